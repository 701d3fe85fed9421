"""A system's equations on arrays.

A schedule here has a row for each hour: each unit's output in MW, then each reservoir's discharge.
"""

import copy
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from hybridlab.dispatch._format import Description

Array = np.ndarray
EVERY_UNIT = slice(None)


def _column(blocks: Any, key: str, absent: float = np.nan) -> Array:
    return np.array([absent if (value := getattr(block, key)) is None else value for block in blocks], float)


class Model:
    """The numbers of a description, and what follows from a schedule."""

    def __init__(self, description: Description) -> None:
        units, reservoirs = description.units, description.reservoirs
        self.demand = np.array(description.demand_mw, float)
        self.units, self.reservoirs = len(units), len(reservoirs)
        self.a, self.b, self.c, self.e, self.f = (_column(units, key) for key in "abcef")
        self.min_mw, self.max_mw = _column(units, "min_mw"), _column(units, "max_mw")
        self.ramp_up, self.ramp_down = (_column(units, f"ramp_{way}_mw", np.inf) for way in ("up", "down"))
        self.initial_mw = _column(units, "initial_mw")
        self.ranges = [unit.ranges_mw() for unit in units]
        # Padded with empty zones, so that a kernel can take it.
        self.zones = np.zeros((self.units, max(len(unit.zones_mw) for unit in units), 2))
        for i, unit in enumerate(units):
            self.zones[i, : len(unit.zones_mw)] = np.reshape(sorted(unit.zones_mw), (-1, 2))
        curves = [list(dict(unit.emission).values()) for unit in units if unit.emission]
        self.emits, self.emission_terms = bool(curves), np.transpose(curves)

        self.has_losses = description.losses is not None
        self.loss_matrix, self.loss_linear = np.zeros((self.units, self.units)), np.zeros(self.units)
        self.loss_constant = 0.0
        if losses := description.losses:
            self.loss_matrix = (np.array(losses.b) + np.transpose(losses.b)) / 2 / losses.base_mva
            self.loss_linear += losses.b0 or 0.0
            self.loss_constant = losses.b00 * losses.base_mva

        self.power_terms = np.reshape([reservoir.power for reservoir in reservoirs], (-1, 6)).T
        self.min_hydro, self.max_hydro = _column(reservoirs, "min_mw"), _column(reservoirs, "max_mw")
        self.min_volume, self.max_volume, self.initial_volume, self.final_volume = (
            _column(reservoirs, f"{key}_volume_1e4m3") for key in ("min", "max", "initial", "final")
        )
        self.min_discharge, self.max_discharge = (
            _column(reservoirs, f"{key}_discharge_1e4m3_per_h") for key in ("min", "max")
        )
        self.inflow = np.reshape([r.inflow_1e4m3_per_h for r in reservoirs], (-1, self.hours)).T
        self.links = [(k, r.flows_into - 1, r.delay_h) for k, r in enumerate(reservoirs) if r.flows_into]
        self.uses_start_volume = description.hydro.volume == "start"
        self.clips_hydro = description.hydro.negative_power == "clipped"

    @property
    def hours(self) -> int:
        return len(self.demand)

    def part(self, first: int, last: int) -> Self:
        """Return the hours from `first` to before `last`, free of the others. Not for a cascade."""
        part = copy.copy(self)
        part.demand, part.inflow = self.demand[first:last], self.inflow[first:last]
        part.initial_mw = np.full(self.units, np.nan) if first else self.initial_mw
        return part

    def smoothed(self) -> Self:
        """Return the system without its valve-point ripples, which nowhere costs more."""
        smooth = copy.copy(self)
        smooth.e = smooth.f = np.zeros(self.units)
        return smooth

    def cost(self, p: Any, i: Any = EVERY_UNIT) -> Any:
        """Return each unit's cost in $/h, or that of unit `i`."""
        ripple = np.abs(self.e[i] * np.sin(self.f[i] * (p - self.min_mw[i])))
        return self.a[i] + p * (self.b[i] + p * self.c[i]) + ripple

    def emission(self, p: Any, i: Any = EVERY_UNIT) -> Any:
        """Return each unit's emission in t/h, or that of unit `i`."""
        alpha, beta, gamma, zeta, exponent = self.emission_terms[:, i]
        return alpha + p * (beta + p * gamma) + zeta * np.exp(exponent * p)

    def emission_slope(self, p: Any, i: Any = EVERY_UNIT) -> Any:
        _, beta, gamma, zeta, exponent = self.emission_terms[:, i]
        return beta + 2 * p * gamma + zeta * exponent * np.exp(exponent * p)

    def loss(self, p: Array) -> Array:
        """Return each hour's loss in MW."""
        return ((p @ self.loss_matrix + self.loss_linear) * p).sum(axis=-1) + self.loss_constant

    def delivered(self, p: Array) -> Array:
        return p.sum(axis=-1) - self.loss(p)

    def gain(self, p: Array) -> Array:
        """Return what one more MW of each unit delivers, after the loss that it adds."""
        return 1 - self.loss_linear - 2 * p @ self.loss_matrix

    def arrivals(self, discharge: Array) -> Array:
        """Return the water that reaches each reservoir from those above it."""
        arriving = np.zeros_like(discharge)
        for above, below, delay in self.links:
            arriving[delay:, below] += discharge[: max(self.hours - delay, 0), above]
        return arriving

    def volumes(self, discharge: Array) -> Array:
        """Return the volumes at the end of each hour."""
        return self.initial_volume + np.cumsum(self.inflow + self.arrivals(discharge) - discharge, axis=0)

    def hydro(self, volumes: Array, discharge: Array) -> Array:
        """Return each plant's power in MW, given the volumes at the end of each hour."""
        q = discharge
        v = np.vstack([self.initial_volume, volumes[:-1]]) if self.uses_start_volume else volumes
        c1, c2, c3, c4, c5, c6 = self.power_terms
        power = c1 * v**2 + c2 * q**2 + c3 * v * q + c4 * v + c5 * q + c6
        return np.maximum(power, 0) if self.clips_hydro else power

    def curve_range(self, r: int, volume: Iterable[float], discharge: Iterable[float]) -> tuple[float, float]:
        """Return limits in MW on a plant's power curve, over (low, high) ranges of volume and discharge."""
        (v, v_step), (q, q_step) = (
            np.linspace(low, high, 60, retstep=True) for low, high in (volume, discharge)
        )
        c1, c2, c3, c4, c5, c6 = self.power_terms[:, r]
        on_grid = (c1 * v**2 + c4 * v)[:, None] + c3 * np.outer(v, q) + c2 * q**2 + c5 * q + c6
        # The most that the curve bulges between grid points.
        missed = (abs(c1) * v_step**2 + abs(c2) * q_step**2) / 4
        return float(on_grid.min() - missed), float(on_grid.max() + missed)

    def split(self, schedule: Array) -> tuple[Array, Array]:
        """Return the outputs and the discharges."""
        return schedule[:, : self.units], schedule[:, self.units : self.units + self.reservoirs]

    def output_limits(self) -> tuple[Array, Array]:
        """Return the least and the most output in each hour that limits, ramps and zones leave."""
        low, high = np.empty((2, self.hours, self.units))
        least = most = self.initial_mw
        for t in range(self.hours):
            least, most = (
                np.fmax(least - self.ramp_down, self.min_mw),
                np.fmin(most + self.ramp_up, self.max_mw),
            )
            for start, end in self.zones.transpose(1, 2, 0):
                least = np.where((start < least) & (least < end), end, least)
                most = np.where((start < most) & (most < end), start, most)
            low[t], high[t] = least, most
        return low, high

    def volume_gains(self) -> tuple[Array, Array]:
        """Return the least and the most by which each volume can rise in each hour."""
        least, most = (np.tile(limit, (self.hours, 1)) for limit in (self.min_discharge, self.max_discharge))
        return self.inflow + self.arrivals(least) - most, self.inflow + self.arrivals(most) - least

    def excesses(self, schedule: Array) -> dict[tuple[str, str], Array]:
        """Return the size of each (quantity, fault), by hour and by unit or reservoir. Below 0 is met."""
        p, q = self.split(schedule)
        volumes = self.volumes(q)
        hydro = self.hydro(volumes, q)
        short = (self.demand - self.delivered(p) - hydro.sum(axis=1))[:, None]
        step = np.nan_to_num(np.diff(p, axis=0, prepend=[self.initial_mw]))
        depth = np.minimum(p[..., None] - self.zones[..., 0], self.zones[..., 1] - p[..., None])
        last = np.zeros_like(volumes)
        last[-1] = volumes[-1] - self.final_volume
        return {
            ("balance", "shortfall"): short,
            ("balance", "surplus"): -short,
            ("output", "below its minimum"): self.min_mw - p,
            ("output", "above its maximum"): p - self.max_mw,
            ("output", "inside a prohibited zone"): depth.max(axis=2, initial=0),
            ("ramps", "up too fast"): step - self.ramp_up,
            ("ramps", "down too fast"): -step - self.ramp_down,
            ("power", "below its minimum"): self.min_hydro - hydro,
            ("power", "above its maximum"): hydro - self.max_hydro,
            ("discharge", "below its minimum"): self.min_discharge - q,
            ("discharge", "above its maximum"): q - self.max_discharge,
            ("volume", "below its minimum"): self.min_volume - volumes,
            ("volume", "above its maximum"): volumes - self.max_volume,
            ("volume", "below its final value"): -last,
            ("volume", "above its final value"): last,
        }

    def violation(self, schedule: Array) -> float:
        """Return the largest breach of any constraint."""
        return max(float(excess.max(initial=0)) for excess in self.excesses(schedule).values())
