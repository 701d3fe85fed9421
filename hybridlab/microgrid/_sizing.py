"""What to build: the cheapest sizes that meet a case's limits, and how much cheaper any design could be."""

import math
from collections.abc import Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from hybridlab._errors import InputError, suggest
from hybridlab._progress import progress
from hybridlab.microgrid import _economics
from hybridlab.microgrid._calendar import note
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._cost_keys import Sizing
from hybridlab.microgrid._economics import BATTERY, DIESEL, SIZES
from hybridlab.microgrid._economics_case import installed, resized, terms_of
from hybridlab.microgrid._economics_life import Life, baseline, figures, is_rule, live, warn
from hybridlab.microgrid._operate import CONTROLLERS
from hybridlab.microgrid._sizing_bound import Relaxation
from hybridlab.microgrid._sizing_lanes import Scores, survival_scores
from hybridlab.microgrid._sizing_search import EVALUATIONS, axes_of, ranked, search, shortfalls
from hybridlab.microgrid._survival import survival_of

SHORT_SEARCH = 1600  # evaluations, for a runner-up or a point on a curve
_ROUNDS = 4
_SMALLER, _LARGER = 0.6, 1.5  # the runners-up's batteries, over the best design's
_USUAL_BATTERY_H = 4  # of the mean load, to try where the best design has little or no battery


class Design:
    """The plant that `size` chose.

    Attributes
    ----------
    case : Case
        The case with the chosen sizes, for `operate`, `life_cycle` or `survival`.
    sizes : pandas.Series
        `pv_kw`, `wind_kw`, `battery_kwh` and `diesel_kw`, with what is installed already.
    npc : float
        The net present cost under `controller`, in the case's currency.
    controller : str or callable
        What runs the plant.
    on_edge : tuple of str
        The sizes that lie at an end of their range, so that a wider range might hold a cheaper design. A size
        of zero is not counted.
    tried : pandas.DataFrame
        Every design that was run under `controller`, with its cost, the best first. `shortfall` is zero for
        those that meet the limits.
    """

    def __init__(self, case: Case, controller: Any, life: Life, tried: pd.DataFrame) -> None:
        self.case, self.controller, self.tried = resized(case, life.sizes[0]), controller, tried
        self.sizes, self.npc = pd.Series(life.sizes[0], SIZES), life.npc
        self._life, self._axes = life, axes_of(case)
        self.on_edge = tuple(
            name
            for name, size, axis, there in zip(SIZES, self.sizes, self._axes, installed(case), strict=True)
            if axis.low < axis.high and (size == axis.high or size == axis.low > there)
        )

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}={size:g}" for name, size in self.sizes.items())
        return f"Design({sizes}, npc={self.npc:,.2f})"

    @cached_property
    def figures(self) -> pd.Series:
        """The design's cost, payback and use, as `life_cycle` gives them."""
        return figures(self._life, baseline(self.case, self.controller, self._life))

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._life)

    @cached_property
    def lower_bound(self) -> float:
        """A net present cost that no design in the ranges beats within the limits, under any controller.

        A linear programme proves it when it is first asked for. docs/sizing.md says what that leaves out.
        """
        ends = np.array([(axis.low, axis.high) for axis in self._axes])
        return min(self._relaxation.least_cost(*ends.T), self.npc)  # they can meet, to the solver's rounding

    @cached_property
    def gap(self) -> pd.Series:
        """The three parts of `npc` less `lower_bound`.

        `part_load` is what the diesel costs by starting, and by running below its rating. `foresight` is
        what the programme then saves on the same sizes, by knowing the future and by its simpler model.
        `other_sizes` is what it saves beyond that by choosing its own sizes.
        """
        terms, sizes, use, diesel = self._life.terms, self._life.sizes, self._life.use, self.case.diesel
        flat_out = use._replace(
            diesel_h=use.diesel_kwh / (sizes[0, DIESEL] or 1),
            fuel_l=use.diesel_kwh * (diesel.idle_l_per_kwh + diesel.slope_l_per_kwh),
            starts=0 * use.starts,
        )
        steps = [self.npc, _economics.npc(terms, sizes, flat_out)[0]]
        steps += [self._relaxation.least_cost(sizes[0], sizes[0]), self.lower_bound]
        costs = np.minimum.accumulate(np.maximum(steps, self.lower_bound))
        return pd.Series(costs[:-1] - costs[1:], ["part_load", "foresight", "other_sizes"])


