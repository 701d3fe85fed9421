import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
import yaml

from hybridlab import _project, io, microgrid


def made_up(days=6, seed=0, start="2024-03-04", tz="+01:00"):
    """Return a load of about 1 kW, and sun and wind for each rated kW."""
    rng = np.random.default_rng(seed)
    times = pd.date_range(start, periods=24 * days, freq="h", tz=tz, name="time")
    hour = times.hour.to_numpy()
    load = (0.6 + 1.2 * np.exp(-(((hour - 19) / 2.5) ** 2))) * rng.uniform(0.7, 1.3, len(times))
    sun = np.sin(np.pi * (hour - 6) / 12).clip(0) * rng.uniform(0.2, 1, days).repeat(24)
    wind = np.convolve(rng.uniform(-0.5, 1, len(times) + 7), np.ones(8) / 8, "valid").clip(0, 1)
    return pd.DataFrame({"load_kw": load, "sun": sun, "wind": wind}, times).round(4)


@pytest.fixture
def series():
    return made_up


@pytest.fixture
def plant(tmp_path):
    """Return a function that writes and loads a case. PV and wind get profiles unless there is weather."""
    numbers = itertools.count()

    def load(table=None, *, tz=None, **keys):
        name = f"series{next(numbers)}.csv"
        (made_up() if table is None else table).to_csv(tmp_path / name)
        for part, column in ("pv", "sun"), ("wind", "wind"):
            if part in keys and "weather" not in keys:
                keys[part] = {"profile": {"file": name, "column": column}} | keys[part]
        keys = {"version": 1, "load": {"file": name, "column": "load_kw"} | ({"tz": tz} if tz else {})} | keys
        (tmp_path / "plant.yaml").write_text(yaml.safe_dump(keys), encoding="utf-8")
        return microgrid.Case.load(tmp_path / "plant.yaml")

    return load


@pytest.fixture
def island(plant):
    def load(table=None, **keys):
        parts = {
            "pv": {"rated_kw": 2.5},
            "wind": {"rated_kw": 0.5},
            "battery": {"capacity_kwh": 10, "chemistry": "lead_acid"},
            "diesel": {"rated_kw": 3},
        }
        return plant(table, **parts | keys)

    return load


@pytest.fixture(scope="session")
def paper():
    return microgrid.Case.load(_project.case_file("hybrid_microgrid"))


@pytest.fixture
def weather_file():
    return lambda name: {"file": str(_project.root() / "data" / "weather" / f"{name}.csv")}


@pytest.fixture
def quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", io.DataWarning)
        yield
