"""The compiled plant: PV, hydro and battery on one bus, for many runs side by side.

One run is a chain of steps that each wait for the last. Many runs in step fill the processor's vector
registers instead. The fixed width of the record lets the compiler prove that its fields do not overlap.
"""

from typing import Any, NamedTuple

import numpy as np

from hybridlab._jit import inlined, kernel
from hybridlab.models.control import PI, clip, pi_step
from hybridlab.models.converter import Converter, converter_step
from hybridlab.models.dc_bus import bus_step, load_factor
from hybridlab.models.hydro_turbine import Turbine, TurbineState, turbine_step
from hybridlab.models.pv_array import IdealArray, array_current, incremental_conductance
from hybridlab.swarm._vector import aligned

LANES = 72  # as many runs as fit the first-level cache
BANDS_PCT = (5, 15)
_NARROW, _WIDE = (band / 100 for band in BANDS_PCT)
_NOISE = 1e-9  # of the array's ratings

_FIELDS = (
    *("load_s", "irradiance_w_m2", "set_point"),  # inputs, held through a call
    *("charge_limit_a", "discharge_limit_a", "battery_ohm", "soc_per_coulomb"),  # each run's battery
    *("load_factor", "pv_ceiling_a", "curtail_integral"),
    *("gain_share", "wanted_pv_a", "wanted_battery_a", "into_bus_a"),  # passed on within a step
    *("bus_v", "bus_integral", "battery_a", "battery_integral", "soc"),
    *("pv_v", "pv_a", "pv_v_integral", "pv_a_integral", "mppt_v", "last_pv_v", "last_pv_a"),
    *TurbineState._fields,
    *("source_w", "load_w", "sum_v", "sum_hydro_w", "sum_battery_a"),  # summed over the steps
    *("below_narrow", "above_narrow", "outside_wide"),  # counts of steps
    *("min_v", "max_v", "min_battery_a", "max_battery_a"),
)
STATE = np.dtype([(name, float) for name in _FIELDS])  # of one run
# As a record, its fields are attributes in plain Python too.
_IN_LANES = np.dtype((np.record, [(name, float, (LANES,)) for name in _FIELDS]))
SIGNALS = ("voltage_v", "load_kw", "pv_kw", "hydro_kw", "battery_kw", "battery_a", "soc", "set_point_kw")


class Plant(NamedTuple):
    """What the runs share, in SI units."""

    bus_v: float
    bus_f: float
    bus_loop: PI
    battery_v: float
    battery_converter: Converter
    min_soc: float
    max_soc: float
    array: IdealArray
    pv_f: float
    pv_loop: PI
    pv_converter: Converter
    mppt_step_v: float
    turbine: Turbine
    hydro_w: float
    constant_power_share: float
    constant_power_above_v: float
    curtail_above_v: float  # infinite where the array is never curtailed
    curtail_loop: PI


class Clock(NamedTuple):
    """The time step, and the steps between two moves of the tracker and between two samples."""

    step_s: float
    mppt_every: int
    sample_every: int


@inlined
def _scheduled(converter: Converter, share: float) -> Converter:
    return Converter(converter.inductance_h, PI(share * converter.gains.kp, share * converter.gains.ki))


@inlined
def _curtail(plant: Plant, s: Any, n: int, step_s: float) -> None:
    # The integral never passes the current that flows, so the ceiling bites as soon as the bus is too high.
    error_v = plant.curtail_above_v - s.bus_v[n]
    integral = pi_step(plant.curtail_loop, s.curtail_integral[n], error_v, 0.0, s.pv_a[n], step_s)[1]
    s.pv_ceiling_a[n] = clip(plant.curtail_loop.kp * error_v + integral, 0.0, 2 * plant.array.short_circuit_a)
    s.curtail_integral[n] = integral


@inlined
def _voltage_loops(plant: Plant, s: Any, n: int, step_s: float) -> None:
    bus_v, soc, low_a, high_a = s.bus_v[n], s.soc[n], s.charge_limit_a[n], s.discharge_limit_a[n]
    s.wanted_pv_a[n], s.pv_v_integral[n] = pi_step(
        plant.pv_loop, s.pv_v_integral[n], s.pv_v[n] - s.mppt_v[n], 0.0, s.pv_ceiling_a[n], step_s
    )
    low_a, high_a = low_a if soc < plant.max_soc else 0.0, high_a if soc > plant.min_soc else 0.0
    s.wanted_battery_a[n], s.bus_integral[n] = pi_step(
        plant.bus_loop, s.bus_integral[n], plant.bus_v - bus_v, low_a, high_a, step_s
    )
    # A current loop's gain grows with the bus voltage, so a runaway bus would outrun the step.
    top_v = 2 * plant.bus_v
    s.gain_share[n] = top_v / (bus_v if bus_v > top_v else top_v)


