"""Execute notebooks in place, so that the committed outputs, figures and diagrams match the code.

Usage: python scripts/refresh_notebook.py [--stamp] STUDY...

`--stamp` first records the study's case file as the paper's own. Do that after changing the file.
"""

import argparse
import importlib
import re
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from hybridlab import _project
from hybridlab._workflow import diagrams, jobs
from hybridlab._workflow.execute import own_kernel


def refresh(study: str, stamp: bool) -> None:
    root = _project.root()
    if stamp:
        case = importlib.import_module(f"hybridlab.studies.{study}").Case.load()
        (root / "data" / "papers" / study / "case.sha256").write_text(case.fingerprint() + "\n")
    path = _project.notebook(study)
    notebook = nbformat.read(path, as_version=4)
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as scratch, own_kernel(Path(scratch)) as manager:
        client = NotebookClient(
            notebook, kernel_name="python3", kernel_manager_class=manager, record_timing=False
        )
        client.execute(cwd=path.parent)
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {key: value for key, value in cell.metadata.items() if key == "tags" and value}
        for code in re.findall(r"^```mermaid\n(.*?)^```", cell.source, re.DOTALL | re.MULTILINE):
            if drawing := diagrams.svg(code):
                diagrams.stored(code).parent.mkdir(exist_ok=True)
                diagrams.stored(code).write_text(drawing, encoding="utf-8")
    nbformat.write(notebook, path)
    jobs.copy_figures(_project.results() / study, always=True)
    print(f"{path.name}: {time.perf_counter() - started:.0f} s, {path.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=_project.REGISTRY)
    parser.add_argument("--stamp", action="store_true")
    arguments = parser.parse_args()
    for name in arguments.studies:
        refresh(name, arguments.stamp)
