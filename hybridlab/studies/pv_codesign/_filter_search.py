"""The switching frequency and the filter by sequential quadratic programming, in the terms of `decode`."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize

from hybridlab._errors import InputError
from hybridlab.studies.pv_codesign._inverter import LIMITS, Inverter, decode, excess, limits

_INSIDE = 1e-8  # the solver may miss a limit by its tolerance, so it aims this far inside
_STEP = 1e-7

# At high and low frequency, with large and small inductors and capacitors.
STARTS = np.log([(1, 0.15, 0.005, 1), (0.3, 0.6, 0.3, 1), (0.6, 0.5, 0.4, 0.1), (0.15, 0.8, 0.1, 1)])


def bounds(inverter: Inverter) -> np.ndarray:
    """Return a (low, high) for each variable. The lows follow from Eq. 13, so no feasible filter is lost."""
    lowest_hz = max(10 * inverter.grid_hz, inverter.min_switching_hz)
    omega = 2 * math.pi * inverter.max_switching_hz
    least = 1 / (omega**2 * inverter.max_inductance_h * inverter.max_capacitance_f)
    lows = np.log([lowest_hz / inverter.max_switching_hz, least, least, 4 * least])
    # A hopeless case still gets a box, in which `feasible` finds the limits to name.
    return np.column_stack([np.minimum(lows, [0, -1, -1, 0]), np.zeros(4)])


def feasible(inverter: Inverter, peak_v: float) -> np.ndarray:
    """Return the filter that is furthest inside its limits, or raise `InputError` naming those at odds."""
    # The worst excess is a fifth variable, to be minimised. The bounds hold Eqs. 15 and 17.
    conflicting = slice(0, 5)
    result = optimize.minimize(
        lambda z: z[0],
        [10.0, 0.0, -0.4, -1.2, 0.0],
        method="SLSQP",
        bounds=[(None, None), *bounds(inverter)],
        constraints={"type": "ineq", "fun": lambda z: z[0] - excess(z, inverter, peak_v)[conflicting]},
    )
    y = np.clip(result.x[1:], *bounds(inverter).T)
    over = excess(y, inverter, peak_v)
    if over.max() > 0:
        values, highest = limits(inverter, *decode(y, inverter), peak_v)
        broken = [
            f"{name} is {scale * value:.3g} {unit} against {scale * most:.3g} {unit}"
            for (name, unit, scale), value, most in zip(LIMITS, values, highest, strict=True)
            if value > most
        ]
        raise InputError(
            f"no filter meets the limits at {peak_v:.0f} V. In the nearest one: {'; '.join(broken)}. "
            "Raise inverter.max_switching_khz, filter.max_grid_ripple or filter.max_bridge_ripple"
        )
    return y


def highest_v(inverter: Inverter) -> float:
    """Return the top of the window, or the lower voltage above which no filter keeps the ripple in limits."""
    low_v, high_v, trial_v = 0.0, inverter.mpp_max_v, inverter.mpp_max_v
    while high_v - low_v > 1e-7 * inverter.mpp_max_v:
        try:
            feasible(inverter, trial_v)
            low_v = trial_v
        except InputError:
            high_v = trial_v
        trial_v = (low_v + high_v) / 2
    return low_v


def _slopes(function: Callable[[np.ndarray], Any], y: np.ndarray) -> np.ndarray:
    """Return forward differences, or backward ones at the top of the box. scipy's own are slower."""
    steps = np.where(y + _STEP > 0, -_STEP, _STEP)
    return (np.array([function(moved) for moved in y + np.diag(steps)]) - function(y)).T / steps


def best(
    percent: Callable[[np.ndarray], float], inverter: Inverter, peak_v: float, starts: Iterable[np.ndarray]
) -> np.ndarray:
    """Return the feasible filter with the highest `percent`, a figure of merit near 100, from any start."""

    def shortfall(y: np.ndarray) -> float:
        return -percent(y)

    def room(y: np.ndarray) -> np.ndarray:
        return -excess(y, inverter, peak_v) - _INSIDE

    box, found = bounds(inverter), []
    for start in starts:
        result = optimize.minimize(
            shortfall,
            np.clip(start, *box.T),
            method="SLSQP",
            jac=partial(_slopes, shortfall),
            bounds=box,
            constraints={"type": "ineq", "fun": room, "jac": partial(_slopes, room)},
            options={"ftol": 1e-9},
        )
        found.append(np.clip(result.x, *box.T))
    found = [y for y in found if excess(y, inverter, peak_v).max() <= 0]
    return max(found or [feasible(inverter, peak_v)], key=percent)
