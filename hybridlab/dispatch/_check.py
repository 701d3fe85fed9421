"""The true cost of any schedule, the constraints that it breaks, and whether a claimed cost can be right."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hybridlab._errors import InputError
from hybridlab.dispatch import _typed
from hybridlab.dispatch._audit import Audit
from hybridlab.dispatch._model import Array, Model
from hybridlab.dispatch._solve import number, solve
from hybridlab.dispatch._system import STANDARD, System, columns, model_of
from hybridlab.io._numbers import possible_marks, to_float

_NOISE = 1e-6  # in MW, in 10⁴ m³ and in $
# Papers meet the balance to a few kW, and print their loss coefficients rounded.
_PRINTED_TOLERANCE_MW = 0.005
_WATER = "10⁴ m³"
_SUBJECTS = {
    "balance": "balance",
    "output": "unit {}",
    "ramps": "unit {} ramps",
    "power": "reservoir {} power",
    "discharge": "reservoir {} discharge",
    "volume": "reservoir {} volume",
}


def _half_steps(model: Model, typed: _typed.Typed, decimals: int | None) -> Array:
    if decimals is not None:
        return np.full(typed.values.shape, 0.5 * 10.0**-decimals)
    blocks = zip(model.split(typed.values), model.split(typed.decimals), strict=True)
    return np.hstack([_typed.half_steps(_typed.Typed(*block)) for block in blocks])


def _with_roundings(m: Model, values: Array, steps: Array) -> tuple[Array, dict[str, Array]]:
    """Return the whole schedule, and how far its rounding can have moved each quantity that has a limit."""
    (p, q), (p_step, q_step) = m.split(values), m.split(steps)
    volumes, volume_step = m.volumes(q), np.cumsum(q_step + m.arrivals(q_step), axis=0)
    hydro = m.hydro(volumes, q)
    corners = [m.hydro(volumes + a * volume_step, q + b * q_step) for a in (-1, 1) for b in (-1, 1)]
    hydro_step = np.abs(corners - hydro).max(axis=0)
    if np.isnan(p).all():  # the lone thermal unit gives the rest
        p = m.demand[:, None] - hydro.sum(axis=1, keepdims=True)
        p_step = hydro_step.sum(axis=1, keepdims=True)
    return np.hstack([p, q]), {
        "balance": ((abs(m.gain(p)) * p_step).sum(axis=1) + hydro_step.sum(axis=1))[:, None],
        "output": p_step,
        "ramps": p_step + np.vstack([np.zeros(m.units), p_step[:-1]]),
        "power": hydro_step,
        "discharge": q_step,
        "volume": volume_step,
    }


def _breaches(m: Model, schedule: Array, roundings: dict[str, Array], tolerance_mw: float) -> pd.DataFrame:
    """Return the breaches that rounding cannot explain, hour by hour."""
    p, rows = m.split(schedule)[0], []
    for (quantity, fault), excess in m.excesses(schedule).items():
        rounding, is_balance = roundings[quantity], quantity == "balance"
        is_water = quantity in ("discharge", "volume")
        for t, k in np.argwhere(excess > rounding + _NOISE):
            hour = f"hour {t + 1}: " if m.hours > 1 else ""
            name = f"{hour}{_SUBJECTS[quantity].format(k + 1)} {fault}" + f" ({_WATER})" * is_water
            tolerated = is_balance and excess[t, k] <= rounding[t, k] + tolerance_mw
            worth = excess[t, k] * _price(m, p[t]) if is_balance else np.nan
            rows.append(
                (t, name, excess[t, k], _WATER if is_water else "MW", rounding[t, k], tolerated, worth)
            )
    headings = ["constraint", "amount", "unit", "rounding", "tolerated", "worth_usd"]
    table = pd.DataFrame([row[1:] for row in sorted(rows, key=lambda row: row[0])], columns=headings)
    table = table.astype({"constraint": str, "amount": float, "tolerated": bool, "worth_usd": float})
    return table.set_index("constraint")


def _hours(m: Model, schedule: Array) -> pd.DataFrame:
    p, q = m.split(schedule)
    volumes = m.volumes(q)
    hydro = m.hydro(volumes, q)
    hours = {
        "demand_mw": m.demand,
        "loss_mw": m.loss(p),
        "shortfall_mw": m.demand - m.delivered(p) - hydro.sum(axis=1),
        "cost_usd": m.cost(p).sum(axis=1),
        **dict(zip(columns(m), schedule.T, strict=True)),
    }
    for letter, block in ("V", volumes), ("Ph", hydro):
        hours |= {f"{letter}{r + 1}": block[:, r] for r in range(m.reservoirs)}
    return pd.DataFrame(hours, pd.RangeIndex(1, m.hours + 1, name="hour"))


def _audit(system: System, values: Array, steps: Array, tolerance_mw: float) -> Audit:
    """Return what can be said of a schedule without solving the system."""
    m = model_of(system)
    schedule, roundings = _with_roundings(m, values, steps)
    p, p_step = m.split(schedule)[0], roundings["output"]
    demand = f" at {m.demand[0]:,.10g} MW" if m.hours == 1 else ""
    with np.errstate(over="ignore"):  # far beyond a unit's limits
        emission = float(m.emission(p).sum()) if m.emits else None
    return Audit(
        system=system.name + demand + f" (convention {system.convention})" * (system.convention != STANDARD),
        cost=float(m.cost(p).sum()),
        emission=emission,
        breaches=_breaches(m, schedule, roundings, tolerance_mw),
        hours=_hours(m, schedule),
        cost_rounding=float((p_step * (abs(m.b + 2 * m.c * p) + abs(m.c) * p_step + m.e * m.f)).sum()),
        conventions=pd.DataFrame(),
    )


def _price(model: Model, p: Array) -> float:
    """Return about what one more MW costs: the typical marginal cost of the units between their limits."""
    prices, free = abs((model.b + 2 * model.c * p) / model.gain(p)), (model.min_mw < p) & (p < model.max_mw)
    return float(np.median(prices[free] if free.any() else prices))


def _claim(claimed: float | str, near: float) -> tuple[float, float]:
    """Return a claimed cost, and how far it can be from the one that was rounded to it."""
    if not isinstance(claimed, str):
        value = number("claimed", claimed)
        return value, 0.5 * 10.0 ** -_typed.decimals_of(value)
    text = claimed.replace("$/h", "").replace("$", "").strip()
    readings = [
        (to_float(text, mark), 0.5 * 10.0 ** -_typed.written_decimals(text, mark))
        for mark in possible_marks(text)
    ]
    if not (readings := [reading for reading in readings if np.isfinite(reading[0])]):
        raise InputError(f"claimed: {claimed!r} is not a number")
    return min(readings, key=lambda reading: abs(reading[0] - near))  # 15,450 is not 15.45


def _possible(
    system: System, most: float, known: float, time_limit_s: float | None
) -> tuple[bool | None, float]:
    """Return whether a schedule can cost `most` or less, and the bound. One is known that costs `known`."""
    # On a day, a rough answer often settles it. With clipped hydro power, the last dollars take minutes.
    closest = 0.05 if model_of(system).clips_hydro else 0.0
    for gap_pct in (2.0, closest) if system.hours > 1 else (closest,):
        best = solve(system, time_limit_s=time_limit_s, gap_pct=gap_pct)
        if most < best.lower_bound - _NOISE:
            return False, best.lower_bound
        if best.closed or most >= min(best.cost, known):
            return True, best.lower_bound
    return None, best.lower_bound


def check(
    system: System,
    schedule_mw: ArrayLike | pd.DataFrame | str | os.PathLike[str],
    claimed: float | str | None = None,
    *,
    decimals: int | None = None,
    tolerance_mw: float | None = None,
    column: str | int | None = None,
    time_limit_s: float | None = None,
) -> Audit:
    """Return the true cost of a schedule, the constraints that it breaks, and a verdict on a claimed cost.

    A breach counts only if the rounding of the printed numbers cannot explain it. The schedule is also
    checked under each of the system's other conventions.

    Parameters
    ----------
    system : System
        From `dispatch.system`.
    schedule_mw : array_like, pandas.Series, pandas.DataFrame or path
        Each unit's output in MW, with a row for each hour. A cascade's discharges, in 10⁴ m³/h, follow the
        outputs, and its lone thermal unit may be left out. A table or a text file may be laid out as in a
        paper, with headings such as P1 and Q1, and with totals.
    claimed : float or str, optional
        The cost that is claimed for it, in $. As text, it keeps its trailing zeros as precision.
    decimals : int, optional
        The decimals to which the schedule was rounded. By default they are read from its numbers, and a
        schedule of whole numbers is taken as exact.
    tolerance_mw : float, optional
        An imbalance of up to this many MW beyond rounding is listed, but leaves the schedule feasible. The
        default is 0.005 for a rounded schedule, and 0 for one at full precision.
    column : str or int, optional
        The heading, or the number from 1, of the schedule to check in a table that has several.
    time_limit_s : float, optional
        As for `solve`, which is called only if there is a claim.

    Returns
    -------
    Audit
        With `cost`, `feasible`, `violations`, `feasible_under`, `claim_matches` and `claim_possible`.

    Examples
    --------
    >>> from hybridlab import dispatch
    >>> audit = dispatch.check(dispatch.system("valve3"), [300.0, 400.0, 148.0], claimed=8200)
    >>> audit.feasible, audit.violations, audit.claim_possible
    (False, {'balance shortfall': 2.0}, False)
    """
    model = model_of(system)
    if decimals is not None and (number("decimals", decimals, 0) % 1 or decimals > 15):
        raise InputError(f"decimals: must be a whole number from 0 to 15, not {decimals!r}")
    typed = _typed.read(schedule_mw, model, column)
    steps = _half_steps(model, typed, decimals)
    if tolerance_mw is None:
        tolerance_mw = _PRINTED_TOLERANCE_MW if steps.max() > 1e-8 else 0.0
    given = typed.values, steps, number("tolerance_mw", tolerance_mw, 0)
    audit = _audit(system, *given)
    claim = None if claimed is None else _claim(claimed, audit.cost)

    def judged(own: System, found: Audit, solving: bool) -> dict[str, Any]:
        verdicts: dict[str, Any] = {"claim_matches": None, "claim_possible": None, "lower_bound": None}
        if claim:
            verdicts["claim_matches"] = abs(found.cost - claim[0]) <= found.cost_rounding + claim[1] + _NOISE
        if claim and solving:
            known = np.inf if found.violations else found.cost + found.cost_rounding
            verdicts["claim_possible"], verdicts["lower_bound"] = _possible(
                own, sum(claim), known, time_limit_s
            )
        return verdicts

    audit = replace(audit, claimed=claim[0] if claim else None, **judged(system, audit, solving=True))
    # A claim that only the rounding or a tolerated shortfall puts below the bound needs no other convention.
    solving = audit.claim_possible is False and not (audit.feasible and audit.claim_matches)
    rows = {}
    for other in system._alternatives():
        found = _audit(other, *given)
        about = other.conventions.get(other.convention, "the file's own numbers")
        try:
            verdicts = judged(other, found, solving)
        except InputError:  # this convention cannot meet the demand
            verdicts = judged(other, found, solving=False)
        rows[other.convention] = {"about": about, "feasible": found.feasible, "cost": found.cost} | verdicts
    headings = ["about", "feasible", "cost", "claim_matches", "claim_possible", "lower_bound"]
    table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="convention"), headings, dtype=object)
    return replace(audit, conventions=table.astype({"feasible": bool, "cost": float, "lower_bound": float}))
