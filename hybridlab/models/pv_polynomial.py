"""Ortiz-Rivera's fractional-polynomial PV module: Eqs. 18–22 of doi:10.1109/ACCESS.2020.3046910."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["Module", "current_a", "end_points", "maximum_power_w"]

_STC_W_M2, _STC_C = 1000.0, 25.0


class Module(NamedTuple):
    """Datasheet values at standard test conditions, and the range of the open-circuit voltage at 25 °C.

    Attributes
    ----------
    open_circuit_v : float
        V_oc. [V]
    short_circuit_a, mpp_a : float
        I_sc, and the current I_mp at the maximum power point. [A]
    voltage_v_per_k, current_a_per_k : float
        The temperature coefficients k_v of V_oc [V/K] and k_i of I_sc [A/K].
    dark_v, bright_v : float
        V_min and V_max: the open-circuit voltage as the light fades, and in very strong light. [V]
    """

    open_circuit_v: float
    short_circuit_a: float
    mpp_a: float
    voltage_v_per_k: float
    current_a_per_k: float
    dark_v: float
    bright_v: float

    @property
    def exponent(self) -> float:
        """n = I_sc / (I_sc − I_mp), Eq. 22."""
        return self.short_circuit_a / (self.short_circuit_a - self.mpp_a)


def end_points(
    module: Module, irradiance_w_m2: ArrayLike, temp_c: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Return the two ends of the module's curve of current against voltage, Eqs. 20 and 21.

    Parameters
    ----------
    module : Module
        The datasheet's values.
    irradiance_w_m2 : array_like
        The irradiance G on the module. [W/m²]
    temp_c : array_like
        The cells' temperature T. [°C]

    Returns
    -------
    open_circuit_v : numpy.ndarray
        V_oc'. [V]
    short_circuit_a : numpy.ndarray
        I_sc'. [A]

    Notes
    -----
    With g = G / 1000 W/m² and ΔT = T − 25 °C, I_sc' = g (I_sc + k_i ΔT) and
    V_oc' = g k_v ΔT + V_max − (V_max − V_min) ((V_max − V_oc) / (V_max − V_min))^g.
    """
    suns = np.maximum(irradiance_w_m2, 0.0) / _STC_W_M2
    warmer_k = np.asarray(temp_c, dtype=float) - _STC_C
    span_v = module.bright_v - module.dark_v
    shortfall_v = span_v * ((module.bright_v - module.open_circuit_v) / span_v) ** suns
    voltage_v = suns * module.voltage_v_per_k * warmer_k + module.bright_v - shortfall_v
    current = suns * (module.short_circuit_a + module.current_a_per_k * warmer_k)
    return np.maximum(voltage_v, 0.0), np.maximum(current, 0.0)


def current_a(
    module: Module, voltage_v: ArrayLike, irradiance_w_m2: ArrayLike, temp_c: ArrayLike
) -> np.ndarray:
    """Return the module's current at a voltage: I = I_sc' (1 − (V / V_oc')^n), Eq. 18.

    Parameters
    ----------
    module : Module
        The datasheet's values.
    voltage_v : array_like
        The module's voltage. [V]
    irradiance_w_m2 : array_like
        The irradiance on the module. [W/m²]
    temp_c : array_like
        The cells' temperature. [°C]

    Returns
    -------
    numpy.ndarray
        The current, which is zero beyond the open-circuit voltage. [A]
    """
    open_v, short_a = end_points(module, irradiance_w_m2, temp_c)
    return short_a * (1 - np.clip(np.asarray(voltage_v) / open_v, 0, 1) ** module.exponent)


def maximum_power_w(module: Module, irradiance_w_m2: ArrayLike, temp_c: ArrayLike) -> np.ndarray:
    """Return the module's maximum power: the peak of Eq. 19, which lies at V = V_oc' (n + 1)^(−1/n).

    Parameters
    ----------
    module : Module
        The datasheet's values.
    irradiance_w_m2 : array_like
        The irradiance G on the module. [W/m²]
    temp_c : array_like
        The cells' temperature T. [°C]

    Returns
    -------
    numpy.ndarray
        The power. [W]

    Examples
    --------
    >>> sq80 = Module(21.8, 4.85, 4.58, -0.081, 0.0014, dark_v=20.25, bright_v=21.81)
    >>> round(float(maximum_power_w(sq80, 1000, 25)), 2)
    85.02
    """
    open_v, short_a = end_points(module, irradiance_w_m2, temp_c)
    n = module.exponent
    return open_v * short_a * n * (n + 1) ** (-1 - 1 / n)
