import json
import re
import shutil

import pytest

from hybridlab import _project, cli


@pytest.mark.slow
def test_the_manuals_example_gets_a_page_about_that_roof(tmp_path, monkeypatch):
    root = _project.bundled()
    manual = (root / "docs/studies/pv_codesign.md").read_text(encoding="utf-8")
    shutil.copytree(root / "data/weather", tmp_path / "data/weather")
    (tmp_path / "roof.yaml").write_text(re.search(r"(?s)```\n(version.*?)```", manual)[1], encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert cli.main(["run", "pv_codesign", "roof.yaml", "--out", "roof"]) == 0

    summary = json.loads((tmp_path / "roof/summary.json").read_text(encoding="utf-8"))
    page = (tmp_path / "roof/notebook.html").read_text(encoding="utf-8")
    assert None not in summary.values() and summary["max_open_circuit_v"] <= 600
    assert f"{summary['n_series']} in series × {summary['n_parallel']} in parallel" in page
    assert "filter.max_grid_ripple" in page
    assert not re.findall(r"[Tt]he paper|Gujarat|Warning", page)
