"""The search for the cheapest sizes that meet a case's limits, under one rule."""

import itertools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numba
import numpy as np
import pandas as pd

from hybridlab.microgrid._case import Case
from hybridlab.microgrid._cost_keys import Economics, Range
from hybridlab.microgrid._economics import SIZES
from hybridlab.microgrid._economics_case import installed, sizes_of
from hybridlab.microgrid._sizing_lanes import LANES, Lanes, Scores

EVALUATIONS = 4800
POPULATION = 2 * LANES
DIGITS = 4  # of a size that is free in its range, so that the size which is printed is the one that was run
_OVERHANG = 0.03  # of a range, beyond each end, so that the search can land on the end itself
_SETTLED = 3e-5  # the spread of the population's costs over their mean, at which the search stops
_AMPLE = (5, 5, 12, 1.5)  # each of SIZES over the peak load: few plants have more
_ROUNDING = 1e-9


class Axis(NamedTuple):
    """The sizes of one part: a list of `choices`, or from `low` to `high`, in steps if `step` is not 0."""

    low: float
    high: float
    step: float = 0.0
    choices: tuple[float, ...] = ()

    @property
    def options(self) -> float:
        """How many sizes there are."""
        if self.choices or self.low == self.high:
            return len(self.choices) or 1
        return round((self.high - self.low) / self.step) + 1 if self.step else math.inf

    def size(self, place: np.ndarray) -> np.ndarray:
        """Return the sizes at places from 0 to 1."""
        if self.options == math.inf:
            share = place * (1 + 2 * _OVERHANG) - _OVERHANG
            sizes = [float(f"{size:.{DIGITS}g}") for size in self.low + share * (self.high - self.low)]
            return np.clip(sizes, self.low, self.high)
        number = np.clip(np.floor(place * self.options), 0, self.options - 1).astype(int)
        return np.take(self.choices, number) if self.choices else (self.low + number * self.step).round(9)

    def place(self, size: np.ndarray) -> np.ndarray:
        """Return the places of sizes, or of the nearest that there are."""
        if self.choices:
            return (np.abs(np.subtract.outer(size, self.choices)).argmin(axis=-1) + 0.5) / self.options
        share = np.clip((size - self.low) / (self.high - self.low or 1), 0, 1)
        if self.options == math.inf:
            return (share + _OVERHANG) / (1 + 2 * _OVERHANG)
        return (share * (self.options - 1) + 0.5) / self.options

    def narrowed(self, best: float, ample: float) -> "Axis":
        """Return the low end of a range that is far wider than both its best size and an ample one."""
        width = max(4 * (best - self.low), ample)
        if self.choices or self.high - self.low < 3 * max(width, self.step):
            return self
        return self._replace(
            high=self.low + (self.step * math.ceil(width / self.step) if self.step else width)
        )

    def rivals(self, size: float, there: float) -> list[float]:
        """Return a size and those to hold it against: its neighbours, or those where costs have a kink."""
        if self.options < math.inf:
            return sorted(set(self.size(self.place(np.array(size)) + np.array([-1, 0, 1]) / self.options)))
        return sorted({size, self.low, min(max(there, self.low), self.high)})


def axes_of(case: Case) -> list[Axis]:
    """Return what each of `SIZES` may be. One that `sizing` does not name keeps its size."""
    axes = []
    for name, size in zip(SIZES, sizes_of(case), strict=True):
        given = getattr(case.sizing, name, None) or (size,)
        if not isinstance(given, Range):
            axes.append(Axis(min(given), max(given), choices=tuple(sorted(set(given)))))
        elif given.step:
            steps = math.floor((given.max - given.min) / given.step + _ROUNDING)
            axes.append(Axis(given.min, round(given.min + steps * given.step, 9), given.step))
        else:
            axes.append(Axis(given.min, given.max))
    return axes


def shortfalls(limits: Economics, scores: Any) -> dict[str, np.ndarray]:
    """Return how far designs miss each limit, as a share. It is zero where they meet it."""
    budget = math.inf if limits.max_capital is None else limits.max_capital
    missed = {
        "max_unserved_share": scores.unserved_share - limits.max_unserved_share,
        "min_renewable_share": limits.min_renewable_share - scores.renewable_share,
        "max_capital": 1 - np.minimum(budget, scores.capital) / np.maximum(scores.capital, 1e-300),
        "min_survival_h": 1 - scores.survived_share,
    }
    missed["max_capital"] *= scores.capital > 0
    return {key: np.where(by > _ROUNDING, by, 0.0) for key, by in missed.items()}


