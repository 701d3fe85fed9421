"""A mixed-integer programme whose optimum cannot be above the true least cost.

Each inverter's draw u / η(u) is replaced by straight pieces that lie on or under it: the chord where it is
concave, and the two end tangents where it is convex. The pieces fill from zero upwards. A rising slope keeps
that order for free, so a binary is needed only where the slope falls, and for being on at all.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult

from hybridlab.studies.inverter_dispatch._model import Array, Problem, running_draw_kw, signs
from hybridlab.studies.inverter_dispatch._programme import (
    Programme,
    add_battery,
    add_commitment,
    watched_steps,
)

# By (inverter, step): the outputs at which to be exact, besides those of the table.
Knots = dict[tuple[int, int], tuple[float, ...]]

_HEURISTICS = ("feasibility_jump", "rens", "rins", "root_reduced_cost")


class Piece(NamedTuple):
    width_kw: float
    slope: float
    error_kw: float  # the most by which the true draw exceeds it


def pieces(problem: Problem, inverter: int, knots_kw: tuple[float, ...]) -> list[Piece]:
    """Return the pieces from zero output to the rating. They start from the idle draw."""
    table_kw, efficiency = problem.table_kw[inverter], problem.efficiency[inverter]
    ends_kw = np.unique([0, *table_kw])
    slopes = np.diff(running_draw_kw(problem, inverter, ends_kw)) / np.diff(ends_kw)
    found = [Piece(width, slope, 0.0) for width, slope in zip(np.diff(ends_kw), slopes, strict=True)]
    if problem.straight[inverter]:
        return found
    del found[1:]
    for low, high in pairwise(np.unique([*table_kw, *(knot for knot in knots_kw if knot > table_kw[0])])):
        eta_low, eta_high = np.interp([low, high], table_kw, efficiency)
        width = high - low
        b = (eta_high - eta_low) / width
        a = eta_low - b * low  # with η = a + b·u, the draw has the slope a/η² and the curvature −2ab/η³
        error = abs(a * b) / min(eta_low, eta_high) ** 3 * width**2 / 4
        if a * b >= 0:
            found.append(Piece(width, a / (eta_low * eta_high), error))
        else:
            first = width * eta_low / (eta_low + eta_high)  # where the tangents cross
            found += [Piece(first, a / eta_low**2, error), Piece(width - first, a / eta_high**2, error)]
    return found


def knots_at(problem: Problem, knots: Knots, sizes_kw: Array) -> Knots:
    """Add a knot at each output, which makes the relaxation exact there."""
    knots = dict(knots)
    for (i, step), size_kw in np.ndenumerate(sizes_kw):
        known_kw = knots.get((i, step), ())
        apart_kw = np.abs(np.array([0, *problem.table_kw[i], *known_kw]) - size_kw).min()
        if apart_kw > 1e-6 * problem.rating_kw[i] and not problem.straight[i]:
            knots[i, step] = (*known_kw, size_kw)
    return knots


def knots_beside(problem: Problem, knots: Knots, sizes_kw: Array) -> Knots:
    """Halve the pieces that meet at each output, as a piece allows for its own error even at its ends."""
    knots = dict(knots)
    for (i, step), size_kw in np.ndenumerate(sizes_kw):
        if size_kw >= problem.table_kw[i, 0] and not problem.straight[i]:
            known_kw = knots.get((i, step), ())
            ends_kw = np.union1d(problem.table_kw[i], known_kw)
            at = np.abs(ends_kw - size_kw).argmin()
            beside_kw = ends_kw[max(at - 1, 0) : at + 2]
            wide = np.diff(beside_kw) > 1e-3 * problem.rating_kw[i]
            if middles_kw := ((beside_kw[:-1] + beside_kw[1:]) / 2)[wide].tolist():
                knots[i, step] = (*known_kw, *middles_kw)
    return knots


class Relaxation:
    """The programme for one set of knots. With `in_order`, every piece has a binary."""

    def __init__(self, problem: Problem, knots: Knots, *, in_order: bool = False) -> None:
        self._problem, self._in_order, self._signs = problem, in_order, signs(problem)
        self._programme = programme = Programme()
        self._order = programme.rows(np.abs(problem.order_kw))
        self._on = np.array([add_commitment(programme, problem, i)[0] for i in range(problem.rating_kw.size)])
        self._fills: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}
        hours, watched = problem.step_h, watched_steps(problem)
        for i, on in enumerate(self._on):
            _, battery = add_battery(programme, problem, i, watched)
            # The true draw may be above the pieces, which helps a battery that has to be drained.
            extra = programme.columns(np.ones(watched.size))
            allowances = programme.rows(np.zeros(watched.size), at_most=True)
            programme.add([battery[watched], allowances], extra)
            allowance = allowances[battery - battery[0]]
            idle_kwh = hours * running_draw_kw(problem, i, 0.0)
            programme.charge(on, idle_kwh)
            programme.add(battery, on, idle_kwh)
            plain = pieces(problem, i, ())
            for step in range(on.size):
                curve = pieces(problem, i, knots[i, step]) if (i, step) in knots else plain
                self._add(i, step, curve, battery[step], allowance[step])

    def _add(self, i: int, step: int, curve: list[Piece], battery: int, allowance: int) -> None:
        programme, hours = self._programme, self._problem.step_h
        width_kw, slope, error_kw = np.array(curve).T
        useful = np.cumsum(width_kw) - width_kw <= abs(self._problem.order_kw[step])
        width_kw, slope, error_kw = width_kw[useful], slope[useful], error_kw[useful]
        opens = np.append(True, (np.diff(slope) < 0) | self._in_order)  # a run of pieces behind one binary
        run = np.cumsum(opens) - 1
        gates = np.append(self._on[i, step], programme.columns(np.zeros(run[-1]), high=1.0, whole=True))
        fills = programme.columns(hours * width_kw * (slope - 1), high=1.0)
        early = run < run[-1]
        for smaller, larger in ((fills, gates[run]), (gates[run[early] + 1], fills[early])):
            rows = programme.rows(np.zeros(smaller.size), at_most=True)
            programme.add(rows, [smaller, larger], [[1.0], [-1.0]])
        worst_kw = np.maximum.reduceat(error_kw, np.flatnonzero(opens))
        programme.add(allowance, gates, -hours * np.diff(worst_kw, prepend=0))
        programme.add(self._order[step], fills, width_kw)
        programme.add(battery, fills, hours * width_kw * (slope - 1 + self._signs[step]))
        self._fills[i, step] = fills, width_kw

    def solve(self, time_limit_s: float, gap: float, known_kwh: float | None = None) -> OptimizeResult:
        """Return HiGHS's result, with `power_kw` and `on` added if it found a schedule.

        The cost of a known schedule prunes the search, and makes HiGHS's own heuristics a waste of time.
        """
        options: dict[str, float] = {"mip_rel_gap": gap, "presolve": False}  # presolve doubles the time
        if known_kwh is not None:
            options["objective_bound"] = known_kwh * (1 + 1e-5) + 1e-5  # so the optimum itself is not pruned
            options |= {f"mip_heuristic_run_{name}": False for name in _HEURISTICS}
        result = self._programme.solve(time_limit_s, **options)
        if result.x is not None:
            on = result.x[self._on] > 0.5
            size_kw = np.reshape([result.x[fills] @ kw for fills, kw in self._fills.values()], on.shape)
            power_kw = np.clip(size_kw, 0, self._problem.rating_kw[:, None]) * on * self._signs + 0.0
            result.update(on=on, power_kw=power_kw)
        return result
