"""The study's figures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hybridlab.report import COLORS, PALETTE, convergence, subplots
from hybridlab.studies.inverter_dispatch._model import Problem, Schedule, complete, kinds_of, running_draw_kw

__all__ = ["convergence_panels", "efficiency_curves", "idle_draw", "losses", "operation", "schedules"]

_MARKERS = "os^Dv<>p"
_COLORS = {
    "Paper's PSO": COLORS["pso"],
    "Ring PSO": PALETTE[2],
    "Best rule": COLORS["rule"],
    "Optimum": COLORS["exact"],
}


def _legend(figure: Figure, handles: list, labels: list[str]) -> None:
    if len(handles) <= len(PALETTE):  # beyond that the colours repeat, and a key would mislead
        figure.legend(handles, labels, loc="outside lower center", ncols=min(len(handles), 4))


def _labels(names: list[str]) -> list[str]:
    """Number the inverters if a name is too long for a figure, or in a script that its font lacks."""
    fit = all(len(name) <= 30 and max(name) < "\u0500" for name in names)
    return names if fit else [f"Inverter {n}" for n in range(1, len(names) + 1)]


def efficiency_curves(problem: Problem, names: list[str]) -> Figure:
    """Draw efficiency against load, and the loss that follows from it. Alike inverters are drawn once.

    Parameters
    ----------
    problem : Problem
        The fleet. Where it has no idle draw, the extrapolated part of a curve is dotted.
    names : list of str
        The inverters' names.

    Returns
    -------
    matplotlib.figure.Figure
    """
    problem = complete(problem)
    figure, (left, right) = subplots(1, 2)
    kinds = kinds_of(problem.table_kw, problem.efficiency, problem.idle_kw)
    handles, labels = [], []
    for number, i in enumerate(np.sort(np.unique(kinds, return_index=True)[1])):
        table_kw, color = problem.table_kw[i], PALETTE[number % len(PALETTE)]
        style = {"color": color, "marker": _MARKERS[number % len(_MARKERS)], "markersize": 3}
        handles += left.plot(table_kw / table_kw[-1], 100 * problem.efficiency[i], **style)
        others = (kinds == kinds[i]).sum() - 1
        labels.append(_labels(names)[i] + f" and {others} more like it" * bool(others))
        below = ":" if np.isnan(problem.idle_kw[i]) else "-"
        for output_kw, dashes in (
            (np.linspace(table_kw[0], table_kw[-1], 181), "-"),
            ([0, table_kw[0]], below),
        ):
            right.plot(output_kw, running_draw_kw(problem, i, output_kw) - output_kw, dashes, color=color)
    if np.isnan(problem.idle_kw).any():
        right.legend(right.plot([], [], ":", color=COLORS["rule"]), ["Extrapolated below the table"])
    left.set(xlabel="Output (share of the rating)", ylabel="Efficiency (%)", title="(a) Efficiency", xlim=0)
    right.set(xlabel="Output (kW)", ylabel="Loss (kW)", title="(b) Loss while on", ylim=(0, None))
    _legend(figure, handles, labels)
    return figure


def operation(problem: Problem, schedule: Schedule, names: list[str]) -> Figure:
    """Draw one schedule of any size: the order, each inverter's load, and the energy in the batteries.

    Parameters
    ----------
    problem : Problem
        The fleet and its order.
    schedule : Schedule
        What each inverter does.
    names : list of str
        The inverters' names.

    Returns
    -------
    matplotlib.figure.Figure
    """
    edges_h, count = np.arange(problem.order_kw.size + 1) * problem.step_h, len(names)
    ratios = [1, min(0.5 + count / 12, 2.2), 1]
    figure, (order, loads, stored) = subplots(
        3, height_in=1.5 * sum(ratios) + 0.4, sharex=True, height_ratios=ratios
    )
    order.stairs(problem.order_kw, edges_h, baseline=0, color=COLORS["load"])
    order.set(ylabel="Output (kW)", title="(a) The order", xlim=(0, edges_h[-1]))
    load_pct = np.ma.masked_where(~schedule.on, 100 * np.abs(schedule.power_kw) / problem.rating_kw[:, None])
    extent = (0, edges_h[-1], count - 0.5, -0.5)
    image = loads.imshow(
        load_pct, "viridis", aspect="auto", interpolation="nearest", extent=extent, vmin=0, vmax=100
    )
    figure.colorbar(image, label="Load (% of the rating)", pad=0.01)
    shown = range(0, count, -(-count // 15))
    loads.set_yticks(shown, [_labels(names)[i] for i in shown])
    loads.set_title("(b) Each inverter's load; white is off")
    loads.grid(visible=False)
    stored_kwh = np.column_stack([problem.energy_kwh, schedule.stored_kwh])
    stored.plot(edges_h, stored_kwh.T, color=COLORS["battery"], linewidth=0.9, alpha=0.7)
    stored.set(xlabel="Time (h)", ylabel="Energy (kWh)", title="(c) Each battery", ylim=0)
    return figure


def idle_draw(losses_kwh: pd.DataFrame, marks_pct: Mapping[str, float]) -> Figure:
    """Draw the least loss in each mode against the idle draw.

    Parameters
    ----------
    losses_kwh : pandas.DataFrame
        A column per mode, always on first [kWh], indexed by the idle draw [% of the rating].
    marks_pct : mapping of str to float
        Idle draws to point out, by their label. [% of the rating]

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, axes = subplots()
    for (mode, values), style, color in zip(losses_kwh.items(), ("o-", "s--"), PALETTE, strict=False):
        axes.plot(values, style, color=color, label=f"Optimum, {mode}")
    axes.fill_between(
        losses_kwh.index, *losses_kwh.to_numpy().T, color="#E6E6E6", label="Gain from switching off"
    )
    for label, idle_pct in marks_pct.items():
        side = "left" if idle_pct < losses_kwh.index.max() / 2 else "right"
        axes.axvline(idle_pct, color="black", linestyle=":", linewidth=1)
        axes.text(idle_pct, 0.04, f" {label} ", ha=side, transform=axes.get_xaxis_transform())
    axes.set(
        xlabel="Idle draw (% of the rating)", ylabel="Loss (kWh)", ylim=(0, 1.1 * losses_kwh.max(axis=None))
    )
    _legend(figure, *axes.get_legend_handles_labels())
    return figure


