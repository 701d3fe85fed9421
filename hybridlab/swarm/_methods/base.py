"""What every method has: options, the values to tune them over, and a compiled move with its schedule."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from hybridlab.swarm._state import Array, Indices


class Within:
    """An option's limits, as for `pydantic.Field` (ge, gt, le, lt), but without importing pydantic."""

    def __init__(self, **limits: float) -> None:
        self.limits = limits

    def __get_pydantic_core_schema__(self, source: type, handler: Any) -> Any:
        return handler(source) | self.limits


NonNegative = Annotated[float, Within(ge=0)]
Positive = Annotated[float, Within(gt=0)]
Share = Annotated[float, Within(ge=0, le=1)]


@dataclass
class Method:
    """The fields are the options. Every method has the stopping rules, which are off unless asked for.

    `move(swarm, settings, start)` is a kernel, and `settings` is the iteration's row of the schedule. It sets
    `position` and `points` for the agents from `start` up to a `stop` of its choice, which it returns. Those
    are evaluated and remembered, and it is called again until every agent has moved.
    """

    __pydantic_config__: ClassVar[Any] = {"extra": "forbid", "allow_inf_nan": False}
    move: ClassVar[Any]
    under_repair: ClassVar[dict[str, Any]] = {}  # other defaults, where points are repaired onto constraints

    xtol: NonNegative = 0.0
    ftol: NonNegative = 0.0
    patience: Annotated[int, Within(ge=0, le=10**9)] = 0

    def __post_init__(self) -> None:
        if self.ftol and not self.patience:
            raise ValueError(
                "ftol needs patience, the number of iterations over which the change is measured"
            )

    def joins_repair(self, iteration: int, iterations: int, start: int, stop: int) -> slice:
        """Return which agents from `start` to `stop` move to their repaired points: all, at first only."""
        return slice(start, start if iteration else stop)

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        """Return the values that `tune` tries for each option that has an effect."""
        return {}

    def columns(self, iterations: int) -> list[ArrayLike]:
        """Return each setting of `move`, as a constant or with one value per iteration."""
        raise NotImplementedError

    def schedule(self, iterations: int) -> Array:
        """Return the settings of `move`, one row per iteration."""
        columns = self.columns(iterations)
        schedule = np.empty((iterations, len(columns)))
        for number, column in enumerate(columns):
            schedule[:, number] = column
        return schedule

    def start(self, random: np.random.Generator, dimensions: int, population: int) -> Array:
        """Return the first positions, in the unit box."""
        return random.random((population, dimensions))

    def memory(
        self, random: np.random.Generator, position: Array, walls: Array, iterations: int
    ) -> tuple[Array, Indices]:
        """Return the `memory` and `indices` of a swarm that starts at `position`."""
        return np.empty((0, 0)), np.empty(0, np.int64)


def progress(iterations: int) -> Array:
    """Return the share of the run that is done after each iteration."""
    return np.arange(1, iterations + 1) / max(iterations, 1)
