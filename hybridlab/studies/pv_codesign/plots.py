"""The notebook's figures."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from hybridlab.report import COLORS, PALETTE, convergence, subplots
from hybridlab.studies.pv_codesign._problem import Design, Problem

__all__ = [
    "climate",
    "efficiency",
    "energy",
    "losses",
    "ripple",
    "ripple_limit",
    "slices",
    "string",
    "swarms",
    "window",
]

_LIMIT = {"color": COLORS["exact"], "linestyle": ":", "linewidth": 1.0}
_FAINT = "#BBBBBB"
_VARIABLES = ("Tilt", "String length", "Switching", "Inductor", "Inductor", "Capacitor")


def _legend_above(figure: Figure, axes: object, columns: int) -> None:
    handles, labels = np.ravel(np.array(axes))[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=columns)


def _short(name: str) -> str:
    return name if len(name) <= 22 else f"{name[:21]}…"


def efficiency(table: pd.DataFrame, whole: pd.DataFrame | None = None) -> Figure:
    """Draw efficiency against power, with a line for each DC voltage.

    Parameters
    ----------
    table : pandas.DataFrame
        From `tables.bridge_efficiency`. Each frequency gets a panel.
    whole : pandas.DataFrame, optional
        From `tables.inverter_efficiency`, for one more panel.

    Returns
    -------
    matplotlib.figure.Figure
    """
    panels = {f"Bridge alone\nat {khz:.3g} kHz": rows for khz, rows in table.groupby("switching_khz")}
    if whole is not None:
        panels[f"Whole inverter\nat {whole['switching_khz'].iloc[0]:.3g} kHz"] = whole
    figure, axes = subplots(1, len(panels), height_in=2.8, sharey=True)
    for panel, (title, rows) in zip(axes, panels.items(), strict=True):
        for (volts, line), marker in zip(rows.groupby("dc_v"), "os^", strict=True):
            style = {"marker": marker, "markersize": 2.5, "linewidth": 1, "label": f"{volts:.0f} V DC"}
            panel.plot(line["dc_w"] / 1e3, 100 * line["efficiency"], **style)
        panel.set(title=title, xlabel="DC power (kW)")
    if whole is not None:  # the lightest load would flatten the rest
        shown = pd.concat([table, whole]).query(f"dc_w > {0.08 * whole['dc_w'].max()}")
        axes[0].set_ylim(math.floor(100 * shown["efficiency"].min()) - 1, 100)
    axes[0].set_ylabel("Efficiency (%)")
    _legend_above(figure, axes, 3)
    return figure


def ripple_limit(table: pd.DataFrame, given_pct: float, max_switching_khz: float) -> Figure:
    """Draw the best switching frequency, and the energy, against the limit on the ripple into the grid.

    Parameters
    ----------
    table : pandas.DataFrame
        From `what_if.by_ripple_limit`.
    given_pct : float
        The case's own limit in per cent.
    max_switching_khz : float
        The devices' limit in kHz.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, (left, right) = subplots(1, 2, height_in=2.7, sharex=True)
    left.plot(table["fs (kHz)"], "o-", markersize=3)
    right.plot(100 * (1 - table["energy (kWh)"] / table["energy (kWh)"].max()), "o-", markersize=3)
    left.axhline(max_switching_khz, **_LIMIT, label="Fastest that the devices allow")
    for panel, label in ((left, "Best switching frequency (kHz)"), (right, "Energy lost to the limit (%)")):
        panel.axvline(given_pct, color=COLORS["rule"], linestyle="--", linewidth=1, label="Limit in the case")
        panel.set(xscale="log", xlabel="Limit on grid ripple (% of rated current)", ylabel=label)
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        panel.xaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_minor_formatter("")
    _legend_above(figure, left, 2)
    return figure


