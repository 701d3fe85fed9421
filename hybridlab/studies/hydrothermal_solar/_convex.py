"""The exact optimum if the hydro unit always runs, and an independent proof of it.

Each interval's cost is a convex function of its own release, and every constraint is linear in the releases.
Between two intervals that end on a volume limit, the optimum gives water one value: the fuel that one more
acre-foot saves. So solve for one value, pin the volume that is furthest outside its limits to that limit,
and solve the two halves in the same way.
"""

import math
import time

import numpy as np
from scipy import optimize, sparse

from hybridlab._jit import kernel
from hybridlab.studies.hydrothermal_solar._plant import Plant, powers_mw
from hybridlab.studies.hydrothermal_solar._sections import Reservoir

_PRECISION = 1e-13


@kernel
def saving_usd(plant: Plant, j: int, release: float) -> tuple[float, float]:
    """Return the fuel that one more acre-foot saves in interval j, in $, and its derivative."""
    hydro, thermal = powers_mw(plant, plant.net_demand_mw[j], release)
    price, delivered = plant.fuel[1] + 2 * plant.fuel[2] * thermal, 1 - 2 * plant.loss_per_mw * hydro
    mwh = plant.interval_h / plant.release_per_mw
    slope = -2 * (plant.fuel[2] * delivered**2 + plant.loss_per_mw * price) / plant.release_per_mw
    return mwh * price * delivered, mwh * slope


@kernel
def _releases_at(plant: Plant, first: int, value: float, out: np.ndarray) -> float:
    """Fill `out` with the releases that pay when water is worth `value`, and return their sum."""
    total = 0.0
    for i in range(out.size):
        j = first + i
        release = plant.release_high[j]
        if saving_usd(plant, j, release)[0] < value:
            # The saving is convex and falls, so Newton's method climbs to the root without overshooting.
            release = plant.release_low[j]
            for _ in range(100):
                saving, slope = saving_usd(plant, j, release)
                if saving <= value * (1 + _PRECISION):
                    break
                release -= (saving - value) / slope
        out[i] = release
        total += release
    return total


def share_out(plant: Plant, first: int, last: int, water: float) -> np.ndarray:
    """Return the cheapest releases of intervals `first` to `last - 1` that add up to `water`."""
    much, little = plant.release_high[first:last].copy(), plant.release_low[first:last].copy()
    # No interval saves more than the dearest thermal power would.
    dearest = plant.fuel[1] + 2 * plant.fuel[2] * max(plant.net_demand_mw[first:last].max(), 0.0)
    cheap, dear = 0.0, 2 * dearest * plant.interval_h / plant.release_per_mw
    for _ in range(45):
        value, releases = (cheap + dear) / 2, np.empty(last - first)
        if _releases_at(plant, first, value, releases) > water:
            cheap, much = value, releases
        else:
            dear, little = value, releases
    # Blending meets the total exactly, also where a linear cost makes the releases jump.
    span = much.sum() - little.sum()
    return little + (much - little) * (np.clip((water - little.sum()) / span, 0, 1) if span > 0 else 0)


def convex_volumes(plant: Plant, reservoir: Reservoir, deadline: float = math.inf) -> np.ndarray:
    """Return the optimal volumes, or rough ones if `time.monotonic()` passes the deadline first."""
    volumes = np.append(plant.initial, plant.volume_low)
    pending = [(0, len(plant.inflow))]
    while pending:
        first, last = pending.pop()
        inflow = plant.inflow[first:last]
        releases = share_out(plant, first, last, volumes[first] + inflow.sum() - volumes[last])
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
    savings = np.array([saving_usd(plant, j, release)[0] for j, release in enumerate(releases)])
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
