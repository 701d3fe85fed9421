"""One forecast, a forecast for every day, and their scores."""

from numbers import Integral, Real

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.forecast import _arima, _profile
from hybridlab.forecast._arima import WINDOW_DAYS, Fit, Order
from hybridlab.forecast._profile import HOUR, Days

MAX_HOURS = 8784
_HISTORY_DAYS = 365  # older values have no weight to speak of
_FIRST_FIT_DAY, _REFIT_DAYS = 7, 56
_ERROR_DAYS, _MIN_ERRORS = 60, 8
_CLIMATOLOGY_DAYS = 28


def _check(order: Order, level: float) -> None:
    _arima.check_order(order)
    if not (isinstance(level, Real) and 0 < level < 1):
        raise InputError(f"level: must be a fraction between 0 and 1, such as 0.9, not {level!r}")


def _day_ahead(days: Days, model: Fit | None, rows: slice, first: int) -> tuple[np.ndarray, ...]:
    """Return ARIMA's anomalies and relative standard errors for `rows`, with the filter started at `first`.

    Also return the errors of those forecasts, over the size that they were expected to have.
    """
    observed = days.observed[rows]
    anomaly, narrowing = np.zeros_like(observed), np.ones_like(observed)
    if model:
        origins = 24 * (np.arange(rows.start, rows.stop) - first)
        anomaly, narrowing = _arima.ahead(model, days.anomaly[first : rows.stop], origins, 24)
    expected = days.spread[rows] * narrowing * days.has_history[rows, None]
    errors = _profile.ratio(observed - days.scale[rows] * (days.profile[rows] + anomaly), expected, np.nan)
    return anomaly, narrowing, errors


def _issue(
    days: Days, row: int, anomaly: np.ndarray, narrowing: np.ndarray, errors: np.ndarray, level: float
) -> np.ndarray:
    """Return the forecast and its lower and upper limit from the start of `row`, given ARIMA's part.

    Weather errors are skewed, so the limits are quantiles of the earlier `errors`, and not Gaussian.
    Low sun has quantiles of its own, or in a clear climate its errors would widen the limits at noon.
    """
    hours = slice(24 * row, 24 * row + len(anomaly))
    errors = errors[-_ERROR_DAYS:]
    known, usable = np.isfinite(errors), days.usable[row - len(errors) : row]
    quantiles = np.full((2, len(anomaly)), np.nan)
    for kind in (True, False):
        alike = errors[known & (usable == kind)]
        if (sample := alike if alike.size >= _MIN_ERRORS else errors[known]).size >= _MIN_ERRORS:
            # As np.quantile, whose overhead would be most of a backtest's time.
            places = np.array([[1 - level], [1 + level]]) / 2 * (sample.size - 1)
            limits = np.interp(places, np.arange(sample.size), np.sort(sample))
            quantiles[:, days.usable.ravel()[hours] == kind] = limits

    middle = days.scale.ravel()[hours] * (np.resize(days.profile[row], len(anomaly)) + anomaly)
    width = days.spread.ravel()[hours] * narrowing
    low, high = quantiles
    bands = [middle, middle + np.minimum(low, 0) * width, middle + np.maximum(high, 0) * width]
    return np.clip(bands, days.lowest, days.highest.ravel()[hours])


def recent_days(
    weather: pd.DataFrame, variable: str, hours: int, latitude: float | None, longitude: float | None
) -> tuple[Days, int]:
    """Lay out the end of a history with room for `hours` more. Also return the first row of the future."""
    series = _profile.hourly(weather, variable, last_days=_HISTORY_DAYS)
    known = series.iloc[-24 * _ERROR_DAYS :].count()
    if known < 72:
        raise InputError(
            f"weather: a forecast needs 72 hours of {variable} in the last {_ERROR_DAYS} days, "
            f"and there are {known}"
        )
    lead_in = -len(series) % 24
    longer = series.reindex(pd.date_range(series.index[0], periods=len(series) + hours, freq="h"))
    return _profile.split(longer, lead_in, latitude, longitude), (lead_in + len(series)) // 24


