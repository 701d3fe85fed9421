"""The two plots that every comparison of optimisers needs."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from hybridlab.report._style import COLORS, LABELS, PALETTE

_DASHES = ("-", "--", "-.", (0, (4, 1, 1, 1, 1, 1)), (0, (6, 2)), (0, (2, 1)))
_MAX_POINTS = 400


def _colors(names: Sequence[str], chosen: Mapping[str, str] | None) -> list[str]:
    known = {**COLORS, **(chosen or {})}
    taken = {known.get(name) for name in names}
    spare = [color for color in PALETTE if color not in taken] or list(PALETTE)
    others = [name for name in names if name not in known]
    return [known.get(name) or spare[others.index(name) % len(spare)] for name in names]


def convergence(
    axes: Axes,
    runs: Mapping[str, pd.DataFrame],
    optimum: float,
    ylabel: str,
    *,
    floor: float | None = None,
    colors: Mapping[str, str] | None = None,
) -> None:
    """Draw the median and quartiles of each method's best feasible value against evaluations.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    runs : mapping of str to pandas.DataFrame
        Tables from `swarm.trials`, by name.
    optimum : float
        The best possible value, in the objective's unit.
    ylabel : str
        The vertical axis's label.
    floor : float, optional
        Draw the gap to the optimum, on an axis that is logarithmic above this value, so that zero is in
        view.
    colors : mapping, optional
        Colours for the names that `COLORS` lacks.
    """
    shift = 0.0 if floor is None else optimum
    for number, ((name, table), color) in enumerate(
        zip(runs.items(), _colors(list(runs), colors), strict=True)
    ):
        length = max(map(len, table["history"]))
        steps = np.unique(np.linspace(0, length - 1, _MAX_POINTS).astype(int))
        # A run that stopped early keeps its last value.
        values = np.array([history[np.minimum(steps, len(history) - 1)] for history in table["history"]])
        low, high = np.quantile(
            values - shift, [0.25, 0.75], axis=0, method="nearest"
        )  # some may be infinite
        middle = np.median(values - shift, axis=0)
        evaluations = (steps + 1) * table["nfev"].max() / length
        dashes = _DASHES[number % len(_DASHES)]
        axes.plot(evaluations, middle, color=color, linestyle=dashes, label=LABELS.get(name, name))
        axes.fill_between(evaluations, low, high, color=color, alpha=0.15, linewidth=0)
    axes.axhline(optimum - shift, color=COLORS["exact"], linestyle=":", linewidth=1.2, label="Optimum")
    if floor is not None:
        axes.set_yscale("symlog", linthresh=floor)
        axes.set_ylim(bottom=-floor / 2)
    axes.locator_params(axis="x", nbins=4)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set(xlabel="Objective evaluations", ylabel=ylabel)


def distributions(
    axes: Axes, values: Mapping[str, ArrayLike], xlabel: str, *, colors: Mapping[str, str] | None = None
) -> None:
    """Draw every run of each method as a dot in its own row, and the median as a bar.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    values : mapping of str to array
        Each run's result, by method.
    xlabel : str
        The horizontal axis's label, with its unit.
    colors : mapping, optional
        Colours for the names that `COLORS` lacks.
    """
    for row, (sample, color) in enumerate(zip(values.values(), _colors(list(values), colors), strict=True)):
        points = np.asarray(sample, dtype=float)
        points = points[np.isfinite(points)]
        if points.size:
            spread = np.linspace(-0.25, 0.25, points.size + 2)[1:-1]
            axes.plot(points, row + spread, "o", color=color, alpha=0.6, markersize=3, markeredgewidth=0)
            axes.plot([np.median(points)] * 2, [row - 0.34, row + 0.34], color=color, linewidth=2)
    axes.set_yticks(range(len(values)), [LABELS.get(name, name) for name in values])
    axes.set(xlabel=xlabel, ylim=(len(values) - 0.5, -0.5))
    axes.grid(axis="y", visible=False)
