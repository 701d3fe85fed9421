"""When a price applies: the season, the days of the week and the hours on the clock."""

import calendar
import re
from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field

from hybridlab.io.case import Name, Section

MINUTES = 24 * 60
SUNDAY = 6
_DATES = pd.date_range("2000-01-01", "2000-12-31")  # a leap year has every date
_FIRST_OF_MONTH = np.flatnonzero(_DATES.day == 1)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_DAYS = "monday tuesday wednesday thursday friday saturday sunday".split()  # noqa: SIM905
_DAY_GROUPS = {"weekdays": "mon-fri", "weekday": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun"}
_TO = r" ?[-–] ?| to "


def _span(first: int, last: int, size: int) -> np.ndarray:
    """Return a mask from `first` to `last`, both included, round the end if need be."""
    return (np.arange(size) - first) % size <= (last - first) % size


def _place(word: str, names: list[str]) -> int:
    found = [n for n, name in enumerate(names) if len(word) > 2 and name.startswith(word)]
    return found[0] if found else -1


def _date(text: str, end: bool) -> int:
    """Return the day of the year for `jun`, `6`, `15 jun` or `jun 15`. A month alone is taken whole."""
    parts = sorted(text.split(), key=str.isdigit)
    month = int(text) - 1 if text.isdigit() else _place(parts[0], _MONTHS) if parts else -1
    if 0 <= month < 12 and len(parts) <= 2:
        last = calendar.monthrange(2000, month + 1)[1]
        day = (last if end else 1) if len(parts) == 1 else int(parts[1]) if parts[1].isdigit() else 0
        if 1 <= day <= last:
            return int(_FIRST_OF_MONTH[month]) + day - 1
    raise ValueError(f"{text!r} is no month or date; write jun, 6, jun-sep or 15 jun-14 oct")


def _dates(text: str) -> np.ndarray:
    ends = re.split(_TO, text, maxsplit=1)
    return _span(_date(ends[0], end=False), _date(ends[-1], end=True), len(_DATES))


def _days(text: str) -> np.ndarray:
    ends = [_place(word, _DAYS) for word in re.split(_TO, _DAY_GROUPS.get(text, text), maxsplit=1)]
    if min(ends) < 0:
        raise ValueError(f"{text!r} is no day of the week; write weekdays, weekends, sat or mon-fri")
    return _span(ends[0], ends[-1], len(_DAYS))


def _minutes(text: str) -> np.ndarray:
    if match := re.fullmatch(rf"(\d\d?)(?::([0-5]\d))?(?:{_TO})(\d\d?)(?::([0-5]\d))?", text):
        start, end = (60 * int(match[n]) + int(match[n + 1] or 0) for n in (1, 3))
        if start != end and start < MINUTES and end <= MINUTES:
            return _span(start, end - 1, MINUTES)
    raise ValueError(f"{text!r} is no span of the day; write 18:00-22:00, on a clock of 24 hours")


def _as_texts(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    return tuple(" ".join(part.lower().split()) for text in values for part in str(text).split(","))


def _spans(parse: Any) -> AfterValidator:
    def check(texts: tuple[str, ...]) -> tuple[str, ...]:
        for text in texts:
            parse(text)
        return texts

    return AfterValidator(check)


_Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts), Field(min_length=1)]


class When(Section):
    """A part of the year. A key that is left out does not narrow it."""

    name: Name | None = None
    months: Annotated[_Texts, _spans(_dates)] = ("jan-dec",)
    days: Annotated[_Texts, _spans(_days)] = ("mon-sun",)
    hours: Annotated[_Texts, _spans(_minutes)] = ("00:00-24:00",)

    def _masks(self) -> list[np.ndarray]:
        """Return which dates of a leap year, days of the week and minutes of the day are covered."""
        keys = (_dates, self.months), (_days, self.days), (_minutes, self.hours)
        return [np.any([parse(text) for text in texts], axis=0) for parse, texts in keys]


def covered(entries: Sequence[When], clock: pd.DatetimeIndex, holidays: pd.DatetimeIndex) -> np.ndarray:
    """Return whether each entry (row) covers each time on the clock (column). A holiday is a Sunday."""
    date = _FIRST_OF_MONTH[clock.month - 1] + clock.day.to_numpy() - 1
    day = np.where(clock.normalize().isin(holidays), SUNDAY, clock.day_of_week)
    minute = (60 * clock.hour + clock.minute).to_numpy()
    rows = [dates[date] & days[day] & minutes[minute] for dates, days, minutes in map(When._masks, entries)]
    return np.array(rows, dtype=bool).reshape(len(entries), len(clock))


def changes_min(entries: Sequence[When]) -> np.ndarray:
    """Return the minutes after midnight at which some entry begins or ends."""
    edges = [np.flatnonzero(np.diff(entry._masks()[2])) + 1 for entry in entries]
    return np.concatenate([np.zeros(0, int), *edges])


def _moment(date: int, day: int, minute: int) -> str:
    on = f"{_DATES[date].day} {_MONTHS[_DATES[date].month - 1].title()}"
    return f"{minute // 60:02}:{minute % 60:02} on a {_DAYS[day].title()} from {on}"


def first_overlap(entries: Sequence[When]) -> tuple[int, int, str] | None:
    """Return the first two entries that cover the same time, and that time in words."""
    for (one, these), (other, those) in combinations(enumerate(map(When._masks, entries)), 2):
        shared = [a & b for a, b in zip(these, those, strict=True)]
        if all(mask.any() for mask in shared):
            return one, other, _moment(*(int(mask.argmax()) for mask in shared))
    return None


def first_gap(entries: Sequence[When]) -> str | None:
    """Return the first time that no entry covers, in words."""
    dates, days, minutes = map(np.array, zip(*map(When._masks, entries), strict=True))
    for date in np.sort(np.unique(dates, axis=1, return_index=True)[1]):
        for day in range(len(_DAYS)):
            if not (held := minutes[dates[:, date] & days[:, day]].any(axis=0)).all():
                return _moment(date, day, int(held.argmin()))
    return None
