"""The kinetic battery model of Manwell and McGowan (1993), doi:10.1016/0038-092X(93)90060-2.

A share c of the charge q lies in an available well q1, and the rest in a bound well that feeds it at the
rate k. With the power I that leaves the wells, and a self-discharge λ that fades out at the lowest charge,

    dq/dt  = −I − λ (q − q_min)
    dq1/dt = −I − k (q1 − c q) − λ (q1 − c q_min).

In the state (usable, imbalance) = (q − q_min, q1 − c q) the two equations part, so a step at constant power
is exact and linear. Charge is in kWh at the nominal voltage. Power is in kW at the terminals, and positive
when the battery discharges.
"""

import math
from typing import NamedTuple

from scipy.special import exprel

from hybridlab._jit import kernel

# For code that never sees a NaN: each min and max becomes one instruction. Infinite limits still work.
NO_NAN = {"nnan", "nsz", "contract"}


class Battery(NamedTuple):
    """The coefficients of one time step. Build it with `discretise`."""

    floor_kwh: float  # q_min
    usable_kwh: float  # from the lowest to the highest state of charge
    available_share: float  # c
    available_floor_kwh: float  # c·q_min
    available_room_kwh: float  # c·(q_max − q_min)
    charge_efficiency: float
    discharge_efficiency: float
    max_kw: float
    usable_kept: float  # after a step, usable·usable_kept − I·usable_drawn_h is left
    usable_drawn_h: float
    imbalance_kept: float
    imbalance_drawn_h: float


def discretise(
    capacity_kwh: float,
    available_share: float,
    rate_per_h: float,
    *,
    charge_efficiency: float = 1.0,
    discharge_efficiency: float = 1.0,
    self_discharge_per_day: float = 0.0,
    soc_min: float = 0.0,
    soc_max: float = 1.0,
    max_kw: float = math.inf,
    step_h: float = 1.0,
) -> Battery:
    """Return the coefficients of a kinetic battery for steps of a given length.

    Parameters
    ----------
    capacity_kwh : float
        The nominal capacity q_max, in kWh.
    available_share : float
        c, the share of the charge in the available well. With 1 the battery is a plain energy store.
    rate_per_h : float
        k, the rate at which the wells level out, in 1/h.
    charge_efficiency, discharge_efficiency : float, default 1
        From the terminals to the wells, and back.
    self_discharge_per_day : float, default 0
        The share of the capacity that a battery at `soc_max` loses in a day of rest.
    soc_min, soc_max : float, default 0 and 1
        The range of the state of charge, as shares of the capacity.
    max_kw : float, optional
        The most power at the terminals, either way, in kW.
    step_h : float, default 1
        The step, in hours.

    Returns
    -------
    Battery
        For `power_limits_kw` and `advance`.

    Examples
    --------
    >>> battery = discretise(10, available_share=0.3, rate_per_h=1)
    >>> round(power_limits_kw(battery, 10.0, 0.0)[1], 2)  # a full one cannot give all 10 kWh in an hour
    4.04
    """
    leak = -math.log1p(-self_discharge_per_day / (soc_max - soc_min)) / 24 * step_h
    mixing = rate_per_h * step_h + leak
    return Battery(
        floor_kwh=float(soc_min * capacity_kwh),
        usable_kwh=float((soc_max - soc_min) * capacity_kwh),
        available_share=float(available_share),
        available_floor_kwh=float(available_share * soc_min * capacity_kwh),
        available_room_kwh=float(available_share * (1 - soc_min) * capacity_kwh),
        charge_efficiency=float(charge_efficiency),
        discharge_efficiency=float(discharge_efficiency),
        max_kw=float(max_kw),
        usable_kept=math.exp(-leak),
        usable_drawn_h=step_h * float(exprel(-leak)),
        imbalance_kept=math.exp(-mixing),
        imbalance_drawn_h=(1 - available_share) * step_h * float(exprel(-mixing)),
    )


@kernel(forceinline=True, fastmath=NO_NAN)
def power_limits_kw(battery: Battery, usable_kwh: float, imbalance_kwh: float) -> tuple[float, float]:
    """Return the lowest (charging, ≤ 0) and highest (≥ 0) power that can be held for a step.

    Neither may overfill or empty the available well, or take the charge out of its range.

    Parameters
    ----------
    battery : Battery
        From `discretise`.
    usable_kwh : float
        The charge above the lowest, q − q_min, in kWh.
    imbalance_kwh : float
        The available well's excess over its share, q1 − c·q, in kWh. It is zero after a long rest.

    Returns
    -------
    lowest_kw, highest_kw : float
        Power at the terminals, in kW.
    """
    b = battery
    # Bracketed so that only the last operations wait for the state; the rest leaves a caller's loop.
    per_kwh = 1 / (b.available_share * b.usable_drawn_h + b.imbalance_drawn_h)
    empty_kw = usable_kwh * (b.usable_kept / b.usable_drawn_h)
    level_kw = usable_kwh * (b.available_share * b.usable_kept * per_kwh) + imbalance_kwh * (
        b.imbalance_kept * per_kwh
    )
    into = max(empty_kw - b.usable_kwh / b.usable_drawn_h, level_kw - b.available_room_kwh * per_kwh)
    out = min(empty_kw, level_kw + b.available_floor_kwh * per_kwh)
    return (
        max(into * (1 / b.charge_efficiency), -b.max_kw),
        min(out * b.discharge_efficiency, b.max_kw),
    )


@kernel(forceinline=True, fastmath=NO_NAN)
def advance(
    battery: Battery, usable_kwh: float, imbalance_kwh: float, power_kw: float
) -> tuple[float, float]:
    """Return the state after one step at constant power.

    Parameters
    ----------
    battery : Battery
        From `discretise`.
    usable_kwh : float
        The charge above the lowest, q − q_min, in kWh.
    imbalance_kwh : float
        The available well's excess over its share, q1 − c·q, in kWh. It is zero after a long rest.
    power_kw : float
        Power at the terminals in kW, positive to discharge. It must lie within `power_limits_kw`.

    Returns
    -------
    usable_kwh, imbalance_kwh : float
        The state at the step's end, in kWh.
    """
    b = battery
    drawn_kw = max(power_kw * (1 / b.discharge_efficiency), power_kw * b.charge_efficiency)
    return (
        usable_kwh * b.usable_kept - drawn_kw * b.usable_drawn_h,
        imbalance_kwh * b.imbalance_kept - drawn_kw * b.imbalance_drawn_h,
    )
