"""Reading the table in a text file, past the titles, totals and other tables among its rows."""

import io
import re
from array import array
from itertools import pairwise

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._numbers import is_blank, possible_marks
from hybridlab.io._tables.cells import CHUNK_CELLS, SAMPLE_ROWS, TEXT, Table, filled
from hybridlab.io._tables.dates import STAMP, is_clock
from hybridlab.io._tables.top import SEARCHED_LINES, RowTest, find_data, find_header, split_row
from hybridlab.io._tables.vocabulary import REACTIVE, TOTAL, is_export, is_other_fuel
from hybridlab.io._text import listed, words

MAX_COLUMNS = 1000
MAX_CELLS = 60_000_000

_UNIT_WORD = re.compile(r"\b(?:[kmg]?wh?|(?:kilo|mega)?watts?(?: hours?)?)\b")
_DIGIT = re.compile(r"\d")
_ONE_CELL = re.compile(r'"(?:[^"]|"")*"')
_TOTAL = re.compile(
    r"(?i)\W*(?:(?:sub|grand )?tota(?:l|le|al|ls)|sum|summe|somme|suma|gesamt|average|mean)\b"
)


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
    rows = (split_row(line, separator) for line in lines[start : start + 5])
    first = next((row for row in rows if any(map(STAMP.fullmatch, row))), [])
    return tuple(cell for cell in first if STAMP.fullmatch(cell) or ":" in cell)


def _has_clock(opening: tuple[str, ...]) -> bool:
    return ":" in "".join(opening)


def _is_reading(row: list[str], width: int, is_data: RowTest) -> bool:
    """Say whether a row at the end of a block is a reading, and no footer or title of the next block."""
    if "" in row and len(row) == width and any(map(is_clock, row)) and any(map(possible_marks, row)):
        return True  # its date is on the day's first row
    dated = len(row) > 1 and any(map(STAMP.fullmatch, row))
    return is_data(row) or (dated and (row[0][:1].isdigit() or len(row) >= width > 2))


def _body(
    lines: list[str], start: int, names: list[str], separator: str, is_data: RowTest
) -> tuple[np.ndarray, dict[str, int]]:
    """Return the table's lines, without blanks, comments, totals and titles; and where other tables start."""
    kept = array("q")

    def drop_titles() -> None:
        for _ in range(min(len(kept) - 1, SEARCHED_LINES)):
            if _is_reading(split_row(lines[kept[-1]], separator), len(names), is_data):
                break
            kept.pop()

    others: dict[str, int] = {}
    openings = {_opening(lines, start, separator)}
    comparable = any(map(_has_clock, openings)) and _UNIT_WORD.search(words(" ".join(names)))
    filler, skipping = separator + ' \t"', False
    for n in range(start, len(lines)):
        line = lines[n].lstrip(filler)
        if not line or (line[0] == "#" and not is_blank(line.split(separator)[0])):
            continue
        if names and ((names[0] and line.startswith(names[0])) or not _DIGIT.search(line)):
            row = split_row(lines[n], separator)
            same = words(" ".join(row)) == words(" ".join(names)) and len(filled(row)) == len(filled(names))
            if same or _is_heading(row, names):
                drop_titles()
                # A header in other words goes on with the series if it means the same, and its times are new.
                opening = _opening(lines, n + 1, separator)
                new_times = _has_clock(opening) and opening not in openings
                skipping = not (same or (comparable and new_times and _meaning(row) == _meaning(names)))
                if skipping:
                    others.setdefault(", ".join(filled(row)), n + 1)
                else:
                    openings.add(opening)
                continue
        total = not line[0].isdigit() and _TOTAL.match(line)
        if not skipping and (not total or any(map(STAMP.fullmatch, split_row(line, separator)))):
            kept.append(n)
    drop_titles()
    return np.array(kept), others


def _readings(
    lines: list[str], start: int, names: list[str], separator: str, is_data: RowTest, notes: list[str]
) -> tuple[list[str], np.ndarray]:
    """Return the header and the lines of the first table, or of the next after exports or a daily summary."""
    kept, others = _body(lines, start, names, separator, is_data)
    if not others:
        return names, kept
    second = min(others.values())
    heading = split_row(lines[second - 1], separator)
    exported = any(map(is_export, names[:2])) and not any(map(is_export, heading[:2]))
    daily = [_has_clock(_opening(lines, n, separator)) for n in (start, second)] == [False, True]
    if exported or daily:
        later, _ = _body(lines, second, heading, separator, is_data)
        if exported or len(later) > len(kept):
            notes.append(f"left out the first table, headed {listed([', '.join(filled(names))])}")
            return heading, later
    notes.append(
        f"a second table starts on line {second}, headed {listed(list(others), 3)}; only the first was read"
    )
    return names, kept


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
    separator, first, is_data = find_data(lines[header_lines:])
    if header_lines is None:
        names, top, start = find_header(lines, separator, first)
    else:
        names, top, start = [], header_lines, header_lines
    names, kept = _readings(lines, start, names, separator, is_data, notes)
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
    above = [row for line in lines[:top] if any(row := split_row(line, separator))]
    return Table(names, cells, numbers, above, separator, decimal)
