"""A linear programme over hours, and a bound on it whose proof does not rest on the solver."""

import warnings
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

Term = tuple[ArrayLike, np.ndarray]  # coefficients, and each hour's column; a column of -1 is left out

_LOOK_AHEAD_H = 72
# The first that succeeds is taken.
_SOLVERS: list[tuple[str, dict[str, Any]]] = [
    ("highs-ds", {"presolve": False, "simplex_dual_edge_weight_strategy": "devex"}),
    ("highs-ipm", {"run_crossover": "off"}),
    ("highs", {}),
]


def earlier(columns: np.ndarray, hours: int = 1) -> np.ndarray:
    """Return, for each hour, the column of so many hours before."""
    return np.append(np.full(hours, -1), columns)[: len(columns)]


class Dual(NamedTuple):
    """What the multipliers show. The arrays are by column, and end with a zero for column -1.

    With only the rows that link hours priced in, every solution costs at least `constant` + `prices` · x.
    """

    bound: float
    point: np.ndarray  # near the best solution
    constant: float
    prices: np.ndarray
    least: np.ndarray  # of price × value, within each variable's bounds


def _solve(
    cost: np.ndarray,
    rows: sparse.csr_array,
    side: np.ndarray,
    equal: np.ndarray,
    limits: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows' multipliers and the solution."""
    from scipy.optimize import linprog  # slow to import

    for method, options in _SOLVERS:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options")  # scipy says this, then passes them on
            result = linprog(
                cost, rows[~equal], side[~equal], rows[equal], side[equal], limits, method, options=options
            )
        if result.success:
            multipliers = np.empty(len(side))
            multipliers[equal], multipliers[~equal] = (
                result.eqlin.marginals,
                result.ineqlin.marginals.clip(max=0),
            )
            return multipliers, result.x
    warnings.warn(
        f"HiGHS failed on one month, so the bound holds but is loose: {result.message}", stacklevel=2
    )
    return np.zeros(len(side)), limits[:, 0]


class HourlyProgramme:
    """Minimise cost · x over bounded variables, under rows that each belong to one of `count` hours."""

    def __init__(self, count: int) -> None:
        self.count, self._size = count, 0
        self._columns: list[np.ndarray] = []
        self._entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._sides: list[np.ndarray] = []
        self._equal: list[bool] = []
        self._links: list[bool] = []

    def variable(
        self, high: ArrayLike, cost: ArrayLike = 0.0, low: ArrayLike = 0.0, size: int | None = None
    ) -> np.ndarray:
        """Add a variable for each hour, or `size` of them, and return their columns. -1 is a fixed zero."""
        table = np.array(
            [np.broadcast_to(x, self.count if size is None else size) for x in (low, high, cost)], float
        )
        free = (table[0] != 0) | (table[1] != 0)
        columns = np.where(free, self._size + np.cumsum(free) - 1, -1)
        self._columns.append(table[:, free])
        self._size += int(free.sum())
        return columns

    def require(
        self, terms: list[Term], side: ArrayLike = 0.0, *, equal: bool = False, links: bool = False
    ) -> None:
        """Add a row for each hour: the sum of the terms is at most `side`, or equal to it.

        A row that `links` its hour to others stays priced in `Dual.prices`.
        """
        for coefficients, columns in terms:
            values = np.broadcast_to(np.asarray(coefficients, float), self.count)
            hours = np.flatnonzero((columns >= 0) & (values != 0)).astype(np.int32)
            self._entries.append(
                (values[hours], hours + len(self._sides) * self.count, columns[hours].astype(np.int32))
            )
        self._sides.append(np.broadcast_to(np.asarray(side, float), self.count))
        self._equal.append(equal)
        self._links.append(links)

    def dual(self, starts: np.ndarray, carried: np.ndarray, carried_cost: float) -> Dual:
        """Find multipliers for the rows, and return the bound that they prove.

        For any multipliers y (at most 0 on inequalities), y · side + min (cost − Aᵀy) · x over the variables'
        bounds is a lower bound. HiGHS only chooses y: for the span from each of `starts` in turn, with the
        earlier ones fixed and a few days' look ahead. So time grows in proportion to the hours. At the end
        of a look ahead, the variable `carried` has the cost `carried_cost`.
        """
        low, high, cost = np.hstack(self._columns)
        values, rows, columns = (np.concatenate(each) for each in zip(*self._entries, strict=True))
        side, equal = np.concatenate(self._sides), np.repeat(self._equal, self.count)
        matrix = sparse.csr_array((values, (rows, columns)), (len(side), self._size))
        uses = np.bincount(columns, minlength=self._size)
        del values, rows, columns
        reduced, multipliers, point = cost.copy(), np.zeros(len(side)), np.zeros(self._size + 1)
        blocks = self.count * np.arange(len(self._sides))[:, None]
        for first, end in pairwise([*starts.tolist(), self.count]):
            last = min(end + _LOOK_AHEAD_H, self.count)
            rows = (blocks + np.arange(first, last)).ravel()
            rows = rows[matrix.indptr[rows + 1] > matrix.indptr[rows]]
            part = matrix[rows]
            used, inverse, seen = np.unique(part.indices, return_inverse=True, return_counts=True)
            part = sparse.csr_array((part.data, inverse, part.indptr), (len(rows), len(used)))
            # Next month's peak is priced by the share of its hours that the look ahead holds.
            own = reduced[used] * np.where(uses[used] > _LOOK_AHEAD_H, seen / uses[used], 1.0)
            own[used == carried[last - 1]] += carried_cost * (last < self.count)
            limits = np.column_stack([low[used], high[used]])
            found, point[used] = _solve(own, part, side[rows], equal[rows], limits)
            multipliers[rows] = np.where(rows % self.count < end, found, 0.0)
            reduced[used] -= part.T @ multipliers[rows]
        bound = multipliers @ side + np.minimum(reduced * low, reduced * high).sum()

        multipliers *= np.repeat(self._links, self.count)
        reduced = cost - matrix.T @ multipliers
        least = np.minimum(reduced * low, reduced * high)
        return Dual(
            float(bound), point, float(multipliers @ side), np.append(reduced, 0), np.append(least, 0)
        )
