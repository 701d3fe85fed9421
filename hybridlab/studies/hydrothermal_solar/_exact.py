"""The cheapest schedule of a dispatch, with a cost that no schedule can beat."""

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.studies.hydrothermal_solar._convex import convex_volumes, share_out, tangent_bound
from hybridlab.studies.hydrothermal_solar._problem import Problem
from hybridlab.studies.hydrothermal_solar._standstill import standstill_volumes, with_stops


@dataclass(frozen=True, eq=False)
class Solution:
    """A feasible schedule, and a total cost that no schedule can beat.

    Attributes
    ----------
    schedule : pandas.DataFrame
        As from `Problem.schedule`. `water_usd_per_acre_ft` is the fuel that one more acre-foot would save.
    thermal_cost_usd : float
        The fuel. [$]
    total_cost_usd : float
        The fuel and the solar energy. [$]
    bound_usd : float
        A proven lower bound on the total cost. [$]
    """

    schedule: pd.DataFrame
    thermal_cost_usd: float
    total_cost_usd: float
    bound_usd: float

    @property
    def gap_usd(self) -> float:
        """How far the total cost can at most be above the optimum, in $."""
        return self.total_cost_usd - self.bound_usd


def optimal_volumes(problem: Problem, time_limit_s: float = 60.0) -> tuple[np.ndarray, float | None]:
    """Return the best volumes, and a bound on the fuel cost if the search itself gives one."""
    deadline = time.monotonic() + time_limit_s
    if stops := problem.plant.stops:
        return standstill_volumes(problem, stops.allowed, deadline)
    return problem.volumes(convex_volumes(problem.plant, problem.dispatch.reservoir, deadline)[:-1]), None


def solve(problem: Problem, *, time_limit_s: float = 60.0) -> Solution:
    """Return the schedule that burns the least fuel, and the proof.

    Parameters
    ----------
    problem : Problem
        From `Case.problem`.
    time_limit_s : float, default 60
        After this time, return a feasible schedule with its wider gap. [s]

    Returns
    -------
    Solution

    Notes
    -----
    If the hydro unit always runs, Eqs. 28–47 are convex. At their optimum an acre-foot saves the same fuel
    in every interval until a limit is met, and a linear programme on the cost's tangent proves it. If the
    unit may stand still, a mixed-integer programme chooses the stops. Above 24 intervals that search ends
    within 0.05 % of its bound.

    Examples
    --------
    >>> from hybridlab.studies.hydrothermal_solar import Case
    >>> best = solve(Case.load().problem())
    >>> round(best.total_cost_usd, 2), round(best.gap_usd, 2)
    (711180.04, 0.0)
    """
    if not time_limit_s >= 0:
        raise InputError(f"time_limit_s: must be at least 0, not {time_limit_s!r}")
    plant = problem.plant
    share_out(*plant.packed(), 0.0)  # compiling does not count against the limit
    volumes, least_usd = optimal_volumes(problem, time_limit_s)
    schedule = problem.schedule(volumes)
    if plant.stops:
        plant = with_stops(plant, schedule["hydro_running"].to_numpy() | (plant.release_low == 0))
    releases = schedule["discharge_acre_ft_per_h"].to_numpy() * plant.interval_h
    gap, schedule["water_usd_per_acre_ft"] = tangent_bound(plant, problem.dispatch.reservoir, releases)
    thermal = float(schedule["thermal_cost_usd"].sum())
    gap = gap if least_usd is None else max(thermal - least_usd, 0.0)
    total = thermal + plant.solar_cost_usd
    return Solution(schedule, thermal, total, total - gap)
