"""What the swarms minimise. `x` has a row for each inverter and step, and a column for each agent.

The inner loops run over the agents, so that the processor takes several at once.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybridlab._jit import inlined, kernel
from hybridlab.studies.inverter_dispatch._model import Array, Problem

PENALTY = 30.0  # times the energy ordered, so far above any loss
ROUNDING_KW = 1e-9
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


def arguments(problem: Problem) -> tuple[Any, ...]:
    """Return what `objective` takes after `x`."""
    order_kw = np.array(problem.order_kw, float)
    extras = order_kw < 0, problem.night_kw, problem.start_cost_kwh, problem.min_on_steps > 1
    flags = bool(problem.may_switch_off), any(each.any() for each in extras)
    return order_kw, _units(problem), *_curves(problem), float(problem.step_h), *flags


@inlined
def _start_more(x: Array, step: int, agent: int, units: Array, short_kw: float) -> tuple[float, float]:
    """Start those that are nearest to being on. Return the lowest wish that runs, and the rating started."""
    steps, threshold, started_kw = len(x) // len(units), 0.0, 0.0
    while started_kw < short_kw and threshold > -np.inf:
        nearest, rating_kw = -np.inf, 0.0
        for i in range(len(units)):
            wish = x[i * steps + step, agent]
            if nearest <= wish < threshold:
                rating_kw = units[i, _RATING] + rating_kw * (wish == nearest)
                nearest = wish
        threshold, started_kw = nearest, started_kw + rating_kw
    return threshold, started_kw


@kernel(inline="always")
def _repair(x: Array, orders_kw: Array, units: Array, room: Array) -> None:
    """Turn wished-for loads, off below zero, into powers in place. Those that run share out the mismatch."""
    steps, agents = orders_kw.size, x.shape[1]
    wished_kw, running_kw, threshold, keep, add = room[0], room[1], room[2], room[3], room[4]
    for step in range(steps):
        order_kw = abs(orders_kw[step])
        for n in range(agents):
            wished_kw[n] = running_kw[n] = threshold[n] = 0.0
        for i in range(len(units)):
            wish, rating_kw = x[i * steps + step], units[i, _RATING]
            for n in range(agents):
                wished_kw[n] += max(wish[n], 0.0) * rating_kw
                running_kw[n] += rating_kw * (wish[n] >= 0)
        for n in range(agents):
            if running_kw[n] < order_kw:
                threshold[n], started_kw = _start_more(x, step, n, units, order_kw - running_kw[n])
                running_kw[n] += started_kw
            short_kw = max(order_kw - wished_kw[n], 0.0)
            keep[n] = order_kw / max(max(wished_kw[n], order_kw), 1e-300)
            add[n] = short_kw / max(max(running_kw[n] - wished_kw[n], short_kw), 1e-300)
        for i in range(len(units)):
            wish, rating_kw = x[i * steps + step], units[i, _RATING]
            for n in range(agents):
                load = max(wish[n], 0.0)
                wish[n] = rating_kw * (keep[n] * load + add[n] * (1 - load)) * (wish[n] >= threshold[n])


@kernel(inline="always")
def _rest(x: Array, order_kw: Array, step: int, rest_kw: Array) -> Array:
    """Fill in and return what the inverters in `x` leave of one step's order."""
    for n in range(rest_kw.size):
        rest_kw[n] = abs(order_kw[step])
    for row in range(step, len(x), order_kw.size):
        size_kw = x[row]
        for n in range(rest_kw.size):
            rest_kw[n] -= size_kw[n]
    return rest_kw


@inlined
def _drawn_kw(curves: Array, row: np.uint64, u: float) -> float:
    while u > curves[row, 0]:
        row += np.uint64(1)
    return (curves[row, 1] + curves[row, 2] * u) / (curves[row, 3] + curves[row, 4] * u)


@kernel
def objective(
    x: Array,
    order_kw: Array,
    units: Array,
    curves: Array,
    firsts: NDArray[np.uint64],
    hours: float,
    stops: bool,
    detailed: bool,
) -> Array:
    """Return each column's cost, plus a penalty that grows with any breach, so that it finds its way back.

    If `x` has no rows for the last inverter, that one takes the rest. Otherwise `x` is repaired in place.
    `detailed` is false if there is no charging, night draw, start cost or minimum on time.
    """
    steps, agents, ordered_kwh = order_kw.size, x.shape[1], 0.0
    room = np.empty((8, agents))
    if len(x) == len(units) * steps:
        _repair(x, order_kw, units, room)
    cost_kwh, breach_kwh, left_kwh, beyond_kwh = room[0], room[1], room[2], room[3]
    rest_kw, running_draw_kw, was_on, held_until = room[4], room[5], room[6], room[7]
    for n in range(agents):
        cost_kwh[n] = breach_kwh[n] = 0.0
    for i in range(len(units)):
        unit, first = units[i], firsts[i]
        rating_kw, per_kw = unit[_RATING], _BUCKETS / unit[_RATING]
        for n in range(agents):
            left_kwh[n], beyond_kwh[n], was_on[n], held_until[n] = unit[_ENERGY], 0.0, unit[_ON_AT_START], 0.0
        for step in range(steps):
            size_kw = x[i * steps + step] if i * steps < len(x) else _rest(x, order_kw, step, rest_kw)
            for n in range(agents):  # three loops, as only the second can run on vectors
                u = min(max(size_kw[n], 0.0), rating_kw)
                running_draw_kw[n] = _drawn_kw(curves, first[np.uint32(u * per_kw)], u)
            for n in range(agents):
                u = min(max(size_kw[n], 0.0), rating_kw)
                drawn_kw = running_draw_kw[n] * ((u > 0) | (not stops) | (step < held_until[n]))
                breach_kwh[n] += max(abs(size_kw[n] - u) - ROUNDING_KW, 0.0) * hours
                cost_kwh[n] += (drawn_kw - u) * hours
                left_kwh[n] -= drawn_kw * hours
            for n in range(agents if detailed else 0):
                u = min(max(size_kw[n], 0.0), rating_kw)
                left_kwh[n] += 2 * u * hours * (order_kw[step] < 0)
                beyond_kwh[n] = max(beyond_kwh[n], max(-left_kwh[n], left_kwh[n] - unit[_CAPACITY]))
                on = u > 0 or not stops or step < held_until[n]
                if not on:
                    cost_kwh[n] += unit[_NIGHT] * hours
                elif not was_on[n]:
                    cost_kwh[n] += unit[_START]
                    held_until[n] = step + unit[_MIN_ON]
                was_on[n] = on
        for n in range(agents):
            at_end_kwh = max(unit[_MIN_LEFT] - left_kwh[n], left_kwh[n] - unit[_MAX_LEFT])
            breach_kwh[n] += max(beyond_kwh[n], at_end_kwh)
    for step in range(steps):
        ordered_kwh += abs(order_kw[step]) * hours
    for n in range(agents):
        cost_kwh[n] += PENALTY * (ordered_kwh + breach_kwh[n]) * (breach_kwh[n] > 0)
    return cost_kwh


@kernel
def objective_of_one(x: Array, *args: Any) -> float:
    return objective(x.copy().reshape(-1, 1), *args)[0]
