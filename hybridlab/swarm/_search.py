"""A built-in method set up on a problem, ready to run from any seed."""

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hybridlab._errors import InputError
from hybridlab.swarm import _loop
from hybridlab.swarm._interrupt import SLICE_S, on_threads
from hybridlab.swarm._methods.base import Method
from hybridlab.swarm._problem import Problem, numbers
from hybridlab.swarm._state import CONTRACTED, RUNNING, STALLED, Array, Swarm
from hybridlab.swarm._vector import LANES, aligned

Result = dict[str, Any]
Watcher = Callable[[Result], bool]  # is told the result so far, and says whether to stop

_BLOCK_COORDINATES = 256  # long enough to vectorise well, and short enough to stay in the first cache
_MESSAGES = {
    RUNNING: "Reached the last iteration.",
    CONTRACTED: "Every agent's best is within xtol of the swarm's best.",
    STALLED: "The best value changed by no more than ftol in `patience` iterations.",
}


def result(
    x: Array, violation: float, value: float, history: Array, evaluations: int, message: str
) -> Result:
    """Return the fields of a run's result."""
    if violation != 0:
        message = f"No feasible point was found; the least violation is {violation:g}. {message}"
    elif not value < np.inf:
        message = f"No feasible point had a finite objective. {message}"
    return {
        "x": x,
        "fun": value,
        "violation": violation,
        "success": violation == 0 and value < np.inf,
        "message": message,
        "nit": len(history) - 1,
        "nfev": evaluations,
        "history": history,
    }


def _starts(x0: ArrayLike | None, problem: Problem, population: int) -> Array:
    low, high = problem.walls
    if x0 is None:
        return np.empty((0, low.size))
    expected = f"one point of {low.size} numbers, or up to {population} such rows"
    given = numbers("x0", x0, expected)
    starts = np.atleast_2d(given)
    if starts.ndim != 2 or starts.shape[1] != low.size or len(starts) > population:
        raise InputError(f"x0 must be {expected}; got the shape {given.shape}")
    starts = problem.rounded(starts)
    outside = ~((low <= starts) & (starts <= high))
    if outside.any():
        row, k = np.argwhere(outside)[0]
        raise InputError(f"x0 has {starts[row, k]:g} for variable {k}, which is outside bounds[{k}]")
    return starts


class Search:
    """Runs share nothing that changes, so they may run on several threads."""

    def __init__(
        self, problem: Problem, method: Method, population: int, iterations: int, x0: ArrayLike | None
    ) -> None:
        self.problem, self.method, self.population, self.iterations = problem, method, population, iterations
        self.starts = _starts(x0, problem, population)
        self.schedule = method.schedule(iterations)
        self.advance = _loop.bind(method, problem)
        self.compiled, self.cancelled = problem.compiled, False
        dimensions = problem.walls.shape[1]
        block = min(population, LANES * -(-_BLOCK_COORDINATES // (LANES * dimensions)))
        self.walls = aligned((2, block * dimensions))
        self.walls.reshape(2, block, dimensions)[:] = problem.walls[:, None]

    def _swarm(self, seed: int) -> Swarm:
        random = np.random.default_rng(seed)
        low, high = self.problem.walls
        shape = count, dimensions = self.population, low.size
        generators = aligned((2, max(self.walls.shape[1], count)), np.uint64)
        generators[:] = random.bit_generator.random_raw(generators.shape)
        position, points = aligned(shape), aligned(shape)
        np.minimum(low + self.method.start(random, dimensions, count) * (high - low), high, out=position)
        position[: len(self.starts)] = self.starts
        points[:] = self.problem.rounded(position)
        memory, indices = self.method.memory(random, position, self.walls, self.iterations)
        return Swarm(
            position=position,
            own_best=aligned(shape),
            points=points,
            walls=self.walls,
            score=np.empty((2, count)),
            own_score=np.full((2, count), np.inf),
            memory=memory,
            best=np.empty(2 + dimensions),
            history=np.empty(self.iterations + 1),
            indices=indices,
            leader=np.zeros(1, np.int64),
            whole=self.problem.whole,
            random=generators,
        )

    def run(self, seed: int, watcher: Watcher | None = None) -> Result:
        """Return the result of one run. `watcher` hears of every iteration."""
        swarm = self._swarm(seed)
        stopping = (self.method.xtol, self.method.ftol, self.method.patience)
        cursor, status, slow = (0, 0, self.population, 0), RUNNING, False
        while status == RUNNING and cursor[0] <= self.iterations and not self.cancelled:
            last = min(max(cursor[0], 1), self.iterations) if watcher else self.iterations
            state, started = (swarm, self.schedule, stopping, cursor, last), time.monotonic()
            if slow:  # nothing can cut an evaluation short, so wait for it where Ctrl-C is heard
                ((cursor, status),) = on_threads(lambda state: self.advance(*state), [state], 1)
            else:
                cursor, status = self.advance(*state)
                slow = self.compiled and time.monotonic() - started > 5 * SLICE_S
                slow = slow and threading.current_thread() is threading.main_thread()
            if watcher and cursor[0] > last > 0 and watcher(self._result(swarm, cursor[0], "Running.")):
                return self._result(swarm, cursor[0], "Stopped by the callback.")
        return self._result(swarm, cursor[0], _MESSAGES[status])

    def _result(self, swarm: Swarm, done: int, message: str) -> Result:
        x = self.problem.rounded(swarm.best[2:] if self.problem.repairs else swarm.own_best[swarm.leader[0]])
        violation, value = swarm.best[:2].tolist()
        return result(x, violation, value, swarm.history[:done], done * self.population, message)
