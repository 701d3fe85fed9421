"""The lengths that a string may have."""

import math

from hybridlab._errors import InputError
from hybridlab.studies.pv_codesign._inverter import Inverter
from hybridlab.studies.pv_codesign._year import SLACK, Year

MAX_SERIES = 20_000


def longest_by_rating(year: Year, strings: int) -> int:
    """Return the greatest length at which this many strings fit the rating (Eq. 2)."""
    return math.floor(year.max_array_w / (strings * year.stc_w) + SLACK)


def within_current_limit(year: Year, strings: int) -> bool:
    return strings <= year.max_dc_a / year.short_circuit_a + SLACK


def feasible_lengths(year: Year, inverter: Inverter, coldest_c: float) -> range:
    """Return those that meet Eqs. 2 and 3 at some tilt and ever reach the window, or say why none does."""
    peaks_v = year.peak_cell_v.max(axis=1)
    shortest = math.ceil(inverter.mpp_min_v / peaks_v.max())
    by_voltage = inverter.mpp_max_v / peaks_v.min()
    by_rating = longest_by_rating(year, 1)
    by_open_circuit = year.max_dc_v / year.open_circuit_v + 1e-12
    needs = f"it takes {shortest:,} in series to reach inverter.mpp_min_v (Eq. 6)"
    if shortest > by_voltage:
        raise InputError(
            f"no string fits the voltage window: {needs}, and they reach {shortest * peaks_v.min():.0f} V, "
            f"above inverter.mpp_max_v of {inverter.mpp_max_v:g} V (Eq. 3)"
        )
    if shortest > by_rating:
        raise InputError(
            f"no string fits the rating: {needs}, and they make {shortest * year.stc_w:,.0f} W, "
            f"above dc_ac_ratio times rating_w, {year.max_array_w:,g} W (Eq. 2)"
        )
    if shortest > by_open_circuit:
        raise InputError(
            f"no string is safe: {needs}, and they reach {shortest * year.open_circuit_v:.0f} V open "
            f"circuit at {coldest_c:.1f} °C, above inverter.max_dc_v of {year.max_dc_v:g} V"
        )
    if not within_current_limit(year, 1):
        raise InputError(
            f"no string is safe: one has {year.short_circuit_a:.3g} A short circuit (times 1.25), above "
            f"inverter.max_dc_a of {year.max_dc_a:g} A"
        )
    if (longest := math.floor(min(by_voltage, by_rating, by_open_circuit))) > MAX_SERIES:
        raise InputError(f"a string could be longer than the limit of {MAX_SERIES:,} in series")
    return range(shortest, longest + 1)
