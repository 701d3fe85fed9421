"""Readings at uneven or changing steps, put on one step so that their energy is kept."""

import numpy as np
import pandas as pd

from hybridlab.io._cells import Table
from hybridlab.io._gaps import LONGEST_FILLED
from hybridlab.io._stamps import Stamps, end_clock
from hybridlab.io._text import MAX_ROWS
from hybridlab.io._timeline import Rows, check_span, rounded, steady, step_of

_STEPS_S = (3600, 1800, 900, 600, 300, 60)


def durations_s(table: Table, stamps: Stamps) -> np.ndarray | None:
    """Return how long each row lasts, if a column of durations or of end times says so."""
    for unit, seconds in ("s|sec|seconds", 1), ("min|minutes", 60):
        for column in table.find(f"(duration|interval( length)?) ({unit})"):
            if table.is_numeric(column) and ((stated := seconds * table.numbers(column)) > 0).all():
                return stated
    ends = end_clock(table, stamps)
    if ends is None:
        return None
    step = step_of(stamps).total_seconds()
    stated = (ends - stamps.seconds) % 86400
    stated += np.where(
        stated % 60 == 59, 1, np.where((stated % 300 == 240) & (step % 300 == 0), 60, 0)
    )  # to 00:14
    stated[~((stated > 0) & (stated <= 3600))] = step  # the clock changes
    return stated if 0.5 < (stated == step).mean() < 1 else None


def steps_in(seconds: np.ndarray) -> np.ndarray:
    """Return the steps that a file keeps up for a while. None if most of its spacings are others."""
    spacings = rounded(np.diff(seconds))
    steps = np.unique(spacings[steady(spacings) & (spacings <= 3600)])
    return steps if np.isin(spacings, steps).mean() > 0.5 else steps[:0]


def common_step(seconds: np.ndarray, steps: np.ndarray) -> pd.Timedelta:
    """Return the longest round step that divides the file's own, or else is within its usual spacing."""
    usual = np.median(np.diff(seconds))
    fitting = [step for step in _STEPS_S if (not (steps % step).any() if len(steps) else step <= usual)]
    return pd.Timedelta(seconds=fitting[0] if fitting else 60 if seconds[-1] < 60 * MAX_ROWS else 900)


def spans(seconds: np.ndarray, steps: np.ndarray, ending: bool, holds: bool) -> np.ndarray:
    """Return how long each row lasts: until the next, or since the one before, unless that is a gap."""
    if ending:
        return spans(-seconds[::-1], steps, False, holds)[::-1]
    spacings = np.diff(seconds)
    if holds:
        return np.append(spacings, 0)
    if not len(steps):
        usual = np.median(spacings)
        longest = min(LONGEST_FILLED.total_seconds(), max(3600, 10 * usual))
        return np.append(np.where(spacings > longest, usual, spacings), usual)
    level = rounded(spacings)
    own = pd.Series(np.append(np.where(steady(level) & (level <= 3600), level, np.nan), np.nan))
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
