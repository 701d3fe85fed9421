"""The least cost, bracketed between a proven lower bound and a schedule that the true model accepts."""

import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.optimize import OptimizeResult

from hybridlab._errors import InputError
from hybridlab.studies.inverter_dispatch._model import Problem, Schedule, complete, evaluate
from hybridlab.studies.inverter_dispatch._polish import polish
from hybridlab.studies.inverter_dispatch._prices import ConvexProgramme, Prices
from hybridlab.studies.inverter_dispatch._programme import INFEASIBLE
from hybridlab.studies.inverter_dispatch._refusal import explain, refuse_if_hopeless
from hybridlab.studies.inverter_dispatch._relaxation import Relaxation, knots_at, knots_beside
from hybridlab.studies.inverter_dispatch._rules import RULES, follow_rule
from hybridlab.studies.inverter_dispatch._sharing import make_grid
from hybridlab.studies.inverter_dispatch._sweeps import sweeps

_FEW = 40  # inverters × steps that branching settles in a moment
_MOST_TO_BRANCH = 600  # inverters × steps. Beyond it, branching only serves to find a first schedule.
_MOST_TO_COUNT = 400  # kinds of inverter × steps for which a plan in whole numbers is sought
_PATIENCE = 4  # sweeps without a gain


class _Bracket:
    """The best feasible schedule and the highest bound so far."""

    def __init__(self, problem: Problem, gap: float, time_limit_s: float) -> None:
        self.problem, self.gap, self.deadline = problem, gap, time.monotonic() + time_limit_s
        self.best: Schedule | None = None
        self.bound_kwh = 0.0

    def offer(self, schedules: Iterable[Schedule]) -> None:
        for each in schedules:
            if each.feasible and (self.best is None or each.cost_kwh < self.best.cost_kwh):
                self.best = each

    @property
    def done(self) -> bool:
        closed = self.best is not None and self.best.cost_kwh * (1 - self.gap) <= self.bound_kwh + 1e-9
        return closed or time.monotonic() > self.deadline


def _has_no_prices(problem: Problem) -> bool:
    programme = ConvexProgramme(problem)
    return programme.solve(np.inf) is None and programme.infeasible


def _by_prices(bracket: _Bracket, *, thorough: bool) -> None:
    """Make schedules from the convex programme's prices, and raise its bound."""
    problem, deadline = bracket.problem, bracket.deadline
    programme, grid = ConvexProgramme(problem), make_grid(problem)

    def follow(plan: Prices, rounding: float = 0.5) -> list[Prices]:
        costs_kwh, implied = [], []
        for power_kw, on, energy in () if bracket.done else sweeps(problem, plan, grid, rounding, deadline):
            bracket.offer(found := polish(problem, power_kw, on, deadline))
            implied.append(plan._replace(energy=energy))
            costs_kwh += [found[-1].cost_kwh] if found[-1].feasible else []
            patience = _PATIENCE if on.size > _MOST_TO_BRANCH else 2 * _PATIENCE
            earlier_kwh, latest_kwh = costs_kwh[:-patience], costs_kwh[-patience:]
            if bracket.done or (earlier_kwh and min(latest_kwh) > min(earlier_kwh) * (1 - 2e-4)):
                break
        return implied

    if (prices := programme.solve(deadline)) is None:
        if programme.infeasible:
            raise explain(problem, _has_no_prices)
        return
    bracket.bound_kwh = programme.tighten(prices, grid, deadline)
    implied = follow(prices)
    if bracket.done or not thorough:
        return
    for each in implied[2:6:2]:  # the first sweeps' prices have not settled, and the last ones' are noisy
        if not np.array_equal(each.energy, prices.energy):
            programme.tighten(each, grid, deadline)
    if (prices := programme.solve(deadline)) is None:
        return
    bracket.bound_kwh = max(bracket.bound_kwh, programme.tighten(prices, grid, deadline))
    if (prices.kinds.max() + 1) * problem.order_kw.size <= _MOST_TO_COUNT and not bracket.done:
        whole = programme.in_whole_numbers(
            prices, max(bracket.gap / 4, 5e-4), (deadline - time.monotonic()) / 3
        )
        bracket.bound_kwh = max(bracket.bound_kwh, whole.bound_kwh)
        follow(whole)
    else:
        follow(prices, 0.8)
    if bracket.best is None:
        follow(prices, 0.99)