def ranked(tried: pd.DataFrame, case: Case) -> pd.DataFrame:
    """Return designs in order: those that meet the limits by cost, and then the rest by their `shortfall`.

    Of two that cost the same, the one that is nearer to what is installed comes first.
    """
    table = tried.assign(shortfall=sum(shortfalls(case.economics, tried).values()))
    change = np.abs(table[list(SIZES)].to_numpy() - installed(case)).sum(axis=1)
    cost = (table["npc"] / (table["npc"].abs().median() or 1)).round(10)  # rounding must not break a tie
    return table.iloc[np.lexsort((change, cost, table["shortfall"]))].reset_index(drop=True)


class _Search:
    """Keeps every design that it scores, and scores none twice."""

    def __init__(self, case: Case, rule: str, mapper: Callable[..., Any]) -> None:
        self.case, self.axes, self._lanes, self._mapper = case, axes_of(case), Lanes(case, rule), mapper
        self._known: dict[tuple[float, ...], np.ndarray] = {}

    def score(self, sizes: np.ndarray) -> Scores:
        keys = [tuple(row) for row in sizes.tolist()]
        if new := [key for key in dict.fromkeys(keys) if key not in self._known]:
            self._known.update(
                zip(new, np.transpose(self._lanes.score(np.array(new), self._mapper)), strict=True)
            )
        return Scores(*np.transpose([self._known[key] for key in keys]))

    def table(self) -> pd.DataFrame:
        rows = np.hstack([list(self._known), list(self._known.values())])
        return ranked(pd.DataFrame(rows, columns=[*SIZES, *Scores._fields]), self.case)

    def try_all(self, choices: list[Any]) -> None:
        self.score(np.array(list(itertools.product(*choices))))

    def best(self) -> list[float]:
        return self.table().loc[0, list(SIZES)].tolist()

    def evolve(self, axes: list[Axis], evaluations: int, seed: int) -> None:
        from scipy.optimize import differential_evolution  # slow to import

        free = [n for n, axis in enumerate(axes) if axis.options > 1]

        def cost(free_places: np.ndarray) -> np.ndarray:
            places = np.zeros((len(SIZES), free_places.shape[1]))
            places[free] = free_places
            scores = self.score(np.transpose([a.size(p) for a, p in zip(axes, places, strict=True)]))
            shortfall = sum(shortfalls(self.case.economics, scores).values())
            return np.where(shortfall > 0, 1e60 * shortfall, scores.npc)  # any cost is below any shortfall

        random = np.random.default_rng(seed)
        strata = random.permuted(np.tile(np.arange(POPULATION), (len(free), 1)), axis=1).T
        # Squared, as a range is most often far wider than need be.
        first = ((strata + random.random(strata.shape)) / POPULATION) ** 2
        first[0] = 1  # the largest design is the likeliest to meet the limits
        differential_evolution(
            cost,
            [(0, 1)] * len(free),
            strategy="randtobest1bin",
            maxiter=evaluations // POPULATION - 1,
            tol=_SETTLED,
            recombination=0.9,
            rng=random,
            polish=False,
            init=first,
            updating="deferred",
            vectorized=True,
        )

    def close_in(self, evaluations: int, seeds: Sequence[int]) -> None:
        """Search, and again in narrower ranges: one that stands for "no limit" hides the best sizes."""
        ample = np.multiply(_AMPLE, self.case._inputs().table["load_kw"].max() or 1.0)
        axes, searched = self.axes, None
        while axes != searched:
            for seed in seeds:
                self.evolve(axes, evaluations, seed)
            searched, axes = axes, list(map(Axis.narrowed, axes, self.best(), ample))

    def settle(self) -> None:
        """Move to the best of the leader's rivals until none is better."""
        leader = None
        while leader != (best := self.best()):
            leader = best
            self.try_all(
                [a.rivals(*pair) for a, *pair in zip(self.axes, best, installed(self.case), strict=True)]
            )


def search(case: Case, rule: str, seeds: Sequence[int], evaluations: int = EVALUATIONS) -> pd.DataFrame:
    """Search from each seed, and return every design that was tried, as `ranked`.

    If `evaluations` allow it, every design is tried.
    """
    with ThreadPoolExecutor(threads := numba.get_num_threads()) as pool:
        state = _Search(case, rule, pool.map if threads > 1 else map)
        if math.prod(axis.options for axis in state.axes) <= evaluations:
            state.try_all([axis.size((np.arange(axis.options) + 0.5) / axis.options) for axis in state.axes])
        else:
            state.try_all([(axis.low, axis.high) for axis in state.axes])
            state.close_in(evaluations, seeds)
            state.settle()
    return state.table()


def score(case: Case, rule: str, sizes: np.ndarray) -> pd.DataFrame:
    """Return these designs, as `ranked`."""
    state = _Search(case, rule, map)
    state.score(sizes)
    return state.table()
