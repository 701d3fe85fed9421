"""The figures of the comparison."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from hybridlab.report import COLORS, LABELS, subplots

__all__ = ["gaps", "reached"]

_LEAST_PCT, _MOST_PCT = 0.001, 10.0
_DASHES = ("-", "--", "-.", ":")


def _label(method: str) -> str:
    return LABELS.get(method, method.capitalize())


def _written(gap_pct: float) -> str:
    if not gap_pct < np.inf:
        return "infeasible"
    if gap_pct < _LEAST_PCT:
        return f"<{_LEAST_PCT}"
    return f"{gap_pct:.{3 if gap_pct < 0.1 else 2}f}"


def gaps(gaps_pct: pd.DataFrame, open_systems: Collection[str] = ()) -> Figure:
    """Draw each method's gap on each system as a shaded table.

    Parameters
    ----------
    gaps_pct : pandas.DataFrame
        Gaps in %, with a row for each system and a column for each method. Infinity means no feasible result.
    open_systems : collection of str
        The systems whose gaps are to a bound that no schedule is known to reach. They get an asterisk.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, axes = subplots(height_in=1.0 + 0.28 * len(gaps_pct))
    values, scale = gaps_pct.to_numpy(float), LogNorm(_LEAST_PCT, _MOST_PCT, clip=True)
    shades = np.clip(np.nan_to_num(values, nan=np.inf), _LEAST_PCT, _MOST_PCT)
    image = axes.imshow(shades, cmap="Blues", norm=scale, aspect="auto")
    for (row, column), gap in np.ndenumerate(values):
        color = "white" if scale(shades[row, column]) > 0.6 else "black"
        axes.text(column, row, _written(gap), ha="center", va="center", color=color, fontsize=8)
    axes.set_xticks(range(values.shape[1]), [_label(name).replace(" ", "\n") for name in gaps_pct.columns])
    names = [name.replace("$", r"\$") + " *" * (name in open_systems) for name in gaps_pct.index]
    axes.set_yticks(range(len(values)), names)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)
    figure.colorbar(image, label="Median gap (%)", format="{x:g}", fraction=0.04, pad=0.02)
    return figure


def reached(shares: pd.DataFrame) -> Figure:
    """Draw the share of runs that have reached each gap, against the evaluations used.

    Parameters
    ----------
    shares : pandas.DataFrame
        `swarm.Comparison.reached`: shares from 0 to 1, by gap in % and evaluations, with a column a method.

    Returns
    -------
    matplotlib.figure.Figure
    """
    levels = shares.index.unique("gap_pct")
    figure, panels = subplots(1, len(levels), height_in=3.0, sharey=True, squeeze=False)
    for axes, gap in zip(panels[0], levels, strict=True):
        for number, (method, share) in enumerate(shares.loc[gap].items()):
            style = {"color": COLORS.get(method, COLORS["rule"]), "linestyle": _DASHES[number % len(_DASHES)]}
            axes.plot(share.index, 100 * share, label=_label(method), **style)
        axes.set(title=f"Within {gap:g} %", xscale="log", xlabel="Evaluations of the cost", ylim=(-2, 102))
    panels[0, 0].set_ylabel("Share of runs (%)")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
