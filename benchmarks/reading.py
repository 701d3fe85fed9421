"""Reading one-minute rows: whether time grows with the rows, and how much memory ten years take."""

import multiprocessing
import re
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from hybridlab import io

KINDS = {
    "Load, kW": ("time,load_kW", {"tz": "+01:00"}),
    "Load, running total": ("time,Reading (kWh)", {"tz": "+01:00", "cumulative": True}),
    "Weather, three columns": ("time,ghi,temp_air,wind_speed", {"tz": "UTC", "latitude": 40, "longitude": 0}),
}


def write(path: Path, kind: str, years: int) -> None:
    rng, total = np.random.default_rng(1), 0.0
    minutes = np.arange(1440)
    clocks = [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes]
    light = (-900 * np.cos(2 * np.pi * minutes / 1440)).clip(0)
    with path.open("w", encoding="utf-8") as file:
        print(KINDS[kind][0], file=file)
        for day in pd.date_range("2014-01-01", periods=365 * years).strftime("%Y-%m-%d"):
            noise = rng.uniform(0.2, 1, 1440)
            if kind.startswith("Weather"):
                cells = [
                    f"{a:.1f},{20 * b:.1f},{9 * b:.1f}" for a, b in zip(light * noise, noise, strict=True)
                ]
            else:
                values = noise if kind.endswith("kW") else total + noise.cumsum() / 60
                cells, total = [f"{value:.3f}" for value in values.tolist()], values[-1]
            file.writelines(f"{day} {clock},{cell}\n" for clock, cell in zip(clocks, cells, strict=True))


def measure(path: Path, kind: str) -> tuple[int, float, float]:
    """Return the rows read, the processor's seconds, and the process's peak memory in MB."""
    started = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        keywords = KINDS[kind][1]
        data = (
            io.read_weather(path, **keywords)[0]
            if kind.startswith("Weather")
            else io.read_load(path, **keywords)
        )
    seconds = time.process_time() - started
    status = Path("/proc/self/status")  # getrusage would count the parent's memory too
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text(encoding="utf-8")) if status.exists() else None
    return len(data), seconds, int(peak[1]) / 1024 if peak else np.nan


def table() -> pd.DataFrame:
    """Read one year and ten of each kind, each in a process of its own."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "minutes.csv")
        for kind in KINDS:
            for years in 1, 10:
                write(path, kind, years)
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                    rows.append(
                        (kind, years, path.stat().st_size / 1e6, *pool.submit(measure, path, kind).result())
                    )
    return pd.DataFrame(rows, columns=["file", "years", "size (MB)", "rows", "seconds", "peak memory (MB)"])
