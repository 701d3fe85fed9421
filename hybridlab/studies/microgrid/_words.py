"""The page's computed sentences, and its tables with headings for a reader."""

import math

import pandas as pd

from hybridlab.microgrid._economics import SIZES
from hybridlab.microgrid._sizing import rules_for
from hybridlab.microgrid._survival import TWO_WEEKS_H, critical_share
from hybridlab.report import count, show
from hybridlab.studies.microgrid._answer import answer
from hybridlab.studies.microgrid._phrases import NAMES, money, scaled, those
from hybridlab.studies.microgrid._plan import Plan
from hybridlab.studies.microgrid._second_look import second_look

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


class Words:
    """What the page says of a plant, as text for `hybridlab.report.say`.

    Parameters
    ----------
    plan : Plan
        The plant.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @property
    def scaled(self) -> str:
        """What must follow a yearly figure, such as " (scaled up from 30 days)". It may be empty."""
        return scaled(self._plan)

    @property
    def controller(self) -> str:
        """The name of what runs the plant."""
        return NAMES[self._plan.controller].lower()

    @property
    def answer(self) -> str:
        """What to build or how to run it, what that costs, the bill before and after, and the payback."""
        return answer(self._plan)

    def second_look(self, ruled: Plan, table: pd.DataFrame) -> str:
        """Say what predictive control saves, and whether it changes the choice.

        Parameters
        ----------
        ruled : Plan
            The best design under a rule.
        table : pandas.DataFrame
            Its `runners_up`, from which this plan was chosen.

        Returns
        -------
        str
        """
        return second_look(ruled, table, self._plan)

    @property
    def rules(self) -> str:
        """What each controller does that this plant can use."""
        plan = self._plan
        case = plan.case
        diesel, battery = case._may_have("diesel_kw"), case._may_have("battery_kwh")
        if not plan._may_be_steered:
            return _NOTHING_TO_DECIDE
        follows = [
            "starts the diesel only when nothing else can meet the load, and runs it as low as it can"
        ] * diesel
        if battery:
            when = "in hours that are dearer than the cheapest by more than its wear and losses"
            follows.append(f"draws on the battery {when if case.connected().import_kw else 'first'}")
        if case.deferrable.energy_kwh_per_day:
            follows.append("runs the deferrable load on any surplus, or else as late as it can")
        does = {
            "load_following": ". It ".join(follows),
            "cycle_charging": "differs in that it runs the diesel at full power, and stores the surplus",
            "self_consumption": "stores every surplus, and draws on the battery at any price",
        }
        points = [f"- **{NAMES[rule]}** {does[rule]}." for rule in rules_for(case)]
        points.append(
            "- **Predictive control** plans to the end of tomorrow on forecasts, and decides each hour."
        )
        return (
            "A **rule** decides from the present hour alone. All of these but the last are rules.\n\n"
            + "\n".join(points)
        )

    @property
    def weeks(self) -> str:
        """The caption of `Figures.weeks`."""
        plan = self._plan
        hours, text = plan.hours, "**Who supplies the load.**"
        taken = {
            "charges the battery": -hours["battery_kw"],
            "is exported": -hours["grid_kw"],
            "is spilled": hours["dump_kw"],
        }
        if below := those({phrase: kw.max() > 1e-6 for phrase, kw in taken.items()}, "or"):
            text += f" Power below zero {below}."
        backup = those({f"the {part}": hours[f"{part}_kw"].max() > 1e-6 for part in ("diesel", "grid")})
        if plan.days > 7:
            hardest = f"needs most from {backup}" if backup else "has the least energy to spare"
            hardest = "sheds most load" if hours["unserved_kw"].max() > 1e-3 else hardest
            net = "load less generation" if hours[["pv_kw", "wind_kw"]].any(axis=None) else "load"
            text += f" The typical week is the median by {net}. The hardest week {hardest}."
        return f"{text} Days are marked at their first midnight, in standard time."

    @property
    def bound(self) -> str:
        """How much cheaper any design could be than one that a search chose."""
        plan = self._plan
        assert plan.design is not None
        least, cost = plan.design.lower_bound, plan.design.npc
        if least == -math.inf:
            return "The solver proved no bound on how much cheaper another design could be."
        share = f" ({100 * (1 - least / cost):.1f} %)" if least > 0 else ""
        return (
            f"No design in the case's ranges can meet its limits for less than {money(least)}{scaled(plan)}, "
            f"under any controller. So at most {money(cost - least)}{share} is left to save."
        )

    @property
    def gap(self) -> pd.DataFrame:
        """The parts of the gap between that design's cost and the bound, named for a reader."""
        plan = self._plan
        assert plan.design is not None
        parts = plan.design.gap.rename(_GAP_PARTS).rename_axis("the programme saves by")
        parts = parts if plan.case.diesel.rated_kw else parts.iloc[1:]
        return parts.to_frame("npc")

    @property
    def control(self) -> str:
        """Where predictive control stands between the best rule and the bound."""
        plan, table = self._plan, self._plan.controllers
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
            f"{NAMES[rule].lower()}, the best rule, and {money(cost['predictive'])} under predictive "
            f"control. No controller can go below {money(cost['lower_bound'])}. This cost of running counts "
            f"{those(parts) or 'the change in stored energy'}, and no capital."
        )
        passed_over = cost[plan.controller] - min(cost[rule], cost["predictive"]) > 1e-3 * abs(cost[rule])
        if passed_over and not (plan.design or plan.missing_prices):
            text += " The advice goes by the net present cost, which also counts when parts are replaced."
        return text

    @property
    def outages(self) -> str:
        """How long the critical load is carried through an outage."""
        plan = self._plan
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
