"""Splitting a weather series into a daily profile and the anomalies that ARIMA models.

Everything is a matrix with a row for each 24 hours. A forecast is issued at the start of a row, and a
row's profile is made from earlier rows only.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from hybridlab._errors import InputError, suggest

HOUR = pd.Timedelta(hours=1)
MAX_YEARS = 50

_SHAPE_HALF_LIFE_DAYS = 30.0
_SHAPE_SHRINKAGE_DAYS = 0.1
_LOW_SUN_SHARE, _LOW_SUN_W_M2 = 0.2, 20.0  # below these the clear-sky index is mostly noise
_TWILIGHT_W_M2 = 50.0


@dataclass(frozen=True)
class _Variable:
    level_half_life_days: float
    prior: float  # stands in for the level until something has been observed
    lowest: float


_VARIABLES = {
    "ghi": _Variable(15.0, prior=0.7, lowest=0.0),
    "temp_air": _Variable(3.0, prior=15.0, lowest=-273.15),
    "wind_speed": _Variable(10.0, prior=0.0, lowest=0.0),
}


@dataclass(frozen=True)
class Days:
    """A series in rows of 24 hours, as `scale × (profile + anomaly)`."""

    times: pd.DatetimeIndex
    observed: np.ndarray
    scale: np.ndarray  # clear-sky irradiance, or ones
    usable: np.ndarray  # false at night and at low sun
    profile: np.ndarray
    anomaly: np.ndarray  # NaN in gaps, at low sun, and while the profile is only the prior
    has_history: np.ndarray  # one flag a row
    spread: np.ndarray  # what errors are taken to be proportional to; zero at night
    lowest: float
    highest: np.ndarray


def hourly(weather: pd.DataFrame, variable: str, *, last_days: int | None = None) -> pd.Series:
    """Return one column as hourly means. An hour with under three quarters of its samples is NaN."""
    if variable not in _VARIABLES:
        raise InputError(f"variable: cannot forecast {variable!r}; {suggest(variable, _VARIABLES)}")
    if not isinstance(weather, pd.DataFrame) or variable not in weather:
        raise InputError(f"weather: must be a DataFrame with a column '{variable}'")
    times = weather.index
    if not isinstance(times, pd.DatetimeIndex) or times.tz is None:
        raise InputError("weather: the index must hold times with a time zone")
    if len(times) < 2 or not (times.is_monotonic_increasing and times.is_unique):
        raise InputError("weather: needs at least two rows, in order of time and with no time twice")
    if not pd.api.types.is_numeric_dtype(weather[variable]):
        raise InputError(f"weather: the column '{variable}' must hold numbers")
    series = weather[variable].astype(float)
    step = (times[1:] - times[:-1]).median()
    if step > HOUR:
        raise InputError(f"weather: rows are {step / HOUR:g} hours apart; a forecast needs one every hour")
    if last_days:
        series = series[times > times[-1] - 24 * last_days * HOUR]
    first = series.index[0]
    if times[-1].year - first.year > MAX_YEARS:
        raise InputError(f"weather: spans more than {MAX_YEARS} years")
    # Hourly rows keep their labels, which may fall on the half hour.
    origin = first if step == HOUR else first - pd.Timedelta(minutes=first.minute, seconds=first.second)
    hours = series.where(np.isfinite(series)).resample("h", origin=origin)
    return hours.mean().where(hours.count() >= 0.75 * (HOUR / step))


def _clear_sky(times: pd.DatetimeIndex, latitude: float | None, longitude: float | None) -> np.ndarray:
    """Return the mean Ineichen–Perez clear-sky GHI of each hour, from six instants in it."""
    import pvlib  # slow to import

    if latitude is None or longitude is None or not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError("latitude and longitude: a forecast of ghi needs both, in degrees")
    site = pvlib.location.Location(latitude, longitude)
    total = np.zeros(len(times))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*dayofyear")  # pvlib's own use of a name that pandas deprecates
        turbidity = pvlib.clearsky.lookup_linke_turbidity(times, latitude, longitude).to_numpy()
        for minute in range(5, 60, 10):
            instants = times.tz_convert("UTC") + pd.Timedelta(minutes=minute)
            sun = site.get_solarposition(instants, method="ephemeris")
            total += site.get_clearsky(instants, solar_position=sun, linke_turbidity=turbidity)[
                "ghi"
            ].to_numpy()
    return total / 6


def fading_sum(values: np.ndarray, half_life_days: float) -> np.ndarray:
    """Return for each row the sum of the rows before it, with older ones counting less."""
    return scipy.signal.lfilter([0.0, 1.0], [1.0, -(0.5 ** (1 / half_life_days))], values, axis=0)


def ratio(top: np.ndarray, bottom: np.ndarray, otherwise: float) -> np.ndarray:
    """Return `top / bottom` where `bottom` is positive."""
    return np.divide(top, bottom, out=np.full(top.shape, otherwise), where=bottom > 0)


def split(series: pd.Series, lead_in: int, latitude: float | None, longitude: float | None) -> Days:
    """Lay an hourly series out in rows, the first of which starts `lead_in` hours before the series.

    The profile is the weighted least-squares ratio of past values to the scale: a level that follows the
    last days, plus a slower term for each hour of the day (afternoon cloud, a hill's shadow, night chill).
    """
    settings = _VARIABLES[str(series.name)]
    rows = -(-(lead_in + len(series)) // 24)
    times = pd.date_range(series.index[0] - lead_in * HOUR, periods=rows * 24, freq="h")
    observed = series.reindex(times).to_numpy().reshape(rows, 24)
    if series.name == "ghi":
        scale = _clear_sky(times, latitude, longitude).reshape(rows, 24)
        spread = np.where(scale > 0, scale + _TWILIGHT_W_M2, 0.0)
        highest = 1.25 * spread
        usable = scale > np.maximum(_LOW_SUN_SHARE * scale.max(axis=1, keepdims=True), _LOW_SUN_W_M2)
    else:
        scale = spread = np.ones((rows, 24))
        highest, usable = np.full((rows, 24), np.inf), scale > 0

    product, weight = np.nan_to_num(observed) * scale, np.isfinite(observed) * scale**2
    recent_weight = fading_sum(weight.sum(axis=1), settings.level_half_life_days)
    recent_product = fading_sum(product.sum(axis=1), settings.level_half_life_days)
    level = ratio(recent_product, recent_weight, settings.prior)

    product, weight = fading_sum(product, _SHAPE_HALF_LIFE_DAYS), fading_sum(weight, _SHAPE_HALF_LIFE_DAYS)
    slow_level = ratio(product.sum(axis=1), weight.sum(axis=1), 0.0)[:, None]
    shrinkage = _SHAPE_SHRINKAGE_DAYS * scale.max(axis=1, keepdims=True) ** 2
    profile = level[:, None] + ratio(product - slow_level * weight, weight + shrinkage, 0.0)

    has_history = recent_weight > 0
    anomaly = np.where(usable & has_history[:, None], ratio(observed, scale, np.nan) - profile, np.nan)
    return Days(
        times, observed, scale, usable, profile, anomaly, has_history, spread, settings.lowest, highest
    )
