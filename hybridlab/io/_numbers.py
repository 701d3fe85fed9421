"""Numbers with a decimal point or comma, and with or without marks between thousands."""

import functools
import math
import re
from collections.abc import Iterable

import numpy as np

_BLANK = re.compile(
    r"(?i)|-+|[–—?.]|-?nan|n/?[ade]|n\.[ad]\.|null|none|missing|unavailable|unknown|#[\w/]+[!?]?"
)
UNIT_AFTER = re.compile(r"(?<=\d) ?([kKMG]?Wh?) *$")
_SPACING = re.compile(rf"(?<=\d)[ '’](?=\d{{3}}(?!\d))|{UNIT_AFTER.pattern}")
_STYLES = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def is_blank(cell: str) -> bool:
    """Say whether a cell is empty or holds a word for a missing value."""
    return bool(_BLANK.fullmatch(cell.strip()))


@functools.lru_cache(maxsize=8192)  # the same cells are tried as a header, as data and for their mark
def possible_marks(cell: str) -> str:
    """Return the decimal marks with which a cell is a number: `1,234` has both, `0,35` one, a word none."""
    cell = _SPACING.sub("", cell.strip())
    return "".join(mark for mark, style in _STYLES.items() if len(cell) < 40 and style.fullmatch(cell))


def proven_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that most of the cells which allow only one allow."""
    marks = [possible_marks(cell) for cell in cells]
    return max(".,", key=marks.count) if "." in marks or "," in marks else None


def to_float(cell: str, mark: str) -> float:
    """Return the number in a cell: NaN if it is blank, and infinity if it holds something else."""
    if "_" not in cell and ("," if mark == "." else ".") not in cell:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            pass
    if mark in possible_marks(cell):
        return float(_SPACING.sub("", cell).replace("." if mark == "," else ",", "").replace(",", "."))
    return np.nan if is_blank(cell) else math.inf
