"""The next 24 hours' set points, by the predictive controller."""

import datetime as dt
import math
import warnings
from collections.abc import Sequence
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from hybridlab import io
from hybridlab._errors import InputError
from hybridlab.io._prices import Side
from hybridlab.microgrid import _forecasts, _month, _tomorrow, _uncertainty
from hybridlab.microgrid._bill_clock import Prices, hourly_prices
from hybridlab.microgrid._bill_rates import Rates, rates_on
from hybridlab.microgrid._calendar import DAY, HOUR, is_local, note
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._forecasts import HORIZON_H, POWERS, net_load_kw, on_run_clock, ratings
from hybridlab.microgrid._grid import given_prices
from hybridlab.microgrid._hour import (
    EXPORT_PRICE,
    HOURS,
    IMPORT_PRICE,
    LOAD,
    RENEWABLE,
    TRACE,
    WEEK_H,
    Hour,
    Plant,
    State,
)
from hybridlab.microgrid._operate import accept
from hybridlab.microgrid._predictive import Planner, errors_kw, known_beforehand

_SET_POINTS = ["diesel_kw", "battery_kw", "grid_kw", "deferrable_kw", "dump_kw", "unserved_kw"]


def _amount(name: str, value: object, most: float = math.inf) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not 0 <= float(value) <= most
        or value == math.inf
    ):
        raise InputError(
            f"{name}: must be a number from 0" + f" to {most:g}" * (most < math.inf) + f", not {value!r}"
        )
    return float(value)


def _usable_kwh(case: Case, soc: float | None) -> float:
    battery = case.battery
    if not battery.capacity_kwh:
        return 0.0
    if soc is None:
        raise InputError("soc: is missing; give the battery's state of charge at the start, such as 0.6")
    if not battery.soc_min <= _amount("soc", soc) <= battery.soc_max:
        hint = f"; for {soc:g} % write {soc / 100:g}" if 1 < soc <= 100 else ""
        raise InputError(
            f"soc: must lie between the battery's soc_min and soc_max, {battery.soc_min:g} and "
            f"{battery.soc_max:g}, not {soc:g}{hint}"
        )
    return (soc - battery.soc_min) * battery.capacity_kwh


def _start(case: Case, start: str | dt.datetime | None, given: pd.DataFrame | None) -> pd.Timestamp:
    if start is None:
        end = _tomorrow.history_end(case._inputs())
        return end if given is None or {end, end + DAY - HOUR} <= {*given.index} else given.index[0]
    try:
        # Only the year first, for 01/11/2024 is one date in London and another in New York.
        time = pd.to_datetime(start, format="ISO8601") if isinstance(start, str) else pd.Timestamp(start)
        first = on_run_clock(case._inputs(), pd.DatetimeIndex([time]))[0]
    except (TypeError, ValueError):
        first = pd.NaT
    if pd.isna(first) or first != first.floor("h"):
        raise InputError(f"start: must be the start of an hour, such as '2025-06-01 14:00', not {start!r}")
    return first


def _rates(case: Case, times: pd.DatetimeIndex, row: int) -> Rates:
    """Return the rates of `times`.

    A file of prices need cover only the 24 hours from `row`. Its coming prices stand for the whole month's.
    """
    grid, clock = case.connected(), case._inputs().clock

    def repeated(prices: Prices, side: Side) -> Prices:
        if not isinstance(prices, io.PriceFile):
            return prices
        try:
            coming = hourly_prices(prices, side, times[row : row + HORIZON_H], clock)
        except InputError:
            coming = hourly_prices(prices, side, times[row : row + HOURS], clock)
        return pd.Series(np.resize(np.roll(coming, row), len(times)), times)

    buy, sell = map(repeated, given_prices(grid), get_args(Side))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", io.DataWarning)  # the case has given these notes
        return rates_on(times, grid.tariff, buy, sell, clock=clock, prorate=False)


