"""The day of each row: from dates, from columns of year, month and day, or from its place in a year."""

import calendar
import datetime as dt
import re

import numpy as np

from hybridlab._errors import InputError
from hybridlab.io._tables.cells import Table
from hybridlab.io._tables.dates import SERIAL, STAMP, Settle, has_year, is_clock, parse_dates, split_stamps
from hybridlab.io._text import listed, words
from hybridlab.io._times.clocks import HOUR_HEADING, to_midnight, with_clock, with_time_of_day
from hybridlab.io._times.labels import label_in
from hybridlab.io._times.stamps import TYPICAL_YEAR, Stamps

_TIME = r"\b(time\w*|date\w*|datum|zeit\w*|fecha|data|unix\w*|epoch|ts|dt|yyyymmdd|start|end|column 1)\b"
REVISED = r"\b(revis|modif|creat)"
_PARTS = {
    "year": "year|yr|yyyy|jahr|ano|annee|anno|jaar",
    "month": "month|mo|mm|monat|mes|mois|mese|maand",
    "day": "day|dy|dd|tag|dia|jour|giorno|dag",
    "day_of_year": "doy|day of year",
}


def _date_column(table: Table) -> int | None:
    """Return the column of dates: one that moves and has times of day, and the start rather than the end."""

    def rank(column: int) -> tuple[bool, ...]:
        matches = [match for cell in table.sample(column) if (match := STAMP.fullmatch(cell))]
        name = table.names[column]
        coarse, still = len({match[2] for match in matches}) < 2, len({match[0] for match in matches}) < 2
        revised = bool(re.search(REVISED, words(name)))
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
        table.whole_numbers(part["year"], 1000, 2999) if "year" in part else np.array(year or TYPICAL_YEAR)
    )
    first = (years - 1970).astype("M8[Y]")
    if "month" in part and "day" in part:
        first = first.astype("M8[M]") + table.whole_numbers(part["month"], 1, 12) - 1
    column = part.get("day", part.get("day_of_year", 0))
    dates = first.astype("M8[D]") + table.whole_numbers(column, 1, 366) - 1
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


def _from_dates(
    table: Table, column: int, dayfirst: bool | None, year: int | None, zones: Settle, notes: list[str]
) -> Stamps:
    """Read a column of dates, each of which may have a time of day."""
    dates, clocks, ranges = split_stamps(_carried_down(table, column), table.lines)
    if not any(map(has_year, dates.texts)):
        leap = any(re.fullmatch("0?2/29|29/0?2|Feb.* 29", text) for text in dates.texts)
        year = _assumed_year(year, leap, notes)
        dates = dates._replace(texts=[f"{text}/{year}" for text in dates.texts])
    days = parse_dates(dates, dayfirst, table.names[column], notes)
    stamps = Stamps(days, np.zeros(0), table.lines, (column,), label="start" if ranges else None)
    return with_clock(stamps, clocks, zones)


def _no_dates(table: Table) -> str:
    return f"found no column of dates, nor columns of year, month and day, among {listed(table.names)}"


def has_dates(table: Table) -> bool:
    """Say whether the rows of a table are dated."""
    return _date_column(table) is not None or bool(_parts(table) or _from_serials(table))


def whole_year(table: Table, year: int | None, notes: list[str]) -> Stamps:
    """Return the times of undated rows that fill a year, from 00:00 on 1 January."""
    count = len(table.lines)
    days = next((days for days in (365, 366) if count % (24 * days) == 0 and 86400 * days % count == 0), 0)
    unread = [
        n for n in table.besides(table.numeric()) if not table.most(n, is_clock) and table.variety(n) > 31
    ]
    if unread or not days:
        cause = (
            f"{table.sample(unread[0])[0][:60]!r} is not a date such as 2024-01-31 13:00"
            if unread
            else f"without dates, a year has 8,760 values or a multiple, such as 35,040, not {count:,}"
        )
        raise InputError(f"{_no_dates(table)}; {cause}")
    step_s = 86400 * days // count
    notes.append(
        f"the {count:,} values were read as one year from 00:00 on 1 January, in {step_s / 60:g}-minute steps"
    )
    year = _assumed_year(year, days == 366, notes)
    if days == 366 and not calendar.isleap(year):
        raise InputError(f"year: the values fill 366 days, and {year} has 365")
    day, seconds = np.divmod(np.arange(count) * step_s, 86400)
    counters = [
        n
        for n in range(len(table.names))
        if table.is_counter(n) or n in table.find(f"{HOUR_HEADING}|day|step")
    ]
    counters = [
        n for n in counters if len(table.names) > 1 and not re.search(r"\bk?wh?\b", words(table.names[n]))
    ]
    dates = np.datetime64(f"{year}-01-01") + day
    return Stamps(dates, seconds.astype(float), table.lines, tuple(counters), label="start")


def as_written(
    table: Table, dayfirst: bool | None, year: int | None, zones: Settle, notes: list[str]
) -> Stamps:
    """Read each row's date and time of day."""
    if (column := _date_column(table)) is not None:
        stamps = _from_dates(table, column, dayfirst, year, zones, notes)
    elif found := _from_parts(table, year) or _from_serials(table):
        stamps = found
    else:
        raise InputError(_no_dates(table))
    if not stamps.seconds.any():
        stamps = with_time_of_day(stamps, table, zones, notes)
    if (odd := (stamps.dates < np.datetime64("1000")) | (stamps.dates >= np.datetime64("3000"))).any():
        raise InputError(
            f"line {table.lines[np.argmax(odd)]}: the year of {stamps.dates[odd][0]} cannot be right"
        )
    return to_midnight(stamps)
