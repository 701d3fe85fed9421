"""The inverter's losses (Eqs. 8–10) and limits (Eqs. 11–17)."""

import math
from typing import NamedTuple

import numpy as np

from hybridlab._jit import inlined, kernel
from hybridlab.models import bridge, lcl
from hybridlab.studies.pv_codesign._measured import Measured, measured_loss_w

# Lets a sum over the hours run in vector lanes. The last digit then depends on the processor.
ANY_ORDER = {"reassoc", "contract"}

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
    min_switching_hz: float
    max_switching_hz: float
    max_inductance_h: float
    max_capacitance_f: float
    devices: bridge.Devices
    inductors: lcl.Inductors
    measured: Measured | None  # with a table, `devices` are lossless


@inlined
def decode(y: np.ndarray, inverter: Inverter) -> tuple[float, lcl.Filter]:
    """Return fs and the filter for the last four entries of `y`: ln of fs, L, Lg and Cf over their limits."""
    return inverter.max_switching_hz * math.exp(y[-4]), lcl.Filter(
        inverter.max_inductance_h * math.exp(y[-3]),
        inverter.max_inductance_h * math.exp(y[-2]),
        inverter.max_capacitance_f * math.exp(y[-1]),
    )


def encode(switching_hz: float, parts: lcl.Filter, inverter: Inverter) -> list[float]:
    """Return what `decode` reads."""
    most_h, most_f = inverter.max_inductance_h, inverter.max_capacitance_f
    pairs = zip((switching_hz, *parts), (inverter.max_switching_hz, most_h, most_h, most_f), strict=True)
    return [math.log(value / most) for value, most in pairs]


@inlined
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


@inlined
def excess(y: np.ndarray, inverter: Inverter, peak_v: float) -> np.ndarray:
    """Return ln(quantity/limit) for each of `LIMITS`: a design is feasible where none is above zero."""
    switching_hz, parts = decode(y, inverter)
    quantities, highest = limits(inverter, switching_hz, parts, peak_v)
    result = np.empty(len(quantities))
    for k in range(result.size):
        result[k] = math.log(quantities[k] / highest[k])
    return result


class Balance(NamedTuple):
    """The balance of power at the DC voltage V and the grid current I, for one frequency and filter.

    P_dc = (idle₀ + idle₁/V + idle₂/V²) + (volts₀ V + volts₁ + volts₂/V) I + (ohms₀ + ohms₁/V) I²
    """

    idle: tuple[float, float, float]
    volts: tuple[float, float, float]
    ohms: tuple[float, float]


@inlined
def balance(inverter: Inverter, switching_hz: float, parts: lcl.Filter) -> Balance:
    """Gather the losses by powers of V. In the modulation, conduction is linear and the ripple quadratic."""
    grid_v, peak_v = inverter.grid_v, math.sqrt(2) * inverter.grid_v
    terms = lcl.losses(parts, inverter.inductors, grid_v, inverter.grid_hz, 2 * switching_hz)
    ripple_ohm = terms.winding_ripple_ohm + terms.core_ripple_ohm + terms.damping_ripple_ohm
    below = ripple_ohm * bridge.ripple_squared(grid_v, -1.0, switching_hz, parts.bridge_h)
    middle = ripple_ohm * bridge.ripple_squared(grid_v, 0.0, switching_hz, parts.bridge_h)
    above = ripple_ohm * bridge.ripple_squared(grid_v, 1.0, switching_hz, parts.bridge_h)
    low_v, low_ohm = bridge.conduction_terms(inverter.devices, 0.0)
    high_v, high_ohm = bridge.conduction_terms(inverter.devices, 1.0)
    return Balance(
        (
            inverter.control_w + terms.damping_w + middle,
            (above - below) / 2 * peak_v,
            ((above + below) / 2 - middle) * peak_v * peak_v,
        ),
        (bridge.switching_v(inverter.devices, 1.0, switching_hz), grid_v + low_v, (high_v - low_v) * peak_v),
        (low_ohm + terms.winding_ohm + terms.core_ohm, (high_ohm - low_ohm) * peak_v),
    )


@inlined(fastmath=ANY_ORDER)
def grid_a(terms: Balance, dc_v: float, dc_w: float) -> float:
    """Solve the balance for I. An inverter that cannot cover its losses sleeps."""
    idle, volts, ohms = terms
    # Times V², the balance is a I² + b I = c, which takes one division in place of two.
    a = (ohms[0] * dc_v + ohms[1]) * dc_v
    b = ((volts[0] * dc_v + volts[1]) * dc_v + volts[2]) * dc_v
    c = ((dc_w - idle[0]) * dc_v - idle[1]) * dc_v - idle[2]
    c = c if c > 0 else 0.0
    return 2 * c / (b + math.sqrt(b * b + 4 * a * c))


@kernel
def _grid_amps(
    terms: Balance, table: Measured | None, switching_hz: float, dc_v: np.ndarray, dc_w: np.ndarray
) -> np.ndarray:
    amps = np.empty(dc_w.size)
    for t in range(amps.size):
        amps[t] = grid_a(terms, dc_v[t], dc_w[t] - measured_loss_w(table, switching_hz, dc_v[t], dc_w[t]))
    return amps


def grid_power_w(
    inverter: Inverter, switching_hz: float, parts: lcl.Filter, dc_v: np.ndarray, dc_w: np.ndarray
) -> np.ndarray:
    """Return the power into the grid at each DC input."""
    terms = balance(inverter, switching_hz, parts)
    return inverter.grid_v * _grid_amps(terms, inverter.measured, switching_hz, dc_v, dc_w)


def losses_w(
    inverter: Inverter, switching_hz: float, parts: lcl.Filter, dc_v: np.ndarray, dc_w: np.ndarray
) -> np.ndarray:
    """Return a row of `LOSSES` for each DC input. It holds only zeros where the inverter sleeps."""
    grid_v, devices = inverter.grid_v, inverter.devices
    terms = lcl.losses(parts, inverter.inductors, grid_v, inverter.grid_hz, 2 * switching_hz)
    grid_amps = grid_power_w(inverter, switching_hz, parts, dc_v, dc_w) / grid_v
    rows = np.zeros((dc_w.size, len(LOSSES)))
    for t in np.flatnonzero(grid_amps):
        amps, modulation = grid_amps[t], math.sqrt(2) * grid_v / dc_v[t]
        ripple = bridge.ripple_squared(grid_v, modulation, switching_hz, parts.bridge_h)
        conduction_v, conduction_ohm = bridge.conduction_terms(devices, modulation)
        rows[t] = (
            measured_loss_w(inverter.measured, switching_hz, dc_v[t], dc_w[t]),
            (conduction_v + conduction_ohm * amps) * amps,
            bridge.switching_v(devices, dc_v[t], switching_hz) * amps,
            terms.winding_ohm * amps * amps + terms.winding_ripple_ohm * ripple,
            terms.core_ohm * amps * amps + terms.core_ripple_ohm * ripple,
            terms.damping_w + terms.damping_ripple_ohm * ripple,
            inverter.control_w,
        )
    return rows
