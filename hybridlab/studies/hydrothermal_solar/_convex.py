"""The exact optimum if the hydro unit always runs, and an independent proof of it.

Each interval's cost is a convex function of its own release, and every constraint is linear in the releases.
Between two intervals that end on a volume limit, the optimum gives water one value: the fuel that one more
acre-foot saves. So solve for one value, pin the volume that is furthest outside its limits to that limit,
and solve the two halves in the same way.
"""

import math
import time
from typing import Any

import numpy as np
from scipy import optimize, sparse

from hybridlab._jit import inlined, kernel
from hybridlab.studies.hydrothermal_solar._plant import (
    NET_DEMAND,
    RELEASE_HIGH,
    RELEASE_LOW,
    Constants,
    Plant,
    powers_mw,
)
from hybridlab.studies.hydrothermal_solar._sections import Reservoir

_PRECISION = 1e-13


@inlined
def saving_usd(plant: Plant | Constants, net_demand_mw: Any, release: Any) -> tuple[Any, Any]:
    """Return the fuel that one more acre-foot saves in an interval, in $, and its derivative."""
    hydro, thermal = powers_mw(plant, net_demand_mw, release)
    price, delivered = plant.fuel[1] + 2 * plant.fuel[2] * thermal, 1 - 2 * plant.loss_per_mw * hydro
    mwh = plant.interval_h / plant.release_per_mw
    slope = -2 * (plant.fuel[2] * delivered**2 + plant.loss_per_mw * price) / plant.release_per_mw
    return mwh * price * delivered, mwh * slope


@inlined
def _releases_at(table: np.ndarray, plant: Constants, value: float, out: np.ndarray) -> float:
    """Fill `out` with the releases that pay when water is worth `value`, and return their sum."""
    total = 0.0
    for j in range(len(table)):
        release = table[j, RELEASE_HIGH]
        if saving_usd(plant, table[j, NET_DEMAND], release)[0] < value:
            # The saving is convex and falls, so Newton's method climbs to the root without overshooting.
            release = table[j, RELEASE_LOW]
            for _ in range(100):
                saving, slope = saving_usd(plant, table[j, NET_DEMAND], release)
                if saving <= value * (1 + _PRECISION):
                    break
                release -= (saving - value) / slope
        out[j] = release
        total += release
    return total


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _bisect(
    table: np.ndarray, plant: Constants, water: float, dear: float, much: np.ndarray, little: np.ndarray
) -> None:
    """Fill in the releases at a value of water just below and just above the one that uses up `water`."""
    cheap = 0.0
    for _ in range(45):
        value = (cheap + dear) / 2
        if _releases_at(table, plant, value, much) > water:
            cheap = value
        else:
            dear = value
    _releases_at(table, plant, cheap, much)
    _releases_at(table, plant, dear, little)


def share_out(table: np.ndarray, plant: Constants, water: float) -> np.ndarray:
    """Return the cheapest releases of the table's intervals that add up to `water`."""
    # No interval saves more than the dearest thermal power would.
    dearest = plant.fuel[1] + 2 * plant.fuel[2] * max(table[:, NET_DEMAND].max(), 0.0)
    much, little = np.empty((2, len(table)))
    _bisect(table, plant, water, 2 * dearest * plant.interval_h / plant.release_per_mw, much, little)
    # Blending meets the total exactly, also where a linear cost makes the releases jump.
    span = much.sum() - little.sum()
    return little + (much - little) * (np.clip((water - little.sum()) / span, 0, 1) if span > 0 else 0)


def convex_volumes(plant: Plant, reservoir: Reservoir, deadline: float = math.inf) -> np.ndarray:
    """Return the optimal volumes, or rough ones if `time.monotonic()` passes the deadline first."""
    volumes = np.append(plant.initial, plant.volume_low)
    table, constants = plant.packed()
    pending = [(0, len(table))]
    while pending:
        first, last = pending.pop()
        inflow = plant.inflow[first:last]
        releases = share_out(table[first:last], constants, volumes[first] + inflow.sum() - volumes[last])
        free = volumes[first] + np.cumsum(inflow - releases)[:-1]
        volumes[first + 1 : last] = np.clip(free, reservoir.min_acre_ft, reservoir.max_acre_ft)
        outside = np.abs(free - volumes[first + 1 : last])
        if outside.max(initial=0) > _PRECISION * reservoir.max_acre_ft:
            pinned = first + 1 + int(outside.argmax())
            pending += [(first, pinned), (pinned, last)]
        if time.monotonic() > deadline:
            break
    return volumes[1:]


def tangent_bound(plant: Plant, reservoir: Reservoir, releases: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the most that any schedule can save over `releases`, and the value of water in each interval.

    A convex cost lies above its tangent, so HiGHS minimising the tangent gives a bound (Frank and Wolfe's).
    """
    count = len(releases)
    savings = saving_usd(plant, plant.net_demand_mw, releases)[0]
    # The unknowns are the changes of the releases and of the volumes, so zero is feasible at any scale.
    volumes = plant.initial + np.cumsum(plant.inflow - releases)[:-1]
    low = np.concatenate([plant.release_low - releases, reservoir.min_acre_ft - volumes])
    high = np.concatenate([plant.release_high - releases, reservoir.max_acre_ft - volumes])
    storage = sparse.eye_array(count, count - 1) - sparse.eye_array(count, count - 1, k=-1)
    unit = savings.max()  # HiGHS's tolerances are absolute
    result = optimize.linprog(
        np.append(-savings / unit, np.zeros(count - 1)),
        A_eq=sparse.hstack([sparse.eye_array(count), storage]),
        b_eq=np.zeros(count),
        bounds=np.column_stack([np.minimum(low, 0), np.maximum(high, 0)]),
        options={"dual_feasibility_tolerance": 1e-10},
    )
    if not result.success:
        raise RuntimeError(f"HiGHS could not bound the dispatch: {result.message}")
    return max(-unit * result.fun, 0.0), -unit * result.eqlin.marginals + 0.0
