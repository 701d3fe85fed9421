"""Time zones: naming them, and telling local time from UTC."""

import datetime as dt
import re
import zoneinfo

import pandas as pd

from hybridlab._errors import InputError, suggest

# The zone of a load file that names none: its times are the site's own, wherever the site is.
LOCAL = dt.timezone(dt.timedelta(0), "local")


def fixed(hours: float) -> dt.tzinfo:
    """Return a site's zone. At offset zero its name still tells it from UTC, which says nothing of a site."""
    if not -12 <= hours <= 14:
        raise InputError(f"a time zone is from -12 to +14 hours from UTC, not {hours:g}")
    return (
        dt.timezone(dt.timedelta(minutes=round(hours * 60)))
        if hours
        else dt.timezone(dt.timedelta(0), "UTC+00:00")
    )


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
        hint = suggest(name, zoneinfo.available_timezones())
        hint = (
            hint
            if hint.startswith("did")
            else "give a name such as Europe/Madrid, or an offset such as +01:00"
        )
        raise InputError(f"tz: unknown time zone {name[:60]!r}; {hint}") from None


def is_utc(tz: dt.tzinfo | None) -> bool:
    """Say whether times in this zone leave the site's own clock unknown."""
    return str(tz) in ("UTC", "Etc/UTC")


def solar(longitude: float) -> dt.tzinfo:
    """Return the solar time of the 15° band that a site is in. The site's clocks may be hours from it."""
    hours = round(longitude / 15)
    return dt.timezone(dt.timedelta(hours=hours), f"UTC{hours:+03}:00 (solar)")


def is_civil(tz: dt.tzinfo | None) -> bool:
    """Say whether a zone tells how far the site's own clocks are from UTC."""
    return not (is_utc(tz) or str(tz) == str(LOCAL) or str(tz).endswith("(solar)"))


def standard_hours(tz: dt.tzinfo | None, year: int) -> float:
    """Return a zone's offset from UTC outside summer time."""
    offsets = pd.DatetimeIndex([f"{year}-01-15 12:00", f"{year}-07-15 12:00"]).tz_localize(tz)
    return min((time.utcoffset() or dt.timedelta(0)).total_seconds() for time in offsets) / 3600
