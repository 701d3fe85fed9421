"""The study's figures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hybridlab.microgrid._economics import PARTS, SIZES
from hybridlab.microgrid._hour import WEEK_H
from hybridlab.report import COLORS, PALETTE, subplots
from hybridlab.studies.microgrid._drawing import (
    Amounts,
    legend_above,
    legend_entries,
    stack_costs,
    stack_powers,
)
from hybridlab.studies.microgrid._phrases import NAMES, money, scaled
from hybridlab.studies.microgrid._plan import Plan
from hybridlab.studies.microgrid._what_if import survival_share

_WHAT_IFS = {  # each key's label, and what its value is multiplied by
    "economics.max_unserved_share": ("Most unserved energy allowed (%)", 100),
    "economics.min_survival_h": ("Hours carried, in {share:g} % of outages", 1),
    "economics.min_renewable_share": ("Least renewable share (%)", 100),
    "diesel.fuel_price_per_l": ("Fuel price (a litre)", 1),
    "economics.grid_price_rise": ("Grid price rise (% a year)", 100),
    "battery.cost_per_kwh": ("Battery price (a kWh)", 1),
    "economics.discount_rate": ("Discount rate (%)", 100),
}


def _costs(axes: Axes, plan: Plan) -> None:
    table = plan.costs
    stack_costs(axes.barh, table, "left")
    axes.use_sticky_edges = False
    axes.set_yticks(
        range(len(table)), [f"{NAMES[str(n)]}: {money(row.sum())}" for n, row in table.iterrows()]
    )
    axes.axvline(0, color="black", linewidth=0.6)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_formatter(Amounts())
    axes.set_xlabel(f"Present cost over {plan.case.economics.years} years{scaled(plan)}")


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
    week = hours.iloc[first : first + WEEK_H]
    stack_powers(axes, week)
    load_kw = week["load_kw"] + week["deferrable_kw"]
    axes.stairs(load_kw, baseline=None, color=COLORS["load"], linewidth=1, label="Load")
    axes.set_xticks(range(0, len(week), 24), [f"{day:%a} {day.day} {day:%b}" for day in week.index[::24]])
    axes.set_title(title)


def _what_if(axes: Axes, plan: Plan, key: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Draw the cost against one key. Return its rows in order, by their value as it is drawn."""
    label, factor = _WHAT_IFS[key]
    rows, color = (
        rows.droplevel("key").rename(index=lambda value: factor * value).sort_index(),
        COLORS["load"],
    )
    axes.plot(rows["npc"], "o-", color=color, markersize=3)
    given = rows.loc[rows["as_given"], "npc"]
    axes.plot(given, "o", color=color, markersize=9, markerfacecolor="none", label="As the case stands")
    if len(none := rows.index[rows["npc"].isna()]):
        top = axes.get_xaxis_transform()
        axes.plot(none, [0.95] * len(none), "x", transform=top, color=PALETTE[1], label="No design found")
    axes.set_xlabel(label.format(share=100 * survival_share(plan.case)))
    axes.xaxis.set_major_formatter(Amounts())
    axes.yaxis.set_major_formatter(Amounts())
    axes.locator_params(axis="x", steps=[1, 2, 5, 10])
    axes.margins(0.08)
    return rows


