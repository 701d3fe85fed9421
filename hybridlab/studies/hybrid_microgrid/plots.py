"""The study's figures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hybridlab import report
from hybridlab.models import harmonics, kinetic_battery
from hybridlab.report import COLORS, subplots
from hybridlab.studies.hybrid_microgrid._case import Case
from hybridlab.studies.hybrid_microgrid._days import Inputs
from hybridlab.studies.hybrid_microgrid._link import SUN_STEP_S, THD_CYCLES, Response, steady_waves
from hybridlab.studies.hybrid_microgrid._link_kernel import ROWS_PER_CYCLE
from hybridlab.studies.hybrid_microgrid._plan import RULES

__all__ = ["LABELS", "battery", "costs", "dispatch", "grid_current", "load_steps", "search", "weather"]

LABELS = report.LABELS | {
    "milp": "MILP",
    "ring_pso": "Ring PSO",
    "load_following": "Load following",
    "cycle_charging": "Cycle charging",
    "self_consumption": "Self-consumption",
}
_METHOD_COLORS = COLORS | {
    "milp": COLORS["exact"],
    "ring_pso": report.PALETTE[2],
    "load_following": COLORS["rule"],
    "cycle_charging": "#BBBBBB",
    "self_consumption": "#DDCCAA",
}


def _legend(figure: Figure, axes: list[Axes], columns: int) -> None:
    entries = {
        label: handle
        for each in axes
        for handle, label in zip(*each.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns, columnspacing=1.2)


def _name(method: str, on_grid: bool) -> str:
    return LABELS[method] + " (tariff-aware)" * (on_grid and method in RULES)


def _days_axis(axes: Axes, index: pd.DatetimeIndex) -> None:
    # By position, since the shared days of two files may have holes.
    axes.set_xticks(range(0, len(index), 24), [f"{day.day} {day:%b}" for day in index[::24]])
    axes.set(xlim=(0, len(index)), xlabel="Midnight, standard time")


def battery(case: Case) -> Figure:
    """Draw how a fast discharge gives less, and how a battery recovers at rest.

    Parameters
    ----------
    case : Case
        Its battery's `available_share` and `rate_per_h` are used.

    Returns
    -------
    matplotlib.figure.Figure
    """
    step_h = 1 / 60
    model = kinetic_battery.discretise(
        1.0, case.battery.available_share, case.battery.rate_per_h, step_h=step_h
    )

    def discharge(power: float) -> list[tuple[float, float]]:
        states = [(1.0, 0.0)]
        while kinetic_battery.power_limits_kw(model, *states[-1])[1] >= power:
            states.append(kinetic_battery.advance(model, *states[-1], power))
        return states

    figure, (left, right) = subplots(1, 2, height_in=2.4)
    rates = np.geomspace(0.02, 1, 20)
    left.semilogx(rates, [100 * (1 - discharge(rate)[-1][0]) for rate in rates], color=COLORS["battery"])
    left.set_xticks([0.02, 0.05, 0.1, 0.2, 0.5, 1], ["0.02", "0.05", "0.1", "0.2", "0.5", "1"])
    left.set(title="A faster discharge gives less", xlabel="Rate (capacities per hour)", ylim=(0, 105))
    left.set_ylabel("Charge delivered (%)")
    states = discharge(0.5)
    for _ in range(round(4 / step_h)):
        states.append(kinetic_battery.advance(model, *states[-1], 0.0))
    charge, imbalance = 100 * np.transpose(states)
    hours = step_h * np.arange(len(states))
    right.plot(hours, charge, "--", color=COLORS["load"], label="Whole battery")
    right.plot(
        hours, charge + imbalance / model.available_share, color=COLORS["battery"], label="Available well"
    )
    right.set(title="Emptied at rate 0.5, then rested", xlabel="Time (h)", ylabel="Level (%)", ylim=(0, 105))
    right.legend()
    return figure


def weather(inputs: Inputs) -> Figure:
    """Draw the wind and sunlight of a few days, with their forecasts.

    Parameters
    ----------
    inputs : Inputs
        A few days, from `Inputs.select`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    panels = {"wind_speed": ("Wind speed (m/s)", "wind"), "ghi": ("Irradiance (W/m²)", "pv")}
    panels = {name: panel for name, panel in panels.items() if name in inputs.actual}
    figure, grid = subplots(len(panels), 1, height_in=0.6 + 1.5 * len(panels), sharex=True, squeeze=False)
    hours = np.arange(len(inputs.actual)) + 0.5
    for axes, (name, (label, source)) in zip(grid[:, 0], panels.items(), strict=True):
        axes.plot(hours, inputs.actual[name], color=COLORS[source], label="As it came")
        axes.plot(hours, inputs.forecast[name], "--", color=COLORS["load"], linewidth=1, label="Forecast")
        axes.set(ylabel=label, ylim=(0, None))
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, borderaxespad=0)
    _days_axis(grid[-1, 0], inputs.actual.index)
    return figure


