"""The case file: a plant of `hybridlab.microgrid`, the search budget and the DC link."""

from typing import Annotated, Any, ClassVar, Self, get_args

import pandas as pd
from pydantic import Field, model_validator

from hybridlab import io, microgrid
from hybridlab._errors import InputError
from hybridlab.io._prices import Side
from hybridlab.io.case import Count, Positive, Section
from hybridlab.microgrid import _grid
from hybridlab.microgrid._bill_clock import hourly_prices
from hybridlab.microgrid._hour import HOURS
from hybridlab.microgrid._inputs import MAX_DAYS
from hybridlab.studies.hybrid_microgrid._link_case import DcLink

# Keys of `hybridlab.microgrid` that are for buying a plant, or that `_refuse` allows only at their default.
_OF_SOURCES = ("installed_kw", "cost_per_kw", "upkeep_per_kw_year", "life_years", "ageing_per_year")
_NOT_USED = {
    "pv": _OF_SOURCES,
    "wind": _OF_SOURCES,
    "battery": ("installed_kwh", "cost_per_kw", "upkeep_per_kwh_year"),
    "diesel": ("installed_kw", "cost_per_kw", "life_hours", "start_cost", "min_run_h"),
    "grid": ("charge_from_grid", "export_from_battery", "outages", "critical_share"),
}


def _refuse(beyond: dict[str, Any]) -> None:
    """Refuse what the daily plans would be blind to: the exact planner would no longer be exact."""
    if given := [what for what, value in beyond.items() if value]:
        raise ValueError(
            f"the paper's day-ahead plan cannot allow for {' or '.join(given)}; "
            "run this plant with `hybridlab run microgrid`, which can"
        )


class Grid(_grid.Grid):
    """A connection and its prices: one, or one for each hour of the day in standard time."""

    tariff: ClassVar[Any]  # type: ignore[misc]  # a method here, not a key

    @model_validator(mode="before")
    @classmethod
    def _no_tariff(cls, keys: Any) -> Any:
        _refuse({"a tariff": isinstance(keys, dict) and keys.get("tariff")})
        return keys

    @model_validator(mode="after")
    def _has_prices(self) -> Self:
        if self.import_price_per_kwh is None:
            raise ValueError("import_price_per_kwh is missing")
        _refuse({"a file of prices": self._daily_prices() is None})
        buy, sell = self.tariff()
        _refuse(
            {
                "a negative price": min(*buy, *sell) < 0,
                "an export price above the import price": any(s > b for b, s in zip(buy, sell, strict=True)),
                "outages": self.outages,
                "charge_from_grid: false": not self.charge_from_grid,
                "export_from_battery: false": not self.export_from_battery,
            }
        )
        return self

    def tariff(self) -> list[tuple[float, ...]]:  # type: ignore[no-redef]
        """Return the import and the export price of each hour."""
        return self._daily_prices() or []


class Search(Section):
    """What each method may spend on one day's plan."""

    population: Annotated[Count, Field(ge=2, le=1000)] = 30
    iterations: Annotated[Count, Field(le=100_000)] = 150
    time_limit_s: Positive = 10.0


