import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numba
import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from hybridlab import InputError, swarm

# Walters and Sheble's three units (doi:10.1109/59.260861), a column for each point.
A, B, C, E, F, LOW, HIGH = np.array(
    [
        [561, 7.92, 0.001562, 300, 0.0315, 100, 600],
        [310, 7.85, 0.00194, 200, 0.042, 100, 400],
        [78, 7.97, 0.00482, 150, 0.063, 50, 200],
    ]
).T[:, :, None]
LIMITS = Bounds(LOW.ravel(), HIGH.ravel())
both = pytest.mark.parametrize("method", ["pso", "lshade"])


def smooth(p):
    return (A + B * p + C * p**2).sum(axis=0)


def with_valves(p):
    return smooth(p) + np.abs(E * np.sin(F * (LOW - p))).sum(axis=0)


@both
@pytest.mark.parametrize(
    "balance",
    [
        LinearConstraint(sparse.csr_array([[1, 1, 1], [2, 2, 2]]), [850, 1700], [850, 1700]),
        LinearConstraint([1, 1, 1], 850, np.inf),
        NonlinearConstraint(lambda p: p.sum(axis=0), 850, 850.001),
        {"type": "eq", "fun": lambda p, demand: p.sum(axis=0) - demand, "args": (850,)},
    ],
)
def test_a_balance_gives_equal_incremental_costs(method, balance):
    price = (850 + (B / (2 * C)).sum()) / (1 / (2 * C)).sum()
    result = swarm.minimize(smooth, LIMITS, method, constraints=balance, vectorized=True, iterations=50)
    assert result.success and result.x.sum() == pytest.approx(850, abs=1e-4)
    assert result.fun == pytest.approx(smooth((price - B) / (2 * C))[0], rel=1e-6)
    assert result.fun == smooth(result.x[:, None])[0]


@both
def test_a_balance_with_valve_points_reaches_the_published_optimum(method):
    balance = LinearConstraint([1, 1, 1], 850, 850)
    runs = swarm.trials(with_valves, LIMITS, 5, method=method, constraints=balance, vectorized=True)
    assert runs["success"].all() and runs["fun"].median() == pytest.approx(8234.07, abs=0.1)


