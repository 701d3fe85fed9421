"""Sizing the island of Ouessant: hybridlab beside Microgrids.py 0.3.1 and the search in its example notebook.

That search is DIRECT with 1,000 evaluations, on the cost per kWh with a penalty on shedding. Both sides
get the case's ranges, and each side's design is costed by Microgrids.py.
"""

import subprocess
import sys
import time
from statistics import median

import microgrids
import numpy as np
import pandas as pd
from scipy.optimize import direct

from hybridlab import microgrid

BEST_KNOWN_NPC = 18_020_149
SEEDS = range(1, 11)
# In a process of its own, so that its peak memory is the bound's and not the peer's.
_BOUND = """
import time
from hybridlab import microgrid
design = microgrid.size(microgrid.Case.load(), "load_following", seed=1)
started = time.perf_counter()
bound = design.lower_bound
seconds = time.perf_counter() - started
try:
    import resource, sys
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
except ImportError:
    peak_mb = "nan"
print(bound, seconds, peak_mb)
"""


def peer(case: microgrid.Case, series: np.ndarray, sizes: np.ndarray) -> tuple[float, float, float]:
    """Return Microgrids.py's net present cost, cost per kWh and unserved share for these sizes."""
    pv_kw, wind_kw, battery_kwh, diesel_kw = np.maximum(sizes, 1e-9)  # it divides by some of them
    load_kw, pv_per_kw, wind_per_kw = series
    pv, wind, battery, diesel = case.pv, case.wind, case.battery, case.diesel
    used, costs = microgrids.Microgrid(
        microgrids.Project(case.economics.years, case.economics.discount_rate, 1.0),
        load_kw,
        microgrids.DispatchableGenerator(
            diesel_kw,
            diesel.idle_l_per_kwh,
            diesel.slope_l_per_kwh,
            diesel.fuel_price_per_l,
            diesel.cost_per_kw,
            diesel.upkeep_per_kw_hour,
            diesel.life_hours,
        ),
        microgrids.Battery(
            battery_kwh,
            battery.cost_per_kwh,
            battery.upkeep_per_kwh_year,
            battery.calendar_life_years,
            battery.cycles,
            battery.c_rate,
            battery.c_rate,
            1 - battery.charge_efficiency,
        ),
        {
            "pv": microgrids.Photovoltaic(
                pv_kw, pv_per_kw, pv.cost_per_kw, pv.upkeep_per_kw_year, pv.life_years, derating_factor=1.0
            ),
            "wind": microgrids.WindPower(
                wind_kw, wind_per_kw, wind.cost_per_kw, wind.upkeep_per_kw_year, wind.life_years
            ),
        },
    ).simulate()
    return costs.npc, costs.lcoe, used.shed_rate


def table() -> pd.DataFrame:
    """Return each side's time and design, and the bound."""
    case = microgrid.Case.load()
    series = case._inputs().table[["load_kw", "pv_per_kw", "wind_per_kw"]].to_numpy().T.copy()
    microgrid.size(case, evaluations=100)  # compiles

    seconds, designs = [], []
    for seed in SEEDS:
        started = time.perf_counter()
        designs.append(microgrid.size(case, "load_following", seed))
        seconds.append(time.perf_counter() - started)
    worst = max(designs, key=lambda design: design.npc)

    def penalised(sizes: np.ndarray) -> float:
        _, lcoe, shed = peer(case, series, sizes)
        return lcoe + 1e5 * max(shed - case.economics.max_unserved_share, 0)

    started = time.perf_counter()
    theirs = direct(penalised, [(each.min, each.max) for _, each in case.sizing], maxfun=1000).x
    peer_s = time.perf_counter() - started

    rows = {}
    for name, sizes, took_s in (
        ("Microgrids.py, DIRECT", theirs, peer_s),
        (
            f"hybridlab: worst design and median time of {len(SEEDS)} seeds",
            worst.sizes.to_numpy(),
            median(seconds),
        ),
    ):
        npc, lcoe, shed = peer(case, series, sizes)
        rows[name] = {"seconds": took_s, "times as fast": peer_s / took_s, "npc": npc, "per kWh": lcoe}
        rows[name]["unserved (%)"] = 100 * shed
    output = subprocess.run([sys.executable, "-c", _BOUND], check=True, capture_output=True, text=True).stdout
    bound, bound_s, peak_mb = map(float, output.split())
    rows["hybridlab: lower bound"] = {"seconds": bound_s, "npc": bound, "peak memory (MB)": peak_mb}
    result = pd.DataFrame(rows).T.rename_axis("work")
    result["over the best known (%)"] = 100 * (result["npc"] / BEST_KNOWN_NPC - 1)
    return result.reset_index()


if __name__ == "__main__":
    print(table().to_string())
