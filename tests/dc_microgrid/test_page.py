import json
import re

import pytest

from hybridlab import _project, cli


@pytest.mark.slow
def test_the_manuals_example_gets_a_page_about_that_village(tmp_path, monkeypatch):
    manual = (_project.bundled() / "docs/studies/dc_microgrid.md").read_text(encoding="utf-8")
    (tmp_path / "case.yaml").write_text(re.search(r"(?s)```\n(version.*?)```", manual)[1], encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert cli.main(["run", "dc_microgrid", "case.yaml", "--out", "village", "--runs", "2"]) == 0

    summary = json.loads((tmp_path / "village/summary.json").read_text(encoding="utf-8"))
    page = (tmp_path / "village/notebook.html").read_text(encoding="utf-8")
    assert summary["energy_balance_error"] < 1e-3
    assert f"the 48 V bus then runs from {summary['follow_min_voltage_v_1']:.1f}" in page
    assert "bus.capacitance_mf" in page
    assert not re.findall(r"[Tt]he paper|380 V|Warning", page)