def predict(
    weather: pd.DataFrame,
    variable: str,
    *,
    hours: int = 24,
    latitude: float | None = None,
    longitude: float | None = None,
    order: Order = (1, 0, 1),
    level: float = 0.9,
) -> pd.DataFrame:
    """Forecast the hours that follow the end of a history.

    A value is scale × (profile + anomaly). The scale is clear-sky irradiance for `ghi`, and otherwise 1. The
    profile is a fading mean by hour of the day, and ARIMA forecasts the anomaly.

    Parameters
    ----------
    weather : pandas.DataFrame
        The history, hourly or finer, by times that have a zone. NaN is a gap.
    variable : {"ghi", "temp_air", "wind_speed"}
        The column to forecast, in W/m², °C or m/s.
    hours : int, default 24
        How many hours to forecast, up to 8,784.
    latitude, longitude : float, optional
        The site, in degrees north and east. `ghi` needs them.
    order : tuple of int, default (1, 0, 1)
        ARIMA's (p, d, q). `identify` can choose it.
    level : float, default 0.9
        The probability of the central interval.

    Returns
    -------
    pandas.DataFrame
        By the start of each hour: `forecast`, `lower` and `upper` in the variable's unit, and `model`. That
        is "arima", or "profile" if the anomalies are too few or constant, or their fit does not converge.

    Examples
    --------
    >>> times = pd.date_range("2025-05-01", periods=240, freq="h", tz="+01:00")
    >>> weather = pd.DataFrame({"temp_air": 15 - 5 * np.cos(2 * np.pi * times.hour / 24)}, times)
    >>> predict(weather, "temp_air")["forecast"].iloc[[0, 12]].round().tolist()
    [10.0, 20.0]
    """
    _check(order, level)
    if isinstance(hours, bool) or not isinstance(hours, Integral) or not 1 <= hours <= MAX_HOURS:
        raise InputError(f"hours: must be a whole number from 1 to {MAX_HOURS}, not {hours!r}")
    days, row = recent_days(weather, variable, hours, latitude, longitude)
    first = max(row - WINDOW_DAYS, 0)
    window = days.anomaly[first:row]
    anomaly, narrowing = np.zeros((1, hours)), np.ones((1, hours))
    if model := _arima.fit(window, order):
        anomaly, narrowing = _arima.ahead(model, window, np.array([window.size]), hours)
    *_, errors = _day_ahead(days, model, slice(max(row - _ERROR_DAYS, 0), row), first)
    table = pd.DataFrame(
        _issue(days, row, anomaly[0], narrowing[0], errors, level).T,
        index=days.times[24 * row :][:hours],
        columns=["forecast", "lower", "upper"],
    )
    return table.assign(model="arima" if model else "profile")


def _climatology(days: Days) -> np.ndarray:
    """Return clear sky × its mean index over 28 days; for other variables, the 28-day mean of each hour."""
    values, scale = np.nan_to_num(days.observed), np.isfinite(days.observed) * days.scale
    if (days.scale != 1).any():
        values, scale = values.sum(axis=1, keepdims=True), scale.sum(axis=1, keepdims=True)
    top, bottom = (
        pd.DataFrame(part).rolling(_CLIMATOLOGY_DAYS, min_periods=1).sum().shift().to_numpy()
        for part in (values, scale)
    )
    return days.scale * _profile.ratio(top, bottom, np.nan)


