"""Runs of the plant under a controller: the compiled steps, with the controller called between them."""

import inspect
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab._progress import progress
from hybridlab.studies.dc_microgrid import _loops, _plant
from hybridlab.studies.dc_microgrid._case import Case
from hybridlab.studies.dc_microgrid._kernel import BANDS_PCT, LANES, SIGNALS, STATE, Plant, advance
from hybridlab.studies.dc_microgrid._keys import Event

MAX_SAMPLES = 5_000_000


class Reading(NamedTuple):
    """What a controller measures. `load_kw` is the demand at rated voltage; discharge is positive."""

    time_s: float
    voltage_v: float
    load_kw: float
    pv_kw: float
    hydro_kw: float
    battery_kw: float
    battery_a: float
    soc: float
    set_point_kw: float


Rule = Callable[[Reading], float]
Controller = Callable[[Case, Event], Rule]


@dataclass(frozen=True)
class Run:
    """The samples of one run, by time, and its scores, which are taken over every step."""

    traces: pd.DataFrame
    scores: pd.Series


class Job(NamedTuple):
    """One run. Its case may differ from the others in a batch only in the size of its battery."""

    case: Case
    event: Event
    controller: Controller


def simulate(case: Case, event: Event, controller: Controller, *, sample_s: float | None = None) -> Run:
    """Run the plant through one event.

    `controller(case, event)` is called once and returns a rule. The rule gets a `Reading` every control
    period and returns the hydro plant's set point in kW, which takes effect from `event.start_s` on.
    A sample is kept every `sample_s` seconds: by default, 4,000 in all.
    """
    _loops.check(case, [event])
    step_s = case.step_us * 1e-6
    sample_s = event.end_s / 4000 if sample_s is None else sample_s
    if not event.end_s / MAX_SAMPLES <= sample_s < math.inf:
        raise InputError(
            f"sample_s: must be at least {event.end_s / MAX_SAMPLES:g} s ({MAX_SAMPLES:,} samples)"
        )
    every = max(1, round(sample_s / step_s))
    scores, samples = _run(_plant.build(case), [Job(case, event, controller)], every)
    time_s = pd.Index((np.arange(len(samples)) * every * step_s).round(9), name="time_s")
    return Run(pd.DataFrame(samples[:, 0], index=time_s, columns=SIGNALS), scores.iloc[0].rename(event.name))


def score(case: Case, jobs: Sequence[Job]) -> pd.DataFrame:
    """Return a row of scores for each job, in order. Jobs with the same window run side by side."""
    _loops.check(case, [job.event for job in jobs])
    plant, windows, tables = _plant.build(case), defaultdict(list), []
    for number, job in enumerate(jobs):
        windows[job.event.start_s, job.event.end_s].append(number)
    batches = [same[at : at + LANES] for same in windows.values() for at in range(0, len(same), LANES)]
    for batch in progress(batches, delay_s=1):
        tables.append(_run(plant, [jobs[number] for number in batch], 2**62)[0].set_axis(batch))
    return pd.concat(tables).sort_index()


def _rule(job: Job) -> Rule:
    advice = "controller: must take (case, event) and return a function of one Reading"
    try:
        inspect.signature(job.controller).bind(job.case, job.event)
    except TypeError:
        raise InputError(advice) from None
    if not callable(rule := job.controller(job.case, job.event)):
        raise InputError(advice)
    return rule


def _set_point(rule: Rule, now: Reading, rating_kw: float) -> float:
    wanted_kw = rule(now)
    try:
        if not math.isnan(wanted_kw):
            return min(max(wanted_kw / rating_kw, 0.0), 1.0)
    except TypeError:
        pass
    raise InputError(f"controller: returned {wanted_kw!r} at {now.time_s:g} s, not a set point in kW")


