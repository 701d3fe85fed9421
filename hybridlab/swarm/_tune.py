"""Choosing a method's constants, with the same effort for every method."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hybridlab.swarm import _methods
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
    """Choose a method's options for a problem."""
    fixed, tie = dict(fixed or {}), threshold("tie", tie, None)
    settings = dict(fun=fun, bounds=bounds, method=method, population=population, iterations=iterations)
    settings |= problem
    minimize(**settings, seed=seed, options=fixed, callback=lambda _: True)  # refuses bad arguments
    choices = _methods.configure(method, fixed).choices(iterations)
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
        ranking = np.lexsort([behind, [-len(values) for values in found]])
        candidates = [candidates[k] for k in sorted(ranking[:kept])]
    return candidates[0]
