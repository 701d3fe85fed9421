"""How long `dispatch.solve` takes on each standard system, and the gap that it proves."""

import time

import numpy as np
import pandas as pd

from hybridlab import dispatch

# For comparison only: the best costs known from long runs of other solvers.
BEST_KNOWN = {"cascade_valve": 926_550.08, "dynamic10": 1_016_310.50, "dynamic5": 42_984.48}
OTHER_DEMANDS_MW = np.linspace(5500, 12_000, 8).round()


def _row(label: str, system: dispatch.System) -> dict[str, object]:
    started = time.process_time()
    best = dispatch.solve(system)
    return {
        "system": label,
        "seconds": time.process_time() - started,
        "cost ($)": f"{best.cost:,.2f}",
        "bound ($)": f"{best.lower_bound:,.2f}",
        "gap (%)": round(best.gap_pct, 4),
        "above the best known (%)": round(100 * (best.cost / BEST_KNOWN.get(label, np.nan) - 1), 4),
    }


def table() -> pd.DataFrame:
    dispatch.solve(dispatch.system("dynamic5", [410, 435], convention="no_losses"))  # compiles the annealer
    rows = [_row(name, dispatch.system(name)) for name in dispatch.SYSTEMS]
    rows.insert(2, _row("valve13 at 2,520 MW", dispatch.system("valve13", 2520)))
    others = [
        _row(
            f"valve40 at {mw:,.0f} MW, the slowest of {len(OTHER_DEMANDS_MW)} demands",
            dispatch.system("valve40", mw),
        )
        for mw in OTHER_DEMANDS_MW
    ]
    return pd.DataFrame([*rows, max(others, key=lambda row: row["seconds"])])
