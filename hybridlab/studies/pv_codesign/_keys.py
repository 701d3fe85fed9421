"""The keys of a case file: the sites, the cell, the grid, the inverter's devices and the limits."""

import math
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from hybridlab.io import WeatherFile
from hybridlab.io import case as base
from hybridlab.io._equipment import cec_module
from hybridlab.io.case import Count, Fraction, Name, NonNegative, Number, Positive, Section
from hybridlab.models import bridge, lcl, pv_cell
from hybridlab.studies.pv_codesign._inverter import Inverter
from hybridlab.studies.pv_codesign._measured import Measured

Share = Annotated[Fraction, Field(gt=0)]
Drop = Annotated[NonNegative, Field(le=20)]
TableRows = Annotated[tuple[tuple[Positive, Positive, Positive, Share], ...], Field(max_length=20_000)]


_CEC_COLUMNS = {
    "mpp_power_w": "STC",
    "open_circuit_v": "V_oc_ref",
    "short_circuit_a": "I_sc_ref",
    "open_circuit_v_per_k": "beta_oc",
    "short_circuit_a_per_k": "alpha_sc",
    "mpp_v": "V_mp_ref",
}


class SiteSection(Section):
    name: Name
    weather: WeatherFile
    azimuth_deg: Annotated[Number, Field(ge=0, le=360)] | None = None
    albedo: Fraction = 0.2


class GridSection(Section):
    voltage_v: Annotated[Number, Field(ge=10, le=10_000)]
    frequency_hz: Annotated[Number, Field(ge=10, le=1000)]


