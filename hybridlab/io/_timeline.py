"""From times as written to an even grid of interval starts: steps, labels, zones and clock changes."""

import datetime as dt
import zoneinfo
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._dates import TYPICAL_YEAR
from hybridlab.io._headings import Label
from hybridlab.io._labels import label_of
from hybridlab.io._stamps import Stamps, clock_times
from hybridlab.io._text import MAX_ROWS
from hybridlab.io._zones import LOCAL, fixed, standard_hours

MAX_YEARS = 100
STEADY_ROWS = 6  # so many equal spacings in a row are a step, and not gaps
HOUR = pd.Timedelta(hours=1)
_LEAD = {"start": 0.0, "middle": 0.5, "end": 1.0}
# One zone for each common rule of summer time, to recognise clock changes in a file that names no zone.
_RULES = "Europe/Berlin Europe/London Europe/Athens America/New_York Australia/Sydney Pacific/Auckland "
_RULES += "America/Santiago America/Mexico_City Asia/Jerusalem"


def _mode(values: np.ndarray) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[np.argmax(counts)]


def rounded(spacings_s: np.ndarray) -> np.ndarray:
    """Return spacings without the few seconds by which loggers write their times early or late."""
    minutes = (spacings_s / 60).round() * 60
    return np.where(abs(spacings_s - minutes) <= 0.17 * minutes, minutes, spacings_s)


def step_of(stamps: Stamps) -> pd.Timedelta:
    """Return the commonest time between rows, or the median if it is an hour or less and that is not."""
    gaps = np.diff(np.sort(clock_times(stamps.dates, stamps.seconds))) / np.timedelta64(1, "s")
    gaps = rounded(gaps[gaps > 0])
    if not len(gaps):
        raise InputError("every row has the same time, or there is only one; two or more times are needed")
    seconds = _mode(gaps)
    if seconds > 3600 >= np.median(gaps):
        seconds = round(np.median(gaps))
    if seconds > 3600:
        if len(stamps.dates) > 2 * len(gaps) + 2 and not stamps.seconds.any():
            raise InputError("the dates repeat, and no column gives the time of day")
        kind = "daily values" if seconds == 86400 else f"values {seconds / 3600:g} hours apart"
        raise InputError(f"holds {kind}; hourly or finer values are needed")
    return pd.Timedelta(seconds=seconds)


def in_one_year(stamps: Stamps, typical: bool, notes: list[str]) -> Stamps:
    """Give a common year to months from different years, and to a leap year that leaves out 29 February."""
    days = pd.DatetimeIndex(stamps.dates)
    # One row alone on 29 February, or on 1 January at the end, is the midnight that ends the day before.
    year = TYPICAL_YEAR + 2 * (((days.month == 2) & (days.day == 29)).sum() > 1)
    months = np.datetime64(f"{year}-01") + days.month.to_numpy() - 1
    months[-1] += 12 * (list(days.month[-2:]) == [12, 1])
    dates = months.astype("M8[D]") + days.day.to_numpy() - 1
    steps = clock_times(dates, stamps.seconds).diff()[1:]
    jumps = steps != clock_times(stamps.dates, stamps.seconds).diff()[1:]
    if not jumps.any() or (np.diff(dates).astype(int) < 0).any():
        return stamps
    one_year = days.year[:-1].nunique() == 1
    if (one_year or not typical) and not (steps[jumps] == step_of(stamps)).all():
        return stamps
    if one_year or not typical:
        cause = (
            f"{days.year[0]} has no 29 February here" if one_year else "the months are from different years"
        )
        notes.append(f"{cause}, as in a typical year, so the rows are dated {year}")
    return replace(stamps, dates=dates)


def _faults(times: pd.DatetimeIndex, step: pd.Timedelta) -> int:
    return int((abs(times.dropna().sort_values().diff()[1:] - step) > step / 2).sum())


