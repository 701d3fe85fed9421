"""The controllers. Each takes (case, event) and returns a rule from a `Reading` to a hydro set point."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from hybridlab._errors import InputError
from hybridlab.studies.dc_microgrid._case import Case
from hybridlab.studies.dc_microgrid._keys import Event
from hybridlab.studies.dc_microgrid._simulate import Controller, Reading, Rule

_SAME_TIME_S = 1e-9
_WORTH_ADJUSTING = 0.01  # of the hydro rating; the tracker's ripple must not restart the stages


def follow(case: Case, event: Event) -> Rule:
    """Ask the hydro plant for the measured load less PV.

    Parameters
    ----------
    case : Case
        The plant.
    event : Event
        The load and the irradiance through the run.

    Returns
    -------
    Rule
        A function from a `Reading` to the set point in kW.
    """
    return lambda now: now.load_kw - now.pv_kw


def baseline(case: Case, event: Event) -> Rule:
    """Wait until the load has settled, then cover what the battery cannot (Eq. 40).

    As in the paper, it knows which step is the last. A real one would have to wait longer to be sure.

    Parameters
    ----------
    case : Case
        The plant.
    event : Event
        The load and the irradiance through the run.

    Returns
    -------
    Rule
        A function from a `Reading` to the set point in kW.
    """
    settled_s, level_kw = event.load_kw[0]
    for time_s, load_kw in event.load_kw:
        if abs(load_kw - level_kw) >= (case.strategy.min_step_kw or 0.0):
            settled_s, level_kw = time_s, load_kw
    limit_kw = case.battery.power_kw

    def rule(now: Reading) -> float:
        if now.time_s <= settled_s:
            return now.set_point_kw
        net_kw = now.load_kw - now.pv_kw
        return min(max(now.set_point_kw, net_kw - limit_kw), net_kw + limit_kw)

    return rule


def replay(set_points: Sequence[Sequence[float]]) -> Controller:
    """Return a controller that plays back [time_s, kW] steps, whatever the plant does.

    Parameters
    ----------
    set_points : sequence of (float, float)
        Pairs of a time in s and the hydro plant's set point in kW. With none, it stays where it starts.

    Returns
    -------
    Controller
        To pass to `simulate` or `compare`.
    """
    steps = sorted(map(tuple, set_points), reverse=True)

    def rule(now: Reading) -> float:
        return next((kw for time_s, kw in steps if time_s <= now.time_s + _SAME_TIME_S), now.set_point_kw)

    return lambda case, event: rule


def estimate_load(history_kw: Sequence[float]) -> float:
    """Return the last load plus the mean absolute difference of every order (Eqs. 27–33).

    Parameters
    ----------
    history_kw : sequence of float
        The load levels so far in kW, oldest first.

    Returns
    -------
    float
        The estimate of the next load, in kW.

    Examples
    --------
    >>> round(estimate_load([10, 20, 27, 37, 52]), 2)
    69.17
    """
    differences = np.asarray(history_kw, dtype=float)
    if differences.ndim != 1 or not differences.size or not np.isfinite(differences).all():
        raise InputError("history_kw: must be a list of one or more loads")
    estimate_kw = differences[-1]
    while differences.size > 1:
        differences = np.abs(differences[1:] - differences[:-1])
        estimate_kw += differences.sum() / differences.size
    return float(estimate_kw)


class Aems:
    """The adaptive energy management strategy of Naik et al., as a state machine (their Fig. 11).

    `mode` is "waiting" until PV falls below the trigger, then "estimating". The first act of the energy
    controller makes it "adjusting". A load that is the same at three updates makes it "locked".

    Parameters
    ----------
    case : Case
        The plant, whose ``strategy`` block has the settings.
    event : Event
        Not read: the strategy knows only what it measures.
    """

    def __init__(self, case: Case, event: Event) -> None:
        self.mode: Literal["waiting", "estimating", "adjusting", "locked"] = "waiting"
        self._settings, self._trigger_kw = case.strategy, case.trigger_kw
        self._hydro_kw, self._battery_kw = case.hydro.power_kw, case.battery.power_kw
        self._lag = 1 - math.exp(-case.control_period_s / case.strategy.stage_s)
        self._step_kw = case.min_step_kw
        self._history_kw: list[float] = []
        self._updates_unchanged = 0
        self._next_update_s = self._staged_at_s = -math.inf
        self._from_kw = self._target_kw = self._command_kw = case.hydro.initial_kw

    def __call__(self, now: Reading) -> float:
        """Return the hydro plant's set point in kW."""
        low_sun = now.pv_kw < self._trigger_kw
        if not self._history_kw or abs(now.load_kw - self._history_kw[-1]) > self._step_kw:
            self._history_kw.append(now.load_kw)
            self._updates_unchanged = 0
            if self.mode == "locked":
                self.mode, self._next_update_s = "estimating" if low_sun else "adjusting", now.time_s
        if self.mode == "waiting":
            if not low_sun:
                return self._command_kw
            self.mode = "estimating"
        if self.mode != "locked" and now.time_s >= self._next_update_s - _SAME_TIME_S:
            self._update(now.time_s)
        if abs(now.battery_kw) >= self._settings.act_at * self._battery_kw:
            self._adjust(now)
        if self._command_kw != self._target_kw:
            self._stage(now.time_s)
        return self._command_kw

    def _update(self, time_s: float) -> None:
        self._next_update_s = time_s + self._settings.update_s
        self._updates_unchanged += 1
        if self._updates_unchanged == 3:
            self.mode = "locked"
        elif self.mode == "estimating":
            load_kw = self._history_kw[-1]
            ahead_kw = self._settings.lead * (estimate_load(self._history_kw) - load_kw)
            self._from_kw = self._target_kw = self._command_kw = min(load_kw + ahead_kw, self._hydro_kw)

    def _adjust(self, now: Reading) -> None:
        """Eqs. 34–35 and 37–38: aim for an idle battery if it discharges, and half power if it charges."""
        surplus_kw = self._settings.charge_aim * self._battery_kw if now.battery_kw < 0 else 0.0
        aim_kw = min(max(now.load_kw - now.pv_kw + surplus_kw, 0.0), self._hydro_kw)
        # With the set point already past the aim, the battery only bridges the turbine's delay.
        if math.copysign(1, now.battery_kw) * (aim_kw - self._target_kw) > _WORTH_ADJUSTING * self._hydro_kw:
            self._from_kw, self._target_kw, self._staged_at_s = self._command_kw, aim_kw, now.time_s
            self.mode, self._updates_unchanged = "adjusting", 0

    def _stage(self, time_s: float) -> None:
        """Eq. 36: the adjustment comes in equal stages, through a lag."""
        begun = 1 + (time_s - self._staged_at_s + _SAME_TIME_S) // self._settings.stage_s
        share = min(begun / self._settings.stages, 1.0)
        staged_kw = self._from_kw + share * (self._target_kw - self._from_kw)
        self._command_kw += self._lag * (staged_kw - self._command_kw)
