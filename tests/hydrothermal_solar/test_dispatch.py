import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import optimize

from hybridlab import InputError, swarm
from hybridlab.studies import hydrothermal_solar as study


def without_solar(case, **changes):
    """Return case 1 without PV plants. A dict changes keys of that block."""
    dispatch = case.dispatches[0].model_dump() | {"solar_mwh": None}
    for key, value in changes.items():
        dispatch[key] = dispatch[key] | value if isinstance(value, dict) else value
    return {"version": 1, "dispatches": [dispatch]}


def problem_of(content):
    return study.Case.model_validate(content).problem()


def hourly_case(case, hours):
    time = np.arange(hours)
    demand = 1100 + 450 * np.sin(2 * np.pi * time / 24) + np.random.default_rng(0).normal(0, 40, hours)
    reservoir = {"max_acre_ft": 66_000, "initial_acre_ft": 63_000, "final_acre_ft": 63_000}
    return without_solar(case, interval_h=1, demand_mw=demand.tolist(), reservoir=reservoir)


@pytest.mark.parametrize(
    ("number", "total", "solar", "fuel_with_mean_power"),
    [(0, 711_180.04, 128_513.29, 715_408.09), (1, 90_674.98, 15_952.06, 76_646.76)],
)
def test_exact_totals(case, number, total, solar, fuel_with_mean_power):
    dispatch = case.dispatches[number]
    best = study.solve(case.problem(dispatch))
    assert best.total_cost_usd == pytest.approx(total, abs=0.01)
    assert best.total_cost_usd - best.thermal_cost_usd == pytest.approx(solar, abs=0.01)
    assert 0 <= best.gap_usd < 1e-4
    corrected = study.solve(case.replace(solar_power="interval_mean").problem(dispatch))
    assert corrected.thermal_cost_usd == pytest.approx(fuel_with_mean_power, abs=0.01)


@pytest.mark.parametrize(("loss", "optimum"), [(0.00008, 727_824.03), (0, 709_862.05)])
def test_wood_and_wollenberg(case, loss, optimum):
    problem = problem_of(without_solar(case, hydro={"loss_per_mw": loss}, reservoir={"max_acre_ft": 120_000}))
    assert study.solve(problem).total_cost_usd == pytest.approx(optimum, abs=0.01)


def test_printed_volumes_give_the_printed_costs(case, printed):
    for row in printed["schedules"]:
        problem = case.problem(case.dispatches[row["case"] - 1])
        assert problem.schedule(row["volumes"])["thermal_cost_usd"].sum() == pytest.approx(
            row["thermal_usd"], abs=5
        )
        assert problem.violation(row["volumes"]) == 0


def test_violation_sees_each_limit(case):
    problem = case.problem(case.dispatches[1])
    volumes = np.array([13300, 15567, 14908, 14848, 14928, 12000])
    assert problem.violation(volumes + np.eye(6)[5] * 7) == 7
    assert problem.violation([14000, 18009, 14908, 14848, 14928, 12000]) == 9
    too_little_thermal = volumes - np.eye(6)[4] * 800
    assert (
        problem.violation(too_little_thermal)
        == 200 - problem.schedule(too_little_thermal)["thermal_mw"].min()
        > 0
    )


def test_water_value_is_the_slope_of_the_optimum(case):
    best = study.solve(problem_of(without_solar(case)))
    for j in (0, 5):
        inflow = (2000 + np.eye(6)[j] / 12).tolist()
        wetter = study.solve(problem_of(without_solar(case, reservoir={"inflow_acre_ft_per_h": inflow})))
        saved = best.total_cost_usd - wetter.total_cost_usd
        assert best.schedule["water_usd_per_acre_ft"].iloc[j] == pytest.approx(saved, rel=1e-4)


def random_case(case, random):
    count = int(random.integers(2, 12))
    return without_solar(
        case,
        interval_h=4,
        demand_mw=random.uniform(600, 1700, count).tolist(),
        thermal={
            "min_mw": random.uniform(300, 600),
            "max_mw": random.uniform(1000, 1500),
            "quadratic_usd_per_mw2h": random.choice([0, 0.002, 0.05]),
        },
        hydro={"loss_per_mw": random.choice([0, 8e-5, 2e-4]), "max_mw": random.uniform(600, 1000)},
        reservoir={
            "max_acre_ft": 68_000,
            "initial_acre_ft": random.uniform(60_000, 68_000),
            "final_acre_ft": random.uniform(60_000, 68_000),
            "inflow_acre_ft_per_h": random.uniform(500, 3500, count).tolist(),
        },
    )


