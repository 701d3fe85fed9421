"""The case file: the plant, its prices, and its weather and load."""

import warnings
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field, StrictBool, model_validator

from hybridlab import io
from hybridlab._errors import InputError
from hybridlab.io import case
from hybridlab.io._zones import is_utc
from hybridlab.io.case import Positive
from hybridlab.microgrid._bill import warn_of_hidden_peak
from hybridlab.microgrid._bill_rates import Rates
from hybridlab.microgrid._calendar import note
from hybridlab.microgrid._cost_keys import SIZE_KEYS, Economics, KeepsDefaults, Price, PvCosts, Sizing
from hybridlab.microgrid._grid import NO_GRID, Grid, check_outages, online, rates_for
from hybridlab.microgrid._hour import HOURS, Plant, with_calendar
from hybridlab.microgrid._inputs import Inputs, Sources, read, remember
from hybridlab.microgrid._parts import Battery, Deferrable, Diesel, Pv, Wind
from hybridlab.microgrid._plant import UNSERVED_OVER_DEAREST, plant_of

_DEAREST_IN_DOLLARS = 2.0  # a usual kWh that costs more suggests another currency


def _read_rates(grid: Grid, sources: Sources, prorate: bool | None) -> Rates:
    inputs = remember(read, sources)[0]
    if not prorate:  # the notes are given once
        check_outages(grid, inputs.on_clock(inputs.times))
        warn_of_hidden_peak(grid.tariff, inputs.meter_kw)
    return rates_for(grid, inputs.times, inputs.clock, prorate=prorate)


