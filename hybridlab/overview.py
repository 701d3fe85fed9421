"""The scorecard of all the papers, for `notebooks/00_overview.ipynb`."""

import html
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from hybridlab import _project
from hybridlab._errors import InputError
from hybridlab._workflow import scorecard
from hybridlab.report import COLORS, _display, distributions, say, subplots
from hybridlab.report._claims import by_finding
from hybridlab.report._outputs import Outputs

__all__ = ["Overview", "gap_panels"]

_HATCHES = ("", "////", "", "....")  # so that the bars stay apart in grey


class Overview(Outputs):
    """Gathers the papers' results, and first runs any paper that has none.

    Parameters
    ----------
    results : str or Path, optional
        The folder that holds a folder for each study. The default is `results/`.
    seed : int
        The master seed.
    runs : int
        Seeded runs of each swarm in the overview's own comparison.
    output : str or Path, optional
        Where the overview is saved. The default is `overview/` under `results`.
    """

    def __init__(
        self, results: str | Path | None = None, *, seed: int, runs: int, output: str | Path | None = None
    ) -> None:
        source = Path(results) if results else _project.results()
        folder = Path(output) if output else source / "overview"
        super().__init__("overview", folder, seed, runs, ("results", "seed", "runs", "output"))
        scorecard.run_missing(source, seed=seed)
        self._studies = scorecard.read(source)

    def counts(self, of: Literal["claims", "findings"] = "claims") -> pd.DataFrame:
        """Count the verdicts.

        Parameters
        ----------
        of : {"claims", "findings"}
            What to count. Claims that stand or fall for one cause are one finding.

        Returns
        -------
        pandas.DataFrame
            A row for each paper, and a column for each verdict.
        """
        if of not in ("claims", "findings"):
            raise InputError(f"of: must be 'claims' or 'findings', not {of!r}")
        return scorecard.counts(self._studies, of)

    def claims(self) -> pd.DataFrame:
        """Return every paper's claims as one table, indexed by study."""
        tables = [each.claims.assign(study=study) for study, each in self._studies.items()]
        return pd.concat(tables, ignore_index=True).set_index("study")

    def findings(self) -> pd.DataFrame:
        """Return a row a finding, indexed by study: its verdict, its number of claims, and a reason."""
        tables = [by_finding(each.claims).assign(study=study) for study, each in self._studies.items()]
        return pd.concat(tables, ignore_index=True).set_index("study")

    def bars(self) -> Figure:
        """Draw the share of each paper's findings that has each verdict, and return the figure."""
        table = self.counts("findings")
        figure, axes = subplots(height_in=2.7)
        shares = 100 * table.div(table.sum(axis=1).clip(lower=1), axis=0)
        starts, names = shares.cumsum(axis=1) - shares, [textwrap.fill(name, 32) for name in table.index]
        for verdict, hatch in zip(table, _HATCHES, strict=True):
            style = {"color": COLORS[verdict], "hatch": hatch, "edgecolor": "white", "label": verdict}
            bars = axes.barh(names, shares[verdict], left=starts[verdict], height=0.72, **style)
            box = {"facecolor": COLORS[verdict], "linewidth": 0, "pad": 0.6}
            ink = "black" if hatch else "white"
            axes.bar_label(bars, [n or "" for n in table[verdict]], label_type="center", color=ink, bbox=box)
        axes.set(
            xlabel="Share of the paper's findings (%); the labels count them",
            xlim=(0, 100),
            ylim=(len(table) - 0.5, -0.5),
        )
        axes.grid(axis="y", visible=False)
        figure.legend(loc="outside upper right", ncols=table.shape[1])
        return figure

    def papers(self) -> None:
        """Show each paper's answer and picture."""
        for each in self._studies.values():
            topic = each.paper.topic
            display({"text/html": f"<h3>{html.escape(topic)}</h3>", "text/plain": topic}, raw=True)
            say(f"{each.paper.citation}. {each.paper.about}\n\n{each.verdict_line()}\n\n{each.answer}")
            if each.picture:
                _display.show_png(each.picture, topic)

    def finish(self, answer: str) -> None:
        """Save everything, and put the answer at the top.

        Parameters
        ----------
        answer : str
            A paragraph on the findings, a blank line, and a paragraph on the optimisers.
        """
        self._publish(answer, {}, {})


def gap_panels(gaps_pct: Mapping[str, Mapping[str, ArrayLike]], floor_pct: float = 1e-4) -> Figure:
    """Draw every run's gap: a panel per problem, a row per method, logarithmic above the floor.

    Parameters
    ----------
    gaps_pct : mapping
        By problem and then by method, each run's distance above the optimum, in %.
    floor_pct : float
        The gap, in %, below which the axis is linear, so that zero is in view.

    Returns
    -------
    matplotlib.figure.Figure
    """
    columns = min(len(gaps_pct), 2)
    rows = -(-len(gaps_pct) // columns)
    figure, panels = subplots(
        rows, columns, height_in=2.0 * rows + 0.3, sharey=True, sharex=True, squeeze=False
    )
    for axes, (title, by_method) in zip(panels.flat, gaps_pct.items(), strict=False):
        distributions(
            axes, {name: np.maximum(gaps, 0) for name, gaps in by_method.items()}, "Above the best known (%)"
        )
        axes.axvline(0, color=COLORS["exact"], linestyle=":", linewidth=1.2)
        axes.set_xscale("symlog", linthresh=floor_pct, linscale=0.7)
        axes.set_title(title)
        axes.label_outer()
    panels[0, 0].set_xlim(left=-floor_pct / 2)
    for axes in panels.flat[len(gaps_pct) :]:
        axes.set_axis_off()
    return figure
