"""A bound in which the diesel runs whole hours, pays its starts and keeps its minimum run.

It is a dynamic programme over narrow cells of the battery's charge. A step between two cells costs the least
that any step between them could, so rounding only ever lowers the result. The deferrable load, the battery's
wells and the peaks enter through the relaxation's prices, which is valid for any prices (weak duality).
"""

import math

import numpy as np

from hybridlab._jit import kernel
from hybridlab.microgrid._hour import LOAD, RENEWABLE, Plant, hourly
from hybridlab.microgrid._relaxation import Mode, Powers, Relaxed, limits_kw
from hybridlab.microgrid._value import shape
from hybridlab.models.kinetic_battery import NO_NAN

_CELLS, _FEWEST_CELLS = 4096, 512
_HOURS_AT_ONCE = 2000
_SLACK = 1e-9  # of a cell, against rounding at its edges


def _pieces(plant: Plant, came: np.ndarray, mode: Mode, prices: Powers) -> np.ndarray:
    """Return each hour's least cost as straight pieces over the rise in charge.

    The last axis holds the lowest and the highest rise, and the cost at each. An absent piece costs infinity.
    """
    most, net_kw, battery = limits_kw(plant, came, mode), came[:, LOAD] - came[:, RENEWABLE], plant.battery
    least_kw = plant.diesel_min_kw * bool(mode.running)
    dump_kw = mode.exports * np.maximum(most.discharge + most.diesel - net_kw, 0)
    # Begin with every outlet open and every source shut. Then close or open each, the cheapest first.
    power = net_kw + most.deferrable + most.sold + dump_kw - least_kw
    cost = prices.deferrable * most.deferrable + prices.sold * most.sold + prices.diesel * least_kw
    cost = cost + plant.idle_cost_per_h * bool(mode.running)
    widths = np.column_stack(
        [most.diesel - least_kw, most.bought, most.unserved, most.sold, most.deferrable, dump_kw]
    )
    slopes = np.column_stack(
        [prices.diesel, prices.bought, prices.unserved, -prices.sold, -prices.deferrable, 0 * cost]
    )
    order = np.argsort(slopes, axis=1)
    widths, slopes = (np.take_along_axis(each, order, axis=1) for each in (widths, slopes))
    lowest = power[:, None] - widths.cumsum(axis=1)  # the battery's power when each has been used up
    dearest = cost[:, None] + (widths * slopes).cumsum(axis=1)
    exists = (widths > 0) | (widths.sum(axis=1) == 0)[:, None]
    rounding_kw = 1e-12 * (np.abs(power) + widths.sum(axis=1))[:, None]

    pieces = []
    for low, high, price, drawn in (
        (-most.charge, 0 * cost, -prices.charge, battery.charge_efficiency),
        (0 * cost, most.discharge, prices.discharge, 1 / battery.discharge_efficiency),
    ):
        low, high = low[:, None], high[:, None]
        within = exists & (lowest <= high + rounding_kw) & (lowest + widths >= low - rounding_kw)
        ends = [np.clip(lowest + widths, low, high), np.clip(lowest, low, high)]
        costs = [
            np.where(within, dearest - slopes * (end - lowest) + price[:, None] * end, np.inf) for end in ends
        ]
        pieces.append(np.stack([*(-drawn * battery.usable_drawn_h * end for end in ends), *costs], axis=-1))
    return np.concatenate(pieces, axis=1)


@hourly
def _shifted(after: np.ndarray, cells: int, cost: float, best: np.ndarray) -> None:
    """Lower each of `best` to `cost` plus the value so many cells higher."""
    first = max(-cells, 0)
    for n in range(min(len(best), len(best) - cells) - first):
        i = np.uintp(first + n)  # unsigned, so that the loop vectorises
        best[i] = min(best[i], cost + after[np.uintp(first + cells + n)])


@hourly
def _sloped(
    after: np.ndarray, low: int, high: int, cost: float, slope: float, best: np.ndarray, work: np.ndarray
) -> None:
    """Lower each of `best` to the least `cost` + `slope` × k + the value k cells higher, for k in a range.

    The least over a sliding window is found by doubling the window's width.
    """
    count = len(best)
    low, high = max(low, 1 - count), min(high, count - 1)
    size, width, side = count + high - low, 1, 0
    if high < low:
        return
    for n in range(size):
        work[0, np.uintp(n)] = math.inf
    first = max(low, 0)
    for n in range(min(count, count + high) - first):
        work[0, np.uintp(first - low + n)] = after[np.uintp(first + n)] + slope * (first + n)
    while width < high - low + 1:
        reach = min(width, high - low + 1 - width)
        size -= reach
        for n in range(size):
            work[1 - side, np.uintp(n)] = min(work[side, np.uintp(n)], work[side, np.uintp(n + reach)])
        width, side = width + reach, 1 - side
    for n in range(count):
        best[np.uintp(n)] = min(best[np.uintp(n)], work[side, np.uintp(n)] + cost - slope * n)


