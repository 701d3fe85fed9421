import itertools

import numpy as np
import pytest
import yaml

from hybridlab import InputError, _project
from hybridlab.models.inverter import input_power
from hybridlab.studies import inverter_dispatch as study

PRINTED = yaml.safe_load((_project.bundled() / "data/papers/inverter_dispatch/printed.yaml").read_text())[
    "tables"
]


@pytest.fixture(scope="module")
def plant():
    return study.Case.load()


def small_fleet(seed, steps=2):
    rng = np.random.default_rng(seed)
    inverters = [
        dict(
            name=name,
            rating_kw=10.0,
            energy_kwh=100.0,
            load_pu=[0.2, 0.5, 0.8, 1.0],
            efficiency=rng.uniform([0.7, 0.85, 0.9, 0.88], [0.85, 0.95, 0.98, 0.97]).tolist(),
        )
        for name in "ab"
    ]
    limits = [{}, {"min_left_kwh": {"a": 90.0}}, {"max_left_kwh": {"b": 92.0}}][seed % 3]
    order_kw = rng.integers(5, 14, steps).tolist()
    return study.Case(
        version=1, step_h=1, order_kw=order_kw, inverters=inverters, scenarios=[dict(name="s", **limits)]
    )


def test_input_power_is_output_over_interpolated_efficiency():
    table_kw, efficiency = np.array([5.0, 20, 50]), np.array([0.75, 0.92, 0.9])
    for output_kw in (0.01, 3, 5, 12, 20, 49, 50):
        expected = output_kw / np.interp(output_kw, [0, *table_kw], [0, *efficiency])
        assert input_power(float(output_kw), table_kw, efficiency) == pytest.approx(expected)


@pytest.mark.parametrize("table", [2, 3, 4])
def test_printed_schedules_leave_the_printed_energies(plant, table):
    schedule = study.evaluate(plant.problem(), PRINTED[table]["power_kw"])
    np.testing.assert_allclose(schedule.left_kwh, PRINTED[table]["left_kwh"], atol=0.1)


def test_proportional_sharing_loses_what_the_paper_prints(plant):
    assert study.follow_rule(plant.problem(), "proportional").loss_kwh == pytest.approx(37.9, abs=0.05)


def test_the_priority_rule_gives_table_6(plant):
    schedule = study.follow_rule(plant.problem(3), "priority_equal")
    np.testing.assert_allclose(schedule.power_kw, PRINTED[6]["power_kw"], atol=0.1)


@pytest.mark.parametrize("rule", study.RULES)
def test_every_rule_meets_the_order_within_the_ratings(plant, rule):
    problem = plant.problem(3)
    power_kw = study.follow_rule(problem, rule).power_kw
    np.testing.assert_allclose(power_kw.sum(axis=0), problem.order_kw)
    assert (power_kw >= 0).all() and (power_kw <= problem.rating_kw[:, None] + 1e-9).all()


def test_the_judge_names_each_breach(plant):
    power_kw = study.follow_rule(plant.problem(), "proportional").power_kw.copy()
    power_kw[0, 4] = 60
    faults = study.evaluate(plant.problem(3), power_kw).faults
    assert set(faults) == {
        "step 5 does not meet the order",
        "inverter 1 exceeds its rating",
        "battery 1 ends too high",
    }


@pytest.mark.parametrize("may_switch_off", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_the_bound_and_the_schedule_bracket_an_exhaustive_search(seed, may_switch_off):
    problem = small_fleet(seed).problem(may_switch_off=may_switch_off)
    shares = [np.arange(max(0, order - 10), min(order, 10) + 0.1, 0.25) for order in problem.order_kw]
    grid = [study.evaluate(problem, [a, problem.order_kw - a]) for a in itertools.product(*shares)]
    on_grid = min(each.loss_kwh for each in grid if each.feasible)
    exact = study.solve_exact(problem)
    assert exact.feasible
    assert exact.lower_bound_kwh <= on_grid + 1e-9
    assert exact.loss_kwh <= on_grid * 1.001
    assert exact.gap_kwh <= 1.001e-3 * exact.loss_kwh


def test_at_its_time_limit_the_solver_returns_a_schedule_and_an_honest_gap(plant):
    rushed = study.solve_exact(plant.problem(), time_limit_s=1e-3)
    assert rushed.feasible and rushed.lower_bound_kwh <= 26.6 and rushed.loss_kwh >= 26.4


@pytest.mark.parametrize("encoding", ["slack", "repair"])
@pytest.mark.parametrize("seed", range(3))
def test_the_search_and_the_judge_agree_and_no_run_beats_the_bound(seed, encoding):
    problem = small_fleet(seed, steps=3).problem(may_switch_off=encoding == "repair")
    runs = study.run_swarm(problem, encoding=encoding, runs=4, population=20, iterations=60)
    assert runs["success"].all()
    np.testing.assert_allclose([history[-1] for history in runs["history"]], runs["fun"])
    assert (runs["fun"] >= study.solve_exact(problem).lower_bound_kwh - 1e-9).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"order_kw": [100, 271, 50]}, r"step 2: 271 kW is above the fleet's rating of 270 kW"),
        ({"order_kw": [250] * 12}, r"step 8: the batteries run out"),
        ({"order_kw": [10, 10]}, r"scenario 3 .*inverter 1 can draw at most"),
    ],
)
def test_an_order_that_cannot_be_met_is_refused_with_the_step_and_the_reason(plant, changes, message):
    with pytest.raises(InputError, match=message):
        plant.replace(**changes).check()


@pytest.mark.parametrize("encoding", ["slack", "repair"])
def test_a_users_constraint_gets_one_point_at_a_time(encoding):
    def at_most_half(x, *_):
        assert x.ndim == 1
        return [x[0] - 0.5]

    settings = dict(encoding=encoding, runs=1, population=20, iterations=30, constraints=at_most_half)
    run = study.run_swarm(small_fleet(0).problem(), **settings).iloc[0]
    assert run["x"][0] <= 0.5 and run["history"][-1] == pytest.approx(run["fun"])