def by_slsqp(dispatch):
    """Solve the paper's equations as they stand, in hydro power, with no use of convexity."""
    thermal, hydro, water = dispatch["thermal"], dispatch["hydro"], dispatch["reservoir"]
    hours, demand = dispatch["interval_h"], np.array(dispatch["demand_mw"])

    def power(p):
        return demand + hydro["loss_per_mw"] * p**2 - p

    def volume(p):
        discharge = hydro["idle_acre_ft_per_h"] + hydro["acre_ft_per_mwh"] * p
        return water["initial_acre_ft"] + hours * np.cumsum(water["inflow_acre_ft_per_h"] - discharge)

    fuel = [thermal[key] for key in ("quadratic_usd_per_mw2h", "linear_usd_per_mwh", "fixed_usd_per_h")]
    return optimize.minimize(
        lambda p: hours * np.polyval(fuel, power(p)).sum(),
        np.full(len(demand), 300.0),
        method="SLSQP",
        jac="3-point",
        bounds=[(0, hydro["max_mw"])] * len(demand),
        constraints=[
            optimize.NonlinearConstraint(power, thermal["min_mw"], thermal["max_mw"]),
            optimize.NonlinearConstraint(
                lambda p: volume(p)[:-1], water["min_acre_ft"], water["max_acre_ft"]
            ),
            optimize.NonlinearConstraint(lambda p: volume(p)[-1], *[water["final_acre_ft"]] * 2),
        ],
        options={"ftol": 1e-5, "maxiter": 200},
    )


def test_random_cases_agree_with_slsqp_also_where_the_thermal_minimum_binds(case):
    random = np.random.default_rng(0)
    compared = refused = at_minimum = 0
    for _ in range(60):
        content = random_case(case, random)
        rival = by_slsqp(content["dispatches"][0])
        try:
            problem = problem_of(content)
        except InputError:
            assert not rival.success
            refused += 1
            continue
        best = study.solve(problem)
        assert best.gap_usd < 1e-4
        assert problem.violation(best.schedule["volume_acre_ft"]) < 1e-6
        if rival.success:
            assert best.total_cost_usd == pytest.approx(rival.fun, abs=0.05)
            compared += 1
            at_minimum += best.schedule["thermal_mw"].min() < problem.dispatch.thermal.min_mw + 1e-6

        arguments = problem.swarm_arguments()
        x = random.uniform(55_000, 75_000, len(arguments["bounds"]))
        cost = arguments["fun"](x, *arguments["args"])
        assert problem.violation(problem.volumes(x)) < 1e-6
        assert cost == pytest.approx(problem.schedule(problem.volumes(x))["thermal_cost_usd"].sum())
        assert cost >= best.bound_usd - 1e-6
    assert min(compared, refused, at_minimum) >= 5


@pytest.mark.parametrize("hours", [168, 1680])
def test_hourly_schedules_are_exact(case, hours):
    problem = problem_of(hourly_case(case, hours))
    best = study.solve(problem)
    assert best.gap_usd < 0.01
    assert problem.violation(best.schedule["volume_acre_ft"]) < 1e-6


@pytest.mark.parametrize("rate", [1e-6, 1e6])
def test_optimum_does_not_depend_on_the_currency(case, rate):
    content = hourly_case(case, 48)
    best = study.solve(problem_of(content))
    thermal = content["dispatches"][0]["thermal"]
    thermal.update({key: rate * value for key, value in thermal.items() if "usd" in key})
    scaled = study.solve(problem_of(content))
    assert scaled.bound_usd == pytest.approx(rate * best.total_cost_usd, rel=1e-9)


def test_time_limit_gives_a_feasible_schedule_and_a_true_bound(case):
    problem = problem_of(hourly_case(case, 168))
    early, best = study.solve(problem, time_limit_s=0), study.solve(problem)
    assert problem.violation(early.schedule["volume_acre_ft"]) < 1e-6
    assert early.bound_usd < best.total_cost_usd < early.total_cost_usd