def ripple(run: pd.DataFrame, switching_hz: float) -> Figure:
    """Draw a cycle of the switched currents, and their ripple for a few periods where it is largest.

    Parameters
    ----------
    run : pandas.DataFrame
        From `checks.switched_run`.
    switching_hz : float
        The switching frequency in Hz.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, (cycle, close) = subplots(1, 2, height_in=2.6)
    middle, span_ms = run["bridge_ripple_a"].iloc[: len(run) // 2].abs().idxmax(), 1.5e3 / switching_hz
    near = run.loc[middle - span_ms : middle + span_ms]
    for side, label, color in (("bridge", "In L", PALETTE[0]), ("grid", "In Lg, into the grid", PALETTE[1])):
        cycle.plot(run[f"{side}_a"], color=color, linewidth=0.5)
        close.plot(1e3 * (near.index - near.index[0]), near[f"{side}_ripple_a"], color=color, label=label)
    cycle.set(title="One grid cycle", xlabel="Time (ms)", ylabel="Current (A)")
    close.set(title="Three switching periods", xlabel="Time (µs)", ylabel="Ripple (A)")
    _legend_above(figure, close, 2)
    return figure


def swarms(runs: Mapping[str, Mapping[str, pd.DataFrame]], best_kwh: Mapping[str, float]) -> Figure:
    """Draw how far each site's swarms are below the search without a swarm.

    Parameters
    ----------
    runs : mapping of str to mapping of str to pandas.DataFrame
        By site and then by swarm, a table from `swarm.trials`.
    best_kwh : mapping of str to float
        The search's energy at each site, in kWh a year.

    Returns
    -------
    matplotlib.figure.Figure
    """
    columns = min(len(runs), 2)
    rows = math.ceil(len(runs) / columns)
    figure, axes = subplots(rows, columns, height_in=0.4 + 2.4 * rows, sharey=True, squeeze=False)
    for number, (panel, (site, tables)) in enumerate(zip(axes.flat, runs.items(), strict=False)):
        in_percent = {
            name: table.assign(history=[100 * history / best_kwh[site] for history in table["history"]])
            for name, table in tables.items()
        }
        convergence(
            panel, in_percent, -100.0, "" if number % columns else "Gap to the search (%)", floor=1e-5
        )
        panel.lines[-1].set_label("Search without a swarm")  # it is thorough, but no proven optimum
        panel.set(title=_short(site), ylim=(None, 30))
    for panel in axes.flat[len(runs) :]:
        panel.remove()
    _legend_above(figure, axes, 3)
    return figure


def slices(tables: Mapping[str, pd.DataFrame], chosen: Mapping[str, float]) -> Figure:
    """Draw the energy against each free variable, with the others held at the chosen design.

    Parameters
    ----------
    tables : mapping of str to pandas.DataFrame
        From `tables.slices`.
    chosen : mapping of str to float
        The design, from `tables.describe`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, axes = subplots(2, 3, height_in=4.4)
    for number, (panel, (name, table)) in enumerate(zip(axes.flat, tables.items(), strict=True)):
        change = 100 * (table["energy_kwh"] / chosen["energy (kWh)"] - 1)
        style = {"marker": "o", "markersize": 2.5} if len(table) < 40 else {}
        panel.plot(change, color=_FAINT, linestyle="--", label="Breaks a limit", **style)
        panel.plot(change.where(table["feasible"]), color=PALETTE[0], label="Feasible", **style)
        panel.plot(chosen[name], 0, "o", color=COLORS["exact"], label="Co-design")
        panel.set(xlabel=f"{_VARIABLES[number]} {name}", ylabel="" if number % 3 else "Change in energy (%)")
    _legend_above(figure, axes, 3)
    return figure


