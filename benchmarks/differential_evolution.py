"""L-SHADE beside scipy's differential evolution and pygmo's self-adaptive one, at equal evaluations.

Every side gets the same compiled objective, and the peers keep their default constants. scipy runs twice: as
it is usually called, and in its quickest way, a generation at a time. `sade` takes only a point at a time.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
import pandas as pd
import pygmo
from scipy.optimize import differential_evolution

from hybridlab import dispatch, swarm

BUDGETS = {"valve13": 100_000, "valve40": 400_000}
TIE = 1e-6  # of the optimum, as in the overview
POPULATION = 100  # sade has no default; scipy's is 15 for each variable

Problem = dict[str, Any]


def _lshade(problem: Problem, evaluations: int, seed: int) -> tuple[float, int]:
    result = swarm.minimize(
        **problem, method="lshade", population=POPULATION, evaluations=evaluations, seed=seed
    )
    return result.fun, result.nfev


@numba.njit
def _generation(columns: np.ndarray, fun: Callable[..., float], args: tuple[Any, ...]) -> np.ndarray:
    return np.array([fun(x, *args) for x in np.ascontiguousarray(columns.T)])


def _scipy(problem: Problem, evaluations: int, seed: int, vectorized: bool = False) -> tuple[float, int]:
    fun, args, members = problem["fun"], problem["args"], 15 * len(problem["bounds"])
    quickest = {"vectorized": True, "updating": "deferred"} if vectorized else {}
    result = differential_evolution(
        _generation if vectorized else fun,
        problem["bounds"],
        args=(fun, args) if vectorized else args,
        maxiter=evaluations // members - 1,
        tol=0,
        atol=-1,  # spend the whole budget
        polish=False,
        rng=seed,
        **quickest,
    )
    return result.fun, (result.nit + 1) * members


def _sade(problem: Problem, evaluations: int, seed: int) -> tuple[float, int]:
    fun, args = problem["fun"], problem["args"]

    class ForPygmo:
        def fitness(self, x: np.ndarray) -> tuple[float]:
            return (fun(x, *args),)

        def get_bounds(self) -> tuple[np.ndarray, ...]:
            return tuple(np.transpose(problem["bounds"]))

    method = pygmo.algorithm(pygmo.sade(evaluations // POPULATION - 1, ftol=0, xtol=0, seed=seed))
    population = method.evolve(pygmo.population(ForPygmo(), POPULATION, seed=seed))
    return population.champion_f[0], population.problem.get_fevals()


# Each side, and its number of runs. The slow ones get few, so that the whole takes about a minute.
SIDES: dict[str, tuple[Callable[..., tuple[float, int]], int]] = {
    "lshade": (_lshade, 9),
    "pygmo sade": (_sade, 9),
    "scipy, vectorized": (partial(_scipy, vectorized=True), 4),
    "scipy": (_scipy, 1),
}


def table() -> pd.DataFrame:
    """Return each side's median gap to the proven optimum, its median time, and how lshade fares."""
    rows = []
    for name, evaluations in BUDGETS.items():
        system = dispatch.system(name)
        problem, optimum = system.problem(), dispatch.solve(system).cost
        runs: dict[str, list[tuple[float, ...]]] = {side: [] for side in SIDES}
        for side, (run, count) in SIDES.items():
            run(problem, 2_000, 0)  # compiles
            for seed in range(1, count + 1):
                started = time.process_time()
                runs[side].append((*run(problem, evaluations, seed), time.process_time() - started))
        costs = {side: [cost for cost, *_ in each] for side, each in runs.items()}
        pairs = {
            side: (costs["lshade"], each)
            for side, each in costs.items()
            if side != "lshade" and len(each) > 1
        }
        outcomes = swarm.contrasts(pairs, tie=TIE * optimum)["outcome"]
        medians = {side: np.median(each, axis=0) for side, each in runs.items()}
        for side, (cost, spent, seconds) in medians.items():
            rows.append(
                {
                    "system": name,
                    "optimiser": side,
                    "runs": len(runs[side]),
                    "evaluations": int(spent),
                    "median gap (%)": 100 * (cost / optimum - 1),
                    "time (ms)": 1e3 * seconds,
                    "ratio to lshade": seconds / medians["lshade"][2],
                    "lshade": outcomes.get(side, ""),
                }
            )
    return pd.DataFrame(rows)
