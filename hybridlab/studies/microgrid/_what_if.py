"""The best design under other limits and other prices, each from a search of its own."""

import contextlib
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab._progress import progress
from hybridlab.microgrid import Case
from hybridlab.microgrid._economics import SIZES
from hybridlab.microgrid._economics_case import edited, sizes_of
from hybridlab.microgrid._sizing import SHORT_SEARCH
from hybridlab.microgrid._sizing_search import score, search
from hybridlab.studies.microgrid._plan import Plan

USUAL_SURVIVAL_SHARE = 0.9  # no rule keeps a reserve, so a battery alone seldom carries every outage
_UNSERVED = (0.0, 0.002, 0.01, 0.02, 0.05)
_SURVIVAL_H = (0, 2, 4, 8, 16)
_RENEWABLE = (0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95)
_PRICE_FACTORS = np.array([0.5, 0.75, 1, 1.25, 1.5])
_RATE_STEPS = np.array([-0.04, -0.02, 0, 0.02, 0.04])


def _best_designs(chosen: Plan, case: Case, values: dict[str, Any], seed: int) -> pd.DataFrame:
    """Search at each value of each key."""
    given = {key: attrgetter(key)(case) for key in values}
    rows = [(key, value) for key, each in values.items() for value in each]
    table = pd.DataFrame(np.nan, pd.MultiIndex.from_tuples(rows, names=["key", "value"]), [*SIZES, "npc"])
    table.insert(0, "as_given", [value == given[key] for key, value in rows])
    table.loc[table["as_given"], [*SIZES, "npc"]] = chosen.figures[[*SIZES, "npc"]].to_numpy()
    searched, winners = {}, [sizes_of(case)]
    for row in progress(list(np.flatnonzero(~table["as_given"])), "What if", delay_s=1):
        variant = edited(case, dict([rows[row]]))
        with contextlib.suppress(InputError):  # fuel that is dearer than the case's price of shedding
            winners.append(
                search(variant, chosen.controller, [seed], SHORT_SEARCH).loc[0, list(SIZES)].to_numpy()
            )
            searched[row] = variant
    # Each winner is tried at every value, so that one unlucky search leaves no kink in a curve.
    for row, variant in searched.items():
        if not (best := score(variant, chosen.controller, np.array(winners)).iloc[0])["shortfall"]:
            table.iloc[row, 1:] = best[[*SIZES, "npc"]].to_numpy()
    return table


def survival_share(case: Case) -> float:
    """Return the share of outages that the trade-off against reliability asks to be carried."""
    return case.economics.survival_share if case.economics.min_survival_h else USUAL_SURVIVAL_SHARE


def trade_offs(chosen: Plan, seed: int = 1) -> pd.DataFrame:
    """Find the cheapest design at other limits on reliability, and at higher renewable shares.

    Reliability is the unserved share for an island, and the hours of outage carried for a plant on a grid.

    Parameters
    ----------
    chosen : Plan
        A plant that a search chose. The case's other limits stay as they are.
    seed : int
        The seed of the searches.

    Returns
    -------
    pandas.DataFrame
        The sizes and `npc`, by the limit's key and its value. They are NaN where no design was found.
    """
    case, limits, share = chosen.case, chosen.case.economics, chosen.figures["renewable_share"]
    if case.connected().import_kw:
        case = edited(case, {"economics.survival_share": survival_share(case)})
        values = {"economics.min_survival_h": sorted({*_SURVIVAL_H, limits.min_survival_h})}
    else:
        values = {"economics.max_unserved_share": sorted({*_UNSERVED, limits.max_unserved_share})}
    if case._generates:
        higher = [each for each in _RENEWABLE if each > share + 0.01][:4]
        values["economics.min_renewable_share"] = [limits.min_renewable_share, *higher]
    table = _best_designs(chosen, case, values, seed).reset_index()
    table.loc[table["as_given"] & table["key"].str.contains("renewable"), "value"] = share
    return table.set_index(["key", "value"])


def sensitivity(chosen: Plan, seed: int = 1) -> pd.DataFrame:
    """Find the cheapest design at other fuel, grid and battery prices, and at other discount rates.

    Parameters
    ----------
    chosen : Plan
        A plant that a search chose.
    seed : int
        The seed of the searches.

    Returns
    -------
    pandas.DataFrame
        The sizes and `npc`, by the key that was changed and its value.
    """
    case, economics, values = chosen.case, chosen.case.economics, {}
    if case._may_have("diesel_kw"):
        values["diesel.fuel_price_per_l"] = _PRICE_FACTORS * case.diesel.fuel_price_per_l
    if "grid" in case.connections:
        values["economics.grid_price_rise"] = economics.grid_price_rise + _RATE_STEPS
    if case._may_have("battery_kwh"):
        values["battery.cost_per_kwh"] = _PRICE_FACTORS * case.battery.cost_per_kwh
    values["economics.discount_rate"] = ((economics.discount_rate or 0) + _RATE_STEPS).clip(min=0)
    return _best_designs(chosen, case, {key: np.unique(each).tolist() for key, each in values.items()}, seed)
