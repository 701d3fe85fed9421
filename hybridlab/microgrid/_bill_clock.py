"""Which clock and which dates each interval is billed on, and the prices of lists and files on them."""

import calendar
import datetime as dt
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io import PriceFile, Tariff, hourly
from hybridlab.io._prices import Side
from hybridlab.io._tariff_calendar import changes_min
from hybridlab.io._zones import LOCAL, fixed, is_utc, standard_hours, zone
from hybridlab.microgrid._calendar import DAY, HOUR, is_local, note

_CLOCKS_CHANGE = (3, 4, 9, 10, 11)  # in these months, somewhere

Prices: TypeAlias = float | Sequence[float] | PriceFile | pd.Series | None


def has_summer_time(tz: dt.tzinfo | None, year: int) -> bool:
    """Say whether a zone's clock differs between January and July."""
    return len({dt.datetime(year, month, 15, tzinfo=tz).utcoffset() for month in (1, 7)}) > 1


def follows_the_clock(tariff: Tariff) -> bool:
    """Say whether any price depends on the time of day."""
    return len(changes_min([*tariff.periods, *tariff.demand])) > 0


def _as_written(index: pd.DatetimeIndex, tariff: Tariff) -> pd.DatetimeIndex:
    """Return the times of a file that names no zone. Its reader may have taken summer time out of them."""
    named = tariff.tz and has_summer_time(zone(tariff.tz), index[0].year)
    if follows_the_clock(tariff) and (named or index.month.isin(_CLOCKS_CHANGE).any()):
        note(
            "the load's zone is not known, so the tariff's periods make no allowance for summer time, and "
            "may be an hour off in it; give the load a tz, such as Europe/Madrid"
        )
    return index.tz_localize(None)


def meter_times(index: pd.DatetimeIndex, tariff: Tariff) -> pd.DatetimeIndex:
    """Return a meter's times as the tariff's clock shows them."""
    if is_local(index.tz):
        return index if index.tz is None else _as_written(index, tariff)
    if tariff.tz is None and is_utc(index.tz) and follows_the_clock(tariff):
        note("the times are in UTC, so the tariff's periods were read in UTC too; give the tariff a tz")
    return index.tz_convert(zone(tariff.tz) if tariff.tz else index.tz).tz_localize(None)


def _moments(index: pd.DatetimeIndex, clock: dt.tzinfo | None) -> pd.DatetimeIndex:
    """Return the moments at which the load was metered. `align` keeps its standard time, at any site."""
    if is_local(clock) or is_utc(clock):
        return index
    return index.tz_localize(None).tz_localize(fixed(standard_hours(clock, index[0].year))).tz_convert(clock)


def plant_times(index: pd.DatetimeIndex, tariff: Tariff, clock: dt.tzinfo | None) -> pd.DatetimeIndex:
    """Return a plant's hours, which are in standard time, as the tariff's clock shows them."""
    if clock is None:
        return meter_times(index, tariff)
    own, timed = zone(tariff.tz) if tariff.tz else None, follows_the_clock(tariff)
    if is_local(clock):
        return _as_written(index, tariff)
    if timed and own is None and isinstance(clock, dt.timezone):
        note(
            "the load's zone is a plain offset, so the tariff's periods were read in standard time all year; "
            "if they follow summer time, give grid.tariff.tz as a name such as Europe/Madrid"
        )
    moments = _moments(index, clock)
    return (moments.tz_convert(own) if own and moments.tz else moments).tz_localize(None)


def without_slivers(times: pd.DatetimeIndex, step: pd.Timedelta) -> pd.DatetimeIndex:
    """Move an hour that summer time pushes into a month of its own by a week, into the month beside it.

    It would otherwise pay that whole month's demand charge.
    """
    months = times.to_numpy().astype("M8[M]")
    for month, days in (months.max(), -7), (months.min(), 7):
        if (sliver := months == month).sum() * step <= HOUR and len(times) * step > 2 * DAY:
            times = times.where(~sliver, times + days * DAY)
    return times


def _undated(prices: pd.Series, index: pd.DatetimeIndex, where: str) -> pd.Series:
    """Give a bare list of a year's prices the load's year."""
    year = index[len(index) // 2].year
    for days in 365, 366:
        if len(prices) in (24 * days, 48 * days, 96 * days):
            note(f"{where}: has no times, so it was read from 1 January {year} at 00:00, in standard time")
            times = pd.date_range(str(year), periods=len(prices), freq=days * DAY / len(prices), tz=LOCAL)
            if days == 365 and calendar.isleap(year):
                times = times.where(times < pd.Timestamp(f"{year}-02-29", tz=LOCAL), times + DAY)
            return prices.set_axis(times)
    raise InputError(f"{where}: has {len(prices):,} prices and no times; give times, or a year's 8,760 hours")


def _from_file(file: PriceFile, side: Side, index: pd.DatetimeIndex, clock: dt.tzinfo | None) -> np.ndarray:
    where = f"{side}_price_per_kwh: {file.file}"
    prices = file.read(side, clock if has_summer_time(clock, index[0].year) else None)
    if not isinstance(prices.index, pd.DatetimeIndex):
        prices = _undated(prices, index, where)
    times, own = _moments(index, clock), prices.index.tz
    if is_local(own):
        times = index.tz_localize(None).tz_localize(own)
    elif is_local(times.tz):
        if is_utc(own):
            raise InputError(f"{where}: is in UTC, and the load's zone is not known; give load.tz")
        times = _moments(index, own)
    prices = hourly(prices.tz_convert(times.tz))
    times = times.tz_convert(prices.index.tz)
    found = prices.reindex(times).to_numpy(copy=True)
    if (missing := np.isnan(found)).any():
        raise InputError(
            f"{where}: does not cover the load: there is no price for {times[missing].min():%Y-%m-%d %H:%M}"
            + f" and {missing.sum() - 1:,} more hours" * int(missing.sum() > 1)
            + f"; the prices run from {prices.index[0]:%Y-%m-%d %H:%M} to {prices.index[-1]:%Y-%m-%d %H:%M}"
        )
    return found


def hourly_prices(prices: Prices, side: Side, index: pd.DatetimeIndex, clock: dt.tzinfo | None) -> np.ndarray:
    """Return the price of each hour, from one price, a list of 24 in standard time, or a file.

    A Series has each hour's price already.
    """
    if isinstance(prices, pd.Series):
        return prices.to_numpy(copy=True)
    if isinstance(prices, PriceFile):
        return _from_file(prices, side, index, clock)
    listed = np.resize(np.asarray(prices, dtype=float), 24)
    if np.ptp(listed) and has_summer_time(clock, index[0].year):
        note(
            f"grid.{side}_price_per_kwh: the 24 prices are in standard time, but the load's zone, {clock}, "
            "has summer time, when they come an hour later on the clock; for prices that follow the clock, "
            "write them as grid.tariff.periods"
        )
    return listed[index.hour]
