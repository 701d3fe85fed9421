"""What each state of the plant is worth in the coming hours: a stochastic dynamic programme.

Values are costs still to come. They are indexed by hour, the level of the forecast's error, the diesel's
mode, the energy owed to the deferrable load, and the battery's charge. Mode 0 is a diesel that stands, and
mode m one that has run for m hours, up to its minimum run. The battery's two wells are taken as level.
"""

import math
from typing import NamedTuple

import numpy as np

from hybridlab._jit import kernel
from hybridlab.microgrid._hour import (
    Hour,
    Plant,
    deferrable_power_kw,
    grid_limits_kw,
    hour_at,
    hour_cost,
    hourly,
)
from hybridlab.models.kinetic_battery import NO_NAN, Battery, advance, power_limits_kw

_MOST_CHARGES, _FEWEST_CHARGES = 49, 21
_STATES_IN_FULL = 4  # with more modes and amounts than this, fewer charges keep the time in bounds
_MOST_OWED_LEVELS = 5
_DIESEL_STRIDE = 4  # a running diesel is tried at every fourth level, and at each corner of its cost
_FLATTENING = 3.0  # an excess of a third of the plant's power has twice the price
_BALANCED, _MAY_SHED, _MAY_DUMP = range(3)


class Outlook(NamedTuple):
    """The coming hours as the controller expects them, a row for each."""

    hours: np.ndarray  # with the columns of `Hour`
    net_kw: np.ndarray  # load less renewables, at each level of the error
    moves: np.ndarray  # the chance of each level in the next hour, given this hour's
    cap_kw: np.ndarray  # the import above which each of the hour's peaks would rise
    peak_price: np.ndarray  # of a kWh above each cap; 0 for padding
    power_kw: float  # a measure of the plant's size


def shape(plant: Plant) -> tuple[int, int, int]:
    """Return how many modes, amounts owed and charges the plant needs."""
    remembers = plant.diesel_kw > 0 and (plant.start_cost > 0 or plant.min_run_h > 1)
    hours_needed = math.ceil(plant.deferrable_kwh / plant.deferrable_kw - 1e-9) if plant.deferrable_kwh else 0
    modes, amounts = 1 + remembers * int(plant.min_run_h), min(hours_needed + 1, _MOST_OWED_LEVELS)
    charges = max(_MOST_CHARGES * min(_STATES_IN_FULL / (modes * amounts), 1.0) ** 0.5, _FEWEST_CHARGES)
    return modes, amounts, round(charges) if plant.battery.usable_kwh else 2


@hourly
def between(position: float, count: int) -> tuple[int, int, float]:
    """Return the two of `count` levels around a position, and the weight of the upper."""
    position = min(max(position, 0.0), count - 1.0)
    below = int(position)
    return below, min(below + 1, count - 1), position - below


@hourly
def owed_step_kwh(plant: Plant, window_h: float, amounts: int) -> float:
    """Return the step between the amounts owed, which span what can still be delivered in `window_h`."""
    most = min(plant.deferrable_kwh, plant.deferrable_kw * window_h)
    return most / (amounts - 1) if most > 0 else 1.0


@hourly
def peak_cost(outlook: Outlook, t: int, grid_kw: float) -> float:
    """Price an import above the caps. The price rises with the excess, so that it is spread evenly."""
    cost = 0.0
    for peak in range(outlook.cap_kw.shape[1]):
        over = max(grid_kw - outlook.cap_kw[t, peak], 0.0)
        cost += outlook.peak_price[t, peak] * over * (1 + over * (_FLATTENING / outlook.power_kw))
    return cost


@hourly
def lowest_cap_kw(outlook: Outlook, t: int, import_kw: float) -> float:
    """Return the most that can be imported without raising any peak."""
    for peak in range(outlook.cap_kw.shape[1]):
        if outlook.peak_price[t, peak] > 0:
            import_kw = min(import_kw, outlook.cap_kw[t, peak])
    return import_kw


@hourly
def set_point_kw(plant: Plant, hour: Hour, net_kw: float, battery_kw: float, cap_kw: float) -> float:
    """Return the cheapest output of a running diesel, beside this power of the battery."""
    grid = 0.0
    if hour.export_price > plant.fuel_cost_per_kwh and (plant.battery_exports or battery_kw <= 0):
        grid = -plant.export_kw * hour.online
    elif hour.import_price < plant.fuel_cost_per_kwh and (plant.grid_charges or battery_kw >= 0):
        grid = cap_kw
    return min(max(net_kw - battery_kw - grid, plant.diesel_min_kw), plant.diesel_kw)


