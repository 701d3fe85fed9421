"""The best schedule of a system, with a proof of how good it is."""

import math
import time
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from hybridlab._errors import InputError, suggest
from hybridlab.dispatch import _demand
from hybridlab.dispatch._model import Array, Model
from hybridlab.dispatch._relaxation import Goal, Knowledge, Relaxation
from hybridlab.dispatch._search import CLOSED, Search
from hybridlab.dispatch._system import Schedule, System, labelled, model_of


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A feasible schedule, and a bound that no schedule can beat. Printing it says whether the two meet.

    Attributes
    ----------
    schedule : pandas.Series or pandas.DataFrame
        The outputs P1, P2, ... in MW and any discharges Q1, Q2, ... in 10⁴ m³/h. A system of several hours
        has a row for each.
    cost : float
        The schedule's cost in $, summed over its hours.
    emission : float or None
        Its emission in t, summed over its hours. None if the units have no emission curves.
    objective : {"cost", "emission"}
        What was minimised.
    lower_bound : float
        No feasible schedule has less of the objective, in $ or t.
    closed : bool
        Whether the bound is within a cent of the cost, or within about a millionth of the emission.
    """

    schedule: Schedule
    cost: float
    emission: float | None
    objective: str
    lower_bound: float
    closed: bool

    @property
    def gap(self) -> float:
        """The most by which the schedule can be above the optimum, in $ or t."""
        return float(getattr(self, self.objective) - self.lower_bound)

    @property
    def gap_pct(self) -> float:
        """The gap as a percentage of the schedule's own cost or emission."""
        return 100 * self.gap / (abs(getattr(self, self.objective)) or 1.0)

    def __repr__(self) -> str:
        emits = "" if self.emission is None else f" and emits {self.emission:,.6f} t"
        bound = f"{self.lower_bound:,.4f} $" if self.objective == "cost" else f"{self.lower_bound:,.6f} t"
        verdict = (
            "so it is optimal"
            if self.closed
            else f"so it is not proven optimal: it may be up to {self.gap_pct:.2g} % above the optimum"
        )
        return (
            f"The schedule costs {self.cost:,.4f} ${emits}.\n"
            f"No schedule's {self.objective} is below {bound}, {verdict}.\n{self.schedule}"
        )


def number(name: str, value: Any, least: float = -math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) < math.inf:
        floor = f" of at least {least:g}" if least > -math.inf else ""
        raise InputError(f"{name}: must be a finite number{floor}, not {value!r}")
    return float(value)


def _why_infeasible(model: Model) -> str:
    if model.reservoirs:
        return _demand.water_cause(model)
    if model.hours == 1:
        return "the demand falls in a gap that the prohibited zones leave, once losses are counted"
    limits = "ramps and prohibited zones" if model.zones.size else "ramps"
    for last in range(1, model.hours):
        if Relaxation(Goal(model.part(0, last)), Knowledge()).solve(1.0, gap=1.0).bound == np.inf:
            return f"the units' {limits} cannot follow the demand up to hour {last}"
    return f"the units' {limits} cannot follow the demand through all {model.hours} hours"


def _best(
    goal: Goal, deadline: float, share: float, gap: float = CLOSED, first: Array | None = None
) -> tuple[Array, float]:
    """Return the best schedule that is found, and a bound in the goal's unit."""
    model = goal.model
    coupled = model.reservoirs or goal.cap is not None or np.isfinite([model.ramp_up, model.ramp_down]).any()
    if model.hours > 1 and not coupled:
        hours = []
        for t in range(model.hours):
            own_deadline = time.monotonic() + (deadline - time.monotonic()) / (model.hours - t)
            try:
                hours.append(
                    _best(Goal(model.part(t, t + 1), goal.emission), own_deadline, share, gap / model.hours)
                )
            except InputError as error:
                raise InputError(f"hour {t + 1}: {error}") from None
        return np.vstack([schedule for schedule, _ in hours]), sum(bound for _, bound in hours)
    search = Search(goal, deadline, gap, share)
    if first is not None:
        search.offer(first)
    search.run()
    if search.best is not None:
        return search.best, min(search.bound, search.value)
    if search.bound < np.inf:
        raise InputError(
            "no feasible schedule was found, nor a proof that there is none; give more time_limit_s"
        )
    if goal.cap is not None:
        raise InputError(f"max_emission: no schedule emits as little as {goal.cap:g} t")
    raise InputError(f"no schedule is feasible: {_why_infeasible(model)}")


