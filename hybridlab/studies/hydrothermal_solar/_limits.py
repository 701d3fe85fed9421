"""The releases and volumes that a dispatch's limits allow, or the reason why they allow none."""

import numpy as np

from hybridlab._errors import InputError
from hybridlab.models.reservoir import reachable_volumes
from hybridlab.studies.hydrothermal_solar._plant import Plant, Stops
from hybridlab.studies.hydrothermal_solar._sections import Dispatch

_SLACK = 1e-11  # relative: a case that is feasible only at a limit must survive rounding
_MOST_RANGES = 5000


def _hydro_range_mw(dispatch: Dispatch, net_demand_mw: np.ndarray, may_stop: np.ndarray) -> np.ndarray:
    """Return the least and the most hydro power in each interval that keep both units within their limits.

    Delivered hydro power P − kP² rises with P, so each thermal limit is a plain bound on P.
    Both are NaN in an interval in which the hydro unit has to stand still.
    """
    hydro, thermal = dispatch.hydro, dispatch.thermal
    least, most = (power - hydro.loss_per_mw * power**2 for power in (hydro.min_mw, hydro.max_mw))
    slack = _SLACK * (thermal.max_mw + most)
    if (short := net_demand_mw > thermal.max_mw + most + slack).any():
        raise InputError(
            f"in interval {short.argmax() + 1}, demand less solar is {net_demand_mw[short][0]:,.1f} MW, but "
            f"the two units deliver at most {thermal.max_mw + most:,.1f} MW"
        )
    too_low = net_demand_mw < thermal.min_mw + least - slack
    if (spare := too_low & ~may_stop).any():
        raise InputError(
            f"in interval {spare.argmax() + 1}, demand less solar is {net_demand_mw[spare][0]:,.1f} MW, but "
            f"the two units deliver at least {thermal.min_mw + least:,.1f} MW, and solar is never curtailed"
        )
    delivered = np.clip([net_demand_mw - thermal.max_mw, net_demand_mw - thermal.min_mw], least, most)
    return np.where(too_low, np.nan, 2 * delivered / (1 + np.sqrt(1 - 4 * hydro.loss_per_mw * delivered)))


def _volume_range(dispatch: Dispatch, least_gain: np.ndarray, most_gain: np.ndarray) -> np.ndarray:
    """Return the range of each volume over all feasible schedules, or say why there is none."""
    reservoir = dispatch.reservoir
    floor, ceiling, final = reservoir.min_acre_ft, reservoir.max_acre_ft, reservoir.final_acre_ft
    slack, count = _SLACK * ceiling, len(least_gain)
    forward = reachable_volumes(reservoir.initial_acre_ft, least_gain, most_gain, floor, ceiling)
    for j, (low, high) in enumerate(forward.T):
        if high < (final if j == count - 1 else floor) - slack:
            raise InputError(
                f"too little water for final_acre_ft ({final:,.0f}) and min_acre_ft ({floor:,.0f}): with the "
                f"least discharge that demand allows, the reservoir holds {high:,.0f} acre-ft after "
                f"interval {j + 1}"
            )
        if low > (final if j == count - 1 else ceiling) + slack:
            raise InputError(
                f"too much water for final_acre_ft ({final:,.0f}) and max_acre_ft ({ceiling:,.0f}): with the "
                f"most discharge that demand allows, the reservoir holds {low:,.0f} acre-ft after "
                f"interval {j + 1}; spill_acre_ft_per_h lets water pass unused"
            )
    backward = reachable_volumes(final, -most_gain[:0:-1], -least_gain[:0:-1], floor, ceiling)[:, ::-1]
    lows = np.append(np.maximum(forward[0, :-1], backward[0]).clip(floor), final)
    highs = np.append(np.minimum(forward[1, :-1], backward[1]).clip(max=ceiling), final)
    return np.array([lows, np.maximum(lows, highs)])


def _stops(dispatch: Dispatch, plant: Plant, allowed: np.ndarray) -> Stops:
    """Work back from the final volume to every range of volumes from which it can be reached."""
    slack, count = _SLACK * dispatch.reservoir.max_acre_ft, len(allowed)
    lows, highs = np.append(plant.initial, plant.volume_low), np.append(plant.initial, plant.volume_high)
    found = [np.array([[lows[-1], highs[-1]]])]
    for j in reversed(range(count)):
        ranges = found[-1] - plant.inflow[j]
        ranges = np.vstack(
            [ranges + np.array([plant.release_low[j], plant.release_high[j]]), *[ranges] * int(allowed[j])]
        )
        ranges = ranges[(ranges[:, 1] >= lows[j] - slack) & (ranges[:, 0] <= highs[j] + slack)]
        if not 0 < len(ranges) <= _MOST_RANGES:
            raise InputError(
                f"hydro.may_stand_still: from interval {j + 1} on, "
                + (
                    "the hydro unit's range is so narrow that there are too many ways to stop"
                    if len(ranges)
                    else "no choice of stops keeps the reservoir within its limits and ends on final_acre_ft"
                )
            )
        low, high = ranges[ranges[:, 0].argsort()].clip(lows[j], highs[j]).T
        high = np.maximum.accumulate(high)
        apart = low[1:] > high[:-1] + slack
        found.append(np.column_stack([low[np.append(True, apart)], high[np.append(apart, True)]]))
    found = found[-2::-1]
    return Stops(allowed, np.vstack(found), np.cumsum([0, *map(len, found)]), 10 * slack)


def make_plant(dispatch: Dispatch, solar_mw: np.ndarray, solar_cost_usd: float) -> Plant:
    """Return the solvers' numbers, or raise `InputError` with the reason why no schedule is feasible."""
    hydro, thermal, reservoir = dispatch.hydro, dispatch.thermal, dispatch.reservoir
    hours = dispatch.interval_h
    net_demand_mw = np.array(dispatch.demand_mw) - solar_mw
    inflow = hours * (np.array(reservoir.inflow_acre_ft_per_h) - np.array(reservoir.spill_acre_ft_per_h))
    inflow = np.resize(inflow, len(net_demand_mw))
    idle, per_mw = hours * hydro.idle_acre_ft_per_h, hours * hydro.acre_ft_per_mwh
    slack = _SLACK * (thermal.max_mw + hydro.max_mw)
    may_stop = np.abs(net_demand_mw.clip(thermal.min_mw, thermal.max_mw) - net_demand_mw) <= slack
    may_stop &= hydro.may_stand_still
    release_low, release_high = np.nan_to_num(
        idle + per_mw * _hydro_range_mw(dispatch, net_demand_mw, may_stop)
    )
    volume_low, volume_high = _volume_range(dispatch, inflow - release_high, inflow - release_low * ~may_stop)
    plant = Plant(
        interval_h=hours,
        net_demand_mw=net_demand_mw,
        inflow=inflow,
        initial=reservoir.initial_acre_ft,
        release_low=release_low,
        release_high=release_high,
        volume_low=volume_low,
        volume_high=volume_high,
        idle_release=idle,
        release_per_mw=per_mw,
        loss_per_mw=hydro.loss_per_mw,
        fuel=(thermal.fixed_usd_per_h, thermal.linear_usd_per_mwh, thermal.quadratic_usd_per_mw2h),
        solar_cost_usd=solar_cost_usd,
    )
    return plant._replace(stops=_stops(dispatch, plant, may_stop)) if hydro.may_stand_still else plant
