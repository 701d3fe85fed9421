"""How the readers tell the user what they filled in or assumed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import NamedTuple

import pandas as pd

from hybridlab._errors import InputError


class DataWarning(UserWarning):
    """Data were usable, but something was filled in, left out or assumed, or looks wrong."""


class Reading(NamedTuple):
    """What a file holds, and plain facts on how it was read."""

    data: pd.Series | pd.DataFrame
    facts: dict[str, str]


@contextmanager
def notes_on(path: str | PathLike[str]) -> Iterator[list[str]]:
    """Collect notes on a file and issue them once it is read. Put its name before each, and before errors."""
    notes: list[str] = []
    try:
        yield notes
    except InputError as error:
        joint = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{path}{joint}{error}") from None
    for note in dict.fromkeys(notes):
        warnings.warn(f"{path}: {note}", DataWarning, stacklevel=4)
