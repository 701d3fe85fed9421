"""From an optimiser's point to a schedule that keeps the balance, and its cost, compiled.

A point holds the wanted outputs and discharges, hour by hour. A feasible schedule decodes to itself.
"""

import math
from typing import Any

import numpy as np

from hybridlab._jit import inlined, kernel
from hybridlab.dispatch._model import Array, Model
from hybridlab.models.reservoir import next_volume, reachable_volumes

# The rows of `units`. The BY rows weigh a unit's share of a mismatch.
A, B, C, E, RIPPLES_PER_MW, MIN, MAX, UP, DOWN, INITIAL, BY_DISTANCE, BY_ROOM, LOSS = range(13)
# The columns of `water`, after the power curve's six. The hourly inflows come last.
MIN_MW, MAX_MW, FLOOR, CEILING, FIRST, FINAL, MIN_Q, MAX_Q = range(6, 14)
INTO, DELAY, AT_START, CLIPS, INFLOW = range(14, 19)
# The rows of the scratch array of one hour.
_OUTPUT, _LOW, _HIGH, _PIECE_LOW, _PIECE_HIGH, _SHARE = range(6)
_EXACT = 1e-9
_ROOM_WEIGHT = 1e-6  # so that a unit on a valve point still moves when no other can
# sin(πy)/y in powers of y², highest first. For y up to 1/2 the series is exact to rounding.
_SINE = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(9, -1, -1))


@inlined
def _sum(work: Array, row: int) -> float:
    """Add up a row in four strands: quicker than one, and in the same order on every processor."""
    count = work.shape[1]
    a = b = c = d = 0.0
    for i in range(0, count - 3, 4):
        a, b, c, d = a + work[row, i], b + work[row, i + 1], c + work[row, i + 2], d + work[row, i + 3]
    for i in range(count - count % 4, count):
        a += work[row, i]
    return (a + b) + (c + d)


@inlined
def _off_valve_point(ripples: float) -> float:
    return abs(ripples - np.rint(ripples))


@inlined
def ripple(ripples: float) -> float:
    """Return |sin(π·ripples)|. Unlike the library's sine, a polynomial lets a loop vectorise."""
    y, total = _off_valve_point(ripples), 0.0
    for coefficient in _SINE:
        total = total * (y * y) + coefficient
    return total * y


@inlined
def _settle(work: Array, zones: Array, i: int, wanted: float) -> None:
    """Put unit i at the allowed output nearest to `wanted`, and note its range between zones."""
    low, high = work[_LOW, i], work[_HIGH, i]
    p = min(max(wanted, low), high)
    for k in range(zones.shape[1]):
        start, end = zones[i, k, 0], zones[i, k, 1]
        if start < p < end:
            p = start if start >= low and (p - start < end - p or end > high) else end
    for k in range(zones.shape[1]):
        start, end = zones[i, k, 0], zones[i, k, 1]
        if start < end:
            low, high = (max(low, end), high) if p >= end else (low, min(high, start))
    work[_OUTPUT, i], work[_PIECE_LOW, i], work[_PIECE_HIGH, i] = p, low, high


@inlined
def _cross_a_zone(work: Array, zones: Array, short: float) -> bool:
    """Move one unit across the narrowest zone that stands in the way, if there is one."""
    unit, width, target = -1, np.inf, 0.0
    for i in range(zones.shape[0]):
        for k in range(zones.shape[1]):
            near, far = (zones[i, k, 0], zones[i, k, 1]) if short > 0 else (zones[i, k, 1], zones[i, k, 0])
            if (
                work[_OUTPUT, i] == near
                and work[_LOW, i] <= far <= work[_HIGH, i]
                and 0 < abs(far - near) < width
            ):
                unit, width, target = i, abs(far - near), far
    if unit >= 0:
        _settle(work, zones, unit, target)
    return unit >= 0


