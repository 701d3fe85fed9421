"""Which column of a weather table holds which quantity, and in what unit."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from hybridlab._errors import InputError, suggest
from hybridlab.io._tables.cells import Table
from hybridlab.io._text import listed, words

QUANTITIES = ("ghi", "dni", "dhi", "temp_air", "wind_speed")

_RAY = r"( (solar )?(irradiance|irradiation|radiation))?"
_HEIGHT = r"( ?(at )?\d+ ?(m|ft)?)?"
# MIDC names a column by its instrument.
_SENSOR = r"(horiz|psp|spp|cmp? ?\d+|li ?200|8 48)( vent| cor| tracker| platform)*"
_VAGUE = r"(solar )?(irradiance|radiation|irradiation|rad)|solar"
# The names of each quantity as lower-case words without the unit, the surest first.
# `bhi` is the beam on a horizontal plane, from which ghi or dni can be worked out.
_NAMES = {
    "ghi": [
        rf"ghi|g h|allsky sfc sw dwn|shortwave radiation|global horizontal{_RAY}|ssrd|swgdn|glob ?hor"
        "|radiation surface",
        r"shortwave radiation instant|global (solar )?(irradiance|radiation)|globalstrahlung",
        r"(radiacion|irradiancia|rayonnement|radiazione) globale?( horizontal)?",
        f"global {_SENSOR}",
        r"ghi (?!.*(source|uncert|flag|clear|qc)).*|shortwave radiation (?!.*(clear|sum)).*",
        _VAGUE,
    ],
    "dni": [
        rf"dni|bni|gb n|allsky sfc sw dni|direct normal{_RAY}",
        "direct normal irradiance .*",
        r"direct (nip|chp? ?1)",
    ],
    "dhi": [
        rf"dhi|dif|gd h|allsky sfc sw diff|diffuse( horizontal)?{_RAY}|diff ?hor",
        f"diffuse radiation .*|diffuse {_SENSOR}",
    ],
    "bhi": ["bhi|direct radiation", "direct radiation .*"],
    "temp_air": [
        r"temp air|t2m|(air |ambient |outdoor )?temp(erature)?( 2 ?m)?|dry ?bulb( temp(erature)?)?"
        r"|t ?(amb|air|dry)",
        r"temperature 2m (?!max|min).*|temp air \d+|(luft)?temperatur[ae]?",
    ],
    "wind_speed": [
        rf"(wind ?speed|ws|wspd|wind ?vel(ocity)?){_HEIGHT}",
        rf"wind ?speed \d+m (?!max).*|wind{_HEIGHT}",
        r"windgeschwindigkeit|vitesse du vent|velocidad (del )?viento",
    ],
}
_TILTED = r"(.* )?(poa|gti|tilted|inclined|plane of array|glob ?inc)( .*)?|g[bd]? i"

# Factors to W/m², to Wh/m² over the interval, and to m/s; and the factor and offset to °C.
_POWER = {"wm2": 1, "kwm2": 1000, "mjhr": 1e6 / 3600, "mjm2hr": 1e6 / 3600, "mjm2h": 1e6 / 3600}
_ENERGY = {"whm2": 1, "whrm2": 1, "kwhm2": 1000, "kwhrm2": 1000, "jm2": 1 / 3600, "kjm2": 1 / 3.6}
_ENERGY |= {"mjm2": 1e6 / 3600, "jcm2": 1e4 / 3600}
_SPEED = {"ms": 1, "ms1": 1, "mps": 1, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704}
_SPEED |= dict.fromkeys(["kn", "kt", "kts", "knots"], 1852 / 3600)
_TEMPERATURE = {"c": (1.0, 0.0), "celsius": (1.0, 0.0), "k": (1.0, -273.15), "kelvin": (1.0, -273.15)}
_TEMPERATURE |= dict.fromkeys(["f", "fahrenheit"], (5 / 9, -160 / 9))
_EXAMPLES = {"temp_air": "C, F or K", "wind_speed": "m/s, km/h, mph or kn"}
_PLAUSIBLE = {"temp_air": (-90, 60), "wind_speed": (0, 75)}
_CODES = [-99999, -9999, -9900, -7999, -6999, -999.9, -999, -99.9, -99, 9999, 99999, 999999]
_OWN_CODES: dict[str, list[float]] = {"temp_air": [999, 999.9], "wind_speed": [99, 99.9, 999, 999.9]}


def _unit_key(unit: str) -> str:
    return re.sub(r"^(degrees?|deg|o)(?=[cfk])", "", re.sub(r"[^a-z0-9]", "", unit.lower().replace("²", "2")))


def _name_and_unit(heading: str) -> tuple[str, str]:
    """Split `GHI (W/m^2)` or `wind_speed_kmh`. In `G(h)` and `Wind (10 m)` there is no unit."""
    if match := re.fullmatch(r"(?i)(.*)[(\[](?!(?:[hni]|\d+ ?m)[)\]])([^()\[\]]*)[)\]]\s*", heading[:200]):
        return words(match[1]), match[2]
    parts = words(heading).removesuffix(" avg").split()
    for cut in range(1, len(parts)):
        if _unit_key("".join(parts[cut:])) in {*_POWER, *_ENERGY, *_SPEED, *_TEMPERATURE}:
            return " ".join(parts[:cut]), "".join(parts[cut:])
    return " ".join(parts), ""


def height_in(heading: str) -> float | None:
    """Return the height in metres that a name such as `WS50M` states."""
    match = re.search(r"(\d+) ?(m|ft)\b|^(?:ws|wind ?speed) ?(\d\d+)$", _name_and_unit(heading)[0])
    return float(match[1] or match[3]) * (0.3048 if match[2] == "ft" else 1) if match else None


def is_irradiance(heading: str) -> bool:
    """Say whether a heading names light on any plane, and not a solar plant's output."""
    name, unit = _name_and_unit(heading)
    patterns = [*_NAMES["ghi"][:-1], *_NAMES["dni"], _TILTED, ".*(radiation|irradiance).*"]
    return _unit_key(unit) in _POWER | _ENERGY or bool(re.fullmatch("|".join(patterns), name))


