"""The times of a file's rows as they are written, and the step between them."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
import pandas as pd

from hybridlab._errors import InputError

Label = Literal["start", "middle", "end"]

HOUR = pd.Timedelta(hours=1)
TYPICAL_YEAR = 1990  # for rows that have no year; it starts on a Monday


def commonest(values: np.ndarray) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[np.argmax(counts)]


def rounded(spacings_s: np.ndarray) -> np.ndarray:
    """Return spacings without the few seconds by which loggers write their times early or late."""
    minutes = (spacings_s / 60).round() * 60
    return np.where(abs(spacings_s - minutes) <= 0.17 * minutes, minutes, spacings_s)


@dataclass(frozen=True)
class Stamps:
    """The time of each row as written. The clock is kept apart, since it may read 24:00 or 25:00."""

    dates: np.ndarray
    seconds: np.ndarray  # from midnight
    lines: np.ndarray
    columns: tuple[int, ...] = ()  # of the table, from which these were read
    offsets_h: np.ndarray | None = None  # east of UTC, if each row has its own
    zone: dt.tzinfo | None = None
    label: Label | None = None
    from_one: bool = False  # hours or periods seem to count from 1, but stop too early to prove it

    def rows(self, which: np.ndarray) -> Self:
        return replace(
            self,
            dates=self.dates[which],
            seconds=self.seconds[which],
            lines=self.lines[which],
            offsets_h=None if self.offsets_h is None else self.offsets_h[which],
        )

    @cached_property
    def written(self) -> pd.DatetimeIndex:
        """The times to the second, without a zone."""
        return pd.DatetimeIndex(self.dates.astype("M8[us]") + self.seconds.round().astype("m8[s]"))

    @property
    def instants(self) -> pd.DatetimeIndex | None:
        """The times in UTC, if each row has an offset or the zone has only one."""
        if self.offsets_h is not None:
            return (self.written - (3600 * self.offsets_h).round().astype("m8[s]")).tz_localize(dt.UTC)
        if isinstance(self.zone, dt.timezone):
            return self.written.tz_localize(self.zone).tz_convert(dt.UTC)
        return None

    @cached_property
    def step(self) -> pd.Timedelta:
        """The commonest time between rows, or the median if it is an hour or less and that is not."""
        gaps = np.diff(np.sort(self.written)) / np.timedelta64(1, "s")
        gaps = rounded(gaps[gaps > 0])
        if not len(gaps):
            raise InputError(
                "every row has the same time, or there is only one; two or more times are needed"
            )
        seconds = commonest(gaps)
        if seconds > 3600 >= np.median(gaps):
            seconds = round(np.median(gaps))
        if seconds > 3600:
            if len(self.dates) > 2 * len(gaps) + 2 and not self.seconds.any():
                raise InputError("the dates repeat, and no column gives the time of day")
            kind = "daily values" if seconds == 86400 else f"values {seconds / 3600:g} hours apart"
            raise InputError(f"holds {kind}; hourly or finer values are needed")
        return pd.Timedelta(seconds=seconds)
