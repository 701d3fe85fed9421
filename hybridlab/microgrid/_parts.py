"""The blocks of a case that describe the plant's own parts."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hybridlab.io._sections import SeriesFile
from hybridlab.io.case import Fraction, NonNegative, Number, Positive
from hybridlab.microgrid._cost_keys import (
    BatteryCosts,
    DieselCosts,
    KeepsDefaults,
    Price,
    PvCosts,
    Size,
    SourceCosts,
)
from hybridlab.microgrid._hour import HOURS

Share = Annotated[Fraction, Field(gt=0)]
HourOfDay = Annotated[int, Field(strict=True, ge=0, le=HOURS)]

# The fields' own defaults are lead-acid's, from Table 1 of doi:10.3390/engproc2023059123. These are the
# lithium-ion battery of the Ouessant example in Microgrids.py 0.3.1, but for the two that are marked.
LITHIUM = {
    "round_trip_efficiency": 0.9,
    "self_discharge_per_day": 0.001,  # assumed: 3 % a month
    "soc_min": 0.1,  # assumed: a usual reserve
    "cycles": 3000.0,
    "cycle_depth": 1.0,
    "cost_per_kwh": 350.0,
    "available_share": 1.0,
    "c_rate": 1.0,
}


class Pv(PvCosts, KeepsDefaults):
    """A fixed array. By default it faces the equator. A `profile` takes the place of the weather."""

    rated_kw: Size
    power_loss_pct_per_k: Annotated[NonNegative, Field(le=1)] = 0.43
    noct_c: Annotated[Number, Field(ge=20, le=80)] = 45.0
    tilt_deg: Annotated[NonNegative, Field(le=90)] = 35.0
    azimuth_deg: Annotated[NonNegative, Field(le=360)] | None = None
    profile: SeriesFile | None = None


class Wind(SourceCosts, KeepsDefaults):
    """One turbine, or several alike. A `profile` takes the place of the weather."""

    rated_kw: Size
    cut_in_m_s: NonNegative = 2.0
    rated_m_s: Positive = 12.5
    cut_out_m_s: Positive = 45.0
    hub_height_m: Annotated[Positive, Field(le=300)] = 15.0
    shear_exponent: Fraction = 0.143
    profile: SeriesFile | None = None

    @model_validator(mode="after")
    def _speeds_in_order(self) -> Self:
        if not self.cut_in_m_s < self.rated_m_s <= self.cut_out_m_s:
            raise ValueError("the speeds must rise from cut_in_m_s through rated_m_s to cut_out_m_s")
        return self


class Battery(BatteryCosts, KeepsDefaults):
    """A kinetic battery, and what its wear costs. `chemistry` chooses the defaults."""

    capacity_kwh: Size
    chemistry: Literal["lead_acid", "lithium"] | None = None
    round_trip_efficiency: Share = 0.8
    charge_efficiency: Share | None = None
    discharge_efficiency: Share | None = None
    self_discharge_per_day: Fraction = 0.02
    soc_min: Fraction = 0.3
    soc_max: Fraction = 1.0
    soc_start: Fraction | None = None
    cycles: Positive = 1800.0
    cycle_depth: Share = 0.7
    calendar_life_years: Positive = 15.0
    cost_per_kwh: Price = 295.525
    available_share: Share = 0.3
    rate_per_h: Annotated[Positive, Field(le=1000)] = 1.0
    max_kw: Positive | None = None
    c_rate: Annotated[Positive, Field(le=1000)] | None = None
    charge_value_per_kwh: Price | None = None

    @model_validator(mode="after")
    def _fill_and_check(self) -> Self:
        given = self.model_fields_set
        # Written past pydantic, so that these still count as values that the user did not give.
        if self.chemistry == "lithium":
            settled = given | ({"c_rate"} if self.max_kw else set())
            vars(self).update({key: value for key, value in LITHIUM.items() if key not in settled})
        charge, discharge = self.one_way_efficiencies
        if "round_trip_efficiency" not in given and self.charge_efficiency and self.discharge_efficiency:
            vars(self)["round_trip_efficiency"] = charge * discharge
        if max(charge, discharge) > 1 or abs(charge * discharge - self.round_trip_efficiency) > 0.005:
            raise ValueError(
                "charge_efficiency × discharge_efficiency must be round_trip_efficiency "
                f"({self.round_trip_efficiency:g}); give any two of the three"
            )
        if self.soc_min >= self.soc_max:
            raise ValueError("soc_min must be below soc_max")
        if self.soc_start is not None and not self.soc_min <= self.soc_start <= self.soc_max:
            raise ValueError("soc_start must lie between soc_min and soc_max")
        if self.self_discharge_per_day >= self.soc_max - self.soc_min:
            raise ValueError("self_discharge_per_day must be less than soc_max − soc_min")
        return self

    @property
    def one_way_efficiencies(self) -> tuple[float, float]:
        """The efficiencies of charge and of discharge. With neither given, they share the loss evenly."""
        both = self.round_trip_efficiency
        charge, discharge = self.charge_efficiency, self.discharge_efficiency
        if charge:
            return charge, discharge or both / charge
        return (both / discharge, discharge) if discharge else (math.sqrt(both), math.sqrt(both))

    @property
    def life_kwh_per_kwh(self) -> float:
        """All that a kWh of capacity delivers at the terminals before it is worn out."""
        return self.cycles * self.cycle_depth * self.one_way_efficiencies[1]

    @property
    def limit_kw(self) -> float:
        """The most power at the terminals, either way: the lower of `max_kw` and `c_rate` × capacity."""
        return min(self.max_kw or math.inf, self.c_rate * self.capacity_kwh if self.c_rate else math.inf)

    def _assumed_lead_acid(self) -> list[str]:
        """Return the keys that have lead-acid's values although no chemistry is named."""
        keys = [] if self.chemistry else [key for key in LITHIUM if key != "c_rate"]
        given = self.model_fields_set
        if self.charge_efficiency and self.discharge_efficiency:
            given = given | {"round_trip_efficiency"}
        return [key for key in keys if key not in given]


class Diesel(DieselCosts, KeepsDefaults):
    """A generator with a straight fuel curve."""

    rated_kw: Size
    minimum_load: Fraction = 0.3
    idle_l_per_kwh: Annotated[NonNegative, Field(le=10)] = 0.08145
    slope_l_per_kwh: Annotated[NonNegative, Field(le=10)] = 0.246
    fuel_price_per_l: Price = 1.3
    start_cost: Price = 0.0
    min_run_h: Annotated[NonNegative, Field(le=HOURS)] = 1.0


class Deferrable(KeepsDefaults):
    """A load that needs its energy each day, at any time within a window, which may cross midnight."""

    energy_kwh_per_day: Size
    max_kw: Size
    from_hour: HourOfDay = 0
    until_hour: HourOfDay = HOURS

    @model_validator(mode="after")
    def _fits_its_window(self) -> Self:
        first, end = self._window
        if self.from_hour == self.until_hour or first == end:
            raise ValueError("from_hour and until_hour leave no window; for the whole day give 0 and 24")
        if self.energy_kwh_per_day > (most := self.max_kw * (end - first)):
            raise ValueError(
                f"energy_kwh_per_day is more than the {most:g} kWh that max_kw gives in the window"
            )
        return self

    @property
    def _window(self) -> tuple[int, int]:
        """The window's first hour and its end, which is above 24 if it lies in the next day."""
        first = self.from_hour % HOURS
        return first, self.until_hour + (HOURS if self.until_hour < first else 0)
