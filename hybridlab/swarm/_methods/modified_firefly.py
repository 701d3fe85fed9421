"""The firefly algorithm with changing constants, a pull to the best point, and a shrinking search box."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hybridlab.swarm._methods.base import NonNegative, Positive, Share, progress
from hybridlab.swarm._methods.firefly import Firefly


@dataclass
class ModifiedFirefly(Firefly):
    """Eqs. 8–17 of Liaquat et al. With its three switches off it is the plain firefly, draw for draw."""

    adaptive: bool = True
    global_best: bool = True
    squeeze: bool = True

    alpha_range: tuple[Positive, Positive] = (0.2, 1e-5)
    beta_range: tuple[Share, Share] = (0.2, 1.0)
    delta_range: tuple[NonNegative, NonNegative] = (0.1, 10.0)
    c1: Share = 1.0
    c2: Share = 0.2
    squeeze_rate: Share | None = None
    reopen: bool | None = None  # our addition, so it is off for anyone who sets the squeeze's strength

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        choices = super().choices(iterations)
        if self.adaptive:
            alphas = [(first, last) for first in (0.1, 0.3, 1.0) for last in (1e-5, 1e-3)]
            choices = {"alpha_range": alphas, "beta_range": [(0.05, 0.2), (0.2, 1.0)]}
        if self.global_best:
            choices["c2"] = [0.05, 0.2, 1.0]
        if self.squeeze:
            choices["squeeze_rate"] = [total / max(iterations, total) for total in (2, 4, 8)]
        return choices

    def columns(self, iterations: int) -> list[ArrayLike]:
        alpha, beta, delta = np.array([[self.alpha], [self.beta], [self.delta]])
        if self.adaptive:
            alpha = np.geomspace(*self.alpha_range, iterations)  # Eq. 8, with θ set by the last value
            beta = np.interp(progress(iterations) ** 2, (0, 1), self.beta_range)
            delta = np.interp(progress(iterations) ** 2, (0, 1), self.delta_range)
        c1, c2 = (self.c1, self.c2) if self.global_best else (1.0, 0.0)
        # As printed (rate 1) the box at least halves every iteration, which ends the search at once.
        rate = min(1.0, 8 / max(iterations, 1)) if self.squeeze_rate is None else self.squeeze_rate
        reopen = self.squeeze_rate is None if self.reopen is None else self.reopen
        return [alpha, delta, c1 * beta, c2 * beta, rate * self.squeeze, reopen]
