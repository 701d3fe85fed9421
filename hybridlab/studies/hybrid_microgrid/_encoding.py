"""A day's plan as a point in the unit cube, for the swarms.

There is a gene for each hour of the deferrable load's window, of the diesel, and (with a grid) of the
battery. Every point is a feasible plan. Each gene maps to power through flat stretches at the values that
good plans use most (off, exactly the surplus, exactly the load), so a swarm can hit them without converging.
"""

import math
from typing import NamedTuple

import numpy as np

from hybridlab._jit import kernel
from hybridlab.microgrid._hour import (
    EXPORT_PRICE,
    HOURS,
    IMPORT_PRICE,
    LOAD,
    RENEWABLE,
    TRACE,
    Plant,
    balance,
    deferrable_power_kw,
    hour_cost,
    record,
)
from hybridlab.models.kinetic_battery import NO_NAN, advance
from hybridlab.studies.hybrid_microgrid._simulate import Charge, start_power_kw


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


@kernel(forceinline=True, fastmath=NO_NAN)
def _ramp(gene: float, start: float, end: float) -> float:
    return min(max((gene - start) * (1 / (end - start)), 0.0), 1.0)


@kernel(forceinline=True, fastmath=NO_NAN)
def _decode(
    x: np.ndarray, plant: Plant, hours: np.ndarray, state: Charge, genes: Genes, trace: np.ndarray | None
) -> float:
    usable, imbalance = state
    owed, total = plant.deferrable_kwh, 0.0
    strongest = min(plant.battery.max_kw, plant.battery.usable_kwh)
    for t in range(HOURS):
        buy, sell = hours[t, IMPORT_PRICE], hours[t, EXPORT_PRICE]
        net = hours[t, LOAD] - hours[t, RENEWABLE]
        running, set_point = False, start_power_kw(plant)
        if genes.diesel >= 0 and x[genes.diesel + t] > 0.7:
            share = _ramp(x[genes.diesel + t], 0.72, 0.85)
            running, set_point = True, plant.diesel_min_kw + share * (plant.diesel_kw - plant.diesel_min_kw)
        planned = set_point if running else 0.0
        deferrable = 0.0
        if plant.deferrable_from <= t < plant.deferrable_until:
            gene = x[t - plant.deferrable_from]
            spare = min(max(planned - net, 0.0), plant.deferrable_kw)
            wanted = spare * _ramp(gene, 0.25, 0.4) + (plant.deferrable_kw - spare) * _ramp(gene, 0.7, 0.9)
            deferrable = deferrable_power_kw(plant, float(plant.deferrable_until - t), owed, wanted)
            owed -= deferrable
            net += deferrable
        low, high = -math.inf, math.inf
        if genes.battery >= 0:
            gene, need = x[genes.battery + t], net - planned
            # The ends of the range trade with the grid through the battery.
            beyond = _ramp(gene, 0.9, 1.0) + _ramp(gene, 0.0, 0.1) - 1
            low = high = (
                min(need, 0.0) + abs(need) * _ramp(gene, 0.45, 0.55) + strongest * beyond * abs(beyond)
            )
        running, diesel, battery, grid, left = balance(
            plant, usable, imbalance, net, running, set_point, low, high, sell, 1.0
        )
        usable, imbalance = advance(plant.battery, usable, imbalance, battery)
        cost = hour_cost(plant, running, diesel, battery, grid, max(left, 0.0), buy, sell)
        total += cost
        if trace is not None:  # a plan sheds nothing on purpose, and the forecast shortfall may not come
            row = (
                1.0 * running,
                diesel,
                battery,
                grid,
                deferrable,
                0.0,
                max(-left, 0.0),
                usable,
                imbalance,
                cost,
            )
            record(trace, t, row)
    return total + plant.charge_value_per_kwh * (state[0] - usable)


@kernel(fastmath=NO_NAN)
def day_cost(x: np.ndarray, plant: Plant, hours: np.ndarray, state: Charge, genes: Genes) -> float:
    """Return the net cost of the plan `x` if the forecast `hours` come true."""
    return _decode(x, plant, hours, state, genes, None)


def decode(x: np.ndarray, plant: Plant, hours: np.ndarray, state: Charge, genes: Genes) -> np.ndarray:
    """Return the plan that `x` stands for."""
    plan = np.empty((HOURS, len(TRACE)))
    _decode(x, plant, hours, state, genes, plan)
    return plan
