"""The arithmetic of a bill, compiled, so that a search can bill thousands of designs."""

import numpy as np

from hybridlab._jit import inlined, kernel
from hybridlab.microgrid._bill_rates import (
    BLOCK,
    CARRIED,
    FROM,
    FROM_PER_KW,
    MONTHS_A_YEAR,
    NOT_NETTED,
    RISE,
    Rates,
    Terms,
)

COLUMNS = (
    "energy",
    "demand",
    "fixed",
    "minimum_top_up",
    "total",
    "import_kwh",
    "export_kwh",
    "peak_kw",
    "surplus_kwh",
    "credit",
)
ENERGY, DEMAND, FIXED, TOP_UP, TOTAL, IMPORT, EXPORT, PEAK, SURPLUS, CREDIT = range(len(COLUMNS))
BOUGHT, SOLD, TRADE, HIGHEST = range(4)  # what is metered in each cell


@inlined
def _meter(terms: Terms, grid_kw: np.ndarray, demand_kw: np.ndarray, cells: np.ndarray) -> None:
    for piece in range(len(terms.piece_row)):
        row, cell = terms.piece_row[piece], terms.piece_cell[piece]
        bought, sold = max(grid_kw[row], 0.0) * terms.piece_h, max(-grid_kw[row], 0.0) * terms.piece_h
        cells[cell, BOUGHT] += bought
        cells[cell, SOLD] += sold
        cells[cell, TRADE] += bought * terms.piece_buy[piece] - sold * terms.piece_sell[piece]
        cells[cell, HIGHEST] = max(cells[cell, HIGHEST], demand_kw[row])


@inlined
def _charge_energy(
    terms: Terms, cells: np.ndarray, months: np.ndarray, in_block: np.ndarray, in_month: np.ndarray
) -> None:
    """Tiers fill on the month's total, which its periods share in proportion to their energy."""
    netted = terms.surplus != NOT_NETTED
    for cell in range(len(cells)):
        block = terms.cell_block[cell]
        month = terms.block_month[block]
        in_block[block] += cells[cell, BOUGHT] - netted * cells[cell, SOLD]
        months[month, ENERGY] += cells[cell, TRADE]
        months[month, IMPORT] += cells[cell, BOUGHT]
        months[month, EXPORT] += cells[cell, SOLD]
        months[month, PEAK] = max(months[month, PEAK], cells[cell, HIGHEST])
    for block in range(len(terms.block_month)):
        month, surplus = terms.block_month[block], max(-in_block[block], 0.0)
        months[month, SURPLUS] += surplus
        months[month, ENERGY] += surplus * (terms.block_price[block] - terms.block_surplus_price[block])
        in_block[block] += surplus
        in_month[month] += in_block[block]
    steps, reached = terms.energy_steps, 0.0
    for n in range(len(steps)):
        block = int(steps[n, BLOCK])
        month = terms.block_month[block]
        limit = steps[n, FROM] + steps[n, FROM_PER_KW] * months[month, PEAK]
        reached = max(reached, limit) if n and steps[n - 1, BLOCK] == block else limit
        if in_month[month] > reached:
            months[month, ENERGY] += steps[n, RISE] * in_block[block] * (1 - reached / in_month[month])


@inlined
def _charge_demand(rates: Rates, cells: np.ndarray, months: np.ndarray, peaks_kw: np.ndarray) -> None:
    cell_peaks = rates.terms.cell_peaks
    for cell in range(len(cells)):
        for column in range(cell_peaks.shape[1]):
            peak = cell_peaks[cell, column]
            if peak >= 0:
                peaks_kw[peak] = max(peaks_kw[peak], cells[cell, HIGHEST])
    for peak in range(len(peaks_kw)):
        months[rates.peak_month[peak], DEMAND] += rates.peak_price[peak] * peaks_kw[peak]
    steps = rates.terms.demand_steps
    for n in range(len(steps)):
        peak = int(steps[n, BLOCK])
        months[rates.peak_month[peak], DEMAND] += steps[n, RISE] * max(peaks_kw[peak] - steps[n, FROM], 0.0)


@inlined
def _settle(rates: Rates, months: np.ndarray) -> None:
    """Carry credit from month to month, and raise each month and each year to its minimum."""
    terms, credit, paid, covered = rates.terms, 0.0, 0.0, 0.0
    for month in range(len(months)):
        line = months[month]
        if terms.surplus == CARRIED:
            line[ENERGY], credit = max(line[ENERGY] - credit, 0.0), max(credit - line[ENERGY], 0.0)
        line[CREDIT], line[FIXED] = credit, rates.fixed[month]
        charges = line[ENERGY] + line[DEMAND] + line[FIXED]
        line[TOTAL] = max(charges, rates.minimum[month])
        covered += terms.month_share[month] / MONTHS_A_YEAR
        if covered > 1 - 1e-9 or month == len(months) - 1:
            line[TOTAL] = max(line[TOTAL], terms.minimum_per_year * covered - paid)
            credit = paid = covered = 0.0
        else:
            paid += line[TOTAL]
        line[TOP_UP] = line[TOTAL] - charges


@kernel
def _fill(
    rates: Rates,
    grid_kw: np.ndarray,
    demand_kw: np.ndarray,
    months: np.ndarray,
    peaks_kw: np.ndarray,
    cells: np.ndarray,
    in_block: np.ndarray,
    in_month: np.ndarray,
) -> None:
    _meter(rates.terms, grid_kw, demand_kw, cells)
    _charge_energy(rates.terms, cells, months, in_block, in_month)
    _charge_demand(rates, cells, months, peaks_kw)
    _settle(rates, months)


def by_month(rates: Rates, grid_kw: np.ndarray, demand_kw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the bill by month and `COLUMNS`, and each peak in kW. Peaks are read from `demand_kw`."""
    if len(grid_kw) != len(rates.month) or len(demand_kw) != len(rates.month):
        raise ValueError("the rates were laid over another number of intervals")
    terms, count = rates.terms, len(rates.fixed)
    months, peaks_kw = np.zeros((count, len(COLUMNS))), np.zeros(len(rates.peak_price))
    if rates.hourly_only and not (grid_kw.any() or demand_kw.any()):  # so an island compiles nothing
        months[:, FIXED] = months[:, TOTAL] = rates.fixed
    else:
        sums = np.zeros((len(terms.cell_block), 4)), np.zeros(len(terms.block_month)), np.zeros(count)
        _fill(rates, grid_kw, demand_kw, months, peaks_kw, *sums)
    return months, peaks_kw


def total(rates: Rates, grid_kw: np.ndarray) -> float:
    """Return the whole bill for the grid's power in each interval, with import positive."""
    return float(by_month(rates, grid_kw, grid_kw)[0][:, TOTAL].sum())
