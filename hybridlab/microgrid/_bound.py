"""A cost that no controller can go below, even if it knows the future."""

import numpy as np

from hybridlab.microgrid import _rules, _whole_hours
from hybridlab.microgrid._bill_floor import Floor, floor
from hybridlab.microgrid._bill_kernel import CREDIT, by_month
from hybridlab.microgrid._bill_rates import LOST, PAID, Rates
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._hour import GRID, Plant, State
from hybridlab.microgrid._operate import accept
from hybridlab.microgrid._relaxation import Relaxed, most_import_kw, relax, sides

_ROUNDING = 1e-9


def _relaxations(plant: Plant, came: np.ndarray, state: State, rates: Rates) -> list[tuple[Floor, Relaxed]]:
    """Relax the plant under linear prices that are never above the bill: as few sets as the tariff needs."""
    terms, most_kw = rates.terms, most_import_kw(plant, came)
    tried: list[tuple[Floor, Relaxed]] = []

    def solve(prices: Floor, nets: bool = False) -> np.ndarray:
        if not any(np.allclose(np.hstack(prices), np.hstack(each), atol=0) for each, _ in tried):
            tried.append((prices, relax(plant, came, state.usable_kwh, rates, prices, nets=nets)))
        return tried[-1][1].grid_kw

    if terms.surplus in (PAID, LOST) and not len(terms.energy_steps) and len(terms.piece_cell) == len(came):
        near_kw = solve(floor(rates, None, most_kw), nets=True)
        if not (len(terms.demand_steps) or np.isfinite(rates.minimum).any()):
            return tried
    else:
        near_kw = _rules.run(plant, "load_following", came, state)[:, GRID].copy()
        ends_in_credit = by_month(rates, near_kw, near_kw)[0][-1, CREDIT] > 0
        near_kw = solve(floor(rates, near_kw, most_kw))
        if ends_in_credit:  # the best schedule may pay for no energy at all
            solve(floor(rates, -np.ones(len(came)), most_kw))
            return tried
    solve(floor(rates, near_kw, most_kw))
    if len(tried) == 2:  # at a corner of the bill, prices between the two are tighter
        (first, _), (second, _) = tried
        solve(Floor._make((np.asarray(a) + np.asarray(b)) / 2 for a, b in zip(first, second, strict=True)))
    return tried


def prove(case: Case) -> float:
    """Do as `lower_bound`, without the case's notes."""
    plant, came, state = case.plant(), case._hours(), State(*case.start())
    tried = _relaxations(plant, came, state, case._rates())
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
    >>> bool(lower_bound(case) <= microgrid.operate(case, "load_following").totals["cost"])
    True
    """
    accept(case)
    return prove(case)
