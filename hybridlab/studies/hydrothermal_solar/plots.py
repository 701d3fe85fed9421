"""The figures of the hydro-thermal-solar notebook."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from hybridlab import report
from hybridlab.report import COLORS, LABELS, subplots
from hybridlab.studies.hydrothermal_solar._panels import lettered_panels, shared_legend
from hybridlab.studies.hydrothermal_solar._problem import Problem
from hybridlab.studies.hydrothermal_solar._solar_plots import (
    VARIABLES,
    backtest_by_month,
    correlograms,
    module_curves,
    weather_forecast,
    weather_record,
)

__all__ = [
    "VARIABLES",
    "backtest_by_month",
    "convergence",
    "correlograms",
    "final_gaps",
    "firefly_moves",
    "module_curves",
    "notice",
    "optimum",
    "power_shares",
    "printed_costs",
    "sensitivity",
    "weather_forecast",
    "weather_record",
]

_METHOD_COLORS = (COLORS["firefly"], COLORS["modified_firefly"], report.PALETTE[0])
_CENT = 0.01
_GAP = "Cost above the optimum ($)"


def firefly_moves() -> Figure:
    """Draw Eqs. 11 and 12 as sums of vectors, and two squeezes of the unit box by Eqs. 13–17."""
    figure, panels = lettered_panels(["j is brighter than i", "i is brighter than j", "Squeezing"])
    points = {"i": np.array([0.12, 0.15]), "j": np.array([0.25, 0.85]), "g*": np.array([0.9, 0.4])}
    steps = {
        "Pull to j": 0.5 * (points["j"] - points["i"]),
        "Pull to g*": 0.5 * (points["g*"] - points["i"]),
        "Random step": np.array([0.03, 0.16]),
    }
    colors = dict(zip(steps, report.PALETTE, strict=False))
    for axes, names in zip(panels, (list(steps), list(steps)[1:]), strict=False):
        tail = points["i"]
        for name in names:
            axes.arrow(
                *tail, *steps[name], width=0.008, length_includes_head=True, color=colors[name], label=name
            )
            tail = tail + steps[name]
        for name, point in {**points, "new i": tail}.items():
            axes.plot(*point, "o", color="black", fillstyle="none" if name == "new i" else "full")
            axes.annotate(name, tuple(point), xytext=(-4, 5), textcoords="offset points", ha="right")
    low, high, best = np.zeros(2), np.ones(2), np.array([0.62, 0.42])
    for name in ("t", "t + 1", "t + 2"):
        panels[2].add_patch(
            Rectangle((low[0], low[1]), *(high - low), facecolor="#0000000F", edgecolor="black", lw=0.7)
        )
        panels[2].annotate(name, (low[0], high[1]), xytext=(2, -9), textcoords="offset points", fontsize=8)
        low, high = low + (best - low) ** 2 / (high - low), high - (high - best) ** 2 / (high - low)
    panels[2].plot(*best, "o", color="black")
    panels[2].annotate("g*", tuple(best), xytext=(-3, -9), textcoords="offset points", ha="right", fontsize=8)
    for axes in panels:
        axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), xticks=[0, 1], yticks=[0, 1])
        axes.set_xlabel("First volume, scaled")
        axes.grid(visible=False)
    panels[0].set(ylabel="Second volume, scaled")
    shared_legend(figure, panels[0])
    return figure


def _edges_h(problem: Problem) -> np.ndarray:
    return problem.dispatch.interval_h * np.arange(len(problem.solar_mw) + 1)


def _stack(axes: Axes, problem: Problem, schedule: pd.DataFrame, pv_label: str) -> None:
    edges, base = _edges_h(problem), np.zeros(len(schedule))
    losses_mw = schedule["losses_mw"]
    for power_mw, source, label in (
        (schedule["thermal_mw"], "thermal", "Thermal"),
        (
            schedule["hydro_mw"] - losses_mw,
            "hydro",
            "Hydro, less line losses" if losses_mw.any() else "Hydro",
        ),
        (schedule["solar_mw"], "pv", pv_label),
    ):
        top = base + power_mw.to_numpy()
        if (top > base).any():
            axes.stairs(top, edges, baseline=base, fill=True, color=COLORS[source], linewidth=0, label=label)
        base = top
    axes.stairs(
        schedule["demand_mw"], edges, baseline=None, color=COLORS["load"], linewidth=1, label="Demand"
    )
    axes.set(xlabel="Time (h)", xlim=(0, edges[-1]), ylim=(0, 1.05 * base.max()))
    if len(edges) <= 9:
        axes.set_xticks(edges)


def power_shares(problem: Problem, schedules: Mapping[str, pd.DataFrame], *, pv_label: str = "PV") -> Figure:
    """Stack each source's power under several schedules. Hydro power is net of its line losses.

    Parameters
    ----------
    problem : Problem
        The dispatch.
    schedules : mapping of str to pandas.DataFrame
        By title, a table from `Problem.schedule`.
    pv_label : str
        The legend's name for the solar power.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, panels = lettered_panels([LABELS.get(name, name) for name in schedules], sharey=True)
    for axes, schedule in zip(panels, schedules.values(), strict=True):
        _stack(axes, problem, schedule, pv_label)
    panels[0].set(ylabel="Power (MW)")
    shared_legend(figure, panels[0])
    return figure


