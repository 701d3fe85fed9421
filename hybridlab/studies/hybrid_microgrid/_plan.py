"""One day's planning problem, for the exact solver and for the swarms."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hybridlab import swarm
from hybridlab._errors import InputError, suggest
from hybridlab.microgrid._hour import HOURS, TRACE, Plant
from hybridlab.studies.hybrid_microgrid import _encoding, _milp, _simulate

RULES = ("load_following", "cycle_charging")  # on a grid, these heed the hour's prices
ALL_RULES = (*RULES, "self_consumption")


class Day(NamedTuple):
    """A plant, the 24 hours that it expects, and its battery's state at midnight.

    Every cost is net: the change in the battery's charge is valued.

    Attributes
    ----------
    plant : NamedTuple
        Sizes and prices, from `Case.plant`.
    hours : ndarray
        A row for each hour: renewable power and load in kW, and the import and export price of a kWh.
    state : tuple of float
        The battery's charge above its lowest, and the imbalance of its two wells, in kWh.
    """

    plant: Plant
    hours: np.ndarray
    state: _simulate.Charge

    def solve(self, time_limit_s: float = 10.0) -> _milp.Solution:
        """Find the cheapest plan with a mixed-integer linear programme.

        Parameters
        ----------
        time_limit_s : float, default 10
            When it runs out, the best plan so far is returned.

        Returns
        -------
        Solution
            Its `plan`, that plan's `cost`, and a proven `bound` below which no plan's cost lies.
        """
        return _milp.solve_day(*self, time_limit_s=time_limit_s)

    def _problem(self, settings: dict[str, Any]) -> dict[str, Any]:
        if self.hours.shape != (HOURS, 4):
            raise InputError(f"hours: must have the shape {(HOURS, 4)}, not {self.hours.shape}")
        genes = _encoding.layout(self.plant, self.hours)
        singly = settings.get("constraints") or settings.get("workers", 1) != 1  # one point at a time
        vectorized = settings.get("vectorized", not singly)
        return {
            "fun": _encoding.day_costs if vectorized else _encoding.day_cost,
            "vectorized": vectorized,
            "bounds": np.tile([0.0, 1.0], (genes.size, 1)),
            "args": (*self, genes, _encoding.NO_PLAN),
            **settings,
        }

    def search(self, method: str, **settings: Any) -> np.ndarray:
        """Search for a plan with a swarm.

        Parameters
        ----------
        method : str
            A method of `hybridlab.swarm`.
        **settings
            For `swarm.minimize`, such as `population`, `iterations` and `seed`.

        Returns
        -------
        ndarray
            The plan, in the form of what `replay` returns.
        """
        problem, plan = self._problem(settings), np.empty((HOURS, len(TRACE)))
        _encoding.day_cost(swarm.minimize(**problem, method=method).x, *problem["args"][:-1], plan)
        return plan

    def trials(self, method: str, **settings: Any) -> pd.DataFrame:
        """Search for a plan many times, with different seeds.

        Parameters
        ----------
        method : str
            A method of `hybridlab.swarm`.
        **settings
            For `swarm.trials`, such as `runs`, `population`, `iterations` and `seed`.

        Returns
        -------
        DataFrame
            A row for each run; `fun` is the net cost of its plan.
        """
        return swarm.trials(**self._problem(settings), method=method)

    def follow(self, rule: str) -> np.ndarray:
        """Run these hours under a rule.

        Parameters
        ----------
        rule : {"load_following", "cycle_charging", "self_consumption"}
            A rule of `hybridlab.microgrid`.

        Returns
        -------
        ndarray
            What happened, as from `replay`.
        """
        if rule not in ALL_RULES:
            raise InputError(f"rule: unknown value {rule!r}; {suggest(rule, ALL_RULES)}")
        return _simulate.follow_rule(*self, rule)

    def replay(self, plan: np.ndarray, *, steer: bool = False) -> np.ndarray:
        """Run a plan against these hours.

        Parameters
        ----------
        plan : ndarray
            From `solve` or `search`.
        steer : bool, default False
            Let the deferrable load take the real surplus, as under a rule. That suits a plan which was made
            on a forecast of these hours.

        Returns
        -------
        ndarray
            A row for each hour: whether the diesel runs; the power of the diesel, battery, grid, deferrable
            load, unserved load and dump load in kW; the battery's state at the hour's end; and the cost.
        """
        plan, shape = np.ascontiguousarray(plan, float), (len(self.hours), len(TRACE))
        if plan.shape != shape or not np.isfinite(plan).all():  # the kernel would read past its end
            raise InputError(
                f"plan: must hold finite numbers in the shape {shape}; its shape is {plan.shape}"
            )
        return _simulate.follow_plan(*self, plan, bool(steer))

    def cost(self, trace: np.ndarray) -> float:
        """Return the net cost of what happened.

        Parameters
        ----------
        trace : ndarray
            From `replay` or `follow`.

        Returns
        -------
        float
            In the case's currency.
        """
        return _simulate.net_cost(self.plant, self.state, trace)