def _cleanest(model: Model, cap: float, deadline: float) -> tuple[Array, float]:
    """Return the schedule with the least emission, which meets the cap if any does, and the cap to keep.

    A trade-off curve starts at the least emission itself, so a cap that only rounding puts below is raised.
    """
    goal, precision = Goal(model, emission=True), CLOSED / 100
    schedule, bound = _best(goal, (time.monotonic() + deadline) / 2, 0.0, precision)
    emission, scale = float(model.emission(model.split(schedule)[0]).sum()), goal.emission_scale
    if emission <= cap + 2 * precision / scale:
        return schedule, max(cap, emission)
    if cap < (least := bound / scale):
        raise InputError(
            f"max_emission: no schedule emits as little as {cap:.10g} t; the least is {least:.10g} t"
        )
    return schedule, cap


def solve(
    system: System,
    objective: Literal["cost", "emission"] = "cost",
    *,
    max_emission: float | None = None,
    time_limit_s: float | None = None,
    gap_pct: float = 0.0,
) -> Solution:
    """Return the best schedule of a system, and a proven bound.

    The bound comes from a mixed-integer programme whose tangents and chords lie under the true costs. It is
    refined at its own answer until the two meet. That closes single hours and smooth cascades to a cent. A
    day with valve points keeps a gap, which the result states.

    Parameters
    ----------
    system : System
        From `dispatch.system`.
    objective : {"cost", "emission"}
        What to minimise.
    max_emission : float, optional
        A cap on the emission in t, summed over the hours. For a single hour that is t/h. A cap at the
        least emission is met to about eight figures, and any higher one exactly.
    time_limit_s : float, optional
        Search until the gap is closed or about this many seconds have passed. Without a limit, the search
        does a fixed amount of work, so its result does not depend on the machine's speed.
    gap_pct : float, optional
        Stop as soon as the gap is below this percentage.

    Returns
    -------
    Solution
        With `schedule`, `cost`, `emission`, `lower_bound`, `gap`, `gap_pct` and `closed`.

    Raises
    ------
    InputError
        If no schedule meets the demand or the cap. The message gives the reason.

    Examples
    --------
    >>> from hybridlab import dispatch
    >>> best = dispatch.solve(dispatch.system("gaing6"))
    >>> round(best.cost, 2), best.closed
    (15449.9, True)
    >>> round(dispatch.solve(dispatch.system("ieee30_emission"), "emission").emission, 5)
    0.1942
    """
    model = model_of(system)
    if objective not in (known := ("cost", "emission")):
        raise InputError(f"objective: unknown name {objective!r}; {suggest(objective, known)}")
    cap = None if max_emission is None else number("max_emission", max_emission)
    if (objective == "emission" or cap is not None) and not model.emits:
        raise InputError(f"{system.name}: its units have no emission curves")
    seconds = math.inf if time_limit_s is None else number("time_limit_s", time_limit_s, 0)
    deadline, share = time.monotonic() + seconds, number("gap_pct", gap_pct, 0) / 100
    try:
        first, cap = (None, None) if cap is None else _cleanest(model, cap, deadline)
        goal = Goal(model, objective == "emission", cap)
        point, bound = _best(goal, deadline, share, first=first)
    except InputError as error:
        raise InputError(f"{system.name}: {error}") from None
    outputs, discharges = model.split(point)
    cost = float(model.cost(outputs).sum())
    emission = float(model.emission(outputs).sum()) if model.emits else None
    reached, scale = (emission or 0.0, goal.emission_scale) if goal.emission else (cost, 1.0)
    return Solution(
        schedule=labelled(model, np.hstack([outputs, discharges])),
        cost=cost,
        emission=emission,
        objective=objective,
        lower_bound=min(float(bound / scale), reached),
        closed=bool(goal.value(point) - bound <= 0.01),
    )
