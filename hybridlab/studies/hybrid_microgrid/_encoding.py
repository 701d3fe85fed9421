"""A day's plan as a point in the unit cube, for the swarms.

There is a gene for each hour of the deferrable load's window, of the diesel, and (with a grid) of the
battery. Every point is a feasible plan. Each gene maps to power through flat stretches at the values that
good plans use most (off, exactly the surplus, exactly the load), so a swarm can hit them without converging.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hybridlab._jit import kernel
from hybridlab.microgrid._hour import (
    BATTERY,
    COST,
    DEFERRABLE,
    DIESEL,
    DUMP,
    EXPORT_PRICE,
    GRID,
    HOURS,
    IMBALANCE,
    IMPORT_PRICE,
    LOAD,
    RENEWABLE,
    RUNNING,
    TRACE,
    UNSERVED,
    USABLE,
    Hour,
    Order,
    Plant,
    State,
    deferrable_power_kw,
    hourly,
    step,
)
from hybridlab.models.kinetic_battery import NO_NAN
from hybridlab.studies.hybrid_microgrid._simulate import Charge, start_power_kw, window_left_h

# Each hour waits for the one before it, so many plans run side by side, in the processor's vector lanes.
# An array of lanes has a column for each plan. Its rows are the columns of a trace, and then these.
_LANES = 32
_TOTAL, _OWED, _DEFERRABLE_GENE, _DIESEL_GENE, _BATTERY_GENE, _ROWS = range(len(TRACE), len(TRACE) + 6)
NO_PLAN = np.empty((0, len(TRACE)))


class Genes(NamedTuple):
    """Where each block of genes starts (−1 if there is none), and how many there are in all."""

    diesel: int
    battery: int
    size: int


def layout(plant: Plant, hours: np.ndarray) -> Genes:
    """Return the genes that can change this day's cost."""
    size = plant.deferrable_until - plant.deferrable_from
    diesel = battery = -1
    grid_is_enough = (hours[:, LOAD] - hours[:, RENEWABLE]).max() + plant.deferrable_kw <= plant.import_kw
    full_load_cost = plant.idle_cost_per_h + plant.fuel_cost_per_kwh * plant.diesel_kw
    grid_is_cheaper = plant.import_kw > 0 and hours[:, IMPORT_PRICE].max() * plant.diesel_kw <= full_load_cost
    if plant.diesel_kw > 0 and not (grid_is_enough and grid_is_cheaper):
        diesel, size = size, size + HOURS
    if plant.battery.usable_kwh > 0 and plant.import_kw + plant.export_kw > 0:
        battery, size = size, size + HOURS
    return Genes(diesel, battery, max(size, 1))


@hourly
def _ramp(gene: float, start: float, end: float) -> float:
    return min(max((gene - start) * (1 / (end - start)), 0.0), 1.0)


@hourly
def _order(plant: Plant, hour: Hour, owed_kwh: float, genes: tuple[float, ...], trades: bool) -> Order:
    """Return what an hour's genes ask for. Unless it `trades` with a grid, the battery follows the load."""
    deferrable, diesel, battery = genes
    running, net = diesel > 0.7, hour.load_kw - hour.renewable_kw
    chosen = plant.diesel_min_kw + _ramp(diesel, 0.72, 0.85) * (plant.diesel_kw - plant.diesel_min_kw)
    set_point, planned = (chosen, chosen) if running else (start_power_kw(plant), 0.0)
    spare = min(max(planned - net, 0.0), plant.deferrable_kw)
    wanted = spare * _ramp(deferrable, 0.25, 0.4) + (plant.deferrable_kw - spare) * _ramp(
        deferrable, 0.7, 0.9
    )
    low, high = -math.inf, math.inf
    if trades:
        need = net + deferrable_power_kw(plant, hour.window_h, owed_kwh, wanted) - planned
        # The ends of the range trade with the grid through the battery.
        beyond = _ramp(battery, 0.9, 1.0) + _ramp(battery, 0.0, 0.1) - 1
        strongest = min(plant.battery.max_kw, plant.battery.usable_kwh)
        low = high = (
            min(need, 0.0) + abs(need) * _ramp(battery, 0.45, 0.55) + strongest * beyond * abs(beyond)
        )
    return Order(running, set_point, low, high, wanted)


