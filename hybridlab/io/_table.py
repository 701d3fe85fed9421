"""Finding the table in a text file: its separator, its header, and what stands above and below it."""

import csv
import io
import re
from array import array
from collections.abc import Callable, Iterator
from itertools import pairwise
from operator import itemgetter

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._cells import CHUNK_CELLS, SAMPLE_ROWS, TEXT, Table, filled
from hybridlab.io._dates import STAMP, is_clock
from hybridlab.io._numbers import is_blank, possible_marks
from hybridlab.io._text import listed, words
from hybridlab.io._vocabulary import REACTIVE, TOTAL, is_export, is_other_fuel

MAX_COLUMNS = 1000
MAX_CELLS = 60_000_000
SEARCHED_LINES = 3000
SEPARATORS = "\t;|, "
UNSPLIT = "\x1f"  # the separator of a file with one column

RowTest = Callable[[list[str]], bool]

# A spreadsheet's serial day, or Unix time in seconds or milliseconds.
SERIAL = re.compile(r"[2-6]\d{4}(?:[.,]\d+)?|\d{9,10}(?:\d{3})?(?:[.,]\d+)?")
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|-*|%|[kM]?(?:Wh?|J)(?:/?m\S{0,3}2|/h)?|(?:\W|deg ?)?[CFK]"
    r"|m/s|km/h|mph|h|UTC|[ymdhs/:. -]{5,}"
)
_UNIT_WORD = re.compile(r"\b(?:[kmg]?wh?|(?:kilo|mega)?watts?(?: hours?)?)\b")
_DIGIT = re.compile(r"\d")
_ONE_CELL = re.compile(r'"(?:[^"]|"")*"')
_TOTAL = re.compile(
    r"(?i)\W*(?:(?:sub|grand )?tota(?:l|le|al|ls)|sum|summe|somme|suma|gesamt|average|mean)\b"
)


def _split(line: str, separator: str) -> list[str]:
    line = line[:20_000].strip(" ")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def _is_time(cell: str) -> bool:
    return bool(STAMP.fullmatch(cell) or SERIAL.fullmatch(cell))


def _is_data(row: list[str]) -> bool:
    """Say whether a row has a time and a number, or is mostly numbers as with columns for year and month."""
    times = [n for n, cell in enumerate(row) if STAMP.fullmatch(cell)]
    times = times or [n for n, cell in enumerate(row) if SERIAL.fullmatch(cell)]
    numbers = [n for n, cell in enumerate(row) if possible_marks(cell)]
    if times:
        return bool(set(numbers) - {times[0]}) and not (row[0].startswith("#") and not is_blank(row[0]))
    return len(numbers) >= 3 and len(numbers) > sum(map(bool, row)) / 2 and not row[0].startswith("#")


def _is_units(row: list[str]) -> bool:
    units = [bool(_UNIT.fullmatch(cell)) for cell in row if cell]
    return bool(_UNIT.fullmatch(row[0])) and sum(units) > 2 / 3 * len(units)


def _lines(text: str) -> list[str]:
    """Return one row a line. A row with line breaks in a quoted cell is put on its first line."""
    lines = text.split("\n")
    odd = [n for n, line in enumerate(lines) if line.count('"') % 2] if '"' in text else []
    for first, last in pairwise(odd):
        if last - first <= 20 and re.search(r'(?:^|[,;|\t] ?)"[^"]*$', lines[first]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1]), *[""] * (last - first)]
    # A spreadsheet that expects another separator keeps each row in one cell, and saves that in quotes.
    rows = [line for line in lines[:SAMPLE_ROWS] if line]
    if sum(bool(_ONE_CELL.fullmatch(row)) for row in rows) > len(rows) / 2:
        return [line[1:-1].replace('""', '"') if _ONE_CELL.fullmatch(line) else line for line in lines]
    return lines


def _is_plain(row: list[str]) -> bool:
    """Say whether a row is data in a table that has no dates."""
    numbers = sum(bool(possible_marks(cell)) for cell in row)
    return numbers > 0 and 2 * numbers >= sum(map(bool, row)) and not row[0].startswith("#")


def _runs(lines: list[str], separator: str, is_data: RowTest) -> Iterator[tuple[int, int]]:
    """Yield the first line and the length so far of each run of data rows."""
    first = length = 0
    for n, line in enumerate(lines):
        if (separator in line or separator == UNSPLIT) and is_data(_split(line, separator)):
            first, length = first if length else n, length + 1
            yield first, length
        elif line.strip(separator + " "):
            length = 0


