"""The weighted PSO, whose coefficients follow from a pattern of movement that changes over the run."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from hybridlab.swarm._methods.base import NonNegative, Positive, Share, Within, progress
from hybridlab.swarm._methods.pso import Particles
from hybridlab.swarm._state import Array

Correlation = Annotated[float, Within(gt=-1, lt=1)]


def wpso_coefficients(
    search_range: ArrayLike, correlation: ArrayLike, focus: ArrayLike
) -> tuple[Any, Any, Any]:
    """Return the inertia, c1 and c2 that give a particle a chosen pattern of movement.

    With its attractors p and g held still, the particle's positions have the lag-1 autocorrelation ρ and the
    variance F·V_c·(p − g)². These are Eqs. 14–17 of Ramanathan and Rajendran, doi:10.3390/engproc2023059123.

    Parameters
    ----------
    search_range : float or array
        V_c, above 0. The larger it is, the wider the particle roams. No unit.
    correlation : float or array
        ρ, between −1 and 1. Near 1 the particle moves smoothly, and near −1 it zigzags.
    focus : float or array
        F = (c2/c1)², above 0. Above 1 the particle keeps nearer to the swarm's best than to its own.

    Returns
    -------
    inertia, c1, c2 : float or array
        The coefficients of v ← inertia·v + c1·r1·(p − x) + c2·r2·(g − x).

    Examples
    --------
    >>> [round(float(value), 3) for value in wpso_coefficients(0.5, 0.3, 1.0)]
    [0.763, 1.234, 1.234]
    """
    v, rho, alpha = np.asarray(search_range), np.asarray(correlation), np.sqrt(focus)
    m1 = (alpha + 1) ** 2 * (alpha**2 + 3 * alpha + 1)
    m2 = (alpha + 1) ** 2 * (2 * alpha**2 + 3 * alpha + 2)
    inertia = (m1 * v + m2 * rho * v + rho - 1) / (m2 * v + m1 * rho * v - rho + 1)
    c1 = 2 * (1 - rho) * (inertia + 1) / (alpha + 1)
    return inertia, c1, alpha * c1


@dataclass
class Wpso(Particles):
    """Eqs. 14–17 of Ramanathan and Rajendran, doi:10.3390/engproc2023059123. The constants are assumed."""

    search_range: tuple[Positive, Positive] = (25.0, 5.0)
    correlation: tuple[Correlation, Correlation] = (0.1, 0.8)
    focus: tuple[Positive, Positive] = (0.25, 25.0)
    phases: tuple[Share, Share] = (0.2, 0.8)
    w1: NonNegative = 1.0
    w2: NonNegative = 1.0
    subswarms: Annotated[int, Within(ge=1, le=10**6)] = 4
    velocity_limit: Positive = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.phases[0] >= self.phases[1]:
            raise ValueError("the first of phases must be below the second")

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        return {"search_range": [(25, 5), (10, 1), (5, 5)], "subswarms": [1, 2, 4], "w2": [0.8, 1.0]}

    def columns(self, iterations: int) -> list[ArrayLike]:
        t, (t1, t2), (rho_ends, rho_peak) = progress(iterations), self.phases, self.correlation
        inertia, c1, c2 = wpso_coefficients(
            np.interp(t, self.phases, self.search_range),
            np.interp(t, (t1, (t1 + t2) / 2, t2), (rho_ends, rho_peak, rho_ends)),
            np.select([t < t1, t > t2], self.focus, 1.0),
        )
        groups = np.where(t < t1, self.subswarms, 1)
        return [inertia, self.w1 * c1, self.w2 * c2, self.velocity_limit, groups, False]

    def start(self, random: np.random.Generator, dimensions: int, population: int) -> Array:
        # In each dimension, every sub-swarm gets a slice of its own.
        groups = min(self.subswarms, population)
        slices = random.permuted(np.tile(np.arange(groups), (dimensions, 1)), axis=1).T
        return (slices[np.arange(population) % groups] + random.random((population, dimensions))) / groups
