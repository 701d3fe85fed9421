import numpy as np
import pandas as pd
import pvlib
import pytest

from hybridlab import InputError
from hybridlab.models import solar


def clear_day(latitude, step="1h"):
    """Means of a clear sky sampled each minute, labelled by the start of the interval."""
    minutes = pd.date_range("2021-03-20 00:00:30", periods=1440, freq="1min", tz="UTC")
    elevation = pvlib.solarposition.get_solarposition(minutes, latitude, 0.0)["apparent_elevation"]
    fine = pvlib.clearsky.simplified_solis(elevation)
    return fine, fine.resample(step).mean()


@pytest.mark.parametrize("step", ["1h", "15min"])
def test_an_east_wall_gets_what_a_minute_by_minute_sum_gives(step):
    fine, weather = clear_day(40.0, step)
    sun = pvlib.solarposition.get_solarposition(fine.index, 40.0, 0.0)
    reference = pvlib.irradiance.get_total_irradiance(
        90, 90, sun["apparent_zenith"], sun["azimuth"], **fine, dni_extra=1378, albedo=0.2, model="haydavies"
    )["poa_global"]
    assert solar.plane_of_array(weather, 40.0, 0.0, 90, 90).mean() == pytest.approx(
        reference.mean(), rel=0.02
    )


def test_a_flat_plane_gets_the_global_irradiance():
    weather = clear_day(40.0)[1][["ghi"]]
    # Refraction lifts the sun a little above where Erbs has it.
    np.testing.assert_allclose(solar.plane_of_array(weather, 40.0, 0.0, 0), weather["ghi"], atol=0.6)


def test_erbs_is_given_the_true_zenith():
    weather = clear_day(40.0)[1][["ghi"]]
    middle = weather.index + pd.Timedelta("30min")
    zenith = pvlib.solarposition.get_solarposition(middle, 40.0, 0.0)["zenith"]
    split = pvlib.irradiance.erbs(weather["ghi"].set_axis(middle), zenith, middle.day_of_year.to_numpy())
    np.testing.assert_allclose(solar.sky(weather, 40.0, 0.0).dni, split["dni"], rtol=1e-9)


def test_the_plane_faces_the_equator_in_both_hemispheres():
    north, south = (solar.plane_of_array(clear_day(lat)[1], lat, 0.0, 40).sum() for lat in (40.0, -40.0))
    assert south == pytest.approx(north, rel=0.01)
    assert north > 1.2 * clear_day(40.0)[1]["ghi"].sum()


def test_gaps_in_the_components_are_decomposed_and_gaps_in_ghi_stay():
    weather = clear_day(40.0)[1]
    weather.loc[weather.index[10], "dni"] = np.nan
    weather.loc[weather.index[12], "ghi"] = np.nan
    poa = solar.plane_of_array(weather, 40.0, 0.0, 30)
    assert poa.iloc[10] == solar.plane_of_array(weather[["ghi"]], 40.0, 0.0, 30).iloc[10]
    assert list(np.flatnonzero(poa.isna())) == [12]
    assert poa.iloc[0] == 0


def test_times_without_a_zone_are_refused():
    with pytest.raises(InputError, match="time zone"):
        solar.plane_of_array(clear_day(40.0)[1].tz_localize(None), 40.0, 0.0, 30)


def test_the_cell_is_at_noct_under_noct_conditions():
    assert solar.cell_temperature(800.0, 20.0, 47.0) == pytest.approx(47.0)
