"""The study's figures. Each takes results that are already computed."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator
from scipy import signal

from hybridlab.report import COLORS, PALETTE, subplots
from hybridlab.studies.dc_microgrid._case import Case
from hybridlab.studies.dc_microgrid._kernel import BANDS_PCT
from hybridlab.studies.dc_microgrid._keys import Event
from hybridlab.studies.dc_microgrid._simulate import Run

__all__ = ["battery_sizes", "bode", "estimator", "excursions", "sources", "traces", "voltage_and_hydro"]

_STYLES = {
    "baseline": {"label": "Baseline", "color": PALETTE[6], "linestyle": "-"},
    "aems": {"label": "AEMS, by its equations", "color": PALETTE[1], "linestyle": "-"},
    "replay": {"label": "Replay of printed set points", "color": PALETTE[4], "linestyle": "-."},
    "follow": {"label": "Load following", "color": PALETTE[0], "linestyle": "--"},
}
_AXES = {
    "load_kw": "Load demand (kW)",
    "pv_kw": "PV (kW)",
    "hydro_kw": "Hydro (kW)",
    "battery_kw": "Battery discharge (kW)",
    "battery_a": "Battery current (A)",
    "voltage_v": "Bus voltage (V)",
}


def _styles(names: Sequence[str]) -> dict[str, dict[str, Any]]:
    spare = cycle(PALETTE[n] for n in (2, 3, 5, 7))
    return {name: _STYLES.get(name) or {"label": name, "color": next(spare)} for name in names}


def _legend(figure: Figure, axes: Axes) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def _bands(axes: Axes, case: Case) -> None:
    for band in BANDS_PCT:
        low_v, high_v = (case.bus.voltage_v * (1 + sign * band / 100) for sign in (-1, 1))
        axes.axhspan(low_v, high_v, color=COLORS["battery"], alpha=0.08, linewidth=0)


def _shown(run: Run, event: Event) -> pd.DataFrame:
    return run.traces.loc[event.start_s - (event.end_s - event.start_s) / 3 :]


def _panels(case: Case, order: Sequence[str]) -> tuple[Figure, dict[str, Axes]]:
    figure, grid = subplots(3, 2, height_in=5.6, sharex=True)
    panels = dict(zip(order, grid.flat, strict=True))
    for letter, (name, axes) in zip("abcdef", panels.items(), strict=True):
        axes.set_title(f"({letter}) {_AXES[name]}")
    for axes in grid[-1]:
        axes.set_xlabel("Time (s)")
    _bands(panels["voltage_v"], case)
    return figure, panels


def traces(case: Case, event: Event, runs: Mapping[str, Run]) -> Figure:
    """Draw one event under several controllers. The shading marks ±5 % and ±15 % of the rated voltage."""
    figure, panels = _panels(case, list(_AXES))
    first = _shown(next(iter(runs.values())), event)
    panels["load_kw"].plot(first["load_kw"], color=COLORS["load"])
    panels["pv_kw"].plot(first["pv_kw"], color=COLORS["pv"])
    for name, style in _styles(list(runs)).items():
        for column in ("hydro_kw", "battery_kw", "battery_a", "voltage_v"):
            panels[column].plot(_shown(runs[name], event)[column], linewidth=1.2, **style)
    for column in ("load_kw", "pv_kw", "hydro_kw"):
        panels[column].set_ylim(0, 1.08 * panels[column].dataLim.y1 + 1e-3)
    _legend(figure, panels["hydro_kw"])
    return figure


def sources(case: Case, event: Event, run: Run) -> Figure:
    """Draw one run, with the panels in the order of the paper's oscilloscope pictures."""
    figure, panels = _panels(case, ["voltage_v", "load_kw", "battery_kw", "hydro_kw", "battery_a", "pv_kw"])
    shown = _shown(run, event)
    for column, axes in panels.items():
        axes.plot(shown[column], color=COLORS.get(column.split("_")[0], COLORS["load"]))
    panels["hydro_kw"].plot(shown["set_point_kw"], ":", color=COLORS["rule"], label="Set point")
    panels["hydro_kw"].legend(loc="upper left")
    return figure


