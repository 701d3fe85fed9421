"""How long the critical load is carried through an outage that starts in each hour."""

import math

import numpy as np
import pandas as pd

from hybridlab._jit import kernel
from hybridlab._limits import check_whole
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._custom import Controller
from hybridlab.microgrid._economics_life import Run
from hybridlab.microgrid._hour import WEEK_H, Hour, Order, Plant, State, step
from hybridlab.microgrid._operate import accept, simulate
from hybridlab.models.kinetic_battery import NO_NAN

TWO_WEEKS_H = 2 * WEEK_H
MAX_OUTAGE_H = 8784


@kernel(fastmath=NO_NAN)
def _carry(
    plant: Plant, net_kw: np.ndarray, usable: np.ndarray, imbalance: np.ndarray, carried_h: np.ndarray
) -> None:
    """Run every start's outage side by side. `net_kw` is longer than the states by the longest outage."""
    order = Order(plant.diesel_kw > 0, plant.diesel_kw, -math.inf, math.inf, 0.0)
    for elapsed in range(len(net_kw) - len(usable)):
        ahead, lasting = net_kw[elapsed:], 0
        for start in range(len(usable)):
            hour = Hour(0.0, ahead[start], 0.0, 0.0, 0.0, 0.0, 0.0)
            state, flows = step(plant, State(usable[start], imbalance[start], 0.0, 0.0), hour, order)
            usable[start], imbalance[start] = state.usable_kwh, state.imbalance_kwh
            lasts = (carried_h[start] == elapsed) & (flows.unserved_kw <= plant.rounding_kw)
            carried_h[start] += lasts
            lasting += lasts
        if not lasting:
            break


def carried_hours(plant: Plant, net_kw: np.ndarray, states: np.ndarray, limit_h: int) -> np.ndarray:
    """Return the whole hours carried from each hour's start.

    `net_kw` is the critical load less sun and wind. The two rows of `states` are the battery's usable charge
    and imbalance at each hour's end. An island loses its diesel, as another plant loses its grid.
    """
    if not plant.import_kw:
        plant = plant._replace(diesel_kw=0.0, diesel_min_kw=0.0)
    if net_kw.max() <= plant.diesel_kw:
        return np.full(len(net_kw), float(limit_h))
    carried_h, (usable, imbalance) = np.zeros(len(net_kw)), np.roll(states, 1, axis=1)
    _carry(plant, np.resize(net_kw, len(net_kw) + limit_h), usable, imbalance, carried_h)
    return carried_h


def critical_share(case: Case) -> float:
    """Return the share of the load that an outage must carry."""
    return case.grid.critical_share if case.grid else 1.0


def survival_of(run: Run, limit_h: int = TWO_WEEKS_H) -> pd.Series:
    """Return what `survival` does, for a year that has been run."""
    case, hours = run.case, run.year.hours
    usable_kwh = ((hours["soc"] - case.battery.soc_min) * case.battery.capacity_kwh).fillna(0.0)
    net_kw = critical_share(case) * hours["load_kw"] - hours["pv_kw"] - hours["wind_kw"]
    states = np.array([usable_kwh, hours["imbalance_kwh"]])
    if states[0, -1] < case.start()[0]:  # the first hour's outage finds the last hour's charge, or the first
        states[:, -1] = case.start()
    carried = carried_hours(case.plant(), net_kw.to_numpy(), states, limit_h)
    return pd.Series(carried.astype(int), hours.index, name="survival_h")


def survival(
    case: Case, controller: str | Controller = "load_following", *, limit_h: int = TWO_WEEKS_H
) -> pd.Series:
    """Find how long the critical load is carried, for an outage that starts in each hour.

    The outage comes without warning, so it finds the battery as `operate` leaves it. From then on the
    plant serves `grid.critical_share` of the load and no deferrable load. The diesel has all the fuel that it
    needs, and keeps the battery as full as it can. For a plant with no grid, the outage is its diesel's. The
    case's hours repeat, so an outage near their end runs on into their beginning.

    Parameters
    ----------
    case : Case
        The plant. It needs no capital prices.
    controller : str or callable
        What runs the plant until the outage, as for `operate`.
    limit_h : int
        The longest outage to follow, in hours.

    Returns
    -------
    pandas.Series
        The whole hours, up to `limit_h`, before any critical load is shed, by the time at which the outage
        starts.

    Examples
    --------
    >>> hours = survival(Case.load())  # Ouessant without its diesel
    >>> print(f"{(hours >= 4).mean():.0%} of the outages are carried for four hours")
    54% of the outages are carried for four hours
    """
    check_whole("limit_h", limit_h, 1, MAX_OUTAGE_H)
    accept(case)
    return survival_of(Run(case, simulate(case, controller)), int(limit_h))
