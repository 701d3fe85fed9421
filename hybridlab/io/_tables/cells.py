"""A table of text cells, and the numbers and facts in it."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._numbers import is_blank, possible_marks, proven_mark, to_float
from hybridlab.io._text import listed, words

SAMPLE_ROWS = 200
CHUNK_CELLS = 500_000
TEXT = np.dtypes.StringDType()  # far smaller than Python's strings
_PLACE = re.compile(r"(?i)\b(latitude|longitude)[:= ]+([-+]?\d+\.\d+(?:e[-+]?\d+)?(?:°? ?[NSEW]\b)?)")


def filled(row: list[str]) -> list[str]:
    """Return a row without the empty cells at its end."""
    return row[: max((n + 1 for n, cell in enumerate(row) if cell), default=0)]


def _by_position(keys: list[str], values: list[str]) -> dict[str, str]:
    """Pair keys with values. Spare values shift the rest, so they must be parts of a name before the site."""
    if (spare := len(values) - len(keys)) > 0:
        at = keys.index("latitude") if "latitude" in keys else 0
        if not at or possible_marks(values[at + spare - 1]) or not possible_marks(values[at + spare]):
            return dict.fromkeys(keys, "")
        values = [values[0], *[""] * (at - 1), *values[at + spare :]]
    return {key: value for key, value in zip(keys, values, strict=False) if value}


class Coded(NamedTuple):
    """A column as its distinct texts, the number of each row's text, and each row's line."""

    texts: list[str]
    codes: np.ndarray
    lines: np.ndarray

    @classmethod
    def of(cls, cells: np.ndarray, lines: np.ndarray) -> Self:
        seen: dict[str, int] = {}
        codes = np.fromiter((seen.setdefault(cell, len(seen)) for cell in cells), np.int32, len(cells))
        return cls(list(seen), codes, lines)

    def among(self, texts: Collection[str]) -> np.ndarray:
        """Return which rows hold one of these texts."""
        return np.array([text in texts for text in self.texts])[self.codes]

    def refuse(self, bad: np.ndarray, kind: str) -> None:
        """Raise an error for the first row whose text is marked as bad, if there is one."""
        if bad.any():
            row = np.argmax(bad[self.codes])
            raise InputError(
                f"line {self.lines[row]}: {self.texts[self.codes[row]].strip()[:60]!r} is not a {kind}"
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
    # What has been worked out about each column. `replace` starts a new table without it.
    _samples: dict[int, list[str]] = field(default_factory=dict, init=False)
    _coded: dict[int, Coded] = field(default_factory=dict, init=False)
    _verdicts: dict[tuple[int, Callable], bool] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, columns: Mapping[str, Iterable[object]], lines: Iterable[int] | None = None) -> Self:
        """Return the table of columns that a layout has taken from a file."""
        cells = np.column_stack([np.array(list(map(str, column)), TEXT) for column in columns.values()])
        numbers = np.arange(len(cells)) + 1 if lines is None else np.fromiter(lines, int)
        return cls(list(columns), cells, numbers, decimal=".")

    def coded(self, column: int) -> Coded:
        if column not in self._coded:
            self._coded[column] = Coded.of(self.cells[:, column], self.lines)
        return self._coded[column]

    def rows(self, which: np.ndarray | slice) -> Self:
        return replace(self, cells=self.cells[which], lines=self.lines[which])

    def only(self, columns: Sequence[int]) -> Self:
        return replace(self, names=[self.names[n] for n in columns], cells=self.cells[:, columns])

    def besides(self, columns: Collection[int]) -> list[int]:
        return [n for n in range(len(self.names)) if n not in columns]

    def sample(self, column: int) -> list[str]:
        """Return the cells that are not blank, from the top of a column and from all along it."""
        if column not in self._samples:
            cells = self.cells[:, column]
            chosen = [*cells[:SAMPLE_ROWS], *cells[SAMPLE_ROWS :: len(cells) // SAMPLE_ROWS + 1]]
            self._samples[column] = [cell.strip() for cell in chosen if not is_blank(cell)]
        return self._samples[column]

    def most(self, column: int, test: Callable[[str], object]) -> bool:
        """Say whether most of a column's cells pass a test."""
        if (column, test) not in self._verdicts:
            sample = self.sample(column)
            self._verdicts[column, test] = sum(bool(test(cell)) for cell in sample) > len(sample) / 2
        return self._verdicts[column, test]

    def variety(self, column: int) -> int:
        """Return how many different cells the sample of a column has."""
        return len(set(self.sample(column)))

    def is_numeric(self, column: int) -> bool:
        return self.most(column, possible_marks)

    def numeric(self, besides: Collection[int] = ()) -> list[int]:
        """Return the columns of numbers."""
        return [n for n in self.besides(besides) if self.is_numeric(n)]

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

    @cached_property
    def facts(self) -> dict[str, str]:
        """Return what is stated above the header: as `key: value`, or as a row of keys over one of values."""
        facts: dict[str, str] = {}
        for row, below in zip(self.above, [*self.above[1:], []], strict=False):
            line = " ".join(row)
            if len(place := _PLACE.findall(line)) > 1:  # Latitude: 39.7, Longitude: -105.2
                facts = {words(key): value for key, value in place} | facts
            if sum(map(bool, row)) > 2 and not any(map(possible_marks, row)) and ":" not in row[0]:
                facts |= _by_position([words(key) for key in filled(row)], filled(below))
            elif pair := re.match(r"([^:=\t]+)[:=\t]+\s*([^\t]+)((?<=\d)\t\d[^\t]*)?", "\t".join(row)):
                decimals = pair[3] if pair[3] and self.separator == "," and "." not in pair[2] else ""
                facts.setdefault(words(pair[1]), (pair[2] + decimals.replace("\t", ",")).strip())
        return facts

    def numbers(self, column: int) -> np.ndarray:
        """Return a column as numbers, NaN where it is blank."""
        cells = self.cells[:, column]
        mark = self.decimal or proven_mark(self.sample(column)) or self._unproven_mark(column)
        values = np.empty(len(cells))
        for start in range(0, len(cells), CHUNK_CELLS):
            codes, texts = pd.factorize(cells[start : start + CHUNK_CELLS].astype(object))
            values[start : start + CHUNK_CELLS] = np.array([to_float(text, mark) for text in texts])[codes]
        if np.isinf(values).any():
            row = np.argmax(np.isinf(values))
            cell = self.cells[row, column].strip()[:60]
            style = f" with decimal={mark!r}" if possible_marks(cell).replace(mark, "") else ""
            raise InputError(f"line {self.lines[row]}: {self.names[column]}: {cell!r} is not a number{style}")
        return values

    def whole_numbers(self, column: int, lowest: int, highest: int) -> np.ndarray:
        values = self.numbers(column)
        bad = ~((values >= lowest) & (values <= highest) & (values == values.round()))
        if bad.any():
            row = np.argmax(bad)
            raise InputError(
                f"line {self.lines[row]}: {self.names[column]}: {self.cells[row, column].strip()[:60]!r} "
                f"is not a whole number from {lowest} to {highest}"
            )
        return values.astype(int)

    def _unproven_mark(self, column: int) -> str:
        """Decide on a column whose sampled numbers all look like 1,234 or like 1.234."""
        texts = pd.unique(self.cells[:CHUNK_CELLS, column].astype(object))
        if proven := proven_mark(texts[:5000]):
            return proven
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
