"""Finding the columns of a table that hold its times, and reading them as they are written."""

import calendar
import datetime as dt
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._cells import Table
from hybridlab.io._dates import (
    OFFSET,
    STAMP,
    TYPICAL_YEAR,
    Coded,
    coded,
    has_year,
    is_clock,
    parse_clocks,
    parse_dates,
    split_stamps,
)
from hybridlab.io._headings import Label, abbreviation_in, label_in, stated_label, stated_zone
from hybridlab.io._table import SERIAL
from hybridlab.io._text import listed, words
from hybridlab.io._zones import abbreviations, fixed, settle

Settle = Callable[[Collection[str]], dict[str, float]]

_TIME = r"\b(time\w*|date\w*|datum|zeit\w*|fecha|data|unix\w*|epoch|ts|dt|yyyymmdd|start|end|column 1)\b"
_HOUR = r"(.* )?(hour|hr|he|hora|heure|stunde|ora|uur|godzina|period[eo]?|interval|time|uhrzeit)( .*)?|h|hh"
_PARTS = {
    "year": "year|yr|yyyy|jahr|ano|annee|anno|jaar",
    "month": "month|mo|mm|monat|mes|mois|mese|maand",
    "day": "day|dy|dd|tag|dia|jour|giorno|dag",
    "day_of_year": "doy|day of year",
    "minute": "minutes?|min|minuto",
}


@dataclass(frozen=True)
class Stamps:
    """The time of each row as written. The clock is kept apart, since it may read 24:00 or 25:00."""

    dates: np.ndarray
    seconds: np.ndarray
    lines: np.ndarray
    columns: tuple[int, ...] = ()
    offsets_h: np.ndarray | None = None
    zone: dt.tzinfo | None = None
    label: Label | None = None

    def rows(self, which: np.ndarray) -> Self:
        offsets = None if self.offsets_h is None else self.offsets_h[which]
        return replace(
            self,
            dates=self.dates[which],
            seconds=self.seconds[which],
            lines=self.lines[which],
            offsets_h=offsets,
        )


def _whole_numbers(table: Table, column: int, lowest: int, highest: int) -> np.ndarray:
    values = table.numbers(column)
    bad = ~((values >= lowest) & (values <= highest) & (values == values.round()))
    if bad.any():
        row = np.argmax(bad)
        raise InputError(
            f"line {table.lines[row]}: {table.names[column]}: {table.cells[row, column].strip()[:60]!r} "
            f"is not a whole number from {lowest} to {highest}"
        )
    return values.astype(int)


def _date_column(table: Table) -> int | None:
    """Return the column of dates: one that moves and has times of day, and the start rather than the end."""

    def rank(column: int) -> tuple[bool, ...]:
        matches = [match for cell in table.sample(column) if (match := STAMP.fullmatch(cell))]
        name = table.names[column]
        coarse, still = len({match[2] for match in matches}) < 2, len({match[0] for match in matches}) < 2
        revised = bool(re.search(r"\b(revis|modif|creat)", words(name)))
        return revised, coarse, still, matches[0][0].isdigit(), label_in(name) == "end", "utc" in words(name)

    found = [n for n in range(len(table.names)) if table.most(n, STAMP.fullmatch)]
    # An account number can look like 20240131, but it does not move and is not called a date.
    found = [n for n in found if not table.is_numeric(n) or re.search(_TIME, words(table.names[n])) or n == 0]
    return min(found, key=rank, default=None)


def _carried_down(table: Table, column: int) -> np.ndarray:
    """Return a column of dates in which each day's may be written only on its first row."""
    cells = table.cells[:, column]
    blank = cells == ""
    if blank.mean() < 0.5 or any(":" in cell for cell in table.sample(column)):
        return cells
    return cells[np.maximum.accumulate(np.arange(len(cells)) * ~blank)]


