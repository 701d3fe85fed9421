"""L-SHADE: differential evolution that learns its constants from its successes, on a shrinking population.

Tanabe and Fukunaga (2014), doi:10.1109/CEC.2014.6900380. Its members live in `memory`. The swarm's agents
only carry its trial points to the objective, so a generation may be longer or shorter than an iteration.
"""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from hybridlab._errors import InputError
from hybridlab.swarm._methods.base import Method, NonNegative, Share, Within
from hybridlab.swarm._state import Array, Indices, Swarm, copy, part, round_whole, step, uniform_pair
from hybridlab.swarm._vector import rows

_FEWEST = 4  # the mutation needs four members
_PER_VARIABLE = 18  # the paper's first population
_SHORTEST_RUN = 100  # a small budget gets fewer members, so that it would last this many generations
_ENDED = -1.0  # the paper's ⊥: this slot's crossover rate stays at 0

# `memory` has a row for each member, then for each one's trial, then the archive, and last the slots that
# remember good values of F and CR. A row is a point and then these four, counted from its end.
_VIOLATION, _VALUE, _F, _CR = range(-4, 0)
# `indices` has these counters, and then the best members in order.
_FIRST_SIZE, _SIZE, _ARCHIVED, _SLOTS, _NEXT_SLOT, _NEXT_MEMBER, _START, _STOP, _SPENT, _ELITE = range(10)


@part
def _better(memory: Array, a: int, b: int) -> bool:
    violation, other = memory[a, _VIOLATION], memory[b, _VIOLATION]
    return violation < other or (violation == other and memory[a, _VALUE] < memory[b, _VALUE])


@part
def _copy_row(memory: Array, source: int, target: int) -> None:
    copy(rows(memory, source, source + 1), rows(memory, target, target + 1))


@part
def _collect(position: Array, score: Array, memory: Array, state: Indices) -> None:
    """Take the trials that have just been evaluated."""
    for agent in range(state[_START], state[_STOP]):
        member = state[_NEXT_MEMBER]
        trial = state[_FIRST_SIZE] + member
        memory[trial, _VIOLATION], memory[trial, _VALUE] = score[0, agent], score[1, agent]
        if not _better(memory, member, trial):
            copy(rows(position, agent, agent + 1), rows(memory, trial, trial + 1)[:_VIOLATION])
        state[_NEXT_MEMBER] += 1
        state[_SPENT] += 1


@part
def _select(memory: Array, state: Indices, random: np.ndarray, archive_rate: float) -> None:
    """Let each trial that is no worse replace its member, and learn F and CR from those that are better."""
    first_size, size = state[_FIRST_SIZE], state[_SIZE]
    room = round(archive_rate * size)
    f = f_squared = cr = cr_squared = 0.0
    for member in range(size):
        trial = first_size + member
        if _better(memory, member, trial):
            continue
        if state[_SPENT] > first_size and _better(memory, trial, member):
            column = _VALUE if memory[member, _VIOLATION] == memory[trial, _VIOLATION] else _VIOLATION
            gain = memory[member, column] - memory[trial, column]
            weight = gain if gain < 1e300 else 0.0  # leaving a point with no value teaches nothing
            f, f_squared = f + weight * memory[trial, _F], f_squared + weight * memory[trial, _F] ** 2
            cr, cr_squared = cr + weight * memory[trial, _CR], cr_squared + weight * memory[trial, _CR] ** 2
            # A full archive loses one at random, which may be the newcomer.
            spot = state[_ARCHIVED]
            if spot < room:
                state[_ARCHIVED] += 1
            else:
                spot = int(uniform_pair(random, random.shape[1] - 1)[0] * (room + 1))
            if spot < room:
                _copy_row(memory, member, 2 * first_size + spot)
        _copy_row(memory, trial, member)
    if f > 0:  # weighted Lehmer means
        slot = len(memory) - 1 - state[_NEXT_SLOT]
        memory[slot, _F] = f_squared / f
        memory[slot, _CR] = cr_squared / cr if cr > 0 and memory[slot, _CR] != _ENDED else _ENDED
        state[_NEXT_SLOT] = (state[_NEXT_SLOT] + 1) % state[_SLOTS]


