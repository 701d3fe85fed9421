"""Claims with computed verdicts, the plot style, and the saving of tables and figures."""

from hybridlab._progress import progress
from hybridlab.report._claims import Claims
from hybridlab.report._display import count, explore, say, show
from hybridlab.report._plots import convergence, distributions
from hybridlab.report._report import Report
from hybridlab.report._style import COLORS, LABELS, PALETTE, subplots

__all__ = [
    "COLORS",
    "LABELS",
    "PALETTE",
    "Claims",
    "Report",
    "convergence",
    "count",
    "distributions",
    "explore",
    "progress",
    "say",
    "show",
    "subplots",
]
