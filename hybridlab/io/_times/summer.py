"""From times as written to instants, across the changes of a clock that may follow summer time."""

import datetime as dt
import zoneinfo

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._times.stamps import HOUR, Stamps
from hybridlab.io._zones import LOCAL, fixed, standard_hours

# One zone for each common rule of summer time, to recognise clock changes in a file that names no zone.
_RULES = "Europe/Berlin Europe/London Europe/Athens America/New_York Australia/Sydney Pacific/Auckland "
_RULES += "America/Santiago America/Mexico_City Asia/Jerusalem"


def _faults(times: pd.DatetimeIndex, step: pd.Timedelta) -> int:
    return int((abs(times.dropna().sort_values().diff()[1:] - step) > step / 2).sum())


def _on_clock(stamps: Stamps, zone: dt.tzinfo, lead: pd.Timedelta) -> pd.DatetimeIndex:
    """Return interval starts in a zone that may have summer time. Times that its clock skips are NaT."""
    written, step = stamps.written, stamps.step

    def localize(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        # The first of two equal times is in summer time; in a file that runs backwards, the last.
        twice = np.flatnonzero(times.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna())
        twice = twice if times[0] <= times[-1] else twice[::-1]
        hour = pd.Series(times[twice])
        first = np.ones(len(times), bool)
        # Uneven times do not repeat, but they go back.
        back = hour < hour.groupby(hour.dt.normalize()).cummax()
        first[twice] = ~(hour.duplicated() if hour.duplicated().any() else back)
        return times.tz_localize(zone, ambiguous=first, nonexistent="NaT")

    best = localize(written - lead)
    faults = _faults(best, step)
    if not faults and not best.hasnans:
        return best
    instants = localize(written) - lead
    if faults > len(best) / 2 or (faults > len(best) / 10 and instants.is_unique and not instants.hasnans):
        return instants  # there is no one step to judge by
    # An interval that ends as the clock changes is labelled by either clock. Hours that are numbered
    # to 23 or 25 count from midnight, whatever the clock does.
    midnights = pd.DatetimeIndex(stamps.dates.astype("M8[us]"))
    counted = midnights.tz_localize(zone, ambiguous=True, nonexistent="shift_forward") + (written - midnights)
    return min(best, instants, counted - lead, key=lambda times: _faults(times, step) + times.hasnans / 2)


def _in_unknown_zone(
    stamps: Stamps, lead: pd.Timedelta, empty: np.ndarray, notes: list[str]
) -> pd.DatetimeIndex:
    """Return starts in the site's own time, less summer time if a known rule explains the clock's changes."""
    plain, step = stamps.written - lead, stamps.step
    ordered = plain.sort_values()
    spacing = ordered.diff()
    changes = ordered[(spacing == pd.Timedelta(0)) | (spacing == step + HOUR)]
    days, faults = changes.normalize().unique().tz_localize(dt.UTC), _faults(plain, step)
    for name in _RULES.split() if len(changes) else []:
        before, after = ((days + shift * HOUR).tz_convert(name).tz_localize(None) for shift in (-48, 48))
        if (after - before == 96 * HOUR).all():  # this clock does not change on those days
            continue
        times = _on_clock(stamps, zoneinfo.ZoneInfo(name), lead)
        if _faults(times, step) < faults and empty[times.isna()].all() and times.dropna().is_unique:
            notes.append(
                f"the clock changes as it does in {name}, so summer times were put back an hour to "
                "standard time; give tz to name the zone"
            )
            standard = fixed(standard_hours(times.tz, plain[0].year))
            return times.tz_convert(standard).tz_localize(None).tz_localize(LOCAL)
    return plain.tz_localize(LOCAL)


def _in_named_zone(
    stamps: Stamps, zone: dt.tzinfo, lead: pd.Timedelta, empty: np.ndarray, notes: list[str]
) -> pd.DatetimeIndex:
    """Return starts on a zone's clock, or in its standard time if the rows ignore the clock's changes."""
    times = _on_clock(stamps, zone, lead)
    skipped = times.isna() & ~empty
    if not skipped.any() and times.dropna().is_unique:
        return times
    plain = stamps.written - lead
    if plain.is_unique:
        standard = fixed(standard_hours(zone, plain[0].year))
        notes.append(
            f"the times ignore the clock changes of {zone}, so they were read as its standard time, "
            f"{standard}; give that or another offset as tz to settle it"
        )
        return plain.tz_localize(standard).tz_convert(zone)
    if skipped.any():
        row = np.argmax(skipped)
        raise InputError(f"line {stamps.lines[row]}: the clock skips {plain[row]} in {zone}; check tz")
    return times


def starts_of(stamps: Stamps, lead: pd.Timedelta, empty: np.ndarray, notes: list[str]) -> pd.DatetimeIndex:
    """Return the instant `lead` before each row's time; NaT for an `empty` row that the clock skips."""
    zone, offsets = stamps.zone, stamps.offsets_h
    if zone is None and offsets is not None:
        zone = fixed(offsets.min()) if offsets.any() else dt.UTC
    if zone is None:
        return _in_unknown_zone(stamps, lead, empty, notes)
    if (instants := stamps.instants) is not None:
        return (instants - lead).tz_convert(zone)
    return _in_named_zone(stamps, zone, lead, empty, notes)
