"""Particle swarm optimisation with an inertia weight."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from hybridlab.swarm._methods.base import Method, NonNegative, Positive, Share
from hybridlab.swarm._state import Array, Indices, Swarm, beats, copy, part, round_whole, step, uniform_pair
from hybridlab.swarm._vector import aligned, rows, use_wide_vectors

_RING = 0  # in place of a number of sub-swarms
_RING_SHARE = {"global": 0.0, "ring": 1.0, "ring_first": 0.5}  # of the run, after which all follow one best
# A settled particle's speed would decay to a subnormal number, which is slow to compute with.
_AT_REST = 1e-300


@part
def _choose_guides(guides: Indices, score: Array, groups: int, start: int, stop: int) -> None:
    """Set whom each particle follows: the best of its two neighbours and itself, or of its sub-swarm."""
    count = guides.size
    if groups == _RING:
        for i in range(start, stop):
            guides[i] = i
            for j in (i - 1 if i else count - 1, i + 1 if i + 1 < count else 0):
                if beats(score, j, score, guides[i]):
                    guides[i] = j
    for first in range(min(groups, count)):
        best = first
        for i in range(first, count, groups):
            if beats(score, i, score, best):
                best = i
        for i in range(first, count, groups):
            guides[i] = best


@step
def _move(swarm: Swarm, settings: Array, start: int) -> int:
    """v ← w·v + c1·r1·(p − x) + c2·r2·(g − x), then x ← x + v. A particle stops at a wall."""
    use_wide_vectors()
    inertia, c1, c2, limit, groups = settings[0], settings[1], settings[2], settings[3], int(settings[4])
    own_best, memory, random, walls = swarm.own_best, swarm.memory, swarm.random, swarm.walls
    stop = start + 1 if settings[5] else len(own_best)
    block = len(memory) - len(own_best)
    target = rows(memory, 0, block)
    if groups != 1:
        _choose_guides(swarm.indices, swarm.own_score, groups, start, stop)
    for first in range(start, stop, block):
        last = min(first + block, stop)
        if groups != 1 or first == start:
            for i in range(first, last):
                guide = swarm.leader[0] if groups == 1 else swarm.indices[i]
                copy(rows(own_best, guide, guide + 1), rows(memory, i - first, i - first + 1))
        position, velocity = rows(swarm.position, first, last), rows(memory, block + first, block + last)
        own, points = rows(own_best, first, last), rows(swarm.points, first, last)
        # Two short loops keep the processor busier than one long chain of dependent operations.
        for n in range(position.size):
            r1, r2 = uniform_pair(random, n)
            x = position[n]
            velocity[n] = inertia * velocity[n] + c1 * r1 * (own[n] - x) + c2 * r2 * (target[n] - x)
        for n in range(position.size):
            x, low, high = position[n], walls[0, n], walls[1, n]
            fastest = limit * (high - low)
            v = min(max(velocity[n], -fastest), fastest)
            inside = position[n] = points[n] = min(max(x + v, low), high)
            velocity[n] = v if (inside == x + v) & (abs(v) > _AT_REST) else 0.0
    round_whole(swarm.points, swarm.whole, start, stop)
    return stop


class Particles(Method):
    """The move and the memory of any PSO.

    The settings are w, c1, c2, the velocity limit, the number of sub-swarms, and whether to move singly.
    """

    move = staticmethod(_move)

    def memory(
        self, random: np.random.Generator, position: Array, walls: Array, iterations: int
    ) -> tuple[Array, Indices]:
        # The rows are the guides' positions for a block of particles, and then every particle's velocity.
        count, dimensions = position.shape
        block, (low, high) = walls.shape[1] // dimensions, walls[:, :dimensions]
        memory = aligned((block + count, dimensions))
        memory[block:] = (low + random.random(position.shape) * (high - low) - position) / 2
        return memory, np.zeros(count, np.int64)


@dataclass
class Pso(Particles):
    """The defaults are Clerc and Kennedy's constriction coefficients."""

    # A repair sends many positions to one edge of the feasible set, and one global best draws all there.
    under_repair: ClassVar[dict[str, Any]] = {"topology": "ring_first"}

    inertia: NonNegative | tuple[NonNegative, NonNegative] = 0.7298
    damping: Share = 1.0
    c1: NonNegative = 1.49618
    c2: NonNegative = 1.49618
    velocity_limit: Positive = 0.5
    topology: Literal["global", "ring", "ring_first"] = "global"
    updating: Literal["deferred", "immediate"] = "deferred"

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        return {"inertia": [0.6, 0.7298, (0.9, 0.4)], "c1": [1.2, 1.5, 2.0], "c2": [1.2, 1.5, 2.0]}

    def columns(self, iterations: int) -> list[ArrayLike]:
        inertia = np.linspace(*self.inertia, iterations) if isinstance(self.inertia, tuple) else self.inertia
        if self.damping != 1:
            inertia = inertia * self.damping ** np.arange(iterations)
        groups = np.where(np.arange(iterations) < _RING_SHARE[self.topology] * iterations, _RING, 1)
        return [inertia, self.c1, self.c2, self.velocity_limit, groups, self.updating == "immediate"]
