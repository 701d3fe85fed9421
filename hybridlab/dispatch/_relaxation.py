"""A linear programme with binaries that every feasible schedule satisfies at no more than its true cost.

Tangents lie under what is convex, and chords under what is concave. A valve-point ripple is concave between
two of its zeros, so each unit's range is cut into pieces there and at its zones. Losses and hydro power are
sums of squares along their eigenvectors, and each square is held between its tangents and its chords, so
neither needs to be convex. The programme is exact wherever it has been told of a point.

A point has a row for each hour: the outputs, the discharges, and the volumes at the end of the hour.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from hybridlab.dispatch._model import Array, Model
from hybridlab.dispatch._pieces import APART, Piece, alike, cut, is_convex, merged, sag_lines, valve_points
from hybridlab.dispatch._programme import ONE, Programme, Terms, scaled
from hybridlab.models.reservoir import reachable_volumes

Key = tuple[str, int, int]  # what is approximated, the hour, and the unit or eigenvector


@dataclass(frozen=True)
class Goal:
    """What is minimised, and the cap on emission in t."""

    model: Model
    emission: bool = False
    cap: float | None = None

    @property
    def emission_scale(self) -> float:
        """HiGHS's tolerances are absolute, so emission is scaled to be about as large as a cost."""
        m = self.model
        return 1e4 / (np.maximum(abs(m.emission(m.min_mw)), abs(m.emission(m.max_mw))).sum() or 1.0)

    def value(self, point: Array) -> float:
        p = self.model.split(point)[0]
        return float(
            self.emission_scale * self.model.emission(p).sum() if self.emission else self.model.cost(p).sum()
        )


@dataclass
class Knowledge:
    """Where the relaxation is exact: tangents at `points`, and the ends of chords at `knots`."""

    points: list[Array] = field(default_factory=list)
    knots: dict[Key, list[float]] = field(default_factory=lambda: defaultdict(list))


def whole_box(model: Model) -> tuple[Array, Array]:
    """Return the least and the most of each entry of a point."""
    m, rows = model, (model.hours, 1)
    least, most = m.output_limits()
    low = np.hstack([least, np.tile([*m.min_discharge, *m.min_volume], rows)])
    high = np.hstack([most, np.tile([*m.max_discharge, *m.max_volume], rows)])
    least_gain, most_gain = m.volume_gains()
    for r in range(m.reservoirs):
        v, limits = m.units + m.reservoirs + r, (m.min_volume[r], m.max_volume[r])
        ahead = reachable_volumes(m.initial_volume[r], least_gain[:, r], most_gain[:, r], *limits)
        back = reachable_volumes(m.final_volume[r], -most_gain[:0:-1, r], -least_gain[:0:-1, r], *limits)
        back = np.column_stack([back[:, ::-1], [m.final_volume[r]] * 2])
        low[:, v] = np.max([low[:, v], ahead[0], back[0]], axis=0)
        high[:, v] = np.maximum(np.min([high[:, v], ahead[1], back[1]], axis=0), low[:, v])
    return low, high


