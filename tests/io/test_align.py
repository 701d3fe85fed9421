import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError
from hybridlab.io import DataWarning, align, hourly, read_load

pytestmark = pytest.mark.filterwarnings("error")


def weather(start, days, tz="+01:00", noon_h=12.0):
    index = pd.date_range(start, periods=24 * days, freq="h", tz=tz)
    clock = index.hour + index.minute / 60 + 0.5
    return pd.DataFrame({"ghi": (800 * np.cos((clock - noon_h) * np.pi / 12)).to_numpy().clip(0)}, index)


def stamps(index):
    """Return each hour's date and clock time as a number, to follow where it goes."""
    return index.strftime("%y%m%d%H").astype(float).to_numpy()


def load(start, days, tz="+01:00"):
    index = pd.date_range(start, periods=24 * days, freq="h", tz=tz)
    return pd.Series(stamps(index), index)


@pytest.mark.parametrize("minutes", [1, 10, 15, 45, 60])
@pytest.mark.parametrize("first", ["00:00", "00:09", "00:39"])
@pytest.mark.parametrize("tz", ["Asia/Kathmandu", "Europe/Madrid"])
def test_hourly_is_the_mean_over_the_minutes(minutes, first, tz):
    index = pd.date_range(f"2023-10-28 {first}", periods=2880 // minutes, freq=f"{minutes}min", tz=tz)
    series = pd.Series(np.random.default_rng(minutes).random(len(index)), index)
    by_minute = pd.Series(
        series.to_numpy().repeat(minutes), pd.date_range(index[0], periods=2880, freq="min")
    )
    hours = by_minute.resample("h")
    expected = hours.mean()[hours.count() > 30]
    assert list(hourly(series).index) == list(expected.index)
    np.testing.assert_allclose(hourly(series), expected, rtol=1e-6)


def test_hourly_does_not_hide_a_gap():
    series = pd.Series(1.0, pd.date_range("2023-01-01", periods=12, freq="15min", tz="UTC"))
    np.testing.assert_array_equal(hourly(series.drop(series.index[5])), [1, np.nan, 1])


def test_another_year_is_matched_by_date():
    sun, demand = align(weather("2023-01-01", 365), load("2020-02-18", 30))
    assert list(sun.index) == list(pd.date_range("2023-02-18", "2023-03-18 23:00", freq="h", tz="+01:00"))
    assert demand.index.equals(sun.index)
    np.testing.assert_array_equal(demand, stamps(sun.index) - 3e6)


def test_a_leap_day_takes_the_load_of_the_day_before():
    _, demand = align(weather("2020-02-27", 5), load("2023-01-01", 365))
    assert list(demand[::24]) == [23022700, 23022800, 23022800, 23030100, 23030200]


def test_a_load_across_new_year_covers_the_weather_year():
    sun, demand = align(weather("1990-01-01", 365), load("2021-07-01", 365))
    assert len(sun) == 8760
    np.testing.assert_array_equal(demand % 1e6, stamps(sun.index) % 1e6)


def test_the_same_year_is_preferred():
    sun, demand = align(weather("2021-01-01", 3 * 365), load("2022-05-01", 10))
    assert len(sun) == 240
    np.testing.assert_array_equal(demand, stamps(sun.index))


def test_a_load_from_another_zone_keeps_its_clock():
    sun, demand = align(weather("2023-01-01", 5, "+05:30"), load("2023-01-01", 5, "-07:00"))
    np.testing.assert_array_equal(demand, stamps(sun.index))


@pytest.mark.parametrize("tz", ["UTC", "Europe/Madrid", "+02:00"])
def test_a_load_from_the_site_keeps_its_instants(tz):
    meter = load("2023-07-01", 5, "+01:00")
    sun, demand = align(weather("2023-06-01", 60, "Europe/Madrid"), meter.tz_convert(tz))
    assert str(sun.index[0]) == "2023-07-01 00:00:00+01:00"
    np.testing.assert_array_equal(demand, meter)


def test_a_load_without_a_zone_is_on_the_clock_of_the_site(tmp_path):
    load("2023-01-01", 5, None).to_csv(tmp_path / "load.csv", header=["kW"])
    meter = read_load(tmp_path / "load.csv")
    sun, demand = align(weather("2023-01-01", 5, "-07:00"), meter)
    np.testing.assert_array_equal(demand, stamps(sun.index))
    with pytest.warns(DataWarning, match="UTC-07:00; give tz"):
        sun, demand = align(weather("2022-12-31", 7, "UTC", noon_h=19.1), meter)
    np.testing.assert_array_equal(demand, stamps(sun.index))
    assert sun["ghi"].idxmax().hour == 12


def test_a_year_in_utc_loses_no_day_and_no_energy():
    year = weather("2022-12-31 23:39", 365, "UTC", noon_h=19)
    sun, _ = align(year, load("2019-01-01", 365, "America/Denver"))
    assert (len(sun), str(sun.index[0])) == (8760, "2023-01-01 00:00:00-07:00")
    assert sun["ghi"].sum() == pytest.approx(year["ghi"].sum(), rel=1e-4)


def test_days_with_a_gap_are_left_out():
    sun, meter = weather("2023-01-01", 5), load("2023-01-01", 5)
    sun.iloc[30], meter.iloc[80] = np.nan, np.nan
    assert list(align(sun, meter)[0].index[::24].day) == [1, 3, 5]


def test_refusals():
    with pytest.raises(InputError, match=r"share no whole day.*2023-01-05.*2020-06-01"):
        align(weather("2023-01-01", 5), load("2020-06-01", 5))
    with pytest.raises(InputError, match=r"the load needs .* with a zone"):
        align(weather("2023-01-01", 5), load("2023-01-01", 5, None))


def test_the_load_can_keep_its_own_dates_for_any_number_of_years():
    year = weather("2013-01-01", 365)
    year["stamp"] = stamps(year.index)
    meter = load("2023-07-01", 600)
    sun, demand = align(year, meter, calendar="load")
    assert list(demand.index) == list(sun.index) == list(meter.index)
    np.testing.assert_array_equal(demand, meter)
    leap_day = (sun.index.month == 2) & (sun.index.day == 29)
    np.testing.assert_array_equal(sun["stamp"] % 1e6, stamps(sun.index) % 1e6 - 100 * leap_day)
