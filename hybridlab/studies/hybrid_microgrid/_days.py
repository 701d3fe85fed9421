"""From weather to each day's renewable power: as it came, and as it was forecast the midnight before."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hybridlab import forecast, io
from hybridlab._errors import InputError
from hybridlab.microgrid._hour import HOURS
from hybridlab.microgrid._inputs import power_per_kw
from hybridlab.studies.hybrid_microgrid._case import Case

_FORECAST_STEPS = 200  # to a source's rating, which is far finer than a forecast's error
_HISTORY = pd.Timedelta(days=365)


class Inputs(NamedTuple):
    """Hourly series over whole days, in the site's standard time.

    Attributes
    ----------
    actual, forecast : DataFrame
        The weather, `pv_kw` and `wind_kw`: as they came, and as forecast the midnight before.
    load_kw : Series
        The load, which is taken as known.
    skill : DataFrame
        The error of each variable's forecast, from `hybridlab.forecast.score`.
    site : hybridlab.io.Site
        Where the weather was measured.
    """

    actual: pd.DataFrame
    forecast: pd.DataFrame
    load_kw: pd.Series
    skill: pd.DataFrame
    site: io.Site

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The midnight at which each day starts."""
        return self.load_kw.index[::HOURS]

    def select(self, days: np.ndarray) -> "Inputs":
        """Keep only some of the days.

        Parameters
        ----------
        days : array of int
            Numbers of days, counted from 0.

        Returns
        -------
        Inputs
        """
        days, count = np.asarray(days), len(self.dates)
        if days.ndim != 1 or days.dtype.kind not in "iu" or not all(-count <= day < count for day in days):
            raise InputError(f"days: must be a list of one or more whole numbers from 0 to {count - 1}")
        rows = (HOURS * days.astype(int)[:, None] + np.arange(HOURS)).ravel()
        return self._replace(
            actual=self.actual.iloc[rows], forecast=self.forecast.iloc[rows], load_kw=self.load_kw.iloc[rows]
        )


def with_power(case: Case, weather: pd.DataFrame, site: io.Site) -> pd.DataFrame:
    """Work out the power of the array (the paper's Eqs. 1 and 2) and of the turbine (Eq. 3).

    Parameters
    ----------
    case : Case
        The plant.
    weather : DataFrame
        `ghi` in W/m², `temp_air` in °C and `wind_speed` in m/s, as far as the plant needs them.
    site : hybridlab.io.Site
        Its position, and the height at which the wind was measured.

    Returns
    -------
    DataFrame
        The weather, with the columns `pv_kw` and `wind_kw`.
    """
    pv, turbine = case.pv, case.wind
    per_kw = power_per_kw(pv if pv.rated_kw else None, turbine if turbine.rated_kw else None, weather, site)
    return weather.assign(
        pv_kw=pv.rated_kw * per_kw["pv_per_kw"], wind_kw=turbine.rated_kw * per_kw["wind_per_kw"]
    )


def with_forecast_power(case: Case, weather: pd.DataFrame, site: io.Site) -> pd.DataFrame:
    """As `with_power`, but rounded, so that a processor's last digits cannot choose between plans."""
    expected = with_power(case, weather, site)
    for name, rated_kw in ("pv_kw", case.pv.rated_kw), ("wind_kw", case.wind.rated_kw):
        if step_kw := rated_kw / _FORECAST_STEPS:
            expected[name] = (expected[name] / step_kw).round() * step_kw
    return expected


def prepare(case: Case) -> Inputs:
    """Read the case's weather and load, and forecast each shared day from the weather before it.

    Parameters
    ----------
    case : Case
        The plant.

    Returns
    -------
    Inputs
        For the whole days of the year that the weather and the load share.
    """
    weather, site, load_kw = case.read_files()
    hours = load_kw.index
    known = weather.loc[hours[0] - _HISTORY : hours[-1]]
    tables = {
        name: forecast.backtest(known, name, latitude=site.latitude, longitude=site.longitude).loc[hours]
        for name in ("ghi", "temp_air", "wind_speed")
        if name in weather
    }
    expected = pd.DataFrame({name: table["forecast"] for name, table in tables.items()})
    scorable = {name: table for name, table in tables.items() if table["persistence"].notna().any()}
    return Inputs(
        actual=with_power(case, weather.loc[hours], site),
        forecast=with_forecast_power(case, expected, site),
        load_kw=load_kw,
        skill=pd.DataFrame({name: forecast.score(table) for name, table in scorable.items()}).T,
        site=site,
    )


def as_days(case: Case, power: pd.DataFrame, load_kw: pd.Series, connection: str) -> np.ndarray:
    """Return the array (day, hour, column) that the kernels take."""
    prices = [np.resize(np.array(hourly, dtype=float), len(load_kw)) for hourly in case.tariff(connection)]
    return np.column_stack([power["pv_kw"] + power["wind_kw"], load_kw, *prices]).reshape(-1, HOURS, 4).copy()
