"""A lower bound that takes seconds for a large fleet, and the prices of energy that come with it.

A linear programme replaces each loss curve by its convex hull, and counts alike inverters without telling
them apart. Its duals price the batteries' energy and the starts. At those prices the steps are independent,
so each is solved again on the true curves. What that adds to the programme's optimum is still a bound, by
Lagrangian duality. Each step's true least cost then joins the programme as a cut, which improves the prices.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from hybridlab.studies.inverter_dispatch._model import Array, Flags, Numbers, Problem, kinds_of, signs
from hybridlab.studies.inverter_dispatch._programme import (
    INFEASIBLE,
    Programme,
    add_battery,
    add_commitment,
    turning_steps,
)
from hybridlab.studies.inverter_dispatch._sharing import Grid, least_costs, outline

_NODES = 50


class Prices(NamedTuple):
    """The convex programme's solution. The arrays have a row per inverter, and most a column per step."""

    bound_kwh: float
    kinds: Numbers  # alike inverters have the same number
    share_on: Array
    drawn_kwh: Array
    energy: Array  # what a kWh from the battery costs, besides the loss
    pinned: Flags  # at each turning step, whether a limit of the battery binds
    on_kwh: Array  # what being on costs, besides the loss


def _hull(problem: Problem, inverter: int) -> tuple[Array, Array]:
    table_kw = problem.table_kw[inverter]
    halves_kw = [] if problem.straight[inverter] else (table_kw[:-1] + table_kw[1:]) / 2
    points = np.column_stack(outline(problem, inverter, halves_kw))
    try:
        corners = ConvexHull(points).vertices
    except QhullError:  # the curve is one straight line
        corners = np.arange(len(points))
    return points[corners, 0], points[corners, 1]


class _Kind(NamedTuple):
    """Alike inverters in the programme: their numbers of columns and rows, and their hull's corners."""

    first: int
    size: int
    on: Numbers
    stored: Numbers
    battery: Numbers
    moved: Numbers  # for each step, the row that limits the energy moved in its stretch, if any
    link: Numbers
    at_corner: Numbers  # a row per step: how many stand on each corner
    loss_kwh: Array
    drawn_kwh: Array


