"""A checked problem: its box, and how Python evaluates a batch of its points."""

import os
import pickle
from collections.abc import Callable, Iterable
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from numba.extending import is_jitted
from numpy.typing import ArrayLike

from hybridlab._errors import InputError
from hybridlab.swarm._constraints import Constraints, by_rows, total_excess
from hybridlab.swarm._state import Array, Indices

Function = Callable[..., Any]
Workers = int | Callable[[Function, Iterable[Array]], Iterable[float]]


def whole_number(name: str, value: Any, low: int, high: float = np.inf) -> int:
    """Return `value` as an int, if it is one within the limits."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        limits = f"of at least {low}" if high == np.inf else f"from {low} to {high:,}"
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}")
    return int(value)


def numbers(name: str, value: Any, expected: str) -> Array:
    """Return `value` as a new array of floats."""
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {expected}") from None


def _walls(bounds: Any, integrality: ArrayLike | None) -> tuple[Array, Indices]:
    """Return the `walls` and `whole` of a `Swarm`."""
    if hasattr(bounds, "lb"):  # scipy's Bounds, which is slow to import
        bounds = np.column_stack([bounds.lb, bounds.ub])
    expected = "a sequence of (low, high) pairs, one per variable"
    pairs = numbers("bounds", bounds, expected)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not pairs.size:
        raise InputError(f"bounds must be {expected}; got the shape {pairs.shape}")
    low, high = pairs.T
    whole = numbers("integrality", False if integrality is None else integrality, "booleans") != 0
    if whole.shape not in ((), low.shape):
        raise InputError(
            f"integrality must have one entry per variable ({low.size}); got the shape {whole.shape}"
        )
    whole = whole | np.zeros(low.shape, bool)
    inner = np.where(whole, [np.ceil(low), np.floor(high)], pairs.T)
    with np.errstate(over="ignore", invalid="ignore"):
        faults = {
            "must be finite, not NaN or infinite": ~np.isfinite(high - low),
            "is reversed: low is above high": low > high,
            "holds no whole number, but integrality asks for one": inner[0] > inner[1],
        }
    for cause, faulty in faults.items():
        if faulty.any():
            k = faulty.argmax()
            raise InputError(f"bounds[{k}] = ({low[k]:g}, {high[k]:g}) {cause}")
    # Just under half a step beyond each end gives every whole number an equal share of the box.
    return np.nextafter(inner + [[-0.5], [0.5]] * whole, inner), whole.nonzero()[0]


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"fun must return one number, not {value!r}") from None


def _call(fun: Function, args: tuple[Any, ...], x: Array) -> float:
    return fun(x, *args)


_objective: Function  # in a worker process


def _adopt(objective: Function) -> None:
    global _objective
    _objective = objective


def _in_worker(x: Array) -> float:
    return _objective(x)


class Problem:
    """Use it in a `with` block, which ends its worker processes."""

    def __init__(
        self,
        fun: Function,
        bounds: Any,
        args: Any,
        constraints: Any,
        integrality: ArrayLike | None,
        vectorized: bool,
        workers: Workers,
    ) -> None:
        if not callable(fun):
            raise InputError("fun must be a function of (x, *args)")
        self.fun, self.vectorized = fun, bool(vectorized)
        self.args = tuple(args) if isinstance(args, tuple) else (args,)
        self.walls, self.whole = _walls(bounds, integrality)
        if isinstance(constraints, list | tuple) and not constraints:
            constraints = None
        self.excess = constraints if callable(constraints) else None
        self.constraints = None
        if constraints is not None:
            self.constraints = Constraints(constraints, self.args, self.walls, self.whole, vectorized)
        if not callable(workers):
            workers = (os.cpu_count() or 1) if workers == -1 else whole_number("workers", workers, 1)
        if vectorized and workers != 1:
            raise InputError(
                "give vectorized or workers, not both: a vectorized objective gets all the points"
            )
        self.workers = workers
        self.repairs = bool(self.constraints and self.constraints.repaired)
        self._pool: Any = None
        self.compiled = (workers == 1 and not (vectorized and self.constraints)) and all(
            is_jitted(function) and not function.targetoptions.get("forceobj")
            for function in (fun, constraints)
            if function is not None
        )

    def __enter__(self) -> "Problem":
        return self

    def __exit__(self, error: type | None, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(wait=error is None, cancel_futures=True)

    def rounded(self, position: Array) -> Array:
        """Return a copy of one point or of some rows, with the integer variables rounded."""
        points = position.copy()
        if self.whole.size:
            points[..., self.whole] = np.rint(position[..., self.whole]) + 0.0
        return points

    def evaluate(self, points: Array, score: Array) -> None:
        """Fill `score` with each row's violation and value. The constraints' repair may move `points`."""
        score[0] = self.constraints.enforce(points) if self.constraints else 0.0
        if self.vectorized:
            values = by_rows("fun", self.fun, self.args, points, vectorized=True)
            if values.shape[1] != 1:
                raise InputError(f"fun must return one number for each point, not {values.shape[1]}")
            score[1] = values[:, 0]
            return
        fun, args = self.fun, self.args
        if self.workers != 1 and len(points) > 1:
            results = self._in_parallel(list(points.copy()))
        else:
            results = [fun(x, *args) for x in points.copy()] if args else [fun(x) for x in points.copy()]
        try:
            score[1] = np.fromiter(map(float, results), float, len(points))
        except (TypeError, ValueError):
            score[1] = [*map(_number, results)]  # slower, but it names the fault

    def evaluate_one(self, point: Array) -> tuple[float, float]:
        """Return the violation and value of one point. As `evaluate`, but quicker in the usual cases."""
        if self.vectorized or (self.constraints and not self.excess):
            score = np.empty((2, 1))
            self.evaluate(point[None], score)
            return score.item(0), score.item(1)
        violation = float(total_excess(self.excess, point.copy(), *self.args)) if self.excess else 0.0
        return violation, _number(self.fun(point.copy(), *self.args))

    def _in_parallel(self, points: list[Array]) -> list[float]:
        from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

        objective = partial(_call, self.fun, self.args)
        if callable(self.workers):
            return list(self.workers(objective, points))
        cause = (
            "workers: fun could not run in another process. Define it in a module that can be imported, "
            "or use threads: workers=ThreadPoolExecutor().map"
        )
        # Sent once, as each process starts. Where processes fork, even a lambda gets there.
        self._pool = self._pool or ProcessPoolExecutor(
            self.workers, initializer=_adopt, initargs=(objective,)
        )
        try:
            results = self._pool.map(_in_worker, points, chunksize=-(-len(points) // (4 * self.workers)))
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(cause) from error
        try:
            return list(results)
        except BrokenProcessPool as error:
            raise InputError(cause) from error
