import itertools

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import optimize

from hybridlab import InputError
from hybridlab.studies import hydrothermal_solar as study

DISPATCH = {
    "name": "day",
    "interval_h": 2,
    "demand_mw": [700, 1200, 1400, 900],
    "thermal": {"linear_usd_per_mwh": 9.2, "quadratic_usd_per_mw2h": 0.002, "min_mw": 300, "max_mw": 1300},
    "hydro": {"idle_acre_ft_per_h": 400, "acre_ft_per_mwh": 5, "max_mw": 800},
    "reservoir": {
        "min_acre_ft": 60_000,
        "max_acre_ft": 66_000,
        "initial_acre_ft": 63_000,
        "final_acre_ft": 63_000,
        "inflow_acre_ft_per_h": 1500,
    },
}


def changed(**changes):
    return DISPATCH | {k: DISPATCH[k] | v if k in ("hydro", "reservoir") else v for k, v in changes.items()}


def problem_of(dispatch):
    return study.Case(version=1, dispatches=[dispatch]).problem()


@pytest.mark.parametrize(("number", "total", "stops"), [(0, 703_213.05, [3, 5]), (1, 90_123.29, [1])])
def test_the_papers_optima_with_standstill(case, number, total, stops):
    dispatch = case.dispatches[number]
    best = study.solve(case.problem(dispatch.replace(hydro=dispatch.hydro.replace(may_stand_still=True))))
    assert best.total_cost_usd == pytest.approx(total, abs=0.01)
    assert best.gap_usd < 0.01
    assert best.schedule.query("not hydro_running").index.tolist() == stops


def by_enumeration(dispatch):
    """Solve each choice of stops with SLSQP, in hydro power."""
    hydro, water, demand = dispatch["hydro"], dispatch["reservoir"], np.array(dispatch["demand_mw"])
    costs = [np.inf]
    for running in map(np.array, itertools.product([0, 1], repeat=len(demand))):
        low = np.maximum(hydro["min_mw"] * running, demand - 1300)
        high = np.minimum(hydro["max_mw"] * running, demand - 300)
        if (low > high).any():
            continue
        spare = 63_000 + 2 * np.cumsum(water["inflow_acre_ft_per_h"] - 400 * running)
        used = 10 * np.tri(len(demand))
        result = optimize.minimize(
            lambda p: 2 * np.polyval([0.002, 9.2, 0], demand - p).sum(),
            (low + high) / 2,
            method="SLSQP",
            bounds=optimize.Bounds(low, high + 1e-9),
            constraints=[
                optimize.LinearConstraint(used[:-1], spare[:-1] - 66_000, spare[:-1] - 60_000),
                optimize.LinearConstraint(used[-1], *[spare[-1] - 63_000] * 2),
            ],
            options={"ftol": 1e-5},
        )
        costs += [result.fun] * bool(result.success)
    return min(costs)


def test_random_cases_agree_with_enumeration_and_every_repair_is_feasible():
    random, solved, refused = np.random.default_rng(1), 0, 0
    for _ in range(20):
        dispatch = changed(
            demand_mw=random.uniform(330, 1450, 4).tolist(),
            hydro={"min_mw": random.choice([0, 250]), "may_stand_still": True},
            reservoir={"inflow_acre_ft_per_h": random.uniform(100, 2200)},
        )
        least = by_enumeration(dispatch)
        try:
            problem = problem_of(dispatch)
        except InputError:
            assert least == np.inf
            refused += 1
            continue
        best, search = study.solve(problem), problem.swarm_arguments()
        assert [best.total_cost_usd, best.bound_usd] == pytest.approx([least] * 2, abs=0.05)
        for x in random.uniform(58_000, 68_000, (5, 3)):
            volumes = problem.volumes(x)
            assert problem.violation(volumes) < 1e-6
            cost = problem.schedule(volumes)["thermal_cost_usd"].sum()
            assert search["fun"](x, *search["args"]) == pytest.approx(cost)
        solved += 1
    assert solved >= 8 and refused >= 2


def test_a_trickle_between_a_stop_and_the_idle_discharge_is_a_violation():
    problem = problem_of(changed(hydro={"may_stand_still": True}))
    assert problem.violation([66_000, 65_000, 62_000, 63_000]) == 0
    assert problem.violation([65_900, 65_000, 62_000, 63_000]) == pytest.approx(70)


def test_two_days_of_hours_come_within_the_stated_gap():
    demand_mw = 950 + 400 * np.sin(np.arange(48) * np.pi / 12)
    dispatch = changed(interval_h=1, demand_mw=demand_mw.tolist())
    always = study.solve(problem_of(dispatch))
    problem = problem_of(dispatch | {"hydro": dispatch["hydro"] | {"may_stand_still": True}})
    best = study.solve(problem)
    assert best.gap_usd <= 5e-4 * best.total_cost_usd < always.total_cost_usd - best.total_cost_usd
    assert problem.violation(best.schedule["volume_acre_ft"]) < 1e-6


def load(folder, dispatch, **more):
    times = pd.date_range("2024-03-01", periods=12, freq="h")
    flows = {"time": times, "Load (kW)": 1e3 * np.repeat([500, 700, 1200, 1400, 900, -1], 2)}
    pd.DataFrame(flows | {"Inflow (m³/s)": np.repeat([9, 400, 500, 600, 500, 9], 2)}).to_csv(
        folder / "plant.csv", index=False
    )
    (folder / "bare.csv").write_text("flow\n1500\n1600\n1400\n", encoding="utf-8")
    content = {"version": 1, "dispatches": [dispatch], **more}
    (folder / "case.yaml").write_text(yaml.safe_dump(content), encoding="utf-8")
    return study.Case.load(folder / "case.yaml")


DEMAND = {"file": "plant.csv", "column": "Load (kW)", "start": "2024-03-01 02:00", "steps": 4}


def test_demand_and_inflow_from_a_file_are_aligned_by_time_and_converted(tmp_path):
    inflow = {"inflow_acre_ft_per_h": {"file": "plant.csv", "column": 3}}
    case = load(tmp_path, changed(demand_mw=DEMAND, reservoir=inflow))
    typed = changed(reservoir={"inflow_acre_ft_per_h": [2.918567 * flow for flow in (400, 500, 600, 500)]})
    assert study.solve(case.problem()).total_cost_usd == pytest.approx(
        study.solve(problem_of(typed)).total_cost_usd, rel=1e-6
    )
    assert case.dispatches[0].hours == 8
    assert set(case.data_files()) == {(tmp_path / "plant.csv").resolve()}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"reservoir": {"inflow_acre_ft_per_h": "bare.csv"}},
            "bare.csv: gives 3 intervals, but the demand has 4",
        ),
        ({"demand_mw": DEMAND | {"steps": 5}}, "plant.csv: the value of interval 5 is negative"),
        ({"demand_mw": DEMAND | {"start": "2024-04-01"}}, "plant.csv: no row starts at 2024-04-01"),
        (
            {"demand_mw": "bare.csv", "reservoir": {"spill_acre_ft_per_h": [1, 2]}},
            "has 2 values; give 1, or 3",
        ),
        ({"demand_mw": "absent.csv"}, "demand_mw.file: there is no file"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, changed(**changes))


def test_a_dated_demand_must_start_when_the_solar_forecast_does(case, tmp_path):
    solar = case.model_dump(mode="json", include={"pv_plants", "weather"}, exclude_none=True)
    with pytest.raises(InputError, match="the demand starts at 2024-03-01 02:00, but the solar forecast"):
        load(tmp_path, changed(demand_mw=DEMAND), **solar)
