"""From one meter's readings to its mean power on an even index."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._load import totals, uneven
from hybridlab.io._load.running import check_not_running
from hybridlab.io._load.units import ENERGY_UNITS
from hybridlab.io._times.gaps import fill
from hybridlab.io._times.grid import Rows, in_order, out_of_step, snap, spread_out, without_repeats
from hybridlab.io._times.stamps import HOUR, Stamps


@dataclass(frozen=True)
class Meter:
    """Readings in kW or kWh, in the file's order. `unit` is the one that the file has."""

    name: str
    values: np.ndarray
    stamps: Stamps
    unit: str
    cumulative: bool | None = None
    holds: bool = False
    durations_s: np.ndarray | None = None

    @property
    def is_energy(self) -> bool:
        return self.unit in ENERGY_UNITS


def without_spacers(meter: Meter, notes: list[str]) -> Meter:
    """Drop the blank rows between readings of a longer step, such as hours among quarters."""
    known = ~np.isnan(meter.values)
    if meter.holds or known.all() or known.sum() < 3:
        return meter
    stamps = meter.stamps.rows(known)
    try:
        step = stamps.step
    except InputError:  # the blanks of a short file are gaps, though its values are hours apart
        if known.mean() < 0.4:
            raise
        return meter
    if step == meter.stamps.step:
        return meter
    spacings = abs(np.diff(stamps.written)) / step
    if (spacings < 0.8).mean() > 0.05 and not uneven.grows(spacings, meter.values[known][:-1]):
        return meter  # the blanks are gaps, since other rows at the shorter step hold as much
    notes.append(
        f"{meter.name!r} has a value every {step.total_seconds() / 60:g} minutes, with blank rows between; "
        "each value was taken to cover that time"
    )
    return replace(meter, values=meter.values[known], stamps=stamps, durations_s=None)


def _from_total(rows: Rows, meter: Meter, step: pd.Timedelta | None, notes: list[str]) -> pd.Series:
    """Return the power from a running total, at `step` or else at the rows' own even step."""
    if not meter.is_energy:
        raise InputError(
            f"cumulative: a running total is an energy, not {meter.unit}; give unit, such as kWh"
        )
    found: list[str] = []
    sound, power = totals.use_between(rows.starts, rows.values[:, 0], meter.holds, found)
    if len(sound) < 2:
        raise InputError(f"{meter.name!r} has fewer than two sound readings")
    notes += [f"{meter.name}: {note}" for note in found]
    seconds = (rows.starts[sound] - rows.starts[0]).total_seconds().to_numpy()
    return uneven.resample(rows, seconds[:-1], seconds[1:], power, step or rows.step, even=step is None)


def _energies(rows: Rows, meter: Meter) -> np.ndarray | None:
    """Return the energy that goes with each spacing between rows, if each row has its own."""
    if meter.cumulative or not meter.is_energy:
        return None
    return rows.values[1:, 0] if rows.label == "end" else rows.values[:-1, 0]


def _kept_up(rows: Rows, meter: Meter) -> np.ndarray:
    return uneven.kept_up(np.diff(rows.starts.asi8) / 1e6, _energies(rows, meter))


def _is_even(rows: Rows, starts: pd.DatetimeIndex, meter: Meter) -> bool:
    """Say whether rows that fit a grid at `starts` each last one step, so that the rest of it is gaps."""
    step_s, spacings = rows.step.total_seconds(), np.diff(starts.asi8) / 1e6
    if ((spacings == 0) & (np.diff(rows.starts.asi8) > 5e6)).any():
        return False  # rows that only round to one time are at a finer step
    if meter.durations_s is not None and not meter.cumulative and (meter.durations_s != step_s).any():
        return False
    whole = spacings[spacings > 0] == step_s
    if whole.all() or meter.holds:
        return bool(whole.all())
    if meter.durations_s is None and _kept_up(rows, meter)[spacings > step_s].any():
        return False
    if whole.mean() >= 0.5 or len(whole) < 12:
        return True
    # Most rows are missing, unless this is a logger that writes when it likes.
    energies = _energies(rows, meter)
    return step_s >= 900 if energies is None else not uneven.grows(spacings, energies)


