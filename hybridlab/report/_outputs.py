"""The tables and figures of one run of a notebook: shown as they come, and saved all at once."""

import ast
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from hybridlab import _files
from hybridlab._errors import InputError, suggest
from hybridlab._limits import check_seed_and_runs
from hybridlab._markup import ROLE, text_bundle, tidy
from hybridlab.report import _display, _png
from hybridlab.report._tables import csv_bytes


def _refuse_unknown_parameters(known: tuple[str, ...]) -> None:
    """Papermill only warns of a misspelt parameter, and then runs with the default."""
    shell = get_ipython()
    for cell in shell.user_ns.get("In", []) if shell else []:
        if cell.startswith("# Parameters\n"):
            for node in ast.walk(ast.parse(cell)):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and node.id not in known:
                    raise InputError(f"unknown notebook parameter '{node.id}'; {suggest(node.id, known)}")


class Outputs:
    """The answer appears where this is created, at the top of the notebook, once it is known."""

    def __init__(self, owner: str, folder: Path, seed: int, runs: int, parameters: tuple[str, ...]) -> None:
        _refuse_unknown_parameters(parameters)
        check_seed_and_runs(seed, runs)
        self._owner, self._folder = owner, folder
        self._record = {"version": 1, "hybridlab": version("hybridlab"), "seed": int(seed), "runs": int(runs)}
        self._files: dict[str, bytes] = {}
        waiting = text_bundle("The answer appears here when the last cell has run.")
        self._answer = display(waiting, raw=True, display_id=True, metadata={ROLE: "waiting"})

    def table(
        self,
        table: pd.DataFrame,
        name: str,
        caption: str | None = None,
        digits: int | dict[str, int] | None = None,
    ) -> None:
        """Keep a table as `<name>.csv`.

        Parameters
        ----------
        table : pandas.DataFrame
            The table.
        name : str
            The file's name, without `.csv`.
        caption : str, optional
            With a caption, the table is also shown.
        digits : int or dict, optional
            Decimals to show, for all columns or by column. The default is four significant figures.
        """
        self._files[f"{name}.csv"] = csv_bytes(table)
        if caption is not None:
            _display.show(table, caption, digits)

    def figure(self, figure: Figure, name: str, caption: str) -> None:
        """Show a figure and keep it as `figures/<name>.png`.

        Parameters
        ----------
        figure : matplotlib.figure.Figure
            The figure.
        name : str
            The file's name, without `.png`.
        caption : str
            Text as for `say`.
        """
        png = self._files[f"figures/{name}.png"] = _png.render(figure)
        _display.show_figure(figure, png, caption)

    def _publish(self, answer: str, record: Mapping[str, Any], files: Mapping[str, bytes]) -> None:
        run = _files.json_bytes({**self._record, "answer": tidy(answer), **record})
        _files.publish({**self._files, **files, "run.json": run}, self._folder, self._owner)
        self._show_answer(answer, "answer")

    def _show_answer(self, answer: str, role: str) -> None:
        if self._answer:
            self._answer.update(text_bundle(answer), raw=True, metadata={ROLE: role})
