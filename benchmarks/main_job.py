"""The workflow and the tests beside release 0.1. Both run in this Python, from fresh exports of git."""

import io
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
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
PSO = """
import timeit, numba
from hybridlab import swarm

@numba.njit(fastmath=True)
def rosenbrock(x):
    total = 0.0
    for k in range(x.size - 1):
        total += 100 * (x[k + 1] - x[k] ** 2) ** 2 + (1 - x[k]) ** 2
    return total

def run():
    swarm.minimize(rosenbrock, [(-5, 10)] * 30, population=100, iterations=1000, seed=1)

print(min(timeit.repeat(run, number=1, repeat=60)))
"""


def export(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def python(folder: Path, words: list[str]) -> bytes:
    environment = {key: value for key, value in os.environ.items() if not key.endswith("_NUM_THREADS")}
    environment["PYTHONPATH"] = str(folder)
    command = [sys.executable, *words]
    return subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True).stdout


def seconds(folder: Path, words: list[str]) -> float:
    started = time.perf_counter()
    python(folder, words)
    return time.perf_counter() - started


def swarm_rows(now: Path, then: Path) -> Iterator[tuple[str, float, float]]:
    example = re.findall(r"(?s)```python\n(.*?)```", (then / "README.md").read_text(encoding="utf-8"))[0]
    # What any version must do: import numba and pandas, and compile the example's objective.
    floor = (
        example.partition("runs =")[0].replace("from hybridlab import swarm", "import pandas")
        + "cost(np.ones(9))"
    )
    rounds = [
        (
            *(
                seconds(folder, ["-c", code])
                for folder, code in ((now, example), (then, example), (now, floor))
            ),
            *(float(python(folder, ["-c", PSO])) for folder in (now, then)),
        )
        for _ in range(12)
    ]
    ours, theirs, without, our_pso, their_pso = zip(*rounds[1:], strict=True)
    yield "the README's swarm example, warm", median(ours), median(theirs)
    yield "its imports and its objective alone", median(without), median(theirs)
    yield "PSO on 30-D Rosenbrock", min(our_pso), min(their_pso)


def table() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        commits = (RELEASE, "HEAD", "HEAD")
        then, papers, now = (export(commit, Path(scratch, str(n))) for n, commit in enumerate(commits))
        cold = seconds(then, WORKFLOW)
        rows = [
            ("the papers and the overview, cold", seconds(papers, [*WORKFLOW, "overview"]), cold),
            ("everything, cold", seconds(now, WORKFLOW), cold),
            ("make test", seconds(now, [*TESTS, "hybridlab"]), seconds(then, TESTS)),
            *swarm_rows(now, then),
        ]
    found = pd.DataFrame(rows, columns=["work", "now (s)", f"{RELEASE} (s)"])
    return found.assign(ratio=found.iloc[:, 1] / found.iloc[:, 2])
