"""What to build and how to run it, and the plants and controllers that it is held against."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hybridlab import microgrid
from hybridlab.microgrid import Case, Design
from hybridlab.microgrid._design import best_of, chosen, missed_limits, scored
from hybridlab.microgrid._economics import DIESEL, SIZES
from hybridlab.microgrid._economics_case import installed, missing_prices, resized, sizes_of, years_of_data
from hybridlab.microgrid._economics_life import (
    Life,
    Run,
    backup_alone,
    baseline,
    figures,
    live,
    repeating,
    yearly,
)
from hybridlab.microgrid._operate import simulate
from hybridlab.microgrid._rules import RULES
from hybridlab.microgrid._sizing import best_rule, finalists, rules_for
from hybridlab.microgrid._sizing_search import axes_of
from hybridlab.microgrid._survival import survival_of
from hybridlab.studies.microgrid._assumed import idle_keys, worked_out

WORTH_A_FORECAST = 0.05  # of the net present cost: a smaller saving is left to pay for the controller
_TIE = 1e-4  # of the cost: a controller that needs a forecast must save more than this


@dataclass(frozen=True, eq=False)
class Plan:
    """A plant with its sizes settled, under one controller. `plan` makes one.

    Attributes
    ----------
    case : hybridlab.microgrid.Case
        The plant.
    controller : str
        What runs it.
    design : hybridlab.microgrid.Design or None
        The result of the search, if the sizes were chosen by one.
    """

    case: Case
    controller: str
    design: Design | None = None

    @property
    def missing_prices(self) -> list[str]:
        """The keys that a life-cycle cost needs and the case does not give."""
        return missing_prices(self.case)

    @property
    def steered(self) -> bool:
        """Whether a controller has anything to decide."""
        case = self.case
        return bool(case.battery.capacity_kwh or case.diesel.rated_kw or case.deferrable.energy_kwh_per_day)

    @property
    def may_be_steered(self) -> bool:
        """Whether a controller has anything to decide in any design that the case allows."""
        return self.steered or self.case._may_have("battery_kwh") or self.case._may_have("diesel_kw")

    @property
    def before_name(self) -> str:
        """The row of `alternatives` that the payback is reckoned against."""
        return "What is installed" if installed(self.case).any() else _backup_name(self.case)

    @cached_property
    def _life(self) -> Life:
        return self.design._life if self.design else live(self.case, self.controller)

    @cached_property
    def _before(self) -> Life | None:
        return baseline(self.case, self.controller, self._life)

    @cached_property
    def _run(self) -> Run:
        return repeating(self.case, self.controller) if self.missing_prices else self._life.run

    @property
    def hours(self) -> pd.DataFrame:
        """Each hour of the data with the plant new, as `hybridlab.microgrid.operate` gives it."""
        return self._run.year.hours

    @property
    def bills(self) -> pd.DataFrame:
        """Each month's bill for those hours."""
        return self._run.year.bills

    @property
    def days(self) -> int:
        """The days of data."""
        return len(self.case._inputs().table) // 24

    @cached_property
    def figures(self) -> pd.Series:
        """The sizes, the first year's use and `fuel_cost`, and given prices, the figures of `life_cycle`."""
        year = yearly(self._run)
        year["fuel_cost"] = year["fuel_l"] * self.case.diesel.fuel_price_per_l
        priced = {} if self.missing_prices else dict(figures(self._life, self._before))
        return pd.Series(dict(zip(SIZES, sizes_of(self.case), strict=True)) | dict(year) | priced)

    @property
    def costs(self) -> pd.DataFrame:
        """The present costs by part and by kind, which add up to the net present cost."""
        costs = self._life.by_part()
        return costs[costs.any(axis="columns")]

    @property
    def cash_flow(self) -> pd.DataFrame:
        """The table of `hybridlab.microgrid.cash_flow`, and each year's total `before`, if there is one."""
        before = self._before
        compared = before is not None and before is not self._life
        return self._life.cash_flow().assign(
            before=before.cash_flow()["total"] if before and compared else np.nan
        )

    @cached_property
    def survival_h(self) -> pd.Series:
        """The hours for which an outage is carried, if it starts in each of `hours`."""
        return survival_of(self._run)

    def resized(self, **sizes: float) -> "Plan":
        """Return the plant with other sizes. A rule stands in for a slower controller.

        Parameters
        ----------
        **sizes : float
            Any of `pv_kw`, `wind_kw`, `battery_kwh` and `diesel_kw`.

        Returns
        -------
        Plan
        """
        rule = self.controller if self.controller in RULES else _cheapest_rule(self.case)
        return Plan(resized(self.case, sizes), rule)

    @property
    def sliders(self) -> dict[str, tuple[float, float, float, float]]:
        """The start, lowest, highest and step of each size that the plant has or may have."""
        sliders = {}
        for name, size, axis in zip(SIZES, sizes_of(self.case), axes_of(self.case), strict=True):
            if top := float(axis.high if axis.options > 1 else 3 * size):
                sliders[name] = (float(size), 0.0, top, 10.0 ** math.floor(math.log10(top) - 2))
        return sliders

    @property
    def defaults(self) -> dict[str, Any]:
        """The arguments of `Report.defaults`: the keys that play no part, and the values worked out."""
        return {"skip": idle_keys(self.case), "also": worked_out(self.case, self._run.case)}


