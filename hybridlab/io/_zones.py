"""Time zones: naming them, and telling local time from UTC."""

import datetime as dt
import functools
import re
import zoneinfo
from collections import defaultdict
from collections.abc import Collection

import pandas as pd

from hybridlab._errors import InputError, suggest

# The zone of a load file that names none: its times are the site's own, wherever the site is.
LOCAL = dt.timezone(dt.timedelta(0), "local")
FARTHEST_ZONE_H = 3.5  # civil time is this far from solar time in western China

# Abbreviations that people write and the time zone database does not.
_UNLISTED = {"Z": 0.0, "UT": 0, "MEZ": 1, "MESZ": 2, "AST": 3, "GST": 4, "NPT": 5.75, "ICT": 7, "SGT": 8}
_UNLISTED |= {"MYT": 8, "PHT": 8, "BRT": -3, "ART": -3, "COT": -5, "PET": -5}
# Of the zones that share an abbreviation, these are meant most often, and are the ones to suggest.
_BEST_KNOWN = "America/New_York America/Chicago America/Denver America/Los_Angeles Europe/London "
_BEST_KNOWN += "Europe/Berlin Europe/Athens Asia/Kolkata Asia/Shanghai Asia/Manila Australia/Sydney"
_PART_HOUR_ZONES = (-9.5, -4.5, -3.5, 3.5, 4.5, 5.5, 5.75, 6.5, 8.75, 9.5, 10.5, 11.5, 12.75)
_ASSUMED = {"CST": -6, "CDT": -5, "PST": -8}


def fixed(hours: float) -> dt.tzinfo:
    """Return a site's zone. At offset zero its name still tells it from UTC, which says nothing of a site."""
    if not -12 <= hours <= 14:
        raise InputError(f"a time zone is from -12 to +14 hours from UTC, not {hours:g}")
    return (
        dt.timezone(dt.timedelta(minutes=round(hours * 60)))
        if hours
        else dt.timezone(dt.timedelta(0), "UTC+00:00")
    )


def _own_names(tz: dt.tzinfo, year: int) -> dict[str, float]:
    """Return what a zone calls itself in January and July, with the hours east of UTC."""
    times = [dt.datetime(year, month, 15, tzinfo=tz) for month in (1, 7)]
    return {
        str(time.tzname()).upper(): (time.utcoffset() or dt.timedelta()) / dt.timedelta(hours=1)
        for time in times
    }


@functools.cache
def abbreviations() -> dict[str, dict[float, str]]:
    """Return the hours east of UTC that each abbreviation can stand for, each with a zone that uses it."""
    found: defaultdict[str, dict[float, str]] = defaultdict(dict)
    for name in [*_BEST_KNOWN.split(), *sorted(zoneinfo.available_timezones())]:
        for short, hours in _own_names(zoneinfo.ZoneInfo(name), 2024).items() if "/" in name else ():
            found[short].setdefault(hours, name)
    for short, hours in _UNLISTED.items():
        found[short].setdefault(hours, str(fixed(hours)))
    return {short: meanings for short, meanings in found.items() if short.isalpha()}


def settle(
    names: Collection[str], tz: dt.tzinfo | None, longitude: float | None, notes: list[str]
) -> dict[str, float]:
    """Return the hours east of UTC of each known abbreviation, by the given zone, the site or the others."""
    settled = {"Z": 0.0, "UTC": 0.0, "GMT": 0.0} | (_own_names(tz, 2024) if tz else {})
    meanings = {name: abbreviations().get(name, {}) for name in names if name not in settled}
    settled = {name: hours for name, hours in settled.items() if name in names}
    settled |= {name: next(iter(known)) for name, known in meanings.items() if 0 < len(known) < 2}
    hints = [standard_hours(tz, 2024)] if tz and is_civil(tz) else []
    hints += [] if longitude is None else [longitude / 15]
    hints += [*settled.values(), *([-6.0] if "CDT" in names else [])]
    for name, known in meanings.items():
        if len(known) < 2:
            continue
        near = [hours for hours in known if hints and suits_sun(hours, hints[0])]
        doubt = f"{name} may be the time of {' or '.join(known.values())}"
        if near:
            settled[name] = min(near, key=lambda hours: (hours != _ASSUMED.get(name), abs(hours - hints[0])))
        elif name in _ASSUMED:
            settled[name] = _ASSUMED[name]
            notes.append(f"{doubt}, and was read as {fixed(settled[name])}; give tz to settle it")
        else:
            raise InputError(f"{doubt}; give tz as one of these")
    return settled


