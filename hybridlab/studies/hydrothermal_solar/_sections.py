"""The blocks of the study's case file."""

from typing import Annotated, Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, StrictBool, ValidationError, model_validator

from hybridlab._errors import InputError
from hybridlab.io._values import WATTS, StepsFile, list_or_file
from hybridlab.io._yaml import problems
from hybridlab.io.case import Count, Fraction, Name, NonNegative, Number, Positive, Section
from hybridlab.models.pv_polynomial import Module

MAX_HOURS = 8784
MAX_INTERVALS = 8784
MAX_PLANTS = 20

# Far above any real plant. Larger numbers would drown the solver's tolerances.
Amount = Annotated[NonNegative, Field(le=1e9)]
PositiveAmount = Annotated[Positive, Field(le=1e9)]


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


PerInterval = Annotated[tuple[Amount, ...], Field(min_length=1, max_length=MAX_INTERVALS)]
OneOrPerInterval = Annotated[PerInterval, BeforeValidator(_listed)]
_M3_PER_ACRE_FT = 1233.48183754752
_FLOWS = ("inflow_acre_ft_per_h", "spill_acre_ft_per_h")


class DemandFile(StepsFile):
    _rates: ClassVar = {unit: watts / 1e6 for unit, watts in WATTS.items()}
    _amounts: ClassVar = {f"{unit}h": size for unit, size in _rates.items()}


class FlowFile(StepsFile):
    _rates: ClassVar = {
        "acre-ft/h": 1.0,
        "acre-ft/day": 1 / 24,
        **dict.fromkeys(["m3/s", "m3s", "cms", "cumecs"], 3600 / _M3_PER_ACRE_FT),
        "m3/h": 1 / _M3_PER_ACRE_FT,
        "m3/day": 1 / 24 / _M3_PER_ACRE_FT,
        "l/s": 3.6 / _M3_PER_ACRE_FT,
        **dict.fromkeys(["cfs", "ft3/s"], 3600 / 43_560),
    }
    _amounts: ClassVar = {"acre-ft": 1.0, "m3": 1 / _M3_PER_ACRE_FT}


Demand = Annotated[
    tuple[float, ...] | DemandFile, list_or_file(Annotated[PerInterval, Field(min_length=2)], DemandFile)
]
Flow = Annotated[tuple[float, ...] | FlowFile, list_or_file(OneOrPerInterval, FlowFile)]


def _in_order(section: Section, low: str, high: str, *, strictly: bool = False) -> None:
    first, second = getattr(section, low), getattr(section, high)
    if first > second or (strictly and first == second):
        raise ValueError(
            f"{low} ({first:g}) must be {'below' if strictly else 'at most'} {high} ({second:g})"
        )


class Datasheet(Section):
    """A PV module at standard test conditions."""

    name: Name = "module"
    open_circuit_v: Positive
    short_circuit_a: Positive
    mpp_v: Positive
    mpp_a: Positive
    voltage_v_per_k: Annotated[Number, Field(le=0)]
    current_a_per_k: NonNegative
    dark_v: Positive | None = None
    bright_v: Positive | None = None

    @model_validator(mode="after")
    def _is_a_module(self) -> Self:
        _in_order(self, "mpp_a", "short_circuit_a", strictly=True)
        _in_order(self, "mpp_v", "open_circuit_v", strictly=True)
        module = self.model()
        if not module.dark_v < self.open_circuit_v < module.bright_v:
            raise ValueError("open_circuit_v must lie between dark_v and bright_v")
        if self.current_a_per_k > 0.003 * self.short_circuit_a:
            raise ValueError(
                "current_a_per_k is over 0.3 % of short_circuit_a; give it in A/K, not %/K or mA/K"
            )
        if -self.voltage_v_per_k > 0.01 * self.open_circuit_v:
            raise ValueError("voltage_v_per_k is over 1 % of open_circuit_v; give it in V/K, not %/K or mV/K")
        return self

    def model(self) -> Module:
        """Return the model's parameters. The default voltage range is that of the paper's SX-10."""
        return Module(
            self.open_circuit_v,
            self.short_circuit_a,
            self.mpp_a,
            self.voltage_v_per_k,
            self.current_a_per_k,
            self.dark_v or 0.85 * self.open_circuit_v,
            self.bright_v or 1.03 * self.open_circuit_v,
        )


class PvPlant(Section):
    """Identical modules, each at its maximum power point, behind one converter."""

    name: Name
    capacity_mw: Annotated[Positive, Field(le=1e6)]
    converter_efficiency: Fraction = 0.95
    cost_usd_per_kwh: Annotated[NonNegative, Field(le=10)] = 0.0
    module: Datasheet


class GivenForecast(Section):
    """Hourly weather from the start of the first interval."""

    irradiance_w_m2: Annotated[
        tuple[Annotated[NonNegative, Field(le=2000)], ...], Field(min_length=1, max_length=MAX_HOURS)
    ]
    temperature_c: Annotated[
        tuple[Annotated[Number, Field(ge=-90, le=100)], ...], Field(max_length=MAX_HOURS)
    ]

    @model_validator(mode="after")
    def _same_length(self) -> Self:
        if (hours := len(self.irradiance_w_m2)) != len(self.temperature_c):
            raise ValueError(
                f"irradiance_w_m2 has {hours} values, but temperature_c {len(self.temperature_c)}"
            )
        return self


