"""One hour of the plant: who supplies what, and at what cost. Every controller is run through this."""

import math
from typing import NamedTuple

import numpy as np

from hybridlab._jit import inlined
from hybridlab.models.kinetic_battery import NO_NAN, Battery, advance, power_limits_kw

HOURS = 24  # of a day
WEEK_H, YEAR_H = 7 * HOURS, 365 * HOURS

hourly = inlined(fastmath=NO_NAN)  # for the parts of the plant's kernels


class Plant(NamedTuple):
    """Sizes and prices, as the kernels take them. A missing component has size zero."""

    battery: Battery
    diesel_kw: float
    diesel_min_kw: float
    import_kw: float
    export_kw: float
    deferrable_kwh: float
    deferrable_kw: float
    deferrable_from: int
    deferrable_until: int  # above 24 if the window crosses midnight
    idle_cost_per_h: float
    fuel_cost_per_kwh: float
    wear_cost_per_kwh: float  # delivered by the battery
    unserved_cost_per_kwh: float
    charge_value_per_kwh: float  # left in the battery
    rounding_kw: float  # a shortfall this small is a solver's rounding, and does not start the diesel
    start_cost: float = 0.0
    min_run_h: float = 1.0
    grid_charges: bool = True  # the battery may charge in an hour of import
    battery_exports: bool = True  # it may discharge in an hour of export


class Hour(NamedTuple):
    """What the plant meets in one hour. An array of hours has these columns."""

    renewable_kw: float
    load_kw: float
    import_price: float
    export_price: float
    online: float  # 0 in an outage of the grid, else 1
    due_kwh: float  # deferrable energy whose window opens in this hour
    window_h: float  # hours left of that window, with this one; 0 outside it


class State(NamedTuple):
    """What one hour hands to the next."""

    usable_kwh: float  # above the lowest charge
    imbalance_kwh: float  # of the battery's two wells
    owed_kwh: float = 0.0  # to the deferrable load
    run_h: float = 0.0  # since the diesel started; 0 while it stands


class Flows(NamedTuple):
    """What happened in an hour, and the battery's state at its end. A trace has these columns."""

    running: float
    diesel_kw: float
    battery_kw: float
    grid_kw: float
    deferrable_kw: float
    unserved_kw: float
    dump_kw: float
    usable_kwh: float
    imbalance_kwh: float
    cost: float


RENEWABLE, LOAD, IMPORT_PRICE, EXPORT_PRICE, ONLINE, DUE, WINDOW = range(len(Hour._fields))
TRACE = Flows._fields
RUNNING, DIESEL, BATTERY, GRID, DEFERRABLE, UNSERVED, DUMP, USABLE, IMBALANCE, COST = range(len(TRACE))


def with_calendar(plant: Plant, hours: np.ndarray, online: np.ndarray | float = 1.0) -> np.ndarray:
    """Add the last three columns of `Hour` to the first four, for hours that start at midnight.

    A window that the first or last midnight cuts is owed its share of the day's energy.
    """
    t, length = np.arange(len(hours)), plant.deferrable_until - plant.deferrable_from
    since = (t - plant.deferrable_from) % HOURS
    left = np.clip(length - since, 0, len(t) - t)
    due = np.where((since == 0) | (t == 0), plant.deferrable_kwh * (left / max(length, 1)), 0.0)
    return np.ascontiguousarray(np.column_stack([hours[:, :ONLINE], online * np.ones(len(t)), due, left]))


@hourly
def hour_at(hours: np.ndarray, t: int | np.uintp) -> Hour:
    """Return one row of an array of hours."""
    return Hour(hours[t, 0], hours[t, 1], hours[t, 2], hours[t, 3], hours[t, 4], hours[t, 5], hours[t, 6])


@hourly
def record(trace: np.ndarray, row: int | np.uintp, values: tuple[float, ...]) -> None:
    """Write one hour of a trace."""
    for column in range(len(values)):
        trace[row, column] = values[column]


@hourly
def deferrable_power_kw(plant: Plant, window_h: float, owed_kwh: float, wanted_kw: float) -> float:
    """Return the power nearest to `wanted_kw` that still delivers what is owed in the `window_h` left."""
    if window_h <= 0:
        return 0.0
    least_kw = owed_kwh - plant.deferrable_kw * (window_h - 1)
    return min(max(wanted_kw, least_kw, 0.0), plant.deferrable_kw, owed_kwh)


@hourly
def grid_limits_kw(plant: Plant, export_price: float, online: float) -> tuple[float, float]:
    """Return the most that can be imported and exported. Nothing is exported at a loss."""
    return plant.import_kw * online, (plant.export_kw * online if export_price >= 0 else 0.0)