def rules_for(case: Case) -> list[str]:
    """Return the rules that can differ on this plant."""
    diesel_charges = case.may_have("diesel_kw") and case.may_have("battery_kwh")
    trades = "grid" in case.connections and case.may_have("battery_kwh")
    return ["load_following", *["cycle_charging"] * diesel_charges, *["self_consumption"] * trades]


def scored(life: Life) -> dict[str, float]:
    """Return a plant's row of the table that `ranked` takes."""
    case, survives = life.run.case, (1.0, 1.0)
    if outage_h := math.ceil(case.economics.min_survival_h):
        each = [survival_scores(case, survival_of(run, outage_h).to_numpy()) for run in life.runs]
        survives = np.min(each, axis=0)
    capital = _economics.capital(life.terms, life.sizes).sum()
    scores = life.npc, capital, life.use.unserved_share.max(), life.use.renewable_share.min(), *survives
    return dict(zip((*SIZES, *Scores._fields), (*life.sizes[0], *scores), strict=True))


def missed_limits(case: Case, best: pd.Series) -> dict[str, str]:
    """Say, by each limit that a design misses, how near it came."""
    limits = case.economics
    outages = "an outage" if limits.survival_share == 1 else f"{limits.survival_share:g} of the outages"
    reached = {
        "max_unserved_share": f"it leaves {best['unserved_share']:.4g} of the energy unserved",
        "min_renewable_share": f"its renewable share is {best['renewable_share']:.4g}",
        "max_capital": f"its capital is {best['capital']:,.2f}",
        "min_survival_h": f"it is sure to carry {outages} for only {best['survival_h']:g} h",
    }
    return {
        key: f"economics.{key} is {getattr(limits, key):,.10g}, and {reached[key]}"
        for key, by in shortfalls(limits, best).items()
        if by
    }


def chosen(case: Case, controller: Any, tried: pd.DataFrame, life: Life | None = None) -> Design:
    """Return the first of `ranked` designs, if it meets the limits."""
    best = tried.iloc[0]
    sizes = best[list(SIZES)]
    if best["shortfall"]:
        named = ", ".join(f"{name} {size:g}" for name, size in sizes.items() if case.may_have(str(name)))
        missed, advice = missed_limits(case, best), "Ease a limit, or widen sizing"
        if "min_survival_h" in missed and case.may_have("battery_kwh"):
            advice += (
                ". No built-in controller keeps a reserve in the battery for an outage, so it may take a "
                "diesel, or an economics.survival_share below 1"
            )
        raise InputError(
            f"no design that was tried under {getattr(controller, '__name__', controller)} meets the limits. "
            f"The nearest has {named}: {'; '.join(missed.values())}. {advice}"
        )
    return Design(case, controller, life or live(resized(case, sizes.to_numpy()), controller), tried)


def best_rule(case: Case, seeds: Sequence[int], evaluations: int = EVALUATIONS) -> tuple[str, pd.DataFrame]:
    """Search under each rule. Return the rule with the best design, and all that was tried under it."""
    tried = {rule: search(case, rule, seeds, evaluations) for rule in rules_for(case)}
    return min(tried.items(), key=lambda item: tuple(item[1].loc[0, ["shortfall", "npc"]]))


def _other_sizes(case: Case, part: int, own: float) -> np.ndarray:
    """Return a smaller and a larger size of a part, or two usual ones if it has next to none."""
    axis = axes_of(case)[part]
    usual = case.inputs().table["load_kw"].mean() * (_USUAL_BATTERY_H if part == BATTERY else 1)
    aims = [_SMALLER * own, _LARGER * own] if own >= usual / 4 else [usual / 2, usual]
    sizes = axis.size(axis.place(np.array(aims)))
    if axis.options == math.inf:
        return sizes
    rivals = axis.rivals(own, 0)  # coarse steps must not round an aim back to the size itself
    return np.where(sizes == own, [rivals[0], rivals[-1]], sizes)


