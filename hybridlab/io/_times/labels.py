"""Whether a time is the start or the end of its interval: by the words around it, or by the day's edges."""

import datetime as dt
import re

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._tables import vocabulary as said
from hybridlab.io._tables.cells import Table
from hybridlab.io._tables.dates import STAMP
from hybridlab.io._text import words
from hybridlab.io._times.stamps import HOUR, Label, Stamps
from hybridlab.io._zones import is_utc

_LABELS: dict[str, Label] = {"start": "start", "middle": "middle", "end": "end"}
_START = r"\b(start\w*|begin\w*|from|von|ab|van|debut|inicio|desde|inizio|fra|fran|od|alkuaika)\b|start$"
_END = r"\b(end|ending|endtime|ende|eind\w*|to|until|bis|tot|fin|fim|hasta|fine|till?|he|horodate)\b"
_END += "|[a-z]{4}end$"


def label_in(name: str) -> Label | None:
    return "start" if re.search(_START, words(name)) else "end" if re.search(_END, words(name)) else None


def _label_above(table: Table) -> Label | None:
    """Return the label that a sentence above the header states, such as `Times are interval ending`."""
    sentences = [words(" ".join(row)) for row in table.above]
    ending = r"\btime\w* \D*((interval|period|hour) end(ing)?|end of (the |each )?(interval|period|hour))\D*$"
    return (
        "end" if any(re.search(ending, text) and not re.search(_START, text) for text in sentences) else None
    )


def stated_label(table: Table, names: list[str], implied: Label | None) -> Label | None:
    """Return the label from a `label:` line, the form of the times, their headings, or a sentence above."""
    labels = [
        _LABELS.get(table.facts.get("label", "")),
        implied,
        *map(label_in, names),
        _label_above(table),
    ]
    return next(filter(None, labels), None)


def is_report(table: Table, stamps: Stamps) -> bool:
    """Say whether a table is a utility's report of whole days: it names its first day, or its meter."""
    first = pd.Timestamp(stamps.dates.min())
    stated = (match[1] for row in table.above for cell in row for match in STAMP.finditer(cell[:200]))
    days = [{int(part) for part in re.findall(r"\d+", date)} for date in stated]
    names_meter = bool(table.find(f"{said.METER}|{said.STATUS}"))
    return names_meter or {first.year, first.month, first.day} in days


def _edges(stamps: Stamps, tz: dt.tzinfo | None) -> list[tuple[float, float]]:
    """Return the first and the last time as seconds from midnight: as written, and on the clock of `tz`."""
    edges = stamps.rows(np.array([stamps.written.argmin(), stamps.written.argmax()]))
    clocks = [edges.written]
    if tz and (instants := edges.instants) is not None:
        clocks.append(instants.tz_convert(tz).tz_localize(None))
    minutes = [clock.round("min") for clock in clocks]
    return [tuple((clock - clock.normalize()).total_seconds()) for clock in minutes]


def _look_like_ends(stamps: Stamps, edges: list[tuple[float, float]], report: bool) -> bool:
    """Say whether times start one step after midnight, and either close at midnight or are a `report`."""
    step_s, times = stamps.step.total_seconds(), stamps.written
    first_hour = np.unique(times[times <= times.min() + HOUR])
    first_step_s = np.diff(first_hour[:2]) / np.timedelta64(1, "s")  # the step may change later on
    # 01:00 in UTC may be any zone's midnight, and a file from 01:00 to 23:00 may only lack its first row.
    no_offset = stamps.offsets_h is not None and not stamps.offsets_h.any()
    in_utc = len(edges) == 1 and (is_utc(stamps.zone) or no_offset)
    return any(
        first in (step_s, *first_step_s.round(-1))
        and (last == 0 or (report and last + step_s != 86400 and not (in_utc and first == 3600)))
        for first, last in edges
    )


def label_of(
    stamps: Stamps, notes: list[str], tz: dt.tzinfo | None = None, report: bool | None = None
) -> Label:
    """Return whether times start or end their intervals: as stated, or by where they fall in the day.

    Times from one step after midnight to midnight are ends. A utility's `report` opens at midnight, so its
    first time is enough. With `report` left out, as for weather, which the sun checks, no doubt is noted.
    """
    step_s = stamps.step.total_seconds()
    if stamps.label not in (None, *_LABELS):
        raise InputError(f"label: must be 'start', 'middle' or 'end', not {stamps.label!r}")
    if stamps.label:
        return stamps.label
    if stamps.from_one:
        notes.append(
            "the hours or periods were counted from 1, and so read as the ends of intervals, but they stop "
            "before midnight and may count from 0; give label to settle it"
        )
        return "end"
    edges = _edges(stamps, tz)
    if any(first == 0 != last for first, last in edges):
        return "start"
    first, last = edges[-1]
    span = " to ".join(f"{time // 3600:02.0f}:{time % 3600 // 60:02.0f}" for time in (first, last))
    advice = "of intervals; give label to settle it"
    if _look_like_ends(stamps, edges, bool(report)):
        notes.append(f"the times run from {span}, so they were read as the ends {advice}")
        return "end"
    whole_hours = step_s < 3600 and first % 3600 == 0 and (last + step_s) % 3600 == 0
    if not whole_hours and report is not None:
        notes.append(
            f"the times run from {span}, which leaves it open; they were read as the starts {advice}"
        )
    return "start"
