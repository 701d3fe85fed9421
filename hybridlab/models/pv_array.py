"""A PV array as an ideal diode, explicit in voltage for time stepping, and its maximum power tracker.

Eq. 1 of Naik et al., doi:10.1016/j.jclepro.2021.128102. `pv_cell` has the full single-diode model,
which needs an iteration for each current.
"""

import math
from typing import NamedTuple

from scipy.special import wrightomega

from hybridlab._jit import kernel
from hybridlab.models.control import clip

__all__ = ["IdealArray", "array_current", "fit_array", "incremental_conductance", "maximum_power_point"]

_REFERENCE_W_M2 = 1000.0


class IdealArray(NamedTuple):
    """The array at 1,000 W/m². `fit_array` makes one from a datasheet.

    Parameters
    ----------
    short_circuit_a : float
        I_sc in A.
    open_circuit_v : float
        The open-circuit voltage in V.
    thermal_v : float
        Ideality × cells in series × kT/q, in V.
    saturation_a : float
        The diode's saturation current I_0 in A.
    """

    short_circuit_a: float
    open_circuit_v: float
    thermal_v: float
    saturation_a: float


def fit_array(mpp_v: float, mpp_a: float, thermal_v: float) -> IdealArray:
    """Return the array whose maximum power at 1,000 W/m² is at this voltage and current.

    Parameters
    ----------
    mpp_v : float
        The voltage at maximum power, in V.
    mpp_a : float
        The current at maximum power, in A.
    thermal_v : float
        Ideality × cells in series × kT/q, in V.

    Returns
    -------
    IdealArray
    """
    # dP/dV = 0 there, which fixes the diode's current.
    saturation_a = mpp_a * thermal_v / mpp_v * math.exp(-mpp_v / thermal_v)
    short_circuit_a = mpp_a * (1 + thermal_v / mpp_v) - saturation_a
    open_circuit_v = thermal_v * math.log1p(short_circuit_a / saturation_a)
    return IdealArray(short_circuit_a, open_circuit_v, thermal_v, saturation_a)


def maximum_power_point(array: IdealArray, irradiance_w_m2: float) -> tuple[float, float]:
    """Return the exact voltage and current of maximum power, by Lambert's W.

    Parameters
    ----------
    array : IdealArray
        The array.
    irradiance_w_m2 : float
        The irradiance G on the array, in W/m².

    Returns
    -------
    tuple of float
        The voltage in V and the current in A.
    """
    total_a = array.short_circuit_a * irradiance_w_m2 / _REFERENCE_W_M2 + array.saturation_a
    w = float(wrightomega(1 + math.log(total_a / array.saturation_a)))
    return array.thermal_v * (w - 1), total_a * (1 - 1 / w)


@kernel(forceinline=True, fastmath={"contract"})
def _exp(x: float) -> float:
    # libm's exp would keep a loop over plants from vectorising. The error is about 1e-8 at most for x ≤ 1.
    y = clip(x, -64.0, 64.0) * (1 / 64)
    y = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24))))
    for _ in range(6):
        y *= y
    return y


@kernel(forceinline=True, fastmath={"contract"})
def array_current(array: IdealArray, voltage_v: float, irradiance_w_m2: float) -> float:
    """Return I = I_sc G/G_ref − I_0 (exp(V/V_t) − 1).

    Parameters
    ----------
    array : IdealArray
        The array.
    voltage_v : float
        The array's voltage in V.
    irradiance_w_m2 : float
        The irradiance G on the array, in W/m².

    Returns
    -------
    float
        The current in A.
    """
    growth = _exp((voltage_v - array.open_circuit_v) * (1 / array.thermal_v))
    diode_a = (array.short_circuit_a + array.saturation_a) * growth - array.saturation_a
    return array.short_circuit_a / _REFERENCE_W_M2 * irradiance_w_m2 - diode_a


@kernel(forceinline=True, fastmath={"contract"})
def incremental_conductance(voltage_v: float, current_a: float, last_v: float, last_a: float) -> float:
    """Return the way to the maximum power point: +1 (raise the voltage) where dI/dV > −I/V, else −1.

    Parameters
    ----------
    voltage_v : float
        The array's voltage in V.
    current_a : float
        The array's current in A.
    last_v : float
        The voltage at the tracker's last step, in V.
    last_a : float
        The current then, in A.

    Returns
    -------
    float
        +1 or −1.
    """
    change_v, change_a = voltage_v - last_v, current_a - last_a
    # Multiplied through by V·dV², so that an unchanged voltage needs no division.
    slope = (voltage_v * change_a + current_a * change_v) * change_v if change_v != 0 else change_a
    return 1.0 if slope > 0 and current_a > 0 else -1.0
