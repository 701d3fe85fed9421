"""The linear side of the plant: loop gains, their margins, and the longest step that they allow."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.signal, which is slow to import, only when it is used
from numpy.polynomial import Polynomial

from hybridlab._errors import InputError
from hybridlab.models import hydro_turbine
from hybridlab.models.stability import closes_stably
from hybridlab.studies.dc_microgrid import _plant
from hybridlab.studies.dc_microgrid._keys import Event, Microgrid

_RADIANS_A_STEP = 0.5


class _Circuit(NamedTuple):
    """The arguments of `converter_loops`."""

    load_ohm: float
    bus_v: float
    battery_v: float
    inductance_h: float
    capacitance_f: float
    voltage_loop: tuple[float, float]
    current_loop: tuple[float, float]
    constant_power_share: float


def _at_rated_power(case: Microgrid) -> _Circuit:
    plant, battery_w = _plant.build(case), 1e3 * case.battery.power_kw
    return _Circuit(
        load_ohm=plant.bus_v**2 / battery_w,
        bus_v=plant.bus_v,
        battery_v=battery_w / case.battery.limit_a,
        inductance_h=plant.battery_converter.inductance_h,
        capacitance_f=plant.bus_f,
        voltage_loop=plant.bus_loop,
        current_loop=plant.battery_converter.gains,
        constant_power_share=plant.constant_power_share,
    )


def _polynomials(c: _Circuit) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return each loop's numerator and denominator, highest power first."""
    s, ratio = Polynomial([0, 1]), c.battery_v / c.bus_v
    pole = c.capacitance_f * s + 2 * (1 - c.constant_power_share) / c.load_ohm
    zero = ratio - c.inductance_h * s / (c.load_ohm * ratio)
    load_s = (1 - 2 * c.constant_power_share) / c.load_ohm  # constant power is a negative resistance
    resonance = s * (c.inductance_h * s * (c.capacitance_f * s + load_s) + ratio**2)
    inner = Polynomial(c.current_loop[::-1]) * c.bus_v
    loops = {
        "current": (inner * pole, resonance),
        "voltage": (Polynomial(c.voltage_loop[::-1]) * zero * inner, s * (resonance + inner * pole)),
        "plant": (zero, pole),
    }
    return {name: (top.coef[::-1], bottom.coef[::-1]) for name, (top, bottom) in loops.items()}


def governor_loop(case: Microgrid, *, closed: bool = False) -> "scipy.signal.TransferFunction":
    """Return the governor's loop A·B at rated flow or, `closed`, Eq. 13.

    Parameters
    ----------
    case : Case
        The plant.
    closed : bool
        Whether to close the loop.

    Returns
    -------
    scipy.signal.TransferFunction
        Output over error for the open loop, or output over set point.
    """
    return (hydro_turbine.closed_loop if closed else hydro_turbine.open_loop)(_plant.turbine(case.hydro))


def converter_loops(
    load_ohm: float = _plant.DESIGN_OHM,
    *,
    bus_v: float = _plant.DESIGN_BUS_V,
    battery_v: float = _plant.DESIGN_BATTERY_V,
    inductance_h: float = _plant.DESIGN_H,
    capacitance_f: float = _plant.DESIGN_F,
    voltage_loop: tuple[float, float] = _plant.DESIGN_VOLTAGE_LOOP,
    current_loop: tuple[float, float] = _plant.DESIGN_CURRENT_LOOP,
    constant_power_share: float = 0.0,
) -> dict[str, "scipy.signal.TransferFunction"]:
    """Return Eqs. 25–26 for a battery that feeds one load alone. The defaults are the paper's design.

    Parameters
    ----------
    load_ohm : float
        The square of the bus voltage over the load, in Ω.
    bus_v : float
        The bus voltage in V.
    battery_v : float
        The battery's terminal voltage in V.
    inductance_h : float
        The converter's inductance in H.
    capacitance_f : float
        The bus capacitance in F.
    voltage_loop : tuple of float
        kp in A/V and ki in A/(V·s).
    current_loop : tuple of float
        kp in 1/A and ki in 1/(A·s).
    constant_power_share : float
        The share of the load that takes constant power, from 0 to 1.

    Returns
    -------
    dict of str to scipy.signal.TransferFunction
        The open loops ``current`` and ``voltage``, and ``plant``: the bus voltage over the battery current.
    """
    parts = (inductance_h, capacitance_f, voltage_loop, current_loop)
    loops = _polynomials(_Circuit(load_ohm, bus_v, battery_v, *parts, constant_power_share))
    return {name: scipy.signal.TransferFunction(*loop) for name, loop in loops.items()}


def battery_loops(case: Microgrid) -> dict[str, "scipy.signal.TransferFunction"]:
    """Return `converter_loops` for the case's own converter, with the battery at its rated power.

    Parameters
    ----------
    case : Case
        The plant.

    Returns
    -------
    dict of str to scipy.signal.TransferFunction
        The loops ``current``, ``voltage`` and ``plant``.
    """
    return converter_loops(**_at_rated_power(case)._asdict())


