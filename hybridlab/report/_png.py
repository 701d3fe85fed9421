"""A figure as a PNG that carries a summary of its numbers, so that two renderings can be compared."""

import hashlib
import io
import json
import re
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from hybridlab.report._style import DPI, use_fonts_for

_KEY = "hybridlab"
_ROUNDING = 1e-4  # of a panel's size: a seventh of a pixel, at most


def _shaded(axes: Any) -> list[Any]:
    return [each for each in (*axes.images, *axes.collections) if each.get_array() is not None]


def _points(axes: Any) -> list[np.ndarray]:
    """Return each thing drawn in a panel as values from 0 to 1 across it, or across its colour scale."""
    to_panel = axes.transAxes.inverted()
    drawn = [(line.get_transform(), line.get_xydata()) for line in axes.lines]
    if corners := [patch.get_transform().transform(patch.get_path().vertices) for patch in axes.patches]:
        drawn.append((None, np.concatenate(corners)))
    for group in axes.collections:
        drawn.append((group.get_offset_transform(), group.get_offsets()))
        if not hasattr(group, "get_coordinates") and len(group.get_offsets()) < 2 and group.get_paths():
            drawn.append((group.get_transform(), np.concatenate([p.vertices for p in group.get_paths()])))
    series = [
        to_panel.transform(
            xy if how is None else how.transform(np.ma.filled(np.ma.asarray(xy, float), np.nan))
        )
        for how, xy in drawn
        if len(xy)
    ]
    return series + [
        np.ma.filled(each.norm(np.ma.ravel(each.get_array()).astype(float)), 0) for each in _shaded(axes)
    ]


def _summary(figure: Figure) -> dict[str, Any]:
    numbers, limits = [], []
    for axes in figure.axes:
        limits += [[float(end) for end in ends] for ends in (axes.get_xlim(), axes.get_ylim())]
        limits += [[float(image.norm.vmin or 0), float(image.norm.vmax or 0)] for image in _shaded(axes)]
        for series in _points(axes):
            for values in np.clip(np.nan_to_num(series), -1, 2).reshape(len(series), -1).T:
                ramp = np.linspace(-1, 1, len(values))  # so that a change of order shows
                numbers += [values.mean(), values.std(), values.min(), values.max(), (values * ramp).mean()]
    # Digits are left out, because a label may print a number that is all rounding.
    words = sorted({re.sub(r"[\d.,−+-]", "", text.get_text()) for text in figure.findobj(Text)})
    return {
        "words": hashlib.sha256(repr((words, figure.get_figheight())).encode()).hexdigest()[:16],
        "limits": [[float(f"{end:.9g}") for end in ends] for ends in limits],
        "numbers": [round(float(number), 6) + 0.0 for number in numbers],
    }


def render(figure: Figure) -> bytes:
    """Return the figure as a PNG for print. Labels are taken literally, so write symbols in Unicode."""
    texts = figure.findobj(Text)
    for text in texts:
        if r"\mathdefault" not in text.get_text() and text.get_text():  # a log axis's own ticks are maths
            text.set_parse_math(False)
    for axes in figure.axes:
        for axis, scale in ((axes.xaxis, axes.get_xscale()), (axes.yaxis, axes.get_yscale())):
            for tick_label in axis.get_ticklabels(which="both"):
                tick_label.set_parse_math(scale != "linear")
    use_fonts_for(figure)
    with np.errstate(all="ignore"):
        summary = json.dumps(_summary(figure), separators=(",", ":"))
    buffer, (canvas, dpi) = io.BytesIO(), (figure.canvas, figure.dpi)
    try:  # `savefig` would draw everything twice
        figure.dpi = DPI
        FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": None, _KEY: summary})
    finally:
        figure.dpi = dpi
        figure.set_canvas(canvas)
    return buffer.getvalue()


def _open(png: bytes) -> Image.Image | None:
    try:
        return Image.open(io.BytesIO(png), formats=["PNG"]) if png.endswith(b"IEND\xaeB`\x82") else None
    except (OSError, ValueError):
        return None


def same_numbers(one: bytes, other: bytes) -> bool:
    """Say whether two figures have the same words, and numbers that differ by no more than rounding."""
    try:
        a, b = (json.loads(image.info[_KEY]) for png in (one, other) if (image := _open(png)))
        if a["words"] != b["words"] or any(len(a[key]) != len(b[key]) for key in ("limits", "numbers")):
            return False
        limits = np.reshape(a["limits"], (-1, 2))
        moved = np.abs(limits - np.reshape(b["limits"], (-1, 2))) > _ROUNDING * np.abs(np.diff(limits))
        return not moved.any() and bool(np.allclose(a["numbers"], b["numbers"], rtol=0, atol=_ROUNDING))
    except (KeyError, ValueError):
        return one == other