@hourly
def balance(
    plant: Plant,
    usable_kwh: float,
    imbalance_kwh: float,
    net_kw: float,
    running: bool,
    diesel_kw: float,
    low_kw: float,
    high_kw: float,
    export_price: float,
    online: float,
) -> tuple[bool, float, float, float, float]:
    """Meet the net load. Return (running, diesel, battery, grid, unserved if positive or dumped if not).

    The battery follows the load between `low_kw` and `high_kw`, and the grid takes the rest. Past the grid's
    limit the battery leaves that band, and past the battery's limit the diesel starts. `diesel_kw` is its
    set point: it goes higher only to avoid shedding, and lower rather than waste fuel.
    """
    lowest, highest = power_limits_kw(plant.battery, usable_kwh, imbalance_kwh)
    import_kw, export_kw = grid_limits_kw(plant, export_price, online)
    # Written without branches, so that many designs or plans can run side by side in vector lanes.
    starts_above_kw = highest + (import_kw + plant.rounding_kw if plant.diesel_kw > 0 else math.inf)
    running = running | (net_kw > starts_above_kw)
    diesel, diesel_min, diesel_max = (
        (diesel_kw, plant.diesel_min_kw, plant.diesel_kw) if running else (0.0, 0.0, 0.0)
    )
    if not plant.grid_charges:
        lowest = max(lowest, min(net_kw - diesel, 0.0))
    if not plant.battery_exports:
        highest = min(highest, max(net_kw - diesel_min, 0.0))
    least, most = net_kw - diesel - import_kw, net_kw - diesel_min + export_kw
    wanted = max(min(max(net_kw - diesel, low_kw), high_kw, most), least)
    battery = min(max(wanted, lowest), highest)
    left = net_kw - battery
    sells = export_price > plant.fuel_cost_per_kwh and (plant.battery_exports or battery <= 0)
    diesel = max(min(diesel, left + (export_kw if sells else 0.0)), left - import_kw)
    diesel = min(max(diesel, diesel_min), diesel_max)
    left -= diesel
    grid = min(max(left, -export_kw), import_kw)
    return running, diesel, battery, grid, left - grid


@hourly
def hour_cost(
    plant: Plant,
    running: bool,
    diesel_kw: float,
    battery_kw: float,
    grid_kw: float,
    unserved_kw: float,
    import_price: float,
    export_price: float,
) -> float:
    """Return the cost of running the diesel, wear, trade with the grid and unserved load."""
    return (
        (plant.idle_cost_per_h + plant.fuel_cost_per_kwh * diesel_kw if running else 0.0)
        + plant.wear_cost_per_kwh * max(battery_kw, 0.0)
        + grid_kw * (import_price if grid_kw > 0 else export_price)
        + plant.unserved_cost_per_kwh * unserved_kw
    )


class Order(NamedTuple):
    """What a controller asks of an hour."""

    running: bool  # if not, the diesel still starts sooner than shed load, and keeps its minimum run
    diesel_kw: float  # its set point if it runs, from its minimum to its rating
    low_kw: float  # the battery follows the load between these two
    high_kw: float
    deferrable_kw: float


@hourly
def step(plant: Plant, state: State, hour: Hour, order: Order) -> tuple[State, Flows]:
    """Carry out an order as far as the plant can."""
    owed = state.owed_kwh + hour.due_kwh
    deferrable = deferrable_power_kw(plant, hour.window_h, owed, order.deferrable_kw)
    running, diesel, battery, grid, left = balance(
        plant,
        state.usable_kwh,
        state.imbalance_kwh,
        hour.load_kw - hour.renewable_kw + deferrable,
        order.running or (plant.min_run_h > 1 and 0 < state.run_h < plant.min_run_h),
        order.diesel_kw,
        order.low_kw,
        order.high_kw,
        hour.export_price,
        hour.online,
    )
    usable, imbalance = advance(plant.battery, state.usable_kwh, state.imbalance_kwh, battery)
    unserved, dump = max(left, 0.0), max(-left, 0.0)
    cost = hour_cost(plant, running, diesel, battery, grid, unserved, hour.import_price, hour.export_price)
    if running and state.run_h == 0:
        cost += plant.start_cost
    return (
        State(usable, imbalance, owed - deferrable, state.run_h + 1 if running else 0.0),
        Flows(1.0 * running, diesel, battery, grid, deferrable, unserved, dump, usable, imbalance, cost),
    )


@hourly
def worthwhile_band_kw(plant: Plant, import_price: float, export_price: float) -> tuple[float, float]:
    """Return the range of battery power that pays at this hour's prices, knowing nothing of later hours."""
    battery, value = plant.battery, plant.charge_value_per_kwh
    store = value * battery.charge_efficiency >= export_price
    draw = (
        plant.import_kw == 0 or import_price >= plant.wear_cost_per_kwh + value / battery.discharge_efficiency
    )
    return (-math.inf if store else 0.0), (math.inf if draw else 0.0)
