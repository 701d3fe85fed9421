"""A mixed-integer linear programme, written one row at a time and solved by HiGHS."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from hybridlab.dispatch._model import Array
from hybridlab.io._silence import SILENCE

Terms = list[tuple[int, float]]  # a sum of variables, each with its coefficient
ONE = 0  # the variable that is fixed at 1, and so carries constants
_INFEASIBLE = 2


class Outcome(NamedTuple):
    """`bound` is +inf if the programme is infeasible, and -inf if nothing was proven."""

    x: Array | None
    value: float
    bound: float


def scaled(terms: Iterable[tuple[int, float]], factor: float) -> Terms:
    return [(variable, factor * coefficient) for variable, coefficient in terms]


class Programme:
    def __init__(self) -> None:
        self.objective: Terms = [(ONE, 0.0)]
        self._variables: list[tuple[float, float, bool]] = [(1.0, 1.0, False)]
        self._entries: Terms = []
        self._starts = [0]
        self._limits: list[tuple[float, float]] = []

    @property
    def has_binaries(self) -> bool:
        return any(whole for _, _, whole in self._variables)

    def variable(self, low: float = -np.inf, high: float = np.inf, whole: bool = False) -> int:
        self._variables.append((low, high, whole))
        return len(self._variables) - 1

    def require(self, terms: Terms, low: float = 0.0, high: float = 0.0) -> None:
        self._entries += terms
        self._starts.append(len(self._entries))
        self._limits.append((low, high))

    def at_least(self, terms: Terms, low: float = 0.0) -> None:
        self.require(terms, low, np.inf)

    def path(self, count: int) -> tuple[list[int], list[int]]:
        """Return how full each of `count` pieces is, and whether each is entered. They fill in order."""
        filled = [self.variable(0, 1) for _ in range(count)]
        entered = [ONE, *(self.variable(0, 1, whole=True) for _ in range(count - 1))]
        for k in range(1, count):
            self.at_least([(filled[k - 1], 1), (entered[k], -1)])
            self.at_least([(entered[k], 1), (filled[k], -1)])
        return filled, entered

    def solve(
        self, seconds: float, gap: float = 0.0, nodes: int | None = None, relaxed: bool = False
    ) -> Outcome:
        """Minimise to a relative `gap`, with the binaries free to take fractions if `relaxed`."""
        low, high, whole = map(np.array, zip(*self._variables, strict=True))
        whole &= not relaxed
        cost = _rows(self.objective, [0, len(self.objective)], len(low)).toarray()[0]
        rows = LinearConstraint(_rows(self._entries, self._starts, len(low)), *np.transpose(self._limits))
        options = {"time_limit": max(seconds, 0.0), "mip_rel_gap": gap, "node_limit": nodes}
        for presolve in True, False:  # presolve can take a programme with a very thin feasible set for empty
            settings = options | {"presolve": presolve}
            with SILENCE:
                result = milp(
                    cost, integrality=whole, bounds=Bounds(low, high), constraints=rows, options=settings
                )
            if result.status != _INFEASIBLE:
                break
        if result.x is None:
            return Outcome(None, np.inf, np.inf if result.status == _INFEASIBLE else -np.inf)
        if not whole.any():  # only an optimum is a bound
            return Outcome(result.x, result.fun, result.fun if result.success else -np.inf)
        # A search over binaries may use up its tolerance on every row. With them fixed, the rows are exact.
        low[whole] = high[whole] = np.rint(result.x[whole])
        exact = milp(cost, bounds=Bounds(low, high), constraints=rows)
        best = result if exact.x is None else exact
        return Outcome(best.x, best.fun, result.mip_dual_bound)


def _rows(entries: Terms, starts: Sequence[int], width: int) -> sparse.csr_array:
    variables, coefficients = np.transpose(entries)
    matrix = sparse.csr_array(
        (coefficients, variables.astype(np.int32), np.array(starts, np.int32)), (len(starts) - 1, width)
    )
    matrix.sum_duplicates()
    return matrix