class CellSection(Section):
    """The unit that is wired in series, a cell or a whole module, at standard test conditions."""

    mpp_power_w: Positive
    open_circuit_v: Positive
    short_circuit_a: Positive
    open_circuit_v_per_k: Annotated[Number, Field(lt=0)]
    short_circuit_a_per_k: Number
    noct_c: Annotated[Number, Field(ge=20, le=80)] = 45.0
    mpp_v: Positive | None = None
    cec: Annotated[str, Field(max_length=300)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_the_list(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("cec") is None:
            return given
        row = cec_module(given["cec"])
        listed = {key: float(row[column]) for key, column in _CEC_COLUMNS.items()}
        if other := [key for key, value in listed.items() if given.get(key, value) != value]:
            raise ValueError(f"give either cec or a datasheet; with cec, leave out {', '.join(other)}")
        return {"noct_c": float(row["T_NOCT"]), **given, **listed, "cec": row.name}

    @model_validator(mode="after")
    def _is_a_datasheet(self) -> Self:
        if self.cec:
            return self
        for key, of, most in (
            ("open_circuit_v_per_k", self.open_circuit_v, 0.008),
            ("short_circuit_a_per_k", self.short_circuit_a, 0.003),
        ):
            if (share := abs(getattr(self, key)) / of) > most:
                raise ValueError(
                    f"{key} is {100 * share:.3g} % a kelvin, which no cell has; "
                    f"multiply a datasheet's % a kelvin by {of / 100:g}"
                )
        if self.mpp_v and not self.mpp_power_w / self.short_circuit_a < self.mpp_v < self.open_circuit_v:
            raise ValueError("mpp_v must lie between mpp_power_w / short_circuit_a and open_circuit_v")
        self.fitted()
        return self

    def fitted(self) -> pv_cell.Cell:
        """Return the single-diode model that has these values, or the CEC list's own for a named module."""
        if self.cec:
            row = cec_module(self.cec)
            circuit = (row["I_L_ref"], row["I_o_ref"], row["R_s"], 1 / row["R_sh_ref"], row["a_ref"])
            a_per_k = row["alpha_sc"] * (1 - row["Adjust"] / 100)
            return pv_cell.Cell(pv_cell.Diode(*map(float, circuit)), float(a_per_k))
        return pv_cell.fit(
            self.mpp_power_w,
            self.open_circuit_v,
            self.short_circuit_a,
            self.open_circuit_v_per_k,
            self.short_circuit_a_per_k,
            mpp_v=self.mpp_v,
        )


class InverterSection(Section):
    mpp_min_v: Positive
    mpp_max_v: Annotated[Positive, Field(le=20_000)]
    max_switching_khz: Annotated[Positive, Field(le=1000)]
    control_w: NonNegative = 5.0
    igbt_threshold_v: Drop = 0.9
    igbt_resistive_v: Drop = 0.6
    diode_threshold_v: Drop = 0.9
    diode_resistive_v: Drop = 0.4
    switching_nj_per_va: Annotated[NonNegative, Field(le=10_000)] = 150.0
    efficiency_table: TableRows = ()
    max_dc_v: Positive | None = None
    max_dc_a: Positive | None = None

    @field_validator("efficiency_table")
    @classmethod
    def _is_a_full_grid(cls, rows: TableRows) -> TableRows:
        sizes = [len(set(column)) for column in zip(*rows, strict=True)][:3]
        if rows and not (min(sizes) > 1 and math.prod(sizes) == len({row[:3] for row in rows}) == len(rows)):
            raise ValueError(
                "needs one row [switching_khz, dc_v, dc_w, efficiency] for every combination of two or more "
                f"values of the first three; it has {len(rows)} rows for {' × '.join(map(str, sizes))}"
            )
        return rows

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.mpp_min_v >= self.mpp_max_v:
            raise ValueError("mpp_min_v must be below mpp_max_v")
        if self.efficiency_table and min(self.efficiency_table)[0] >= self.max_switching_khz:
            raise ValueError("efficiency_table has no switching frequency below max_switching_khz")
        return self

    def measured(self) -> Measured:
        """Return `efficiency_table` as losses."""
        khz, volts, watts, efficiency = np.array(sorted(self.efficiency_table)).reshape(-1, 4).T
        axes = [np.unique(values) for values in (1e3 * khz, volts, watts)]
        return Measured(axes[0], axes[1], axes[2], (watts * (1 - efficiency)).reshape([*map(len, axes)]))


class FilterSection(Section):
    winding_ohm_per_h: Annotated[NonNegative, Field(le=10_000)] = 40.0
    core_loss_tangent: Fraction = 0.02
    max_bridge_ripple: Share = 0.2
    max_grid_ripple: Share = 0.04


class SwarmSection(Section):
    particles: Annotated[Count, Field(ge=2, le=10_000)] = 250
    iterations: Annotated[Count, Field(le=100_000)] = 3000
    stall_iterations: Count = 50
    stall_change: Fraction = 1e-6


class System(base.Case):
    """The keys of `Case`, which adds the checks that need the weather and the models."""

    study: ClassVar[str] = "pv_codesign"
    rating_w: Annotated[Number, Field(ge=10, le=1e7)]
    sites: Annotated[tuple[SiteSection, ...], Field(min_length=1, max_length=8)]
    grid: GridSection
    cell: CellSection
    inverter: InverterSection
    filter: FilterSection = FilterSection()
    swarm: SwarmSection = SwarmSection()
    dc_ac_ratio: Annotated[Number, Field(ge=0.1, le=3)] = 1.0
    system_losses: Annotated[Fraction, Field(lt=0.9)] = 0.0

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if len({site.name for site in self.sites}) < len(self.sites):
            raise ValueError("sites: each needs a name of its own")
        if self.inverter.mpp_min_v < (peak_v := math.sqrt(2) * self.grid.voltage_v):
            raise ValueError(
                f"inverter.mpp_min_v: with no boost stage, must be at least the grid's peak, {peak_v:.1f} V"
            )
        if self.inverter.control_w >= 0.2 * self.rating_w:
            raise ValueError("inverter.control_w: must be under a fifth of rating_w, which is in watts")
        return self


def build_inverter(case: System) -> Inverter:
    """Return the case's inverter as the kernels take it."""
    given, grid = case.inverter, case.grid
    measured = given.measured() if given.efficiency_table else None
    lowest_hz, highest_hz = measured.switching_hz[[0, -1]].tolist() if measured else (0.0, math.inf)
    base_h, base_f = lcl.base_values(case.rating_w, grid.voltage_v, grid.frequency_hz)
    peak_a = math.sqrt(2) * case.rating_w / grid.voltage_v
    devices = bridge.Devices(
        given.igbt_threshold_v,
        given.igbt_resistive_v / peak_a,
        given.diode_threshold_v,
        given.diode_resistive_v / peak_a,
        1e-9 * given.switching_nj_per_va,
    )
    return Inverter(
        rating_w=case.rating_w,
        grid_v=grid.voltage_v,
        grid_hz=grid.frequency_hz,
        mpp_min_v=given.mpp_min_v,
        mpp_max_v=given.mpp_max_v,
        control_w=given.control_w,
        max_grid_ripple=case.filter.max_grid_ripple,
        max_bridge_ripple=case.filter.max_bridge_ripple,
        min_switching_hz=lowest_hz,
        max_switching_hz=min(1e3 * given.max_switching_khz, highest_hz),
        max_inductance_h=0.1 * base_h,
        max_capacitance_f=0.05 * base_f,
        devices=bridge.Devices(0.0, 0.0, 0.0, 0.0, 0.0) if measured else devices,
        inductors=lcl.Inductors(case.filter.winding_ohm_per_h, case.filter.core_loss_tangent),
        measured=measured,
    )
