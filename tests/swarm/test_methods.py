import numba
import numpy as np
import pytest
from scipy import stats

from hybridlab import swarm
from hybridlab.swarm import _methods, _state
from hybridlab.swarm._methods import firefly


def paths(method, start, iterations=1, fun=lambda x: x.sum(), **options):
    """Return every evaluated point in the unit box, as (iteration, agent, dimension)."""
    seen, (count, dimensions) = [], np.shape(start)
    swarm.minimize(
        lambda x: seen.append(x.copy()) or fun(x),
        [(0, 1)] * dimensions,
        method,
        x0=start,
        population=count,
        iterations=iterations,
        options=options,
    )
    return np.reshape(seen, (iterations + 1, count, dimensions))


def test_random_numbers_are_uniform_and_independent():
    state = np.random.default_rng(1).integers(2**64, size=(2, 1), dtype=np.uint64)
    with np.errstate(over="ignore"):
        draws = np.array([_state.uniform_pair(state, 0) for _ in range(20_000)])
    assert min(stats.kstest(column, "uniform").pvalue for column in draws.T) > 0.01
    assert np.abs(np.corrcoef(np.hstack([draws[1:], draws[:-1]]).T) - np.eye(4)).max() < 0.03


def test_the_fast_exponential():
    x = np.linspace(0, 100, 2001)
    assert [firefly._decay(value) for value in x] == pytest.approx(np.exp(-x), abs=1e-9)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"inertia": 0.6}, [0.6, 0.6, 0.6]),
        ({"inertia": (1.0, 0.5)}, [1.0, 0.75, 0.5]),
        ({"inertia": 1.0, "damping": 0.9}, [1.0, 0.9, 0.81]),
    ],
)
def test_inertia_schedules(options, expected):
    assert _methods.configure("pso", options).schedule(3)[:, 0] == pytest.approx(expected)


def test_the_velocity_limit_binds():
    start = np.random.default_rng(1).random((20, 3))
    assert np.abs(np.diff(paths("pso", start, 10, velocity_limit=0.05), axis=0)).max() == pytest.approx(0.05)


def test_in_a_ring_only_neighbours_attract():
    start = np.array([[0.1], [0.6], [0.7], [0.3], [0.8], [0.9]])
    settings = dict(inertia=0, c1=0, c2=1)
    ring, everyone = (paths("pso", start, topology=t, **settings)[1, :, 0] for t in ("ring", "global"))
    assert ring[3] == 0.3 and everyone[3] < 0.3
    assert 0.3 <= ring[2] < 0.7 and 0.3 <= ring[4] < 0.8


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [((0.5, 0.3, 1), (0.7627, 1.2339, 1.2339)), ((25, 0.1, 0.25), (0.7304, 2.0764, 1.0382))],
)
def test_wpso_coefficients(pattern, expected):
    assert swarm.wpso_coefficients(*pattern) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(("search_range", "rho", "focus"), [(0.5, 0.3, 1), (0.3, 0.7, 0.25), (0.1, -0.2, 4)])
def test_wpso_particles_have_the_chosen_correlation_and_variance(search_range, rho, focus):
    inertia, c1, c2 = swarm.wpso_coefficients(search_range, rho, focus)
    random, (p, g) = np.random.default_rng(1), (0.0, 2.0)
    x, v, track = np.zeros(4000), np.zeros(4000), []
    for _ in range(400):
        v = inertia * v + c1 * random.random(x.size) * (p - x) + c2 * random.random(x.size) * (g - x)
        track.append(x := x + v)
    track = np.array(track[100:])
    assert np.corrcoef(track[1:].ravel(), track[:-1].ravel())[0, 1] == pytest.approx(rho, abs=0.01)
    assert track.var() == pytest.approx(focus * search_range * (p - g) ** 2, rel=0.03)


def test_wpso_subswarms_start_in_separate_slices():
    start = _methods.configure("wpso", {"subswarms": 4}).start(np.random.default_rng(1), 5, 40)
    slices = (start * 4).astype(int).reshape(10, 4, 5)
    assert (slices == slices[0]).all()
    assert (np.arange(4) == np.sort(slices[0], axis=0).T).all()


def test_a_firefly_moves_by_equation_7():
    bright, dim = np.array([0.1, 0.2]), np.array([0.7, 0.9])
    moved = paths("firefly", [dim, bright], alpha=0, beta=0.8, delta=2)[1]
    expected = dim + 0.8 * np.exp(-2 * np.sum((bright - dim) ** 2)) * (bright - dim)
    assert moved == pytest.approx(np.array([expected, bright]))


def test_the_pull_to_the_best_follows_equations_11_and_12():
    options = dict(adaptive=False, squeeze=False, alpha=0, beta=1, delta=0, c1=0.3, c2=0.2)
    after_11 = 0.9 + (0.3 + 0.2) * (0.1 - 0.9)
    after_12 = after_11 + 0.2 * (0.1 - after_11)
    assert paths("modified_firefly", [[0.1], [0.9]], **options)[1, 0, 0] == pytest.approx(after_12)


