"""Putting rows in order of time, on an even grid of interval starts."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._text import MAX_ROWS
from hybridlab.io._times.labels import label_of
from hybridlab.io._times.stamps import TYPICAL_YEAR, Label, Stamps, commonest
from hybridlab.io._times.summer import starts_of

MAX_YEARS = 100
STEADY_ROWS = 6  # so many equal spacings in a row are a step, and not gaps
_LEAD = {"start": 0.0, "middle": 0.5, "end": 1.0}


def in_one_year(stamps: Stamps, typical: bool, notes: list[str]) -> Stamps:
    """Give a common year to months from different years, and to a leap year that leaves out 29 February."""
    days = pd.DatetimeIndex(stamps.dates)
    # One row alone on 29 February, or on 1 January at the end, is the midnight that ends the day before.
    year = TYPICAL_YEAR + 2 * (((days.month == 2) & (days.day == 29)).sum() > 1)
    months = np.datetime64(f"{year}-01") + days.month.to_numpy() - 1
    months[-1] += 12 * (list(days.month[-2:]) == [12, 1])
    dates = months.astype("M8[D]") + days.day.to_numpy() - 1
    moved = replace(stamps, dates=dates)
    steps = moved.written.diff()[1:]
    jumps = steps != stamps.written.diff()[1:]
    if not jumps.any() or (np.diff(dates).astype(int) < 0).any():
        return stamps
    one_year = days.year[:-1].nunique() == 1
    if (one_year or not typical) and not (steps[jumps] == stamps.step).all():
        return stamps
    if one_year or not typical:
        cause = (
            f"{days.year[0]} has no 29 February here" if one_year else "the months are from different years"
        )
        notes.append(f"{cause}, as in a typical year, so the rows are dated {year}")
    return moved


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
    step = stamps.step
    label = label_of(stamps, notes)
    empty = ~((values != 0) & ~np.isnan(values)).any(axis=1)
    starts = starts_of(stamps, step * _LEAD[label], empty, notes)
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
    phase = commonest((seconds % size / 30).round() * 30 % size) if size >= 60 else seconds[0] % size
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
