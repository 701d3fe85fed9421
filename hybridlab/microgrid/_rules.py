"""Rules of thumb, which need no forecast."""

import math
from typing import NamedTuple

import numpy as np

from hybridlab._jit import kernel
from hybridlab.microgrid._hour import (
    TRACE,
    Flows,
    Hour,
    Order,
    Plant,
    State,
    hour_at,
    hourly,
    record,
    step,
    worthwhile_band_kw,
)
from hybridlab.models.kinetic_battery import NO_NAN, advance, power_limits_kw


class Rule(NamedTuple):
    """The diesel starts when nothing else can meet the load, and the deferrable load takes any surplus."""

    flat_out: bool  # a running diesel also charges the battery
    heeds_prices: bool  # the battery rests in hours whose prices do not pay for its use


RULES = {
    "load_following": Rule(flat_out=False, heeds_prices=True),
    "cycle_charging": Rule(flat_out=True, heeds_prices=True),
    "self_consumption": Rule(flat_out=False, heeds_prices=False),
}


@hourly
def rule_hour(plant: Plant, rule: Rule, state: State, hour: Hour) -> tuple[State, Flows]:
    """Run one hour under a rule."""
    low, high = -math.inf, math.inf
    if rule.heeds_prices:
        low, high = worthwhile_band_kw(plant, hour.import_price, hour.export_price)
    set_point = plant.diesel_kw if rule.flat_out else plant.diesel_min_kw
    return step(plant, state, hour, Order(False, set_point, low, high, hour.renewable_kw - hour.load_kw))


@hourly
def _battery_alone(plant: Plant, state: State, battery_kw: float, dump_kw: float) -> tuple[State, Flows]:
    usable, imbalance = advance(plant.battery, state.usable_kwh, state.imbalance_kwh, battery_kw)
    cost = plant.wear_cost_per_kwh * max(battery_kw, 0.0)
    flows = Flows(0.0, 0.0, battery_kw, 0.0, 0.0, 0.0, dump_kw, usable, imbalance, cost)
    return State(usable, imbalance, state.owed_kwh, 0.0), flows


@kernel(fastmath=NO_NAN)
def follow_rule(plant: Plant, rule: Rule, hours: np.ndarray, state: State, trace: np.ndarray) -> None:
    """Fill `trace` with what a rule does in these hours."""
    isolated = plant.import_kw + plant.export_kw == 0
    for row in range(len(hours)):
        t = np.uintp(row)  # unsigned, so that indexing needs no test for negatives
        hour = hour_at(hours, t)
        net_kw = hour.load_kw - hour.renewable_kw
        lowest, highest = power_limits_kw(plant.battery, state.usable_kwh, state.imbalance_kwh)
        # In most of an island's hours the battery acts alone. A branch on that lets the next start early.
        if not (isolated and hour.window_h == 0 and net_kw <= highest) or 0 < state.run_h < plant.min_run_h:
            state, flows = rule_hour(plant, rule, state, hour)
        elif net_kw >= lowest:
            state, flows = _battery_alone(plant, state, net_kw, 0.0)
        else:
            state, flows = _battery_alone(plant, state, lowest, lowest - net_kw)
        record(trace, t, flows)


def run(plant: Plant, rule: str, hours: np.ndarray, state: State) -> np.ndarray:
    """Return the trace of the rule with this name."""
    trace = np.empty((len(hours), len(TRACE)))
    follow_rule(plant, RULES[rule], hours, state, trace)
    return trace
