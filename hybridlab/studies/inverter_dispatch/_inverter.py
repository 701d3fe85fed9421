"""An inverter in a case file: by its table of efficiency, its name in the CEC list, or its coefficients."""

from itertools import pairwise
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from hybridlab.io._equipment import cec_inverter
from hybridlab.io.case import Count, Fraction, Name, NonNegative, Number, Positive, Section
from hybridlab.models.inverter import sandia_input_power
from hybridlab.studies.inverter_dispatch._model import Array

MAX_INVERTERS = 200
_TENTHS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_SANDIA_LOADS = np.arange(1, 21) / 20  # straight lines between these miss the parabola by about 0.001 %


class Curve(NamedTuple):
    """What an inverter draws, with the meanings of `Problem`."""

    table_kw: Array
    efficiency: Array
    idle_kw: float
    night_kw: float
    straight: bool


class Sandia(Section):
    """The coefficients of `pvlib.inverter.sandia`, in W and V."""

    Paco: Annotated[Positive, Field(le=1e10)]
    Pdco: Positive
    Pso: NonNegative
    C0: Number
    Pnt: NonNegative = 0.0
    Vdco: Positive | None = None
    C1: Number = 0.0
    C2: Number = 0.0
    C3: Number = 0.0

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.Pdco - self.Pso <= 0 or self.Pdco < self.Paco:
            raise ValueError("Pdco must be above Pso, and at least Paco")
        return self


class Inverter(Section):
    """One inverter with its battery, or `count` alike ones."""

    name: Name
    rating_kw: Annotated[Positive, Field(le=1e7)] | None = None
    energy_kwh: Annotated[NonNegative, Field(le=1e10)]
    load_pu: tuple[Fraction, ...] = Field(_TENTHS, max_length=101)
    efficiency: tuple[Fraction, ...] = ()
    cec: Annotated[str, Field(max_length=300)] | None = None
    sandia: Sandia | None = None
    dc_v: Positive | None = None
    idle_kw: NonNegative | None = None
    night_kw: Annotated[NonNegative, Field(le=1e7)] | None = None
    capacity_kwh: Annotated[Positive, Field(le=1e10)] | None = None
    start_cost_kwh: Annotated[NonNegative, Field(le=1e7)] = 0.0
    min_on_h: Annotated[NonNegative, Field(le=8784)] = 0.0
    on_at_start: StrictBool = False
    count: Annotated[Count, Field(le=MAX_INVERTERS)] = 1

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if sum([bool(self.efficiency), self.cec is not None, self.sandia is not None]) != 1:
            raise ValueError("give exactly one of efficiency, cec and sandia")
        if self.efficiency:
            self._check_table()
        elif self.load_pu != _TENTHS or self.idle_kw is not None:
            raise ValueError("load_pu and idle_kw go with efficiency; the Sandia model has its own")
        curve = curve_of(self)
        if curve.idle_kw > (first_kw := curve.table_kw[0] / curve.efficiency[0]) * (1 + 1e-9):
            raise ValueError(f"idle_kw is above the {first_kw:.4g} kW drawn at the first row; give it in kW")
        if curve.night_kw > 0.2 * curve.table_kw[-1]:
            raise ValueError("night_kw is over a fifth of the rating; give it in kW")
        if self.capacity_kwh is not None and self.energy_kwh > self.capacity_kwh:
            raise ValueError(f"energy_kwh ({self.energy_kwh:g}) is above capacity_kwh")
        return self

    def _check_table(self) -> None:
        if self.rating_kw is None:
            raise ValueError("rating_kw: missing")
        if self.dc_v is not None:
            raise ValueError("dc_v goes with cec or sandia; a table of efficiency is for one voltage")
        if len(self.efficiency) < 2:
            raise ValueError("efficiency needs at least 2 values")
        if len(self.load_pu) != len(self.efficiency):
            raise ValueError(
                f"efficiency has {len(self.efficiency)} values, but load_pu has {len(self.load_pu)}"
            )
        if any(a >= b for a, b in pairwise((0, *self.load_pu))) or self.load_pu[-1] != 1:
            raise ValueError("load_pu must rise from above 0 to 1 (the efficiency at no load is always 0)")
        if min(self.efficiency) <= 0:
            raise ValueError("efficiency must be above 0")

    @property
    def names(self) -> list[str]:
        """The name of each unit."""
        return [self.name] if self.count == 1 else [f"{self.name} {n}" for n in range(1, self.count + 1)]


def curve_of(inverter: Inverter) -> Curve:
    """Return the draw as a table, whichever way it was given."""
    if inverter.efficiency:
        table_kw = np.multiply(inverter.load_pu, inverter.rating_kw or 0.0)
        idle_kw = np.nan if inverter.idle_kw is None else inverter.idle_kw
        return Curve(table_kw, np.array(inverter.efficiency, float), idle_kw, inverter.night_kw or 0.0, False)
    model = inverter.sandia.model_dump() if inverter.sandia else cec_inverter(inverter.cec or "").to_dict()
    if inverter.dc_v and not model["Vdco"]:
        raise ValueError("dc_v needs sandia.Vdco, the nominal voltage")
    if inverter.dc_v and inverter.cec and not model["Mppt_low"] <= inverter.dc_v <= model["Mppt_high"]:
        raise ValueError(
            f"dc_v is outside the {model['Mppt_low']:g} to {model['Mppt_high']:g} V at which "
            f"'{inverter.cec}' was measured"
        )
    if (inverter.rating_kw or 0) > model["Paco"] / 1e3 * (1 + 1e-9):
        raise ValueError(f"rating_kw is above the model's {model['Paco'] / 1e3:g} kW; leave it out")
    night_kw = model["Pnt"] / 1e3 if inverter.night_kw is None else inverter.night_kw
    if np.isnan(night_kw):
        raise ValueError(f"night_kw: missing, and the CEC list has none for '{inverter.cec}'")
    table_kw = (inverter.rating_kw or model["Paco"] / 1e3) * _SANDIA_LOADS
    with np.errstate(invalid="ignore"):
        drawn_kw = sandia_input_power([0, *table_kw], model, inverter.dc_v)
    if not ((drawn_kw >= [0, *table_kw]).all() and (np.diff(drawn_kw) > 0).all()):
        raise ValueError("the Sandia coefficients give an efficiency above 1, or none, at some load")
    return Curve(table_kw, table_kw / drawn_kw[1:], float(drawn_kw[0]), night_kw, True)