def energy(kwh: pd.DataFrame, gains: pd.DataFrame) -> Figure:
    """Draw each design's energy, and the gains of co-design.

    Parameters
    ----------
    kwh : pandas.DataFrame
        The energy in kWh a year: a row for each site, a column for each design.
    gains : pandas.DataFrame
        From `tables.gains`. A column ``held out``, in per cent, is drawn too.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, (left, right) = subplots(1, 2, height_in=1.7 + 0.85 * len(kwh))
    colors = (COLORS["pv"], COLORS["rule"], _FAINT)
    for number, (name, color) in enumerate(zip(kwh, colors, strict=False)):
        bars = left.barh(np.arange(len(kwh)) + 0.28 * (number - 1), kwh[name], 0.26, color=color, label=name)
        left.bar_label(bars, fmt="{:,.1f}", padding=2, fontsize=8)
    left.set_yticks(range(len(kwh)), kwh.index.map(_short))
    left.set(xlabel="Energy into the grid (kWh a year)", xlim=(0, 1.3 * kwh.max().max()))
    rows = np.arange(len(gains))
    for part, offset, color in (("array", -0.17, PALETTE[0]), ("inverter", 0.17, PALETTE[2])):
        right.barh(rows + offset, gains[part], 0.32, color=color, label=f"From the {part}")
    right.plot(gains["total"], rows, "D", color=COLORS["exact"], label="In all, same year")
    if "held out" in gains:
        ring = {"color": PALETTE[1], "fillstyle": "none", "markersize": 7, "mew": 1.4}
        right.plot(gains["held out"], rows, "o", **ring, label="In all, unseen weeks")
    right.axvline(0, color=COLORS["exact"], linewidth=0.6)
    right.set_yticks(
        rows, [f"{_short(site)}\n{rival.removeprefix('Separate, ')}" for site, rival in gains.index]
    )
    right.set_xlabel("Gain of co-design (%)")
    left.xaxis.set_major_formatter("{x:,.0f}")
    for panel in (left, right):
        panel.invert_yaxis()
        panel.locator_params(axis="x", nbins=4)
        panel.grid(axis="y", visible=False)
        panel.legend(loc="lower left", bbox_to_anchor=(0, 1))
    return figure


def string(hours: pd.DataFrame, lowest_v: float) -> Figure:
    """Draw the array's voltage, current and power for three days around two bright hours.

    Parameters
    ----------
    hours : pandas.DataFrame
        From `Problem.hours`.
    lowest_v : float
        The bottom of the voltage window, in V.

    Returns
    -------
    matplotlib.figure.Figure
    """
    inner = hours.iloc[36:-36] if hours["poa_w_m2"].iloc[36:-36].any() else hours  # so the days are whole
    bright = inner["temp_cell_c"][inner["poa_w_m2"] > 0.6 * inner["poa_w_m2"].max()]
    figure, axes = subplots(3, 2, height_in=4.6, sharex="col", sharey="row")
    for column, title, moment in zip(
        axes.T, ("Coldest", "Hottest"), (bright.idxmin(), bright.idxmax()), strict=True
    ):
        days = hours.loc[moment - pd.Timedelta(hours=36) : moment + pd.Timedelta(hours=36)]
        elapsed = (days.index - moment) / pd.Timedelta(hours=1)
        volts = days["mpp_v"].where(days["mpp_v"] > 0)
        style = {"color": COLORS["pv"], "drawstyle": "steps-mid"}
        column[0].plot(elapsed, volts, **style)
        column[0].axhline(lowest_v, **_LIMIT, label="Bottom of the voltage window")
        column[1].plot(elapsed, (days["mpp_w"] / volts).fillna(0), **style)
        column[2].plot(elapsed, days["mpp_w"] / 1e3, **style, label="Array at its MPP")
        shade = {"color": COLORS["grid"], "step": "mid", "alpha": 0.35, "lw": 0}
        column[2].fill_between(elapsed, days["grid_w"] / 1e3, **shade, label="Into the grid")
        column[0].set_title(f"{title}: {moment.day} {moment:%B}, cells at {bright[moment]:.0f} °C")
        column[2].set(xlabel=f"Time from the {title.lower()} bright hour (h)", xticks=range(-36, 37, 12))
    for panel, label in zip(axes[:, 0], ("Voltage (V)", "Current (A)", "Power (kW)"), strict=True):
        panel.set_ylabel(label)
    handles = [handle for panel in axes[::-1, 0] for handle in panel.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside upper center", ncols=3)
    return figure


def losses(flow_kwh: pd.DataFrame) -> Figure:
    """Draw each loss as a share of the nameplate energy.

    Parameters
    ----------
    flow_kwh : pandas.DataFrame
        A column from `Problem.energy_flow_kwh` for each site.

    Returns
    -------
    matplotlib.figure.Figure
    """
    shares = (100 * flow_kwh / flow_kwh.iloc[0]).iloc[1:-1]
    figure, axes = subplots(height_in=1.6 + 0.95 * shares.shape[1])
    height = 0.8 / shares.shape[1]
    for number, site in enumerate(shares):
        rows = np.arange(len(shares)) - 0.4 + (number + 0.5) * height
        axes.bar_label(
            axes.barh(rows, shares[site], height, label=_short(site)), fmt="{:.2f}", padding=2, fontsize=7
        )
    axes.set_yticks(range(len(shares)), shares.index)
    axes.set(xlabel="Share of the nameplate energy (%)", ylim=(len(shares) - 0.5, -0.5))
    axes.margins(x=0.08)
    axes.grid(axis="y", visible=False)
    _legend_above(figure, axes, 4)
    return figure


def climate(shortfall_pct: pd.DataFrame, printed_pct: float | None) -> Figure:
    """Draw the energy that a shorter string loses at each site, were the air colder or warmer.

    Parameters
    ----------
    shortfall_pct : pandas.DataFrame
        A column from `what_if.shortfall_by_climate` for each site.
    printed_pct : float, optional
        The paper's loss in per cent, or None.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, axes = subplots(height_in=2.7)
    for site, dashes in zip(shortfall_pct, ("-", "--", "-.", ":") * 2, strict=False):
        (line,) = axes.plot(shortfall_pct[site], linestyle=dashes, label=_short(site))
        axes.plot(0, shortfall_pct.loc[0, site], "o", color=line.get_color())
    if printed_pct is not None:
        axes.axhline(printed_pct, **_LIMIT, label=f"Printed, {printed_pct:g} %")
    axes.set(xlabel="Change in every hour's air temperature (K)", ylabel="Energy lost (%)")
    _legend_above(figure, axes, 4)
    return figure


