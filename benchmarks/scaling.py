"""Time and memory at the usual size and at ten times that. Each job sets up untimed, and returns its work."""

import multiprocessing
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pandas as pd

from hybridlab import forecast, io, swarm
from hybridlab.studies import (
    dc_microgrid,
    hybrid_microgrid,
    hydrothermal_solar,
    inverter_dispatch,
    pv_codesign,
)

Work = Callable[[], object]
EXACT_TIME_LIMIT_S = 20


@numba.njit
def _sphere(x: np.ndarray) -> float:
    total = 0.0
    for value in x:
        total += (value - 1.5) ** 2
    return total


def _years(count: int) -> tuple[Path, pd.DataFrame, io.Site]:
    weather, site = io.read_weather("data/weather/perpignan_2012.csv")
    weather = pd.concat([weather] * count)
    weather.index = pd.date_range(weather.index[0], periods=len(weather), freq="h", name="time")
    path = Path("results/benchmarks/weather.csv")
    path.write_text(f"# latitude: {site.latitude}\n# longitude: {site.longitude}\n{weather.to_csv()}")
    return path, weather, site


def _fleet(inverters: int, steps: int) -> inverter_dispatch.Problem:
    case = inverter_dispatch.Case.load()
    fleet = [
        each.replace(name=f"{each.name}.{n}", energy_kwh=each.energy_kwh * steps)
        for n in range(inverters)
        for each in case.inverters
    ]
    order_kw = (inverters * np.tile(case.order_kw, steps)).tolist()
    return case.replace(inverters=fleet, order_kw=order_kw, scenarios=[{"name": "No limits"}]).problem()


def _exact(problem: inverter_dispatch.Problem, gap: float = 2e-4) -> str:
    best = inverter_dispatch.solve_exact(problem, gap=gap, time_limit_s=EXACT_TIME_LIMIT_S)
    return f"gap {100 * best.gap_kwh / best.cost_kwh:.2f} %"


def pso(k: int) -> Work:
    "PSO, 30 dimensions"
    return lambda: swarm.minimize(_sphere, [(-1, 2)] * 30 * k, population=100, iterations=1000)


def iterations(k: int) -> Work:
    "PSO, 1,000 iterations"
    return lambda: swarm.minimize(_sphere, [(-1, 2)] * 30, population=100, iterations=1000 * k)


def firefly(k: int) -> Work:
    "Firefly, 30 dimensions"
    return lambda: swarm.minimize(_sphere, [(-1, 2)] * 30 * k, "firefly")


def inverter_swarm(k: int) -> Work:
    "Inverter swarm, 3 inverters"
    problem = _fleet(k, 1)
    return lambda: inverter_dispatch.run_swarm(problem, runs=2, threads=1)


def inverters(k: int) -> Work:
    "Inverter optimum, 3 inverters"
    return lambda: _exact(_fleet(k, 1))


def steps(k: int) -> Work:
    "Inverter optimum, 10 steps"
    return lambda: _exact(_fleet(1, k))


def _day(count: int, hours_stored: float) -> inverter_dispatch.Problem:
    """Return `count` of each of the paper's inverters, and a day whose order swings from 10 to 80 %."""
    case = inverter_dispatch.Case.load()
    fleet = [each.replace(count=count, energy_kwh=hours_stored * each.rating_kw) for each in case.inverters]
    order_kw = count * case.problem().rating_kw.sum() * (0.45 - 0.35 * np.cos(np.arange(96) * np.pi / 48))
    return case.replace(
        step_h=0.25, order_kw=order_kw.tolist(), inverters=fleet, scenarios=[{"name": "Day"}]
    ).problem()


def day(k: int) -> Work:
    "Inverter day of 96 steps to 0.5 %, 3 inverters whose batteries run low"
    return lambda: _exact(_day(k, 13), 5e-3)


def intervals(k: int) -> Work:
    "Hydro-thermal optimum, 168 intervals"
    case = hydrothermal_solar.Case.load()
    first = case.dispatches[0]
    demand_mw = np.resize(first.demand_mw, 168 * k).tolist()
    problem = case.replace(
        pv_plants=(), dispatches=[first.replace(interval_h=1, demand_mw=demand_mw, solar_mwh=None)]
    ).problem()
    return lambda: hydrothermal_solar.solve(problem)


def reading(k: int) -> Work:
    "Reading weather, 1 year"
    path, _, _ = _years(k)
    return lambda: io.read_weather(path)


def backtest(k: int) -> Work:
    "Forecast backtest, 1 year"
    _, weather, site = _years(k)
    return lambda: forecast.backtest(weather, "ghi", latitude=site.latitude, longitude=site.longitude)


def codesign(k: int) -> Work:
    "Co-design search, 1 year"
    case = pv_codesign.Case.load().replace(sites=[{"name": "Site", "weather": {"file": _years(k)[0]}}])
    return lambda: pv_codesign.search(pv_codesign.Problem(case))


def events(k: int) -> Work:
    "DC microgrid, 200 events"
    case = dc_microgrid.Case.load()
    drawn = dc_microgrid.random_events(case, 200 * k, seed=1)
    return lambda: dc_microgrid.compare(case, {"AEMS": dc_microgrid.Aems}, drawn)


def days(k: int) -> Work:
    "Hybrid microgrid by MILP and WPSO, 36 days"
    case = hybrid_microgrid.Case.load()
    inputs = hybrid_microgrid.prepare(case).select(range(0, 360, 10 // k))
    return lambda: [hybrid_microgrid.run(case, inputs, method) for method in ("milp", "wpso")]


def _measure(job: Callable[[int], Work], k: int) -> tuple[float, float, str]:
    job(1)()  # compiles, or loads the kernels
    work = job(k)
    started = time.perf_counter()
    note = work()
    seconds = time.perf_counter() - started
    status = Path("/proc/self/status")  # getrusage would count the parent's memory too
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return seconds, int(peak[1]) / 1024 if peak else np.nan, note if isinstance(note, str) else ""


def table() -> pd.DataFrame:
    """Run each job at each size in a process of its own."""
    jobs = (
        pso,
        iterations,
        firefly,
        inverter_swarm,
        inverters,
        steps,
        day,
        intervals,
        reading,
        backtest,
        codesign,
        events,
        days,
    )
    rows = []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for job in jobs:
            (small_s, small_mb, _), (large_s, large_mb, note) = pool.map(_measure, [job] * 2, (1, 10))
            rows.append((job.__doc__, small_s, large_s, large_s / small_s, small_mb, large_mb, note))
    return pd.DataFrame(
        rows, columns=["work", "time (s)", "× 10 (s)", "ratio", "memory (MB)", "× 10 (MB)", "note"]
    )
