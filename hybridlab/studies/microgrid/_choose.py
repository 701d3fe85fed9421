"""Choosing what to build, and what is to run it."""

import numpy as np
import pandas as pd

from hybridlab.microgrid import Case
from hybridlab.microgrid._design import best_of, chosen, missed_limits, scored
from hybridlab.microgrid._economics_case import resized, sizes_of
from hybridlab.microgrid._economics_life import (
    live,
)
from hybridlab.microgrid._operate import simulate
from hybridlab.microgrid._sizing import best_rule, finalists, rules_for
from hybridlab.studies.microgrid._plan import Plan, cheapest_rule, shedding_cost

WORTH_A_FORECAST = 0.05  # of the net present cost: a smaller saving is left to pay for the controller
_TIE = 1e-4  # of the cost: a controller that needs a forecast must save more than this


def plan(case: Case, seed: int = 1, runs: int = 2) -> Plan:
    """Choose the sizes and the rule, or for a case with no `sizing` block, only the controller.

    Parameters
    ----------
    case : hybridlab.microgrid.Case
        The plant.
    seed : int
        The seed of the first search.
    runs : int
        The number of searches under each rule.

    Returns
    -------
    Plan
        The design with the least net present cost under any rule. Or else the plant as it is, under the
        controller with the least net present cost, with shedding at its price. If prices are missing for
        that, it is the controller with the least cost of running.
    """
    if case.sizing is not None:
        rule, tried = best_rule(case, range(seed, seed + runs))
        design = chosen(case, rule, tried)
        return Plan(design.case, rule, design)
    ahead = Plan(case, "predictive")
    if not ahead.missing_prices:
        plans = [*(Plan(case, rule) for rule in rules_for(case)), ahead]
        costs = np.array([each._life.npc + shedding_cost(each) for each in plans])
        costs[-1] += _TIE * abs(costs[-1])
        return plans[costs.argmin()]
    same_start, cost = ahead._run.case, ahead._run.year.totals["cost"]
    rule = cheapest_rule(same_start)
    saves = simulate(same_start, rule).totals["cost"] - cost > _TIE * abs(cost)
    return ahead if saves else Plan(case, rule)


def runners_up(ruled: Plan, seed: int = 1) -> tuple[pd.DataFrame, Plan]:
    """Run the best design under a rule, and the best with other batteries, under `predictive`.

    Parameters
    ----------
    ruled : Plan
        From `plan`. If no search chose its sizes, or no design has anything to control, the table is empty
        and it is itself the plan to follow.
    seed : int
        The seed of the searches.

    Returns
    -------
    table : pandas.DataFrame
        Each design's figures under `predictive`, with `meets_limits`, `rule_npc`, and `shedding_cost`, the
        present worth of its unserved energy. The rule's own is first.
    plan : Plan
        The plan to follow: the best of these if it costs 5 % less than `ruled`, and otherwise `ruled`.
    """
    if ruled.design is None or not ruled._may_be_steered:
        return pd.DataFrame(), ruled
    case, rows = ruled.case, []
    lives = finalists(case, "predictive", ruled.controller, sizes_of(case), seed)
    for life in lives:
        each = Plan(resized(case, life.sizes[0]), "predictive")
        vars(each)["_life"] = life
        added = {
            "shedding_cost": shedding_cost(each),
            "rule_npc": live(each.case, ruled.controller).npc,
            "meets_limits": not missed_limits(case, pd.Series(scored(life))),
        }
        rows.append(dict(each.figures) | added)
    table, cost = pd.DataFrame(rows), ruled.design.npc
    if not (table["meets_limits"] & (table["npc"] < cost - WORTH_A_FORECAST * abs(cost))).any():
        return table, ruled
    design = best_of(case, "predictive", lives)
    return table, Plan(design.case, "predictive", design)
