"""Runs of the plant under a controller: the compiled steps, with the controller called between them."""

import inspect
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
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
from hybridlab.swarm._vector import aligned

MAX_SAMPLES = 5_000_000
# Scores that are given on request only, since programs rely on the columns of the usual table.
EXTENDED = ["below_5pct_s", "above_5pct_s", "min_voltage_before_v", "max_voltage_before_v"]


class Reading(NamedTuple):
    """What a controller measures at one instant.

    Parameters
    ----------
    time_s : float
        The time since the run began, in s.
    voltage_v : float
        The bus voltage in V.
    load_kw : float
        The demand at the rated voltage, in kW.
    pv_kw : float
        The array's output in kW, after any curtailment.
    hydro_kw : float
        The hydro plant's output in kW.
    battery_kw : float
        The battery's output in kW; negative while it charges.
    battery_a : float
        The battery's current in A; negative while it charges.
    soc : float
        The battery's state of charge, from 0 to 1.
    set_point_kw : float
        The hydro plant's present set point in kW.
    """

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
    """The result of `simulate`.

    Parameters
    ----------
    traces : pandas.DataFrame
        The fields of `Reading`, sampled by time in s.
    scores : pandas.Series
        Taken over every step from ``start_s`` to ``end_s``. `compare` lists them.
    """

    traces: pd.DataFrame
    scores: pd.Series


class Job(NamedTuple):
    """One run. Its case may differ from the others in a batch only in the size of its battery."""

    case: Case
    event: Event
    controller: Controller


def simulate(
    case: Case, event: Event, controller: Controller, *, sample_s: float | None = None, extended: bool = False
) -> Run:
    """Run the plant through one event.

    Parameters
    ----------
    case : Case
        The plant.
    event : Event
        The load and the irradiance through the run.
    controller : Controller
        It is called once with the case and the event, and returns a rule. The rule gets a `Reading` every
        control period and returns the hydro plant's set point in kW, which takes effect from
        ``event.start_s`` on.
    sample_s : float, optional
        The time between the samples that are kept, in s. The default keeps 4,000.
    extended : bool
        Also give the seconds below −5 % and above +5 % (``below_5pct_s``, ``above_5pct_s``), and the extremes
        before ``start_s`` (``min_voltage_before_v``, ``max_voltage_before_v``).

    Returns
    -------
    Run
        The traces and the scores.

    Examples
    --------
    >>> from hybridlab.studies import dc_microgrid as study
    >>> plant = study.Case.load()
    >>> run = study.simulate(plant, plant.events[0], study.follow)
    >>> round(run.scores["min_voltage_v"])
    352
    """
    _loops.check(case, [event])
    step_s = case.step_us * 1e-6
    sample_s = event.end_s / 4000 if sample_s is None else sample_s
    if not event.end_s / MAX_SAMPLES <= sample_s < math.inf:
        raise InputError(
            f"sample_s: must be at least {event.end_s / MAX_SAMPLES:g} s ({MAX_SAMPLES:,} samples)"
        )
    every = max(1, round(sample_s / step_s))
    scores, samples = run_batch(_plant.build(case), [Job(case, event, controller)], every)
    time_s = pd.Index((np.arange(len(samples)) * every * step_s).round(9), name="time_s")
    scores = scores if extended else scores.drop(columns=EXTENDED)
    return Run(pd.DataFrame(samples[:, 0], index=time_s, columns=SIGNALS), scores.iloc[0].rename(event.name))


def batches(case: Case, jobs: Sequence[Job], samples: int = 1) -> Iterator[tuple[pd.DataFrame, np.ndarray]]:
    """Yield the scores, by job number, and about `samples` samples of jobs that ran side by side."""
    _loops.check(case, [job.event for job in jobs])
    plant, windows = _plant.build(case), defaultdict(list)
    for number, job in enumerate(jobs):
        windows[job.event.start_s, job.event.end_s].append(number)
    groups = [same[at : at + LANES] for same in windows.values() for at in range(0, len(same), LANES)]
    for group in progress(groups, delay_s=1):
        every = math.ceil(jobs[group[0]].event.end_s / (case.step_us * 1e-6) / samples)
        scores, sampled = run_batch(plant, [jobs[number] for number in group], every)
        yield scores.set_axis(group), sampled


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


