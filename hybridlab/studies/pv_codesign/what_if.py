"""What changes the answer: another wiring, another tracker, another climate, other devices."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab._progress import progress
from hybridlab.models import pv_cell
from hybridlab.studies.pv_codesign import _filter_search, _inverter, _strings, _year
from hybridlab.studies.pv_codesign._case import Case
from hybridlab.studies.pv_codesign._problem import Design, Problem
from hybridlab.studies.pv_codesign._search import best_design, best_filter, separate
from hybridlab.studies.pv_codesign.tables import describe

__all__ = [
    "by_ripple_limit",
    "held_out_gains",
    "one_more_string",
    "sensitivity",
    "shorter_strings",
    "shortfall_by_climate",
    "with_shunt_loss",
]

_KINDS: tuple[Literal["rated", "european"], ...] = ("rated", "european")

# What the paper leaves out: the section and the keys that `sensitivity` halves and doubles together.
_ASSUMED = {
    "Conduction drops": (
        "inverter",
        ("igbt_threshold_v", "igbt_resistive_v", "diode_threshold_v", "diode_resistive_v"),
    ),
    "Switching energy": ("inverter", ("switching_nj_per_va",)),
    "Winding resistance": ("filter", ("winding_ohm_per_h",)),
    "Core loss": ("filter", ("core_loss_tangent",)),
    "Ripple limits": ("filter", ("max_bridge_ripple", "max_grid_ripple")),
}


def one_more_string(problem: Problem, design: Design) -> Design:
    """Return the design with the longest strings of which at least one more fits the rating.

    Parameters
    ----------
    problem : Problem
        The case at one site.
    design : Design
        The design.

    Returns
    -------
    Design
        It is the same design if ``inverter.max_dc_a`` allows no more strings.
    """
    strings = problem.n_parallel(design) + 1
    if not _strings.within_current_limit(problem._year, strings):
        return design
    return design._replace(n_series=max(_strings.longest_by_rating(problem._year, strings), 1))


def _delivered_kwh(problem: Problem, design: Design, string_v: np.ndarray, cell_w: np.ndarray) -> float:
    year, inverter, cells = problem._year, problem._inverter, design.n_series * problem.n_parallel(design)
    dc_v, dc_w = _year.taken(inverter, string_v, year.kept * cells * cell_w)
    grid_w = _inverter.grid_power_w(inverter, float(design.switching_hz), design.filter, dc_v, dc_w)
    return float(year.kwh_per_w * grid_w.sum())


def _held_kwh(problem: Problem, design: Design) -> float:
    """Return the year's energy if the inverter holds the array at its lowest voltage in place of stopping."""
    poa, temp_cell = problem._conditions(design.tilt_deg)
    cell_v, cell_w = pv_cell.maximum_power_points(problem._cell, poa, temp_cell)
    lowest_v = problem._inverter.mpp_min_v
    held_v = lowest_v / design.n_series
    for t in np.flatnonzero(cell_v < held_v):
        diode = pv_cell.at_conditions(problem._cell, poa[t], temp_cell[t])
        cell_w[t] = held_v * max(pv_cell.current(diode, held_v), 0.0)
    return _delivered_kwh(problem, design, np.maximum(design.n_series * cell_v, lowest_v), cell_w)


