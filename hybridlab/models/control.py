"""Discrete control blocks. Each is pure and free of branches, so a loop over many plants vectorises."""

import math
from typing import NamedTuple

from hybridlab._jit import kernel

__all__ = ["PI", "clip", "low_pass", "pi_step", "tune_pi"]


class PI(NamedTuple):
    """The gains of kp + ki/s.

    Parameters
    ----------
    kp : float
        The proportional gain: output per unit of error.
    ki : float
        The integral gain: output per unit of error and second.
    """

    kp: float
    ki: float


def tune_pi(plant_gain: float, crossover_rad_s: float, *, phase_margin_deg: float = 50.0) -> PI:
    """Return the gains that give the plant `plant_gain`/s this crossover and phase margin.

    Parameters
    ----------
    plant_gain : float
        The gain k of the plant k/s, such as 1/C for a capacitor's voltage over its current.
    crossover_rad_s : float
        The frequency ω, in rad/s, at which the loop's gain is to be one.
    phase_margin_deg : float
        The phase margin φ in degrees, under 90.

    Returns
    -------
    PI
        kp = (ω/k) sin φ and ki = (ω²/k) cos φ.
    """
    size, margin = crossover_rad_s / plant_gain, math.radians(phase_margin_deg)
    return PI(size * math.sin(margin), size * crossover_rad_s * math.cos(margin))


@kernel(forceinline=True, fastmath={"contract"})
def clip(value: float, low: float, high: float) -> float:
    """Return `value` held between `low` and `high`. NaN stays NaN.

    Parameters
    ----------
    value : float
        The number to hold.
    low : float
        The lower limit.
    high : float
        The upper limit.

    Returns
    -------
    float
    """
    value = low if value < low else value
    return high if value > high else value


@kernel(forceinline=True, fastmath={"contract"})
def pi_step(
    gains: PI, integral: float, error: float, low: float, high: float, step_s: float
) -> tuple[float, float]:
    """Return the output and the new integral term, which is in the output's unit.

    Both are held between `low` and `high`. So the integral cannot wind up, and the output leaves a
    limit as soon as the error changes sign.

    Parameters
    ----------
    gains : PI
        The gains.
    integral : float
        The integral term from the last step.
    error : float
        The set point less the measurement.
    low : float
        The lower limit.
    high : float
        The upper limit.
    step_s : float
        The time step in s.

    Returns
    -------
    tuple of float
        The output, and the integral term to pass at the next step.
    """
    integral = clip(integral + gains.ki * step_s * error, low, high)
    return clip(gains.kp * error + integral, low, high), integral


@kernel(forceinline=True, fastmath={"contract"})
def low_pass(state: float, value: float, time_constant_s: float, step_s: float) -> float:
    """Return the next state of the lag 1/(1 + sT), for a step much shorter than T.

    Parameters
    ----------
    state : float
        The lag's output at the last step.
    value : float
        Its input, in the same unit.
    time_constant_s : float
        T in s.
    step_s : float
        The time step in s.

    Returns
    -------
    float
    """
    return state + step_s / time_constant_s * (value - state)
