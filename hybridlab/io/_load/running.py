"""Telling a running total from a load that happens to rise."""

import re

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._tables.vocabulary import RUNNING
from hybridlab.io._text import words
from hybridlab.io._times.grid import Rows
from hybridlab.io._times.stamps import commonest

HIGH = 200  # a register that has run for a while is this many of its own rises above 0
FEWEST_ROWS = 24  # a load can rise all morning, so fewer rows from low down prove nothing


def _mostly_equal(values: np.ndarray) -> bool:
    usual = np.median(values)
    return bool(usual > 0 and np.isclose(values, usual, rtol=1e-6).mean() > 0.9)


def evidence(readings: np.ndarray) -> int:
    """Return how much readings in order of time look like a running total: 0 not, 1 perhaps, 2 strongly."""
    readings = readings[~np.isnan(readings) & (readings != 0)]
    changes = np.diff(readings)
    rises, falls = changes[changes > 0], int((changes < 0).sum())
    if len(rises) < 4:
        return 0
    high = np.median(readings) > HIGH * np.quantile(abs(changes[changes != 0]), 0.75)
    if len(rises) < 12 or falls > 0.15 * len(rises):
        return int(high and np.ptp(readings) > 5 * np.median(rises) and falls < 0.8 * len(rises))
    if _mostly_equal(changes[changes >= 0]):
        return 1 + int(readings.min() > HIGH * np.median(rises))
    # A day's total rises unevenly, and by other amounts each day.
    varied = rises.std() > 0.3 * rises.mean() and len(np.unique(readings)) > 0.55 * len(readings)
    return 1 + int(high or varied or falls <= len(rises) / 40)


def _is_ramp(readings: pd.Series) -> bool:
    """Say whether readings by their seconds climb evenly: row by row, across gaps, or as equal stairs."""
    seconds, values = readings.index.to_numpy(), readings.to_numpy()
    changes = np.diff(values)
    if _mostly_equal(changes[changes >= 0]) or _mostly_equal((changes / np.diff(seconds))[changes >= 0]):
        return True
    if not _mostly_equal(rises := changes[changes > 0]):
        return False
    line = np.polynomial.Polynomial.fit(seconds, values, 1)
    return bool(np.ptp(values - line(seconds)) < 1.25 * np.median(rises))


def _is_cycle(readings: pd.Series) -> bool:
    """Say whether readings repeat exactly, and not from 0 as those of a total that starts again would."""
    moved = readings[readings.diff() != 0]
    first_rise = np.diff(np.unique(readings)[:2]).sum()
    lags = moved.index.to_series().groupby(moved.to_numpy()).diff().dropna()
    if lags.empty or readings.min() <= 3 * first_rise:
        return False
    later = readings.reindex(readings.index + commonest(lags.to_numpy())).to_numpy()
    same = (later == readings.to_numpy())[~np.isnan(later)]
    return bool(len(same) >= 6 and same.mean() > 0.9)


def check_not_running(name: str, rows: Rows, is_energy: bool, holds: bool, notes: list[str]) -> None:
    """Refuse readings that are all but surely a running total, and note those that may be one.

    Real use is irregular. Readings that rise by a rule are as likely a made-up load as the total of a
    machine, unless they are far above 0.
    """
    if not (strength := evidence(rows.values[:, 0])):
        return
    readings = pd.Series(rows.values[:, 0], (rows.starts - rows.starts[0]).total_seconds()).dropna()
    readings = readings[~readings.index.duplicated()]
    changes = np.diff(readings[readings != 0])
    rises = changes[changes > 0]
    if len(rises) < 2:  # they rise only within one time, which is refused later
        return
    doubt = f"{name!r} seldom or never falls, like the running total on a meter's register"
    if not is_energy:
        if strength > 1 and not _mostly_equal(changes[changes >= 0]):
            notes.append(f"{doubt}; give cumulative=True and a unit of energy if it is one")
        return
    high = strength > 1 and readings[readings != 0].min() > HIGH * np.median(rises)
    likely = (strength > 1 and len(readings) >= FEWEST_ROWS) or re.search(RUNNING, words(name))
    jitters = np.mean(changes[1:] * changes[:-1] < 0) > 0.5  # about one level, as a steady load does
    if holds or high or (likely and not (jitters or _is_ramp(readings) or _is_cycle(readings))):
        raise InputError(f"{doubt}; give cumulative=True if it is one, or else cumulative=False")
    notes.append(
        f"{doubt}. It was read as the energy of each interval, {readings.sum():,.0f} kWh in all, which is "
        f"far too large if it is a total that rose by {rises.sum():,.1f} kWh; give cumulative=True if it is "
        "one, or else cumulative=False"
    )