@inlined
def _pv(plant: Plant, s: Any, n: int, step_s: float) -> None:
    converter, limit_a = _scheduled(plant.pv_converter, s.gain_share[n]), 2 * plant.array.short_circuit_a
    pv_v, wanted_a = s.pv_v[n], s.wanted_pv_a[n]
    s.pv_a[n], s.pv_a_integral[n], s.into_bus_a[n] = converter_step(
        converter, s.pv_a[n], s.pv_a_integral[n], wanted_a, pv_v, s.bus_v[n], 0.0, limit_a, step_s
    )


@inlined
def _array(plant: Plant, s: Any, n: int, step_s: float) -> None:
    array_a = array_current(plant.array, s.pv_v[n], s.irradiance_w_m2[n])
    s.source_w[n] += s.pv_v[n] * array_a
    s.pv_v[n] = bus_step(s.pv_v[n], array_a - s.pv_a[n], 0.0, plant.pv_f, step_s)


@inlined
def _hydro(plant: Plant, s: Any, n: int, step_s: float) -> None:
    hydro = TurbineState(s.integral[n], s.pilot[n], s.gate[n], s.flow[n], s.power[n])
    hydro = turbine_step(plant.turbine, hydro, s.set_point[n], step_s)
    s.integral[n], s.pilot[n], s.gate[n], s.flow[n], s.power[n] = hydro


@inlined
def _battery(plant: Plant, s: Any, n: int, step_s: float) -> None:
    source_v = plant.battery_v - s.battery_ohm[n] * s.battery_a[n]
    battery_a, s.battery_integral[n], into_bus_a = converter_step(
        _scheduled(plant.battery_converter, s.gain_share[n]),
        s.battery_a[n],
        s.battery_integral[n],
        s.wanted_battery_a[n],
        source_v,
        s.bus_v[n],
        s.charge_limit_a[n],
        s.discharge_limit_a[n],
        step_s,
    )
    s.battery_a[n] = battery_a
    s.soc[n] -= step_s * s.soc_per_coulomb[n] * battery_a
    s.into_bus_a[n] += into_bus_a
    s.source_w[n] += source_v * battery_a


@inlined
def _bus(plant: Plant, s: Any, n: int, step_s: float) -> None:
    bus_v, hydro_w = s.bus_v[n], plant.hydro_w * clip(s.power[n], 0.0, 1.0)
    into_bus_a = s.into_bus_a[n] + hydro_w / (bus_v if bus_v > 1e-3 else 1e-3)
    load_s = s.load_s[n] * s.load_factor[n]
    s.bus_v[n] = bus_step(bus_v, into_bus_a, load_s, plant.bus_f, step_s)
    s.source_w[n] += hydro_w  # each source counts at its own terminals, so the balance checks the converters
    s.sum_hydro_w[n] += hydro_w
    s.load_w[n] += load_s * bus_v * bus_v


@inlined
def _tally(plant: Plant, s: Any, n: int) -> None:
    bus_v, battery_a = s.bus_v[n], s.battery_a[n]
    s.sum_v[n] += bus_v
    s.sum_battery_a[n] += battery_a
    s.below_narrow[n] += 1.0 if plant.bus_v - bus_v > _NARROW * plant.bus_v else 0.0
    s.above_narrow[n] += 1.0 if bus_v - plant.bus_v > _NARROW * plant.bus_v else 0.0
    s.outside_wide[n] += 1.0 if abs(bus_v - plant.bus_v) > _WIDE * plant.bus_v else 0.0
    # Adding zero makes these plain stores. Masked ones, which the compiler would choose, are slow on AVX2.
    s.min_v[n], s.max_v[n] = min(s.min_v[n], bus_v) + 0.0, max(s.max_v[n], bus_v) + 0.0
    s.min_battery_a[n] = min(s.min_battery_a[n], battery_a) + 0.0
    s.max_battery_a[n] = max(s.max_battery_a[n], battery_a) + 0.0


