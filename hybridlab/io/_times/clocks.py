"""The time of day in a table's rows: from clock times, hours, or numbered periods."""

from dataclasses import replace

import numpy as np

from hybridlab.io._tables.cells import Coded, Table
from hybridlab.io._tables.dates import Settle, is_clock, parse_clocks
from hybridlab.io._text import words
from hybridlab.io._times.labels import label_in
from hybridlab.io._times.offsets import abbreviation_in
from hybridlab.io._times.stamps import Stamps

HOUR_HEADING = (
    r"(.* )?(hour|hr|he|hora|heure|stunde|ora|uur|godzina|period[eo]?|interval|time|uhrzeit)( .*)?|h|hh"
)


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


def _with_numbers(stamps: Stamps, table: Table, column: int, zones: Settle) -> Stamps:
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
    from_one = counts.min() >= 1 and (counts.max() >= 24 or counts[0] == 1)
    return replace(stamps, label="end" if from_one and not np.any(past) else None)


def with_time_of_day(stamps: Stamps, table: Table, zones: Settle) -> Stamps:
    """Add the time of day to dates that have none, from another column."""
    others = table.besides(stamps.columns)
    if clocks := [n for n in others if table.most(n, is_clock) and table.variety(n) > 1]:
        column = min(clocks, key=lambda n: label_in(table.names[n]) == "end")
        return replace(with_clock(stamps, table.coded(column), zones), columns=(*stamps.columns, column))
    # NREL heads the hours with their zone.
    named = [
        *table.find(HOUR_HEADING),
        *(n for n in others if table.names[n] == abbreviation_in(table.names[n])),
    ]
    numeric = [n for n in named if n in others and table.is_numeric(n) and "kwh" not in words(table.names[n])]
    found = [n for n in numeric if table.variety(n) > 1] or numeric
    return _with_numbers(stamps, table, found[0], zones) if found else stamps