@inlined
def _balance(work: Array, units: Array, zones: Array, losses: Array, demand: float) -> float:
    """Share out the mismatch among the units, and return what is left of it in MW."""
    count, crossings, short = units.shape[1], 0, 0.0
    for _ in range(4 * count + 8):
        short = demand - _sum(work, _OUTPUT)
        for i in range(len(losses)):
            short += units[LOSS, i] * work[_OUTPUT, i]
            for j in range(count):
                short += work[_OUTPUT, i] * losses[i, j] * work[_OUTPUT, j]
        if abs(short) <= _EXACT:
            return 0.0
        edge = _PIECE_HIGH if short > 0 else _PIECE_LOW
        for i in range(count):
            room = abs(work[edge, i] - work[_OUTPUT, i])
            off = _off_valve_point((work[_OUTPUT, i] - units[MIN, i]) * units[RIPPLES_PER_MW, i])
            work[_SHARE, i] = off * np.sqrt(room) * units[BY_DISTANCE, i] + room * units[BY_ROOM, i]
        slope, bend = _sum(work, _SHARE), 0.0
        if slope == 0:
            crossings += 1
            if crossings > 2 * count or not _cross_a_zone(work, zones, short):
                break
            continue
        for i in range(len(losses)):
            slope -= units[LOSS, i] * work[_SHARE, i]
            for j in range(count):
                slope -= 2 * work[_SHARE, i] * losses[i, j] * work[_OUTPUT, j]
                bend += work[_SHARE, i] * losses[i, j] * work[_SHARE, j]
        step = 2 * short / (slope + np.sqrt(max(slope**2 - 4 * bend * short, 0.0)))
        for i in range(count):
            moved = work[_OUTPUT, i] + step * work[_SHARE, i]
            work[_OUTPUT, i] = min(max(moved, work[_PIECE_LOW, i]), work[_PIECE_HIGH, i])
    return abs(short)


@inlined
def _release(x: Array, water: Array, schedule: Array, hydro: Array) -> float:
    """Fill in the discharges from upstream down, add their power to `hydro`, and return the breaches."""
    hours, count = len(schedule), len(water)
    width, first = x.size // hours, schedule.shape[1] - count
    inflow, least, most, broken = np.empty(hours), np.empty(hours), np.empty(hours), 0.0
    for r in range(count):
        plant, column = water[r], width - count + r
        excess, room_down, room_up = plant[FINAL] - plant[FIRST], 0.0, 0.0
        for t in range(hours):
            inflow[t] = plant[INFLOW + t]
            for above in range(r):
                if water[above, INTO] == r and t >= water[above, DELAY]:
                    inflow[t] += schedule[t - int(water[above, DELAY]), first + above]
            least[hours - 1 - t], most[hours - 1 - t] = plant[MIN_Q] - inflow[t], plant[MAX_Q] - inflow[t]
            wanted = x[t * width + column]
            excess += wanted - inflow[t]
            room_down += wanted - plant[MIN_Q]
            room_up += plant[MAX_Q] - wanted
        # Every hour gives up a share of the day's excess, so that it does not all fall on the last ones.
        limit = plant[MIN_Q] if excess > 0 else plant[MAX_Q]
        share = min(abs(excess) / max(room_down if excess > 0 else room_up, _EXACT), 1.0)
        back = reachable_volumes(plant[FINAL], least, most, plant[FLOOR], plant[CEILING])
        volume = plant[FIRST]
        for t in range(hours):
            low = high = plant[FINAL]
            if t < hours - 1:
                low, high = (
                    max(back[0, hours - 2 - t], plant[FLOOR]),
                    min(back[1, hours - 2 - t], plant[CEILING]),
                )
            full, wanted = volume + inflow[t], x[t * width + column]
            after = next_volume(
                full - wanted - share * (limit - wanted), full, plant[MIN_Q], plant[MAX_Q], low, high
            )
            q, v = full - after, volume if plant[AT_START] else after
            power = v * (plant[0] * v + plant[2] * q + plant[3]) + q * (plant[1] * q + plant[4]) + plant[5]
            power = max(power, 0.0) if plant[CLIPS] else power
            breach = max(plant[MIN_MW] - power, power - plant[MAX_MW], plant[MIN_Q] - q, q - plant[MAX_Q])
            breach = max(breach, plant[FLOOR] - after)
            broken += breach if breach > _EXACT else 0.0
            schedule[t, first + r], volume = q, after
            hydro[t] += power
    return broken


@kernel
def _decode(
    x: Array, units: Array, zones: Array, losses: Array, demand: Array, water: Array
) -> tuple[Array, float]:
    """Return the schedule, and the sum of the breaches that could not be repaired."""
    hours, count = len(demand), units.shape[1]
    width = x.size // hours
    schedule, work = np.empty((hours, count + len(water))), np.empty((6, count))
    hydro, broken = demand, 0.0
    if len(water):
        hydro = np.zeros(hours)
        broken = _release(x, water, schedule, hydro)
    for t in range(hours):
        for i in range(count):
            before = schedule[t - 1, i] if t else units[INITIAL, i]
            # With no output before, these are NaN, and the comparisons fail.
            low, high = before - units[DOWN, i], before + units[UP, i]
            work[_LOW, i] = work[_PIECE_LOW, i] = low if low > units[MIN, i] else units[MIN, i]
            work[_HIGH, i] = work[_PIECE_HIGH, i] = high if high < units[MAX, i] else units[MAX, i]
        # A cascade's lone unit has no variable. It reads a discharge here, and the balance then sets it.
        wanted = x[t * width :]
        for i in range(count):
            work[_OUTPUT, i] = min(max(wanted[i], work[_LOW, i]), work[_HIGH, i])
        for i in range(count if zones.shape[1] else 0):
            _settle(work, zones, i, wanted[i])
        broken += _balance(work, units, zones, losses, demand[t] - hydro[t] if len(water) else demand[t])
        for i in range(count):
            schedule[t, i] = work[_OUTPUT, i]
    return schedule, broken


