import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError, io, microgrid
from hybridlab.microgrid import Action

RULES = ["load_following", "cycle_charging", "self_consumption"]
LITHIUM = {"capacity_kwh": 6, "chemistry": "lithium", "cost_per_kwh": 100}
POWERS = ["load_kw", "pv_kw", "wind_kw"]


def cost(case, controller="predictive", **options):
    return microgrid.operate(case, controller, **options).totals["cost"]


def best_rule(case):
    return min(cost(case, rule) for rule in RULES)


def watch(case, **options):
    """Return what a controller that asks for nothing sees in each hour."""
    seen = []
    microgrid.operate(case, lambda _: lambda now: seen.append(now) or Action(), **options)
    return seen


def trusting(case):
    return lambda now: Action(battery_kw=now.forecast["load_kw"].mean() - now.forecast["renewable_kw"].mean())


def test_asking_for_nothing_is_self_consumption(island):
    case = island(deferrable={"energy_kwh_per_day": 2, "max_kw": 1})
    own, rule = (
        microgrid.operate(case, each).hours for each in (lambda _: lambda now: Action(), "self_consumption")
    )
    pd.testing.assert_frame_equal(own, rule)
    seen = watch(case)
    assert [now.time for now in seen] == rule.index.tolist()
    assert [now.soc for now in seen] == pytest.approx([0.65, *rule["soc"].iloc[:-1]])
    assert [now.diesel_run_h > 0 for now in seen[1:]] == (rule["running"].iloc[:-1] > 0).tolist()


def test_set_points_are_kept_where_the_plant_can(plant):
    case = plant(battery=LITHIUM, diesel={"rated_kw": 1}, grid={"import_kw": 9, "import_price_per_kwh": 0.2})
    hours = microgrid.operate(
        case, lambda _: lambda now: Action(0.4, -0.2 if now.time.hour % 2 else 0.0)
    ).hours
    assert hours["diesel_kw"].iloc[:12].tolist() == [0.4] * 12
    assert hours["battery_kw"].iloc[:12].tolist() == [0, -0.2] * 6


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError"),
        (lambda: Action(diesel_kw=np.nan), "diesel_kw must be a number"),
        (lambda: Action(battery_kw=float("nan")), "battery_kw must be a number"),
        (lambda: Action(deferrable_kw="on"), "deferrable_kw must be a number"),
        (lambda: None, "must return a microgrid.Action"),
    ],
)
def test_a_faulty_controller_is_told_the_hour(island, answer, message):
    with pytest.raises(InputError, match=f"2024-03-05 07:00.*{message}"):
        microgrid.operate(
            island(),
            lambda _: lambda now: answer() if now.time.day_of_year * now.time.hour == 65 * 7 else Action(),
        )


def test_wrong_arguments_are_refused(island):
    for arguments, options, message in [
        ((island(), "predictve"), {}, "did you mean 'predictive'"),
        ((island(), lambda now: Action()), {}, "return a function"),
        ((island(),), {"forecast": "perfekt"}, "did you mean 'perfect'"),
        (("plant.yaml",), {}, "Case.load"),
    ]:
        with pytest.raises(InputError, match=message):
            microgrid.operate(*arguments, **options)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("controller", ["predictive", trusting])
@pytest.mark.parametrize("hour", [5, 24 * 8 + 13])
def test_no_decision_depends_on_later_weather_or_load(island, series, tmp_path, controller, hour):
    tariff = {"price_per_kwh": 0.3, "demand": [{"price_per_kw": 5}], "export_rule": "net_metering"}
    runs = []
    for later in 0, 1:
        table = series(days=10)
        table.iloc[hour + 1 :] = series(days=10, seed=later).iloc[hour + 1 :]
        weather = pd.DataFrame(
            {"ghi": 600 * table["sun"], "temp_air": 9 + table["wind"], "wind_speed": 12 * table["wind"]}
        )
        weather.to_csv(tmp_path / "weather.csv")
        site = {"file": "weather.csv", "latitude": 42.7, "longitude": 15, "label": "start"}
        case = island(table, weather=site, grid={"import_kw": 1, "export_kw": 1, "tariff": tariff})
        runs.append(microgrid.operate(case, controller).hours)
    pd.testing.assert_frame_equal(*(each.iloc[: hour + 1] for each in runs), check_exact=True)
    assert not runs[0]["battery_kw"].equals(runs[1]["battery_kw"])


