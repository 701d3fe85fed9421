"""A linear programme whose least cost no design can beat, under any controller.

Every year that the plant can run is also a solution of the programme, at a cost that is no higher:

- The programme knows the whole year, and may waste energy anywhere.
- Neighbouring hours are added up, so energy moves freely within a block of them, at the block's best prices.
- The diesel has no minimum load and no starts. Its running hours are its energy over its rating, the fewest
  that there can be.
- The battery has one well, and the cost of replacing a part is replaced by straight lines that lie below it.
- The bill is replaced by `_bill_floor`'s prices. Steps and lists of sizes become ranges, and outages need not
  be survived.
"""

import math
from typing import NamedTuple

import numpy as np

from hybridlab.microgrid import _economics
from hybridlab.microgrid._bill_floor import floor
from hybridlab.microgrid._economics import BATTERY, DIESEL, PV, WIND, Terms
from hybridlab.microgrid._economics_case import pv_ages, years_of_data
from hybridlab.microgrid._economics_life import Life
from hybridlab.microgrid._hour import DUE, LOAD, ONLINE, WINDOW
from hybridlab.microgrid._sizing_programme import Programme, Term, merged_hours

BLOCKS_A_YEAR = 2200
MOST_BLOCKS = 5000  # the solver's time grows faster than their number


