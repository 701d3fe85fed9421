"""What the rest of the month and year means for today: the peaks to aim at, and the true price of a kWh."""

import math

import numpy as np

from hybridlab._jit import kernel
from hybridlab.microgrid._bill_kernel import ENERGY, TOP_UP, by_month
from hybridlab.microgrid._bill_rates import BLOCK, FROM, NOT_NETTED, RISE, Rates
from hybridlab.microgrid._hour import (
    HOURS,
    WEEK_H,
    YEAR_H,
    Plant,
    State,
    deferrable_power_kw,
    hour_at,
    hourly,
)
from hybridlab.models.kinetic_battery import NO_NAN, advance, power_limits_kw

_SCAN_POINTS = 9
_PEAK_H_A_WEEK = 8  # how long a load is taken to stay near its peak
_TIE_BREAK = 0.01  # the weight of the tariff's own prices, so that energy is not wasted when it seems free
_OFF_BY = np.array([-0.25, 0.0, 0.25])  # shares of the usual trade by which the projection may be wrong


def like_the_past(past: np.ndarray, count: int, weeks: int) -> np.ndarray:
    """Continue an hourly series by repeating its last whole `weeks`, or its whole days if it is shorter."""
    span = min(len(past) // WEEK_H, weeks) * WEEK_H or len(past) // HOURS * HOURS
    return np.resize(past[len(past) - span :], count)


def _top_prices(rates: Rates) -> np.ndarray:
    """Return the price of each peak in its dearest tier."""
    prices, tier = rates.peak_price.copy(), rates.peak_price.copy()
    for step in rates.terms.demand_steps:
        peak = int(step[BLOCK])
        tier[peak] += step[RISE]
        prices[peak] = max(prices[peak], tier[peak])
    return prices


def excess_prices(plant: Plant, rates: Rates) -> np.ndarray:
    """Return the price to plan with for a kWh above each of an hour's peaks, laid out as `rates.peak_of`.

    A peak is paid for once, however many hours reach it. So each hour bears only a share of the charge, and
    less the more weeks are left in which the peak may be reached anyway. Unless the charge is small, the
    price is still enough to use the battery.
    """
    whole = np.append(_top_prices(rates), 0.0)[rates.peak_of]
    month = np.maximum.accumulate(rates.month)
    weeks_left = (np.searchsorted(month, month, side="right") - np.arange(len(month))) / WEEK_H
    draw = plant.wear_cost_per_kwh + plant.charge_value_per_kwh / plant.battery.discharge_efficiency
    return np.maximum(whole / (_PEAK_H_A_WEEK * (1 + weeks_left[:, None])), np.minimum(whole / 4, 1.5 * draw))


@hourly
def _shave(plant: Plant, state: State, hours: np.ndarray, peak_of: np.ndarray, peaks_kw: np.ndarray) -> float:
    """Hold the import to `peaks_kw` as far as possible, raise them where it is not, and return the cost.

    The battery is kept as full as the peaks allow. What it could earn by trading is left out.
    """
    battery, (usable, imbalance, owed, _) = plant.battery, state
    round_trip = battery.charge_efficiency * battery.discharge_efficiency
    draw_cost = plant.wear_cost_per_kwh + plant.charge_value_per_kwh * (1 - round_trip) / round_trip
    aims, cost, ran = peaks_kw.copy(), 0.0, False
    for t in range(len(hours)):
        hour, cap = hour_at(hours, t), plant.import_kw
        for column in range(peak_of.shape[1]):
            cap = min(cap, aims[peak_of[t, column]]) if peak_of[t, column] >= 0 else cap
        net = hour.load_kw - hour.renewable_kw
        taken = deferrable_power_kw(plant, hour.window_h, owed + hour.due_kwh, cap - net)
        owed, net = owed + hour.due_kwh - taken, net + taken
        lowest, highest = power_limits_kw(battery, usable, imbalance)
        power = min(max(net - cap, lowest if plant.grid_charges else max(lowest, min(net, 0.0))), highest)
        grid, running = net - power, plant.diesel_kw > 0 and net - power > cap + plant.rounding_kw
        if running:
            diesel = min(max(grid - cap, plant.diesel_min_kw), plant.diesel_kw)
            cost += plant.idle_cost_per_h + plant.fuel_cost_per_kwh * diesel + plant.start_cost * (not ran)
            cost, grid = cost - hour.import_price * min(diesel, grid), grid - diesel
        usable, imbalance = advance(battery, usable, imbalance, power)
        cost, ran = cost + draw_cost * max(power, 0.0), running
        for column in range(peak_of.shape[1]):
            if peak_of[t, column] >= 0:
                peaks_kw[peak_of[t, column]] = max(peaks_kw[peak_of[t, column]], min(grid, plant.import_kw))
    return cost


@kernel(fastmath=NO_NAN)
def aim_peaks(
    plant: Plant,
    state: State,
    hours: np.ndarray,
    peak_of: np.ndarray,
    prices: np.ndarray,
    steps: np.ndarray,
    so_far_kw: np.ndarray,
) -> np.ndarray:
    """Return the peaks that make these hours cheapest. None is below what has been reached so far.

    One peak is searched at a time, down from the load's own. `prices` and `steps` are those of the tiers.
    """
    highest = so_far_kw.copy()
    for t in range(len(hours)):
        hour = hour_at(hours, t)
        net = hour.load_kw - hour.renewable_kw + plant.deferrable_kw * (hour.window_h > 0)
        for column in range(peak_of.shape[1]):
            if peak_of[t, column] >= 0:
                highest[peak_of[t, column]] = max(highest[peak_of[t, column]], net)
    aims, trial = highest.copy(), highest.copy()
    for _ in range(2):
        for peak in range(len(aims)):
            high, low, least = highest[peak], so_far_kw[peak], math.inf
            for _ in range(3 if high > low else 0):
                spacing = (high - low) / (_SCAN_POINTS - 1)
                for point in range(_SCAN_POINTS):
                    for each in range(len(aims)):
                        trial[each] = aims[each]
                    trial[peak] = high - point * spacing
                    cost = _shave(plant, state, hours, peak_of, trial)
                    for each in range(len(aims)):
                        cost += prices[each] * trial[each]
                    for n in range(len(steps)):
                        cost += steps[n, RISE] * max(trial[int(steps[n, BLOCK])] - steps[n, FROM], 0.0)
                    if cost < least - 1e-9 * abs(cost):
                        least, aims[peak] = cost, max(high - point * spacing, so_far_kw[peak])
                high = min(aims[peak] + spacing, highest[peak])
                low = max(aims[peak] - spacing, so_far_kw[peak])
    return aims


def has_monthly_prices(rates: Rates) -> bool:
    """Say whether the price of a kWh depends on a month's or a year's total."""
    terms = rates.terms
    has_minimum = max(rates.minimum.max(), terms.minimum_per_year) > -math.inf
    return bool(terms.surplus != NOT_NETTED or len(terms.energy_steps) or has_minimum)


def _slopes(rates: Rates, grid_kw: np.ndarray, rows: np.ndarray, changes_kw: np.ndarray) -> np.ndarray:
    """Return what a kWh more in each of `rows` adds to the bill, apart from demand charges."""

    def paid(row: int, change_kw: float) -> float:
        changed = grid_kw.copy()
        changed[row] += change_kw
        months = by_month(rates, changed, grid_kw)[0]
        return (months[:, ENERGY] + months[:, TOP_UP]).sum()

    return (np.array([*map(paid, rows, changes_kw)]) - paid(0, 0.0)) / changes_kw


def marginal_prices(
    plant: Plant, rates: Rates, past_kw: np.ndarray, net_kw: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return what a kWh bought and a kWh sold will do to the bill, in the `count` hours after `past_kw`.

    `past_kw` is the grid's power since the rates began. The rest of the month is expected to be like the last
    weeks of `net_kw`, and later months like its mean day. That is with the plant at rest; it may also go on
    trading as in the last week. Each price is the mean over as much as the battery could trade in a day.
    """
    now, terms, battery = len(past_kw), rates.terms, plant.battery
    prices = rates.import_price[now : now + count].copy(), rates.export_price[now : now + count].copy()
    left = len(rates.month) - now
    usual_kw = np.clip(net_kw[-YEAR_H:] + plant.deferrable_kwh / HOURS, -plant.export_kw, plant.import_kw)
    size = float(np.abs(usual_kw[-4 * WEEK_H :]).mean()) if len(usual_kw) else 0.0
    if not size:  # with nothing to go by, an export is not counted on as a credit
        return prices[0], prices[1] * (_TIE_BREAK if terms.surplus != NOT_NETTED else 1.0)
    later = np.resize(usual_kw.reshape(-1, HOURS).mean(axis=0), left)
    soon = rates.month[now:] <= rates.month[now + count - 1]
    coming = np.where(soon, like_the_past(usual_kw, left, 3), later)
    futures = [coming + off_by * size for off_by in _OFF_BY]
    if now >= HOURS:
        futures.append(np.where(soon, like_the_past(past_kw, left, 1), later))
    cells = terms.piece_cell[:: len(terms.piece_cell) // len(rates.month)][now : now + count]
    _, first, of_hour, hours = np.unique(terms.cell_block[cells], True, True, True)
    daily_kwh = np.minimum(battery.usable_kwh, min(battery.max_kw, plant.import_kw) * hours * HOURS / count)
    for sign, price in zip((1.0, -1.0), prices, strict=True):
        found = []
        for future_kw in futures:
            grid_kw = np.concatenate([past_kw, future_kw])
            if terms.surplus == NOT_NETTED:  # the probed hours must trade in this direction
                grid_kw[now + first] = sign * np.maximum(sign * grid_kw[now + first], 0.0)
            found.append(_slopes(rates, grid_kw, now + first, sign * (daily_kwh + size)))
        # A credit that turns out to be needed can still be earned later, so a doubtful one is not counted on.
        slopes = (
            (np.mean(found[: len(_OFF_BY)], axis=0) + found[-1]) / 2 if sign > 0 else np.min(found, axis=0)
        )
        slopes += _TIE_BREAK * (price[first] - slopes)
        # Prices that vary by the hour keep their proportions.
        probed, slope = price[first][of_hour], slopes[of_hour]
        price[:] = np.where(probed != 0, price * slope / np.where(probed, probed, 1), price + slope)
    return prices
