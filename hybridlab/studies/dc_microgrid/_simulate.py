"""Runs of the plant under a controller: the compiled steps, with the controller called between them."""

import inspect
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab._progress import progress
from hybridlab.studies.dc_microgrid import _kernel, _loops, _plant
from hybridlab.studies.dc_microgrid._case import Case
from hybridlab.studies.dc_microgrid._kernel import LANES, SIGNALS, STATE, Plant
from hybridlab.studies.dc_microgrid._keys import Event

MAX_SAMPLES = 5_000_000
_BATCH = 10 * LANES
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
    band: float = math.inf  # the run may end once the bus is off its rating by more than this share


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
    groups = [same[at : at + _BATCH] for same in windows.values() for at in range(0, len(same), _BATCH)]
    for group in progress(groups, delay_s=1):
        every = math.ceil(jobs[group[0]].event.end_s / (case.step_us * 1e-6) / samples)
        scores, sampled = run_batch(plant, [jobs[number] for number in group], every)
        yield scores.set_axis(group), sampled


def _rules(jobs: Sequence[Job]) -> list[Rule]:
    advice = "controller: must take (case, event) and return a function of one Reading"
    try:
        for job in {id(job.controller): job for job in jobs}.values():
            inspect.signature(job.controller).bind(job.case, job.event)
    except TypeError:
        raise InputError(advice) from None
    rules = [job.controller(job.case, job.event) for job in jobs]
    if not all(map(callable, rules)):
        raise InputError(advice)
    return rules


def _ask(rule: Rule, now: Reading) -> float:
    wanted_kw = rule(now)
    try:
        if not math.isnan(wanted_kw):
            return wanted_kw
    except TypeError:
        pass
    raise InputError(f"controller: returned {wanted_kw!r} at {now.time_s:g} s, not a set point in kW")


def _changes(plant: Plant, jobs: Sequence[Job], step_s: float) -> dict[int, list[tuple[str, int, float]]]:
    """Return, by step, each input that changes: its field, its run and its new value."""
    changes = defaultdict(list)
    for run, job in enumerate(jobs):
        for time_s, load_kw in job.event.load_kw:
            changes[round(time_s / step_s)].append(("load_s", run, 1e3 * load_kw / plant.bus_v**2))
        for time_s, irradiance in job.event.irradiance_w_m2:
            changes[round(time_s / step_s)].append(("irradiance_w_m2", run, irradiance))
    return changes


def _twins(jobs: Sequence[Job]) -> np.ndarray:
    """Return for each job the first with the same case and event. Until `start_s` the two run alike."""
    first: dict[tuple[int, int], int] = {}
    return np.array([first.setdefault((id(job.case), id(job.event)), run) for run, job in enumerate(jobs)])


def _at_time_zero(plant: Plant, jobs: Sequence[Job]) -> np.ndarray:
    fields = [_plant.initial_state(plant, job.case, job.event) for job in jobs]
    state = np.zeros(len(jobs), STATE)
    state[list(fields[0])] = [tuple(each.values()) for each in fields]
    _start_scoring(state)
    return state


def _start_scoring(state: np.ndarray) -> None:
    for name in ("sum_v", "sum_hydro_w", "sum_battery_a", "below_narrow", "above_narrow", "outside_wide"):
        state[name] = 0.0
    state["min_v"] = state["max_v"] = state["bus_v"]
    state["min_battery_a"] = state["max_battery_a"] = state["battery_a"]


def inside(bus_v: float, lowest_v: np.ndarray, highest_v: np.ndarray, band: np.ndarray) -> np.ndarray:
    """Say whether these extremes are off the rating by no more than the share `band`."""
    return np.asarray(np.maximum(1 - lowest_v / bus_v, highest_v / bus_v - 1) <= band)


