"""One look for every figure: the width of a printed page, and the Okabe–Ito colour-blind-safe palette."""

from functools import cache
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#7F7F7F", "#000000"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY, BLACK)

COLORS = {
    # sources and sinks
    "pv": ORANGE,
    "wind": SKY,
    "hydro": BLUE,
    "battery": GREEN,
    "supercapacitor": PURPLE,
    "thermal": VERMILION,
    "diesel": VERMILION,
    "grid": GREY,
    "load": BLACK,
    # methods
    "exact": BLACK,
    "rule": GREY,
    "pso": BLUE,
    "wpso": PURPLE,
    "apso": SKY,
    "iapso": GREEN,
    "firefly": ORANGE,
    "modified_firefly": VERMILION,
    "lshade": "#5D3A9B",
    # verdicts
    "reproduced": BLUE,
    "differs": ORANGE,
    "impossible": VERMILION,
    "not checkable": "#BBBBBB",
}

LABELS = {
    "pso": "PSO",
    "wpso": "WPSO",
    "apso": "APSO",
    "iapso": "Improved APSO",
    "firefly": "Firefly",
    "modified_firefly": "Modified firefly",
    "lshade": "L-SHADE",
}

WIDTH_IN = 7.2
DPI = 200

_RC: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "date.converter": "concise",
    "image.cmap": "cividis",
}


def subplots(
    rows: int = 1, columns: int = 1, *, height_in: float = 3.0, **options: Any
) -> tuple[Figure, Any]:
    """Switch to the shared style, and return a page-wide figure and its axes, like `pyplot.subplots`.

    Parameters
    ----------
    rows, columns : int
        The grid of panels.
    height_in : float
        The figure's height, in inches. Its width is 7.2 in.
    **options
        Passed to `Figure.subplots`.

    Returns
    -------
    tuple
        The figure, and its axes or array of axes.
    """
    mpl.rcParams.update(_RC)
    figure = Figure(figsize=(WIDTH_IN, height_in), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


@cache
def _family_with(character: str) -> str | None:
    """Return the usual font's family if it has the character, or else that of an installed font that has."""
    usual = font_manager.findfont(font_manager.FontProperties())
    others = {font.fname for font in font_manager.fontManager.ttflist if "Last Resort" not in font.name}
    for file in (usual, *sorted(others)):
        try:
            font = FT2Font(file)
        except (OSError, RuntimeError):
            continue
        if font.get_char_index(ord(character)):
            return str(font.family_name)
    return None


def use_fonts_for(figure: Figure) -> None:
    """Find fonts for names in other scripts. A character that no font has is spelt as its code."""

    def spelt(text: str) -> str:
        return "".join(c if c.isascii() or _family_with(c) else f"[U+{ord(c):04X}]" for c in text)

    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):  # a tick's text is set again at each drawing
            labels = [label.get_text() for label in axis.get_ticklabels()]
            if labels != [*map(spelt, labels)]:
                axis.set_ticks(axis.get_majorticklocs(), [*map(spelt, labels)])
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            families = {_family_with(c) for c in text.get_text() if not c.isascii()} - {_family_with("a")}
            text.set_fontfamily([*text.get_fontfamily(), *sorted(filter(None, families))])
            text.set_text(spelt(text.get_text()))
