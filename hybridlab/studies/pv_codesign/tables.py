"""The notebook's tables of designs, printed filters, efficiencies and gains."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from hybridlab.models import lcl
from hybridlab.studies.pv_codesign import _inverter, _year
from hybridlab.studies.pv_codesign._case import Case
from hybridlab.studies.pv_codesign._keys import build_inverter
from hybridlab.studies.pv_codesign._problem import Design, Problem

__all__ = [
    "bridge_efficiency",
    "bridge_efficiency_at",
    "describe",
    "designs",
    "from_printed",
    "gains",
    "inverter_efficiency",
    "printed_filters",
    "slices",
    "swarm_gaps",
    "with_printed",
]

_LOADS = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1.0])  # of the rating

# Each free variable's column, and the factor from the `Design`'s unit to the column's.
_COLUMNS = {
    "tilt_deg": ("β (°)", 1),
    "n_series": ("Ns", 1),
    "switching_hz": ("fs (kHz)", 1e-3),
    "bridge_h": ("L (mH)", 1e3),
    "grid_h": ("Lg (µH)", 1e6),
    "capacitor_f": ("Cf (µF)", 1e6),
}


def describe(problem: Problem, design: Design) -> dict[str, float]:
    """Return the paper's eight variables, in its units, and the year's energy.

    Parameters
    ----------
    problem : Problem
        The case at one site.
    design : Design
        The design.

    Returns
    -------
    dict of str to float
        Each key gives its unit.
    """
    free = [(name, scale * value) for (name, scale), value in zip(_COLUMNS.values(), design, strict=True)]
    return {
        **dict(free[:2]),
        "Np": problem.n_parallel(design),
        **dict(free[2:]),
        "Rdr (Ω)": lcl.damping_ohm(design.filter),
        "energy (kWh)": problem.energy_kwh(design),
    }


def designs(problems: Mapping[str, Problem], found: Mapping[str, Mapping[str, Design]]) -> pd.DataFrame:
    """Return a row of `describe` for each site's named designs.

    Parameters
    ----------
    problems : mapping of str to Problem
        Each site's problem, by the site's name.
    found : mapping of str to mapping of str to Design
        Each site's designs, by name.

    Returns
    -------
    pandas.DataFrame
        Indexed by site and design.
    """
    rows = {(site, name): describe(problems[site], d) for site in found for name, d in found[site].items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["site", "design"])


def with_printed(table: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Return a table of `designs` with the paper's rows below ours.

    Parameters
    ----------
    table : pandas.DataFrame
        A table from `designs`.
    printed : pandas.DataFrame
        The paper's designs, with the columns of `describe`.

    Returns
    -------
    pandas.DataFrame
    """
    return pd.concat([table, pd.concat({"Printed": printed.reindex(columns=table.columns)}, names=["site"])])


def from_printed(row: pd.Series) -> Design:
    """Return the design in a row with the columns of `describe`.

    Parameters
    ----------
    row : pandas.Series
        One design, in the units that its labels give.

    Returns
    -------
    Design
    """
    tilt_deg, n_series, *rest = (float(row[name]) / scale for name, scale in _COLUMNS.values())
    return Design(tilt_deg, round(n_series), *rest)


