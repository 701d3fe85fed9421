"""The study's case: PV plants, weather, and one or more dispatch problems."""

import datetime as dt
import math
import warnings
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from hybridlab import forecast, io
from hybridlab._errors import InputError
from hybridlab.io import case
from hybridlab.studies.hydrothermal_solar._limits import make_plant
from hybridlab.studies.hydrothermal_solar._problem import Problem
from hybridlab.studies.hydrothermal_solar._sections import (
    MAX_PLANTS,
    Dispatch,
    GivenForecast,
    PvPlant,
    Swarms,
)
from hybridlab.studies.hydrothermal_solar._solar import by_interval, solar_energy_mwh

_VARIABLES = ("ghi", "temp_air")


class Case(case.Case):
    """A thermal unit, a hydro unit with its reservoir, any PV plants, and the demand that they must meet.

    Read one with `Case.load`. docs/studies/hydrothermal_solar.md explains every key.

    Parameters
    ----------
    dispatches : sequence of dict
        Separate problems, each with its demand [MW], its two units and its reservoir [acre-ft].
    pv_plants : sequence of dict, optional
        Each with its capacity [MW] and its module's datasheet.
    solar_power : {"interval_mean", "hourly_sum"}
        How an interval's solar energy becomes power. "hourly_sum" is the paper's, and overstates it.
    given_forecast : dict, optional
        Hourly irradiance [W/m²] and temperature [°C] from the start of the first interval.
    weather : dict, optional
        A weather file, from which the sunshine is forecast if it is not given.
    start : datetime.date, optional
        The day on which the schedules begin. The default is the weather file's last midnight.
    swarms : dict, optional
        The budget of the swarm experiments.

    Examples
    --------
    >>> [dispatch.hours for dispatch in Case.load().dispatches]
    [72.0, 24.0]
    """

    study: ClassVar[str] = "hydrothermal_solar"

    dispatches: Annotated[tuple[Dispatch, ...], Field(min_length=1, max_length=8)]
    pv_plants: Annotated[tuple[PvPlant, ...], Field(max_length=MAX_PLANTS)] = ()
    solar_power: Literal["interval_mean", "hourly_sum"] = "interval_mean"
    given_forecast: GivenForecast | None = None
    weather: io.WeatherFile | None = None
    start: dt.date | None = None
    swarms: Swarms = Swarms()

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        for key in ("dispatches", "pv_plants"):
            if len({item.name for item in getattr(self, key)}) < len(getattr(self, key)):
                raise ValueError(f"{key}: each needs a name of its own")
        if self.start and not self.weather:
            raise ValueError("start: is a day of the weather file, so it needs the key weather")
        for number, dispatch in enumerate(self.dispatches):
            if dispatch.solar_mwh is not None and len(dispatch.solar_mwh) != len(self.pv_plants):
                raise ValueError(
                    f"dispatches[{number}].solar_mwh: needs a row for each of the "
                    f"{len(self.pv_plants)} pv_plants"
                )
            if self.pv_plants and not (dispatch.solar_mwh or self.given_forecast or self.weather):
                raise ValueError(f"dispatches[{number}]: pv_plants need solar_mwh, given_forecast or weather")
        return self

    def check(self) -> None:
        """Refuse weather that cannot be forecast, and a dispatch that has no feasible schedule."""
        weather = self.given_weather()
        for dispatch in self.dispatches:
            if self.pv_plants and weather is None and not dispatch.solar_mwh:
                self._check_start(dispatch)
        if self.weather:
            predicted = self.predict().xs("forecast", axis=1, level=1)
            weather = predicted if weather is None else weather
        for dispatch in self.dispatches:
            self.problem(dispatch, weather=None if dispatch.solar_mwh else weather)

    def _check_start(self, dispatch: Dispatch) -> None:
        """A forecast starts at midnight, so a dated demand that does not would get another hour's sun."""
        if not isinstance(first := dispatch.demand().index[0], pd.Timestamp):
            return
        start = self.record()[2]
        clock = first if first.tz is None else first.tz_convert(start.tz)
        hours = (clock.tz_localize(None) - start.tz_localize(None)) / pd.Timedelta(hours=1)
        text = (
            f"dispatch '{dispatch.name}': the demand starts at {clock:%Y-%m-%d %H:%M}, but the solar "
            f"forecast at midnight on {start:%Y-%m-%d}, in standard time"
        )
        if abs((hours + 12) % 24 - 12) > 1:
            raise InputError(f"{text}; give demand_mw.start, or your own given_forecast")
        if hours:
            warnings.warn(f"{text}. The key start sets that day.", stacklevel=2)

    def given_weather(self) -> pd.DataFrame | None:
        """Return the case's own forecast.

        Returns
        -------
        pandas.DataFrame or None
            `ghi` [W/m²] and `temp_air` [°C] by hour, or None if the case has no `given_forecast`.
        """
        if not (given := self.given_forecast):
            return None
        weather = pd.DataFrame({"ghi": given.irradiance_w_m2, "temp_air": given.temperature_c})
        return weather.rename_axis("hour")

    def record(self) -> tuple[pd.DataFrame, dict[str, float], pd.Timestamp]:
        """Read the weather file.

        Returns
        -------
        weather : pandas.DataFrame
            `ghi` [W/m²] and `temp_air` [°C] by hour, in local standard time.
        site : dict
            `latitude` and `longitude`. [degrees]
        start : pandas.Timestamp
            When the schedules begin. Without the key `start`, it is the last midnight that the file reaches.
        """
        if not self.weather:
            raise InputError("weather: missing, and a forecast needs it")
        weather, site = self.weather.read(needs=_VARIABLES)
        first = weather.index[0]
        offset = first.utcoffset() - (first.dst() or dt.timedelta(0))
        # A file in UTC does not say when the site's day begins, so the sun does.
        zone = dt.timezone(offset or dt.timedelta(hours=round(site.longitude / 15)))
        weather = io.hourly(weather[list(_VARIABLES)].tz_convert(zone))
        end = weather.index[-1] + pd.Timedelta(hours=1)
        if self.start and not weather.index[0].date() + dt.timedelta(days=3) <= self.start <= end.date():
            raise InputError(
                f"start: {self.start} must follow at least three days of the weather file, which runs from "
                f"{weather.index[0].date()} to {weather.index[-1].date()}"
            )
        start = pd.Timestamp(self.start, tz=zone) if self.start else end.normalize()
        return weather, {"latitude": site.latitude, "longitude": site.longitude}, start

    def predict(self, *, orders: Mapping[str, tuple[int, int, int]] | None = None) -> pd.DataFrame:
        """Forecast the weather over the longest schedule, from the record before its start.

        Parameters
        ----------
        orders : mapping, optional
            The ARIMA order (p, d, q) for "ghi" or "temp_air", in place of the default.

        Returns
        -------
        pandas.DataFrame
            Under `ghi` [W/m²] and `temp_air` [°C], the columns of `hybridlab.forecast.predict`.
        """
        weather, site, start = self.record()
        hours = math.ceil(max(dispatch.hours for dispatch in self.dispatches))
        tables = {}
        for name in _VARIABLES:
            options: dict[str, Any] = site | ({"order": orders[name]} if orders and name in orders else {})
            tables[name] = forecast.predict(weather[weather.index < start], name, hours=hours, **options)
        return pd.concat(tables, axis=1)

    def solar_mwh(self, dispatch: Dispatch, *, weather: pd.DataFrame | None = None) -> pd.DataFrame:
        """Return each PV plant's energy in each interval.

        It comes from the first of these that exists: the argument `weather`, the dispatch's `solar_mwh`,
        `given_forecast`, and a forecast from the weather file.

        Parameters
        ----------
        dispatch
            One of `dispatches`.
        weather : pandas.DataFrame, optional
            Hourly `ghi` [W/m²] and `temp_air` [°C] from the start of the first interval.

        Returns
        -------
        pandas.DataFrame
            A row for each interval and a column for each plant. [MWh]
        """
        dispatch = dispatch.with_files_read()
        if not self.pv_plants or (weather is None and dispatch.solar_mwh):
            return by_interval(dispatch.solar_mwh or (), self.pv_plants, dispatch.intervals)
        if weather is None:
            weather = self.given_weather()
        if weather is None:
            weather = self.predict().xs("forecast", axis=1, level=1)
        return solar_energy_mwh(self.pv_plants, dispatch, weather)

    def problem(self, dispatch: Dispatch | None = None, *, weather: pd.DataFrame | None = None) -> Problem:
        """Return a dispatch ready to solve, with its files read and its solar power settled.

        Parameters
        ----------
        dispatch : optional
            One of `dispatches`. The default is the first.
        weather : pandas.DataFrame, optional
            As for `solar_mwh`.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If no schedule is feasible, with the interval and the cause.
        """
        dispatch = dispatch or self.dispatches[0]
        try:
            dispatch = dispatch.with_files_read()
            energy = self.solar_mwh(dispatch, weather=weather)
            power = energy if self.solar_power == "hourly_sum" else energy / dispatch.interval_h
            costs_usd = energy.sum() * [1000 * each.cost_usd_per_kwh for each in self.pv_plants]
            plant = make_plant(dispatch, power.to_numpy().sum(axis=1), float(costs_usd.sum()))
            return Problem(dispatch, power, costs_usd, plant)
        except InputError as error:
            raise InputError(f"dispatch '{dispatch.name}': {error}") from None
