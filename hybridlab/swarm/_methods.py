"""The six methods: their options, and the schedule of coefficients that each gives its move."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from hybridlab._errors import InputError, suggest
from hybridlab.swarm import _moves
from hybridlab.swarm._state import Array

NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Correlation = Annotated[float, Field(gt=-1, lt=1)]


class Method(BaseModel):
    """The stopping rules, which every method has. Both are off unless asked for."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    move: ClassVar[Any]  # a kernel of _moves

    xtol: NonNegative = 0.0
    ftol: NonNegative = 0.0
    patience: Annotated[int, Field(ge=0, le=10**9)] = 0

    @model_validator(mode="after")
    def _ftol_has_a_window(self) -> Self:
        if self.ftol and not self.patience:
            raise ValueError(
                "ftol needs patience, the number of iterations over which the change is measured"
            )
        return self

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        """Return the values that `tune` tries for each option that has an effect."""
        return {}

    def columns(self, iterations: int) -> list[ArrayLike]:
        """Return each setting of `move`, as a constant or with one value per iteration."""
        raise NotImplementedError

    def schedule(self, iterations: int) -> Array:
        """Return the settings of `move`, one row per iteration."""
        return np.column_stack([np.broadcast_to(c, iterations) for c in self.columns(iterations)]).astype(
            float
        )

    def batch(self, population: int) -> int:
        """Return how many agents move before the bests are updated."""
        return population

    def start(self, random: np.random.Generator, dimensions: int, population: int) -> Array:
        """Return the first positions, in the unit box."""
        return random.random((population, dimensions))


def _progress(iterations: int) -> Array:
    return np.arange(1, iterations + 1) / max(iterations, 1)


class Pso(Method):
    """The defaults are Clerc and Kennedy's constriction coefficients."""

    move = staticmethod(_moves.particles)

    inertia: tuple[NonNegative, NonNegative] = (0.7298, 0.7298)
    damping: Share = 1.0
    c1: NonNegative = 1.49618
    c2: NonNegative = 1.49618
    velocity_limit: Positive = 0.5
    topology: Literal["global", "ring"] = "global"
    updating: Literal["deferred", "immediate"] = "deferred"

    @field_validator("inertia", mode="before")
    @classmethod
    def _constant_or_linear(cls, value: Any) -> Any:
        return (value, value) if np.isscalar(value) else value

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        return {"inertia": [0.6, 0.7298, (0.9, 0.4)], "c1": [1.2, 1.5, 2.0], "c2": [1.2, 1.5, 2.0]}

    def columns(self, iterations: int) -> list[ArrayLike]:
        inertia = np.linspace(*self.inertia, iterations) * self.damping ** np.arange(iterations)
        return [inertia, self.c1, self.c2, self.velocity_limit, _moves.RING if self.topology == "ring" else 1]

    def batch(self, population: int) -> int:
        return 1 if self.updating == "immediate" else population


def wpso_coefficients(
    search_range: ArrayLike, correlation: ArrayLike, focus: ArrayLike
) -> tuple[Any, Any, Any]:
    """Return the inertia, c1 and c2 that give a particle a chosen pattern of movement.

    With its attractors p and g held still, the particle's positions have the lag-1 autocorrelation
    `correlation` (ρ) and the variance F·V_c·(p − g)². V_c is `search_range`, and F = (c2/c1)² is `focus`.
    """
    v, rho, alpha = np.asarray(search_range), np.asarray(correlation), np.sqrt(focus)
    m1 = (alpha + 1) ** 2 * (alpha**2 + 3 * alpha + 1)
    m2 = (alpha + 1) ** 2 * (2 * alpha**2 + 3 * alpha + 2)
    inertia = (m1 * v + m2 * rho * v + rho - 1) / (m2 * v + m1 * rho * v - rho + 1)
    c1 = 2 * (1 - rho) * (inertia + 1) / (alpha + 1)
    return inertia, c1, alpha * c1


class Wpso(Method):
    """Eqs. 14–17 of Ramanathan and Rajendran, doi:10.3390/engproc2023059123. The constants are assumed."""

    move = staticmethod(_moves.particles)

    search_range: tuple[Positive, Positive] = (25.0, 5.0)
    correlation: tuple[Correlation, Correlation] = (0.1, 0.8)
    focus: tuple[Positive, Positive] = (0.25, 25.0)
    phases: tuple[Share, Share] = (0.2, 0.8)
    w1: NonNegative = 1.0
    w2: NonNegative = 1.0
    subswarms: Annotated[int, Field(ge=1, le=10**6)] = 4
    velocity_limit: Positive = 0.5

    @model_validator(mode="after")
    def _phases_in_order(self) -> Self:
        if self.phases[0] >= self.phases[1]:
            raise ValueError("the first of phases must be below the second")
        return self

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        return {"search_range": [(25, 5), (10, 1), (5, 5)], "subswarms": [1, 2, 4], "w2": [0.8, 1.0]}

    def columns(self, iterations: int) -> list[ArrayLike]:
        t, (t1, t2), (rho_ends, rho_peak) = _progress(iterations), self.phases, self.correlation
        inertia, c1, c2 = wpso_coefficients(
            np.interp(t, self.phases, self.search_range),
            np.interp(t, (t1, (t1 + t2) / 2, t2), (rho_ends, rho_peak, rho_ends)),
            np.select([t < t1, t > t2], self.focus, 1.0),
        )
        return [inertia, self.w1 * c1, self.w2 * c2, self.velocity_limit, np.where(t < t1, self.subswarms, 1)]

    def start(self, random: np.random.Generator, dimensions: int, population: int) -> Array:
        # In each dimension, every sub-swarm gets a slice of its own.
        groups = min(self.subswarms, population)
        slices = random.permuted(np.tile(np.arange(groups), (dimensions, 1)), axis=1).T
        return (slices[np.arange(population) % groups] + random.random((population, dimensions))) / groups