@kernel(fastmath=NO_NAN)
def _work_back(
    pieces: np.ndarray,
    usable_price: np.ndarray,
    cell_kwh: float,
    kept: float,
    start_cost: float,
    values: np.ndarray,
    best: np.ndarray,
    work: np.ndarray,
) -> None:
    """Turn `values` after these hours into those before them. Both are by the diesel's mode and by cell.

    `pieces` is by whether the diesel runs, then by hour.
    """
    modes, count = values.shape
    for t in range(len(usable_price) - 1, -1, -1):
        price = usable_price[t] * cell_kwh
        for mode in range(modes):
            for i in range(count):
                values[mode, i] += price * i + min(price, 0.0)
        # Row 0 of `best` is for a diesel that stands; row 1 + m for one that runs, and is then in mode m.
        for row in range(modes + 1):
            running, after, lowest = min(row, 1), values[max(row - 1, 0)], best[row]
            for i in range(count):
                lowest[i] = math.inf
            for piece in range(pieces.shape[2] if running < len(pieces) and (row != 1 or modes == 1) else 0):
                ends = pieces[running, t, piece]
                low, high, low_cost, high_cost = ends[0], ends[1], ends[2], ends[3]
                if low_cost == math.inf:
                    continue
                low, high = low / cell_kwh, high / cell_kwh
                first, last = math.floor(low - _SLACK), math.floor(high + _SLACK) + 1
                # A move of k cells is a rise of k − 1 to k + 1 cells, and is charged at the cheaper end.
                cheap = first if low_cost <= high_cost else last - 1
                for cells in range(cheap, cheap + 2):
                    _shifted(after, cells, min(low_cost, high_cost), lowest)
                slope = (high_cost - low_cost) / (high - low) if high - low > _SLACK else 0.0
                cost = min(low_cost, high_cost) - slope * (low + 1 if slope >= 0 else high - 1)
                first, last = (first + 2, last) if cheap == first else (first, last - 2)
                _sloped(after, first, last, cost, slope, lowest, work)
        for mode in range(modes):
            then, start = 1 + min(mode + 1, modes - 1), start_cost if mode == 0 else 0.0
            stop = 0.0 if mode == 0 or mode == modes - 1 else math.inf
            for i in range(count):
                work[0, i] = min(best[0, i] + stop, best[then, i] + start)
            for i in range(count):  # the leak takes a cell into one or two cells
                below, above = int(i * kept), int((i + 1) * kept) if kept < 1 else i
                values[mode, i] = min(work[0, np.uintp(below)], work[0, np.uintp(above)])


def bound(
    plant: Plant, came: np.ndarray, first_kwh: float, sides: list[tuple[bool, bool]], relaxed: Relaxed
) -> float:
    """Return a cost that no schedule of the hours that `came` is below, from this usable charge."""
    battery, modes = plant.battery, shape(plant)[0]
    count = max(_CELLS // max(modes // 2, 1), _FEWEST_CELLS) if battery.usable_kwh else 1
    cell_kwh, values = (battery.usable_kwh or 1.0) / (count - 0.5), np.zeros((modes, count))
    room = np.empty((modes + 1, count)), np.empty((2, 3 * count))
    for first in reversed(range(0, len(came), _HOURS_AT_ONCE)):
        rows = slice(first, first + _HOURS_AT_ONCE)
        prices = Powers(*(each[rows] for each in relaxed.prices))
        pieces = [
            np.hstack([_pieces(plant, came[rows], Mode(running, *side), prices) for side in sides])
            for running in (False, True)[: 1 + (plant.diesel_kw > 0)]
        ]
        usable_price, kept = relaxed.usable_price[rows], battery.usable_kept
        _work_back(np.array(pieces), usable_price, cell_kwh, kept, plant.start_cost, values, *room)
    return float(values[0, int(first_kwh / cell_kwh)] + relaxed.constant)