def stability_limit_kw(case: Microgrid) -> float:
    """Return the largest load that the battery's converter can feed alone without oscillating.

    The bus under its two PI loops has the characteristic polynomial a₄s⁴ + a₃s³ + a₂s² + a₁s + a₀, in
    which each coefficient is linear in the load P. By Routh and Hurwitz it is stable until

        a₃a₂a₁ − a₄a₁² − a₃²a₀ = 0,

    so the limit is the smallest positive root of a cubic. The battery's current limit is set aside, and
    its terminal voltage is taken at its rated power.

    Parameters
    ----------
    case : Case
        The plant. Its ``bus.constant_power_share`` says what kind of load it is.

    Returns
    -------
    float
        The load in kW at the rated voltage. It is 0 if the loops are unstable even with no load.

    Examples
    --------
    >>> from hybridlab.studies import dc_microgrid as study
    >>> plant = study.Case.load()
    >>> electronic = plant.replace(bus=plant.bus.replace(constant_power_share=1.0))
    >>> study.stability_limit_kw(electronic) < study.stability_limit_kw(plant)
    True
    """
    c = _at_rated_power(case)
    (kp, ki), (inner_kp, inner_ki) = c.voltage_loop, np.multiply(c.current_loop, c.bus_v)
    henry, farad, ratio = c.inductance_h, c.capacitance_f, c.battery_v / c.bus_v
    siemens = Polynomial([0, 1 / c.load_ohm])  # of a load that is given in battery ratings
    damping, delay = 2 * (1 - c.constant_power_share) * siemens, henry * siemens / ratio
    both = kp * inner_ki + ki * inner_kp
    a4, a0 = henry * farad, ratio * ki * inner_ki
    a3 = henry * (damping - siemens) + inner_kp * farad - delay * kp * inner_kp
    a2 = ratio**2 + inner_ki * farad + inner_kp * (damping + ratio * kp) - delay * both
    a1 = inner_ki * damping + ratio * both - delay * ki * inner_ki
    hurwitz = a3 * a2 * a1 - a4 * a1**2 - a3**2 * a0
    if hurwitz(0) <= 0:
        return 0.0
    roots = [root.real for root in hurwitz.roots() if root.real > 0 and root.imag == 0]
    return float(case.battery.power_kw * min(roots, default=np.inf))


def check(case: Microgrid, events: Iterable[Event]) -> None:
    """Refuse what would oscillate or diverge."""
    _check_stability(case)
    _check_step(case, events)


def _check_stability(case: Microgrid) -> None:
    """Refuse a case whose governor or battery converter would oscillate."""
    if not closes_stably(*hydro_turbine.loop_polynomials(_plant.turbine(case.hydro))):
        raise InputError(
            "hydro: the governor is unstable at rated flow; lower governor_kp and governor_ki_per_s"
        )
    if not closes_stably(*_polynomials(_at_rated_power(case))["voltage"]):
        raise InputError(
            "battery: the voltage loop is unstable at power_kw: with this load it oscillates above "
            f"{stability_limit_kw(case):.3g} kW; raise bus.capacitance_mf, lower inductance_mh, or leave "
            "the gains out"
        )


def _check_step(case: Microgrid, events: Iterable[Event]) -> None:
    """Refuse a step in which the fastest part of the plant turns by more than half a radian."""
    plant, hydro = _plant.build(case), case.hydro
    converter, pv_h = plant.battery_converter, plant.pv_converter.inductance_h
    random_kw = 1.1 * (hydro.power_kw + case.pv.power_kw)  # above any random event's load
    peak_w = 1e3 * max(random_kw, *(load_kw for event in events for _, load_kw in event.load_kw))
    share = case.bus.constant_power_share
    peak_w *= 1 - share + share / case.bus.constant_power_above**2  # as a resistor, at its lowest voltage
    voltage_gain = plant.battery_v / plant.bus_v / plant.bus_f
    rates_rad_s = {
        "the current loops": _plant.crossover_rad_s(converter.gains, plant.bus_v / converter.inductance_h),
        "the voltage loop": _plant.crossover_rad_s(plant.bus_loop, voltage_gain),
        "the bus capacitor and the largest load": 2 * peak_w / plant.bus_v**2 / plant.bus_f,
        "the battery's inductor": max(
            (converter.inductance_h * plant.bus_f) ** -0.5,
            case.battery.resistance_ohm / converter.inductance_h,
        ),
        "the PV inductor": (pv_h * min(plant.pv_f, plant.bus_f)) ** -0.5,
        "the hydro plant's lags": 1 / min(hydro.pilot_servo_s, hydro.gate_servo_s, hydro.rotor_s),
        "the water column": 2 / (hydro.water_s * hydro_turbine.MIN_GATE),
    }
    part, rate = max(rates_rad_s.items(), key=lambda item: item[1])
    if case.step_us > (longest_us := 1e6 * _RADIANS_A_STEP / rate):
        raise InputError(
            f"step_us: {case.step_us:g} µs is too long for {part} ({rate:,.0f} rad/s); "
            f"use {0.99 * longest_us:.3g} µs or less"
        )
