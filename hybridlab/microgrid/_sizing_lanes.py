"""Many designs under one rule, run side by side through the plant's own hourly step.

Each hour of a design waits for the hour before, but designs do not wait for each other. So the loop over
designs is the inner one, which the compiler turns into vector instructions, and blocks of them share threads.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hybridlab._jit import kernel
from hybridlab.microgrid import _economics
from hybridlab.microgrid._bill_kernel import total
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._economics import BATTERY, DIESEL, PV, WIND, Use
from hybridlab.microgrid._economics_case import (
    lower_start,
    pv_ages,
    resized,
    terms_of,
    years_of_data,
)
from hybridlab.microgrid._hour import DUE, HOURS, LOAD, Hour, Plant, State, hour_at, hourly
from hybridlab.microgrid._rules import RULES, Rule, rule_hour
from hybridlab.microgrid._survival import carried_hours, critical_share
from hybridlab.models.diesel import fuel_l_per_h
from hybridlab.models.kinetic_battery import NO_NAN, Battery

LANES = 16
# A block is one flat array with a row of lanes at each of these offsets. As the offsets are constants, the
# compiler can see that no two rows overlap.
_ROWS = 18
(
    _PV_KW, _WIND_KW, _BATTERY_KWH, _DIESEL_KW, _LIMIT_KW, _CHARGE_VALUE,  # the design
    _GRID, _USABLE, _IMBALANCE, _OWED, _RUN_H,  # the last hour
    _UNSERVED, _MADE, _RUNNING, _STARTS, _BOUGHT, _TRADE, _CYCLED,  # the sums
) = range(0, _ROWS * LANES, LANES)  # fmt: skip


@hourly
def _sized(
    unit: Plant, battery_kwh: float, diesel_kw: float, limit_kw: float, charge_value: float, island: bool
) -> Plant:
    """Scale a plant with a battery of 1 kWh and a diesel of 1 kW."""
    b = unit.battery
    battery = Battery(
        b.floor_kwh * battery_kwh,
        b.usable_kwh * battery_kwh,
        b.available_share,
        b.available_floor_kwh * battery_kwh,
        b.available_room_kwh * battery_kwh,
        b.charge_efficiency,
        b.discharge_efficiency,
        limit_kw,
        b.usable_kept,
        b.usable_drawn_h,
        b.imbalance_kept,
        b.imbalance_drawn_h,
    )
    return Plant(
        battery,
        diesel_kw,
        unit.diesel_min_kw * diesel_kw,
        0.0 if island else unit.import_kw,
        0.0 if island else unit.export_kw,
        unit.deferrable_kwh,
        unit.deferrable_kw,
        unit.deferrable_from,
        unit.deferrable_until,
        unit.idle_cost_per_h * diesel_kw,
        unit.fuel_cost_per_kwh,
        unit.wear_cost_per_kwh,
        unit.unserved_cost_per_kwh,
        charge_value,
        unit.rounding_kw * max(diesel_kw, battery_kwh * (1 / HOURS), 1e-3),
        unit.start_cost,
        unit.min_run_h,
        island or unit.grid_charges,
        island or unit.battery_exports,
    )


@hourly
def _run_lanes(
    unit: Plant,
    rule: Rule,
    hours: np.ndarray,
    per_kw: np.ndarray,
    block: np.ndarray,
    trace: np.ndarray,
    island: bool,
) -> None:
    """Run a block through the hours. `trace` takes as many rows, from `_GRID` on, as it has room for."""
    for t in range(len(hours)):
        (_, load_kw, buy, sell, online, due_kwh, window_h) = hour_at(hours, t)
        pv, wind = per_kw[t, 0], per_kw[t, 1]
        if island:
            buy = sell = online = 0.0
        for k in range(LANES):
            plant = _sized(
                unit,
                block[_BATTERY_KWH + k],
                block[_DIESEL_KW + k],
                block[_LIMIT_KW + k],
                block[_CHARGE_VALUE + k],
                island,
            )
            renewable_kw = block[_PV_KW + k] * pv + block[_WIND_KW + k] * wind
            hour = Hour(renewable_kw, load_kw, buy, sell, online, due_kwh, window_h)
            before = State(block[_USABLE + k], block[_IMBALANCE + k], block[_OWED + k], block[_RUN_H + k])
            after, flows = rule_hour(plant, rule, before, hour)
            block[_USABLE + k], block[_IMBALANCE + k], block[_OWED + k], block[_RUN_H + k] = after
            bought, sold = max(flows.grid_kw, 0.0), max(-flows.grid_kw, 0.0)
            block[_GRID + k] = flows.grid_kw
            block[_UNSERVED + k] += flows.unserved_kw
            block[_MADE + k] += flows.diesel_kw
            block[_RUNNING + k] += flows.running
            block[_STARTS + k] += 1.0 if after.run_h == 1 else 0.0
            block[_BOUGHT + k] += bought
            block[_TRADE + k] += bought * buy - sold * sell
            block[_CYCLED + k] += abs(flows.battery_kw)
        for row in range(len(trace)):
            trace[row, t] = block[_GRID + row]


@kernel(fastmath=NO_NAN)
def _run_on_a_grid(
    unit: Plant, rule: Rule, hours: np.ndarray, per_kw: np.ndarray, block: np.ndarray, trace: np.ndarray
) -> None:
    _run_lanes(unit, rule, hours, per_kw, block, trace, False)


@kernel(fastmath=NO_NAN)
def _run_isolated(
    unit: Plant, rule: Rule, hours: np.ndarray, per_kw: np.ndarray, block: np.ndarray, trace: np.ndarray
) -> None:
    """The same loop is faster when the compiler knows that there is no grid."""
    _run_lanes(unit, Rule(rule.flat_out, False), hours, per_kw, block, trace, True)


class Scores(NamedTuple):
    """Each design's cost, and what the limits are set on, in its worst year."""

    npc: np.ndarray
    capital: np.ndarray
    unserved_share: np.ndarray
    renewable_share: np.ndarray
    survival_h: np.ndarray  # that `survival_share` of the outages last, up to `min_survival_h`
    survived_share: np.ndarray  # of the hours that those outages should last; it guides the search


