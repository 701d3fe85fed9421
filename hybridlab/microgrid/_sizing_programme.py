"""A sparse linear programme, written a family of rows at a time, and hours merged to keep it small."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

Term = tuple[ArrayLike, ArrayLike]  # coefficients, and the numbers of their variables


class Programme:
    """Minimise a linear cost, subject to rows of the form: a sum of terms is at most a limit."""

    def __init__(self) -> None:
        self.low, self.high, self.cost = np.empty(0), np.empty(0), np.empty(0)
        self._entries: list[np.ndarray] = []
        self._limits = np.empty(0)

    def variables(
        self, count: int, high: ArrayLike = math.inf, *, low: ArrayLike = 0.0, cost: ArrayLike = 0.0
    ) -> np.ndarray:
        """Add variables, and return their numbers."""
        self.low, self.high, self.cost = (
            np.r_[old, np.broadcast_to(new, count)]
            for old, new in ((self.low, low), (self.high, high), (self.cost, cost))
        )
        return np.arange(len(self.cost) - count, len(self.cost))

    def _add(self, rows: ArrayLike, terms: tuple[Term, ...], limits: ArrayLike) -> None:
        for term in terms:
            self._entries.append(np.array(np.broadcast_arrays(np.add(rows, len(self._limits)), *term)))
        self._limits = np.r_[self._limits, limits]

    def each(self, *terms: Term, at_most: ArrayLike = 0.0) -> None:
        """Add a row for each entry of the terms."""
        (count,) = np.broadcast_shapes((1,), *(np.shape(part) for term in terms for part in term))
        self._add(np.arange(count), terms, np.broadcast_to(at_most, count))

    def summed(self, *terms: Term, at_most: ArrayLike = 0.0, by: ArrayLike = (0,)) -> None:
        """Add one row over all entries of the terms, or one for each group that `by` numbers."""
        self._add(by, terms, at_most)

    def solve(self) -> float:
        """Return the least cost. If the solver proves nothing, it is −∞."""
        from scipy.optimize import linprog  # slow to import

        rows, values, columns = np.hstack(self._entries)
        shape = len(self._limits), len(self.cost)
        matrix = sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape)
        bounds = np.column_stack([self.low, self.high])
        result = linprog(self.cost, matrix, self._limits, bounds=bounds, method="highs-ds")
        return float(result.fun) if result.success else -math.inf


def merged_hours(features: np.ndarray, apart: np.ndarray, count: int) -> np.ndarray:
    """Join neighbouring hours that are alike into about `count` blocks. Return each block's first hour.

    `features` has a row for each hour, and an hour that `apart` marks is never joined to the one before.
    The pairs that add least to the squared error are joined first, as in Ward's clustering.
    """
    firsts = np.arange(len(features))
    while len(firsts) > count:
        hours = np.diff(firsts, append=len(features))
        means = np.add.reduceat(features, firsts) / hours[:, None]
        error = (np.diff(means, axis=0) ** 2).sum(axis=1) / (1 / hours[1:] + 1 / hours[:-1])
        error[apart[firsts[1:]]] = math.inf
        # Pairs must not overlap. Odd ones go first among equals, so that a level stretch halves each time.
        rank = np.lexsort((np.arange(len(error)) % 2, error)).argsort()
        beside = np.r_[len(rank), rank, len(rank)]
        join = (rank < np.minimum(beside[:-2], beside[2:])) & np.isfinite(error)
        join &= rank < min(len(firsts) - count, len(firsts) // 4 + 1)
        if not join.any():
            break
        firsts = firsts[np.r_[True, ~join]]
    return firsts