def run_batch(plant: Plant, jobs: Sequence[Job], sample_every: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Run jobs with the same window. Return their scores, and their samples by time, job and signal.

    Of a run that left its `band`, only the extremes and the energy balance mean anything.
    """
    case, window = jobs[0].case, jobs[0].event
    step_s = case.step_us * 1e-6
    clock = _kernel.Clock(step_s, max(1, round(case.pv.mppt_period_s / step_s)), sample_every)
    start, end = round(window.start_s / step_s), round(window.end_s / step_s)
    calls = {round(t / step_s): t for t in np.arange(0, window.end_s, case.control_period_s).tolist()}
    rules, changes, twins = _rules(jobs), _changes(plant, jobs, step_s), _twins(jobs)
    bands = np.array([job.band for job in jobs])

    state, room = _at_time_zero(plant, jobs), _kernel.workspace()
    numbers, initial_j = state.view(float).reshape(len(jobs), -1), _plant.stored_j(plant, state)
    for name, run, value in changes[0]:
        state[name][run] = value
    samples = np.zeros((math.ceil(end / sample_every) + 1, len(jobs), len(SIGNALS)))
    now, running = samples[-1], np.unique(twins)
    for step, stop in pairwise([0, *sorted({*calls, *changes, start, end})]):
        for at in range(0, len(running), LANES):
            _kernel.advance(plant, clock, room, numbers, running[at : at + LANES], step, stop, samples)
        if stop == start:
            running = np.arange(len(jobs))
            for run in running[twins != running]:
                state[run], samples[:, run] = state[twins[run]], samples[:, twins[run]]
            before_v = state["min_v"].copy(), state["max_v"].copy()
            _start_scoring(state)
        # A rule reads the plant before a change at the same instant: it learns of it a period later.
        if stop in calls and stop < start:
            for rule, signals in zip(rules, now[twins].tolist(), strict=True):
                _ask(rule, Reading(calls[stop], *signals))
        elif stop in calls:
            running = running[inside(plant.bus_v, state["min_v"], state["max_v"], bands)[running]]
            signals = now.tolist()
            wanted_kw = [_ask(rules[run], Reading(calls[stop], *signals[run])) for run in running.tolist()]
            state["set_point"][running] = (np.array(wanted_kw, float) / case.hydro.power_kw).clip(0, 1)
        for name, run, value in changes[stop]:
            state[name][run] = value

    scores = _scores(plant, state, end - start, step_s, _plant.stored_j(plant, state) - initial_j)
    scores["min_voltage_before_v"], scores["max_voltage_before_v"] = before_v
    if not np.isfinite(list(scores.values())).all():
        raise InputError("the simulation diverged: shorten step_us, or check the loops' gains")
    return pd.DataFrame(scores), samples[:-1]


def _scores(
    plant: Plant, s: np.ndarray, steps: int, step_s: float, gained_j: np.ndarray
) -> dict[str, np.ndarray]:
    mean_a, extremes_a = s["sum_battery_a"] / steps, np.array([s["min_battery_a"], s["max_battery_a"]])
    extremes_w = (plant.battery_v - s["battery_ohm"] * extremes_a) * extremes_a
    imbalance_j = step_s * (s["source_w"] - s["load_w"]) - gained_j
    return {
        "sustainability_pct": 100 * s["sum_v"] / steps / plant.bus_v,
        "hydro_utilisation_pct": 100 * s["sum_hydro_w"] / steps / plant.hydro_w,
        "mean_battery_a": mean_a,
        "stress_pct": 100 * np.maximum(mean_a, 0) / s["discharge_limit_a"],
        "min_voltage_v": s["min_v"],
        "max_voltage_v": s["max_v"],
        "outside_5pct_s": step_s * (s["below_narrow"] + s["above_narrow"]),
        "outside_15pct_s": step_s * s["outside_wide"],
        "peak_battery_kw": np.abs(extremes_w).max(axis=0) / 1e3,
        "energy_balance_error": np.abs(imbalance_j) / (step_s * s["load_w"]),
        "below_5pct_s": step_s * s["below_narrow"],
        "above_5pct_s": step_s * s["above_narrow"],
    }
