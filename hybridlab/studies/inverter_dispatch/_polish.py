"""Moving a schedule onto the true limits, and downhill, without changing who is on."""

import time

import numpy as np

from hybridlab.studies.inverter_dispatch._model import (
    Array,
    Flags,
    Problem,
    Schedule,
    evaluate,
    running_loss_kw,
    signs,
)
from hybridlab.studies.inverter_dispatch._programme import Programme, add_battery, watched_steps

_BREACH = 1e3  # the price of a kW or a kWh beyond a limit, in kWh of loss
_REACHES = (0.1, 0.05, *np.geomspace(2e-2, 2e-7, 8))


def _step(problem: Problem, size_kw: Array, on: Flags, reach: float) -> tuple[Array, float] | None:
    """Solve a linear programme in which each output may move as far as the next row of its table.

    Return the outputs, and how far they still are from the limits by the programme's own reckoning.
    """
    programme, hours, sign = Programme(), problem.step_h, signs(problem)
    ends_kw = np.empty((2, *size_kw.shape))
    for i, rating_kw in enumerate(problem.rating_kw):
        rows_kw, near_kw = np.append(0, problem.table_kw[i]), 1e-9 * rating_kw
        below = rows_kw[(np.searchsorted(rows_kw, size_kw[i] - near_kw) - 1).clip(0)]
        above = rows_kw[np.searchsorted(rows_kw, size_kw[i] + near_kw).clip(max=rows_kw.size - 1)]
        ends_kw[:, i] = (
            np.clip(size_kw[i] + [[-reach * rating_kw], [reach * rating_kw]], below, above) * on[i]
        )
    loss_kw, moves_kw = running_loss_kw(problem, size_kw) * on, ends_kw - size_kw
    rises_kw = np.array([running_loss_kw(problem, end_kw) * on - loss_kw for end_kw in ends_kw])
    # Where the curve is concave, moving both ways at once would feign a saving, so take one slope for both.
    concave = rises_kw[0] * moves_kw[1] < rises_kw[1] * moves_kw[0]
    slope = (rises_kw[1] - rises_kw[0]) / np.maximum(moves_kw[1] - moves_kw[0], 1e-300)
    rises_kw = np.where(concave, slope * moves_kw, rises_kw)
    # A trifling cost on every move keeps the programme from moving what it need not.
    shares = programme.columns(hours * (rises_kw + 1e-6 * np.abs(moves_kw)), high=on)
    order = programme.rows(np.abs(problem.order_kw) - size_kw.sum(axis=0))
    programme.add(order, shares, moves_kw)
    soft, one, watched = [order], programme.columns(0.0, 1.0, 1.0), watched_steps(problem)
    for i in range(len(size_kw)):
        _, battery = add_battery(programme, problem, i, watched)
        programme.add(battery, one, hours * (sign * size_kw[i] + loss_kw[i]))
        programme.add(battery, shares[:, i], hours * (sign * moves_kw[:, i] + rises_kw[:, i]))
        soft.append(battery[watched])
    rows = np.concatenate(soft)
    breaches = programme.columns(np.full((2, rows.size), _BREACH))
    programme.add(rows, breaches, [[1.0], [-1.0]])
    if (x := programme.solve().x) is None:
        return None
    moved_kw = np.clip(size_kw + (x[shares] * moves_kw).sum(axis=0), 0, problem.rating_kw[:, None])
    return moved_kw * on, float(x[breaches].sum())


def polish(
    problem: Problem, power_kw: Array, on: Flags, deadline: float, reach: float = 0.1
) -> list[Schedule]:
    """Return the schedules met on the way, by successive linear programmes within a shrinking reach.

    The reach is a share of the rating. Past the deadline it stops at the first feasible one.
    """
    found, breach = [evaluate(problem, power_kw, on)], np.inf
    reaches = [each for each in _REACHES if each <= reach]
    while reaches and not (found[-1].feasible and time.monotonic() > deadline):
        last, breach_before = found[-1], breach
        if (step := _step(problem, np.abs(last.power_kw), on, reaches[0])) is None:
            break
        size_kw, breach = step
        found.append(evaluate(problem, size_kw * signs(problem) + 0.0, on))
        if breach > 1e-7:  # still on its way to the limits: go on while that helps
            if breach > 0.95 * breach_before or time.monotonic() > deadline:
                break
        elif last.feasible and abs(last.cost_kwh - found[-1].cost_kwh) <= 1e-6 * last.cost_kwh:
            break
        else:
            del reaches[0]
    return found
