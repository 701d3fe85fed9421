"""The steps of the workflow's rules, with no shell between, so that they are the same on every system."""

import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from hybridlab import _files, _project, _version_0_1
from hybridlab._workflow import plan
from hybridlab.report import _png

LOG, STAMP = "run.log", ".inputs"
_LIBRARIES = ("matplotlib", "numba", "numpy", "pandas", "pvlib", "scipy", "statsmodels")


def launch(job: Mapping[str, Any], folder: Path, threads: int) -> None:
    """Run one notebook in a process of its own, save its log, and pass on what the user must hear."""
    limits = {"NUMBA_NUM_THREADS": str(threads), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    from_version_0_1 = _version_0_1.wrote(folder)
    done = subprocess.run(
        [sys.executable, "-m", "hybridlab._workflow", json.dumps(job)],
        env={**os.environ, **limits, "PYTHONIOENCODING": "utf-8"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    _files.write_keeping(folder / LOG, done.stdout, lambda _: from_version_0_1)
    log = done.stdout.decode(errors="replace")
    if done.returncode:
        raise WorkflowError(log.strip() or f"{job['name']}: ended with status {done.returncode}")
    for line in log.splitlines():
        if line.startswith(_files.KEPT):
            print(line, file=sys.stderr)


def stamp(results: Path) -> str:
    """Return a hash of all that decides a run's figures, except the processor."""
    name, run = results.name, json.loads((results / "run.json").read_text(encoding="utf-8"))
    parts = [run["seed"], run["runs"], *map(version, _LIBRARIES)]
    if name == "overview":
        files = plan.code(name)
        parts += [stamp(results.with_name(paper)) for paper in _project.PAPERS]
    else:
        files = plan.inputs(name, _project.case_file(name))
    contents = (Path(file).read_bytes().replace(b"\r\n", b"\n") for file in files)
    parts += sorted(hashlib.sha256(content).hexdigest() for content in contents)
    return hashlib.sha256(repr(parts).encode()).hexdigest() + "\n"


def copy_figures(results: Path, *, always: bool = False) -> None:
    """Copy a run's figures to `figures/<study>/`. One whose numbers moved only by rounding stays as it is."""
    owner, written = _files.read_manifest(results)
    run = json.loads((results / "run.json").read_text(encoding="utf-8"))
    if owner is None or (owner in _project.PAPERS and not run.get("is_paper_case", True)):
        return
    folder = _project.root() / "figures" / owner
    figures = {Path(name).name: results / name for name in written[owner] if name.startswith("figures/")}
    # With the same inputs, any difference comes from rounding, even one that a search has magnified.
    same = (folder / STAMP).is_file() and (folder / STAMP).read_text(encoding="utf-8") == stamp(results)
    for name, source in figures.items():
        target, png = folder / name, source.read_bytes()
        if always or not (_files.is_ours(target) and (same or _png.same_numbers(target.read_bytes(), png))):
            _files.write_keeping(target, png, _version_0_1.is_figure)
            if not same:  # it would vouch for this figure if the inputs were put back
                (folder / STAMP).unlink(missing_ok=True)
    for stale in folder.glob("*.png"):
        if stale.name not in figures:
            _files.remove_ours(stale)
