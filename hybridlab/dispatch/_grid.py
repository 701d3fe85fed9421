"""Finding each unit's numbers in a table as a paper prints it, down or across, among totals and headings."""

import re
from collections import defaultdict
from itertools import takewhile, zip_longest
from typing import NamedTuple

from hybridlab._errors import InputError
from hybridlab.io._numbers import possible_marks
from hybridlab.io._text import listed, words

_OUTPUT = re.compile(
    r"(?:p|pg|pgen|p?s|pth?|g|t?u|unit(?:no)?|gen(?:erator)?|thermal|output|power)(\d+)(?:mw)?"
)
_LONE_OUTPUT = re.compile(r"(?:ps|pth?|p?thermal(?:power|output|generation)?)(?:mw)?")
_DISCHARGE = re.compile(r"(?:qh?|discharge)(\d+)")
_UNIT = re.compile(r"(?:units?|gen|generators?)(?:no|number|id)?")
_HOUR = re.compile(r"hours?|hr?|t|time|period|interval")
_TOTAL = re.compile(r"(?:sub|grand)?total.*|sum|mean|average")
_OTHER = re.compile(
    rf"{_TOTAL.pattern}|p?(?:min|max)(?:mw)?|p[dl]|ploss|(?:power)?(?:loss|demand|load|(?:fuel)?cost).*"
)


class Cell(NamedTuple):
    text: str
    line: int

    @property
    def key(self) -> str:
        """The text without its unit in brackets, case, spaces or markup: `$P_{G1}$ (MW)` gives `pg1`."""
        return words(re.sub(r"[(\[](?!\d+[)\]]).*?[)\]]|\\[a-z]+", "", self.text)).replace(" ", "")

    @property
    def is_number(self) -> bool:
        return bool(possible_marks(self.text))

    @property
    def whole(self) -> int | None:
        return int(match[1]) if (match := re.fullmatch(r"(\d{1,4})(?:[.,]0*|:00)?", self.text)) else None

    def fault(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}" if self.line else cause)


Grid = list[list[Cell]]
_BLANK = Cell("", 0)


def _turned(grid: Grid) -> Grid:
    return [list(column) for column in zip_longest(*grid, fillvalue=_BLANK)]


def _label(cell: Cell, names: list[str]) -> str | None:
    """Return the name that a heading stands for, such as P3 or Q1."""
    if cell.is_number:
        return None
    key = cell.key
    if match := _OUTPUT.fullmatch(key):
        return f"P{int(match[1])}"
    if "Q1" in names and (match := _DISCHARGE.fullmatch(key)):
        return f"Q{int(match[1])}"
    return "P1" if "P2" not in names and _LONE_OUTPUT.fullmatch(key) else None


def _labels_before_numbers(grid: Grid, names: list[str]) -> int:
    count = 0
    for row in grid:
        labels = [k for k, cell in enumerate(row) if _label(cell, names)]
        for k, end in zip(labels, [*labels[1:], len(row)], strict=False):
            count += any(cell.is_number for cell in row[k + 1 : end])
    return count


def _by_numbers(grid: Grid, names: list[str]) -> Grid | None:
    """Put names in place of the units' numbers, if they run down a column."""
    columns, count = _turned(grid), len(names)
    marked = [k for k, column in enumerate(columns) if any(_UNIT.fullmatch(cell.key) for cell in column)]
    marked = [k for k in marked if all(cell.whole is not None for cell in columns[k] if cell.is_number)]
    for k, column in enumerate(columns[:2] if not marked else ()):
        numbers = sorted(-1 if cell.whole is None else cell.whole for cell in column if cell.is_number)
        of_hours = any(_HOUR.fullmatch(cell.key) for cell in column[1:] if not cell.is_number)
        if numbers in ([*range(count)], [*range(1, count + 1)]) and count > 1 and not of_hours:
            marked = [k]
    for k in marked:
        columns[k] = [cell._replace(text=f"P{cell.whole}") if cell.is_number else cell for cell in columns[k]]
    named = _turned(columns)
    return named if _labels_before_numbers(named, names) >= min(count, 2) else None


def _by_position(grid: Grid, names: list[str], hours: int) -> Grid:
    """Name the rows or the columns of a table that only has numbers in the units' order."""
    for _ in range(2):  # the rows, and then the columns
        grid = _turned(
            [row for row in grid if not _OTHER.fullmatch(next((c.key for c in row if c.text), ""))]
        )
    counted = [*range(hours)], [*range(1, hours + 1)]
    found = []
    for table in _turned(grid), grid:
        rows = [row for row in table if any(cell.is_number for cell in row)]
        if hours > 1 and rows and [cell.whole for cell in rows[0] if cell.is_number] in counted:
            rows = rows[1:]
        found.append(len(rows))
        for wanted in names, names[1:] * (names[:2] == ["P1", "Q1"]):
            longest = max((sum(cell.is_number for cell in row) for row in rows), default=0)
            if wanted and len(rows) == len(wanted) and hours in (1, longest):
                above = [[_BLANK, *row] for row in table[: table.index(rows[0])]]
                return above + [
                    [Cell(name, row[0].line), *row] for name, row in zip(wanted, rows, strict=True)
                ]
    needs = (
        f"{hours} rows of {len(names)} numbers" if hours > 1 else f"{len(names)} numbers in a row or a column"
    )
    raise InputError(
        f"found {found[1]} row(s) and {found[0]} column(s) of numbers, but the system needs {needs}; "
        f"headings such as {names[0]} to {names[-1]} show which numbers are meant"
    )