def _assumed_year(year: int | None, leap: bool, notes: list[str]) -> int:
    """Return the year for rows that have none."""
    if year is None:
        year = TYPICAL_YEAR + 2 * leap
        notes.append(
            f"the rows have no year, and were dated {year}, which starts on a {dt.date(year, 1, 1):%A}; "
            "a load's weekdays can be set with year"
        )
    return year


def _parts(table: Table) -> dict[str, int]:
    """Return the columns of year, month and day, if together they give a date."""
    part = {key: found[0] for key, pattern in _PARTS.items() if (found := table.find(pattern))}
    return part if {"month", "day"} <= part.keys() or "day_of_year" in part else {}


def _from_parts(table: Table, year: int | None) -> Stamps | None:
    """Read dates from columns of year, month and day."""
    if not (part := _parts(table)):
        return None
    years = (
        _whole_numbers(table, part["year"], 1000, 2999) if "year" in part else np.array(year or TYPICAL_YEAR)
    )
    first = (years - 1970).astype("M8[Y]")
    if "month" in part and "day" in part:
        first = first.astype("M8[M]") + _whole_numbers(table, part["month"], 1, 12) - 1
    column = part.get("day", part.get("day_of_year", 0))
    dates = first.astype("M8[D]") + _whole_numbers(table, column, 1, 366) - 1
    if (overflow := dates.astype(first.dtype) != first).any():
        row = np.argmax(overflow)
        raise InputError(f"line {table.lines[row]}: {first[row]} has no day {table.cells[row, column]}")
    return Stamps(dates, np.zeros(len(dates)), table.lines, tuple(part.values()))


def _from_serials(table: Table) -> Stamps | None:
    """Read a spreadsheet's serial days, or Unix times."""
    for column in table.find(f".*{_TIME}.*") if len(table.names) > 1 else []:
        if table.most(column, SERIAL.fullmatch):
            values = table.numbers(column)
            moves = np.sign(np.diff(values))
            if table.names[column] == "column 1" and abs(np.nansum(moves)) < np.count_nonzero(moves) / 2:
                continue  # readings that happen to be as large as day numbers
            if (bad := ~((values > 0) & (values < 1e13))).any():
                raise InputError(f"line {table.lines[np.argmax(bad)]}: {table.names[column]} is not a time")
            unix = np.median(values) > 1e8
            seconds = (
                (values / (1000 if np.median(values) > 1e11 else 1)) if unix else (values - 25569) * 86400
            )
            days, seconds = np.divmod(seconds.round(), 86400)
            offsets = np.zeros(len(days)) if unix else None
            return Stamps(days.astype(int).astype("M8[D]"), seconds, table.lines, (column,), offsets)
    return None


def _with_clock(stamps: Stamps, clocks: Coded, zones: Settle) -> Stamps:
    seconds, offsets, ranges = parse_clocks(clocks, zones)
    return replace(stamps, seconds=seconds, offsets_h=offsets, label="start" if ranges else stamps.label)


def _to_midnight(stamps: Stamps) -> Stamps:
    """Mark the times of days that run to 24:00 as ends. That hour is often shown as 0:00 of the same day."""
    seconds, dates = stamps.seconds, stamps.dates
    zero, late, same_day = seconds == 0, seconds >= 23 * 3600, dates[1:] == dates[:-1]
    days = len(np.unique(dates[zero]))
    for closing in zero[1:] & late[:-1], zero[:-1] & late[1:]:  # oldest first, and newest first
        opening = zero[:-1] & ~zero[1:] & ~late[1:] | zero[1:] & ~zero[:-1] & ~late[:-1]
        if days and len(np.unique(dates[1:][closing & same_day])) >= 0.9 * days > (opening & same_day).sum():
            seconds = np.where(zero, 86400, seconds)
    if seconds.min() > 0 and seconds.max() >= 86400:
        return replace(stamps, seconds=seconds, label=stamps.label or "end")
    return stamps


