"""Schedules for a large fleet, made from the convex programme's solution one step at a time.

Each step in turn is shared out anew on the true curves, while the other steps stay as they are. The
programme's prices say what the batteries' energy is worth, and a growing penalty holds them to their limits.
"""

import time
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from hybridlab.studies.inverter_dispatch._model import (
    Array,
    Flags,
    Problem,
    kinds_of,
    signs,
    stored_limits_kwh,
)
from hybridlab.studies.inverter_dispatch._prices import Prices
from hybridlab.studies.inverter_dispatch._programme import turning_steps
from hybridlab.studies.inverter_dispatch._sharing import Grid, least_costs, levels_for

_SWEEPS = 14
# What it costs to miss a limit by a step at full power, over that energy. The first is divided by the steps.
_FIRST_PENALTY, _LAST_PENALTY = 0.03, 5.0
_TURNS_AHEAD = 4


def _streak(on: Flags, endless: Flags | bool) -> Array:
    """Count the leading steps for which each inverter is on. Where it never stops, `endless` is for ever."""
    return np.cumprod(on, axis=1).sum(axis=1) + np.where(on.all(axis=1) & endless, np.inf, 0)


class _Sweeper:
    def __init__(self, problem: Problem, prices: Prices, grid: Grid) -> None:
        self.problem, self.prices, self.grid = problem, prices, grid
        self.signs, self.turns = signs(problem), turning_steps(problem)
        self.drawn_kwh = prices.drawn_kwh.copy()
        self.planned_kwh = problem.energy_kwh[:, None] - np.cumsum(self.drawn_kwh, axis=1)
        self.stored_kwh = self.planned_kwh.copy()
        self.limits_kwh = stored_limits_kwh(problem)
        self.low_kwh, self.high_kwh = stored_limits_kwh(problem)
        for limit in (self.low_kwh, self.high_kwh):  # energy that has a price is to be used up
            limit[:, self.turns] = np.where(
                prices.pinned, self.planned_kwh[:, self.turns], limit[:, self.turns]
            )
        self.least_loss_kw = np.nanmin(grid.loss_kw, axis=1)
        curves = problem.table_kw, problem.efficiency, problem.idle_kw, problem.night_kw, problem.straight
        makes = kinds_of(*curves, problem.start_cost_kwh, problem.min_on_steps)
        self.twins = [np.flatnonzero(makes == make) for make in np.flatnonzero(np.bincount(makes) > 1)]
        self.shift_kwh = np.zeros_like(self.drawn_kwh)
        self.size_kw = np.zeros_like(self.drawn_kwh)
        self.on = np.zeros(self.size_kw.shape, bool)

    def _wanted(self, step: int, before: Array, rounding: float) -> Flags:
        """Pick as many of each kind as the programme has on, with the fewest changes, evening out energy."""
        kinds = self.prices.kinds
        surplus_kwh = self.signs[step] * (self.stored_kwh - self.planned_kwh)[:, step]
        held = (before > 0) & (before < self.problem.min_on_steps)
        # One whose battery cannot go on gives way to another.
        turn, sign = self.turns[self.turns >= step][0], self.signs[step]
        limit_kwh = self.limits_kwh[int(sign < 0)][:, turn]
        room_kwh = sign * (self.stored_kwh[:, step] + self.drawn_kwh[:, step] - limit_kwh)
        need_kwh = sign * self.prices.drawn_kwh[:, step] / np.maximum(self.prices.share_on[:, step], 1e-9)
        spent = room_kwh < need_kwh * np.where(
            before, 0.5, np.minimum(self.problem.min_on_steps, turn - step + 1)
        )
        queue = np.lexsort([-surplus_kwh, before == 0, spent, ~held, kinds])
        place = np.empty(kinds.size)
        place[queue] = np.arange(kinds.size) - np.searchsorted(kinds[queue], kinds[queue])
        return place + 1 <= np.bincount(kinds)[kinds] * self.prices.share_on[:, step] + rounding

    def _before(self, step: int) -> Array:
        first = max(step - self.problem.min_on_steps.max(), 0)
        return _streak(self.on[:, first:step][:, ::-1], self.problem.on_at_start)

    def _after(self, step: int) -> Array:
        return _streak(self.on[:, step : step + self.problem.min_on_steps.max()], True)

    def _ahead(self, step: int) -> list[int]:
        return sorted({step, *self.turns[self.turns >= step][:_TURNS_AHEAD], self.turns[-1]})

    def exchange(self, step: int, penalty: float) -> None:
        """Let inverters of one make swap the rest of their schedules, for their batteries' sake."""
        problem, ahead = self.problem, self._ahead(step)
        now_kwh = self.stored_kwh[:, step] + self.drawn_kwh[:, step]
        befores, afters = self._before(step), self._after(step)
        for group in self.twins:
            i, before, after = group[0], befores[group, None], afters[group]
            columns = group[:, None], np.array(ahead)
            stored_kwh = now_kwh[group, None, None] + self.stored_kwh[columns] - now_kwh[group, None]
            beyond_kwh = stored_kwh - stored_kwh.clip(
                self.low_kwh[columns][:, None], self.high_kwh[columns][:, None]
            )
            costs = penalty * (beyond_kwh**2).sum(axis=2) / (problem.step_h * problem.rating_kw[i])
            swapped = 1 - np.eye(group.size)
            if problem.may_switch_off:
                costs += problem.start_cost_kwh[i] * ((before == 0) & (after > 0))
                costs[(before + after > 0) & (before + after < problem.min_on_steps[i]) & (swapped > 0)] = (
                    np.inf
                )
            taken = group[linear_sum_assignment(costs + 1e-7 * problem.rating_kw[i] * swapped)[1]]
            self.stored_kwh[group, step:] = (
                self.stored_kwh[taken, step:] + (now_kwh[group] - now_kwh[taken])[:, None]
            )
            for values in (self.on, self.size_kw, self.drawn_kwh):
                values[group, step:] = values[taken, step:]

    def _state_costs(self, step: int, rounding: float | None) -> tuple[Array, Array]:
        """Return what being on and being off cost. With a `rounding`, the later steps are not yet known."""
        problem, least = self.problem, self.problem.min_on_steps
        if not problem.may_switch_off:
            return np.zeros(least.size), np.full(least.size, np.inf)
        before, night_kwh = self._before(step), problem.step_h * problem.night_kw
        # A trifle more than the true cost, so that alike inverters do not take turns for nothing.
        start_kwh = problem.start_cost_kwh + 1e-7 * problem.step_h * problem.rating_kw
        held = (before > 0) & (before < least)
        running_kwh = problem.step_h * self.least_loss_kw
        if rounding is None:
            after = self._after(step + 1)
            restarts = (after > 0) & (step + 1 < self.signs.size)
            # A run that is left too short is made longer in the steps that follow.
            on_kwh = start_kwh * (before == 0) + running_kwh * np.maximum(least - before - 1 - after, 0)
            off_kwh = night_kwh + restarts * (start_kwh + running_kwh * np.maximum(least - after, 0))
            return on_kwh, np.where(held, np.inf, off_kwh)
        change_kwh = start_kwh + (least - 1) * running_kwh
        wanted = self._wanted(step, before, rounding)
        return change_kwh * ~wanted, np.where(held, np.inf, night_kwh + change_kwh * wanted)

    def _energy_costs(self, step: int, drawn_kwh: Array, penalty: float, first: bool) -> Array:
        costs = self.prices.energy[:, [step]] * drawn_kwh
        more_kwh = drawn_kwh - self.drawn_kwh[:, [step]]
        scale = penalty / (self.problem.step_h * self.problem.rating_kw[:, None])
        for later in self._ahead(step):
            stored_kwh = self.stored_kwh[:, [later]] + self.shift_kwh[:, [later]] - more_kwh
            beyond_kwh = stored_kwh - stored_kwh.clip(self.low_kwh[:, [later]], self.high_kwh[:, [later]])
            # In the first sweep, the steps between can still make up for a miss.
            costs += scale * beyond_kwh**2 * (self.signs.size / (later - step + 1) if first else 1)
        return costs

    def update_multipliers(self, growth: float) -> None:
        """Remember each miss, as the method of multipliers does, for a penalty that is about to grow."""
        shifted_kwh = self.stored_kwh + self.shift_kwh
        self.shift_kwh = (shifted_kwh - shifted_kwh.clip(self.low_kwh, self.high_kwh)) / growth

    def energy_prices(self, penalty: float) -> Array:
        """Return the prices of energy that the multipliers imply, alike for inverters of one make."""
        more = np.zeros_like(self.shift_kwh)
        more[:, self.turns] = -2 * penalty * self.shift_kwh[:, self.turns]
        more = np.cumsum(more[:, ::-1], axis=1)[:, ::-1] / (
            self.problem.step_h * self.problem.rating_kw[:, None]
        )
        for group in self.twins:
            more[group] = more[group].mean(axis=0)
        return self.prices.energy + more

    def share(self, step: int, penalty: float, rounding: float | None) -> None:
        """Share out one step anew."""
        problem, grid, hours = self.problem, self.grid, self.problem.step_h
        on_kwh, off_kwh = self._state_costs(step, rounding)
        drawn_kwh = hours * (self.signs[step] * grid.output_kw + grid.loss_kw)
        costs = (
            hours * grid.loss_kw
            + self._energy_costs(step, drawn_kwh, penalty, rounding is not None)
            + on_kwh[:, None]
        )
        off_kwh = (
            off_kwh + self._energy_costs(step, np.zeros((len(costs), 1)), penalty, rounding is not None)[:, 0]
        )
        idles = costs[:, 0] < off_kwh
        costs[:, 0] = np.minimum(costs[:, 0], off_kwh)
        costs[np.isnan(costs)] = np.inf
        order_kw = abs(problem.order_kw[step])
        total = min(int(np.ceil(order_kw / grid.step_kw - 1e-9)), np.isfinite(costs[:, 1:]).sum())
        levels = levels_for(costs, least_costs(costs, total, total), total)
        on, size_kw = (levels > 0) | idles, np.minimum(levels * grid.step_kw, problem.rating_kw)
        if (short_kw := order_kw - size_kw.sum()) > 1e-9 * order_kw:  # the grid stops short of the ratings
            on |= problem.rating_kw @ on < order_kw
            room_kw = (problem.rating_kw - size_kw) * on
            size_kw += room_kw * short_kw / room_kw.sum()
        elif order_kw:
            size_kw *= order_kw / size_kw.sum()
        now_kwh = drawn_kwh[np.arange(levels.size), levels] * on
        now_kwh += hours * self.signs[step] * (size_kw - levels * grid.step_kw)
        self.stored_kwh[:, step:] -= (now_kwh - self.drawn_kwh[:, step])[:, None]
        self.on[:, step], self.size_kw[:, step], self.drawn_kwh[:, step] = on, size_kw, now_kwh


def sweeps(
    problem: Problem, prices: Prices, grid: Grid, rounding: float, deadline: float
) -> Iterator[tuple[Array, Flags, Array]]:
    """Yield the outputs, who is on, and better prices of energy, after each sweep that changes something.

    The outputs may still miss a limit.
    `rounding` is added to the number of inverters that the programme has on, before it is rounded down.
    """
    penalties = np.geomspace(_FIRST_PENALTY / problem.order_kw.size, _LAST_PENALTY, _SWEEPS)
    sweeper, growth = _Sweeper(problem, prices, grid), penalties[1] / penalties[0]
    for number, penalty in enumerate(penalties):
        before_kw = sweeper.size_kw.copy()
        for step in range(problem.order_kw.size):
            if time.monotonic() > deadline:
                return
            if number:
                sweeper.exchange(step, penalty)
            sweeper.share(step, penalty, None if number else rounding)
        sweeper.update_multipliers(growth)
        if not np.array_equal(before_kw, sweeper.size_kw):
            yield (
                sweeper.size_kw * sweeper.signs + 0.0,
                sweeper.on.copy(),
                sweeper.energy_prices(penalty * growth),
            )
        elif not sweeper.shift_kwh.any():
            return
