"""A unit's range in pieces between its valve points, and the lines that lie under its cost on each."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from hybridlab.dispatch._model import Model

Piece = tuple[float, float]
APART = 1e-6  # knots closer than this are one


def valve_points(model: Model, i: int) -> list[float]:
    if not model.f[i]:
        return []
    return np.arange(model.min_mw[i], model.max_mw[i], math.pi / model.f[i]).tolist()


def merged(ranges: Iterable[Sequence[float]]) -> list[Piece]:
    """Return ranges in order, with those that touch joined."""
    joined: list[Piece] = []
    for start, end in sorted(map(tuple, ranges)):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def cut(low: float, high: float, places: list[float]) -> list[float]:
    """Return `low`, the places between that are apart from each other, and `high`."""
    ends = [low]
    for place in sorted(places):
        if ends[-1] + APART < place < high - APART:
            ends.append(place)
    return [*ends, high]


def alike(model: Model) -> list[list[int]]:
    """Return chains of units in which some optimum has each give at least as much as the next.

    They differ only in a, b and c, and each has nowhere a higher marginal cost than the next. So swapping two
    outputs that are out of order never costs more.
    """
    m = model
    chains: list[list[int]] = []
    low, high = (limit[0] for limit in m.output_limits())
    marginal = m.b + 2 * m.c * np.array([low, high])
    kind = [
        (m.e[i], m.f[i], low[i], high[i], m.ranges[i], m.emission_terms[1:, i].tolist() if m.emits else None)
        for i in range(m.units)
    ]
    for i in np.argsort(marginal.sum(axis=0), kind="stable").tolist():
        fits = (c for c in chains if kind[c[-1]] == kind[i] and (marginal[:, c[-1]] <= marginal[:, i]).all())
        if chain := next(fits, None):
            chain.append(i)
        else:
            chains.append([i])
    return chains


def is_convex(model: Model, i: int, piece: Piece) -> bool:
    """Say whether the quadratic bends up at least as much as the ripple bends down, all along a piece."""
    first, last = ((p - model.min_mw[i]) * model.f[i] / math.pi for p in piece)
    has_crest = math.floor(first - 0.5) != math.floor(last - 0.5)
    height = 1.0 if has_crest else max(abs(math.sin(math.pi * lobes)) for lobes in (first, last))
    return bool(2 * model.c[i] >= model.e[i] * model.f[i] ** 2 * height)


def sag_lines(model: Model, i: int, piece: Piece, seen: list[float]) -> list[tuple[float, float]]:
    """Return lines under the cost less its chord, each as its value at the piece's start and its rise."""
    (low, high), width = piece, piece[1] - piece[0]
    if width <= APART or model.c[i] <= 0:
        return []
    b, c, e, f, least = model.b[i], model.c[i], model.e[i], model.f[i], model.min_mw[i]
    sign = math.copysign(1, math.sin(f * ((low + high) / 2 - least)))
    places = np.array(cut(low, high, [*np.linspace(low, high, 3 if e else 9), *seen]))
    costs, shares = model.cost(places, i), (places - low) / width
    chord = costs[-1] - costs[0]
    rises = width * (b + 2 * c * places + sign * e * f * np.cos(f * (places - least))) - chord
    if is_convex(model, i, piece):
        return list(zip(costs - costs[0] - (chord + rises) * shares, rises, strict=True))
    # The cost is convex, concave, then convex. If it leaves its chord upwards at both ends, it stays above.
    if rises[0] >= 0 >= rises[-1]:
        return []
    return list(zip(-c * width**2 * shares**2, c * width**2 * (2 * shares - 1), strict=True))
