"""What a meter file says of its readings: their unit, and the marks that its rows bear."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._numbers import UNIT_AFTER
from hybridlab.io._tables import vocabulary as said
from hybridlab.io._tables.cells import Coded, Table
from hybridlab.io._tables.dates import TIME_CELL
from hybridlab.io._text import words

# The kW in each unit of power, and the kWh in each unit of energy.
POWER_UNITS = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "GW": 1e6}
ENERGY_UNITS = {f"{unit}h": size for unit, size in POWER_UNITS.items()}
ENERGY_UNITS |= {"J": 1 / 3.6e6, "kJ": 1 / 3600, "MJ": 1 / 3.6, "GJ": 1000 / 3.6}
UNITS = POWER_UNITS | ENERGY_UNITS
MAX_KINDS = 60
UNIT_HEADING = r"(.* )?(units?|uom|unite|unidade?|unita|\w*einheit|eenheid|\w*enhe[dt])( .*)?"

_UNIT = re.compile(r"\b((?:k |[kmg]?)w)( ?h)?( h)?\b|(?<=[a-z]{3})(kw)(h)?\b")
_SPELLED = {
    r"\b(k)ilo ?watt": r"\1w",
    r"\b(m)ega ?watt": r"\1w",
    r"\bwatt": "w",
    r"\bквт": "kw",
    r"\bвт": "w",
}
_SPELLED |= {r"\b([km]?w)s? ?(hours?|stunden?|heures?|uur|ч)\b": r"\1h", r"\b([km]?w)s\b": r"\1"}
_UNIT_ABOVE = r"(?i)wh|[kmg]w|(?:kilo|mega) ?watt|(?:[(\[:]|\bin) ?w(?:atts?)?\b"  # and not Watt Street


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
    few = [n for n in range(len(table.names)) if table.variety(n) <= MAX_KINDS]
    few = [n for n in few if n in meters or not (table.is_numeric(n) or table.most(n, TIME_CELL.fullmatch))]
    marks = {n: table.coded(n) for n in few}
    return {n: column for n, column in marks.items() if len(column.texts) <= MAX_KINDS}


def unit_column(table: Table, column: int) -> int | None:
    """Return the column of units that goes with a column of readings: the next one, or else the last."""
    titled = table.find(UNIT_HEADING)
    return next((n for n in titled if n > column), titled[-1] if titled else None)


def _stated_units(table: Table, column: int, notes: list[str]) -> np.ndarray | str | None:
    """Return the unit after the numbers, in the heading, in the rows or above the header, or each row's."""
    name = table.names[column]
    lettered = table.cells[np.strings.find(table.cells[:, column], "W") > 0, column]
    beside = {match[1] for cell in lettered if (match := UNIT_AFTER.search(cell))}
    if len(beside) > 1:
        raise InputError(f"{name!r} mixes {' and '.join(sorted(beside))}; one unit is needed")
    if unit := unit_in(beside.pop() if beside else name):
        return unit
    marks = marks_in(table)
    if (titled := unit_column(table, column)) in marks:
        units = [unit_in(text) or "" for text in marks[titled].texts]
        if len(set(units) - {""}) > 1:
            return np.array(units)[marks[titled].codes]
        if any(units):
            return max(units)
    # A lone W is also a status, and a unit after a number is that of a total or a contract.
    others = set(table.find(UNIT_HEADING))
    in_rows = [text for n, each in marks.items() for text in each.texts if len(text) > 1 and n not in others]
    above = [re.sub(r"(?i)\d ?[kmg]?wh?\b", "", cell) for row in table.above for cell in row]
    above = [cell for cell in above if cell == "W" or re.search(_UNIT_ABOVE, cell)]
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


def _unit(
    table: Table, column: int, given: str | None, step: pd.Timedelta, notes: list[str]
) -> np.ndarray | str:
    """Return the unit of a column, or of each of its rows."""
    name, hourly = table.names[column], step == pd.Timedelta(hours=1)
    if given:
        with suppress(InputError):
            stated = _stated_units(table, column, [])
            if isinstance(stated, str) and stated != given and not (hourly and UNITS[stated] == UNITS[given]):
                notes.append(f"the file gives {name!r} in {stated}, but it was read in {given}, as unit says")
        return given
    if (stated := _stated_units(table, column, notes)) is not None:
        return stated
    power = re.search(said.POWER, words(name)) or (re.search(said.USE, words(name)) and hourly)
    if power and not re.search(r"[(\[%]|(?i:kva)", name):  # brackets hold some other unit
        rival = "" if hourly else ", which is wrong if it is the kWh of each interval"
        notes.append(f"{name!r} has no unit, and was read as kW{rival}; give unit to settle it")
        return "kW"
    raise InputError(
        f"{name!r} has no unit that is known; give unit: W, kW or MW for power, Wh, kWh or MWh for energy"
    )


def to_kilo(
    values: np.ndarray, table: Table, column: int, given: str | None, step: pd.Timedelta, notes: list[str]
) -> str:
    """Scale a column's values to kW or kWh, in place. Return the unit that the file has them in."""
    unit = _unit(table, column, given, step, notes)
    if isinstance(unit, str):
        values *= UNITS[unit]
        return unit
    units = sorted(set(unit[~np.isnan(values)].tolist()))
    if "" in units or len({each in ENERGY_UNITS for each in units}) > 1:
        raise InputError(f"the rows name more than one unit, {' and '.join(map(repr, units))}; give unit")
    for each in units:
        values[unit == each] *= UNITS[each]
    return units[0] if units else "kW"  # a column with no values is refused later
