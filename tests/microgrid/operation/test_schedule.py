import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError, cli, io, microgrid

LITHIUM = {"capacity_kwh": 6, "chemistry": "lithium", "cost_per_kwh": 100}
GRID = {"import_kw": 9, "import_price_per_kwh": 0.2}


def test_the_command_writes_set_points_that_balance(island, tmp_path, capsys):
    case = island(deferrable={"energy_kwh_per_day": 2, "max_kw": 1})
    assert cli.main(["schedule", str(case.path), "--soc", "0.6", "--out", str(tmp_path / "out")]) == 0
    plan = pd.read_csv(tmp_path / "out" / "schedule.csv", index_col="time")
    assert len(plan) == 24 and plan.index[0] == "2024-03-10T00:00+01:00"
    assert plan["soc_at_start"].tolist() == [0.6, *plan["soc_at_end"].iloc[:-1]]
    supply = plan[["pv_kw", "wind_kw", "diesel_kw", "battery_kw", "grid_kw", "unserved_kw"]].sum(axis=1)
    assert supply.tolist() == pytest.approx(
        plan[["load_kw", "deferrable_kw", "dump_kw"]].sum(axis=1).tolist(), abs=1e-5
    )
    assert plan["deferrable_kw"].sum() == pytest.approx(2, abs=1e-4)
    assert (tmp_path / "out" / "schedule.png").read_bytes().startswith(b"\x89PNG")
    assert cli.main(["schedule", str(case.path), "--soc", "60", "--out", str(tmp_path / "out")]) == 2
    assert "write 0.6" in capsys.readouterr().err


@pytest.mark.usefixtures("quiet")
def test_it_begins_where_the_meter_ends_and_follows_the_clock(plant, series):
    table = series(days=7, start="2024-03-24", tz="Europe/Madrid").iloc[: 6 * 24 + 14]
    tariff = {"price_per_kwh": 0.1, "periods": [{"hours": "06:00-09:00", "price_per_kwh": 0.5}]}
    plan = microgrid.schedule(
        plant(table, tz="Europe/Madrid", battery=LITHIUM, grid={"import_kw": 9, "tariff": tariff}), 0.1
    )
    assert [time.isoformat() for time in plan.index[[0, -1]]] == [
        "2024-03-30T14:00:00+01:00",
        "2024-03-31T14:00:00+02:00",
    ]
    assert plan.index[plan["battery_kw"] > 0.01].hour.tolist() == [6, 7, 8]


def test_a_running_diesel_keeps_its_minimum_run(island):
    case = island(diesel={"rated_kw": 3, "min_run_h": 4})
    running = [
        (microgrid.schedule(case, 0.95, diesel_run_h=h)["diesel_kw"].iloc[:4] > 0).sum() for h in (0, 1, 3)
    ]
    assert running == [0, 3, 1]


def test_a_peak_that_is_already_paid_for_is_not_shaved(plant):
    case = plant(battery=LITHIUM, grid=GRID | {"tariff": {"demand": [{"price_per_kw": 20}]}})
    low, high = (microgrid.schedule(case, 0.5, peak_kw=each) for each in (1.0, 5.0))
    assert low["grid_kw"].max() < 1.1 and high["grid_kw"].max() > 1.5
    with pytest.warns(io.DataWarning, match="peak so far is not given"):
        microgrid.schedule(case, 0.5)


@pytest.mark.usefixtures("quiet")
def test_a_weather_forecast_sets_the_day_and_the_power(island, series, weather_file, tmp_path):
    case = island(series(days=20, start="2012-06-01"), weather=weather_file("perpignan_2012"))
    lines = case.weather.file.read_text(encoding="utf-8").splitlines()
    day = [line for line in lines if not line[0].isdigit() or line.startswith("2012-06-15")]
    came = microgrid.operate(case, "load_following").hours.loc["2012-06-15", ["pv_kw", "wind_kw"]]
    (tmp_path / "same.csv").write_text("\n".join(day), encoding="utf-8")
    plan = microgrid.schedule(case, 0.6, forecast=tmp_path / "same.csv")
    assert plan.index.equals(came.index) and plan[came.columns].to_numpy() == pytest.approx(came.to_numpy())

    bare = "\n".join(line for line in day if line[0] != "#").replace("2012-", "2026-").replace("+01:00", "")
    (tmp_path / "bare.csv").write_text(bare, encoding="utf-8")
    with pytest.warns(io.DataWarning) as notes:
        plan = microgrid.schedule(case, 0.6, forecast=tmp_path / "bare.csv")
    said = " ".join(str(note.message) for note in notes)
    assert "read as at 10 m" in said and "the history ends on 2012-06-20" in said and "no zone" in said
    assert plan.index[0].isoformat() == "2026-06-15T00:00:00+01:00"
    assert plan["pv_kw"].sum() == pytest.approx(came["pv_kw"].sum(), rel=0.01)
    with pytest.raises(InputError, match="no forecast for 2026-06-16 00:00"):
        microgrid.schedule(case, 0.6, forecast=tmp_path / "bare.csv", start="2026-06-15 08:00")