def schedules(by_title: Mapping[str, Schedule], step_h: float, names: list[str]) -> Figure:
    """Draw stacked outputs over time.

    Parameters
    ----------
    by_title : mapping of str to Schedule
        A panel for each.
    step_h : float
        The length of a step. [h]
    names : list of str
        The inverters' names.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, panels = subplots(1, len(by_title), sharey=True, squeeze=False)
    for axes, (title, schedule) in zip(panels[0], by_title.items(), strict=True):
        edges_h = np.arange(schedule.power_kw.shape[1] + 1) * step_h
        tops_kw = np.cumsum(schedule.power_kw, axis=0)
        for i, (top_kw, own_kw) in enumerate(zip(tops_kw, schedule.power_kw, strict=True)):
            style = {"facecolor": PALETTE[i % len(PALETTE)], "hatch": ("", "////", "....")[i % 3]}
            axes.stairs(top_kw, edges_h, baseline=top_kw - own_kw, fill=True, edgecolor="white", **style)
        axes.set(
            xlabel="Time (h)", title=f"{title}\n{schedule.loss_kwh:,.1f} kWh lost", xlim=(0, edges_h[-1])
        )
    panels[0, 0].set_ylabel("Output (kW)")
    _legend(figure, list(panels[0, 0].patches), names)
    return figure


def convergence_panels(
    runs: Mapping[tuple[int, str], Mapping[str, pd.DataFrame]], optima: Mapping[tuple[int, str], Schedule]
) -> Figure:
    """Draw the swarms' progress, in a panel for each mode of the first three scenarios.

    Parameters
    ----------
    runs : mapping
        By scenario and mode, each swarm's table from `run_swarm`.
    optima : mapping
        By scenario and mode, the schedule from `solve_exact`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    scenarios = sorted({scenario for scenario, _ in runs})[:3]
    modes = list(dict.fromkeys(mode for _, mode in runs))
    figure, panels = subplots(len(modes), len(scenarios), height_in=2.3 * len(modes) + 0.4, squeeze=False)
    key: dict[str, object] = {}
    for (row, column), axes in np.ndenumerate(panels):
        scenario, mode = scenarios[column], modes[row]
        if (scenario, mode) not in runs:
            axes.set_axis_off()
            continue
        methods = dict(reversed([*runs[scenario, mode].items()]))  # the one in every panel keeps its dashes
        best = optima[scenario, mode]
        label = "Loss and starts (kWh)" if any(o.start_cost_kwh for o in optima.values()) else "Loss (kWh)"
        convergence(axes, methods, best.cost_kwh, label, colors=_COLORS)
        axes.set_title(f"Scenario {scenario}, {mode}")
        key |= {line.get_label(): line for line in axes.lines}
    _legend(figure, list(key.values()), list(key))
    return figure


def losses(samples: Mapping[int, Mapping[str, list[float]]]) -> Figure:
    """Draw each method's median loss as a bar and its runs as dots, for the first three scenarios.

    Parameters
    ----------
    samples : mapping
        By scenario, the losses of the feasible runs [kWh] under names such as "Ring PSO, always on".

    Returns
    -------
    matplotlib.figure.Figure
    """
    shown = list(samples.items())[:3]
    figure, panels = subplots(1, len(shown), height_in=3.2, sharex=True, sharey=True, squeeze=False)
    for axes, (scenario, values) in zip(panels[0], shown, strict=True):
        modes = np.array([name.partition(", ")[2] for name in values])
        rows = np.arange(modes.size) + 0.6 * np.cumsum(modes != np.append(modes[0], modes[:-1]))
        for row, (name, sample) in zip(rows, values.items(), strict=True):
            kwh, color = np.array(sample, float), _COLORS[name.split(",")[0]]
            if not (kwh := kwh[np.isfinite(kwh)]).size:
                axes.text(0, row, " none feasible", va="center", fontsize=8)
                continue
            axes.barh(row, np.median(kwh), color=color, alpha=0.35)
            if kwh.size > 1:
                axes.plot(kwh, row + np.linspace(-0.3, 0.3, kwh.size), ".", color=color, markersize=2)
            axes.text(0, row, f" {np.median(kwh):,.1f}", va="center", fontsize=8)
        axes.set_yticks(rows, list(values))
        axes.set(xlabel="Loss (kWh)", title=f"Scenario {scenario}", ylim=(rows[-1] + 0.6, -0.6))
        axes.grid(axis="y", visible=False)
    return figure
