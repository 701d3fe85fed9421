"""The file format of a system, and the faults that show in its keys."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, NoReturn, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from hybridlab.io.case import Count, Name, NonNegative, Number, Positive, Section

MAX_UNITS = 500
MAX_HOURS = 168
MAX_VALVE_POINTS = 200
# The standard systems lose 1 to 3 % at full output, and a matrix on the wrong base is out by a factor of 100.
_LOSS_SHARES = 0.0008, 0.3


def refuse(cause: str, *location: str | int) -> NoReturn:
    """Refuse a key below the block that is being checked, so that the message has that key's own line."""
    problem: Any = {"type": "value_error", "loc": location, "input": "", "ctx": {"error": ValueError(cause)}}
    raise ValidationError.from_exception_data("System", [problem])


def _by_hour(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return value if isinstance(value, list | tuple) else [value]


def _pair(value: tuple[float, ...]) -> tuple[float, ...]:
    if len(value) != 2 or value[0] >= value[1]:
        raise ValueError(f"a zone is [low, high] with low below high, not {list(value)}")
    return value


Demand = Annotated[
    tuple[NonNegative, ...], BeforeValidator(_by_hour), Field(min_length=1, max_length=MAX_HOURS)
]


class Emission(Section):
    """alpha + beta·P + gamma·P² + zeta·exp(lambda·P) in t/h. The signs keep it convex."""

    model_config = Section.model_config | {"validate_by_name": True, "serialize_by_alias": True}

    alpha: Number
    beta: Number
    gamma: NonNegative
    zeta: NonNegative = 0
    exponent: Number = Field(default=0, alias="lambda")


class Unit(Section):
    """A thermal unit that costs a + b·P + c·P² + |e·sin(f·(min_mw − P))| in $/h."""

    a: Number
    b: Number
    c: Number
    e: NonNegative = 0
    f: NonNegative = 0
    min_mw: NonNegative
    max_mw: Annotated[Positive, Field(le=1e6)]
    ramp_up_mw: NonNegative | None = None
    ramp_down_mw: NonNegative | None = None
    initial_mw: NonNegative | None = None
    zones_mw: tuple[Annotated[tuple[Number, ...], AfterValidator(_pair)], ...] = ()
    emission: Emission | None = None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.min_mw > self.max_mw:
            refuse(f"{self.min_mw:g} is above max_mw, {self.max_mw:g}", "min_mw")
        if bool(self.e) != bool(self.f):
            refuse("a valve-point ripple needs both e and f", "e" if self.e else "f")
        if (points := self.f * (self.max_mw - self.min_mw) / math.pi) > MAX_VALVE_POINTS:
            refuse(f"gives {points:,.0f} valve points; f is in radians per MW, not per unit", "f")
        if self.emission and self.emission.exponent * self.max_mw > 30:
            refuse("is far too large for P in MW; divide a per-unit value by the base", "emission", "lambda")
        self._check_zones()
        if self.initial_mw is not None:
            if self.ramp_up_mw is None and self.ramp_down_mw is None:
                refuse("has no effect without ramp_up_mw or ramp_down_mw", "initial_mw")
            low = self.initial_mw - (math.inf if self.ramp_down_mw is None else self.ramp_down_mw)
            high = self.initial_mw + (math.inf if self.ramp_up_mw is None else self.ramp_up_mw)
            if not any(start <= high and low <= end for start, end in self.ranges_mw()):
                refuse(f"from {self.initial_mw:g} MW the ramps reach no allowed output", "initial_mw")
        return self

    def _check_zones(self) -> None:
        for k, (low, high) in enumerate(self.zones_mw):
            if low < self.min_mw or high > self.max_mw:
                limits = f"{self.min_mw:g} to {self.max_mw:g} MW"
                refuse(f"the zone [{low:g}, {high:g}] is not within the unit's {limits}", "zones_mw", k)
        for first, second in pairwise(sorted(self.zones_mw)):
            if second[0] < first[1]:
                both = " and ".join(f"[{low:g}, {high:g}]" for low, high in (first, second))
                refuse(f"the zones {both} overlap", "zones_mw", self.zones_mw.index(second))

    def ranges_mw(self) -> list[tuple[float, float]]:
        """Return the ranges of output that lie between the prohibited zones."""
        edges = [self.min_mw, *(edge for zone in sorted(self.zones_mw) for edge in zone), self.max_mw]
        return list(zip(edges[::2], edges[1::2], strict=True))


class Losses(Section):
    """base_mva·(p'·b·p + b0'·p + b00) in MW, with p = P/base_mva."""

    base_mva: Positive
    b: tuple[tuple[Number, ...], ...]
    b0: tuple[Number, ...] | None = None
    b00: Number = 0


class Reservoir(Section):
    """A hydro plant that gives c1·V² + c2·Q² + c3·V·Q + c4·V + c5·Q + c6 in MW."""

    power: tuple[Number, ...]
    min_mw: NonNegative
    max_mw: Positive
    min_volume_1e4m3: NonNegative
    max_volume_1e4m3: Positive
    initial_volume_1e4m3: NonNegative
    final_volume_1e4m3: NonNegative
    min_discharge_1e4m3_per_h: NonNegative
    max_discharge_1e4m3_per_h: Positive
    flows_into: Count | None = None
    delay_h: Annotated[int, Field(strict=True, ge=0)] = 0
    inflow_1e4m3_per_h: tuple[Number, ...]

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if len(self.power) != 6:
            refuse(f"needs the six coefficients c1 to c6, not {len(self.power)}", "power")
        for key in ("mw", "volume_1e4m3", "discharge_1e4m3_per_h"):
            if getattr(self, f"min_{key}") > getattr(self, f"max_{key}"):
                refuse(f"is above max_{key}", f"min_{key}")
        for key in ("initial_volume_1e4m3", "final_volume_1e4m3"):
            if not self.min_volume_1e4m3 <= getattr(self, key) <= self.max_volume_1e4m3:
                refuse(f"is not within {self.min_volume_1e4m3:g} to {self.max_volume_1e4m3:g}", key)
        return self


class Hydro(Section):
    """The two choices on which papers about cascades differ."""

    volume: Literal["end", "start"] = "end"
    negative_power: Literal["infeasible", "clipped"] = "infeasible"


class Convention(Section):
    """Another reading of a system: the keys that it changes. Units are numbered from 1."""

    about: str
    units: dict[Count | Literal["all"], dict[str, Any]] = Field(default_factory=dict)
    losses: dict[str, Any] | None = Field(default_factory=dict)
    hydro: dict[str, Any] = Field(default_factory=dict)


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: _merged(old.get(key), value) for key, value in new.items()}
    return new


