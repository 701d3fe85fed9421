"""Good schedules for a day with valve points, where branching on all its hours at once finds few.

A move takes two or three units and draws some other ways for them to share their load in each hour. Dynamic
programming then picks the cheapest path through the day that keeps the ramps. Noise on the costs, lowered
step by step, lets it leave a local optimum. Nothing here bears on the bound.
"""

import numpy as np

from hybridlab._jit import inlined, kernel
from hybridlab.dispatch._encoding import DOWN, INITIAL, LOSS, MAX, MIN, RIPPLES_PER_MW, UP, A, B, C, E, ripple
from hybridlab.dispatch._model import Array

_WAYS = 24
_SLACK = 1e-8
_part = inlined(_nrt=False)  # what allocates nothing needs no reference counts, which are slow


@_part
def _draw(units: Array, i: int, now: float, before: float, random: np.random.Generator) -> float:
    """Return an output worth trying: this one, a valve point or limit, or a full ramp away from one."""
    low, high = units[MIN, i], units[MAX, i]
    if not np.isnan(before):
        low, high = max(low, before - units[DOWN, i]), min(high, before + units[UP, i])
    kind, p = random.random(), low + (high - low) * (2 * random.random() - 0.5)
    if kind < 0.25:
        p = now
    elif units[RIPPLES_PER_MW, i] > 0:
        shift = 0.0 if kind < 0.8 else units[DOWN, i] if kind < 0.9 else -units[UP, i]
        shift = shift if abs(shift) < np.inf else 0.0
        ripples = np.rint((p - shift - units[MIN, i]) * units[RIPPLES_PER_MW, i])
        p = min(units[MIN, i] + ripples / units[RIPPLES_PER_MW, i], units[MAX, i]) + shift
    return min(max(p, low), high)


@_part
def _make_up(way: Array, free: int, now: Array, chosen: Array, gain: Array, losses: Array) -> None:
    """Let the free unit make up for the others, and for the change in the losses."""
    short, slope = 0.0, gain[free]
    bend = losses[chosen[free], chosen[free]] if len(losses) else 0.0
    for a in range(len(chosen)):
        step = way[a] - now[chosen[a]]
        short -= gain[a] * step
        for b in range(len(chosen) if len(losses) else 0):
            short += step * losses[chosen[a], chosen[b]] * (way[b] - now[chosen[b]])
            slope -= 2 * step * losses[chosen[a], chosen[b]] if b == free else 0.0
    way[free] += 2 * short / (slope + np.sqrt(slope**2 - 4 * bend * short))


@_part
def _is_allowed(units: Array, zones: Array, i: int, p: float, first_hour: bool) -> bool:
    """Say whether an output keeps its unit's limits and zones, and the ramp into the first hour."""
    allowed = units[MIN, i] - _SLACK <= p <= units[MAX, i] + _SLACK
    rise = p - units[INITIAL, i] if first_hour else 0.0
    allowed &= not (rise > units[UP, i] + _SLACK or -rise > units[DOWN, i] + _SLACK)
    for k in range(zones.shape[1]):
        allowed &= not zones[i, k, 0] + _SLACK < p < zones[i, k, 1] - _SLACK
    return bool(allowed)


@_part
def _keeps_ramps(units: Array, chosen: Array, before: Array, way: Array) -> bool:
    fits = True
    for a in range(len(chosen)):
        fits &= -units[DOWN, chosen[a]] - _SLACK <= way[a] - before[a] <= units[UP, chosen[a]] + _SLACK
    return fits


@kernel
def sweep(
    p: Array, units: Array, zones: Array, losses: Array, noise: float, moves: int, random: np.random.Generator
) -> None:
    """Make `moves` moves on feasible outputs `p` in place, leaving each hour's delivered power as it is."""
    hours, count = p.shape
    ways, totals = np.empty((hours, _WAYS, 3)), np.empty((hours, _WAYS))
    parents, order = np.zeros((hours, _WAYS), np.int64), np.arange(count)
    gain, kept = np.ones(3), 1
    for _ in range(moves):
        size = 3 if count > 2 and random.random() < 0.7 else 2
        for a in range(size):
            other = a + int(random.random() * (count - a))
            order[a], order[other] = order[other], order[a]
        chosen = order[:size]
        for t in range(hours):
            for a in range(size if len(losses) else 0):
                gain[a] = 1 - units[LOSS, chosen[a]]
                for j in range(count):
                    gain[a] -= 2 * losses[chosen[a], j] * p[t, j]
            found = 0
            for attempt in range(2 * _WAYS):  # the first is the present way, so a path always exists
                way = ways[t, found]
                parent, free = int(random.random() * kept), int(random.random() * size)
                for a in range(size):
                    i, way[a] = chosen[a], p[t, chosen[a]]
                    if attempt and a != free:
                        before = ways[t - 1, parent, a] if t else units[INITIAL, i]
                        way[a] = _draw(units, i, way[a], before, random)
                _make_up(way, free, p[t], chosen, gain, losses)

                allowed = True
                for a in range(size if attempt else 0):
                    allowed &= _is_allowed(units, zones, chosen[a], way[a], t == 0)
                for k in range(found if allowed else 0):
                    allowed &= abs(ways[t, k, 0] - way[0]) + abs(ways[t, k, 1] - way[1]) > _SLACK
                if not allowed:
                    continue

                total = np.inf if t else 0.0
                for k in range(kept if t else 0):
                    if totals[t - 1, k] < total and (
                        attempt == k == 0 or _keeps_ramps(units, chosen, ways[t - 1, k], way)
                    ):
                        total, parents[t, found] = totals[t - 1, k], k
                if total == np.inf:
                    continue
                for a in range(size):
                    i = chosen[a]
                    total += units[A, i] + way[a] * (units[B, i] + way[a] * units[C, i])
                    total += units[E, i] * ripple((way[a] - units[MIN, i]) * units[RIPPLES_PER_MW, i])
                totals[t, found] = total + noise * np.log(-np.log(random.random()))
                found += 1
                if found == _WAYS:
                    break
            kept = found
        last = 0
        for k in range(kept):
            last = k if totals[hours - 1, k] < totals[hours - 1, last] else last
        for t in range(hours - 1, -1, -1):
            for a in range(size):
                p[t, chosen[a]] = ways[t, last, a]
            last = parents[t, last]
