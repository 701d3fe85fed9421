"""Text, tables and figures in a notebook."""

import io
import os
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from hybridlab._markup import text_bundle, without_maths
from hybridlab.report._png import render
from hybridlab.report._tables import table_html

_SCREEN_WIDTH_PX = 1000
SHOWN_WIDTH_PX = 760


def count(number: float, noun: str, plural: str | None = None) -> str:
    """Return a number with its noun.

    Parameters
    ----------
    number : float
        How many there are.
    noun : str
        The singular.
    plural : str, optional
        The plural, if it is not the singular and an "s".

    Returns
    -------
    str

    Examples
    --------
    >>> count(1, "event"), count(1200, "event")
    ('1 event', '1,200 events')
    """
    return f"{number:,.10g} {noun if number == 1 else plural or noun + 's'}"


def say(text: str) -> None:
    """Show computed sentences.

    Parameters
    ----------
    text : str
        Blank lines part paragraphs, `- ` starts a bullet, and `**` marks bold. Nothing else is markup.
    """
    display(text_bundle(text), raw=True)


def show(item: Figure | pd.DataFrame, caption: str = "", digits: int | dict[str, int] | None = None) -> None:
    """Show a figure or a table without saving it.

    Parameters
    ----------
    item : matplotlib.figure.Figure or pandas.DataFrame
        What to show.
    caption : str
        Text as for `say`.
    digits : int or dict, optional
        Decimals to show, for all columns or by column. The default is four significant figures.
    """
    if isinstance(item, Figure):
        show_figure(item, render(item), caption)
    else:
        markup = (text_bundle(caption)["text/html"] if caption else "") + without_maths(
            table_html(item, digits)
        )
        display({"text/html": markup, "text/plain": caption}, raw=True)


def _digest(figure: Figure) -> str:
    """Sum up the numbers behind a figure. nbval skips images, but it compares this text."""
    lines = []
    for number, axes in enumerate(figure.axes, 1):
        series: list[Any] = [np.asarray(line.get_xydata())[:, 1] for line in axes.lines]
        series += [np.array([bar.get_height() * bar.get_width() for bar in bars]) for bars in _bars(axes)]
        series += [
            np.asarray(patch.get_path().vertices)[:, 1]
            for patch in axes.patches
            if hasattr(patch, "get_data")
        ]
        series += [image.get_array() for image in axes.images]
        for group in axes.collections:
            outlines = [np.asarray(path.vertices)[:, 1] for path in group.get_paths()[:50]]
            series.append(np.concatenate([np.asarray(group.get_offsets())[:, 1], *outlines]))
        finite = [np.ma.masked_invalid(values).compressed() for values in series if values is not None]
        sizes = [f"{round(float(np.abs(values).mean()), 6):.3g}" for values in finite if values.size]
        lines.append(f"panel {number}, mean size of each series: {' '.join(sizes)}")
    return "\n".join(lines)


def _bars(axes: Any) -> list[Any]:
    return [container.patches for container in axes.containers if hasattr(container, "patches")]


def show_png(png: bytes, text: str) -> None:
    """Show an image, shrunk so that a notebook with many stays small."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.thumbnail((_SCREEN_WIDTH_PX, image.height), Image.Resampling.LANCZOS)
    buffer = io.BytesIO()
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(buffer, format="png")
    metadata = {"image/png": {"width": SHOWN_WIDTH_PX}}
    display({"image/png": buffer.getvalue(), "text/plain": text}, metadata=metadata, raw=True)


def show_figure(figure: Figure, png: bytes, caption: str) -> None:
    """Show a rendered figure and its caption."""
    show_png(png, _digest(figure))
    if caption:
        say(caption)


def explore(draw: Callable[..., Figure], **sliders: tuple[float, float, float, float]) -> None:
    """Redraw a figure as sliders move. A batch run shows the figure at the starting values.

    Parameters
    ----------
    draw : callable
        Takes each slider's value by name, and returns a figure.
    **sliders : tuple of float
        For each slider, `(start, low, high, step)`.
    """
    if os.environ.get("HYBRIDLAB_BATCH"):
        show(
            draw(**{name: slider[0] for name, slider in sliders.items()}),
            "In JupyterLab this figure has sliders.",
        )
        return
    import ipywidgets

    widgets = {}
    for name, (start, low, high, step) in sliders.items():
        whole = all(isinstance(value, int) for value in (start, low, high, step))
        widgets[name] = (ipywidgets.IntSlider if whole else ipywidgets.FloatSlider)(
            value=start,
            min=low,
            max=high,
            step=step,
            description=name,
            style={"description_width": "initial"},
            layout={"width": "32em"},
        )
    display(*widgets.values(), ipywidgets.interactive_output(lambda **values: show(draw(**values)), widgets))