def test_case_with_one_feasible_schedule(case):
    content = without_solar(
        case, hydro={"min_mw": 400, "max_mw": 400}, reservoir={"final_acre_ft": 100_000 - 72 * 318}
    )
    problem = problem_of(content)
    best = study.solve(problem)
    np.testing.assert_allclose(best.schedule["hydro_mw"], 400)
    assert swarm.minimize(**problem.swarm_arguments(), iterations=2).fun == pytest.approx(best.total_cost_usd)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"reservoir": {"inflow_acre_ft_per_h": 300, "final_acre_ft": 99_000}},
            "too little water for final_acre_ft",
        ),
        ({"reservoir": {"inflow_acre_ft_per_h": 9000}}, "too much water .* after interval 1"),
        ({"demand_mw": [1200, 2600]}, "interval 2, .* at most 2,420.0 MW"),
        ({"demand_mw": [100, 1200]}, "interval 1, .* at least 150.0 MW"),
        ({"reservoir": {"min_acre_ft": 200_000}}, "min_acre_ft .* must be at most max_acre_ft"),
        ({"reservoir": {"inflow_acre_ft_per_h": [1, 2]}}, "has 2 values; give 1, or 6"),
        ({"hydro": {"loss_per_mw": 0.08}}, "loss_per_mw must be below"),
        ({"thermal": {"max_mw": -5}}, "thermal.max_mw"),
        ({"thermal": {"linear_usd_per_mwh": 1e300}}, "thermal.linear_usd_per_mwh"),
        ({"interval_h": 2000}, "limit of 8784 h"),
        ({"solar_mwh": [[1] * 6]}, "a row for each of the 0 pv_plants"),
    ],
)
def test_hopeless_cases_are_refused_with_the_reason(case, tmp_path, changes, message):
    path = tmp_path / "case.yaml"
    path.write_text(yaml.safe_dump(without_solar(case, **changes)))
    with pytest.raises(InputError, match=message):
        study.Case.load(path)


def test_tuned_runs_are_feasible_repeatable_and_ranked(case):
    problem = case.problem()
    optimum = study.solve(problem).total_cost_usd
    settings = {"population": 25, "iterations": 100, "runs": 10}
    apso = study.tuned_trials(problem, "apso", **settings)
    hasty = study.tuned_trials(problem, "modified_firefly", **settings, fixed={"squeeze_rate": 1})
    assert hasty["options"][0]["squeeze_rate"] == 1
    assert set(apso["nfev"]) == set(hasty["nfev"])
    for runs in (apso, hasty):
        assert runs["violation"].max() < 1e-6
        assert runs["fun"].min() > optimum - 1e-6
    assert study.summarise({"apso": apso}, optimum).loc["apso", "near_share"] == 1
    again = study.tuned_trials(problem, "apso", **settings)
    tests = study.contrasts({"a": (apso, hasty), "b": (hasty, apso), "c": (apso, again)}, optimum)
    assert list(tests["outcome"]) == ["wins", "loses", "ties"]
    assert apso["fun"].equals(again["fun"])


def test_gentle_squeeze_misses_an_optimum_on_a_wall_but_not_one_inside_the_box(case):
    problem = case.problem()
    optimum = study.solve(problem).total_cost_usd
    tight, wide = (
        swarm.trials(
            **problem.swarm_arguments(margin=margin),
            method="modified_firefly",
            runs=9,
            options={"reopen": False},
        )["fun"]
        for margin in (0, 0.25)
    )
    assert -1e-6 < wide.median() - optimum < 0.01 < tight.median() - optimum


def test_summary_counts_the_evaluations_to_come_near():
    histories = np.array([[130, 100, 100], [130, 120, 100], [130, 120, 110.0]])
    runs = pd.DataFrame({"fun": histories[:, -1], "nfev": 15, "history": list(histories)})
    table = study.summarise({"all": runs, "last": runs[2:]}, 100)
    np.testing.assert_array_equal(table["evaluations_to_near"], [15, np.nan])
    np.testing.assert_array_equal(table["median_gap_usd"], [0, 10])


@pytest.mark.parametrize("change", [{"population": 0}, {"method": "fly"}, {"margin": -1}, {"seed": -1}])
def test_bad_tuning_arguments_are_named(case, change):
    with pytest.raises(InputError, match=next(iter(change))):
        study.tuned_trials(case.problem(), **{"method": "firefly", **change})
