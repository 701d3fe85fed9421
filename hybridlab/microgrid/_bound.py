"""A cost that no controller can go below, even if it knows the future."""

import numpy as np

from hybridlab.microgrid import _month, _whole_hours
from hybridlab.microgrid._bill_floor import Floor, floor
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._hour import GRID, TRACE, State
from hybridlab.microgrid._operate import check_case
from hybridlab.microgrid._relaxation import Relaxed, most_import_kw, relax, sides
from hybridlab.microgrid._rules import RULES, follow_rule

_TANGENTS = 3  # tried in turn, where a bill is not linear
_ROUNDING = 1e-9


def prove(case: Case) -> float:
    """Do as `lower_bound`, without the case's notes."""
    plant, came, state, rates = case.plant(), case.hours(), State(*case.start()), case.rates()
    trace = np.empty((len(came), len(TRACE)))
    follow_rule(plant, RULES["load_following"], came, state, trace)
    near_kw, tried = trace[:, GRID], list[tuple[Floor, Relaxed]]()
    is_linear = not (_month.has_monthly_prices(rates) or len(rates.terms.demand_steps))
    for attempt in range(1 if is_linear else _TANGENTS):
        prices = floor(rates, near_kw, most_import_kw(plant, came))
        if attempt == 1 and np.allclose(np.hstack(prices), np.hstack(tried[0][0]), atol=0):
            break
        if attempt == 2:  # at a corner of the bill, a price between the two is tighter
            prices = Floor._make(np.mean(pair, axis=0) for pair in zip(tried[0][0], tried[1][0], strict=True))
        tried.append((prices, relax(plant, came, state.usable_kwh, rates, prices)))
        near_kw = tried[-1][1].grid_kw
    prices, relaxed = max(tried, key=lambda each: each[1].bound)
    bound, ways = relaxed.bound, sides(plant, prices)
    if plant.diesel_kw or len(ways) > 1:
        bound = max(bound, _whole_hours.bound(plant, came, state.usable_kwh, ways, relaxed))
    return float(bound - _ROUNDING * (abs(bound) + abs(relaxed.constant) + abs(prices.constant)))


def lower_bound(case: Case) -> float:
    """Return a cost that no controller's can be below, even if it knows all the weather and load to come.

    It is the higher of two proven bounds on the plant that `operate` runs. One is the dual of a linear
    relaxation. The other is a dynamic programme in which the diesel runs whole hours, and all rounding is
    downwards. The kinetic battery, starts, the minimum run, outages, the case's prohibitions and the whole
    tariff are included. The best real schedule lies between the bound and the cost of
    ``operate(case, "predictive", forecast="perfect")``.

    Parameters
    ----------
    case : Case
        The plant. If it has a grid, it runs on it.

    Returns
    -------
    float
        A bound on ``operate(case, controller).totals["cost"]``, in the case's currency.

    Examples
    --------
    >>> from hybridlab import microgrid
    >>> case = Case.load().replace(battery={"capacity_kwh": 0}, sizing=None)
    >>> lower_bound(case) <= microgrid.operate(case, "load_following").totals["cost"]
    True
    """
    check_case(case)
    case.warn()
    return prove(case)
