"""The array through the year (Eqs. 2–7), and the objective and constraints that the optimisers see.

A cell's maximum power point in each hour depends on the weather and the tilt alone. It is solved once
for every second degree of tilt, and a design interpolates between those with a cubic.
"""

import math
from typing import NamedTuple

import numpy as np

from hybridlab._jit import kernel
from hybridlab.models import lcl
from hybridlab.studies.pv_codesign._inverter import Inverter, balance, decode, excess, grid_power_w

TILT_STEP_DEG = 2.0
TILTS_DEG = np.arange(0, 90 + TILT_STEP_DEG, TILT_STEP_DEG)
_TILTS = TILTS_DEG.size


class Year(NamedTuple):
    """One cell at its maximum power point: a row for each of `TILTS_DEG`, a column for each lit hour."""

    cell_v: np.ndarray
    cell_w: np.ndarray
    peak_cell_v: np.ndarray  # the few columns of `cell_v` that are the year's highest at some tilt
    stc_w: float
    kwh_per_w: float  # from a sum over the hours to the energy in 8,760 of them
    kept: float  # the share of the cells' power that the system's losses leave
    max_array_w: float  # at standard test conditions
    open_circuit_v: float  # one cell's, in the coldest hour
    short_circuit_a: float  # one string's, with the margin for bright light
    max_dc_v: float  # infinite if the case gives none, as is the next
    max_dc_a: float
    skip_infeasible: bool


@kernel
def _cubic(tilt_deg: float, scale: float) -> tuple[int, tuple[float, float, float, float]]:
    """Return the first of the four rows nearest a tilt, and `scale` times Lagrange's weights for them."""
    first = min(max(int(tilt_deg / TILT_STEP_DEG) - 1, 0), _TILTS - 4)
    s = tilt_deg / TILT_STEP_DEG - first
    a, b = -scale * (s - 1) * (s - 2) * (s - 3) / 6, scale * s * (s - 2) * (s - 3) / 2
    c, d = -scale * s * (s - 1) * (s - 3) / 2, scale * s * (s - 1) * (s - 2) / 6
    return first, (a, b, c, d)


@kernel(forceinline=True)
def _mix(rows: np.ndarray, weights: tuple[float, float, float, float], t: int) -> float:
    a, b, c, d = weights
    return a * rows[0, t] + b * rows[1, t] + c * rows[2, t] + d * rows[3, t]


@kernel(forceinline=True)
def _taken(volts: float, watts: float, lowest_v: float, rating_w: float) -> tuple[float, float]:
    """Return the inverter's voltage and power: none below its window (Eq. 6), at most its rating (Eq. 7)."""
    clipped_w = watts if watts < rating_w else rating_w
    return volts if volts >= lowest_v else lowest_v, clipped_w if volts >= lowest_v else 0.0


@kernel
def at_tilt(table: np.ndarray, tilt_deg: float, scale: float) -> np.ndarray:
    """Return `scale` times a table's row at any tilt."""
    first, weights = _cubic(tilt_deg, scale)
    rows, row = table[first:], np.empty(table.shape[1])
    for t in range(row.size):
        row[t] = _mix(rows, weights, t)
    return row


@kernel
def total(values: np.ndarray) -> float:
    """Return the sum, in four lanes for speed. Fast-math would tie the last digits to the compile order."""
    a = b = c = d = 0.0
    whole = values.size - values.size % 4
    for t in range(0, whole, 4):
        a, b, c, d = a + values[t], b + values[t + 1], c + values[t + 2], d + values[t + 3]
    for t in range(whole, values.size):
        a += values[t]
    return (a + b) + (c + d)


@kernel
def n_parallel(year: Year, n_series: float) -> int:
    """Return the number of strings that the rating (Eq. 2) and the current limit allow."""
    most = min(year.max_array_w / (n_series * year.stc_w), year.max_dc_a / year.short_circuit_a)
    return math.floor(most + 1e-9)  # rounding error does not cost a string that fits exactly


@kernel
def peak_cell_v(year: Year, tilt_deg: float) -> float:
    """Return the year's highest cell voltage (Eq. 4)."""
    highest = 0.0
    for volts in at_tilt(year.peak_cell_v, tilt_deg, 1.0):
        highest = max(highest, volts)
    return highest


@kernel
def dc_input(
    year: Year, inverter: Inverter, tilt_deg: float, n_series: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the inverter's voltage and power in each lit hour."""
    rating_w, lowest_v = inverter.rating_w, inverter.mpp_min_v
    volts = at_tilt(year.cell_v, tilt_deg, n_series)
    watts = at_tilt(year.cell_w, tilt_deg, year.kept * n_series * n_parallel(year, n_series))
    for t in range(watts.size):
        volts[t], watts[t] = _taken(volts[t], watts[t], lowest_v, rating_w)
    return volts, watts


@kernel
def best_dc_kwh(year: Year, inverter: Inverter, tilts_deg: np.ndarray, n_series: float) -> float:
    """Return the most DC energy at any of the tilts at which the string meets Eq. 3, or else −1."""
    best = -1.0
    for tilt_deg in tilts_deg:
        if n_series * peak_cell_v(year, tilt_deg) <= inverter.mpp_max_v:
            best = max(best, year.kwh_per_w * total(dc_input(year, inverter, tilt_deg, n_series)[1]))
    return best


@kernel
def constraints(x: np.ndarray, year: Year, inverter: Inverter) -> np.ndarray:
    """Return ln(quantity/limit) for the string's voltage (Eq. 3 or max_dc_v) and for each of `LIMITS`."""
    peak_v = x[1] * peak_cell_v(year, x[0])
    others = excess(x, inverter, peak_v)
    result = np.empty(others.size + 1)
    result[0] = math.log(max(peak_v / inverter.mpp_max_v, x[1] * year.open_circuit_v / year.max_dc_v - 1e-12))
    for k in range(others.size):
        result[k + 1] = others[k]
    return result


@kernel
def objective(x: np.ndarray, year: Year, inverter: Inverter) -> float:
    """Return minus the year's energy into the grid in kWh (Eq. 5). `x` is β, Ns and what `decode` reads."""
    if year.skip_infeasible:
        for over in constraints(x, year, inverter):
            if over > 0:
                return 0.0
    switching_hz, parts = decode(x, inverter)
    if inverter.measured.loss_w.size:
        dc_v, dc_w = dc_input(year, inverter, x[0], x[1])
        return -year.kwh_per_w * total(grid_power_w(inverter, switching_hz, parts, dc_v, dc_w))
    # The same in one pass over the hours, which takes half as long.
    first, by_volts = _cubic(x[0], x[1])
    by_watts = _cubic(x[0], year.kept * x[1] * n_parallel(year, x[1]))[1]
    cell_v, cell_w, grid_w = year.cell_v[first:], year.cell_w[first:], np.empty(year.cell_v.shape[1])
    lowest_v, rating_w, grid_v = inverter.mpp_min_v, inverter.rating_w, inverter.grid_v
    control_w, devices = inverter.control_w, inverter.devices
    terms = lcl.losses(parts, inverter.inductors, grid_v, inverter.grid_hz, 2 * switching_hz)
    for t in range(grid_w.size):
        volts, watts = _taken(_mix(cell_v, by_volts, t), _mix(cell_w, by_watts, t), lowest_v, rating_w)
        grid_w[t] = balance(volts, watts, switching_hz, parts.bridge_h, grid_v, control_w, devices, terms)[0]
    return -year.kwh_per_w * total(grid_w)
