"""The answer that opens the page."""

import math

import pandas as pd

from hybridlab.microgrid._economics import SIZES
from hybridlab.microgrid._economics_case import installed
from hybridlab.microgrid._sizing import remarks
from hybridlab.report import count
from hybridlab.studies.microgrid._phrases import NAMES, amounts, listed, money, percent, scaled
from hybridlab.studies.microgrid._plan import Plan

_AGAINST = {
    "The grid alone": "with the grid alone",
    "A diesel alone": "with a diesel alone",
    "What is installed": "with what is installed now",
    "Without the battery": "without the battery",
}


def _years(years: float) -> str:
    return "never" if years == math.inf else f"{years:.1f} years"


def _headline(plan: Plan) -> str:
    case, sizes = plan.case, plan.figures[list(SIZES)]
    added, has = (sizes - installed(case)).round(9), amounts(sizes)
    steered = case.battery.capacity_kwh or case.diesel.rated_kw or case.deferrable.energy_kwh_per_day
    way = f"the plant by {NAMES[plan.controller].lower()}"
    if plan.design is None:
        advice = f"Run {way}" if steered else "The plant needs no controller"
        return f"**{advice}.** It has {has or 'nothing but the grid'}."
    run = f", and run {way}" if steered else ""
    if not (added > 0).any():
        return "**Build nothing.** No design that was tried costs less." + (
            f" Keep {has}{run}." if has else ""
        )
    if installed(case).any():
        return f"**Add {amounts(added)}{run}.** It then has {has}."
    return f"**Build {has}{run}.**"


def _yearly(plan: Plan, others: pd.DataFrame, column: str, what: str) -> str:
    rest = [f"{money(value)} {_AGAINST[str(name)]}" for name, value in others[column].iloc[:-1].items()]
    value = plan.figures[column]
    credit = ", which is a credit" if value < 0 else ""
    return f"{what} **{money(value)} a year**{scaled(plan)}{credit}" + (
        f", against {listed(rest)}." if rest else "."
    )


def _payback(plan: Plan, others: pd.DataFrame) -> str:
    figures, there = plan.figures, installed(plan.case).any()
    if math.isnan(figures["npc_before"]):
        return (
            "There is no payback to give, as the case has no grid, diesel or installed plant to compare with."
        )
    if plan.cash_flow["before"].isna().all():
        return ""
    before = (
        "what is installed now"
        if there
        else "the grid alone"
        if plan.case.connected().import_kw
        else "a diesel alone"
    )
    saved, years = figures["npc_before"] - figures["npc"], figures["payback_years"]
    worth = f"its net present cost is {money(abs(saved))} {'lower' if saved >= 0 else 'higher'}{scaled(plan)}"
    if years == math.inf:
        text = f"Against {before} it **never pays back** within the project's life, and {worth}."
    elif years == 0:
        text = f"Against {before} it needs no more capital, so it **pays back at once**, and {worth}."
    else:
        discounted = f"with discounting, {_years(figures['discounted_payback_years'])}"
        text = f"Against {before} it **pays back in {_years(years)}** ({discounted}), and {worth}."
    if not math.isnan(figures["irr"]):
        text += f" The internal rate of return is {100 * figures['irr']:.1f} % above inflation."
    shed = others["unserved_share"].get(before.capitalize().removesuffix(" now"), 0)
    if shed > figures["unserved_share"] + 1e-3:
        text += f" That gives no credit for serving the {percent(shed)} of the energy that {before} sheds."
    return text


def answer(plan: Plan, others: pd.DataFrame) -> str:
    """Say what to build or how to run it, what that costs, the bill before and after, and the payback.

    Parameters
    ----------
    plan : Plan
        The plant.
    others : pandas.DataFrame
        Its `alternatives`.

    Returns
    -------
    str
        Text for `hybridlab.report.say`.
    """
    figures, case, points = plan.figures, plan.case, []
    if not plan.missing_prices:
        points.append(
            (f"It costs **{money(figures['capital'])} to build**. " if figures["capital"] else "")
            + "Its net present cost over "
            f"{count(case.economics.years or 0, 'year')} is **{money(figures['npc'])}**{scaled(plan)}"
            + (
                f", or {money(figures['lcoe'])} for each kWh served."
                if math.isfinite(figures["lcoe"])
                else "."
            )
        )
    if "grid" in case.connections:
        points.append(_yearly(plan, others, "bill", "The electricity bill is"))
    if others["fuel_cost"].any():
        points.append(_yearly(plan, others, "fuel_cost", "The fuel bill is"))
    elif case.diesel.rated_kw:
        points.append("The diesel never runs.")
    points.append("" if plan.missing_prices else _payback(plan, others))
    served_kwh = figures["demand_kwh"] - figures["unserved_kwh"]
    own = 1 - (figures["diesel_kwh"] + figures["bought_kwh"]) / served_kwh if served_kwh > 0 else 0
    shed = figures["unserved_kwh"] / (figures["demand_kwh"] or 1)
    load = f"**{percent(shed)} of the load is not served**" if shed > 1e-6 else "All the load is served"
    if shed > 1e-6:
        load += f", which is {money(figures['unserved_kwh'])} kWh a year{scaled(plan)}"
    points.append(
        f"{load}." + (f" Sun and wind cover {100 * own:.0f} % of what is served." if own > 0.005 else "")
    )
    points += [f"**Check:** {remark}." for remark in (remarks(plan.design) if plan.design else [])]
    if plan.days < 365:
        points.append(
            f"**The data cover only {count(plan.days, 'day')}.** Other seasons may give another answer."
        )
    if plan.missing_prices:
        points.append(
            f"For a life-cycle cost and a payback, add these keys: {', '.join(plan.missing_prices)}."
        )
    return f"{_headline(plan)}\n\n" + "\n".join(f"- {point}" for point in points if point)