class Apso(Method):
    """Yang's accelerated PSO: no velocity and no personal best. The random step shrinks geometrically."""

    move = staticmethod(_moves.accelerated)

    alpha: tuple[Positive, Positive] = (0.3, 1e-4)
    beta: Share = 0.5

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        alphas = [(first, last) for first in (0.1, 0.3, 0.6) for last in (1e-5, 1e-3)]
        return {"alpha": alphas, "beta": [0.2, 0.5, 0.8]}

    def columns(self, iterations: int) -> list[ArrayLike]:
        return [np.geomspace(*self.alpha, iterations), self.beta, False]


class Iapso(Method):
    """Improved APSO: α falls linearly, and β rises along a quarter of a sine."""

    move = staticmethod(_moves.accelerated)

    alpha: tuple[NonNegative, NonNegative] = (1.6, 0.6)
    beta: tuple[Share, Share] = (0.2, 0.5)

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        alphas = [(1.6, 0.6), (2.0, 1.0), (2.5, 1.5), (3.0, 2.0)]
        return {"alpha": alphas, "beta": [(0.05, 0.2), (0.1, 0.3), (0.2, 0.5)]}

    def columns(self, iterations: int) -> list[ArrayLike]:
        beta = np.interp(np.sin(np.pi / 2 * _progress(iterations)), (0, 1), self.beta)
        return [np.linspace(*self.alpha, iterations), beta, True]


class Firefly(Method):
    """Eq. 7 of Liaquat et al., doi:10.1109/ACCESS.2020.3046910. The constants are assumed."""

    move = staticmethod(_moves.fireflies)

    alpha: NonNegative = 0.02
    beta: Share = 0.2
    delta: NonNegative = 1.0

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        return {"alpha": [0.003, 0.01, 0.03, 0.1], "beta": [0.05, 0.2, 1.0], "delta": [0.1, 1.0]}

    def columns(self, iterations: int) -> list[ArrayLike]:
        return [self.alpha, self.delta, self.beta, 0.0, 0.0]


class ModifiedFirefly(Firefly):
    """Eqs. 8–17 of the same paper. With its three switches off it is the plain firefly, draw for draw."""

    adaptive: bool = True
    global_best: bool = True
    squeeze: bool = True

    alpha_range: tuple[Positive, Positive] = (0.2, 1e-5)
    beta_range: tuple[Share, Share] = (0.2, 1.0)
    delta_range: tuple[NonNegative, NonNegative] = (0.1, 10.0)
    c1: Share = 1.0
    c2: Share = 0.2
    squeeze_rate: Share | None = None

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
            beta = np.interp(_progress(iterations) ** 2, (0, 1), self.beta_range)
            delta = np.interp(_progress(iterations) ** 2, (0, 1), self.delta_range)
        c1, c2 = (self.c1, self.c2) if self.global_best else (1.0, 0.0)
        # As printed (rate 1) the box at least halves every iteration, which ends the search at once.
        rate = min(1.0, 8 / max(iterations, 1)) if self.squeeze_rate is None else self.squeeze_rate
        return [alpha, delta, c1 * beta, c2 * beta, rate * self.squeeze]


_CLASSES: dict[str, type[Method]] = {
    "pso": Pso,
    "wpso": Wpso,
    "apso": Apso,
    "iapso": Iapso,
    "firefly": Firefly,
    "modified_firefly": ModifiedFirefly,
}
METHODS = tuple(_CLASSES)


def configure(method: str, options: Mapping[str, Any] | None) -> Method:
    """Return the named method with its options checked."""
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; {suggest(method, METHODS)}")
    kind = _CLASSES[method]
    try:
        return kind.model_validate(options or {})
    except ValidationError as error:
        problem = error.errors()[0]
    name = problem["loc"][0] if problem["loc"] else None
    if problem["type"] == "extra_forbidden":
        raise InputError(f"{method} has no option {name!r}; {suggest(name, kind.model_fields)}")
    cause = problem["msg"].removeprefix("Value error, ")
    raise InputError(f"{method} option {name!r}: {cause}" if name else f"{method} options: {cause}")
