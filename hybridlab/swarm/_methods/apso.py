"""Accelerated PSO."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hybridlab.swarm._methods.base import Method, Positive, Share
from hybridlab.swarm._state import Array, Swarm, place, step, uniform_pair


@step
def accelerated(swarm: Swarm, settings: Array, start: int) -> int:
    """x ← (1 − β)·x + β·g + α·ε. The improved form starts from p, and scales ε by the spread of all p."""
    alpha, beta, improved = settings[0], settings[1], settings[2]
    position, own_best = swarm.position, swarm.own_best
    origin = own_best if improved else position
    count, dimensions = position.shape
    for k in range(dimensions):
        low, high, best = swarm.walls[0, k], swarm.walls[1, k], own_best[swarm.leader[0], k]
        scale = high - low
        if improved:
            mean = variance = 0.0
            for i in range(count):
                mean += own_best[i, k] / count
            for i in range(count):
                variance += (own_best[i, k] - mean) ** 2 / count
            scale = np.sqrt(variance)
        for i in range(count):
            r1, r2 = uniform_pair(swarm.random, k)
            normal = np.sqrt(-2.0 * np.log(1.0 - r1)) * np.cos(2.0 * np.pi * r2)
            x = origin[i, k] + beta * (best - origin[i, k]) + alpha * scale * normal
            position[i, k] = min(max(x, low), high)
    place(position, swarm.points, swarm.whole, start, count)
    return count


@dataclass
class Apso(Method):
    """Yang's accelerated PSO: no velocity and no personal best. The random step shrinks geometrically."""

    move = staticmethod(accelerated)

    alpha: tuple[Positive, Positive] = (0.3, 1e-4)
    beta: Share = 0.5

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        alphas = [(first, last) for first in (0.1, 0.3, 0.6) for last in (1e-5, 1e-3)]
        return {"alpha": alphas, "beta": [0.2, 0.5, 0.8]}

    def columns(self, iterations: int) -> list[ArrayLike]:
        return [np.geomspace(*self.alpha, iterations), self.beta, False]
