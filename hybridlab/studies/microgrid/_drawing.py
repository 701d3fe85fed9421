"""Pieces of figures: an axis of amounts, a legend, stacked costs and stacked powers."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter

from hybridlab.microgrid._economics import KINDS
from hybridlab.report import COLORS, PALETTE
from hybridlab.studies.microgrid._phrases import NAMES

_KIND_COLORS = dict(zip(KINDS, (PALETTE[n] for n in (0, 5, 3, 1, 6, 2)), strict=True))
_UNITS = ((1e9, " bn"), (1e6, " M"))


class Amounts(Formatter):
    """Writes all the ticks of an axis in one unit, and with as many decimals as any of them needs."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        largest = np.abs(self.axis.get_view_interval()).max() if self.axis else 0
        unit, name = next((each for each in _UNITS if largest >= each[0]), (1, ""))
        ticks = np.round(np.divide(values, unit), 9)
        decimals = next(n for n in range(10) if np.allclose(ticks.round(n), ticks, rtol=0, atol=1e-10))
        return [f"{tick:,.{decimals}f}{name}".replace("-", "−") if tick else "0" for tick in ticks]


def legend_entries(*axes: Axes) -> dict[str, Any]:
    """Return what is drawn on these axes by its label, each label once."""
    return {
        label: line for each in axes for line, label in zip(*each.get_legend_handles_labels(), strict=True)
    }


def legend_above(figure: Figure, *axes: Axes) -> None:
    """Put one legend for these axes above the figure."""
    entries = legend_entries(*axes)
    columns = len(entries) if len(entries) <= 7 else (len(entries) + 1) // 2
    figure.legend(
        entries.values(), entries, loc="outside upper center", ncols=max(columns, 1), columnspacing=1.2
    )


def stack_costs(bars: Callable[..., Any], table: pd.DataFrame, side: str) -> None:
    """Stack the kinds of cost, with payments on one side of zero and receipts on the other."""
    paid, received = np.zeros(len(table)), np.zeros(len(table))
    for kind in KINDS:
        if (values := table[kind].to_numpy()).any():
            base = {side: np.where(values > 0, paid, received)}
            bars(range(len(table)), values, **base, color=_KIND_COLORS[kind], label=kind.capitalize())
            paid, received = paid + values.clip(min=0), received + values.clip(max=0)


def stack_powers(axes: Axes, hours: pd.DataFrame) -> None:
    """Stack each hour's supply above zero, and below it what is stored, exported or spilled.

    Hours are placed by their position, as the days of data may have holes.
    """
    sources = ("wind", "pv", "battery", "grid", "diesel")
    edges, (above, below) = np.arange(len(hours) + 1), np.zeros((2, len(hours)))
    for label, power_kw, color in [
        *((NAMES[name], hours[f"{name}_kw"], COLORS[name]) for name in sources),
        ("Not served", hours["unserved_kw"], PALETTE[4]),
        ("Spilled", -hours["dump_kw"], "#D9D9D9"),
    ]:
        for level, part in (above, power_kw.clip(lower=0)), (below, power_kw.clip(upper=0)):
            if part.abs().max() > 1e-6:
                axes.stairs(
                    level + part, edges, baseline=level.copy(), fill=True, color=color, label=label, lw=0
                )
                level += part.to_numpy()
    axes.use_sticky_edges = False
    axes.yaxis.set_major_formatter(Amounts())
    axes.set(xlim=(0, len(hours)), ylabel="Power (kW)")
