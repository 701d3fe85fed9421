"""A schedule as it was given, in a file, a table or an array, and how far it may have been rounded."""

import csv
import os
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.dispatch import _grid
from hybridlab.dispatch._grid import Cell, Grid
from hybridlab.dispatch._model import Array, Model
from hybridlab.dispatch._system import columns
from hybridlab.io._numbers import possible_marks, proven_mark, to_float
from hybridlab.io._workbook import open_text

MAX_CELLS = 200_000
_MARKUP = re.compile(
    r"\\\\\s*$|\\(?:hline|(?:top|mid|bottom)rule)|^\s*(?:%|\\begin|\\end|sep=).*|^[-+=:| ]+$"
)
# A line that starts with # is a comment, unless it holds the units' headings or a spreadsheet's error.
_COMMENT = re.compile(r"^\s*#(?:(?=(?>.*?\b[PGQ]\w?\d+\b){3})|(?![A-Z/0]{3,}).*)")
_EMPHASIS = re.compile(r"\\(?:textbf|mathbf|bf)|[{}$*]")


class Typed(NamedTuple):
    """A row for each hour. A cascade's lone thermal unit is NaN if it was left to follow from the balance."""

    values: Array
    decimals: Array  # as written, or -1 for a number that did not come as text


def decimals_of(value: float) -> int:
    """Return the fewest decimals that write a number exactly."""
    return max(-int(Decimal(repr(float(value))).normalize().as_tuple().exponent), 0)


def written_decimals(text: str, mark: str) -> int:
    match = re.search(rf"(?:[{mark}](\d*))?(?:[eE]([-+]?\d+))?\s*[a-zA-Z]*$", text.strip())
    return max(len(match[1] or "") - int(match[2] or 0), 0) if match else 0


def half_steps(typed: Typed) -> Array:
    """Return how far each number can be from the one that was rounded to it.

    A table has one precision, in decimals or in significant figures, so a 150 among 447.497 is 150.000. Zeros
    that pad every number are no precision. A table of whole numbers is taken as exact.
    """
    values = np.nan_to_num(typed.values)
    needed = np.vectorize(decimals_of, otypes=[int])(values)
    fractional = np.count_nonzero(needed)
    if not fractional:
        return np.zeros_like(values)
    decimals = needed if fractional > 3 else np.maximum(needed, typed.decimals)
    whole_digits = np.floor(np.log10(np.abs(values), out=np.full_like(values, -99), where=values != 0)) + 1
    figures = (whole_digits + decimals).max()
    # A whole number is most often a limit, and counts as rounded only if it fills four figures or more.
    by_figures = (needed > 0) | (whole_digits >= max(figures, 4))
    return 0.5 * 10.0 ** np.maximum(-decimals.max(), np.where(by_figures, whole_digits - figures, -np.inf))


def _cells(lines: list[str], separator: str) -> Grid:
    grid = []
    for number, line in enumerate(lines, 1):
        # A list from a program, or "P1 = 447.5, P2 = 173.3" from a sentence.
        line = re.sub(r"^\s*\[(?=\s*\d)|(?<=[\d.])\](?=[,;]?\s*$)", "", line)
        line = re.sub(r"(?<=[\d)]) ?= ?(?=\d)", separator, line)
        if separator == " ":  # keep "Unit 1", "Total cost" and "P1 (MW)" whole
            line = re.sub(r"(?i)\b(unit|gen|generator) (?=\d+\s+\S)|(total) (?=[a-z])", r"\1\2_", line)
            line = re.sub(r"\s+(?=\(|MW\b)", "", line.replace("\t", " ")).strip()
        try:
            texts = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        row = [Cell(_EMPHASIS.sub("", text).strip().lstrip("'"), number) for text in texts]
        if any(cell.text for cell in row):
            grid.append(row)
    if not grid or len(grid) * max(map(len, grid)) > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells" if grid else "holds no numbers")
    return grid


def _numbers(found: dict[str, list[Cell]], model: Model, as_text: bool) -> Typed:
    names = columns(model)
    cells = [cell for own in found.values() for cell in own]
    readings = []
    for mark in proven_mark(cell.text for cell in cells) or ".,":
        values, decimals = np.full((model.hours, len(names)), np.nan), np.full((model.hours, len(names)), -1)
        for name, own in found.items():
            for t, cell in enumerate(own):
                values[t, names.index(name)] = value = to_float(cell.text, mark)
                if not np.isfinite(value):
                    raise cell.fault(
                        f"{name}: {cell.text!r} is not a number with {mark!r} as its decimal mark"
                    )
                if kilo := re.search(r"[kG]?Wh?$", cell.text.replace("MW", "")):
                    raise cell.fault(f"{name}: is in {kilo[0]}, but outputs must be in MW")
                decimals[t, names.index(name)] = written_decimals(cell.text, mark) if as_text else -1
        readings.append(Typed(values, decimals))
    # 447,497 is either 447.497 or a thousand times as much, and the limits leave no doubt which.
    middle = np.append(model.min_mw + model.max_mw, model.min_discharge + model.max_discharge) / 2
    return min(readings, key=lambda reading: np.nansum(np.abs(reading.values - middle)))


