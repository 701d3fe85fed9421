"""Meter and logger files that are not one plain table of times and readings."""

import csv
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._layouts.source import File, Source
from hybridlab.io._numbers import is_blank, possible_marks
from hybridlab.io._tables.cells import TEXT, Table
from hybridlab.io._tables.dates import STAMP, is_clock
from hybridlab.io._tables.read import MAX_COLUMNS, read_table
from hybridlab.io._text import MAX_ROWS, tidy, words
from hybridlab.io._zones import fixed

TOP = 100_000  # characters in which a layout shows itself

_NEM12_CHANNELS = {"B": "export", "Q": "reactive", "K": "reactive"}
_PERIOD = r"((h|he|hb|hh|hr|hour|hora|heure|p|period[eo]?|int|interval|q|t|ending|value|[km]?wh?)\b ?)*"
_UNIT = r"(?<![a-z])[km]?wh?(?![a-z])"
_YEARLESS = re.compile(r"\d\d?/\d\d? +\d\d?:\d\d.*")
_CLOCK_FIRST = re.compile(r'(?m)^[ ,;\t]*"?(?=\d\d?:\d\d)')


def nem12(file: File) -> Source | None:
    """Australia's NEM12: a 200 record for each channel, and a 300 record for each day. It is in UTC+10."""
    found = re.search(r'(?m)^\W*200"?([,;\t]).*\n(?:.*\n){0,9}?\W*300\W+\d{8}\b', file.text[:TOP])
    if not found:
        return None
    names = ["start", "duration (s)", "NMI", "channel", "value", "unit"]
    days: dict[tuple[str, ...], tuple[int, list[list[object]]]] = {}
    channel: list[str] = []
    day: list[list[object]] = []
    for line, text in enumerate(file.text.split("\n"), 1):
        row = [cell.strip() for cell in next(csv.reader([text[:TOP]], delimiter=found[1]), [""]) or [""]]
        try:
            if row[0] == "200":
                minutes, suffix = int(row[8]), row[4].upper()
                channel = [row[1], f"{suffix} {_NEM12_CHANNELS.get(suffix[0], '')}".strip(), row[7]]
            elif row[0] == "300":
                count = 1440 // minutes
                values, (quality, *_) = row[2 : 2 + count], row[2 + count :] or [""]
                if (
                    len(values) < count
                    or possible_marks(quality)
                    or any(re.fullmatch(r"[AEFNSV]\d*", cell) for cell in values)
                ):
                    raise InputError(f"line {line}: a day of {minutes}-minute readings has {count} values")
                times = (f"{row[1]} {n * minutes // 60}:{n * minutes % 60:02}" for n in range(count))
                values = [""] * count if quality.startswith("N") else values  # null data are written as 0
                day = [
                    [time, 60 * minutes, *channel[:2], value.replace(",", "."), channel[2]]
                    for time, value in zip(times, values, strict=True)
                ]
                if (key := (*channel[:2], row[1])) in days and days[key][1] != day:
                    file.notes.append(f"line {line} replaces the readings of line {days[key][0]}")
                days[key] = line, day
                if len(days) * count > MAX_ROWS / 4:
                    raise InputError(f"more than the limit of {MAX_ROWS // 4:,} readings in a NEM12 file")
            elif row[0] == "400" and row[3].startswith("N"):
                for reading in day[int(row[1]) - 1 : int(row[2])]:
                    reading[4] = ""
        except InputError:
            raise
        except (IndexError, ValueError, ZeroDivisionError, UnboundLocalError):
            raise InputError(f"line {line}: not a valid {row[0]} record of a NEM12 file") from None
    columns = zip(*(reading for _, day in days.values() for reading in day), strict=True)
    lines = (line for line, day in days.values() for _ in day)
    table = Table.of(dict(zip(names, columns, strict=True)), lines)
    return Source("NEM12", table, clock=fixed(10), label="start", cumulative=False, columns={"load": "value"})


def day_blocks(file: File) -> Source | None:
    """A line with a date above each day's rows, which have only a time of day."""
    timed = _CLOCK_FIRST.findall(file.text[:TOP])
    if len(timed) < 12 or file.text.count("\n") > MAX_ROWS / 4:
        return None
    lines, date = file.text.split("\n"), None
    for n, line in enumerate(lines):
        stamp = STAMP.search(line[:200])
        if clock := _CLOCK_FIRST.match(line):
            if stamp or date is None:
                return None
            lines[n] = f"{clock[0]}{date} {line[clock.end() :]}"
        elif stamp and re.search(r'[,;\t] ?"?\d\d?:\d\d[:\d]*( ?[aApP][mM])?"?[,;\t]', line[:200]):
            return None  # the date is on the day's first row of readings
        elif stamp and not re.search(r"(?i)total|sum", line):
            date, lines[n] = stamp[1], ""
    return Source("a block for each day", read_table("\n".join(lines), file.decimal, file.notes))


def one_line(file: File) -> Source | None:
    """A year's values side by side: in a list of their own, or as `loads_kw` in REopt's JSON."""
    text = file.text[:TOP].strip()
    if re.match(r"(\[\s*)?\{", text):
        if not (found := re.search(r'"loads_kw"\s*:\s*\[([^\]]*)\]', file.text)):
            raise InputError("is JSON with no list called loads_kw; save the readings as CSV")
        return Source("REopt", read_table(tidy("kW\n" + found[1].replace(",", "\n")), ".", file.notes))
    if "\n" in text or len(re.findall(r"[,;\s]+", text)) < MAX_COLUMNS:
        return None
    text = file.text.strip().strip("[]")
    separator = next(mark for mark in ";\t, " if mark in text or mark == " ")
    return Source(
        "a list on one line", read_table(tidy(text.replace(separator, "\n")), file.decimal, file.notes)
    )


