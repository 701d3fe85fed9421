"""The predictive controller: value every state two days ahead, then take each hour's cheapest step."""

import math
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

from hybridlab._jit import kernel
from hybridlab.microgrid import _month, _uncertainty, _value
from hybridlab.microgrid._bill_rates import MONTHS_A_YEAR, Rates
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._forecasts import HORIZON_H, Forecasts, net_load_kw
from hybridlab.microgrid._grid import online, rates_for
from hybridlab.microgrid._hour import (
    EXPORT_PRICE,
    GRID,
    HOURS,
    IMPORT_PRICE,
    LOAD,
    ONLINE,
    RENEWABLE,
    TRACE,
    Hour,
    Order,
    Plant,
    State,
    deferrable_power_kw,
    hour_at,
    hour_cost,
    record,
    step,
)
from hybridlab.microgrid._uncertainty import Errors, chances, score_of
from hybridlab.microgrid._value import (
    Outlook,
    between,
    expected,
    lowest_cap_kw,
    owed_step_kwh,
    peak_cost,
    set_point_kw,
    trial_powers,
)
from hybridlab.models.kinetic_battery import NO_NAN

_TRUST = 0.9  # in each further day's being like the last that is forecast
_PEAK_WEEKS = 1  # of the past, which stand for the rest of the month


@kernel(fastmath=NO_NAN)
def _act(
    plant: Plant,
    outlook: Outlook,
    errors: Errors,
    values: np.ndarray,
    state: State,
    came: np.ndarray,
    first: int,
    end: int,
    trace: np.ndarray,
    after: np.ndarray,
    odds: np.ndarray,
    powers: np.ndarray,
) -> tuple[State, int]:
    """Run the hours that `came` from `first`, until `end` or a new peak. Return the state and the next hour.

    Each order is tried on the plant itself. Hours count from the outlook's midnight. The last three arrays
    are room to work in.
    """
    battery, (modes, amounts, count) = plant.battery, after.shape
    level_kwh = (battery.usable_kwh or 1.0) / (count - 1)
    for t in range(first, end):
        hour, foreseen = hour_at(came, t), hour_at(outlook.hours, t)
        net_kw = hour.load_kw - hour.renewable_kw
        score = score_of(errors, t % HOURS, net_kw - (foreseen.load_kw - foreseen.renewable_kw))
        chances(score, errors.correlation[t % HOURS], odds)
        expected(values[t + 1], odds, after)
        buy, sell = foreseen.import_price, foreseen.export_price
        priced = Hour(0.0, 0.0, buy, sell, hour.online, 0.0, 0.0)
        cap_kw = lowest_cap_kw(outlook, t, plant.import_kw * hour.online)
        owed_step = owed_step_kwh(plant, hour.window_h - 1, amounts)
        least, chosen, tried = math.inf, state, -1.0
        for wanted in (-net_kw, 0.0, cap_kw - net_kw, plant.diesel_kw - net_kw, plant.deferrable_kw):
            taken = deferrable_power_kw(plant, hour.window_h, state.owed_kwh + hour.due_kwh, wanted)
            for choice in range(0 if taken == tried else 2 if plant.diesel_kw else 1):
                running = choice == 1
                trials = trial_powers(plant, outlook, t, priced, net_kw + taken, running, powers)
                for i in range(count):
                    drawn = (state.usable_kwh * battery.usable_kept - i * level_kwh) / battery.usable_drawn_h
                    powers[trials + i] = min(
                        drawn * battery.discharge_efficiency, drawn / battery.charge_efficiency
                    )
                for trial in range(trials + count):
                    power = powers[trial]
                    diesel_kw = set_point_kw(plant, priced, net_kw + taken, power, cap_kw)
                    new, flows = step(plant, state, hour, Order(running, diesel_kw, power, power, taken))
                    on, grid_kw = flows.running > 0, flows.grid_kw
                    cost = hour_cost(
                        plant, on, flows.diesel_kw, flows.battery_kw, grid_kw, flows.unserved_kw, buy, sell
                    )
                    cost += plant.start_cost * (new.run_h == 1) + peak_cost(outlook, t, grid_kw)
                    mode = min(int(new.run_h), modes - 1)
                    low, high, fuller = between(new.usable_kwh / level_kwh, count)
                    less, more, further = between(new.owed_kwh / owed_step, amounts)
                    for amount, share in (less, 1 - further), (more, further):
                        cost += share * (
                            (1 - fuller) * after[mode, amount, low] + fuller * after[mode, amount, high]
                        )
                    if cost + 1e-11 * abs(cost) < least:  # the first of equals is the plainest
                        least, chosen = cost, new
                        record(trace, t, flows)
            tried = taken
        state = chosen
        if trace[t, GRID] > cap_kw + 1e-3 * outlook.power_kw:
            return state, t + 1
    return state, end


