"""Weather files of any known source, as one kind of table.

`quantities` finds the columns and their units, and `sun` holds the irradiance against the sun at the site.
"""

import datetime as dt
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._layouts import WEATHER, recognise
from hybridlab.io._layouts.source import File, Source, number, site_in
from hybridlab.io._notes import Reading, notes_on
from hybridlab.io._text import words
from hybridlab.io._times.gaps import fill, trim
from hybridlab.io._times.grid import in_one_year, on_grid
from hybridlab.io._times.labels import label_of
from hybridlab.io._times.read import read_stamps
from hybridlab.io._times.stamps import Label, Stamps
from hybridlab.io._weather.quantities import QUANTITIES, check_keys, find_columns, height_in, in_standard_unit
from hybridlab.io._weather.sun import SOLAR_CONSTANT_W_M2, check_against_sun, sun_at
from hybridlab.io._zones import zone

_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "altitude_m": (-500, 9000),
    "wind_height_m": (0.1, 500),
}


@dataclass(frozen=True)
class Site:
    """The place that a weather file describes.

    Parameters
    ----------
    latitude, longitude : float
        Degrees north and east.
    altitude_m : float, default 0
        Height above the sea, in m.
    wind_height_m : float, default 10
        Height above the ground at which the wind speed holds, in m.
    """

    latitude: float
    longitude: float
    altitude_m: float = 0.0
    wind_height_m: float = 10.0


def _site(*statements: Mapping[str, float | None]) -> Site:
    """Return the site from statements of it, of which later ones take precedence."""
    stated = {key: value for statement in statements for key, value in statement.items() if value is not None}
    if lacking := [key for key in ("latitude", "longitude") if key not in stated]:
        raise InputError(
            f"the file does not say where the site is; give {' and '.join(lacking)} (degrees north and "
            "east), and tz if its times have no zone"
        )
    for key, value in stated.items():
        lowest, highest = _RANGES[key]
        if not isinstance(value, numbers.Real) or not lowest <= value <= highest:
            raise InputError(f"{key}: must be a number from {lowest} to {highest}, not {value!r}")
    return Site(**{key: float(value) for key, value in stated.items()})


@dataclass(frozen=True)
class WeatherKeywords:
    """The keywords of `read_weather`."""

    latitude: float | None = None
    longitude: float | None = None
    altitude_m: float | None = None
    wind_height_m: float | None = None
    tz: str | float | dt.tzinfo | None = None
    label: Label | None = None
    columns: Mapping[str, str | int] | None = None
    units: Mapping[str, str] | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    needs: Sequence[str] = ()
    sheet: str | None = None

    def __post_init__(self) -> None:
        for keyword in "columns", "units", "needs":
            check_keys(keyword, getattr(self, keyword) or ())


def _stated_site(source: Source) -> dict[str, float | None]:
    """Return the site as the layout gives it, else as the header does, else as the first row does."""
    table = source.table
    site = site_in(table.facts) | {key: value for key, value in source.site.items() if value is not None}
    for key in "latitude", "longitude":
        for column in table.find(f"{key}|{key[:3]}") if site[key] is None else []:
            site[key] = number(table.cells[0, column])
    return site


def _stamps(
    source: Source, ghi: str, given: WeatherKeywords, tz: dt.tzinfo | None, site: Site, notes: list[str]
) -> Stamps:
    """Return the rows' times, with all that the keywords, the layout and the file say of them."""
    stamps = read_stamps(source.table, given.dayfirst, notes, tz=tz, longitude=site.longitude)
    clock = source.clock or stamps.zone
    _ = stamps.step  # daily values are a worse fault than a missing zone
    if clock is None and stamps.offsets_h is None and tz is None:
        if (clock := source.usual) is None:
            raise InputError(
                "the times have no zone; give tz: UTC, an offset such as +01:00, or a name such as "
                "Europe/Madrid"
            )
        notes.append(
            f"the times have no zone, and were read in the source's usual one, {clock}; give tz to settle it"
        )
    label = given.label or ("middle" if "instant" in words(ghi) else source.label or stamps.label)
    stamps = replace(stamps, zone=clock or tz, label=label, seconds=stamps.seconds + source.delay_s)
    stamps = in_one_year(stamps, source.typical, notes)
    return replace(stamps, label=label_of(stamps, notes))


def _complete(weather: pd.DataFrame, cos_zenith: np.ndarray) -> pd.DataFrame:
    """Work out ghi, or dni, from the components that the file has."""
    if "ghi" not in weather and "dhi" in weather:
        if "bhi" in weather:
            weather["ghi"] = weather["bhi"] + weather["dhi"]
        elif "dni" in weather:
            weather["ghi"] = weather["dni"] * cos_zenith.clip(0) + weather["dhi"]
    if "bhi" in weather and "dni" not in weather:
        weather["dni"] = (weather["bhi"] / cos_zenith.clip(0.02)).clip(upper=SOLAR_CONSTANT_W_M2)
    return weather[[quantity for quantity in QUANTITIES if quantity in weather]]


