"""What one run of a study's notebook shows and saves."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from hybridlab import _files, _project
from hybridlab._errors import InputError
from hybridlab.io.case import Case
from hybridlab.report import _defaults, _display, _paper
from hybridlab.report._claims import Claims, by_finding
from hybridlab.report._outputs import Outputs
from hybridlab.report._tables import csv_bytes

_FEWEST_RUNS = 2


class Report(Outputs):
    """Shows a notebook's tables and figures, and saves them all at once in `finish`.

    The answer appears where the report is created, at the top of the notebook, once it is known.

    Parameters
    ----------
    case : hybridlab.io.case.Case
        The case that the notebook runs.
    seed : int
        The master seed.
    runs : int or None
        Seeded runs of each search. None is `usual_runs` if the report `compares`, and otherwise 2.
    output : str or Path, optional
        The folder for the results. The default is under `results/`.
    compare : bool, optional
        Whether to run the long comparisons of methods. The default is to run them on a paper's case only.
    usual_runs : int
        Seeded runs in a long comparison.
    parameters : sequence of str
        The notebook's parameters besides `case`, `seed`, `runs`, `output` and `compare`.

    Attributes
    ----------
    is_paper_case : bool
        Whether the paper's printed values hold for this case.
    compares : bool
        Whether the long comparisons are to run.
    runs : int
        The seeded runs to make.
    claims : Claims
        The paper's claims, as the notebook judges them.
    """

    def __init__(
        self,
        case: Case,
        *,
        seed: int,
        runs: int | None,
        output: str | Path | None = None,
        compare: bool | None = None,
        usual_runs: int = 30,
        parameters: Sequence[str] = (),
    ) -> None:
        if compare not in (None, True, False):
            raise InputError(f"compare: must be True, False or None, not {compare!r}")
        self.is_paper_case = case.is_paper_case()
        self.compares = self.is_paper_case or bool(compare)  # the claims rest on the comparisons
        self.runs = runs if runs is not None else usual_runs if self.compares else _FEWEST_RUNS
        self.claims = Claims()
        self._case = case
        folder = Path(output) if output else self._default_folder()
        known = ("case", "seed", "runs", "output", "compare", *parameters)
        super().__init__(case.study, folder, seed, self.runs, known)

    def _default_folder(self) -> Path:
        results, study, path = _project.results(), self._case.study, self._case.path
        if self.is_paper_case or (
            study not in _project.PAPERS and path == _project.case_file(study).resolve()
        ):
            return results / study
        return results / "own" / study / (path.stem if path else "case")

    def printed(self, name: str) -> Any:
        """Read the paper's printed values.

        Parameters
        ----------
        name : str
            A CSV or YAML file in `data/papers/<study>/`.

        Returns
        -------
        pandas.DataFrame or dict
            A CSV's table, with its first column as the index, or a YAML file's content.
        """
        path = _paper.folder(self._case.study) / name
        if path.suffix == ".csv":
            return pd.read_csv(path, index_col=0, comment="#")
        return yaml.safe_load(path.read_text(encoding="utf-8"))

    def caption(self, item: str, text: str) -> str:
        """Return a caption that has the paper's numbering on the paper's case only.

        Parameters
        ----------
        item : str
            The paper's name for the table or figure, such as "Fig. 2".
        text : str
            The caption.

        Returns
        -------
        str
        """
        return f"**{item}.** {text}" if self.is_paper_case else text

    def early(self, answer: str) -> None:
        """Put a first answer at the top. `hybridlab run` prints it as soon as the cell ends.

        Parameters
        ----------
        answer : str
            Text as for `say`. The answer given to `finish` replaces it.
        """
        self._show_answer(answer, "early")

    def defaults(self, skip: Sequence[str] = (), also: Mapping[str, Any] | None = None) -> None:
        """Show every value that the case file did not give, and keep them as `defaults.csv`.

        A paper's case marks its assumptions in its file, so nothing is shown for it.

        Parameters
        ----------
        skip : sequence of str
            Blocks or keys that play no part in this run, such as "dc_link" or "pv.tilt_deg".
        also : mapping, optional
            Values that were worked out for keys left unset, by key.
        """
        if self.is_paper_case:
            return
        values = dict(_defaults.not_given(self._case, skip)) | dict(also or {})
        rows = [(key, _defaults.as_text(value)) for key, value in values.items()]
        caption = "**Values that your case file does not give.** To change one, add its key to the file."
        self.table(pd.DataFrame(rows, columns=["key", "value used"]), "defaults", caption if rows else None)
        if not rows:
            _display.say("Your case file gives every value that was used.")

    def verdicts(self) -> None:
        """Show the findings, and then each claim."""
        if self.is_paper_case:
            claims = self.claims.table()
            caption = "**Findings.** Claims that stand or fall for one cause count as one finding."
            _display.show(by_finding(claims).drop(columns="reason"), caption)
            _display.show(claims.drop(columns="finding"), "**Each claim**, with the reason for its verdict.")

    def finish(self, summary: Mapping[str, float], answer: str) -> None:
        """Save everything, list the files, and put the answer at the top.

        Parameters
        ----------
        summary : mapping of str to float
            The main results, for `summary.json` and a sweep's table.
        answer : str
            Text as for `say`. It also stands for the study in the scorecard.
        """
        numbers = {key: int(v) if isinstance(v, Integral) else float(v) for key, v in summary.items()}
        index = self._index() if self.is_paper_case else None
        record = {"study": self._case.study, "is_paper_case": self.is_paper_case}
        files = {
            "claims.csv": csv_bytes(self.claims.table()),
            "summary.json": _files.json_bytes(
                {k: v if math.isfinite(v) else None for k, v in numbers.items()}
            ),
        }
        self._publish(answer, record | {"case": self._case.model_dump(mode="json")}, files)
        if index is None:
            _display.say(f"Saved with these results: {', '.join([*sorted(self._files), 'summary.json'])}.")
        else:
            _display.show(index)

    def _index(self) -> pd.DataFrame:
        paper = _paper.read_paper(self._case.study)
        if odd := set(paper.files()) ^ set(self._files):
            raise RuntimeError(f"index.yaml and the notebook disagree about {', '.join(sorted(odd))}")
        rows = [(item.item, item.status, ", ".join(item.files), item.note) for item in paper.items]
        return pd.DataFrame(rows, columns=["item", "status", "files", "note"])
