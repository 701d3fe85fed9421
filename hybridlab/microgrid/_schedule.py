"""The next 24 hours' set points, by the predictive controller."""

import datetime as dt
import math
import warnings
from collections.abc import Sequence
from numbers import Real
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from hybridlab import io
from hybridlab._errors import InputError
from hybridlab.io._zones import LOCAL
from hybridlab.microgrid import _forecasts, _month, _tomorrow, _uncertainty
from hybridlab.microgrid._bill_clock import hourly_prices
from hybridlab.microgrid._bill_rates import Rates
from hybridlab.microgrid._calendar import DAY, HOUR, note
from hybridlab.microgrid._case import Case, rates_for
from hybridlab.microgrid._forecasts import HORIZON_H, POWERS, on_run_clock, ratings
from hybridlab.microgrid._hour import DUE, HOURS, LOAD, RENEWABLE, TRACE, WINDOW, State, with_calendar
from hybridlab.microgrid._operate import check_case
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
        end = _tomorrow.history_end(case.inputs())
        return end if given is None or {end, end + DAY - HOUR} <= {*given.index} else given.index[0]
    try:
        # Only the year first, for 01/11/2024 is one date in London and another in New York.
        time = pd.to_datetime(start, format="ISO8601") if isinstance(start, str) else pd.Timestamp(start)
        first = on_run_clock(case.inputs(), pd.DatetimeIndex([time]))[0]
    except (TypeError, ValueError):
        first = pd.NaT
    if pd.isna(first) or first != first.floor("h"):
        raise InputError(f"start: must be the start of an hour, such as '2025-06-01 14:00', not {start!r}")
    return first


def _rates(case: Case, times: pd.DatetimeIndex, row: int) -> Rates:
    """Return the rates of `times`. A file of prices need cover only the 24 hours from `row`."""
    grid, clock = case.connected(), case.inputs().clock
    keys = {"import": "import_price_per_kwh", "export": "export_price_per_kwh"}
    files = {
        side: getattr(grid, key) for side, key in keys.items() if isinstance(getattr(grid, key), io.PriceFile)
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", io.DataWarning)  # the case has given these notes
        rates = rates_for(grid.replace(**{keys[side]: 0 for side in files}), times, clock, prorate=False)
    for side, file in files.items():
        try:
            prices = hourly_prices(file, side, times[row : row + HORIZON_H], clock)  # type: ignore[arg-type]
        except InputError:
            prices = hourly_prices(file, side, times[row : row + HOURS], clock)  # type: ignore[arg-type]
        getattr(rates, f"{side}_price")[row:] = np.resize(prices, len(times) - row)
    return rates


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
    check_case(case)
    inputs, plant, battery = case.inputs(), case.plant(), case.battery
    usable_kwh, run_h = _usable_kwh(case, soc), _amount("diesel_run_h", diesel_run_h)
    if run_h and not plant.diesel_kw:
        raise InputError("diesel_run_h: this plant has no diesel")
    if str(inputs.times.tz) == str(LOCAL):
        raise InputError("load.tz: a schedule's times carry their offset from UTC, so give the load's zone")
    case.warn()
    given = None if forecast is None else _tomorrow.from_file(case, Path(forecast).expanduser())
    first = _start(case, start, given)
    like = _tomorrow.like_time(inputs, first)
    past = _tomorrow.history(inputs, like)
    needs_ours = given is None or (given.isna().all() & (ratings(case) > 0)).iloc[1:].any()
    power_kw = _tomorrow.from_history(case, past, first, tell=needs_ours)

    # The whole month is laid out, for its peaks and tiers.
    month = first.normalize().replace(day=1)
    times = pd.date_range(month - DAY, month + 35 * DAY, freq="h", inclusive="left", name="time")
    row = times.get_loc(first)
    midnight, next_day = row - first.hour, slice(row, row + HOURS)
    if given is not None:
        given = given.dropna(axis="columns", how="all")
        if len(lacking := times[next_day].difference(given.dropna().index)):
            raise InputError(
                f"{forecast}: has no forecast for {lacking[0]:%Y-%m-%d %H:%M%z}; 24 hours are needed"
            )
        theirs = given.reindex(times[midnight:][:HORIZON_H], columns=POWERS).to_numpy()
        power_kw = np.where(np.isnan(theirs), power_kw, theirs)
    rates, power = _rates(case, times, row), np.zeros((len(times), len(POWERS)))
    power[midnight : midnight + HORIZON_H] = power_kw
    columns = [
        power[:, 1:].sum(axis=1),
        power[:, 0],
        rates.import_price,
        rates.export_price * (plant.export_kw > 0),
    ]
    came = with_calendar(plant, np.column_stack(columns), case.connected().online(inputs.on_clock(times)))

    open_h = came[row, WINDOW] * (came[row, DUE] == 0)
    owed = plant.deferrable_kwh * open_h / max(plant.deferrable_until - plant.deferrable_from, 1)
    if owed_kwh and not came[row, WINDOW]:
        raise InputError(f"owed_kwh: no deferrable load has its window open at {first:%H:%M} standard time")
    if owed_kwh is not None and (open_h or not came[row, DUE]):
        owed = _amount("owed_kwh", owed_kwh, min(plant.deferrable_kwh, plant.deferrable_kw * open_h))
    state = State(usable_kwh, 0.0, float(owed), float(max(int(run_h), run_h > 0)))

    run = case.hours()
    missed_kw = errors_kw(run[:, LOAD] - run[:, RENEWABLE], _forecasts.make(case, "arima", False))
    errors = _uncertainty.learn(missed_kw[inputs.table.index[::HOURS] < like.normalize()][1:])
    net_kw = (past * ratings(case) * [1, -1, -1]).sum(axis="columns", skipna=False).iloc[:-HOURS]
    for span in 7 * HOURS, HOURS:  # a gap takes the same hour of an earlier week, or else day
        net_kw = net_kw.groupby(np.arange(len(net_kw)) % span).ffill()
    past_kw, prices = net_kw.fillna(0).to_numpy(), None
    if _month.has_monthly_prices(rates) and len(past_kw):
        traded_kw = np.resize(past_kw[-midnight:], midnight).clip(-plant.export_kw, plant.import_kw)
        prices = _month.marginal_prices(plant, rates, traded_kw, past_kw, HORIZON_H)

    planner, trace = (
        Planner(plant, known_beforehand(case, came, times), rates, ends=False),
        np.zeros((len(times), len(TRACE))),
    )
    _set_peaks(planner, row, peak_kw)
    for _ in range(2):  # in a run, earlier days would have shown what the horizon's end is worth
        planner.plan(midnight, state, power_kw, errors, past_kw, prices)
    so_far_kw = np.append(past_kw, (power_kw[:, 0] - power_kw[:, 1:].sum(axis=1))[: first.hour])
    outlook = planner.plan(row, state, power_kw, errors, so_far_kw, prices)
    while row < next_day.stop:
        state, row = planner.act(outlook, errors, state, came, row, next_day.stop, trace)

    index = inputs.on_clock(times[next_day])
    flows = pd.DataFrame(trace[next_day] + 0.0, index, TRACE)
    charge = battery.soc_min + np.append(usable_kwh, flows["usable_kwh"]) / (battery.capacity_kwh or np.nan)
    table = pd.DataFrame(power[next_day], index, POWERS).join(flows[_SET_POINTS])
    return table.assign(
        soc_at_start=charge[:-1],
        soc_at_end=charge[1:],
        import_price=columns[2][next_day],
        export_price=columns[3][next_day],
    )
