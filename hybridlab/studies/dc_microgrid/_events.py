"""Seeded random load and cloud events, and the comparison of controllers on them."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import stats

from hybridlab._errors import InputError
from hybridlab._progress import progress
from hybridlab.models.pv_array import maximum_power_point
from hybridlab.studies.dc_microgrid import _plant
from hybridlab.studies.dc_microgrid._case import Case
from hybridlab.studies.dc_microgrid._controllers import Aems, baseline, follow
from hybridlab.studies.dc_microgrid._kernel import BANDS_PCT
from hybridlab.studies.dc_microgrid._keys import Event
from hybridlab.studies.dc_microgrid._simulate import Controller, Job, score

CONTROLLERS: Mapping[str, Controller] = {"baseline": baseline, "aems": Aems, "follow": follow}
MAX_EVENTS = 100_000

_HISTORY_S = (0.0, 1.0, 2.0, 3.0)  # the estimator uses the levels only, so they can come quickly
_CLOUD_S, _END_S = 4.0, 44.0
_STEPS = 5


def random_events(case: Case, count: int, *, seed: int = 1) -> list[Event]:
    """Return events in which a cloud takes PV below the trigger and the load then steps five times.

    The plant is in balance when the cloud comes. In events named "rising" every step is upwards, as the
    strategy expects; in those named "mixed" a third of them are downwards. The two kinds alternate.
    A longer list with the same seed begins with the shorter one.
    """
    if not (isinstance(count, int | np.integer) and 1 <= count <= MAX_EVENTS):
        raise InputError(f"count: must be a whole number from 1 to {MAX_EVENTS:,}, not {count!r}")
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"seed: must be a whole number from 0 up, not {seed!r}")
    array, hydro = _plant.build(case).array, case.hydro
    largest_kw = case.random_step_kw or 0.2 * hydro.power_kw
    trigger_w_m2 = 1e3 * min(case.trigger_kw / case.pv.power_kw, 0.5)
    rng, events = np.random.default_rng(seed), []
    for number in range(count):
        sun_w_m2, cloud_w_m2 = rng.uniform(500, 900), trigger_w_m2 * rng.uniform(0.3, 1)
        irradiance = [(0.0, sun_w_m2), (_CLOUD_S, cloud_w_m2)]
        if (clear_s := _CLOUD_S + float(rng.integers(20, 80))) < _END_S:
            irradiance.append((clear_s, sun_w_m2))

        balanced_kw = hydro.initial_kw + math.prod(maximum_power_point(array, sun_w_m2)) / 1e3
        floor_kw, top_kw = min(0.1 * hydro.power_kw, balanced_kw / 4), max(1.1 * hydro.power_kw, balanced_kw)
        earlier_kw = np.cumsum(rng.uniform(0.25, 0.5, len(_HISTORY_S) - 1)) * min(largest_kw, balanced_kw / 2)
        levels_kw = [*(balanced_kw - earlier_kw[::-1]), balanced_kw]
        kind = ("rising", "mixed")[number % 2]
        for size_kw, down in zip(
            rng.uniform(0.25, 1, _STEPS) * largest_kw, rng.random(_STEPS) < 1 / 3, strict=True
        ):
            change_kw = -size_kw if down and kind == "mixed" else size_kw
            levels_kw.append(min(max(levels_kw[-1] + change_kw, floor_kw), top_kw))
        times_s = [
            *_HISTORY_S,
            *(_CLOUD_S + np.cumsum([rng.integers(0, 3), *rng.integers(4, 8, _STEPS - 1)])),
        ]
        load = [(float(t), float(kw)) for t, kw in zip(times_s, levels_kw, strict=True)]
        events.append(
            Event(
                name=f"{kind} {number + 1}",
                load_kw=tuple(load[:1] + [now for before, now in pairwise(load) if now[1] != before[1]]),
                irradiance_w_m2=tuple(irradiance),
                start_s=_CLOUD_S,
                end_s=_END_S,
            )
        )
    return events


def _index(controllers: Mapping[str, Controller], events: Sequence[Event]) -> pd.MultiIndex:
    if not controllers or not events:
        raise InputError("there must be at least one controller and one event")
    if len({event.name for event in events}) < len(events):
        raise InputError("events: each needs a name of its own")
    return pd.MultiIndex.from_product([controllers, [e.name for e in events]], names=["controller", "event"])


def compare(case: Case, controllers: Mapping[str, Controller], events: Sequence[Event]) -> pd.DataFrame:
    """Run every controller through every event. Return the scores, indexed by controller and event."""
    index = _index(controllers, events)
    jobs = [Job(case, event, controller) for controller in controllers.values() for event in events]
    return score(case, jobs).set_axis(index)


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each controller in a table from `compare`."""
    groups = scores.groupby("controller", sort=False)
    table = {"median_min_voltage_v": groups["min_voltage_v"].median()}
    table |= {"min_voltage_v": groups["min_voltage_v"].min(), "max_voltage_v": groups["max_voltage_v"].max()}
    for band in BANDS_PCT:
        outside = groups[f"outside_{band}pct_s"]
        table[f"mean_outside_{band}pct_s"] = outside.mean()
        table[f"events_within_{band}pct_pct"] = outside.agg(lambda seconds: 100 * (seconds == 0).mean())
    return pd.DataFrame(table | {"hydro_utilisation_pct": groups["hydro_utilisation_pct"].mean()})


