"""The real Snakefile in a working copy, with stand-ins for the notebooks so that it runs in moments."""

import contextlib
import re
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
import released_copy

from hybridlab import _project
from hybridlab._workflow import scorecard, template
from hybridlab.report import _paper

pytestmark = pytest.mark.slow

STAND_IN = """
import json, pathlib
folder = pathlib.Path(output)
(folder / "figures").mkdir(parents=True)
for name in {files}:
    (folder / name).write_text(f"seed\\n{{seed}}\\n")
(folder / "claims.csv").write_text("claim,unit,verdict\\nIt works,,reproduced\\n")
(folder / "summary.json").write_text(json.dumps({{"twice_the_seed": 2 * seed}}))
record = dict(answer="An answer", hybridlab="0", seed=seed, runs=runs, case=dict(name="=A name"))
(folder / "run.json").write_text(json.dumps(record))
"""


def stand_in(folder, name, last_line=""):
    files = scorecard.FILES if name == "overview" else ["figures/cost.png"]
    if name in _project.PAPERS:
        with contextlib.chdir(folder):
            files = _paper.read_paper(name).files()
    cells = [
        nbformat.v4.new_code_cell(
            "case = results = seed = runs = output = None", metadata={"tags": ["parameters"]}
        ),
        nbformat.v4.new_code_cell(STAND_IN.format(files=files) + last_line),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata=kernel),
        folder / "notebooks" / _project.notebook(name).name,
    )


def snakemake(folder, *words):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *words]
    done = subprocess.run(command, cwd=folder, text=True, capture_output=True)
    return done.returncode, done.stdout + done.stderr


def running(log):
    return set(re.findall(r"Running (\S+)", log))


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "my copy"
    template.write(folder)
    for name in _project.REGISTRY:
        stand_in(folder, name)
    return folder


def test_the_main_job_reruns_only_what_changed_and_a_failure_loses_nothing(folder):
    mine = ["results/report.html", "results/overview/run.log", "results/dc_microgrid/summary.json"]
    mine += ["figures/inverter_dispatch/losses.png", "figures/microgrid/cost.png"]
    for name in mine:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("mine")
    status, log = snakemake(folder)
    assert all((folder / f"{name}.~1~").read_text() == "mine" and f"{name}.~1~" in log for name in mine), log
    assert status == 0 and len(running(log)) == len(_project.REGISTRY), log
    assert 'href="dc_microgrid/notebook.html"' in (folder / "results/report.html").read_text(encoding="utf-8")

    figures = [folder / name for name in mine[-2:]]
    for figure in figures:
        figure.unlink()
    status, log = snakemake(folder)
    assert all(figure.is_file() for figure in figures) and not running(log), log

    stand_in(folder, "inverter_dispatch", "1 / 0")
    status, log = snakemake(folder)
    assert status != 0 and running(log) == {"01_inverter_dispatch.ipynb"} and "ZeroDivisionError" in log
    assert (folder / "results/inverter_dispatch/optima.csv").read_text() == "seed\n1\n"

    with (folder / "data/weather/gujarat_2012.csv").open("a") as weather:
        weather.write("\n")
    _, log = snakemake(folder, "--dry-run")
    assert running(log) == {"01_inverter_dispatch.ipynb", "03_pv_codesign.ipynb", "00_overview.ipynb"}
    assert len(list(folder.rglob("*~"))) == len(mine)


def test_the_snakefile_of_a_released_copy_still_runs_and_sweeps_a_later_study(tmp_path):
    folder = released_copy.lay_out(tmp_path)
    for name in (*_project.PAPERS, "overview", "microgrid"):
        stand_in(folder, name)
    sweep = {"study": "microgrid", "cases": ["data/cases/hybrid_microgrid.yaml"], "runs": 2}
    (folder / "config.yaml").write_text(f"version: 1\nsweep: [{sweep}]\n")
    status, log = snakemake(folder)
    assert status == 0 and (folder / "results/report.html").is_file(), log
    assert list(pd.read_csv(folder / "results/sweep.csv")["status"]) == ["ok"]


def test_a_bad_case_does_not_cost_a_sweep_the_others_and_the_sweep_resumes(folder):
    case = (folder / "data/cases/inverter_dispatch.yaml").read_text(encoding="utf-8")
    (folder / "sites").mkdir()
    (folder / "sites/it's $(good) {x}.yaml").write_text(case, encoding="utf-8")
    (folder / "sites/bad.yaml").write_text(case.replace("step_h", "stop_h"), encoding="utf-8")
    (folder / "config.yaml").write_text(
        "version: 1\nsweep:\n  - {study: inverter_dispatch, cases: [sites/*.yaml], seeds: [7], runs: 2}\n"
    )
    status, log = snakemake(folder, "sweep")
    table = pd.read_csv(folder / "results/sweep.csv")
    assert status != 0 and list(table["status"]) == ["failed", "ok"], log
    assert "did you mean 'step_h'" in table["error"][0]
    assert (table["twice_the_seed"][1], table["name"][1]) == (14, "'=A name")

    (folder / "sites/bad.yaml").write_text(case, encoding="utf-8")
    status, log = snakemake(folder, "sweep")
    assert status == 0 and running(log) == {"inverter_dispatch/sites_bad-seed7"}, log
    assert list(pd.read_csv(folder / "results/sweep.csv")["status"]) == ["ok", "ok"]


def test_the_config_is_checked_before_anything_runs(folder):
    (folder / "config.yaml").write_text("version: 1\nruns:\n  inverter: 30\n")
    status, log = snakemake(folder)
    assert status != 0 and "config.yaml, line 3" in log and "Traceback" not in log, log
    assert not (folder / "results").exists()
