"""Taking the use from a running total, in spite of its faults."""

from collections import defaultdict

import numpy as np
import pandas as pd

from hybridlab.io._times.gaps import LONGEST_FILLED

BRIEF_H = LONGEST_FILLED / pd.Timedelta(hours=1)
LONGEST_SPREAD_H = 24.0
SEARCHED_ROWS = 20_000
ORDINARY_KW = 30.0  # any home can draw this for a while, however little it uses otherwise

_HIGH = "left out readings that jump up and come back"
_JUMP = "the total jumps, as when a meter is swapped, so the use is unknown"


class _Register:
    """A register's readings by hours on its clock, with the repairs that were made to them."""

    def __init__(self, hours: np.ndarray, clock_h: np.ndarray, readings: np.ndarray) -> None:
        self.rows = np.flatnonzero(~np.isnan(readings))
        self.hours, self.values = hours[self.rows], readings[self.rows]
        self.days = clock_h[self.rows] / 24
        self.repairs: defaultdict[str, list[int]] = defaultdict(list)
        rates = self.rates()
        sound = (self.values[:-1] != 0) & (self.values[1:] != 0)
        rising = rates[(rates > 0) & sound] if (sound & (rates > 0)).any() else rates[rates > 0]
        # A busy interval's rate, and the usual one. Faults are few, so they move neither.
        levels = np.quantile(rising if len(rising) else [0.0], [0.9, 0.5], method="lower")
        self.busy, self.usual = float(levels[0]), float(levels[1])
        falling = (rates < 0) & (rates > -10 * self.busy) & sound
        self.net = (falling[1:] & falling[:-1]).sum() >= max(2, len(rates) / 500)

    def rates(self) -> np.ndarray:
        return np.diff(self.values) / np.diff(self.hours)

    def rate(self, row: int) -> float:
        """Return the rate from the reading before this one."""
        return (self.values[row] - self.values[row - 1]) / (self.hours[row] - self.hours[row - 1])

    def falls(self) -> np.ndarray:
        """Return the readings that are below the one before, by more than an export explains."""
        return np.flatnonzero(self.rates() < (-10 * self.busy if self.net else 0)) + 1

    def at_midnight(self, row: int) -> bool:
        return bool(np.floor(self.days[row]) >= self.days[row - 1])

    def flat_since(self) -> np.ndarray:
        """Return, for each reading, the first of the run of equal ones that it is in."""
        changed = np.append(True, np.diff(self.values) != 0)
        return np.maximum.accumulate(np.arange(len(changed)) * changed)

    def drop(self, spans: list[tuple], repair: str) -> None:
        kept = np.ones(len(self.rows), bool)
        for first, end in spans:
            kept[first:end] = False
            self.repairs[repair].append(self.rows[first])
        self.rows, self.hours, self.values, self.days = (
            each[kept] for each in (self.rows, self.hours, self.values, self.days)
        )

    def drop_garbage(self) -> None:
        """Drop a few wild readings in a row, between which the total has only gone on as usual."""
        values, hours, spans, done = self.values, self.hours, [], 0
        leaps = np.flatnonzero(abs(self.rates()) > max(50 * self.busy, ORDINARY_KW)) + 1
        for n, row in enumerate(leaps):
            for end in leaps[n + 1 : n + 20] if row > done and values[row - 1] > 0 else []:
                rise, took = values[end] - values[row - 1], hours[end] - hours[row - 1]
                if took > BRIEF_H and end - row > 5:
                    break
                if 0 <= rise <= 10 * self.busy * took and values[row:end].max() > 2 * rise + values[end]:
                    spans.append((row, end))
                    done = end
                    break
        self.drop(spans, _HIGH)

    def drop_false_highs(self) -> None:
        """Drop a spike, or the reading from before a reset, after which the total goes on from lower down."""
        values, since, spans, before_fall = self.values, self.flat_since(), [], np.nan
        for row in self.falls():
            first = since[row - 1]
            if first > 0 and values[first - 1] <= values[row]:
                stale = values[first] == before_fall and self.hours[row - 1] - self.hours[first] <= BRIEF_H
                lone = values[first - 1] == values[row] == 0 and first < row - 1
                if self.rate(first) > (1 if stale else 10) * self.busy and (stale or not lone):
                    spans.append((first, row))
                    continue
            before_fall = values[row - 1]
        self.drop(spans, _HIGH)

    def drop_false_lows(self) -> None:
        """Drop a dropout, or an old reading, after which the total goes on where it was."""
        values, spans, done = self.values, [], 0
        falls = self.falls()
        for row in falls:
            if row < done:
                continue
            level, fall = values[row - 1], values[row - 1] - values[row]
            # A register that also counts exports need not come back all the way.
            back = values[row : row + SEARCHED_ROWS] >= level - self.net * fall / 2
            end = row + int(np.argmax(back))
            if not back.any():
                continue
            brief = self.hours[end - 1] - self.hours[row] <= BRIEF_H
            leaps = values[end] - values[end - 1] >= fall / 2
            slip = level - values[row:end].min() <= min(level / 10, BRIEF_H * self.busy)
            sudden = self.rate(end) > (2 if brief else 10) * self.busy
            # After a true reset the total climbs, and a large load can take it past yesterday's.
            idle = values[row] == values[end - 1]
            if slip or (leaps and ((sudden and idle) or (brief and not self.at_midnight(row)))):
                spans.append((row, end))
                done = end
        self.drop(spans, "left out readings that drop and come back")

    def drop_idle(self) -> None:
        """Drop the zeros of a logger that had not started or had stopped."""
        values, since = self.values, self.flat_since()
        leaps = np.flatnonzero(self.rates() > max(50 * self.busy, ORDINARY_KW)) + 1
        spans: list[tuple] = [(since[row - 1], row) for row in leaps if values[row - 1] == 0]
        last = since[-1]
        if values[-1] == 0 and last and values[last - 1] > 40 * 24 * self.busy:  # more than a month's total
            spans.append((last, len(values)))
        self.drop(spans, "left out readings of 0 beside far higher ones")

    def drop_stuck(self) -> None:
        """Drop readings that stand still and then catch up, unless the load is often idle."""
        since, rates, spans = self.flat_since(), self.rates(), []
        for row in np.flatnonzero(rates > 3 * self.busy) + 1:
            first = since[row - 1]
            mean = (self.values[row] - self.values[first]) / (self.hours[row] - self.hours[first])
            if first < row - 2 and self.usual / 5 <= mean <= 2 * self.busy:
                spans.append((first + 1, row))
        if sum(end - first for first, end in spans) < 0.8 * (rates == 0).sum():
            spans = [(first, end) for first, end in spans if rates[end - 1] > 30 * self.busy]
        self.drop(spans, "left out readings that stick and then catch up")

    def restart(self, row: int, rates: np.ndarray) -> float:
        """Return the rate over an interval in which the total starts again, or NaN if it is unknown."""
        old, new = self.values[row - 1 : row + 1]
        hours = self.hours[row] - self.hours[row - 1]
        near = max(self.busy, *rates[max(0, row - 2) : row + 1])
        tops = [10.0 ** np.ceil(np.log10(old))] if old > 0 else []
        tops += [2.0**bits / scale for bits in (16, 24, 31, 32) for scale in (1, 10, 100, 1000)]
        for top in tops:
            # A day's total may end just short of 10 or 100 by chance.
            full = 0.98 * top < old <= top and top > 72 * self.usual
            if full and new > 0 and top - old + new <= 3 * near * hours:
                self.repairs["the register rolls over"].append(self.rows[row])
                return (top - old + new) / hours
        if not 0 <= new <= 2 * near * hours:
            self.repairs[_JUMP].append(self.rows[row])
            return np.nan
        self.repairs["the total starts again from 0"].append(self.rows[row])
        since_midnight = 24 * (self.days[row] % 1)
        if hours > BRIEF_H or not new:
            return np.nan
        return new / since_midnight if hours / 4 <= since_midnight < hours else new / hours


