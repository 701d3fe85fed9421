"""Which rows and columns of a meter file hold the load, and in what unit."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io import _vocabulary as said
from hybridlab.io._dates import STAMP, Coded
from hybridlab.io._numbers import UNIT_AFTER, is_blank
from hybridlab.io._stamps import Stamps, clock_times
from hybridlab.io._table import Table
from hybridlab.io._text import listed, words

# The kW in each unit of power, and the kWh in each unit of energy.
POWER_UNITS = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "GW": 1e6}
ENERGY_UNITS = {f"{unit}h": size for unit, size in POWER_UNITS.items()}
ENERGY_UNITS |= {"J": 1 / 3.6e6, "kJ": 1 / 3600, "MJ": 1 / 3.6, "GJ": 1000 / 3.6}
UNITS = POWER_UNITS | ENERGY_UNITS
MAX_KINDS = 60

_UNIT = re.compile(r"\b((?:k |[kmg]?)w)( ?h)?( h)?\b|(?<=[a-z]{3})(kw)(h)?\b")
_SPELLED = {
    r"\b(k)ilo ?watt": r"\1w",
    r"\b(m)ega ?watt": r"\1w",
    r"\bwatt": "w",
    r"\bквт": "kw",
    r"\bвт": "w",
}
_SPELLED |= {r"\b([km]?w)s? ?(hours?|stunden?|heures?|uur|ч)\b": r"\1h", r"\b([km]?w)s\b": r"\1"}
_TIME = re.compile(rf"{STAMP.pattern}|\d\d?:\d\d.*")
_MONEY = re.compile(r"(?i)/ ?[km]?wh|[$€£]")
_FREE_TEXT = ".*(address|name|site|location|note|comment).*"
_UNIT_HEADING = r"(.* )?(units?|uom|unite|unidade?|unita|\w*einheit|eenheid|\w*enhe[dt])( .*)?"


@dataclass(frozen=True)
class Channel:
    """One series of readings: a column, in all of the rows or in those that bear one mark."""

    name: str
    column: int
    rows: np.ndarray | None = None
    takes_turns: bool = False  # with the other channels, as day and night registers do


def unit_in(text: str) -> str | None:
    """Return the unit that a heading or a cell names. Energy an hour, kWh/h, is power."""
    if joules := re.search(r"[(\[]([kMG]?J)[)\]]|^([kMG]J)$", text):
        return joules[1] or joules[2]
    plain = words(text)
    for spelled, symbol in _SPELLED.items():
        plain = re.sub(spelled, symbol, plain)
    found = set()
    for match in _UNIT.finditer(plain):
        energy = bool(match[2] or match[5]) and not match[3] and not re.search(r"(?i)w/h\b", text)
        found.add((match[1] or match[4]).replace(" ", "") + "h" * energy)
    return next((unit for unit in UNITS if {unit.lower()} == found), None)


def marks_in(table: Table) -> dict[int, Coded]:
    """Return the columns that mark each row as one of a few kinds: its meter, register, status or unit."""
    meters = table.find(said.METER)
    few = [n for n in range(len(table.names)) if len(set(table.sample(n))) <= MAX_KINDS]
    few = [n for n in few if n in meters or not (table.is_numeric(n) or table.most(n, _TIME.fullmatch))]
    marks = {n: table.coded(n) for n in few}
    return {n: column for n, column in marks.items() if len(column.texts) <= MAX_KINDS}


def marked(column: Coded, texts: Sequence[str]) -> np.ndarray:
    """Return which rows bear one of these marks."""
    return np.array([text in texts for text in column.texts])[column.codes]


def _is_drawn(name: str) -> bool:
    return not (said.is_export(name) or said.is_other_fuel(name) or re.search(said.REACTIVE, words(name)))


def _other_fuel(what: str) -> InputError:
    return InputError(f"is a file for gas or water, not for electricity: it has {what}")


def drawn_rows(table: Table, wanted: Sequence[str | int], notes: list[str]) -> Table:
    """Leave out the rows for export, reactive energy, gas or water that lie among those for import."""
    for n, column in marks_in(table).items():
        kinds = [text for text in column.texts if not is_blank(text)]
        if n in table.find(_FREE_TEXT):
            continue
        other = [text for text in kinds if not _is_drawn(text) and text.strip() not in wanted]
        if other and len(other) < len(kinds):
            notes.append(f"left out the rows marked {listed(other)}")
            return drawn_rows(table.rows(~marked(column, other)), wanted, notes)
    return table


def check_electric(table: Table, channel: Channel, named: bool, notes: list[str]) -> None:
    """Refuse readings of gas or water, and report an export. One that the user has named is only reported."""
    heading = table.names[channel.column]
    marks = [
        column.texts[column.codes[0 if channel.rows is None else np.argmax(channel.rows)]]
        for n, column in marks_in(table).items()
        if n not in table.find(_FREE_TEXT)
        and (len(column.texts) == 1 or channel.rows is not None)
        and (n == _unit_column(table, channel.column) or n not in table.find(_UNIT_HEADING))
    ]
    above = [" ".join(row).strip() for row in table.above]
    topic = r"(?i)\W*(commodity|service|fuel|type|units?|uom|product|energ\w+|utility|(natural )?gas|water)\b"
    above = [line for line in above if re.match(topic, line)]
    electric = re.search(r"(?i)ele[ck]tri", " ".join([heading, *above])) and not said.is_other_fuel(heading)
    for text in [heading, *marks, *above]:
        if said.is_other_fuel(text) and not electric:
            if not (named and unit_in(heading)):
                raise _other_fuel(repr(text[:60]))
            notes.append(f"{text[:60]!r} means gas or water, but was read as an electric load")
    if not named and (sent := [text for text in marks if said.is_export(text)]):
        notes.append(f"every row is marked {sent[0]!r}, so this may be an export and not a load")


def _family(names: Sequence[str], token: str) -> list[str]:
    """Return the names that differ only by a token such as T1 and T2, if one such family means load."""
    families = defaultdict(list)
    for name in names:
        stem, count = re.subn(token, "", words(name))
        if count and not re.search(said.NOT_LOAD, stem) and not _MONEY.search(name):
            families[" ".join(stem.split())].append(name)
    found = {stem: family for stem, family in families.items() if len(set(family)) == len(family) > 1}
    found = {stem: family for stem, family in found.items() if unit_in(stem)} or found
    return next(iter(found.values())) if len(found) == 1 else []


def _choose(names: Sequence[str], what: str, notes: list[str]) -> tuple[list[str], bool]:
    """Return the names that together are the load, and whether they take turns."""
    drawn = [name for name in names if _is_drawn(name)]
    if not drawn and (fuels := [name for name in names if said.is_other_fuel(name)]):
        raise _other_fuel(listed(fuels))
    if sent := [name for name in names if said.is_export(name)]:
        notes.append(f"took the import, and left out the export in {listed(sent)}")
    possible = [name for name in drawn if not re.search(said.NOT_LOAD, words(name))]
    registers, phases = _family(drawn, said.TARIFF), _family(drawn, said.PHASE)
    parts = registers or (phases if len(phases) == 3 else [])
    if (
        len(possible) > 1
        and any(re.search(said.CIRCUIT, words(name)) for name in possible)
        and what == "mark"
    ):
        parts = possible
    rest = [name for name in possible if name not in parts]
    named = [name for name in rest if re.search(f"{said.POWER}|{said.USE}", words(name))]
    with_unit = [name for name in rest if unit_in(name)]
    if parts:
        alike = [name for name in named + with_unit if unit_in(name) == unit_in(parts[0])]
        stem = set(words(parts[0]).split())
        totals = {
            name for name in alike if re.search(said.TOTAL, words(name)) or set(words(name).split()) < stem
        }
        if len(totals) == 1:
            return list(totals), False
        if not alike:
            notes.append(f"the load is the sum of {listed(parts)}")
            return parts, bool(registers)
        found = [*parts, *dict.fromkeys(alike)]
    else:
        found = named or with_unit or [name for name in rest if re.search(said.VALUE, words(name))] or rest
    if len(found) == 1 and (what == "column" or named or with_unit or len(names) == 1):
        return found, False
    cause = (
        "cannot tell which column is the load"
        if what == "column"
        else "the rows are of several meters or channels"
    )
    choices = found if len(found) > 1 and what == "column" else names
    raise InputError(f"{cause}; give column, one of {listed(choices, 40)}, or a list of those to add up")


def _splitting(table: Table, stamps: Stamps, marks: dict[int, Coded], running: bool) -> list[int]:
    """Return the columns of marks that tell apart series which run side by side."""
    several = {n: column for n, column in marks.items() if len(column.texts) > 1 and n not in stamps.columns}
    if not several:
        return []
    found = [n for n in table.find("entity( id)?|sensor") if n in several]
    found += [n for n in several if running and n not in found and _family(several[n].texts, said.TARIFF)]
    keys = pd.factorize(clock_times(stamps.dates, stamps.seconds))[0]
    for n in found:
        keys = pd.factorize(keys * MAX_KINDS + several[n].codes)[0]
    # A clock change repeats a few times too.
    while len(keys) - keys.max() - 1 > len(keys) / 20:
        split = {n: pd.factorize(keys * MAX_KINDS + column.codes)[0] for n, column in several.items()}
        best = max(
            split,
            key=lambda n: (split[n].max(), n not in table.find(f"{_UNIT_HEADING}|.*(status|quality).*")),
        )
        if split[best].max() - keys.max() <= len(keys) / 20:
            break
        found.append(best)
        keys = split[best]
    return sorted(found)


def find_channels(
    table: Table,
    stamps: Stamps,
    wanted: Sequence[str | int],
    usual: str | int | None,
    running: bool,
    notes: list[str],
) -> list[Channel]:
    """Return the channels whose sum is the load. `wanted` are the user's columns and marks."""
    marks = marks_in(table)
    rows, turns = np.ones(len(table.lines), bool), False
    groups: dict[str, np.ndarray | None] = {"": None}
    named = {
        n: [text for text in column.texts if text.strip() in map(str, wanted)] for n, column in marks.items()
    }
    named = {
        n: texts
        for n, texts in named.items()
        if texts
        and not {text.strip() for text in texts} & {*table.names, *map(str, range(len(table.names) + 1))}
    }
    wanted = [
        name
        for name in wanted
        if not any(str(name) == text.strip() for texts in named.values() for text in texts)
    ]
    for n in dict.fromkeys([*named, *_splitting(table, stamps, marks, running)]):
        column = marks[n]
        chosen = named.get(n) or [column.texts[code] for code in np.unique(column.codes[rows])]
        if n not in named and len(chosen) > 1:
            kinds, (chosen, turns) = chosen, _choose(chosen, "mark", notes)
            if left := [kind for kind in kinds if kind not in chosen]:
                notes.append(f"left out the rows marked {listed(left)}; give column to choose")
        rows &= marked(column, chosen)
        groups = {
            f"{name} {text}".strip(): both
            for name, group in groups.items()
            for text in chosen
            if (both := marked(column, [text]) & (True if group is None else group)).any()
        }
    if not groups:
        raise InputError("column: no row bears all of these marks")

    numeric = [n for n in range(len(table.names)) if n not in stamps.columns and table.is_numeric(n)]
    if wanted or usual:
        columns = [table.named(name, "column") for name in wanted or [usual or ""]]
        family = _family([table.names[n] for n in numeric if _is_drawn(table.names[n])], said.TARIFF)
        chosen = [table.names[n] for n in columns]
        if left := [name for name in family if name not in chosen and set(chosen) <= set(family)]:
            notes.append(
                f"left out {listed(left)}, which the load may include; give column as a list to add them"
            )
        turns = turns or (len(columns) > 1 and set(chosen) <= set(family))
    elif not numeric:
        raise InputError(f"found no column of readings among {listed(table.names)}")
    else:
        chosen, by_turns = _choose([table.names[n] for n in numeric], "column", notes)
        columns, turns = [n for n in numeric if table.names[n] in chosen], turns or by_turns
    return [
        Channel(f"{table.names[n]} of {name}" if name else table.names[n], n, group, turns)
        for name, group in groups.items()
        for n in columns
    ]


