"""Progress bars: a widget in JupyterLab, text in a terminal, and nothing in a batch run."""

import os
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

T = TypeVar("T")


def progress(
    items: Iterable[T], label: str = "", *, total: int | None = None, delay_s: float = 0.0
) -> Iterator[T]:
    """Loop behind a progress bar, which goes away at the end. A batch run shows none.

    Parameters
    ----------
    items : iterable
        What to loop over.
    label : str
        The text beside the bar.
    total : int, optional
        How many items there are, if `items` has no length.
    delay_s : float
        Seconds before the bar appears.

    Returns
    -------
    iterator
        The items.
    """
    if os.environ.get("HYBRIDLAB_BATCH") or os.environ.get("TQDM_DISABLE"):  # the widget ignores that one
        yield from items
        return
    total = len(items) if isinstance(items, Sized) else total
    rest, done, due = iter(items), 0, time.monotonic() + delay_s
    while time.monotonic() < due:  # tqdm's own delay still builds the widget, which is slow
        try:
            yield next(rest)
        except StopIteration:
            return
        done += 1
    from tqdm.auto import tqdm

    yield from tqdm(rest, label, total, leave=False, initial=done)
