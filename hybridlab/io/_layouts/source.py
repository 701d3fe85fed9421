"""What a layout is given, and what it returns."""

import datetime as dt
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

from hybridlab.io._layouts.downloads import json_table
from hybridlab.io._tables.cells import Table
from hybridlab.io._tables.read import read_table
from hybridlab.io._times.stamps import Label
from hybridlab.io._workbook import open_text

_NUMBER = r"\d+(?:[.,]\d*)?"
_VALUE = re.compile(
    rf"\s*(?:(?P<before>[NSEW]) ?)?(?P<number>[-+]?(?:{_NUMBER}|\.\d+)(?:[eE][-+]?\d+)?)\s*"
    rf"(?:(?:[°o]|deg\w*\.?)\s*(?:(?P<minutes>{_NUMBER}) ?['′]\s*(?:(?P<seconds>{_NUMBER})['′\" ]*)?)?)?"
    r"(?P<after>(?i:south|west|[SW])\b)?(?P<rest>.*)"
)


@dataclass
class File:
    """A file's text. Its table is found once, when a layout first asks for it."""

    text: str
    decimal: str | None
    notes: list[str]

    @classmethod
    def open(cls, path: str | Path, sheet: str | None, decimal: str | None, notes: list[str]) -> Self:
        return cls(open_text(path, sheet, decimal, notes), decimal, notes)

    @cached_property
    def table(self) -> Table:
        if re.match(r"\s*(\[\s*)?\{", self.text):
            return json_table(self.text)
        return read_table(self.text, self.decimal, self.notes)

    @cached_property
    def header(self) -> str:
        """The lines above the table, with their cells joined by spaces."""
        return "\n".join(" ".join(row).strip() for row in self.table.above)


@dataclass(frozen=True)
class Source:
    """A file's raw columns and their conventions. None stands for what the file does not say."""

    layout: str
    table: Table
    site: dict[str, float | None] = field(default_factory=dict)
    clock: dt.tzinfo | None = None  # the zone that the times are written in
    local: dt.tzinfo | None = None  # the site's zone, where that is another
    usual: dt.tzinfo | None = None  # the source's default clock, for a file that names none
    label: Label | None = None
    delay_s: float = 0.0  # from the written time to the time that the label describes
    typical: bool = False  # its months may come from different years
    standard_time: bool = False  # its clock ignores summer time
    holds: bool = False  # a row is written at each change, and holds until the next
    cumulative: bool | None = None
    columns: dict[str, str | int] = field(default_factory=dict)  # of quantities whose names do not tell


def number(text: str | None) -> float | None:
    """Return the number or the angle that a header value starts with. South and west are negative."""
    match = _VALUE.match(text or "")
    if not match or re.match(r"[\s:.,]*\d", match["rest"]):
        return None
    whole, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("number", "minutes", "seconds")
    )
    negative = (
        "-" in (match["number"][0], match["rest"].strip()) or match["after"] or match["before"] in ("S", "W")
    )
    return (abs(whole) + minutes / 60 + seconds / 3600) * (-1 if negative else 1)


def fact(facts: dict[str, str], pattern: str) -> str | None:
    """Return the first fact whose key matches a pattern in full."""
    return next((value for key, value in facts.items() if re.fullmatch(pattern, key)), None)


def site_in(facts: dict[str, str]) -> dict[str, float | None]:
    """Return what a header's facts say of the site."""
    keys = {"latitude": "(site )?lat(itude.*)?", "longitude": "(site )?long?(itude.*)?"}
    keys |= {"altitude_m": "(altitude|elevation|elev)( m)?", "wind_height_m": "wind height( m)?"}
    site = {name: number(fact(facts, pattern)) for name, pattern in keys.items()}
    for name, side in ("latitude", "s|south"), ("longitude", "w|west"):  # as in `Longitude (deg W): 105.2`
        if (angle := site[name]) and fact(facts, f"{name} (deg\\w* |positive )?({side})"):
            site[name] = -abs(angle)
    return site
