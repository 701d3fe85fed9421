"""Finding the table in a text file: its separator, its header, and what stands above and below it."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from operator import itemgetter
from typing import Self

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._dates import STAMP
from hybridlab.io._numbers import is_blank, possible_marks, proven_mark, to_float
from hybridlab.io._text import listed, words

MAX_COLUMNS = 1000
MAX_CELLS = 60_000_000
SEARCHED_LINES = 3000
SAMPLE_ROWS = 200
SEPARATORS = "\t;|, "
UNSPLIT = "\x1f"  # the separator of a file with one column

RowTest = Callable[[list[str]], bool]

# A spreadsheet's serial day, or Unix time in seconds or milliseconds.
SERIAL = re.compile(r"[2-6]\d{4}(?:[.,]\d+)?|\d{9,10}(?:\d{3})?(?:[.,]\d+)?")
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|-*|%|[kM]?(?:Wh?|J)(?:/?m\S{0,3}2|/h)?|(?:\W|deg ?)?[CFK]"
    r"|m/s|km/h|mph|h|UTC|[ymdhs/:. -]{5,}"
)
_ONE_CELL = re.compile(r'"(?:[^"]|"")*"')
_TOTAL = re.compile(
    r"(?i)\W*(?:(?:sub|grand )?tota(?:l|le|al|ls)|sum|summe|somme|suma|gesamt|average|mean)\b"
)


@dataclass(frozen=True)
class Table:
    """Cells as text, with the line of the file that each row is on and the rows above the header."""

    names: list[str]
    cells: np.ndarray
    lines: np.ndarray
    above: list[list[str]] = field(default_factory=list)
    separator: str = ","
    decimal: str | None = None

    def rows(self, which: np.ndarray | slice) -> Self:
        return replace(self, cells=self.cells[which], lines=self.lines[which])

    def sample(self, column: int) -> list[str]:
        """Return the cells that are not blank, from the top of a column and from all along it."""
        cells = self.cells[:, column]
        chosen = [*cells[:SAMPLE_ROWS], *cells[SAMPLE_ROWS :: len(cells) // SAMPLE_ROWS + 1]]
        return [cell.strip() for cell in chosen if not is_blank(cell)]

    def most(self, column: int, test: Callable[[str], object]) -> bool:
        """Say whether most of a column's cells pass a test."""
        sample = self.sample(column)
        return sum(bool(test(cell)) for cell in sample) > len(sample) / 2

    def is_numeric(self, column: int) -> bool:
        return self.most(column, possible_marks)

    def is_counter(self, column: int) -> bool:
        """Say whether a column only numbers the rows, or the hours of each day."""
        top = [cell.strip() for cell in self.cells[:SAMPLE_ROWS, column]]
        return (
            len(top) > 2
            and all(map(str.isdecimal, top))
            and np.mean(np.diff(np.array(top, float)) == 1) > 0.9
        )

    def find(self, pattern: str) -> list[int]:
        """Return the columns whose names, as lower-case words, match the pattern in full."""
        return [n for n, name in enumerate(self.names) if re.fullmatch(pattern, words(name))]

    def named(self, name: str | int, keyword: str) -> int:
        """Return the column that a user names, or numbers from 1."""
        found = [n for n, own in enumerate(self.names) if own == name] or self.find(re.escape(words(name)))
        found = found or self.find(re.escape(words(name)) + " .*")
        if isinstance(name, int):
            found = [name - 1] if 0 < name <= len(self.names) else []
        if len(found) != 1:
            cause = "more than one column is called" if found else "there is no column"
            raise InputError(
                f"{keyword}: {cause} {name!r}; give a name or a number from {listed(self.names, 40)}"
            )
        return found[0]

    def facts(self) -> dict[str, str]:
        """Return what is stated above the header: as `key: value`, or as a row of keys over one of values."""
        facts: dict[str, str] = {}
        for row, below in zip(self.above, [*self.above[1:], []], strict=False):
            if sum(map(bool, row)) > 2 and not any(map(possible_marks, row)) and ":" not in row[0]:
                facts |= {words(key): value for key, value in zip(row, below, strict=False) if value}
            elif pair := re.match(r"([^:=\t]+)[:=\t]+\s*([^\t]+)", "\t".join(row)):
                facts.setdefault(words(pair[1]), pair[2].strip())
        return facts

    def numbers(self, column: int) -> np.ndarray:
        """Return a column as numbers, NaN where it is blank."""
        codes, texts = pd.factorize(self.cells[:, column])
        mark = self.decimal or proven_mark(texts[:5000]) or self._unproven_mark(column, texts)
        values = np.array([to_float(text, mark) for text in texts])[codes]
        if np.isinf(values).any():
            row = np.argmax(np.isinf(values))
            cell = self.cells[row, column].strip()[:60]
            style = f" with decimal={mark!r}" if possible_marks(cell).replace(mark, "") else ""
            raise InputError(f"line {self.lines[row]}: {self.names[column]}: {cell!r} is not a number{style}")
        return values

    def _unproven_mark(self, column: int, texts: np.ndarray) -> str:
        """Decide on a column whose numbers all look like 1,234 or like 1.234."""
        marked = next((text for text in texts if ("." in text or "," in text) and possible_marks(text)), None)
        if marked is None:
            return "."
        if elsewhere := proven_mark(self.cells[:SAMPLE_ROWS].ravel()):
            return elsewhere
        mark = "," if "," in marked else "."
        hundreds = any(re.fullmatch(r"-?\d{3}", text.strip()) for text in texts)
        if (mark == ",") == (self.separator == ";") and not hundreds:
            return mark
        line = self.lines[np.argmax(self.cells[:, column] == marked)]
        raise InputError(
            f"line {line}: the {mark!r} in {marked.strip()!r} may mark decimals or thousands; "
            "give decimal='.' or decimal=','"
        )


