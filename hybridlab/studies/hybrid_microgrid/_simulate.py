"""Running a day's plan on the plant of `hybridlab.microgrid`.

An array of hours has the first four columns of its `Hour`. A trace has a row for each hour and the columns
of `TRACE`. A plan is the trace that its maker expects, so the MILP and the swarms hand over the same thing.
"""

import numpy as np

from hybridlab._jit import kernel
from hybridlab.microgrid import _rules
from hybridlab.microgrid._hour import (
    BATTERY,
    COST,
    DEFERRABLE,
    DIESEL,
    EXPORT_PRICE,
    GRID,
    IMBALANCE,
    IMPORT_PRICE,
    LOAD,
    RENEWABLE,
    RUNNING,
    TRACE,
    UNSERVED,
    USABLE,
    Plant,
    State,
    balance,
    deferrable_power_kw,
    hour_cost,
    hourly,
    record,
    with_calendar,
    worthwhile_band_kw,
)
from hybridlab.models.kinetic_battery import NO_NAN, advance

Charge = tuple[float, float]  # the battery's usable charge and the imbalance of its wells, in kWh


@hourly
def window_left_h(plant: Plant, t: int) -> float:
    """Return the hours left of the deferrable load's window, with hour `t`. Outside it, that is 0 or less."""
    return float(plant.deferrable_until - t if t >= plant.deferrable_from else 0)


@hourly
def start_power_kw(plant: Plant) -> float:
    """Return the power for a start that no plan foresaw: full, if the charge is worth its fuel."""
    pays = plant.charge_value_per_kwh * plant.battery.charge_efficiency > plant.fuel_cost_per_kwh
    return plant.diesel_kw if pays else plant.diesel_min_kw


@kernel(fastmath=NO_NAN)
def follow_plan(plant: Plant, hours: np.ndarray, state: Charge, plan: np.ndarray, steer: bool) -> np.ndarray:
    """Run a plan against the hours that came, and return the trace.

    The battery takes up forecast error, except where the plan trades with the grid: there it keeps to its
    planned power, and the trade changes. An isolated plant skips a planned hour of diesel if it would end
    it with the planned charge anyway. Load that the plan lists as unserved is shed on purpose.

    With `steer`, the deferrable load takes the real surplus, as it does under a rule. It keeps its planned
    power only where the plan feeds it from the diesel or the grid.
    """
    trace = np.empty((len(hours), len(TRACE)))
    usable, imbalance = state
    isolated, owed = plant.import_kw + plant.export_kw == 0, plant.deferrable_kwh
    for t in range(len(hours)):
        buy, sell = hours[t, IMPORT_PRICE], hours[t, EXPORT_PRICE]
        low, high = worthwhile_band_kw(plant, buy, sell)
        planned = plan[t, BATTERY]
        low = planned if plan[t, GRID] < -plant.rounding_kw else min(low, planned)
        high = planned if plan[t, GRID] > plant.rounding_kw else max(high, planned)
        deferrable, shed, running = plan[t, DEFERRABLE], plan[t, UNSERVED], plan[t, RUNNING] > 0.5
        if steer:
            backed = running or plan[t, GRID] > plant.rounding_kw
            deferrable = max(hours[t, RENEWABLE] - hours[t, LOAD], deferrable if backed else 0.0)
        deferrable = deferrable_power_kw(plant, window_left_h(plant, t), owed, deferrable)
        owed -= deferrable
        net = hours[t, LOAD] + deferrable - shed - hours[t, RENEWABLE]
        if running and isolated and net > 0:
            running = advance(plant.battery, usable, imbalance, net)[0] < plan[t, USABLE] + plant.rounding_kw
        set_point = plan[t, DIESEL] if running else start_power_kw(plant)
        running, diesel, battery, grid, left = balance(
            plant, usable, imbalance, net, running, set_point, low, high, sell, 1.0
        )
        usable, imbalance = advance(plant.battery, usable, imbalance, battery)
        unserved, dump = shed + max(left, 0.0), max(-left, 0.0)
        cost = hour_cost(plant, running, diesel, battery, grid, unserved, buy, sell)
        record(
            trace,
            t,
            (1.0 * running, diesel, battery, grid, deferrable, unserved, dump, usable, imbalance, cost),
        )
    return trace


def follow_rule(plant: Plant, hours: np.ndarray, state: Charge, rule: str) -> np.ndarray:
    """Return the trace of a rule of `hybridlab.microgrid`."""
    return _rules.run(plant, rule, with_calendar(plant, hours), State(*state))


def end_state(trace: np.ndarray) -> Charge:
    """Return the battery's state after the last hour."""
    return float(trace[-1, USABLE]), float(trace[-1, IMBALANCE])


def net_cost(plant: Plant, state: Charge, trace: np.ndarray) -> float:
    """Return the cost of a trace that began in `state`, with the change in the battery's charge valued."""
    return float(trace[:, COST].sum() + plant.charge_value_per_kwh * (state[0] - trace[-1, USABLE]))
