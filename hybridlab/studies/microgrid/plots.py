"""The study's figures."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hybridlab.microgrid._economics import KINDS, PARTS, SIZES
from hybridlab.report import COLORS, PALETTE, subplots
from hybridlab.studies.microgrid._phrases import NAMES, money, scaled
from hybridlab.studies.microgrid._plan import Plan
from hybridlab.studies.microgrid._what_if import survival_share

__all__ = [
    "cash_flow",
    "charge",
    "controllers",
    "costs",
    "sensitivity",
    "survival",
    "trade_offs",
    "trial",
    "weeks",
]

_WEEK_H = 168
_KIND_COLORS = dict(zip(KINDS, (PALETTE[n] for n in (0, 5, 3, 1, 6, 2)), strict=True))
_UNSERVED = PALETTE[4]
_WHAT_IFS = {  # each key's label, and what its value is multiplied by
    "economics.max_unserved_share": ("Most unserved energy allowed (%)", 100),
    "economics.min_survival_h": ("Hours carried, in {share:g} % of outages", 1),
    "economics.min_renewable_share": ("Least renewable share (%)", 100),
    "diesel.fuel_price_per_l": ("Fuel price (a litre)", 1),
    "economics.grid_price_rise": ("Grid price rise (% a year)", 100),
    "battery.cost_per_kwh": ("Battery price (a kWh)", 1),
    "economics.discount_rate": ("Discount rate (%)", 100),
}


def _short(value: float, _: object = None) -> str:
    for unit, name in ((1e9, " bn"), (1e6, " M")):
        if abs(value) >= unit:
            return f"{value / unit:,.6g}{name}".replace("-", "−")
    return f"{round(value, 9) + 0:,.6g}".replace("-", "−")


def _entries(*axes: Axes) -> dict[str, Any]:
    return {
        label: line for each in axes for line, label in zip(*each.get_legend_handles_labels(), strict=True)
    }


def _legend(figure: Figure, *axes: Axes) -> None:
    entries = _entries(*axes)
    columns = len(entries) if len(entries) <= 7 else (len(entries) + 1) // 2
    figure.legend(
        entries.values(), entries, loc="outside upper center", ncols=max(columns, 1), columnspacing=1.2
    )


def _stacked(bars: Callable[..., Any], table: pd.DataFrame, side: str) -> None:
    """Stack the kinds of cost, with payments on one side of zero and receipts on the other."""
    paid, received = np.zeros(len(table)), np.zeros(len(table))
    for kind in KINDS:
        if (values := table[kind].to_numpy()).any():
            base = {side: np.where(values > 0, paid, received)}
            bars(range(len(table)), values, **base, color=_KIND_COLORS[kind], label=kind.capitalize())
            paid, received = paid + values.clip(min=0), received + values.clip(max=0)


def _costs(axes: Axes, plan: Plan) -> None:
    table = plan.costs
    _stacked(axes.barh, table, "left")
    axes.use_sticky_edges = False
    axes.set_yticks(
        range(len(table)), [f"{NAMES[str(n)]}: {money(row.sum())}" for n, row in table.iterrows()]
    )
    axes.axvline(0, color="black", linewidth=0.6)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_formatter(FuncFormatter(_short))
    axes.set_xlabel(f"Present cost over {plan.case.economics.years} years{scaled(plan)}")


def costs(plan: Plan) -> Figure:
    """Draw the net present cost by part and by kind.

    Parameters
    ----------
    plan : Plan
        A plant with prices.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, axes = subplots(height_in=1.1 + 0.33 * len(plan.costs))
    _costs(axes, plan)
    _legend(figure, axes)
    return figure


