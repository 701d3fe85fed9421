"""The dispatch problem of Eq. 1, and the judge of any schedule, which shares no code with the searches."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from hybridlab._errors import InputError

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Numbers = NDArray[np.int64]

_TOLERANCE = 1e-6  # kW or kWh: rounding, not slack

_NOT_GIVEN: Any = np.empty(0)
_DEFAULTS = {
    "idle_kw": np.nan,
    "night_kw": 0.0,
    "straight": False,
    "capacity_kwh": np.inf,
    "start_cost_kwh": 0.0,
    "min_on_steps": 1,
    "on_at_start": False,
}


class Problem(NamedTuple):
    """One scenario in one mode. Build it with `Case.problem`.

    Attributes
    ----------
    order_kw : numpy.ndarray
        The fleet's AC output in each step. A negative one charges the batteries. [kW]
    step_h : float
        The length of a step. [h]
    rating_kw : numpy.ndarray
        Each inverter's largest output. All the arrays below have an entry or a row per inverter too. [kW]
    table_kw, efficiency : numpy.ndarray
        Outputs [kW], and the efficiency at each [fraction]. A shorter table repeats its last entry.
    energy_kwh, min_left_kwh, max_left_kwh : numpy.ndarray
        The energy in the battery at the start, and its limits after the last step. [kWh]
    may_switch_off : bool
        If false, every inverter is on throughout.
    idle_kw : numpy.ndarray
        The draw while on at zero output. NaN means the draw at the table's first row. [kW]
    night_kw : numpy.ndarray
        The draw while off. It is a loss, but comes from the AC side and not from the battery. [kW]
    straight : numpy.ndarray
        Whether the draw, and not the efficiency, is linear between the table's rows.
    capacity_kwh : numpy.ndarray
        The most that the battery holds. [kWh]
    start_cost_kwh : numpy.ndarray
        The loss that is as bad as one start. [kWh]
    min_on_steps : numpy.ndarray
        The steps for which the inverter stays on once started, unless the order ends first.
    on_at_start : numpy.ndarray
        Whether it is running, and free to stop, before the first step.
    """

    order_kw: Array
    step_h: float
    rating_kw: Array
    table_kw: Array
    efficiency: Array
    energy_kwh: Array
    min_left_kwh: Array
    max_left_kwh: Array
    may_switch_off: bool
    idle_kw: Array = _NOT_GIVEN
    night_kw: Array = _NOT_GIVEN
    straight: Flags = _NOT_GIVEN
    capacity_kwh: Array = _NOT_GIVEN
    start_cost_kwh: Array = _NOT_GIVEN
    min_on_steps: Numbers = _NOT_GIVEN
    on_at_start: Flags = _NOT_GIVEN


def complete(problem: Problem) -> Problem:
    """Fill in the optional fields of a problem that was built by hand."""
    absent = [key for key in _DEFAULTS if not getattr(problem, key).size]
    filled: dict[str, Any] = {key: np.full(problem.rating_kw.size, _DEFAULTS[key]) for key in absent}
    return problem._replace(**filled)


@dataclass(frozen=True)
class Schedule:
    """A schedule under the true model. Inverters are rows and steps are columns.

    Attributes
    ----------
    power_kw : numpy.ndarray
        The AC outputs, negative while charging. [kW]
    left_kwh : numpy.ndarray
        The energy in each battery after the last step. [kWh]
    loss_kwh : float
        What the inverters lose, their idle and night draw included. [kWh]
    efficiency_pct : float
        The energy that leaves the inverters over the energy that enters them. [%]
    faults : tuple of str
        Every limit that the schedule breaks.
    lower_bound_kwh : float
        No schedule has a lower `cost_kwh`. `solve_exact` raises it from zero. [kWh]
    on : numpy.ndarray
        Whether each inverter is on in each step. One that is on at zero output idles.
    stored_kwh : numpy.ndarray
        The energy in each battery after each step. [kWh]
    starts : int
        The number of starts in the whole fleet.
    start_cost_kwh : float
        What those starts cost together. [kWh]
    """

    power_kw: Array
    left_kwh: Array
    loss_kwh: float
    efficiency_pct: float
    faults: tuple[str, ...]
    lower_bound_kwh: float = 0.0
    on: Flags = field(default_factory=_NOT_GIVEN.copy, repr=False)
    stored_kwh: Array = field(default_factory=_NOT_GIVEN.copy, repr=False)
    starts: int = 0
    start_cost_kwh: float = 0.0

    @property
    def feasible(self) -> bool:
        """Whether the schedule meets the order and every limit."""
        return not self.faults

    @property
    def cost_kwh(self) -> float:
        """The loss plus the cost of the starts, in kWh. This is what the solvers minimise."""
        return self.loss_kwh + self.start_cost_kwh

    @property
    def gap_kwh(self) -> float:
        """The most that a better schedule could save, in kWh."""
        return self.cost_kwh - self.lower_bound_kwh

    def table(self, names: list[str]) -> pd.DataFrame:
        """Lay the schedule out as the paper does.

        Parameters
        ----------
        names : list of str
            The inverters' names, as from `Case.names`.

        Returns
        -------
        pandas.DataFrame
            A row per inverter: its output in each step [kW], then the energy left [kWh].
        """
        steps = range(1, self.power_kw.shape[1] + 1)
        table = pd.DataFrame(self.power_kw, pd.Index(names, name="inverter"), [f"step {k}" for k in steps])
        return table.assign(**{"left (kWh)": self.left_kwh})

    def by_step(self, names: list[str], index: pd.Index | None = None) -> pd.DataFrame:
        """Lay the schedule out for a controller or a spreadsheet.

        Parameters
        ----------
        names : list of str
            The inverters' names, as from `Case.names`.
        index : pandas.Index, optional
            The steps' labels, such as ``Case.order().index``. The default counts from 1.

        Returns
        -------
        pandas.DataFrame
            A row per step: the total output [kW] and the number of inverters on, then each inverter's
            output [kW], whether it is on (1 or 0), and the energy in its battery after the step [kWh].
        """
        columns = {"total (kW)": self.power_kw.sum(axis=0), "inverters on": self.on.sum(axis=0)}
        parts = {"output (kW)": self.power_kw, "on": self.on.astype(int), "stored (kWh)": self.stored_kwh}
        for what, rows in parts.items():
            columns |= {f"{name}: {what}": row for name, row in zip(names, rows, strict=True)}
        steps = pd.RangeIndex(1, self.on.shape[1] + 1, name="step")
        return pd.DataFrame(columns, steps if index is None else index)


def running_draw_kw(problem: Problem, inverter: int, power_kw: ArrayLike) -> Array:
    """Return u / η(u) for an inverter that is on and delivers u ≥ 0."""
    table_kw, efficiency = problem.table_kw[inverter], problem.efficiency[inverter]
    first_kw, idle_kw = table_kw[0] / efficiency[0], problem.idle_kw[inverter]
    above_kw = np.maximum(power_kw, table_kw[0])
    if problem.straight[inverter]:
        drawn_kw = np.interp(above_kw, table_kw, table_kw / efficiency)
    else:
        drawn_kw = above_kw / np.interp(above_kw, table_kw, efficiency)
    if np.isnan(idle_kw):
        return drawn_kw
    return drawn_kw - (first_kw - idle_kw) * (above_kw - np.asarray(power_kw)) / table_kw[0]


def running_loss_kw(problem: Problem, power_kw: ArrayLike) -> Array:
    """Return each row's loss while on. At a given AC power it is the same in both directions."""
    sizes_kw = np.abs(power_kw)
    return np.array([running_draw_kw(problem, i, row) - row for i, row in enumerate(sizes_kw)])


