"""A plant with its sizes settled, and the plants and controllers that it is held against."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hybridlab import microgrid
from hybridlab.microgrid import Case, Design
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
from hybridlab.microgrid._sizing import rules_for
from hybridlab.microgrid._sizing_search import axes_of
from hybridlab.microgrid._survival import survival_of
from hybridlab.studies.microgrid._assumed import idle_keys, worked_out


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
    def _may_be_steered(self) -> bool:
        """Whether a controller has anything to decide in any design that the case allows."""
        return self.steered or self.case._may_have("battery_kwh") or self.case._may_have("diesel_kw")

    @property
    def _before_name(self) -> str:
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

    @cached_property
    def alternatives(self) -> pd.DataFrame:
        """`figures` of the grid or a diesel alone, what is installed, no battery, and last this plant."""
        case, there = self.case, installed(self.case)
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
                rows[name] = Plan(other, self.controller if steered else "load_following").figures
        return pd.DataFrame(rows | {"This plant": self.figures}).T.rename_axis("plant")

    @cached_property
    def controllers(self) -> pd.DataFrame:
        """The table of `hybridlab.microgrid.compare`, without rules that only repeat another here."""
        case, year = self._run
        table = microgrid.compare(case, {self.controller: year})
        return table.drop([rule for rule in RULES if rule not in rules_for(case)])

    @property
    def by_year(self) -> pd.DataFrame:
        """Each whole year of the data, by its first day: energies in kWh, `fuel_l` and `unserved_pct`."""
        hours, years = self.hours, years_of_data(self.case)
        number = (np.arange(len(hours)) // 24 * years // self.days).astype(int)
        powers = hours[["load_kw", "pv_kw", "wind_kw", "unserved_kw"]].assign(
            load_kw=hours["load_kw"] + hours["deferrable_kw"], bought_kw=hours["grid_kw"].clip(lower=0)
        )
        table = powers.add_suffix("h").assign(fuel_l=hours["fuel_l"]).groupby(number).sum()
        table.index = pd.Index(
            hours.index[np.unique(number, return_index=True)[1]].strftime("%Y-%m-%d"), name="from"
        )
        return table.assign(unserved_pct=100 * table["unserved_kwh"] / table["load_kwh"]).iloc[: int(years)]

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
        rule = self.controller if self.controller in RULES else cheapest_rule(self.case)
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


def cheapest_rule(case: Case) -> str:
    """Return the rule with the least cost of running."""
    return min(rules_for(case), key=lambda rule: simulate(case, rule).totals["cost"])


def shedding_cost(chosen: Plan) -> float:
    """Return the present worth of the energy that a plant sheds, at the case's price for that."""
    life = chosen._life
    return chosen.case.plant().unserved_cost_per_kwh * float(
        life.use.unserved_kwh[0] @ life.terms.discounts()
    )