def check_keys(keyword: str, keys: object) -> None:
    for key in keys if isinstance(keys, Mapping | list | tuple) else [keys]:
        if key not in QUANTITIES:
            raise InputError(f"{keyword}: unknown quantity {key!r}; {suggest(key, QUANTITIES)}")


def find_columns(table: Table, given: Mapping[str, str | int], notes: list[str]) -> dict[str, int]:
    """Return the column of each quantity that the table has."""
    chosen = {quantity: table.named(name, "columns") for quantity, name in given.items()}
    names = [re.sub(" (avg|mean)$|^(avg|mean|average) ", "", _name_and_unit(name)[0]) for name in table.names]
    tilted = table.find(_TILTED)
    slopes = [value for key, value in table.facts.items() if re.search(r"\b(tilt|slope)\b", key)]
    if any(re.match(r"0*[1-9]", slope) for slope in slopes):
        tilted += [n for n, name in enumerate(names) if re.fullmatch(_VAGUE, name)]
    for quantity, patterns in _NAMES.items():
        free = [n for n in range(len(names)) if n not in chosen.values() and n not in tilted]
        if quantity in ("dni", "dhi", "bhi") and "ghi" in chosen:  # instants and means do not mix
            free = [n for n in free if ("instant" in names[n]) == ("instant" in names[chosen["ghi"]])]
        for pattern in [] if quantity in chosen else patterns:
            found = [n for n in free if re.fullmatch(pattern, names[n])]
            if found and quantity == "wind_speed":
                distances = [abs(np.log((height_in(table.names[n]) or 10) / 10)) for n in found]
                found = [n for n, far in zip(found, distances, strict=True) if far == min(distances)]
            if len(found) > 1:
                raise InputError(
                    f"{listed([table.names[n] for n in found])} could each be {quantity}; "
                    f"choose with columns={{'{quantity}': ...}}"
                )
            if found:
                chosen[quantity] = found[0]
                if pattern == _VAGUE:
                    notes.append(f"{table.names[found[0]]!r} was taken to be on a horizontal plane")
                break
    if "ghi" in chosen or ("dhi" in chosen and chosen.keys() & {"dni", "bhi"}):
        return chosen
    if tilted:
        raise InputError(
            f"the irradiance in {table.names[tilted[0]]!r} is on a tilted plane; "
            "global horizontal irradiance (GHI) is needed"
        )
    raise InputError(
        f"found no global horizontal irradiance among {listed(table.names)}; name it with "
        f"columns={{'ghi': ...}}"
    )


def in_standard_unit(
    table: Table, column: int, quantity: str, unit: str | None, step: pd.Timedelta, notes: list[str]
) -> np.ndarray:
    """Return a column in W/m², °C or m/s. Missing-value codes and impossible values become NaN."""
    heading = table.names[column]
    unit = unit or _name_and_unit(heading)[1]
    values = table.numbers(column)
    tenths = re.match(r"0[.,]1 ?", unit)
    unit = unit[tenths.end() :] if tenths else unit
    codes = _CODES + _OWN_CODES.get(quantity, [])
    if quantity == "temp_air" and _unit_key(unit) not in ("f", "fahrenheit"):
        codes.append(99.9)
    values[np.isin(values, [code for code in codes if abs(code) > 900 or not tenths])] = np.nan
    if tenths:
        values /= 10
    known = values[~np.isnan(values)]
    if quantity == "temp_air" and not unit and len(known) and np.median(known) > 180:
        notes.append(f"{heading!r} has no unit, and was read as kelvin")
        unit = "K"

    scales: Mapping[str, tuple[float, float]] = _TEMPERATURE
    if quantity == "wind_speed":
        scales = {key: (factor, 0) for key, factor in _SPEED.items()}
    elif quantity != "temp_air":
        scales = {key: (factor, 0) for key, factor in _POWER.items()}
        scales |= {key: (factor * (pd.Timedelta(hours=1) / step), 0) for key, factor in _ENERGY.items()}
    examples = _EXAMPLES.get(quantity, "W/m2, kW/m2, Wh/m2, kWh/m2, J/m2 or MJ/m2")
    fix = f"give units={{'{quantity}': ...}}: {examples}"
    if _unit_key(unit) and _unit_key(unit) not in scales:
        raise InputError(f"{heading}: unknown unit {unit!r}; {fix}")
    factor, offset = scales.get(_unit_key(unit), (1, 0))
    values = values * factor + offset

    lowest, highest = _PLAUSIBLE.get(quantity, (-50, 2000))
    impossible = (values < lowest) | (values > highest)
    if impossible.any():
        row = np.argmax(impossible)
        cause = (
            f"line {table.lines[row]}: {heading}: {table.cells[row, column].strip()} is not a possible value"
        )
        if impossible.sum() > max(3, 0.02 * len(known)) and len(np.unique(values[impossible])) > 2:
            raise InputError(f"{cause}, nor are {impossible.sum() - 1:,} more; if the unit is wrong, {fix}")
        notes.append(f"{cause}; {impossible.sum():,} such were taken as missing")
    values[impossible] = np.nan
    # Pyranometers read a little below zero at night.
    return values if quantity == "temp_air" else values.clip(0) + 0.0
