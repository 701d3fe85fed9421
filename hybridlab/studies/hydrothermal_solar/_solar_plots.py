"""The figures of the PV modules and of the forecast."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hybridlab import report
from hybridlab.forecast import Identification
from hybridlab.models.pv_polynomial import current_a, end_points
from hybridlab.report import COLORS, subplots
from hybridlab.studies.hydrothermal_solar._panels import lettered_panels, shared_legend
from hybridlab.studies.hydrothermal_solar._sections import PvPlant

VARIABLES = {"ghi": "Irradiance (W/m²)", "temp_air": "Air temperature (°C)"}
_TINTS = {"ghi": COLORS["pv"], "temp_air": report.PALETTE[0]}


def module_curves(
    plants: Sequence[PvPlant], conditions: Sequence[tuple[float, float]], *, power: bool
) -> Figure:
    """Draw current or power against voltage, for the first six plants' modules.

    Parameters
    ----------
    plants : sequence
        A case's `pv_plants`.
    conditions : sequence of (float, float)
        An irradiance [W/m²] and a temperature [°C] for each curve.
    power : bool
        Whether to draw the power, and not the current.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, panels = lettered_panels(
        [f"{plant.name}: {plant.module.name}" for plant in plants[:6]], height_in=2.5
    )
    shades = colormaps["cividis"](np.linspace(0, 0.85, len(conditions)))
    for axes, plant in zip(panels, plants, strict=False):
        module = plant.module.model()
        for (irradiance, temperature), shade in zip(conditions, shades, strict=True):
            volts = np.linspace(0, float(end_points(module, irradiance, temperature)[0]), 200)
            values = current_a(module, volts, irradiance, temperature) * (volts if power else 1)
            axes.plot(volts, values, color=shade, label=f"{irradiance:g} W/m², {temperature:g} °C")
        if len(conditions) == 1:
            point = plant.module.mpp_v, plant.module.mpp_a * (plant.module.mpp_v if power else 1)
            axes.plot(*point, "o", color=COLORS["thermal"], label="Datasheet's maximum power point")
        axes.set(xlabel="Voltage (V)", ylabel="Power (W)" if power else "Current (A)", xlim=0, ylim=0)
    shared_legend(figure, panels[0])
    return figure


def _weather_panels(height_in: float) -> tuple[Figure, dict[str, Axes]]:
    figure, panels = subplots(2, height_in=height_in, sharex=True)
    for axes, label in zip(panels, VARIABLES.values(), strict=True):
        axes.set(ylabel=label)
    panels[1].set(xlabel="Local standard time")
    return figure, dict(zip(VARIABLES, panels, strict=True))


def weather_record(weather: pd.DataFrame) -> Figure:
    """Draw the hourly record.

    Parameters
    ----------
    weather : pandas.DataFrame
        The weather from `Case.record`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, panels = _weather_panels(3.8)
    for name, axes in panels.items():
        axes.plot(weather[name].tz_localize(None), color=_TINTS[name], linewidth=0.4)
    return figure


def weather_forecast(predicted: pd.DataFrame, weather: pd.DataFrame) -> Figure:
    """Draw a forecast with its interval, over what was observed from two days before it.

    Parameters
    ----------
    predicted, weather : pandas.DataFrame
        From `Case.predict` and `Case.record`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, panels = _weather_panels(4.0)
    observed = weather.loc[predicted.index[0] - pd.Timedelta(days=2) : predicted.index[-1]].tz_localize(None)
    for name, axes in panels.items():
        table, color = predicted[name].tz_localize(None), _TINTS[name]
        axes.plot(observed[name], color="black", linewidth=1, label="Observed")
        axes.plot(table["forecast"], color=color, label="Forecast")
        axes.fill_between(
            table.index, table["lower"], table["upper"], color=color, alpha=0.2, lw=0, label="90 % interval"
        )
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0)
    return figure


def correlograms(found: Mapping[str, Identification]) -> Figure:
    """Draw each variable's ACF, PACF and residual ACF, with the 95 % band of white noise.

    Parameters
    ----------
    found : mapping
        By variable, the result of `hybridlab.forecast.identify`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    titles = {"acf": "ACF of anomalies", "pacf": "PACF of anomalies", "residual_acf": "ACF of residuals"}
    figure, grid = subplots(
        len(found), 3, height_in=2.0 * len(found), sharex=True, sharey=True, squeeze=False
    )
    for row, (name, result) in zip(grid, found.items(), strict=True):
        band = 1.96 / np.sqrt(len(result.anomalies))
        for axes, column in zip(row, titles, strict=True):
            axes.axhspan(-band, band, color="#DDDDDD", linewidth=0)
            axes.bar(result.correlations.index, result.correlations[column], color=_TINTS[name], width=0.6)
        row[0].set(ylabel=f"{VARIABLES[name].split(' (')[0]}\ncorrelation")
    for top, bottom, title in zip(grid[0], grid[-1], titles.values(), strict=True):
        top.set_title(title)
        bottom.set(xlabel="Lag (modelled hours)")
    return figure


def backtest_by_month(scores: pd.DataFrame) -> Figure:
    """Draw the irradiance backtest's errors and coverage.

    Parameters
    ----------
    scores : pandas.DataFrame
        A row from `hybridlab.forecast.score` for each month.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure, (errors, coverage) = lettered_panels(["Day-ahead error", "Daylight hours in the 90 % interval"])
    errors.plot(scores["rmse_persistence"], "s--", color=COLORS["rule"], label="Persistence")
    errors.plot(scores["rmse_climatology"], "^-.", color=report.PALETTE[0], label="Clear-sky climatology")
    errors.plot(scores["rmse"], "o-", color=COLORS["pv"], label="ARIMA")
    errors.set(ylabel="RMSE (W/m²)", ylim=0)
    coverage.plot(100 * scores["coverage"], "o-", color=COLORS["pv"])
    coverage.axhline(90, color="black", linestyle=":", linewidth=1)
    coverage.set(ylabel="Coverage (%)", ylim=(min(70, 95 * scores["coverage"].min()), 100))
    shared_legend(figure, errors)
    return figure
