"""The study's figures. Each takes results that are already computed."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import scipy  # loads scipy.signal, which is slow to import, only when it is used
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from hybridlab.models.stability import margins
from hybridlab.report import COLORS, PALETTE, subplots
from hybridlab.studies.dc_microgrid._case import Case
from hybridlab.studies.dc_microgrid._kernel import BANDS_PCT
from hybridlab.studies.dc_microgrid._keys import Event
from hybridlab.studies.dc_microgrid._simulate import Run

__all__ = ["battery_sizes", "bode", "estimator", "excursions", "sources", "traces", "voltage_and_hydro"]

_STYLES = {
    "baseline": {"label": "Baseline", "color": "#555555", "linestyle": "-"},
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
        axes.axhspan(low_v, high_v, color=COLORS["rule"], alpha=0.09, linewidth=0)


def _shown(run: Run, event: Event) -> pd.DataFrame:
    # Strictly after: a load step on the edge would draw a stroke from the level before it.
    return run.traces[run.traces.index > event.start_s - (event.end_s - event.start_s) / 3]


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
    """Draw one event under several controllers. The shading marks ±5 % and ±15 % of the rated voltage.

    Parameters
    ----------
    case : Case
        The plant.
    event : Event
        The load and the irradiance through the run.
    runs : mapping of str to Run
        Each controller's run through that event, by name.

    Returns
    -------
    matplotlib.figure.Figure
    """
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
    """Draw one run, with the panels in the order of the paper's oscilloscope pictures.

    Parameters
    ----------
    case : Case
        The plant.
    event : Event
        The load and the irradiance through the run.
    run : Run
        From `simulate`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, panels = _panels(case, ["voltage_v", "load_kw", "battery_kw", "hydro_kw", "battery_a", "pv_kw"])
    shown = _shown(run, event)
    for column, axes in panels.items():
        axes.plot(shown[column], color=COLORS.get(column.split("_")[0], COLORS["load"]))
    panels["hydro_kw"].plot(shown["set_point_kw"], ":", color=COLORS["rule"], label="Set point")
    panels["hydro_kw"].legend(loc="upper left")
    return figure


def voltage_and_hydro(case: Case, event: Event, runs: Mapping[str, Run]) -> Figure:
    """Draw the bus voltage and the hydro power of one event under several controllers.

    Parameters
    ----------
    case : Case
        The plant.
    event : Event
        The load and the irradiance through the run.
    runs : mapping of str to Run
        Each controller's run through that event, by name.

    Returns
    -------
    matplotlib.figure.Figure
    """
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


def _mark_margins(top: Axes, bottom: Axes, found: pd.Series, color: str) -> str:
    """Draw each margin as a bar, and return both in words."""
    gain_db, at_half_turn, phase_deg, at_unity = found
    bar: dict[str, Any] = {"color": color, "linewidth": 2.2, "marker": "_", "markersize": 6}
    if np.isfinite(at_half_turn):
        top.plot([at_half_turn] * 2, [-gain_db, 0], **bar)
    if np.isfinite(at_unity):
        bottom.plot([at_unity] * 2, [-180, phase_deg - 180], **bar)
    words = ((gain_db, f"{gain_db:.3g} dB".replace("-", "−")), (phase_deg, f"{phase_deg:.0f}°"))
    return ", ".join(text for value, text in words if np.isfinite(value))


