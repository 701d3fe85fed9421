"""The page's computed sentences, and its tables with headings for a reader."""

import math

import pandas as pd

from hybridlab.microgrid._economics import SIZES
from hybridlab.microgrid._sizing import rules_for
from hybridlab.microgrid._survival import TWO_WEEKS_H, critical_share
from hybridlab.report import count, show
from hybridlab.studies.microgrid._answer import answer
from hybridlab.studies.microgrid._phrases import NAMES, amounts, money, percent, scaled, those
from hybridlab.studies.microgrid._plan import WORTH_A_FORECAST, Plan, shedding_cost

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
    "weeks",
]

_GAP_PARTS = {
    "part_load": "running the diesel only at full power, with no starts",
    "foresight": "knowing the future, and its simpler model, on the same sizes",
    "other_sizes": "choosing other sizes",
}
_NOTHING_TO_DECIDE = "With no battery, diesel or deferrable load, a controller has nothing to decide."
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
    if not (diesel or battery or plan.steered):
        return _NOTHING_TO_DECIDE
    follows = [
        "starts the diesel only when nothing else can meet the load, and runs it no harder than it must"
    ] * diesel
    if battery:
        when = "in hours that are dearer than the cheapest by more than its wear and losses"
        follows.append(f"draws on the battery {when if case.connected().import_kw else 'first'}")
    if case.deferrable.energy_kwh_per_day:
        follows.append("runs the deferrable load on any surplus, or else as late as it can")
    does = {
        "load_following": ". It ".join(follows),
        "cycle_charging": "differs in that it runs the diesel at full power, and stores what is left over",
        "self_consumption": "stores every surplus, and draws on the battery at any price",
    }
    points = [f"- **{NAMES[rule]}** {does[rule]}." for rule in rules_for(case)]
    points.append("- **Predictive control** plans two days ahead on forecasts, and decides again each hour.")
    return (
        "A **rule** decides from the present hour alone. All of these but the last are rules.\n\n"
        + "\n".join(points)
    )


def weeks(plan: Plan) -> str:
    """Return the caption of `plots.weeks`.

    Parameters
    ----------
    plan : Plan
        The plant.

    Returns
    -------
    str
    """
    hours, text = plan.hours, "**Who supplies the load.**"
    taken = {
        "charges the battery": -hours["battery_kw"],
        "is exported": -hours["grid_kw"],
        "is spilled": hours["dump_kw"],
    }
    if below := those({phrase: kw.max() > 1e-6 for phrase, kw in taken.items()}, "or"):
        text += f" Power below zero {below}."
    backup = those({f"the {part}": hours[f"{part}_kw"].max() > 1e-6 for part in ("diesel", "grid")})
    if plan.days > 7 and hours["unserved_kw"].max() > 1e-3:
        text += " The hardest week is the one that sheds most load."
    elif plan.days > 7:
        needs = f"needs most from {backup}" if backup else "has the least energy to spare"
        text += f" The hardest week is the one that {needs}."
    return f"{text} Days are marked at their first midnight, in standard time."


def _why_ahead_differs(ruled: Plan, same: pd.Series) -> str:
    """Say what predictive control aims at that the net present cost does not count, and the reverse."""
    rule, text = ruled.figures, ""
    if abs(same["unserved_share"] - rule["unserved_share"]) > 1e-4:
        now, before = percent(same["unserved_share"]), percent(rule["unserved_share"])
        dearer = same["npc"] + same["shedding_cost"] - rule["npc"] - shedding_cost(ruled)
        text += (
            f" It sheds {now} of the load in place of {before}, as it counts "
            f"{money(ruled.case.plant().unserved_cost_per_kwh)} for each unserved kWh and the net present "
            f"cost counts nothing. With shedding at that price, it costs {money(abs(dearer))} "
            f"{'more' if dearer > 0 else 'less'} than the rule."
        )
    if (
        same["npc"] > rule["npc"]
        and same["diesel_h"] > 1.02 * rule["diesel_h"]
        and ruled.case.diesel.cost_per_kw
    ):
        text += (
            f" It runs the diesel for {same['diesel_h']:,.0f} hours a year in place of "
            f"{rule['diesel_h']:,.0f}{scaled(ruled)}, and does not count what they take from its life."
        )
    return text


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
    text += "." if same["meets_limits"] else ", but one of the case's limits is then missed."
    text += _why_ahead_differs(ruled, same)
    if best.name != same.name and best["npc"] >= rule["npc"]:
        return (
            f"{text} The best of {len(table)} designs under it costs {money(best['npc'] - rule['npc'])} more "
            "than the rule's, so the choice stands."
        )
    if best.name == same.name:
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
    if not plan.steered:
        return _NOTHING_TO_DECIDE
    cost, case = table["cost"], plan.case
    price = money(plan.case.plant().unserved_cost_per_kwh)
    parts = {
        "the bill": "grid" in case.connections,
        "fuel": case.diesel.rated_kw,
        "the diesel's upkeep": case.diesel.rated_kw
        and (case.diesel.upkeep_per_kw_hour or case.diesel.start_cost),
        "the battery's wear": case.battery.capacity_kwh,
        f"{price} for each unserved kWh": table["unserved_kwh"].max() > 1e-6,
    }
    rule = str(cost.drop(["predictive", "lower_bound"]).idxmin())
    text = (
        f"Over the {count(plan.days, 'day')} of data, running the plant costs {money(cost[rule])} under "
        f"{NAMES[rule].lower()}, the best rule, and {money(cost['predictive'])} under predictive control. No "
        f"controller can go below {money(cost['lower_bound'])}. This cost of running counts "
        f"{those(parts) or 'the change in stored energy'}, and no capital."
    )
    passed_over = cost[plan.controller] - min(cost[rule], cost["predictive"]) > 1e-3 * abs(cost[rule])
    if passed_over and not (plan.design or plan.missing_prices):
        text += (
            " The advice goes by the cost over the plant's life, which also counts when parts are replaced."
        )
    return text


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
    case, on_grid = plan.case, plan.case.connected().import_kw
    if not (on_grid or case.diesel.rated_kw):
        return "The plant draws on no grid or diesel that could fail."
    share, hours, lost = critical_share(case), plan.survival_h, "the grid" if on_grid else "the diesel"
    needs = {
        "the inverters can run the site on their own": case.pv.rated_kw
        + case.wind.rated_kw
        + case.battery.capacity_kwh,
        "fuel is at hand": on_grid and case.diesel.rated_kw,
    }
    granted = f" This takes for granted that {those(needs)}." if any(needs.values()) else ""
    load = "the whole load" if share == 1 else f"the critical {100 * share:g} % of the load"
    reserve = " No reserve is kept in the battery for an outage." if case.battery.capacity_kwh else ""
    if hours.min() == TWO_WEEKS_H:
        return f"Whenever {lost} fails, the plant carries {load} for two weeks or more.{granted}"
    if not hours.any():
        return f"Whenever {lost} fails, the plant cannot carry {load} for even an hour.{reserve}"
    one, four, day = (f"{100 * (hours >= length).mean():.0f} %" for length in (1, 4, 24))
    worst = f" It always lasts at least {count(int(hours.min()), 'hour')}." if hours.min() else ""
    return (
        f"If {lost} fails unannounced, the plant carries {load} through {one} of outages of an hour, "
        f"{four} of those of four hours, and {day} of those of a day.{worst}{reserve}{granted}"
    )