def survival_scores(case: Case, carried_h: np.ndarray) -> tuple[float, float]:
    """Return the last two of `Scores` from the hours carried, which are at most `min_survival_h`."""
    count = max(math.ceil(case.economics.survival_share * len(carried_h) - 1e-9), 1)
    best = np.partition(carried_h, -count)[-count:]
    return best[0], best.mean() / math.ceil(case.economics.min_survival_h)


class Lanes:
    """Scores designs of one case under one rule."""

    def __init__(self, case: Case, rule: str) -> None:
        self.case, self.terms, self._rule = case, terms_of(case), RULES[rule]
        kwh, kw = (float(case._may_have(size)) for size in ("battery_kwh", "diesel_kw"))
        without, unit = (resized(case, {"battery_kwh": kwh, "diesel_kw": each}).plant() for each in (0, kw))
        self._unit = unit._replace(rounding_kw=unit.rounding_kw / max(kw, kwh / HOURS, 1e-3))
        self._charge_values = unit.charge_value_per_kwh, without.charge_value_per_kwh
        self._run = _run_on_a_grid if "grid" in case.connections else _run_isolated
        self._first_charge = resized(case, {"battery_kwh": 1}).start()[0]
        self._hours, self._rates = case._hours(), case._rates(prorate=True)
        self._per_kw = np.array(case._inputs().table[["pv_per_kw", "wind_per_kw"]], order="C")
        self._demand_kwh = self._hours[:, [LOAD, DUE]].sum()
        self._years, (self._ages, self._weights) = years_of_data(case), pv_ages(case)
        self._outage_h = math.ceil(case.economics.min_survival_h)

    def _block(self, sizes: np.ndarray) -> np.ndarray:
        """Return, for up to `LANES` designs, the fields of `Use` and the two scores of survival."""
        count, kwh, diesel = len(sizes), sizes[:, BATTERY], self.case.diesel
        design = np.zeros((_GRID // LANES, LANES))
        design[:, :count] = [
            *sizes.T,
            _economics.battery_kw(self.terms, kwh),
            np.where(sizes[:, DIESEL] > 0, *self._charge_values),
        ]
        kept = 3 if self._outage_h else 0 if self._rates.hourly_only else 1
        trace = np.empty((kept * LANES, len(self._hours)))
        start, runs = np.where(kwh > 0, self._first_charge, 0.0), 0
        while True:
            block, runs = np.zeros(_ROWS * LANES), runs + 1
            block[:_GRID], block[_USABLE:][:count] = design.ravel(), start * kwh
            self._run(self._unit, self._rule, self._hours, self._per_kw, block, trace)
            lower = lower_start(start, block[_USABLE:][:count] / np.maximum(kwh, 1e-300), runs)
            if (lower == start).all():
                break
            start = lower

        sums = block[_UNSERVED:].reshape(-1, LANES)[:, :count]
        unserved, made, running, starts, bought, trade, cycled = sums
        bill = trade + self._rates.fixed.sum()
        if not self._rates.hourly_only:
            bill = np.array([total(self._rates, grid_kw) for grid_kw in trace[:count]])
        # The fuel curve is straight, so a year is one hour of a diesel that is rated at all its hours' kW.
        fuel = fuel_l_per_h(
            made, True, sizes[:, DIESEL] * running, diesel.idle_l_per_kwh, diesel.slope_l_per_kwh
        )
        use = Use(
            np.full(count, self._demand_kwh), unserved, made, running, starts, fuel, bought, bill, cycled
        )
        survives = np.ones((2, count))
        for k in range(count if self._outage_h else 0):
            battery_kwh, diesel_kw, limit_kw, charge_value = design[BATTERY:, k]
            plant = _sized(self._unit, battery_kwh, diesel_kw, limit_kw, charge_value, False)
            net_kw = critical_share(self.case) * self._hours[:, LOAD] - self._per_kw @ sizes[k, [PV, WIND]]
            carried_h = carried_hours(plant, net_kw, trace[LANES + k :: LANES], self._outage_h)
            survives[:, k] = survival_scores(self.case, carried_h)
        return np.vstack([np.array(use) / self._years, survives])

    def score(self, sizes: np.ndarray, mapper: Callable[..., Any] = map) -> Scores:
        """Score designs, one a row. `mapper` may spread the blocks over threads, which changes no result."""
        aged = np.repeat(sizes, len(self._ages), axis=0)
        aged[:, PV] *= np.tile(self._ages, len(sizes))
        blocks = mapper(self._block, [aged[first : first + LANES] for first in range(0, len(aged), LANES)])
        results = np.hstack(list(blocks)).reshape(-1, len(sizes), len(self._ages))
        use = Use(*results[:-2] @ self._weights)
        return Scores(
            _economics.npc(self.terms, sizes, use),
            _economics.capital(self.terms, sizes).sum(axis=1),
            use.unserved_share.max(axis=1),
            use.renewable_share.min(axis=1),
            *results[-2:].min(axis=2),
        )
