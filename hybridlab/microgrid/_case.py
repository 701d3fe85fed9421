"""The case file: the plant, its prices, and its weather and load."""

import copy
import datetime as dt
import math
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
from hybridlab.microgrid import _inputs
from hybridlab.microgrid._bill import warn_of_hidden_peak
from hybridlab.microgrid._bill_rates import Rates, rates_on
from hybridlab.microgrid._calendar import note
from hybridlab.microgrid._cost_keys import Economics, KeepsDefaults, Price, PvCosts, Sizing
from hybridlab.microgrid._grid import NO_GRID, Grid
from hybridlab.microgrid._hour import HOURS, Plant, with_calendar
from hybridlab.microgrid._inputs import Inputs, Sources
from hybridlab.microgrid._parts import Battery, Deferrable, Diesel, Pv, Wind
from hybridlab.models.diesel import fuel_l_per_h

SIZES = {
    "pv_kw": ("pv", "rated_kw"),
    "wind_kw": ("wind", "rated_kw"),
    "battery_kwh": ("battery", "capacity_kwh"),
    "diesel_kw": ("diesel", "rated_kw"),
}
_UNSERVED_OVER_DEAREST = 25  # about what the default of 10 is in dollars or euros
_DEAREST_IN_DOLLARS = 2.0  # a usual kWh that costs more suggests another currency


def rates_for(grid: Grid, times: pd.DatetimeIndex, clock: dt.tzinfo, *, prorate: bool | None = None) -> Rates:
    """Return the prices of these hours in standard time, for a load on this `clock`."""
    prices = grid.import_price_per_kwh, grid.given_export_price
    return rates_on(times, grid.tariff, *prices, clock=clock, prorate=prorate)