def _has_decimal_commas(lines: list[str], first: int) -> bool:
    """Say whether rows such as `12,5` are one number. They are two if two are named, or if one counts."""
    rows = [line.strip() for line in lines[first : first + SAMPLE_ROWS] if line.strip()]
    if sum(bool(possible_marks(row)) for row in rows) < 0.9 * len(rows) - 1:
        return False
    heading = next((_split(line, ",") for line in reversed(lines[:first]) if line.strip()), [])
    steps = np.diff([float(match[0]) for row in rows if (match := re.match(r"\d+(?=,)", row))])
    counts = len(steps) > 1 and np.median(steps) != 0 and np.mean(steps == np.median(steps)) > 0.9
    named = len(heading) == 2 and not (_UNIT.fullmatch(heading[1]) or possible_marks(heading[1]))
    return not (counts or named)


def _find_data(lines: list[str]) -> tuple[str, int, RowTest]:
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


def _find_header(lines: list[str], separator: str, first: int) -> tuple[list[str], int, int]:
    """Return the column names, the line that they start on, and the first line below them."""
    model = _split(lines[first], separator)
    rows = [(n, row) for n in range(first + 1) if any(row := _split(lines[n], separator))]
    start = first
    while rows:
        n, row = rows.pop()
        if len(model) == 1 and is_blank(row[0]):
            start = n
            continue
        if row[0].startswith("#") and len(row) != len(model):
            continue
        # A row with a bad time or a blank value is still data, and must not pass for the header.
        hours = " ".join(map(str, range(1, 24))) in " ".join(row)
        numbers = any(possible_marks(a) and possible_marks(b) for a, b in zip(row, model, strict=False))
        if row == ["", "0"] and (
            n == first or model[0] == "0"
        ):  # pandas' heading for a column without a name
            return [], n, n + 1
        if any(map(_is_time, row)) or (numbers and not hours):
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


def _is_heading(row: list[str], names: list[str]) -> bool:
    """Say whether a row heads another table: it has no data, and a unit or a word of the first header."""
    if any(possible_marks(cell) or STAMP.fullmatch(cell) for cell in row):
        return False
    shared = set(words(row[0]).split()) & set(words(names[0]).split())
    alike = bool(shared or _UNIT_WORD.search(words(" ".join(row))))
    return row[0] == names[0] or (len(filled(row)) == len(filled(names)) > 1 and alike)


def _meaning(names: list[str]) -> list[tuple]:
    """Return what must be the same in two headers for their rows to be one series."""
    kinds = re.compile(f"{REACTIVE}|{TOTAL}")
    return [
        (_UNIT_WORD.findall(words(name)), is_export(name), is_other_fuel(name), not kinds.search(words(name)))
        for name in filled(names)
    ]


def _opening(lines: list[str], start: int, separator: str) -> tuple[str, ...]:
    """Return the date and the time with which a block starts."""
    rows = (_split(line, separator) for line in lines[start : start + 5])
    first = next((row for row in rows if any(map(STAMP.fullmatch, row))), [])
    return tuple(cell for cell in first if STAMP.fullmatch(cell) or ":" in cell)


def _has_clock(opening: tuple[str, ...]) -> bool:
    return ":" in "".join(opening)


