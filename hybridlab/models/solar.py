"""From weather to the irradiance on a tilted plane and the temperature of its cells, through pvlib."""

from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
import pvlib

from hybridlab._errors import InputError

__all__ = ["Sky", "cell_temperature", "facing_equator", "plane_of_array", "sky", "transpose"]

Values = TypeVar("Values", float, np.ndarray, pd.Series)

# Nearer the horizon than this, one sun position cannot stand for the interval: all light counts as diffuse.
_MAX_BEAM_ZENITH_DEG = 87.0


class Sky(NamedTuple):
    """The sun's position (degrees) and the light (W/m²) in each interval, under pvlib's argument names."""

    solar_zenith: np.ndarray
    solar_azimuth: np.ndarray
    dni: np.ndarray
    ghi: np.ndarray
    dhi: np.ndarray
    dni_extra: np.ndarray


def sky(weather: pd.DataFrame, latitude: float, longitude: float) -> Sky:
    """Return all that a plane's irradiance depends on apart from the plane.

    The index labels the start of each interval, and the sun is placed at its middle. Where `dni` or
    `dhi` is missing, both come from `ghi` by the Erbs correlation. A NaN in `ghi` stays NaN.
    """
    index = weather.index
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None or len(index) < 2:
        raise InputError("weather: needs two rows or more, indexed by times that have a time zone")
    middle = index + (index[1:] - index[:-1]).median() / 2
    sun = pvlib.solarposition.get_solarposition(middle, latitude, longitude)
    zenith = sun["apparent_zenith"].to_numpy()
    ghi, dni, dhi = weather.reindex(columns=["ghi", "dni", "dhi"]).clip(lower=0).to_numpy(dtype=float).T
    day = middle.tz_convert("UTC").day_of_year.to_numpy()
    # Erbs takes the true zenith; the planes see the sun where refraction puts it.
    split = pvlib.irradiance.erbs(ghi, sun["zenith"].to_numpy(), day, max_zenith=_MAX_BEAM_ZENITH_DEG)
    known = np.isfinite(dni + dhi) & (zenith <= _MAX_BEAM_ZENITH_DEG)
    return Sky(
        zenith,
        sun["azimuth"].to_numpy(),
        np.where(known, dni, split["dni"]),
        ghi,
        np.where(known, dhi, split["dhi"]),
        pvlib.irradiance.get_extra_radiation(day),
    )


def facing_equator(latitude: float) -> float:
    """Return the azimuth of a plane that faces the equator, in degrees east of north."""
    return 180.0 if latitude >= 0 else 0.0


def transpose(light: Sky, tilt_deg: float, azimuth_deg: float, *, albedo: float = 0.2) -> np.ndarray:
    """Return the irradiance on a plane in W/m²: beam, Hay–Davies sky diffuse and ground-reflected."""
    parts = pvlib.irradiance.get_total_irradiance(
        tilt_deg, azimuth_deg, **light._asdict(), albedo=albedo, model="haydavies"
    )
    return np.asarray(parts["poa_global"])


def plane_of_array(
    weather: pd.DataFrame,
    latitude: float,
    longitude: float,
    tilt_deg: float,
    azimuth_deg: float | None = None,
    *,
    albedo: float = 0.2,
) -> pd.Series:
    """Return the irradiance on a fixed plane in W/m². With no azimuth, the plane faces the equator.

    For many planes under the same weather, call `sky` once and `transpose` for each.
    """
    azimuth_deg = facing_equator(latitude) if azimuth_deg is None else azimuth_deg
    values = transpose(sky(weather, latitude, longitude), tilt_deg, azimuth_deg, albedo=albedo)
    return pd.Series(values, index=weather.index, name="poa_global")


def cell_temperature(poa_w_m2: Values, temp_air_c: Values, noct_c: float) -> Values:
    """Return T_air + G·(NOCT − 20 °C)/(800 W/m²) in °C: Ross's model."""
    return pvlib.temperature.ross(poa_w_m2, temp_air_c, noct=noct_c)