def finalists(case: Case, controller: Any, rule: str, best: np.ndarray, seed: int) -> list[Life]:
    """Run a rule's best sizes under a slower controller, and then the rule's best with other batteries.

    The designs next in cost are all but the same, and it is the battery whose worth a controller changes. If
    its size is fixed, the first size that is free stands in. While the largest or the smallest that was run
    is the best, one beyond it is run too.
    """
    axes = axes_of(case)
    part = next((n for n in (BATTERY, DIESEL, *range(BATTERY)) if axes[n].options > 1), BATTERY)
    lives = [live(resized(case, best), controller)]

    def add(**blocks: Any) -> None:
        sizes = search(case.model_copy(update=blocks), rule, [seed], SHORT_SEARCH).loc[0, list(SIZES)]
        if not any((life.sizes == sizes.to_numpy()).all() for life in lives):
            lives.append(live(resized(case, sizes.to_numpy()), controller))

    for _ in progress(range(_ROUNDS), "Runners-up", delay_s=1):
        own = ranked(pd.DataFrame(map(scored, lives)), case).loc[0, SIZES[part]]
        run = [life.sizes[0, part] for life in lives]
        for size in sorted(set(_other_sizes(case, part, own))):
            if size < min(run) == own or size > max(run) == own:
                add(sizing=(case.sizing or Sizing()).model_copy(update={SIZES[part]: (float(size),)}))

    # A controller that sheds half as much as the rule may do with the rule's best for twice the limit.
    limit, shed = case.economics.max_unserved_share, lives[0].use.unserved_share.max()
    if limit and shed > limit / 10 and not 0.9 * limit <= shed <= limit:
        add(economics=case.economics.model_copy(update={"max_unserved_share": 0.95 * limit**2 / shed}))
    return lives


def best_of(case: Case, controller: Any, lives: list[Life]) -> Design:
    """Return the cheapest of these plants that meets the limits."""
    tried = ranked(pd.DataFrame(map(scored, lives)), case)
    life = next(life for life in lives if (life.sizes[0] == tried.loc[0, list(SIZES)]).all())
    return chosen(case, controller, tried, life)


def check_sizing(case: Case) -> None:
    """Refuse a case that gives nothing to choose from, or no prices to choose by."""
    if not any(getattr(case.sizing, name, None) is not None for name in SIZES):
        raise InputError(f"sizing: the case names no sizes to choose from; give any of {', '.join(SIZES)}")
    terms_of(case)


def remarks(design: Design) -> list[str]:
    """Return what a user must know before acting on a design."""
    said = [
        f"{name} is {design.sizes[name]:g}, at the edge of its range; a wider range may hold a cheaper design"
        for name in design.on_edge
    ]
    own_cost = design._life.by_part().drop(columns=["fuel", "bill"]).sum(axis="columns")
    said += [
        f"{name} earns more in incentive and salvage than it costs, so it is chosen even if not needed"
        for name, cost, there in zip(SIZES, own_cost, installed(design.case), strict=False)
        if cost < -1e-9 * abs(design.npc) and design.sizes[name] and not there
    ]
    return said + [
        f"{name} is {size:g}, which gives up some of the {there:g} that is installed; to keep it all, "
        "start its range there"
        for (name, size), there in zip(design.sizes.items(), installed(design.case), strict=True)
        if size < there
    ]


def size(
    case: Case, controller: Any = "load_following", seed: int = 1, *, evaluations: int = EVALUATIONS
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
    for name, value, least in (("seed", seed, 0), ("evaluations", evaluations, 100)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise InputError(f"{name}: must be a whole number of at least {least}, not {value!r}")
    if not callable(controller) and controller not in CONTROLLERS:
        raise InputError(f"controller: unknown value {controller!r}; {suggest(controller, CONTROLLERS)}")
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
