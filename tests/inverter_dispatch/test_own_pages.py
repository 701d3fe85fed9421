"""The manual's example of this study, and of the hydro-thermal one, as a user would run them."""

import html
import json
import re
import subprocess
import sys

import pytest

from hybridlab import _project


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "answer", "swarm", "default"),
    [
        ("inverter_dispatch", "optimum_loss_kwh_1", "best_swarm_median_loss_kwh_1", "inverters[0].night_kw"),
        ("hydrothermal_solar", "optimum_total_cost_1", "best_swarm_median_cost_1", "hydro.loss_per_mw"),
    ],
)
def test_the_page_has_the_answer_and_the_defaults_but_not_the_paper(tmp_path, study, answer, swarm, default):
    manual = (_project.bundled() / "docs" / "studies" / f"{study}.md").read_text(encoding="utf-8")
    (tmp_path / "mine.yaml").write_text(re.search(r"```yaml\n(.*?)```", manual, re.S)[1], encoding="utf-8")
    command = [sys.executable, "-m", "hybridlab", "run", study, "mine.yaml", "--out", "out"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    summary = json.loads((tmp_path / "out" / "summary.json").read_bytes())
    markup = (tmp_path / "out" / "notebook.html").read_text(encoding="utf-8").partition("<body")[2]
    page = html.unescape(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]+>", "", markup))
    assert f"{summary[answer]:,.2f}" in page and default in page
    assert "paper" not in page.lower() and "Table " not in page
    assert summary[swarm] > 0