def optimum(problem: Problem, schedule: pd.DataFrame, *, pv_label: str = "PV") -> Figure:
    """Draw an optimal schedule's powers, its volumes between their limits, and the value of water.

    Parameters
    ----------
    problem : Problem
        The dispatch.
    schedule : pandas.DataFrame
        The `schedule` from `solve`.
    pv_label : str
        The legend's name for the solar power.

    Returns
    -------
    matplotlib.figure.Figure
    """
    long = len(schedule) > 48
    figure, (power, volume, value) = lettered_panels(
        ["Power", "Reservoir", "Value of water"],
        height_in=2.0 if long else 2.8,
        across=1 if long else 3,
        sharex=True,
    )
    edges, reservoir = _edges_h(problem), problem.dispatch.reservoir
    _stack(power, problem, schedule, pv_label)
    power.set(ylabel="Power (MW)")
    volumes = np.append(reservoir.initial_acre_ft, schedule["volume_acre_ft"]) / 1000
    volume.plot(edges[1:], volumes[1:], "-" if long else "o-", color=COLORS["hydro"], markersize=3)
    volume.plot(edges[:2], volumes[:2], "--", color=COLORS["hydro"], linewidth=0.8)
    volume.plot(
        0, volumes[0], "o", color=COLORS["hydro"], fillstyle="none", clip_on=False, label="Given start"
    )
    for limit in (reservoir.min_acre_ft, reservoir.max_acre_ft):
        style: dict[str, Any] = {"color": "black", "linewidth": 1, "label": "Limits at each interval's end"}
        volume.plot(edges[[1, -1]], [limit / 1000] * 2, ":", **style)
    volume.set(xlabel="Time (h)", ylabel="Volume (1,000 acre-ft)")
    prices = schedule["water_usd_per_acre_ft"]
    value.stairs(prices, edges, baseline=None, color=COLORS["hydro"], linewidth=1.4)
    value.set(
        xlabel="Time (h)",
        ylabel="Fuel saved ($/acre-ft)",
        ylim=(min(0, 1.1 * prices.min()), 1.1 * prices.max() + 1e-3),
    )
    if long:
        power.label_outer()
        volume.label_outer()
    shared_legend(figure, power, volume)
    return figure


def convergence(panels: Mapping[str, tuple[Mapping[str, pd.DataFrame], float]]) -> Figure:
    """Draw the median and quartiles of each method's cost against its evaluations.

    Parameters
    ----------
    panels : mapping
        By title, the tables of runs by name, and their optimum [$].

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, grid = lettered_panels([LABELS.get(title, title) for title in panels], height_in=3.0, sharey=True)
    for axes, (runs, optimum_usd) in zip(grid, panels.values(), strict=True):
        report.convergence(axes, runs, optimum_usd, _GAP if axes is grid[0] else "", floor=_CENT)
    shared_legend(figure, *grid)
    return figure


def final_gaps(
    panels: Mapping[str, Mapping[str, pd.DataFrame]],
    optimum_usd: float,
    squeezed: Sequence[str],
    *,
    tie_usd: float = 0.0,
) -> Figure:
    """Draw where every run of every variant ends.

    Parameters
    ----------
    panels : mapping
        By title, the tables of runs by variant.
    optimum_usd : float
        The least total cost. [$]
    squeezed : sequence of str
        The variants that squeeze the search box.
    tie_usd : float
        Gaps below this are shaded, as too small to matter. [$]

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, grid = lettered_panels(list(panels), height_in=3.7, sharex=True, sharey=True)
    for axes, runs in zip(grid, panels.values(), strict=True):
        gaps = {name: table["fun"] - optimum_usd for name, table in runs.items()}
        report.distributions(
            axes, gaps, _GAP, colors={name: report.PALETTE[name in squeezed] for name in runs}
        )
        axes.axvline(0, color=COLORS["exact"], linestyle=":", linewidth=1.2, label="Optimum")
        axes.set_xscale("symlog", linthresh=_CENT)
        if tie_usd:
            axes.axvspan(0, tie_usd, color="#EEEEEE", zorder=0, label="A tie with the optimum")
    for color, label in zip(report.PALETTE, ("Without squeezing", "With squeezing"), strict=False):
        grid[0].plot([], [], "o", color=color, label=label)
    grid[0].set_xlim(left=-_CENT / 2)
    shared_legend(figure, grid[0])
    return figure


