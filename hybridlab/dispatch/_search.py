"""The search for the best schedule and a bound that meets it."""

import time
from dataclasses import replace

import numpy as np

from hybridlab.dispatch import _anneal, _encoding, _prices
from hybridlab.dispatch._model import Array
from hybridlab.dispatch._pieces import Piece, valve_points
from hybridlab.dispatch._relaxation import Goal, Knowledge, Relaxation, whole_box

CLOSED = 0.004  # in $, and in the scaled unit of emission
FEASIBLE = 1e-7  # in MW
_FIRST_NODES = 2000
# With no time limit, a search stops when it has had this many rounds, or has run out of nodes this often.
_ROUNDS = {True: 300, False: 25}  # for a single hour, and for several
_SHORT_ROUNDS = {True: 4, False: 3}
_SMALL_DAY = 20  # hours times units; beyond that, branching on valve points needs a time limit
_MOVES_PER_UNIT = 100
_NOISE = np.append(np.geomspace(0.25, 0.02, 20), 0.0)  # as a share of the mean ripple


class Search:
    """The best feasible point so far, and the best bound. Values are in the goal's own unit."""

    def __init__(self, goal: Goal, deadline: float, gap: float = CLOSED, share: float = 0.0) -> None:
        self.goal, self.model, self.deadline = goal, goal.model, deadline
        self.best: Array | None = None
        self.value, self.bound = np.inf, -np.inf
        self._gap, self._share, self._known = gap, share, Knowledge()
        self._polish_s = 0.0
        self._screen: _prices.Screen | None = None
        self._margin = 0.1 * self.model.e.mean()

    @property
    def gap(self) -> float:
        """The gap that is asked for."""
        return max(self._gap, self._share * abs(self.bound) if np.isfinite(self.bound) else 0.0)

    @property
    def closed(self) -> bool:
        """Whether the bound has met the best value, or has shown that nothing is feasible."""
        return self.bound >= self.value - self.gap

    def offer(self, point: Array) -> bool:
        """Keep a point if it is feasible and the best so far, and say whether it is feasible."""
        goal, model = self.goal, self.model
        if not model.violation(point) <= FEASIBLE:
            return False
        if goal.cap is not None and model.emission(model.split(point)[0]).sum() > goal.cap:
            return False
        if (value := goal.value(point)) < self.value:
            self.best, self.value = point, value
        return True

    def run(self) -> None:
        """Search until the gap is closed, the deadline has passed or, without one, the work is done."""
        model, single, timed = self.model, self.model.hours == 1, np.isfinite(self.deadline)
        rippled = model.e.any() and not self.goal.emission
        if rippled and not single and (model.reservoirs or model.units == 1 or self.goal.cap is not None):
            self._start_smooth()
            improve = self._dive
        else:
            self._round(nodes=0)
            improve = self._anneal
        if single and rippled and _prices.applies(model) and self._known.points:
            self._screen = _prices.Screen(model, self._known.points[0])
        nodes, short, attempts = _FIRST_NODES, 0, 0
        for _ in range(10**6 if timed else _ROUNDS[single]):
            if rippled and not single and self.best is not None and (timed or not attempts):
                improve(attempts)
                attempts += 1
                if not timed and model.hours * (model.units + model.reservoirs) > _SMALL_DAY:
                    break
            if self.closed or self._seconds_left() <= self._polish_s:
                break
            if not self._round(nodes):
                nodes, short = min(4 * nodes, 10**9), short + 1
                if short >= _SHORT_ROUNDS[single] and not timed:
                    break
        if single and self.best is not None and not self._share:
            self._polish(self.best, radius=0.002, precision=1e-8)  # a cent leaves smooth outputs loose

    def _seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def _raise_bound(self, bound: float) -> None:
        # No bound can be above a feasible value. If one is, the solver has rounded badly.
        if bound <= self.value + self._gap:
            self.bound = max(self.bound, bound)

    def _anneal(self, attempt: int) -> None:
        """Bound a day with valve points by prices, and look for a better schedule."""
        assert self.best is not None
        if _prices.applies(self.model):
            self._raise_bound(_prices.day_bound(self.model, self.best, self.deadline))
        if self.closed or self._seconds_left() <= 0:
            return
        units, zones, losses, _, _ = _encoding.tables(self.model, spare_valve_points=True)
        outputs, random = self.best.copy(), np.random.default_rng(attempt)
        moves = _MOVES_PER_UNIT * max(self.model.units, 10)
        for noise in _NOISE * self.model.e.mean():
            if self._seconds_left() <= 0:
                break
            _anneal.sweep(outputs, units, zones, losses, noise, moves, random)
            self.offer(outputs.copy())
        self._polish(outputs, radius=0.01)
        if _prices.applies(self.model):
            self._raise_bound(_prices.day_bound(self.model, self.best, self.deadline))

    def _start_smooth(self) -> None:
        """Take a bound, tangents and a first schedule from the same system without its ripples."""
        smooth = Search(
            replace(self.goal, model=self.model.smoothed()), self.deadline, self._gap, self._share / 20
        )
        smooth.run()
        self._raise_bound(smooth.bound)
        if smooth.best is not None:
            self._known.points += [*smooth._known.points, smooth.best]
            self.offer(smooth.best)
            self._polish(smooth.best)

    def _dive(self, attempt: int) -> None:
        """Choose every hour's valve points at once, within one and a half ripples of the best schedule."""
        if self.best is None or self.closed:
            return
        model, known = self.model, Knowledge(self._known.points)
        for t, i in np.ndindex(model.hours, model.units):
            known.knots["output", t, i] = [p + np.pi / 2 / model.f[i] for p in valve_points(model, i)]
        relaxation = Relaxation(self.goal, known, self._box(self.best, 1.0, ripples=1.5))
        outcome = relaxation.solve(self._seconds_left() - self._polish_s, 1e-5, 20 * 4 ** min(attempt, 10))
        if outcome.x is not None:
            known.points.append(outcome.x[relaxation.index])
            self._polish(known.points[-1])

    def _box(self, point: Array, radius: float, ripples: float) -> tuple[Array, Array]:
        """Return the box that reaches a share of each range, and at most some ripples, from a point."""
        low, high = whole_box(self.model)
        reach = radius * (high - low)
        for i in np.flatnonzero(self.model.f):
            reach[:, i] = np.minimum(reach[:, i], ripples * np.pi / self.model.f[i])
        return np.clip(point - reach, low, high), np.clip(point + reach, low, high)

    def _polish(self, point: Array, radius: float = 0.05, precision: float | None = None) -> None:
        """Solve the relaxation in ever smaller boxes around a point: its error falls with their square."""
        began, goal = time.monotonic(), self.goal
        if goal.cap is not None:  # so that rounding cannot carry the answer over it
            goal = replace(goal, cap=goal.cap - 3 * FEASIBLE / goal.emission_scale)
        for _ in range(30):
            relaxation = Relaxation(goal, Knowledge([point]), self._box(point, radius, ripples=8 * radius))
            # A first feasible schedule is worth a little more than the time limit.
            seconds = max(self._seconds_left(), 10.0 if self.best is None else 0.0)
            outcome = relaxation.solve(seconds, 0.05 * self._gap / abs(self.goal.value(point) or 1), nodes=20)
            if outcome.x is not None:
                point, radius = outcome.x[relaxation.index], radius / 4
                if self.offer(point) and self.goal.value(point) - outcome.value < (
                    precision or self.gap / 10
                ):
                    break
            elif outcome.bound == np.inf and radius < 0.5:
                radius *= 3
            else:
                break
        self._polish_s = max(self._polish_s, time.monotonic() - began)

    def _screened(self) -> tuple[list[list[Piece]] | None, float]:
        """Return the outputs of the schedules up to some cost, and that cost. It rises ahead of the bound."""
        if not self._screen or self.bound - self._screen.floor > 4 * self.model.e.max():
            return None, np.inf
        floor = self._screen.floor
        while floor + self._margin <= self.bound + self.gap:
            self._margin *= 3
        if floor + 2 * self._margin >= self.value:
            self._margin = max(self.value - floor, CLOSED)
        return self._screen.ranges(self._margin), floor + self._margin

    def _round(self, nodes: int) -> bool:
        """Solve the relaxation, and make it exact at its answer. With no nodes, binaries take fractions.

        Return whether it was solved to the gap.
        """
        ranges, ceiling = self._screened()
        relaxation = Relaxation(self.goal, self._known, ranges=ranges)
        # While the gap is wide, the relaxation need not be solved closely.
        gap = max(
            self.gap / 4, (self.value - self.bound) / 50 if self.best is not None and not ranges else 0.0
        )
        if nodes:
            outcome = relaxation.solve(
                self._seconds_left() - self._polish_s, gap / (abs(self.bound) or 1), nodes
            )
        else:
            outcome = relaxation.solve(np.inf, relaxed=True)
        self._raise_bound(min(outcome.bound, ceiling))
        if outcome.x is None:
            return outcome.bound == np.inf
        point, before = outcome.x[relaxation.index], self.best
        self.offer(point)
        relaxation.learn(point, outcome.x if nodes or not relaxation.has_binaries else None)
        if not self.closed:
            self._polish(point)
        if self.best is not None and self.best is not before and self.best is not point:
            relaxation.learn(self.best)
        return outcome.value <= outcome.bound + 2 * gap
