"""The DC link's power management: what each converter is asked for at each sample.

Power is in watts, and positive towards the bus or the loads.
"""

import math
from typing import NamedTuple

import numpy as np

from hybridlab._jit import inlined
from hybridlab.models.control import PI, clip, low_pass, pi_step
from hybridlab.models.converter import Converter

STEPS_PER_SAMPLE = 4  # so that the current is seen between switching instants too

# The droop's segments, as shares of the bus voltage: storage alone acts inside the dead band, and beyond it
# PV is curtailed (above) or load is shed (below), wholly at the end of the span.
DEAD_BAND, DROOP_SPAN = 0.02, 0.03
SUPERCAPACITOR_LOW, SUPERCAPACITOR_REST = 0.5, 0.9  # of its rated voltage
_SOC_TAPER = 0.01  # the battery's power fades out over this much charge before a limit
_RECHARGE_S = 10.0
_PV_LOOP_S = 2e-3
_AC_LOOP_SAMPLES = 10


class Link(NamedTuple):
    """The circuit and its controls in SI units. A `supercapacitor_f` of zero means none."""

    connected: bool
    bus_v: float
    bus_f: float
    voltage_loop: PI
    converter: Converter
    pv_f: float
    battery_v: float
    battery_j: float
    battery_w: float
    soc_min: float
    soc_max: float
    supercapacitor_v: float
    supercapacitor_f: float
    rated_w: float  # of the supercapacitor's converter, and of the grid connection
    split_s: float
    ac_peak_v: float
    filter_h: float
    filter_f: float
    third_harmonic: float
    steps_per_cycle: int
    step_s: float


@inlined
def battery_range_w(link: Link, soc: float) -> tuple[float, float]:
    """Return the lowest and highest power that the battery may give."""
    return (
        -link.battery_w * clip((link.soc_max - soc) / _SOC_TAPER, 0.0, 1.0),
        link.battery_w * clip((soc - link.soc_min) / _SOC_TAPER, 0.0, 1.0),
    )


@inlined
def share(link: Link, average_w: float, soc: float) -> tuple[float, float]:
    """Share the average demand between the battery and the grid.

    A surplus charges the battery until it is full. Of a deficit, the battery gives the share λ, which falls
    from 1 when it is full to 0 at its lowest charge.
    """
    low, high = battery_range_w(link, soc)
    if not link.connected:
        return clip(average_w, low, high), 0.0
    sharing = clip((soc - link.soc_min) / (link.soc_max - link.soc_min), 0.0, 1.0) if average_w > 0 else 1.0
    battery_w = clip(sharing * average_w, low, high)
    return battery_w, average_w - battery_w


@inlined
def best_level(wanted_a: float, current_a: float, ac_v: float, bus_v: float, amps_per_volt: float) -> float:
    """Return the bridge's level (−1, 0 or 1) whose predicted current, one sample on, is nearest the wish."""
    best, least = 0.0, math.inf
    for level in (0.0, -1.0, 1.0):
        miss = abs(current_a + amps_per_volt * (level * bus_v - ac_v) - wanted_a)
        if miss < least:
            best, least = level, miss
    return best


@inlined
def demand(
    link: Link, integral: float, average_w: float, mean_v: float, mean_ac_w: float, soc: float
) -> tuple[float, float, float]:
    """Return the voltage loop's integral, and the average and the transient power that it asks for.

    These are Eqs. 12 and 13. The integral stops at what the battery and the grid can keep up.
    """
    low_w, high_w = battery_range_w(link, soc)
    error_v, grid_w = link.bus_v - mean_v, link.rated_w * link.connected
    low_a, high_a = (low_w - grid_w - mean_ac_w) / mean_v, (high_w + grid_w - mean_ac_w) / mean_v
    sample_s = STEPS_PER_SAMPLE * link.step_s
    integral = pi_step(link.voltage_loop, integral, error_v, low_a, high_a, sample_s)[1]
    total_w = mean_v * (link.voltage_loop.kp * error_v + integral) + mean_ac_w
    average_w = low_pass(average_w, total_w, link.split_s, sample_s)
    return integral, average_w, total_w - average_w


@inlined
def split(
    link: Link, average_w: float, transient_w: float, soc: float, battery_a: float, supercapacitor_v: float
) -> tuple[float, float, float]:
    """Return the currents asked of the battery and the supercapacitor, and the power asked of the grid.

    The supercapacitor takes the transient and what the battery has not yet delivered, and a surplus slowly
    refills it. Without one, the battery takes the transient too.
    """
    rest_v = SUPERCAPACITOR_REST * link.supercapacitor_v
    missing_j = link.supercapacitor_f / 2 * max(rest_v**2 - supercapacitor_v**2, 0.0)
    recharge_w = clip(-average_w, 0.0, missing_j / _RECHARGE_S)
    battery_w, grid_w = share(link, average_w + recharge_w, soc)
    if link.supercapacitor_f > 0:
        fast_w = transient_w - recharge_w + battery_w - link.battery_v * battery_a
        return battery_w / link.battery_v, fast_w / supercapacitor_v, grid_w
    low_w, high_w = battery_range_w(link, soc)
    return clip(battery_w + transient_w, low_w, high_w) / link.battery_v, 0.0, grid_w


@inlined
def droop(link: Link, mean_v: float) -> tuple[float, float]:
    """Return the share of the load that is served, and the share of the PV power that is allowed."""
    rise = (mean_v - link.bus_v) / link.bus_v
    shed, curtailed = (-rise - DEAD_BAND) / DROOP_SPAN, (rise - DEAD_BAND) / DROOP_SPAN
    return 1 - clip(shed, 0.0, 1.0), 1 - clip(curtailed, 0.0, 1.0)


@inlined
def track_pv(link: Link, array_a: float, pv_v: float, mpp_v: float, allowed_w: float) -> float:
    """Return the current that steers the array to its maximum power point, within what the droop allows."""
    return clip(array_a + link.pv_f / _PV_LOOP_S * (pv_v - mpp_v), 0.0, allowed_w / pv_v)


@inlined
def inverter_reference_a(
    link: Link, sine: np.ndarray, n: int, load_a: float, grid_w: float, ac_v: float
) -> float:
    """Return the current that the bridge should carry one sample after step `n` of the cycle.

    It feeds the load and the filter. On a grid it also trades `grid_w`; alone, it corrects the AC voltage.
    """
    steps = link.steps_per_cycle
    omega, sample_s = 2 * math.pi / (steps * link.step_s), STEPS_PER_SAMPLE * link.step_s
    ahead = n + STEPS_PER_SAMPLE
    wanted_a = load_a + link.filter_f * omega * link.ac_peak_v * sine[ahead + steps // 4]
    if link.connected:
        return wanted_a - 2 * grid_w / link.ac_peak_v * sine[ahead]
    return wanted_a + link.filter_f / (_AC_LOOP_SAMPLES * sample_s) * (link.ac_peak_v * sine[n] - ac_v)
