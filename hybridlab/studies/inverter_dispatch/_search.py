"""Two ways to put the problem to a swarm: the paper's, and one that repairs the power balance."""

from typing import Any

import numpy as np
import pandas as pd

from hybridlab import swarm
from hybridlab._errors import InputError
from hybridlab.studies.inverter_dispatch._model import Array, Problem, Schedule, complete, evaluate, signs
from hybridlab.studies.inverter_dispatch._objective import (
    PENALTY,
    ROUNDING_KW,
    arguments,
    objective,
    objective_of_one,
)

_OFF_SHARE = 0.3  # of a variable's range, which means "off"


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
    args = arguments(problem)
    if settings.keys() & {"constraints", "workers", "vectorized"}:  # these expect one point at a time
        runs = swarm.trials(objective_of_one, bounds, args=args, **settings)
    else:
        runs = swarm.trials(objective, bounds, args=args, vectorized=True, **settings)

    def judged(x: Array) -> Schedule:
        if repair:
            objective(x := x[:, None].copy(), *args)  # for its repair
        else:
            rest_kw = np.subtract.reduce([np.abs(problem.order_kw), *x.reshape(-1, steps)])
            x = np.append(x, np.where(rest_kw < -ROUNDING_KW, rest_kw, rest_kw.clip(0)))
        return evaluate(problem, x.reshape(-1, steps) * signs(problem) + 0.0)

    schedules = [judged(x) for x in runs["x"]]
    penalised_kwh = (PENALTY - 1) * np.abs(problem.order_kw).sum() * problem.step_h
    return runs.assign(
        schedule=schedules,
        fun=[each.cost_kwh for each in schedules],
        violation=[float(len(each.faults)) for each in schedules],
        success=[each.feasible for each in schedules],
        history=[np.where(history < penalised_kwh, history, np.inf) for history in runs["history"]],
    )
