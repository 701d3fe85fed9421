"""The Box–Jenkins steps before a forecast: stationarity, correlograms, order and residual checks."""

import itertools
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.forecast import _arima
from hybridlab.forecast._arima import MIN_VALUES, WINDOW_DAYS, Order
from hybridlab.forecast._forecast import recent_days

_MAX_P, _MAX_Q = 3, 2
_LAGS = 24
_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Identification:
    """What `identify` found. Tests and lags run over the modelled hours, so for `ghi` they skip the night.

    Attributes
    ----------
    order : tuple of int
        (p, d, q) of the converged candidate with the lowest AIC.
    anomalies : pandas.Series
        The departures from the daily profile: of the clear-sky index for `ghi`, else in the variable's unit.
    unit_root_p : float
        The augmented Dickey–Fuller test's p-value. A small one means stationary, and then d = 0.
    candidates : pandas.DataFrame
        `p`, `d`, `q` and `aic`, best first. It is NaN where the fit did not converge.
    correlations : pandas.DataFrame
        By lag in hours: `acf` and `pacf` of the anomalies, and `residual_acf`.
    ljung_box_p : float
        The Ljung–Box test's p-value. A small one means that the residuals are still correlated.
    """

    order: Order
    anomalies: pd.Series
    unit_root_p: float
    candidates: pd.DataFrame
    correlations: pd.DataFrame
    ljung_box_p: float


def identify(
    weather: pd.DataFrame, variable: str, *, latitude: float | None = None, longitude: float | None = None
) -> Identification:
    """Choose an ARIMA order for the last 120 days, by the steps of Box and Jenkins.

    An augmented Dickey–Fuller test at 5 % chooses d. Then the lowest AIC chooses p ≤ 3 and q ≤ 2.

    Parameters
    ----------
    weather : pandas.DataFrame
        The history, hourly or finer, by times that have a zone. NaN is a gap.
    variable : {"ghi", "temp_air", "wind_speed"}
        The column to forecast, in W/m², °C or m/s.
    latitude, longitude : float, optional
        The site, in degrees north and east. `ghi` needs them.

    Returns
    -------
    Identification
        Its `order` can be passed to `predict` and `backtest`.
    """
    from statsmodels.stats.diagnostic import acorr_ljungbox  # slow to import, and forecasts do without them
    from statsmodels.tsa.stattools import acf, adfuller, pacf

    days, rows = recent_days(weather, variable, 0, latitude, longitude)
    window = days.anomaly[-WINDOW_DAYS:]
    if not _arima.can_fit(window):
        raise InputError(
            f"weather: choosing an order needs {MIN_VALUES} hours in which {variable} departs from its "
            "daily profile, and this series is too short or constant"
        )
    anomalies = pd.Series(window.ravel(), index=days.times[24 * rows - window.size :]).dropna()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a nearly regular series makes the test's regression singular
        unit_root_p = float(adfuller(anomalies, result_object=True).pvalue)
    d = int(not unit_root_p < _SIGNIFICANCE)
    orders = [(p, d, q) for p, q in itertools.product(range(_MAX_P + 1), range(_MAX_Q + 1)) if p + q]
    fits = [_arima.fit(window, order) for order in orders]
    best = min(filter(None, fits), key=lambda fit: fit.aic, default=None)
    if best is None:
        raise InputError(f"weather: no ARIMA fit of {variable} converges; `predict` uses its daily profile")
    candidates = pd.DataFrame(orders, columns=["p", "d", "q"])
    candidates["aic"] = [fit.aic if fit else np.nan for fit in fits]

    stationary = np.diff(anomalies.to_numpy(), d)
    lags = min(_LAGS, len(stationary) // 2 - 1)
    correlations = pd.DataFrame(
        {
            "acf": acf(stationary, nlags=lags),
            "pacf": pacf(stationary, nlags=lags, method="ywm"),
            "residual_acf": acf(best.residuals, nlags=lags),
        }
    )
    ljung_box = acorr_ljungbox(best.residuals, lags=[lags], model_df=len(best.coefficients))
    return Identification(
        order=best.order,
        anomalies=anomalies,
        unit_root_p=unit_root_p,
        candidates=candidates.sort_values("aic", ignore_index=True),
        correlations=correlations.rename_axis("lag").iloc[1:],
        ljung_box_p=float(ljung_box["lb_pvalue"].iloc[0]),
    )