def _run(plant: Plant, jobs: Sequence[Job], sample_every: int) -> tuple[pd.DataFrame, np.ndarray]:
    case, window = jobs[0].case, jobs[0].event
    step_s, rating_kw = case.step_us * 1e-6, case.hydro.power_kw
    start, end = round(window.start_s / step_s), round(window.end_s / step_s)
    mppt_every = max(1, round(case.pv.mppt_period_s / step_s))
    calls = {round(t / step_s): t for t in np.arange(0, window.end_s, case.control_period_s).tolist()}

    records = np.zeros(1, STATE)
    state = records[0]
    changes = defaultdict(list)
    for lane, (own, event, _) in enumerate(jobs):
        for name, value in _plant.initial_state(plant, own.battery, event, case.hydro.initial_kw).items():
            state[name][lane] = value
        for time_s, load_kw in event.load_kw:
            changes[round(time_s / step_s)].append(("load_s", lane, 1e3 * load_kw / plant.bus_v**2))
        for time_s, irradiance in event.irradiance_w_m2:
            changes[round(time_s / step_s)].append(("irradiance_w_m2", lane, irradiance))
    rules = [_rule(job) for job in jobs]
    initial_j = _plant.stored_j(plant, state)

    samples = np.empty((-(-end // sample_every), len(jobs), len(SIGNALS)))
    now = np.empty((len(jobs), len(SIGNALS)))
    step = 0
    for stop in sorted({*calls, *changes, start, end}):
        if stop == 0:
            _apply(state, changes[0])
        advance(plant, records, step, min(stop, end), step_s, mppt_every, sample_every, samples, now)
        step = stop
        # A rule reads the plant before a change at the same instant: it learns of it a period later.
        if step in calls:
            readings = (Reading(calls[step], *row) for row in now.tolist())
            wanted = [_set_point(*pair, rating_kw) for pair in zip(rules, readings, strict=True)]
            if step >= start:
                state["set_point"][: len(jobs)] = wanted
        _apply(state, changes[step])
        if step == start:
            _start_scoring(state)

    imbalance_j = step_s * (state["source_w"] - state["load_w"]) - (_plant.stored_j(plant, state) - initial_j)
    return _scores(plant, jobs, state, end - start, imbalance_j), samples


def _apply(state: np.void, changes: list[tuple[str, int, float]]) -> None:
    for name, lane, value in changes:
        state[name][lane] = value


def _start_scoring(state: np.void) -> None:
    for name in ("sum_v", "sum_hydro_w", "sum_battery_a", "outside_narrow", "outside_wide"):
        state[name] = 0.0
    state["min_v"] = state["max_v"] = state["bus_v"]
    state["min_battery_a"] = state["max_battery_a"] = state["battery_a"]


def _scores(
    plant: Plant, jobs: Sequence[Job], state: np.void, steps: int, imbalance_j: np.ndarray
) -> pd.DataFrame:
    s = {name: state[name][: len(jobs)] for name in STATE.names or ()}
    step_s, mean_a = jobs[0].case.step_us * 1e-6, s["sum_battery_a"] / steps
    extremes_a = np.array([s["min_battery_a"], s["max_battery_a"]])
    scores = {
        "sustainability_pct": 100 * s["sum_v"] / steps / plant.bus_v,
        "hydro_utilisation_pct": 100 * s["sum_hydro_w"] / steps / plant.hydro_w,
        "mean_battery_a": mean_a,
        "stress_pct": 100 * np.maximum(mean_a, 0) / s["discharge_limit_a"],
        "min_voltage_v": s["min_v"],
        "max_voltage_v": s["max_v"],
        f"outside_{BANDS_PCT[0]}pct_s": step_s * s["outside_narrow"],
        f"outside_{BANDS_PCT[1]}pct_s": step_s * s["outside_wide"],
        "peak_battery_kw": np.abs((plant.battery_v - s["battery_ohm"] * extremes_a) * extremes_a).max(0)
        / 1e3,
        "energy_balance_error": np.abs(imbalance_j[: len(jobs)]) / (step_s * s["load_w"]),
    }
    if not np.isfinite(list(scores.values())).all():
        raise InputError("the simulation diverged: shorten step_us, or check the loops' gains")
    return pd.DataFrame(scores)