@both
def test_a_balance_with_losses_agrees_with_slsqp(method):
    balance = NonlinearConstraint(lambda p: (p - 1e-4 * p**2).sum(axis=0) - 850, 0, 0)
    exact = optimize.minimize(
        lambda p: smooth(p[:, None])[0], [400, 300, 150], bounds=LIMITS, constraints=balance
    )
    result = swarm.minimize(smooth, LIMITS, method, constraints=balance, vectorized=True, iterations=50)
    assert result.success and abs(balance.fun(result.x)) < 1e-6
    assert result.fun == pytest.approx(exact.fun, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_random_mixed_integer_programmes_agree_with_highs(seed):
    random = np.random.default_rng(seed)
    cost, matrix, whole = random.normal(size=5), random.normal(size=(3, 5)), [1, 0, 0, 0, 0]
    side = matrix @ [1, *random.uniform(0, 3, 4)]
    rules = [LinearConstraint(matrix[:2], side[:2], side[:2]), LinearConstraint(matrix[2], ub=side[2] + 0.5)]
    exact = optimize.milp(cost, constraints=rules, integrality=whole, bounds=Bounds(0, 3))
    result = swarm.minimize(
        lambda x: cost @ x,
        [(0, 3)] * 5,
        "lshade",
        constraints=rules,
        integrality=whole,
        vectorized=True,
    )
    assert result.success and result.x[0] % 1 == 0 and matrix[2] @ result.x <= side[2] + 0.5
    assert result.fun == pytest.approx(exact.fun, abs=1e-6)


@both
def test_a_small_demand_goes_to_the_cheapest_unit_though_it_is_the_widest(method):
    prices, sizes = np.array([9, 8, 10, 7, 11, 9.5, 6, 7.5]), [10, 100, 10, 100, 10, 10, 500, 100]
    balance = LinearConstraint(np.ones(8), 7, 7)
    runs = swarm.trials(
        prices.__matmul__, Bounds(0, sizes), 3, method=method, constraints=balance, vectorized=True
    )
    assert runs["fun"].to_numpy() == pytest.approx(6 * 7, rel=1e-4)


@pytest.mark.parametrize(
    "balance",
    [
        lambda p: abs(p.sum(axis=0) - 850) - 0.001,
        lambda p: (p.sum(axis=0) - 850) ** 2,
        lambda p: [p.sum(axis=0) - 850.01, p[0] - 590, 849.99 - p.sum(axis=0)],
    ],
)
@pytest.mark.parametrize("search", [swarm.minimize, partial(swarm.trials, runs=2)])
def test_an_equality_as_a_plain_function_is_told_what_to_use(search, balance):
    with pytest.warns(UserWarning, match="equality.*LinearConstraint"):
        search(smooth, LIMITS, constraints=balance, vectorized=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "limits",
    [
        lambda p: 850 - p.sum(axis=0),
        lambda p: abs(p.sum(axis=0) - 850) + 100,  # never met
        lambda p: abs(p.sum(axis=0) - 900) - 50,
        lambda p: [850 - p.sum(axis=0), p.sum(axis=0) - 950],
        lambda p: np.maximum(np.array([[300], [200], [100]]) - p, 0).sum(axis=0),
    ],
)
def test_an_inequality_or_a_corner_is_not_taken_for_an_equality(limits):
    assert np.isfinite(swarm.minimize(smooth, LIMITS, constraints=limits, vectorized=True).fun)


def test_forms_of_constraint_mix_and_only_a_plain_function_gets_args():
    rules = [lambda x, a: x[0] - a, NonlinearConstraint(lambda x: x[1] ** 2, 0, 4), Bounds(-9, [9, 9, 3])]
    result = swarm.minimize(lambda x, a: -x.sum(), [(0, 5)] * 3, args=(1,), constraints=rules, population=20)
    assert result.success and result.x == pytest.approx([1, 2, 3], abs=1e-3)


def test_a_plain_constraint_may_return_any_number_of_values():
    result = swarm.minimize(
        lambda x: -x.sum(), [(0, 5)] * 2, constraints=lambda x: x[x > 2] - 2, population=20
    )
    assert result.x == pytest.approx([2, 2], abs=1e-3)


def test_a_demand_beyond_the_limits_is_no_success():
    balance = LinearConstraint([1, 1, 1], 1300, 1300)
    result = swarm.minimize(smooth, LIMITS, constraints=balance, vectorized=True, iterations=3)
    assert not result.success and result.violation == pytest.approx(100)


def bowl(x, at):
    return (x[0] - at) ** 2 + x[1] ** 2


def process(x):
    return os.getpid()


@both
def test_how_the_objective_is_called_changes_nothing(method):
    def history(**settings):
        return swarm.minimize(
            bowl, [(-2, 2)] * 2, method, (1.0,), population=8, evaluations=100, **settings
        ).history

    with ThreadPoolExecutor(2) as pool:
        for settings in ({"vectorized": True}, {"workers": pool.map}):
            np.testing.assert_array_equal(history(**settings), history())
    assert history().size == 100 // 8


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_workers_are_other_processes():
    assert swarm.minimize(process, [(0, 1)], workers=2, iterations=1).fun != os.getpid()
    one, two = (swarm.trials(bowl, [(-2, 2)] * 2, 2, args=(1.0,), iterations=2, workers=n) for n in (1, 2))
    assert list(one["fun"]) == list(two["fun"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"constraints": LinearConstraint([1, 1, 1], 0, 1)}, "column for each of the 2"),
        ({"constraints": [NonlinearConstraint(sum, 2, 1)]}, r"constraints\[0\] can never be met"),
        ({"constraints": NonlinearConstraint(sum, [0, 0], [1, 1])}, "has 1 values"),
        ({"constraints": NonlinearConstraint(lambda x: None, 0, 1)}, "must return numbers"),
        ({"constraints": {"type": "equal", "fun": sum}}, "'eq' or 'ineq'"),
        ({"vectorized": True}, "column for each point"),
        ({"vectorized": True, "workers": 2}, "not both"),
        ({"workers": 0}, "workers"),
        ({"evaluations": 10}, "evaluations must be a whole number from 50"),
        ({"evaluations": 1000, "iterations": 5}, "not both"),
    ],
)
def test_bad_input_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        swarm.minimize(np.sum, [(0, 1)] * 2, **settings)


@numba.njit
def trough(x, centre):
    return (x[0] - centre) * (x[0] - centre) + np.abs(x[1])


@pytest.mark.parametrize(
    ("method", "options"), [("pso", {"updating": "immediate"}), ("lshade", {"members": 13})]
)
def test_a_jitted_objective_gives_the_same_run_whether_or_not_it_is_vectorized(method, options):
    problem = {
        "args": (0.5,),
        "integrality": [False, True],
        "population": 9,
        "iterations": 20,
        "options": options,
    }
    one, many = (
        swarm.minimize(trough, [(-3, 3)] * 2, method, **problem, vectorized=v) for v in (False, True)
    )
    assert list(one.history) == list(many.history) and list(one.x) == list(many.x)


@pytest.mark.parametrize("fun", [lambda x: x[0, 0], lambda x: x[0, 1:]])
def test_a_jitted_vectorized_objective_must_return_a_number_for_each_point(fun):
    with pytest.raises(InputError, match="for each"):
        swarm.minimize(numba.njit(fun), [(0, 1)], vectorized=True)
