"""A linear programme that is built from blocks of columns and rows, and the rows that link the steps."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from hybridlab.io._silence import SILENCE
from hybridlab.studies.inverter_dispatch._model import Array, Numbers, Problem, stored_limits_kwh

INFEASIBLE = 2  # scipy's status


class Programme:
    """Minimises `offset` plus the columns' costs. Every row is an equation, or is at most its target."""

    def __init__(self) -> None:
        self.offset = 0.0
        self._columns: list[Array] = []
        self._rows: list[Array] = []
        self._entries: list[list[Any]] = []
        self._charges: list[tuple[Numbers, ArrayLike]] = []
        self._width = self._height = 0

    def columns(
        self, cost: ArrayLike, low: ArrayLike = 0.0, high: ArrayLike = np.inf, *, whole: bool = False
    ) -> Numbers:
        """Add a column for each cost, and return their numbers in the same shape."""
        block = np.array(np.broadcast_arrays(cost, low, high, whole), float)
        self._columns.append(block.reshape(4, -1))
        self._width += block[0].size
        return np.arange(self._width - block[0].size, self._width).reshape(block[0].shape)

    def rows(self, target: ArrayLike, *, at_most: bool = False) -> Numbers:
        """Add a row for each target, and return their numbers in the same shape."""
        block = np.array(np.broadcast_arrays(target, at_most), float)
        self._rows.append(block.reshape(2, -1))
        self._height += block[0].size
        return np.arange(self._height - block[0].size, self._height).reshape(block[0].shape)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add entries to the matrix. The three arguments are broadcast together."""
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])

    def charge(self, columns: Numbers, cost: ArrayLike) -> None:
        """Add to the cost of columns that exist."""
        self._charges.append((columns, cost))

    def _all_columns(self) -> Array:
        block = np.hstack(self._columns)
        for columns, cost in self._charges:
            block[0, columns] += cost
        return block

    def _matrix(self) -> sparse.csr_array:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(self._height, self._width))

    def solve(self, time_limit_s: float = np.inf, **options: Any) -> optimize.OptimizeResult:
        """Solve with whole columns whole. `x` is None if nothing was found."""
        (cost, low, high, whole), (target, at_most) = self._all_columns(), np.hstack(self._rows)
        matrix = sparse.hstack([self._matrix(), sparse.csr_array((self._height, 1))])
        with SILENCE, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options")  # scipy says this, then passes them on
            return optimize.milp(  # the offset is a column, so that a relative gap is one of the whole cost
                np.append(cost, self.offset),
                integrality=np.append(whole, 0),
                bounds=optimize.Bounds(np.append(low, 1), np.append(high, 1)),
                constraints=optimize.LinearConstraint(matrix, np.where(at_most, -np.inf, target), target),
                options={"time_limit": max(time_limit_s, 0.0), **options},
            )

    def solve_relaxed(self, time_limit_s: float) -> optimize.OptimizeResult:
        """Solve with every column continuous. A solution has `duals` by row and `reduced` costs by column."""
        (cost, low, high, _), (target, at_most) = self._all_columns(), np.hstack(self._rows)
        matrix, loose = self._matrix(), at_most > 0
        result = optimize.linprog(
            cost,
            matrix[loose],
            target[loose],
            matrix[~loose],
            target[~loose],
            np.column_stack([low, high]),
            method="highs-ipm" if self._width > 20_000 else "highs-ds",
            options={"time_limit": max(time_limit_s, 0.0)},
        )
        if result.success:
            duals = np.empty(self._height)
            duals[loose], duals[~loose] = result.ineqlin.marginals, result.eqlin.marginals
            result.update(fun=result.fun + self.offset, duals=duals, reduced=cost - matrix.T @ duals)
        return result


def turning_steps(problem: Problem) -> Numbers:
    """Return the last step of each stretch that charges, or that does not."""
    return np.flatnonzero(np.append(np.diff(problem.order_kw < 0), True))


def watched_steps(problem: Problem) -> Numbers:
    """Return the steps after which a battery can be at a limit. Charging weakly can still drain it."""
    return np.union1d(turning_steps(problem), np.flatnonzero(problem.order_kw < 0))


def add_battery(
    programme: Programme, problem: Problem, inverter: int, watched: Numbers, count: int = 1
) -> tuple[Numbers, Numbers]:
    """Add the energy of `count` alike batteries after the watched steps.

    Return its columns, and for each step the row to which the energy drawn in that step is to be added.
    """
    low_kwh, high_kwh = (count * limit[inverter, watched] for limit in stored_limits_kwh(problem))
    stored = programme.columns(0.0, low_kwh, high_kwh)
    rows = programme.rows(count * problem.energy_kwh[inverter] * (np.arange(watched.size) == 0))
    programme.add(rows, stored)
    programme.add(rows[1:], stored[:-1], -1.0)
    return stored, rows[np.searchsorted(watched, np.arange(problem.order_kw.size))]


def add_commitment(
    programme: Programme, problem: Problem, inverter: int, count: int = 1
) -> tuple[Numbers, Numbers | None]:
    """Add how many of `count` alike inverters are on in each step, and how many start, if that matters."""
    steps, night_kwh = problem.order_kw.size, problem.step_h * problem.night_kw[inverter]
    programme.offset += count * steps * night_kwh
    on = programme.columns(
        np.full(steps, -night_kwh), count * (not problem.may_switch_off), count, whole=True
    )
    starts = None
    if problem.may_switch_off and (problem.start_cost_kwh[inverter] or problem.min_on_steps[inverter] > 1):
        starts = programme.columns(np.full(steps, problem.start_cost_kwh[inverter]))
        rises = programme.rows(count * problem.on_at_start[inverter] * (np.arange(steps) == 0), at_most=True)
        programme.add(rises, on)
        programme.add(rises[1:], on[:-1], -1.0)
        programme.add(rises, starts, -1.0)
        recent = programme.rows(np.zeros(steps), at_most=True)  # whoever started of late is still on
        programme.add(recent, on, -1.0)
        for lag in range(min(problem.min_on_steps[inverter], steps)):
            programme.add(recent[lag:], starts[: steps - lag])
    return on, starts
