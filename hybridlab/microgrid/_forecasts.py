"""What a controller is told of the coming hours: our forecasts, a user's function, or a user's file."""

from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hybridlab import forecast as arima
from hybridlab._errors import InputError, suggest
from hybridlab.forecast._regression import two_days
from hybridlab.io._series import read_rows
from hybridlab.microgrid._calendar import is_local, note
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._hour import HOURS, YEAR_H
from hybridlab.microgrid._inputs import Inputs

HORIZON_H = 2 * HOURS
NAMES = ("arima", "persistence", "perfect")
POWERS = ("load_kw", "pv_kw", "wind_kw")
_WEATHER = ("ghi", "temp_air", "wind_speed")
_MOST_OVER_HIGHEST = (100.0, 1.5, 1.5)  # of each of the `POWERS`

Forecaster = Callable[[pd.DataFrame, pd.DatetimeIndex], pd.DataFrame]
Forecast = str | PathLike[str] | Forecaster
Issue = tuple[int, np.ndarray, np.ndarray]  # the row from which it is known, its rows, and their `POWERS`


class Forecasts(NamedTuple):
    """Forecasts in the order of their issue. There is one at each midnight, and there may be more."""

    issued: np.ndarray  # the row of the first hour in which each is known
    power_kw: np.ndarray  # by issue, by the 48 hours from that day's midnight, and by `POWERS`

    def in_force(self, count: int) -> np.ndarray:
        """Return the number of the latest issue in each of `count` hours."""
        return np.searchsorted(self.issued, np.arange(count), side="right") - 1


def ratings(case: Case) -> np.ndarray:
    """Return what turns the columns of `Inputs.table` into `POWERS`."""
    return np.array([1.0, case.pv.rated_kw, case.wind.rated_kw])


def net_load_kw(power_kw: np.ndarray) -> np.ndarray:
    """Return the load less sun and wind, from rows of `POWERS`."""
    return power_kw[:, 0] - power_kw[:, 1:].sum(axis=1)


def from_own_past(table: pd.DataFrame) -> np.ndarray:
    """Forecast each column from its own past. Return an array by day, hour of the horizon and column."""
    weekdays = table.index[::HOURS].day_of_week.to_numpy()
    return np.stack(
        [two_days(table[name].to_numpy().reshape(-1, HOURS), weekdays) for name in table], axis=-1
    )


def _by_arima(inputs: Inputs) -> np.ndarray:
    """Forecast the first day's weather by ARIMA, and all else from its own past."""
    expected = from_own_past(inputs.table)
    if inputs.weather is not None and inputs.site:
        rows, site, sources = inputs.weather_rows, inputs.site, inputs.sources
        first = max(rows.min() - YEAR_H, 0)
        known = inputs.weather.iloc[first : rows.max() + 1]
        place: dict[str, Any] = {"latitude": site.latitude, "longitude": site.longitude}
        weather = pd.DataFrame(
            {name: arima.backtest(known, name, **place)["forecast"] for name in sources.needs}
        )
        power = sources.from_weather(weather.iloc[rows - first], site).reshape(-1, HOURS, 2)
        np.copyto(expected[:, :HOURS, 1:], power, where=sources.modelled)
    return expected


def _windows(actual: np.ndarray) -> np.ndarray:
    """Return the 48 hours from each midnight. The last day stands in for the one after it."""
    days = actual.reshape(-1, HOURS, actual.shape[-1])
    return np.hstack([days, np.vstack([days[1:], days[-1:]])])


def _named(inputs: Inputs, name: str) -> np.ndarray:
    actual = inputs.table.to_numpy()
    if name == "perfect":
        return _windows(actual)
    if name == "persistence":
        yesterday = np.vstack([np.tile(actual[0], (HOURS, 1)), actual[:-HOURS]])
        return np.tile(yesterday.reshape(-1, HOURS, len(POWERS)), (1, 2, 1))
    if name not in inputs.forecasts:
        inputs.forecasts[name] = _by_arima(inputs)
    return inputs.forecasts[name]


