"""What to build: the cheapest sizes that meet a case's limits."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab._limits import check_whole
from hybridlab._progress import progress
from hybridlab.microgrid._calendar import note
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._custom import Controller
from hybridlab.microgrid._design import Design, best_of, chosen, remarks, scored
from hybridlab.microgrid._economics import BATTERY, DIESEL, SIZES
from hybridlab.microgrid._economics_case import edited, resized, terms_of
from hybridlab.microgrid._economics_life import Life, is_rule, live, warn
from hybridlab.microgrid._sizing_search import EVALUATIONS, axes_of, ranked, search

SHORT_SEARCH = 1600  # evaluations, for a runner-up or a point on a curve
_ROUNDS = 4
_SMALLER, _LARGER = 0.6, 1.5  # the runners-up's batteries, over the best design's
_USUAL_BATTERY_H = 4  # of the mean load, to try where the best design has little or no battery


def rules_for(case: Case) -> list[str]:
    """Return the rules that can differ on this plant."""
    diesel_charges = case._may_have("diesel_kw") and case._may_have("battery_kwh")
    trades = "grid" in case.connections and case._may_have("battery_kwh")
    return ["load_following", *["cycle_charging"] * diesel_charges, *["self_consumption"] * trades]


def best_rule(case: Case, seeds: Sequence[int], evaluations: int = EVALUATIONS) -> tuple[str, pd.DataFrame]:
    """Search under each rule. Return the rule with the best design, and all that was tried under it."""
    tried = {rule: search(case, rule, seeds, evaluations) for rule in rules_for(case)}
    return min(tried.items(), key=lambda item: tuple(item[1].loc[0, ["shortfall", "npc"]]))


def _other_sizes(case: Case, part: int, own: float) -> np.ndarray:
    """Return a smaller and a larger size of a part, or two usual ones if it has next to none."""
    axis = axes_of(case)[part]
    usual = case._inputs().table["load_kw"].mean() * (_USUAL_BATTERY_H if part == BATTERY else 1)
    aims = [_SMALLER * own, _LARGER * own] if own >= usual / 4 else [usual / 2, usual]
    sizes = axis.size(axis.place(np.array(aims)))
    if axis.options == math.inf:
        return sizes
    rivals = axis.rivals(own, 0)  # coarse steps must not round an aim back to the size itself
    return np.where(sizes == own, [rivals[0], rivals[-1]], sizes)


def finalists(case: Case, controller: str | Controller, rule: str, best: np.ndarray, seed: int) -> list[Life]:
    """Run a rule's best sizes under a slower controller, and then the rule's best with other batteries.

    The designs next in cost are all but the same, and it is the battery whose worth a controller changes. If
    its size is fixed, the first size that is free stands in. While the largest or the smallest that was run
    is the best, one beyond it is run too.
    """
    axes = axes_of(case)
    part = next((n for n in (BATTERY, DIESEL, *range(BATTERY)) if axes[n].options > 1), BATTERY)
    lives = [live(resized(case, best), controller)]

    def add(key: str, value: object) -> None:
        sizes = search(edited(case, {key: value}), rule, [seed], SHORT_SEARCH).loc[0, list(SIZES)]
        if not any((life.sizes == sizes.to_numpy()).all() for life in lives):
            lives.append(live(resized(case, sizes.to_numpy()), controller))

    for _ in progress(range(_ROUNDS), "Runners-up", delay_s=1):
        own = ranked(pd.DataFrame(map(scored, lives)), case).loc[0, SIZES[part]]
        run = [life.sizes[0, part] for life in lives]
        for size in sorted(set(_other_sizes(case, part, own))):
            if size < min(run) == own or size > max(run) == own:
                add(f"sizing.{SIZES[part]}", (float(size),))

    # A controller that sheds half as much as the rule may do with the rule's best for twice the limit.
    limit, shed = case.economics.max_unserved_share, lives[0].use.unserved_share.max()
    if limit and shed > limit / 10 and not 0.9 * limit <= shed <= limit:
        add("economics.max_unserved_share", 0.95 * limit**2 / shed)
    return lives


def check_sizing(case: Case) -> None:
    """Refuse a case that gives nothing to choose from, or no prices to choose by."""
    if not any(getattr(case.sizing, name, None) is not None for name in SIZES):
        raise InputError(f"sizing: the case names no sizes to choose from; give any of {', '.join(SIZES)}")
    terms_of(case)


def size(
    case: Case,
    controller: str | Controller = "load_following",
    seed: int = 1,
    *,
    evaluations: int = EVALUATIONS,
) -> Design:
    """Find the sizes with the least net present cost that meet the case's limits.

    Every design is run hour by hour as a real plant would be, and costed as in `life_cycle`. The search is
    differential evolution (Storn and Price, doi:10.1023/A:1008202821328).

    Parameters
    ----------
    case : Case
        The plant and its prices, with the sizes to choose from in `sizing` and the limits in `economics`.
    controller : str or callable
        As for `operate`. Only a rule is quick enough to search under. For any other controller, the search
        runs under the rules, and the best design and a few runners-up are then run under the controller.
    seed : int
        The same seed gives the same design, on any number of threads.
    evaluations : int
        About the most designs to run in one search. If steps and lists allow no more designs than this, all
        of them are run. A range that proves far too wide is searched again at its low end.

    Returns
    -------
    Design
        With the chosen `case`, its `sizes` and `npc`, and a proven `lower_bound`.

    Raises
    ------
    InputError
        If a price is missing, or if no design that was tried meets the limits. The message then names the
        limits, and how near the best design came.

    Warns
    -----
    hybridlab.io.DataWarning
        If a size is at the edge of its range, or below what is installed.

    Examples
    --------
    >>> design = size(Case.load(), "load_following", seed=1)  # the island of Ouessant
    >>> print(f"{design.npc / 1e6:.1f} million, with {design.sizes['diesel_kw'] / 1000:.1f} MW of diesel")
    18.0 million, with 0.9 MW of diesel
    """
    check_whole("seed", seed, 0)
    check_whole("evaluations", evaluations, 100)
    warn(case, controller)
    check_sizing(case)
    if is_rule(controller):
        design = chosen(case, controller, search(case, controller, [seed], evaluations))
    else:
        rule, tried = best_rule(case, [seed], evaluations)
        best = tried.loc[0, list(SIZES)].to_numpy(float)
        design = best_of(case, controller, finalists(case, controller, rule, best, seed))
    for remark in remarks(design):
        note(remark)
    return design
