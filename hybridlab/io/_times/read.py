"""Reading a table's times, with all that the table says of their zone and their label."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from hybridlab._errors import InputError
from hybridlab.io._tables.cells import Table
from hybridlab.io._tables.dates import TIME_CELL, Settle
from hybridlab.io._text import words
from hybridlab.io._times.days import REVISED, as_written
from hybridlab.io._times.labels import label_in, stated_label
from hybridlab.io._times.offsets import offsets_between, stated_zone, with_zone, zone_in
from hybridlab.io._times.stamps import Label, Stamps
from hybridlab.io._zones import is_utc, settle, standard_hours

_ENDS_IN_ZONE = r":\d\d(\.\d+)? ?(Z|UTC|GMT|[-+]\d\d:?\d\d)$"
_LOCAL = r"\b(local\w*|lokal\w*|ortszeit)\b"


def _second_clock(table: Table, stamps: Stamps, dayfirst: bool | None, zones: Settle) -> Stamps | None:
    """Return the rows' times once more, if other columns have them with a zone or are headed as local."""

    def label(columns: Iterable[int]) -> Label | None:
        return label_in(" ".join(table.names[n] for n in columns))

    def tells_zone(n: int) -> bool:
        name, cell = table.names[n], table.sample(n)[0]
        return bool(zone_in(name) or re.search(_LOCAL, words(name)) or re.search(_ENDS_IN_ZONE, cell))

    own = label(stamps.columns)
    others = [
        n
        for n in table.besides(stamps.columns)
        if table.most(n, TIME_CELL.fullmatch)
        and label([n]) in (own, None)
        and not re.search(REVISED, words(table.names[n]))
    ]
    if not any(map(tells_zone, others)):
        return None
    try:
        second = as_written(table.only(others), dayfirst, None, zones, [])
    except InputError:  # the rows have their times without it
        return None
    columns = tuple(others[n] for n in second.columns)
    zone = zone_in(" ".join(table.names[n] for n in columns))
    return replace(second, columns=columns, zone=zone) if label(columns) == own else None


def _with_second_clock(
    stamps: Stamps, second: Stamps, table: Table, tz: dt.tzinfo | None, notes: list[str]
) -> Stamps:
    """Add each row's offset, from the same times in UTC and on the local clock."""
    if (instants := second.instants) is not None:
        return replace(stamps, offsets_h=offsets_between(stamps, instants.tz_localize(None)))
    name, other = (" ".join(table.names[n] for n in each.columns) for each in (stamps, second))
    if re.search(_LOCAL, words(name)) or not re.search(_LOCAL, words(other)):
        return stamps
    # It is the second that is local. The first is then in UTC, unless `tz` shows that it is not.
    offsets = offsets_between(second, stamps.written)
    if offsets is None or (tz and not is_utc(tz) and offsets.min() - standard_hours(tz, 2024) not in (0, 1)):
        return stamps
    notes.append(f"{name!r} names no zone, and was taken to be in UTC, since {other!r} differs from it")
    return replace(stamps, dates=second.dates, seconds=second.seconds, offsets_h=offsets)


def read_stamps(
    table: Table,
    dayfirst: bool | None,
    notes: list[str],
    *,
    tz: dt.tzinfo | None = None,
    longitude: float | None = None,
    year: int | None = None,
) -> Stamps:
    """Return the times of a table's rows, with the zone and the label that its headings or hours imply.

    `tz` and `longitude` say which zone an abbreviation means. `year` is for dates that have none.
    """
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst: must be True or False, not {dayfirst!r}")
    zones = partial(settle, tz=tz, longitude=longitude, notes=notes)
    stamps = as_written(table, dayfirst, year, zones, notes)
    names = [table.names[n] for n in reversed(stamps.columns)]
    stamps = replace(stamps, label=stated_label(table, names, stamps.label))
    lacks_zone = stamps.offsets_h is None and not stated_zone(table, names)
    if lacks_zone and (second := _second_clock(table, stamps, dayfirst, zones)):
        stamps = _with_second_clock(stamps, second, table, tz, notes)
    return with_zone(stamps, table, tz, longitude, notes)