def run_batch(plant: Plant, jobs: Sequence[Job], sample_every: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Run up to `LANES` jobs with the same window. Return their scores and their samples."""
    case, window = jobs[0].case, jobs[0].event
    step_s, rating_kw = case.step_us * 1e-6, case.hydro.power_kw
    start, end = round(window.start_s / step_s), round(window.end_s / step_s)
    mppt_every = max(1, round(case.pv.mppt_period_s / step_s))
    calls = {round(t / step_s): t for t in np.arange(0, window.end_s, case.control_period_s).tolist()}

    records = aligned((1, STATE.itemsize // 8))[0].view(STATE)  # no vector then straddles two cache lines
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
    _start_scoring(state)
    initial_j = _plant.stored_j(plant, state)

    # Four lanes in a vector take as long as one alone, so idle copies of the first fill the last vector.
    lanes = len(jobs) + (-len(jobs) % 4 if len(jobs) % 4 > 1 else 0)
    _apply(state, changes[0])
    for name in STATE.names or ():
        state[name][len(jobs) : lanes] = state[name][0]
    samples = np.empty((-(-end // sample_every), lanes, len(SIGNALS)))
    now = np.empty((lanes, len(SIGNALS)))
    step = 0
    for stop in sorted({*calls, *changes, start, end}):
        advance(plant, records, step, min(stop, end), step_s, mppt_every, sample_every, samples, now)
        step = stop
        # A rule reads the plant before a change at the same instant: it learns of it a period later.
        if step in calls:
            readings = (Reading(calls[step], *row) for row in now[: len(jobs)].tolist())
            wanted = [_set_point(*pair, rating_kw) for pair in zip(rules, readings, strict=True)]
            if step >= start:
                state["set_point"][: len(jobs)] = wanted
        _apply(state, changes[step])
        if step == start:
            before_v = np.array([state["min_v"], state["max_v"]])[:, : len(jobs)]
            _start_scoring(state)

    imbalance_j = step_s * (state["source_w"] - state["load_w"]) - (_plant.stored_j(plant, state) - initial_j)
    return _scores(plant, jobs, state, end - start, imbalance_j, before_v), samples[:, : len(jobs)]


def _apply(state: np.void, changes: list[tuple[str, int, float]]) -> None:
    for name, lane, value in changes:
        state[name][lane] = value


def _start_scoring(state: np.void) -> None:
    for name in ("sum_v", "sum_hydro_w", "sum_battery_a", "below_narrow", "above_narrow", "outside_wide"):
        state[name] = 0.0
    state["min_v"] = state["max_v"] = state["bus_v"]
    state["min_battery_a"] = state["max_battery_a"] = state["battery_a"]


def _scores(
    plant: Plant,
    jobs: Sequence[Job],
    state: np.void,
    steps: int,
    imbalance_j: np.ndarray,
    before_v: np.ndarray,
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
        f"outside_{BANDS_PCT[0]}pct_s": step_s * (s["below_narrow"] + s["above_narrow"]),
        f"outside_{BANDS_PCT[1]}pct_s": step_s * s["outside_wide"],
        "peak_battery_kw": np.abs((plant.battery_v - s["battery_ohm"] * extremes_a) * extremes_a).max(0)
        / 1e3,
        "energy_balance_error": np.abs(imbalance_j[: len(jobs)]) / (step_s * s["load_w"]),
    }
    scores |= zip(EXTENDED, (step_s * s["below_narrow"], step_s * s["above_narrow"], *before_v), strict=True)
    if not np.isfinite(list(scores.values())).all():
        raise InputError("the simulation diverged: shorten step_us, or check the loops' gains")
    return pd.DataFrame(scores)
