"""Where the notebooks and the data are, and which notebooks exist."""

import os
from pathlib import Path
from typing import Literal, NamedTuple

from hybridlab._sources import PACKAGE


class Notebook(NamedTuple):
    """A notebook's file and its kind. All but the overview take a case, from `hybridlab.studies.<name>`."""

    file: str
    kind: Literal["paper", "plant", "methods", "overview"]
    title: str = ""  # a paper's is in its index.yaml


REGISTRY = {
    "inverter_dispatch": Notebook("01_inverter_dispatch.ipynb", "paper"),
    "hydrothermal_solar": Notebook("02_hydrothermal_solar.ipynb", "paper"),
    "pv_codesign": Notebook("03_pv_codesign.ipynb", "paper"),
    "dc_microgrid": Notebook("04_dc_microgrid.ipynb", "paper"),
    "hybrid_microgrid": Notebook("05_hybrid_microgrid.ipynb", "paper"),
    "microgrid": Notebook("06_microgrid.ipynb", "plant", "what to build, and how to run it"),
    "dispatch_benchmarks": Notebook(
        "07_dispatch_benchmarks.ipynb", "methods", "optimisers on standard problems"
    ),
    "overview": Notebook("00_overview.ipynb", "overview"),
}
STUDIES = [name for name, each in REGISTRY.items() if each.kind != "overview"]
PAPERS = [name for name, each in REGISTRY.items() if each.kind == "paper"]
NOTEBOOKS = {name: REGISTRY[name].file for name in PAPERS}  # the Snakefile of version 0.1 reads this
RESULTS = Path("results")  # of the workflow, which runs in its working copy
NOTEBOOK, PAGE = "notebook.ipynb", "notebook.html"  # a run's executed notebook, and the same as a page


def bundled() -> Path:
    """Return the project files that came with the package: a wheel's copy, or the checkout."""
    template = PACKAGE / "_template"
    return template if template.is_dir() else PACKAGE.parent


def is_working_copy(folder: Path) -> bool:
    """Say whether `folder` is a checkout or was set up by `hybridlab init`."""
    return (folder / "Snakefile").is_file() and (folder / "data" / "papers").is_dir()


def working_copy() -> Path | None:
    """Return the checkout or `hybridlab init` folder around the current directory, if there is one."""
    return next(filter(is_working_copy, (Path.cwd(), *Path.cwd().parents)), None)


def root() -> Path:
    """Return the folder whose `data` and `notebooks` are in use."""
    return working_copy() or bundled()


def _own_or_bundled(name: str) -> Path:
    # A working copy from an earlier release lacks the later studies.
    own = root() / name
    return own if own.exists() else bundled() / name


def notebook(name: str) -> Path:
    """Return the notebook of a study, or of "overview"."""
    return _own_or_bundled(f"notebooks/{REGISTRY[name].file}")


def case_file(study: str) -> Path:
    """Return the case that a study runs when it is given none: for a paper, the paper's."""
    return _own_or_bundled(f"data/cases/{study}.yaml")


def results() -> Path:
    """Return the folder into which a notebook writes when it is given no `output`."""
    return Path(os.environ.get("HYBRIDLAB_RESULTS") or (working_copy() or Path()) / "results")
