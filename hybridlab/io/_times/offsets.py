"""What a table says of its zone: in a heading, above the header, or in a column of offsets."""

import datetime as dt
import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from hybridlab.io._tables.cells import Table
from hybridlab.io._tables.dates import OFFSET, Settle, parse_clocks
from hybridlab.io._times.stamps import HOUR, Stamps
from hybridlab.io._zones import abbreviations, fixed, is_in_use, known_zone, settle, zone


def abbreviation_in(name: str) -> str | None:
    """Return the abbreviation of a zone in a heading such as `MST` or `Time (PST)`."""
    return next((word for word in re.findall(r"\b[A-Z]{2,4}T\b", name) if word in abbreviations()), None)


def zone_in(name: str) -> dt.tzinfo | None:
    """Return the zone that a heading such as `Time (UTC+1)` states."""
    name = re.sub(r"(?<=[a-z])(?=UTC|GMT)", " ", name)  # HourUTC
    match = re.search(r"(?<![A-Z])(?:(?:UTC|GMT)(?: ?[-+]\d\d?(?::?\d\d)?)?|CET)(?![A-Z])", name.upper())
    return zone(match[0]) if match else None


def stated_zone(table: Table, names: list[str]) -> dt.tzinfo | None:
    """Return the zone that the headings of the times or a line above them state beyond doubt."""
    facts = table.facts
    zones = [*map(zone_in, names), *(known_zone(facts.get(key)) for key in ("tz", "timezone", "time zone"))]
    return next(filter(None, zones), None)


def _with_zone_column(stamps: Stamps, table: Table, zones: Settle, tz: dt.tzinfo | None) -> Stamps:
    """Add each row's offset from UTC, if a column beside the times has that or the zone's abbreviation."""
    for n in table.find("time ?zone|tz|(utc|gmt|tz) offset"):
        column = table.coded(n)
        texts = [text.strip() for text in column.texts]
        # One standard time throughout may only name the site's zone, as `tz` does better.
        telling = tz is None or len(texts) > 1 or texts[0] in ("UTC", "GMT")
        if telling and all(OFFSET.fullmatch(text) or text in abbreviations() for text in texts):
            offsets = parse_clocks(column._replace(texts=[f"00:00 {text}" for text in texts]), zones)[1]
            return replace(stamps, offsets_h=offsets, columns=(*stamps.columns, n))
    return stamps


def offsets_between(local: Stamps, utc: pd.DatetimeIndex) -> np.ndarray | None:
    """Return the hours by which local times are ahead of UTC, if they are those of one zone's clock."""
    hours = ((local.written - utc).round("min") / HOUR).to_numpy()
    standard = hours.min()
    is_zone = is_in_use(standard) and np.isin(hours, [standard, standard + 1]).all()
    return hours if is_zone and hours.any() else None


def with_zone(
    stamps: Stamps, table: Table, tz: dt.tzinfo | None, longitude: float | None, notes: list[str]
) -> Stamps:
    """Add the zone, or each row's offset, where the table states it."""
    zones = partial(settle, tz=tz, longitude=longitude, notes=notes)
    names = [table.names[n] for n in reversed(stamps.columns)]
    stamps = replace(stamps, zone=stated_zone(table, names))
    if stamps.offsets_h is None and not stamps.zone:
        stamps = _with_zone_column(stamps, table, zones, tz)
    if stamps.offsets_h is not None or stamps.zone:
        return stamps
    # `Time (PST)` often heads times that follow summer time, so it counts only where the sun will check it.
    a_noon = stamps.dates[len(stamps.dates) // 2] + np.timedelta64(12, "h")
    for name in names:
        short = abbreviation_in(name)
        if short and longitude is not None and (tz is None or name == short):
            return replace(stamps, zone=fixed(zones([short])[short]))
        if short and tz and pd.Timestamp(a_noon, tz=tz).dst():
            notes.append(
                f"{name!r} was read on the clocks of {tz}; give an offset as tz if it has no summer time"
            )
    return stamps
