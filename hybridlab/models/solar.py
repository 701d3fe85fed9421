"""From weather to the irradiance on a tilted plane and the temperature of its cells, through pvlib."""

from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from hybridlab._errors import InputError

__all__ = ["Sky", "cell_temperature", "facing_equator", "plane_of_array", "sky", "transpose"]

Values = TypeVar("Values", float, np.ndarray, pd.Series)

# Nearer the horizon than this, one sun position cannot stand for the interval: all light counts as diffuse.
_MAX_BEAM_ZENITH_DEG = 87.0


class Sky(NamedTuple):
    """The sun and the light in each interval, under pvlib's argument names.

    Attributes
    ----------
    solar_zenith, solar_azimuth : ndarray
        The sun's apparent position, in degrees from overhead and east of north.
    dni, ghi, dhi, dni_extra : ndarray
        Direct normal, global horizontal, diffuse horizontal and extraterrestrial irradiance, in W/m².
    """

    solar_zenith: np.ndarray
    solar_azimuth: np.ndarray
    dni: np.ndarray
    ghi: np.ndarray
    dhi: np.ndarray
    dni_extra: np.ndarray


def sky(weather: pd.DataFrame, latitude: float, longitude: float) -> Sky:
    """Return all that a plane's irradiance depends on apart from the plane.

    The sun is placed at the middle of each interval. Where `dni` or `dhi` is missing, both come from `ghi` by
    the Erbs correlation (`pvlib.irradiance.erbs`). A NaN in `ghi` stays NaN.

    Parameters
    ----------
    weather : DataFrame
        `ghi`, and optionally `dni` and `dhi`, in W/m². The index has a zone, and labels the start of
        each interval.
    latitude, longitude : float
        In degrees, positive to the north and the east.

    Returns
    -------
    Sky
    """
    import pvlib  # slow to import, so each function that needs it does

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
    """Return the azimuth of a plane that faces the equator.

    Parameters
    ----------
    latitude : float
        In degrees, positive to the north.

    Returns
    -------
    float
        In degrees east of north: 180 or 0.
    """
    return 180.0 if latitude >= 0 else 0.0


def transpose(light: Sky, tilt_deg: float, azimuth_deg: float, *, albedo: float = 0.2) -> np.ndarray:
    """Return the irradiance on a plane: beam, Hay–Davies sky diffuse and ground-reflected.

    Parameters
    ----------
    light : Sky
        From `sky`.
    tilt_deg : float
        The plane's slope from the horizontal, in degrees.
    azimuth_deg : float
        The way that it faces, in degrees east of north.
    albedo : float, default 0.2
        The share of the light that the ground reflects.

    Returns
    -------
    ndarray
        In W/m².
    """
    import pvlib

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
    """Return the irradiance on a fixed plane.

    For many planes under the same weather, call `sky` once and `transpose` for each.

    Parameters
    ----------
    weather : DataFrame
        `ghi`, and optionally `dni` and `dhi`, in W/m². The index has a zone, and labels the start of
        each interval.
    latitude, longitude : float
        In degrees, positive to the north and the east.
    tilt_deg : float
        The plane's slope from the horizontal, in degrees.
    azimuth_deg : float, optional
        The way that it faces, in degrees east of north. By default it faces the equator.
    albedo : float, default 0.2
        The share of the light that the ground reflects.

    Returns
    -------
    Series
        In W/m².

    Examples
    --------
    A winter noon at 45° north gives a tilted plane more than the ground:

    >>> times = pd.date_range("2025-01-15 11:00", periods=2, freq="h", tz="UTC")
    >>> bool(plane_of_array(pd.DataFrame({"ghi": 400.0}, times), 45, 0, tilt_deg=45).min() > 700)
    True
    """
    azimuth_deg = facing_equator(latitude) if azimuth_deg is None else azimuth_deg
    values = transpose(sky(weather, latitude, longitude), tilt_deg, azimuth_deg, albedo=albedo)
    return pd.Series(values, index=weather.index, name="poa_global")


def cell_temperature(poa_w_m2: Values, temp_air_c: Values, noct_c: float) -> Values:
    """Return the cells' temperature by Ross's model, T_air + G·(NOCT − 20 °C)/(800 W/m²).

    Parameters
    ----------
    poa_w_m2 : float, array or Series
        Irradiance G on the plane, in W/m².
    temp_air_c : float, array or Series
        Air temperature, in °C.
    noct_c : float
        The datasheet's nominal operating cell temperature (NOCT), in °C.

    Returns
    -------
    float, array or Series
        In °C.
    """
    import pvlib

    return pvlib.temperature.ross(poa_w_m2, temp_air_c, noct=noct_c)