def _on_clock(stamps: Stamps, zone: dt.tzinfo, lead: pd.Timedelta, step: pd.Timedelta) -> pd.DatetimeIndex:
    """Return interval starts in a zone that may have summer time. Times that its clock skips are NaT."""
    written = clock_times(stamps.dates, stamps.seconds)

    def localize(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        # The first of two equal times is in summer time; in a file that runs backwards, the last.
        twice = np.flatnonzero(times.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna())
        twice = twice if times[0] <= times[-1] else twice[::-1]
        hour = pd.Series(times[twice])
        first = np.ones(len(times), bool)
        # Uneven times do not repeat, but they go back.
        back = hour < hour.groupby(hour.dt.normalize()).cummax()
        first[twice] = ~(hour.duplicated() if hour.duplicated().any() else back)
        return times.tz_localize(zone, ambiguous=first, nonexistent="NaT")

    best = localize(written - lead)
    faults = _faults(best, step)
    if not faults and not best.hasnans:
        return best
    instants = localize(written) - lead
    if faults > len(best) / 2 or (faults > len(best) / 10 and instants.is_unique and not instants.hasnans):
        return instants  # there is no one step to judge by
    # An interval that ends as the clock changes is labelled by either clock. Hours that are numbered
    # to 23 or 25 count from midnight, whatever the clock does.
    midnights = pd.DatetimeIndex(stamps.dates.astype("M8[us]"))
    counted = midnights.tz_localize(zone, ambiguous=True, nonexistent="shift_forward") + (written - midnights)
    return min(best, instants, counted - lead, key=lambda times: _faults(times, step) + times.hasnans / 2)


def _starts(
    stamps: Stamps, lead: pd.Timedelta, step: pd.Timedelta, empty: np.ndarray, notes: list[str]
) -> pd.DatetimeIndex:
    """Return the start of each row's interval; NaT for an `empty` row at a time that the clock skips."""
    plain = clock_times(stamps.dates, stamps.seconds) - lead
    if stamps.offsets_h is not None:
        offsets = stamps.offsets_h
        own = stamps.zone or (fixed(offsets.min()) if offsets.any() else dt.UTC)
        return (plain - (offsets * 3600).round().astype("m8[s]")).tz_localize(dt.UTC).tz_convert(own)

    if stamps.zone is None:
        faults = _faults(plain, step)
        spacing = plain.sort_values().diff()
        changes = plain.sort_values()[(spacing == pd.Timedelta(0)) | (spacing == step + HOUR)]
        for name in _RULES.split() if len(changes) else []:
            days = changes.normalize().unique().tz_localize(dt.UTC)
            before, after = ((days + shift * HOUR).tz_convert(name).tz_localize(None) for shift in (-48, 48))
            if (after - before == 96 * HOUR).all():  # this clock does not change on those days
                continue
            times = _on_clock(stamps, zoneinfo.ZoneInfo(name), lead, step)
            if _faults(times, step) < faults and empty[times.isna()].all() and times.dropna().is_unique:
                notes.append(
                    f"the clock changes as it does in {name}, so summer times were put back an hour to "
                    "standard time; give tz to name the zone"
                )
                standard = fixed(standard_hours(times.tz, plain[0].year))
                return times.tz_convert(standard).tz_localize(None).tz_localize(LOCAL)
        return plain.tz_localize(LOCAL)

    if isinstance(stamps.zone, dt.timezone):
        return plain.tz_localize(stamps.zone)
    times = _on_clock(stamps, stamps.zone, lead, step)
    skipped = times.isna() & ~empty
    if not skipped.any() and times.dropna().is_unique:
        return times
    standard = fixed(standard_hours(stamps.zone, plain[0].year))
    if plain.is_unique:
        notes.append(
            f"the times ignore the clock changes of {stamps.zone}, so they were read as its standard time, "
            f"{standard}; give that or another offset as tz to settle it"
        )
        return plain.tz_localize(standard).tz_convert(stamps.zone)
    if skipped.any():
        row = np.argmax(skipped)
        raise InputError(f"line {stamps.lines[row]}: the clock skips {plain[row]} in {stamps.zone}; check tz")
    return times


@dataclass(frozen=True)
class Rows:
    """A file's rows in order of time. Each starts `lead` before its written time, if it lasts one `step`."""

    starts: pd.DatetimeIndex
    lines: np.ndarray
    values: np.ndarray
    step: pd.Timedelta
    label: Label

    @property
    def lead(self) -> pd.Timedelta:
        return self.step * _LEAD[self.label]

    def take(self, which: np.ndarray) -> "Rows":
        return replace(self, starts=self.starts[which], lines=self.lines[which], values=self.values[which])


def in_order(values: np.ndarray, stamps: Stamps, notes: list[str]) -> Rows:
    """Return the rows of `values` sorted by the instants at which they start."""
    step = step_of(stamps)
    label = label_of(stamps, step, notes)
    empty = ~((values != 0) & ~np.isnan(values)).any(axis=1)
    starts = _starts(stamps, step * _LEAD[label], step, empty, notes)
    rows = Rows(starts, stamps.lines, values, step, label)
    if not starts.is_monotonic_increasing:
        rows = rows.take(np.flatnonzero(starts.notna())[starts.dropna().argsort(kind="stable")])
    return rows


def check_span(rows: Rows, step: pd.Timedelta) -> None:
    """Refuse rows that span more time, or more steps, than the limits."""
    first, last = rows.starts[[0, -1]]
    if (last - first).total_seconds() > min(MAX_ROWS * step.total_seconds(), MAX_YEARS * 366 * 86400):
        row = int(np.argmax(np.diff(rows.starts.asi8)))
        raise InputError(
            f"the times run from {first:%Y-%m-%d} to {last:%Y-%m-%d}, past the limit of {MAX_YEARS} years or "
            f"{MAX_ROWS:,} steps; the longest jump is from line {rows.lines[row]} to line "
            f"{rows.lines[row + 1]}"
        )


def steady(spacings: np.ndarray) -> np.ndarray:
    """Mark the spacings that are in a run of equal ones."""
    lengths = np.diff(np.flatnonzero(np.diff(spacings, prepend=np.nan, append=np.nan)))
    return np.repeat(lengths >= STEADY_ROWS, lengths)


def snap(rows: Rows) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """Return each row's nearest start on an even grid, and mark the rows that do not fit that grid."""
    size, origin = rows.step.total_seconds(), rows.starts[0] - pd.Timedelta(seconds=rows.starts[0].second)
    seconds = (rows.starts - origin).total_seconds().to_numpy()
    # Loggers write their times a little early or late.
    phase = _mode((seconds % size / 30).round() * 30 % size) if size >= 60 else seconds[0] % size
    slots = ((seconds - phase) / size).round()
    odd = abs((seconds - phase) / size - slots) > 0.2
    gaps = np.diff(slots)
    # A stretch at a longer step would otherwise pass for gaps, and be filled.
    odd[1:] |= steady(gaps) & (gaps > 1) & (gaps * size <= 3600)
    return origin + pd.TimedeltaIndex((1e6 * (phase + slots * size)).round().astype("m8[us]")), odd


def out_of_step(rows: Rows, odd: np.ndarray) -> InputError:
    return InputError(
        f"line {rows.lines[np.argmax(odd)]}: the time is out of step with the others, which are "
        f"{rows.step.total_seconds() / 60:g} minutes apart"
    )


def without_repeats(rows: Rows, notes: list[str]) -> Rows:
    """Drop the rows that repeat another, and refuse those that contradict one."""
    again = np.flatnonzero(np.diff(rows.starts.asi8) == 0)
    if not len(again):
        return rows
    same = np.isclose(rows.values[again], rows.values[again + 1], rtol=1e-12, atol=0, equal_nan=True)
    if not same.all():
        row = again[~same.all(axis=1)][0]
        raise InputError(
            f"line {rows.lines[row + 1]}: repeats the time of line {rows.lines[row]} with another value; "
            "if the clock changes there, give tz as a name such as Europe/Madrid, and if the file holds "
            "several meters or sites, keep one"
        )
    notes.append(f"dropped {len(again):,} repeated rows, the first on line {rows.lines[again[0] + 1]}")
    return rows.take(np.delete(np.arange(len(rows.lines)), again + 1))


def spread_out(rows: Rows) -> pd.DataFrame:
    """Return snapped rows on their even index, with NaN where there is no row."""
    check_span(rows, rows.step)
    index = pd.date_range(rows.starts[0], rows.starts[-1], freq=rows.step, name="time", unit="us")
    grid = rows.values
    if len(index) > len(grid):
        grid = np.full((len(index), grid.shape[1]), np.nan)
        grid[(rows.starts - rows.starts[0]) // rows.step] = rows.values
    return pd.DataFrame(grid, index, copy=False)


def on_grid(values: pd.DataFrame, stamps: Stamps, notes: list[str]) -> pd.DataFrame:
    """Return rows of one step in order, on an even index of interval starts."""
    rows = in_order(values.to_numpy(), stamps, notes)
    starts, odd = snap(rows)
    if odd.any():
        raise InputError(f"{out_of_step(rows, odd)}; this file needs one step throughout")
    return spread_out(without_repeats(replace(rows, starts=starts), notes)).set_axis(values.columns, axis=1)