def kinds_of(*columns: np.ndarray) -> Numbers:
    """Number the inverters so that those with the same values have the same number."""
    values = np.nan_to_num(np.column_stack(columns), nan=-1)
    return np.unique(values, axis=0, return_inverse=True)[1].ravel()


def signs(problem: Problem) -> Array:
    """Return −1 for each step that charges, and 1 for the others."""
    return np.where(problem.order_kw < 0, -1.0, 1.0)


def stored_limits_kwh(problem: Problem) -> tuple[Array, Array]:
    """Return the least and the most energy that each battery may hold after each step."""
    high = np.repeat(problem.capacity_kwh[:, None], problem.order_kw.size, axis=1)
    low = np.zeros_like(high)
    low[:, -1], high[:, -1] = problem.min_left_kwh, np.minimum(problem.max_left_kwh, problem.capacity_kwh)
    return low, high


def _held_on(problem: Problem, wanted: Flags) -> Flags:
    """Return who is on, if each inverter stops as soon as it is not wanted and may stop."""
    on = wanted | (not problem.may_switch_off)
    for i in np.flatnonzero(problem.min_on_steps > 1):
        for step in np.flatnonzero(wanted[i]):
            if not (on[i, step - 1] if step else problem.on_at_start[i]):
                on[i, step : step + problem.min_on_steps[i]] = True
    return on


