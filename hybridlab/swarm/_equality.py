"""Noticing an equality that is written as a plain function, along which no swarm can travel."""

import warnings

import numpy as np

from hybridlab.swarm._constraints import by_rows
from hybridlab.swarm._problem import Problem
from hybridlab.swarm._state import Array

_PROBES = 8
_REACH = 0.02  # of each variable's range
_LOPSIDED = 0.1


def _is_equality(here: Array, ahead: Array, behind: Array) -> bool:
    """Say so from the values at a point, and at equal steps to either side of it with a row for each step."""
    rise, slope = ahead + behind - 2 * here, ahead - behind
    size = np.abs(slope).sum(axis=0)
    # |h| − slack is about 0 here, and rises alike on both sides. At a corner, two limits do not.
    broken = (np.minimum(ahead, behind) > 0).mean(axis=0) > 0.5
    if (broken & (np.maximum(size, _PROBES * here) < _LOPSIDED * rise.sum(axis=0))).any():
        return True
    # h − slack and −h − slack mirror each other, and leave little room between them.
    near = np.flatnonzero(_PROBES * np.abs(here) < _LOPSIDED * size)
    return any((np.abs(slope[:, near] + slope[:, [k]]).sum(axis=0) < 1e-6 * size[k]).any() for k in near)


def warn_of_plain_equality(problem: Problem, x: Array) -> None:
    """Warn if a plain function holds the best point `x` to a set as thin as an equality's."""
    if not (problem.constraints and problem.constraints.plain):
        return
    (low, high), span = problem.walls, problem.constraints.span
    reach = np.min([x - low, high - x, _REACH * span], axis=0)
    if np.count_nonzero(span) < 2 or not (reach >= 0).all():  # nowhere to travel, or x is outside the box
        return
    steps = np.random.default_rng(0).uniform(-1, 1, (_PROBES, x.size)) * reach
    for name, function in problem.constraints.plain.items():
        try:
            with np.errstate(all="ignore"):
                points = np.vstack([x, x + steps, x - steps])
                values = by_rows(name, function, problem.args, points, problem.vectorized)
                found = _is_equality(values[0], values[1 : _PROBES + 1], values[_PROBES + 1 :])
        except Exception:  # advice is not worth the loss of a finished run
            continue
        if found:
            warnings.warn(
                f"{name} seems to hold an equality. As a plain function it only ranks the points, so the "
                "result may be well above the optimum. Give it as scipy's LinearConstraint(A, b, b) or "
                "NonlinearConstraint(h, 0, 0), and every point is moved onto it.",
                stacklevel=3,
            )