@hourly
def trial_powers(
    plant: Plant, outlook: Outlook, t: int, hour: Hour, net_kw: float, running: bool, out: np.ndarray
) -> int:
    """Fill `out` with the battery powers at which the hour's cost has a corner, and return how many."""
    import_kw, export_kw = grid_limits_kw(plant, hour.export_price, hour.online)
    count = 0
    for end in range(1 + running):
        left = net_kw - running * (plant.diesel_kw if end else plant.diesel_min_kw)
        out[count] = left
        count += 1
        if import_kw + export_kw > 0:
            out[count], out[count + 1] = left + export_kw, left - import_kw
            count += 2
            for peak in range(outlook.cap_kw.shape[1]):
                out[count] = left - outlook.cap_kw[t, peak]
                count += outlook.peak_price[t, peak] > 0
    out[count] = 0.0
    return count + 1


@hourly
def _cost(
    plant: Plant, hour: Hour, net_kw: float, battery_kw: float, running: bool, cap_kw: float, slack: int
) -> tuple[float, float]:
    """Return an hour's cost and its import. The cost is infinite if the plant would not do that."""
    import_kw, export_kw = grid_limits_kw(plant, hour.export_price, hour.online)
    diesel = set_point_kw(plant, hour, net_kw, battery_kw, cap_kw) if running else 0.0
    left = net_kw - battery_kw - diesel
    grid = min(max(left, -export_kw), import_kw)
    small = plant.rounding_kw + 1e-12 * abs(net_kw)
    if (
        (left - grid > small and not (slack == _MAY_SHED and (running or plant.diesel_kw == 0)))
        or (grid - left > small and slack != _MAY_DUMP)
        or (grid > small and battery_kw < -small and not plant.grid_charges)
        or (grid < -small and battery_kw > small and not plant.battery_exports)
    ):
        return math.inf, 0.0
    unserved, buy, sell = max(left - grid, 0.0), hour.import_price, hour.export_price
    return hour_cost(plant, running, diesel, battery_kw, grid, unserved, buy, sell), grid


class Levels(NamedTuple):
    """The battery at each level of charge. Positions are in levels."""

    kwh: float  # from one level to the next
    limits_kw: np.ndarray  # rows for the highest and the lowest power
    reached: np.ndarray  # the position after an hour at each of those


def levels_of(battery: Battery, count: int) -> Levels:
    """Return `count` even levels of charge, from the lowest to the highest."""
    levels = Levels((battery.usable_kwh or 1.0) / (count - 1), np.empty((2, count)), np.empty((2, count)))
    for i in range(count):
        usable = battery.usable_kwh * i / (count - 1)
        levels.limits_kw[::-1, i] = power_limits_kw(battery, usable, 0.0)
        levels.reached[:, i] = [
            advance(battery, usable, 0.0, kw)[0] / levels.kwh for kw in levels.limits_kw[:, i]
        ]
    return levels


@hourly
def _best_battery(
    plant: Plant,
    outlook: Outlook,
    t: int,
    net_kw: float,
    running: bool,
    levels: Levels,
    after: np.ndarray,
    best: np.ndarray,
    work: np.ndarray,
) -> None:
    """Fill `best` with the least cost from each charge, for each mode that the diesel can then be in."""
    battery, hour, (modes, count) = plant.battery, hour_at(outlook.hours, t), after.shape
    first, end = (min(1, modes - 1), modes) if running else (0, 1)
    cap_kw = lowest_cap_kw(outlook, t, plant.import_kw * hour.online)
    # The leak is taken out of `after` first. A given power then moves every level by as much.
    for mode in range(first, end):
        for i in range(count):
            best[mode, i] = math.inf
        for i in range(int(count / battery.usable_kept) + 2):
            below, above, weight = between(i * battery.usable_kept, count)
            work[1 + mode, i] = after[mode, below] + weight * (after[mode, above] - after[mode, below])
    for side in range(2):
        for i in range(count):
            slack = _MAY_DUMP if side else _MAY_SHED
            cost, grid = _cost(plant, hour, net_kw, levels.limits_kw[side, i], running, cap_kw, slack)
            if cost < math.inf:
                cost += peak_cost(outlook, t, grid)
                below, above, weight = between(levels.reached[side, i], count)
                for mode in range(first, end):
                    value = after[mode, below] + weight * (after[mode, above] - after[mode, below])
                    best[mode, i] = min(best[mode, i], cost + value)

    trials = trial_powers(plant, outlook, t, hour, net_kw, running, work[0])
    level_kw = levels.kwh * battery.usable_kept / battery.usable_drawn_h
    if running or plant.import_kw + plant.export_kw > 0:
        for moved in range(1, count, _DIESEL_STRIDE if running else 1):
            work[0, trials] = moved * level_kw * battery.discharge_efficiency
            work[0, trials + 1] = -moved * level_kw / battery.charge_efficiency
            trials += 2
    for trial in range(trials):
        power = work[0, trial]
        if not levels.limits_kw[1, 0] <= power <= levels.limits_kw[0, count - 1]:
            continue
        cost, grid = _cost(plant, hour, net_kw, power, running, cap_kw, _BALANCED)
        if cost == math.inf:
            continue
        cost += peak_cost(outlook, t, grid)
        rise = -max(power / battery.discharge_efficiency, power * battery.charge_efficiency) / level_kw
        whole = math.floor(rise)
        weight, lowest = rise - whole, max(-whole, 0)
        start, target = np.uintp(lowest), np.uintp(lowest + whole)  # unsigned, so that the loop vectorises
        for mode in range(first, end):
            for n in range(min(count, int(count / battery.usable_kept) + 1 - whole) - lowest):
                at, j = start + np.uintp(n), target + np.uintp(n)
                value = cost + (1 - weight) * work[1 + mode, j] + weight * work[1 + mode, j + np.uintp(1)]
                allowed = (levels.limits_kw[1, at] <= power) & (power <= levels.limits_kw[0, at])
                best[mode, at] = min(best[mode, at], value if allowed else math.inf)


