"""The workflow and the tests beside release 0.1. Both run in this Python, from fresh exports of git."""

import io
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import median

import pandas as pd

RELEASE = "d993c11"
ROOT = Path(__file__).resolve().parent.parent
WORKFLOW = ["-m", "snakemake", "--cores", "2"]
TESTS = [
    "-m",
    "pytest",
    "--nbval",
    "--nbval-current-env",
    "-n",
    "2",
    "--dist",
    "loadgroup",
    "notebooks",
    "tests",
]


def export(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def seconds(folder: Path, words: list[str]) -> float:
    environment = {key: value for key, value in os.environ.items() if not key.endswith("_NUM_THREADS")}
    started = time.perf_counter()
    subprocess.run(
        [sys.executable, *words],
        cwd=folder,
        env=environment | {"PYTHONPATH": str(folder)},
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - started


def table() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        then, papers, now = (
            export(c, Path(scratch, str(n))) for n, c in enumerate((RELEASE, "HEAD", "HEAD"))
        )
        readme = (then / "README.md").read_text(encoding="utf-8")
        example = ["-c", re.findall(r"(?s)```python\n(.*?)```", readme)[0]]
        cold = seconds(then, WORKFLOW)
        rows = [
            ("the papers and the overview, cold", seconds(papers, [*WORKFLOW, "overview"]), cold),
            ("everything, cold", seconds(now, WORKFLOW), cold),
            ("make test", seconds(now, [*TESTS, "hybridlab"]), seconds(then, TESTS)),
        ]
        turns = [(seconds(now, example), seconds(then, example)) for _ in range(8)][1:]
        rows.append(("the README's swarm example, warm", *map(median, zip(*turns, strict=True))))
    found = pd.DataFrame(rows, columns=["work", "now (s)", f"{RELEASE} (s)"])
    return found.assign(ratio=found.iloc[:, 1] / found.iloc[:, 2])