def dispatch(hours: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw who supplies what under each method, and below them the battery's charge.

    Parameters
    ----------
    hours : mapping of str to DataFrame
        For one or two methods, the same few days of `Year.hours`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    has_battery = all(table["soc"].notna().all() for table in hours.values())
    rows = len(hours) + has_battery
    figure, grid = subplots(rows, 1, height_in=0.8 + 1.5 * rows, sharex=True, squeeze=False)
    for axes, (method, table) in zip(grid[:, 0], hours.items(), strict=False):
        edges = np.arange(len(table) + 1)
        layers = {
            "PV": (table["pv_kw"], COLORS["pv"]),
            "Wind": (table["wind_kw"], COLORS["wind"]),
            "Battery": (table["battery_kw"], COLORS["battery"]),
            "Diesel": (table["diesel_kw"], COLORS["diesel"]),
            "Grid": (table["grid_kw"], COLORS["grid"]),
            "Unserved": (table["unserved_kw"], COLORS["supercapacitor"]),
            "Dump load": (-table["dump_kw"], COLORS["hydro"]),
        }
        above, below = np.zeros((2, len(table)))
        for label, (power, color) in layers.items():
            for base, part in ((above, power.clip(lower=0)), (below, power.clip(upper=0))):
                if part.abs().max() > 1e-6:
                    axes.stairs(base + part, edges, baseline=base.copy(), fill=True, color=color, label=label)
                    base += part.to_numpy()
        line = {"baseline": None, "color": COLORS["load"], "linewidth": 1}
        axes.stairs(table["load_kw"], edges, label="Load", **line)
        if table["deferrable_kw"].any():
            axes.stairs(
                table["load_kw"] + table["deferrable_kw"],
                edges,
                linestyle=":",
                label="With deferrable",
                **line,
            )
        axes.set(title=_name(method, bool(table["grid_kw"].any())), ylabel="Power (kW)")
        axes.use_sticky_edges = False
        if axes is not grid[0, 0]:
            axes.sharey(grid[0, 0])
    grid[0, 0].autoscale(axis="y")
    _legend(figure, list(grid[: len(hours), 0]), 8)
    if has_battery:
        for (method, table), style in zip(hours.items(), ("-", "--"), strict=False):
            color = _METHOD_COLORS.get(method, COLORS["rule"])
            grid[-1, 0].plot(edges[1:], 100 * table["soc"], style, color=color, label=LABELS[method])
        grid[-1, 0].set(ylabel="Charge (%)", ylim=(0, 105))
        grid[-1, 0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, borderaxespad=0)
    _days_axis(grid[-1, 0], table.index)
    return figure


def costs(table: pd.DataFrame) -> Figure:
    """Draw each method's cost, and what it would be with a perfect forecast.

    Parameters
    ----------
    table : DataFrame
        `cost` and `foresight_cost`, indexed by connection and method.

    Returns
    -------
    matplotlib.figure.Figure
    """
    connections = table.index.unique(0)
    figure, grid = subplots(1, len(connections), height_in=2.9, squeeze=False)
    for axes, connection in zip(grid[0], connections, strict=True):
        part = table.loc[connection]
        rows, planners = np.arange(len(part)), (part["foresight_cost"] - part["cost"]).abs() > 0
        axes.barh(rows, part["cost"], 0.65, color=[_METHOD_COLORS[method] for method in part.index])
        marker = {"markerfacecolor": "white", "markeredgecolor": "black", "label": "With a perfect forecast"}
        if planners.any():
            axes.plot(part["foresight_cost"][planners], rows[planners], "D", **marker)
        for row, (cost, best) in enumerate(part[["cost", "foresight_cost"]].to_numpy()):
            text = f"{cost:,.0f}" if abs(cost) >= 100 else f"{cost:.1f}"
            axes.annotate(
                text, (max(cost, best, 0), row), (5, 0), textcoords="offset points", va="center", size=8
            )
        axes.set_yticks(
            rows, [_name(method, connection == "grid").replace(" (", "\n(") for method in part.index]
        )
        axes.set(
            title="On the grid" if connection == "grid" else "Isolated",
            xlabel="Running cost (currency)",
            ylim=(len(part) - 0.5, -0.5),
        )
        axes.margins(x=0.2)
        axes.locator_params(axis="x", nbins=4)
        axes.grid(axis="y", visible=False)
    _legend(figure, list(grid[0]), 1)
    return figure


def search(trials: Mapping[str, pd.DataFrame], optimum: float, gaps_pct: pd.DataFrame) -> Figure:
    """Draw the swarms' convergence on one day, and how the gaps of all days are spread.

    Parameters
    ----------
    trials : mapping of str to DataFrame
        Each swarm's `Day.trials` on one day.
    optimum : float
        That day's least cost.
    gaps_pct : DataFrame
        From `gaps_pct`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, (left, right) = subplots(1, 2, height_in=2.9)
    report.convergence(
        left, trials, optimum, "Above the optimum (currency)", floor=1e-3 * (abs(optimum) or 1.0)
    )
    left.set_title("The dearest day")
    limits = np.append(0, np.geomspace(1e-3, 100, 200))
    for method, style in zip(gaps_pct, ("-", "--", "-.", ":", "-", "--"), strict=False):
        within = 100 * np.searchsorted(np.sort(gaps_pct[method]), limits, side="right") / len(gaps_pct)
        right.plot(limits, within, style, color=_METHOD_COLORS[method], label=LABELS[method])
    right.set_xscale("symlog", linthresh=0.01, linscale=0.5)
    right.set_xticks([0, 0.01, 0.1, 1, 10, 100], ["0", "0.01", "0.1", "1", "10", "100"])
    right.set(title="All days", xlabel="Gap to the optimum (%)", ylabel="Days within the gap (%)")
    right.set(xlim=(0, 100), ylim=(0, 102))
    _legend(figure, [right, left], 7)
    return figure


def load_steps(case: Case, runs: Mapping[str, tuple[Response, Response]]) -> Figure:
    """Draw the powers, the battery's current and the bus voltage through the load steps.

    Parameters
    ----------
    case : Case
        Its `dc_link` gives the battery's voltage.
    runs : mapping of str to (Response, Response)
        For each column's title, a run with the supercapacitor and one without.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, grid = subplots(4, len(runs), height_in=6.6, sharex=True, sharey="row", squeeze=False)
    for column, (title, (hybrid, alone)) in zip(grid.T, runs.items(), strict=True):
        power_kw = hybrid.signals / 1000
        for name in ("grid_w", "ac_load_w", "dc_load_w"):  # these pulsate at twice the line frequency
            power_kw[name] = power_kw[name].rolling(ROWS_PER_CYCLE // 2).mean()
        column[0].plot(power_kw["pv_w"], color=COLORS["pv"], label="PV")
        column[0].plot(power_kw["dc_load_w"], color=COLORS["load"], label="DC load")
        column[0].plot(power_kw["ac_load_w"], "--", color=COLORS["hydro"], label="AC load")
        for source in ("grid", "battery", "supercapacitor"):
            if power_kw[f"{source}_w"].fillna(0).any():
                column[1].plot(
                    power_kw[f"{source}_w"], color=COLORS[source], label=source.capitalize(), linewidth=1.1
                )
        for run, color, label in (
            (alone, COLORS["diesel"], "Without the supercapacitor"),
            (hybrid, "black", "With it"),
        ):
            line = {"color": color, "label": label, "linewidth": 1}
            column[2].plot(run.signals["battery_w"] / case.dc_link.battery_v, **line)
            column[3].plot(run.signals["bus_v"].rolling(ROWS_PER_CYCLE // 2).mean(), **line)
        column[0].set_title(title)
        column[3].set_xlabel("Time (s)")
    for axes, label in zip(
        grid[:, 0], ("Power (kW)", "Supplied (kW)", "Battery current (A)", "Bus voltage (V)"), strict=True
    ):
        axes.set_ylabel(label)
    grid[0, 0].set_ylim(bottom=0)
    figure.align_ylabels()
    _legend(figure, list(grid[:2].ravel()), 6)
    figure.legend(
        *grid[3, 0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=2,
        title="Battery current and bus voltage",
    )
    return figure


def grid_current(case: Case, response: Response) -> Figure:
    """Draw the grid current through the cloud of `sun_step`, and its spectrum before and after.

    Parameters
    ----------
    case : Case
        Its `dc_link` gives the line frequency.
    response : Response
        From `sun_step`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, placeholder = subplots(height_in=4.4)
    placeholder.remove()
    axes = figure.subplot_mosaic([["time", "time"], ["full sun", "cloud"]])
    shown = response.waves["grid_a"].loc[SUN_STEP_S - 0.2 : SUN_STEP_S + 0.7]
    axes["time"].plot(shown, color=COLORS["grid"], linewidth=0.5)
    axes["time"].axvline(SUN_STEP_S, color=COLORS["pv"], linestyle="--")
    axes["time"].set(title="A cloud comes at the dashed line", xlabel="Time (s)", ylabel="Grid current (A)")
    axes["time"].margins(x=0)
    for name, waves in steady_waves(response).items():
        orders, rms = harmonics.spectrum(waves["grid_a"], THD_CYCLES)
        kept, panel = (orders > 0) & (orders <= 50), axes[name]
        panel.vlines(
            orders[kept] * case.dc_link.ac_hz,
            1e-3,
            (100 * rms[kept] / rms[THD_CYCLES]).clip(1e-3),
            COLORS["grid"],
            linewidth=0.8,
        )
        panel.set(yscale="log", ylim=(1e-3, 200), xlabel="Frequency (Hz)", ylabel="Share of fundamental (%)")
        panel.set_title(f"Spectrum in {name}: THD {harmonics.thd_pct(waves['grid_a'], THD_CYCLES):.2f} %")
    return figure
