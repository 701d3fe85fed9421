"""Bills of whole plants: on which dates and clock they are run, and at awkward prices."""

import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError, io, microgrid

WORKING_HOURS = {
    "price_per_kwh": 0.1,
    "periods": [{"days": "weekdays", "hours": "08:00-18:00", "price_per_kwh": 0.3}],
}
EVENING = {"price_per_kwh": 0.1, "periods": [{"hours": "18:00-22:00", "price_per_kwh": 0.4}]}


def meter(start, end, power_kw, tz="Europe/Madrid", step="h"):
    """Return a meter's table as its clock shows it, with no offsets."""
    times = pd.date_range(start, end, freq=step, tz=tz, inclusive="left", name="time")
    return pd.DataFrame({"load_kw": power_kw(times)}, times.tz_localize(None))


def office(times):
    return np.where((times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 18), 50.0, 5.0)


def evenings(times):
    return np.where((times.hour >= 18) & (times.hour < 22), 3.0, 0.3)


def run(case):
    return microgrid.operate(case, "self_consumption")


@pytest.mark.parametrize("weather", [None, "perpignan_2012", "gujarat_2012"])
def test_a_grid_only_bill_is_the_same_under_any_weather(plant, weather_file, weather):
    keys = {"weather": weather_file(weather)} if weather else {}
    table, grid = meter("2024", "2025", office), {"import_kw": 99, "tariff": WORKING_HOURS}
    year = run(plant(table, tz="Europe/Madrid", grid=grid, **keys))
    assert year.totals["bill"] == pytest.approx(262 * 10 * 50 * 0.3 + (8784 - 2620) * 5 * 0.1)


def test_weather_of_another_year_is_moved_to_the_loads_dates(plant, weather_file):
    keys = {"weather": weather_file("perpignan_2012"), "pv": {"rated_kw": 10}, "tz": "Europe/Madrid"}
    grid = {"import_kw": 99, "tariff": WORKING_HOURS}
    then, now = (
        run(plant(meter(f"{year}-02-01", f"{year}-02-15", office), grid=grid, **keys)).hours
        for year in (2012, 2024)
    )
    assert now.index[0].year == 2024 and now["pv_kw"].tolist() == then["pv_kw"].tolist()
    assert ((now["load_kw"] == 50) == (now["import_price"] == 0.3)).all()


def test_24_prices_are_in_standard_time_and_say_so_but_periods_follow_the_clock(plant):
    week = {"table": meter("2024-07-01", "2024-07-08", evenings), "tz": "Europe/Madrid"}
    with pytest.warns(io.DataWarning, match="standard time.*grid.tariff.periods"):
        listed = run(
            plant(**week, grid={"import_kw": 9, "import_price_per_kwh": [0.1] * 18 + [0.4] * 4 + [0.1] * 2})
        )
    assert listed.totals["bill"] == pytest.approx(32.13)
    assert run(plant(**week, grid={"import_kw": 9, "tariff": EVENING})).totals["bill"] == pytest.approx(37.80)


def test_a_summer_month_is_billed_as_one_month(plant):
    table = meter("2024-07-01", "2024-08-01", office)
    tariff = WORKING_HOURS | {"fixed_per_month": 20, "demand": [{"price_per_kw": 10}]}
    year = run(plant(table, tz="Europe/Madrid", grid={"import_kw": 99, "tariff": tariff}))
    pd.testing.assert_frame_equal(year.bills, microgrid.bill(io.Tariff(**tariff), table["load_kw"]))


def test_a_peak_that_hourly_means_hide_is_told(plant):
    table = meter(
        "2024-01-01",
        "2024-02-01",
        lambda times: np.where(np.arange(len(times)) == 500, 100, 20),
        step="15min",
    )
    grid = {"import_kw": 200, "tariff": {"price_per_kwh": 0.1, "demand": [{"price_per_kw": 10}]}}
    with pytest.warns(io.DataWarning, match="too low.*100 kW is seen as 40 kW"):
        assert run(plant(table, tz="Europe/Madrid", grid=grid)).bills["demand"].sum() == pytest.approx(400)