def printed_filters(printed: pd.DataFrame) -> pd.DataFrame:
    """Return what Eqs. 11, 13 and 16 make of printed designs, and how far their rounding moves Rdr.

    Parameters
    ----------
    printed : pandas.DataFrame
        The paper's designs, with the columns of `describe` and ``Lg step (µH)``, the printed precision.

    Returns
    -------
    pandas.DataFrame
        A row for each design.
    """
    rows = {}
    for name, row in printed.iterrows():
        design = from_printed(row)
        ohms = lcl.damping_ohm(design.filter)
        half_digit = lcl.Filter(0.5e-6, 0.5e-6 * row["Lg step (µH)"], 0.5e-9)
        furthest = lcl.Filter(*np.add(design.filter, np.multiply(half_digit, [1, 1, -1])).tolist())
        rows[name] = {
            "resonance (Hz)": lcl.resonance_hz(design.filter),
            "attenuation at 2·fs": lcl.ripple_shares(design.filter, 2 * design.switching_hz)[0],
            "Rdr by Eq. 16 (Ω)": ohms,
            "Rdr printed (Ω)": row["Rdr (Ω)"],
            "rounding (Ω)": lcl.damping_ohm(furthest) - ohms + 0.0005,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(printed.index.name)


def bridge_efficiency_at(case: Case, switching_hz: float, dc_v: float, dc_w: float) -> float:
    """Return the bridge's own efficiency, the η(P, V, fs) of Eq. 8.

    Parameters
    ----------
    case : Case
        The system.
    switching_hz : float
        The switching frequency in Hz.
    dc_v : float
        The DC voltage in V.
    dc_w : float
        The DC power in W.

    Returns
    -------
    float
        A fraction. It leaves out the filter and the control unit.
    """
    inverter = build_inverter(case)._replace(control_w=0.0, inductors=lcl.Inductors(0.0, 0.0))
    lossless = lcl.Filter(1e6, 1e6, 1e-15)  # passes no ripple and draws no current
    volts, watts = np.full(1, float(dc_v)), np.full(1, float(dc_w))
    return float(_inverter.grid_power_w(inverter, float(switching_hz), lossless, volts, watts)[0] / dc_w)


def bridge_efficiency(case: Case) -> pd.DataFrame:
    """Return the bridge's efficiency over its working range, as rows for an `efficiency_table`.

    Parameters
    ----------
    case : Case
        The system.

    Returns
    -------
    pandas.DataFrame
        ``switching_khz``, ``dc_v``, ``dc_w`` and ``efficiency``, a fraction.
    """
    inverter = build_inverter(case)
    lowest_hz = max(inverter.max_switching_hz / 3, inverter.min_switching_hz)
    points = itertools.product(
        np.linspace(lowest_hz, inverter.max_switching_hz, 3),
        np.linspace(inverter.mpp_min_v, inverter.mpp_max_v, 3),
        case.rating_w * _LOADS,
    )
    rows = [
        (hz / 1e3, volts, watts, bridge_efficiency_at(case, hz, volts, watts)) for hz, volts, watts in points
    ]
    return pd.DataFrame(rows, columns=["switching_khz", "dc_v", "dc_w", "efficiency"])


def inverter_efficiency(case: Case, design: Design) -> pd.DataFrame:
    """Return the whole inverter's efficiency, with its filter and control unit, over its working range.

    Parameters
    ----------
    case : Case
        The system.
    design : Design
        The design.

    Returns
    -------
    pandas.DataFrame
        The columns of `bridge_efficiency`, at the design's switching frequency.
    """
    inverter, switching_hz = build_inverter(case), float(design.switching_hz)
    points = itertools.product(np.linspace(inverter.mpp_min_v, inverter.mpp_max_v, 3), case.rating_w * _LOADS)
    dc_v, dc_w = np.array(list(points)).T.copy()
    share = _inverter.grid_power_w(inverter, switching_hz, design.filter, dc_v, dc_w) / dc_w
    return pd.DataFrame(
        {"switching_khz": switching_hz / 1e3, "dc_v": dc_v, "dc_w": dc_w, "efficiency": share}
    )


def swarm_gaps(
    trials: Mapping[str, Mapping[str, pd.DataFrame]], best_kwh: Mapping[str, float]
) -> pd.DataFrame:
    """Return how far each site's named swarms end below `best_kwh`. An infeasible run delivers nothing.

    Parameters
    ----------
    trials : mapping of str to mapping of str to pandas.DataFrame
        By site and then by swarm, a table from `swarm.trials`.
    best_kwh : mapping of str to float
        The search's energy at each site, in kWh a year.

    Returns
    -------
    pandas.DataFrame
        A row for each site and swarm, with the gaps in per cent.
    """
    rows = {}
    for site, swarms in trials.items():
        for name, runs in swarms.items():
            gap_pct = 100 * (1 + runs["fun"].where(runs["success"], 0.0) / best_kwh[site])
            rows[site, name] = {
                "runs": len(runs),
                "feasible": runs["success"].sum(),
                "within 0.01 %": (gap_pct < 0.01).sum(),
                "best gap (%)": gap_pct.min(),
                "median gap (%)": gap_pct.median(),
                "worst gap (%)": gap_pct.max(),
                "median iterations": runs["nit"].median(),
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["site", "swarm"])


def gains(
    problems: Mapping[str, Problem], best: Mapping[str, Design], rivals: Mapping[str, Mapping[str, Design]]
) -> pd.DataFrame:
    """Return the percentage gain over each rival: from changing its array, then its inverter, and in all.

    Parameters
    ----------
    problems : mapping of str to Problem
        Each site's problem, by the site's name.
    best : mapping of str to Design
        Each site's co-design.
    rivals : mapping of str to mapping of str to Design
        Each site's other designs, by name.

    Returns
    -------
    pandas.DataFrame
        ``array``, ``inverter`` and ``total``, on the year that the designs were chosen on.
    """
    rows = []
    for site, problem in problems.items():
        for name, rival in rivals[site].items():
            halfway = rival._replace(tilt_deg=best[site].tilt_deg, n_series=best[site].n_series)
            before, between, after = map(problem.energy_kwh, (rival, halfway, best[site]))
            steps = np.array([between - before, after - between, after - before])
            rows.append((site, name, *(100 * steps / (before or math.nan))))
    return pd.DataFrame(rows, columns=["site", "over", "array", "inverter", "total"]).set_index(
        ["site", "over"]
    )


def slices(problem: Problem, design: Design) -> dict[str, pd.DataFrame]:
    """Return the energy and the feasibility as each free variable moves alone, by the variable's column.

    Parameters
    ----------
    problem : Problem
        The case at one site.
    design : Design
        The design.

    Returns
    -------
    dict of str to pandas.DataFrame
        Each table has ``energy_kwh`` and ``feasible``, by the value of the variable.
    """
    arguments = problem.swarm_arguments()
    lengths = np.linspace(max(problem._series[0] * 0.9, 1), problem._series[-1], 300).round()
    ranges = [np.arange(max(design.tilt_deg - 15, 0), min(design.tilt_deg + 15, 90), 0.05), lengths]
    ranges += [value * np.geomspace(1 / 3, 3, 121) for value in design[2:]]
    tables = {}
    for (field, (name, scale)), values in zip(_COLUMNS.items(), ranges, strict=True):
        rows = {}
        for value in np.unique([*values, getattr(design, field)]):
            x = problem._encode(design._replace(**{field: value}))
            feasible = _year.constraints(x, *arguments["args"]).max() <= 1e-12
            rows[scale * value] = (-_year.objective(x, *arguments["args"]), feasible)
        tables[name] = pd.DataFrame.from_dict(rows, orient="index", columns=["energy_kwh", "feasible"])
    return tables
