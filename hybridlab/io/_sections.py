"""The blocks of a case file that name a weather or load file."""

from collections.abc import Sequence
from os import PathLike
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, model_validator

from hybridlab._errors import InputError
from hybridlab.io._load import read_load
from hybridlab.io._series import read_series
from hybridlab.io._times.stamps import Label
from hybridlab.io._weather import Site, read_weather
from hybridlab.io._zones import zone
from hybridlab.io.case import DataFile, Name, Number, Section


def _known_zone(name: str) -> str:
    try:
        zone(name)
    except InputError as error:
        raise ValueError(str(error).removeprefix("tz: ")) from None
    return name


def _column(value: object) -> object:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"must be a column's name, or its number from 1, not {value!r}")
    return value


def _columns(value: object) -> object:
    return tuple(map(_column, value)) if isinstance(value, list | tuple) and value else _column(value)


Column = Annotated[int | str, BeforeValidator(_column)]


class _Columns(Section):
    ghi: Column | None = None
    dni: Column | None = None
    dhi: Column | None = None
    temp_air: Column | None = None
    wind_speed: Column | None = None


class _Units(Section):
    ghi: Name | None = None
    dni: Name | None = None
    dhi: Name | None = None
    temp_air: Name | None = None
    wind_speed: Name | None = None


class _TimeSeriesFile(Section):
    file: DataFile
    tz: Annotated[Name, AfterValidator(_known_zone)] | None = None
    label: Label | None = None
    dayfirst: StrictBool | None = None
    decimal: Literal[".", ","] | None = None
    sheet: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_path(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str | PathLike) else value

    def _keywords(self, *besides: str) -> dict[str, Any]:
        # A study may subclass a section to add keys of its own, which are not the reader's.
        keys = {*_TimeSeriesFile.model_fields, *besides} - {"file"}
        return self.model_dump(include=keys, exclude_none=True)


class WeatherFile(_TimeSeriesFile):
    """The block of a case that names a weather file. A bare path stands for ``{file: path}``.

    Parameters
    ----------
    file : pathlib.Path
        The file, relative to the case that names it.
    latitude, longitude : float, optional
        The site, in degrees north and east.
    altitude_m, wind_height_m : float, optional
        The site's height above the sea and the anemometer's above the ground, in m.
    tz, label, columns, units, dayfirst, decimal, sheet : optional
        What the file lacks, as for `read_weather`.
    """

    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    altitude_m: Annotated[Number, Field(ge=-500, le=9000)] | None = None
    wind_height_m: Annotated[Number, Field(ge=0.1, le=500)] | None = None
    columns: _Columns | None = None
    units: _Units | None = None

    def read(self, *, needs: Sequence[str] = ()) -> tuple[pd.DataFrame, Site]:
        """Read the file.

        Parameters
        ----------
        needs : sequence of str, optional
            Quantities without which the file is refused, such as "wind_speed".

        Returns
        -------
        weather : pandas.DataFrame
            Irradiance in W/m², temperature in °C and wind in m/s, as `read_weather` returns them.
        site : Site
            Where the weather is.
        """
        return read_weather(self.file, needs=needs, **self._keywords(*WeatherFile.model_fields))


class LoadFile(_TimeSeriesFile):
    """The block of a case that names a load file. A bare path stands for ``{file: path}``.

    Parameters
    ----------
    file : pathlib.Path
        The file, relative to the case that names it.
    tz, column, unit, label, cumulative, dayfirst, decimal, sheet, year : optional
        What the file lacks, as for `read_load`.
    """

    column: Annotated[int | str | tuple[int | str, ...], BeforeValidator(_columns)] | None = None
    unit: Literal["W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh", "J", "kJ", "MJ", "GJ"] | None = None
    cumulative: StrictBool | None = None
    year: Annotated[int, Field(strict=True, ge=1900, le=2199)] | None = None

    def read(self) -> pd.Series:
        """Read the file.

        Returns
        -------
        pandas.Series
            The mean power in kW by the start of each interval, as `read_load` returns it.
        """
        return read_load(self.file, **self._keywords(*LoadFile.model_fields))


class SeriesFile(_TimeSeriesFile):
    """One column of plain numbers in a table file, with or without times."""

    column: Column | None = None

    def read(self) -> pd.Series:
        """Return the column, as `read_series` does."""
        return read_series(self.file, **self._keywords("column"))
