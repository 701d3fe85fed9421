"""Seeded random load and cloud events, and the comparison of controllers on them."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from hybridlab import swarm
from hybridlab._errors import InputError
from hybridlab.models.pv_array import maximum_power_point
from hybridlab.studies.dc_microgrid import _plant
from hybridlab.studies.dc_microgrid._case import Case
from hybridlab.studies.dc_microgrid._controllers import Aems, baseline, follow
from hybridlab.studies.dc_microgrid._kernel import BANDS_PCT
from hybridlab.studies.dc_microgrid._keys import Event
from hybridlab.studies.dc_microgrid._simulate import EXTENDED, Controller, Job, batches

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

    Parameters
    ----------
    case : Case
        The plant.
    count : int
        How many events, up to 100,000.
    seed : int
        The same seed gives the same events.

    Returns
    -------
    list of Event
        Each lasts 40 s after its cloud.
    """
    if not (isinstance(count, int | np.integer) and 1 <= count <= MAX_EVENTS):
        raise InputError(f"count: must be a whole number from 1 to {MAX_EVENTS:,}, not {count!r}")
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"seed: must be a whole number from 0 up, not {seed!r}")
    array, hydro = _plant.build(case).array, case.hydro
    largest_kw = case._largest_step_kw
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


def run_index(controllers: Mapping[str, Controller], events: Sequence[Event]) -> pd.MultiIndex:
    """Return a label for each controller's run through each event."""
    if not controllers or not events:
        raise InputError("there must be at least one controller and one event")
    if len({event.name for event in events}) < len(events):
        raise InputError("events: each needs a name of its own")
    return pd.MultiIndex.from_product([controllers, [e.name for e in events]], names=["controller", "event"])


def compare(
    case: Case, controllers: Mapping[str, Controller], events: Sequence[Event], *, extended: bool = False
) -> pd.DataFrame:
    """Run every controller through every event.

    Parameters
    ----------
    case : Case
        The plant.
    controllers : mapping of str to Controller
        The controllers by name, as `simulate` takes them.
    events : sequence of Event
        The events, each with a name of its own.
    extended : bool
        Also give the seconds below −5 % and above +5 % (``below_5pct_s``, ``above_5pct_s``), and the extremes
        before ``start_s`` (``min_voltage_before_v``, ``max_voltage_before_v``).

    Returns
    -------
    pandas.DataFrame
        By controller and event, the scores from ``start_s`` to ``end_s``. ``sustainability_pct`` is the mean
        voltage over its rating, ``hydro_utilisation_pct`` the mean hydro power over its rating, and
        ``stress_pct`` is ``mean_battery_a`` over the battery's limit, or 0 if it charges on balance (Eqs.
        45–48). The others are ``min_voltage_v``, ``max_voltage_v``, the seconds ``outside_5pct_s`` and
        ``outside_15pct_s``, ``peak_battery_kw``, and ``energy_balance_error`` as a share of the load's
        energy.

    Examples
    --------
    >>> from hybridlab.studies import dc_microgrid as study
    >>> plant = study.Case.load()
    >>> scores = study.compare(plant, study.CONTROLLERS, plant.events[:1])
    >>> scores["min_voltage_v"].round().tolist()
    [243.0, 352.0, 352.0]
    """
    index = run_index(controllers, events)
    jobs = [Job(case, event, controller) for controller in controllers.values() for event in events]
    scores = pd.concat([table for table, _ in batches(case, jobs)]).sort_index().set_axis(index)
    return scores if extended else scores.drop(columns=EXTENDED)


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each controller in a table from `compare`.

    Parameters
    ----------
    scores : pandas.DataFrame
        A table from `compare`.

    Returns
    -------
    pandas.DataFrame
        The extremes of voltage, the mean time outside each band, the percentage of events that stay inside
        it, and the mean hydro utilisation. Extended scores add the means of sags, swells and stress.
    """
    groups = scores.groupby("controller", sort=False)
    table = {"median_min_voltage_v": groups["min_voltage_v"].median()}
    table |= {"min_voltage_v": groups["min_voltage_v"].min(), "max_voltage_v": groups["max_voltage_v"].max()}
    for band in BANDS_PCT:
        outside = groups[f"outside_{band}pct_s"]
        table[f"mean_outside_{band}pct_s"] = outside.mean()
        table[f"events_within_{band}pct_pct"] = outside.agg(lambda seconds: 100 * (seconds == 0).mean())
    table["hydro_utilisation_pct"] = groups["hydro_utilisation_pct"].mean()
    if "below_5pct_s" in scores:
        table |= {
            f"mean_{name}": groups[name].mean() for name in ("below_5pct_s", "above_5pct_s", "stress_pct")
        }
    return pd.DataFrame(table)


def paired(first: pd.Series, second: pd.Series, *, tie: float = 0.0) -> pd.Series:
    """Return the mean of `first` − `second` over the events, with its 95 % confidence interval (Student's t).

    Also count the events in which `first` is lower, level (within `tie`) and higher.

    Parameters
    ----------
    first : pandas.Series
        One controller's score in each event.
    second : pandas.Series
        Another's, with the same labels.
    tie : float
        The largest difference that counts as level, in the unit of the score.

    Returns
    -------
    pandas.Series
        ``mean``, ``ci_low``, ``ci_high``, ``lower``, ``level`` and ``higher``. `hybridlab.swarm.paired` also
        gives a p-value and an outcome.
    """
    difference = first - second
    counted = np.nan_to_num(difference.to_numpy(dtype=float), posinf=1e100, neginf=-1e100)
    row = swarm.paired({"": (counted, 0 * counted)}, resolution=tie).iloc[0]
    row = row[["mean", "ci_low", "ci_high", "lower", "level", "higher"]].astype(float).rename(None)
    if not np.isfinite(difference).all():  # an infinite battery counts as higher, but gives no interval
        row[["mean", "ci_low", "ci_high"]] = difference.mean(), math.nan, math.nan
    return row
