"""Anyone's optimiser as a method. The count of evaluations, the cost and the feasibility are all ours."""

import contextlib
import inspect
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hybridlab._errors import InputError
from hybridlab.swarm._problem import Function, Problem, numbers
from hybridlab.swarm._search import Result, Watcher, result
from hybridlab.swarm._state import Array

# A point with a violation v is reported as PENALTY·(1 + v), which ranks points as Deb's rules do.
_PENALTY, _WORST_VIOLATION = 1e30, 1e30
_SLIP = 1e-12  # of a bound's size: a point this little outside is rounding, and is put on the bound


class _Stop(BaseException):
    """Ends the optimiser from within its objective. `except Exception` does not catch it."""


class _Referee:
    """The objective that the optimiser sees."""

    def __init__(self, problem: Problem, population: int, budget: int, watcher: Watcher | None) -> None:
        self.problem, self.population, self.budget, self.watcher = problem, population, budget, watcher
        self.low, self.high = problem.walls
        self.slip = _SLIP * np.abs(problem.walls).max(axis=0)
        self.count, self.message = 0, ""
        self.history: list[float] = []
        self.rank = (np.inf, np.inf)  # of the best point so far, with NaN last
        self.asked = self.x = np.full(problem.walls.shape[1], np.nan)
        self.violation, self.value = np.inf, np.nan
        self.lock = threading.Lock()  # the optimiser may call from threads

    def point(self, name: str, x: Any) -> Array:
        expected = f"one point of {self.x.size} numbers"
        point = numbers(name, x, expected)
        if point.size != self.x.size:
            raise InputError(f"{name} must be {expected}; got the shape {point.shape}")
        return point.reshape(-1)

    def _score(self, asked: Array) -> tuple[Array, float, float]:
        inside = np.minimum(np.maximum(asked, self.low), self.high)
        if np.count_nonzero(inside != asked):  # NaN too
            outside = np.abs(asked - inside)
            if not (outside <= self.slip).all():  # the objective need not be defined there
                return asked, float(outside.sum()), np.nan
        point = self.problem.rounded(inside)
        return point, *self.problem.evaluate_one(point)

    def evaluate(self, x: ArrayLike) -> float:
        """Return the value of one point, or a huge one if it is not feasible."""
        with self.lock:
            if self.count == self.budget or self.message:
                self.message = self.message or "Stopped at the budget."
                raise _Stop
            asked = self.point("the method's x", x)
            self.count += 1
            try:
                point, violation, value = self._score(asked)
            except Exception:  # should the optimiser catch it, the evaluation has still been spent
                self._record(asked, asked, np.inf, np.nan)
                raise
            self._record(asked, point, violation, value)
        if violation == 0 and value < np.inf:
            return value
        return _PENALTY * (1 + (violation if 0 < violation < _WORST_VIOLATION else _WORST_VIOLATION))

    def _record(self, asked: Array, point: Array, violation: float, value: float) -> None:
        rank = (violation, value) if violation == violation and value == value else (np.inf, np.inf)
        if rank < self.rank or self.count == 1:
            self.rank, self.asked, self.x, self.violation, self.value = rank, asked, point, violation, value
        # One entry for every `population` evaluations, as from a built-in method.
        self.history[(self.count - 1) // self.population :] = [self.rank[1] if self.rank[0] == 0 else np.inf]
        iteration_ends = self.count % self.population == 0 and self.count > self.population
        if iteration_ends and self.watcher and self.watcher(self.result("Running.")):
            self.message = "Stopped by the callback."

    def result(self, message: str) -> Result:
        return result(self.x.copy(), self.violation, self.value, np.array(self.history), self.count, message)


class OwnSearch:
    """A function `method(fun, bounds, evaluations, seed, **options)` set up on a problem."""

    compiled = cancelled = False

    def __init__(
        self,
        problem: Problem,
        method: Function,
        population: int,
        iterations: int,
        options: Mapping[str, Any] | None,
    ) -> None:
        self.problem, self.method, self.options = problem, method, dict(options or {})
        self.population, self.budget = population, population * (iterations + 1)
        try:
            with contextlib.suppress(ValueError):  # a function written in C may have no signature
                inspect.signature(method).bind("fun", "bounds", "evaluations", "seed", **self.options)
        except TypeError as error:
            raise InputError(
                f"method must take (fun, bounds, evaluations, seed) and the options: {error}"
            ) from None

    def run(self, seed: int, watcher: Watcher | None = None) -> Result:
        """Return the best point that the optimiser evaluated or returned within its budget."""
        referee = _Referee(self.problem, self.population, self.budget, watcher)
        bounds = [(low, high) for low, high in self.problem.walls.T.tolist()]
        try:
            # A function, not the referee itself: some libraries copy what they are given.
            answer = self.method(lambda x: referee.evaluate(x), bounds, self.budget, seed, **self.options)
            if answer is not None:
                x = referee.point("what the method returns", getattr(answer, "x", answer))
                if referee.count < self.budget and not np.array_equal(x, referee.asked):
                    referee.evaluate(x)
        except (_Stop, Exception):
            if not referee.message:  # else we stopped it, and a library may have wrapped that in an error
                raise
        if not referee.count:
            raise InputError("the method neither called fun nor returned a point")
        return referee.result(referee.message or "The method returned.")
