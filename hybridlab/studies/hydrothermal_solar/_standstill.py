"""The exact optimum if the hydro unit may stand still, by outer approximation.

Once the stops are chosen, the problem is convex. A mixed-integer programme chooses them, with each
interval's cost replaced by tangents that lie under it, so its optimum is a lower bound. The convex problem
for those stops gives a schedule and new tangents. The two meet after a finite number of rounds.
"""

import time

import numpy as np
from scipy import optimize, sparse

from hybridlab.io._silence import SILENCE
from hybridlab.studies.hydrothermal_solar._convex import convex_volumes, saving_usd
from hybridlab.studies.hydrothermal_solar._plant import Plant, fuel_usd, powers_mw
from hybridlab.studies.hydrothermal_solar._problem import Problem

_SHORT = 24  # intervals
_QUICK_ROUNDS = 3  # linear programmes that place the tangents of a longer schedule
_SHORT_GAP, _LONG_GAP = 1e-9, 5e-4  # shares of the fuel cost


def with_stops(plant: Plant, running: np.ndarray) -> Plant:
    """Return the convex problem in which the hydro unit runs in just these intervals."""
    return plant._replace(release_low=plant.release_low * running, release_high=plant.release_high * running)


def _fuel_usd(plant: Plant, releases: np.ndarray) -> np.ndarray:
    return fuel_usd(plant, powers_mw(plant, plant.net_demand_mw, releases)[1])


def _choose_stops(
    plant: Plant, allowed: np.ndarray, points: list[np.ndarray], gap: float | None, time_limit_s: float
) -> tuple[np.ndarray | None, float]:
    """Return the releases and how much the unit runs, and a bound on the fuel, from tangents at `points`.

    With no `gap`, the unit may run for a fraction of an interval.

    The unknowns are each interval's release, whether the unit runs, its fuel less that of a stop, and the
    volume's change from the start. They are scaled, because HiGHS's tolerances are absolute.
    """
    count = len(allowed)
    stopped_usd = _fuel_usd(plant, np.full(count, plant.idle_release))
    water, money = max(plant.release_high.max(), 1e-9), max(np.abs(stopped_usd).mean(), 1e-9) / 1e3
    one, diagonal = sparse.eye_array(count), sparse.diags_array
    rows = [
        [one, None, None, one - sparse.eye_array(count, k=-1)],
        [one, diagonal(-plant.release_high / water), None, None],
        [-one, diagonal(plant.release_low / water), None, None],
    ]
    for releases in points:
        savings = saving_usd(plant, plant.net_demand_mw, releases)[0]
        at_zero_usd = _fuel_usd(plant, releases) - stopped_usd + savings * releases
        rows.append([diagonal(-savings * water / money), diagonal(at_zero_usd / money), -one, None])
    others = np.zeros((len(rows) - 1) * count)
    volumes = (np.array([plant.volume_low, plant.volume_high]) - plant.initial) / water
    nothing, ones, endless = np.zeros(count), np.ones(count), np.full(count, np.inf)
    with SILENCE:
        result = optimize.milp(
            np.concatenate([nothing, nothing, ones, nothing]),
            integrality=np.concatenate([nothing, ones * (gap is not None), nothing, nothing]),
            bounds=optimize.Bounds(
                np.concatenate([nothing, ~allowed, -endless, volumes[0]]),
                np.concatenate([endless, ones, endless, volumes[1]]),
            ),
            constraints=optimize.LinearConstraint(
                sparse.block_array(rows, format="csr"),
                np.append(plant.inflow / water, others - np.inf),
                np.append(plant.inflow / water, others),
            ),
            options={"time_limit": max(time_limit_s, 0.0), "mip_rel_gap": gap or 0.0},
        )
    if result.x is None or (gap is None and not result.success):
        return None, -np.inf
    least = result.fun if result.mip_dual_bound is None or gap is None else result.mip_dual_bound
    return result.x.reshape(4, count)[:2] * [[water], [1]], stopped_usd.sum() + money * least


def standstill_volumes(problem: Problem, allowed: np.ndarray, deadline: float) -> tuple[np.ndarray, float]:
    """Return the best volumes found by the deadline, and a fuel cost that no schedule can beat."""
    plant, reservoir = problem.plant, problem.dispatch.reservoir
    gap = _SHORT_GAP if len(allowed) <= _SHORT else _LONG_GAP
    low, high = np.maximum([plant.release_low, plant.release_high], plant.idle_release)

    def costed(volumes: np.ndarray) -> tuple[float, np.ndarray]:
        volumes = problem.volumes(volumes[:-1])
        return problem.schedule(volumes)["thermal_cost_usd"].sum(), volumes

    # Until the programme has found a schedule, make do with the nearest to one in which the unit never stops.
    best_usd, best = costed(convex_volumes(plant, reservoir, deadline))
    bound_usd = _fuel_usd(plant, high).sum()
    points, tried = list(np.linspace(low, high, 6)), set()
    for _ in range(0 if len(allowed) <= _SHORT else _QUICK_ROUNDS):
        found, least_usd = _choose_stops(plant, allowed, points, None, deadline - time.monotonic())
        if found is not None:
            bound_usd = max(bound_usd, least_usd)
            points.append(np.where(found[1] > 1e-6, found[0] / found[1].clip(1e-6), high).clip(low, high))
    while best_usd - bound_usd > gap * best_usd and time.monotonic() < deadline:
        found, least_usd = _choose_stops(plant, allowed, points, gap, deadline - time.monotonic())
        bound_usd = max(bound_usd, least_usd)
        if found is None or (running := found[1] > 0.5).tobytes() in tried:
            break
        tried.add(running.tobytes())
        cost_usd, volumes = costed(convex_volumes(with_stops(plant, running), reservoir))
        if cost_usd < best_usd:
            best_usd, best = cost_usd, volumes
        points.append((plant.inflow - np.diff(volumes, prepend=plant.initial)).clip(low, high))
    return best, float(min(bound_usd, best_usd))
