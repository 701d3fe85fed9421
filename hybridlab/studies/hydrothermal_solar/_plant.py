"""A dispatch as the solvers take it, the repair of any volumes to feasible ones, and their cost.

A release is the water that one interval uses. It and the volumes are in acre-ft.
"""

from typing import Any, NamedTuple

import numpy as np

from hybridlab._jit import inlined, kernel
from hybridlab.models.reservoir import next_volume

# The columns of the kernels' table, which has a row for each interval.
NET_DEMAND, INFLOW, RELEASE_LOW, RELEASE_HIGH, VOLUME_LOW, VOLUME_HIGH = range(6)


class Stops(NamedTuple):
    """If the hydro unit may stand still, the feasible volumes split into ranges."""

    allowed: np.ndarray  # in each interval
    ranges: np.ndarray  # rows (low, high) of the volumes from which the schedule can be finished
    firsts: np.ndarray  # each interval's first row of `ranges`, and then their number
    slack: float


class Constants(NamedTuple):
    """The fields of `Plant` that hold for all intervals."""

    interval_h: float
    initial: float
    idle_release: float
    release_per_mw: float
    loss_per_mw: float
    fuel: tuple[float, float, float]
    solar_cost_usd: float


class Plant(NamedTuple):
    """A problem in plain numbers. Each array has an entry for each interval."""

    interval_h: float
    net_demand_mw: np.ndarray
    inflow: np.ndarray  # less spill
    initial: float
    release_low: np.ndarray  # these two hold the limits of both units
    release_high: np.ndarray
    volume_low: np.ndarray  # these two hold every volume that some feasible schedule passes through
    volume_high: np.ndarray
    idle_release: float
    release_per_mw: float
    loss_per_mw: float
    fuel: tuple[float, float, float]
    solar_cost_usd: float
    stops: Stops | None = None

    def packed(self) -> tuple[np.ndarray, Constants]:
        """Return what the kernels take. Passing them six arrays would take longer than costing a schedule."""
        limits = self.release_low, self.release_high, self.volume_low, self.volume_high
        table = np.column_stack([self.net_demand_mw, self.inflow, *limits])
        return table, Constants(*(getattr(self, key) for key in Constants._fields))


@inlined
def powers_mw(plant: Plant | Constants, net_demand_mw: Any, release: Any) -> tuple[Any, Any]:
    """Return hydro power by Eq. 43, and the thermal power that balances Eq. 30."""
    hydro = (release - plant.idle_release) / plant.release_per_mw
    return hydro, net_demand_mw + plant.loss_per_mw * hydro**2 - hydro


@inlined
def fuel_usd(plant: Plant | Constants, thermal_mw: Any) -> Any:
    """Return one interval's fuel cost, Eq. 42."""
    return plant.interval_h * (plant.fuel[0] + thermal_mw * (plant.fuel[1] + thermal_mw * plant.fuel[2]))


@inlined
def _reachable(x: np.ndarray, table: np.ndarray, j: int, volume: float) -> float:
    """Return the nearest volume to `x[j]` that interval j can reach and the later ones can go on from."""
    wanted, full = x[j] if j < x.size else volume, volume + table[j, INFLOW]
    least, most = table[j, RELEASE_LOW], table[j, RELEASE_HIGH]
    return next_volume(wanted, full, least, most, table[j, VOLUME_LOW], table[j, VOLUME_HIGH])


def repaired(x: np.ndarray, table: np.ndarray, plant: Constants) -> np.ndarray:
    volumes, volume = np.empty(len(table)), plant.initial
    for j in range(len(table)):
        volumes[j] = volume = _reachable(x, table, j, volume)
    return volumes


@kernel(_nrt=False)
def total_cost_usd(x: np.ndarray, table: np.ndarray, plant: Constants) -> float:
    cost, before = plant.solar_cost_usd, plant.initial
    for j in range(len(table)):
        after = _reachable(x, table, j, before)
        cost += fuel_usd(plant, powers_mw(plant, table[j, NET_DEMAND], before + table[j, INFLOW] - after)[1])
        before = after
    return cost


@kernel
def repaired_with_stops(x: np.ndarray, table: np.ndarray, plant: Constants, stops: Stops) -> np.ndarray:
    volumes, volume = np.empty(len(table)), plant.initial
    for j in range(len(table)):
        wanted, full, least_miss = x[j] if j < x.size else volume, volume + table[j, INFLOW], np.inf
        for row in range(stops.firsts[j], stops.firsts[j + 1]):
            for running in range(1 - int(stops.allowed[j]), 2):
                least, most = running * table[j, RELEASE_LOW], running * table[j, RELEASE_HIGH]
                after = next_volume(wanted, full, least, most, stops.ranges[row, 0], stops.ranges[row, 1])
                beyond = max(max(least - (full - after), full - after - most) - stops.slack, 0.0)
                miss = abs(after - wanted) + (1e30 * (beyond + stops.slack) if beyond else 0.0)
                if miss < least_miss:
                    least_miss, volume = miss, after
        volumes[j] = volume
    return volumes


@kernel
def total_cost_with_stops_usd(x: np.ndarray, table: np.ndarray, plant: Constants, stops: Stops) -> float:
    cost, before = plant.solar_cost_usd, plant.initial
    for j, after in enumerate(repaired_with_stops(x, table, plant, stops)):
        release = max(before + table[j, INFLOW] - after, plant.idle_release)  # at a stop, as at zero output
        cost += fuel_usd(plant, powers_mw(plant, table[j, NET_DEMAND], release)[1])
        before = after
    return cost
