"""The page's computed sentences, and its tables with headings for a reader."""

import math

import pandas as pd

from hybridlab.microgrid._economics import SIZES
from hybridlab.microgrid._sizing import rules_for
from hybridlab.microgrid._survival import TWO_WEEKS_H, critical_share
from hybridlab.report import count, show
from hybridlab.studies.microgrid._answer import answer
from hybridlab.studies.microgrid._phrases import NAMES, amounts, money, percent, scaled
from hybridlab.studies.microgrid._plan import WORTH_A_FORECAST, Plan

__all__ = [
    "NAMES",
    "answer",
    "bound",
    "control",
    "gap",
    "outages",
    "rules",
    "scaled",
    "second_look",
    "show_table",
]

_GAP_PARTS = {
    "part_load": "running the diesel only at full power, with no starts",
    "foresight": "knowing the future, and its simpler model, on the same sizes",
    "other_sizes": "choosing other sizes",
}
_HEADINGS = {
    "pv_kw": "PV (kW)",
    "pv_kwh": "PV (kWh)",
    "fuel_l": "fuel (L)",
    "fuel_cost": "fuel cost",
    "npc": "net present cost",
    "rule_npc": "under the rule",
    "meets_limits": "meets the limits",
    "cost": "cost of running",
    "above_bound": "above the bound",
    "minimum_top_up": "top-up to the minimum",
}


def show_table(table: pd.DataFrame, caption: str, *columns: str) -> None:
    """Show a table with plain headings, and without the columns that are all zero.

    Parameters
    ----------
    table : pandas.DataFrame
        Any of the study's tables.
    caption : str
        Text as for `hybridlab.report.say`.
    *columns : str
        The columns to show, where the table has them. The default is all.
    """
    table = table[[name for name in columns or table if name in table]]
    largest = table.select_dtypes("number").abs().max().fillna(0)
    table = table.drop(columns=largest.index[largest < 1e-6])
    digits = {
        _HEADINGS.get(name, name): 0 if most >= 200 or (table[name].dropna() % 1 == 0).all() else 2
        for name, most in largest.items()
        if name in table and (name not in SIZES or most >= 1000)
    }
    if len(table.columns):
        show(table.rename(index=NAMES, columns=_HEADINGS), caption, digits)


def rules(plan: Plan) -> str:
    """Say what each controller does that this plant can use.

    Parameters
    ----------
    plan : Plan
        The plant.

    Returns
    -------
    str
    """
    case = plan.case
    diesel, battery = case.may_have("diesel_kw"), case.may_have("battery_kwh")
    follows = [
        "starts the diesel only when nothing else can meet the load, and runs it no harder than it must"
    ] * diesel
    if battery:
        pays = (
            " only at prices that pay for its wear"
            if "grid" in case.connections
            else " before any other backup"
        )
        follows.append(f"uses the battery{pays}")
    does = {
        "load_following": ". It ".join(follows) or "uses sun and wind first",
        "cycle_charging": "differs in that it runs the diesel at full power, and stores what is left over",
        "self_consumption": "stores every surplus, and draws on the battery at any price",
    }
    points = [f"- **{NAMES[rule]}** {does[rule]}." for rule in rules_for(case)]
    points.append("- **Predictive control** plans two days ahead on forecasts, and decides again each hour.")
    return (
        "A **rule** decides from the present hour alone. All of these but the last are rules.\n\n"
        + "\n".join(points)
    )