@hourly
def expected(values: np.ndarray, chances: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the mean of one hour's `values` over the levels of the error."""
    modes, amounts, count = out.shape
    for mode in range(modes):
        for amount in range(amounts):
            for i in range(count):
                out[mode, amount, i] = 0.0
            for level in range(len(chances)):
                chance = chances[level]
                for i in range(count):
                    out[mode, amount, i] += chance * values[level, mode, amount, i]


def work_back(plant: Plant, outlook: Outlook, levels: Levels, first: int, values: np.ndarray) -> None:
    """Fill `values` back to the hour `first`, from those after the outlook's last hour."""
    modes, _, count = values.shape[2:]
    values[first : len(outlook.hours)] = math.inf
    work = np.empty(
        (1 + modes, int(count / plant.battery.usable_kept) + 2 * (count + outlook.cap_kw.shape[1]) + 8)
    )
    mean, (after, best) = np.empty(values.shape[2:]), np.empty((2, modes, count))
    _work_back(plant, outlook, levels, first, values, mean, after, best, work)


@kernel(fastmath=NO_NAN)
def _work_back(
    plant: Plant,
    outlook: Outlook,
    levels: Levels,
    first: int,
    values: np.ndarray,
    mean: np.ndarray,
    after: np.ndarray,
    best: np.ndarray,
    work: np.ndarray,
) -> None:
    _, errors, modes, amounts, count = values.shape
    for t in range(len(outlook.hours) - 1, first - 1, -1):
        hour = hour_at(outlook.hours, t)
        cap_kw = lowest_cap_kw(outlook, t, plant.import_kw * hour.online)
        owed_step = owed_step_kwh(plant, hour.window_h, amounts)
        next_step = owed_step_kwh(plant, hour.window_h - 1, amounts)
        in_window = hour.window_h > 0 and hour.due_kwh == 0
        for error in range(errors):
            expected(values[t + 1], outlook.moves[t, error], mean)
            net_kw = outlook.net_kw[t, error]
            for amount in range(amounts):
                if amount and not in_window:  # nothing can be owed from before
                    for mode in range(modes):
                        for i in range(count):
                            values[t, error, mode, amount, i] = values[t, error, mode, 0, i]
                    continue
                owed, tried = amount * owed_step + hour.due_kwh, -1.0
                for wanted in (0.0, -net_kw if net_kw < 0 else cap_kw - net_kw, plant.deferrable_kw):
                    taken = deferrable_power_kw(plant, hour.window_h, owed, wanted)
                    if taken == tried:
                        continue
                    tried = taken
                    below, above, weight = between((owed - taken) / next_step, amounts)
                    for mode in range(modes):
                        for i in range(count):
                            less, more = mean[mode, below, i], mean[mode, above, i]
                            after[mode, i] = (1 - weight) * less + weight * more
                    cheaper_grid = max(hour.import_price, hour.export_price) <= plant.fuel_cost_per_kwh
                    useless = modes == 1 and cheaper_grid and net_kw + taken <= cap_kw and cap_kw > 0
                    for choice in range(1 if plant.diesel_kw == 0 or useless else 2):
                        running = choice == 1
                        _best_battery(plant, outlook, t, net_kw + taken, running, levels, after, best, work)
                        for mode in range(modes):
                            if running or mode == 0 or mode == modes - 1:
                                then = min(mode + 1, modes - 1) if running else 0
                                start = plant.start_cost if running and mode == 0 else 0.0
                                for i in range(count):
                                    old = values[t, error, mode, amount, i]
                                    values[t, error, mode, amount, i] = min(old, best[then, i] + start)
