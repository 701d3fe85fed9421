"""The keys of a case that say what its parts cost, and what may be built."""

from numbers import Real
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    Field,
    TypeAdapter,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from hybridlab.io.case import Count, Fraction, NonNegative, Number, Positive, Section

# Each key of `sizing`, with the block and the key that hold the part's size.
SIZE_KEYS = {
    "pv_kw": ("pv", "rated_kw"),
    "wind_kw": ("wind", "rated_kw"),
    "battery_kwh": ("battery", "capacity_kwh"),
    "diesel_kw": ("diesel", "rated_kw"),
}

Size = Annotated[NonNegative, Field(le=1e7)]
Price = Annotated[NonNegative, Field(le=1e12)]


def _yearly_fraction(low: float, high: float) -> AfterValidator:
    """Rates are so often written in per cent that a large one is taken for that slip."""

    def check(value: float) -> float:
        if low <= value <= high:
            return value
        hint = f"; for {value:g} % write {value / 100:g}" if low <= value / 100 <= high else ""
        raise ValueError(f"must be a fraction a year from {low:g} to {high:g}, not {value:g}{hint}")

    return AfterValidator(check)


PriceRise = Annotated[Number, _yearly_fraction(-0.3, 0.3)]
Life = Annotated[Number, Field(ge=0.01)]


class KeepsDefaults(Section):
    """A block that remembers which keys were given, because defaults depend on that, and are reported."""

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some keys changed. Keys that were not given still are not."""
        return self.model_validate({name: getattr(self, name) for name in self.model_fields_set} | changes)


class SourceCosts(Section):
    """What PV or wind costs."""

    installed_kw: Size = 0.0
    cost_per_kw: Price | None = None
    upkeep_per_kw_year: Price | None = None
    life_years: Life | None = None


class PvCosts(SourceCosts):
    """What PV costs, and the share of its output that it loses each year."""

    ageing_per_year: Annotated[Number, _yearly_fraction(0, 0.1)] = 0.0


class BatteryCosts(Section):
    """What a battery costs beside its price per kWh, which also sets its wear."""

    installed_kwh: Size = 0.0
    cost_per_kw: Price = 0.0
    upkeep_per_kwh_year: Price | None = None


class DieselCosts(Section):
    """What a generator costs beside its fuel. Upkeep is for each rated kW and running hour."""

    installed_kw: Size = 0.0
    cost_per_kw: Price | None = None
    upkeep_per_kw_hour: Price | None = None
    life_hours: Life | None = None


class Economics(KeepsDefaults):
    """The project's life and real rates, and the limits that a design must meet."""

    years: Annotated[Count, Field(le=100)] | None = None
    discount_rate: Annotated[Number, _yearly_fraction(0, 0.9)] | None = None
    fuel_price_rise: PriceRise = 0.0
    grid_price_rise: PriceRise = 0.0
    incentive_share: Fraction = 0.0
    max_unserved_share: Fraction = 0.0
    min_renewable_share: Fraction = 0.0
    max_capital: NonNegative | None = None
    min_survival_h: Annotated[NonNegative, Field(le=8784)] = 0.0
    survival_share: Annotated[Fraction, Field(gt=0)] = 1.0


class Range(Section):
    """Any size from `min` to `max`, or only those at whole steps from `min`."""

    min: Size = 0.0
    max: Size
    step: Positive | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise ValueError("min must not be above max")
        return self


Listed = Annotated[tuple[Size, ...], Field(min_length=1)]
Choices = Range | Listed | None
_LIST = TypeAdapter(Listed)


class Sizing(Section):
    """The sizes to choose among. A part that is not named keeps its size."""

    pv_kw: Choices = None
    wind_kw: Choices = None
    battery_kwh: Choices = None
    diesel_kw: Choices = None

    @field_validator("*", mode="wrap")
    @classmethod
    def _range_or_list(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        # Each form is checked alone, or a slip in one would be reported as a failure of both.
        if value is None or isinstance(value, Range):
            return handler(value)
        if isinstance(value, dict):
            return Range.model_validate(value)
        if isinstance(value, str | Real):
            raise ValueError(f"must be {{min, max}}, {{min, max, step}} or a list of sizes, not {value!r}")
        return _LIST.validate_python(value)
