"""Putting weather and profiles on the load's own dates, which decide weekdays and bills."""

import datetime as dt
import warnings

import numpy as np
import pandas as pd

from hybridlab import io
from hybridlab._errors import InputError
from hybridlab.io._align import _site_zone, _whole_days
from hybridlab.io._zones import LOCAL, fixed, is_civil, is_utc, standard_hours
from hybridlab.microgrid._hour import HOURS, YEAR_H

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_YEAR_OF_LENGTH = {8760: 1990, 8784: 1992}  # for values that have no dates


def note(text: str) -> None:
    """Tell the user what was assumed or left out."""
    warnings.warn(text, io.DataWarning, stacklevel=2)


def is_local(tz: dt.tzinfo | None) -> bool:
    """Say whether times in this zone are as somebody wrote them, with no known offset."""
    return tz is None or str(tz) == str(LOCAL)


def standard_zone(data: pd.Series | pd.DataFrame) -> dt.tzinfo:
    """Return a series' own zone without its summer time."""
    zone = data.index.tz
    return fixed(standard_hours(zone, data.index[0].year)) if is_civil(zone) else zone


def zones(load: pd.Series, weather: pd.DataFrame | None) -> tuple[dt.tzinfo, dt.tzinfo]:
    """Return the standard time of the run (the load's own, or else the site's), and the load's clock."""
    clock = load.index.tz
    if weather is not None and not is_civil(clock):
        return _site_zone(weather, load), clock
    if weather is not None and isinstance(clock, dt.timezone) and is_civil(weather.index.tz):
        # A summer's readings at +02:00 are on the clock of a site in Europe/Madrid.
        ends = load.index[[0, -1]]
        if ends.tz_localize(None).equals(ends.tz_convert(weather.index.tz).tz_localize(None)):
            return standard_zone(weather), weather.index.tz
    return standard_zone(load), clock


def in_zone(data: pd.Series, zone: dt.tzinfo) -> pd.Series:
    """Return a series in `zone`. Times that had no zone are taken to be in it already."""
    if is_local(data.index.tz):
        return data.tz_localize(None).tz_localize(zone)
    if is_local(zone):
        return data.tz_convert(standard_zone(data)).tz_localize(None).tz_localize(zone)
    return data.tz_convert(zone)


def load_days(load: pd.Series, zone: dt.tzinfo) -> pd.DataFrame:
    """Return `load_kw` for each hour of the whole days, by times without a zone.

    Hours that overhang at one end wrap round to the other. `moved_h` says how far each was moved.
    """
    load = io.hourly(in_zone(load, zone))
    clock = load.index.tz_localize(None)
    days = _whole_days(pd.DataFrame({"load_kw": load, "moved_h": (clock - clock[0]) / HOUR}), zone)
    if days.empty:
        raise InputError("load: has no whole day without a gap")
    if left_out := load.count() - len(days):
        note(f"{left_out:,} hours of load are left out, because they are not part of a whole day")
    return days.assign(moved_h=(days.index - clock[0]) / HOUR - days["moved_h"])


def repeated(days: pd.DataFrame, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Lay the load on other years' `dates`. Each takes the nearest day of the year on its own weekday."""
    own = days.index[::HOURS]
    apart = np.abs(dates.day_of_year.to_numpy()[:, None] - own.day_of_year.to_numpy())
    apart = np.minimum(apart, 366 - apart)
    other_weekday = dates.day_of_week.to_numpy()[:, None] != own.day_of_week.to_numpy()
    other_year = dates.year.to_numpy()[:, None] != own.year.to_numpy()
    nearest = np.argmin(apart + 7 * other_weekday + 0.1 * other_year, axis=1)
    kept = apart.min(axis=1) <= 1
    hours = np.arange(HOURS)
    index = dates[kept].repeat(HOURS) + np.tile(hours, kept.sum()) * HOUR
    return days.iloc[(HOURS * nearest[kept, None] + hours).ravel()].set_axis(index).assign(moved_h=0.0)


def whole_dates(data: pd.DataFrame) -> pd.DatetimeIndex:
    """Return the dates on which hourly data in standard time lack no value."""
    return _whole_days(data, data.index.tz).index[::HOURS]


def site_hours(weather: pd.DataFrame, load: pd.Series, zone: dt.tzinfo) -> pd.DataFrame:
    """Return hourly weather in the site's standard time."""
    return io.hourly(weather.tz_convert(_site_zone(weather, load) if is_civil(load.index.tz) else zone))


def dated(profile: pd.Series, load: pd.Series, zone: dt.tzinfo, key: str) -> pd.DataFrame:
    """Return a profile's hourly means in `zone`. Values without dates are a year's, or match the load's."""
    if not isinstance(profile.index, pd.DatetimeIndex):
        hours = io.hourly(load).index
        if len(profile) in _YEAR_OF_LENGTH:
            hours = pd.date_range(
                str(_YEAR_OF_LENGTH[len(profile)]), periods=len(profile), freq="h", tz=LOCAL
            )
        elif len(profile) != len(hours):
            raise InputError(
                f"{key}: has {len(profile):,} values and no times; give times, a year's 8,760 or 8,784 "
                f"values, or one for each of the load's {len(hours):,} hours"
            )
        profile = profile.set_axis(hours)
    if is_utc(profile.index.tz) and is_local(zone):
        note(f"{key} is in UTC and the load has no zone, so both are read on one clock; give tz for the load")
    return io.hourly(in_zone(profile, zone)).to_frame()


def rows_for(data: pd.DataFrame, days: pd.DataFrame, name: str) -> pd.Series:
    """Return the row of hourly `data` that goes with each hour of `days`, for the days that have one."""
    numbered = data.assign(row=np.arange(len(data))).tz_localize(None).tz_localize(LOCAL)
    try:
        found, _ = io.align(numbered, days["load_kw"].tz_localize(LOCAL), calendar="load")
    except InputError as error:
        raise InputError(str(error).replace("the weather", name)) from None
    if lacking := (len(days) - len(found)) // HOURS:
        first = days.index.difference(found.index.tz_localize(None))[0]
        which = f"{first:%Y-%m-%d}" if lacking == 1 else f"{lacking:,} days of load, from {first:%Y-%m-%d} on"
        if lacking > 1 or len(found) < YEAR_H:  # a leap year's odd day is no news
            note(f"{name} has nothing for {which}; only the other {len(found) // HOURS:,} days are run")
    if len(data.dropna()) - found["row"].nunique() >= YEAR_H:
        note(
            f"only {found['row'].nunique() // HOURS:,} of the {len(data) // HOURS:,} days in {name} are run, "
            "those that match the load's dates; set repeat_load: true to run the load under every year"
        )
    return found["row"].astype(int).tz_localize(None)
