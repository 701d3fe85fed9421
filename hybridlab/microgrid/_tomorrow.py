"""The forecast for a schedule: from the end of a case's history, or from a user's file."""

import datetime as dt
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hybridlab import forecast as arima
from hybridlab import io
from hybridlab._errors import InputError
from hybridlab.io._notes import notes_on
from hybridlab.io._series import read_rows
from hybridlab.io._text import read_text
from hybridlab.microgrid._calendar import DAY, HOUR, in_zone, note
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._forecasts import (
    HORIZON_H,
    POWERS,
    as_powers,
    beyond_the_plant,
    from_own_past,
    note_unused,
    on_run_clock,
    ratings,
)
from hybridlab.microgrid._hour import HOURS
from hybridlab.microgrid._inputs import Inputs

WEEK = 7 * DAY
_WEEKS_A_YEAR = 365.25 / 7
_FRESH_WEATHER = 2 * DAY
_NEAR_DEG = 1.0


def _meter_hours(inputs: Inputs) -> pd.Series:
    return io.hourly(in_zone(inputs.meter_kw, inputs.times.tz)).dropna()


def history_end(inputs: Inputs) -> pd.Timestamp:
    """Return the first hour after the history. The meter's last day counts even if it is not whole."""
    end, meter_end = inputs.times.max() + HOUR, _meter_hours(inputs).index[-1] + HOUR
    return meter_end if end < meter_end < end + DAY else end


def like_time(inputs: Inputs, start: pd.Timestamp) -> pd.Timestamp:
    """Return the time in the history that stands for `start`: on the same weekday, and if possible season."""
    first, end = inputs.times.min(), history_end(inputs)
    if start < first + DAY:
        raise InputError(
            f"start: {start:%Y-%m-%d %H:%M} needs a day of history, which begins {first:%Y-%m-%d}"
        )
    if start <= end + 2 * WEEK:
        return start
    years = int(np.ceil((start - end) / WEEK / _WEEKS_A_YEAR))
    like = start - round(years * _WEEKS_A_YEAR) * WEEK
    if not first + 2 * WEEK <= like <= end + WEEK:
        like = start - int((start - end) / WEEK) * WEEK
    note(
        f"the history ends on {end - HOUR:%Y-%m-%d}, so the forecast for {start:%Y-%m-%d} is made from "
        f"the days before {min(like, end):%Y-%m-%d}; add recent readings for a better one"
    )
    return like


def history(inputs: Inputs, like: pd.Timestamp) -> pd.DataFrame:
    """Return `Inputs.table` in true time, to the end of the day of `like`. What is unknown then is NaN."""
    hours = pd.date_range(inputs.times.min().ceil("D"), like.normalize() + DAY, freq="h", inclusive="left")
    table = inputs.table.set_axis(inputs.times).reindex(hours)
    table["load_kw"] = table["load_kw"].fillna(_meter_hours(inputs))
    table[hours >= like] = np.nan
    if table.iloc[0].isna().any():
        raise InputError(f"start: a schedule needs a whole day of history before {like:%Y-%m-%d %H:%M}")
    return table


def from_history(case: Case, past: pd.DataFrame, start: pd.Timestamp, tell: bool) -> np.ndarray:
    """Return the `POWERS` of the 48 hours from the midnight before `start`."""
    inputs, per_kw = case._inputs(), from_own_past(past)[-1]
    if inputs.weather is None or inputs.site is None:
        return per_kw * ratings(case)
    own_start = start.tz_localize(None).tz_localize(inputs.weather.index.tz)
    known = inputs.weather[inputs.weather.index < own_start].dropna(subset=inputs.sources.needs)
    if len(known) >= 3 * HOURS and own_start - known.index[-1] <= _FRESH_WEATHER:
        site, count = inputs.site, HORIZON_H - start.hour
        place: dict[str, Any] = {"latitude": site.latitude, "longitude": site.longitude}
        lead = round((own_start - known.index[-1]) / HOUR) - 1
        weather = pd.DataFrame(
            {
                name: arima.predict(known, name, hours=lead + count, **place)["forecast"]
                for name in inputs.sources.needs
            }
        )
        power = inputs.sources.from_weather(weather.iloc[lead:], site)
        np.copyto(per_kw[start.hour :, 1:], power, where=inputs.sources.modelled)
    elif tell:
        note(
            f"the weather file does not lead up to {start:%Y-%m-%d}, so sun and wind are only those usual at "
            "that time of year; give a weather forecast"
        )
    return per_kw * ratings(case)


