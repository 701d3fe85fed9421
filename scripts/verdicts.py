"""Run the papers' notebooks on several master seeds, and fail if any verdict or finding depends on the seed.

Usage: python scripts/verdicts.py [STUDY...] [--seeds N...] [--jobs N]

Each seed is held against `results/<study>/claims.csv`, which `make verdicts` first brings up to date.
"""

import argparse
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from hybridlab import _project


def verdicts(folder: Path) -> pd.Series:
    claims = pd.read_csv(folder / "claims.csv", index_col=["claim", "where"])
    return claims["verdict"] + ", under " + claims["finding"]


def flips(study: str, seed: int) -> list[str]:
    out = _project.results() / "verdicts" / f"{study}-seed{seed}"
    command = ["run", study, str(_project.case_file(study)), "--seed", str(seed), "--out", str(out)]
    one_thread = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    done = subprocess.run(
        [sys.executable, "-m", "hybridlab", *command], env=os.environ | one_thread, capture_output=True
    )
    if done.returncode:
        found = [done.stderr.decode(errors="replace").rpartition("hybridlab: ")[2]]
    else:
        first = _project.results() / study
        its_seed = json.loads((first / "run.json").read_text(encoding="utf-8"))["seed"]
        both = pd.concat([verdicts(first), verdicts(out)], axis=1).fillna("no such claim")
        found = [f"{claim}: {a} with seed {its_seed}, but {b}" for claim, a, b in both.itertuples() if a != b]
    print(f"{study}, seed {seed}: " + ("\n  ".join(["FAILED", *found]) if found else "the same"), flush=True)
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=_project.PAPERS)
    parser.add_argument("--seeds", nargs="+", type=int, default=[2, 3, 4, 5])
    parser.add_argument("--jobs", type=int, default=1, help="notebooks at once; 0 is one for each core")
    arguments = parser.parse_args()
    pairs = [(study, seed) for seed in arguments.seeds for study in arguments.studies]
    with ThreadPoolExecutor(arguments.jobs or os.cpu_count()) as pool:
        sys.exit(any(list(pool.map(lambda pair: flips(*pair), pairs))))
