"""Two ways to put the problem to a swarm: the paper's, and one that repairs the power balance."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hybridlab import swarm
from hybridlab._errors import InputError
from hybridlab._jit import inlined, kernel
from hybridlab.studies.inverter_dispatch._model import Array, Problem, Schedule, complete, evaluate, signs

_OFF_SHARE = 0.3  # of a variable's range, which means "off"
_PENALTY = 30.0  # times the energy ordered, so far above any loss
_ROUNDING_KW = 1e-9
_BUCKETS = 100  # equal parts of the rating, by which the row of a table is found without a search

# The kernels take a few plain arrays, which cost far less to pass than a `Problem`. The columns of `units`:
_RATING, _ENERGY, _MIN_LEFT, _MAX_LEFT, _CAPACITY, _NIGHT, _START, _MIN_ON, _ON_AT_START = range(9)


def _units(problem: Problem) -> Array:
    columns = [problem.rating_kw, problem.energy_kwh, problem.min_left_kwh, problem.max_left_kwh]
    columns += [problem.capacity_kwh, problem.night_kw, problem.start_cost_kwh * problem.may_switch_off]
    return np.column_stack([*columns, problem.min_on_steps, problem.on_at_start])


def _curves(problem: Problem) -> tuple[Array, NDArray[np.uint64]]:
    """Return the rows of all the tables, and by inverter and bucket the first row that reaches into it.

    A row is (its output, p, q, a, b), where the draw up to that output is (p + q·u) / (a + b·u).
    """
    output_kw = np.pad(problem.table_kw, ((0, 0), (1, 0)))
    eta, drawn_kw = np.pad(problem.efficiency, ((0, 0), (1, 0))), problem.table_kw / problem.efficiency
    idle_kw = np.where(np.isnan(problem.idle_kw), drawn_kw[:, 0], problem.idle_kw)
    drawn_kw = np.column_stack([idle_kw, drawn_kw])
    width_kw = np.maximum(np.diff(output_kw), 1e-300)
    q, b = np.diff(drawn_kw) / width_kw, np.diff(eta) / width_kw
    p, a = drawn_kw[:, :-1] - q * output_kw[:, :-1], eta[:, :-1] - b * output_kw[:, :-1]
    straight = problem.straight[:, None] | (np.arange(q.shape[1]) == 0)
    terms = [np.where(straight, *pair) for pair in ((p, 0), (q, 1), (1, a), (0, b))]
    loads = np.minimum(np.arange(_BUCKETS + 1) / _BUCKETS * (1 + 1e-12), 1)
    firsts = [i * kw.size + np.searchsorted(kw, loads * kw[-1]) for i, kw in enumerate(problem.table_kw)]
    return np.stack([problem.table_kw, *terms], axis=2).reshape(-1, 5), np.array(firsts, np.uint64)


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _repair(x: Array, orders_kw: Array, units: Array) -> None:
    """Turn wished-for loads, off below zero, into powers in place. Those that run share out the mismatch."""
    count, steps = len(units), orders_kw.size
    for step in range(steps):
        order_kw, wished_kw, running_kw, threshold = abs(orders_kw[step]), 0.0, 0.0, 0.0
        for i in range(count):
            wish = x[np.uint64(i * steps + step)]  # an unsigned index needs no test for counting from the end
            wished_kw += max(wish, 0.0) * units[i, _RATING]
            running_kw += units[i, _RATING] * (wish >= 0)
        while running_kw < order_kw and threshold > -np.inf:  # start those that are nearest to being on
            nearest = -np.inf
            for i in range(count):
                wish = x[np.uint64(i * steps + step)]
                nearest = max(nearest, wish if wish < threshold else -np.inf)
            threshold = nearest
            for i in range(count):
                running_kw += units[i, _RATING] * (x[np.uint64(i * steps + step)] == threshold)
        short_kw = max(order_kw - wished_kw, 0.0)
        keep = order_kw / max(max(wished_kw, order_kw), 1e-300)
        add = short_kw / max(max(running_kw - wished_kw, short_kw), 1e-300)
        for i in range(count):
            at = np.uint64(i * steps + step)
            load = max(x[at], 0.0)
            x[at] = units[i, _RATING] * (keep * load + add * (1 - load)) * (x[at] >= threshold)


@inlined
def _take_the_rest(x: Array, order_kw: Array, rating_kw: float) -> float:
    """Overwrite the first row with what the rows leave of the order. Return how far that is out of range."""
    steps, breach_kw = order_kw.size, 0.0
    for step in range(steps):
        rest_kw = abs(order_kw[step])
        for at in range(step, x.size, steps):
            rest_kw -= x[np.uint64(at)]
        x[step] = min(max(rest_kw, 0.0), rating_kw)
        breach_kw += max(abs(rest_kw - x[step]) - _ROUNDING_KW, 0.0)
    return breach_kw


@inlined
def _drawn_kw(curves: Array, row: np.uint64, u: float) -> float:
    while u > curves[row, 0]:
        row += np.uint64(1)
    return (curves[row, 1] + curves[row, 2] * u) / (curves[row, 3] + curves[row, 4] * u)


@kernel(_nrt=False)
def _objective(
    x: Array,
    order_kw: Array,
    units: Array,
    curves: Array,
    firsts: NDArray[np.uint64],
    hours: float,
    stops: bool,
    detailed: bool,
) -> float:
    """Return the cost, plus a penalty that grows with any breach, so that the swarm can find its way back.

    If `x` has no row for the last inverter, that one takes the rest. Otherwise `x` is repaired.
    Both happen in place: `x` is the swarm's spare copy, and a new array for every point would be slow.
    `detailed` is false if there is no charging, night draw, start cost or minimum on time.
    """
    count, steps = len(units), order_kw.size
    if x.size == count * steps:
        _repair(x, order_kw, units)
    cost_kwh = breach_kwh = 0.0
    for i in range(count):
        rating_kw, left_kwh, first = units[i, _RATING], units[i, _ENERGY], i * steps
        if first == x.size:
            first, breach_kwh = 0, breach_kwh + hours * _take_the_rest(x, order_kw, rating_kw)
        per_kw, beyond_kwh, held_until, was_on = _BUCKETS / rating_kw, 0.0, 0.0, units[i, _ON_AT_START] > 0
        for step in range(steps):
            u = min(max(x[np.uint64(first + step)], 0.0), rating_kw)
            on = (u > 0) | (not stops) | (detailed and step < held_until)
            drawn_kw = _drawn_kw(curves, firsts[i, np.uint32(u * per_kw)], u) * on
            cost_kwh += (drawn_kw - u) * hours
            left_kwh -= drawn_kw * hours
            if detailed:
                left_kwh += 2 * u * hours * (order_kw[step] < 0)
                beyond_kwh = max(beyond_kwh, max(-left_kwh, left_kwh - units[i, _CAPACITY]))
                if not on:
                    cost_kwh += units[i, _NIGHT] * hours
                elif not was_on:
                    cost_kwh += units[i, _START]
                    held_until = step + units[i, _MIN_ON]
                was_on = on
        breach_kwh += max(beyond_kwh, max(units[i, _MIN_LEFT] - left_kwh, left_kwh - units[i, _MAX_LEFT]))
    if breach_kwh:
        for step in range(steps):
            breach_kwh += abs(order_kw[step]) * hours
    return cost_kwh + _PENALTY * breach_kwh


def run_swarm(problem: Problem, *, encoding: str = "repair", **settings: Any) -> pd.DataFrame:
    """Search for a schedule with a swarm, many times, and have `evaluate` judge each result afresh.

    Parameters
    ----------
    problem : Problem
        From `Case.problem`.
    encoding : {"repair", "slack"}, default "repair"
        "slack" is the paper's: the last inverter takes what the others leave of the order. With "repair"
        each variable is a wished-for load, and the inverters that run share out the mismatch.
    **settings
        As for `hybridlab.swarm.trials`, such as `method`, `runs`, `seed`, `population` and `iterations`.

    Returns
    -------
    pandas.DataFrame
        The table of `hybridlab.swarm.trials`, with the column `schedule`. `fun` is that schedule's
        `cost_kwh`, `violation` counts its faults, and `history` is infinite until a run is feasible.

    Examples
    --------
    >>> from hybridlab.studies.inverter_dispatch import Case
    >>> runs = run_swarm(Case.load().problem(), runs=3, population=20, iterations=50)
    >>> bool(runs["success"].all())
    True
    """
    problem = complete(problem)
    steps, repair = problem.order_kw.size, encoding == "repair"
    if repair:
        low = -_OFF_SHARE / (1 - _OFF_SHARE) if problem.may_switch_off else 0.0
        bounds = [(low, 1.0)] * problem.rating_kw.size * steps
    elif encoding == "slack":
        bounds = [(0.0, rating_kw) for rating_kw in np.repeat(problem.rating_kw[:-1], steps)]
    else:
        raise InputError(f"encoding must be 'repair' or 'slack', not {encoding!r}")
    order_kw, units = np.array(problem.order_kw, float), _units(problem)
    extras = order_kw < 0, problem.night_kw, problem.start_cost_kwh, problem.min_on_steps > 1
    flags = bool(problem.may_switch_off), any(each.any() for each in extras)
    args = order_kw, units, *_curves(problem), float(problem.step_h), *flags
    runs = swarm.trials(_objective, bounds, args=args, **settings)

    def judged(x: Array) -> Schedule:
        if repair:
            _repair(x := x.copy(), order_kw, units)
        else:
            rest_kw = np.subtract.reduce([np.abs(order_kw), *x.reshape(-1, steps)])
            x = np.append(x, np.where(rest_kw < -_ROUNDING_KW, rest_kw, rest_kw.clip(0)))
        return evaluate(problem, x.reshape(-1, steps) * signs(problem) + 0.0)

    schedules = [judged(x) for x in runs["x"]]
    penalised_kwh = (_PENALTY - 1) * np.abs(problem.order_kw).sum() * problem.step_h
    return runs.assign(
        schedule=schedules,
        fun=[each.cost_kwh for each in schedules],
        violation=[float(len(each.faults)) for each in schedules],
        success=[each.feasible for each in schedules],
        history=[np.where(history < penalised_kwh, history, np.inf) for history in runs["history"]],
    )