@kernel
def cost(
    x: Array, units: Array, zones: Array, losses: Array, demand: Array, water: Array, dearest: float
) -> float:
    """Return the cost of the point's schedule. An infeasible one costs more than any feasible one."""
    if x.size != len(demand) * (len(water) + (units.shape[1] if units.shape[1] > 1 or not len(water) else 0)):
        raise ValueError("x must have one number for each pair of bounds")
    schedule, broken = _decode(x, units, zones, losses, demand, water)
    if broken != 0:
        return dearest + broken
    total = 0.0
    for t in range(len(demand)):
        for i in range(units.shape[1]):
            p = schedule[t, i]
            valves = units[E, i] * ripple((p - units[MIN, i]) * units[RIPPLES_PER_MW, i])
            schedule[t, i] = units[A, i] + p * (units[B, i] + p * units[C, i]) + valves
        for i in range(units.shape[1], schedule.shape[1]):
            schedule[t, i] = 0.0  # water is free
        total += _sum(schedule, t)
    return total


@kernel
def breach(
    x: Array, units: Array, zones: Array, losses: Array, demand: Array, water: Array, dearest: float
) -> float:
    return _decode(x, units, zones, losses, demand, water)[1]


def tables(model: Model, spare_valve_points: bool) -> tuple[Array, Array, Array, Array, Array]:
    """Return `units`, `zones`, `losses`, `demand` and `water`, of the same types for every system."""
    m = model
    spacing = np.divide(np.pi, m.f, out=np.zeros(m.units), where=(m.f > 0) & spare_valve_points)
    by_distance = spacing / np.sqrt(np.maximum(m.max_mw - m.min_mw, _EXACT))
    units = [m.a, m.b, m.c, m.e, m.f / np.pi, m.min_mw, m.max_mw, m.ramp_up, m.ramp_down, m.initial_mw]
    route = np.tile([-1.0, 0.0, m.uses_start_volume, m.clips_hydro], (m.reservoirs, 1))
    for above, below, delay in m.links:
        route[above, :2] = below, delay
    limits = [m.min_hydro, m.max_hydro, m.min_volume, m.max_volume, m.initial_volume, m.final_volume]
    water = np.column_stack([m.power_terms.T, *limits, m.min_discharge, m.max_discharge, route, m.inflow.T])
    return (
        np.array([*units, by_distance, np.where(spacing > 0, _ROOM_WEIGHT, 1.0), m.loss_linear]),
        m.zones.copy(),
        m.loss_matrix.copy() if m.has_losses else np.zeros((0, 0)),
        m.demand + m.loss_constant,
        water.copy(order="C"),
    )


def bounds(model: Model) -> Array:
    """Return a (low, high) pair for each variable. A lone unit beside reservoirs needs none."""
    first = int(model.units == 1 and model.reservoirs > 0)
    discharges = (np.tile(limit, (model.hours, 1)) for limit in (model.min_discharge, model.max_discharge))
    ends = [
        np.hstack([p[:, first:], q]).ravel() for p, q in zip(model.output_limits(), discharges, strict=True)
    ]
    return np.column_stack(ends)


def problem(model: Model, spare_valve_points: bool) -> dict[str, Any]:
    dearest = abs(model.a) + model.max_mw * (abs(model.b) + model.max_mw * abs(model.c)) + model.e
    arguments = (*tables(model, spare_valve_points), float(model.hours * dearest.sum()))
    always_feasible = model.hours == 1 and not model.zones.size and not model.reservoirs
    limits = {} if always_feasible else {"constraints": breach}
    return {"fun": cost, "bounds": bounds(model), "args": arguments, **limits}


def decode(model: Model, x: Array, spare_valve_points: bool) -> Array:
    return _decode(x, *tables(model, spare_valve_points))[0]
