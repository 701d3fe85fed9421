"""A swarm's state, its random numbers, and the book-keeping that all methods share."""

from typing import NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from hybridlab._jit import inlined, kernel
from hybridlab.swarm._vector import rows

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

RUNNING, CONTRACTED, STALLED = 0, 1, 2

# A kernel that allocates nothing can do without numba's reference counts, which are atomic and slow.
# Fused multiply-add is the only fast-math flag, so NaN and infinity keep their meaning.
step = kernel(_nrt=False, fastmath={"contract"})
part = inlined(_nrt=False, fastmath={"contract"}, forceinline=False)


class Swarm(NamedTuple):
    """The arrays of one run. Agents are rows, in the problem's own coordinates.

    A move may treat a block of agents as one flat vector, so that its loop vectorises however few dimensions
    there are. `walls` and `random` have one column for each coordinate of such a block.
    """

    position: Array
    own_best: Array
    points: Array  # a copy of `position` for the objective, with the integer variables rounded
    walls: Array  # rows: the lowest and highest position, repeated for each agent of a block
    score: Array  # rows: each agent's violation and value
    own_score: Array  # the same, for `own_best`
    memory: Array  # the method's own numbers
    best: Array  # the true violation and value of the leader's `own_best`, maybe NaN, and then its repair
    history: Array
    indices: Indices  # the method's own whole numbers
    leader: Indices  # one entry: the agent whose `own_best` is the swarm's best
    whole: Indices  # the integer dimensions
    random: NDArray[np.uint64]  # two rows: a generator for each lane, and at least one per agent


SWARM_TYPE = types.NamedTuple(
    [types.f8[:, ::1]] * 7 + [types.f8[::1]] * 2 + [types.i8[::1]] * 3 + [types.u8[:, ::1]], Swarm
)


@part
def uniform_pair(state: NDArray[np.uint64], lane: int) -> tuple[float, float]:
    """Return two numbers in [0, 1): the halves of one output of xoroshiro128+ (Blackman and Vigna).

    It has no 64-bit product, which is slow in vector registers, and the lanes' draws are independent.
    """
    a, b = state[0, lane], state[1, lane]
    bits = a + b
    b ^= a
    state[0, lane] = (a << np.uint64(24) | a >> np.uint64(40)) ^ b ^ (b << np.uint64(16))
    state[1, lane] = b << np.uint64(37) | b >> np.uint64(27)
    # As the leading bits of a mantissa, each half makes a float in [1, 2) with no conversion.
    one, mask = np.uint64(0x3FF << 52), np.uint64(0xFFFFFFFF << 20)
    upper, lower = bits >> np.uint64(12) & mask | one, bits << np.uint64(20) & mask | one
    return np.uint64(upper).view(np.float64) - 1.0, np.uint64(lower).view(np.float64) - 1.0


@part
def beats(score: Array, a: int, other: Array, b: int) -> bool:
    """Deb's rules: the smaller violation wins, and between equals the smaller value."""
    return score[0, a] < other[0, b] or (score[0, a] == other[0, b] and score[1, a] < other[1, b])


@part
def round_whole(points: Array, whole: Indices, start: int, stop: int) -> None:
    """Round the integer variables of some rows of `points`."""
    for k in whole:
        for i in range(start, stop):
            points[i, k] = np.rint(points[i, k]) + 0.0


@part
def copy(source: Array, target: Array) -> None:
    """Fill a vector from the start of another. This compiles much faster than assigning to a slice."""
    for n in range(target.size):
        target[n] = source[n]


@part
def place(position: Array, points: Array, whole: Indices, start: int, stop: int) -> None:
    """Make some rows of `points` from `position`."""
    copy(rows(position, start, stop), rows(points, start, stop))
    round_whole(points, whole, start, stop)


@part
def _has_contracted(own_best: Array, leader: int, xtol: float) -> bool:
    for i in range(len(own_best)):
        distance = 0.0
        for k in range(own_best.shape[1]):
            distance += abs(own_best[i, k] - own_best[leader, k])
        if distance >= xtol:
            return False
    return True


@step
def remember(
    swarm: Swarm, iteration: int, start: int, stop: int, xtol: float, ftol: float, patience: int
) -> int:
    """Update some agents' bests from `score`. After the last agent, say whether a stopping rule is met."""
    position, own_best, score, own_score = swarm.position, swarm.own_best, swarm.score, swarm.own_score
    leader = swarm.leader[0]
    for i in range(start, stop):
        violation, value = score[0, i], score[1, i]
        if np.isnan(violation) or np.isnan(value):
            score[0, i] = score[1, i] = np.inf
        if iteration == 0 or beats(score, i, own_score, i):
            if beats(score, i, own_score, leader) or (iteration == 0 and i == 0):
                leader, swarm.best[0], swarm.best[1] = i, violation, value
            own_score[0, i], own_score[1, i] = score[0, i], score[1, i]
            copy(rows(position, i, i + 1), rows(own_best, i, i + 1))
    swarm.leader[0] = leader
    if stop < len(position):
        return RUNNING
    now = swarm.history[iteration] = own_score[1, leader] if own_score[0, leader] == 0 else np.inf
    if xtol > 0 and iteration > 0 and _has_contracted(own_best, leader, xtol):
        return CONTRACTED
    if 0 < patience <= iteration and swarm.history[iteration - patience] - now <= ftol * abs(now):
        return STALLED
    return RUNNING
