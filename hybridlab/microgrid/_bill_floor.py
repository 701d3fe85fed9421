"""Plain prices at which no series costs more than its true bill: what a lower bound needs of a tariff."""

from typing import NamedTuple

import numpy as np

from hybridlab.microgrid._bill_kernel import CREDIT, ENERGY, IMPORT, PEAK, TOP_UP, by_month
from hybridlab.microgrid._bill_rates import BLOCK, CARRIED, FROM, FROM_PER_KW, MONTHS_A_YEAR, RISE, Rates


class Floor(NamedTuple):
    """A bill is at least its trade and its peaks at these prices, plus `constant`."""

    import_price: np.ndarray
    export_price: np.ndarray
    peak_price: np.ndarray
    constant: float


def _line_below(x: np.ndarray, y: np.ndarray, near: float) -> tuple[float, float]:
    """Return the slope and intercept of the highest line at `near` that passes below all these points.

    The points are in order, from x = 0.
    """
    here, slope = 0, 0.0
    while (later := np.flatnonzero(x > x[here])).size:  # walk along their lower convex hull
        slopes = (y[later] - y[here]) / (x[later] - x[here])
        here, slope = later[slopes.argmin()], float(slopes.min())
        if x[here] >= near:
            break
    return slope, float((y - slope * x).min())


def _energy_tiers(rates: Rates, month: int, near_kwh: float, import_kw: float) -> tuple[float, float]:
    """Return a line in the month's energy that is below what the tiers add, whichever periods it falls in."""
    terms = rates.terms
    hours = np.count_nonzero(rates.month[terms.piece_row] == month) * terms.piece_h
    steps = terms.energy_steps[terms.block_month[terms.energy_steps[:, BLOCK].astype(int)] == month]
    if not len(steps):
        return 0.0, 0.0
    # A limit may grow with the peak, which lies between the mean and `import_kw`. A rise in price is put
    # as late as it can come, and a fall as early.
    latest = steps[:, FROM] + steps[:, FROM_PER_KW] * import_kw
    for block in np.unique(steps[:, BLOCK]):
        latest[steps[:, BLOCK] == block] = np.maximum.accumulate(latest[steps[:, BLOCK] == block])
    kwh = np.unique(np.r_[0, latest, steps[:, FROM], hours * import_kw].clip(max=hours * import_kw))
    earliest = steps[:, FROM] + steps[:, FROM_PER_KW] * kwh[:, None] / hours
    added = steps[:, RISE] * (kwh[:, None] - np.where(steps[:, RISE] > 0, latest, earliest)).clip(min=0)
    blocks = np.flatnonzero(terms.block_month == month)
    return _line_below(kwh, (added @ (steps[:, BLOCK, None] == blocks)).min(axis=1), near_kwh)


def _demand_tiers(rates: Rates, peak: int, near_kw: float, import_kw: float) -> tuple[float, float]:
    steps = rates.terms.demand_steps[rates.terms.demand_steps[:, BLOCK] == peak]
    if not len(steps):
        return rates.peak_price[peak], 0.0
    kw = np.unique(np.r_[0, steps[:, FROM], import_kw].clip(max=import_kw))
    charge = rates.peak_price[peak] * kw + (kw[:, None] - steps[:, FROM]).clip(min=0) @ steps[:, RISE]
    return _line_below(kw, charge, near_kw)


def _months_paid_for(rates: Rates, months: np.ndarray) -> np.ndarray:
    """Return the months of each year up to the last that ends with no credit.

    Whatever the series, a year's payments for energy are at least the charges less the credits of any run of
    its months from the first.
    """
    counted, first, covered = np.zeros(len(months), dtype=bool), 0, 0.0
    for month, share in enumerate(rates.terms.month_share):
        if months[month, CREDIT] == 0 and months[month, ENERGY] >= 0:
            counted[first : month + 1] = True
        if (covered := covered + share / MONTHS_A_YEAR) > 1 - 1e-9:
            first, covered = month + 1, 0.0
    return counted


def floor(rates: Rates, near_kw: np.ndarray | None, import_kw: float) -> Floor:
    """Return prices that bound the bill from below for every series that imports at most `import_kw`.

    They give the bill itself if it has no tiers, minimum or net metering. Otherwise they come closest for
    series like `near_kw`, or with None, for a small steady import.
    """
    terms, count = rates.terms, len(rates.month)
    near = np.full(count, 1e-9 * import_kw) if near_kw is None else np.array(near_kw, dtype=float)
    months, peaks_kw = by_month(rates, near, near)
    if near_kw is None:
        months[:, TOP_UP] = 0
    block = terms.cell_block[terms.piece_cell]
    month = terms.block_month[block]
    net_kwh = np.bincount(block, near[terms.piece_row] * terms.piece_h)
    used_kwh = np.bincount(terms.block_month, net_kwh.clip(min=0)) if terms.surplus else months[:, IMPORT]
    import_kw = max(import_kw, months[:, PEAK].max())
    rise, intercept = np.array([_energy_tiers(rates, m, kwh, import_kw) for m, kwh in enumerate(used_kwh)]).T
    buy, sell = terms.piece_buy + rise[month], terms.piece_sell
    if terms.surplus:
        # Where a surplus is worth less than an import, the cost of a block is convex in its net energy, and
        # any one price between the two is a tangent.
        spare = terms.block_surplus_price[block]
        tangent = np.where(net_kwh[block] < 0, spare, buy)
        buy, sell = np.where(spare <= buy, tangent, buy), np.where(spare <= buy, tangent, spare)

    for_energy = _months_paid_for(rates, months) if terms.surplus == CARRIED else np.ones(len(months), bool)
    # A month that is at its minimum is bounded by that alone, unless it could earn a later month a credit.
    at_minimum = (months[:, TOP_UP] > 0) & np.isfinite(rates.minimum)
    if terms.surplus == CARRIED:
        at_minimum &= ~for_energy
    for_energy &= ~at_minimum
    lines = np.array([_demand_tiers(rates, n, kw, import_kw) for n, kw in enumerate(peaks_kw)]).reshape(-1, 2)
    lines[at_minimum[rates.peak_month]] = 0
    return Floor(
        import_price=(buy * for_energy[month]).reshape(count, -1).mean(axis=1),
        export_price=(sell * for_energy[month]).reshape(count, -1).mean(axis=1),
        peak_price=lines[:, 0].clip(min=0),
        constant=float(
            np.where(at_minimum, rates.minimum, rates.fixed).sum()
            + intercept[for_energy].sum()
            + lines[:, 1].sum()
        ),
    )
