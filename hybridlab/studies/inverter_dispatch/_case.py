"""The case file: a fleet, an order, and scenarios that limit the energy left."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from hybridlab._errors import InputError, suggest
from hybridlab.io import case
from hybridlab.io._values import WATTS, StepsFile, list_or_file
from hybridlab.io.case import Count, Fraction, Name, NonNegative, Number, Positive, Section
from hybridlab.studies.inverter_dispatch._inverter import MAX_INVERTERS, Inverter, curve_of
from hybridlab.studies.inverter_dispatch._model import Problem
from hybridlab.studies.inverter_dispatch._refusal import refuse_if_hopeless

_MOST_ENTRIES = 20_000  # inverters × steps


class OrderFile(StepsFile):
    _rates: ClassVar = {unit: watts / 1e3 for unit, watts in WATTS.items()}
    _amounts: ClassVar = {f"{unit}h": size for unit, size in _rates.items()}


class Scenario(Section):
    name: Name
    min_left_kwh: dict[Name, NonNegative] = Field(default_factory=dict)
    max_left_kwh: dict[Name, NonNegative] = Field(default_factory=dict)


class Search(Section):
    population: Annotated[Count, Field(le=10_000)] = 100
    iterations: Annotated[Count, Field(le=1_000_000)] = 1000
    velocity_limit: Annotated[Fraction, Field(gt=0)] = 0.2
    xtol_kw: NonNegative = 0.01
    exact_time_limit_s: Positive = 60.0
    gap: Fraction | None = None


_Order = Annotated[tuple[Number, ...], Field(min_length=1)]


class Case(case.Case):
    """A fleet of inverters, each with its own battery, and the power that they must deliver together.

    Read one with `Case.load`. docs/studies/inverter_dispatch.md explains every key.

    Parameters
    ----------
    step_h : float
        The length of a step. [h]
    order_kw : sequence of float, or dict
        The fleet's AC output in each step, negative to charge, or ``{"file": path}``. [kW]
    inverters : sequence of dict
        Each has a `name`, its battery's `energy_kwh`, and one of `efficiency`, `cec` and `sandia`.
    scenarios : sequence of dict, optional
        Limits on the energy left after the last step. [kWh]
    search : dict, optional
        The budgets of the exact solver and of the swarms.

    Examples
    --------
    >>> Case.load().names
    ['Inverter 1', 'Inverter 2', 'Inverter 3']
    """

    study: ClassVar[str] = "inverter_dispatch"

    step_h: Annotated[Positive, Field(le=24)]
    order_kw: Annotated[tuple[float, ...] | OrderFile, list_or_file(_Order, OrderFile)]
    inverters: tuple[Inverter, ...] = Field(min_length=1, max_length=MAX_INVERTERS)
    scenarios: tuple[Scenario, ...] = Field((Scenario(name="No limits"),), min_length=1, max_length=12)
    search: Search = Search()

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if not 2 <= len(self.names) <= MAX_INVERTERS:
            raise ValueError(f"inverters: a fleet has 2 to {MAX_INVERTERS}, not {len(self.names)}")
        if isinstance(self.order_kw, tuple):
            self.order()
        known = [*self.names, *(each.name for each in self.inverters if each.count > 1)]
        if len(set(known)) < len(known):
            raise ValueError("inverters: each needs a name of its own")
        for number, scenario in enumerate(self.scenarios):
            for name in (*scenario.min_left_kwh, *scenario.max_left_kwh):
                if name not in known:
                    raise ValueError(
                        f"scenarios[{number}]: no inverter is named '{name}'; {suggest(name, known)}"
                    )
            for name, (low_kwh, high_kwh) in zip(self.names, self._limits_kwh(scenario), strict=True):
                if low_kwh > high_kwh:
                    raise ValueError(
                        f"scenarios[{number}]: min_left_kwh of '{name}' is above its energy_kwh or "
                        "max_left_kwh, or its capacity_kwh if it has one"
                    )
        return self

    @property
    def names(self) -> list[str]:
        """The inverters' names, in order. The units of an entry with a `count` are numbered from 1."""
        return [name for inverter in self.inverters for name in inverter.names]

    def _units(self) -> list[Inverter]:
        return [each for each in self.inverters for _ in range(each.count)]

    def _limits_kwh(self, scenario: Scenario) -> list[tuple[float, float]]:
        def limit(given: Mapping[str, float], name: str, unit: Inverter, default: float) -> float:
            return given.get(name, given.get(unit.name, default))

        limits = []
        for name, unit in zip(self.names, self._units(), strict=True):
            full_kwh = unit.capacity_kwh or unit.energy_kwh
            high_kwh = min(limit(scenario.max_left_kwh, name, unit, full_kwh), full_kwh)
            limits.append((limit(scenario.min_left_kwh, name, unit, 0.0), high_kwh))
        return limits

    def order(self) -> pd.Series:
        """Return the order, from the case or from the file that it names.

        Returns
        -------
        pandas.Series
            The fleet's output in each step [kW], by the step's start if the file is dated, and otherwise
            by its number from 1.
        """
        given = self.order_kw
        order = pd.Series(given, dtype=float) if isinstance(given, tuple) else given._in_steps(self.step_h)
        if len(order) * len(self.names) > _MOST_ENTRIES:
            raise InputError(f"order_kw: steps × inverters is above the limit of {_MOST_ENTRIES:,}")
        if not order.any():
            raise InputError("order_kw: every step is zero, so there is nothing to share")
        if isinstance(order.index, pd.DatetimeIndex):
            return order.rename("order_kw").rename_axis("start")
        return order.rename("order_kw").set_axis(pd.RangeIndex(1, len(order) + 1, name="step"))

    def problem(self, scenario: int = 1, *, may_switch_off: bool = True) -> Problem:
        """Return a scenario as the arrays that the rules and the solvers take.

        Parameters
        ----------
        scenario : int, default 1
            Its number, counted from 1.
        may_switch_off : bool, default True
            If false, every inverter stays on throughout, as in the paper's optimised schedules.

        Returns
        -------
        Problem
        """
        if scenario not in range(1, len(self.scenarios) + 1):
            raise InputError(f"scenario must be from 1 to {len(self.scenarios)}, not {scenario!r}")
        units = self._units()
        curves = [curve for each in self.inverters for curve in [curve_of(each)] * each.count]
        rows = max(len(curve.table_kw) for curve in curves)

        def padded(tables: list[Any]) -> np.ndarray:
            return np.array([np.pad(table, (0, rows - len(table)), mode="edge") for table in tables])

        low_kwh, high_kwh = np.array(self._limits_kwh(self.scenarios[scenario - 1]), float).T.copy()
        order_kw = self.order().to_numpy(copy=True)
        full_kwh = [each.capacity_kwh or each.energy_kwh for each in units]
        return Problem(
            order_kw=order_kw,
            step_h=float(self.step_h),
            rating_kw=np.array([curve.table_kw[-1] for curve in curves]),
            table_kw=padded([curve.table_kw for curve in curves]),
            efficiency=padded([curve.efficiency for curve in curves]),
            energy_kwh=np.array([each.energy_kwh for each in units], float),
            min_left_kwh=low_kwh,
            max_left_kwh=high_kwh,
            may_switch_off=bool(may_switch_off),
            idle_kw=np.array([curve.idle_kw for curve in curves], float),
            night_kw=np.array([curve.night_kw for curve in curves], float),
            straight=np.array([curve.straight for curve in curves]),
            capacity_kwh=np.where(order_kw.min() < 0, full_kwh, np.inf),
            start_cost_kwh=np.array([each.start_cost_kwh for each in units], float),
            min_on_steps=np.array([max(math.ceil(each.min_on_h / self.step_h - 1e-3), 1) for each in units]),
            on_at_start=np.array([each.on_at_start for each in units]),
        )

    def check(self) -> None:
        """Refuse an order that cannot be read or plainly cannot be met, with the step and the reason."""
        self.order()
        for number, scenario in enumerate(self.scenarios, 1):
            try:
                refuse_if_hopeless(self.problem(number))
            except InputError as error:
                raise InputError(f"scenario {number} ({scenario.name}): {error}") from None
