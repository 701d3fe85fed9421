"""What each weather service says about its site, its clock and its columns."""

import datetime as dt
import math
import re
from dataclasses import replace

from hybridlab._errors import InputError
from hybridlab.io._layouts.source import File, Source, fact, number
from hybridlab.io._tables.cells import Table
from hybridlab.io._text import words
from hybridlab.io._zones import fixed, is_utc, known_zone, solar, zone


def _with_units(table: Table, units: dict[str, str]) -> Table:
    """Put the units that a header lists into the names of their columns."""
    units = {words(name): unit for name, unit in units.items()}
    names = [f"{name} ({units[words(name)]})" if words(name) in units else name for name in table.names]
    return replace(table, names=names)


def _after(pattern: str, text: str) -> float | None:
    """Return the number that follows a pattern."""
    match = re.search(rf"(?i){pattern}([-+]?[\d.]+(?:,\d+)?(?:e[-+]?\d+)?)", text)
    return number(match[1]) if match else None


def _refuse_plane(slope: float | None, tracking: bool, remedy: str) -> None:
    if slope != 0 or tracking:
        plane = "tracking" if tracking else "tilted" if slope is None else f"{slope:g}° tilted"
        raise InputError(
            f"the irradiance is on a {plane} plane, and global horizontal irradiance (GHI) is needed; "
            + remedy
        )


def pvgis(file: File) -> Source | None:
    """PVGIS: instants in UTC, on a plane that has to be level."""
    table, facts = file.table, file.table.facts
    stamped = any(re.fullmatch(r"\d{8}:\d{4}", cell.strip()) for cell in table.cells[0])
    if not (table.find("g[bd]? [hi]") and (stamped or "latitude decimal degrees" in facts)):
        return None
    if table.find("g[bd]? i"):
        tracking = bool(re.search(r"(?i)axis|tracking", file.header))
        _refuse_plane(
            number(facts.get("slope")), tracking, "download it from PVGIS again with a fixed slope of 0"
        )
        level = {"g i": "ghi", "gb i": "bhi", "gd i": "dhi"}  # nothing is reflected onto a level plane
        table = replace(table, names=[level.get(words(name), name) for name in table.names])
    # Whole minutes are close enough for the sun, and keep the index readable.
    delay_s = 60 * round(60 * (number(fact(facts, "irradiance time offset.*")) or 0))
    return Source(
        "PVGIS", table, clock=dt.UTC, label="middle", delay_s=delay_s, typical=bool(table.find("g h"))
    )


def nsrdb(file: File) -> Source | None:
    """NSRDB, and the weather files of SAM: a row of keys over a row of values."""
    table, facts = file.table, file.table.facts
    if not ({"source", "time zone"} <= facts.keys() and table.find("year")):
        return None
    clock, local = (number(facts.get(key)) for key in ("time zone", "local time zone"))
    return Source(
        "NSRDB",
        table,
        site={"wind_height_m": 2.0 if "NSRDB" in file.header.split() else None},
        clock=None if clock is None else fixed(clock),
        local=None if local is None else fixed(local),
        label="middle" if table.find("minute") else None,
        typical=True,
    )


def nasa_power(file: File) -> Source | None:
    """NASA POWER: hours that start in UTC or in local solar time (LST)."""
    header = file.header
    if "NASA/POWER" not in header:
        return None
    if period := re.search(r"(?i)POWER.*(Daily|Monthly|Climatology)", header):
        raise InputError(f"holds {period[1].lower()} values; download hourly ones from NASA POWER")
    site = {key: _after(rf"{key}:?\s+", header) for key in ("latitude", "longitude")}
    site["altitude_m"] = _after(r"Elevation.*?= *", header)
    table = _with_units(file.table, dict(re.findall(r"(?m)^(\w+) .*\(([^()]*)\)\s*$", header)))
    usual = None if site["longitude"] is None else solar(site["longitude"])
    clock = dt.UTC if re.search(r"\bUTC\b", header) else usual if re.search(r"\bLST\b", header) else None
    return Source("NASA POWER", table, site, clock, usual=usual, label="start")


def open_meteo(file: File) -> Source | None:
    """Open-Meteo: one offset holds for the whole file, even across a clock change."""
    if "utc offset seconds" not in file.table.facts:
        return None
    seconds = number(file.table.facts["utc offset seconds"])
    if seconds is None:
        return Source("Open-Meteo", file.table, label="end")
    hours = seconds / 3600
    local = known_zone(file.table.facts.get("timezone"))
    local = (fixed(hours) if hours else None) if local is None or is_utc(local) else local
    # Its hourly rows are whole hours of UTC, written without the zone's odd minutes.
    if not any(re.search(r"\d:(?!00)\d\d", cell) for cell in file.table.sample(0)):
        hours = math.trunc(hours)
    return Source("Open-Meteo", file.table, clock=fixed(hours) if hours else dt.UTC, local=local, label="end")


