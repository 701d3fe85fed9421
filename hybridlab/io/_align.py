"""Hourly means, and weather and load on one calendar."""

import datetime as dt
import warnings
from typing import Literal, TypeVar

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._notes import DataWarning
from hybridlab.io._times.stamps import HOUR
from hybridlab.io._zones import LOCAL, fixed, is_civil, is_utc, standard_hours, suits_sun

DAY = pd.Timedelta(days=1)
YEAR = 365 * DAY

Data = TypeVar("Data", pd.DataFrame, pd.Series)


def _check_index(data: pd.DataFrame | pd.Series, name: str) -> None:
    index = data.index
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None or len(index) < 2:
        raise InputError(f"{name} needs two or more rows and an index of times with a zone")
    if not (index.is_monotonic_increasing and index.is_unique):
        raise InputError(f"{name} has times that repeat or are out of order")


def hourly(data: Data) -> Data:
    """Return the mean over each clock hour.

    An interval counts towards an hour by the time that they share, so energy is kept at any step or offset.

    Parameters
    ----------
    data : pandas.Series or pandas.DataFrame
        Rates, such as kW or W/m². The index has a zone, and labels the start of each interval.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        The means in the same units, by the start of each hour. An hour that overlaps a missing value is
        NaN. The first and last hours are kept if the data cover more than half of them.

    Examples
    --------
    >>> import pandas as pd
    >>> halves = pd.date_range("2024-03-01", periods=4, freq="30min", tz="UTC")
    >>> hourly(pd.Series([1.0, 2.0, 4.0, 4.0], halves)).tolist()
    [1.5, 4.0]
    """
    _check_index(data, "the series")
    step = data.index.diff().min()
    start, zone = data.index[0], data.index.tz
    data = data.reindex(data.index.union(pd.date_range(start, data.index[-1], freq=step)))
    edges = np.append((data.index - start) / HOUR, (data.index[-1] + step - start) / HOUR)
    clock = start.tz_localize(None)
    lead = (clock - HOUR / 2).ceil("h") - clock
    count = int(np.ceil(edges[-1] - lead / HOUR - 0.5 - 1e-9))
    index = pd.date_range(start + lead, periods=count, freq="h", tz=zone, name=data.index.name)
    if step == HOUR and lead == pd.Timedelta(0):
        return data.reindex(index)

    # Cut time at the edges of both grids; each piece then lies in one row and one hour.
    bounds = (lead / HOUR + np.arange(count + 1)).clip(0, edges[-1])
    cuts = np.union1d(edges.round(9), bounds.round(9))
    cuts = cuts[(cuts >= bounds[0] - 1e-9) & (cuts <= bounds[-1] + 1e-9)]
    middle, width = (cuts[:-1] + cuts[1:]) / 2, np.diff(cuts)
    row, hour = np.searchsorted(edges, middle) - 1, np.searchsorted(bounds, middle) - 1
    columns = data.to_numpy(float).reshape(len(data), -1).T
    means = [np.bincount(hour, column[row] * width) / np.bincount(hour, width) for column in columns]
    if isinstance(data, pd.Series):
        return pd.Series(means[0], index, name=data.name)
    return pd.DataFrame(np.transpose(means), index, data.columns)


def _site_zone(weather: pd.DataFrame, load: pd.Series) -> dt.tzinfo:
    """Return the site's standard time: the weather's zone, else the load's, else the sun's."""
    solar = standard_hours(weather.index.tz, weather.index[0].year)
    if is_civil(weather.index.tz) or str(weather.index.tz) == str(LOCAL):
        return fixed(solar)
    if is_utc(weather.index.tz):
        middle = weather.index + weather.index.diff().min() / 2
        angle = 2 * np.pi * ((middle - middle.normalize()) / DAY).to_numpy()
        solar = -np.angle(-np.nansum(weather["ghi"].to_numpy() * np.exp(1j * angle))) * 12 / np.pi
    if is_civil(load.index.tz):
        hours = standard_hours(load.index.tz, load.index[0].year)
        if suits_sun(hours, solar):
            return fixed(hours)
    zone = fixed(round(solar))
    warnings.warn(
        f"neither the weather nor the load gives the site's time zone, so the one nearest to solar time "
        f"is used, {zone}; give tz for the weather to set it",
        DataWarning,
        stacklevel=3,
    )
    return zone


def _whole_days(data: Data, zone: dt.tzinfo) -> Data:
    """Return hourly means on the clock of `zone`, without a zone, for the days that lack no value."""
    data = hourly(data.tz_convert(zone)).tz_localize(None)
    if len(data) % 24 == 0 and len(data):
        # Whole days on another clock overhang at one end. A year, or an hour of summer time, wraps round.
        late, span = data.index[0].hour, len(data) * HOUR
        if late in (1, 23) or span % (YEAR + DAY / 4) <= DAY or -span % (YEAR + DAY / 4) <= DAY:
            first = data.index[0].normalize() + (DAY if late > 12 else 0 * DAY)
            data = data.set_axis(first + (data.index - first) % span).sort_index()
    known = pd.DataFrame(data).notna().all(axis="columns")
    return data[known.groupby(data.index.normalize()).transform("sum") == 24]