def _named(grid: Grid, names: list[str], hours: int) -> Grid:
    """Return the table turned so that each unit's name stands to the left of its numbers."""
    tables = _turned(grid), _turned(_turned(grid))
    best = max(tables, key=lambda table: _labels_before_numbers(table, names))
    if _labels_before_numbers(best, names) >= min(len(names), 2):
        return best
    numbered = (_by_numbers(table, names) for table in tables if "Q1" not in names)
    return next(filter(None, numbered), None) or _by_position(tables[1], names, hours)


class _Entry(NamedTuple):
    cell: Cell
    place: int  # how many cells it is from its unit's name
    above: list[Cell]  # the cells of its column in the rows that name no unit, nearest first
    hour: Cell | None


def _entries(grid: Grid, names: list[str]) -> dict[str, list[list[_Entry]]]:
    """Return the cells that follow each mention of a unit."""
    found, others = defaultdict(list), []  # type: ignore[var-annotated]
    for row in grid:
        labels = {k: name for k, cell in enumerate(row) if (name := _label(cell, names))}
        if not labels:
            others.insert(0, row)
        for k, name in labels.items():
            places = takewhile(lambda j: j not in labels, range(k + 1, len(row)))  # noqa: B023
            clock = next((other for other in others if _HOUR.fullmatch(other[k].key)), None)
            run = [_Entry(row[j], j - k, [other[j] for other in others], clock and clock[j]) for j in places]
            if any(entry.cell.text for entry in run):
                found[name].append(run)
    if "P0" in found and f"P{sum(name[0] == 'P' for name in names)}" not in found:  # counted from 0
        return {f"{name[0]}{int(name[1:]) + 1}": runs for name, runs in found.items()}
    return found


def _one_hour(entries: dict[str, list[list[_Entry]]], column: str | int | None) -> dict[str, list[Cell]]:
    headings: dict[int, str] = {}
    for name, runs in entries.items():
        if len(runs) > 1:
            raise runs[1][0].cell.fault(f"{name} is given twice")
        for entry in runs[0]:
            texts = [cell for cell in entry.above if cell.text]
            heading = next((cell for cell in texts if not cell.is_number), _BLANK)
            if entry.cell.is_number and (column is not None or not _OTHER.fullmatch(heading.key)):
                headings.setdefault(entry.place, heading.text)
    places = sorted(headings)
    shown = [headings[place] or str(k) for k, place in enumerate(places, 1)]
    if column is not None:
        named = [place for place in places if headings[place] == str(column)]
        named = named or [place for place in places if words(headings[place]) == words(column)]
        places = named or [place for k, place in enumerate(places, 1) if str(k) == str(column)]
        if len(places) != 1:
            raise InputError(f"column: {column!r} does not name one of the schedules {listed(shown)}")
    if len(places) != 1:
        raise InputError(
            f"holds {len(places)} schedules, {listed(shown)}; choose one with column= or --column"
            if places
            else "its headings name only limits, loads, costs or totals; choose the outputs with --column"
        )
    found = {}
    for name, (run,) in entries.items():
        cells = [entry.cell for entry in run if entry.place == places[0]]
        found[name] = cells or [run[0].cell._replace(text="")]
    return found


def _every_hour(entries: dict[str, list[list[_Entry]]], hours: int) -> dict[str, list[Cell]]:
    filled = {
        (k, e.place)
        for runs in entries.values()
        for k, run in enumerate(runs)
        for e in run
        if e.cell.is_number
    }
    found = {}
    for name, runs in entries.items():
        kept = [entry for k, run in enumerate(runs) for entry in run if (k, entry.place) in filled]
        kept = [entry for entry in kept if not any(_TOTAL.fullmatch(cell.key) for cell in entry.above)]
        stated = [entry.hour.whole for entry in kept if entry.hour and entry.hour.whole is not None]
        if stated and len(stated) == len(kept):
            expected = range(first := int(min(stated) > 0), first + hours)
            for k, (entry, hour) in enumerate(zip(kept, stated, strict=True)):
                if hour in stated[:k] or hour not in expected:
                    cause = "is given twice" if hour in expected else f"is beyond the system's {hours} hours"
                    raise entry.cell.fault(f"hour {hour} {cause}")
            if missing := [hour for hour in expected if hour not in stated]:
                raise InputError(f"hour {missing[0]} is missing")
            kept = [kept[stated.index(hour)] for hour in expected]
        if len(kept) != hours:
            raise InputError(f"{name} has {len(kept)} value(s), but the system has {hours} hours")
        found[name] = [entry.cell for entry in kept]
    return found


def find(grid: Grid, names: list[str], hours: int, column: str | int | None) -> dict[str, list[Cell]]:
    """Return a cell for each hour, by the names P1, P2, ..., Q1, ... A cascade's lone unit may be absent."""
    entries = _entries(_named(grid, names, hours), names)
    for name, runs in entries.items():
        if name not in names:
            raise runs[0][0].cell.fault(f"the system has no {name}, only {listed(names, 50)}")
    optional = ["P1"] * (names[:2] == ["P1", "Q1"])
    if missing := [name for name in names if name not in entries and name not in optional]:
        hint = "; a cascade is checked from its discharges" if missing[0][0] == "Q" else ""
        raise InputError(f"there is no value for {listed(missing)}{hint}")
    if hours > 1 and column is not None:
        raise InputError("column: is for a table with several schedules of a single hour")
    cells = _one_hour(entries, column) if hours == 1 else _every_hour(entries, hours)
    for name, own in cells.items():
        for cell in own:
            if not cell.is_number:
                raise cell.fault(
                    f"{name}: {cell.text[:40]!r} is not a number" if cell.text else f"{name} has no value"
                )
    return cells
