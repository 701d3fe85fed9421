"""Two ways to put the problem to a swarm: the paper's, and one that repairs the power balance."""

from typing import Any

import numpy as np
import pandas as pd

from hybridlab import swarm
from hybridlab._errors import InputError
from hybridlab._jit import kernel
from hybridlab.studies.inverter_dispatch._model import Array, Problem, complete, evaluate, signs

_OFF_SHARE = 0.3  # of a variable's range, which means "off"
_PENALTY = 30.0  # times the energy ordered, so far above any loss
_BUCKETS = 100  # equal parts of the rating, by which the row of a table is found without a search

# The kernels take a few plain arrays, which cost far less to pass than a `Problem`. The columns of `units`:
_RATING, _ENERGY, _MIN_LEFT, _MAX_LEFT, _CAPACITY, _NIGHT, _START, _MIN_ON, _ON_AT_START = range(9)
_Packed = tuple[Array, Array, Array, np.ndarray, float, bool, bool]


def _packed(problem: Problem, repair: bool) -> _Packed:
    """Write the draw up to each row of each table as (p + q·u) / (a + b·u)."""
    output_kw = np.pad(problem.table_kw, ((0, 0), (1, 0)))
    eta, drawn_kw = np.pad(problem.efficiency, ((0, 0), (1, 0))), problem.table_kw / problem.efficiency
    drawn_kw = np.column_stack(
        [np.where(np.isnan(problem.idle_kw), drawn_kw[:, 0], problem.idle_kw), drawn_kw]
    )
    width_kw = np.maximum(np.diff(output_kw), 1e-300)
    q, b = np.diff(drawn_kw) / width_kw, np.diff(eta) / width_kw
    p, a = drawn_kw[:, :-1] - q * output_kw[:, :-1], eta[:, :-1] - b * output_kw[:, :-1]
    straight = problem.straight[:, None] | (np.arange(q.shape[1]) == 0)
    terms = [np.where(straight, *pair) for pair in ((p, 0), (q, 1), (1, a), (0, b))]
    loads = np.arange(_BUCKETS + 1) / _BUCKETS * (1 + 1e-12)
    rows = [np.searchsorted(table, np.minimum(loads, 1) * table[-1]) for table in problem.table_kw]
    units = [problem.rating_kw, problem.energy_kwh, problem.min_left_kwh, problem.max_left_kwh]
    units += [problem.capacity_kwh, problem.night_kw, problem.start_cost_kwh * problem.may_switch_off]
    return (
        np.array(problem.order_kw, float),
        np.column_stack([*units, problem.min_on_steps, problem.on_at_start]),
        np.stack([problem.table_kw, *terms], axis=2),
        np.array(rows),
        float(problem.step_h),
        bool(problem.may_switch_off),
        repair,
    )


@kernel(inline="always")
def _decode_slack(x: Array, order_kw: Array, size_kw: Array) -> None:
    """The variables are the outputs of all inverters but the last, which takes what remains."""
    count, steps = size_kw.shape
    for step in range(steps):
        rest_kw = abs(order_kw[step])
        for i in range(count - 1):
            size_kw[i, step] = x[i * steps + step]
            rest_kw -= size_kw[i, step]
        size_kw[count - 1, step] = rest_kw


@kernel(inline="always")
def _decode_repair(x: Array, orders_kw: Array, units: Array, size_kw: Array) -> None:
    """The variables are wished-for loads, off below zero. Those that run then share out the mismatch."""
    count, steps = size_kw.shape
    for step in range(steps):
        order_kw, wished_kw, running_kw, threshold = abs(orders_kw[step]), 0.0, 0.0, 0.0
        for i in range(count):
            wish = x[i * steps + step]
            wished_kw += max(wish, 0.0) * units[i, _RATING]
            running_kw += units[i, _RATING] * (wish >= 0)
        while running_kw < order_kw and threshold > -np.inf:  # start those that are nearest to being on
            nearest = -np.inf
            for i in range(count):
                if nearest < x[i * steps + step] < threshold:
                    nearest = x[i * steps + step]
            threshold = nearest
            for i in range(count):
                running_kw += units[i, _RATING] * (x[i * steps + step] == threshold)
        keep = order_kw / wished_kw if wished_kw > order_kw else 1.0
        add = min((order_kw - wished_kw) / (running_kw - wished_kw), 1.0) if wished_kw < order_kw else 0.0
        for i in range(count):
            wish = x[i * steps + step]
            load = max(wish, 0.0)
            size_kw[i, step] = units[i, _RATING] * (keep * load + add * (1 - load)) * (wish >= threshold)


@kernel
def _decode(x: Array, order_kw: Array, units: Array, repair: bool) -> Array:
    """Return each inverter's power in the direction of the order."""
    size_kw = np.empty((units.shape[0], order_kw.size))
    if repair:
        _decode_repair(x, order_kw, units, size_kw)
    else:
        _decode_slack(x, order_kw, size_kw)
    return size_kw


@kernel
def _objective(
    x: Array,
    order_kw: Array,
    units: Array,
    curves: Array,
    rows: Array,
    hours: float,
    stops: bool,
    repair: bool,
) -> float:
    """Return the cost, plus a penalty that grows with any breach, so that the swarm can find its way back."""
    size_kw = _decode(x, order_kw, units, repair)
    cost_kwh = breach_kwh = ordered_kwh = 0.0
    for i in range(units.shape[0]):
        rating_kw, left_kwh, was_on = units[i, _RATING], units[i, _ENERGY], units[i, _ON_AT_START] > 0
        per_kw, held_until, beyond_kwh = _BUCKETS / rating_kw, 0.0, 0.0
        for step in range(order_kw.size):
            u = min(max(size_kw[i, step], 0.0), rating_kw)
            breach_kwh += max(abs(size_kw[i, step] - u) - 1e-9, 0.0) * hours
            ordered_kwh += size_kw[i, step] * hours
            on = u > 0 or not stops or step < held_until
            if on:
                row = rows[i, int(u * per_kw)]
                while u > curves[i, row, 0]:
                    row += 1
                drawn_kw = (curves[i, row, 1] + curves[i, row, 2] * u) / (
                    curves[i, row, 3] + curves[i, row, 4] * u
                )
                cost_kwh += (drawn_kw - u) * hours
                left_kwh -= (drawn_kw if order_kw[step] >= 0 else drawn_kw - 2 * u) * hours
                beyond_kwh = max(beyond_kwh, max(-left_kwh, left_kwh - units[i, _CAPACITY]))
                if not was_on:
                    cost_kwh += units[i, _START]
                    held_until = step + units[i, _MIN_ON]
            else:
                cost_kwh += units[i, _NIGHT] * hours
            was_on = on
        breach_kwh += max(beyond_kwh, max(units[i, _MIN_LEFT] - left_kwh, left_kwh - units[i, _MAX_LEFT]))
    return cost_kwh + (_PENALTY * (ordered_kwh + breach_kwh) if breach_kwh else 0.0)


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
    args = _packed(problem, repair)
    runs = swarm.trials(_objective, bounds, args=args, **settings)
    schedules = [evaluate(problem, _decode(x, *args[:2], repair) * signs(problem) + 0.0) for x in runs["x"]]
    penalised_kwh = (_PENALTY - 1) * np.abs(problem.order_kw).sum() * problem.step_h
    return runs.assign(
        schedule=schedules,
        fun=[each.cost_kwh for each in schedules],
        violation=[float(len(each.faults)) for each in schedules],
        success=[each.feasible for each in schedules],
        history=[np.where(history < penalised_kwh, history, np.inf) for history in runs["history"]],
    )
