from pathlib import Path

import numpy as np
import pvlib
import pytest

from hybridlab.cli import main
from hybridlab.io import _inspect

TMY3 = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"


@pytest.fixture
def register(tmp_path):
    readings = [0 if hour == 9 else 500 + hour + hour // 20 for hour in range(24)]
    rows = "".join(f"2024-01-31 {hour}:00,{kwh}\n" for hour, kwh in enumerate(readings))
    (tmp_path / "meter.csv").write_text("Time,Reading (kWh)\n" + rows, encoding="utf-8")
    return str(tmp_path / "meter.csv")


def test_a_load_is_described_with_its_repairs_and_drawn(register, tmp_path, capsys):
    picture = tmp_path / "hours.png"
    assert main(["inspect", register, "--cumulative", "--tz", "Asia/Tokyo", "--plot", str(picture)]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    for fact in (
        "layout plain table",
        "span 2024-01-31 00:00 to 2024-01-31 23:00",
        "step 60 min",
        "zone Asia/Tokyo",
        "total 24.000 kWh",
        "peak 2.000 kW at 2024-01-31 19:00",
        "drop and come back (once, at 2024-01-31 09:00)",
    ):
        assert fact in shown
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_refusal_says_what_to_give(register, capsys):
    assert main(["inspect", register]) == 2
    assert "--cumulative" in capsys.readouterr().err
    assert main(["inspect", register, "--unit", "kWh", "--latitude", "3"]) == 2
    assert "--latitude: is not for a load file" in capsys.readouterr().err


def test_reopts_json_is_a_load(tmp_path):
    (path := tmp_path / "site.json").write_text('{"ElectricLoad": {"loads_kw": [1, 2]}}', encoding="utf-8")
    assert _inspect.kind_of(path, None, None) == "load"


def test_weather_is_told_from_load_and_its_noon_is_pvlibs():
    assert _inspect.kind_of(TMY3, None, None) == "weather"
    found = _inspect.inspect(TMY3, "weather", {})
    assert (found.facts["layout"], found.hours.shape) == ("TMY3", (24, 365))
    days = found.hours.columns[::30].tz_localize(found.series.index.tz)
    noon = pvlib.solarposition.sun_rise_set_transit_spa(days, found.site.latitude, found.site.longitude)[
        "transit"
    ]
    np.testing.assert_allclose(found.noon_h[::30], noon.dt.hour + noon.dt.minute / 60, atol=0.04)