def _read_rates(grid: Grid, sources: Sources) -> Rates:
    inputs = _inputs.remember(_inputs.read, sources)[0]
    grid.check_outages(inputs.on_clock(inputs.times))
    warn_of_hidden_peak(grid.tariff, inputs.meter_kw)
    return rates_for(grid, inputs.times, inputs.clock)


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
            for name, (part, size) in SIZES.items():
                if name in keys["sizing"] and isinstance(keys.get(part), dict):
                    keys = keys | {part: {size: 0} | keys[part]}
        return keys

    @model_validator(mode="after")
    def _can_be_run(self) -> Self:
        if self.weather is None and self.sources.needs:
            raise ValueError("weather is missing; give it, or a profile for each of pv and wind")
        for connection in self.connections:
            if self.connected(connection).daily_prices():  # other prices are in files, which `check` reads
                self.plant(connection)
        return self

    def may_have(self, size: str) -> bool:
        """Say whether the part with this key of `sizing` is there, or may be built.

        Parameters
        ----------
        size : {"pv_kw", "wind_kw", "battery_kwh", "diesel_kw"}
            The part.

        Returns
        -------
        bool
        """
        part, key = SIZES[size]
        return getattr(getattr(self, part), key) > 0 or getattr(self.sizing, size, None) is not None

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
    def sources(self) -> Sources:
        """What the hourly series depend on, which is none of the sizes and prices."""

        def one_kw(part: Any, size: str) -> Any:
            keys = {key: value for key, value in part if key not in PvCosts.model_fields}
            return type(part).model_construct(**keys | {"rated_kw": 1.0}) if self.may_have(size) else None

        pv, wind = one_kw(self.pv, "pv_kw"), one_kw(self.wind, "wind_kw")
        return Sources(self.weather, self.load_profile, self.load_scale, pv, wind, self.repeat_load)

    def inputs(self) -> Inputs:
        """Return the load, and PV and wind for each rated kW. Unchanged files are read only once."""
        return _inputs.remember(_inputs.read, self.sources)[0].copy()

    def rates(self, connection: str | None = None) -> Rates:
        """Return the prices of each hour, and the charges of each month.

        Parameters
        ----------
        connection : {"grid", "isolated"}, optional
            By default the last of `connections`.

        Returns
        -------
        Rates
            Arrays of prices per kWh and per kW, in the case's currency.
        """
        return copy.deepcopy(_inputs.remember(_read_rates, self.connected(connection), self.sources)[0])

    def hours(self, connection: str | None = None) -> np.ndarray:
        """Return the array that the kernels take: a row for each hour, with the columns of `Hour`.

        Parameters
        ----------
        connection : {"grid", "isolated"}, optional
            By default the last of `connections`.

        Returns
        -------
        numpy.ndarray
            Renewable power and load (kW), the import and export price (per kWh), 1 if the grid is up, the
            deferrable energy that falls due (kWh), and the hours left of its window.
        """
        inputs, rates, grid = self.inputs(), self.rates(connection), self.connected(connection)
        load_kw, pv, wind = inputs.table.to_numpy().T
        sell = rates.export_price if grid.export_kw else np.zeros(len(load_kw))
        renewable_kw = self.pv.rated_kw * pv + self.wind.rated_kw * wind
        hours = np.column_stack([renewable_kw, load_kw, rates.import_price, sell])
        return with_calendar(self.plant(connection), hours, grid.online(inputs.on_clock(inputs.times)))

    def _usual_prices(self, connection: str | None) -> tuple[float, float]:
        """Return the lowest and the highest import price of a usual day."""
        if daily := self.connected(connection).daily_prices():
            return min(daily[0]), max(daily[0])
        days = self.rates(connection).import_price.reshape(-1, HOURS)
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
        battery, diesel, deferrable = self.battery, self.diesel, self.deferrable
        grid, (cheapest, dearest) = self.connected(connection), self._usual_prices(connection)
        charge, discharge = battery.one_way_efficiencies
        wear = battery.cost_per_kwh / battery.life_kwh_per_kwh if battery.capacity_kwh else 0.0
        idle, full = diesel.fuel_price_per_l * fuel_l_per_h(
            [0, 1], diesel.rated_kw > 0, 1, diesel.idle_l_per_kwh, diesel.slope_l_per_kwh
        )
        fuel, upkeep = full - idle, diesel.upkeep_per_kw_hour or 0.0

        def charge_value(unserved_cost: float) -> float:
            if not battery.capacity_kwh or battery.charge_value_per_kwh is not None:
                return (battery.charge_value_per_kwh or 0.0) * (battery.capacity_kwh > 0)
            # A stored kWh is worth the cheapest backup energy that it can displace. With no backup it is
            # worth half of what it saves in unserved load, so that serving the load now always comes first.
            backup = [max(unserved_cost - wear, 0.0) / 2]
            backup += [full + upkeep] * (diesel.rated_kw > 0) + [max(cheapest, 0.0)] * (grid.import_kw > 0)
            # With a diesel, just above what it burns to store a kWh: enough that a start runs flat out. Any
            # more rewards plans that fill the battery by midnight and then dump the next day's sun.
            return min(discharge * min(backup), 1.01 * fuel / charge if diesel.rated_kw else math.inf)

        unserved = self.unserved_cost_per_kwh
        if unserved <= (dearest := max(fuel, wear + charge_value(unserved) / discharge, dearest)):
            if "unserved_cost_per_kwh" in self.model_fields_set:
                raise InputError(
                    f"unserved_cost_per_kwh must be above the dearest kWh of supply ({dearest:.4g})"
                )
            unserved = _UNSERVED_OVER_DEAREST * dearest
        window = deferrable.window if deferrable.energy_kwh_per_day else (0, 0)
        return Plant(
            battery=battery.discretised(),
            diesel_kw=float(diesel.rated_kw),
            diesel_min_kw=float(diesel.minimum_load * diesel.rated_kw),
            import_kw=float(grid.import_kw),
            export_kw=float(grid.export_kw),
            deferrable_kwh=float(deferrable.energy_kwh_per_day),
            deferrable_kw=float(min(deferrable.max_kw, deferrable.energy_kwh_per_day)),
            deferrable_from=window[0],
            deferrable_until=window[1],
            idle_cost_per_h=float((idle + upkeep) * diesel.rated_kw),
            fuel_cost_per_kwh=float(fuel),
            wear_cost_per_kwh=float(wear),
            unserved_cost_per_kwh=float(unserved),
            charge_value_per_kwh=float(charge_value(unserved)),
            rounding_kw=1e-7 * max(diesel.rated_kw, battery.capacity_kwh / HOURS, 1e-3),
            start_cost=float(diesel.start_cost),
            min_run_h=float(max(math.ceil(diesel.min_run_h), 1) if diesel.rated_kw else 1),
            grid_charges=grid.charge_from_grid,
            battery_exports=grid.export_from_battery,
        )

    def start(self) -> tuple[float, float]:
        """Return the battery's first state: at rest, and half-way up its range unless the case says."""
        battery = self.battery
        soc = (battery.soc_min + battery.soc_max) / 2 if battery.soc_start is None else battery.soc_start
        return float((soc - battery.soc_min) * battery.capacity_kwh), 0.0

    def warn(self) -> None:
        """Give the notes on the case's files, and on defaults that would mislead if they were not noticed."""
        for made in (_inputs.read, self.sources), (_read_rates, self.connected(), self.sources):
            for each in _inputs.remember(*made)[1]:
                warnings.warn(each, stacklevel=2)
        self._warn_of_defaults()
        grid, generates = self.connected(), self.may_have("pv_kw") or self.may_have("wind_kw")
        if generates and "export_kw" not in grid.model_fields_set and self.rates().export_price.max() > 0:
            note("exports have a price, but grid.export_kw is not given, so nothing is exported")
        lists = [
            each for each in (grid.import_price_per_kwh, grid.export_price_per_kwh) if isinstance(each, tuple)
        ]
        has_window = self.deferrable.energy_kwh_per_day and self.deferrable.window != (0, HOURS)
        if is_utc(self.inputs().times.tz) and (has_window or any(map(np.ptp, lists))):
            note(
                "the load is in UTC, so the case's hours of the day are too; give load.tz for the site's own"
            )

    def _warn_of_defaults(self) -> None:
        battery, diesel = self.battery, self.diesel
        if self.may_have("battery_kwh") and (keys := battery.assumed_lead_acid()):
            values = ", ".join(f"{key} {getattr(battery, key):g}" for key in keys)
            note(
                f"battery.chemistry is not given, so the battery has lead-acid's {values}; "
                "set chemistry to lithium or lead_acid"
            )
        plant = self.plant()
        prices: list[tuple[Any, str]] = [(battery, "battery.cost_per_kwh")] * self.may_have("battery_kwh")
        prices += [(diesel, "diesel.fuel_price_per_l")] * self.may_have("diesel_kw")
        dollars = [key for part, key in prices if key.partition(".")[2] not in part.model_fields_set]
        dearest = max(plant.fuel_cost_per_kwh, plant.wear_cost_per_kwh, self._usual_prices(None)[1])
        if (unserved := plant.unserved_cost_per_kwh) != self.unserved_cost_per_kwh:
            note(
                f"unserved_cost_per_kwh is not given, and its default is below this case's prices, so it is "
                f"{unserved:.4g}, {_UNSERVED_OVER_DEAREST} times the dearest kWh of supply"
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
        if not ("grid" in self.connections or any(map(self.may_have, ("pv_kw", "wind_kw", "diesel_kw")))):
            raise InputError("the plant has no source of energy: give pv, wind, diesel or grid")
        self.warn()
