"""A day's cheapest plan, as a mixed-integer linear programme that HiGHS solves."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from hybridlab._errors import InputError
from hybridlab.microgrid._hour import HOURS, RUNNING, TRACE, UNSERVED, Plant
from hybridlab.studies.hybrid_microgrid import _simulate as sim

# Each variable is the matrix that picks its 24 hours out of the solution, so constraints read as algebra.
# Four more count the diesel's hours so far at each quarter of the day. They change no plan, but to branch on
# how many hours it runs, and not only on which, halves the solver's time.
_QUARTERS = np.arange(HOURS) < np.array([[6], [12], [18], [24]])
_EACH, _hours_run = np.split(np.eye(10 * HOURS + len(_QUARTERS)), [10 * HOURS])
_running, _diesel, _charge, _discharge, _bought, _sold, _deferrable, _unserved, _usable, _imbalance = (
    _EACH.reshape(10, HOURS, -1)
)
_WHOLE = _running.sum(axis=0) + _hours_run.sum(axis=0) > 0
_LOWER = np.where(_imbalance.any(axis=0), -np.inf, 0.0)
# The first columns of a trace. A plan does not say what is dumped.
_PLAN = np.array(
    [_running, _diesel, _discharge - _charge, _bought - _sold, _deferrable, _unserved, 0 * _usable, _usable]
)

# On a problem this small, HiGHS's heuristics and presolve cost more time than they save.
_OPTIONS = {
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("feasibility_jump", "rens", "rins", "root_reduced_cost")
    },
    "mip_detect_symmetry": False,
    "presolve": False,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
}


class Solution(NamedTuple):
    """A plan, its net cost on the forecast, and a proven bound below which no plan's cost lies."""

    plan: np.ndarray
    cost: float
    bound: float

    @property
    def gap(self) -> float:
        """How far the cost may be above the optimum. It is zero unless time ran out."""
        return max(self.cost - self.bound, 0.0)


def _previous(variable: np.ndarray) -> np.ndarray:
    return np.vstack([np.zeros_like(variable[0]), variable[:-1]])


def _programme(plant: Plant, hours: np.ndarray, state: sim.Charge) -> tuple[np.ndarray, dict[str, Any]]:
    """Return which variables can differ from zero, and the programme in those."""
    battery = plant.battery
    renewable, load, import_price, export_price = hours.T
    net, hour = load - renewable, np.arange(HOURS)
    window = plant.deferrable_kw * ((plant.deferrable_from <= hour) & (hour < plant.deferrable_until))
    beyond_supply = np.maximum(net + window - plant.diesel_kw - plant.import_kw, 0)
    drawn = _discharge / battery.discharge_efficiency - _charge * battery.charge_efficiency
    others = _discharge + _bought + _unserved

    def dynamics(variable: np.ndarray, start: float, kept: float, drawn_h: float) -> tuple[np.ndarray, ...]:
        carried = np.where(hour == 0, kept * start, 0.0)
        return variable - kept * _previous(variable) + drawn_h * drawn, carried, carried

    rows: list[tuple[Any, ...]] = [
        (others + _diesel - _charge - _sold - _deferrable, net, np.inf),  # the slack is the dump load
        (_deferrable.sum(axis=0, keepdims=True), plant.deferrable_kwh, plant.deferrable_kwh),
        dynamics(_usable, state[0], battery.usable_kept, battery.usable_drawn_h),
        dynamics(_imbalance, state[1], battery.imbalance_kept, battery.imbalance_drawn_h),
        (
            battery.available_share * _usable + _imbalance,
            -battery.available_floor_kwh,
            battery.available_room_kwh,
        ),
    ]
    if plant.diesel_kw > 0:
        short, needy, open_ = beyond_supply > 0, net > 0, window > 0  # in other hours their rows say nothing
        rows += [
            (_diesel - plant.diesel_kw * _running, -np.inf, 0),
            (_diesel - plant.diesel_min_kw * _running, 0, np.inf),
            (_QUARTERS @ _running - _hours_run, 0, 0),
            # No shedding while the diesel stands.
            ((_unserved - beyond_supply[:, None] * _running)[short], -np.inf, 0),
            # With the diesel off, the others meet the whole load. For whole numbers that is implied above;
            # saying it again stops the relaxation from running a fraction of an engine all day.
            ((others + net[:, None] * _running)[needy], net[needy], np.inf),
            ((others - _deferrable + (net + window)[:, None] * _running)[open_], net[open_], np.inf),
        ]
    rate = battery.max_kw if battery.usable_kwh else 0.0
    upper, cost = _QUARTERS.sum(axis=1) @ _hours_run, -plant.charge_value_per_kwh * _usable[-1]
    for variable, highest, price in (
        (_running, plant.diesel_kw > 0, plant.idle_cost_per_h),
        (_diesel, plant.diesel_kw, plant.fuel_cost_per_kwh),
        (_charge, rate, 0.0),
        (_discharge, rate, plant.wear_cost_per_kwh),
        (_bought, plant.import_kw, import_price),
        (_sold, plant.export_kw, -export_price),
        (_deferrable, window, 0.0),
        (_unserved, beyond_supply, plant.unserved_cost_per_kwh),
        (_usable, battery.usable_kwh, 0.0),
        (_imbalance, np.inf, 0.0),
    ):
        first = variable[0].argmax()
        upper[first : first + HOURS] = highest
        cost[first : first + HOURS] += price
    low, high = (np.concatenate([np.full(len(row[0]), row[side]) for row in rows]) for side in (1, 2))
    free = (upper > 0) & ~(_WHOLE & (plant.diesel_kw == 0))  # the others are zero, and only slow HiGHS down
    return free, {
        "c": cost[free],
        "bounds": Bounds(_LOWER[free], upper[free]),
        "constraints": LinearConstraint(np.vstack([row[0] for row in rows])[:, free], low, high),
    }