@hourly
def _run_hour(plant: Plant, hour: Hour, trades: bool, lanes: np.ndarray) -> None:
    for n in range(_LANES):
        before = State(lanes[USABLE, n], lanes[IMBALANCE, n], lanes[_OWED, n], 0.0)
        genes = lanes[_DEFERRABLE_GENE, n], lanes[_DIESEL_GENE, n], lanes[_BATTERY_GENE, n]
        after, flows = step(plant, before, hour, _order(plant, hour, before.owed_kwh, genes, trades))
        # One by one, because a loop over a tuple keeps the compiler from using the lanes.
        lanes[RUNNING, n], lanes[DIESEL, n], lanes[BATTERY, n], lanes[GRID, n] = flows[:DEFERRABLE]
        lanes[DEFERRABLE, n], lanes[DUMP, n], lanes[COST, n] = flows.deferrable_kw, flows.dump_kw, flows.cost
        lanes[USABLE, n], lanes[IMBALANCE, n], lanes[_OWED, n], _ = after
        lanes[_TOTAL, n] += flows.cost


@kernel(fastmath=NO_NAN)
def day_costs(
    x: np.ndarray, plant: Plant, hours: np.ndarray, state: Charge, genes: Genes, plan: np.ndarray
) -> np.ndarray:
    """Return the net cost of each column of `x` if the forecast `hours` come true.

    Unless `plan` is `NO_PLAN`, fill it with the plan that the first column stands for.
    """
    costs, lanes = np.empty(x.shape[1]), np.empty((_ROWS, _LANES))
    for first in range(0, len(costs), _LANES):
        count = min(_LANES, len(costs) - first)
        for n in range(_LANES):
            lanes[USABLE, n], lanes[IMBALANCE, n] = state
            lanes[_TOTAL, n], lanes[_OWED, n] = 0.0, plant.deferrable_kwh
            lanes[_DEFERRABLE_GENE, n] = lanes[_DIESEL_GENE, n] = lanes[_BATTERY_GENE, n] = 0.0
            lanes[UNSERVED, n] = 0.0  # a plan sheds nothing on purpose: the shortfall may not come
        for t in range(HOURS):
            window_h = window_left_h(plant, t)
            for row, used, gene in (
                (_DEFERRABLE_GENE, window_h > 0, t - plant.deferrable_from),
                (_DIESEL_GENE, genes.diesel >= 0, genes.diesel + t),
                (_BATTERY_GENE, genes.battery >= 0, genes.battery + t),
            ):
                for n in range(count if used else 0):  # unsigned, so that no index is tested for its sign
                    lanes[np.uintp(row), n] = x[np.uintp(gene), np.uintp(first + n)]
            renewable, load = hours[t, RENEWABLE], hours[t, LOAD]
            buy, sell = hours[t, IMPORT_PRICE], hours[t, EXPORT_PRICE]
            if plant.import_kw + plant.export_kw > 0:
                _run_hour(
                    plant, Hour(renewable, load, buy, sell, 1.0, 0.0, window_h), genes.battery >= 0, lanes
                )
            else:  # the same, but the compiler can leave out all that concerns the grid
                _run_hour(plant, Hour(renewable, load, 0.0, 0.0, 0.0, 0.0, window_h), False, lanes)
            for column in range(len(TRACE) if len(plan) else 0):
                plan[t, column] = lanes[column, 0]
        for n in range(count):
            costs[first + n] = lanes[_TOTAL, n] + plant.charge_value_per_kwh * (state[0] - lanes[USABLE, n])
    return costs


def day_cost(x: np.ndarray, *args: Any) -> float:
    """Return `day_costs` for one point."""
    return float(day_costs(x[:, None].copy(), *args)[0])