def _overlaid(power_kw: np.ndarray, given: pd.DataFrame, first: pd.Timestamp, path: object) -> np.ndarray:
    """Put what a user's file forecasts in place of our own `POWERS`, which begin at the day's midnight."""
    given = given.dropna(axis="columns", how="all")
    if len(lacking := pd.date_range(first, periods=HOURS, freq="h").difference(given.dropna().index)):
        raise InputError(f"{path}: has no forecast for {lacking[0]:%Y-%m-%d %H:%M%z}; 24 hours are needed")
    horizon = pd.date_range(first.normalize(), periods=HORIZON_H, freq="h")
    theirs = given.reindex(horizon, columns=POWERS).to_numpy()
    return np.where(np.isnan(theirs), power_kw, theirs)


def _owed_kwh(plant: Plant, hour: Hour, first: pd.Timestamp, given: float | None) -> float:
    """Return what the deferrable load is owed from before the `first` hour."""
    if given and not hour.window_h:
        raise InputError(f"owed_kwh: no deferrable load has its window open at {first:%H:%M} standard time")
    if hour.due_kwh:
        return 0.0
    if given is not None:
        return _amount("owed_kwh", given, min(plant.deferrable_kwh, plant.deferrable_kw * hour.window_h))
    return plant.deferrable_kwh * hour.window_h / max(plant.deferrable_until - plant.deferrable_from, 1)


def _errors_before(case: Case, time: pd.Timestamp) -> _uncertainty.Errors:
    """Learn how wrong our forecasts were on the days before this time's."""
    hours, days = case._hours(), case._inputs().table.index[::HOURS]
    missed_kw = errors_kw(hours[:, LOAD] - hours[:, RENEWABLE], _forecasts.make(case, "arima", False))
    return _uncertainty.learn(missed_kw[days < time.normalize()][1:])


def _past_net_kw(case: Case, past: pd.DataFrame) -> np.ndarray:
    """Return the net load up to the last midnight of the `past`."""
    net_kw = pd.Series(net_load_kw(past.to_numpy() * ratings(case))[:-HOURS])
    for span in WEEK_H, HOURS:  # a gap takes the same hour of an earlier week, or else day
        net_kw = net_kw.groupby(net_kw.index % span).ffill()
    return net_kw.fillna(0).to_numpy()


def _set_peaks(planner: Planner, row: int, peak_kw: float | Sequence[float] | None) -> None:
    rates = planner.rates
    current = np.flatnonzero(rates.peak_month == rates.month[row])
    if peak_kw is None:
        if len(current) and rates.month[row - 1] == rates.month[row]:
            note("the month's peak so far is not given, so the schedule may shave more than pays")
        return
    if not len(current):
        note("peak_kw has no effect, for the case has no demand charge in this month")
    peaks_kw = [_amount("peak_kw", each) for each in np.ravel(np.asarray(peak_kw, dtype=object))]
    if len(peaks_kw) not in (1, len(current)):
        raise InputError(
            f"peak_kw: give one peak, or one for each of this month's {len(current)} demand charges, "
            f"not {len(peaks_kw)}"
        )
    planner.peaks_kw[current] = peaks_kw