def _backup_name(case: Case) -> str:
    return "The grid alone" if case.connected().import_kw else "A diesel alone"


def _cheapest_rule(case: Case) -> str:
    return min(rules_for(case), key=lambda rule: simulate(case, rule).totals["cost"])


def shedding_cost(chosen: Plan) -> float:
    """Return the present worth of the energy that a plant sheds, at the case's price for that."""
    life = chosen._life
    return chosen.case.plant().unserved_cost_per_kwh * float(
        life.use.unserved_kwh[0] @ life.terms.discounts()
    )


def plan(case: Case, seed: int = 1, runs: int = 2) -> Plan:
    """Choose the sizes and the rule, or for a case with no `sizing` block, only the controller.

    Parameters
    ----------
    case : hybridlab.microgrid.Case
        The plant.
    seed : int
        The seed of the first search.
    runs : int
        The number of searches under each rule.

    Returns
    -------
    Plan
        The design with the least net present cost under any rule. Or else the plant as it is, under the
        controller with the least net present cost, with shedding at its price. If prices are missing for
        that, it is the controller with the least cost of running.
    """
    if case.sizing is not None:
        rule, tried = best_rule(case, range(seed, seed + runs))
        design = chosen(case, rule, tried)
        return Plan(design.case, rule, design)
    ahead = Plan(case, "predictive")
    if not ahead.missing_prices:
        plans = [*(Plan(case, rule) for rule in rules_for(case)), ahead]
        costs = np.array([each._life.npc + shedding_cost(each) for each in plans])
        costs[-1] += _TIE * abs(costs[-1])
        return plans[costs.argmin()]
    same_start, cost = ahead._run.case, ahead._run.year.totals["cost"]
    rule = _cheapest_rule(same_start)
    saves = simulate(same_start, rule).totals["cost"] - cost > _TIE * abs(cost)
    return ahead if saves else Plan(case, rule)


