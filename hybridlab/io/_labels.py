"""Whether a time is the start or the end of its interval, where no heading says so."""

import datetime as dt
import re

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io import _vocabulary as said
from hybridlab.io._cells import Table
from hybridlab.io._dates import STAMP
from hybridlab.io._headings import Label
from hybridlab.io._stamps import Stamps, clock_times
from hybridlab.io._zones import is_utc


def is_report(table: Table, stamps: Stamps) -> bool:
    """Say whether a table is a utility's report of whole days: it names its first day, or its meter."""
    first = pd.Timestamp(stamps.dates.min())
    stated = (match[1] for row in table.above for cell in row for match in STAMP.finditer(cell[:200]))
    days = [{int(part) for part in re.findall(r"\d+", date)} for date in stated]
    names_meter = bool(table.find(f"{said.METER}|{said.STATUS}"))
    return names_meter or {first.year, first.month, first.day} in days


def _ends_of_day(stamps: Stamps, tz: dt.tzinfo | None) -> list[tuple[float, float]]:
    """Return the first and the last time as seconds from midnight: as written, and on the clock of `tz`."""
    times = clock_times(stamps.dates, stamps.seconds)
    edges = [times.argmin(), times.argmax()]
    clocks = [times[edges]]
    if tz and stamps.offsets_h is not None:
        clocks.append((times[edges] - pd.to_timedelta(stamps.offsets_h[edges], unit="h")).tz_localize(dt.UTC))
    elif tz and isinstance(stamps.zone, dt.timezone):
        clocks.append(times[edges].tz_localize(stamps.zone))
    clocks[1:] = [clock.tz_convert(tz).tz_localize(None) for clock in clocks[1:]]
    seconds = [(clock.round("min") - clock.round("min").normalize()).total_seconds() for clock in clocks]
    return [(first, last) for first, last in seconds]


def label_of(
    stamps: Stamps,
    step: pd.Timedelta,
    notes: list[str],
    tz: dt.tzinfo | None = None,
    report: bool | None = None,
) -> Label:
    """Return whether times start or end their intervals: as stated, or by where they fall in the day.

    Times from one step after midnight to midnight are ends. A utility's `report` opens at midnight, so its
    first time is enough. With `report` left out, as for weather, which the sun checks, no doubt is noted.
    """
    if stamps.label not in (None, "start", "middle", "end"):
        raise InputError(f"label: must be 'start', 'middle' or 'end', not {stamps.label!r}")
    days = [] if stamps.label else _ends_of_day(stamps, tz)
    if not days or any(first == 0 != last for first, last in days):
        return stamps.label or "start"
    step_s, times = step.total_seconds(), clock_times(stamps.dates, stamps.seconds)
    first_hour = np.unique(times[times <= times.min() + pd.Timedelta(hours=1)])
    opening = np.diff(first_hour[:2]) / np.timedelta64(1, "s")
    first, last = days[-1]
    # 01:00 in UTC may be any zone's midnight, and a file from 01:00 to 23:00 may only lack its first row.
    in_utc = len(days) == 1 and (
        is_utc(stamps.zone) or not (stamps.offsets_h is None or stamps.offsets_h.any())
    )
    ending = any(
        first in (step_s, *opening.round(-1))
        and (last == 0 or (report and last + step_s != 86400 and not (in_utc and first == 3600)))
        for first, last in days
    )
    label: Label = "end" if ending else "start"
    whole_hours = step_s < 3600 and first % 3600 == 0 and (last + step_s) % 3600 == 0
    if ending or not (whole_hours or report is None):
        span = " to ".join(f"{time // 3600:02.0f}:{time % 3600 // 60:02.0f}" for time in (first, last))
        doubt = ", so they" if ending else ", which leaves it open; they"
        notes.append(
            f"the times run from {span}{doubt} were read as the {label}s of intervals; "
            "give label to settle it"
        )
    return label