def test_each_named_forecast_shows_what_it_says(island):
    case = island()
    came = microgrid.operate(case, "load_following").hours[POWERS]
    pd.testing.assert_frame_equal(
        watch(case, forecast="perfect")[30].forecast[POWERS], came.iloc[31:55], check_freq=False
    )
    assert watch(case, forecast="persistence")[24].forecast[POWERS].iloc[:23].to_numpy() == pytest.approx(
        came.iloc[1:24].to_numpy()
    )
    known, unknown = (watch(case, known_load=each)[30].forecast for each in (True, False))
    assert known["load_kw"].tolist() == came["load_kw"].iloc[31:55].tolist() != unknown["load_kw"].tolist()
    assert known["pv_kw"].equals(unknown["pv_kw"])


def test_a_function_or_a_file_that_knows_the_future_is_the_perfect_forecast(island, tmp_path):
    case = island()
    came = microgrid.operate(case, "load_following").hours[POWERS]

    def oracle(history, times):
        assert history.index.tolist() == came.index[came.index < times[0]].tolist()
        return came.loc[times[0] : times[-1]]

    early = pd.Timedelta(hours=3)
    issues = {day - early: came.loc[day:].iloc[:48] for day in came.index[::24]}
    pd.concat(issues, names=["issued"]).to_csv(tmp_path / "issued.csv")
    assert cost(case, forecast=oracle) == cost(case, forecast="perfect") < cost(case)
    assert cost(case, forecast=tmp_path / "issued.csv") == pytest.approx(
        cost(case, forecast="perfect"), rel=0.01
    )


def test_an_issue_is_not_seen_before_its_time(plant, series, tmp_path):
    case, times = plant(diesel={"rated_kw": 3}), series().index
    issues = {
        times[0]: pd.Series(1.0, times),
        times[30] + pd.Timedelta(minutes=20): pd.Series(2.0, times[30:]),
    }
    pd.concat(issues, names=["issued"]).rename("load_kw").to_csv(tmp_path / "issued.csv")
    seen = watch(case, forecast=tmp_path / "issued.csv")
    assert [set(seen[hour].forecast["load_kw"]) for hour in (30, 31)] == [{1.0}, {2.0}]


def test_a_weather_forecast_becomes_power(island, series, weather_file):
    case = island(weather=weather_file("perpignan_2012"))
    weather = case._inputs().weather.iloc[case._inputs().weather_rows].set_axis(series().index)
    seen = watch(case, forecast=lambda _, times: weather.loc[times[0] : times[-1]])
    with pytest.warns(io.DataWarning, match="has no load_kw, so our own is used"):
        assert seen[24].forecast["wind_kw"].tolist() == [now.wind_kw for now in seen[25:49]]
    assert seen[24].forecast["pv_kw"].sum() == pytest.approx(sum(now.pv_kw for now in seen[25:49]), rel=0.03)


def test_a_faulty_forecast_is_told_the_hour_or_the_line(island, series, tmp_path):
    case, times = island(), series().index
    with pytest.raises(
        InputError, match="issued at 2024-03-04 00:00, for 2024-03-04 00:00: pv_kw has no value"
    ):
        cost(case, forecast=lambda history, times: pd.DataFrame({"pv_kw": history["pv_kw"].mean()}, times))
    with pytest.raises(InputError, match="issued at 2024-03-04 00:00: the function raised IndexError"):
        cost(case, forecast=lambda history, times: history.iloc[-1])
    table = pd.DataFrame({"issued": times.normalize(), "time": times, "pv_kw": 1.0})
    for faulty, message in [
        (table.drop(index=50), "no forecast for 2024-03-06 02:00"),
        (table.assign(issued=times + pd.Timedelta(hours=1)), "no forecast for 2024-03-05 00:00"),
        (table.assign(pv_kw=np.where(table.index == 7, -1, 1)), "line 9: pv_kw cannot be -1"),
        (table.drop(columns="issued"), "needs the columns issued and time"),
        (table.rename(columns={"pv_kw": "sun"}), "no column that this plant can use"),
    ]:
        faulty.to_csv(tmp_path / "issued.csv", index=False)
        with pytest.raises(InputError, match=message):
            cost(case, forecast=tmp_path / "issued.csv")


