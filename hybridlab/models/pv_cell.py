"""The single-diode model of a PV cell, or of a module or array of identical cells.

    I = I_L − I_0·(exp(V_d/a) − 1) − G_sh·V_d,   V_d = V + I·R_s

Irradiance and temperature act as in De Soto et al. (2006), doi:10.1016/j.solener.2005.06.010.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import constants, optimize

from hybridlab._errors import InputError
from hybridlab._jit import kernel

__all__ = ["Cell", "Diode", "at_conditions", "current", "fit", "maximum_power_point", "maximum_power_points"]

_STC_W_M2 = 1000.0
_STC_K = 298.15
_BAND_GAP_K = 1.121 * constants.e / constants.k  # silicon's, as a temperature
_BAND_GAP_PER_K = -0.0002677
_MAX_STEPS = 100


class Diode(NamedTuple):
    """The equivalent circuit at one irradiance and temperature. Every field is a float.

    Parameters
    ----------
    photocurrent_a : float
        I_L in A.
    saturation_a : float
        I_0 in A.
    series_ohm : float
        R_s in Ω.
    shunt_siemens : float
        G_sh in S; 0 for no shunt.
    thermal_v : float
        a = ideality × cells in series × kT/q, in V.
    """

    photocurrent_a: float
    saturation_a: float
    series_ohm: float
    shunt_siemens: float
    thermal_v: float


class Cell(NamedTuple):
    """The circuit at standard test conditions, and how its photocurrent grows with temperature.

    Parameters
    ----------
    stc : Diode
        The circuit at 1,000 W/m² and 25 °C.
    photocurrent_a_per_k : float
        The growth of I_L in A/K.
    """

    stc: Diode
    photocurrent_a_per_k: float


@kernel
def at_conditions(cell: Cell, irradiance_w_m2: float, temp_cell_c: float) -> Diode:
    """Return the circuit at an irradiance and a cell temperature.

    Parameters
    ----------
    cell : Cell
        The cell, as from `fit`.
    irradiance_w_m2 : float
        The irradiance on the cell, in W/m².
    temp_cell_c : float
        The cell's temperature in °C.

    Returns
    -------
    Diode
    """
    stc, suns, temp_k = cell.stc, irradiance_w_m2 / _STC_W_M2, temp_cell_c + 273.15
    warming_k, ratio = temp_k - _STC_K, temp_k / _STC_K
    band_gap = _BAND_GAP_K * (1 / _STC_K - (1 + _BAND_GAP_PER_K * warming_k) / temp_k)
    return Diode(
        suns * (stc.photocurrent_a + cell.photocurrent_a_per_k * warming_k),
        stc.saturation_a * ratio * ratio * ratio * math.exp(band_gap),
        stc.series_ohm,
        stc.shunt_siemens * suns,
        stc.thermal_v * ratio,
    )


@kernel
def current(diode: Diode, voltage_v: float) -> float:
    """Return the current in A at a terminal voltage. It is negative above the open-circuit voltage.

    Parameters
    ----------
    diode : Diode
        The circuit, as from `at_conditions`.
    voltage_v : float
        The terminal voltage in V.

    Returns
    -------
    float
        The current in A.
    """
    light, dark, series, shunt, thermal = diode
    # Newton's method on a concave, falling function converges from above without overshoot.
    amps = light + dark - shunt * min(voltage_v, 0.0)
    if series > 0 and voltage_v > 0:
        highest_junction_v = thermal * math.log1p((light + voltage_v / series) / dark)
        amps = min(amps, (highest_junction_v - voltage_v) / series)
    for _ in range(_MAX_STEPS):
        junction_v = voltage_v + amps * series
        through_diode = dark * math.exp(junction_v / thermal)
        excess = light + dark - through_diode - shunt * junction_v - amps
        step = excess / (1 + series * (through_diode / thermal + shunt))
        amps += step
        if not abs(step) > 1e-8 * (light + abs(amps)):
            break
    return amps


@kernel
def maximum_power_point(diode: Diode) -> tuple[float, float]:
    """Return the voltage in V and the power in W at which dP/dV = 0. In the dark both are zero.

    Parameters
    ----------
    diode : Diode
        The circuit, as from `at_conditions`.

    Returns
    -------
    tuple of float
        The voltage and the power.
    """
    light, dark, series, shunt, thermal = diode
    if light <= 0:
        return 0.0, 0.0
    open_circuit = math.log1p(light / dark)
    junction_v = thermal * (open_circuit - math.log1p(open_circuit))  # an ideal diode's, nearly
    for _ in range(_MAX_STEPS):
        through_diode = dark * math.exp(junction_v / thermal)
        amps = light + dark - through_diode - shunt * junction_v
        conductance = through_diode / thermal + shunt
        lever_v = junction_v - 2 * series * amps
        slope = amps - conductance * lever_v
        curvature = 2 * conductance * (1 + series * conductance) + through_diode / thermal**2 * abs(lever_v)
        step = slope / curvature
        if not abs(step) > 1e-10 * thermal:
            break
        junction_v += min(step, thermal)
    volts = junction_v - series * amps
    return volts, volts * amps


@kernel
def maximum_power_points(
    cell: Cell, irradiance_w_m2: np.ndarray, temp_cell_c: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the voltage in V and the power in W at the maximum power point, for two equally long series.

    Parameters
    ----------
    cell : Cell
        The cell, as from `fit`.
    irradiance_w_m2 : numpy.ndarray
        The irradiance on the cell, in W/m².
    temp_cell_c : numpy.ndarray
        The cell's temperature in °C.

    Returns
    -------
    tuple of numpy.ndarray
        The voltages and the powers.
    """
    if irradiance_w_m2.size != temp_cell_c.size:
        raise ValueError("irradiance and temperature differ in length")
    volts, watts = np.empty(irradiance_w_m2.size), np.empty(irradiance_w_m2.size)
    for t in range(irradiance_w_m2.size):
        volts[t], watts[t] = maximum_power_point(at_conditions(cell, irradiance_w_m2[t], temp_cell_c[t]))
    return volts, watts


