"""The array through the year (Eqs. 2–7), and the objective and constraints that the optimisers see.

A cell's maximum power point in each hour depends on the weather and the tilt alone. It is solved once
for every second degree of tilt, and a design interpolates between those with a cubic.
"""

import math
from typing import NamedTuple

import numpy as np

from hybridlab._jit import inlined, kernel
from hybridlab.studies.pv_codesign._inverter import ANY_ORDER, Inverter, balance, decode, excess, grid_a
from hybridlab.studies.pv_codesign._measured import measured_loss_w

TILT_STEP_DEG = 2.0
TILTS_DEG = np.arange(0, 90 + TILT_STEP_DEG, TILT_STEP_DEG)
_TILTS = TILTS_DEG.size
SLACK = 1e-9  # so that rounding error does not cost a string that fits exactly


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


@inlined
def _cubic(tilt_deg: float, scale: float) -> tuple[int, tuple[float, float, float, float]]:
    """Return the first of the four rows nearest a tilt, and `scale` times Lagrange's weights for them."""
    first = min(max(int(tilt_deg / TILT_STEP_DEG) - 1, 0), _TILTS - 4)
    s = tilt_deg / TILT_STEP_DEG - first
    a, b = -scale * (s - 1) * (s - 2) * (s - 3) / 6, scale * s * (s - 2) * (s - 3) / 2
    c, d = -scale * s * (s - 1) * (s - 3) / 2, scale * s * (s - 1) * (s - 2) / 6
    return first, (a, b, c, d)


@inlined(fastmath=ANY_ORDER)
def _mix(rows: np.ndarray, weights: tuple[float, float, float, float], t: int) -> float:
    a, b, c, d = weights
    return a * rows[0, t] + b * rows[1, t] + c * rows[2, t] + d * rows[3, t]


@inlined
def _taken(volts: float, watts: float, lowest_v: float, rating_w: float) -> tuple[float, float]:
    """Return the inverter's voltage and power: none below its window (Eq. 6), at most its rating (Eq. 7)."""
    clipped_w = watts if watts < rating_w else rating_w
    return volts if volts > lowest_v else lowest_v, clipped_w if volts >= lowest_v else 0.0


def at_tilt(table: np.ndarray, tilt_deg: float, scale: float) -> np.ndarray:
    """Return `scale` times a table's row at any tilt."""
    first, weights = _cubic(tilt_deg, scale)
    return np.dot(weights, table[first : first + 4])


@inlined
def n_parallel(year: Year, n_series: float) -> int:
    """Return the number of strings that the rating (Eq. 2) and the current limit allow."""
    most = min(year.max_array_w / (n_series * year.stc_w), year.max_dc_a / year.short_circuit_a)
    return math.floor(most + SLACK)


@kernel
def _highest(rows: np.ndarray, weights: tuple[float, float, float, float]) -> float:
    a, b, c, d = weights
    highest = 0.0
    for t in range(rows.shape[1]):  # not `_mix`: whether a design is feasible must not turn on the processor
        highest = max(highest, a * rows[0, t] + b * rows[1, t] + c * rows[2, t] + d * rows[3, t])
    return highest


@inlined
def peak_v(year: Year, tilt_deg: float, n_series: float) -> float:
    """Return the string's highest voltage in the year (Eq. 4)."""
    first, weights = _cubic(tilt_deg, 1.0)
    return n_series * _highest(year.peak_cell_v[first:], weights)


def taken(inverter: Inverter, volts: np.ndarray, watts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return `_taken` for every hour at once."""
    lowest_v = inverter.mpp_min_v
    return np.maximum(volts, lowest_v), np.where(volts >= lowest_v, np.minimum(watts, inverter.rating_w), 0.0)


def dc_input(
    year: Year, inverter: Inverter, tilt_deg: float, n_series: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the inverter's voltage and power in each lit hour."""
    cells = n_series * n_parallel(year, n_series)
    volts, watts = at_tilt(year.cell_v, tilt_deg, n_series), at_tilt(year.cell_w, tilt_deg, year.kept * cells)
    return taken(inverter, volts, watts)


@kernel(fastmath=ANY_ORDER)
def _dc_w(
    cell_v: np.ndarray, cell_w: np.ndarray, n_series: float, cells: float, lowest_v: float, rating_w: float
) -> float:
    total = 0.0
    for t in range(cell_v.size):
        total += _taken(n_series * cell_v[t], cells * cell_w[t], lowest_v, rating_w)[1]
    return total


def dc_kwh(year: Year, inverter: Inverter, tilt_deg: float, lengths: range) -> np.ndarray:
    """Return the DC energy with strings of each length, or −1 where they break Eq. 3."""
    cell_v, cell_w = at_tilt(year.cell_v, tilt_deg, 1.0), at_tilt(year.cell_w, tilt_deg, year.kept)
    peak_cell_v, window = peak_v(year, tilt_deg, 1.0), (inverter.mpp_min_v, inverter.rating_w)
    kwh = np.full(len(lengths), -1.0)
    for k, n in enumerate(map(float, lengths)):
        if n * peak_cell_v <= inverter.mpp_max_v:
            kwh[k] = year.kwh_per_w * _dc_w(cell_v, cell_w, n, n * n_parallel(year, n), *window)
    return kwh


@kernel
def constraints(x: np.ndarray, year: Year, inverter: Inverter) -> np.ndarray:
    """Return ln(quantity/limit) for the string's voltage (Eq. 3 or max_dc_v) and for each of `LIMITS`."""
    volts = peak_v(year, x[0], x[1])
    others = excess(x, inverter, volts)
    result = np.empty(others.size + 1)
    result[0] = math.log(max(volts / inverter.mpp_max_v, x[1] * year.open_circuit_v / year.max_dc_v - 1e-12))
    for k in range(others.size):
        result[k + 1] = others[k]
    return result


@kernel(fastmath=ANY_ORDER)
def objective(x: np.ndarray, year: Year, inverter: Inverter) -> float:
    """Return minus the year's energy into the grid in kWh (Eq. 5). `x` is β, Ns and what `decode` reads."""
    if year.skip_infeasible:
        for over in constraints(x, year, inverter):
            if over > 0:
                return 0.0
    switching_hz, parts = decode(x, inverter)
    terms, table = balance(inverter, switching_hz, parts), inverter.measured
    first, by_volts = _cubic(x[0], x[1])
    by_watts = _cubic(x[0], year.kept * x[1] * n_parallel(year, x[1]))[1]
    cell_v, cell_w = year.cell_v[first:], year.cell_w[first:]
    lowest_v, rating_w, amps = inverter.mpp_min_v, inverter.rating_w, 0.0
    for t in range(cell_v.shape[1]):
        volts, watts = _taken(_mix(cell_v, by_volts, t), _mix(cell_w, by_watts, t), lowest_v, rating_w)
        amps += grid_a(terms, volts, watts - measured_loss_w(table, switching_hz, volts, watts))
    return -year.kwh_per_w * inverter.grid_v * amps