def _unit_column(table: Table, column: int) -> int | None:
    """Return the column of units that goes with a column of readings: the next one, or else the last."""
    titled = table.find(_UNIT_HEADING)
    return next((n for n in titled if n > column), titled[-1] if titled else None)


def stated_units(table: Table, column: int, notes: list[str]) -> np.ndarray | str | None:
    """Return the unit after the numbers, in the heading, in the rows or above the header, or each row's."""
    name = table.names[column]
    lettered = table.cells[np.strings.find(table.cells[:, column], "W") > 0, column]
    beside = {match[1] for cell in lettered if (match := UNIT_AFTER.search(cell))}
    if len(beside) > 1:
        raise InputError(f"{name!r} mixes {' and '.join(sorted(beside))}; one unit is needed")
    if unit := unit_in(beside.pop() if beside else name):
        return unit
    marks = marks_in(table)
    if (titled := _unit_column(table, column)) in marks:
        units = [unit_in(text) or "" for text in marks[titled].texts]
        if len(set(units) - {""}) > 1:
            return np.array(units)[marks[titled].codes]
        if any(units):
            return max(units)
    # A lone W is also a status, and a unit after a number is that of a total or a contract.
    others = set(table.find(_UNIT_HEADING))
    in_rows = [text for n, each in marks.items() for text in each.texts if len(text) > 1 and n not in others]
    above = [re.sub(r"(?i)\d ?[kmg]?wh?\b", "", cell) for row in table.above for cell in row]
    above = [
        cell for cell in above if cell == "W" or re.search(r"(?i)wh|[kmg]w|watt|(?:[(\[:]|\bin) ?w\b", cell)
    ]
    for place, cells in ("rows", in_rows), ("lines above the header", above):
        stated = {unit: cell for cell in cells if (unit := unit_in(cell))}
        if len(stated) > 1:
            raise InputError(f"the {place} name more than one unit, {' and '.join(stated)}; give unit")
        for unit, cell in stated.items():
            if cells is above and not re.search(
                f"^.{{1,3}}$|unit|einheit|{said.USE}|{said.VALUE}", words(cell)
            ):
                notes.append(f"{name!r} was read as {unit}, from {cell[:60]!r}; give unit to settle it")
            return unit
    return None