class ConvexProgramme:
    """Call `solve` and `tighten` in turn. Each gives a lower bound."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._programme = problem, Programme()
        self._kind_of = kinds_of(*(values for values in problem[1:] if isinstance(values, np.ndarray)))
        self._order = self._programme.rows(np.abs(problem.order_kw))
        _, firsts, sizes = np.unique(self._kind_of, return_index=True, return_counts=True)
        self._kinds = [self._add(*pair) for pair in zip(firsts, sizes, strict=True)]
        self.infeasible = False

    def _add(self, i: int, size: int) -> _Kind:
        problem, programme = self._problem, self._programme
        output_kw, loss_kw = _hull(problem, i)
        on, starts = add_commitment(programme, problem, i, size)
        stored, battery = add_battery(programme, problem, i, turning_steps(problem), size)
        loss_kwh = problem.step_h * loss_kw
        drawn_kwh = problem.step_h * np.outer(signs(problem), output_kw) + loss_kwh
        at_corner = programme.columns(np.broadcast_to(loss_kwh, drawn_kwh.shape))
        link = programme.rows(np.zeros(on.size))
        programme.add(link, on, -1.0)
        programme.add(link[:, None], at_corner)
        programme.add(self._order[:, None], at_corner, output_kw)
        programme.add(battery[:, None], at_corner, drawn_kwh)
        moved = np.empty(0, int)
        if starts is not None:  # to move more energy than one battery can, more inverters have to run
            moved = self._limit_moves(i, on, starts)
            programme.add(moved[:, None], at_corner, signs(problem)[:, None] * drawn_kwh)
        return _Kind(i, size, on, stored, battery, moved, link, at_corner, loss_kwh, drawn_kwh)

    def _limit_moves(self, i: int, on: Numbers, starts: Numbers) -> Numbers:
        """Allow a battery's worth for each inverter that runs in a stretch of charging, or of discharging."""
        problem, turns = self._problem, turning_steps(self._problem)
        most_kwh = np.full(turns.size, problem.capacity_kwh[i])
        if problem.order_kw[0] < 0:
            most_kwh[0] -= problem.energy_kwh[i]
        else:
            most_kwh[0] = problem.energy_kwh[i] - problem.min_left_kwh[i] * (turns.size == 1)
        stretch = np.searchsorted(turns, np.arange(on.size))
        rows = self._programme.rows(np.zeros(turns.size), at_most=True)[stretch]
        self._programme.add(rows, np.where(np.diff(stretch, prepend=-1), on, starts), -most_kwh[stretch])
        return rows

    def solve(self, deadline: float) -> Prices | None:
        """Return the solution, unless it is `infeasible` or out of time."""
        result = self._programme.solve_relaxed(deadline - time.monotonic())
        self.infeasible = result.status == INFEASIBLE
        if not result.success:
            return None
        x, duals, reduced = result.x, result.duals, result.reduced
        self._x = x
        rows = [
            (
                -duals[kind.battery] - (signs(self._problem) * duals[kind.moved] if kind.moved.size else 0),
                np.abs(reduced[kind.stored]) > 1e-7,
                reduced[kind.on] - duals[kind.link],
            )
            for kind in self._kinds
        ]
        prices = [np.array(part)[self._kind_of] for part in zip(*rows, strict=True)]
        return Prices(result.fun, self._kind_of, *self._plan(x), *prices)

    def _plan(self, x: Array) -> tuple[Array, Array]:
        share_on = [x[kind.on] / kind.size for kind in self._kinds]
        drawn_kwh = [(x[kind.at_corner] * kind.drawn_kwh).sum(axis=1) / kind.size for kind in self._kinds]
        return np.array(share_on)[self._kind_of], np.array(drawn_kwh)[self._kind_of]

    def in_whole_numbers(self, prices: Prices, gap: float, time_limit_s: float) -> Prices:
        """Keep the prices, but plan and bound with a whole number of each kind on."""
        result = self._programme.solve(time_limit_s, mip_rel_gap=gap, node_limit=_NODES)
        if result.x is None:
            return prices
        share_on, drawn_kwh = self._plan(result.x)
        bound_kwh = max(result.mip_dual_bound or 0.0, prices.bound_kwh)
        return prices._replace(bound_kwh=bound_kwh, share_on=share_on, drawn_kwh=drawn_kwh)

    def tighten(self, prices: Prices, grid: Grid, deadline: float) -> float:
        """Add each step's true least cost at any prices as a cut.

        At the last solution's own prices, what is returned is a bound: its optimum plus what it falls short.
        """
        costs = [
            kind.loss_kwh
            + prices.energy[kind.first, :, None] * kind.drawn_kwh
            + prices.on_kwh[kind.first, :, None]
            for kind in self._kinds
        ]
        pairs = list(zip([kind.at_corner for kind in self._kinds], costs, strict=True))
        bound_kwh = prices.bound_kwh
        by_step = np.sum([(self._x[columns] * kwh).sum(axis=1) for columns, kwh in pairs], axis=0)
        for step, convex_kwh in enumerate(by_step):
            if time.monotonic() > deadline:
                break
            least_kwh = _least_kwh(self._problem, prices, grid, step)
            bound_kwh += max(least_kwh - convex_kwh, 0.0)
            cut = self._programme.rows(1e-9 * abs(least_kwh) - least_kwh, at_most=True)
            for columns, kwh in pairs:
                self._programme.add(cut, columns[step], -kwh[step])
        return float(bound_kwh)


def _least_kwh(problem: Problem, prices: Prices, grid: Grid, step: int) -> float:
    """Return a bound on one step's cost at the prices, on the true curves.

    With costs that are straight between grid points, all inverters but one stand on grid points at the
    optimum. So the least cost is concave between two totals of the grid, and lies above their chord.
    """
    energy, order_kw = prices.energy[:, [step]], problem.order_kw[step]
    loss_kw = np.where(energy > -1, grid.under_kw, grid.over_kw)
    drawn_kw = (-1 if order_kw < 0 else 1) * grid.output_kw + loss_kw
    costs = problem.step_h * (loss_kw + energy * drawn_kw) + prices.on_kwh[:, [step]]
    if problem.may_switch_off:
        costs[:, 0] = np.minimum(costs[:, 0], 0)
    costs[np.isnan(costs)] = np.inf
    total = abs(order_kw) / grid.step_kw
    low, high = int(total + 1e-9), int(np.ceil(total - 1e-9))
    ends_kwh = least_costs(costs, low, high)[-1, [low, high]]
    return float(ends_kwh[0] + (total - low) * (ends_kwh[1] - ends_kwh[0]))