def lines_below_renewal(terms: Terms, ageing: float, most: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the intercepts and slopes of rising lines below the cost of replacements less salvage.

    That cost is a function of the lives that use takes in a year, from 0 to `most`. It never falls, so on
    each step of a fine grid it is at least its value at the step's start.
    """

    def cost(lives: np.ndarray) -> np.ndarray:
        return np.add(*_economics.renewal(terms, np.maximum(lives, ageing)))

    grid = np.r_[0, np.geomspace(min(1e-3 / terms.years, most / 10), most, 20_000)]
    knots = np.unique(np.r_[0, ageing, 2.0 ** np.arange(8) / terms.years, most].clip(max=most))
    first, last = np.triu_indices(len(knots), 1)
    chosen = (last - first <= 2) | (first == 0)
    slopes = np.r_[0, ((cost(knots[last]) - cost(knots[first])) / (knots[last] - knots[first]))[chosen]]
    slopes = np.unique(slopes.clip(min=0))
    return (cost(grid[:-1]) - slopes[:, None] * grid[1:]).min(axis=1), slopes


class _Flows(NamedTuple):
    """The variables of one year: each block's energies."""

    diesel: np.ndarray
    charge: np.ndarray
    discharge: np.ndarray
    bought: np.ndarray
    sold: np.ndarray


class Relaxation:
    """The programme for a case. The design in `near` sets only where it is tightest.

    Energy is in hours of the mean load, and money in units that make the costs near 1.
    """

    def __init__(self, near: Life) -> None:
        self._near, self._case, self._terms = near, near.run.case, near.terms
        case, terms = self._case, self._terms
        self._hours, self._rates, self._plant = case._hours(), case._rates(prorate=True), case.plant()
        self._kw = self._hours[:, [LOAD, DUE]].sum(axis=1).mean() or 1.0
        self._money = abs(near.npc) / len(self._hours) or 1.0
        self._years, (ages, weights) = years_of_data(case), pv_ages(case)
        self._per_kw = case._inputs().table[["pv_per_kw", "wind_per_kw"]].to_numpy()
        self._firsts = self._merge(min(round(BLOCKS_A_YEAR * max(self._years, 1)), MOST_BLOCKS) // len(ages))
        self._length = self._sum(np.ones(len(self._hours)))

        self._lp = lp = Programme()
        upkeep = terms.upkeep * terms.discounts().sum()
        self._sizes = lp.variables(len(upkeep), cost=upkeep * self._kw / self._money)
        made: list[Term] = []
        cycled: list[Term] = []
        for age, weight in zip(ages, weights / self._years, strict=True):
            flows = self._add_year(age)
            worth, diesel = weight * terms.discounts(), case.diesel
            fuel = terms.fuel_price_per_l * (diesel.idle_l_per_kwh + diesel.slope_l_per_kwh)
            per_kwh = worth @ (fuel * terms.rising(terms.fuel_price_rise) + terms.diesel_upkeep_per_kw_hour)
            lp.cost[flows.diesel] = per_kwh * self._kw / self._money
            self._add_bill(flows, worth @ terms.rising(terms.grid_price_rise))
            made.append((weight.mean(), flows.diesel))
            cycled.append((weight.mean() / 2, np.r_[flows.charge, flows.discharge]))
        self._add_parts(made, cycled)

    def _merge(self, count: int) -> np.ndarray:
        hours, rates = self._hours, self._rates
        net = (hours[:, LOAD] - self._per_kw @ self._near.sizes[0, [PV, WIND]]) / self._kw
        prices = np.column_stack([rates.import_price, rates.export_price])
        features = [np.arcsinh(2 * net), self._per_kw, 4 * prices / (np.abs(prices).mean() or 1)]
        changes = np.diff(np.column_stack([hours[:, ONLINE], rates.peak_of]), axis=0, prepend=-2).any(axis=1)
        return merged_hours(np.column_stack(features), changes | (hours[:, DUE] > 0), count)

    def _sum(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self._firsts)

    def _add_year(self, age: float) -> _Flows:
        lp, plant, hours, length, sizes = self._lp, self._plant, self._hours, self._length, self._sizes
        count, limits, grid = len(length), self._case.economics, self._case.connected()
        load, due, online = self._sum(hours[:, LOAD] / self._kw), self._sum(hours[:, DUE]), hours[:, ONLINE]
        most_deferred = self._sum(hours[:, WINDOW] > 0) * plant.deferrable_kw / self._kw
        deferred, unserved = lp.variables(count, most_deferred), lp.variables(count, load + most_deferred)
        battery_kwh = length * self._terms.battery_max_kw / self._kw
        flows = _Flows(
            lp.variables(count),
            lp.variables(count, battery_kwh),
            lp.variables(count, battery_kwh),
            *(
                lp.variables(count, self._sum(online) * kw / self._kw)
                for kw in (grid.import_kw, grid.export_kw)
            ),
        )
        pv, wind = self._sum(self._per_kw).T
        less_made: list[Term] = [(-age * pv, sizes[PV]), (-wind, sizes[WIND]), (-1, flows.diesel)]
        taken: list[Term] = [(1, deferred), (1, flows.charge), (1, flows.sold)]
        lp.each(*taken, *less_made, (-1, flows.discharge), (-1, flows.bought), (-1, unserved), at_most=-load)
        lp.each((1, flows.diesel), (-length, sizes[DIESEL]))
        self._add_battery(flows)
        if due.any():
            lp.summed((-1, deferred), by=np.cumsum(due > 0), at_most=np.r_[0, -due[due > 0] / self._kw])
        if not grid.charge_from_grid:
            lp.each((1, flows.charge), *less_made)
        if not grid.export_from_battery:
            lp.each((1, flows.discharge), (-1, deferred), at_most=load)
        if (self._rates.import_price < self._rates.export_price.clip(min=0)).any():  # or else they never bind
            lp.each((1, flows.sold), *less_made, (-1, flows.discharge))
            lp.each((1, flows.bought), (-1, deferred), (-1, flows.charge), at_most=load)

        demand, share = load.sum() + due.sum() / self._kw, 1 - limits.min_renewable_share
        lp.summed((1, unserved), at_most=limits.max_unserved_share * demand)
        if limits.min_renewable_share:
            lp.summed((1, flows.diesel), (1, flows.bought), (share, unserved), at_most=share * demand)
        return flows

    def _add_battery(self, flows: _Flows) -> None:
        lp, length, size = self._lp, self._length, self._sizes[BATTERY]
        battery, span = self._plant.battery, self._case.battery.soc_max - self._case.battery.soc_min
        stored, kept, drawn_h = lp.variables(len(length)), battery.usable_kept, battery.usable_drawn_h
        # It leaks least if it gives at a block's start and takes at the end. The year wraps round.
        lp.each(
            (1, stored),
            (-(kept**length), np.roll(stored, 1)),
            (-drawn_h * battery.charge_efficiency, flows.charge),
            (drawn_h * kept ** (length - 1) / battery.discharge_efficiency, flows.discharge),
        )
        lp.each((1, stored), (-span, size))
        lp.each((1, flows.charge), (1, flows.discharge), (-length * self._fastest_per_h(), size))

    def _fastest_per_h(self) -> float:
        battery = self._plant.battery
        return min(self._terms.battery_c_rate, 1 / (battery.charge_efficiency * battery.usable_drawn_h))

    def _add_bill(self, flows: _Flows, worth: float) -> None:
        lp, rates, import_kw = self._lp, self._rates, self._plant.import_kw
        bill = lp.variables(1, low=-math.inf, cost=worth)
        peaks, scale = lp.variables(len(rates.peak_price)), self._kw / self._money
        for peak in rates.peak_of[self._firsts].T:
            lp.each((1, flows.bought[peak >= 0]), (-self._length[peak >= 0], peaks[peak[peak >= 0]]))
        series = [self._near.run.year.hours["grid_kw"].to_numpy()]
        if not rates.hourly_only:
            series.append(self._hours[:, LOAD].clip(max=import_kw))
        for grid_kw in series:
            prices = floor(rates, grid_kw, import_kw)
            lp.summed(
                (scale * np.minimum.reduceat(prices.import_price, self._firsts), flows.bought),
                (-scale * np.maximum.reduceat(prices.export_price, self._firsts), flows.sold),
                (scale * prices.peak_price, peaks),
                (-1, bill),
                at_most=-prices.constant / self._money,
            )

    def _add_parts(self, made: list[Term], cycled: list[Term]) -> None:
        """Add capital, replacements and salvage. `made` and `cycled` are the diesel's and battery's use."""
        lp, terms, sizes, scale = self._lp, self._terms, self._sizes, self._kw / self._money
        price, idle = scale * terms.price, np.add(*_economics.renewal(terms, terms.ageing))
        kw_price = scale * terms.battery_price_per_kw
        if kw_price and terms.battery_max_kw == math.inf:  # the power is then in proportion to the capacity
            price[BATTERY], kw_price = price[BATTERY] + kw_price * terms.battery_c_rate, 0.0
        self._battery_kw = lp.variables(1, cost=kw_price * idle[BATTERY])
        capital, paid = lp.variables(len(sizes), cost=1), 1 - terms.incentive_share
        lp.each(
            (paid * price, sizes),
            (paid * kw_price * (sizes == sizes[BATTERY]), self._battery_kw),
            (-1, capital),
            at_most=paid * _economics.new_price(terms, terms.installed) / self._money,
        )
        if (budget := self._case.economics.max_capital) is not None:
            lp.summed((1, capital), at_most=budget / self._money)

        lp.cost[sizes[[PV, WIND]]] += (price * idle)[[PV, WIND]]
        hours_a_year = len(self._hours) / self._years
        for part, used, life, most in (
            (BATTERY, cycled, terms.battery_cycles, hours_a_year * self._fastest_per_h() / 2),
            (DIESEL, made, terms.diesel_life_hours, hours_a_year),
        ):
            if price[part]:
                use, renewal = lp.variables(1), lp.variables(1, low=-math.inf, cost=price[part])
                lp.summed(*used, (-1, use))
                intercepts, slopes = lines_below_renewal(terms, terms.ageing[part], most / life)
                lp.each((intercepts, sizes[part]), (slopes / life, use), (-1, renewal))

    def least_cost(self, low: np.ndarray, high: np.ndarray) -> float:
        """Return a bound on the cost of every design between these sizes that meets the limits."""
        lp = self._lp
        lp.low[self._sizes], lp.high[self._sizes] = low / self._kw, high / self._kw
        if self._terms.battery_price_per_kw:
            ends = _economics.battery_kw(self._terms, np.array([low[BATTERY], high[BATTERY]])) / self._kw
            lp.low[self._battery_kw], lp.high[self._battery_kw] = ends
        return lp.solve() * self._money
