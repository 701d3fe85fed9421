"""Green Button XML (NAESB ESPI): an Atom feed whose entries are tied together by their links."""

import datetime as dt
import io
import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from hybridlab._errors import InputError
from hybridlab.io._layouts.source import File, Source
from hybridlab.io._tables.cells import Table
from hybridlab.io._zones import fixed, zone

MAX_XML_BYTES = 100_000_000
MAX_ELEMENTS = 5_000_000

_UNITS = {"72": "Wh", "38": "W"}
_OTHER_UNITS = {"169": "gas", "119": "gas", "42": "gas or water", "128": "water", "134": "water"}
_OTHER_COMMODITIES = {"7": "gas", "8": "gas", "9": "water", "10": "water", "11": "water"}
_OTHER_SERVICES = {"1": "gas", "2": "water"}
_FLOWS = {"1": "import", "19": "export", "4": "net", "20": "both ways"}
_RUNNING_TOTALS = ("1", "2", "3", "9")
_NORTH_AMERICA = {
    -4: "Halifax",
    -5: "New_York",
    -6: "Chicago",
    -7: "Denver",
    -8: "Los_Angeles",
    -9: "Anchorage",
}


class Channel(NamedTuple):
    meter: str
    flow: str
    unit: str
    running_total: bool


Row = tuple[int, int, float | str]  # Unix time, seconds, and the value or a blank


@dataclass
class _Entry:
    """An entry's links, the tags in it, its simple fields, and its readings as start, seconds and value."""

    links: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    fields: dict[str, str] = field(default_factory=dict)
    readings: list[tuple[str, str, str]] = field(default_factory=list)

    @property
    def address(self) -> str:
        return "".join(self.links["self"][:1] or self.links["up"][:1])

    def owns(self, other: "_Entry") -> bool:
        """Say whether the other entry is linked from this one, or lies beneath it."""
        linked = set(self.links["related"]) & {*other.links["self"], *other.links["up"]}
        return bool(linked) or (bool(self.address) and other.address.startswith(self.address + "/"))