def sensitivity(gaps_usd: Mapping[str, pd.DataFrame], ties_usd: Mapping[str, float]) -> Figure:
    """Draw each method's median gap to the optimum under each setting.

    Parameters
    ----------
    gaps_usd : mapping of str to pandas.DataFrame
        By title, a row for each setting and a column for each method. [$]
    ties_usd : mapping of str to float
        By title, the gap below which a run ties with the optimum. [$]

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, panels = lettered_panels(list(gaps_usd), height_in=4.0, sharex=True, sharey=True)
    for axes, (title, table) in zip(panels, gaps_usd.items(), strict=True):
        rows = np.arange(len(table))
        for k, (method, gaps) in enumerate(table.items()):
            style: dict[str, Any] = {
                "color": _METHOD_COLORS[k],
                "markersize": 4.5,
                "label": LABELS.get(method, method),
            }
            axes.plot(gaps.clip(lower=0), rows + 0.15 * (k - 1), "os^"[k], **style)
        axes.axvspan(0, ties_usd[title], color="#EEEEEE", zorder=0, label="A tie with the optimum")
        axes.set_xscale("symlog", linthresh=1)
        axes.set_yticks(rows, table.index)
        axes.set(xlabel="Median cost above the optimum ($)", ylim=(len(table) - 0.5, -0.5))
    panels[0].set_xlim(-0.3, 3 * max(1, *(table.max(axis=None) for table in gaps_usd.values())))
    shared_legend(figure, panels[0])
    return figure


def printed_costs(
    tables: Mapping[str, tuple[pd.DataFrame, float]], standstill_usd: Mapping[str, float] | None = None
) -> Figure:
    """Draw the printed range and average of each method's cost against the optimum.

    Parameters
    ----------
    tables : mapping
        By case, the printed costs and the optimum of the printed equations [$].
    standstill_usd : mapping, optional
        By case, the optimum if the hydro unit may stand still. [$]

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, panels = lettered_panels(list(tables), height_in=3.5, sharey=True)
    for axes, (title, (table, optimum_usd)) in zip(panels, tables.items(), strict=True):
        for row, item in enumerate(table.itertuples()):
            axes.plot([item.minimum / 1000, item.maximum / 1000], [row, row], "|-", color=COLORS[item.method])
            axes.plot(item.average / 1000, row, "o", color=COLORS[item.method])
        left = axes.get_xlim()[0]
        least = (standstill_usd or {}).get(title, optimum_usd) / 1000
        axes.axvspan(left, least, color="#E3E3E3", zorder=0, label="No feasible schedule")
        line: dict[str, Any] = {"color": COLORS["exact"], "linewidth": 1.2}
        if standstill_usd:
            axes.axvline(least, linestyle="--", label="Optimum if the hydro unit may stand still", **line)
        axes.axvline(optimum_usd / 1000, linestyle=":", label="Optimum of the printed equations", **line)
        axes.set_yticks(
            range(len(table)), table["method"].map(LABELS) + ", " + table["population"].astype(str)
        )
        axes.locator_params(axis="x", nbins=5)
        axes.set(xlabel="Total cost (thousand $)", xlim=left, ylim=(len(table) - 0.5, -0.5))
    panels[0].plot([], [], "o-", color=COLORS["rule"], label="Printed minimum, average and maximum")
    shared_legend(figure, panels[0])
    return figure


def notice(text: str) -> Figure:
    """Return a figure that holds only a message, for a slider that has no answer to draw.

    Parameters
    ----------
    text : str
        The message.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, axes = subplots(height_in=1.2)
    axes.set_axis_off()
    axes.text(0, 0.5, textwrap.fill(text, 100), va="center")
    return figure
