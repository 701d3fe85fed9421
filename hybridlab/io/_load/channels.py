"""Which rows and columns of a meter file hold the load."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._load.drawn import drawn_names, is_drawn
from hybridlab.io._load.running import evidence
from hybridlab.io._load.units import ENERGY_UNITS, MAX_KINDS, POWER_UNITS, UNIT_HEADING, marks_in, unit_in
from hybridlab.io._tables import vocabulary as said
from hybridlab.io._tables.cells import Coded, Table
from hybridlab.io._text import listed, words
from hybridlab.io._times.stamps import HOUR, Stamps

_LONG_NUMBER = re.compile(r"\d{8,}")  # of an account or a meter
_MONEY = re.compile(r"(?i)/ ?[km]?wh|[$€£]")
# A heading for the whole site, and no one part of it.
_PLAIN = rf"(({said.POWER}|{said.USE}|energy|active|[kmg]?wh?) ?)+"


@dataclass(frozen=True)
class Channel:
    """One series of readings: a column, in all of the rows or in those that bear one mark."""

    name: str
    column: int
    rows: np.ndarray | None = None
    takes_turns: bool = False  # with the other channels, as day and night registers do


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


def _likeliest(names: Sequence[str]) -> list[str]:
    """Return the names that mean a load, else those with a unit, else those that mean any reading."""
    possible = [name for name in names if not re.search(said.NOT_LOAD, words(name))]
    loads = [name for name in possible if _means_load(name)]
    return (
        [name for name in loads if not re.search(rf"\bnet (?!{said.LOAD})", words(name))]
        or loads
        or [name for name in possible if unit_in(name)]
        or [name for name in possible if re.search(said.VALUE, words(name))]
        or possible
    )


def _means_load(name: str) -> bool:
    return bool(re.search(f"{said.POWER}|{said.USE}", words(name)))


def _is_telling(name: str) -> bool:
    return bool(unit_in(name)) or _means_load(name)


def _parts(names: Sequence[str]) -> list[str]:
    """Return the names of a meter's registers, or of its three phases."""
    phases = _family(names, said.PHASE)
    return _family(names, said.TARIFF) or (phases if len(phases) == 3 else [])


def _ask(cause: str, choices: Sequence[str]) -> InputError:
    if len(choices) == 1:
        kind = "an export" if said.is_export(choices[0]) else "something else"
        return InputError(f"{listed(choices)} seems to be {kind}, not a load; give column to read it anyway")
    return InputError(f"{cause}; give column, one of {listed(choices, 40)}, or a list of those to add up")


def _without_twin(table: Table, numeric: list[int], stamps: Stamps, notes: list[str]) -> list[int]:
    """Of the site's energy and its power, keep one. A `Demand` that overstates the energy is a maximum."""
    units = {n: unit_in(table.names[n]) or "" for n in table.find(_PLAIN) if n in numeric}
    energies, powers = ([n for n in units if units[n] in kind] for kind in (ENERGY_UNITS, POWER_UNITS))
    if not (len(energies) == len(powers) == 1 and any(_means_load(table.names[n]) for n in units)):
        return numeric
    (energy,), (power,) = energies, powers
    kwh = table.numbers(energy) * ENERGY_UNITS[units[energy]]
    if evidence(kwh) or evidence(kwh[::-1]):
        return [n for n in numeric if n != energy]
    hours = stamps.step / HOUR
    from_power, total = np.nansum(table.numbers(power)) * POWER_UNITS[units[power]] * hours, np.nansum(kwh)
    if np.isclose(from_power, total, rtol=0.01):
        spare = power if re.search(said.USE, words(table.names[energy])) else energy
        return [n for n in numeric if n != spare]
    notes.append(f"{table.names[energy]!r} and {table.names[power]!r} disagree; give column to choose")
    return [n for n in numeric if n != power or not (from_power > total and power in table.find("demand .*"))]


