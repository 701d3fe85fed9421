"""Improved accelerated PSO."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hybridlab.swarm._methods.apso import accelerated
from hybridlab.swarm._methods.base import Method, NonNegative, Share, progress


@dataclass
class Iapso(Method):
    """Improved APSO: α falls linearly, and β rises along a quarter of a sine."""

    move = staticmethod(accelerated)

    alpha: tuple[NonNegative, NonNegative] = (1.6, 0.6)
    beta: tuple[Share, Share] = (0.2, 0.5)

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        alphas = [(1.6, 0.6), (2.0, 1.0), (2.5, 1.5), (3.0, 2.0)]
        return {"alpha": alphas, "beta": [(0.05, 0.2), (0.1, 0.3), (0.2, 0.5)]}

    def columns(self, iterations: int) -> list[ArrayLike]:
        beta = np.interp(np.sin(np.pi / 2 * progress(iterations)), (0, 1), self.beta)
        return [np.linspace(*self.alpha, iterations), beta, True]