class Figures:
    """The page's figures of a plant. Each method returns a `matplotlib.figure.Figure`.

    Parameters
    ----------
    plan : Plan
        The plant.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def costs(self) -> Figure:
        """Draw the net present cost by part and by kind."""
        plan = self._plan
        figure, axes = subplots(height_in=1.1 + 0.33 * len(plan.costs))
        _costs(axes, plan)
        legend_above(figure, axes)
        return figure

    def cash_flow(self) -> Figure:
        """Draw each year's payments, and their running total beside that of the plant before."""
        plan = self._plan
        flow, (figure, (left, right)) = plan.cash_flow, subplots(1, 2, height_in=2.9)
        stack_costs(left.bar, flow, "bottom")
        left.set(title="Paid in each year", ylabel=f"Money at today's prices\n{scaled(plan)}".strip())
        right.plot(flow["total"].cumsum(), color=PALETTE[0], label="This plant")
        if flow["before"].notna().all():
            right.plot(flow["before"].cumsum(), "--", color=COLORS["rule"], label=plan._before_name)
            if 0 < (years := plan.figures["payback_years"]) < np.inf:
                paid = np.interp(years, flow.index, flow["total"].cumsum())
                right.plot(years, paid, "o", color="black", label=f"Payback, at {years:.1f} years")
            right.legend()
        right.set_title("Paid so far")
        for axes in (left, right):
            axes.set_xlabel("Year")
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_formatter(Amounts())
        legend_above(figure, left)
        return figure

    def weeks(self) -> Figure:
        """Draw who supplies the load in a typical week and the hardest, or on all days if they are fewer."""
        plan = self._plan
        typical, hardest = _week_starts(plan.hours)
        panels = (
            {"A typical week": typical, "The hardest week": hardest} if plan.days > 7 else {"All the days": 0}
        )
        figure, grid = subplots(len(panels), height_in=0.6 + 2 * len(panels), squeeze=False)
        for axes, (title, first) in zip(grid[:, 0], panels.items(), strict=True):
            _week(axes, plan.hours, first, title)
        legend_above(figure, *grid[:, 0])
        return figure

    def trial(self) -> Figure:
        """Draw a plant's cost and its hardest week, for sliders that change its sizes."""
        plan = self._plan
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
            grid[-1, 0],
            plan.hours,
            _week_starts(plan.hours)[1],
            f"{title}. Not served in all: {shed_pct:.2f} %",
        )
        for axes in grid[:, 0]:
            if entries := legend_entries(axes):
                axes.legend(entries.values(), entries, loc="center left", bbox_to_anchor=(1, 0.5))
        return figure

    def charge(self) -> Figure:
        """Draw the battery's state of charge by hour and by day."""
        plan = self._plan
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

    def controllers(self) -> Figure:
        """Draw each controller's cost of running against the best rule's and the bound."""
        table = self._plan.controllers
        cost, least = table["cost"].drop("lower_bound"), table["cost"]["lower_bound"]
        figure, axes = subplots(height_in=1.1 + 0.3 * len(cost))
        axes.axvline(least, color=COLORS["exact"], linestyle=":", label=f"Proven bound: {money(least)}")
        axes.axvline(cost.drop("predictive").min(), color=COLORS["rule"], linestyle="--", label="Best rule")
        axes.plot(cost, range(len(cost)), "o", color=PALETTE[0], markersize=7)
        axes.set_yticks(
            range(len(cost)), [f"{NAMES[str(name)]}: {money(value)}" for name, value in cost.items()]
        )
        margin = max(0.06 * (cost.max() - least), 1e-3 * abs(least), 1e-9)
        axes.set(xlabel="Cost of running, over the days of data", ylim=(len(cost) - 0.5, -0.5))
        axes.set_xlim(least - margin, cost.max() + margin)
        axes.locator_params(axis="x", nbins=6)
        axes.xaxis.set_major_formatter(Amounts())
        legend_above(figure, axes)
        return figure

    def survival(self) -> Figure:
        """Draw the share of outages that are carried, by their length and by the hour at which they start."""
        plan = self._plan
        hours, (figure, (left, right)) = plan.survival_h, subplots(1, 2, height_in=2.4)
        lengths = np.arange(1, max(hours.quantile(0.95), 12) + 1)
        left.plot(lengths, [100 * (hours >= length).mean() for length in lengths], color=COLORS["load"])
        left.set(xlabel="Length of the outage (h)", ylabel="Outages carried (%)", ylim=(0, 102))
        left.set_xlim(left=0)
        for length, dashes in ((1, "-"), (4, "--"), (24, ":")):
            carried = 100 * (hours.to_numpy().reshape(-1, 24) >= length).mean(axis=0)
            right.plot(carried, dashes, color=PALETTE[0], label=f"{length} h")
        right.set(xlabel="Hour, in standard time", xticks=range(0, 24, 6), ylim=(0, 102))
        left.set_title("By their length")
        right.set_title("By the hour at which they start")
        right.legend(title="Length", loc="center left", bbox_to_anchor=(1, 0.5))
        return figure

    def trade_offs(self, table: pd.DataFrame) -> Figure:
        """Draw the least cost against reliability and against the renewable share.

        Parameters
        ----------
        table : pandas.DataFrame
            From the study's `trade_offs`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        plan = self._plan
        groups = table.groupby("key", sort=False)
        figure, (grid,) = subplots(1, len(groups), height_in=2.6, squeeze=False)
        for axes, (key, rows) in zip(grid, groups, strict=True):
            _what_if(axes, plan, str(key), rows)
        grid[0].set_ylabel(f"Net present cost\n{scaled(plan)}".strip())
        legend_above(figure, *grid)
        return figure

    def sensitivity(self, table: pd.DataFrame) -> Figure:
        """Draw the best sizes, and their cost, against each price and rate.

        Parameters
        ----------
        table : pandas.DataFrame
            From the study's `sensitivity`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        plan = self._plan
        groups = table.groupby("key", sort=False)
        figure, grid = subplots(2, len(groups), height_in=4.2, squeeze=False, sharex="col", sharey="row")
        for (top, bottom), (key, rows) in zip(grid.T, groups, strict=True):
            rows = _what_if(bottom, plan, str(key), rows)
            for part, size, marker in zip(PARTS, SIZES, "o^sD", strict=True):
                if plan.case._may_have(size):
                    label = f"{NAMES[part]} ({'kWh' if part == 'battery' else 'kW'})"
                    top.plot(rows[size], marker=marker, markersize=3, color=COLORS[part], label=label)
            top.yaxis.set_major_formatter(Amounts())
        grid[0, 0].set(ylabel="Best size (kW or kWh)", ylim=(0, None))
        grid[1, 0].set_ylabel(f"Net present cost\n{scaled(plan)}".strip())
        legend_above(figure, *grid.ravel())
        return figure
