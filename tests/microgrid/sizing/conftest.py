import numpy as np
import pandas as pd
import pytest

from hybridlab import microgrid

PRICES = {
    "pv": {"rated_kw": 0, "cost_per_kw": 1000, "upkeep_per_kw_year": 15, "life_years": 25},
    "wind": {"rated_kw": 0, "cost_per_kw": 2500, "upkeep_per_kw_year": 60, "life_years": 18},
    "battery": {"capacity_kwh": 0, "chemistry": "lithium", "cost_per_kwh": 300, "upkeep_per_kwh_year": 5},
    "diesel": {
        "rated_kw": 0,
        "fuel_price_per_l": 1.2,
        "cost_per_kw": 400,
        "upkeep_per_kw_hour": 0.02,
        "life_hours": 15000,
    },
    "economics": {"years": 20, "discount_rate": 0.05},
}
TOPS = {"pv_kw": 60, "wind_kw": 30, "battery_kwh": 150, "diesel_kw": 16}


@pytest.fixture(scope="session")
def ouessant():
    return microgrid.Case.load()


@pytest.fixture
def plant(tmp_path):
    """Make a priced case on made-up hours. Each block that is named is laid over its usual prices."""

    def make(days=14, seed=0, load_kw=None, pv_per_kw=None, start="2023-01-01", **blocks):
        random, hour = np.random.default_rng(seed), np.arange(24 * days) % 24
        sun = np.sin((hour - 6) * np.pi / 12).clip(min=0) * random.uniform(0.2, 1, days).repeat(24)
        load = 6 + 4 * np.exp(-((hour - 19) ** 2) / 8) + random.uniform(0, 3, len(hour))
        table = pd.DataFrame(
            {
                "load_kw": load if load_kw is None else load_kw,
                "pv": sun if pv_per_kw is None else pv_per_kw,
                "wind": random.beta(1, 2, 4 * days).repeat(6),
            },
            pd.date_range(start, periods=len(hour), freq="h", tz="UTC", name="time"),
        )
        file = tmp_path / f"hours_{len(list(tmp_path.iterdir()))}.csv"
        table.round(6).to_csv(file)
        keys = {"version": 1, "load": {"file": file, "column": "load_kw"}}
        for name, block in ({"economics": {}} | blocks).items():
            keys[name] = PRICES[name] | block if name in PRICES else block
            if name in ("pv", "wind"):
                keys[name]["profile"] = {"file": file, "column": name}
        return microgrid.Case.model_validate(keys)

    return make


@pytest.fixture
def any_plant(plant):
    """Make a random plant to size, with each of the keys that change a cost or a limit now and then."""

    def make(seed, days=7):
        random = np.random.default_rng(seed)

        def some(**keys):
            return {key: value for key, value in keys.items() if random.random() < 0.4}

        grids = [
            None,
            {"import_price_per_kwh": 0.3, "export_price_per_kwh": 0.05},
            {"import_price_per_kwh": random.uniform(-0.1, 0.6, 24).tolist(), "export_price_per_kwh": 0.12},
            {
                "tariff": {
                    "tiers": [{"up_to_kwh": 2000, "price_per_kwh": 0.15}, {"price_per_kwh": 0.3}],
                    "demand": [{"price_per_kw": 18}],
                    "fixed_per_month": 20,
                }
            },
            {"tariff": {"price_per_kwh": 0.25, "export_rule": "net_metering", "surplus": "lost"}},
        ]
        if grid := grids[seed % len(grids)]:
            outages = [{"start": "2023-01-03T17:00", "hours": 9}]
            grid |= {"import_kw": 20, "export_kw": 10}
            grid |= some(charge_from_grid=False, export_from_battery=False, outages=outages)
        pump = {"energy_kwh_per_day": 12, "max_kw": 3, "from_hour": 20, "until_hour": 11}
        return plant(
            days,
            seed,
            pv=some(ageing_per_year=0.01, installed_kw=5, life_years=12),
            wind=some(installed_kw=2),
            battery=some(chemistry="lead_acid", max_kw=6, soc_start=0.9, cycles=800, installed_kwh=5)
            | {"c_rate": 0.5, **some(cost_per_kw=150, cost_per_kwh=80)},
            diesel=some(start_cost=2, min_run_h=3, minimum_load=0, installed_kw=4, life_hours=4000),
            grid=grid,
            economics={"max_unserved_share": 0.02}
            | some(
                discount_rate=0,
                fuel_price_rise=0.03,
                grid_price_rise=-0.02,
                incentive_share=0.3,
                min_renewable_share=0.6,
                max_capital=90_000,
            ),
            sizing={name: {"max": top} for name, top in TOPS.items()},
            **some(deferrable=pump),
        )

    return make
