"""From a case to the kernel's parameters and its state at time zero."""

import math

import numpy as np
from scipy import constants

from hybridlab.models.control import PI, tune_pi
from hybridlab.models.converter import Converter
from hybridlab.models.hydro_turbine import Turbine, at_rest
from hybridlab.models.pv_array import fit_array, maximum_power_point
from hybridlab.studies.dc_microgrid._kernel import Plant
from hybridlab.studies.dc_microgrid._keys import Event, Hydro, Microgrid

# The battery converter of the paper's Fig. 8, drawn for a 30 Ω load. Its gains are printed; its inductor and
# capacitor are calibrated on the printed crossovers. Whatever a case leaves out is scaled from it.
DESIGN_BUS_V, DESIGN_BATTERY_V, DESIGN_OHM = 380.0, 195.0, 30.0
DESIGN_H, DESIGN_F = 5e-3, 440e-6
DESIGN_VOLTAGE_LOOP, DESIGN_CURRENT_LOOP = PI(0.21, 93.0), PI(0.04, 135.0)

_CELL_THERMAL_V = constants.k * 298.15 / constants.e
_PV_LOOP_RATIO = 10  # the array's voltage loop is this much slower than its current loop
_MPPT_STEP = 0.002  # of the rated voltage


def turbine(hydro: Hydro) -> Turbine:
    """Return the hydro plant's model."""
    lags = (hydro.pilot_servo_s, hydro.gate_servo_s, hydro.water_s, hydro.rotor_s)
    governor = PI(hydro.governor_kp, hydro.governor_ki_per_s)
    return Turbine(governor, hydro.droop, hydro.servo_gain, *lags, hydro.max_gate_pu)


def crossover_rad_s(gains: PI, plant_gain: float) -> float:
    """Return where a PI controller and the plant `plant_gain`/s have a gain of one."""
    half = (gains.kp * plant_gain) ** 2 / 2
    return math.sqrt(half + math.hypot(half, gains.ki * plant_gain))


def _default_henry(source_v: float, power_kw: float) -> float:
    # The same right-half-plane zero, V²/(L P), as the design has.
    return DESIGN_H * (source_v / DESIGN_BATTERY_V) ** 2 * DESIGN_BUS_V**2 / DESIGN_OHM / (1e3 * power_kw)


def build(case: Microgrid) -> Plant:
    """Return the kernel's parameters. Gains that the case leaves out keep the design's loop shapes."""
    bus_v, battery, pv = case.bus.voltage_v, case.battery, case.pv
    rated_kw = max(case.hydro.power_kw + pv.power_kw, battery.power_kw)
    bus_f = 1e-3 * (case.bus.capacitance_mf or 0) or DESIGN_F * DESIGN_OHM * 1e3 * rated_kw / bus_v**2
    battery_h = 1e-3 * (battery.inductance_mh or 0) or _default_henry(battery.voltage_v, rated_kw)
    outer = bus_f / DESIGN_F * (bus_v / battery.voltage_v) / (DESIGN_BUS_V / DESIGN_BATTERY_V)
    inner = battery_h / DESIGN_H * DESIGN_BUS_V / bus_v
    current_loop = PI(
        battery.current_kp_per_a or inner * DESIGN_CURRENT_LOOP.kp,
        battery.current_ki_per_a_s or inner * DESIGN_CURRENT_LOOP.ki,
    )

    thermal_v = pv.ideality * pv.cells_per_module * pv.modules_in_series * _CELL_THERMAL_V
    array = fit_array(pv.mpp_v, pv.module_mpp_a * pv.strings, thermal_v)
    pv_h = 1e-3 * (pv.inductance_mh or 0) or _default_henry(pv.mpp_v, 3 * pv.power_kw)
    fast_rad_s = crossover_rad_s(current_loop, bus_v / battery_h)
    # At open circuit in the brightest sun, the array and its capacitor are as fast as the current loop.
    pv_f = 1.5 * array.short_circuit_a / thermal_v / fast_rad_s
    # Curtailment must also be slower than the boost converter's right-half-plane zero.
    curtail_rad_s = min(fast_rad_s, pv.mpp_v**2 / (pv_h * 1e3 * pv.power_kw)) / _PV_LOOP_RATIO
    return Plant(
        bus_v=bus_v,
        bus_f=bus_f,
        bus_loop=PI(
            battery.voltage_kp_a_per_v or outer * DESIGN_VOLTAGE_LOOP.kp,
            battery.voltage_ki_a_per_v_s or outer * DESIGN_VOLTAGE_LOOP.ki,
        ),
        battery_v=battery.voltage_v,
        battery_converter=Converter(battery_h, current_loop),
        min_soc=battery.min_soc,
        max_soc=battery.max_soc,
        array=array,
        pv_f=pv_f,
        pv_loop=tune_pi(1 / pv_f, fast_rad_s / _PV_LOOP_RATIO, phase_margin_deg=70),
        pv_converter=Converter(pv_h, tune_pi(bus_v / pv_h, fast_rad_s)),
        mppt_step_v=_MPPT_STEP * pv.mpp_v,
        turbine=turbine(case.hydro),
        hydro_w=1e3 * case.hydro.power_kw,
        constant_power_share=float(case.bus.constant_power_share),
        constant_power_above_v=case.bus.constant_power_above * bus_v,
        curtail_above_v=float(pv.curtail_above_v or math.inf),
        curtail_loop=tune_pi(pv.mpp_v / bus_v / bus_f, curtail_rad_s, phase_margin_deg=70),
    )


def initial_state(plant: Plant, case: Microgrid, event: Event) -> dict[str, float]:
    """Return one run's fields at time zero: the bus at its rating, and the battery covering what it can."""
    battery, hydro = case.battery, at_rest(plant.turbine, 1e3 * case.hydro.initial_kw / plant.hydro_w)
    pv_v, pv_a = maximum_power_point(plant.array, event.irradiance_w_m2[0][1])
    battery_a = battery.current_a(event.load_kw[0][1] - (hydro.power * plant.hydro_w + pv_v * pv_a) / 1e3)
    return {
        **hydro._asdict(),
        **dict.fromkeys(("pv_v", "last_pv_v"), pv_v),
        **dict.fromkeys(("pv_a", "last_pv_a", "pv_v_integral", "curtail_integral"), pv_a),
        **dict.fromkeys(("battery_a", "bus_integral"), battery_a),
        "load_factor": 1.0,
        "pv_ceiling_a": 2 * plant.array.short_circuit_a,
        "set_point": hydro.power,
        "mppt_v": pv_v,
        "pv_a_integral": 1 - pv_v / plant.bus_v,
        "bus_v": plant.bus_v,
        "battery_integral": 1 - (plant.battery_v - battery.resistance_ohm * battery_a) / plant.bus_v,
        "soc": battery.initial_soc,
        "charge_limit_a": battery.current_a(-battery.power_kw),
        "discharge_limit_a": battery.limit_a,
        "battery_ohm": battery.resistance_ohm,
        "soc_per_coulomb": 1 / (3600 * battery.capacity_ah),
    }


def stored_j(plant: Plant, state: np.ndarray) -> np.ndarray:
    """Return the energy in each run's capacitors and inductors."""
    parts = {
        "bus_v": plant.bus_f,
        "pv_v": plant.pv_f,
        "pv_a": plant.pv_converter.inductance_h,
        "battery_a": plant.battery_converter.inductance_h,
    }
    return np.sum([size * state[name] ** 2 / 2 for name, size in parts.items()], axis=0)
