"""The cheapest way to share one total among the inverters, by dynamic programming on a grid of outputs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hybridlab._jit import kernel
from hybridlab.studies.inverter_dispatch._model import Array, Numbers, Problem, running_draw_kw

_LEVELS, _TOTALS = 500, 6000  # the most grid points for one inverter, and for the whole fleet


def outline(problem: Problem, inverter: int, cuts_kw: ArrayLike) -> tuple[Array, Array]:
    """Return outputs and losses whose convex hull, between any two of the cuts, holds the loss while on.

    Between two rows of the table the curve bends one way, so it lies between its chord and its end tangents.
    """
    table_kw, efficiency = problem.table_kw[inverter], problem.efficiency[inverter]
    output_kw = np.union1d(np.append(0, table_kw), np.minimum(cuts_kw, table_kw[-1]))
    drawn_kw = running_draw_kw(problem, inverter, output_kw)
    if not problem.straight[inverter]:
        bent_kw = output_kw[output_kw >= table_kw[0]]
        eta = np.interp(bent_kw, table_kw, efficiency)
        # The tangents of u / (a + b·u) cross where u and η are both at their η-weighted means.
        pair_kw, pair = bent_kw[:-1] + bent_kw[1:], eta[:-1] + eta[1:]
        output_kw = np.append(output_kw, (bent_kw[:-1] * eta[1:] + bent_kw[1:] * eta[:-1]) / pair)
        drawn_kw = np.append(drawn_kw, pair_kw / pair)
    return output_kw, drawn_kw - output_kw


class Grid(NamedTuple):
    """Each inverter's loss while on, at the multiples of `step_kw`. It is NaN beyond the rating."""

    step_kw: float
    output_kw: Array
    loss_kw: Array
    # Straight lines through these stay under and over the loss. They reach the first multiple that is not
    # below the rating.
    under_kw: Array
    over_kw: Array


def make_grid(problem: Problem) -> Grid:
    """Return the finest grid within the limits whose step is round, as ratings and tables mostly are."""
    finest_kw = max(problem.rating_kw.max() / _LEVELS, problem.rating_kw.sum() / _TOTALS)
    round_kw = 10 ** np.floor(np.log10(finest_kw)) * np.array([1, 2, 2.5, 5, 10])
    step_kw = float(round_kw[round_kw >= finest_kw][0])
    tops = np.ceil(problem.rating_kw / step_kw - 1e-9).astype(int).clip(1)
    output_kw = step_kw * np.arange(tops.max() + 1)
    loss_kw, under_kw, over_kw = np.full((3, tops.size, output_kw.size), np.nan)
    for i, top in enumerate(tops):
        nodes_kw = np.minimum(output_kw[: top + 1], problem.rating_kw[i])
        at_nodes_kw = running_draw_kw(problem, i, nodes_kw) - nodes_kw
        points_kw, at_points_kw = outline(problem, i, nodes_kw)
        errors_kw = at_points_kw - np.interp(points_kw, output_kw[: top + 1], at_nodes_kw)
        cells = np.minimum(points_kw // step_kw, top - 1).astype(int)
        for side_kw, worst in ((under_kw, np.minimum), (over_kw, np.maximum)):
            shift_kw = np.zeros(top + 1)
            worst.at(shift_kw, np.append(cells, cells + 1), np.tile(errors_kw, 2))
            side_kw[i, : top + 1] = at_nodes_kw + shift_kw
        within = output_kw[: top + 1] <= problem.rating_kw[i] * (1 + 1e-9)
        loss_kw[i, : top + 1] = np.where(within, at_nodes_kw, np.nan)
    return Grid(step_kw, output_kw, loss_kw, under_kw, over_kw)


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _add_inverter(before: Array, costs: Array, low: int, after: Array) -> None:
    for level in range(min(costs.size, after.size)):
        cost = costs[level]
        if cost < np.inf:
            first = max(low, level)
            source, target = before[first - level :], after[first:]
            for k in range(target.size):
                total = source[k] + cost
                target[k] = total if total < target[k] else target[k]


def least_costs(costs: Array, low: int, high: int) -> Array:
    """Return the least cost of each total up to `high`, in row n from the first n inverters.

    `costs` has a row per inverter and a column per level, and is infinite where a level is barred.
    Only what leads to the totals from `low` up is worked out.
    """
    tops = (np.isfinite(costs) * np.arange(costs.shape[1])).max(axis=1)
    so_far = np.cumsum(tops)
    table = np.full((len(costs) + 1, high + 1), np.inf)
    table[0, 0] = 0.0
    for i, reach in enumerate(so_far.tolist()):
        _add_inverter(table[i], costs[i], max(low - int(so_far[-1]) + reach, 0), table[i + 1, : reach + 1])
    return table


def levels_for(costs: Array, table: Array, total: int) -> Numbers:
    """Return each inverter's level in the cheapest way to a total."""
    levels = np.zeros(len(costs), int)
    for i in reversed(range(len(costs))):
        count = min(costs.shape[1], total + 1)
        levels[i] = np.argmin(costs[i, :count] + table[i, total::-1][:count])
        total -= levels[i]
    return levels
