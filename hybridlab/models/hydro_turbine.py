"""A small hydro plant under power control, in per unit of its rating.

Eqs. 7–13 of Naik et al., doi:10.1016/j.jclepro.2021.128102: a PI governor with droop, pilot and gate
servos, a rigid water column, and the rotor as a lag.
"""

from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.signal, which is slow to import, only when it is used

from hybridlab._jit import kernel
from hybridlab.models.control import PI, clip, low_pass, pi_step

__all__ = ["MIN_GATE", "Turbine", "TurbineState", "at_rest", "closed_loop", "open_loop", "turbine_step"]

MIN_GATE = 0.005  # leakage; the head is (flow/gate)², so the gate cannot be zero


class Turbine(NamedTuple):
    """A hydro plant and its governor.

    Parameters
    ----------
    governor : PI
        From the error in power to the pilot servo's command, per unit.
    droop : float
        The permanent droop, as a fraction.
    servo_gain : float
        From the pilot servo's position to the gate's.
    pilot_s : float
        The pilot servo's time constant in s.
    gate_s : float
        The gate servo's time constant in s.
    water_s : float
        The water's starting time at rated flow, in s.
    rotor_s : float
        The rotor's time constant in s.
    max_gate : float
        The widest opening. A gate of 1 passes the rated flow.
    """

    governor: PI
    droop: float
    servo_gain: float
    pilot_s: float
    gate_s: float
    water_s: float
    rotor_s: float
    max_gate: float


class TurbineState(NamedTuple):
    """The plant's five states, each per unit.

    Parameters
    ----------
    integral : float
        The governor's integral term.
    pilot : float
        The pilot servo's position.
    gate : float
        The gate's opening.
    flow : float
        The flow of water.
    power : float
        The generator's output.
    """

    integral: float
    pilot: float
    gate: float
    flow: float
    power: float


def at_rest(turbine: Turbine, power: float) -> TurbineState:
    """Return the steady state at this power.

    Parameters
    ----------
    turbine : Turbine
        The plant.
    power : float
        The output, per unit of the rating.

    Returns
    -------
    TurbineState
    """
    gate = max(power, MIN_GATE)
    return TurbineState(gate / turbine.servo_gain, gate / turbine.servo_gain, gate, gate, gate)


@kernel(forceinline=True, fastmath={"contract"})
def turbine_step(turbine: Turbine, state: TurbineState, set_point: float, step_s: float) -> TurbineState:
    """Advance U = G √H, T_w dU/dt = 1 − H and P_mech = H U, with the governor and the lags.

    Opening the gate lowers the head before the water speeds up, so the power first goes the wrong way.

    Parameters
    ----------
    turbine : Turbine
        The plant.
    state : TurbineState
        The state now.
    set_point : float
        The wanted output, per unit of the rating.
    step_s : float
        The time step in s.

    Returns
    -------
    TurbineState
        The state one step later.
    """
    gain = turbine.servo_gain
    # The set point is raised by the droop's own offset, so that the plant settles on it.
    error = set_point * (1 + turbine.droop / gain) - state.power - turbine.droop * state.pilot
    command, integral = pi_step(
        turbine.governor, state.integral, error, MIN_GATE / gain, turbine.max_gate / gain, step_s
    )
    pilot = low_pass(state.pilot, command, turbine.pilot_s, step_s)
    gate = low_pass(state.gate, gain * pilot, turbine.gate_s, step_s)
    head = (state.flow / gate) ** 2
    flow = clip(state.flow + step_s / turbine.water_s * (1 - head), 0.0, turbine.max_gate)
    return TurbineState(
        integral, pilot, gate, flow, low_pass(state.power, head * flow, turbine.rotor_s, step_s)
    )


def loop_polynomials(turbine: Turbine, power: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Return the numerator and the denominator of `open_loop`, highest power first, without scipy.signal."""
    water_s, governor = turbine.water_s * power, np.array(turbine.governor)
    numerator = turbine.servo_gain * np.polymul(governor, [-water_s, 1])
    denominator = np.polyadd([turbine.pilot_s, 1, 0], turbine.droop * governor)
    for lag_s in (turbine.gate_s, water_s / 2, turbine.rotor_s):
        denominator = np.polymul(denominator, [lag_s, 1])
    return numerator, denominator


def open_loop(turbine: Turbine, *, power: float = 1.0) -> "scipy.signal.TransferFunction":
    """Return the loop A·B for small steps about `power`. The water's time constant grows with the flow.

    Parameters
    ----------
    turbine : Turbine
        The plant.
    power : float
        The output, per unit of the rating.

    Returns
    -------
    scipy.signal.TransferFunction
        The output over the error in power.
    """
    return scipy.signal.TransferFunction(*loop_polynomials(turbine, power))


def closed_loop(turbine: Turbine, *, power: float = 1.0) -> "scipy.signal.TransferFunction":
    """Return the power over its set point for small steps about `power`.

    At rated power this is Eq. 13, times the factor by which `turbine_step` makes up for the droop.

    Parameters
    ----------
    turbine : Turbine
        The plant.
    power : float
        The output, per unit of the rating.

    Returns
    -------
    scipy.signal.TransferFunction
        Its gain at zero frequency is one.
    """
    loop = open_loop(turbine, power=power)
    scale = 1 + turbine.droop / turbine.servo_gain
    return scipy.signal.TransferFunction(scale * loop.num, np.polyadd(loop.den, loop.num))
