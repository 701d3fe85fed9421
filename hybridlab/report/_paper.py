"""A paper's citation, and the index of its tables and figures."""

from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from hybridlab import _project
from hybridlab.io._yaml import read_yaml
from hybridlab.io.case import Section


class Item(Section):
    """One table or figure. `added` marks ours, which the paper does not have."""

    item: str
    status: Literal["regenerated", "redrawn", "left out", "added"]
    files: tuple[str, ...] = ()
    note: str = ""

    @model_validator(mode="after")
    def _is_accounted_for(self) -> Self:
        if self.status in ("regenerated", "added") and not self.files:
            raise ValueError(f"{self.item} is {self.status}, so it needs files")
        if self.status == "left out" and not self.note:
            raise ValueError(f"{self.item} is left out, so it needs a note with the reason")
        return self


class Paper(Section):
    """The content of `data/papers/<study>/index.yaml`."""

    topic: str
    citation: str
    doi: str | None = None
    about: str = ""  # what the paper does, and the terms that its answer uses
    picture: str | None = None  # the figure that stands for the study in the scorecard
    items: tuple[Item, ...]

    def files(self) -> list[str]:
        """Return every table and figure that the paper's case writes, relative to its results folder."""
        names = {name for item in self.items for name in item.files}
        return sorted(f"figures/{name}" if name.endswith(".png") else name for name in names)


def folder(study: str) -> Path:
    """Return the folder of a paper's printed values."""
    return _project.root() / "data" / "papers" / study


def read_paper(study: str) -> Paper:
    """Read a paper's index."""
    return read_yaml(folder(study) / "index.yaml", Paper)
