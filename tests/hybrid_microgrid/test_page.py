import re

import pandas as pd
import pytest
import yaml

from hybridlab import cli


@pytest.mark.slow
def test_a_small_plants_page_opens_with_its_answer_and_has_no_dc_link(case, tmp_path, monkeypatch):
    times = pd.date_range("2021-03-01", periods=4 * 24, freq="h")
    pd.DataFrame({"time": times, "load_kw": 3.0}).to_csv(tmp_path / "meter.csv", index=False)
    plant = {
        "version": 1,
        "name": "Hill farm",
        "weather": {"file": str(case.weather.file)},
        "load": {"file": "meter.csv", "tz": "Europe/Paris"},
        "pv": {"rated_kw": 8},
        "battery": {"capacity_kwh": 20, "chemistry": "lithium"},
        "diesel": {"rated_kw": 5},
    }
    (tmp_path / "farm.yaml").write_text(yaml.safe_dump(plant), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert cli.main(["run", "hybrid_microgrid", "farm.yaml", "--out", "farm"]) == 0

    cheapest = pd.read_csv(tmp_path / "farm/methods.csv")["cost"].min()
    page = (tmp_path / "farm/notebook.html").read_text(encoding="utf-8")
    body = re.sub(r"(?s)<(head|style|script|nav)\b.*?</\1>", " ", page)
    words = " ".join(re.sub(r"<[^>]*>", " ", body).split())
    assert words.startswith("Hill farm The cheapest method is")
    assert re.search(r"\(isolated\): ([\d.]+) over 4 days", words)[1] == f"{cheapest:.2f}"
    assert not re.findall(r"(?i)dc.link|supercapacitor|\bpaper\b|warning", words)