def shorter_strings(
    problems: Mapping[str, Problem], best: Mapping[str, Design], shorter: Mapping[str, Design]
) -> pd.DataFrame:
    """Return what each site's `shorter` design loses, with an inverter that stops and one that holds.

    Parameters
    ----------
    problems : mapping of str to Problem
        Each site's problem, by the site's name.
    best : mapping of str to Design
        Each site's co-design.
    shorter : mapping of str to Design
        Each site's design with shorter strings, as from `one_more_string`.

    Returns
    -------
    pandas.DataFrame
        A row for each site: both wirings, their kWh a year, and the two losses in per cent.
    """
    rows = {}
    for site, problem in problems.items():
        ours, theirs = best[site], shorter[site]
        rows[site] = {
            "best": f"{ours.n_series} × {problem.n_parallel(ours)}",
            "shorter": f"{theirs.n_series} × {problem.n_parallel(theirs)}",
            "best (kWh)": problem.energy_kwh(ours),
            "shorter (kWh)": problem.energy_kwh(theirs),
            "lost under Eq. 6 (%)": 100 * (1 - problem.energy_kwh(theirs) / problem.energy_kwh(ours)),
            "lost if the voltage is held (%)": 100
            * (1 - _held_kwh(problem, theirs) / _held_kwh(problem, ours)),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("site")


def shortfall_by_climate(problem: Problem, design: Design, rival: Design) -> pd.Series:
    """Return the percentage by which `rival` falls short of `design`, by change in air temperature (K).

    Parameters
    ----------
    problem : Problem
        The case at one site.
    design : Design
        The design.
    rival : Design
        The design to set against it. It is given the first's tilt.

    Returns
    -------
    pandas.Series
        The shortfall from 60 K colder to 10 K warmer.
    """
    poa, temp_cell = problem._conditions(design.tilt_deg)
    shortfall = {}
    for warmer_k in range(-60, 11):
        cell_v, cell_w = pv_cell.maximum_power_points(problem._cell, poa, temp_cell + warmer_k)
        ours, theirs = (_delivered_kwh(problem, d, d.n_series * cell_v, cell_w) for d in (design, rival))
        shortfall[warmer_k] = 100 * (1 - theirs / ours) if ours else math.nan
    return pd.Series(shortfall)


def with_shunt_loss(case: Case) -> Case:
    """Return the case with the highest MPP voltage that its datasheet allows: the loss is all in shunt.

    Parameters
    ----------
    case : Case
        The system.

    Returns
    -------
    Case
    """
    # The fit comes as near to this voltage as it can.
    return case.replace(cell=case.cell.replace(cec=None, mpp_v=0.999 * case.cell.open_circuit_v))


def held_out_gains(problem: Problem) -> pd.Series:
    """Return the gain of co-design on weather that neither design was chosen on.

    Both designs are made on alternate weeks and scored on the weeks between. The halves then change
    places, so that every hour is scored once. With under four weeks of weather, days take the place of
    weeks. The voltage and ripple limits hold for the whole year throughout.

    Parameters
    ----------
    problem : Problem
        The case at one site.

    Returns
    -------
    pandas.Series
        The gain in per cent over each kind of `separate` design, ``rated`` and ``european``. It is NaN
        where the weather is too short to halve, or a half has no such design.
    """
    days = (problem.weather.index - problem.weather.index[0].normalize()).days.to_numpy()
    odd = days // (7 if days[-1] >= 27 else 1) % 2 == 1
    kwh = pd.Series(0.0, index=["together", *_KINDS])
    try:
        if len(set(odd[problem._site.lit])) < 2:
            raise InputError("one half has no daylight")
        for half in (odd, ~odd):
            seen, unseen = problem._during(half), problem._during(~half)
            designs = [best_design(seen), *(separate(seen, efficiency=kind) for kind in _KINDS)]
            kwh += [unseen.energy_kwh(design) * (~half).mean() for design in designs]
    except InputError:
        kwh[:] = math.nan
    return 100 * (kwh["together"] / kwh.iloc[1:].where(kwh.iloc[1:] > 0) - 1)


def by_ripple_limit(problem: Problem, design: Design, limits: Sequence[float]) -> pd.DataFrame:
    """Return the best inverter for a design's array, under each limit on the ripple into the grid.

    Parameters
    ----------
    problem : Problem
        The case at one site.
    design : Design
        Its tilt and string length are kept.
    limits : sequence of float
        Values of ``filter.max_grid_ripple``: the RMS ripple as a fraction of the rated current.

    Returns
    -------
    pandas.DataFrame
        The columns of `tables.describe`, by the limit in per cent. A row is NaN if no filter meets it.
    """
    case, rows, starts = problem.case, [], [problem._encode(design)[2:], *_filter_search.STARTS]
    for limit in limits:
        stricter = case.replace(filter=case.filter.replace(max_grid_ripple=float(limit)))
        try:
            other = problem._with_parts(stricter)
            y = best_filter(other, float(design.tilt_deg), float(design.n_series), starts)
            rows.append(describe(other, other.design(np.array([*design[:2], *y]))))
        except InputError:
            rows.append({})
    index = pd.Index((100 * np.array(limits)).round(9), name="grid ripple limit (%)")
    return pd.DataFrame(rows, index=index, columns=list(describe(problem, design)))


def _variants(case: Case) -> Iterator[tuple[str, Case]]:
    yield "As given", case
    for (name, (section, keys)), factor in itertools.product(_ASSUMED.items(), (0.5, 2)):
        given = getattr(case, section)
        if not (section == "inverter" and case.inverter.efficiency_table):
            changes = {key: factor * getattr(given, key) for key in keys}
            yield f"{name} × {factor:g}", case.model_copy(update={section: given.model_copy(update=changes)})
    if case.cell.mpp_v is None:
        yield "Cell with shunt loss in place of series loss", with_shunt_loss(case)


def sensitivity(case: Case) -> pd.DataFrame:
    """Return the first site's co-design, or NaN, with each assumed parameter halved and doubled.

    Parameters
    ----------
    case : Case
        The system.

    Returns
    -------
    pandas.DataFrame
        A row for each variant: the columns of `tables.describe`, and the gain in per cent over the separate
        design for rated power, on the same year.
    """
    rows: dict[str, dict[str, float]] = {}
    given: Problem | None = None
    for name, variant in progress(list(_variants(case)), "variants", delay_s=1):
        row = rows[name] = {}
        try:
            problem = given._with_parts(variant) if given and variant.cell == case.cell else Problem(variant)
            given, best = given or problem, best_design(problem)
            row.update(describe(problem, best))
            row["gain (%)"] = 100 * (row["energy (kWh)"] / problem.energy_kwh(separate(problem)) - 1)
        except InputError:
            continue  # the variant has no feasible design, or no separate one
    return pd.DataFrame(list(rows.values()), index=pd.Index(rows, name="variant"))