def test_predictive_shaves_a_priced_peak_and_the_bound_includes_it(plant, series):
    table = series(days=30, start="2024-04-01")
    table["load_kw"] = np.where(table.index.hour.isin([17, 18]), 5.0, 1.0)
    battery = LITHIUM | {
        "capacity_kwh": 4,
        "soc_min": 0,
        "round_trip_efficiency": 1,
        "self_discharge_per_day": 0,
    }
    tariff = {"price_per_kwh": 0.1, "demand": [{"price_per_kw": 20}]}
    case = plant(table, battery=battery, grid={"import_kw": 9, "tariff": tariff})
    year = microgrid.operate(case, "predictive", known_load=True)
    assert year.totals["peak_import_kw"] == pytest.approx(3, abs=0.05)  # 4 kWh over two hours
    assert microgrid.lower_bound(case) == pytest.approx(
        0.1 * 30 * 32 + 20 * 3 + 30 * 4 * 100 / 3000, rel=1e-6
    )
    assert year.totals["cost"] < best_rule(case) - 30


def test_predictive_charges_before_an_outage_only_if_it_is_announced(plant):
    unserved = {}
    for announced in True, False:
        outages = [{"start": "2024-03-07 17:00", "hours": 3, "announced": announced}]
        case = plant(
            battery=LITHIUM | {"capacity_kwh": 8, "soc_start": 0.1},
            grid={"import_kw": 9, "import_price_per_kwh": 0.2, "outages": outages},
        )
        unserved[announced] = microgrid.operate(case).totals["unserved_kwh"]
    assert unserved[True] < 0.01 and unserved[False] > 3


def test_a_dear_start_is_avoided(island, series):
    free, dear = (island(series(days=30), diesel={"rated_kw": 3, "start_cost": each}) for each in (0, 3))
    assert microgrid.operate(dear).totals["starts"] < 0.75 * microgrid.operate(free).totals["starts"]
    assert cost(dear) < best_rule(dear)


def test_the_bound_is_just_below_the_best_of_all_schedules(plant, series):
    """With one diesel power and no losses, the charge moves in whole kWh, so every schedule can be tried."""
    battery = LITHIUM | {"capacity_kwh": 5, "soc_min": 0, "soc_start": 0, "round_trip_efficiency": 1}
    battery |= {"self_discharge_per_day": 0, "cost_per_kwh": 0, "charge_value_per_kwh": 0}
    diesel = {
        "rated_kw": 4,
        "minimum_load": 1,
        "idle_l_per_kwh": 0,
        "slope_l_per_kwh": 0.25,
        "fuel_price_per_l": 1,
    }
    loads = np.random.default_rng(3).integers(0, 4, 48)
    case = plant(series(days=2).assign(load_kw=loads), battery=battery, diesel=diesel | {"start_cost": 0.5})
    best = {(0, False): 0.0}
    for load in loads:
        before, best = best, {}
        for (charge, ran), so_far in before.items():
            for runs in False, True:
                if (after := min(charge + 4 * runs - load, 5)) >= 0:
                    paid = so_far + runs * (1 + 0.5 * (not ran))
                    best[after, runs] = min(best.get((after, runs), np.inf), paid)
    assert 0.99 * min(best.values()) < microgrid.lower_bound(case) <= min(best.values())


def test_compare_places_each_controller_between_the_best_rule_and_the_bound(island):
    case = island()
    table = microgrid.compare(case, {"mine": trusting, "seer": microgrid.operate(case, forecast="perfect")})
    assert set(table.index) == {*RULES, "predictive", "mine", "seer", "lower_bound"}
    assert table["cost"].is_monotonic_decreasing and table.loc["mine", "cost"] == cost(case, trusting)
    assert table.loc[RULES, "gap_closed_pct"].max() == 0 < table.loc["seer", "gap_closed_pct"] < 100
    assert table.loc["lower_bound", ["above_bound", "gap_closed_pct"]].tolist() == pytest.approx([0, 100])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("weather", "asked", "foresight"), [("perpignan_2012", 990, 956.6), ("gujarat_2012", 743, 727.3)]
)
def test_a_year_of_the_papers_island(paper, weather_file, weather, asked, foresight):
    """`foresight` is a real schedule's cost, from an independent dynamic programme on the true weather."""
    case = paper.replace(grid=None, weather=weather_file(weather))
    assert cost(case, known_load=True) <= asked and cost(case) < best_rule(case)
    assert 0.98 * foresight <= microgrid.lower_bound(case) <= foresight


