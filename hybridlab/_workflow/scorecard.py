"""The papers' saved results, read back."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from hybridlab import _files, _project
from hybridlab._progress import progress
from hybridlab.report import _paper
from hybridlab.report._claims import VERDICTS, by_finding, with_findings

FILES = ["scorecard.csv", "claims.csv", "optimisers.csv", "figures/scorecard.png", "figures/optimisers.png"]


class Saved(NamedTuple):
    """What a study's run left behind."""

    paper: _paper.Paper
    answer: str
    claims: pd.DataFrame
    picture: bytes | None

    def verdict_line(self) -> str:
        """Count the verdicts in a sentence."""
        findings = by_finding(self.claims)
        found = findings["verdict"].value_counts()
        parts = ", ".join(f"{verdict} {found[verdict]}" for verdict in VERDICTS if verdict in found)
        return f"Of {len(findings)} findings: {parts}." if parts else "The case is not the paper's own."


def run_missing(results: Path, *, seed: int = 1) -> None:
    """Run, on the paper's case, each paper that has no folder of results yet."""
    if missing := [study for study in _project.PAPERS if not (results / study / _files.MANIFEST).is_file()]:
        from hybridlab._workflow.execute import run_study  # Jupyter's libraries are slow to import

        for study in progress(missing, "Running the studies that have no results yet"):
            run_study(study, None, results / study, seed=seed, runs=None)


def read(results: Path) -> dict[str, Saved]:
    """Read every study's folder under `results`."""
    studies = {}
    for study in _project.PAPERS:
        folder, paper = results / study, _paper.read_paper(study)
        picture = folder / "figures" / str(paper.picture)
        studies[study] = Saved(
            paper,
            json.loads((folder / "run.json").read_text(encoding="utf-8"))["answer"],
            with_findings(pd.read_csv(folder / "claims.csv").fillna({"unit": ""})),
            picture.read_bytes() if picture.is_file() else None,
        )
    return studies


def counts(studies: Mapping[str, Saved], of: str) -> pd.DataFrame:
    """Return the number of "claims" or of "findings" with each verdict, a row per paper."""
    tables = {s.paper.topic: s.claims if of == "claims" else by_finding(s.claims) for s in studies.values()}
    rows = {topic: [int((table["verdict"] == v).sum()) for v in VERDICTS] for topic, table in tables.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=VERDICTS).rename_axis("paper")
