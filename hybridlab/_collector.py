"""Keeping Python's garbage collector from slowing imports, which make many objects and little garbage."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

SELDOM = 50_000  # new objects between collections, in a process of our own. Python's default is 700


@contextmanager
def paused() -> Iterator[None]:
    """Collect nothing within the block, and treat what it made as long-lived."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            if not gc.get_freeze_count():  # else the program has frozen objects of its own
                gc.freeze()  # with the next line, this moves every object to the oldest generation unvisited
                gc.unfreeze()
            gc.enable()
