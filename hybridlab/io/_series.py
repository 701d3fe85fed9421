"""Plain numbers from a table file: signed, as written, with no guess at what they measure."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._notes import notes_on
from hybridlab.io._tables.cells import Table
from hybridlab.io._tables.dates import STAMP
from hybridlab.io._tables.read import read_table
from hybridlab.io._text import listed
from hybridlab.io._times.days import has_dates
from hybridlab.io._times.grid import on_grid
from hybridlab.io._times.read import read_stamps
from hybridlab.io._times.stamps import Label, Stamps
from hybridlab.io._workbook import open_text
from hybridlab.io._zones import LOCAL, zone


def open_table(path: str | Path, sheet: str | None, decimal: str | None, notes: list[str]) -> Table:
    return read_table(open_text(path, sheet, decimal, notes), decimal, notes)


def value_columns(table: Table, stamps: Stamps | None) -> list[int]:
    """Return the columns of numbers that are no times, and that do not only count the rows."""
    numeric = table.numeric(stamps.columns if stamps else ())
    return [n for n in numeric if not table.is_counter(n)] or numeric


def _only_column(table: Table, stamps: Stamps | None) -> int:
    numeric = value_columns(table, stamps)
    if len(numeric) != 1:
        choices = listed([table.names[n] for n in numeric] or table.names)
        raise InputError(f"cannot tell which column to read; give column, one of {choices}")
    return numeric[0]


def read_series(
    path: str | Path,
    *,
    column: str | int | None = None,
    tz: str | float | dt.tzinfo | None = None,
    label: Label | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    """Return one column of numbers, named by its heading. Nothing is filled or scaled.

    Dated rows give an even index of interval starts with a zone (`local` if none is known), and NaN for a
    blank or an absent row. Undated rows give a RangeIndex, and a blank among them is refused.
    """
    with notes_on(path) as notes:
        wanted = None if tz is None else zone(tz)
        table = open_table(path, sheet, decimal, notes)
        stamps = read_stamps(table, dayfirst, notes, tz=wanted) if has_dates(table) else None
        chosen = _only_column(table, stamps) if column is None else table.named(column, "column")
        name, values = table.names[chosen], table.numbers(chosen)
        if stamps is None:
            if np.isnan(values).any():
                raise InputError(f"line {table.lines[np.argmax(np.isnan(values))]}: {name}: has no value")
            return pd.Series(values, name=name)
        stamps = replace(stamps, zone=stamps.zone or wanted, label=label or stamps.label)
        series = on_grid(pd.DataFrame({name: values}), stamps, notes)[name]
    return series.tz_convert(wanted) if wanted else series


def _times(column: Table, tz: dt.tzinfo | None, dayfirst: bool | None, notes: list[str]) -> pd.DatetimeIndex:
    """Return the times in a table of one column, to the microsecond."""
    stamps = read_stamps(column, dayfirst, notes, tz=tz)
    seconds = stamps.seconds - (0 if stamps.offsets_h is None else 3600 * stamps.offsets_h)
    times = pd.DatetimeIndex(stamps.dates + (1e6 * seconds).round().astype("m8[us]"))
    clock = (stamps.zone or tz or LOCAL) if stamps.offsets_h is None else dt.UTC
    times = times.tz_localize(clock, ambiguous="NaT", nonexistent="NaT")
    if times.hasnans:
        raise InputError(
            f"line {column.lines[np.argmax(times.isna())]}: {column.names[0]}: the clock skips or repeats "
            f"this time in {clock}; write the times with their offsets from UTC"
        )
    return times.tz_convert(tz or clock)


def read_rows(
    path: str | Path,
    *,
    tz: str | float | dt.tzinfo | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Return every row in the file's order, indexed by its line. Times may repeat, or be of any step.

    Numbers are floats with NaN for blanks, dates are times with a zone, and any other column is text.
    """
    with notes_on(path) as notes:
        wanted = None if tz is None else zone(tz)
        table = open_table(path, sheet, decimal, notes)
        columns: list[object] = []
        for n in range(len(table.names)):
            if table.is_numeric(n):
                columns.append(table.numbers(n))
            elif table.most(n, STAMP.fullmatch):
                columns.append(_times(table.only([n]), wanted, dayfirst, notes))
            else:
                columns.append([cell.strip() for cell in table.cells[:, n]])
    rows = pd.DataFrame(dict(enumerate(columns)))
    return rows.set_axis(table.names, axis="columns").set_axis(pd.Index(table.lines, name="line"))