def second_look(ruled: Plan, table: pd.DataFrame, plan: Plan) -> str:
    """Say what predictive control saves on the best design under a rule, and whether it changes the choice.

    Parameters
    ----------
    ruled : Plan
        The best design under a rule.
    table, plan : pandas.DataFrame, Plan
        Its `runners_up`.

    Returns
    -------
    str
    """
    same, rule, met = table.iloc[0], ruled.figures, table[table["meets_limits"]]
    saved, best = rule["npc"] - same["npc"], met.loc[met["npc"].idxmin()] if len(met) else same
    change = f"{money(abs(saved))} {'less' if saved > 0 else 'more'}"
    change = "the same" if abs(saved) <= 1e-6 * abs(rule["npc"]) else change
    text = (
        f"Under predictive control, which plans ahead, this plant costs {change} over its life{scaled(plan)}"
    )
    if plan is not ruled:
        text = (
            f"This rests on a controller that plans ahead on forecasts. Under the best rule, "
            f"{NAMES[ruled.controller].lower()}, the choice is {amounts(rule) or 'to build nothing'}, at a "
            f"net present cost of {money(rule['npc'])}{scaled(plan)}. With forecasts it costs {change}"
        )
    if abs(same["unserved_share"] - rule["unserved_share"]) > 1e-4:
        now, before = percent(same["unserved_share"]), percent(rule["unserved_share"])
        text += f". As it puts a price on shedding, {now} of the load is unserved in place of {before}"
    text += "." if same["meets_limits"] else ", but one of the case's limits is then missed."
    if best.name == same.name or best["npc"] >= rule["npc"]:
        return text + (
            f" Among {len(table)} designs, it does not change the choice." if len(table) > 1 else ""
        )
    if plan is not ruled:
        return f"{text} Among {len(table)} designs, it changes the choice to the one that is advised."
    return (
        f"{text} With that controller the choice changes, to {amounts(best) or 'building nothing'}, at a "
        f"net present cost of {money(best['npc'])}{scaled(plan)}. That saves less than "
        f"{100 * WORTH_A_FORECAST:g} % before the controller is paid for, so the advice stays with the rule."
    )


def bound(plan: Plan) -> str:
    """Say how much cheaper any design could be.

    Parameters
    ----------
    plan : Plan
        A plant that a search chose.

    Returns
    -------
    str
    """
    assert plan.design is not None
    least, cost = plan.design.lower_bound, plan.design.npc
    if least == -math.inf:
        return "The solver proved no bound on how much cheaper another design could be."
    share = f" ({100 * (1 - least / cost):.1f} %)" if least > 0 else ""
    return (
        f"No design in the case's ranges can meet its limits for less than {money(least)}{scaled(plan)}, "
        f"under any controller. So at most {money(cost - least)}{share} is left to save."
    )


def gap(plan: Plan) -> pd.DataFrame:
    """Return the parts of the gap between a design's cost and the bound, named for a reader.

    Parameters
    ----------
    plan : Plan
        A plant that a search chose.

    Returns
    -------
    pandas.DataFrame
    """
    assert plan.design is not None
    parts = plan.design.gap.rename(_GAP_PARTS).rename_axis("the programme saves by")
    parts = parts if plan.case.diesel.rated_kw else parts.iloc[1:]
    return parts.to_frame("npc")


def control(plan: Plan, table: pd.DataFrame) -> str:
    """Say where predictive control stands between the best rule and the bound.

    Parameters
    ----------
    plan : Plan
        The plant.
    table : pandas.DataFrame
        Its `controllers`.

    Returns
    -------
    str
    """
    cost = table["cost"]
    price = money(plan.case.plant().unserved_cost_per_kwh)
    shedding = f" Unlike the net present cost, it counts each unserved kWh, at {price}."
    shedding *= bool(table["unserved_kwh"].max() > 1e-6)
    rule = str(cost.drop(["predictive", "lower_bound"]).idxmin())
    return (
        f"Over the {count(plan.days, 'day')} of data, running the plant costs {money(cost[rule])} under "
        f"{NAMES[rule].lower()}, the best rule, and {money(cost['predictive'])} under predictive control. No "
        f"controller can go below {money(cost['lower_bound'])}. This cost of running has the bill, fuel and "
        f"wear, and no capital.{shedding}"
    )


def outages(plan: Plan) -> str:
    """Say how long the critical load is carried through an outage.

    Parameters
    ----------
    plan : Plan
        The plant.

    Returns
    -------
    str
    """
    share, hours = critical_share(plan.case), plan.survival_h
    lost = "the grid" if plan.case.connected().import_kw else "the diesel"
    load = "the whole load" if share == 1 else f"the critical {100 * share:g} % of the load"
    if hours.min() == TWO_WEEKS_H:
        return f"Whenever {lost} fails, the plant carries {load} for two weeks or more."
    if not hours.any():
        return f"Whenever {lost} fails, the plant cannot carry {load} for even an hour."
    one, four, day = (f"{100 * (hours >= length).mean():.0f} %" for length in (1, 4, 24))
    worst = f" It always lasts at least {count(int(hours.min()), 'hour')}." if hours.min() else ""
    return (
        f"If {lost} fails unannounced, the plant carries {load} through {one} of outages of an hour, "
        f"{four} of those of four hours, and {day} of those of a day.{worst}"
    )
