"""The time of day in a table's rows: from clock times, hours, or numbered periods."""

import re
from dataclasses import replace

import numpy as np

from hybridlab.io._tables.cells import Coded, Table
from hybridlab.io._tables.dates import Settle, is_clock, parse_clocks
from hybridlab.io._text import words
from hybridlab.io._times.labels import label_in
from hybridlab.io._times.offsets import abbreviation_in, zone_in
from hybridlab.io._times.stamps import HOUR, Stamps

HOUR_HEADING = (
    r"(.* )?(hour|hr|he|hora|heure|stunde|ora|uur|godzina|period[eo]?|interval|time|uhrzeit)( .*)?|h|hh"
)
_PERIODS = r"\b(period[eo]?|interval)\b"


def with_clock(stamps: Stamps, clocks: Coded, zones: Settle) -> Stamps:
    seconds, offsets, ranges = parse_clocks(clocks, zones)
    return replace(stamps, seconds=seconds, offsets_h=offsets, label="start" if ranges else stamps.label)


def to_midnight(stamps: Stamps) -> Stamps:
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


def _with_numbers(stamps: Stamps, table: Table, column: int, zones: Settle, notes: list[str]) -> Stamps:
    """Add the time of day from a column of numbers, and from one of minutes if there is one."""
    minutes = table.find("minutes?|min|minuto")
    stamps = replace(stamps, columns=(*stamps.columns, column, *minutes))
    values = table.numbers(column)
    if np.nanmax(values) < 1:  # a spreadsheet's fraction of a day
        return replace(stamps, seconds=(np.nan_to_num(values) * 86400).round())
    if np.nanmedian(values) > 100 and (values % 100 >= 60).mean() < 0.1:  # 1330 for 13:30
        clocks = np.strings.zfill(table.whole_numbers(column, 0, 2500).astype(str), 4)
        return with_clock(stamps, Coded.of(clocks.astype(object), table.lines), zones)
    top = np.nanpercentile(values, 90)
    per_hour = next((count for count in (1, 2, 4, 6) if top <= 25 * count), 12)
    counts = table.whole_numbers(column, 0, 25 * per_hour)
    past = table.whole_numbers(minutes[0], 0, 60) if minutes else 0
    stamps = replace(stamps, seconds=counts * 3600.0 / per_hour + 60 * past)
    name = table.names[column]
    if counts.max() < 23 * per_hour and not minutes and re.search(_PERIODS, words(name)):
        notes.append(
            f"{name!r} counts only to {counts.max()}, and each was taken to last {60 // per_hour} minutes; "
            "if they are shorter, the file needs a whole day or times of day"
        )
    if counts.min() < 1 or np.any(past):
        return stamps
    if counts.max() >= 24 * per_hour:
        return replace(stamps, label="end")
    return replace(stamps, from_one=counts.max() >= 24 or counts[0] == 1)


def _clock_column(stamps: Stamps, table: Table, clocks: list[int], zones: Settle) -> int:
    """Return the column of starts. Of one in UTC and a local one, return that which turns with the dates."""
    clocks = [n for n in clocks if label_in(table.names[n]) != "end"] or clocks
    in_utc = {n: bool(zone_in(table.names[n])) for n in [*clocks, *stamps.columns]}
    if len({in_utc[n] for n in clocks}) < 2:
        return clocks[0]

    def misfit(column: int) -> tuple[int, bool]:
        times = to_midnight(with_clock(stamps, table.coded(column), zones)).written
        return (abs(times.diff()) > 12 * HOUR).sum(), in_utc[column] != in_utc[stamps.columns[0]]

    return min(clocks, key=misfit)


def with_time_of_day(stamps: Stamps, table: Table, zones: Settle, notes: list[str]) -> Stamps:
    """Add the time of day to dates that have none, from another column."""
    others = table.besides(stamps.columns)
    if clocks := [n for n in others if table.most(n, is_clock) and table.variety(n) > 1]:
        column = _clock_column(stamps, table, clocks, zones)
        return replace(with_clock(stamps, table.coded(column), zones), columns=(*stamps.columns, column))
    # NREL heads the hours with their zone.
    named = [
        *table.find(HOUR_HEADING),
        *(n for n in others if table.names[n] == abbreviation_in(table.names[n])),
    ]
    numeric = [n for n in named if n in others and table.is_numeric(n) and "kwh" not in words(table.names[n])]
    found = [n for n in numeric if table.variety(n) > 1] or numeric
    return _with_numbers(stamps, table, found[0], zones, notes) if found else stamps