class Thermal(Section):
    """One thermal unit, always on, with the fuel cost a + bP + cP² in $/h."""

    fixed_usd_per_h: Amount = 0.0
    linear_usd_per_mwh: PositiveAmount
    quadratic_usd_per_mw2h: Amount
    min_mw: Amount = 0.0
    max_mw: PositiveAmount

    @model_validator(mode="after")
    def _limits(self) -> Self:
        _in_order(self, "min_mw", "max_mw")
        return self


class Hydro(Section):
    """One hydro unit at a fixed head, which discharges q₀ + q₁P and loses kP² on its way to the load.

    If it `may_stand_still`, it can also stop for an interval, and then discharges nothing.
    """

    idle_acre_ft_per_h: Amount = 0.0
    acre_ft_per_mwh: PositiveAmount
    loss_per_mw: Amount = 0.0
    min_mw: Amount = 0.0
    max_mw: PositiveAmount
    may_stand_still: StrictBool = False

    @model_validator(mode="after")
    def _limits(self) -> Self:
        _in_order(self, "min_mw", "max_mw")
        if 2 * self.loss_per_mw * self.max_mw >= 1:
            raise ValueError(
                f"loss_per_mw must be below {0.5 / self.max_mw:g}, or more hydro power would deliver less"
            )
        return self


class Reservoir(Section):
    """The water. The limits hold at the end of each interval. A flow is a number, a list or a file."""

    min_acre_ft: Amount
    max_acre_ft: PositiveAmount
    initial_acre_ft: Amount
    final_acre_ft: Amount
    inflow_acre_ft_per_h: Flow
    spill_acre_ft_per_h: Flow = (0.0,)

    @model_validator(mode="after")
    def _limits(self) -> Self:
        _in_order(self, "min_acre_ft", "max_acre_ft")
        _in_order(self, "min_acre_ft", "final_acre_ft")
        _in_order(self, "final_acre_ft", "max_acre_ft")
        return self


class Dispatch(Section):
    """One scheduling problem. `solar_mwh` has a row for each PV plant, and replaces the forecast."""

    name: Name
    interval_h: Positive
    demand_mw: Demand
    thermal: Thermal
    hydro: Hydro
    reservoir: Reservoir
    solar_mwh: Annotated[tuple[PerInterval, ...], Field(max_length=MAX_PLANTS)] | None = None

    @property
    def intervals(self) -> int:
        """The number of intervals."""
        return len(self.demand_mw if isinstance(self.demand_mw, tuple) else self.demand())

    @property
    def hours(self) -> float:
        """The length of the schedule."""
        return self.interval_h * self.intervals

    def demand(self) -> pd.Series:
        """Return the demand in MW, by each interval's start if it comes from a dated file."""
        if isinstance(self.demand_mw, tuple):
            return pd.Series(self.demand_mw, dtype=float)
        return self.demand_mw._in_steps(self.interval_h)

    def with_files_read(self) -> Self:
        """Return the dispatch with numbers in place of each file that it names."""
        files = {key: flow for key in _FLOWS if isinstance(flow := getattr(self.reservoir, key), FlowFile)}
        if not files and isinstance(self.demand_mw, tuple):
            return self
        demand = self.demand()
        flows = {key: file._in_steps(self.interval_h, demand.index) for key, file in files.items()}
        for file, values in ((self.demand_mw, demand), *zip(files.values(), flows.values(), strict=True)):
            if isinstance(file, StepsFile) and values.min() < 0:
                raise InputError(
                    f"{file.file}: the value of interval {np.argmax(values < 0) + 1} is negative"
                )
            if isinstance(file, StepsFile) and len(values) != len(demand):
                raise InputError(
                    f"{file.file}: gives {len(values)} intervals, but the demand has {len(demand)}"
                )
        reservoir = dict(self.reservoir) | {key: values.tolist() for key, values in flows.items()}
        try:
            return self.replace(demand_mw=demand.tolist(), reservoir=reservoir)
        except ValidationError as error:
            raise InputError(problems(error, type(self))[0][1]) from None

    @model_validator(mode="after")
    def _lengths(self) -> Self:
        if not isinstance(self.demand_mw, tuple):
            return self  # checked when the file is read
        count = len(self.demand_mw)
        if self.hours > MAX_HOURS:
            raise ValueError(
                f"{count} intervals of {self.interval_h:g} h are over the limit of {MAX_HOURS} h"
            )
        for key in _FLOWS:
            flow = getattr(self.reservoir, key)
            if isinstance(flow, tuple) and (given := len(flow)) not in (1, count):
                raise ValueError(f"reservoir.{key} has {given} values; give 1, or {count} as in demand_mw")
        if any(len(row) != count for row in self.solar_mwh or ()):
            raise ValueError(f"each row of solar_mwh needs {count} values, as in demand_mw")
        return self


class Swarms(Section):
    """The budget of the swarm experiments."""

    populations: Annotated[
        tuple[Annotated[Count, Field(ge=2, le=500)], ...], Field(min_length=1, max_length=6)
    ] = (5, 15, 35, 50)
    iterations: Annotated[Count, Field(le=20_000)] = 200
