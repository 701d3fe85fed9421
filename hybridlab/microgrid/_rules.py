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
    record,
    step,
    worthwhile_band_kw,
)
from hybridlab.models.kinetic_battery import NO_NAN


class Rule(NamedTuple):
    """The diesel starts when nothing else can meet the load, and the deferrable load takes any surplus."""

    flat_out: bool  # a running diesel also charges the battery
    heeds_prices: bool  # the battery rests in hours whose prices do not pay for its use


RULES = {
    "load_following": Rule(flat_out=False, heeds_prices=True),
    "cycle_charging": Rule(flat_out=True, heeds_prices=True),
    "self_consumption": Rule(flat_out=False, heeds_prices=False),
}
NO_TRACE = np.empty((0, len(TRACE)))


@kernel(forceinline=True, fastmath=NO_NAN)
def rule_hour(plant: Plant, rule: Rule, state: State, hour: Hour) -> tuple[State, Flows]:
    """Run one hour under a rule."""
    low, high = -math.inf, math.inf
    if rule.heeds_prices:
        low, high = worthwhile_band_kw(plant, hour.import_price, hour.export_price)
    set_point = plant.diesel_kw if rule.flat_out else plant.diesel_min_kw
    return step(plant, state, hour, Order(False, set_point, low, high, hour.renewable_kw - hour.load_kw))


@kernel(forceinline=True, fastmath=NO_NAN)
def _follow(
    plant: Plant, rule: Rule, hours: np.ndarray, state: State, trace: np.ndarray
) -> tuple[float, float]:
    cost = diesel_kwh = 0.0
    for row in range(len(hours)):
        t = np.uintp(row)  # unsigned, so that indexing needs no test for negatives
        state, flows = rule_hour(plant, rule, state, hour_at(hours, t))
        cost += flows.cost
        diesel_kwh += flows.diesel_kw
        if len(trace):
            record(trace, t, flows)
    return cost, diesel_kwh


@kernel(fastmath=NO_NAN)
def follow_rule(
    plant: Plant, rule: Rule, hours: np.ndarray, state: State, trace: np.ndarray
) -> tuple[float, float]:
    """Return the hours' summed cost and the diesel's kWh, and fill `trace` unless it is `NO_TRACE`."""
    if plant.import_kw + plant.export_kw + plant.start_cost == 0 and plant.min_run_h <= 1 and not len(trace):
        # The same loop is faster when the compiler knows that there is no grid, and that starts are free.
        plain = Plant(*(plant[:3] + (0.0, 0.0) + plant[5:-4] + (0.0, 1.0, True, True)))  # noqa: RUF005
        return _follow(plain, Rule(rule.flat_out, False), hours, state, trace)
    return _follow(plant, rule, hours, state, trace)