def _split(line: str, separator: str) -> list[str]:
    line = line[:20_000].strip(" ")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def _is_time(cell: str) -> bool:
    return bool(STAMP.fullmatch(cell) or SERIAL.fullmatch(cell))


def _is_data(row: list[str]) -> bool:
    """Say whether a row has a time and a number, or is mostly numbers as with columns for year and month."""
    times = [n for n, cell in enumerate(row) if _is_time(cell)]
    numbers = [n for n, cell in enumerate(row) if possible_marks(cell)]
    if times:
        return bool(set(numbers) - {times[0]})
    return len(numbers) >= 3 and len(numbers) > sum(map(bool, row)) / 2 and not row[0].startswith("#")


def _is_units(row: list[str]) -> bool:
    units = [bool(_UNIT.fullmatch(cell)) for cell in row if cell]
    return bool(_UNIT.fullmatch(row[0])) and sum(units) > 2 / 3 * len(units)


def _lines(text: str) -> list[str]:
    """Return one row a line. A row with line breaks in a quoted cell is put on its first line."""
    lines = text.split("\n")
    odd = [n for n, line in enumerate(lines) if line.count('"') % 2]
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


def _commas_separate(lines: list[str], first: int) -> bool:
    """Say whether rows such as `12,5` are two numbers: they are if two are named, or if the first counts."""
    heading = next((_split(line, ",") for line in reversed(lines[:first]) if line.strip()), [])
    counts = [float(match[0]) for line in lines[first:] if (match := re.match(r" *\d+(?=,)", line))]
    return (len(heading) == 2 and not _UNIT.fullmatch(heading[1])) or (
        len(counts) > 2 and np.mean(np.diff(counts) == 1) > 0.9
    )


def _find_data(lines: list[str]) -> tuple[str, int, RowTest]:
    """Return the separator, the first line of data, and the test that tells a row of data."""
    lines = lines[:SEARCHED_LINES]
    for needed in 3, 2, 1:
        for separator in SEPARATORS:
            for first, length in _runs(lines, separator, _is_data):
                if length == needed:
                    return separator, first, _is_data
        runs = {
            separator: max(
                _runs(lines[:SAMPLE_ROWS], separator, _is_plain), key=itemgetter(1), default=(0, 0)
            )
            for separator in "\t;|" + UNSPLIT + ", "
        }
        separator = max(runs, key=lambda separator: runs[separator][1])
        first, length = runs[separator]
        if separator == UNSPLIT and runs[","][1] == length and _commas_separate(lines, first):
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
        if row[0].startswith("#") and len(row) != len(model):
            continue
        # A row with a bad time or a blank value is still data, and must not pass for the header.
        hours = " ".join(map(str, range(1, 24))) in " ".join(row)
        numbers = any(possible_marks(a) and possible_marks(b) for a, b in zip(row, model, strict=False))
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


def _body(
    lines: list[str], start: int, names: list[str], separator: str, is_data: RowTest, notes: list[str]
) -> list[int]:
    """Return the lines of the table, without blank lines, comments, repeated headers, totals and a footer."""
    kept = []
    filler = separator + ' \t"'
    for n in range(start, len(lines)):
        line = lines[n].lstrip(filler)
        if not line or (line[0] == "#" and not is_blank(line.split(separator)[0])):
            continue
        if names and names[0] and line.startswith(names[0]):
            row = _split(lines[n], separator)
            if row == names:
                continue
            if row[0] == names[0] and not any(map(possible_marks, row)):
                notes.append(f"a second table starts on line {n + 1}; only the first was read")
                break
        if line[0].isdigit() or not _TOTAL.match(line) or any(map(STAMP.fullmatch, _split(line, separator))):
            kept.append(n)
    for _ in range(min(len(kept) - 1, SEARCHED_LINES)):
        row = _split(lines[kept[-1]], separator)
        if is_data(row) or (len(row) > 1 and any(map(STAMP.fullmatch, row)) and row[0][:1].isdigit()):
            break
        if len(row) >= len(names) > 2 and any(map(STAMP.fullmatch, row)):
            break
        kept.pop()
    return kept


def _cells(lines: list[str], kept: list[int], separator: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the cells of the kept lines, and the line number of each row."""
    rows = [lines[n].strip(" ") for n in kept]
    for n, row in zip(kept, rows, strict=True):
        if row.count('"') % 2:
            raise InputError(f"line {n + 1}: a quotation mark is not closed")
    width = max(row.count(separator) for row in rows) + 1
    if width > MAX_COLUMNS or width * len(rows) > MAX_CELLS:
        raise InputError(f"more than the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells")
    text = io.BytesIO("\n".join(rows).encode(errors="replace"))
    try:
        frame = pd.read_csv(
            text, sep=separator, names=range(width), dtype=object, na_filter=False, skipinitialspace=True
        )
    except pd.errors.ParserError:
        frame = pd.DataFrame()
    if len(frame) != len(rows):
        raise InputError("the quotation marks do not pair up")
    return frame.to_numpy(), np.array(kept) + 1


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
    cells, numbers = _cells(lines, _body(lines, start, names, separator, is_data, notes), separator)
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
