"""The DC link in time: averaged DC/DC converters and a switched H-bridge, under the power management.

Power is in watts, and positive towards the bus or the loads.
"""

import math
from typing import NamedTuple

import numpy as np

from hybridlab._jit import inlined, kernel
from hybridlab.models import pv_cell
from hybridlab.models.converter import converter_step
from hybridlab.models.dc_bus import bus_step
from hybridlab.studies.hybrid_microgrid._link_control import (
    STEPS_PER_SAMPLE,
    SUPERCAPACITOR_LOW,
    SUPERCAPACITOR_REST,
    Link,
    battery_range_w,
    best_level,
    demand,
    droop,
    inverter_reference_a,
    share,
    split,
    track_pv,
)

ROWS_PER_CYCLE = 20
SIGNALS = (
    "pv_w",
    "battery_w",
    "supercapacitor_w",
    "grid_w",
    "dc_load_w",
    "ac_load_w",
    "bus_v",
    "soc",
    "stored_j",  # in the bus capacitor, the converters' inductors and the AC filter
)
WAVES = ("grid_a", "ac_load_a", "ac_v")


class Cycle(NamedTuple):
    """What holds for one AC cycle. An array of cycles has these columns, with five for the diode."""

    dc_load_w: float  # at rated voltage
    ac_load_w: float
    mpp_v: float
    mpp_w: float
    diode: pv_cell.Diode


class _Leg(NamedTuple):
    """A DC/DC converter's state."""

    current_a: float
    integral: float  # of its current loop
    to_bus_a: float


class _Circuit(NamedTuple):
    pv: _Leg
    battery: _Leg
    supercapacitor: _Leg
    pv_v: float
    supercapacitor_v: float
    soc: float
    bus_v: float
    bridge_a: float
    ac_v: float


class _Orders(NamedTuple):
    """What the power management holds from one sample to the next."""

    integral: float
    average_w: float
    served: float  # share of the loads
    array_a: float  # measured
    pv_a: float
    battery_a: float
    supercapacitor_a: float
    level: float  # of the bridge


@inlined
def _cycle(cycles: np.ndarray, number: int) -> Cycle:
    dc_load_w, ac_load_w, mpp_v, mpp_w, a, b, c, d, e = cycles[number]
    return Cycle(dc_load_w, ac_load_w, mpp_v, mpp_w, pv_cell.Diode(a, b, c, d, e))


