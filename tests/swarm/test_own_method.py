import contextlib

import numpy as np
import pytest
from scipy import optimize

from hybridlab import InputError, swarm

BOX = [(-2.0, 3.0)] * 2


def bowl(x):
    return (x[0] - 1) ** 2 + (x[1] - 1) ** 2


def endless(fun, bounds, evaluations, seed):
    random = np.random.default_rng(seed)
    while True:
        with contextlib.suppress(Exception):
            fun(random.uniform(*np.transpose(bounds)))


def evolution(fun, bounds, evaluations, seed, popsize=10):
    return optimize.differential_evolution(fun, bounds, popsize=popsize, tol=0, rng=seed)


def test_a_method_is_stopped_at_the_budget_and_keeps_its_best_point():
    seen = []
    result = swarm.minimize(
        lambda x: seen.append(bowl(x)) or seen[-1], BOX, endless, population=7, iterations=9
    )
    assert result.nfev == len(seen) == 70 and result.nit == 9 and "budget" in result.message
    assert result.fun == min(seen) == bowl(result.x)
    np.testing.assert_array_equal(result.history, np.minimum.accumulate(seen)[6::7])


def test_a_method_is_told_its_budget_seed_and_options():
    told = []
    swarm.minimize(
        bowl, BOX, lambda *given, mine: told.extend([*given[1:], mine]) or [0, 0], seed=5, options={"mine": 2}
    )
    assert told == [BOX, 50 * 201, 5, 2]


def test_the_cost_of_a_returned_point_is_ours():
    result = swarm.minimize(bowl, BOX, lambda *_: optimize.OptimizeResult(x=[0, 0], fun=-1, nfev=0))
    assert (result.fun, result.nfev, result.success) == (2, 1, True)


@pytest.mark.parametrize("x", [[1, 9], [1, np.nan], [1, 1]])
def test_a_point_outside_the_bounds_or_constraints_is_no_success(x):
    result = swarm.minimize(bowl, BOX, lambda fun, *_: fun(x) and x, constraints=lambda x: x[0] - 0.5)
    assert not result.success and np.isinf(result.history).all()


def test_scipy_meets_constraints_and_integers_through_the_objective_alone():
    settings = dict(
        constraints=lambda x: x[0] - 0.5, integrality=[0, 1], evaluations=800, options={"popsize": 8}
    )
    runs = swarm.trials(bowl, BOX, 2, method=evolution, **settings)
    assert np.array(list(runs["x"])) == pytest.approx(np.array([[0.5, 1]] * 2), abs=1e-3)
    assert swarm.minimize(bowl, BOX, evolution, seed=runs["seed"][1], **settings).fun == runs["fun"][1]


def test_a_function_gets_the_same_repair_of_equalities():
    line = optimize.LinearConstraint([1, 1], 1, 1)
    result = swarm.minimize(bowl, BOX, endless, constraints=line, evaluations=200)
    assert result.success and result.x.sum() == pytest.approx(1) and result.fun < 0.51


def test_a_callback_can_stop_a_function():
    result = swarm.minimize(bowl, BOX, endless, population=5, callback=lambda so_far: so_far.nit == 3)
    assert result.nfev == 20 and "callback" in result.message


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda fun, bounds: None, "evaluations, seed"),
        (lambda *_: None, "neither called"),
        (lambda *_: [1, 2, 3], "one point of 2"),
        (lambda fun, *_: fun(np.zeros((5, 2))), "one point of 2"),
    ],
)
def test_a_faulty_method_is_named(method, message):
    with pytest.raises(InputError, match=message):
        swarm.minimize(bowl, BOX, method)


def test_a_methods_own_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        swarm.minimize(bowl, BOX, lambda fun, *_: fun([0, 0]) / 0)
