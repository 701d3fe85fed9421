"""The inverter's losses (Eqs. 8–10) and limits (Eqs. 11–17), compiled."""

import math
from typing import NamedTuple

import numpy as np

from hybridlab._jit import kernel
from hybridlab.models import bridge, lcl

LOSSES = (
    "Bridge, measured",
    "Conduction",
    "Switching",
    "Windings",
    "Cores",
    "Damping resistor",
    "Control unit",
)

# The rows of `limits`: what is limited, its unit, and the factor from SI to that unit.
LIMITS = (
    ("Grid ripple (Eq. 11)", "%", 100),
    ("Bridge ripple (Eq. 12)", "%", 100),
    ("Ten times the grid frequency, under the resonance (Eq. 13)", "kHz", 1e-3),
    ("Resonance, under half the ripple frequency (Eq. 13)", "kHz", 1e-3),
    ("Total inductance (Eq. 14)", "mH", 1e3),
    ("Capacitance (Eq. 15)", "µF", 1e6),
    ("Switching frequency (Eq. 17)", "kHz", 1e-3),
)


class Measured(NamedTuple):
    """A bridge's loss on a grid of switching frequency, DC voltage and DC power. It may be empty."""

    switching_hz: np.ndarray
    dc_v: np.ndarray
    dc_w: np.ndarray
    loss_w: np.ndarray


class Inverter(NamedTuple):
    """All that is given about the inverter and its grid."""

    rating_w: float
    grid_v: float
    grid_hz: float
    mpp_min_v: float
    mpp_max_v: float
    control_w: float
    max_grid_ripple: float
    max_bridge_ripple: float
    max_switching_hz: float
    max_inductance_h: float
    max_capacitance_f: float
    devices: bridge.Devices
    inductors: lcl.Inductors
    measured: Measured


@kernel
def decode(y: np.ndarray, inverter: Inverter) -> tuple[float, lcl.Filter]:
    """Return fs and the filter for the last four entries of `y`: ln of fs, L, Lg and Cf over their limits."""
    return inverter.max_switching_hz * math.exp(y[-4]), lcl.Filter(
        inverter.max_inductance_h * math.exp(y[-3]),
        inverter.max_inductance_h * math.exp(y[-2]),
        inverter.max_capacitance_f * math.exp(y[-1]),
    )


@kernel
def limits(inverter: Inverter, switching_hz: float, parts: lcl.Filter, peak_v: float) -> tuple[tuple, tuple]:
    """Return the quantities of `LIMITS` and their upper limits. Ripple is worst at the highest voltage."""
    modulation = min(math.sqrt(2) * inverter.grid_v / peak_v, 1.0)
    ripple_a = math.sqrt(bridge.ripple_squared(inverter.grid_v, modulation, switching_hz, parts.bridge_h))
    ripple = ripple_a * inverter.grid_v / inverter.rating_w
    resonance = lcl.resonance_hz(parts)
    return (
        ripple * lcl.ripple_shares(parts, 2 * switching_hz)[0],
        ripple,
        10 * inverter.grid_hz,
        resonance,
        parts.bridge_h + parts.grid_h,
        parts.capacitor_f,
        switching_hz,
    ), (
        inverter.max_grid_ripple,
        inverter.max_bridge_ripple,
        resonance,
        switching_hz,
        inverter.max_inductance_h,
        inverter.max_capacitance_f,
        inverter.max_switching_hz,
    )


@kernel
def excess(y: np.ndarray, inverter: Inverter, peak_v: float) -> np.ndarray:
    """Return ln(quantity/limit) for each of `LIMITS`: a design is feasible where none is above zero."""
    switching_hz, parts = decode(y, inverter)
    quantities, highest = limits(inverter, switching_hz, parts, peak_v)
    result = np.empty(len(quantities))
    for k in range(result.size):
        result[k] = math.log(quantities[k] / highest[k])
    return result


@kernel
def _bracket(knots: np.ndarray, value: float) -> tuple[int, float]:
    below = 0
    while below < knots.size - 2 and knots[below + 1] < value:
        below += 1
    return below, min(max((value - knots[below]) / (knots[below + 1] - knots[below]), 0.0), 1.0)