@part
def _shrink(memory: Array, state: Indices, random: np.ndarray, archive_rate: float, budget: int) -> None:
    """Drop the worst members, so that their number falls linearly with the evaluations."""
    first_size = state[_FIRST_SIZE]
    while state[_SIZE] > round(first_size + (_FEWEST - first_size) * (state[_SPENT] / budget)):
        worst = state[_SIZE] = state[_SIZE] - 1
        for member in range(state[_SIZE]):
            if _better(memory, worst, member):
                worst = member
        _copy_row(memory, state[_SIZE], worst)
    while state[_ARCHIVED] > round(archive_rate * state[_SIZE]):
        spot = int(uniform_pair(random, random.shape[1] - 1)[0] * state[_ARCHIVED])
        state[_ARCHIVED] -= 1
        _copy_row(memory, 2 * first_size + state[_ARCHIVED], 2 * first_size + spot)


@part
def _rank(memory: Array, size: int, elite: Indices) -> None:
    """Fill `elite` with the best members. Most are turned away by one comparison."""
    for member in range(size):
        j = min(member, elite.size)
        while j and _better(memory, member, elite[j - 1]):
            if j < elite.size:
                elite[j] = elite[j - 1]
            j -= 1
        if j < elite.size:
            elite[j] = member


@part
def _in_disc(random: np.ndarray) -> tuple[float, float, float]:
    """Return x, y and r² of a point drawn evenly from the unit disc, off the x axis."""
    while True:
        u1, u2 = uniform_pair(random, random.shape[1] - 1)
        x, y = 2 * u1 - 1, 2 * u2 - 1
        if x * x + y * y < 1 and y != 0:
            return x, y, x * x + y * y


@part
def _draw_constants(memory: Array, slots: int, random: np.ndarray) -> tuple[float, float]:
    """Return F from a Cauchy distribution and CR from a normal one, around those of a random slot.

    Points in a disc give both without a tangent or a cosine, which are slow (Marsaglia's polar method).
    """
    slot = len(memory) - 1 - int(uniform_pair(random, random.shape[1] - 1)[0] * slots)
    f = cr = 0.0
    while f <= 0:
        x, y, _ = _in_disc(random)
        f = memory[slot, _F] + 0.1 * x / y
    if memory[slot, _CR] != _ENDED:
        x, _, squared = _in_disc(random)
        cr = memory[slot, _CR] + 0.1 * x * np.sqrt(-2.0 * np.log(squared) / squared)
    return min(f, 1.0), min(max(cr, 0.0), 1.0)


@part
def _propose(
    memory: Array, state: Indices, elite: Indices, random: np.ndarray, walls: Array, member: int, out: Array
) -> None:
    """v = x + F·(x_pbest − x) + F·(x_r1 − x_r2), crossed with x. Beyond a wall, go half-way from x to it."""
    size, first_size, lane = state[_SIZE], state[_FIRST_SIZE], random.shape[1] - 1
    f, cr = _draw_constants(memory, state[_SLOTS], random)
    memory[first_size + member, _F], memory[first_size + member, _CR] = f, cr
    u1, u2 = uniform_pair(random, lane)
    r1, r2 = int(u1 * (size - 1)), int(u2 * (size + state[_ARCHIVED] - 2))
    r1 += r1 >= member  # three different members, each equally likely
    r2 += r2 >= min(member, r1)
    r2 += r2 >= max(member, r1)
    if r2 >= size:
        r2 += 2 * first_size - size
    u1, u2 = uniform_pair(random, lane)
    best, always = elite[int(u1 * elite.size)], int(u2 * out.size)
    x, x_best = rows(memory, member, member + 1), rows(memory, best, best + 1)
    x_r1, x_r2 = rows(memory, r1, r1 + 1), rows(memory, r2, r2 + 1)
    for k in range(out.size):
        parent, low, high = x[k], walls[0, k], walls[1, k]
        v = parent + f * (x_best[k] - parent + x_r1[k] - x_r2[k])
        v = low + (parent - low) / 2 if v < low else v
        v = high - (high - parent) / 2 if v > high else v
        out[k] = v if (uniform_pair(random, k)[0] < cr) | (k == always) else parent


