"""Lettered panels, and one legend beneath them."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hybridlab.report import subplots


def lettered_panels(
    titles: Sequence[str], *, height_in: float = 2.8, across: int = 3, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Return lettered panels, at most `across` to a row."""
    columns = 2 if len(titles) == 4 else min(len(titles), across)
    rows = -(-len(titles) // columns)
    figure, grid = subplots(rows, columns, height_in=rows * height_in, squeeze=False, **options)
    for number, axes in enumerate(grid.flat):
        if number >= len(titles):
            axes.remove()
        else:
            axes.set_title(f"({chr(97 + number)}) {titles[number]}" if len(titles) > 1 else titles[0])
    return figure, list(grid.flat[: len(titles)])


def shared_legend(figure: Figure, *sources: Axes) -> None:
    entries: dict[str, Any] = {}
    for axes in sources:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    rows = -(-sum(len(label) + 6 for label in entries) // 105)  # about this many characters fit across
    columns = -(-len(entries) // rows)
    figure.legend(
        list(entries.values()), list(entries), loc="outside lower center", ncols=columns, columnspacing=1.2
    )
