"""The time of a rule, of the predictive controller and of the bound, for one year and for ten."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from hybridlab import _project, microgrid
from hybridlab.microgrid import _forecasts


def _seconds(work: Callable[[], float]) -> tuple[float, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def _row(name: str, case: microgrid.Case) -> dict[str, object]:
    _forecasts.make(case, "arima", known_load=False)  # they are kept
    rule, rule_s = _seconds(lambda: microgrid.operate(case, "cycle_charging").totals["cost"])
    cost, predictive_s = _seconds(lambda: microgrid.operate(case, "predictive").totals["cost"])
    bound, bound_s = _seconds(lambda: microgrid.lower_bound(case))
    times = {"cycle charging (s)": rule_s, "predictive (s)": predictive_s, "bound (s)": bound_s}
    return {"plant": name, **times, "cycle charging": rule, "predictive": cost, "bound": bound}


def _years(case: microgrid.Case, count: int, folder: Path) -> microgrid.Case:
    """Return the case with its load and profiles repeated."""
    year = case._inputs().table
    times = pd.date_range(year.index[0], periods=count * len(year), freq="h", name="time")
    file = folder / f"{count}.csv"
    pd.concat([year] * count).set_axis(times).to_csv(file)
    return case.replace(
        load={"file": file, "column": "load_kw"},
        pv=case.pv.replace(profile={"file": file, "column": "pv_per_kw"}),
        wind=case.wind.replace(profile={"file": file, "column": "wind_per_kw"}),
    )


def table() -> pd.DataFrame:
    """Return processor times, without those of reading, forecasting and compiling, and the costs."""
    connected, island = microgrid.Case.load(_project.case_file("hybrid_microgrid")), microgrid.Case.load()
    isolated = connected.replace(grid=None)
    microgrid.compare(island)  # compiles
    with tempfile.TemporaryDirectory() as folder:
        cases = {
            "the hybrid paper's, isolated": isolated,
            "with a start cost and a minimum run of 3 h": isolated.replace(
                diesel=isolated.diesel.replace(start_cost=1, min_run_h=3)
            ),
            "on its grid": connected,
            "with a demand charge": connected.replace(
                grid=connected.connected().replace(tariff={"demand": [{"price_per_kw": 10}]})
            ),
            "Ouessant": island,
            "Ouessant, ten years": _years(island, 10, Path(folder)),
        }
        return pd.DataFrame([_row(name, case) for name, case in cases.items()])


if __name__ == "__main__":
    print(table().round(3).to_string(index=False))
