"""A design that was chosen: its cost, its bound, the limits that it must meet, and what to know of it."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.microgrid import _economics
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._custom import Controller
from hybridlab.microgrid._economics import DIESEL, SIZES
from hybridlab.microgrid._economics_case import installed, resized
from hybridlab.microgrid._economics_life import Life, baseline, figures, live
from hybridlab.microgrid._sizing_bound import Relaxation
from hybridlab.microgrid._sizing_lanes import Scores, survival_scores
from hybridlab.microgrid._sizing_search import axes_of, ranked, shortfalls
from hybridlab.microgrid._survival import survival_of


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

    def __init__(self, case: Case, controller: str | Controller, life: Life, tried: pd.DataFrame) -> None:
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


def chosen(case: Case, controller: str | Controller, tried: pd.DataFrame, life: Life | None = None) -> Design:
    """Return the first of `ranked` designs, if it meets the limits."""
    best = tried.iloc[0]
    sizes = best[list(SIZES)]
    if best["shortfall"]:
        named = ", ".join(f"{name} {size:g}" for name, size in sizes.items() if case._may_have(str(name)))
        missed, advice = missed_limits(case, best), "Ease a limit, or widen sizing"
        if "min_survival_h" in missed and case._may_have("battery_kwh"):
            advice += (
                ". No built-in controller keeps a reserve in the battery for an outage, so it may take a "
                "diesel, or an economics.survival_share below 1"
            )
        raise InputError(
            f"no design that was tried under {getattr(controller, '__name__', controller)} meets the limits. "
            f"The nearest has {named}: {'; '.join(missed.values())}. {advice}"
        )
    return Design(case, controller, life or live(resized(case, sizes.to_numpy()), controller), tried)


def best_of(case: Case, controller: str | Controller, lives: list[Life]) -> Design:
    """Return the cheapest of these plants that meets the limits."""
    tried = ranked(pd.DataFrame(map(scored, lives)), case)
    life = next(life for life in lives if (life.sizes[0] == tried.loc[0, list(SIZES)]).all())
    return chosen(case, controller, tried, life)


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
