"""Bounds from prices on power (Lagrangian relaxation), for units with valve points.

At any prices, a balanced schedule costs the worth of the demand plus each unit's cost net of its earnings.
No unit can do better than when it runs for its own profit alone, which is easy to find. Convex losses enter
by their tangent at some outputs `near`, and that keeps the bound valid at prices of 0 or more.
"""

import time

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.optimize import minimize_scalar

from hybridlab.dispatch._model import Array, Model
from hybridlab.dispatch._pieces import Piece, merged, valve_points

_CELLS = 600  # more than a unit may have valve points, so that a cell holds one at most
_STEPS = 200


def applies(model: Model) -> bool:
    convex = not model.has_losses or np.linalg.eigvalsh(model.loss_matrix)[0] >= 0
    return bool(model.e.any() and not model.reservoirs and convex)


def _cells(model: Model, count: int) -> tuple[Array, Array]:
    """Cut each unit's range into equal cells, and return three outputs of each with a cost for them.

    Less any linear function of the output, no cost in the cell is below the least of the three. The axes are
    the three outputs, the units and the cells.
    """
    edges = np.linspace(model.min_mw, model.max_mw, count + 1).T
    outputs = np.array([edges[:, :-1], edges[:, :-1], edges[:, 1:]])
    for i in range(model.units):
        valves = valve_points(model, i)
        outputs[1, i, np.clip(np.searchsorted(edges[i], valves) - 1, 0, count - 1)] = valves
    # Between them the ripple is concave, and the quadratic sags below its chord by this much at most.
    sag = np.maximum(model.c, 0) * (edges[:, 1] - edges[:, 0]) ** 2 / 4
    costs = model.cost(outputs, np.arange(model.units)[:, None]) - sag[:, None]
    for start, end in model.zones.transpose(1, 2, 0):
        costs[:, (start[:, None] < outputs[0]) & (outputs[2] < end[:, None])] = np.inf
    return outputs, costs


def _linear_balance(model: Model, near: Array) -> tuple[Array, Array]:
    """Return what one more MW of each unit delivers, and what must be delivered on those terms, by hour."""
    gain = model.gain(near)
    return gain, model.demand - model.delivered(near) + (gain * near).sum(axis=1)


def _unreachable(model: Model, outputs: Array) -> Array:
    """Return infinity for the cells that the first hour's ramps rule out, and 0 for the others."""
    low, high = (limit[0, :, None] for limit in model.output_limits())
    return np.where((outputs[2] < low) | (outputs[0] > high), np.inf, 0.0)


class Screen:
    """Which outputs can be part of a cheap schedule of a single hour.

    A schedule costs `floor` plus each unit's regret: how much less it earns than it could. No regret is
    negative, so within a margin of the floor each unit is left a few MW around some of its valve points.
    """

    def __init__(self, model: Model, near: Array) -> None:
        self._model = model
        self._outputs, costs = _cells(model, _CELLS)
        costs += _unreachable(model, self._outputs)
        (gain,), (needed,) = _linear_balance(model, near)

        def at(price: float) -> tuple[float, Array]:
            net = (costs - price * gain[:, None] * self._outputs).min(axis=0)
            least = net.min(axis=1, keepdims=True)
            return float(price * needed + least.sum()), net - least

        steepest = ((abs(model.b) + 2 * abs(model.c) * model.max_mw + model.e * model.f) / gain).max()
        self.floor, self._regret = at(minimize_scalar(lambda price: -at(price)[0], bounds=(0, steepest)).x)

    def ranges(self, margin: float) -> list[list[Piece]]:
        """Return ranges that hold each unit's output in every schedule that costs up to `floor + margin`."""
        found = []
        for i, allowed in enumerate(self._model.ranges):
            kept = merged(self._outputs[::2, i, self._regret[i] <= margin].T.tolist())
            found.append([(max(a, c), min(b, d)) for a, b in kept for c, d in allowed if a <= d and c <= b])
        return found


def _most_profitable(model: Model, outputs: Array, costs: Array, prices: Array) -> tuple[float, Array]:
    """Return the least net cost of all units over the day within their ramps, and outputs that have it."""
    total, best = 0.0, np.empty_like(prices)
    count, barred = outputs.shape[2], _unreachable(model, outputs)
    for i in range(model.units):
        net = (costs[:, i, None] - prices[:, i, None] * outputs[:, i, None]).min(axis=0)
        net[0] += barred[i]
        width = max(model.max_mw[i] - model.min_mw[i], 1e-9) / count
        # From the far edge of one cell, a ramp reaches one cell further.
        up, down = (int(min(ramp[i] / width, count)) + 1 for ramp in (model.ramp_up, model.ramp_down))
        size, reached = up + down + 1, np.empty(count)
        for t in range(1, model.hours):
            minimum_filter1d(net[t - 1], size, output=reached, mode="nearest", origin=up - size // 2)
            net[t] += reached
        total += net[-1].min()
        first, last = 0, count
        for t in reversed(range(model.hours)):
            k = first + int(net[t, first:last].argmin())
            best[t, i], first, last = outputs[1, i, k], max(k - up, 0), k + down + 1
    return total, best


def day_bound(model: Model, near: Array, deadline: float) -> float:
    """Return a cost that no schedule can beat, given good feasible outputs `near`.

    The prices climb along a smoothed subgradient, by Polyak's step towards the cost of `near`.
    """
    gain, needed = _linear_balance(model, near)
    target, coarse = model.cost(near).sum(), _cells(model, _CELLS)
    prices = np.maximum(np.median((model.b + 2 * model.c * near) / gain, axis=1), 0)
    best, best_prices, direction = -np.inf, prices, np.zeros(model.hours)
    for pace in np.geomspace(0.5, 0.01, _STEPS):
        net, outputs = _most_profitable(model, *coarse, prices[:, None] * gain)
        if (bound := prices @ needed + net) > best:
            best, best_prices = bound, prices
        direction = 0.6 * direction + 0.4 * (needed - (gain * outputs).sum(axis=1))
        if time.monotonic() > deadline or not direction.any():
            break
        prices = np.maximum(prices + pace * (target - best) * direction / (direction @ direction), 0)
    net = _most_profitable(model, *_cells(model, 20 * _CELLS), best_prices[:, None] * gain)[0]
    return float(max(best, best_prices @ needed + net))