class Relaxation(Programme):
    """The programme for all points, or for those within a box, or with each unit within given ranges."""

    def __init__(
        self,
        goal: Goal,
        known: Knowledge,
        box: tuple[Array, Array] | None = None,
        ranges: list[list[Piece]] | None = None,
    ) -> None:
        super().__init__()
        m = self.model = goal.model
        self.goal, self.known, self._ranges = goal, known, ranges or m.ranges
        self.low, self.high = box or whole_box(m)
        self.index = np.reshape(list(map(self.variable, self.low.flat, self.high.flat)), self.low.shape)
        self._seen = np.reshape(known.points, (-1, *self.low.shape))
        self._squares: list[tuple[Key, int, float, tuple[Array, Array], Array, float]] = []
        ordered = box is None and m.hours == 1 and not m.has_losses
        self._chains = alike(m) if ordered else [[i] for i in range(m.units)]
        self._pieces: dict[tuple[int, int], list[Piece]] = {}
        for t in range(m.hours):
            for chain in self._chains:
                self._add_chain(t, chain)
            delivered = [(variable, 1.0) for variable in self.index[t, : m.units]]
            if m.has_losses:
                delivered += scaled(self._loss(t), -1)
            for r in range(m.reservoirs):
                delivered.append((self._add_reservoir(t, r), 1.0))
            self.require(delivered, m.demand[t], m.demand[t])
            for i in np.flatnonzero(np.isfinite(np.minimum(m.ramp_up, m.ramp_down)) & (t > 0)):
                self.require(
                    [(self.index[t, i], 1), (self.index[t - 1, i], -1)], -m.ramp_down[i], m.ramp_up[i]
                )
        if goal.emission or goal.cap is not None:
            self._add_emission()

    def learn(self, point: Array, x: Array | None = None) -> None:
        """Make later relaxations exact at a point. `x` is the programme's solution, if that is the point."""
        m = self.model
        self.known.points.append(point)
        for (t, leader), pieces in self._pieces.items():
            for i in next(chain for chain in self._chains if chain[0] == leader):
                p = point[t, i]
                inside = (piece for piece in pieces if piece[0] + APART < p < piece[1] - APART)
                if (piece := next(inside, None)) and not self.goal.emission and not is_convex(m, i, piece):
                    self.known.knots["output", t, leader].append(p)
        for key, square, weight, places, vector, middle in self._squares:
            y = vector @ point[places]
            # Each knot costs a binary, so a square gets them only once a solution has overstated it.
            if self.known.knots[key] if x is None else x[square] > weight * (y - middle) ** 2 + APART:
                self.known.knots[key].append(y)

    def _add_chain(self, t: int, chain: list[int]) -> None:
        m, leader = self.model, chain[0]
        low, high = self.low[t, leader], self.high[t, leader]
        places = [] if self.goal.emission else valve_points(m, leader) + self.known.knots["output", t, leader]
        allowed = merged(piece for i in chain for piece in self._ranges[i])
        ranges = [(max(start, low), min(end, high)) for start, end in allowed]
        pieces = [
            piece for start, end in ranges if start <= end for piece in pairwise(cut(start, end, places))
        ]
        if not pieces:  # the box lies inside a zone
            self.require([(ONE, 1)])
            return
        self._pieces[t, leader] = pieces
        paths = [self._add_unit(t, i, pieces) for i in chain]
        for ahead, behind in pairwise(paths):
            for first, second in zip(ahead, behind, strict=True):
                self.at_least([(first, 1), (second, -1)])

    def _add_unit(self, t: int, i: int, pieces: list[Piece]) -> list[int]:
        """Tie the output and its cost to a path through the pieces, and return the path's variables."""
        filled, entered = self.path(len(pieces))
        steps = [variable for pair in zip(entered, filled, strict=True) for variable in pair]
        ends = np.ravel(pieces)
        self.require([(self.index[t, i], -1), *zip(steps, np.diff(ends, prepend=0), strict=True)])
        if self.goal.emission:
            return steps[1:]
        self.objective += zip(steps, np.diff(self.model.cost(ends, i), prepend=0), strict=True)
        for k, piece in enumerate(pieces):
            if lines := sag_lines(self.model, i, piece, self._seen[:, t, i].tolist()):
                sag, beyond = self.variable(high=0), entered[k + 1 : k + 2]
                self.objective.append((sag, 1))
                # Each line counts only while the output is in this piece: entered, and the next one not.
                for start, rise in lines:
                    passed = [(variable, start + rise) for variable in beyond]
                    self.at_least([(sag, 1), (entered[k], -start), (filled[k], -rise), *passed])
        return steps[1:]

    def _add_emission(self) -> None:
        m, scale, total = self.model, self.goal.emission_scale, []
        for t, i in np.ndindex(m.hours, m.units):
            low, high = float(self.low[t, i]), float(self.high[t, i])
            places = np.array(cut(low, high, [*np.linspace(low, high, 9), *self._seen[:, t, i]]))
            total.append((emitted := self.variable(), 1.0))
            for p, value, slope in zip(
                places, m.emission(places, i), m.emission_slope(places, i), strict=True
            ):
                self.at_least(
                    [(emitted, 1), (int(self.index[t, i]), -scale * slope)], scale * (value - slope * p)
                )
        if self.goal.emission:
            self.objective += total
        if self.goal.cap is not None:
            self.require(total, -np.inf, scale * self.goal.cap)

    def _quadratic(self, name: str, t: int, matrix: Array, places: tuple[Array, Array]) -> Terms:
        """Return terms that can equal z'·matrix·z, where z holds the entries of a point at `places`."""
        low, high, seen = self.low[places], self.high[places], self._seen[:, *places]
        values, vectors = np.linalg.eigh(matrix)
        terms: Terms = []
        for k in np.flatnonzero(values):
            vector, weight = vectors[:, k], abs(values[k])
            form = list(zip(self.index[places], vector, strict=True))
            middle, reach = vector @ (low + high) / 2, abs(vector) @ (high - low) / 2
            offset, square = self.variable(-reach, reach), self.variable(0, weight * reach**2)
            self.require([*form, (offset, -1)], middle, middle)
            for d in cut(-reach, reach, [*np.linspace(-reach, reach, 7), *(seen @ vector - middle)]):
                self.at_least([(square, 1), (offset, -2 * weight * d)], -weight * d * d)
            key = name, t, int(k)
            ends = np.array(cut(-reach, reach, [y - middle for y in self.known.knots[key]]))
            filled = self.path(len(ends) - 1)[0]
            self.require([(offset, -1), *zip(filled, np.diff(ends), strict=True)], reach, reach)
            self.at_least(
                [(square, -1), *zip(filled, weight * np.diff(ends**2), strict=True)], -weight * reach**2
            )
            self._squares.append((key, square, weight, places, vector, middle))
            terms += [
                (square, np.sign(values[k])),
                (offset, 2 * values[k] * middle),
                (ONE, values[k] * middle**2),
            ]
        return terms

    def _loss(self, t: int) -> Terms:
        m, units = self.model, np.arange(self.model.units)
        squares = self._quadratic("loss", t, m.loss_matrix, (np.full(m.units, t), units))
        return [*squares, *zip(self.index[t, units], m.loss_linear, strict=True), (ONE, m.loss_constant)]

    def _add_reservoir(self, t: int, r: int) -> int:
        """Add the hour's water balance and power curve, and return the variable that is the power."""
        m, index = self.model, self.index
        q, v = m.units + r, m.units + m.reservoirs + r
        before = (index[t - 1, v], 1.0) if t else (ONE, m.initial_volume[r])
        arriving = [
            (index[t - lag, m.units + up], 1.0) for up, down, lag in m.links if down == r and t >= lag
        ]
        self.require([before, (ONE, m.inflow[t, r]), *arriving, (index[t, q], -1), (index[t, v], -1)])

        c1, c2, c3, c4, c5, c6 = m.power_terms[:, r]
        if (hour := t - m.uses_start_volume) >= 0:
            matrix, places = [[c1, c3 / 2], [c3 / 2, c2]], np.array([[hour, t], [v, q]])
            curve = [(index[hour, v], c4), (index[t, q], c5), (ONE, c6)]
        else:
            first, matrix, places = m.initial_volume[r], [[c2]], np.array([[t], [q]])
            curve = [(index[t, q], c5 + c3 * first), (ONE, c6 + first * (c4 + first * c1))]
        curve += self._quadratic(f"hydro {r}", t, np.array(matrix), (places[0], places[1]))
        power = self.variable(m.min_hydro[r], m.max_hydro[r])
        excess = [(power, 1.0), *scaled(curve, -1)]
        depth = height = 0.0
        if m.clips_hydro:
            volume = (self.low[hour, v], self.high[hour, v]) if hour >= 0 else (m.initial_volume[r],) * 2
            least, height = m.curve_range(r, volume, (self.low[t, q], self.high[t, q]))
            depth = -least
        if depth > 0:  # the power is either on the curve, or 0 where the curve is below that
            running = self.variable(0, 1, whole=True)
            self.require([*excess, (running, depth)], -np.inf, depth)
            self.at_least(excess)
            self.at_least([(running, max(height, 0.0)), (power, -1)])
        else:
            self.require(excess)
        return power
