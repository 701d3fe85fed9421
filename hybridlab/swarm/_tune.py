"""Choosing a method's constants, with the same effort for every method."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hybridlab._errors import InputError
from hybridlab.swarm._methods import configure
from hybridlab.swarm._minimize import minimize
from hybridlab.swarm._statistics import threshold

_CANDIDATES, _FINALISTS = 10, 3


def tune(
    fun: Callable[..., float],
    bounds: Sequence[tuple[float, float]] | ArrayLike,
    method: str = "pso",
    *,
    population: int = 50,
    iterations: int = 200,
    seed: int = 1,
    fixed: Mapping[str, Any] | None = None,
    tie: float = 0.0,
    **problem: Any,
) -> dict[str, Any]:
    """Choose a method's options for a problem, with the same effort whichever method it is.

    Ten settings get a few pilot runs: the defaults, and nine drawn from the method's own list of values. The
    best three get twice as many more. The most feasible runs win, and then the lowest mean. No pilot has a
    seed that `trials` could draw, so the choice is judged on runs that it has not seen.

    Parameters
    ----------
    fun, bounds, method, population, iterations
        As for `minimize`. The method must be one of `METHODS`.
    seed : int, default 1
        Draws the settings and the pilots' seeds.
    fixed : mapping, optional
        Options to keep as they are given.
    tie : float, default 0
        Means are compared in steps of this size, in the objective's unit. The defaults win a tie.
    **problem
        Further arguments of `minimize`, such as `args`, `constraints` or `evaluations`.

    Returns
    -------
    dict
        The `options` to pass to `minimize` or `trials`, with `fixed` among them.

    Examples
    --------
    >>> tune(lambda x: x[0] ** 2, [(-1, 2)], "apso", population=20, iterations=20, fixed={"beta": 0.5}, tie=1)
    {'beta': 0.5}
    """
    if callable(method):
        raise InputError(
            "tune needs a built-in method: it does not know which values suit a function's options"
        )
    fixed, tie = dict(fixed or {}), threshold("tie", tie, None)
    settings: dict[str, Any] = problem | {"fun": fun, "bounds": bounds, "method": method}
    settings |= {"population": population, "iterations": iterations}
    minimize(**settings, seed=seed, options=fixed, callback=lambda _: True)  # refuses bad arguments
    evaluations = problem.get("evaluations")
    choices = configure(method, fixed).choices(evaluations // population - 1 if evaluations else iterations)
    choices = {key: values for key, values in choices.items() if key not in fixed}
    shape = [len(values) for values in choices.values()]
    drawn = np.random.default_rng(seed).permutation(int(np.prod(shape)))[: _CANDIDATES - 1]
    candidates = [fixed] + [
        fixed | {key: choices[key][k] for key, k in zip(choices, np.unravel_index(n, shape), strict=True)}
        for n in drawn
    ]
    pilots = max(3, 60 // population)  # small swarms vary more, and cost less
    seeds = np.random.default_rng(seed).integers(2**32, 2**33, 3 * pilots)  # `trials` draws below 2³²
    for stage, kept in ((seeds[:pilots], _FINALISTS), (seeds[pilots:], 1)):
        results = [[minimize(**settings, seed=pilot, options=o) for pilot in stage] for o in candidates]
        found = [[run.fun for run in runs if run.success] for runs in results]
        means = np.array([np.mean(values) if values else 0.0 for values in found])
        behind = np.rint((means - means.min()) / tie) if tie else means
        ranking = np.lexsort(np.array([behind, [-len(values) for values in found]]))
        candidates = [candidates[k] for k in sorted(ranking[:kept])]
    return candidates[0]