def _with_time_of_day(stamps: Stamps, table: Table, zones: Settle) -> Stamps:
    """Add the time of day from a column of clock times, of hours, or of numbered periods."""
    others = [n for n in range(len(table.names)) if n not in stamps.columns]
    found = [n for n in others if table.most(n, is_clock) and len(set(table.sample(n))) > 1]
    if found:
        column = min(found, key=lambda n: label_in(table.names[n]) == "end")
        return replace(_with_clock(stamps, table.coded(column), zones), columns=(*stamps.columns, column))
    found = [
        n
        for n in [
            *table.find(_HOUR),
            *(n for n in others if table.names[n] == abbreviation_in(table.names[n])),
        ]
        if n in others and table.is_numeric(n) and "kwh" not in words(table.names[n])
    ]
    found = [n for n in found if len(set(table.sample(n))) > 1] or found
    if not found:
        return stamps
    column, minutes = found[0], table.find(_PARTS["minute"])
    stamps = replace(stamps, columns=(*stamps.columns, column, *minutes))
    values = table.numbers(column)
    if np.nanmax(values) < 1:  # a spreadsheet's fraction of a day
        return replace(stamps, seconds=(np.nan_to_num(values) * 86400).round())
    if np.nanmedian(values) > 100 and (values % 100 >= 60).mean() < 0.1:  # 1330 for 13:30
        clocks = coded(_whole_numbers(table, column, 0, 2500).astype(str), table.lines)
        return _with_clock(stamps, clocks._replace(texts=[text.zfill(4) for text in clocks.texts]), zones)
    top = np.nanpercentile(values, 90)
    per_hour = next((count for count in (1, 2, 4, 6) if top <= 25 * count), 12)
    counts = _whole_numbers(table, column, 0, 25 * per_hour)
    seconds = counts * 3600.0 / per_hour
    if minutes:
        seconds += 60 * _whole_numbers(table, minutes[0], 0, 60)
    from_one = counts.min() >= 1 and (counts.max() >= 24 or counts[0] == 1)
    ending = from_one and not (minutes and table.numbers(minutes[0]).any())
    return replace(stamps, seconds=seconds, label="end" if ending else None)


def _with_zone_column(stamps: Stamps, table: Table, zones: Settle, tz: dt.tzinfo | None) -> Stamps:
    """Add each row's offset from UTC, if a column beside the times has that or the zone's abbreviation."""
    for n in table.find("time ?zone|tz|(utc|gmt|tz) offset"):
        column = table.coded(n)
        texts = [text.strip() for text in column.texts]
        # One standard time throughout may only name the site's zone, as `tz` does better.
        telling = tz is None or len(texts) > 1 or texts[0] in ("UTC", "GMT")
        if telling and all(OFFSET.fullmatch(text) or text in abbreviations() for text in texts):
            offsets = parse_clocks(column._replace(texts=[f"00:00 {text}" for text in texts]), zones)[1]
            return replace(stamps, offsets_h=offsets, columns=(*stamps.columns, n))
    return stamps


def has_dates(table: Table) -> bool:
    """Say whether the rows of a table are dated."""
    return _date_column(table) is not None or bool(_parts(table) or _from_serials(table))


