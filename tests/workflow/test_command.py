import json
import re
from pathlib import Path

import nbformat
import pytest
import released_copy

from hybridlab import InputError, _files, _project
from hybridlab._workflow import execute, jobs, plan, template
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


@pytest.mark.slow
def test_run_prints_the_answer_and_a_refused_case_leaves_it_in_place(tmp_path, capsys):
    case, out = tmp_path / "fleet.yaml", tmp_path / "out"
    command = ["run", "inverter_dispatch", str(case), "--out", str(out), "--runs", "2"]
    case.write_text(FLEET)
    out.mkdir()
    (out / "notebook.ipynb").write_text("mine")
    assert main(command) == 0
    summary = (out / "summary.json").read_text()
    printed = " ".join("".join(capsys.readouterr()).split())
    assert (out / "notebook.ipynb.~1~").read_text() == "mine" and "notebook.ipynb.~1~" in printed
    assert f"schedule found loses {json.loads(summary)['optimum_loss_kwh_1']:.2f} kWh" in printed
    assert "=<b>" not in (out / "notebook.html").read_text(encoding="utf-8")
    assert len((out / "claims.csv").read_text().splitlines()) == 1

    case.write_text(FLEET.replace("[4, 12]", "[4, 21]"))
    assert main(command) == 2
    assert "step 2: 21 kW is above" in capsys.readouterr().err
    assert (out / "summary.json").read_text() == summary


@pytest.mark.slow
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
    for name in _project.REGISTRY:
        cells = nbformat.read(_project.notebook(name), as_version=4).cells
        (source,) = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ())]
        exec(source, defaults := {})
        usual = re.search(r"(?:usual_runs=|runs = )(\d+)", "".join(cell.source for cell in cells))
        runs = defaults["runs"] or (int(usual[1]) if usual else None)
        assert (defaults["seed"], runs) == (config.seed, config.runs.get(name, runs))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [({"sed": 2}, "did you mean 'seed'"), ({"runs": {"overview": 1}}, "runs.overview")],
)
def test_overrides_of_the_config_are_checked_too(monkeypatch, overrides, message):
    monkeypatch.chdir(_project.bundled())
    with pytest.raises(InputError, match=message):
        load_config(overrides)


def test_a_case_given_to_the_wrong_study_is_sent_to_the_right_one(tmp_path, capsys):
    assert main(["run", "pv_codesign", str(_project.case_file("dc_microgrid")), "--out", str(tmp_path)]) == 2
    assert "a case for the study dc_microgrid, not for pv_codesign" in capsys.readouterr().err


def test_a_working_copy_that_lacks_a_later_study_uses_the_packages(tmp_path, monkeypatch):
    monkeypatch.chdir(released_copy.lay_out(tmp_path))
    assert _project.notebook("pv_codesign").is_relative_to(tmp_path.resolve())
    assert _project.notebook("microgrid").is_file() and _project.case_file("dispatch_benchmarks").is_file()


def test_a_figures_copy_outlasts_any_difference_until_its_inputs_change(tmp_path, monkeypatch):
    template.write(tmp_path)
    monkeypatch.chdir(tmp_path)
    results, copy = Path("results/inverter_dispatch"), Path("figures/inverter_dispatch/a.png")

    def copied(figure, seed):
        run = json.dumps({"seed": seed, "runs": 2}).encode()
        _files.publish({"figures/a.png": figure, "run.json": run}, results, results.name)
        jobs.copy_figures(results)
        return copy.read_bytes()

    assert copied(b"first", seed=1) == b"first"
    copy.with_name(jobs.STAMP).write_text(jobs.stamp(results))
    assert copied(b"from another processor", seed=1) == b"first"
    assert copied(b"second", seed=2) == b"second"
    assert copied(b"first", seed=1) == b"first"


def test_a_notebook_depends_on_the_data_inside_the_parts_that_it_imports():
    def systems(name):
        return [file for file in plan.code(name) if file.endswith("valve13.yaml")]

    assert systems("dispatch_benchmarks") and not systems("dc_microgrid")
