"""An LCL filter between a bridge and a stiff grid, damped by a resistor in series with its capacitor."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from hybridlab._jit import kernel

__all__ = [
    "Filter",
    "Inductors",
    "Losses",
    "base_values",
    "currents",
    "damping_ohm",
    "losses",
    "resonance_hz",
    "ripple_shares",
]


class Filter(NamedTuple):
    """The filter's three parts. `damping_ohm` gives its resistor.

    Parameters
    ----------
    bridge_h : float
        The inductance L on the bridge's side, in H.
    grid_h : float
        The inductance Lg on the grid's side, in H.
    capacitor_f : float
        The capacitance Cf in F.
    """

    bridge_h: float
    grid_h: float
    capacitor_f: float


class Inductors(NamedTuple):
    """How lossy the inductors are. A core loses `core_loss_tangent`·ω·L·I² at each frequency.

    Parameters
    ----------
    winding_ohm_per_h : float
        The winding resistance per inductance, in Ω/H.
    core_loss_tangent : float
        The core's loss over its reactive power.
    """

    winding_ohm_per_h: float
    core_loss_tangent: float


class Losses(NamedTuple):
    """The filter's losses, as resistances to the grid current and to the bridge's ripple current.

    Parameters
    ----------
    winding_ohm : float
        The windings, to the grid current, in Ω.
    core_ohm : float
        The cores, to the grid current, in Ω.
    winding_ripple_ohm : float
        The windings, to the ripple, in Ω.
    core_ripple_ohm : float
        The cores, to the ripple, in Ω.
    damping_ripple_ohm : float
        The damping resistor, to the ripple, in Ω.
    damping_w : float
        The damping resistor's loss at the grid's frequency, in W.
    """

    winding_ohm: float
    core_ohm: float
    winding_ripple_ohm: float
    core_ripple_ohm: float
    damping_ripple_ohm: float
    damping_w: float


def base_values(rating_w: float, grid_v: float, grid_hz: float) -> tuple[float, float]:
    """Return the base inductance V²/(ω·P) in H and the base capacitance P/(ω·V²) in F.

    Parameters
    ----------
    rating_w : float
        The inverter's rating P in W.
    grid_v : float
        The grid's RMS voltage in V.
    grid_hz : float
        The grid's frequency in Hz.

    Returns
    -------
    tuple of float
        The inductance and the capacitance.
    """
    ohms, omega = grid_v**2 / rating_w, 2 * math.pi * grid_hz
    return ohms / omega, 1 / (ohms * omega)


@kernel
def resonance_hz(lcl: Filter) -> float:
    """Return the resonant frequency, √((L + Lg)/(L·Lg·Cf))/2π.

    Parameters
    ----------
    lcl : Filter
        The filter.

    Returns
    -------
    float
        The frequency in Hz.
    """
    return math.sqrt((1 / lcl.bridge_h + 1 / lcl.grid_h) / lcl.capacitor_f) / (2 * math.pi)


@kernel
def damping_ohm(lcl: Filter) -> float:
    """Return the damping resistance, which equals the capacitor's reactance at resonance.

    Parameters
    ----------
    lcl : Filter
        The filter.

    Returns
    -------
    float
        1/(2π·f_res·Cf), in Ω.
    """
    return 1 / (2 * math.pi * resonance_hz(lcl) * lcl.capacitor_f)


@kernel
def ripple_shares(lcl: Filter, ripple_hz: float) -> tuple[float, float]:
    """Return the ripple in the grid (the attenuation) and in the capacitor, per ampere from the bridge.

    Parameters
    ----------
    lcl : Filter
        The filter.
    ripple_hz : float
        The ripple's frequency in Hz: twice the switching frequency with unipolar PWM.

    Returns
    -------
    tuple of float
        The two ratios of current.
    """
    omega, resistance = 2 * math.pi * ripple_hz, damping_ohm(lcl)
    inductor, capacitor = omega * lcl.grid_h, 1 / (omega * lcl.capacitor_f)
    loop = math.hypot(resistance, inductor - capacitor)
    return math.hypot(resistance, capacitor) / loop, inductor / loop


@kernel
def losses(lcl: Filter, inductors: Inductors, grid_v: float, grid_hz: float, ripple_hz: float) -> Losses:
    """Return the loss terms of the windings, the cores and the damping resistor.

    Parameters
    ----------
    lcl : Filter
        The filter.
    inductors : Inductors
        How lossy the inductors are.
    grid_v : float
        The grid's RMS voltage in V.
    grid_hz : float
        The grid's frequency in Hz.
    ripple_hz : float
        The ripple's frequency in Hz: twice the switching frequency with unipolar PWM.

    Returns
    -------
    Losses
    """
    omega, total_h, resistance = 2 * math.pi * grid_hz, lcl.bridge_h + lcl.grid_h, damping_ohm(lcl)
    to_grid, to_capacitor = ripple_shares(lcl, ripple_hz)
    return Losses(
        inductors.winding_ohm_per_h * total_h,
        inductors.core_loss_tangent * omega * total_h,
        inductors.winding_ohm_per_h * lcl.bridge_h,
        inductors.core_loss_tangent * 2 * math.pi * ripple_hz * (lcl.bridge_h + lcl.grid_h * to_grid**2),
        resistance * to_capacitor**2,
        resistance * grid_v**2 / (resistance**2 + (omega * lcl.capacitor_f) ** -2.0),
    )


def currents(
    lcl: Filter, bridge_v: np.ndarray, grid_v: np.ndarray, step_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the currents in L and Lg, from rest, for voltages that are constant within each step.

    The circuit's three states are stepped exactly. The inductors are ideal.

    Parameters
    ----------
    lcl : Filter
        The filter.
    bridge_v : numpy.ndarray
        The bridge's voltage in V, in each step.
    grid_v : numpy.ndarray
        The grid's voltage in V, in each step.
    step_s : float
        The time step in s.

    Returns
    -------
    tuple of numpy.ndarray
        The two currents in A, at the end of each step.
    """
    ohms = damping_ohm(lcl)
    storage = np.array(lcl)[:, None]
    dynamics = np.array([[-ohms, ohms, -1], [ohms, -ohms, 1], [1, -1, 0]]) / storage
    drive = np.array([[1, 0], [0, -1], [0, 0]]) / storage
    step, step_drive = np.hsplit(
        linalg.expm(step_s * np.block([[dynamics, drive], [np.zeros((2, 5))]]))[:3], [3]
    )
    # In its eigenvectors the circuit is three recursions z[k] − pole·z[k−1] = forcing[k]: bidiagonal systems.
    poles, modes = np.linalg.eig(step)
    forcing = np.linalg.solve(modes, step_drive) @ np.array([bridge_v, grid_v])
    states = modes @ [
        linalg.solve_banded((1, 0), np.outer([1, -pole], np.ones(row.size)), row, check_finite=False)
        for pole, row in zip(poles, forcing, strict=True)
    ]
    return states[0].real, states[1].real