def cash_flow(plan: Plan) -> Figure:
    """Draw each year's payments, and their running total beside that of the plant before.

    Parameters
    ----------
    plan : Plan
        A plant with prices.

    Returns
    -------
    matplotlib.figure.Figure
    """
    flow, (figure, (left, right)) = plan.cash_flow, subplots(1, 2, height_in=2.9)
    _stacked(left.bar, flow, "bottom")
    left.set(title="Paid in each year", ylabel=f"Money at today's prices\n{scaled(plan)}".strip())
    right.plot(flow["total"].cumsum(), color=PALETTE[0], label="This plant")
    if flow["before"].notna().all():
        right.plot(flow["before"].cumsum(), "--", color=COLORS["rule"], label=plan.before_name)
        if 0 < (years := plan.figures["payback_years"]) < np.inf:
            paid = np.interp(years, flow.index, flow["total"].cumsum())
            right.plot(years, paid, "o", color="black", label=f"Payback, at {years:.1f} years")
        right.legend()
    right.set_title("Paid so far")
    for axes in (left, right):
        axes.set_xlabel("Year")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(FuncFormatter(_short))
    _legend(figure, left)
    return figure


def _week_starts(hours: pd.DataFrame) -> tuple[int, int]:
    """Return the first hours of a typical week and of the hardest."""
    net = hours["load_kw"] - hours["pv_kw"] - hours["wind_kw"]
    series = {
        "net": net,
        "backup": hours["diesel_kw"] + hours["grid_kw"].clip(lower=0),
        "shed": hours["unserved_kw"],
    }
    days = pd.DataFrame(series).groupby(np.arange(len(hours)) // 24).sum()
    weeks = days.rolling(min(7, len(days))).sum().dropna().round(3).reset_index(drop=True)
    typical = weeks.sort_values("net", kind="stable").index[len(weeks) // 2]
    return 24 * typical, 24 * weeks.sort_values(["shed", "backup", "net"]).index[-1]


def _week(axes: Axes, hours: pd.DataFrame, first: int, title: str) -> None:
    week = hours.iloc[first : first + _WEEK_H]
    edges = np.arange(len(week) + 1)  # by position, as the days of data may have holes
    sources = [
        (NAMES[name], week[f"{name}_kw"], COLORS[name])
        for name in ("wind", "pv", "battery", "grid", "diesel")
    ]
    above, below = np.zeros(len(week)), np.zeros(len(week))
    for label, power, color in [
        *sources,
        ("Not served", week["unserved_kw"], _UNSERVED),
        ("Spilled", -week["dump_kw"], "#D9D9D9"),
    ]:
        for level, part in ((above, power.clip(lower=0)), (below, power.clip(upper=0))):
            if part.abs().max() > 1e-6:
                axes.stairs(
                    level + part,
                    edges,
                    baseline=level.copy(),
                    fill=True,
                    color=color,
                    label=label,
                    linewidth=0,
                )
                level += part.to_numpy()
    load = week["load_kw"] + week["deferrable_kw"]
    axes.stairs(load, edges, baseline=None, color=COLORS["load"], linewidth=1, label="Load")
    axes.use_sticky_edges = False
    axes.set_xticks(edges[:-1:24], [f"{day:%a} {day.day} {day:%b}" for day in week.index[::24]])
    axes.yaxis.set_major_formatter(FuncFormatter(_short))
    axes.set(title=title, xlim=(0, len(week)), ylabel="Power (kW)")


def weeks(plan: Plan) -> Figure:
    """Draw who supplies the load in a typical week and in the hardest, or on all days if they are fewer.

    Parameters
    ----------
    plan : Plan
        The plant.

    Returns
    -------
    matplotlib.figure.Figure
    """
    typical, hardest = _week_starts(plan.hours)
    panels = (
        {"A typical week": typical, "The hardest week": hardest} if plan.days > 7 else {"All the days": 0}
    )
    figure, grid = subplots(len(panels), height_in=0.6 + 2 * len(panels), squeeze=False)
    for axes, (title, first) in zip(grid[:, 0], panels.items(), strict=True):
        _week(axes, plan.hours, first, title)
    _legend(figure, *grid[:, 0])
    return figure


def trial(plan: Plan) -> Figure:
    """Draw a plant's cost and its hardest week, for sliders that change its sizes.

    Parameters
    ----------
    plan : Plan
        The plant.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figures, priced = plan.figures, not plan.missing_prices
    figure, grid = subplots(1 + priced, height_in=2.6 + 2 * priced, squeeze=False)
    rule = NAMES[plan.controller].lower()
    title = f"Bill and fuel: {money(figures['bill'] + figures['fuel_cost'])} a year{scaled(plan)}"
    if priced:
        _costs(grid[0, 0], plan)
        grid[0, 0].set_title(f"Net present cost under {rule}: {money(figures['npc'])}")
        title = "The hardest week"
    shed_pct = 100 * figures["unserved_kwh"] / (figures["demand_kwh"] or 1)
    _week(
        grid[-1, 0], plan.hours, _week_starts(plan.hours)[1], f"{title}. Not served in all: {shed_pct:.2f} %"
    )
    for axes in grid[:, 0]:
        if entries := _entries(axes):
            axes.legend(entries.values(), entries, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def charge(plan: Plan) -> Figure:
    """Draw the battery's state of charge by hour and by day.

    Parameters
    ----------
    plan : Plan
        A plant with a battery.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, axes = subplots(height_in=2.4)
    by_day, days = 100 * plan.hours["soc"].to_numpy().reshape(-1, 24).T, plan.hours.index[::24]
    image = axes.imshow(
        by_day,
        aspect="auto",
        origin="lower",
        extent=(0, len(days), 0, 24),
        vmin=0,
        vmax=100,
        interpolation="nearest",
    )
    firsts = np.flatnonzero(days.day == 1)
    ticks = firsts if len(firsts) > 3 else np.arange(len(days))
    ticks = ticks[:: -(-len(ticks) // (12 if len(firsts) > 3 else 8))]
    style = "%d %b" if len(firsts) <= 3 else "%b" if len(firsts) <= 12 else "%b\n%Y"
    axes.set_xticks(ticks, days[ticks].strftime(style))
    axes.set(yticks=range(0, 25, 6), ylabel="Hour, in standard time")
    axes.grid(visible=False)
    figure.colorbar(image, label="State of charge (%)", pad=0.02)
    return figure


def controllers(table: pd.DataFrame) -> Figure:
    """Draw each controller's cost of running against the best rule's and the bound.

    Parameters
    ----------
    table : pandas.DataFrame
        From the study's `controllers`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    cost, least = table["cost"].drop("lower_bound"), table["cost"]["lower_bound"]
    figure, axes = subplots(height_in=1.1 + 0.3 * len(cost))
    axes.axvline(least, color=COLORS["exact"], linestyle=":", label=f"Proven bound: {money(least)}")
    axes.axvline(cost.drop("predictive").min(), color=COLORS["rule"], linestyle="--", label="Best rule")
    axes.plot(cost, range(len(cost)), "o", color=PALETTE[0], markersize=7)
    axes.set_yticks(range(len(cost)), [f"{NAMES[str(name)]}: {money(value)}" for name, value in cost.items()])
    margin = max(0.06 * (cost.max() - least), 1e-3 * abs(least), 1e-9)
    axes.set(xlabel="Cost of running, over the days of data", ylim=(len(cost) - 0.5, -0.5))
    axes.set_xlim(least - margin, cost.max() + margin)
    axes.locator_params(axis="x", nbins=6)
    axes.xaxis.set_major_formatter(FuncFormatter(_short))
    _legend(figure, axes)
    return figure


def survival(plan: Plan) -> Figure:
    """Draw the share of outages that are carried for each length, and by the hour at which they start.

    Parameters
    ----------
    plan : Plan
        The plant.

    Returns
    -------
    matplotlib.figure.Figure
    """
    hours, (figure, (left, right)) = plan.survival_h, subplots(1, 2, height_in=2.4)
    lengths = np.arange(1, max(hours.quantile(0.95), 12) + 1)
    left.plot(lengths, [100 * (hours >= length).mean() for length in lengths], color=PALETTE[0])
    left.set(xlabel="Length of the outage (h)", ylabel="Outages carried (%)", ylim=(0, 102))
    left.set_xlim(left=0)
    for length, dashes in ((1, "-"), (4, "--"), (24, ":")):
        carried = 100 * (hours.to_numpy().reshape(-1, 24) >= length).mean(axis=0)
        right.plot(carried, dashes, color=PALETTE[0], label=f"An outage of {length} h")
    right.set(xlabel="Hour at which it starts, in standard time", xticks=range(0, 24, 6), ylim=(0, 102))
    _legend(figure, right)
    return figure


def _what_if(axes: Axes, plan: Plan, key: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Draw the cost against one key. Return its rows in order, by their value as it is drawn."""
    label, factor = _WHAT_IFS[key]
    rows = rows.droplevel("key").rename(index=lambda value: factor * value).sort_index()
    axes.plot(rows["npc"], "o-", color=COLORS["load"], markersize=3)
    given: dict[str, Any] = {
        "markersize": 9,
        "markerfacecolor": "none",
        "color": COLORS["load"],
        "label": "As the case stands",
    }
    axes.plot(rows.loc[rows["as_given"], "npc"], "o", **given)
    if len(none := rows.index[rows["npc"].isna()]):
        top: dict[str, Any] = {
            "transform": axes.get_xaxis_transform(),
            "color": PALETTE[1],
            "label": "No design found",
        }
        axes.plot(none, [0.95] * len(none), "x", **top)
    axes.set_xlabel(label.format(share=100 * survival_share(plan.case)))
    axes.yaxis.set_major_formatter(FuncFormatter(_short))
    axes.xaxis.set_major_formatter(FuncFormatter(_short))
    axes.margins(0.08)
    return rows


def trade_offs(plan: Plan, table: pd.DataFrame) -> Figure:
    """Draw the least cost against reliability and against the renewable share.

    Parameters
    ----------
    plan : Plan
        The chosen plant.
    table : pandas.DataFrame
        From the study's `trade_offs`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    groups = table.groupby("key", sort=False)
    figure, (grid,) = subplots(1, len(groups), height_in=2.6, squeeze=False)
    for axes, (key, rows) in zip(grid, groups, strict=True):
        _what_if(axes, plan, str(key), rows)
    grid[0].set_ylabel(f"Net present cost\n{scaled(plan)}".strip())
    _legend(figure, *grid)
    return figure


def sensitivity(plan: Plan, table: pd.DataFrame) -> Figure:
    """Draw the best sizes, and their cost, against each price and rate.

    Parameters
    ----------
    plan : Plan
        The chosen plant.
    table : pandas.DataFrame
        From the study's `sensitivity`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    groups = table.groupby("key", sort=False)
    figure, grid = subplots(2, len(groups), height_in=4.2, squeeze=False, sharex="col", sharey="row")
    for (top, bottom), (key, rows) in zip(grid.T, groups, strict=True):
        rows = _what_if(bottom, plan, str(key), rows)
        for part, size, marker in zip(PARTS, SIZES, "o^sD", strict=True):
            if plan.case._may_have(size):
                label = f"{NAMES[part]} ({'kWh' if part == 'battery' else 'kW'})"
                top.plot(rows[size], marker=marker, markersize=3, color=COLORS[part], label=label)
        top.yaxis.set_major_formatter(FuncFormatter(_short))
    grid[0, 0].set_ylabel("Best size (kW or kWh)")
    grid[1, 0].set_ylabel(f"Net present cost\n{scaled(plan)}".strip())
    _legend(figure, *grid.ravel())
    return figure