def _entries(text: str) -> list[_Entry]:
    from defusedxml import DefusedXmlException, ElementTree

    if len(text) > MAX_XML_BYTES:
        raise InputError(f"larger than the limit of {MAX_XML_BYTES / 1e6:g} MB for XML")
    stream = io.BytesIO(re.sub(r"<\?xml[^>]*>", "", text, count=1).encode())
    entries = [_Entry()]
    try:
        for count, (_, element) in enumerate(ElementTree.iterparse(stream, forbid_dtd=True)):
            tag, entry = element.tag.rpartition("}")[2], entries[-1]
            if count > MAX_ELEMENTS:
                raise InputError(f"more than the limit of {MAX_ELEMENTS:,} XML elements")
            if tag == "link":
                entry.links[element.get("rel", "")].append(element.get("href", "").rstrip("/"))
            elif tag == "IntervalReading":
                start, seconds, value = (
                    element.findtext(f".//{{*}}{name}", "") for name in ("start", "duration", "value")
                )
                entry.readings.append((start.strip(), seconds.strip(), value.strip()))
                element.clear()
            elif tag == "entry":
                entries.append(_Entry())
                element.clear()
            else:
                entry.fields[tag] = (element.text or "").strip()
    except DefusedXmlException:
        raise InputError(
            "declares a DTD or entities, which are never expanded; Green Button XML has none"
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(f"line {error.position[0]}: not valid XML: {str(error).partition(':')[0]}") from None
    return entries


def _only(linked: list[_Entry], everything: list[_Entry]) -> _Entry | None:
    """Return the entry that links point to, or else the only one of its kind."""
    found = linked or everything
    return found[0] if len({(each.address, *each.fields.items()) for each in found}) == 1 else None


def _zone(fields: dict[str, str]) -> dt.tzinfo | None:
    if "tzOffset" not in fields:
        return None
    hours = int(fields["tzOffset"]) / 3600
    summer = fields.get("dstOffset") == "3600" and fields.get("dstStartRule", "").upper() == "360E2000"
    return (
        zone(f"America/{_NORTH_AMERICA[int(hours)]}") if summer and hours in _NORTH_AMERICA else fixed(hours)
    )


def _channels(entries: list[_Entry], notes: list[str]) -> dict[Channel, list[Row]]:
    """Return the electric readings, by what their entries' links say of them."""
    points, series, types = (
        [entry for entry in entries if tag in entry.fields]
        for tag in ("UsagePoint", "MeterReading", "ReadingType")
    )
    channels: dict[Channel, list[Row]] = defaultdict(list)
    others = set()
    for block in (entry for entry in entries if entry.readings):
        parent = _only([each for each in series if each.owns(block)], series) or _Entry()
        kind = _only([each for each in types if each.address in parent.links["related"]], types)
        point = _only([each for each in points if each.owns(parent) or each.owns(block)], points) or _Entry()
        if kind is None or "uom" not in kind.fields:
            raise InputError("no ReadingType gives the unit of its readings")
        uom, flow = kind.fields["uom"], kind.fields.get("flowDirection", "1")
        fuel = _OTHER_SERVICES.get(point.fields.get("kind", "")) or _OTHER_COMMODITIES.get(
            kind.fields.get("commodity", "")
        )
        if fuel or uom not in _UNITS:
            others.add(fuel or _OTHER_UNITS.get(uom, f"unit number {uom}"))
            continue
        scale = 10.0 ** int(kind.fields.get("powerOfTenMultiplier") or 0)
        meter = point.address.rpartition("/")[2] or "1"
        total = kind.fields.get("accumulationBehaviour") in _RUNNING_TOTALS and uom == "72"
        usual = kind.fields.get("intervalLength") or 0
        tariff = kind.fields.get("tou", "0").strip("0") and f" T{kind.fields['tou']}"
        channels[Channel(f"meter {meter}", _FLOWS.get(flow, "import") + tariff, _UNITS[uom], total)] += [
            (int(float(start)), int(float(seconds or usual)), float(value) * scale if value else "")
            for start, seconds, value in block.readings
        ]
    if not channels:
        found = (
            f"holds readings of {' and '.join(sorted(others))}" if others else "holds no interval readings"
        )
        raise InputError(f"{found}, and no electric load")
    if others:
        notes.append(f"left out the readings of {' and '.join(sorted(others))}")
    return channels


def _finest(rows: list[Row]) -> list[Row]:
    """Leave out the days and months beside finer readings, and the hours that finer readings cover."""
    finer = {start // 3600 for start, seconds, _ in rows if seconds < 3600}
    return [row for row in rows if row[1] < 3600 or (row[1] == 3600 and row[0] // 3600 not in finer)] or rows


def _source(entries: list[_Entry], notes: list[str]) -> Source:
    channels = _channels(entries, notes)
    # One meter may give the same use in several ways: energy before power, and intervals before totals.
    best: dict[tuple[str, str], Channel] = {}
    for key in sorted(
        channels,
        key=lambda key: (min(row[1] for row in channels[key]) > 3600, key.unit == "W", key.running_total),
    ):
        imports = any(other.meter == key.meter and other.flow.startswith("import") for other in channels)
        if key.flow.startswith(("import", "export")) or not imports:
            best.setdefault(key[:2], key)
    rows = []
    for key in best.values():
        rows += [
            (start, seconds, *key[:2], value, key.unit) for start, seconds, value in _finest(channels[key])
        ]
    names = ["start (Unix time)", "duration (s)", "meter", "flow", "value", "unit"]
    table = Table.of(dict(zip(names, zip(*rows, strict=True), strict=True)))
    totals = {key.running_total for key in best.values() if not key.flow.startswith("export")}
    zones = {_zone(entry.fields) for entry in entries if "LocalTimeParameters" in entry.fields}
    return Source(
        "Green Button XML",
        table,
        local=zones.pop() if len(zones) == 1 else None,
        label="start",
        cumulative=None if True in totals else False,
        columns={"load": "value"},
    )


def green_button(file: File) -> Source | None:
    """Any XML. Its readings count as lines, in the order in which they are written."""
    if not re.match(r"(?i)\s*<(\?xml|!|(\w+:)?(feed|entry|html|interval)\w*[\s>])", file.text):
        return None
    entries = _entries(file.text)
    if not any(entry.readings or "UsagePoint" in entry.fields for entry in entries):
        raise InputError(
            "is XML or HTML, but not Green Button data with interval readings; save the table as CSV"
        )
    try:
        return _source(entries, file.notes)
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"a time or a number in this Green Button file cannot be read: {str(error)[:100]}"
        ) from None