def schedule(
    case: Case,
    soc: float | None = None,
    *,
    forecast: str | PathLike[str] | None = None,
    start: str | dt.datetime | None = None,
    diesel_run_h: float = 0,
    peak_kw: float | Sequence[float] | None = None,
    owed_kwh: float | None = None,
) -> pd.DataFrame:
    """Return what the predictive controller will do in the next 24 hours, if the forecast comes true.

    Parameters
    ----------
    case : Case
        The plant. Its load and weather are the history from which the forecast is made.
    soc : float
        The battery's state of charge at the start, from 0 to 1. It is needed if there is a battery.
    forecast : path, optional
        A weather forecast in any format that `hybridlab.io.read_weather` reads, or a table of times with any
        of `load_kw`, `pv_kw` and `wind_kw`. It must cover the 24 hours.
    start : str or datetime, optional
        The first hour, on the load's clock unless it has an offset. By default it is the hour after the
        history, or the first of a `forecast` that does not cover the day after the history.
    diesel_run_h : float, default 0
        How long the diesel has been running, in hours; 0 if it stands.
    peak_kw : float or list of float, optional
        The month's highest import so far, or that of each of its demand charges in the tariff's order.
    owed_kwh : float, optional
        What the deferrable load still needs, if its window is open. By default, its share of what is left.

    Returns
    -------
    pandas.DataFrame
        A row for each hour, by its start, with a time zone. It has the forecast (`load_kw`, `pv_kw`,
        `wind_kw`), the set points (`diesel_kw`, `battery_kw`, `grid_kw`, `deferrable_kw`), `dump_kw`,
        `unserved_kw`, `soc_at_start`, `soc_at_end` and the prices. Battery and grid are positive when they
        supply.

    Examples
    --------
    >>> plan = schedule(Case.load(), soc=0.6)
    >>> len(plan), str(plan.index[0]), float(plan["soc_at_start"].iloc[0])
    (24, '2016-12-31 00:00:00+00:00', 0.6)
    """
    accept(case)
    inputs, plant, battery = case._inputs(), case.plant(), case.battery
    usable_kwh, run_h = _usable_kwh(case, soc), _amount("diesel_run_h", diesel_run_h)
    if run_h and not plant.diesel_kw:
        raise InputError("diesel_run_h: this plant has no diesel")
    if is_local(inputs.times.tz):
        raise InputError("load.tz: a schedule's times carry their offset from UTC, so give the load's zone")
    given = None if forecast is None else _tomorrow.from_file(case, Path(forecast).expanduser())
    first = _start(case, start, given)
    like = _tomorrow.like_time(inputs, first)
    past = _tomorrow.history(inputs, like)
    needs_ours = given is None or (given.isna().all() & (ratings(case) > 0)).iloc[1:].any()
    power_kw = _tomorrow.from_history(case, past, first, tell=needs_ours)
    if given is not None:
        power_kw = _overlaid(power_kw, given, first, forecast)

    # The whole month is laid out, for its peaks and tiers.
    month = first.normalize().replace(day=1)
    times = pd.date_range(month - DAY, month + 35 * DAY, freq="h", inclusive="left", name="time")
    row = times.get_loc(first)
    midnight, next_day = row - first.hour, slice(row, row + HOURS)
    rates, power = _rates(case, times, row), np.zeros((len(times), len(POWERS)))
    power[midnight : midnight + HORIZON_H] = power_kw
    came = case._hours_of(times, power[:, 1:].sum(axis=1), power[:, 0], rates)
    owed = _owed_kwh(plant, Hour(*came[row].tolist()), first, owed_kwh)
    state = State(usable_kwh, 0.0, owed, float(max(int(run_h), run_h > 0)))

    errors, past_kw, prices = _errors_before(case, like), _past_net_kw(case, past), None
    if _month.has_monthly_prices(rates) and len(past_kw):
        traded_kw = np.resize(past_kw[-midnight:], midnight).clip(-plant.export_kw, plant.import_kw)
        prices = _month.marginal_prices(plant, rates, traded_kw, past_kw, HORIZON_H)
    planner = Planner(plant, known_beforehand(case, came, times), rates, ends=False)
    _set_peaks(planner, row, peak_kw)
    for _ in range(2):  # in a run, earlier days would have shown what the horizon's end is worth
        planner.plan(midnight, state, power_kw, errors, past_kw, prices)
    so_far_kw = np.append(past_kw, net_load_kw(power_kw)[: first.hour])
    outlook = planner.plan(row, state, power_kw, errors, so_far_kw, prices)
    trace = np.zeros((len(times), len(TRACE)))
    while row < next_day.stop:
        state, row = planner.act(outlook, errors, state, came, row, next_day.stop, trace)

    index = inputs.on_clock(times[next_day])
    flows = pd.DataFrame(trace[next_day] + 0.0, index, TRACE)
    charge = battery.soc_min + np.append(usable_kwh, flows["usable_kwh"]) / (battery.capacity_kwh or np.nan)
    table = pd.DataFrame(power[next_day], index, POWERS).join(flows[_SET_POINTS])
    return table.assign(
        soc_at_start=charge[:-1],
        soc_at_end=charge[1:],
        import_price=came[next_day, IMPORT_PRICE],
        export_price=came[next_day, EXPORT_PRICE],
    )