def test_pv_is_curtailed_sooner_than_exported_at_a_loss(plant):
    grid = {
        "import_kw": 9,
        "export_kw": 9,
        "import_price_per_kwh": 0.2,
        "export_price_per_kwh": [0.3] * 12 + [-0.1] * 12,
    }
    year = run(plant(pv={"rated_kw": 8}, grid=grid))
    surplus_kw = (year.hours["pv_kw"] - year.hours["load_kw"]).clip(lower=0)
    morning = surplus_kw[surplus_kw.index.hour < 12].sum()
    assert year.totals[["sold_kwh", "dumped_kwh"]].tolist() == pytest.approx(
        [morning, surplus_kw.sum() - morning]
    )
    assert year.totals["cost"] == pytest.approx(0.2 * year.totals["bought_kwh"] - 0.3 * morning)


def test_a_months_surplus_is_carried_paid_or_lost(plant, series):
    table = series(days=59, start="2023-01-01").assign(
        load_kw=1.0, sun=np.repeat([0.5, 0], [31 * 24, 28 * 24])
    )
    bills = {}
    for surplus in "carried", "paid", "lost":
        tariff = {
            "price_per_kwh": 0.2,
            "export_price_per_kwh": 0.05,
            "export_rule": "net_metering",
            "surplus": surplus,
        }
        case = plant(table, pv={"rated_kw": 3}, grid={"import_kw": 9, "export_kw": 9, "tariff": tariff})
        bills[surplus] = run(case).totals["cost"]
        assert microgrid.lower_bound(case) == pytest.approx(bills[surplus])
    assert bills == pytest.approx(
        {"carried": 0.2 * (672 - 372), "paid": 0.2 * 672 - 0.05 * 372, "lost": 0.2 * 672}
    )


def test_a_price_file_that_ends_early_names_the_hour(plant, series, tmp_path):
    series()["sun"].rename("price").iloc[:100].to_csv(tmp_path / "prices.csv")
    with pytest.raises(InputError, match="no price for 2024-03-08 04:00"):
        plant(grid={"import_kw": 9, "import_price_per_kwh": "prices.csv"})


def test_hours_and_days_that_are_not_run_are_told(plant, series, tmp_path):
    with pytest.warns(io.DataWarning, match="10 hours of load are left out"):
        assert run(plant(series().iloc[:58], diesel={"rated_kw": 3})).totals["days"] == 2
    series()["sun"].iloc[:96].to_csv(tmp_path / "short.csv")
    with pytest.warns(io.DataWarning, match="pv.profile has nothing for 2 days of load, from 2024-03-08"):
        assert run(plant(pv={"rated_kw": 1, "profile": "short.csv"})).totals["days"] == 4


def test_one_years_load_can_run_under_several_years_of_weather(plant, series, tmp_path):
    series(days=730, start="2013-01-01")["sun"].to_csv(tmp_path / "years.csv")
    keys = {
        "table": meter("2023", "2024", office, tz="+01:00"),
        "tz": "+01:00",
        "pv": {"rated_kw": 9, "profile": "years.csv"},
    }
    with pytest.warns(io.DataWarning, match="only 365 of the 730 days.*repeat_load"):
        plant(**keys)
    hours = run(plant(**keys, repeat_load=True)).hours
    assert len(hours) == 730 * 24 and (hours["load_kw"] == office(hours.index)).all()


def test_hours_of_the_day_in_utc_are_told(plant, series):
    with pytest.warns(io.DataWarning, match="load is in UTC.*load.tz"):
        plant(series(tz="UTC"), grid={"import_kw": 9, "import_price_per_kwh": [0.1] * 12 + [0.3] * 12})