def evaluate(problem: Problem, power_kw: ArrayLike, on: ArrayLike | None = None) -> Schedule:
    """Work out a schedule's loss and the energy left, and list every limit that it breaks.

    Parameters
    ----------
    problem : Problem
        From `Case.problem`.
    power_kw : array_like
        The AC outputs, with a row per inverter and a column per step. [kW]
    on : array_like of bool, optional
        Who is on in each step. By default an inverter with no output is off, unless its minimum on time
        or the mode keeps it idling.

    Returns
    -------
    Schedule
        With its `loss_kwh` and its `faults`. A schedule that breaks a limit is reported, not refused.

    Notes
    -----
    An inverter that is on loses |u| / η(|u|) − |u|, and its battery gives u plus that loss.

    Examples
    --------
    >>> from hybridlab.studies.inverter_dispatch import Case
    >>> problem = Case.load().replace(order_kw=[96, 130]).problem()
    >>> evaluate(problem, [[0, 0], [0, 0], [96, 130]]).faults
    ('inverter 3 exceeds its rating',)
    """
    problem, power = complete(problem), np.array(power_kw, dtype=float)
    shape = (problem.rating_kw.size, problem.order_kw.size)
    if power.shape != shape or not np.isfinite(power).all():
        raise InputError(f"power_kw must be finite, with a row per inverter and a column per step: {shape}")
    running = _held_on(problem, power != 0) if on is None else np.array(on, dtype=bool)
    if running.shape != shape:
        raise InputError(f"on must have a row per inverter and a column per step: {shape}")
    charging, hours = problem.order_kw < 0, problem.step_h
    lost_kw = running_loss_kw(problem, power) * running
    stored_kwh = problem.energy_kwh[:, None] - hours * np.cumsum(power + lost_kw, axis=1)
    left_kwh, (low_kwh, high_kwh) = stored_kwh[:, -1], stored_limits_kwh(problem)
    breaches = {
        "step {} does not meet the order": np.abs(power.sum(axis=0) - problem.order_kw),
        "inverter {} has a negative output": (-power * ~charging).max(axis=1),
        "inverter {} discharges while the order charges": (power * charging).max(axis=1),
        "inverter {} exceeds its rating": np.abs(power).max(axis=1) - problem.rating_kw,
        "inverter {} has an output while it is off": np.abs(power * ~running).max(axis=1),
        "inverter {} is off when it must be on": (_held_on(problem, running) & ~running).any(axis=1),
        "battery {} ends too low": problem.min_left_kwh - left_kwh,
        "battery {} ends too high": left_kwh - high_kwh[:, -1],
    }
    if charging.any():  # otherwise the energy only falls, and the last step says it all
        breaches["battery {} runs empty"] = (low_kwh - stored_kwh)[:, :-1].max(axis=1, initial=0)
        breaches["battery {} overflows"] = (stored_kwh - high_kwh)[:, :-1].max(axis=1, initial=0)
    faults = [
        text.format(k + 1) for text, excess in breaches.items() for k in np.flatnonzero(excess > _TOLERANCE)
    ]
    loss_kwh = float(hours * (lost_kw + problem.night_kw[:, None] * ~running).sum())
    entered_kwh = float(hours * (np.abs(power).sum() + lost_kw[:, ~charging].sum()))
    entered_kwh += loss_kwh - hours * lost_kw.sum()
    before = np.column_stack([problem.on_at_start, running[:, :-1]])
    starts = (running & ~before).sum(axis=1) * problem.may_switch_off
    return Schedule(
        power,
        left_kwh,
        loss_kwh,
        float(100 * (1 - loss_kwh / entered_kwh)) if entered_kwh else np.nan,
        tuple(faults),
        on=running,
        stored_kwh=stored_kwh,
        starts=int(starts.sum()),
        start_cost_kwh=float(starts @ problem.start_cost_kwh),
    )
