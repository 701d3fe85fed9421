"""Outage survival against sums worked by hand, and against outages that the plant really runs through."""

import numpy as np
import pytest

from hybridlab import InputError, microgrid

GRID = {"import_kw": 100, "import_price_per_kwh": 0.2}
STORE = {"round_trip_efficiency": 1, "self_discharge_per_day": 0, "soc_min": 0, "soc_start": 1}


@pytest.mark.parametrize(("diesel_kw", "hours"), [(0, 5), (3, 21), (4, 48)])
def test_a_full_battery_carries_what_the_diesel_cannot(plant, diesel_kw, hours):
    battery, grid = STORE | {"capacity_kwh": 21}, GRID | {"critical_share": 0.4}
    case = plant(3, load_kw=10, battery=battery, diesel={"rated_kw": diesel_kw}, grid=grid)
    assert microgrid.survival(case, limit_h=48).eq(hours).all()


def test_an_island_loses_its_diesel_and_an_outage_runs_on_into_the_first_hours(plant):
    sun = np.tile([1] * 3 + [0] * 19 + [1] * 2, 2)
    case = plant(2, load_kw=1, pv_per_kw=sun, pv={"rated_kw": 2}, diesel={"rated_kw": 5})
    assert microgrid.survival(case).tolist() == 2 * [3, 2, 1, *[0] * 19, 5, 4]


def test_a_stated_outage_sheds_load_just_when_survival_says(plant):
    battery = {"capacity_kwh": 120, "chemistry": "lead_acid", "soc_start": 0.3}
    case = plant(7, pv={"rated_kw": 45}, battery=battery, grid=GRID)
    carried = microgrid.survival(case, "self_consumption")
    assert carried.nunique() > 5
    for start in range(9, 120, 13):
        outage = {"start": carried.index[start].to_pydatetime(), "hours": 48}
        year = microgrid.operate(case.replace(grid=GRID | {"outages": [outage]}), "self_consumption")
        assert (year.hours["unserved_kw"] > 1e-6).argmax() - start == carried.iloc[start]


def test_the_limit_is_whole_hours(plant):
    with pytest.raises(InputError, match="limit_h"):
        microgrid.survival(plant(grid=GRID), limit_h=0)


def test_a_standby_battery_that_leaks_still_has_its_first_charge(plant):
    grid = {"import_kw": 50, "import_price_per_kwh": 0.3}
    case = plant(7, load_kw=5, battery={"capacity_kwh": 50, "soc_start": 1}, grid=grid)
    assert set(microgrid.survival(case)) == {8}  # 45 kWh at 95 % is 42.7, and it leaks 0.35 in the week