def zone(tz: str | float | dt.tzinfo) -> dt.tzinfo:
    """Return the zone for a name (`Europe/Madrid`), an offset (`+05:30`, `UTC-7`) or hours east of UTC."""
    if isinstance(tz, dt.tzinfo):
        return tz
    name = str(tz).strip().replace("−", "-")
    if name.upper() in ("UTC", "GMT", "Z"):
        return dt.UTC
    if match := re.fullmatch(r"(?i)(?:UTC|GMT)? ?([-+]?)(\d\d?(?:\.\d+)?)(?::?([0-5]\d))?", name):
        return fixed((-1 if match[1] == "-" else 1) * (float(match[2]) + int(match[3] or 0) / 60))
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        if known := abbreviations().get(name.upper()):
            raise InputError(
                f"tz: {name!r} is an abbreviation, which does not say whether the clocks change; give a name "
                f"such as {' or '.join(known.values())}, or {fixed(next(iter(known)))} for a clock that "
                "never does"
            ) from None
        names = sorted(zoneinfo.available_timezones())
        city = "/" + name.lower().replace(" ", "_")
        hint = suggest(next((known for known in names if f"/{known.lower()}".endswith(city)), name), names)
        if not hint.startswith("did"):
            hint = "give a name such as Europe/Madrid, or an offset such as +01:00"
        raise InputError(f"tz: unknown time zone {name[:60]!r}; {hint}") from None


def known_zone(name: str | None) -> dt.tzinfo | None:
    """Return the zone that a file names. One such as "Pacific" or "local" is as good as none."""
    try:
        return zone(name) if name else None
    except InputError:
        return None


def is_utc(tz: dt.tzinfo | None) -> bool:
    """Say whether times in this zone leave the site's own clock unknown."""
    return str(tz) in ("UTC", "Etc/UTC")


def solar(longitude: float) -> dt.tzinfo:
    """Return the solar time of the 15° band that a site is in. The site's clocks may be hours from it."""
    hours = round(longitude / 15)
    return dt.timezone(dt.timedelta(hours=hours), f"solar time UTC{hours:+03}:00")


def suits_sun(hours: float, solar_hours: float) -> bool:
    """Say whether clocks can be so many hours east of UTC where solar time is `solar_hours` east of it."""
    return abs((hours - solar_hours + 12) % 24 - 12) <= FARTHEST_ZONE_H


def is_in_use(hours: float) -> bool:
    """Say whether some place keeps its clocks so many hours east of UTC."""
    return -12 <= hours <= 14 and (hours % 1 == 0 or hours in _PART_HOUR_ZONES)


def is_civil(tz: dt.tzinfo | None) -> bool:
    """Say whether a zone tells how far the site's own clocks are from UTC."""
    return not (is_utc(tz) or str(tz) == str(LOCAL) or str(tz).startswith("solar time"))


def standard_hours(tz: dt.tzinfo | None, year: int) -> float:
    """Return a zone's offset from UTC outside summer time."""
    offsets = pd.DatetimeIndex([f"{year}-01-15 12:00", f"{year}-07-15 12:00"]).tz_localize(tz)
    return min((time.utcoffset() or dt.timedelta(0)).total_seconds() for time in offsets) / 3600
