"""The conventional ways to share the order. They see one step at a time, so may break a limit."""

import numpy as np

from hybridlab._errors import InputError, suggest
from hybridlab.studies.inverter_dispatch._model import (
    Array,
    Problem,
    Schedule,
    complete,
    evaluate,
    running_loss_kw,
)

RULES = ("proportional", "equal", "fullest_first", "priority_equal", "priority_proportional")


def _share(order_kw: float, weights: Array, rating_kw: Array) -> Array:
    """Split by weight. What would exceed a rating goes to the others."""
    power_kw = np.zeros(weights.size)
    for position, i in enumerate(order := np.argsort(rating_kw / weights)):
        power_kw[i] = min(
            rating_kw[i], (order_kw - power_kw.sum()) * weights[i] / weights[order[position:]].sum()
        )
    return np.maximum(power_kw, 0)


def _in_turn(order_kw: float, rating_kw: Array) -> Array:
    return np.clip(order_kw - (np.cumsum(rating_kw) - rating_kw), 0, rating_kw)


def _one_step(problem: Problem, rule: str, order_kw: float, left_kwh: Array) -> Array:
    rating_kw, power_kw = problem.rating_kw, np.zeros(left_kwh.size)
    charging, order_kw = order_kw < 0, abs(order_kw)
    if rule == "fullest_first":
        turn = np.argsort(left_kwh - problem.capacity_kwh if charging else -left_kwh, kind="stable")
        power_kw[turn] = _in_turn(order_kw, rating_kw[turn])
        return power_kw
    weights = np.ones(left_kwh.size) if rule.endswith("equal") else rating_kw
    full_kwh = np.where(np.isinf(problem.capacity_kwh), problem.energy_kwh, problem.capacity_kwh)
    limited = (problem.max_left_kwh < full_kwh) & (rule.startswith("priority") and not charging)
    urgent = limited & (left_kwh > problem.max_left_kwh)
    # Batteries above their limit come first, and those that have come down to it last.
    groups = (urgent, ~limited, limited & ~urgent)
    for group, part_kw in zip(groups, _in_turn(order_kw, np.dot(groups, rating_kw)), strict=True):
        power_kw[group] = _share(part_kw, weights[group], rating_kw[group])
    return power_kw


def follow_rule(problem: Problem, rule: str) -> Schedule:
    """Return the schedule that a conventional rule gives.

    Parameters
    ----------
    problem : Problem
        From `Case.problem`. In the mode that may switch off, an inverter that gets no share is off.
    rule : str
        One of `RULES`. "proportional" shares by rating and "equal" in equal parts. "fullest_first" loads
        the inverters one by one, from the fullest battery, or to charge from the one with the most room.
        The "priority" rules run an inverter at full power until its battery is down to `max_left_kwh`, and
        share the rest equally (as Table 6 does) or by rating (as the paper's text says).

    Returns
    -------
    Schedule
        A rule does not look ahead, so check its `faults`.

    Examples
    --------
    >>> from hybridlab.studies.inverter_dispatch import Case
    >>> round(follow_rule(Case.load().problem(), "proportional").loss_kwh, 1)
    37.9
    """
    if rule not in RULES:
        raise InputError(f"unknown rule {rule!r}; {suggest(rule, RULES)}")
    problem = complete(problem)
    left_kwh, columns = problem.energy_kwh.astype(float), []
    watches = rule == "fullest_first" or rule.startswith("priority")
    for order_kw in problem.order_kw:
        columns.append(power_kw := np.sign(order_kw) * _one_step(problem, rule, order_kw, left_kwh) + 0.0)
        if watches:
            on = (power_kw != 0) | (not problem.may_switch_off)
            left_kwh -= (power_kw + running_loss_kw(problem, power_kw) * on) * problem.step_h
    return evaluate(problem, np.column_stack(columns))