def _body(
    lines: list[str], start: int, names: list[str], separator: str, is_data: RowTest
) -> tuple[np.ndarray, dict[str, int]]:
    """Return the table's lines, without blanks, comments, totals and titles; and where other tables start."""
    kept = array("q")

    def drop_titles() -> None:
        for _ in range(min(len(kept) - 1, SEARCHED_LINES)):
            row = _split(lines[kept[-1]], separator)
            dated = any(map(STAMP.fullmatch, row))
            if (
                "" in row
                and any(map(is_clock, row))
                and any(map(possible_marks, row))
                and len(row) == len(names)
            ):
                break  # its date is on the day's first row
            if is_data(row) or (
                dated and len(row) > 1 and (row[0][:1].isdigit() or len(row) >= len(names) > 2)
            ):
                break
            kept.pop()

    filler, skipping = separator + ' \t"', False
    others: dict[str, int] = {}
    openings = {_opening(lines, start, separator)}
    meaning = (
        _meaning(names)
        if any(map(_has_clock, openings)) and _UNIT_WORD.search(words(" ".join(names)))
        else None
    )
    for n in range(start, len(lines)):
        line = lines[n].lstrip(filler)
        if not line or (line[0] == "#" and not is_blank(line.split(separator)[0])):
            continue
        if names and ((names[0] and line.startswith(names[0])) or not _DIGIT.search(line)):
            row = _split(lines[n], separator)
            again = words(" ".join(row)) == words(" ".join(names)) and len(filled(row)) == len(filled(names))
            if again or _is_heading(row, names):
                drop_titles()
                # A header in other words goes on with the series if it means the same, and its times are new.
                opening = _opening(lines, n + 1, separator)
                again = again or (
                    _meaning(row) == meaning and _has_clock(opening) and opening not in openings
                )
                openings |= {opening} if again else set()
                if skipping := not again:
                    others.setdefault(", ".join(filled(row)), n + 1)
                continue
        total = not line[0].isdigit() and _TOTAL.match(line)
        if not skipping and (not total or any(map(STAMP.fullmatch, _split(line, separator)))):
            kept.append(n)
    drop_titles()
    return np.array(kept), others


def _cells(lines: list[str], kept: np.ndarray, separator: str) -> np.ndarray:
    """Return the cells of the kept lines. The lines are emptied on the way, to save memory."""
    width = max((lines[n].count(separator) for n in kept), default=0) + 1
    if width > MAX_COLUMNS or width * len(kept) > MAX_CELLS:
        raise InputError(f"more than the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells")
    cells, size = np.empty((len(kept), width), TEXT), CHUNK_CELLS // width
    for start in range(0, len(kept), size):
        rows = []
        for n in kept[start : start + size].tolist():
            if lines[n].count('"') % 2:
                raise InputError(f"line {n + 1}: a quotation mark is not closed")
            rows.append(lines[n].strip(" "))
            lines[n] = ""
        text = io.BytesIO("\n".join(rows).encode(errors="replace"))
        try:
            frame = pd.read_csv(
                text, sep=separator, names=range(width), dtype=object, na_filter=False, skipinitialspace=True
            )
        except pd.errors.ParserError:
            frame = pd.DataFrame()
        if len(frame) != len(rows):
            raise InputError("the quotation marks do not pair up")
        cells[start : start + size] = frame.to_numpy()
    return cells


def read_table(text: str, decimal: str | None, notes: list[str], header_lines: int | None = None) -> Table:
    """Find and split the table. A format with `header_lines` has that many lines in place of a header."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal: must be '.' or ',', not {decimal!r}")
    lines = _lines(text)
    separator, first, is_data = _find_data(lines[header_lines:])
    if header_lines is None:
        names, top, start = _find_header(lines, separator, first)
    else:
        names, top, start = [], header_lines, header_lines
    kept, others = _body(lines, start, names, separator, is_data)
    if others:
        # The readings may come after a table of exports, or after a summary by days.
        second = min(others.values())
        heading = _split(lines[second - 1], separator)
        exports = [any(map(is_export, row[:2])) for row in (names, heading)]
        clocks = [_has_clock(_opening(lines, n, separator)) for n in (start, second)]
        exported, daily = exports == [True, False], clocks == [False, True]
        later = _body(lines, second, heading, separator, is_data)[0] if exported or daily else kept
        if exported or len(later) > len(kept):
            notes.append(f"left out the first table, headed {listed([', '.join(filled(names))])}")
            names, kept = heading, later
        else:
            notes.append(
                f"a second table starts on line {second}, headed {listed(list(others), 3)}; "
                "only the first was read"
            )
    if not len(kept):
        raise InputError("found no rows of readings below the header")
    cells, numbers = _cells(lines, kept, separator), kept + 1
    if names:
        # Unquoted decimal commas between commas would otherwise be cut to whole numbers.
        extra = (cells[:, len(names) :] != "").any(axis=1)
        if extra.any():
            raise InputError(
                f"line {numbers[np.argmax(extra)]}: more fields than the header has names; "
                f"a value that holds {separator!r} needs quotation marks"
            )
        cells = cells[:, : len(names)]
    names = [(names[n : n + 1] or [""])[0] or f"column {n + 1}" for n in range(cells.shape[1])]
    above = [row for line in lines[:top] if any(row := _split(line, separator))]
    return Table(names, cells, numbers, above, separator, decimal)
