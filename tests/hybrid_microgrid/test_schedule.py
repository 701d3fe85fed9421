import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError, microgrid
from hybridlab.studies import hybrid_microgrid as study
from hybridlab.studies.hybrid_microgrid import _compare, _encoding, _milp

BUDGET = {"population": 30, "iterations": 60}


def random_case(case, random):
    def size(high):
        return float(random.uniform(0.2, high)) * int(random.random() < 0.8)

    prices = random.uniform(0.05, 0.9, 24)
    grid = {
        "import_kw": size(2),
        "export_kw": size(2),
        "import_price_per_kwh": prices.tolist(),
        "export_price_per_kwh": (prices * random.random()).tolist(),
    }
    battery = {"capacity_kwh": size(20), "cost_per_kwh": size(400), "available_share": random.uniform(0.1, 1)}
    battery |= {"chemistry": "lithium", "charge_efficiency": 0.97} if random.random() < 0.3 else {}
    return case.replace(
        battery=battery | {"max_kw": random.uniform(0.3, 5), "soc_start": random.uniform(0.3, 1)},
        diesel={"rated_kw": size(3), "minimum_load": random.uniform(0, 0.6)},
        grid=grid if random.random() < 0.5 else None,
    )


@pytest.mark.parametrize("seed", range(60))
def test_the_milp_replays_at_its_cost_and_nothing_beats_it(case, inputs, seed):
    random = np.random.default_rng(seed)
    day = study.day(random_case(case, random), inputs, int(random.integers(365)))
    best = day.solve()
    assert best.gap == 0
    assert day.cost(day.replay(best.plan)) == pytest.approx(best.cost, abs=1e-5)
    for method in study.SWARMS:
        assert day.trials(method, runs=2, seed=seed, **BUDGET)["fun"].min() >= best.cost - 1e-6
        assert day.cost(day.replay(day.search(method, seed=seed, **BUDGET))) >= best.cost - 1e-6
    for rule in (*study.RULES, "self_consumption"):
        assert day.cost(day.follow(rule)) >= best.cost - 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_a_relaxation_is_taken_only_where_it_is_the_optimum(case, inputs, seed):
    random = np.random.default_rng(seed)
    free, programme = _milp._programme(*study.day(random_case(case, random), inputs, 18 * seed))
    quick, full = (_milp._exact(programme, _milp._WHOLE[free], 10, relax) for relax in (True, False))
    assert quick.fun == pytest.approx(full.fun, abs=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_plans_side_by_side_cost_what_they_do_alone_and_keep_the_balance(case, inputs, seed):
    random = np.random.default_rng(seed)
    day = study.day(random_case(case, random), inputs, 30 * seed)
    genes, plan = _encoding.layout(day.plant, day.hours), np.empty((24, 10))
    points = random.random((genes.size, 70))
    for x, cost in zip(points.T, _encoding.day_costs(points, *day, genes, _encoding.NO_PLAN), strict=True):
        assert _encoding.day_cost(x, *day, genes, plan) == cost == pytest.approx(day.cost(plan))
        _, diesel, battery, grid, deferrable, _, dump, *_ = plan.T
        unserved = day.hours[:, 1] + deferrable + dump - day.hours[:, 0] - diesel - battery - grid
        assert unserved.min() > -1e-9 and deferrable.sum() == pytest.approx(2)


def test_a_search_takes_a_constraint_and_ones_own_optimiser(case, inputs):
    def corner(fun, bounds, evaluations, seed):
        return np.zeros(len(bounds))

    day = study.day(case, inputs, 170)
    diesel = _encoding.layout(day.plant, day.hours).diesel
    assert not day.search(corner)[:, 0].any()
    assert day.search("pso", constraints=lambda x, *_: [0.9 - x[diesel]], population=10, iterations=9)[0, 0]


def test_a_search_finds_the_same_plan_one_point_at_a_time(case, inputs):
    day, budget = study.day(case, inputs, 170), {"population": 33, "iterations": 3}
    singly = day.search("pso", vectorized=False, **budget)
    np.testing.assert_array_equal(singly, day.search("pso", **budget))


@pytest.mark.parametrize("seed", range(12))
def test_energy_balances_and_limits_hold_under_forecast_error(case, inputs, seed):
    random = np.random.default_rng(seed)
    case = random_case(case, random).replace(search=BUDGET)
    plant, battery = case.plant(case.connections[0]), case.battery
    for method in ("milp", "wpso", *study.RULES):
        year = study.run(case, inputs.select(30 * seed + np.arange(4)), method)
        hours = year.hours
        supply = hours[["pv_kw", "wind_kw", "diesel_kw", "battery_kw", "grid_kw", "unserved_kw"]].sum(axis=1)
        np.testing.assert_allclose(
            supply, hours[["load_kw", "deferrable_kw", "dump_kw"]].sum(axis=1), atol=1e-9
        )
        np.testing.assert_allclose(hours["deferrable_kw"].resample("D").sum(), 2, atol=1e-6)
        assert hours["grid_kw"].between(-plant.export_kw, plant.import_kw).all()
        assert (
            hours["diesel_kw"]
            .between(hours["running"] * plant.diesel_min_kw, hours["running"] * plant.diesel_kw)
            .all()
        )
        if battery.capacity_kwh:
            assert hours["soc"].between(battery.soc_min - 1e-9, 1 + 1e-9).all()
        assert study.totals(case, year)["balance_error"] < 1e-9


@pytest.mark.parametrize("wrong", [{"round_trip_efficiency": 0.81}, {"self_discharge_per_day": 0.021}])
def test_a_wrong_loss_breaks_the_energy_balance(case, inputs, wrong):
    simulated = case.replace(battery=case.battery.replace(**wrong))
    year = study.run(simulated, inputs.select(range(3)), "wpso")
    assert (
        study.totals(simulated, year)["balance_error"]
        < 1e-9
        < 1e-5
        < study.totals(case, year)["balance_error"]
    )


@pytest.mark.parametrize("rule", [*study.RULES, "self_consumption"])
def test_a_rule_costs_what_it_does_in_the_microgrid_package(case, inputs, rule):
    ours = study.totals(case, study.run(case, inputs, rule, "grid"))
    assert ours["cost"] == pytest.approx(microgrid.operate(case, rule).totals["cost"])


def test_a_plans_pump_follows_the_real_sun_as_a_rules_does(case, inputs):
    sunny = inputs.select([170])
    dull = sunny._replace(
        forecast=sunny.forecast.assign(pv_kw=sunny.forecast["pv_kw"].to_numpy()[np.arange(24) - 4])
    )
    planned, ruled = (study.run(case, dull, method).hours for method in ("milp", "load_following"))
    assert not planned["running"].iloc[8:20].any()
    np.testing.assert_allclose(planned["deferrable_kw"], ruled["deferrable_kw"], atol=1e-9)


def test_a_diesel_alone_costs_its_fuel_curve(case, inputs):
    case = case.replace(battery={"capacity_kwh": 0}, deferrable={"energy_kwh_per_day": 0, "max_kw": 0})
    days = inputs.select([0, 1])
    dark = days.actual.assign(pv_kw=0.0, wind_kw=0.0)
    days = days._replace(actual=dark, forecast=dark, load_kw=0 * days.load_kw + 5.0)
    for method in study.METHODS:
        totals = study.totals(case, study.run(case, days, method))
        litres = 48 * 4 * (0.08145 + 0.246)
        assert totals[["fuel_l", "unserved_kwh", "renewable_pct"]].tolist() == pytest.approx([litres, 48, 0])
        assert totals["cost"] == pytest.approx(1.3 * litres + 10 * 48)


@pytest.mark.parametrize("connection", ["isolated", "grid"])
def test_wpso_is_within_one_percent_of_the_optimum(case, inputs, connection):
    exact = study.run(case, inputs.select(np.arange(0, 365, 9)), "milp", connection)
    gaps = study.gaps_pct(study.expected_costs(case, exact, ["wpso"]))["wpso"]
    assert gaps.min() >= 0 and gaps.median() <= 1


def test_with_foresight_a_plan_costs_what_was_expected(case, inputs):
    year = study.run(case, inputs.select(np.arange(10)), "milp", foresight=True)
    np.testing.assert_allclose(year.hours["cost"].resample("D").sum(), year.plans["expected_cost"], atol=1e-5)


def test_a_plan_does_not_see_its_own_weather(case, inputs):
    today = inputs.select([40])
    darker = today._replace(actual=today.actual * 0.2)
    first, second = (study.run(case, each, "wpso") for each in (today, darker))
    pd.testing.assert_frame_equal(first.plans, second.plans)
    assert second.hours["cost"].sum() > first.hours["cost"].sum()


def test_battery_life_is_its_cycles_over_its_use(case, inputs):
    year = study.run(case, inputs, "cycle_charging")
    cycles = year.hours["battery_kw"].clip(lower=0).sum() / 0.8**0.5 / (0.7 * 14.28)
    assert study.totals(case, year)["battery_life_years"] == pytest.approx(1800 / cycles)


def test_out_of_time_the_solver_gives_a_plan_and_a_bound(case, inputs):
    day = study.day(case, inputs, 10)
    hurried = day.solve(time_limit_s=1e-9)
    assert hurried.bound - 1e-6 <= day.solve().cost <= hurried.cost + 1e-6
    assert day.cost(day.replay(hurried.plan)) == pytest.approx(hurried.cost)


def test_paired_tests_find_a_steady_lead_and_no_other(case, inputs):
    year = study.run(case, inputs, "load_following")
    random = np.random.default_rng(1)
    noise = random.normal(0, 0.01, len(year.hours))
    extra = {
        "wpso": 0.0,
        "same": 0.0,
        "noisy": noise - noise.mean(),
        "dearer": noise + 0.005,
        "cheaper": noise - 0.005,
    }
    years = {
        name: [year._replace(hours=year.hours.assign(cost=year.hours["cost"] + e))]
        for name, e in extra.items()
    }
    costs = pd.DataFrame({name: each[0].hours["cost"].resample("D").sum() for name, each in years.items()})
    better = study.paired_tests(costs, years)["better"]
    for measure in ("planned cost", "real cost"):
        assert better[measure].tolist() == ["neither", "neither", "wpso", "cheaper"]
    assert set(study.paired_tests(costs, years, tie_pct=10)["better"]) == {"neither"}


def test_unknown_names_are_refused(case, inputs):
    with pytest.raises(InputError, match="wpso"):
        study.run(case, inputs, "wspo")
    with pytest.raises(InputError, match="isolated"):
        study.run(case.replace(grid=None), inputs, "milp", "grid")
    with pytest.raises(InputError, match="0 to 364"):
        study.day(case, inputs, 365)
    with pytest.raises(InputError, match="load_following"):
        study.day(case, inputs, 0).follow("load following")


def test_a_plan_or_days_that_do_not_fit_are_refused(case, inputs):
    day = study.day(case, inputs, 0)
    plan = day.follow("load_following")
    for wrong in plan[:12], plan[:, :5], plan * np.nan:
        with pytest.raises(InputError, match="plan: must hold"):
            day.replay(wrong)
    with pytest.raises(InputError, match="hours: must"):
        day._replace(hours=day.hours[:12]).search("pso")
    for days in [365], [], [0.5], 3:
        with pytest.raises(InputError, match="0 to 364"):
            inputs.select(days)


def test_a_changed_array_is_forecast_as_if_it_were_the_cases_own(case, inputs, monkeypatch):
    changed = case.replace(pv=case.pv.replace(power_loss_pct_per_k=0.043))
    monkeypatch.setattr(_compare, "_variants", lambda *_: {"changed": changed})
    monkeypatch.setattr(_compare, "METHODS", ["milp"])
    days = [10, 11, 200, 201]
    found = study.sensitivity(case, inputs.select(days), "isolated").loc["changed", "milp"]
    own = study.run(changed, study.prepare(changed).select(days), "milp")
    assert found == pytest.approx(own.hours["cost"].sum() / len(days), rel=1e-9)


def test_midnight_charge_is_worth_the_cheapest_way_to_replace_it(case):
    def value(case, connection):
        return case.plant(connection).charge_value_per_kwh

    assert value(case, "grid") == pytest.approx(0.12 * 0.8**0.5)
    assert value(case, "isolated") == pytest.approx(1.01 * 1.3 * 0.246 / 0.8**0.5)
    assert value(case.replace(battery=case.battery.replace(charge_value_per_kwh=0.2)), "grid") == 0.2
