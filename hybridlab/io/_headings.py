"""What the words around a table say of its times: their zone, and whether they are starts or ends."""

import datetime as dt
import re
from typing import Literal

from hybridlab.io._cells import Table
from hybridlab.io._text import words
from hybridlab.io._zones import abbreviations, known_zone, zone

Label = Literal["start", "middle", "end"]

_LABELS: dict[str, Label] = {"start": "start", "middle": "middle", "end": "end"}
_START = r"\b(start\w*|begin\w*|from|von|ab|van|debut|inicio|desde|inizio|fra|fran|od|alkuaika)\b|start$"
_END = r"\b(end|ending|endtime|ende|eind\w*|to|until|bis|tot|fin|fim|hasta|fine|till?|he|horodate)\b"
_END += "|[a-z]{4}end$"


def label_in(name: str) -> Label | None:
    return "start" if re.search(_START, words(name)) else "end" if re.search(_END, words(name)) else None


def abbreviation_in(name: str) -> str | None:
    """Return the abbreviation of a zone in a heading such as `MST` or `Time (PST)`."""
    return next((word for word in re.findall(r"\b[A-Z]{2,4}T\b", name) if word in abbreviations()), None)


def _zone_of(name: str) -> dt.tzinfo | None:
    match = re.search(r"(?<![A-Z])(?:(?:UTC|GMT)(?: ?[-+]\d\d?(?::?\d\d)?)?|CET)(?![A-Z])", name.upper())
    return zone(match[0]) if match else None


def _label_above(table: Table) -> Label | None:
    """Return the label that a sentence above the header states, such as `Times are interval ending`."""
    sentences = [words(" ".join(row)) for row in table.above]
    ending = r"\btime\w* \D*((interval|period|hour) end(ing)?|end of (the |each )?(interval|period|hour))\D*$"
    return (
        "end" if any(re.search(ending, text) and not re.search(_START, text) for text in sentences) else None
    )


def stated_label(table: Table, names: list[str], implied: Label | None) -> Label | None:
    """Return the label from a `label:` line, the form of the times, their headings, or a sentence above."""
    labels = [
        _LABELS.get(table.facts().get("label", "")),
        implied,
        *map(label_in, names),
        _label_above(table),
    ]
    return next(filter(None, labels), None)


def stated_zone(table: Table, names: list[str]) -> dt.tzinfo | None:
    """Return the zone that the headings of the times or a line above them state beyond doubt."""
    facts = table.facts()
    zones = [*map(_zone_of, names), *(known_zone(facts.get(key)) for key in ("tz", "timezone", "time zone"))]
    return next(filter(None, zones), None)