def use_between(
    times: pd.DatetimeIndex, readings: np.ndarray, holds: bool, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of a running total that are sound, and the use an hour from each to the next.

    The use is NaN where the readings do not tell it. With `holds`, rows are written only at a change, so
    no silence is a gap.
    """
    hours = ((times - times[0]) / pd.Timedelta(hours=1)).to_numpy()
    clock_h = ((times.tz_localize(None) - pd.Timestamp(0)) / pd.Timedelta(hours=1)).to_numpy()
    register = _Register(hours, clock_h, readings)
    highs = register.drop_garbage, register.drop_false_highs
    for mend in *highs, register.drop_false_lows, register.drop_idle, register.drop_stuck:
        if len(register.rows) > 2:
            mend()
    rates, falls = register.rates(), register.falls()
    rates[falls - 1] = [register.restart(row, rates) for row in falls]
    beside = np.fmax(np.append(rates[1:], 0), np.append(0, rates[:-1]))
    highest = np.quantile(rates[rates > 0], 0.99, method="lower") if (rates > 0).any() else 0
    for row in np.flatnonzero(
        (rates > 50 * np.fmax(beside, highest)) & (rates > ORDINARY_KW) & (highest > 0)
    ):
        register.repairs[_JUMP].append(register.rows[row + 1])
        rates[row] = np.nan

    spacings = np.diff(register.hours)
    if not holds and len(spacings):
        rates[spacings > LONGEST_SPREAD_H] = np.nan
        spread = (spacings > 1.5 * np.quantile(spacings, 0.9, method="lower")) & ~np.isnan(rates)
        if spread.any():
            register.repairs["spread the use evenly over gaps in the readings"] += list(
                register.rows[:-1][spread]
            )
    for repair, rows in register.repairs.items():
        count = "once, at" if len(rows) == 1 else f"{len(rows):,} times, first at"
        notes.append(f"{repair} ({count} {times[min(rows)]:%Y-%m-%d %H:%M})")
    return register.rows, rates
