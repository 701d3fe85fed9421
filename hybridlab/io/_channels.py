"""Which rows and columns of a meter file hold the load."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io import _vocabulary as said
from hybridlab.io._dates import Coded
from hybridlab.io._marks import MAX_KINDS, UNIT_HEADING, marked, marks_in, unit_column, unit_in
from hybridlab.io._numbers import is_blank
from hybridlab.io._stamps import Stamps, clock_times
from hybridlab.io._table import Table
from hybridlab.io._text import listed, words

_LONG_NUMBER = re.compile(r"\d{8,}")  # of an account or a meter
_MONEY = re.compile(r"(?i)/ ?[km]?wh|[$€£]")
_FREE_TEXT = ".*(address|name|site|location|note|comment).*"


@dataclass(frozen=True)
class Channel:
    """One series of readings: a column, in all of the rows or in those that bear one mark."""

    name: str
    column: int
    rows: np.ndarray | None = None
    takes_turns: bool = False  # with the other channels, as day and night registers do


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
            volumes = marked(column, [text for text in other if said.is_other_fuel(text)])
            for meter in table.find(said.METER) if n in table.find(UNIT_HEADING) and volumes.any() else []:
                if len(set(table.sample(meter))) == 1:
                    raise _other_fuel(f"{listed(other)} from its one meter")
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
        and (n == unit_column(table, channel.column) or n not in table.find(UNIT_HEADING))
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


def _likeliest(names: Sequence[str]) -> list[str]:
    """Return the names that mean a load, else those with a unit, else those that mean any reading."""
    possible = [name for name in names if not re.search(said.NOT_LOAD, words(name))]
    return (
        [name for name in possible if _means_load(name)]
        or [name for name in possible if unit_in(name)]
        or [name for name in possible if re.search(said.VALUE, words(name))]
        or possible
    )


def _means_load(name: str) -> bool:
    return bool(re.search(f"{said.POWER}|{said.USE}", words(name)))


def _drawn(names: Sequence[str], notes: list[str]) -> list[str]:
    """Return the names that are not of export, reactive energy, gas or water."""
    drawn = [name for name in names if _is_drawn(name)]
    if not drawn and (fuels := [name for name in names if said.is_other_fuel(name)]):
        raise _other_fuel(listed(fuels))
    if sent := [name for name in names if said.is_export(name)]:
        notes.append(f"took the import, and left out the export in {listed(sent)}")
    return drawn


def _parts(names: Sequence[str]) -> list[str]:
    """Return the names of a meter's registers, or of its three phases."""
    phases = _family(names, said.PHASE)
    return _family(names, said.TARIFF) or (phases if len(phases) == 3 else [])


def _ask(cause: str, choices: Sequence[str]) -> InputError:
    return InputError(f"{cause}; give column, one of {listed(choices, 40)}, or a list of those to add up")


def _choose_columns(names: Sequence[str], notes: list[str]) -> list[str]:
    """Return the headings of the columns that together are the load."""
    drawn = _drawn(names, notes)
    found, parts = _likeliest(drawn), _parts(drawn)
    if not parts or not (unit_in(parts[0]) or _means_load(parts[0])):
        parts = []
    if (
        len(found) == 1
        and found[0] not in parts
        and (not parts or _means_load(found[0]) or unit_in(found[0]))
    ):
        return found
    if parts:
        rivals = [name for name in found if name not in parts and unit_in(name) == unit_in(parts[0])]
        rivals = [name for name in rivals if unit_in(name) or _means_load(name)]
        stem = set(words(parts[0]).split())
        totals = [
            name for name in rivals if re.search(said.TOTAL, words(name)) or set(words(name).split()) < stem
        ]
        if len(totals) == 1:
            return totals
        if not rivals:
            notes.append(f"the load is the sum of {listed(parts)}")
            return parts
    raise _ask(
        "cannot tell which column is the load",
        [*dict.fromkeys(parts), *(name for name in found if name not in parts)] or names,
    )


def _choose_marks(marks: Sequence[str], notes: list[str]) -> list[str]:
    """Return the marks of the rows that together are the load."""
    drawn = _drawn(marks, notes)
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
    vague = table.find(f"{UNIT_HEADING}|.*(status|quality).*")
    keys = pd.factorize(clock_times(stamps.dates, stamps.seconds))[0]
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
        rows &= marked(column, chosen)
        groups = {
            f"{name} {text}".strip(): both
            for name, group in groups.items()
            for text in chosen
            if (both := marked(column, [text]) & (True if group is None else group)).any()
        }
    if not groups:
        raise InputError("column: no row bears all of these marks")
    return groups


def find_channels(
    table: Table,
    stamps: Stamps,
    wanted: Sequence[str | int],
    usual: str | int | None,
    running: bool,
    notes: list[str],
) -> list[Channel]:
    """Return the channels whose sum is the load. `wanted` are the user's columns and marks."""
    columns_too = {*table.names, *map(str, range(len(table.names) + 1))}
    asked = {str(name) for name in wanted} - columns_too
    named = {
        n: [text for text in column.texts if text.strip() in asked] for n, column in marks_in(table).items()
    }
    named = {n: texts for n, texts in named.items() if texts}
    wanted = [
        name for name in wanted if all(str(name) not in map(str.strip, texts) for texts in named.values())
    ]
    groups = _row_groups(table, stamps, named, running, notes)

    numeric = [n for n in range(len(table.names)) if n not in stamps.columns and table.is_numeric(n)]
    numeric = [
        n for n in numeric if not table.most(n, _LONG_NUMBER.fullmatch) or len(set(table.sample(n))) > 2
    ] or numeric
    registers = _family([table.names[n] for n in numeric if _is_drawn(table.names[n])], said.TARIFF)
    if wanted or usual:
        columns = [table.named(name, "column") for name in wanted or [usual or ""]]
    elif numeric:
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