def _weather_file(case: Case, path: Path) -> tuple[pd.DataFrame, io.Site]:
    """Read a weather forecast. What it does not say of its place and clock is taken from the case."""
    inputs = case._inputs()
    if inputs.site is None or case.weather is None or not inputs.sources.needs:
        raise InputError(
            f"{path}: this plant has no source that follows the weather; give any of {', '.join(POWERS)}"
        )
    site, needs = inputs.site, inputs.sources.needs
    place: dict[str, Any] = {"latitude": site.latitude, "longitude": site.longitude}
    clock: dt.tzinfo = inputs.on_clock(inputs.times[:1]).tz
    errors = []
    for read in (
        lambda: io.read_weather(path, needs=needs),
        lambda: io.read_weather(path, needs=needs, **place),
        lambda: io.read_weather(path, needs=needs, tz=clock, **place),
        lambda: case.weather.replace(file=path, **place).read(needs=needs),
    ):
        try:
            weather, own = read()
            break
        except InputError as error:
            errors.append(error)
    else:
        raise errors[2]
    if len(errors) == 2:
        note(f"{path}: its times have no zone, and were read in {clock}")
    if max(abs(own.latitude - site.latitude), abs(own.longitude - site.longitude)) > _NEAR_DEG:
        note(f"{path}: is for {own.latitude:g}° N, {own.longitude:g}° E, which is not the case's site")
    if "wind_speed" in needs and own.wind_height_m != site.wind_height_m:
        note(
            f"{path}: its wind was read as at {own.wind_height_m:g} m, and the case's weather is at "
            f"{site.wind_height_m:g} m; a first line '# wind_height_m: {site.wind_height_m:g}' sets it"
        )
    return weather, own


def from_file(case: Case, path: Path) -> pd.DataFrame:
    """Return the `POWERS` by hour, from a weather forecast or a table of them. NaN is not forecast."""
    inputs = case._inputs()
    with notes_on(path):
        head = read_text(path)[:10_000].lower()
    if any(name in head for name in POWERS):
        table = read_rows(path).rename(columns=lambda name: name.strip().lower())
        dated = [
            name for name in table if isinstance(table[name].dtype, pd.DatetimeTZDtype) and name != "issued"
        ]
        if len(dated) != 1:
            raise InputError(f"{path}: needs one column of times, with each time once")
        written = pd.DatetimeIndex(table[dated[0]])
        times = on_run_clock(inputs, written, written.duplicated())
        if times.has_duplicates:
            line = table.index[times.duplicated().argmax()]
            raise InputError(f"{path}, line {line}: repeats a time; give each time once")
        table, times = table.iloc[times.argsort()], times.sort_values()
        power = as_powers(case, table.set_axis(times), lambda row: f"{path}, line {table.index[row]}")
        if slip := beyond_the_plant(case, power):
            raise InputError(f"{path}: {slip}")
        note_unused(path, table)
        return io.hourly(pd.DataFrame(power, times, POWERS))
    weather, site = _weather_file(case, path)
    weather = io.hourly(weather.tz_convert(inputs.times.tz)).dropna(subset=inputs.sources.needs)
    rated_kw = np.where(inputs.sources.modelled, ratings(case)[1:], np.nan)
    power = pd.DataFrame(rated_kw * inputs.sources.from_weather(weather, site), weather.index, POWERS[1:])
    return power.reindex(columns=POWERS)
