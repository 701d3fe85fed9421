"""One run, and many seeded runs, of any method."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numba
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hybridlab._errors import InputError
from hybridlab._progress import progress
from hybridlab.swarm._equality import warn_of_plain_equality
from hybridlab.swarm._interrupt import on_threads
from hybridlab.swarm._methods import configure
from hybridlab.swarm._own import OwnSearch
from hybridlab.swarm._problem import Function, Problem, Workers, whole_number
from hybridlab.swarm._search import Result, Search

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_MAX_COORDINATES = 10**8  # population × dimensions
_MAX_ITERATIONS = 10**7
_ITERATIONS = 200
_COLUMNS = ["seed", "fun", "violation", "success", "nit", "nfev", "seconds", "x", "history"]


def _search(
    problem: Problem,
    method: str | Function,
    population: int,
    iterations: int,
    evaluations: int | None,
    x0: ArrayLike | None,
    options: Mapping[str, Any] | None,
) -> Search | OwnSearch:
    population = whole_number("population", population, 1, _MAX_COORDINATES // problem.walls.shape[1])
    if evaluations is not None:
        if iterations != _ITERATIONS:
            raise InputError("give the budget as iterations or as evaluations, not both")
        if isinstance(evaluations, float) and evaluations % 1 == 0:  # as in 1e5
            evaluations = int(evaluations)
        most = population * (_MAX_ITERATIONS + 1)
        iterations = whole_number("evaluations", evaluations, population, most) // population - 1
    iterations = whole_number("iterations", iterations, 0, _MAX_ITERATIONS)
    if not callable(method):
        return Search(problem, configure(method, options, problem.repairs), population, iterations, x0)
    if x0 is not None or problem.workers != 1:
        raise InputError("x0 and workers are for the built-in methods: a function chooses its own points")
    return OwnSearch(problem, method, population, iterations, options)


def minimize(
    fun: Callable[..., Any],
    bounds: Sequence[tuple[float, float]] | ArrayLike,
    method: str | Function = "pso",
    args: Any = (),
    constraints: Any = None,
    integrality: ArrayLike | None = None,
    population: int = 50,
    iterations: int = _ITERATIONS,
    seed: int = 1,
    x0: ArrayLike | None = None,
    callback: Callable[["OptimizeResult"], Any] | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    evaluations: int | None = None,
    vectorized: bool = False,
    workers: Workers = 1,
) -> "OptimizeResult":
    """Minimise `fun(x, *args)` within `bounds` by one run of a swarm, or of your own optimiser.

    Parameters
    ----------
    fun : callable
        The objective, which returns one number. NaN ranks last. If it and `constraints` are numba-jitted
        functions, the whole run is compiled.
    bounds : sequence of (low, high), or scipy.optimize.Bounds
        Finite limits for each variable.
    method : str or callable, default "pso"
        One of `METHODS`, or a function `method(fun, bounds, evaluations, seed)` that returns its best `x`.
        The function is stopped at the budget, and its result is the best point that it evaluated.
    args : tuple, optional
        Further arguments of `fun`, and of a constraint that is a plain function.
    constraints : callable, LinearConstraint, NonlinearConstraint, Bounds, dict, or a list of them, optional
        A function `constraints(x, *args)` returns values that are all ≤ 0 where `x` is feasible. The others
        mean what they do in scipy. Each point is moved onto their equalities and linear constraints before
        it is evaluated. An equality is met to 1e-10 of the size of its terms, and an inequality exactly.
        A plain function cannot steer a search along an equality, and gets a warning if it seems to hold one.
    integrality : sequence of bool, optional
        True for each variable that must be whole.
    population : int, default 50
        The number of agents, which is the number of evaluations in each iteration.
    iterations : int, default 200
        Every method has a budget of population × (iterations + 1) evaluations.
    seed : int, default 1
        The same seed gives the same run.
    x0 : array, optional
        One point, or one per row, to start some of the agents from.
    callback : callable, optional
        Called with the result so far after each iteration. It stops the run by returning true, or by raising
        StopIteration.
    options : mapping, optional
        The method's constants and stopping rules, which docs/optimisers.md lists. A function that is given
        as `method` gets them as keywords.
    evaluations : int, optional
        The budget, in place of `iterations`. It is rounded down to a multiple of `population`.
    vectorized : bool, default False
        If true, `fun` and the constraints get many points at once, as in scipy: `x` has a row for each
        variable and a column for each point, and they return a value or a column for each point. A jitted
        `fun` with no constraints keeps the run compiled, and can work on several points in each instruction.
    workers : int or map-like callable, default 1
        The number of processes that share a slow `fun`, or −1 for one on each core. A function such as
        `ThreadPoolExecutor().map` also serves. It does not change the result.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x` is the best point, and `fun` its value, which is never penalised. `violation` is the sum of the
        constraints' excesses there. `success` says that a feasible point with a finite value was found; it
        need not be the optimum. `message` says why the run ended, after `nit` iterations and `nfev`
        evaluations. `history` is the best feasible value after each `population` evaluations.

    Examples
    --------
    Share 850 MW between three units with quadratic costs.

    >>> from scipy.optimize import LinearConstraint
    >>> def cost(p):
    ...     return [7.92, 7.85, 7.97] @ p + [0.001562, 0.00194, 0.00482] @ p**2
    >>> limits, balance = [(150, 600), (100, 400), (50, 200)], LinearConstraint([1, 1, 1], 850, 850)
    >>> result = minimize(cost, limits, "lshade", constraints=balance)
    >>> result.success, result.x.round(1).tolist()
    (True, [393.2, 334.6, 122.2])
    """
    from scipy.optimize import OptimizeResult  # slow to import, and `trials` does without it

    def asks_to_stop(so_far: Result) -> bool:
        try:
            return bool(callback and callback(OptimizeResult(so_far)))
        except StopIteration:
            return True

    seed = whole_number("seed", seed, 0)
    with Problem(fun, bounds, args, constraints, integrality, vectorized, workers) as problem:
        search = _search(problem, method, population, iterations, evaluations, x0, options)
        result = search.run(seed, asks_to_stop if callback else None)
    warn_of_plain_equality(problem, result["x"])
    return OptimizeResult(result)


def trials(
    fun: Callable[..., Any],
    bounds: Sequence[tuple[float, float]] | ArrayLike,
    runs: int = 30,
    seed: int = 1,
    method: str | Function = "pso",
    *,
    args: Any = (),
    constraints: Any = None,
    integrality: ArrayLike | None = None,
    population: int = 50,
    iterations: int = _ITERATIONS,
    x0: ArrayLike | None = None,
    options: Mapping[str, Any] | None = None,
    threads: int | None = None,
    evaluations: int | None = None,
    vectorized: bool = False,
    workers: Workers = 1,
) -> pd.DataFrame:
    """Run `minimize` from many seeds, and return a row for each run.

    Parameters
    ----------
    fun, bounds, args, constraints, integrality, vectorized, workers
        The problem, as for `minimize`.
    runs : int, default 30
        The number of runs. Fewer runs from the same `seed` give the first rows of more.
    seed : int, default 1
        The master seed, from which each run's own is drawn.
    method, population, iterations, evaluations, x0, options
        The method and the budget of each run, as for `minimize`.
    threads : int, optional
        The number of threads that share compiled runs; by default numba's number. It changes nothing but the
        time. Runs that are not compiled take turns on one.

    Returns
    -------
    pandas.DataFrame
        Each run's `seed`, its time in `seconds`, and its `fun`, `violation`, `success`, `nit`, `nfev`, `x`
        and `history` as from `minimize`. `minimize(..., seed=row.seed)` repeats a row. If `method` is a
        function, which may stop at any evaluation, a last column has the `population`.

    Examples
    --------
    >>> runs = trials(lambda x: (x[0] - 1) ** 2, [(-5, 5)], runs=3, population=10, evaluations=500)
    >>> runs["nfev"].tolist(), bool(runs["fun"].max() < 1e-4)
    ([500, 500, 500], True)
    """
    runs = whole_number("runs", runs, 1, 10**7)
    # 32 bits, so that a seed survives a spreadsheet or a cast to float.
    random = np.random.default_rng(whole_number("seed", seed, 0))
    seeds = pd.unique(random.integers(2**32, size=2 * runs + 16))[:runs].tolist()
    threads = numba.get_num_threads() if threads is None else whole_number("threads", threads, 1)
    with Problem(fun, bounds, args, constraints, integrality, vectorized, workers) as problem:
        search = _search(problem, method, population, iterations, evaluations, x0, options)

        def row(run_seed: int) -> Result:
            started = time.perf_counter()
            result = search.run(run_seed)
            return {"seed": run_seed, **result, "seconds": time.perf_counter() - started}

        rows = on_threads(row, seeds, threads) if threads > 1 and search.compiled else (row(s) for s in seeds)
        label = getattr(method, "__name__", str(method))
        try:
            table = pd.DataFrame(list(progress(rows, label, total=runs, delay_s=1)), columns=_COLUMNS)
        finally:
            search.cancelled = True  # after an error or Ctrl-C, the other runs end too
            rows.close()
    warn_of_plain_equality(problem, table["x"][0])
    return table.assign(population=population) if callable(method) else table