class Planner:
    """The controller's memory: what a state is worth two midnights from now, and the peaks so far.

    `hours` are those of the whole run as they are known beforehand, without renewables and load. If the
    run `ends` with them, the charge that is left is credited.
    """

    def __init__(self, plant: Plant, hours: np.ndarray, rates: Rates, *, ends: bool = True) -> None:
        self.plant, self.hours, self.rates = plant, hours, rates
        self.peaks_kw = np.zeros(len(rates.peak_price))
        self._aims_kw = self.peaks_kw
        self._peak_price = _month.excess_prices(plant, rates)
        self._values = np.zeros((HORIZON_H + 1, len(_uncertainty.SCORES), *_value.shape(plant)))
        count = self._values.shape[-1]
        self._levels = _value.levels_of(plant.battery, count)
        self._closing = -plant.charge_value_per_kwh * np.linspace(0, plant.battery.usable_kwh, count)
        self._ends, self._midnight = ends, 0
        self._later = self._kept_from(HORIZON_H) if ends else self._closing

    def _kept_from(self, row: int) -> np.ndarray:
        """Return the value of each charge if it is kept from `row` to the run's end, and leaks meanwhile."""
        return self._ends * self.plant.battery.usable_kept ** max(len(self.hours) - row, 0) * self._closing

    def _aim(self, row: int, state: State, past_net_kw: np.ndarray, coming_kw: np.ndarray) -> None:
        """Choose the peaks for the rest of the month from `row`, whose net load begins with `coming_kw`."""
        rates = self.rates
        last = row + len(coming_kw) - 1
        in_another_month = rates.month[last:][: 33 * HOURS] != rates.month[last]
        end = last + int(np.argmax(np.append(in_another_month, True)))
        like = past_net_kw if len(past_net_kw) >= HOURS else coming_kw[:HOURS]
        hours = self.hours[row:end].copy()
        hours[:, LOAD] = _month.like_the_past(np.resize(like, max(len(like), HOURS)), end - row, _PEAK_WEEKS)
        hours[: len(coming_kw), LOAD] = coming_kw
        steps = rates.terms.demand_steps
        self._aims_kw = _month.aim_peaks(
            self.plant, state, hours, rates.peak_of[row:end], rates.peak_price, steps, self.peaks_kw
        )

    def plan(
        self,
        row: int,
        state: State,
        power_kw: np.ndarray,
        errors: Errors,
        past_net_kw: np.ndarray,
        prices: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> Outlook:
        """Value each state from `row` on, given the forecast `power_kw` from that day's midnight."""
        first = row % HOURS
        self._midnight = row - first
        span = slice(self._midnight, self._midnight + HORIZON_H)
        hours = self.hours[span].copy()
        count, hour = len(hours), np.arange(len(hours)) % HOURS
        hours[:, LOAD], hours[:, RENEWABLE] = power_kw[:count, 0], power_kw[:count, 1:].sum(axis=1)
        if prices:
            hours[:, IMPORT_PRICE], hours[:, EXPORT_PRICE] = prices
        net_kw = (hours[:, LOAD] - hours[:, RENEWABLE])[:, None] + errors.levels_kw[hour]
        if len(self.peaks_kw):
            self._aim(row, state, past_net_kw, net_kw[first:, len(_uncertainty.SCORES) // 2])
        peak_of = self.rates.peak_of[span]
        size_kw = max(np.abs(net_kw).max(), self.plant.deferrable_kw, self.plant.rounding_kw)
        caps_kw = np.append(self._aims_kw, 0.0)[peak_of]
        outlook = Outlook(hours, net_kw, errors.moves[hour], caps_kw, self._peak_price[span], float(size_kw))
        self._values[count] = self._closing if span.stop >= len(self.hours) else self._later
        _value.work_back(self.plant, outlook, self._levels, first, self._values)
        if first == 0 and count > HOURS:
            # The day after the horizon is taken to be like its last, so that no value need be guessed.
            # Failing that, the charge can still be kept.
            alike = self._values[HOURS] - self._values[HOURS].min()
            self._later = _TRUST * alike + (1 - _TRUST) * self._kept_from(span.stop + HOURS)
        return outlook

    def act(
        self,
        outlook: Outlook,
        errors: Errors,
        state: State,
        came: np.ndarray,
        row: int,
        end: int,
        trace: np.ndarray,
    ) -> tuple[State, int]:
        """Run from `row` until `end` or a new peak, within the outlook. Return the state and the next row."""
        midnight, (_, levels, *states) = self._midnight, self._values.shape
        hours = came[midnight:], row - midnight, end - midnight, trace[midnight:]
        room = np.empty(states), np.empty(levels), np.empty(states[-1] + 2 * outlook.cap_kw.shape[1] + 8)
        state, t = _act(self.plant, outlook, errors, self._values, state, *hours, *room)
        peak_of = self.rates.peak_of[row : midnight + t]
        rows, columns = np.nonzero(peak_of >= 0)
        np.maximum.at(self.peaks_kw, peak_of[rows, columns], trace[row + rows, GRID])
        return state, midnight + t


def known_beforehand(case: Case, came: np.ndarray, times: pd.DatetimeIndex) -> np.ndarray:
    """Return the hours without what only a forecast can tell: renewables, load and outages without notice."""
    hours = came.copy()
    hours[:, [RENEWABLE, LOAD]] = 0.0
    hours[:, ONLINE] = online(case.connected(), case._inputs().on_clock(times), announced_only=True)
    return hours


def errors_kw(net_kw: np.ndarray, forecasts: Forecasts) -> np.ndarray:
    """Return how far the net load was above the forecast in force, with a row for each day."""
    count = len(net_kw)
    expected_kw = forecasts.power_kw[forecasts.in_force(count), np.arange(count) % HOURS]
    return (net_kw - net_load_kw(expected_kw)).reshape(-1, HOURS)


def _pricer(case: Case) -> Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray] | None]:
    """Return a function from the past of the grid and the net load to marginal prices, if they differ."""
    plant, rates, inputs = case.plant(), case._rates(), case._inputs()
    if not _month.has_monthly_prices(rates):
        return lambda *_: None
    # Each year is billed alone, or the time would grow with the square of their number.
    count, year_h = len(rates.month), 366 * HOURS
    starts = np.searchsorted(
        np.maximum.accumulate(rates.month), np.arange(0, rates.month.max(), MONTHS_A_YEAR)
    )
    starts = -(-starts // HOURS) * HOURS if count > year_h else np.zeros(1, int)
    years = [rates]
    if len(starts) > 1:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the case has given these notes
            spans = zip(starts, [*(starts[1:] + HOURS), count], strict=True)
            years = [
                rates_for(case.connected(), inputs.times[a:b], inputs.clock, prorate=True) for a, b in spans
            ]

    def prices(past_kw: np.ndarray, net_kw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        year = np.searchsorted(starts, len(past_kw), side="right") - 1
        hours = min(HORIZON_H, count - len(past_kw))
        return _month.marginal_prices(plant, years[year], past_kw[starts[year] :], net_kw, hours)

    return prices


def run(case: Case, came: np.ndarray, forecasts: Forecasts) -> np.ndarray:
    """Return the trace of the hours that `came`. It plans at each issue of a forecast, and each new peak."""
    planner = Planner(case.plant(), known_beforehand(case, came, case._inputs().times), case._rates())
    net_kw, trace = came[:, LOAD] - came[:, RENEWABLE], np.zeros((len(came), len(TRACE)))
    missed_kw, state, pricer = errors_kw(net_kw, forecasts), State(*case.start()), _pricer(case)
    ends = np.append(forecasts.issued[1:], len(came)).tolist()
    for row, end, power_kw in zip(forecasts.issued.tolist(), ends, forecasts.power_kw, strict=True):
        if row % HOURS == 0:
            errors = _uncertainty.learn(missed_kw[1 : row // HOURS])  # the first day had no true forecast
            prices = pricer(trace[:row, GRID], net_kw[:row])
        while row < end:
            outlook = planner.plan(row, state, power_kw, errors, net_kw[:row], prices)
            state, row = planner.act(outlook, errors, state, came, row, end, trace)
    return trace
