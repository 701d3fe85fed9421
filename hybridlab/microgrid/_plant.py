"""From a case's blocks to the sizes and prices that the kernels take."""

import math

from hybridlab._errors import InputError
from hybridlab.microgrid._grid import Grid
from hybridlab.microgrid._hour import HOURS, Plant
from hybridlab.microgrid._parts import Battery, Deferrable, Diesel
from hybridlab.models import kinetic_battery
from hybridlab.models.diesel import fuel_l_per_h

UNSERVED_OVER_DEAREST = 25  # about what the default of 10 is in dollars or euros


def _discretised(battery: Battery) -> kinetic_battery.Battery:
    charge, discharge = battery.one_way_efficiencies
    return kinetic_battery.discretise(
        battery.capacity_kwh,
        battery.available_share,
        battery.rate_per_h,
        charge_efficiency=charge,
        discharge_efficiency=discharge,
        self_discharge_per_day=battery.self_discharge_per_day,
        soc_min=battery.soc_min,
        soc_max=battery.soc_max,
        max_kw=battery.limit_kw,
    )


def plant_of(
    battery: Battery,
    diesel: Diesel,
    deferrable: Deferrable,
    grid: Grid,
    usual_prices: tuple[float, float],
    unserved: float,
    unserved_is_given: bool,
) -> Plant:
    """Return the plant, given the lowest and highest import price of a usual day.

    A default price of `unserved` load is raised if supply costs more. One that is given is then refused.
    """
    cheapest, dearest = usual_prices
    charge, discharge = battery.one_way_efficiencies
    wear = battery.cost_per_kwh / battery.life_kwh_per_kwh if battery.capacity_kwh else 0.0
    idle, full = diesel.fuel_price_per_l * fuel_l_per_h(
        [0, 1], diesel.rated_kw > 0, 1, diesel.idle_l_per_kwh, diesel.slope_l_per_kwh
    )
    fuel, upkeep = full - idle, diesel.upkeep_per_kw_hour or 0.0

    def charge_value(unserved_cost: float) -> float:
        if not battery.capacity_kwh or battery.charge_value_per_kwh is not None:
            return (battery.charge_value_per_kwh or 0.0) * (battery.capacity_kwh > 0)
        # A stored kWh is worth the cheapest backup energy that it can displace. With no backup it is
        # worth half of what it saves in unserved load, so that serving the load now always comes first.
        backup = [max(unserved_cost - wear, 0.0) / 2]
        backup += [full + upkeep] * (diesel.rated_kw > 0) + [max(cheapest, 0.0)] * (grid.import_kw > 0)
        # With a diesel, just above what it burns to store a kWh: enough that a start runs flat out. Any
        # more rewards plans that fill the battery by midnight and then dump the next day's sun.
        return min(discharge * min(backup), 1.01 * fuel / charge if diesel.rated_kw else math.inf)

    if unserved <= (dearest := max(fuel, wear + charge_value(unserved) / discharge, dearest)):
        if unserved_is_given:
            raise InputError(f"unserved_cost_per_kwh must be above the dearest kWh of supply ({dearest:.4g})")
        unserved = UNSERVED_OVER_DEAREST * dearest
    window = deferrable._window if deferrable.energy_kwh_per_day else (0, 0)
    return Plant(
        battery=_discretised(battery),
        diesel_kw=float(diesel.rated_kw),
        diesel_min_kw=float(diesel.minimum_load * diesel.rated_kw),
        import_kw=float(grid.import_kw),
        export_kw=float(grid.export_kw),
        deferrable_kwh=float(deferrable.energy_kwh_per_day),
        deferrable_kw=float(min(deferrable.max_kw, deferrable.energy_kwh_per_day)),
        deferrable_from=window[0],
        deferrable_until=window[1],
        idle_cost_per_h=float((idle + upkeep) * diesel.rated_kw),
        fuel_cost_per_kwh=float(fuel),
        wear_cost_per_kwh=float(wear),
        unserved_cost_per_kwh=float(unserved),
        charge_value_per_kwh=float(charge_value(unserved)),
        rounding_kw=1e-7 * max(diesel.rated_kw, battery.capacity_kwh / HOURS, 1e-3),
        start_cost=float(diesel.start_cost),
        min_run_h=float(max(math.ceil(diesel.min_run_h), 1) if diesel.rated_kw else 1),
        grid_charges=grid.charge_from_grid,
        battery_exports=grid.export_from_battery,
    )
