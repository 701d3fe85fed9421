"""The answer that opens the page."""

import math

import pandas as pd

from hybridlab.microgrid._design import missed_limits, remarks, scored
from hybridlab.microgrid._economics import SIZES
from hybridlab.microgrid._economics_case import installed
from hybridlab.report import count
from hybridlab.studies.microgrid._phrases import NAMES, amounts, listed, money, percent, scaled, those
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
    way = f"the plant by {NAMES[plan.controller].lower()}"
    if plan.design is None:
        advice = f"Run {way}" if plan.steered else "The plant needs no controller"
        return f"**{advice}.** It has {has or 'nothing but the grid'}."
    run = f", and run {way}" if plan.steered else ""
    if not (added > 0).any():
        return "**Build nothing.** No design that was tried meets the limits for less." + (
            f" Keep {has}{run}." if has else ""
        )
    if installed(case).any():
        return f"**Add {amounts(added)}{run}.** It then has {has}."
    return f"**Build {has}{run}.**"


def _yearly(plan: Plan, column: str, what: str) -> str:
    rest = [
        f"{money(value)} {_AGAINST[str(name)]}" for name, value in plan.alternatives[column].iloc[:-1].items()
    ]
    value = plan.figures[column]
    credit = ", which is a credit" if value < 0 else ""
    return f"{what} **{money(value)} a year**{scaled(plan)}{credit}" + (
        f", against {listed(rest)}." if rest else "."
    )


def _payback(plan: Plan) -> str:
    figures, case = plan.figures, plan.case
    if math.isnan(figures["npc_before"]):
        return (
            "There is no payback to give, as the case has no grid, diesel or installed plant to compare with."
        )
    if plan.cash_flow["before"].isna().all():
        return ""
    row = plan._before_name
    before = _AGAINST[row].removeprefix("with ")
    saved, years = figures["npc_before"] - figures["npc"], figures["payback_years"]
    worth = f"its net present cost is {money(abs(saved))} {'lower' if saved >= 0 else 'higher'}{scaled(plan)}"
    if years == math.inf:
        text = f"Against {before} it **never pays back** within the project's life, and {worth}."
    elif years == 0:
        text = f"Against {before} it needs no more capital, so it **pays back at once**, and {worth}."
    elif years == case.economics.years:
        text = f"Against {before} it **pays back only by its salvage** at the project's end, and {worth}."
    else:
        discounted = f"with discounting, {_years(figures['discounted_payback_years'])}"
        text = f"Against {before} it **pays back in {_years(years)}** ({discounted}), and {worth}."
    if not math.isnan(figures["irr"]):
        side = "above" if figures["irr"] >= 0 else "below"
        text += f" The internal rate of return is {100 * abs(figures['irr']):.1f} % {side} inflation."
    shed = plan.alternatives["unserved_share"].get(row, 0)
    if shed > figures["unserved_share"] + 1e-3:
        text += f" That gives no credit for serving more: with {before}, {percent(shed)} of the load is shed."
    return text


def _cost(plan: Plan) -> str:
    figures, economics = plan.figures, plan.case.economics
    helped = ", after the incentive" if economics.incentive_share else ""
    built = f"It costs **{money(figures['capital'])} to build**{helped}. " if figures["capital"] else ""
    each = f", or {money(figures['lcoe'])} for each kWh served" if math.isfinite(figures["lcoe"]) else ""
    years = count(economics.years or 0, "year")
    return f"{built}Its net present cost over {years} is **{money(figures['npc'])}**{scaled(plan)}{each}."


def _service(plan: Plan) -> str:
    figures, case = plan.figures, plan.case
    served_kwh = figures["demand_kwh"] - figures["unserved_kwh"]
    own = 1 - (figures["diesel_kwh"] + figures["bought_kwh"]) / served_kwh if served_kwh > 0 else 0
    text = "All the load is served."
    if (shed := figures["unserved_kwh"] / (figures["demand_kwh"] or 1)) > 1e-6:
        text = (
            f"**{percent(shed).capitalize()} of the load is not served**, which is "
            f"{money(figures['unserved_kwh'])} kWh a year{scaled(plan)}."
        )
    sources = those({"sun": case.pv.rated_kw, "wind": case.wind.rated_kw})
    if sources and own > 0.005:
        subject = "Sun and wind cover" if " and " in sources else f"The {sources} covers"
        text += f" {subject} {min(100 * own, 99 if own < 1 - 1e-9 else 100):.0f} % of what is served."
    return text


def _later_years(plan: Plan) -> str:
    figures, case = plan.figures, plan.case
    changes = {
        "the PV ages": case.pv.rated_kw and case.pv.ageing_per_year,
        "the price of fuel changes": figures["fuel_cost"] and case.economics.fuel_price_rise,
        "the grid's prices change": figures["bill"] and case.economics.grid_price_rise,
    }
    if not any(changes.values()):
        return ""
    text = f"Yearly figures are for the first year. The net present cost counts that {those(changes)}."
    if figures["unserved_share"] > figures["unserved_kwh"] / (figures["demand_kwh"] or 1) + 1e-4:
        text += f" With the PV at its oldest, {percent(figures['unserved_share'])} of the load is not served."
    return text


def _checks(plan: Plan) -> list[str]:
    """Return what to know before acting. Sizes that no search chose may miss the case's own limits."""
    if plan.design:
        return remarks(plan.design)
    given = plan.case.economics.model_fields_set
    missed = {} if plan.missing_prices else missed_limits(plan.case, pd.Series(scored(plan._life)))
    return [f"the plant misses a limit: {text}" for key, text in missed.items() if key in given]


def answer(plan: Plan) -> str:
    """Say what to build or how to run it, what that costs, the bill before and after, and the payback."""
    case, priced = plan.case, not plan.missing_prices
    points = [_cost(plan)] if priced else []
    if "grid" in case.connections:
        points.append(_yearly(plan, "bill", "The electricity bill is"))
    if case.diesel.rated_kw and not plan.figures["diesel_h"]:
        points.append("The diesel never runs.")
    if plan.alternatives["fuel_cost"].any():
        points.append(_yearly(plan, "fuel_cost", "The fuel bill is"))
    points += [_payback(plan), _service(plan), _later_years(plan)] if priced else [_service(plan)]
    points += [f"**Check:** {remark}." for remark in _checks(plan)]
    if plan.days < 365:
        points.append(
            f"**The data cover only {count(plan.days, 'day')}.** Other seasons may give another answer."
        )
    if plan.missing_prices:
        points.append(
            f"For a life-cycle cost and a payback, add these keys: {', '.join(plan.missing_prices)}."
        )
    return f"{_headline(plan)}\n\n" + "\n".join(f"- {point}" for point in points if point)
