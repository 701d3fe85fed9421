import itertools

import numpy as np
import pandas as pd
import pvlib
import pytest
import yaml

from hybridlab import InputError
from hybridlab.io._equipment import cec_inverter
from hybridlab.models.inverter import sandia_input_power
from hybridlab.studies import inverter_dispatch as study
from hybridlab.studies.inverter_dispatch import _exact, _model, _sharing, _staging, plots

CEC = "SMA America: STP 50-US-41 [480V]"
SANDIA = {"Paco": 10_000, "Pdco": 10_500, "Pso": 90, "C0": -2e-6, "Pnt": 15}
TABLE = {"rating_kw": 10, "load_pu": [0.2, 0.5, 1], "efficiency": [0.8, 0.96, 0.92]}


def fleet(order_kw, *units, step_h=1, **more):
    inverters = [{"name": f"u{n}", "energy_kwh": 100} | unit for n, unit in enumerate(units)]
    return study.Case(version=1, step_h=step_h, order_kw=order_kw, inverters=inverters, **more)


def random_fleet(seed, steps, count=1):
    rng = np.random.default_rng(seed)
    table = {
        "rating_kw": rng.choice([10, 9.37]),
        "load_pu": [0.13, 0.5, 0.8, 1.0],
        "efficiency": rng.uniform([0.7, 0.85, 0.9, 0.88], [0.85, 0.95, 0.98, 0.97]).tolist(),
        "idle_kw": rng.choice([None, 0.2]),
        "night_kw": 0.05,
    }
    units = [
        curve
        | {
            "count": count,
            "energy_kwh": rng.uniform(17, 26),
            "capacity_kwh": 36,
            "start_cost_kwh": rng.choice([0, 0.4]),
            "min_on_h": float(rng.integers(3)),
            "on_at_start": bool(rng.integers(2)),
        }
        for curve in (table, {"sandia": SANDIA})
    ]
    return fleet((count * rng.choice([-11, -4, 0, 2, 6, 12], steps) + np.eye(steps)[0]).tolist(), *units)


@pytest.mark.parametrize("dc_v", [None, 600])
def test_the_sandia_draw_is_the_inverse_of_pvlibs_model(dc_v):
    model, output_kw = cec_inverter(CEC), np.linspace(0.01, 50, 23)
    drawn_w = 1e3 * sandia_input_power(output_kw, model, dc_v)
    np.testing.assert_allclose(pvlib.inverter.sandia(dc_v or model["Vdco"], drawn_w, model), 1e3 * output_kw)


def test_a_named_inverter_has_its_listed_efficiency_idle_draw_and_night_draw():
    model = cec_inverter(CEC)
    problem = fleet([33.3, 0, 0], {"cec": CEC, "count": 2}).problem()
    schedule = study.evaluate(problem, [[33.3, 0, 0], [0, 0, 0]], on=[[1, 1, 0], [0, 0, 0]])
    drawn_w = -1e3 * np.diff(schedule.stored_kwh[0], prepend=100)
    assert pvlib.inverter.sandia(model["Vdco"], drawn_w[0], model) == pytest.approx(33_300, rel=1e-4)
    assert drawn_w[1:] == pytest.approx([model["Pso"], 0])
    assert 1e3 * schedule.loss_kwh == pytest.approx(drawn_w.sum() - 33_300 + 4 * model["Pnt"])


def test_the_judge_counts_starts_and_sees_short_runs_and_full_batteries():
    unit = TABLE | {"idle_kw": 0.1, "start_cost_kwh": 2, "min_on_h": 2, "capacity_kwh": 101, "count": 2}
    problem = fleet([-5, 0, 0, 5], unit).problem()
    power_kw = [[-5, 0, 0, 5], [0] * 4]
    held = study.evaluate(problem, power_kw)
    assert held.on[0].tolist() == [True, True, False, True]
    assert held.cost_kwh == pytest.approx(2 * (5 / 0.96 - 5) + 0.1 + 2 * 2)
    assert held.faults == ("battery 1 overflows",)
    short = study.evaluate(problem, power_kw, on=np.not_equal(power_kw, 0))
    assert "inverter 1 is off when it must be on" in short.faults