def _from_file(path: Path, model: Model, column: str | int | None) -> Typed:
    lines = [_MARKUP.sub("", _COMMENT.sub("", line)) for line in open_text(path, None, None, []).split("\n")]
    if all(re.fullmatch(r'"(?:[^"]|"")*"|', line) for line in lines):  # a spreadsheet's one cell a row
        lines = [line[1:-1].replace('""', '"') for line in lines]
    if len(lines) > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} lines")
    grids = [_cells(lines, separator) for separator in "\t;|&, "]
    # The separator that gives most numbers is the likeliest, so its fault is the one to report.
    grids.sort(
        key=lambda grid: sum(c.is_number - bool(re.search(r"[\t;|&]", c.text)) * 9 for r in grid for c in r),
        reverse=True,
    )
    faults = []
    for grid in grids:
        try:
            return _numbers(_grid.find(grid, columns(model), model.hours, column), model, as_text=True)
        except InputError as fault:
            faults.append(fault)
        # Only decimal commas give cause to try again: another split could hide a fault by chance.
        if any(possible_marks(cell.text) == "." for row in grid for cell in row):
            break
    raise faults[0]


def _row(values: Iterable[Any]) -> list[Cell]:
    return [Cell("" if value is None else str(value).strip(), 0) for value in values]


def _from_table(table: pd.DataFrame, model: Model, column: str | int | None) -> Typed:
    def are_positions(labels: pd.Index) -> bool:
        return labels.name is None and labels.equals(pd.RangeIndex(len(labels)))

    rows = [_row(values) for values in table.astype(object).to_numpy()]
    if not are_positions(table.columns):
        rows.insert(0, _row(table.columns))
    if not are_positions(table.index):
        labels = _row([table.index.name, *table.index][-len(rows) :])
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    return _numbers(_grid.find(rows, columns(model), model.hours, column), model, as_text=False)


def _from_array(schedule: Any, model: Model) -> Typed:
    width = model.units + model.reservoirs
    try:
        # By way of text, single precision keeps the digits that were typed, and gains no others.
        single = getattr(schedule, "dtype", None) == np.float32
        values = np.array(schedule.astype(str) if single else schedule, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise InputError("must be numbers, a table or the path of a file") from None
    if not np.isfinite(values).all():
        raise InputError("has a value that is not a finite number")
    if model.units == 1 and values.shape == (model.hours, model.reservoirs):
        values = np.column_stack([np.full(model.hours, np.nan), values])
    if values.shape != (model.hours, width) and values.shape == (width, model.hours):
        values = values.T
    if values.shape != (model.hours, width):
        needs = f"{model.hours} rows of {width}" if model.hours > 1 else str(width)
        order = " (the outputs, then the discharges)" if model.reservoirs else ", one for each unit"
        raise InputError(f"needs {needs} numbers{order}, not the shape {np.shape(schedule)}")
    return Typed(values, np.full(values.shape, -1))


def read(schedule: Any, model: Model, column: str | int | None) -> Typed:
    """Return the numbers of a schedule in any of the forms that `check` takes."""
    is_file = isinstance(schedule, str | os.PathLike)
    try:
        if is_file:
            typed = _from_file(Path(schedule).expanduser(), model, column)
        elif isinstance(schedule, pd.Series):
            typed = _from_table(schedule.to_frame(0), model, column)
        elif isinstance(schedule, Mapping):
            typed = _from_table(
                pd.DataFrame({key: pd.Series(np.ravel(v)) for key, v in schedule.items()}), model, column
            )
        elif isinstance(schedule, pd.DataFrame):
            typed = _from_table(schedule, model, column)
        else:
            typed = _from_array(schedule, model)
        share = model.split(typed.values)[0].sum() / (model.demand.sum() or np.nan)
        for factor, unit in (100, "per unit on 100 MVA"), (1e-3, "in kW"):
            if 0.95 < factor * share < 1.1 and not model.reservoirs:
                raise InputError(f"the outputs seem to be {unit}; multiply them by {factor:g} to give MW")
    except InputError as error:
        comma = is_file and str(error).startswith("line ")
        raise InputError(f"{schedule if is_file else 'schedule'}{',' if comma else ':'} {error}") from None
    return typed