def backtest(
    weather: pd.DataFrame,
    variable: str,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    order: Order = (1, 0, 1),
    level: float = 0.9,
) -> pd.DataFrame:
    """Forecast every day of a history from the days before it.

    A forecast is issued every 24 hours, from the midnight that starts the first day in the index's zone.

    Parameters
    ----------
    weather : pandas.DataFrame
        The history, hourly or finer, by times that have a zone. NaN is a gap.
    variable : {"ghi", "temp_air", "wind_speed"}
        The column to forecast, in W/m², °C or m/s.
    latitude, longitude : float, optional
        The site, in degrees north and east. `ghi` needs them.
    order : tuple of int, default (1, 0, 1)
        ARIMA's (p, d, q). `identify` can choose it.
    level : float, default 0.9
        The probability of the central interval.

    Returns
    -------
    pandas.DataFrame
        A row for each hour, with the columns of `predict`, then `observed`, the baselines `persistence` and
        `climatology`, and `active` (daylight for `ghi`, otherwise always true). `forecast` is never NaN:
        before any observation `model` is "prior", with 70 % of clear sky, 15 °C or no wind.

    Examples
    --------
    >>> times = pd.date_range("2025-05-01", periods=720, freq="h", tz="+01:00")
    >>> noise = np.random.default_rng(1).normal(size=720)
    >>> table = backtest(pd.DataFrame({"wind_speed": 6 + noise}, times), "wind_speed")
    >>> bool(score(table)["skill_vs_persistence"] > 0.2)
    True
    """
    _check(order, level)
    series = _profile.hourly(weather, variable)
    days = _profile.split(series, series.index[0].hour, latitude, longitude)
    rows = len(days.observed)
    names = np.where(days.has_history, "profile", "prior")
    model, row, issued = None, 0, []
    while row < rows:
        first, end = max(row - WINDOW_DAYS, 0), min(2 * row or _FIRST_FIT_DAY, row + _REFIT_DAYS, rows)
        # A fit that fails leaves the one before it in use.
        if model := _arima.fit(days.anomaly[first:row], order) or model:
            names[row:end] = "arima"
        oldest = max(row - _ERROR_DAYS, 0)
        anomaly, narrowing, errors = _day_ahead(days, model, slice(oldest, end), first)
        for n in range(row - oldest, end - oldest):
            issued.append(_issue(days, oldest + n, anomaly[n], narrowing[n], errors[:n], level))
        row = end
    middle, lower, upper = np.hstack(issued)
    table = pd.DataFrame({"forecast": middle, "lower": lower, "upper": upper}, index=days.times)
    return table.assign(
        model=np.repeat(names, 24),
        observed=series,
        persistence=series.shift(freq=24 * HOUR),
        climatology=_climatology(days).ravel(),
        active=days.scale.ravel() > 0,
    ).loc[series.index]


def score(table: pd.DataFrame) -> pd.Series:
    """Score a backtest, on the hours in which the observation and both baselines are known.

    Parameters
    ----------
    table : pandas.DataFrame
        Any rows of a `backtest`.

    Returns
    -------
    pandas.Series
        The number of `hours`; `bias`, `rmse`, `rmse_persistence` and `rmse_climatology` in the variable's
        unit; `skill_vs_persistence` and `skill_vs_climatology`, each 1 − RMSE / the baseline's RMSE; and
        `coverage`, the share of active hours inside the interval.
    """
    known = table.dropna(subset=["observed", "persistence", "climatology"])
    if known.empty:
        raise InputError("weather: a score needs observations on at least two days in a row")
    errors = known[["forecast", "persistence", "climatology"]].sub(known["observed"], axis=0)
    rmse = (errors**2).mean() ** 0.5
    skill = 1 - rmse["forecast"] / rmse.where(rmse > 0)
    bounded = known[known["active"] & known["lower"].notna()]
    return pd.Series(
        {
            "hours": len(known),
            "bias": errors["forecast"].mean(),
            "rmse": rmse["forecast"],
            "rmse_persistence": rmse["persistence"],
            "rmse_climatology": rmse["climatology"],
            "skill_vs_persistence": skill["persistence"],
            "skill_vs_climatology": skill["climatology"],
            "coverage": bounded["observed"].between(bounded["lower"], bounded["upper"]).mean(),
        }
    )
