"""Readings at uneven or changing steps, put on one step so that their energy is kept."""

import re

import numpy as np
import pandas as pd

from hybridlab.io._tables.cells import Table
from hybridlab.io._tables.dates import clock_seconds
from hybridlab.io._text import MAX_ROWS
from hybridlab.io._times.gaps import LONGEST_FILLED
from hybridlab.io._times.grid import STEADY_ROWS, Rows, check_span, steady
from hybridlab.io._times.labels import label_in
from hybridlab.io._times.stamps import Stamps, rounded

_CLOCK_IN = re.compile(r"(?i)(\d\d?):(\d\d)(?::(\d\d))? ?(?:([ap])\.?m)?")
_STEPS_S = (3600, 1800, 900, 600, 300, 60)


def _end_clock(table: Table, stamps: Stamps) -> np.ndarray | None:
    """Return the seconds from midnight in a column of end times beside the starts, if there is one."""
    for n, name in enumerate(table.names if stamps.label == "start" else []):
        if n not in stamps.columns and label_in(name) == "end" and table.most(n, _CLOCK_IN.search):
            clocks = (_CLOCK_IN.search(cell) for cell in table.cells[:, n])
            return np.fromiter(
                (clock_seconds(*clock.groups()) if clock else np.nan for clock in clocks), float
            )
    return None


def durations_s(table: Table, stamps: Stamps) -> np.ndarray | None:
    """Return how long each row lasts, if a column of durations or of end times says so."""
    for unit, seconds in ("s|sec|seconds", 1), ("min|minutes", 60):
        for column in table.find(f"(duration|interval( length)?) ({unit})"):
            stated = seconds * table.numbers(column) if table.is_numeric(column) else np.zeros(1)
            if (stated > 0).all() and stated.max() >= stamps.step.total_seconds():
                return stated
    ends = _end_clock(table, stamps)
    if ends is None:
        return None
    step = stamps.step.total_seconds()
    stated = (ends - stamps.seconds) % 86400
    stated += np.where(
        stated % 60 == 59, 1, np.where((stated % 300 == 240) & (step % 300 == 0), 60, 0)
    )  # to 00:14
    stated[~((stated > 0) & (stated <= 3600))] = step  # the clock changes
    return stated if 0.5 < (stated == step).mean() < 1 else None


def grows(spacings: np.ndarray, energies: np.ndarray) -> bool:
    """Say whether rows hold more energy the longer their spacing, as they do unless that is a gap."""
    known = (spacings > 0) & (energies > 0)
    spacings, energies = spacings[known], energies[known]
    long = spacings > 1.2 * spacings.min(initial=np.inf)
    if not long.any():
        return False
    more, longer = (np.median(each[long]) / np.median(each[~long]) for each in (energies, spacings))
    return bool(more > np.sqrt(longer))


def kept_up(spacings: np.ndarray, energies: np.ndarray | None) -> np.ndarray:
    """Mark the spacings that are a step of the file, and not gaps.

    A long run of equal ones is a step. So is a short run whose energies fit it beside those of the rows
    nearby, or, where there are no energies to judge by, a run of three with which the file starts or ends.
    """
    level = rounded(spacings)
    kept = steady(level)
    edges = np.flatnonzero(np.diff(level, prepend=np.nan, append=np.nan))
    runs = np.column_stack([edges[:-1], edges[1:]])
    lengths, finest = np.diff(edges), level[kept].min(initial=np.inf)
    longer = ~kept[edges[:-1]] & (level[edges[:-1]] > finest)
    short = longer & (lengths > 1) & (lengths * level[edges[:-1]] > 4 * finest)
    if (longer & ~short).sum() > 2 * short.sum():  # where gaps are common, some fall in a row by chance
        short[:] = False
    for first, end in runs[short]:
        near = np.arange(max(0, first - STEADY_ROWS), min(len(level), end + STEADY_ROWS))
        near = near[(kept[near] & (level[near] < level[first])) | ((first <= near) & (near < end))]
        if len(near) - (end - first) < STEADY_ROWS:
            continue
        outermost = first == 0 or end == len(level)
        if energies is None:
            kept[first:end] = outermost and end - first > 2
        else:
            # The rows nearby may be the day's peak, so all rows judge where a change of step is likeliest.
            judges = [near, np.r_[np.flatnonzero(level < level[first]), first:end]] if outermost else [near]
            kept[first:end] = any(grows(level[rows], energies[rows]) for rows in judges)
    return kept & (level <= 3600)


def steps_in(seconds: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Return the steps that a file keeps up for a while. None if most of its spacings are others."""
    spacings = rounded(np.diff(seconds))
    steps = np.unique(spacings[kept])
    return steps if np.isin(spacings, steps).mean() > 0.5 else steps[:0]


def common_step(seconds: np.ndarray, steps: np.ndarray) -> pd.Timedelta:
    """Return the longest round step that divides the file's own, or else is within its usual spacing."""
    usual = np.median(np.diff(seconds))
    fitting = [step for step in _STEPS_S if (not (steps % step).any() if len(steps) else step <= usual)]
    return pd.Timedelta(seconds=fitting[0] if fitting else 60 if seconds[-1] < 60 * MAX_ROWS else 900)


def spans(seconds: np.ndarray, kept: np.ndarray, ending: bool, holds: bool) -> np.ndarray:
    """Return how long each row lasts: until the next, or since the one before, unless that is a gap."""
    if ending:
        return spans(-seconds[::-1], kept[::-1], False, holds)[::-1]
    spacings = np.diff(seconds)
    if holds:
        return np.append(spacings, 0)
    if not kept.any():
        usual = np.median(spacings)
        longest = min(LONGEST_FILLED.total_seconds(), max(3600, 10 * usual))
        return np.append(np.where(spacings > longest, usual, spacings), usual)
    own = pd.Series(np.append(np.where(kept, rounded(spacings), np.nan), np.nan))
    own = own.ffill().bfill().to_numpy()
    return np.append(np.where(spacings <= 1.5 * own[:-1], spacings, own[:-1]), own[-1])


def resample(
    rows: Rows,
    starts: np.ndarray,
    ends: np.ndarray,
    rates: np.ndarray,
    step: pd.Timedelta,
    even: bool = False,
) -> pd.Series:
    """Return the mean of rates over even steps of the clock. Times are seconds from the first row's start.

    A step that known rates cover for no more than half is NaN, except at either end. With `even`,
    the steps count from the first row instead.
    """
    check_span(rows, step)
    size, origin = step.total_seconds(), rows.starts[0]
    past = 0 if even else (origin.tz_localize(None) - origin.tz_localize(None).normalize()).total_seconds()
    # A clock that is a few seconds out opens no further step.
    first, last = np.floor((starts[0] + past) / size + 0.1), np.ceil((ends[-1] + past) / size - 0.1)
    edges = np.arange(first, max(last, first + 1) + 1) * size - past
    known = ~np.isnan(rates)
    breaks = np.column_stack([starts, ends]).ravel()

    def shares(amounts: np.ndarray) -> np.ndarray:
        totals = np.cumsum(np.column_stack([np.zeros(len(amounts)), amounts]).ravel())
        return np.diff(np.interp(edges, breaks, totals))

    amount, covered = shares(np.where(known, rates, 0) * (ends - starts)), shares(known * (ends - starts))
    inside = np.diff(edges.clip(starts[0], ends[-1]))
    means = np.where(covered > inside / 2, amount / covered.clip(1e-9) * inside / size, np.nan)
    start = origin + pd.Timedelta(seconds=round(edges[0]))
    return pd.Series(means, pd.date_range(start, periods=len(means), freq=step, name="time", unit="us"))