@kernel
def _measured_loss_w(table: Measured, switching_hz: float, dc_v: np.ndarray, dc_w: np.ndarray) -> np.ndarray:
    loss_w = np.zeros(dc_w.size)
    if table.loss_w.size:
        i, along_hz = _bracket(table.switching_hz, switching_hz)
        for t in range(dc_w.size):
            j, along_v = _bracket(table.dc_v, dc_v[t])
            k, along_w = _bracket(table.dc_w, dc_w[t])
            for a in range(2):
                for b in range(2):
                    weight = (along_hz if a else 1 - along_hz) * (along_v if b else 1 - along_v)
                    lower, upper = table.loss_w[i + a, j + b, k], table.loss_w[i + a, j + b, k + 1]
                    loss_w[t] += weight * (lower + along_w * (upper - lower))
    return loss_w


@kernel
def balance(
    dc_v: float,
    dc_w: float,
    switching_hz: float,
    bridge_h: float,
    grid_v: float,
    control_w: float,
    devices: bridge.Devices,
    terms: lcl.Losses,
) -> tuple[float, tuple]:
    """Return the power into the grid and the modelled `LOSSES`. Together they equal the DC power."""
    modulation = math.sqrt(2) * grid_v / dc_v
    ripple = bridge.ripple_squared(grid_v, modulation, switching_hz, bridge_h)
    conduction_v, conduction_ohm = bridge.conduction_terms(devices, modulation)
    switching_v = bridge.switching_v(devices, dc_v, switching_hz)
    ripple_ohm = terms.winding_ripple_ohm + terms.core_ripple_ohm + terms.damping_ripple_ohm
    spare_w = dc_w - control_w - terms.damping_w - ripple * ripple_ohm
    spare_w = spare_w if spare_w > 0 else 0.0
    # The losses depend on the grid current, and it on them: spare = volts·I + ohms·I².
    volts = grid_v + conduction_v + switching_v
    ohms = conduction_ohm + terms.winding_ohm + terms.core_ohm
    amps = 2 * spare_w / (volts + math.sqrt(volts * volts + 4 * ohms * spare_w))
    return grid_v * amps, (
        (conduction_v + conduction_ohm * amps) * amps,
        switching_v * amps,
        terms.winding_ohm * amps * amps + terms.winding_ripple_ohm * ripple,
        terms.core_ohm * amps * amps + terms.core_ripple_ohm * ripple,
        terms.damping_w + terms.damping_ripple_ohm * ripple,
        control_w,
    )


@kernel
def grid_power_w(
    inverter: Inverter, switching_hz: float, parts: lcl.Filter, dc_v: np.ndarray, dc_w: np.ndarray
) -> np.ndarray:
    """Return the power into the grid at each DC input. An inverter that cannot cover its losses sleeps."""
    grid_v, control_w, devices = inverter.grid_v, inverter.control_w, inverter.devices
    terms = lcl.losses(parts, inverter.inductors, grid_v, inverter.grid_hz, 2 * switching_hz)
    watts = _measured_loss_w(inverter.measured, switching_hz, dc_v, dc_w)
    for t in range(watts.size):
        watts[t] = balance(
            dc_v[t], dc_w[t] - watts[t], switching_hz, parts.bridge_h, grid_v, control_w, devices, terms
        )[0]
    return watts


def losses_w(
    inverter: Inverter, switching_hz: float, parts: lcl.Filter, dc_v: np.ndarray, dc_w: np.ndarray
) -> np.ndarray:
    """Return a row of `LOSSES` for each DC input. It holds only zeros where the inverter sleeps."""
    terms = lcl.losses(parts, inverter.inductors, inverter.grid_v, inverter.grid_hz, 2 * switching_hz)
    given = (switching_hz, parts.bridge_h, inverter.grid_v, inverter.control_w, inverter.devices, terms)
    rows = np.zeros((dc_w.size, len(LOSSES)))
    for t, measured_w in enumerate(_measured_loss_w(inverter.measured, switching_hz, dc_v, dc_w)):
        grid_w, modelled_w = balance(dc_v[t], dc_w[t] - measured_w, *given)
        if grid_w > 0:
            rows[t] = measured_w, *modelled_w
    return rows