@pytest.mark.slow
def test_a_year_on_the_grid_is_cheaper_than_under_any_rule(paper):
    assert cost(paper) < 0.97 * best_rule(paper)


def test_changing_a_result_or_a_forecasts_history_changes_no_later_run(plant):
    case = plant(battery=LITHIUM, grid={"import_kw": 9, "import_price_per_kwh": [0.1] * 18 + [0.4] * 6})
    before = microgrid.compare(case)["cost"]

    def careless(history, times):
        history.iloc[:] = 0.0

    with pytest.warns(io.DataWarning, match="our own is used"):
        year = microgrid.operate(case, forecast=careless)
    year.hours.iloc[:] = year.bills.iloc[:] = 0.0
    for now in watch(case):
        coming = now.forecast
        coming.iloc[:] = 0.0
    pd.testing.assert_series_equal(microgrid.compare(case)["cost"], before)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    "keys",
    [
        {"grid": {"import_kw": 9, "tariff": {"price_per_kwh": 0.1, "demand": [{"price_per_kw": 400}]}}},
        {"diesel": {"rated_kw": 3, "start_cost": 500}, "pv": {"rated_kw": 2}},
    ],
)
def test_the_bound_sheds_no_load_that_the_plant_must_serve(plant, keys):
    case = plant(**keys)
    least = cost(case, forecast="perfect")
    assert least * (1 - 1e-4) < microgrid.lower_bound(case) <= least


def test_the_bound_dumps_no_stored_energy_at_negative_prices(plant):
    case = plant(battery=LITHIUM, grid={"import_kw": 9, "import_price_per_kwh": -0.2})
    least = cost(case, forecast="perfect")
    assert least * 1.02 < microgrid.lower_bound(case) <= least


@pytest.mark.parametrize(("chemistry", "price"), [("lithium", 700), ("lead_acid", 80)])
def test_on_a_flat_price_the_first_charge_is_kept_only_if_that_pays(plant, series, chemistry, price):
    battery = {"capacity_kwh": 40, "chemistry": chemistry, "cost_per_kwh": price}
    case = plant(series(days=60), battery=battery, grid={"import_kw": 9, "import_price_per_kwh": 0.25})
    assert cost(case) <= best_rule(case) + 1e-6


@pytest.mark.parametrize(
    "other",
    [
        {"pv": {"rated_kw": 9}},
        {"battery": {"capacity_kwh": 30, "chemistry": "lead_acid"}},
        {"diesel": {"rated_kw": 3, "fuel_price_per_l": 0.5}},
    ],
)
def test_compare_refuses_a_year_of_another_plant(island, other):
    with pytest.raises(InputError, match="'theirs' was not run on this case"):
        microgrid.compare(island(), {"theirs": microgrid.operate(island(**other), "cycle_charging")})


def test_a_controller_sees_the_batterys_limits_the_outages_and_the_peak(plant):
    outages = [{"start": "2024-03-04 03:00", "hours": 2}]
    grid = {"import_kw": 99, "export_kw": 99, "import_price_per_kwh": 0.2, "outages": outages}
    case, seen = plant(battery=LITHIUM | {"c_rate": 0.4}, grid=grid), []

    def rule(now):
        seen.append(now)
        return Action(battery_kw=np.inf if now.time.hour >= 12 else -np.inf)

    hours, nows = microgrid.operate(case, lambda _: rule).hours, pd.DataFrame(map(vars, seen))
    assert np.flatnonzero(~nows["grid_available"]).tolist() == [3, 4]
    assert nows["peak_kw"].tolist() == [0, *hours["grid_kw"].cummax().iloc[:-1]]
    limit_kw = np.where(hours.index.hour >= 12, nows["max_discharge_kw"], -nows["max_charge_kw"])
    assert hours["battery_kw"].iloc[5:].tolist() == pytest.approx(limit_kw[5:], abs=1e-9)