@step
def _move(swarm: Swarm, settings: Array, start: int) -> int:
    """Learn from the last trials, and give the agents the next ones, up to the end of the generation."""
    best_share, archive_rate = settings[0], settings[1]
    position, memory, state, random = swarm.position, swarm.memory, swarm.indices, swarm.random
    _collect(position, swarm.score, memory, state)
    if state[_NEXT_MEMBER] == state[_SIZE]:
        _select(memory, state, random, archive_rate)
        _shrink(memory, state, random, archive_rate, swarm.history.size * len(position))
        state[_NEXT_MEMBER] = 0
    elite = state[_ELITE : _ELITE + max(2, round(best_share * state[_SIZE]))]
    if state[_NEXT_MEMBER] == 0:
        _rank(memory, state[_SIZE], elite)
    stop = min(len(position), start + state[_SIZE] - state[_NEXT_MEMBER])
    for agent in range(start, stop):
        member, out = state[_NEXT_MEMBER] + agent - start, rows(position, agent, agent + 1)
        if state[_SPENT] < state[_FIRST_SIZE]:  # the first generation is still being evaluated
            copy(rows(memory, member, member + 1), out)
        else:
            _propose(memory, state, elite, random, swarm.walls, member, out)
    copy(rows(position, start, stop), rows(swarm.points, start, stop))
    round_whole(swarm.points, swarm.whole, start, stop)
    state[_START], state[_STOP] = start, stop
    return stop


@dataclass
class Lshade(Method):
    """The defaults are the paper's, but a small budget starts with fewer members."""

    move = staticmethod(_move)

    members: Annotated[int, Within(ge=_FEWEST, le=10**7)] | None = None
    best_share: Share = 0.11
    archive_rate: Annotated[NonNegative, Within(le=10)] = 2.6
    slots: Annotated[int, Within(ge=1, le=10**4)] = 6

    def choices(self, iterations: int) -> dict[str, list[Any]]:
        return {"best_share": [0.05, 0.11, 0.25], "archive_rate": [0.0, 1.4, 2.6], "slots": [6, 30, 100]}

    def joins_repair(self, iteration: int, iterations: int, start: int, stop: int) -> slice:
        """A tenth of them, in the second half of the run. Before that, the members need their spread.

        Many points are repaired to one vertex, and members among those see no way on to a better one nearby.
        """
        return slice(start + (iteration - start) % 10, stop if 2 * iteration > iterations else start, 10)

    def columns(self, iterations: int) -> list[ArrayLike]:
        return [self.best_share, self.archive_rate]

    def memory(
        self, random: np.random.Generator, position: Array, walls: Array, iterations: int
    ) -> tuple[Array, Indices]:
        count, dimensions = position.shape
        affordable = count * (iterations + 1) // _SHORTEST_RUN
        size = self.members or max(_FEWEST, count, min(_PER_VARIABLE * dimensions, affordable))
        if size < count:
            raise InputError(f"lshade option 'members' must be at least the population, {count}")
        memory = np.zeros((2 * size + round(self.archive_rate * size) + self.slots, dimensions + 4))
        low, high = walls[:, :dimensions]
        memory[:size, :dimensions] = np.minimum(low + random.random((size, dimensions)) * (high - low), high)
        memory[:size, [_VIOLATION, _VALUE]] = np.inf
        memory[-self.slots :, [_F, _CR]] = 0.5
        state = np.zeros(_ELITE + size, np.int64)
        state[[_FIRST_SIZE, _SIZE, _SLOTS, _STOP]] = size, size, self.slots, count
        return memory, state
