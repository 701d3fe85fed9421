"""Typical years: EPW, TMY2 and TMY3.

pvlib's readers take these only as they were downloaded, and read a shifted header by position.
"""

import datetime as dt
import itertools
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._layouts.source import File, Source, number
from hybridlab.io._tables.cells import TEXT, Table, filled
from hybridlab.io._tables.read import read_table
from hybridlab.io._text import words
from hybridlab.io._zones import fixed, is_in_use, solar, suits_sun

_EPW_COLUMNS = {0: "year", 1: "month", 2: "day", 3: "hour", 6: "temp_air", 13: "ghi", 14: "dni", 15: "dhi"}
_EPW_COLUMNS |= {21: "wind_speed"}
_TMY2_FIELDS = {"month": (3, 5), "day": (5, 7), "hour": (7, 9), "ghi": (17, 21), "dni": (23, 27)}
_TMY2_FIELDS |= {"dhi": (29, 33), "temp_air (0.1 C)": (67, 71), "wind_speed (0.1 m/s)": (95, 98)}
_TMY2_HEADER = re.compile(
    r"\s*\d{5} .{1,30} (-?\d+) +([NS]) +(\d+) +(\d+) +([EW]) +(\d+) +(\d+) +(-?\d+) *\n"
)


def _mended(cells: list[str], names: int, keys: list[str]) -> list[dict[str, Any]]:
    """Return the sites that a line with spare commas can mean, the likeliest first.

    The line has `names` cells of names and codes, and then the numbers for `keys`. A spare comma is either
    in a name or a decimal mark.
    """
    found = []
    for widths in itertools.product((1, 2), repeat=len(keys)):
        first = len(cells) - sum(widths)
        edges = first + np.cumsum([0, *widths])
        texts = [".".join(cells[start:end]) for start, end in itertools.pairwise(edges)]
        if first < names or not all(re.fullmatch(r"[-+]?\d+(\.\d*)?", text) for text in texts):
            continue
        if first > names and number(cells[first - 2]) is not None:  # only a station's code ends the names
            continue
        site = dict(zip(keys, map(float, texts), strict=True))
        hours = site["zone"]
        if is_in_use(hours) and abs(site["latitude"]) <= 90 and suits_sun(hours, site["longitude"] / 15):
            found.append((-widths[keys.index("zone")], first, site))
    return [site for *_, site in sorted(found, key=lambda reading: reading[:2])]


def _station(
    row: list[str], names: int, keys: str, notes: list[str]
) -> tuple[dict[str, Any], dt.tzinfo | None]:
    """Read the site and its zone from a header line in which they follow so many names."""
    order = keys.split()
    row = filled(row)
    while len(row) > names + len(order) and number(row[-1]) is None:
        row.pop()
    if len(row) <= names + len(order):
        site = dict(zip(order, map(number, row[names:]), strict=False))
    else:
        sites = _mended(row, names, order)
        if len({(site["latitude"], site["longitude"]) for site in sites}) != 1:
            notes.append("the first line has more values than it should, so its site was not read")
            return {}, None
        site = sites[0]
        stated = ", ".join(f"{key} {value:g}" for key, value in site.items())
        notes.append(f"the first line has more values than it should, and was read as {stated}")
    hours = site.pop("zone", None)
    return site, None if hours is None else fixed(hours)


def epw(file: File) -> Source | None:
    """EnergyPlus weather: eight lines of header, and hours from 1 to 24."""
    top = file.text[:100_000]
    titled = re.search(r"(?im)^\W{0,3}LOCATION\W(?s:.*)^\W{0,3}DESIGN CONDITIONS", top[:5000])
    if not (titled or (re.match(r"\W*LOCATION\W", top) and "DATA PERIODS" in top)):
        return None
    periods = re.search(r"(?im)^\W*DATA PERIODS\W+\d+\W+(\d+)", top)
    if not periods:
        raise InputError("the header of this EPW file has no DATA PERIODS line")
    header = top[: periods.end()]
    table = read_table(file.text, file.decimal, file.notes, header_lines=header.count("\n") + 1)
    if len(table.names) <= max(_EPW_COLUMNS):
        raise InputError(f"line {table.lines[0]}: an EPW row has at least 22 fields, not {len(table.names)}")
    location = next((row for row in table.above if words(row[0]) == "location"), [])
    site, clock = _station(location, 6, "latitude longitude zone altitude_m", file.notes)
    table = replace(table, names=list(_EPW_COLUMNS.values()), cells=table.cells[:, list(_EPW_COLUMNS)])

    # Writers disagree on the minute field, so the rows of an hour are counted instead.
    hours = pd.Series(table.numbers(3))
    per_hour = min(max(1, int(periods[1])), 60)
    minutes = (hours.groupby(hours.diff().ne(0).cumsum()).cumcount() % per_hour) * 60 // per_hour
    cells = np.column_stack([table.cells, minutes.to_numpy().astype(TEXT)])
    table = replace(table, names=[*table.names, "minute"], cells=cells)
    source = Source("EPW", table, site, clock, label="start", delay_s=-3600, typical=True)
    offset = re.search(r"Irradiance Time Offset \(h\): *(\S+)", header)
    if offset or location[1:5] == ["unknown", "-", "unknown", "ECMWF/ERA"]:
        # PVGIS writes instants in UTC, whatever zone its header names.
        delay_h = number(offset[1].rstrip(",;")) if offset else None
        delay_s = -3600 if delay_h is None else 60 * round(60 * delay_h)
        return replace(source, clock=dt.UTC, local=clock, label="middle", delay_s=delay_s)
    if re.search(r"NASA.{0,3}POWER", header) and site.get("longitude") and clock == solar(site["longitude"]):
        return replace(source, clock=solar(site["longitude"]))
    return source


def tmy2(file: File) -> Source | None:
    """TMY2: fields of fixed width, with temperature and wind in tenths."""
    if not (header := _TMY2_HEADER.match(file.text)):
        return None
    hours, north, *angles, altitude = header.groups()
    latitude, longitude = (int(angles[n]) + int(angles[n + 1]) / 60 for n in (0, 3))
    site: dict[str, float | None] = {"latitude": latitude if north == "N" else -latitude}
    site |= {"longitude": longitude if angles[2] == "E" else -longitude, "altitude_m": float(altitude)}
    lines = enumerate(file.text[header.end() :].split("\n"), header[0].count("\n") + 1)
    rows = {n: " " + line.strip() for n, line in lines if line.strip()}
    if not rows or min(map(len, rows.values())) < 98:
        short = next((n for n, row in rows.items() if len(row) < 98), 2)
        raise InputError(f"line {short}: too short for a row of a TMY2 file")
    columns = {name: [row[start:end] for row in rows.values()] for name, (start, end) in _TMY2_FIELDS.items()}
    table = Table.of({"year": ["19" + row[1:3] for row in rows.values()], **columns}, rows)
    return Source("TMY2", table, site, fixed(int(hours)), label="end", typical=True)


def tmy3(file: File) -> Source | None:
    """TMY3: the station on the first line, and hours from 01:00 to 24:00."""
    table = file.table
    stations = [
        row for row in table.above if len(row) > 6 and sum(number(cell) is not None for cell in row) > 3
    ]
    if not (stations and table.find("date mm dd yyyy") and table.find("time hh mm")):
        return None
    site, clock = _station(stations[-1], 3, "zone latitude longitude altitude_m", file.notes)
    return Source("TMY3", table, site, clock, label="end", typical=True)