def _from_uneven(rows: Rows, meter: Meter, notes: list[str]) -> pd.Series:
    """Return the power of rows that each last for their own time."""
    seconds = (rows.starts - rows.starts[0]).total_seconds().to_numpy()
    stated = rows.values[:, 1] if rows.values.shape[1] > 1 else None
    kept_up = _kept_up(rows, meter)
    steps = uneven.steps_in(seconds, kept_up) if stated is None else np.unique(stated)
    step = uneven.common_step(seconds, steps)
    if meter.cumulative:
        return _from_total(rows, meter, step, notes)
    spans = (
        uneven.spans(seconds, kept_up & bool(len(steps)), rows.label == "end", meter.holds)
        if stated is None
        else stated
    )
    starts = seconds + rows.lead.total_seconds() - spans * (rows.lead / rows.step)
    ends = starts + spans
    if stated is not None and (overlap := ends[:-1] > starts[1:] + 1).any():
        raise InputError(
            f"line {rows.lines[np.argmax(overlap) + 1]}: starts before the reading before it has ended"
        )
    ends[:-1] = np.minimum(ends[:-1], starts[1:])
    if meter.holds:  # the last state lasts to the end of its step
        clock = rows.starts[-1].tz_localize(None)
        ends[-1] += (clock.floor(step) + step - clock).total_seconds()
    lasting = ends - starts
    power = rows.values[:, 0] * (3600 / lasting if meter.is_energy else 1)
    found = (
        " and ".join(f"{each / 60:g}" for each in steps[:5]) + " minutes apart"
        if len(steps) > 1
        else "unevenly spaced"
    )
    rule = "since the one before" if rows.label == "end" else "until the next"
    notes.append(
        f"the rows are {found}; each lasts {rule}, and they were put on a "
        f"{step.total_seconds() / 60:g}-minute step with their energy kept"
    )
    if meter.holds and lasting.max() > 24 * 3600 and power[lasting.argmax()]:
        notes.append(
            f"line {rows.lines[lasting.argmax()]}: this state was held for {lasting.max() / 3600:.0f} hours"
        )
    return uneven.resample(rows, starts, ends, power, step)


def to_power(meter: Meter, notes: list[str]) -> pd.Series:
    """Return the mean power in kW over even steps, with NaN where it is unknown."""
    if np.count_nonzero(~np.isnan(meter.values)) < 2:
        raise InputError(f"{meter.name!r} has fewer than two values that are not missing")
    columns = [meter.values] if meter.durations_s is None else [meter.values, meter.durations_s]
    rows = in_order(np.column_stack(columns), meter.stamps, notes)
    if meter.holds:  # of changes within one second, the last stands
        rows = rows.take(np.append(np.diff(rows.starts.asi8) > 0, True))
    if meter.cumulative is None:
        check_not_running(meter.name, rows, meter.is_energy, meter.holds, notes)
    starts, odd = snap(rows)
    if odd.any() or not _is_even(rows, starts, meter):
        if (
            odd.sum() == 1
            and (starts.diff()[1:] == rows.step).all()
            and not (meter.holds or meter.cumulative)
        ):
            raise out_of_step(rows, odd)  # one such time in a whole file is a slip of the hand
        return _from_uneven(without_repeats(rows, notes), meter, notes)
    rows = without_repeats(replace(rows, starts=starts), notes)
    if meter.cumulative:
        return _from_total(rows, meter, None, notes)
    return spread_out(rows)[0] * (HOUR / rows.step if meter.is_energy else 1)


def add_up(parts: list[pd.Series], notes: list[str]) -> pd.Series:
    """Return the sum of several channels, at the step that divides all of theirs."""
    if len(parts) == 1:
        return parts[0]
    if min(map(len, parts)) < 2:
        raise InputError("one of the channels has fewer than two values")
    first = min(part.index[0] for part in parts)
    steps = [part.index[1] - part.index[0] for part in parts]
    sizes = [*steps, *(part.index[0] - first for part in parts)]
    step = pd.Timedelta(seconds=math.gcd(*(round(size.total_seconds()) for size in sizes)))
    if step < min(*steps, pd.Timedelta(minutes=1)):
        raise InputError("the channels are out of step with one another; give column to read one")
    end = max(part.index[-1] + own for part, own in zip(parts, steps, strict=True))
    total = pd.Series(0.0, pd.date_range(first, end - step, freq=step, name="time", unit="us"))
    counted = np.zeros(len(total), int)
    for part, own in zip(parts, steps, strict=True):
        values = fill(part.to_frame("load_kw"), notes)["load_kw"].to_numpy().repeat(own // step)
        start = (part.index[0] - first) // step
        total.iloc[start : start + len(values)] += values
        counted[start : start + len(values)] += 1
    if ((counted < len(parts)).sum() * step) > HOUR:
        notes.append("the channels cover different spans, and each counts as 0 outside its own")
    return total.where(counted > 0)


def check_size(power: pd.Series, notes: list[str]) -> None:
    """Note a load that is negative, nil, or absurd beside its own typical values."""
    if (negative := power < 0).any():
        notes.append(
            f"the load is negative in {negative.sum():,} rows, first at "
            f"{negative.idxmax():%Y-%m-%d %H:%M}; the readings may be net of generation"
        )
    size = power.abs()
    running = size[size > 0].to_numpy()
    if not len(running):
        notes.append("the load is 0 throughout")
        return
    low, typical, high = np.quantile(running, [0.25, 0.5, 0.99], method="lower")
    advice = "check the file there for a faulty reading, a running total or a change of unit"
    if size.max() > min(10 * high if size.max() > 20 * typical else np.inf, 100 * typical, 500 * low):
        notes.append(
            f"the peak, {power[size.idxmax()]:,.4g} kW at {size.idxmax():%Y-%m-%d %H:%M}, is far above the "
            f"typical {typical:,.3g} kW; {advice}"
        )
    elif running.mean() > 10 * typical:
        notes.append(
            f"the total is {running.mean() / typical:.0f} times what the typical {typical:,.3g} kW would "
            f"give, and the peak is at {size.idxmax():%Y-%m-%d %H:%M}; {advice}"
        )
