"""A sweep's jobs, and the one table that gathers them."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hybridlab import _files, _version_0_1
from hybridlab._errors import InputError
from hybridlab._project import RESULTS
from hybridlab._workflow.config import SweepJob
from hybridlab.report._tables import csv_bytes

FOLDER, TABLE = RESULTS / "sweep", RESULTS / "sweep.csv"
DONE, _ERROR = ".done", "error.txt"


def run_job(name: str, job: SweepJob) -> None:
    """Run one case, and leave the reason beside its results if it fails."""
    from hybridlab._workflow.execute import RunError, run_study  # slow, and Snakemake does without it

    out = FOLDER / name
    _files.remove_ours(out / _ERROR, lambda old: _version_0_1.is_sweep_error(old, out, TABLE))
    try:
        run_study(job.study, Path(job.case), out, seed=job.seed, runs=job.runs, compare=job.compare or None)
    except (InputError, RunError) as error:
        _files.write_keeping(out / _ERROR, f"{error}\n".encode())
        raise


def _row(name: str, job: SweepJob) -> dict[str, Any]:
    out = FOLDER / name
    row = {"study": job.study, "case": job.case, "name": "", "seed": job.seed, "runs": job.runs}
    row |= {"status": "ok", "error": "", "folder": out.as_posix()}
    if _files.is_ours(out / _ERROR, lambda old: _version_0_1.is_sweep_error(old, out, TABLE)):
        return row | {"status": "failed", "error": (out / _ERROR).read_text(encoding="utf-8").strip()}
    if not (out / DONE).is_file():
        return row | {"status": "not finished"}
    run, summary = (
        json.loads((out / file).read_text(encoding="utf-8")) for file in ("run.json", "summary.json")
    )
    return row | {"name": run["case"]["name"], "runs": run["runs"]} | summary


def write_table(jobs: Mapping[str, SweepJob]) -> str:
    """Write a row for every job, finished or not, and return a report of those that are not."""
    table = pd.DataFrame([_row(name, job) for name, job in jobs.items()])
    _files.write_keeping(TABLE, csv_bytes(table), _version_0_1.is_sweep_table)
    bad = table[table["status"] != "ok"]
    lines = [f"  {row.case}, seed {row.seed}: {row.error or row.status}" for row in bad.head(20).itertuples()]
    return "\n".join([f"{len(table) - len(bad)} of {len(table)} cases finished: see {TABLE}", *lines])