@inlined
def _at_rest(link: Link, soc: float, first: Cycle) -> tuple[_Circuit, _Orders]:
    """Return the state in which the first cycle's powers balance."""
    average_w = first.dc_load_w + first.ac_load_w - first.mpp_w
    rest_v = SUPERCAPACITOR_REST * link.supercapacitor_v
    pv = _Leg(first.mpp_w / first.mpp_v, 1 - first.mpp_v / link.bus_v, 0.0)
    battery = _Leg(share(link, average_w, soc)[0] / link.battery_v, 1 - link.battery_v / link.bus_v, 0.0)
    supercapacitor = _Leg(0.0, 1 - rest_v / link.bus_v, 0.0)
    return (
        _Circuit(pv, battery, supercapacitor, first.mpp_v, rest_v, soc, link.bus_v, 0.0, 0.0),
        _Orders((average_w - first.ac_load_w) / link.bus_v, average_w, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    )


@inlined
def _manage(
    link: Link,
    cycle: Cycle,
    now: _Circuit,
    last: _Orders,
    means: tuple[float, float],
    load_a: float,
    sine: np.ndarray,
    n: int,
) -> _Orders:
    """Take one sample, and give every converter its order."""
    mean_v, mean_ac_w = means
    integral, average_w, transient_w = demand(link, last.integral, last.average_w, mean_v, mean_ac_w, now.soc)
    battery_a, supercapacitor_a, grid_w = split(
        link, average_w, transient_w, now.soc, now.battery.current_a, now.supercapacitor_v
    )
    served, allowed = droop(link, mean_v)
    array_a = pv_cell.current(cycle.diode, now.pv_v)
    pv_a = track_pv(link, array_a, now.pv_v, cycle.mpp_v, cycle.mpp_w * allowed)
    wanted_a = inverter_reference_a(link, sine, n, load_a, grid_w, now.ac_v)
    amps_per_volt = STEPS_PER_SAMPLE * link.step_s / link.filter_h
    level = best_level(wanted_a, now.bridge_a, now.ac_v, now.bus_v, amps_per_volt)
    return _Orders(integral, average_w, served, array_a, pv_a, battery_a, supercapacitor_a, level)


@inlined
def _convert(
    link: Link, leg: _Leg, wanted_a: float, source_v: float, bus_v: float, low_a: float, high_a: float
) -> _Leg:
    current_a, integral, to_bus_a = converter_step(
        link.converter, leg.current_a, leg.integral, wanted_a, source_v, bus_v, low_a, high_a, link.step_s
    )
    return _Leg(current_a, integral, to_bus_a)


@inlined
def _step_sources(link: Link, now: _Circuit, orders: _Orders) -> tuple[_Leg, _Leg, _Leg, float]:
    """Return the three converters, and the supercapacitor's voltage, one step on."""
    pv = _convert(link, now.pv, orders.pv_a, now.pv_v, now.bus_v, 0.0, math.inf)
    low_w, high_w = battery_range_w(link, now.soc)
    low_a, high_a = low_w / link.battery_v, high_w / link.battery_v
    battery = _convert(link, now.battery, orders.battery_a, link.battery_v, now.bus_v, low_a, high_a)
    fast, volts = now.supercapacitor, now.supercapacitor_v
    if link.supercapacitor_f > 0:
        low_a = -link.rated_w / volts * (volts < link.supercapacitor_v)
        high_a = link.rated_w / volts * (volts > SUPERCAPACITOR_LOW * link.supercapacitor_v)
        fast = _convert(link, fast, orders.supercapacitor_a, volts, now.bus_v, low_a, high_a)
        volts = bus_step(volts, -fast.current_a, 0.0, link.supercapacitor_f, link.step_s)
    return pv, battery, fast, volts


@inlined
def _step_circuit(
    link: Link, now: _Circuit, orders: _Orders, dc_load_s: float, load_a: float, grid_v: float
) -> tuple[_Circuit, float]:
    """Return the circuit one step on, when the grid will be at `grid_v`, and the grid's current."""
    dt = link.step_s
    pv, battery, fast, supercapacitor_v = _step_sources(link, now, orders)
    # The step's mean current, since the bridge's ripple is too steep for its end value to do.
    through_a = now.bridge_a + dt / 2 / link.filter_h * (orders.level * now.bus_v - now.ac_v)
    if link.connected:
        ac_v, grid_a = grid_v, load_a + link.filter_f * (grid_v - now.ac_v) / dt - through_a
    else:
        ac_v, grid_a = bus_step(now.ac_v, through_a - load_a, 0.0, link.filter_f, dt), 0.0
    to_bus_a = pv.to_bus_a + battery.to_bus_a + fast.to_bus_a - orders.level * through_a
    later = _Circuit(
        pv,
        battery,
        fast,
        bus_step(now.pv_v, orders.array_a - pv.current_a, 0.0, link.pv_f, dt),
        supercapacitor_v,
        now.soc - link.battery_v * battery.current_a * dt / link.battery_j,
        bus_step(now.bus_v, to_bus_a, dc_load_s, link.bus_f, dt),
        2 * through_a - now.bridge_a,
        ac_v,
    )
    return later, grid_a


@inlined
def _signals(
    link: Link, now: _Circuit, later: _Circuit, dc_load_s: float, load_a: float, grid_a: float
) -> tuple[float, ...]:
    """Return `SIGNALS` for one step: its new currents, at the voltages that drove them."""
    pv_a, battery_a, fast_a = later.pv.current_a, later.battery.current_a, later.supercapacitor.current_a
    inductors_j = link.converter.inductance_h * (pv_a**2 + battery_a**2 + fast_a**2) / 2
    filter_j = (link.filter_h * later.bridge_a**2 + link.filter_f * now.ac_v**2) / 2
    return (
        now.pv_v * pv_a,
        link.battery_v * battery_a,
        later.supercapacitor_v * fast_a,
        now.ac_v * grid_a,
        dc_load_s * now.bus_v**2,
        now.ac_v * load_a,
        now.bus_v,
        now.soc,
        link.bus_f * now.bus_v**2 / 2 + inductors_j + filter_j,
    )


@inlined
def _slide(past: np.ndarray, slot: int, mean: float, value: float) -> float:
    """Put a value in a moving average's window, and return the new mean."""
    mean += (value - past[slot]) / len(past)
    past[slot] = value
    return mean


@kernel
def _run(
    link: Link,
    soc: float,
    cycles: np.ndarray,
    sine: np.ndarray,
    past: tuple[np.ndarray, np.ndarray],
    sums: np.ndarray,
    waves: np.ndarray,
) -> None:
    """Add each step's `SIGNALS` to its row of `sums`, and fill `waves` for the last cycles."""
    per_row, first_wave = link.steps_per_cycle // ROWS_PER_CYCLE, len(cycles) - len(waves)
    now, orders = _at_rest(link, soc, _cycle(cycles, 0))
    past_v, past_w = past
    mean_v, mean_ac_w, slot = past_v[0], past_w[0], 0
    for number in range(len(cycles)):
        cycle, kept = _cycle(cycles, number), number - first_wave
        for row in range(ROWS_PER_CYCLE):
            for n in range(row * per_row, (row + 1) * per_row):
                dc_load_s = orders.served * cycle.dc_load_w / link.bus_v**2
                ac_load_s = orders.served * 2 * cycle.ac_load_w / link.ac_peak_v**2
                load_a = ac_load_s * (now.ac_v - link.third_harmonic * link.ac_peak_v * sine[3 * n])
                if n % STEPS_PER_SAMPLE == 0:
                    mean_v = _slide(past_v, slot, mean_v, now.bus_v)
                    mean_ac_w = _slide(past_w, slot, mean_ac_w, now.ac_v * load_a)
                    slot = slot + 1 if slot + 1 < len(past_v) else 0
                    orders = _manage(link, cycle, now, orders, (mean_v, mean_ac_w), load_a, sine, n)
                later, grid_a = _step_circuit(
                    link, now, orders, dc_load_s, load_a, link.ac_peak_v * sine[n + 1]
                )
                signals = _signals(link, now, later, dc_load_s, load_a, grid_a)
                for column in range(len(signals)):
                    sums[number, row, column] += signals[column]
                if kept >= 0:
                    waves[kept, n, 0], waves[kept, n, 1], waves[kept, n, 2] = grid_a, load_a, now.ac_v
                now = later


def integrate(link: Link, soc: float, cycles: np.ndarray, wave_cycles: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the means of `SIGNALS` in each row, and `WAVES` at each step of the last `wave_cycles`."""
    steps = link.steps_per_cycle
    sums = np.zeros((len(cycles), ROWS_PER_CYCLE, len(SIGNALS)))
    waves = np.empty((wave_cycles, steps, len(WAVES)))
    # Three cycles long, so that no index needs to wrap.
    sine = np.array(3 * [math.sin(2 * math.pi * n / steps) for n in range(steps)])
    # Moving averages over half a cycle, which is the period of a single phase's power.
    window = steps // STEPS_PER_SAMPLE // 2
    past = np.full(window, link.bus_v), np.full(window, _cycle(cycles, 0).ac_load_w)
    _run(link, soc, cycles, sine, past, sums, waves)
    return sums.reshape(-1, len(SIGNALS)) / (steps // ROWS_PER_CYCLE), waves.reshape(-1, len(WAVES))
