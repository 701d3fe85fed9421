"""What each job of the workflow reads and writes. The Snakefile of version 0.1 uses these names too."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import filelock

from hybridlab import _files, _project, _sources
from hybridlab._errors import InputError
from hybridlab._project import RESULTS
from hybridlab._workflow import scorecard
from hybridlab._workflow.cases import case_class, try_case
from hybridlab.io._yaml import read_yaml
from hybridlab.report import _paper

_LONGEST = ["hybrid_microgrid", "dc_microgrid"]  # they start first, so that the cores finish together
EVERY_RUN = ["run.json", _files.MANIFEST, _project.NOTEBOOK, _project.PAGE]
EVERY_STUDY = [*EVERY_RUN, "claims.csv", "summary.json"]


def _names(paths: list[Path]) -> list[str]:
    here = Path.cwd().resolve()
    return [str(path.relative_to(here) if path.is_relative_to(here) else path) for path in paths]


def code(name: str) -> list[str]:
    """Return a notebook, and the package files that it and its runner import, with their data."""
    return _names(_with_imports(_project.notebook(name)))


@cache
def _with_imports(notebook: Path) -> list[Path]:
    imported = {Path(__file__).resolve().with_name("execute.py")}
    try:
        cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{notebook}: cannot be read as a notebook: {error}") from None
    for cell in cells:
        if cell["cell_type"] == "code":
            imported |= _sources.imported_files("".join(cell["source"]))
    files = _sources.with_dependencies(imported)
    parts = [file.parent for file in files if file.name == "__init__.py" and file.parent != _sources.PACKAGE]
    return [notebook, *files, *sorted({data for part in parts for data in part.rglob("*.yaml")})]


def inputs(study: str, file: str | Path) -> list[str]:
    """Return everything on which a study's results for one case depend."""
    case = try_case(study, file)  # if it is refused, its own job says why
    data = [Path(file), *(case.data_files() if case else ()), *sorted(_paper.folder(study).glob("*"))]
    return [*code(study), *_names([path for path in data if path.is_file()])]


def paper_files(study: str) -> list[str]:
    """Return the tables and figures of the study's own case. An edited case has none that are known ahead."""
    case = read_yaml(_project.case_file(study), case_class(study))
    return _paper.read_paper(study).files() if case.is_paper_case() else []


class Plan(NamedTuple):
    """The files of a notebook's job, and of the job that copies its figures."""

    inputs: list[str]
    outputs: list[str]
    figures: list[str]
    done: str
    copied: str
    threads: int
    priority: int


def of(name: str) -> Plan:
    """Return the plan for a notebook on its own case."""
    folder, kind = RESULTS / name, _project.REGISTRY[name].kind
    if kind == "overview":
        reads = code(name) + [f"results/{paper}/.done" for paper in _project.PAPERS]
        writes = EVERY_RUN + scorecard.FILES
    else:
        reads = inputs(name, _project.case_file(name))
        writes = EVERY_STUDY + (paper_files(name) if kind == "paper" else [])
    if kind in ("plant", "methods"):
        # Which files these write depends on the case, so only the last run's manifest can tell of a lost one.
        for file in _files.read_manifest(folder)[1].get(name, ()):
            if not (folder / file).exists():
                (folder / ".done").unlink(missing_ok=True)
            if file.startswith("figures/") and not Path("figures", name, Path(file).name).exists():
                (folder / ".copied").unlink(missing_ok=True)
    return Plan(
        reads,
        [f"results/{name}/{file}" for file in writes],
        [f"figures/{name}/{Path(file).name}" for file in writes if file.endswith(".png")],
        f"results/{name}/.done",
        f"results/{name}/.copied",
        threads=2 if kind == "overview" else 1,  # it waits for the papers, and so runs last
        priority=_LONGEST[::-1].index(name) + 2 if name in _LONGEST else int(kind == "paper"),
    )


def lock() -> filelock.BaseFileLock:
    """Keep a second workflow out. Unlike Snakemake's own lock, this one ends when its process is killed."""
    held = filelock.FileLock(".snakemake/hybridlab.lock", fallback_to_soft=False, thread_local=False)
    try:
        held.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"another workflow is running in {Path.cwd()}") from None
    except (OSError, NotImplementedError):
        pass  # some cluster file systems have no locks
    return held