def as_powers(case: Case, table: pd.DataFrame, where: Callable[[int], str]) -> np.ndarray:
    """Return the `POWERS` that a user's table gives for its hours, itself or through the weather; else NaN.

    `where` names a row in an error.
    """
    inputs, used = case._inputs(), [name for name in (*POWERS, *_WEATHER) if name in table]
    values = table[used].apply(pd.to_numeric, errors="coerce").astype(float)
    for name in used:
        bad = ~np.isfinite(values[name]) | (name not in ("load_kw", "temp_air")) & (values[name] < 0)
        if bad.any():
            row = int(bad.argmax())
            value = table[name].iloc[row]
            cause = "has no value" if pd.isna(value) or value == "" else f"cannot be {value}"
            raise InputError(f"{where(row)}: {name} {cause}")
    power = values.reindex(columns=POWERS).to_numpy(copy=True)
    sources = inputs.sources._replace(  # only those that the table gives through the weather
        pv=inputs.sources.pv if "ghi" in used and "pv_kw" not in used else None,
        wind=inputs.sources.wind if "wind_speed" in used and "wind_kw" not in used else None,
    )
    if "temp_air" in sources.needs and "temp_air" not in used:
        raise InputError(f"{where(0)}: has ghi, and PV needs temp_air beside it")
    if sources.needs and inputs.site:
        # `solar` finds the hour's middle from the usual step, which overlapping issues would hide.
        steady = values.iloc[[0] * (len(values) + 2)].set_axis(
            pd.date_range(values.index[0], periods=len(values) + 2, freq="h")
        )
        in_order = len(values) > 1 and values.index.is_monotonic_increasing and values.index.is_unique
        weather = values if in_order else pd.concat([values, steady])
        per_kw = sources.from_weather(weather, inputs.site)[: len(values)]
        np.copyto(power[:, 1:], ratings(case)[1:] * per_kw, where=sources.modelled)
    if np.isnan(power).all():
        raise InputError(
            f"{where(0)}: has no column that this plant can use; give any of {', '.join(POWERS)}, or for a "
            f"source with no profile {', '.join(_WEATHER)}"
        )
    return power


def note_unused(path: Path, table: pd.DataFrame) -> None:
    """Name a file's columns of numbers that are not read, for one may be misspelt."""
    unused = [name for name in table.select_dtypes("number") if name and name not in (*POWERS, *_WEATHER)]
    if unused:
        note(f"{path}: {', '.join(unused)} is not used; the columns can be {', '.join(POWERS + _WEATHER)}")


def beyond_the_plant(case: Case, power_kw: np.ndarray) -> str:
    """Say which of the `POWERS` in these rows cannot be this plant's, as if it were in W; or return ""."""
    highest_kw = ratings(case) * [case._inputs().table["load_kw"].abs().max() or np.inf, 1, 1]
    owners = "the load's own peak", "pv.rated_kw", "wind.rated_kw"
    for name, kw, owner, highest, margin in zip(
        POWERS, np.fmax.reduce(power_kw), owners, highest_kw, _MOST_OVER_HIGHEST, strict=True
    ):
        if kw > margin * highest:
            return f"{name} reaches {kw:g}, but {owner} is {highest:g}; it must be this plant's power, in kW"
    return ""


def _ask(case: Case, function: Forecaster) -> Iterator[Issue]:
    """Call a user's function at each midnight, with all that came before."""
    inputs = case._inputs()
    history = (inputs.table * ratings(case)).set_axis(POWERS, axis="columns")
    if inputs.weather is not None:
        history = history.join(inputs.weather.iloc[inputs.weather_rows].set_axis(history.index))
    for row in range(0, len(history), HOURS):
        times = pd.date_range(history.index[row], periods=HORIZON_H, freq="h", name="time")
        where = f"forecast issued at {times[0]:%Y-%m-%d %H:%M}"
        try:
            table = function(history.iloc[:row].copy(), times)
        except Exception as error:
            raise InputError(f"{where}: the function raised {type(error).__name__}: {error}") from error
        if table is None:  # as on the first day, which has no history
            continue
        table = pd.DataFrame(table) if isinstance(table, dict | pd.Series) else table
        if not isinstance(table, pd.DataFrame) or not HOURS <= len(table) <= HORIZON_H:
            raise InputError(f"{where}: the function must return a DataFrame of 24 to 48 hours, or None")
        times = times[: len(table)]
        if isinstance(table.index, pd.DatetimeIndex) and not (
            table.index.tz and (table.index == times).all()
        ):
            raise InputError(f"{where}: the table's index must be the times asked for, or no times")
        named = [f"{where}, for {time}" for time in times.strftime("%Y-%m-%d %H:%M")]
        yield row, row + np.arange(len(table)), as_powers(case, table.set_axis(times), named.__getitem__)


def on_run_clock(inputs: Inputs, times: pd.DatetimeIndex, again: ArrayLike = False) -> pd.DatetimeIndex:
    """Return a user's times in the run's zone. Those without a zone are on the load's own clock.

    An hour that the clock repeats is its first, except in the rows that give it `again`.
    """
    zone = inputs.times.tz
    if is_local(times.tz):
        own = inputs.on_clock(inputs.times[:1]).tz
        times = times.tz_localize(None).tz_localize(own, np.ones(len(times), bool) ^ again, "shift_forward")
    elif is_local(zone):
        raise InputError("the forecast's times have a zone, but the load's is not known; give load.tz")
    return times.tz_convert(zone)