def whole_year(table: Table, year: int | None, notes: list[str]) -> Stamps:
    """Return the times of undated rows that fill a year, from 00:00 on 1 January."""
    count = len(table.lines)
    days = next((days for days in (365, 366) if count % (24 * days) == 0 and 86400 * days % count == 0), 0)
    unread = [
        n for n in range(len(table.names))
        if not table.is_numeric(n) and not table.most(n, is_clock) and len(set(table.sample(n))) > 31
    ]  # fmt: skip
    if unread or not days:
        cause = (
            f"{table.sample(unread[0])[0][:60]!r} is not a date such as 2024-01-31 13:00"
            if unread
            else f"without dates, a year has 8,760 values or a multiple, such as 35,040, not {count:,}"
        )
        raise InputError(
            f"found no column of dates, nor columns of year, month and day, among {listed(table.names)}; "
            + cause
        )
    step_s = 86400 * days // count
    notes.append(
        f"the {count:,} values were read as one year from 00:00 on 1 January, in {step_s / 60:g}-minute steps"
    )
    year = _assumed_year(year, days == 366, notes)
    if days == 366 and not calendar.isleap(year):
        raise InputError(f"year: the values fill 366 days, and {year} has 365")
    day, seconds = np.divmod(np.arange(count) * step_s, 86400)
    counters = [
        n for n in range(len(table.names)) if table.is_counter(n) or n in table.find(f"{_HOUR}|day|step")
    ]
    counters = [
        n for n in counters if len(table.names) > 1 and not re.search(r"\bk?wh?\b", words(table.names[n]))
    ]
    dates = np.datetime64(f"{year}-01-01") + day
    return Stamps(dates, seconds.astype(float), table.lines, tuple(counters), label="start")


def read_stamps(
    table: Table,
    dayfirst: bool | None,
    notes: list[str],
    *,
    tz: dt.tzinfo | None = None,
    longitude: float | None = None,
    year: int | None = None,
) -> Stamps:
    """Return the times of a table's rows, with the zone and the label that its headings or hours imply.

    `tz` and `longitude` say which zone an abbreviation means. `year` is for dates that have none.
    """
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst: must be True or False, not {dayfirst!r}")
    zones = partial(settle, tz=tz, longitude=longitude, notes=notes)
    column = _date_column(table)
    if column is not None:
        dates, clocks, ranges = split_stamps(_carried_down(table, column), table.lines)
        if not any(map(has_year, dates.texts)):
            year = _assumed_year(
                year, any(re.fullmatch("0?2/29|29/0?2|Feb.* 29", text) for text in dates.texts), notes
            )
            dates = dates._replace(texts=[f"{text}/{year}" for text in dates.texts])
        days = parse_dates(dates, dayfirst, table.names[column], notes)
        stamps = Stamps(days, np.zeros(0), table.lines, (column,), label="start" if ranges else None)
        stamps = _with_clock(stamps, clocks, zones)
    elif found := _from_parts(table, year) or _from_serials(table):
        stamps = found
    else:
        raise InputError(
            f"found no column of dates, nor columns of year, month and day, among {listed(table.names)}"
        )
    if not stamps.seconds.any():
        stamps = _with_time_of_day(stamps, table, zones)
    if (odd := (stamps.dates < np.datetime64("1000")) | (stamps.dates >= np.datetime64("3000"))).any():
        raise InputError(
            f"line {table.lines[np.argmax(odd)]}: the year of {stamps.dates[odd][0]} cannot be right"
        )
    stamps = _to_midnight(stamps)
    names = [table.names[n] for n in reversed(stamps.columns)]
    stated = stated_zone(table, names)
    if stamps.offsets_h is None and not stated:
        stamps = _with_zone_column(stamps, table, zones, tz)
    # `Time (PST)` often heads times that follow summer time, so it counts only where the sun will check it.
    for name in names if not stated and stamps.offsets_h is None else []:
        if not (short := abbreviation_in(name)):
            continue
        if longitude is not None and (tz is None or name == short):
            stated = stated or fixed(zones([short])[short])
        elif tz and pd.Timestamp(stamps.dates[len(stamps.dates) // 2] + np.timedelta64(12, "h"), tz=tz).dst():
            notes.append(
                f"{name!r} was read on the clocks of {tz}; give an offset as tz if it has no summer time"
            )
    return replace(stamps, label=stated_label(table, names, stamps.label), zone=stated)


def clock_times(dates: np.ndarray, seconds: np.ndarray) -> pd.DatetimeIndex:
    """Return dates and seconds from midnight as times without a zone."""
    return pd.DatetimeIndex(dates.astype("M8[us]") + seconds.round().astype("m8[s]"))
