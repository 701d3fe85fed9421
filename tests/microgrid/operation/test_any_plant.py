"""Random plants under every controller: physics holds, and nobody beats the bound."""

import os

import numpy as np
import pandas as pd
import pytest

from hybridlab import microgrid
from hybridlab.microgrid import _grid

PLANTS = int(os.environ.get("HYBRIDLAB_RANDOM_PLANTS", 16))
SMALL = 1e-6


def random_grid(rng, times, folder):
    def pick(*options):
        return options[rng.integers(len(options))]

    grid = {
        "import_kw": pick(1.2, 6.0, 1000.0),
        "export_kw": pick(0.0, 1.0, 5.0),
        "charge_from_grid": pick(True, True, False),
        "export_from_battery": pick(True, True, False),
    }
    if pick(True, False):
        start = f"{times[rng.integers(len(times))]:%Y-%m-%d %H:%M}"
        grid["outages"] = [{"start": start, "hours": pick(1, 9), "announced": pick(True, False)}]
    tariff = pick(
        {}, {"demand": [{"price_per_kw": pick(0.5, 9)}, {"price_per_kw": 3, "hours": "17:00-21:00"}]}
    )
    evening = {"hours": "17:00-22:00", "price_per_kwh": 0.6}
    match pick("list", "file", "tiers", "netted"):
        case "list":
            grid["import_price_per_kwh"] = rng.uniform(0.05, 0.7, 24).tolist()
            grid["export_price_per_kwh"] = pick(0.03, 0.5)
        case "file":
            for side in "import", "export":
                pd.Series(rng.normal(0.2, 0.3, len(times)), times, name="price").to_csv(
                    folder / f"{side}.csv"
                )
                grid[f"{side}_price_per_kwh"] = {"file": f"{side}.csv"}
        case "tiers":
            tiers = [{"price_per_kwh": 0.2, "up_to_kwh": pick(5, 40)}, {"price_per_kwh": pick(0.08, 0.5)}]
            tariff |= {
                "tiers": tiers,
                "periods": [evening],
                "minimum_per_month": pick(0, 60),
                "fixed_per_day": 1,
            }
        case "netted":
            tariff |= {"price_per_kwh": 0.15, "periods": [evening], "export_rule": "net_metering"}
            tariff |= {"surplus": pick("carried", "paid", "lost"), "export_price_per_kwh": 0.04}
    return grid | ({"tariff": tariff} if tariff else {})


def random_parts(rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    battery = {
        "capacity_kwh": pick(0, 2, 9, 60),
        "chemistry": pick("lithium", "lead_acid"),
        "cost_per_kwh": pick(0, 100, 400),
        "rate_per_h": pick(0.1, 1, 5),
        "self_discharge_per_day": pick(0, 0.02, 0.3),
        "soc_max": pick(0.9, 1),
        "c_rate": pick(0.25, 3),
    }
    diesel = {
        "rated_kw": pick(0, 1, 4),
        "minimum_load": pick(0, 0.3, 1),
        "start_cost": pick(0, 0, 0.7),
        "min_run_h": pick(1, 1, 4),
    }
    window = pick({}, {"from_hour": 9, "until_hour": 15}, {"from_hour": 21, "until_hour": 5})
    return {
        "pv": {"rated_kw": pick(0.5, 3, 8)},
        "wind": {"rated_kw": pick(0, 2)},
        "battery": battery,
        "diesel": diesel,
        "deferrable": {"energy_kwh_per_day": pick(0, 1.5, 5.5), "max_kw": 1} | window,
    }


def erratic(case):
    rng = np.random.default_rng(1)
    asks = [None, 0.0, -np.inf, np.inf, -1.0, 0.5, 1e9]
    return lambda now: microgrid.Action(rng.choice([0, 0, -3, 0.1, 99]), *rng.choice(asks, 2))


def assert_physical(case, year):
    hours, grid, battery, diesel = year.hours, case.connected(), case.battery, case.diesel
    assert year.totals["balance_error"] < 1e-9
    assert year.totals["cost"] == pytest.approx(hours["cost"].sum())
    if battery.capacity_kwh:
        assert hours["soc"].between(battery.soc_min - SMALL, battery.soc_max + SMALL).all()
    assert (hours["battery_kw"].abs() <= battery.limit_kw + SMALL).all()
    least_kw, most_kw = (hours["running"] * diesel.rated_kw * share for share in (diesel.minimum_load, 1))
    assert hours["diesel_kw"].between(least_kw - SMALL, most_kw + SMALL).all()
    edges = np.diff(hours["running"], prepend=0)
    stops = np.flatnonzero(edges < 0)
    assert (stops - np.flatnonzero(edges > 0)[: len(stops)] >= diesel.min_run_h).all()
    online = _grid.online(grid, hours.index)
    assert hours["grid_kw"].between(-grid.export_kw * online, grid.import_kw * online).all()
    buys, sells = hours["grid_kw"] > SMALL, hours["grid_kw"] < -SMALL
    assert not (sells & (hours["export_price"] < 0)).any()
    assert not (buys & (hours["dump_kw"] > SMALL)).any()
    assert grid.charge_from_grid or not (buys & (hours["battery_kw"] < -SMALL)).any()
    assert grid.export_from_battery or not (sells & (hours["battery_kw"] > SMALL)).any()
    assert hours["deferrable_kw"].between(-SMALL, case.deferrable.max_kw + SMALL).all()
    assert hours["deferrable_kw"].sum() == pytest.approx(
        year.totals["days"] * case.deferrable.energy_kwh_per_day
    )
    assert (hours["unserved_kw"] <= hours["load_kw"] + hours["deferrable_kw"] + SMALL).all()


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("seed", range(PLANTS))
def test_physics_holds_and_no_controller_beats_the_bound(plant, series, tmp_path, seed):
    rng = np.random.default_rng(seed)
    table, keys = series(days=5, seed=seed, start="2024-01-29"), random_parts(rng)
    if seed % 4:
        keys["grid"] = random_grid(rng, table.index, tmp_path)
    case = plant(table, **keys)
    years = [
        microgrid.operate(case, each)
        for each in ("load_following", "cycle_charging", "self_consumption", erratic)
    ]
    years += [microgrid.operate(case, "predictive", forecast=each) for each in ("arima", "perfect")]
    bound = microgrid.lower_bound(case)
    for year in years:
        assert_physical(case, year)
        assert year.totals["cost"] >= bound