def test_old_weather_is_no_forecast_and_says_so(island, weather_file):
    with pytest.warns(io.DataWarning, match="does not lead up to 2024-03-10"):
        assert microgrid.schedule(island(weather=weather_file("perpignan_2012")), 0.6)["pv_kw"].sum() > 1


def test_tomorrows_prices_and_load_come_from_files(plant, series, tmp_path):
    times = series(days=7).index
    pd.Series(np.where(times.hour == 3, -0.5, 0.2), times, name="price_per_kwh").to_csv(
        tmp_path / "prices.csv"
    )
    pd.Series(2.5, times[-24:], name="load_kw").to_csv(tmp_path / "load.csv")
    case = plant(battery=LITHIUM, grid=GRID | {"import_price_per_kwh": "prices.csv"})
    plan = microgrid.schedule(case, 0.1, forecast=tmp_path / "load.csv")
    assert (plan["load_kw"] == 2.5).all() and plan.index[plan["battery_kw"] < -1].hour.tolist() == [3]
    with pytest.raises(InputError, match="no price for 2024-03-11 00:00"):
        microgrid.schedule(case, 0.1, start="2024-03-10 01:00")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"soc": None}, "soc: is missing"),
        ({"soc": 0.1}, "between the battery's soc_min and soc_max"),
        ({"soc": float("nan")}, "soc: must be a number"),
        ({"diesel_run_h": -1}, "diesel_run_h"),
        ({"peak_kw": [1, 2]}, "peak_kw: give one peak"),
        ({"owed_kwh": 3}, "owed_kwh"),
        ({"start": "soon"}, "start: must be the start of an hour"),
        ({"start": "2024-03-10 10:30"}, "start: must be the start of an hour"),
        ({"start": "2020-01-01"}, "needs a day of history"),
        ({"forecast": "none.csv"}, "none.csv"),
    ],
)
def test_bad_arguments_are_refused(island, options, message):
    with pytest.raises(InputError, match=message):
        microgrid.schedule(island(), **{"soc": 0.6} | options)


def test_options_that_could_be_misread_or_have_no_effect_are_named(plant):
    case = plant(grid=GRID)
    with pytest.raises(InputError, match="start: must be"):
        microgrid.schedule(case, start="03/10/2024 14:00")
    with pytest.raises(InputError, match="no deferrable load"):
        microgrid.schedule(case, owed_kwh=3)
    with pytest.warns(io.DataWarning, match="no demand charge"):
        microgrid.schedule(case, peak_kw=5)


@pytest.mark.usefixtures("quiet")
def test_a_forecast_on_the_local_clock_may_repeat_the_autumns_hour(plant, series, tmp_path):
    table, path = series(days=6, start="2024-10-23", tz="Europe/Madrid"), tmp_path / "forecast.csv"
    case = plant(table, tz="Europe/Madrid", pv={"rated_kw": 3}, grid=GRID)
    coming = pd.DataFrame({"time": table.index.tz_localize(None), "pv_kw": np.arange(len(table)) / 100})
    coming.to_csv(path, index=False)
    plan = microgrid.schedule(case, forecast=path, start="2024-10-27")
    assert plan["pv_kw"].tolist() == pytest.approx(np.arange(96, 120) / 100)

    coming.assign(issued="2024-10-22 12:00").to_csv(path, index=False)
    seen = {}

    def watch(case):
        return lambda now: seen.update({now.time: now.forecast["pv_kw"]}) or microgrid.Action()

    microgrid.operate(case, watch, forecast=path)
    assert seen[table.index[95]].tolist() == pytest.approx(plan["pv_kw"].tolist())


@pytest.mark.parametrize("column", [{"pv_kw": 2000}, {"wind_kw": 2}, {"load_kw": 900}])
def test_a_forecast_in_watts_or_of_another_plant_is_refused(plant, tmp_path, column):
    case, path = plant(pv={"rated_kw": 3}, grid=GRID), tmp_path / "forecast.csv"
    times = pd.date_range("2024-03-10", periods=24, freq="h", tz="+01:00", name="time")
    pd.DataFrame(column, times).to_csv(path)
    with pytest.raises(InputError, match=f"{next(iter(column))} reaches"):
        microgrid.schedule(case, forecast=path)
    pd.DataFrame({"pv_kw": 1, "laod_kw": 2}, times).to_csv(path)
    with pytest.warns(io.DataWarning, match="laod_kw is not used"):
        microgrid.schedule(case, forecast=path)


@pytest.mark.parametrize("side", ["import", "export"])
def test_prices_from_a_file_count_towards_the_months_bill(plant, series, tmp_path, side):
    """The bill is far above its minimum, so the minimum must change nothing."""
    key, times = f"{side}_price_per_kwh", series(days=8).index
    day = np.where(np.arange(24) == 19, 0.9, 0.2 if side == "import" else 0.01)
    pd.Series(day[times.hour], times, name="price_per_kwh").to_csv(tmp_path / "prices.csv")
    grid = GRID | {"export_kw": 3, key: "prices.csv"}
    plain, with_minimum = (
        microgrid.schedule(plant(battery=LITHIUM, grid=grid | more), 0.1)["battery_kw"]
        for more in ({}, {"tariff": {"minimum_per_month": 1}})
    )
    assert plain.iloc[19] > 1 and with_minimum.iloc[19] == pytest.approx(plain.iloc[19])