def _times_of_day(table: Table) -> tuple[dict[int, str], str]:
    """Return the clock time or the period's number in each heading that has one, and the words around it."""
    bare = (re.sub(rf"[(\[]?{_UNIT}[)\]]?", "", name, flags=re.I).strip(" _") for name in table.names)
    clocks = {n: name for n, name in enumerate(bare) if is_clock(name)}
    if len(clocks) >= 24:
        return clocks, table.names[min(clocks)]
    parts = {n: re.fullmatch(r"(\D*)(\d\d?:\d\d|\d\d?)(\D*)", name) for n, name in enumerate(table.names)}
    frames = {n: words(f"{part[1]} {part[3]}") for n, part in parts.items() if part}
    frame = max(frames.values(), key=list(frames.values()).count, default="")
    clocks = {n: part[2] for n, part in parts.items() if part and frames[n] == frame}
    if frame == "column":  # there is no header
        dated = table.most(0, STAMP.fullmatch)
        if len(clocks) - dated in (24, 48, 96) and (dated or len(table.lines) in (365, 366)):
            return {n: str(count) for count, n in enumerate(list(clocks)[dated:], 1)}, ""
    return clocks if re.fullmatch(_PERIOD, frame) else {}, frame


def day_rows(file: File) -> Source | None:
    """A row for each day, and a column for each time of day or numbered period."""
    table = file.table
    clocks, frame = _times_of_day(table)
    # Where the rows have times of their own, the numbered columns are meters.
    timed = (
        len({match[0] for cell in table.sample(n) if (match := re.search(r"\d:\d\d", cell))}) > 9
        for n in table.besides(clocks)
    )
    if len(clocks) < 24 or any(timed) or table.find("hour|hr") or len(table.lines) % 8760 == 0:
        return None
    heading = "period" if all(map(str.isdecimal, clocks.values())) else "time"
    if len(clocks) * len(table.lines) > MAX_ROWS:
        raise InputError(f"more than the limit of {MAX_ROWS:,} readings")
    others = [n for n in table.besides(clocks) if "total" not in words(table.names[n])]
    values = table.cells[:, list(clocks)].ravel()
    times = np.tile(np.array(list(clocks.values()), TEXT), len(table.lines))
    cells = np.column_stack([table.cells[:, others].repeat(len(clocks), axis=0), times, values])
    units = re.findall(_UNIT, frame, flags=re.I)
    names = [*(table.names[n] for n in others), heading, " ".join(["value", *units])]
    table = replace(table, names=names, cells=cells, lines=table.lines.repeat(len(clocks)))
    table = table.rows(np.array([not is_blank(cell) for cell in values]))
    if not len(table.lines):
        raise InputError("every reading is blank")
    return Source("a row for each day", table, columns={"load": len(names)})


def _without_design_days(table: Table, notes: list[str]) -> Table:
    """Leave out the lone days, dated the 21st or simulated again later, that come before the run itself."""
    dates = np.strings.partition(np.strings.strip(table.cells[:, 0]), np.array(" ", TEXT))[0]
    firsts = np.flatnonzero(np.append(True, dates[1:] != dates[:-1]))
    days = pd.to_datetime([f"2000/{dates[row]}" for row in firsts], format="%Y/%m/%d", errors="coerce")
    run = int(np.argmax(np.append(days.diff()[1:] == pd.Timedelta(days=1), False)))
    if run and ((days[:run].day == 21) | days[:run].isin(days[run:])).all():
        notes.append(f"left out the design days, which end on line {table.lines[firsts[run] - 1]}")
        return table.rows(slice(firsts[run], None))
    return table


def energyplus(file: File) -> Source | None:
    """EnergyPlus's output: no year, standard time, and the whole building beside its parts."""
    table = file.table
    whole = table.find("electricity facility .*") or table.find(".*facility total electric(ity)? demand .*")
    if not whole and not table.find(".* (hourly|time ?step)"):
        return None
    columns: dict[str, str | int] = (
        {"load": max(whole, key=lambda n: len(table.sample(n))) + 1} if whole else {}
    )
    if not table.most(0, _YEARLESS.fullmatch):
        return Source("EnergyPlus", table, columns=columns) if whole else None
    # Daily and monthly reports have rows of their own.
    table = table.rows(np.array([bool(_YEARLESS.fullmatch(cell.strip())) for cell in table.cells[:, 0]]))
    table = replace(_without_design_days(table, file.notes), names=["Date (MM/DD/YYYY)", *table.names[1:]])
    return Source("EnergyPlus", table, label="end", standard_time=True, columns=columns)


def state_history(file: File) -> Source | None:
    """A history of states, as Home Assistant exports: a row for each change."""
    table = file.table
    if not (table.find("state( .*)?") and table.find("last (changed|updated)( .*)?")):
        return None
    state = table.find("state( .*)?")[0] + 1
    return Source("a history of states", table, label="start", holds=True, columns={"load": state})
