"""The firefly algorithm, as in Liaquat et al., doi:10.1109/ACCESS.2020.3046910. The equations are theirs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hybridlab._jit import inlined, kernel
from hybridlab.swarm._methods.base import Method, NonNegative, Share
from hybridlab.swarm._state import Array, Indices, Swarm, beats, part, place, uniform_pair
from hybridlab.swarm._vector import LANES, aligned, rows

# The rows of `memory`. The fireflies follow, in the unit box so that the constants suit any units, and with a
# row for each dimension so that the loops vectorise.
_LOW, _HIGH, _BEST, _LIGHT, _PULL, _PULL_OF_BEST, _FLIES = range(7)
_EDGE = 0.05  # of the box's width: a best point this near a side may have better ones beyond it


@part
def _decay(x: float) -> float:
    """exp(−x) for x ≥ 0, to 1e-9. Unlike the library's, this one vectorises."""
    y = -min(x, 64.0) / 256.0
    y = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    for _ in range(8):
        y *= y
    return y


@part
def _attraction(
    memory: Array, source: int, out: int, size: tuple[int, int], beta: float, delta: float
) -> None:
    """Eq. 4, from the point in row `source` to the first fireflies. `size` is their dimensions and number."""
    dimensions, count = size
    count = (count + 3) & -4  # whole vectors are quicker than a remainder, and the rows have room
    result = rows(memory, out, out + 1)
    for i in range(count):
        result[i] = 0.0
    for k in range(dimensions):
        origin, flies = memory[source, k], rows(memory, _FLIES + k, _FLIES + k + 1)
        for i in range(count):
            apart = origin - flies[i]
            result[i] += apart * apart  # how `** 2` rounds here depends on what was compiled before
    for i in range(count):
        result[i] = beta * _decay(delta * result[i])


@part
def _dimmest_first(score: Array, order: Indices) -> None:
    # An insertion sort: the moves are quadratic anyway, and this compiles in a moment.
    for i in range(order.size):
        j = i
        while j and not beats(score, i, score, order[j - 1]):
            order[j] = order[j - 1]
            j -= 1
        order[j] = i


@inlined(_nrt=False)  # not a `part`: it rounds as it is written
def _squeeze(memory: Array, k: int, rate: float, reopen: bool) -> None:
    """Eqs. 13–17, in dimension `k`. Alone they always cut off the walls, and with them any optimum there."""
    below, above = memory[_BEST, k] - memory[_LOW, k], memory[_HIGH, k] - memory[_BEST, k]
    width = below + above
    if width > 0:
        memory[_LOW, k] += rate * below * below / width
        memory[_HIGH, k] -= rate * above * above / width
    if reopen and below <= _EDGE * width:
        memory[_LOW, k] = max(memory[_LOW, k] - width / 2, 0.0)
    if reopen and above <= _EDGE * width:
        memory[_HIGH, k] = min(memory[_HIGH, k] + width / 2, 1.0)


@kernel(_nrt=False)
def _move(swarm: Swarm, settings: Array, start: int) -> int:
    """Eqs. 7 and 11–17. Each firefly, from the brightest down, draws the dimmer ones."""
    alpha, delta, to_brighter, to_best = settings[0], settings[1], settings[2], settings[3]
    position, walls, memory, order = swarm.position, swarm.walls, swarm.memory, swarm.indices
    count, dimensions = position.shape
    _dimmest_first(swarm.score, order)
    for k in range(dimensions):
        low, span = walls[0, k], walls[1, k] - walls[0, k]
        scale = 1 / span if span else 0.0
        memory[_BEST, k] = (swarm.own_best[swarm.leader[0], k] - low) * scale
        for i in range(count):
            memory[_FLIES + k, i] = (position[order[i], k] - low) * scale
        _squeeze(memory, k, settings[4], settings[5] != 0)

    pull, pull_of_best = rows(memory, _PULL, _PULL + 1), rows(memory, _PULL_OF_BEST, _PULL_OF_BEST + 1)
    for i in range(count):
        pull[i] = pull_of_best[i] = 0.0
    for j in range(count - 1, -1, -1):
        for k in range(dimensions):
            memory[_LIGHT, k] = memory[_FLIES + k, j]
        _attraction(memory, _LIGHT, _PULL, (dimensions, j), to_brighter, delta)
        for i in range(j, min(j + 4, count)):
            pull[i] = 0.0
        moving = j
        if to_best > 0:  # Eq. 12: those that outshine j move too, towards the best alone
            moving = count
            _attraction(memory, _BEST, _PULL_OF_BEST, (dimensions, count), to_best, delta)
        for k in range(dimensions):
            source, goal, flies = (
                memory[_LIGHT, k],
                memory[_BEST, k],
                rows(memory, _FLIES + k, _FLIES + k + 1),
            )
            for i in range(moving):
                x = flies[i]
                jitter = alpha * (uniform_pair(swarm.random, i)[0] - 0.5)
                flies[i] = x + pull[i] * (source - x) + pull_of_best[i] * (goal - x) + jitter

    for k in range(dimensions):
        low, high = walls[0, k], walls[1, k]
        for i in range(count):
            share = min(max(memory[_FLIES + k, i], memory[_LOW, k]), memory[_HIGH, k])
            position[i, k] = min(max(low + share * (high - low), low), high)
    place(position, swarm.points, swarm.whole, start, count)
    return count


@dataclass
class Firefly(Method):
    """Eq. 7. The paper prints no constants, so these are assumed."""

    move = staticmethod(_move)

    alpha: NonNegative = 0.02
    beta: Share = 0.2
    delta: NonNegative = 1.0

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        return {"alpha": [0.003, 0.01, 0.03, 0.1], "beta": [0.05, 0.2, 1.0], "delta": [0.1, 1.0]}

    def columns(self, iterations: int) -> list[ArrayLike]:
        return [self.alpha, self.delta, self.beta, 0.0, 0.0, False]

    def memory(
        self, random: np.random.Generator, position: Array, walls: Array, iterations: int
    ) -> tuple[Array, Indices]:
        count, dimensions = position.shape
        memory = aligned((_FLIES + dimensions, LANES * -(-max(count, dimensions) // LANES)))
        memory[_HIGH] = 1.0
        return memory, np.zeros(count, np.int64)