def test_a_start_cost_ends_the_chatter():
    unit = {"sandia": SANDIA, "count": 2}
    free, dear = (
        study.solve_exact(fleet([8, 12] * 4, unit | {"start_cost_kwh": cost}).problem()) for cost in (0, 1)
    )
    assert free.starts >= 5 and dear.starts == 2


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_solver_matches_an_exhaustive_search_with_starts_and_charging(seed):
    problem = random_fleet(seed, steps=2).problem()
    shares = [np.sign(kw) * np.arange(0, abs(kw) + 0.1, 1) for kw in problem.order_kw]
    costs = []
    for first in itertools.product(*shares):
        power_kw = np.array([first, problem.order_kw - first])
        for idling in ([0, 0], [1, 0]):
            each = study.evaluate(problem, power_kw, (power_kw != 0) | np.array([idling] * 2, bool))
            costs += [each.cost_kwh] * each.feasible
    best = study.solve_exact(problem)
    assert best.feasible and best.gap_kwh <= 3e-4 * best.cost_kwh
    assert best.lower_bound_kwh <= min(costs) + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_by_prices_is_below_the_optimum_that_branching_proves(seed):
    problem = random_fleet(seed, steps=4, count=1 + seed % 2).problem(may_switch_off=seed != 2)
    priced, branched = (_exact._Bracket(problem, 1e-3, 60) for _ in range(2))
    _exact._by_prices(priced, thorough=True)
    _exact._by_branching(branched, first_only=False)
    assert 0.7 * branched.best.cost_kwh < priced.bound_kwh <= branched.best.cost_kwh + 1e-7
    assert priced.best.cost_kwh >= branched.bound_kwh - 1e-7


def test_the_grid_encloses_every_loss_curve():
    problem = random_fleet(1, steps=2).problem()
    grid = _sharing.make_grid(problem)
    output_kw = np.linspace(0, problem.rating_kw, 20_001).T
    for i, loss_kw in enumerate(_model.running_loss_kw(problem, output_kw)):
        known = np.isfinite(grid.under_kw[i])
        under, over = (np.interp(output_kw[i], grid.output_kw[known], kw[i, known]) for kw in grid[3:])
        assert (under <= loss_kw + 1e-12).all() and (loss_kw <= over + 1e-12).all()
        assert (over - under).max() < 0.02


@pytest.mark.parametrize("encoding", ["slack", "repair"])
def test_the_swarm_and_the_judge_agree_on_starts_night_draw_and_charging(encoding):
    problem = random_fleet(3, steps=5).problem()
    runs = study.run_swarm(problem, encoding=encoding, runs=4, population=20, iterations=60)
    assert runs["success"].all()
    np.testing.assert_allclose([history[-1] for history in runs["history"]], runs["fun"])


@pytest.mark.slow
def test_a_day_of_quarter_hours_for_thirty_inverters_is_proven_to_half_a_percent():
    paper = study.Case.load()
    units = [each.replace(count=10, energy_kwh=13 * each.rating_kw) for each in paper.inverters]
    order_kw = 2700 * (0.45 - 0.35 * np.cos(np.arange(96) * np.pi / 48))
    day = paper.replace(step_h=0.25, order_kw=order_kw.tolist(), inverters=units, scenarios=[{"name": "day"}])
    best = study.solve_exact(day.problem(), gap=5e-3, time_limit_s=600)
    assert study.evaluate(day.problem(), best.power_kw, best.on).feasible
    assert best.gap_kwh <= 5e-3 * best.cost_kwh


def test_each_stage_carries_its_range_and_loses_little_more_than_the_optimum():
    case = fleet([1], {"cec": CEC, "count": 3}, {"sandia": SANDIA})
    stages = study.staging_table(case.problem(), case.names)
    assert [0, *stages["up_to_kw"]] == pytest.approx([*stages["from_kw"], case.problem().rating_kw.sum()])
    assert (stages["up_to_kw"] <= stages["rating_kw"] + 1e-9).all()
    assert (stages["loss_kw"] <= 1.05 * stages["least_loss_kw"]).all()
    stage = stages[stages["inverters"] == "u0 1, u0 2"].iloc[0]
    total_kw = (stage["from_kw"] + stage["up_to_kw"]) / 2
    problem = case.replace(order_kw=[total_kw]).problem()
    staged = study.evaluate(problem, [[total_kw / 2], [total_kw / 2], [0], [0]])
    assert staged.loss_kwh <= 1.03 * study.solve_exact(problem).loss_kwh


def test_the_export_and_the_figure_have_every_step_and_inverter():
    case = random_fleet(3, steps=5, count=2)
    schedule = study.follow_rule(case.problem(), "fullest_first")
    table = schedule.by_step(case.names)
    np.testing.assert_allclose(table.filter(like="output").sum(axis=1), case.order())
    assert table.shape == (5, 2 + 3 * 4)
    assert plots.operation(case.problem(), schedule, case.names).axes[1].images[0].get_array().shape == (4, 5)


def load_with_file(folder, text, **keys):
    (folder / "order.csv").write_text(text, encoding="utf-8")
    content = fleet([1], TABLE | {"count": 2, "capacity_kwh": 200}).model_dump(
        mode="json", exclude_unset=True
    )
    content["order_kw"] = {"file": "order.csv", **keys}
    (folder / "case.yaml").write_text(yaml.safe_dump(content), encoding="utf-8")
    return study.Case.load(folder / "case.yaml")


