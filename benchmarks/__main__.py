"""Usage: python -m benchmarks [PART...]. Each part is printed and saved as a CSV.

A part is `peers`, `quality`, or a file of this folder that has a `table`. The default is all but `main_job`.
"""

import importlib
import os
import pkgutil
import platform
import sys
import time
from pathlib import Path

os.environ.update(TQDM_DISABLE="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import pandas as pd

from benchmarks import codesign, dc_microgrid, load_following, swarms
from benchmarks.timing import side_by_side

SIMULATED_S = 80


def peers() -> pd.DataFrame:
    rows = list(swarms.rows())
    for label, peer_name, (ours, peer) in (
        ("A year of load following", "Microgrids.py", load_following.pair()),
        ("One co-design evaluation", "pvlib and numpy", codesign.pair()),
    ):
        rows.append(side_by_side(label, peer_name, lambda _, f=ours: f(), lambda _, f=peer: f(), 51))
    dc_microgrid.run()
    seconds = []
    for _ in range(5):
        started = time.perf_counter()
        error = dc_microgrid.run()
        seconds.append(time.perf_counter() - started)
    ours_s = sorted(seconds)[2]
    values = [
        "DC microgrid, 80 s at 10 µs",
        "real time",
        1e3 * ours_s,
        1e3 * SIMULATED_S,
        SIMULATED_S / ours_s,
        error,
    ]
    return pd.DataFrame([*rows, dict(zip(rows[0], values, strict=False))])


if __name__ == "__main__":
    parts = {"peers": peers, "quality": swarms.quality}
    for found in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if found.name[0] != "_" and hasattr(
            module := importlib.import_module(f"benchmarks.{found.name}"), "table"
        ):
            parts[found.name] = module.table
    if set(sys.argv[1:]) - set(parts):
        sys.exit(__doc__)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    folder = Path("results/benchmarks")
    folder.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or [name for name in parts if name != "main_job"]:
        table = parts[name]()
        table.to_csv(folder / f"{name}.csv", index=False)
        print(
            f"\n{name}\n{table.to_string(index=False, float_format='{:.6g}'.format, na_rep='')}", flush=True
        )
