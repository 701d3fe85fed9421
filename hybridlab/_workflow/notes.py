"""The warnings that a notebook raised, as notes for a reader: once each, with no code and no folders."""

import re
from collections.abc import Iterable
from typing import Any

_WARNING = re.compile(r"^\S.*?:\d+: (?P<kind>\w*Warning): (?P<text>.*)\n?(?:  .*\n?)?", re.MULTILINE)
_FOR_PROGRAMMERS = ("DeprecationWarning", "PendingDeprecationWarning", "FutureWarning", "ResourceWarning")


def without_folders(text: str, files: Iterable[str] = ()) -> str:
    """Name each file in a message by its name alone."""
    for file in files:
        text = text.replace(file, re.split(r"[\\/]", file)[-1])
    return re.sub(r"^(?:[A-Za-z]:)?[\\/][^:]*[\\/]", "", text)


def is_warnings(output: Any) -> bool:
    """Say whether a cell's output is the stream to which warnings go."""
    return bool(output.get("name") == "stderr")


def notes(notebook: Any, files: Iterable[str] = ()) -> list[str]:
    """Return the notes of an executed notebook, in order. `files` are the paths that its case names."""
    streams = [o["text"] for cell in notebook.cells for o in cell.get("outputs", ()) if is_warnings(o)]
    found = [m["text"] for m in _WARNING.finditer("".join(streams)) if m["kind"] not in _FOR_PROGRAMMERS]
    return list(dict.fromkeys(without_folders(text, files) for text in found))
