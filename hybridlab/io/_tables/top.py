"""The top of a table in a text file: its separator, its first row of data, and its header."""

import csv
import re
from collections.abc import Callable, Iterator
from operator import itemgetter

import numpy as np

from hybridlab._errors import InputError
from hybridlab.io._numbers import is_blank, possible_marks
from hybridlab.io._tables.cells import SAMPLE_ROWS
from hybridlab.io._tables.dates import SERIAL, STAMP

SEARCHED_LINES = 3000
SEPARATORS = "\t;|, "
UNSPLIT = "\x1f"  # the separator of a file with one column

RowTest = Callable[[list[str]], bool]

_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|-*|%|[kM]?(?:Wh?|J)(?:/?m\S{0,3}2|/h)?|(?:\W|deg ?)?[CFK]"
    r"|m/s|km/h|mph|h|UTC|[ymdhs/:. -]{5,}"
)


def split_row(line: str, separator: str) -> list[str]:
    line = line[:20_000].strip(" ")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def _is_data(row: list[str]) -> bool:
    """Say whether a row has a time and a number, or is mostly numbers as with columns for year and month."""
    times = [n for n, cell in enumerate(row) if STAMP.fullmatch(cell)]
    times = times or [n for n, cell in enumerate(row) if SERIAL.fullmatch(cell)]
    numbers = [n for n, cell in enumerate(row) if possible_marks(cell)]
    if times:
        return bool(set(numbers) - {times[0]}) and not (row[0].startswith("#") and not is_blank(row[0]))
    return len(numbers) >= 3 and len(numbers) > sum(map(bool, row)) / 2 and not row[0].startswith("#")


def _is_plain(row: list[str]) -> bool:
    """Say whether a row is data in a table that has no dates."""
    numbers = sum(bool(possible_marks(cell)) for cell in row)
    return numbers > 0 and 2 * numbers >= sum(map(bool, row)) and not row[0].startswith("#")


def _is_units(row: list[str]) -> bool:
    units = [bool(_UNIT.fullmatch(cell)) for cell in row if cell]
    return bool(_UNIT.fullmatch(row[0])) and sum(units) > 2 / 3 * len(units)


def _runs(lines: list[str], separator: str, is_data: RowTest) -> Iterator[tuple[int, int]]:
    """Yield the first line and the length so far of each run of data rows."""
    first = length = 0
    for n, line in enumerate(lines):
        if (separator in line or separator == UNSPLIT) and is_data(split_row(line, separator)):
            first, length = first if length else n, length + 1
            yield first, length
        elif line.strip(separator + " "):
            length = 0


def _has_decimal_commas(lines: list[str], first: int) -> bool:
    """Say whether rows such as `12,5` are one number. They are two if two are named, or if one counts."""
    rows = [line.strip() for line in lines[first : first + SAMPLE_ROWS] if line.strip()]
    if sum(bool(possible_marks(row)) for row in rows) < 0.9 * len(rows) - 1:
        return False
    heading = next((split_row(line, ",") for line in reversed(lines[:first]) if line.strip()), [])
    steps = np.diff([float(match[0]) for row in rows if (match := re.match(r"\d+(?=,)", row))])
    counts = len(steps) > 1 and np.median(steps) != 0 and np.mean(steps == np.median(steps)) > 0.9
    named = len(heading) == 2 and not (_UNIT.fullmatch(heading[1]) or possible_marks(heading[1]))
    return not (counts or named)


def find_data(lines: list[str]) -> tuple[str, int, RowTest]:
    """Return the separator, the first line of data, and the test that tells a row of data."""
    lines = lines[:SEARCHED_LINES]
    for needed in 3, 2, 1:
        for separator in SEPARATORS:
            for first, length in _runs(lines, separator, _is_data):
                if length == needed and not (separator == "," and _has_decimal_commas(lines, first)):
                    return separator, first, _is_data
        runs = {
            separator: max(
                _runs(lines[:SAMPLE_ROWS], separator, _is_plain), key=itemgetter(1), default=(0, 0)
            )
            for separator in "\t;|" + UNSPLIT + ", "
        }
        separator = max(runs, key=lambda separator: runs[separator][1])
        first, length = runs[separator]
        if separator == UNSPLIT and runs[","][1] == length and not _has_decimal_commas(lines, first):
            separator = ","
        if length >= needed:
            return separator, first, _is_plain
    raise InputError(
        "found no rows with a time and a number; each row needs a date and time, such as 2024-01-31 13:00, "
        "and its values, separated by commas, semicolons or tabs"
    )


def _is_like(row: list[str], model: list[str]) -> bool:
    """Say whether a row is data like the model's, though it may have a bad time or a blank value."""
    hours = " ".join(map(str, range(1, 24))) in " ".join(row)  # these head the columns of a day to a row
    numbers = any(possible_marks(a) and possible_marks(b) for a, b in zip(row, model, strict=False))
    return any(STAMP.fullmatch(cell) or SERIAL.fullmatch(cell) for cell in row) or (numbers and not hours)


def find_header(lines: list[str], separator: str, first: int) -> tuple[list[str], int, int]:
    """Return the column names, the line that they start on, and the first line below them."""
    model = split_row(lines[first], separator)
    rows = [(n, row) for n in range(first + 1) if any(row := split_row(lines[n], separator))]
    start = first
    while rows:
        n, row = rows.pop()
        if len(model) == 1 and is_blank(row[0]):
            start = n
            continue
        if row[0].startswith("#") and len(row) != len(model):
            continue
        # This is pandas' heading for a column without a name.
        if row == ["", "0"] and (n == first or model[0] == "0"):
            return [], n, n + 1
        if _is_like(row, model):
            start = n
            continue
        if len(model) > 1 and not any(row[1:]):
            return [], n + 1, start  # a title, and no header
        if rows and _is_units(row) and (any(rows[-1][1][1:]) or len(model) == 1):
            n, names = rows.pop()
            units = [f" ({unit.strip('()[]')})" if unit.strip("-()[]") else "" for unit in row]
            row = [name + unit for name, unit in zip(names, units + [""] * len(names), strict=False)]
        return [row[0].lstrip("# "), *row[1:]], n, start
    return [], start, start
