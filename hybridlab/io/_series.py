"""Plain numbers from a table file: signed, as written, with no guess at what they measure."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._cells import Table
from hybridlab.io._dates import STAMP
from hybridlab.io._headings import Label
from hybridlab.io._notes import notes_on
from hybridlab.io._stamps import has_dates, read_stamps
from hybridlab.io._table import read_table
from hybridlab.io._text import listed
from hybridlab.io._timeline import on_grid
from hybridlab.io._workbook import open_text
from hybridlab.io._zones import LOCAL, zone


def _only_column(table: Table, time_columns: tuple[int, ...]) -> int:
    numeric = [n for n in range(len(table.names)) if n not in time_columns and table.is_numeric(n)]
    if len(numeric) > 1:
        numeric = [n for n in numeric if not table.is_counter(n)] or numeric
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
        table = read_table(open_text(path, sheet, decimal, notes), decimal, notes)
        stamps = read_stamps(table, dayfirst, notes, tz=wanted) if has_dates(table) else None
        time_columns = stamps.columns if stamps else ()
        chosen = _only_column(table, time_columns) if column is None else table.named(column, "column")
        name, values = table.names[chosen], table.numbers(chosen)
        if stamps is None:
            if np.isnan(values).any():
                raise InputError(f"line {table.lines[np.argmax(np.isnan(values))]}: {name}: has no value")
            return pd.Series(values, name=name)
        stamps = replace(stamps, zone=stamps.zone or wanted, label=label or stamps.label)
        series = on_grid(pd.DataFrame({name: values}), stamps, notes)[name]
    return series.tz_convert(wanted) if wanted else series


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
        table = read_table(open_text(path, sheet, decimal, notes), decimal, notes)
        columns: list[object] = []
        for n, name in enumerate(table.names):
            if table.is_numeric(n):
                columns.append(table.numbers(n))
            elif table.most(n, STAMP.fullmatch):
                stamps = read_stamps(
                    replace(table, names=[name], cells=table.cells[:, [n]]), dayfirst, notes, tz=wanted
                )
                seconds = stamps.seconds - (0 if stamps.offsets_h is None else 3600 * stamps.offsets_h)
                times = pd.DatetimeIndex(stamps.dates + (1e6 * seconds).round().astype("m8[us]"))
                clock = (stamps.zone or wanted or LOCAL) if stamps.offsets_h is None else dt.UTC
                times = times.tz_localize(clock, ambiguous="NaT", nonexistent="NaT")
                if times.hasnans:
                    raise InputError(
                        f"line {table.lines[np.argmax(times.isna())]}: {name}: the clock skips or repeats "
                        f"this time in {clock}; write the times with their offsets from UTC"
                    )
                columns.append(times.tz_convert(wanted or clock))
            else:
                columns.append([cell.strip() for cell in table.cells[:, n]])
    rows = pd.DataFrame(dict(enumerate(columns)))
    return rows.set_axis(table.names, axis="columns").set_axis(pd.Index(table.lines, name="line"))