def _same_dates(days: pd.DatetimeIndex, others: pd.DatetimeIndex, years: int) -> pd.Series:
    """Return, for each day that has one, the day among `others` that is so many years later."""
    # The offset turns 29 February into the 28th where the other year has none.
    found = pd.Series(days + pd.DateOffset(years=years), days)
    leap = (days.month == 2) & (days.day == 29) & ~found.isin(others)
    found[leap & (found.dt.day == 29)] -= DAY  # typical years often leave it out
    return found[found.isin(others)]


def _pair_days(weather_days: pd.DatetimeIndex, load_days: pd.DatetimeIndex) -> pd.Series:
    """Return the day of load that goes with each day of weather."""
    pairs = pd.Series(load_days[:0], weather_days[:0])
    shifts = {load - weather for load in set(load_days.year) for weather in set(weather_days.year)}
    for years in sorted(shifts, key=lambda years: (abs(years), years)):
        found = _same_dates(weather_days, load_days, years)
        if len(pairs):
            new = ~found.index.strftime("%m%d").isin(pairs.index.strftime("%m%d"))
            near = (found.index >= pairs.index.max() - YEAR) & (found.index <= pairs.index.min() + YEAR)
            found = found[new & near]
        pairs = pd.concat([pairs, found]).sort_index()
    return pairs


def _extent(days: pd.DatetimeIndex) -> str:
    return f"whole days from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}" if len(days) else "no whole day"


def _nearest_days(weather_days: pd.DatetimeIndex, load_days: pd.DatetimeIndex) -> pd.Series:
    """Return the day of weather that goes with each day of load, however many years the load has."""
    pairs = pd.Series(weather_days[:0], load_days[:0])
    shifts = {weather - load for weather in set(weather_days.year) for load in set(load_days.year)}
    for years in sorted(shifts, key=lambda years: (abs(years), years)):
        found = _same_dates(load_days.difference(pairs.index), weather_days, years)
        pairs = pd.concat([pairs, found])
    return pairs.sort_index()


def align(
    weather: pd.DataFrame, load: pd.Series, *, calendar: Literal["weather", "load"] = "weather"
) -> tuple[pd.DataFrame, pd.Series]:
    """Put weather and load on one hourly index, over the whole days of the year that they share.

    Days are matched by date: the same day if both have it, or else that day of the nearest year.
    29 February takes the 28th where the other series has none. Days with a missing value are left out,
    so the index can skip days. The load follows the local clock: 19:00 in its own standard time is 19:00
    at the site.

    Parameters
    ----------
    weather : pandas.DataFrame
        Weather as `read_weather` returns it, with `ghi` in W/m².
    load : pandas.Series
        Load in kW, as `read_load` returns it.
    calendar : {"weather", "load"}, default "weather"
        Whose dates the result has. With "load", every day of load keeps its own date and weekday, and
        the weather is moved. Use that wherever weekdays matter, as they do in a tariff.

    Returns
    -------
    weather : pandas.DataFrame
        Hourly means, by the start of each hour in the site's standard time. Each day has 24 rows.
    load : pandas.Series
        Hourly mean load in kW, on the same index.

    Examples
    --------
    >>> import pandas as pd
    >>> weather = pd.DataFrame({"ghi": 100.0}, pd.date_range("2012-03-01", periods=96, freq="h", tz="+01:00"))
    >>> load = pd.Series(2.0, pd.date_range("2024-03-02", periods=48, freq="h", tz="+01:00"))
    >>> print(align(weather, load)[1].index[0])
    2012-03-02 00:00:00+01:00
    >>> print(align(weather, load, calendar="load")[1].index[0])
    2024-03-02 00:00:00+01:00
    """
    if calendar not in ("weather", "load"):
        raise InputError(f"calendar: must be 'weather' or 'load', not {calendar!r}")
    _check_index(weather, "the weather")
    _check_index(load, "the load")
    own = fixed(standard_hours(load.index.tz, load.index[0].year))
    # A summer's readings at +02:00 are on the clock of a site in Europe/Madrid.
    ends = load.index[[0, -1]]
    same_clock = ends.tz_localize(None).equals(ends.tz_convert(weather.index.tz).tz_localize(None))
    zone = _site_zone(weather, load)
    if is_utc(load.index.tz) or (same_clock and is_civil(weather.index.tz) and is_civil(ends.tz)):
        own = zone
    weather, load = _whole_days(weather, zone), _whole_days(load, own)
    weather_days, load_days = weather.index[::24], load.index[::24]
    pairs = (_pair_days if calendar == "weather" else _nearest_days)(weather_days, load_days)
    if pairs.empty:
        raise InputError(
            f"the weather and the load share no whole day of the year: "
            f"the weather has {_extent(weather_days)}, and the load has {_extent(load_days)}"
        )
    days = (pairs.index, pairs) if calendar == "weather" else (pairs, pairs.index)
    weather, load = (
        data.iloc[(24 * data.index[::24].get_indexer(chosen)[:, None] + np.arange(24)).ravel()]
        for data, chosen in zip((weather, load), days, strict=True)
    )
    index = (weather if calendar == "weather" else load).index.tz_localize(zone)
    index = pd.DatetimeIndex(index, freq="infer")
    return weather.set_axis(index), load.set_axis(index)