def _read(case: Case, path: Path) -> Iterator[Issue]:
    """Read a file of forecasts, with the columns `issued` and `time`."""
    inputs, table = case._inputs(), read_rows(path).rename(columns=lambda name: name.strip().lower())
    if not all(
        name in table and isinstance(table[name].dtype, pd.DatetimeTZDtype) for name in ("issued", "time")
    ):
        raise InputError(f"{path}: needs the columns issued and time, each with dates and times of day")
    issued = on_run_clock(inputs, pd.DatetimeIndex(table["issued"]))
    times = on_run_clock(
        inputs, pd.DatetimeIndex(table["time"]), table.duplicated(["issued", "time"]).to_numpy()
    )
    for bad, cause in (
        (times != times.floor("h"), "time must be the start of an hour on the site's clock"),
        (
            pd.MultiIndex.from_arrays([issued, times]).duplicated(),
            "this issue already has a row for this time",
        ),
    ):
        if bad.any():
            raise InputError(f"{path}, line {table.index[bad.argmax()]}: {cause}")
    power = as_powers(case, table.set_axis(times), lambda row: f"{path}, line {table.index[row]}")
    note_unused(path, table)
    index = inputs.table.index
    rows, known_from = index.get_indexer(times), index.searchsorted(issued)
    usable = np.flatnonzero(rows >= known_from)
    # The first day's issue may lie before the file's start, so it needs none. Nor does a wrapped hour.
    lacking = np.setdiff1d(np.flatnonzero(index == inputs.times), [*range(HOURS), *rows[usable]])
    if len(lacking) or not len(usable):
        raise InputError(
            f"{path}: has no forecast for {index[lacking[0] if len(lacking) else 0]:%Y-%m-%d %H:%M%z} "
            f"that was issued by then; {len(lacking):,} of the load's hours have none"
        )
    for lines in pd.Series(usable).groupby(issued[usable]).agg(list):
        yield int(known_from[lines[0]]), rows[lines], power[lines]


def _merged(case: Case, issues: Iterable[Issue], known_load: bool) -> Forecasts:
    """Keep the latest value for each hour. Ours stands in where the user has given none."""
    by_row: dict[int, list[Issue]] = {}
    for issue in issues:
        by_row.setdefault(issue[0], []).append(issue)
    inputs = case._inputs()
    count = len(inputs.table)
    latest = np.full((count + HORIZON_H, len(POWERS)), np.nan)
    issued = np.union1d(np.arange(0, count, HOURS), np.array(list(by_row), int))
    power = np.empty((len(issued), HORIZON_H, len(POWERS)))
    for number, row in enumerate(issued):
        for _, rows, values in by_row.get(row, []):
            latest[rows] = np.where(np.isnan(values), latest[rows], values)
        power[number] = latest[row - row % HOURS :][:HORIZON_H]
    if slip := beyond_the_plant(case, latest):  # a wild forecast is still a fair test of a controller
        note(f"the forecast's {slip}")
    absent = np.isnan(latest).all(axis=0) & (ratings(case) > 0) & [not known_load, True, True]
    if absent.any():
        note(f"the forecast has no {' or '.join(np.array(POWERS)[absent])}, so our own is used for it")
    ours = _named(inputs, "arima") if absent[1:].any() else from_own_past(inputs.table)
    return Forecasts(issued, np.where(np.isnan(power), ours[issued // HOURS] * ratings(case), power))


def check(forecast: Forecast) -> None:
    """Refuse what is neither a name, a function nor a file."""
    if callable(forecast) or (isinstance(forecast, str) and forecast in NAMES):
        return
    if not isinstance(forecast, str | PathLike):
        raise InputError(f"forecast: must be a name, a function or a file, not a {type(forecast).__name__}")
    if not Path(forecast).expanduser().is_file():
        raise InputError(
            f"forecast: {str(forecast)!r} is no file and no known name; {suggest(forecast, NAMES)}"
        )


def make(case: Case, forecast: Forecast, known_load: bool) -> Forecasts:
    """Return the forecasts of a whole run."""
    inputs = case._inputs()
    if isinstance(forecast, str) and forecast in NAMES:
        made = Forecasts(np.arange(0, len(inputs.table), HOURS), _named(inputs, forecast) * ratings(case))
    else:
        issues = _ask(case, forecast) if callable(forecast) else _read(case, Path(forecast).expanduser())
        made = _merged(case, issues, known_load)
    if known_load:
        made.power_kw[:, :, 0] = _windows(inputs.table.to_numpy())[made.issued // HOURS, :, 0]
    return made
