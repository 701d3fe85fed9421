"""A single-phase IGBT full bridge with unipolar sine PWM, feeding the grid at unity power factor.

The modulation index is m = √2·V_grid/V_dc, at most 1. Currents and grid voltages are RMS values.
"""

import math
from typing import NamedTuple

import numpy as np

from hybridlab._jit import kernel

__all__ = ["Devices", "conduction_terms", "pwm_voltage", "ripple_squared", "switching_v"]

_ROOT_2 = math.sqrt(2)


class Devices(NamedTuple):
    """One of the four IGBTs and its diode. Each conducts as a threshold voltage and a resistance.

    Parameters
    ----------
    igbt_threshold_v : float
        The IGBT's forward drop at no current, in V.
    igbt_ohm : float
        The IGBT's slope resistance in Ω.
    diode_threshold_v : float
        The diode's forward drop at no current, in V.
    diode_ohm : float
        The diode's slope resistance in Ω.
    switching_j_per_va : float
        A datasheet's E_on + E_off + E_rr over its test voltage and current, in J/(V·A).
    """

    igbt_threshold_v: float
    igbt_ohm: float
    diode_threshold_v: float
    diode_ohm: float
    switching_j_per_va: float


@kernel
def conduction_terms(devices: Devices, modulation: float) -> tuple[float, float]:
    """Return (v, r) such that the bridge's conduction loss at the current I is v·I + r·I² watts.

    Over a cycle of peak current Î, an IGBT loses V₀·Î·(1/2π + m/8) + R·Î²·(1/8 + m/3π). For a diode
    m changes sign.

    Parameters
    ----------
    devices : Devices
        The IGBT and its diode.
    modulation : float
        The modulation index m, from 0 to 1.

    Returns
    -------
    tuple of float
        v in V and r in Ω, for the RMS current I in A.
    """
    igbt_v, igbt_ohm, diode_v, diode_ohm, _ = devices
    volts = (igbt_v + diode_v) / (2 * math.pi) + (igbt_v - diode_v) / 8 * modulation
    ohms = (igbt_ohm + diode_ohm) / 8 + (igbt_ohm - diode_ohm) / (3 * math.pi) * modulation
    return 4 * _ROOT_2 * volts, 8 * ohms


@kernel
def switching_v(devices: Devices, dc_v: float, switching_hz: float) -> float:
    """Return the switching loss in watts per ampere: two legs switch a mean current of 2√2·I/π.

    Parameters
    ----------
    devices : Devices
        The IGBT and its diode.
    dc_v : float
        The DC voltage in V.
    switching_hz : float
        The switching frequency in Hz.

    Returns
    -------
    float
        The loss in W per RMS ampere.
    """
    return 4 * _ROOT_2 / math.pi * devices.switching_j_per_va * switching_hz * dc_v


@kernel
def ripple_squared(grid_v: float, modulation: float, switching_hz: float, inductance_h: float) -> float:
    """Return the mean square, in A², of the ripple in an inductor between the bridge and a stiff sine.

    The ripple is a triangle at 2·fs of height V_dc·d·(1 − d)/(2·fs·L), where d = m·|sin ωt|.

    Parameters
    ----------
    grid_v : float
        The grid's RMS voltage in V.
    modulation : float
        The modulation index m, from 0 to 1.
    switching_hz : float
        The switching frequency in Hz.
    inductance_h : float
        The inductance L in H.

    Returns
    -------
    float
        The mean over a grid cycle, in A².
    """
    shape = 1 / 2 - 8 / (3 * math.pi) * modulation + 3 / 8 * modulation * modulation
    return (grid_v / (switching_hz * inductance_h)) ** 2 / 24 * shape


def pwm_voltage(reference_v: np.ndarray, dc_v: float, steps_per_period: int) -> np.ndarray:
    """Return the switched output voltage, as its mean over each step of a period of the carrier.

    Parameters
    ----------
    reference_v : numpy.ndarray
        The wanted output in V, at each step.
    dc_v : float
        The DC voltage in V.
    steps_per_period : int
        The steps in one period of the triangular carrier.

    Returns
    -------
    numpy.ndarray
        The voltage in V, one value for each of the reference.
    """
    phase = (np.arange(reference_v.size) + 0.5) / steps_per_period % 1
    carrier = 4 * np.abs(phase - 0.5) - 1

    def leg(reference: np.ndarray) -> np.ndarray:
        # The share of the step for which the leg is high, so that an edge may fall inside a step.
        return np.clip(0.5 + (reference - carrier) * steps_per_period / 4, 0, 1)

    return dc_v * (leg(reference_v / dc_v) - leg(-reference_v / dc_v))
