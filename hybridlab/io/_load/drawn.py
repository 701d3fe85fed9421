"""Telling the electricity that a site draws from its export, its reactive energy, and its gas and water."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._load.units import UNIT_HEADING, marks_in, unit_column, unit_in
from hybridlab.io._numbers import is_blank
from hybridlab.io._tables import vocabulary as said
from hybridlab.io._tables.cells import Table
from hybridlab.io._tables.dates import TIME_CELL
from hybridlab.io._text import listed, words

_FREE_TEXT = ".*(address|name|site|location|note|comment).*"


def is_drawn(name: str) -> bool:
    return not (said.is_export(name) or said.is_other_fuel(name) or re.search(said.REACTIVE, words(name)))


def _other_fuel(what: str) -> InputError:
    return InputError(f"is a file for gas or water, not for electricity: it has {what}")


def drawn_names(names: Sequence[str], notes: list[str]) -> list[str]:
    """Return the headings or marks that are not of export, reactive energy, gas or water."""
    sent = said.exports_among(names)
    drawn = [name for name in names if is_drawn(name) and name not in sent]
    if not drawn and (fuels := [name for name in names if said.is_other_fuel(name)]):
        raise _other_fuel(listed(fuels))
    if sent:
        notes.append(f"took the import, and left out the export in {listed(sent)}")
    return drawn


def _is_heat_of(energy: np.ndarray, volume: np.ndarray) -> bool:
    """Say whether each kWh is a volume times the heat in gas: about 11 kWh a m³, or 30 a therm or a ccf."""
    if len(energy) != len(volume) or not (used := (volume > 0) & (energy > 0)).any():
        return False
    ratios = energy[used] / volume[used]
    usual = np.median(ratios)
    steady = np.mean(abs(ratios / usual - 1) < 0.1) > 0.7
    return bool(steady and np.ptp(energy[used]) > 0 and (8 < usual < 13.5 or 27 < usual < 33))


def _is_one_gas_meter(table: Table, volumes: np.ndarray) -> bool:
    """Say whether the rows of volume and the other rows are one meter's readings in two units."""
    if any(table.variety(n) == 1 for n in table.find(said.METER)):
        return True
    readings = (table.numbers(n) for n in table.find(f".*({said.USE}|{said.VALUE}).*") if table.is_numeric(n))
    return any(_is_heat_of(values[~volumes], values[volumes]) for values in readings)


def _take_turns(table: Table, rows: np.ndarray) -> bool:
    """Say whether these rows and the rest alternate in one series, and so have no times in common."""
    keys = np.zeros(len(rows), int)
    for n in [n for n in range(len(table.names)) if table.most(n, TIME_CELL.fullmatch)][:2]:
        keys = pd.factorize(keys * len(rows) + table.coded(n).codes)[0]
    return bool(np.count_nonzero(np.diff(rows)) > 1 and np.isin(keys[rows], keys[~rows]).mean() < 0.05)


def drawn_rows(table: Table, wanted: Sequence[str | int], notes: list[str]) -> Table:
    """Leave out the rows for export, reactive energy, gas or water that lie among those for import."""
    for n, column in marks_in(table).items():
        kinds = [text for text in column.texts if not is_blank(text)]
        other = [text for text in kinds if not is_drawn(text) and text.strip() not in wanted]
        if n in table.find(_FREE_TEXT) or not 0 < len(other) < len(kinds):
            continue
        rows, units = column.among(other), n in table.find(UNIT_HEADING)
        volumes = column.among([text for text in other if said.is_other_fuel(text)])
        if units and volumes.any() and _is_one_gas_meter(table, volumes):
            raise _other_fuel(f"the same readings in {listed(kinds)}")
        # In one series, the marks tell what ran at each time, or which way the power flowed.
        one_series = table.find(f".*{said.LOAD}.*") or (said.has_import(kinds) and said.exports_among(other))
        if units or not (one_series and _take_turns(table, rows)):
            notes.append(f"left out the rows marked {listed(other)}")
            return drawn_rows(table.rows(~rows), wanted, notes)
    return table


def check_electric(table: Table, column: int, named: bool, notes: list[str]) -> None:
    """Refuse readings of gas or water, and report an export. One that the user has named is only reported."""
    heading = table.names[column]
    marks = [
        each.texts[0]
        for n, each in marks_in(table).items()
        if len(each.texts) == 1
        and n not in table.find(_FREE_TEXT)
        and (n == unit_column(table, column) or n not in table.find(UNIT_HEADING))
    ]
    above = [line for row in table.above if said.names_commodity(line := " ".join(row).strip())]
    signs = [repr(text[:60]) for text in [heading, *marks] if said.is_other_fuel(text)]
    signs += [repr(line[:60]) for line in above if said.is_other_fuel(line)]
    signs += [
        f"{heading!r} in proportion to {name!r}"
        for n, name in enumerate(table.names)
        if said.is_other_fuel(name)
        and table.is_numeric(n)
        and _is_heat_of(table.numbers(column), table.numbers(n))
    ]
    electric = re.search(said.ELECTRIC, words(" ".join([heading, *above]))) and not said.is_other_fuel(
        heading
    )
    if signs and not electric:
        plainly_load = re.search(said.LOAD, words(heading)) and not said.is_other_fuel(heading)
        if not (unit_in(heading) and (named or plainly_load)):
            raise _other_fuel(signs[0])
        notes.append(f"{signs[0]} means gas or water, but {heading!r} was read as an electric load")
    if not named and (sent := [text for text in marks if said.is_export(text)]):
        notes.append(f"every row is marked {sent[0]!r}, so this may be an export and not a load")


def as_marked(table: Table, column: int, values: np.ndarray, notes: list[str]) -> None:
    """Mend the readings that the rest of their row explains: no use, no data, or power flowing out."""

    def mend(rows: np.ndarray, value: float, what: str) -> None:
        if rows.any():
            notes.append(f"{rows.sum():,} {what} were read as {'missing' if np.isnan(value) else 0}")
            values[rows] = value

    for each in marks_in(table).values():
        if idle := [text for text in each.texts if re.fullmatch(said.NO_USE, words(text))]:
            mend(each.among(idle) & np.isnan(values), 0, f"blank readings marked {idle[0]!r}")
        if lost := [text for text in each.texts if re.fullmatch(said.NO_DATA, words(text))]:
            mend(each.among(lost) & (values == 0), np.nan, f"zeros marked {lost[0]!r}")
        sent = said.exports_among(each.texts)
        if sent and said.has_import(each.texts) and not re.search(said.LOAD, words(table.names[column])):
            mend(each.among(sent), 0, f"rows marked {sent[0]!r} have no import, and")
    for name in said.exports_among(table.names) if np.isnan(values).any() else []:
        n = table.names.index(name)
        if n != column and table.is_numeric(n) and not ((out := table.numbers(n) > 0) & (values > 0)).any():
            mend(out & np.isnan(values), 0, f"blank readings beside an export in {name!r}")
