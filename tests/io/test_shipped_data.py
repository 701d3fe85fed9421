"""The extracts in data/ against totals of the original files, and against pvlib's sun."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from hybridlab.io import read_load, read_weather
from hybridlab.io._weather.sun import sun_at

pytestmark = pytest.mark.filterwarnings("error")

DATA = Path(__file__).parents[2] / "data"


@pytest.mark.parametrize(
    ("name", "hours", "kwh_m2", "temp_c"),
    [
        ("perpignan_2012", 8760, 1584.6, 14.9),
        ("gujarat_2012", 8760, 2062.2, 26.0),
        ("golden_2020", 8856, 1726.2, None),
    ],
)
def test_weather(name, hours, kwh_m2, temp_c):
    weather, site = read_weather(DATA / "weather" / f"{name}.csv", needs=["temp_air", "wind_speed"])
    assert len(weather) == hours and weather.notna().all(axis=None)
    assert weather["ghi"][:8784].sum() / 1000 == pytest.approx(kwh_m2, abs=0.05)
    assert temp_c is None or weather["temp_air"].mean() == pytest.approx(temp_c, abs=0.05)

    middle = weather.index + pd.Timedelta("30min")
    zenith = pvlib.solarposition.get_solarposition(middle, site.latitude, site.longitude)["zenith"].to_numpy()
    assert weather["ghi"][zenith > 98].sum() < 1e-3 * weather["ghi"].sum()
    if "dni" in weather:  # the components add up only if they are timed as the sun is
        excess = weather["dni"] * np.cos(np.radians(zenith)).clip(0) + weather["dhi"] - weather["ghi"]
        assert np.sqrt((excess[zenith < 90] ** 2).mean()) < 15


def test_household_load():
    load = read_load(DATA / "load" / "household_h0.csv")
    assert len(load) == 8784 and load.sum() == pytest.approx(1000, abs=0.01)
    by_hour = load.groupby(load.index.hour).mean()
    assert by_hour.idxmax() == 19 and by_hour.idxmin() in (3, 4)
    assert load["2012-01"].mean() > load["2012-07"].mean()


def test_reading_loads_no_heavy_package():
    code = (
        "import sys; from hybridlab import io; "
        "io.align(io.read_weather(sys.argv[1])[0], io.read_load(sys.argv[2])); print(*sys.modules)"
    )
    files = [DATA / "weather" / "perpignan_2012.csv", DATA / "load" / "household_h0.csv"]
    run = subprocess.run([sys.executable, "-c", code, *files], check=True, capture_output=True, text=True)
    assert not {"pvlib", "scipy", "openpyxl", "numba", "matplotlib"} & set(run.stdout.split())


def test_the_readers_sun_is_pvlibs_analytical_one():
    sun, times = pvlib.solarposition, pd.date_range("2012-01-01", "2013-01-01", freq="7h", tz="UTC")
    day = times.day_of_year
    hour_angle = np.radians(sun.hour_angle(times, 138.6, sun.equation_of_time_spencer71(day)))
    zenith = sun.solar_zenith_analytical(np.radians(-34.9), hour_angle, sun.declination_spencer71(day))
    np.testing.assert_allclose(sun_at(times, -34.9, 138.6, pd.Timedelta(0))[1], np.cos(zenith), atol=1e-9)