class Case(microgrid.Case):
    """A plant that is planned a day ahead, and a DC link. A part that is left out has size zero.

    Read one with `Case.load(path)`; with no path it is the paper's. It is a `hybridlab.microgrid.Case`, so
    it also runs under that package's controllers. docs/studies/hybrid_microgrid.md lists the keys.

    Examples
    --------
    >>> Case.load().connections
    ('isolated', 'grid')
    """

    study: ClassVar[str] = "hybrid_microgrid"

    weather: io.WeatherFile
    grid: Grid | None = None
    search: Search = Search()
    dc_link: DcLink = DcLink()

    @model_validator(mode="after")
    def _can_be_planned(self) -> Self:
        _refuse(
            {
                "pv.profile": self.pv.profile,
                "wind.profile": self.wind.profile,
                "diesel.start_cost": self.diesel.start_cost,
                "diesel.min_run_h": self.diesel.min_run_h > 1,
                "a deferrable window across midnight": self.deferrable._window[1] > HOURS,
                "repeat_load": self.repeat_load,
            }
        )
        return self

    @property
    def unused_keys(self) -> tuple[str, ...]:
        """The blocks and keys that play no part in this study, or in this plant."""
        sizes = {
            "pv": self.pv.rated_kw,
            "wind": self.wind.rated_kw,
            "battery": self.battery.capacity_kwh,
            "diesel": self.diesel.rated_kw,
            "deferrable": self.deferrable.energy_kwh_per_day,
            "dc_link": "dc_link" in self.model_fields_set,
        }
        keys = [f"{block}.{key}" for block, names in _NOT_USED.items() for key in names]
        return ("economics", "sizing", "repeat_load", *keys, *(part for part in sizes if not sizes[part]))

    @property
    def worked_out(self) -> dict[str, Any]:
        """The values that follow from other keys, for the keys that the case leaves unset."""
        plant, battery, values = self.plant(self.connections[0]), self.battery, dict[str, Any]()
        if self.pv.rated_kw and self.pv.azimuth_deg is None:
            values["pv.azimuth_deg"] = "towards the equator"
        if battery.capacity_kwh and battery.soc_start is None:
            values["battery.soc_start"] = battery.soc_min + self.start()[0] / battery.capacity_kwh
        if battery.capacity_kwh and battery.charge_value_per_kwh is None:
            values["battery.charge_value_per_kwh"] = plant.charge_value_per_kwh
        if "unserved_cost_per_kwh" not in self.model_fields_set:
            values["unserved_cost_per_kwh"] = plant.unserved_cost_per_kwh
        return values

    def connected(self, connection: str | None = None) -> _grid.Grid:
        """Return the grid as `hybridlab.microgrid` takes it.

        Parameters
        ----------
        connection : {"isolated", "grid"}, optional
            By default, the last of `connections`.

        Returns
        -------
        Grid
            It has no capacity if the plant is isolated.
        """
        grid = super().connected(connection)
        if isinstance(grid, Grid):
            return _grid.Grid.model_construct(grid.model_fields_set, **dict(grid))
        return grid

    def tariff(self, connection: str) -> list[tuple[float, ...]]:
        """Return the prices of a day.

        Parameters
        ----------
        connection : {"isolated", "grid"}
            One of `connections`.

        Returns
        -------
        list of tuple
            The 24 import prices and the 24 export prices of a kWh, from midnight in standard time.
        """
        return self.connected(connection)._daily_prices() or []

    def read_files(self) -> tuple[pd.DataFrame, io.Site, pd.Series]:
        """Read the weather and the load.

        Returns
        -------
        weather : DataFrame
            All of it, hourly and in standard time.
        site : hybridlab.io.Site
        load_kw : Series
            The scaled load, on the weather's dates, over the whole days that the two share.
        """
        needs = ["ghi", *["temp_air"] * (self.pv.rated_kw > 0), *["wind_speed"] * (self.wind.rated_kw > 0)]
        weather, site = self.weather.read(needs=needs)
        weather = weather[[name for name in weather if name in (*needs, "dni", "dhi")]]
        meter_kw = self.load_profile.read()
        shared, load_kw = io.align(weather[needs], meter_kw)
        if len(shared) > MAX_DAYS * HOURS:
            raise InputError(f"the weather and the load share more than the limit of {MAX_DAYS:,} days")
        for prices, side in zip(self.tariff(self.connections[-1]), get_args(Side), strict=True):
            hourly_prices(prices, side, meter_kw.index, meter_kw.index.tz)  # for its note on summer time
        history = io.hourly(weather.tz_convert(shared.index.tz))
        return shared.combine_first(history), site, self.load_scale * load_kw

    def check(self) -> None:
        """Raise `InputError` for a plant with no source of energy, or for a bad data file."""
        if not (self.pv.rated_kw or self.wind.rated_kw or self.diesel.rated_kw or "grid" in self.connections):
            raise InputError("the plant has no source of energy: give pv, wind, diesel or grid")
        self.read_files()
        self._warn_of_defaults()