def bode(
    panels: Mapping[str, Mapping[str, "scipy.signal.TransferFunction"]],
    low: float,
    high: float,
    *,
    printed: Mapping[str, float] | None = None,
) -> Figure:
    """Draw gain and phase, with each loop's margins as bars and in the legend.

    Parameters
    ----------
    panels : mapping of str to mapping of str to scipy.signal.TransferFunction
        By each column's title, its loops by name.
    low : float
        The lowest frequency in rad/s.
    high : float
        The highest frequency in rad/s.
    printed : mapping of str to float, optional
        Margins to mark with crosses, under the keys that `margins` gives.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, grid = subplots(2, len(panels), height_in=4.4, sharex=True, sharey="row", squeeze=False)
    frequencies = np.geomspace(low, high, 800)
    names = dict.fromkeys(name for loops in panels.values() for name in loops)
    looks = dict(zip(names, zip(cycle(PALETTE), cycle(("-", "--", "-.", ":"))), strict=False))
    for (top, bottom), (title, loops) in zip(grid.T, panels.items(), strict=True):
        for name, loop in loops.items():
            (color, dashes), (_, gain_db, phase_deg) = looks[name], loop.bode(frequencies)
            phase_deg -= 360 * max(np.ceil(phase_deg[-1] / 360), 0)  # as `margins` counts the turns
            words = _mark_margins(top, bottom, margins(loop), color)
            top.semilogx(
                frequencies, gain_db, dashes, color=color, label=f"{name}: {words}" if words else name
            )
            bottom.semilogx(frequencies, phase_deg, dashes, color=color)
        if printed:
            gain_db, phase_deg = printed["gain_margin_db"], printed["phase_margin_deg"]
            cross = {"color": COLORS["exact"], "markersize": 6}
            label = f"Printed: {gain_db:g} dB, {phase_deg:g}°"
            top.plot(printed["phase_crossover_rad_s"], -gain_db, "x", label=label, **cross)
            bottom.plot(printed["gain_crossover_rad_s"], phase_deg - 180, "x", **cross)
        top.axhline(0, color=COLORS["exact"], linewidth=0.6)
        bottom.axhline(-180, color=COLORS["exact"], linewidth=0.6)
        top.set_title(title)
        top.legend(
            loc="lower left", fontsize=7 if len(panels) > 2 else 8, handlelength=1.6, borderaxespad=0.1
        )
        bottom.set(xlabel="Frequency (rad/s)", xlim=(low, high))
        bottom.yaxis.set_major_locator(MultipleLocator(90))
    if len(panels) > 1:
        grid[0, 0].set_ylim(bottom=grid[0, 0].get_ylim()[0] - 25)  # room for the legends
    grid[0, 0].set_ylabel("Gain (dB)")
    grid[1, 0].set_ylabel("Phase (°)")
    return figure


def estimator(history_kw: Sequence[float], estimates_kw: Mapping[str, float]) -> Figure:
    """Draw the last eight load levels, and beside them each named value for the next one.

    Parameters
    ----------
    history_kw : sequence of float
        The load levels so far in kW, oldest first.
    estimates_kw : mapping of str to float
        The estimates in kW, by name.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, axes = subplots(height_in=2.6)
    numbers = range(len(history_kw))[-8:]
    count = len(numbers)
    seen = axes.bar(range(count), history_kw[-count:], color=COLORS["rule"])
    colors = [_STYLES[name]["color"] for name in ("aems", "replay")]  # as in the figures of the cases
    ahead = axes.bar(count + np.arange(len(estimates_kw)), list(estimates_kw.values()), color=colors)
    for bars in (seen, ahead):
        axes.bar_label(bars, fmt="%.4g", fontsize=8)
    names = [*(f"Load {n + 1}" for n in numbers), *estimates_kw]
    axes.set_xticks(range(len(names)), names)
    axes.set_ylabel("Power (kW)")
    axes.margins(y=0.12)
    axes.grid(axis="x", visible=False)
    return figure


def _shares(axes: Axes, values: pd.Series, *, above: bool = False) -> None:
    """Draw each controller's share of events at or below each value, or else above it."""
    for name, style in _styles(list(values.index.unique("controller"))).items():
        ordered = np.sort(values.loc[name].to_numpy())  # infinite values come last, and are not drawn
        shares = 100 * np.arange(len(ordered) + 1) / len(ordered)
        axes.step(np.r_[ordered[0], ordered], 100 - shares if above else shares, where="post", **style)
    axes.set_ylim(-2, 102)


def excursions(scores: pd.DataFrame) -> Figure:
    """Draw the share of events that are worse than each value, so that a lower curve is always better.

    Parameters
    ----------
    scores : pandas.DataFrame
        A table from `compare`. With its extended scores, sags and swells are drawn apart.

    Returns
    -------
    matplotlib.figure.Figure
    """
    titles = {
        "min_voltage_v": ("Sags: depth", "Lowest voltage (V)"),
        "max_voltage_v": ("Swells: height", "Highest voltage (V)"),
        "stress_pct": ("Battery stress", "Mean discharge (% of the limit)"),
        "below_5pct_s": ("Sags: length", "Time below −5 % (s)"),
        "above_5pct_s": ("Swells: length", "Time above +5 % (s)"),
        "outside_15pct_s": ("Beyond the wide band", "Time outside ±15 % (s)"),
    }
    if "below_5pct_s" not in scores:
        del titles["below_5pct_s"], titles["above_5pct_s"]
        titles["outside_5pct_s"] = ("Beyond the narrow band", "Time outside ±5 % (s)")
    figure, grid = subplots(2, 3, height_in=4.6, sharey=True)
    for axes, (column, (title, label)) in zip(grid.flat, titles.items(), strict=False):
        _shares(axes, scores[column], above=column != "min_voltage_v")
        axes.set(title=title, xlabel=label)
        if not scores[column].any():
            axes.set_xlim(-0.05, 1)
    for axes in grid.flat[len(titles) :]:
        axes.remove()
    grid[0, 0].invert_xaxis()  # worse is to the right in every panel
    for axes in grid[:, 0]:
        axes.set_ylabel("Events worse than this (%)")
    _legend(figure, grid[0, 0])
    return figure


def battery_sizes(case: Case, sizes: pd.DataFrame) -> Figure:
    """Draw the share of events that need no more than each size of battery.

    Parameters
    ----------
    case : Case
        The plant.
    sizes : pandas.DataFrame
        A table from `smallest_battery`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, grid = subplots(1, len(BANDS_PCT), height_in=2.9, sharey=True)
    for axes, band in zip(grid, BANDS_PCT, strict=True):
        _shares(axes, sizes[f"within_{band}pct_kw"])
        axes.set_xlabel("Battery power (kW)")
        axes.axvline(case.battery.power_kw, color=COLORS["battery"], linestyle=":", label="Battery installed")
        axes.set_title(f"Within ±{band} % of {case.bus.voltage_v:g} V")
        axes.set_xlim(left=0)
    grid[0].set_ylabel("Events held (%)")
    _legend(figure, grid[0])
    return figure