def renewables_ninja(file: File) -> Source | None:
    """Renewables.ninja: the weather export, or the raw columns of a PV run on a level plane."""
    table, header = file.table, file.header
    plane = table.find("irradiance (direct|diffuse)")
    own = (plane and table.find("electricity")) or len(table.find("time|local time|radiation surface")) == 3
    if "renewables.ninja" not in header.lower() and not own:
        return None
    remedy = "download Renewables.ninja's weather with surface irradiance, or its raw PV with a tilt of 0"
    if plane:
        _refuse_plane(_after(r"\btilt\W+", header), bool(_after(r"\btracking\W+", header)), remedy)
    elif table.find("electricity") and not table.find("radiation surface|swgdn"):
        raise InputError(f"holds a plant's output, and no irradiance; {remedy}")
    stated = re.findall(r"(?i)(\w+) in ((?:deg )?[^\s,]+)", header)
    units = dict.fromkeys(["irradiance direct", "irradiance diffuse"], "kW/m2")
    units |= {words(name): unit for name, unit in stated}
    local = known_zone(units.pop("local time", None))
    units.pop("time", None)
    title = re.search(r"(?i)ninja.* - (-?[\d.]+),? +(-?[\d.]+)", header)
    site = {
        key: _after(rf'\b{key[:3]}"*: *"*', header) or (number(title[n]) if title else None)
        for n, key in enumerate(("latitude", "longitude"), 1)
    }
    if table.find("wind speed"):
        site["wind_height_m"] = _after(r'\bheight"*: *"*', header) or 2.0
        file.notes.append(
            f"the wind was taken to be at {site['wind_height_m']:g} m; give wind_height_m if not"
        )
    clock = dt.UTC if table.find("time") else local
    if table.find("time"):
        table = table.only(table.besides(table.find("local time")))
    columns: dict[str, str | int] = {"bhi": "irradiance_direct", "dhi": "irradiance_diffuse"} if plane else {}
    return Source(
        "Renewables.ninja", _with_units(table, units), site, clock, local, label="start", columns=columns
    )


def solargis(file: File) -> Source | None:
    """Solargis: a legend of columns, and times at the middles of intervals."""
    header = file.header
    if "solargis" not in header.lower() and not re.search(r"(?im)^#Time - .*time reference", header):
        return None
    table = _with_units(file.table, dict(re.findall(r"(?m)^# ?(\w+) - .*?\[([^\]]*)\]", header)))
    cells = table.cells.copy()
    for name, code in re.findall(r"(?m)^# ?(\w+) - .*no data value (-[\d.]*\d)", header):
        for n in table.find(f"{words(name)}( .*)?"):
            cells[table.numbers(n) == float(code), n] = ""
    table = replace(table, cells=cells)
    if not table.find("date|month"):  # its typical year counts the days from 1 to 365
        table = replace(
            table, names=["day of year" if words(name) == "day" else name for name in table.names]
        )
    reference = re.search(r"(?i)time reference (UTC ?[-+][\d:.]*\d|UTC)", header)
    clock = zone(reference[1]) if reference else None
    # The middle of a quarter hour is written 00:07.
    step_s = 60 * (_after("time step ", header) or 60)
    minute = re.search(r":(\d\d)", " ".join(table.cells[0]))
    delay_s = step_s / 2 - 60 * int(minute[1]) % step_s if minute else 0
    return Source(
        "Solargis",
        table,
        clock=clock,
        label="middle" if abs(delay_s) <= 30 else None,
        delay_s=delay_s if abs(delay_s) <= 30 else 0,
    )


def cams(file: File) -> Source | None:
    """CAMS Radiation: the energy in each period, which is written as its start and its end."""
    table = file.table
    if not (table.find("observation period") and table.find("toa")):
        return None
    if re.search(r"(?i)time reference.*(solar|TST)", file.header):
        raise InputError("its times are true solar time; download it from CAMS again in universal time")
    rays = {name: "Wh/m2" for name in table.names if re.search(r"\b([GBD]HI|BNI)\b", name.upper())}
    return Source("CAMS", _with_units(table, rays), clock=dt.UTC, label="start")


def knmi(file: File) -> Source | None:
    """KNMI's hourly stations: hours 1 to 24 that end in UTC, and values in tenths."""
    table = file.table
    if not (table.find("stn") and table.find("yyyymmdd") and table.find("hh?")):
        return None
    known = {"Q": ("ghi", "J/cm2"), "T": ("temp_air", "0.1 C"), "FH": ("wind_speed", "0.1 m/s")}
    known |= {} if table.find("fh") else {"FF": known["FH"]}
    station = re.escape(table.cells[0, table.find("stn")[0]].strip())
    place = re.search(rf"(?m)^[# ]*{station}:?" + r"\s+(-?[\d.,]+)" * 3, file.header)
    keys = ("longitude", "latitude", "altitude_m")
    return Source(
        "KNMI",
        _with_units(table, {name: unit for name, (_, unit) in known.items()}),
        site=dict(zip(keys, map(number, place.groups()), strict=True)) if place else {},
        clock=dt.UTC,
        local=zone("Europe/Amsterdam"),
        label="end",
        columns={known[name][0]: n for n, name in enumerate(map(str.upper, table.names), 1) if name in known},
    )


def midc(file: File) -> Source | None:
    """NREL's MIDC: the time of day is headed by its zone, and ends the interval."""
    if file.table.find("doy|date mm dd yyyy") and file.table.find("(hour )?([ecmph]|ak)st"):
        return Source("NREL MIDC", file.table, label="end")
    return None
