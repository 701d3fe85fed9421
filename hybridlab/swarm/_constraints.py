"""Constraints in scipy's forms, and the repair that moves a point onto them.

A random point never meets an equality, so ranking by violation cannot steer a search along one. Instead each
point takes Gauss–Newton steps to the constraints before it is evaluated. They cost no call of the objective.
As a rule only the point moves and not its agent, or the agents would soon crowd together.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hybridlab._errors import InputError
from hybridlab.swarm._state import Array, Indices

_RTOL = 1e-10  # an equality is met to this share of the size of its terms
_LOOSEST = 1e-6  # but never to less than this share of its right side, or of 1
_THIN = 1e-2  # a nonlinear band this narrow, on the same scale, is as hard to hit as an equality
_STEPS, _FRESH_SLOPES_EVERY = 24, 4
_DIFFERENCE = 1e-7  # of a variable's size, for slopes


def by_rows(
    name: str, fun: Callable[..., Any], args: tuple[Any, ...], points: Array, vectorized: bool
) -> Array:
    """Return a row of values for each row of `points`. A vectorized function takes them as columns."""
    returned = fun(points.T.copy(), *args) if vectorized else [fun(x, *args) for x in points.copy()]
    try:
        values = np.array(returned)
    except ValueError:
        raise InputError(f"{name} must return equally many numbers for every point") from None
    if values.dtype.kind not in "biuf":
        raise InputError(f"{name} must return numbers, not {values.flat[0]!r}")
    if not vectorized:
        return values.reshape(len(points), -1).astype(float)
    if values.ndim not in (1, 2) or values.shape[-1] != len(points):
        raise InputError(
            f"{name} is vectorized, so it gets a column for each point and must return one too: "
            f"x had the shape {points.T.shape}, and the result {values.shape}"
        )
    return np.atleast_2d(values).T.astype(float)


def total_excess(constraints: Callable[..., Any], x: Array, *args: Any) -> Any:
    """Return one sum for a point, so that a plain function may give more values for some than for others."""
    return np.maximum(constraints(x, *args), 0.0).sum()


class _Block(NamedTuple):
    """low ≤ values(points) ≤ high. `matrix` is there if that is linear."""

    values: Callable[[Array], Array]
    low: Array
    high: Array
    matrix: Array | None = None

    def is_repaired(self) -> bool:
        # A nonlinear inequality may be slow to compute, and ranking by violation serves it well enough.
        width = self.high - self.low
        thin = np.isfinite(width) & (width <= _THIN * np.maximum(1, np.abs(self.high)))
        return self.matrix is not None or bool(thin.any())


def _block(name: str, given: Any, args: tuple[Any, ...], centre: Array, vectorized: bool) -> _Block:
    if callable(given):
        excess = given if vectorized else partial(total_excess, given)
        return _Block(
            partial(by_rows, name, excess, args, vectorized=vectorized), np.array(-np.inf), np.array(0.0)
        )
    from scipy import optimize, sparse

    if isinstance(given, Mapping) and given.get("type") in ("eq", "ineq") and callable(given.get("fun")):
        values = partial(by_rows, name, given["fun"], tuple(given.get("args", ())), vectorized=vectorized)
        matrix, limits = None, (0.0, 0.0 if given["type"] == "eq" else np.inf)
    elif isinstance(given, optimize.NonlinearConstraint):
        values = partial(by_rows, name, given.fun, (), vectorized=vectorized)
        matrix, limits = None, (given.lb, given.ub)
    elif isinstance(given, optimize.LinearConstraint | optimize.Bounds):
        raw: Any = np.eye(centre.size) if isinstance(given, optimize.Bounds) else given.A
        matrix = np.array(raw.toarray() if sparse.issparse(raw) else raw, dtype=float)
        if matrix.shape[1] != centre.size or not np.isfinite(matrix).all():
            raise InputError(f"{name}: A needs a finite column for each of the {centre.size} variables")
        values, limits = partial(_product, matrix), (given.lb, given.ub)
    else:
        raise InputError(
            f"{name} must be a function of (x, *args), a LinearConstraint, a NonlinearConstraint, Bounds, "
            f"or a dict with a `type` ('eq' or 'ineq') and a `fun`; not {given!r}"
        )
    count = values(centre[None]).shape[1]
    try:
        low, high = (np.broadcast_to(np.array(limit, dtype=float), count) for limit in limits)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} has {count} values, so lb and ub must each be 1 or {count} numbers"
        ) from None
    if not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
        raise InputError(f"{name} can never be met: lb is above ub, NaN, or infinite on the wrong side")
    return _Block(values, low, high, matrix)


def _product(matrix: Array, points: Array) -> Array:
    return points @ matrix.T


def _beyond(values: Array, low: Array, high: Array) -> Array:
    """Return how far each value is outside its limits. NaN stays NaN."""
    with np.errstate(invalid="ignore"):  # an infinite value within an infinite limit
        return np.where((low <= values) & (values <= high), 0.0, np.maximum(low - values, values - high))


class Constraints:
    """All the constraints of a problem."""

    def __init__(
        self, given: Any, args: tuple[Any, ...], walls: Array, whole: Indices, vectorized: bool
    ) -> None:
        self.walls, self.span = walls, walls[1] - walls[0]
        centre = walls[0] + self.span / 2
        centre[whole], self.span[whole] = np.rint(centre[whole]), 0.0  # a repair leaves the integers alone
        named = {"constraints": given}
        if isinstance(given, list | tuple):
            named = {f"constraints[{k}]": each for k, each in enumerate(given)}
        self.plain = {name: each for name, each in named.items() if callable(each)}
        blocks = [_block(name, each, args, centre, vectorized) for name, each in named.items()]
        self.ranked = [block for block in blocks if not block.is_repaired()]
        self.repaired = [block for block in blocks if block.is_repaired()]
        if self.repaired:
            self.low = np.concatenate([block.low for block in self.repaired])
            self.high = np.concatenate([block.high for block in self.repaired])
            self.curved = np.concatenate([[block.matrix is None] * block.low.size for block in self.repaired])
            self.reach = self.span if self.curved.any() else self._even_reach()

    def _even_reach(self) -> Array:
        """Return scales on which the shortest step moves each term of a sum by the same share of its range.

        In the unit box the widest would hit its wall first, which hides an optimum that has it inside.
        """
        terms = np.abs(np.vstack([b.matrix for b in self.repaired if b.matrix is not None])) * self.span
        shares = terms / np.maximum(terms.max(axis=1, keepdims=True), np.finfo(float).tiny)
        return self.span / np.sqrt(np.maximum(shares.max(axis=0), 1e-3))

    def enforce(self, points: Array) -> Array:
        """Repair `points` in place, and return each point's sum of excesses."""
        violation = np.zeros(len(points))
        if self.repaired:
            violation += self._repair(points)
        for block in self.ranked:
            violation += _beyond(block.values(points), block.low, block.high).sum(axis=1)
        return violation

    def _values(self, points: Array) -> Array:
        return np.hstack([block.values(points) for block in self.repaired])

    def _slopes(self, points: Array, values: Array) -> Array:
        """Return the Jacobian at each point: exact if linear, and else by differences within the box."""
        slopes, first = np.zeros((*values.shape, self.span.size)), 0
        for block in self.repaired:
            own, first = slice(first, first + block.low.size), first + block.low.size
            if block.matrix is not None:
                slopes[:, own] = block.matrix
                continue
            for k in np.flatnonzero(self.span):
                step = np.minimum(
                    _DIFFERENCE * (np.abs(points[:, k]) + min(self.span[k], 1)), self.span[k] / 2
                )
                step[points[:, k] + step > self.walls[1, k]] *= -1
                moved = points.copy()
                moved[:, k] += step
                with np.errstate(invalid="ignore"):
                    slopes[:, own, k] = (block.values(moved) - values[:, own]) / step[:, None]
        return np.nan_to_num(slopes, posinf=0.0, neginf=0.0)

    def _tolerance(self, points: Array, values: Array, slopes: Array) -> Array:
        size = np.abs(points) + 1e-3 * np.minimum(self.span, 1)
        side = np.abs(np.nan_to_num(np.clip(values, self.low, self.high), posinf=0.0, neginf=0.0))
        terms = side + (np.abs(slopes) @ size[:, :, None])[:, :, 0]
        return np.minimum(_RTOL * terms, _LOOSEST * np.maximum(side, 1))

    def _step(self, points: Array, slopes: Array, wanted: Array) -> Array:
        """Return the points after the shortest step, in `reach`es, that adds `wanted` to the values."""
        slopes = slopes * self.reach
        norms = np.sqrt((slopes**2).sum(axis=2, keepdims=True))
        norms[norms == 0] = np.inf
        slopes, target = slopes / norms, wanted[:, :, None] / norms
        ridge = 1e-13 * np.eye(slopes.shape[1])  # so that idle and repeated rows do no harm
        at_low, at_high = points <= self.walls[0], points >= self.walls[1]
        while True:
            across = slopes.transpose(0, 2, 1)
            step = (across @ np.linalg.solve(slopes @ across + ridge, target))[:, :, 0]
            blocked = (at_low & (step < 0)) | (at_high & (step > 0))
            if not blocked.any():
                return np.clip(points + step * self.reach, *self.walls)
            slopes = slopes * ~blocked[:, None, :]

    def _repair(self, points: Array) -> Array:
        """Move each point towards the repaired constraints, and return the excess that is left."""
        violation, left = np.zeros(len(points)), np.arange(len(points))
        equal = self.low == self.high
        x, values = points.copy(), self._values(points)
        slopes = self._slopes(x, values)
        for count in range(1, _STEPS + 2):
            tolerance = self._tolerance(x, values, slopes)
            excess = _beyond(values, self.low, self.high)
            excess[equal & (excess <= tolerance)] = 0.0
            points[left], violation[left] = x, excess.sum(axis=1)
            going = (violation[left] > 0) & np.isfinite(values).all(axis=1)
            if count > _STEPS or not going.any():
                break
            left, x, values = left[going], x[going], values[going]
            slopes, tolerance = slopes[going], tolerance[going]
            if count % _FRESH_SLOPES_EVERY == 0:
                slopes = self._slopes(x, values)
            # Aim just inside an inequality, which has no tolerance, and hold one that has just been reached.
            margin = np.minimum(tolerance, (self.high - self.low) / 2)
            wanted = np.clip(values, self.low + margin, self.high - margin) - values
            active = (values <= self.low + 2 * margin) | (values >= self.high - 2 * margin)
            moved = self._step(x, slopes * active[:, :, None], wanted)
            going = (moved != x).any(axis=1)
            if not going.any():
                break
            left, slopes, before = left[going], slopes[going], values[going]
            x, step = moved[going], (moved - x)[going]
            values = self._values(x)
            if self.curved.any():  # Broyden's update, which saves taking the slopes again
                miss = np.nan_to_num(
                    values - before - (slopes @ step[:, :, None])[:, :, 0], posinf=0, neginf=0
                )
                along = step / np.maximum((step**2).sum(axis=1, keepdims=True), np.finfo(float).tiny)
                slopes = slopes + (miss * self.curved)[:, :, None] * along[:, None, :]
        return violation
