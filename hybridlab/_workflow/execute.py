"""One notebook, run through papermill into one folder. The folder changes only if the run succeeds."""

import contextlib
import json
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from hybridlab import _collector, _files, _project, _version_0_1
from hybridlab._errors import InputError
from hybridlab._markup import ROLE
from hybridlab._project import NOTEBOOK, PAGE
from hybridlab._workflow.notes import notes
from hybridlab._workflow.pages import notebook_page

FAILED = "failed.ipynb"
_COLLECT_SELDOM = f"import gc; gc.set_threshold({_collector.SELDOM}); del gc"


class RunError(RuntimeError):
    """A notebook stopped for a reason other than its input."""


@contextlib.contextmanager
def own_kernel(scratch: Path) -> Iterator[type[AsyncKernelManager]]:
    """Yield a manager for a kernel in this very Python, whatever kernels the user has registered."""
    started: list[AsyncKernelManager] = []

    class Manager(AsyncKernelManager):
        def __init__(self, **settings: Any) -> None:
            super().__init__(**settings, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
            if os.name == "posix" and len(str(scratch)) < 90:  # a socket's path must be short
                self.transport, self.ip = "ipc", str(scratch / "kernel")  # parallel jobs race for TCP ports
            started.append(self)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # Jupyter interrupts a kernel before it shuts it down, and the kernel may log that as an error.
            quiet = "--log-level=CRITICAL"
            options["extra_arguments"] = [*options.get("extra_arguments", ()), quiet, "-c", _COLLECT_SELDOM]
            await super().start_kernel(**options, env={**os.environ, "HYBRIDLAB_BATCH": "1"})

    try:
        yield Manager
    finally:  # a compiled loop does not stop for an interrupt
        for manager in started:
            with contextlib.suppress(OSError, AttributeError):
                manager.provisioner.process.kill()  # type: ignore[union-attr]


def _watching_for_early_answers(tell: Callable[[str], object]) -> Callable[..., None]:
    cells: list[Any] = []
    told: set[str] = set()

    def after_cell(cell: Any, **_: Any) -> None:
        cells.append(cell)
        for output in (output for each in cells for output in each.outputs):
            if output.get("metadata", {}).get(ROLE) == "early" and output.data["text/plain"] not in told:
                told.add(output.data["text/plain"])
                tell(output.data["text/plain"])

    return after_cell


def _page(name: str, notebook: Any, run: dict[str, Any], remarks: Sequence[str], plant_name: str) -> str:
    is_paper_case, plant = run.get("is_paper_case", True), None
    if not is_paper_case and _project.REGISTRY[name].kind != "methods":
        plant = plant_name or run["case"]["name"]
    return notebook_page(notebook, remarks, is_paper_case=is_paper_case, plant=plant)


def run_notebook(
    name: str,
    out: Path,
    *,
    show_progress: bool = False,
    on_early_answer: Callable[[str], object] = lambda _: None,
    on_note: Callable[[str], object] = lambda _: None,
    data_files: Sequence[Path] = (),
    plant_name: str = "",
    **parameters: Any,
) -> str:
    """Execute a study's notebook, or "overview", save it and its results in `out`, and return its answer."""
    source = _project.notebook(name)
    _files.make_folder(out)
    logging.getLogger("papermill").setLevel(logging.ERROR)
    given = {key: value for key, value in parameters.items() if value is not None}
    with tempfile.TemporaryDirectory() as folder, own_kernel(Path(folder)) as manager:
        staged, executed = Path(folder, "results"), Path(folder, NOTEBOOK)
        try:
            notebook = papermill.execute_notebook(
                nbformat.read(source, as_version=4),
                executed,
                {**given, "output": str(staged)},
                kernel_name="python3",
                kernel_manager_class=manager,
                progress_bar={"desc": name, "leave": False, "file": sys.stderr} if show_progress else False,
                request_save_on_cell_execute=False,
                start_timeout=300,
                on_cell_executed=_watching_for_early_answers(on_early_answer),
            )
        except DeadKernelError:
            raise RunError(f"{source.name}: the kernel was killed, perhaps for lack of memory") from None
        except papermill.PapermillExecutionError as error:
            if error.ename == InputError.__name__:
                raise InputError(error.evalue) from None
            _files.write_keeping(out / FAILED, executed.read_bytes(), _version_0_1.is_failed_notebook)
            raise RunError(
                f"{source.name}, cell {error.exec_count}: {error.ename}: {error.evalue}\nSee {out / FAILED}"
            ) from None
        if not (staged / "run.json").is_file():
            raise KeyboardInterrupt  # papermill swallows an interrupt, and returns the cells that had run
        files = {
            path.relative_to(staged).as_posix(): path.read_bytes()
            for path in sorted(staged.rglob("*"))
            if path.is_file() and path.name != _files.MANIFEST
        }
    for cell in notebook.cells:  # so that the saved copy, if run again, writes beside itself
        if "injected-parameters" in cell.metadata.get("tags", ()):
            cell.source = cell.source.replace(json.dumps(str(staged)), '"."')
    run, remarks = json.loads(files["run.json"]), notes(notebook, [*map(str, data_files)])
    page = _page(name, notebook, run, remarks, plant_name)
    _files.publish(files | {NOTEBOOK: nbformat.writes(notebook).encode(), PAGE: page.encode()}, out, name)
    _files.remove_ours(out / FAILED, _version_0_1.is_failed_notebook)
    for note in remarks:
        on_note(note)
    return str(run["answer"])


def run_study(study: str, case: Path | None, out: Path, *, seed: int, runs: int | None, **more: Any) -> str:
    """Check a user's case, then run its study's notebook on it. `more` goes to `run_notebook`."""
    if case:
        from hybridlab._workflow import cases  # slow to import, and a study's own case needs no check here

        plant = cases.load(study, case)
        more |= {"data_files": [*plant.data_files(), case.resolve()], "case": str(case.resolve())}
        more["plant_name"] = "" if "name" in plant.model_fields_set else case.stem
    return run_notebook(study, out, seed=seed, runs=runs, **more)