@inlined
def _track(plant: Plant, s: Any, n: int) -> None:
    pv_v, top_v = s.pv_v[n], plant.array.open_circuit_v
    pv_a = array_current(plant.array, pv_v, s.irradiance_w_m2[n])
    way = incremental_conductance(pv_v, pv_a, s.last_pv_v[n], s.last_pv_a[n])
    same_v = abs(pv_v - s.last_pv_v[n]) < _NOISE * top_v
    if same_v and abs(pv_a - s.last_pv_a[n]) < _NOISE * plant.array.short_circuit_a:
        way = -1.0  # as for no change at all: a collapsed bus pins the array, and rounding must not steer
    wanted_a = plant.pv_loop.kp * (pv_v - s.mppt_v[n]) + s.pv_v_integral[n]
    if s.pv_ceiling_a[n] < min(wanted_a, 2 * plant.array.short_circuit_a):
        way = 0.0  # a curtailed array is off its maximum on purpose
    s.mppt_v[n] = clip(s.mppt_v[n] + way * plant.mppt_step_v, top_v / 2, top_v)
    s.last_pv_v[n], s.last_pv_a[n] = pv_v, pv_a


@inlined
def _measure(plant: Plant, s: Any, n: int, out: np.ndarray) -> None:
    out[0] = s.bus_v[n]
    out[1] = s.load_s[n] * plant.bus_v * plant.bus_v / 1e3
    out[2] = s.pv_v[n] * array_current(plant.array, s.pv_v[n], s.irradiance_w_m2[n]) / 1e3
    out[3] = plant.hydro_w * clip(s.power[n], 0.0, 1.0) / 1e3
    out[4] = (plant.battery_v - s.battery_ohm[n] * s.battery_a[n]) * s.battery_a[n] / 1e3
    out[5] = s.battery_a[n]
    out[6] = s.soc[n]
    out[7] = plant.hydro_w * s.set_point[n] / 1e3


@inlined
def _step(plant: Plant, s: Any, lanes: int, step_s: float) -> None:
    # A short loop for each part keeps its values in registers, and lets the processor overlap its turns.
    if plant.curtail_above_v < np.inf:
        for n in range(lanes):
            _curtail(plant, s, n, step_s)
    if plant.constant_power_share > 0:
        for n in range(lanes):
            s.load_factor[n] = load_factor(
                s.bus_v[n], plant.bus_v, plant.constant_power_share, plant.constant_power_above_v
            )
    for n in range(lanes):
        _voltage_loops(plant, s, n, step_s)
    for n in range(lanes):
        _hydro(plant, s, n, step_s)
    for n in range(lanes):
        _pv(plant, s, n, step_s)
    for n in range(lanes):
        _array(plant, s, n, step_s)
    for n in range(lanes):
        _battery(plant, s, n, step_s)
    for n in range(lanes):
        _bus(plant, s, n, step_s)
    for n in range(lanes):
        _tally(plant, s, n)


def workspace() -> tuple[np.ndarray, np.ndarray]:
    """Return the room in which `advance` steps `LANES` runs: the same memory by number and by name."""
    fields = aligned((len(_FIELDS), LANES))  # no vector then straddles two cache lines
    return fields, fields.reshape(-1).view(_IN_LANES)


@kernel
def advance(
    plant: Plant,
    clock: Clock,
    room: tuple[np.ndarray, np.ndarray],
    states: np.ndarray,
    runs: np.ndarray,
    first: int,
    last: int,
    samples: np.ndarray,
) -> None:
    """Take up to `LANES` runs from step `first` to `last`. `runs` numbers their rows in `states`.

    Fill in `samples`, which is by sample, run and signal. Its last sample gets the signals at `last`.
    """
    fields, s, count = room[0], room[1][0], len(runs)
    # Four lanes in a vector take as long as one alone, so idle copies fill the last vector.
    lanes = min((count + 3) // 4 * 4 if count > 1 else 1, LANES)
    for n in range(lanes):
        for field in range(len(fields)):
            fields[field, n] = states[runs[n % count], field]
    while True:
        if first == last or first % clock.sample_every == 0:
            sample = -1 if first == last else first // clock.sample_every
            for n in range(count):
                _measure(plant, s, n, samples[sample, runs[n]])
        if first == last:
            break
        if first % clock.mppt_every == 0:
            for n in range(lanes):
                _track(plant, s, n)
        until_due = min(
            clock.mppt_every - first % clock.mppt_every, clock.sample_every - first % clock.sample_every
        )
        steps = min(last - first, until_due)
        for _ in range(steps):
            _step(plant, s, lanes, clock.step_s)
        first += steps
    for n in range(count):
        for field in range(len(fields)):
            states[runs[n], field] = fields[field, n]
