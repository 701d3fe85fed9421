import json
from pathlib import Path

import nbformat
import pytest

from hybridlab import InputError, _project
from hybridlab._workflow import execute, pages, plan
from hybridlab._workflow.config import load_config
from hybridlab.cli import main

FLEET = """
version: 1
step_h: 1
order_kw: [4, 12]
inverters:
  - {name: "=<b>$a^{", rating_kw: 10, energy_kwh: 50, load_pu: [0.2, 1], efficiency: [0.8, 0.95]}
  - {name: b, rating_kw: 10, energy_kwh: 50, load_pu: [0.2, 1], efficiency: [0.8, 0.9]}
search: {population: 10, iterations: 20}
"""


def test_init_writes_a_working_copy_and_keeps_the_users_files(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert _project.is_working_copy(tmp_path)
    assert len(list(tmp_path.glob("notebooks/*.ipynb"))) == len(
        list(_project.bundled().glob("notebooks/*.ipynb"))
    )
    assert (tmp_path / "config.yaml").read_text() == "mine"


def test_reproduce_does_not_run_another_projects_snakefile(tmp_path, capsys):
    (tmp_path / "Snakefile").write_text("rule theirs:")
    assert main(["reproduce", str(tmp_path)]) == 2
    assert "Snakefile: belongs to something else" in capsys.readouterr().err


def test_run_prints_the_answer_and_a_refused_case_leaves_it_in_place(tmp_path, capsys):
    case, out = tmp_path / "fleet.yaml", tmp_path / "out"
    command = ["run", "inverter_dispatch", str(case), "--out", str(out), "--runs", "2"]
    case.write_text(FLEET)
    assert main(command) == 0
    summary = (out / "summary.json").read_text()
    printed = " ".join(capsys.readouterr().out.split())
    assert f"best schedule loses {json.loads(summary)['optimum_loss_kwh_1']:.1f} kWh" in printed
    assert "=<b>" not in (out / "notebook.html").read_text(encoding="utf-8")
    assert len((out / "claims.csv").read_text().splitlines()) == 1

    case.write_text(FLEET.replace("[4, 12]", "[4, 21]"))
    assert main(command) == 2
    assert "step 2: 21 kW is above" in capsys.readouterr().err
    assert (out / "summary.json").read_text() == summary


def test_a_misspelt_notebook_parameter_is_refused(tmp_path):
    with pytest.raises(InputError, match="unknown notebook parameter 'sead'; did you mean 'seed'"):
        execute.run_notebook("inverter_dispatch", tmp_path, sead=2)


def test_a_job_depends_on_the_code_under_its_notebook_and_on_no_other_study():
    files = [Path(name).as_posix() for name in plan.code("inverter_dispatch")]
    assert any(name.endswith("models/inverter.py") for name in files)
    assert any(name.endswith("swarm/_minimize.py") for name in files)
    assert not any("dc_microgrid" in name for name in files)


def test_the_config_and_the_notebooks_agree_on_the_defaults(monkeypatch):
    monkeypatch.chdir(_project.bundled())
    config = load_config({})
    for name in (*_project.NOTEBOOKS, "overview"):
        cells = nbformat.read(_project.notebook(name), as_version=4).cells
        (source,) = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ())]
        exec(source, defaults := {})
        assert (defaults["seed"], defaults["runs"]) == (config.seed, config.runs[name])


@pytest.mark.parametrize(
    ("overrides", "message"),
    [({"sed": 2}, "did you mean 'seed'"), ({"runs": {"overview": 1}}, "runs.overview")],
)
def test_overrides_of_the_config_are_checked_too(monkeypatch, overrides, message):
    monkeypatch.chdir(_project.bundled())
    with pytest.raises(InputError, match=message):
        load_config(overrides)


def test_a_page_draws_mathematics_and_diagrams_without_a_script():
    text = "# Title\n\n$a_i * b_i$ costs `$5`.\n\n```mermaid\nflowchart LR\n  A --> B\n```"
    page = pages.notebook_page(nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)]))
    assert "<msub>" in page and "<code>$5</code>" in page and "data:image/svg+xml" in page
    assert "<script" not in page