def test_the_squeeze_follows_equations_16_and_17():
    options = dict(adaptive=False, global_best=False, alpha=0, beta=0, squeeze_rate=1)
    moved = paths("modified_firefly", [[0.0], [0.4], [1.0]], fun=lambda x: abs(x[0] - 0.4), **options)[1]
    assert np.sort(moved.ravel()) == pytest.approx([0.4 * 0.4, 0.4, 1 - 0.6 * 0.6])


def test_with_every_switch_off_the_modified_firefly_is_the_plain_one():
    start, off = (
        np.random.default_rng(1).random((9, 3)),
        dict(adaptive=False, global_best=False, squeeze=False),
    )
    plain = paths("firefly", start, 5)
    np.testing.assert_array_equal(paths("modified_firefly", start, 5, **off), plain)
    for switch in off:
        assert not np.array_equal(paths("modified_firefly", start, 5, **{**off, switch: True}), plain)


def test_apso_steps_are_normal_around_the_pull_to_the_best():
    start = np.vstack([[0.4], np.full((4000, 1), 0.6)])
    moved = paths("apso", start, alpha=(0.01, 0.01), beta=0.25)[1, 1:, 0]
    assert stats.kstest(moved, stats.norm(0.55, 0.01).cdf).pvalue > 0.01


def test_with_immediate_updating_a_particle_follows_a_best_of_the_same_iteration():
    # Some from above land near 0.5. Those from below pass the first particle only if they hear of it.
    start = np.array([[0.3], *[[1.0]] * 20, *[[0.0]] * 20])
    settings = dict(fun=lambda x: abs(x[0] - 0.5), inertia=0, c1=0, c2=1, velocity_limit=1)
    assert paths("pso", start, **settings)[1, 21:].max() <= 0.3
    assert paths("pso", start, updating="immediate", **settings)[1, 21:].max() > 0.3


@pytest.mark.parametrize("topology", ["global", "ring"])
def test_immediate_updating_is_the_same_compiled_and_in_python(topology):
    def fun(x):
        return (x[0] - 0.3) ** 2 + (x[1] - 1.2) ** 2

    settings = dict(
        integrality=[0, 1], iterations=40, options={"updating": "immediate", "topology": topology}
    )
    compiled, plain = (swarm.minimize(f, [(-5, 5)] * 2, **settings) for f in (numba.njit(fun), fun))
    assert list(compiled.x) == list(plain.x) == pytest.approx([0.3, 1], abs=0.01)


RELEASED = {
    "pso": 0.3580570976,
    "wpso": 0.4519776489,
    "apso": 0.0032954043,
    "iapso": 0.0798886018,
    "firefly": 0.1507344548,
    "modified_firefly": 4.216821361,
}


@pytest.mark.parametrize("method", RELEASED)
def test_a_seed_gives_the_run_that_it_gave_in_the_first_release(method):
    options = {"squeeze_rate": 1} if method == "modified_firefly" else {}
    result = swarm.minimize(
        lambda x: ((x - [1, -2, 0.5]) ** 2).sum(),
        [(-5, 5)] * 3,
        method,
        population=9,
        iterations=6,
        options=options,
    )
    assert result.fun == pytest.approx(RELEASED[method], abs=1e-9)


def test_the_modified_firefly_reaches_a_corner_unless_its_squeeze_is_set():
    def gap(**options):
        return (
            swarm.minimize(
                lambda x: x[0] - x[1] + x[2], [(0, 1)] * 3, "modified_firefly", options=options
            ).fun
            + 1
        )

    assert gap() == gap(squeeze_rate=0.04, reopen=True) == 0
    assert gap(reopen=False) == gap(squeeze_rate=0.04) > 1e-4


@pytest.mark.parametrize("method", swarm.METHODS)
def test_every_value_that_the_tuner_tries_is_a_valid_option(method):
    choices = _methods.configure(method, None).choices(50)
    assert np.prod([len(values) for values in choices.values()]) >= 9
    for name, values in choices.items():
        assert all(getattr(_methods.configure(method, {name: value}), name) == value for value in values)


def test_tuning_improves_on_poor_defaults_and_keeps_what_is_fixed():
    problem = dict(
        fun=lambda x: (x - 1) @ (x - 1), bounds=[(-5, 5)] * 4, method="apso", population=20, iterations=15
    )
    options = swarm.tune(**problem, fixed={"beta": 0.8, "alpha": (1.0, 1.0)})
    assert options == {"beta": 0.8, "alpha": (1.0, 1.0)}
    problem["method"] = "pso"
    tuned, plain = (swarm.trials(**problem, options=o, runs=15) for o in (swarm.tune(**problem), None))
    assert tuned["fun"].median() < plain["fun"].median()
    assert swarm.tune(**problem, tie=1e6) == {}