def _by_branching(bracket: _Bracket, *, first_only: bool) -> None:
    """Solve the relaxation, make it exact at its solution, and solve it again."""
    problem, in_order = bracket.problem, False
    knots = knots_at(problem, {}, np.abs(bracket.best.power_kw)) if bracket.best else {}

    def relax(part: Problem, gap: float, known_kwh: float | None = None) -> OptimizeResult:
        relaxation = Relaxation(part, knots, in_order=in_order)
        return relaxation.solve(bracket.deadline - time.monotonic(), gap, known_kwh)

    while not bracket.done and not (first_only and bracket.best):
        if bracket.best and bracket.best.on.size <= _FEW:
            result = relax(problem, bracket.gap / 10, bracket.best.cost_kwh)
        else:  # time may run out, and then HiGHS's heuristics are what finds a better schedule
            result = relax(problem, max(bracket.gap / 3, 0.05 * first_only))
        if result.status == INFEASIBLE and bracket.best is None:
            raise explain(problem, lambda part: relax(part, 1.0).status == INFEASIBLE)
        if result.x is None:
            return
        bracket.bound_kwh = max(bracket.bound_kwh, result.mip_dual_bound or 0.0)
        bracket.offer(polish(problem, result.power_kw, result.on, bracket.deadline, reach=0.005))
        before, sizes_kw = (in_order, knots), np.abs(result.power_kw)
        # Pieces that fill out of order can waste energy that the real inverter cannot.
        in_order |= bool(result.fun > evaluate(problem, result.power_kw, result.on).cost_kwh + 1e-6)
        knots = knots_at(problem, knots, sizes_kw)
        if (in_order, knots) == before:
            knots = knots_beside(problem, knots, sizes_kw)
        if (in_order, knots) == before:
            return


def solve_exact(problem: Problem, *, gap: float = 2e-4, time_limit_s: float = 60.0) -> Schedule:
    """Return the schedule with the least loss and start cost, and a proof of how near the optimum it is.

    Parameters
    ----------
    problem : Problem
        From `Case.problem`.
    gap : float, default 0.0002
        Stop when the cost is within this share of the lower bound. [fraction]
    time_limit_s : float, default 60
        After this time, return the best schedule so far with its wider gap. [s]

    Returns
    -------
    Schedule
        It is feasible under the true model. No schedule costs less than its `lower_bound_kwh`.

    Raises
    ------
    InputError
        If the order cannot be met, with the step and the reason, or if no schedule is found in time.

    Notes
    -----
    A linear programme prices the batteries' energy and the starts, and each step is then solved exactly at
    those prices. That gives a Lagrangian bound and good schedules. If a gap is left, a mixed-integer
    programme closes it. Above 600 inverters × steps that would take too long, so the first stage's gap is
    returned even if it is above `gap`.

    Examples
    --------
    >>> from hybridlab.studies.inverter_dispatch import Case
    >>> best = solve_exact(Case.load().replace(order_kw=[40, 96]).problem())
    >>> best.power_kw.round(1).tolist(), round(best.loss_kwh, 2)
    ([[40.0, 0.0], [0.0, 0.0], [0.0, 96.0]], 1.94)
    """
    if not (0 <= gap <= 1 and time_limit_s >= 0):
        raise InputError("gap must be a fraction from 0 to 1, and time_limit_s at least 0")
    problem = complete(problem)
    bracket = _Bracket(problem, gap, time_limit_s)
    refuse_if_hopeless(problem)
    bracket.offer(follow_rule(problem, rule) for rule in RULES)
    size = problem.rating_kw.size * problem.order_kw.size
    _by_prices(bracket, thorough=size > _FEW)
    _by_branching(bracket, first_only=size > _MOST_TO_BRANCH)
    if (best := bracket.best) is None:
        raise InputError(
            f"no feasible schedule was found in {time_limit_s:g} s; raise search.exact_time_limit_s"
        )
    least_kwh = np.abs(problem.order_kw).sum() * problem.step_h * (1 / problem.efficiency.max() - 1)
    return replace(best, lower_bound_kwh=min(float(max(bracket.bound_kwh, least_kwh)), best.cost_kwh))