def dated(heading, values, minutes):
    times = pd.date_range("2024-03-01", periods=len(values), freq=f"{minutes}min")
    return pd.DataFrame({"time": times, heading: values}).to_csv(index=False)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("order\n4\n4\n-6\n-6\n", {}),
        ("order\n-4\n-4\n6\n6\n9\n", {"scale": -1, "steps": 4}),
        ("order\n4000\n4000\n-6000\n-6000\n", {"unit": "W"}),
        (dated("P (MW)", [0.004, 0.004, -0.006, -0.006], 60), {}),
        (dated("energy_kwh", [1, 3, 2, 2, -3, -3, -6, 0], 30), {}),
    ],
    ids=["plain", "scaled", "unit", "heading", "energy"],
)
def test_the_order_may_come_from_a_file(tmp_path, text, keys):
    case = load_with_file(tmp_path, text, **keys)
    assert case.problem().order_kw == pytest.approx([4, 4, -6, -6])
    assert case.data_files() == [(tmp_path / "order.csv").resolve()]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (dated("p", [1, 2, None, 4], 60), {}, "order.csv: a value is missing in the step from .* 02:00"),
        (dated("p", [1, 2, 3], 30), {}, "end inside a step"),
        ("p\n1\n2\n", {"steps": 3}, "only 2 of the 3 steps"),
        ("p\n1\n2\n", {"unit": "hp"}, "order_kw.unit: unknown unit"),
        ("p (100 kW)\n1\n2\n", {}, "cannot tell the unit"),
        ("p\n1\n-30\n", {}, "step 2: 30 kW is above the fleet's rating"),
    ],
    ids=["gap", "ragged", "short", "unit", "heading", "rating"],
)
def test_a_bad_order_file_is_refused(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        load_with_file(tmp_path, text, **keys)


@pytest.mark.parametrize(
    ("order_kw", "unit", "message"),
    [
        ([5], {"cec": "SMA STP 50-US"}, "nearest names are .*STP 50-US-41"),
        ([5], {"cec": CEC, "rating_kw": 500}, "above the model's"),
        ([5], {"cec": CEC, "dc_v": 48}, "dc_v is outside"),
        ([5], TABLE | {"cec": CEC}, "exactly one of"),
        ([5], TABLE | {"idle_kw": 90}, "idle_kw is above"),
        ([5], {"sandia": SANDIA | {"C0": -1e-3}}, "efficiency above 1"),
        ([1, -18], TABLE, "step 2: the batteries cannot take this charge"),
    ],
)
def test_a_fleet_that_cannot_be_is_refused(order_kw, unit, message):
    with pytest.raises(ValueError, match=message):
        fleet(order_kw, unit | {"count": 2}).check()


def test_the_gap_closes_where_a_battery_is_just_short_of_drained_at_the_tables_rows():
    coarse = {"rating_kw": 10, "energy_kwh": 30, "load_pu": [0.2, 1], "efficiency": [0.9, 0.95]}
    limits = [{"name": "drain", "max_left_kwh": {"u0": 14}}]
    best = study.solve_exact(fleet([5, 0, 12, 3], coarse, {"cec": CEC}, scenarios=limits).problem())
    assert best.gap_kwh <= 2e-4 * best.cost_kwh


def test_a_range_of_names_in_the_staging_table_has_no_inverter_that_is_off():
    names = ["A1", "A7", "A3", "A2", "B 8", "B 9", "B 10"]
    on = np.array([True, True, True, False, True, True, True])
    assert _staging._in_short(names, on) == "A1, A7, A3, B 8 to B 10"


def test_a_last_inverter_that_is_left_a_rounding_error_is_off_for_the_swarm_and_the_judge():
    problem = fleet([0.3], TABLE | {"count": 3}).problem()
    run = study.run_swarm(problem, encoding="slack", runs=1, population=2, iterations=1, x0=[[0.1, 0.2]] * 2)
    assert run["schedule"][0].on[:, 0].tolist() == [True, True, False]
    assert run["history"][0][-1] == pytest.approx(run["fun"][0])


@pytest.mark.parametrize(
    ("order_kw", "extra"),
    [
        ([3, -3, 3], {}),
        ([3, 0, 3], {"night_kw": 1}),
        ([3, 0, 3], {"start_cost_kwh": 1}),
        ([3, 0, 3], {"min_on_h": 2}),
    ],
)
def test_the_swarm_counts_each_extra_when_it_is_the_only_one(order_kw, extra):
    problem = fleet(order_kw, TABLE | extra | {"energy_kwh": 7, "capacity_kwh": 7, "count": 2}).problem()
    runs = study.run_swarm(problem, runs=2, population=20, iterations=30)
    assert runs["success"].all()
    np.testing.assert_allclose([history[-1] for history in runs["history"]], runs["fun"])