def paired(first: pd.Series, second: pd.Series, *, tie: float = 0.0) -> pd.Series:
    """Return the mean of `first` − `second` over the events, with its 95 % confidence interval (Student's t).

    Also count the events in which `first` is lower, level (within `tie`) and higher.
    """
    difference = first - second
    mean, count = difference.mean(), len(difference)
    half = stats.t.ppf(0.975, count - 1) * difference.sem() if count > 1 else math.inf
    lower, higher = (difference < -tie).sum(), (difference > tie).sum()
    counts = {"lower": lower, "level": count - lower - higher, "higher": higher}
    return pd.Series({"mean": mean, "ci_low": mean - half, "ci_high": mean + half, **counts})


def smallest_battery(
    case: Case, controllers: Mapping[str, Controller], events: Sequence[Event]
) -> pd.DataFrame:
    """Return the battery power, in kW, that each controller needs to hold each band through each event.

    The cells and the converter stay the same. Bisection finds a size that holds while one unit less does
    not; the unit is a power of ten near 1 % of the plant. Infinity means that even a battery as large as the
    sources or the peak load fails. `energy_balance_error` is the worst of the runs that this took.
    """
    index = _index(controllers, events)
    pairs = [(event, controller) for controller in controllers.values() for event in events]
    peak_kw = max(case.hydro.power_kw + case.pv.power_kw, *(kw for e in events for _, kw in e.load_kw))
    unit_kw = 10.0 ** round(math.log10(peak_kw / 100))
    too_many = math.ceil(peak_kw / unit_kw) + 1

    @cache
    def resized(units: int) -> Case:
        return case.replace(battery=case.battery.resized(units * unit_kw))

    fails, holds = (
        np.zeros((len(pairs), len(BANDS_PCT)), int),
        np.full((len(pairs), len(BANDS_PCT)), too_many),
    )
    error = np.zeros(len(pairs))
    for band in progress(range(len(BANDS_PCT)), "Sizing the battery"):
        while (rows := np.flatnonzero(holds[:, band] - fails[:, band] > 1)).size:
            sizes = (fails[rows, band] + holds[rows, band]) // 2
            jobs = [Job(resized(int(size)), *pairs[row]) for row, size in zip(rows, sizes, strict=True)]
            scores = score(case, jobs)
            held = scores[[f"outside_{pct}pct_s" for pct in BANDS_PCT]].to_numpy() == 0
            # Each run narrows the bracket of every band that it falls in.
            inside = (fails[rows] < sizes[:, None]) & (sizes[:, None] < holds[rows])
            holds[rows] = np.where(inside & held, sizes[:, None], holds[rows])
            fails[rows] = np.where(inside & ~held, sizes[:, None], fails[rows])
            error[rows] = np.maximum(error[rows], scores["energy_balance_error"])
    needed_kw = np.where(holds < too_many, (holds * unit_kw).round(9), math.inf)
    table = pd.DataFrame(needed_kw, index=index, columns=[f"within_{pct}pct_kw" for pct in BANDS_PCT])
    return table.assign(energy_balance_error=error)