def _on_index(path: str | Path, given: WeatherKeywords, notes: list[str]) -> tuple[Reading, Site]:
    """Return the file's own quantities in standard units, in the site's zone if that is known."""
    tz = None if given.tz is None else zone(given.tz)
    source = recognise(File.open(path, given.sheet, given.decimal, notes), WEATHER)
    names, local, facts = source.table.names, source.local, {"layout": source.layout}
    found = find_columns(source.table, {**source.columns, **(given.columns or {})}, notes)
    height = height_in(names[found["wind_speed"]]) if "wind_speed" in found else None
    site = _site(
        {"wind_height_m": height}, _stated_site(source), {key: getattr(given, key) for key in _RANGES}
    )
    stamps = _stamps(source, names[found.get("ghi", found.get("dhi", 0))], given, tz, site, notes)
    step, units = stamps.step, given.units or {}
    values = np.empty((len(stamps.lines), len(found)), order="F")
    for n, (quantity, column) in enumerate(found.items()):
        values[:, n] = in_standard_unit(source.table, column, quantity, units.get(quantity), step, notes)
    del source  # its cells can be most of the memory
    weather = on_grid(pd.DataFrame(values, columns=list(found), copy=False), stamps, notes)
    facts["columns"] = ", ".join(
        quantity if names[n] == quantity else f"{quantity} from {names[n]!r}" for quantity, n in found.items()
    )
    facts["a time is"] = f"the {stamps.label} of its interval"
    return Reading(weather.tz_convert(tz or local or weather.index.tz).asfreq(step), facts), site


def weather_reading(path: str | Path, given: WeatherKeywords, notes: list[str]) -> tuple[Reading, Site]:
    """Return the weather in a file, with how it was read, and its site."""
    (weather, facts), site = _on_index(path, given, notes)
    if blank := list(weather.columns[weather.isna().all()]):
        notes.append(f"{', '.join(blank)}: every value is missing, so the column was left out")
    step = weather.index[1] - weather.index[0]
    solar_days, cos_zenith = sun_at(weather.index, site.latitude, site.longitude, step)
    weather = _complete(weather.drop(columns=blank), cos_zenith)
    for quantity in ("ghi", *given.needs):
        if quantity not in weather:
            hint = "" if quantity in blank else f"; name its column with columns={{'{quantity}': ...}}"
            raise InputError(f"has no values of {quantity}, which is needed{hint}")

    index, weather = weather.index, trim(weather, "ghi", notes)
    kept = index.slice_indexer(weather.index[0], weather.index[-1])
    solar_days, cos_zenith = solar_days[kept], cos_zenith[kept]
    daylight = (cos_zenith > 0).astype(float)
    level = daylight * cos_zenith.clip(0.1)
    weather = fill(weather, notes, {"ghi": level, "dhi": level, "dni": daylight})
    check_against_sun(weather["ghi"], solar_days, cos_zenith, notes)
    return Reading(weather, facts), site


def read_weather(
    path: str | Path,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    altitude_m: float | None = None,
    wind_height_m: float | None = None,
    tz: str | float | dt.tzinfo | None = None,
    label: Label | None = None,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    needs: Sequence[str] = (),
    sheet: str | None = None,
) -> tuple[pd.DataFrame, Site]:
    """Read a weather download, or a plain table of weather.

    The source is told from the content: EPW, TMY2, TMY3, PVGIS, NSRDB, NASA POWER, Open-Meteo,
    Renewables.ninja, Solargis, CAMS, KNMI or NREL's MIDC. The keywords supply what a file lacks.

    Parameters
    ----------
    path : str or pathlib.Path
        The file, as text, JSON or .xlsx.
    latitude, longitude : float, optional
        The site in degrees north and east, in place of what the file says.
    altitude_m, wind_height_m : float, optional
        The site's height above the sea and the anemometer's above the ground, in m.
    tz : str, float or datetime.tzinfo, optional
        The zone of times that have none: a name such as "Europe/Madrid", an offset such as "+05:30", or
        hours east of UTC. Times that have a zone are converted to it.
    label : {"start", "middle", "end"}, optional
        Which point of its interval a time is. An instant is a middle.
    columns : dict, optional
        A quantity's heading, or its number from 1, as in ``{"ghi": "Sensor 3"}``.
    units : dict, optional
        A quantity's unit in the file, as in ``{"wind_speed": "km/h"}``.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February.
    decimal : {".", ","}, optional
        The decimal mark, where 1,234 could be read either way.
    needs : sequence of str, optional
        Quantities without which the file is refused.
    sheet : str, optional
        The sheet of a workbook, if more than one has readings.

    Returns
    -------
    weather : pandas.DataFrame
        ``ghi`` and, where the file has them, ``dni`` and ``dhi`` (W/m²), ``temp_air`` (°C) and
        ``wind_speed`` (m/s). The index has a zone and an even step, and labels the start of each interval.
        Gaps of up to three hours are filled, and longer ones are NaN.
    site : Site
        Where the weather is.

    Raises
    ------
    InputError
        If the file cannot be read for certain. The message names the line, or the keyword that settles it.

    Warns
    -----
    DataWarning
        For whatever was filled, left out or assumed, and for irradiance that is out of line with the sun.

    Examples
    --------
    >>> import pathlib, pvlib
    >>> weather, site = read_weather(pathlib.Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")
    >>> print(f"{site.latitude}° N, {weather['ghi'].sum() / 1000:.0f} kWh/m²")
    36.1° N, 1566 kWh/m²
    """
    with notes_on(path) as notes:
        site_keywords = latitude, longitude, altitude_m, wind_height_m
        given = WeatherKeywords(*site_keywords, tz, label, columns, units, dayfirst, decimal, needs, sheet)
        reading, site = weather_reading(path, given, notes)
    return reading.data, site