def fit(
    power_w: float,
    open_circuit_v: float,
    short_circuit_a: float,
    voltage_v_per_k: float,
    current_a_per_k: float,
    *,
    mpp_v: float | None = None,
) -> Cell:
    """Return the cell that has a datasheet's values at standard test conditions.

    The temperature coefficient of the open-circuit voltage sets a, and the power sets R_s. The shunt
    brings the maximum power point as near to `mpp_v` as it can; without `mpp_v` there is none.

    Parameters
    ----------
    power_w : float
        The maximum power in W.
    open_circuit_v : float
        The open-circuit voltage in V.
    short_circuit_a : float
        The short-circuit current in A.
    voltage_v_per_k : float
        The open-circuit voltage's change with temperature, in V/K. It is negative.
    current_a_per_k : float
        The short-circuit current's change with temperature, in A/K.
    mpp_v : float, optional
        The voltage at maximum power, in V.

    Returns
    -------
    Cell

    Examples
    --------
    >>> module = fit(299.92, 39.7, 9.7, -0.121, 0.00325, mpp_v=32.6)
    >>> volts, watts = maximum_power_point(at_conditions(module, 1000.0, 25.0))
    >>> round(volts, 1), round(watts)
    (32.6, 300)
    """
    log_saturation_per_k = (3 + _BAND_GAP_K * (1 / _STC_K - _BAND_GAP_PER_K)) / _STC_K
    thermal_v = (open_circuit_v / _STC_K - voltage_v_per_k) / (
        log_saturation_per_k - current_a_per_k / short_circuit_a
    )

    def circuit(series: float, shunt: float) -> Diode:
        # Through the short-circuit and open-circuit points.
        at_short, at_open = (math.expm1(v / thermal_v) for v in (short_circuit_a * series, open_circuit_v))
        dark = (short_circuit_a * (1 + series * shunt) - shunt * open_circuit_v) / (at_open - at_short)
        return Diode(dark * at_open + shunt * open_circuit_v, dark, series, shunt, thermal_v)

    def surplus_w(series: float, shunt: float) -> float:
        return maximum_power_point(circuit(series, shunt))[1] - power_w

    def with_rated_power(shunt: float) -> Diode:
        return circuit(optimize.brentq(surplus_w, 0.0, 0.9 * ohms, args=(shunt,)), shunt)

    def voltage_error_v(shunt: float) -> float:
        return maximum_power_point(with_rated_power(shunt))[0] - (mpp_v or 0.0)

    ohms = open_circuit_v / short_circuit_a
    fill_factor = power_w / (open_circuit_v * short_circuit_a)
    if not (thermal_v > 0 and fill_factor > 0.4 and surplus_w(0.0, 0.0) > 0):
        raise InputError(
            f"no single-diode cell has these temperature coefficients and a fill factor of {fill_factor:.3g} "
            "(power over open-circuit voltage times short-circuit current; 0.6 to 0.85 is usual)"
        )
    shunt = 0.0
    if voltage_error_v(0.0) < 0:
        shunt = 0.999 * optimize.brentq(lambda siemens: surplus_w(0.0, siemens), 0.0, 0.9 / ohms)
        if voltage_error_v(shunt) > 0:
            shunt = optimize.brentq(voltage_error_v, 0.0, shunt)
    return Cell(with_rated_power(shunt), float(current_a_per_k))