def _candidates(drawn: Sequence[str], measured: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the headings that may each be the load, and those of its registers, phases or circuits."""
    found, parts = _likeliest(drawn), _parts(drawn)
    if circuit := next((name for name in measured if re.search(said.CIRCUIT, words(name))), None):
        alike = [name for name in measured if unit_in(name) == unit_in(circuit)]
        circuits = [name for name in alike if not re.search(said.TOTAL, words(name))]
        parts = list(dict.fromkeys([*parts, *circuits]))
        found, parts = (alike, parts) if len(parts) > 1 else (found, [])
    return found, parts if parts and _is_telling(parts[0]) else []


def _choose_columns(names: Sequence[str], notes: list[str]) -> list[str]:
    """Return the headings of the columns that together are the load."""
    drawn = drawn_names(names, notes)
    measured = [name for name in drawn if unit_in(name) and not re.search(said.NOT_LOAD, words(name))]
    found, parts = _candidates(drawn, measured)
    wholes = [name for name in found if name not in parts]
    if len(found) == len(wholes) == 1 and (not parts or _is_telling(found[0])):
        if not re.fullmatch(_PLAIN, words(found[0])) and (left := [n for n in measured if n not in found]):
            notes.append(f"read {found[0]!r}, and left out {listed(left)}; give column to choose")
        return found
    if parts:
        rivals = [name for name in wholes if unit_in(name) == unit_in(parts[0]) and _is_telling(name)]
        if not rivals:
            notes.append(f"the load is the sum of {listed(parts)}")
            return parts
        stem = set(words(parts[0]).split())
        totals = [
            name for name in rivals if re.search(said.TOTAL, words(name)) or set(words(name).split()) < stem
        ]
        if len(totals) == 1:
            return totals
    raise _ask("cannot tell which column is the load", [*dict.fromkeys(parts), *wholes] or names)


def _choose_marks(marks: Sequence[str], notes: list[str]) -> list[str]:
    """Return the marks of the rows that together are the load."""
    drawn = drawn_names(marks, notes)
    possible = [mark for mark in drawn if not re.search(said.NOT_LOAD, words(mark))]
    circuits = possible if any(re.search(said.CIRCUIT, words(mark)) for mark in possible) else []
    found = circuits or _parts(drawn)
    if totals := [mark for mark in possible if mark not in found and re.search(said.TOTAL, words(mark))]:
        found = totals if found and len(totals) == 1 else []
    if len(found) > 1:
        notes.append(f"the load is the sum of {listed(found)}")
    elif not found and len(found := _likeliest(drawn)) != 1:
        raise _ask("the rows are of several meters or channels", marks)
    if left := [mark for mark in drawn if mark not in found]:
        notes.append(f"left out the rows marked {listed(left)}; give column to choose")
    return found


def _splitting(table: Table, stamps: Stamps, marks: dict[int, Coded], running: bool) -> list[int]:
    """Return the columns of marks that tell apart series which run side by side."""
    several = {n: column for n, column in marks.items() if len(column.texts) > 1 and n not in stamps.columns}
    if not several:
        return []
    found = [n for n in table.find("entity( id)?|sensor") if n in several]
    found += [n for n in several if running and n not in found and _family(several[n].texts, said.TARIFF)]
    # Of columns that split the rows equally well, the one that says what they are is used.
    telling = {n: any(map(_means_load, column.texts)) for n, column in several.items()}
    vague = table.find(f"{UNIT_HEADING}|{said.STATUS}")
    keys = pd.factorize(stamps.written)[0]
    for n in found:
        keys = pd.factorize(keys * MAX_KINDS + several[n].codes)[0]
    # A clock change repeats a few times too.
    while len(keys) - keys.max() - 1 > len(keys) / 20:
        split = {n: pd.factorize(keys * MAX_KINDS + column.codes)[0] for n, column in several.items()}
        best = max(split, key=lambda n: (split[n].max(), n not in vague, telling[n]))
        if split[best].max() - keys.max() <= len(keys) / 20:
            break
        found.append(best)
        keys = split[best]
    return sorted(found)


def _row_groups(
    table: Table, stamps: Stamps, named: dict[int, list[str]], running: bool, notes: list[str]
) -> dict[str, np.ndarray | None]:
    """Return the rows of each series that is part of the load. `named` has the user's marks by column."""
    marks, rows = marks_in(table), np.ones(len(table.lines), bool)
    groups: dict[str, np.ndarray | None] = {"": None}
    for n in dict.fromkeys([*named, *_splitting(table, stamps, marks, running)]):
        column = marks[n]
        chosen = named.get(n) or [column.texts[code] for code in np.unique(column.codes[rows])]
        if n not in named and len(chosen) > 1:
            chosen = _choose_marks(chosen, notes)
        rows &= column.among(chosen)
        groups = {
            f"{name} {text}".strip(): both
            for name, group in groups.items()
            for text in chosen
            if (both := column.among([text]) & (True if group is None else group)).any()
        }
    if not groups:
        raise InputError("column: no row bears all of these marks")
    return groups


def _is_idle(table: Table, column: int) -> bool:
    """Say whether a column is one of zeros that a portal keeps for what this meter does not measure."""
    name = table.names[column]
    if _is_telling(name) or not is_drawn(name):
        return False
    return bool((np.strings.strip(table.cells[:, column], " 0.,") == "").all())


def _named_marks(table: Table, wanted: Sequence[str | int]) -> dict[int, list[str]]:
    """Return the marks that the user names, by their column. A heading or a column's number comes first."""
    asked = {str(name) for name in wanted} - {*table.names, *map(str, range(len(table.names) + 1))}
    named = {n: [text for text in each.texts if text.strip() in asked] for n, each in marks_in(table).items()}
    return {n: texts for n, texts in named.items() if texts}


def find_channels(
    table: Table,
    stamps: Stamps,
    wanted: Sequence[str | int],
    usual: str | int | None,
    running: bool,
    notes: list[str],
) -> list[Channel]:
    """Return the channels whose sum is the load. `wanted` are the user's columns and marks."""
    named = _named_marks(table, wanted)
    marks = {text.strip() for texts in named.values() for text in texts}
    wanted = [name for name in wanted if str(name) not in marks]
    groups = _row_groups(table, stamps, named, running, notes)

    numeric = table.numeric(stamps.columns)
    numeric = [
        n for n in numeric if not table.most(n, _LONG_NUMBER.fullmatch) or table.variety(n) > 2
    ] or numeric
    registers = _family([table.names[n] for n in numeric if is_drawn(table.names[n])], said.TARIFF)
    if wanted or usual:
        columns = [table.named(name, "column") for name in wanted or [usual or ""]]
    elif numeric:
        used = [n for n in numeric if table.names[n] in registers or not _is_idle(table, n)]
        numeric = _without_twin(table, used or numeric, stamps, notes)
        headings = _choose_columns([table.names[n] for n in numeric], notes)
        columns = [n for n in numeric if table.names[n] in headings]
    else:
        raise InputError(f"found no column of readings among {listed(table.names)}")
    chosen = {table.names[n] for n in columns}
    if chosen < set(registers):
        left = [name for name in registers if name not in chosen]
        notes.append(
            f"left out {listed(left)}, which the load may include; give column as a list to add them"
        )
    return [
        Channel(f"{table.names[n]} of {name}" if name else table.names[n], n, group, chosen <= set(registers))
        for name, group in groups.items()
        for n in columns
    ]