class Case(KeepsDefaults, case.Case):
    """A plant of PV, wind, a battery, a diesel and a grid connection, with its load and its prices.

    Read one with `Case.load(path)`. A part that is left out has size zero. docs/microgrid.md lists the keys.

    Parameters
    ----------
    load : dict or path
        The meter's file, as `hybridlab.io.LoadFile`. The plant is run on its dates.
    weather : dict or path, optional
        The weather's file, as `hybridlab.io.WeatherFile`. PV and wind need it unless they have a `profile`.
    load_scale : float, default 1
        Multiplies the load.
    repeat_load : bool, default False
        Whether to run the load under every year of the weather.
    pv, wind, battery, diesel, deferrable, grid : dict, optional
        The parts. Each key ends in its unit, and all prices are in one currency.
    unserved_cost_per_kwh : float, default 10
        The price of load that is not served.
    economics, sizing : dict, optional
        For `life_cycle` and `size`; see docs/sizing.md.

    Examples
    --------
    >>> case = Case.load()  # the island of Ouessant
    >>> case.replace(battery=case.battery.replace(capacity_kwh=2000)).battery.capacity_kwh
    2000.0
    """

    study: ClassVar[str] = "microgrid"

    weather: io.WeatherFile | None = None
    load_profile: io.LoadFile = Field(alias="load")
    load_scale: Annotated[Positive, Field(le=1e9)] = 1.0
    repeat_load: StrictBool = False
    pv: Pv = Pv(rated_kw=0)
    wind: Wind = Wind(rated_kw=0)
    battery: Battery = Battery(capacity_kwh=0)
    diesel: Diesel = Diesel(rated_kw=0)
    deferrable: Deferrable = Deferrable(energy_kwh_per_day=0, max_kw=0)
    grid: Grid | None = None
    unserved_cost_per_kwh: Price = 10.0
    economics: Economics = Economics()
    sizing: Sizing | None = None
    # The hybrid study's own blocks, which it checks. They have no effect here.
    search: Any = None
    dc_link: Any = None

    model_config = case.Case.model_config | {"validate_by_name": True, "serialize_by_alias": True}

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some keys changed.

        Parameters
        ----------
        **changes
            New values by key. A block, given as a dict or as a block, takes the old one's place whole.

        Returns
        -------
        Case
            Keys that were not given still take their defaults.
        """
        return super().replace(**{"load_profile" if key == "load" else key: v for key, v in changes.items()})

    @model_validator(mode="before")
    @classmethod
    def _sizes_to_be_chosen(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and isinstance(keys.get("sizing"), dict):
            for name, (part, size) in SIZE_KEYS.items():
                if name in keys["sizing"] and isinstance(keys.get(part), dict):
                    keys = keys | {part: {size: 0} | keys[part]}
        return keys

    @model_validator(mode="after")
    def _can_be_run(self) -> Self:
        if self.weather is None and self._sources.needs:
            raise ValueError("weather is missing; give it, or a profile for each of pv and wind")
        for connection in self.connections:
            if self.connected(connection)._daily_prices():  # other prices are in files, which `check` reads
                self.plant(connection)
        return self

    def _may_have(self, size: str) -> bool:
        """Say whether the part with this key of `sizing` is there, or may be built."""
        part, key = SIZE_KEYS[size]
        return getattr(getattr(self, part), key) > 0 or getattr(self.sizing, size, None) is not None

    @property
    def _generates(self) -> bool:
        """Whether the plant has or may have PV or wind."""
        return self._may_have("pv_kw") or self._may_have("wind_kw")

    @property
    def connections(self) -> tuple[str, ...]:
        """The ways in which the plant is run: "isolated", "grid", or both. `operate` takes the last."""
        if self.grid is None or self.grid.import_kw + self.grid.export_kw == 0:
            return ("isolated",)
        return ("isolated", "grid") if self.grid.also_isolated else ("grid",)

    def connected(self, connection: str | None = None) -> Grid:
        """Return the grid, which has no capacity if the plant is isolated.

        Parameters
        ----------
        connection : {"grid", "isolated"}, optional
            By default the last of `connections`.

        Returns
        -------
        Grid
            The case's `grid` block.
        """
        connection = connection or self.connections[-1]
        if connection == "isolated":
            return NO_GRID
        if connection != "grid" or self.grid is None:
            raise InputError(
                f"connection: this case can be run as {' or '.join(self.connections)}, not {connection!r}"
            )
        return self.grid

    @property
    def _sources(self) -> Sources:
        """What the hourly series depend on, which is none of the sizes and prices."""

        def one_kw(part: Any, size: str) -> Any:
            if not (self._may_have(size) or part.installed_kw):  # a payback is against what is installed
                return None
            keys = {key: value for key, value in part if key not in PvCosts.model_fields}
            return type(part).model_construct(**keys | {"rated_kw": 1.0})

        pv, wind = one_kw(self.pv, "pv_kw"), one_kw(self.wind, "wind_kw")
        return Sources(self.weather, self.load_profile, self.load_scale, pv, wind, self.repeat_load)

    def _inputs(self) -> Inputs:
        """Return the load, and PV and wind for each rated kW. They are shared, so must not be changed."""
        return remember(read, self._sources)[0]

    def _rates(self, connection: str | None = None, *, prorate: bool | None = None) -> Rates:
        """Return the prices of each hour and the charges of each month, which are shared too.

        With `prorate` the bill can be scaled to a year: a part of a month pays its part of a demand charge.
        """
        return remember(_read_rates, self.connected(connection), self._sources, prorate)[0]

    def _hours(self) -> np.ndarray:
        """Return the array that the kernels take: a row for each hour, with the columns of `Hour`."""
        inputs = self._inputs()
        load_kw, pv, wind = inputs.table.to_numpy().T
        renewable_kw = self.pv.rated_kw * pv + self.wind.rated_kw * wind
        return self._hours_of(inputs.times, renewable_kw, load_kw, self._rates())

    def _hours_of(
        self, times: pd.DatetimeIndex, renewable_kw: np.ndarray, load_kw: np.ndarray, rates: Rates
    ) -> np.ndarray:
        """Return that array for any whole days."""
        grid = self.connected()
        sell = rates.export_price if grid.export_kw else np.zeros(len(times))
        hours = np.column_stack([renewable_kw, load_kw, rates.import_price, sell])
        return with_calendar(self.plant(), hours, online(grid, self._inputs().on_clock(times)))

    def _usual_prices(self, connection: str | None) -> tuple[float, float]:
        """Return the lowest and the highest import price of a usual day."""
        if daily := self.connected(connection)._daily_prices():
            return min(daily[0]), max(daily[0])
        days = self._rates(connection).import_price.reshape(-1, HOURS)
        return float(np.median(days.min(axis=1))), float(np.median(days.max(axis=1)))

    def plant(self, connection: str | None = None) -> Plant:
        """Return the sizes and prices as the kernels take them.

        Parameters
        ----------
        connection : {"grid", "isolated"}, optional
            By default the last of `connections`.

        Returns
        -------
        Plant
            A named tuple whose fields end in their units.
        """
        unserved = self.unserved_cost_per_kwh, "unserved_cost_per_kwh" in self.model_fields_set
        grid, prices = self.connected(connection), self._usual_prices(connection)
        return plant_of(self.battery, self.diesel, self.deferrable, grid, prices, *unserved)

    def start(self) -> tuple[float, float]:
        """Return the battery's first state: at rest, and half-way up its range unless the case says."""
        battery = self.battery
        soc = (battery.soc_min + battery.soc_max) / 2 if battery.soc_start is None else battery.soc_start
        return float((soc - battery.soc_min) * battery.capacity_kwh), 0.0

    def _warn(self) -> None:
        """Give the notes on the case's files, and on defaults that would mislead if they were not noticed."""
        for made in (read, self._sources), (_read_rates, self.connected(), self._sources, None):
            for each in remember(*made)[1]:
                warnings.warn(each, stacklevel=2)
        self._warn_of_defaults()
        grid = self.connected()
        if (
            self._generates
            and "export_kw" not in grid.model_fields_set
            and self._rates().export_price.max() > 0
        ):
            note("exports have a price, but grid.export_kw is not given, so nothing is exported")
        lists = [
            each for each in (grid.import_price_per_kwh, grid.export_price_per_kwh) if isinstance(each, tuple)
        ]
        has_window = self.deferrable.energy_kwh_per_day and self.deferrable._window != (0, HOURS)
        if is_utc(self._inputs().times.tz) and (has_window or any(map(np.ptp, lists))):
            note(
                "the load is in UTC, so the case's hours of the day are too; give load.tz for the site's own"
            )

    def _warn_of_defaults(self) -> None:
        battery, diesel = self.battery, self.diesel
        if self._may_have("battery_kwh") and (keys := battery._assumed_lead_acid()):
            values = ", ".join(f"{key} {getattr(battery, key):g}" for key in keys)
            note(
                f"battery.chemistry is not given, so the battery has lead-acid's {values}; "
                "set chemistry to lithium or lead_acid"
            )
        plant = self.plant()
        prices: list[tuple[Any, str]] = [(battery, "battery.cost_per_kwh")] * self._may_have("battery_kwh")
        prices += [(diesel, "diesel.fuel_price_per_l")] * self._may_have("diesel_kw")
        dollars = [key for part, key in prices if key.partition(".")[2] not in part.model_fields_set]
        dearest = max(plant.fuel_cost_per_kwh, plant.wear_cost_per_kwh, self._usual_prices(None)[1])
        if (unserved := plant.unserved_cost_per_kwh) != self.unserved_cost_per_kwh:
            note(
                f"unserved_cost_per_kwh is not given, and its default is below this case's prices, so it is "
                f"{unserved:.4g}, {UNSERVED_OVER_DEAREST} times the dearest kWh of supply"
                + "".join(f"; the default of {key} is in dollars, so give it too" for key in dollars)
            )
        elif dearest > _DEAREST_IN_DOLLARS:
            dollars += ["unserved_cost_per_kwh"] * ("unserved_cost_per_kwh" not in self.model_fields_set)
            if dollars:
                note(
                    f"a kWh costs up to {dearest:.4g} here, but default prices are in dollars; if your "
                    f"currency is another, give {' and '.join(dollars)}"
                )

    def check(self) -> None:
        """Raise `InputError` for a plant with no source of energy, or for a bad data file."""
        if not ("grid" in self.connections or self._generates or self._may_have("diesel_kw")):
            raise InputError("the plant has no source of energy: give pv, wind, diesel or grid")
        self._warn()
