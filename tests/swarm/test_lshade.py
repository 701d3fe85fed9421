import itertools

import numba
import numpy as np
import pytest
from scipy import stats

from hybridlab import InputError, swarm
from hybridlab.swarm._methods import lshade


@numba.njit
def rastrigin_or_rosenbrock(x, kind):
    total = 0.0
    for k in range(x.size):
        if kind[0]:
            total += (x[k] - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x[k] - 1))
        elif k:
            total += 100 * (x[k] - x[k - 1] ** 2) ** 2 + (1 - x[k - 1]) ** 2
    return total


@pytest.mark.parametrize("kind", [0.0, 1.0])
def test_solves_ten_dimensional_standards_at_the_papers_budget(kind):
    runs = swarm.trials(
        rastrigin_or_rosenbrock, [(-5, 5)] * 10, 5, method="lshade", args=(np.array([kind]),), evaluations=1e5
    )
    assert runs["fun"].median() < 1e-8 and (runs["nfev"] == 100_000).all()


def test_generations_shrink_linearly_with_the_evaluations():
    sizes = []
    swarm.minimize(
        lambda x: sizes.append(x.shape[1]) or x.sum(axis=0),
        [(0, 1)] * 2,
        "lshade",
        population=20,
        iterations=49,
        vectorized=True,
    )
    ends, size = [20], 20
    while ends[-1] < 1000:
        size = round(20 + (4 - 20) * (ends[-1] / 1000))
        ends.append(min(ends[-1] + size, 1000))
    assert set(np.cumsum(sizes)) == {*ends, *range(20, 1001, 20)} and size == 4


def test_a_trial_is_its_member_crossed_with_the_current_to_pbest_mutant():
    start, seen = np.random.default_rng(1).random((6, 12)), []
    swarm.minimize(
        lambda x: seen.append(x) or x.sum(),
        [(-9, 9)] * 12,
        "lshade",
        x0=start,
        population=6,
        iterations=20,
        options={"members": 6},
    )
    elite = np.argsort(start.sum(axis=1))[:2]
    for i, trial in enumerate(seen[6:12]):
        changed, others = trial != start[i], [k for k in range(6) if k != i]
        scales = [
            (trial - start[i])[changed] / (start[best] - start[i] + start[a] - start[b] + 1e-300)[changed]
            for best, (a, b) in itertools.product(elite, itertools.permutations(others, 2))
        ]
        assert any(np.allclose(f, f[0]) and 0 < f[0] <= 1 + 1e-9 for f in scales)


def test_the_constants_are_cauchy_and_normal_around_their_slot():
    memory, random = (
        np.array([[0, 0, 0.3, 0.5]]),
        np.random.default_rng(1).integers(2**64, size=(2, 1), dtype=np.uint64),
    )
    with np.errstate(over="ignore"):
        f, cr = np.array([lshade._draw_constants(memory, 1, random) for _ in range(3000)]).T
    cauchy = stats.cauchy(0.3, 0.1).cdf
    assert stats.kstest(f[f < 1], lambda x: (cauchy(x) - cauchy(0)) / (cauchy(1) - cauchy(0))).pvalue > 0.01
    assert stats.kstest(cr, stats.norm(0.5, 0.1).cdf).pvalue > 0.01


def test_fewer_members_than_agents_are_refused():
    with pytest.raises(InputError, match="at least the population"):
        swarm.minimize(sum, [(0, 1)], "lshade", options={"members": 10})