def voltage_and_hydro(case: Case, event: Event, runs: Mapping[str, Run]) -> Figure:
    """Draw the bus voltage and the hydro power of one event under several controllers."""
    figure, (left, right) = subplots(1, 2, height_in=2.7)
    for name, style in _styles(list(runs)).items():
        shown = _shown(runs[name], event)
        left.plot(shown["voltage_v"], **style)
        right.plot(shown["hydro_kw"], **style)
    right.plot(shown["load_kw"] - shown["pv_kw"], color=COLORS["load"], linewidth=0.8, label="Load less PV")
    _bands(left, case)
    left.set(xlabel="Time (s)", ylabel=_AXES["voltage_v"])
    right.set(xlabel="Time (s)", ylabel=_AXES["hydro_kw"])
    _legend(figure, right)
    return figure


def bode(panels: Mapping[str, Mapping[str, signal.TransferFunction]], low: float, high: float) -> Figure:
    """Draw gain and phase from `low` to `high` rad/s, with a column for each group of loops."""
    figure, grid = subplots(2, len(panels), height_in=4.2, sharex=True, sharey="row", squeeze=False)
    frequencies = np.geomspace(low, high, 800)
    for (top, bottom), (title, loops) in zip(grid.T, panels.items(), strict=True):
        for (name, loop), dashes in zip(loops.items(), cycle(("-", "--", "-.", ":"))):
            _, gain_db, phase_deg = loop.bode(frequencies)
            top.semilogx(frequencies, gain_db, dashes, label=name)
            bottom.semilogx(frequencies, phase_deg, dashes)
        top.axhline(0, color=COLORS["exact"], linewidth=0.6)
        bottom.axhline(-180, color=COLORS["exact"], linewidth=0.6)
        top.set_title(title)
        top.legend()
        bottom.set(xlabel="Frequency (rad/s)", xlim=(low, high))
        bottom.yaxis.set_major_locator(MultipleLocator(90))
    grid[0, 0].set_ylabel("Gain (dB)")
    grid[1, 0].set_ylabel("Phase (°)")
    return figure


def estimator(history_kw: Sequence[float], estimates_kw: Mapping[str, float]) -> Figure:
    """Draw the last eight load levels, and beside them each named value for the next one."""
    figure, axes = subplots(height_in=2.6)
    numbers = range(len(history_kw))[-8:]
    count = len(numbers)
    seen = axes.bar(range(count), history_kw[-count:], color=COLORS["rule"])
    ahead = axes.bar(count + np.arange(len(estimates_kw)), list(estimates_kw.values()), color=COLORS["hydro"])
    for bars in (seen, ahead):
        axes.bar_label(bars, fmt="%.4g", fontsize=8)
    names = [*(f"Load {n + 1}" for n in numbers), *estimates_kw]
    axes.set_xticks(range(len(names)), names)
    axes.set_ylabel("Power (kW)")
    axes.margins(y=0.12)
    axes.grid(axis="x", visible=False)
    return figure


def _shares(table: pd.DataFrame, labels: Mapping[str, str]) -> tuple[Figure, Any]:
    """Draw, for each column, the share of events at or below each value. Infinite values never count."""
    figure, grid = subplots(1, len(labels), height_in=2.9, sharey=True)
    for axes, (column, label) in zip(grid, labels.items(), strict=True):
        for name, style in _styles(list(table.index.unique("controller"))).items():
            values = np.sort(table.loc[name, column].to_numpy())
            shares = 100 * np.arange(len(values) + 1) / len(values)
            axes.step(np.r_[values[0], values], shares, where="post", **style)
        axes.set(xlabel=label, ylim=(0, 102))
    return figure, grid


def excursions(scores: pd.DataFrame) -> Figure:
    """Draw the spread over the events of a table from `compare`."""
    labels = {"min_voltage_v": "Lowest voltage (V)"}
    labels |= {f"outside_{band}pct_s": f"Time outside ±{band} % (s)" for band in BANDS_PCT}
    figure, grid = _shares(scores, labels)
    grid[0].set_ylabel("Events at or below (%)")
    _legend(figure, grid[0])
    return figure


def battery_sizes(case: Case, sizes: pd.DataFrame) -> Figure:
    """Draw the share of events that a battery holds, from a table from `smallest_battery`."""
    labels = {f"within_{band}pct_kw": "Battery power (kW)" for band in BANDS_PCT}
    figure, grid = _shares(sizes, labels)
    for axes, band in zip(grid, BANDS_PCT, strict=True):
        axes.axvline(case.battery.power_kw, color=COLORS["battery"], linestyle=":", label="Battery installed")
        axes.set_title(f"Within ±{band} % of {case.bus.voltage_v:g} V")
        axes.set_xlim(left=0)
    grid[0].set_ylabel("Events held (%)")
    _legend(figure, grid[0])
    return figure
