"""Swarm experiments in which every method gets the same evaluations and the same tuning."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hybridlab import swarm
from hybridlab.studies.hydrothermal_solar._problem import Problem

_NEAR = 1e-5  # a run within this share of the optimum counts as having reached it
_CENT = 0.01


def tuned_trials(
    problem: Problem,
    method: str,
    *,
    population: int = 50,
    iterations: int = 200,
    runs: int = 30,
    seed: int = 1,
    fixed: Mapping[str, Any] | None = None,
    margin: float = 0.0,
) -> pd.DataFrame:
    """Tune a method's constants on some seeds, and run the best setting on others.

    `hybridlab.swarm.tune` gives every method the same effort.

    Parameters
    ----------
    problem : Problem
        From `Case.problem`.
    method : str
        One of `hybridlab.swarm.METHODS`.
    population, iterations, runs, seed : int
        As for `hybridlab.swarm.trials`.
    fixed : mapping, optional
        Options that are not tuned. ``{"squeeze_rate": 1}`` is the modified firefly as printed.
    margin : float, default 0
        Widens the search box, as for `Problem.swarm_arguments`. [fraction]

    Returns
    -------
    pandas.DataFrame
        The table of `hybridlab.swarm.trials`, with `fun` the total cost [$]. It also has the chosen
        `options`, and its `violation` is from the case's own limits.
    """
    arguments = problem.swarm_arguments(margin=margin)
    arguments.update(method=method, population=population, iterations=iterations, seed=seed)
    options = swarm.tune(**arguments, fixed=fixed, tie=_CENT)
    table = swarm.trials(**arguments, runs=runs, options=options)
    table["violation"] = [problem.violation(problem.volumes(x)) for x in table["x"]]
    return table.assign(options=[options] * runs)


def summarise(runs: Mapping[Any, pd.DataFrame], optimum_usd: float) -> pd.DataFrame:
    """Return a row of statistics for each table of runs.

    Parameters
    ----------
    runs : mapping
        Tables from `tuned_trials` or `hybridlab.swarm.trials`, by name.
    optimum_usd : float
        The least total cost. [$]

    Returns
    -------
    pandas.DataFrame
        The average, maximum and minimum cost, and the median's gap to the optimum [$]. `near_share` of the
        runs ended within 0.001 % of the optimum. `evaluations_to_near` is how many the median run needed to
        get there, and NaN if it never did.
    """
    rows, near_usd = {}, optimum_usd * (1 + _NEAR)
    for key, table in runs.items():
        costs = table["fun"]
        needed = [
            (np.argmax(run.history <= near_usd) + 1) * run.nfev / len(run.history)
            if run.fun <= near_usd
            else np.inf
            for run in table.itertuples()
        ]
        rows[key] = {
            "average_usd": costs.mean(),
            "maximum_usd": costs.max(),
            "minimum_usd": costs.min(),
            "median_gap_usd": costs.median() - optimum_usd,
            "near_share": (costs <= near_usd).mean(),
            "evaluations_to_near": np.nan_to_num(np.median(needed), posinf=np.nan),
        }
    return pd.DataFrame.from_dict(rows, orient="index").round(2) + 0.0


def contrasts(
    pairs: Mapping[Any, tuple[pd.DataFrame, pd.DataFrame]], optimum_usd: float, *, tie_usd: float = 0.0
) -> pd.DataFrame:
    """Test each pair of run tables by `hybridlab.swarm.contrasts`, on their gaps to the cent.

    Parameters
    ----------
    pairs : mapping
        By name, two tables from `tuned_trials`. The first is tested against the second.
    optimum_usd : float
        The least total cost. [$]
    tie_usd : float, default 0
        Medians closer than this are a tie, whatever the p-value. [$]

    Returns
    -------
    pandas.DataFrame
        The tests' p-values. `effect` is the chance that a run of the first is cheaper, and `outcome` is the
        first's: "wins", "loses" or "ties".
    """
    gaps = {
        key: ((first["fun"] - optimum_usd).round(2), (second["fun"] - optimum_usd).round(2))
        for key, (first, second) in pairs.items()
    }
    return swarm.contrasts(gaps, tie=tie_usd).drop(columns="difference")