class Description(Section):
    """Every key of a system's file."""

    name: Name | None = None
    about: str = ""
    source: str = ""
    demand_mw: Demand
    units: Annotated[tuple[Unit, ...], Field(min_length=1, max_length=MAX_UNITS)]
    losses: Losses | None = None
    reservoirs: Annotated[tuple[Reservoir, ...], Field(max_length=50)] = ()
    hydro: Hydro = Hydro()
    conventions: dict[str, Convention] = Field(default_factory=dict)

    def changed_by(self, convention: Convention) -> dict[str, Any]:
        """Return the keys as a convention has them, not yet checked."""
        keys = self.model_dump(exclude={"conventions"})
        keys["units"] = [
            _merged(_merged(unit, convention.units.get("all", {})), convention.units.get(number, {}))
            for number, unit in enumerate(keys["units"], 1)
        ]
        if convention.losses != {}:
            keys["losses"] = _merged(keys["losses"], convention.losses)
        return keys | {"hydro": _merged(keys["hydro"], convention.hydro)}

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        has_emission = [unit.emission is not None for unit in self.units]
        if any(has_emission) and not all(has_emission):
            k = has_emission.index(False)
            refuse(
                f"unit {k + 1} has no emission, but other units have; give zeros if it is clean", "units", k
            )
        if self.losses:
            self._check_loss_sizes(self.losses)
            self._check_loss_scale(self.losses)
        for k in range(len(self.reservoirs)):
            self._check_reservoir(k)
        for name, convention in self.conventions.items():
            if name == "standard":
                refuse("is the name of the file's own numbers; choose another", "conventions", name)
            if beyond := [n for n in convention.units if n != "all" and n > len(self.units)]:
                refuse(f"there is no unit {beyond[0]}", "conventions", name, "units")
        return self

    def _check_loss_sizes(self, losses: Losses) -> None:
        count = len(self.units)
        if self.reservoirs:
            refuse("a system with reservoirs cannot have losses", "losses")
        if (size := len(losses.b)) != count:
            lacking = size > count and all(len(row) == size for row in losses.b)
            hint = "is a unit missing from units?" if lacking else "it needs a row and a column for each"
            refuse(f"has {size} rows, but there are {count} units; {hint}", "losses", "b")
        for k, row in enumerate(losses.b):
            if len(row) != count:
                refuse(f"row {k + 1} has {len(row)} numbers, but there are {count} units", "losses", "b", k)
        if losses.b0 is not None and len(losses.b0) != count:
            refuse(f"has {len(losses.b0)} numbers, but there are {count} units", "losses", "b0")

    def _check_loss_scale(self, losses: Losses) -> None:
        low, high = np.array([(unit.min_mw, unit.max_mw) for unit in self.units]).T
        per_mw = (np.array(losses.b) + np.transpose(losses.b)) / 2 / losses.base_mva
        share = high @ per_mw @ high / high.sum()
        size = f"with base_mva {losses.base_mva:g} it loses {100 * share:.3g} % of the full output"
        if abs(share) > _LOSS_SHARES[1]:
            advice = (
                "a per-unit matrix needs its base_mva (often 100), and any factor such as 1e-4 multiplied in"
            )
            refuse(f"is wrongly scaled: {size}; {advice}", "losses", "b")
        if 0 < abs(share) < _LOSS_SHARES[0] and losses.base_mva != 1:
            advice = "a matrix in 1/MW needs base_mva: 1, with b00 in MW"
            refuse(f"is wrongly scaled: {size}; {advice}", "losses", "b")
        if abs(constant := losses.b00 * losses.base_mva) > 0.1 * high.sum():
            refuse(
                f"is wrongly scaled: times base_mva, it is a constant loss of {constant:g} MW",
                "losses",
                "b00",
            )
        linear = np.array(losses.b0 or 0.0)
        if np.abs(linear).max() > _LOSS_SHARES[1]:
            refuse("is wrongly scaled: each is a share of a unit's output, whatever the base", "losses", "b0")
        # The solver and the encoding both rely on more output delivering more.
        marginal = 2 * np.maximum(per_mw * low, per_mw * high).sum(axis=1) + linear
        if marginal.max() >= 1:
            k = int(marginal.argmax())
            refuse(
                f"is wrongly scaled: one more MW from unit {k + 1} can lose more than 1 MW", "losses", "b", k
            )

    def _check_reservoir(self, k: int) -> None:
        reservoir, count = self.reservoirs[k], len(self.reservoirs)
        if (hours := len(reservoir.inflow_1e4m3_per_h)) != len(self.demand_mw):
            cause = f"has {hours} hours, but demand_mw has {len(self.demand_mw)}"
            refuse(cause, "reservoirs", k, "inflow_1e4m3_per_h")
        if reservoir.flows_into is not None and not k + 1 < reservoir.flows_into <= count:
            cause = f"must number a later one of the {count} reservoirs, from 1; list them from upstream down"
            refuse(cause, "reservoirs", k, "flows_into")