def alternatives(chosen: Plan) -> pd.DataFrame:
    """Hold a plant against the grid or a diesel alone, what is installed, and itself without a battery.

    Parameters
    ----------
    chosen : Plan
        The plant.

    Returns
    -------
    pandas.DataFrame
        A row of `Plan.figures` for each, with "This plant" last.
    """
    case, there = chosen.case, installed(chosen.case)
    cases = {
        _backup_name(case): backup_alone(case),
        "What is installed": resized(case, there) if there.any() else None,
        "Without the battery": resized(case, {"battery_kwh": 0}),
    }
    rows, seen = {}, [sizes_of(case).tolist()]
    if not sizes_of(case)[:DIESEL].any():
        cases.pop("A diesel alone", None)  # which this plant is itself
    for name, other in cases.items():
        if other is not None and sizes_of(other).tolist() not in seen:
            seen.append(sizes_of(other).tolist())
            steered = other.battery.capacity_kwh or name == "Without the battery"
            rows[name] = Plan(other, chosen.controller if steered else "load_following").figures
    return pd.DataFrame(rows | {"This plant": chosen.figures}).T.rename_axis("plant")


def runners_up(ruled: Plan, seed: int = 1) -> tuple[pd.DataFrame, Plan]:
    """Run the best design under a rule, and the best with other batteries, under `predictive`.

    Parameters
    ----------
    ruled : Plan
        From `plan`. If no search chose its sizes, or no design has anything to control, the table is empty
        and it is itself the plan to follow.
    seed : int
        The seed of the searches.

    Returns
    -------
    table : pandas.DataFrame
        Each design's figures under `predictive`, with `meets_limits`, `rule_npc`, and `shedding_cost`, the
        present worth of its unserved energy. The rule's own is first.
    plan : Plan
        The plan to follow: the best of these if it costs 5 % less than `ruled`, and otherwise `ruled`.
    """
    if ruled.design is None or not ruled.may_be_steered:
        return pd.DataFrame(), ruled
    case, rows = ruled.case, []
    lives = finalists(case, "predictive", ruled.controller, sizes_of(case), seed)
    for life in lives:
        each = Plan(resized(case, life.sizes[0]), "predictive")
        vars(each)["_life"] = life
        added = {
            "shedding_cost": shedding_cost(each),
            "rule_npc": live(each.case, ruled.controller).npc,
            "meets_limits": not missed_limits(case, pd.Series(scored(life))),
        }
        rows.append(dict(each.figures) | added)
    table, cost = pd.DataFrame(rows), ruled.design.npc
    if not (table["meets_limits"] & (table["npc"] < cost - WORTH_A_FORECAST * abs(cost))).any():
        return table, ruled
    design = best_of(case, "predictive", lives)
    return table, Plan(design.case, "predictive", design)


def controllers(chosen: Plan) -> pd.DataFrame:
    """Place each controller's cost of running between the best rule's and the proven bound.

    Parameters
    ----------
    chosen : Plan
        The plant. Every controller and the bound start from the same charge.

    Returns
    -------
    pandas.DataFrame
        The table of `hybridlab.microgrid.compare`, without the rules that only repeat another on this plant.
    """
    case, year = chosen._run
    table = microgrid.compare(case, {chosen.controller: year})
    return table.drop([rule for rule in RULES if rule not in rules_for(case)])


def by_year(chosen: Plan) -> pd.DataFrame:
    """Add up each year of the data apart, counted from its first day.

    Parameters
    ----------
    chosen : Plan
        The plant.

    Returns
    -------
    pandas.DataFrame
        A row for each whole year, by its first day: energies in kWh, `fuel_l` and `unserved_pct`.
    """
    hours, years = chosen.hours, years_of_data(chosen.case)
    number = (np.arange(len(hours)) // 24 * years // chosen.days).astype(int)
    powers = hours[["load_kw", "pv_kw", "wind_kw", "unserved_kw"]].assign(
        load_kw=hours["load_kw"] + hours["deferrable_kw"], bought_kw=hours["grid_kw"].clip(lower=0)
    )
    table = powers.add_suffix("h").assign(fuel_l=hours["fuel_l"]).groupby(number).sum()
    table.index = pd.Index(
        hours.index[np.unique(number, return_index=True)[1]].strftime("%Y-%m-%d"), name="from"
    )
    return table.assign(unserved_pct=100 * table["unserved_kwh"] / table["load_kwh"]).iloc[: int(years)]