def window(problem: Problem, design: Design) -> Figure:
    """Draw each hour's maximum power point against the inverter's voltage window.

    Parameters
    ----------
    problem : Problem
        The case at one site.
    design : Design
        The design.

    Returns
    -------
    matplotlib.figure.Figure
    """
    hours, given = problem.hours(design), problem.case.inverter
    hours = hours[hours["mpp_v"] > 0]
    figure, axes = subplots(height_in=3.0)
    used = hours["grid_w"] > 0
    for rows, color, label in ((hours[used], COLORS["pv"], "Used"), (hours[~used], COLORS["rule"], "Lost")):
        axes.plot(rows["mpp_v"], rows["mpp_w"] / 1e3, ".", color=color, markersize=2, alpha=0.6, label=label)
    axes.axvline(given.mpp_min_v, **_LIMIT, label="Voltage window")
    axes.axvline(given.mpp_max_v, **_LIMIT)
    axes.set(
        title=f"{_short(problem.name)}, {design.n_series} × {problem.n_parallel(design)} at "
        f"{design.tilt_deg:.0f}°: {problem.energy_kwh(design):,.0f} kWh a year",
        xlabel="Voltage at the maximum power point (V)",
        ylabel="Power (kW)",
        xlim=(0.6 * given.mpp_min_v, 1.1 * given.mpp_max_v),
        ylim=(0, 1.15e-3 * problem.case.rating_w * max(problem.case.dc_ac_ratio, 1)),
    )
    figure.legend(loc="outside upper center", ncols=3, markerscale=4)
    return figure