def _relaxed(programme: dict[str, Any]) -> OptimizeResult:
    """Solve the programme with the diesel free to run for a fraction."""
    result = milp(**programme, options={"presolve": False})
    if not result.success:
        raise RuntimeError(f"HiGHS could not solve a day that always has a solution: {result.message}")
    return result


def _exact(programme: dict[str, Any], whole: np.ndarray, time_limit_s: float, relax: bool) -> OptimizeResult:
    """Solve the programme. With `relax`, first see whether the quicker relaxation is already whole."""
    if relax or not whole.any():
        result = _relaxed(programme)
        if (np.abs(result.x - result.x.round())[whole] <= _OPTIONS["mip_feasibility_tolerance"]).all():
            return result
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unrecognized options")  # scipy says this, and then passes them on
        return milp(**programme, integrality=whole, options=_OPTIONS | {"time_limit": float(time_limit_s)})


def solve_day(plant: Plant, hours: np.ndarray, state: sim.Charge, *, time_limit_s: float = 10.0) -> Solution:
    """Return the cheapest plan for 24 `hours`, or the best one found when `time_limit_s` runs out."""
    if not time_limit_s > 0:
        raise InputError(f"time_limit_s must be above 0, not {time_limit_s!r}")

    def replay(candidate: np.ndarray) -> float:
        return sim.net_cost(plant, state, sim.follow_plan(plant, hours, state, candidate, False))

    flat_out = sim.start_power_kw(plant) == plant.diesel_kw
    plan = sim.follow_rule(plant, hours, state, "cycle_charging" if flat_out else "load_following")
    free, programme = _programme(plant, hours, state)
    # Where a rule does without the diesel, the relaxation nearly always does too.
    result = _exact(programme, _WHOLE[free], time_limit_s, relax=not plan[:, RUNNING].any())
    if result.x is not None:
        solution, plan = np.zeros(len(free)), np.zeros((HOURS, len(TRACE)))
        solution[free] = result.x
        plan[:, : len(_PLAN)] = (_PLAN @ solution).T
    if plan[:, UNSERVED].any():
        # Shedding early, to spare the battery and so avoid a start, seldom pays. Plan it only where it does.
        willing = plan.copy()
        willing[:, UNSERVED] = 0.0
        if replay(willing) <= replay(plan) + plant.rounding_kw * plant.unserved_cost_per_kwh:
            plan = willing
    held = plant.charge_value_per_kwh * state[0]
    if result.success:
        return Solution(plan, result.fun + held, result.fun + held)
    return Solution(plan, replay(plan), max(_relaxed(programme).fun, result.mip_dual_bound or -np.inf) + held)
