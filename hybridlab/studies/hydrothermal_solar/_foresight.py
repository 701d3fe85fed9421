"""What an error in the solar forecast costs, against a schedule that knew the weather."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.studies.hydrothermal_solar._case import Case
from hybridlab.studies.hydrothermal_solar._exact import optimal_volumes
from hybridlab.studies.hydrothermal_solar._plant import fuel_usd
from hybridlab.studies.hydrothermal_solar._sections import Dispatch

_COLUMNS = ["solar_mwh", "balancing_mwh", "beyond_limits_mwh", "fuel_usd", "extra_fuel_usd"]


def forecast_cost(
    case: Case, dispatch: Dispatch, forecasts: Mapping[str, pd.DataFrame], observed: pd.DataFrame
) -> pd.DataFrame:
    """Plan on each forecast, keep the hydro plan, and let the thermal unit balance the observed weather.

    Parameters
    ----------
    case : Case
        The PV plants.
    dispatch
        One of the case's `dispatches`.
    forecasts : mapping of str to pandas.DataFrame
        By name, hourly `ghi` [W/m²] and `temp_air` [°C] from the start of the first interval.
    observed : pandas.DataFrame
        The weather that came, in the same form.

    Returns
    -------
    pandas.DataFrame
        A row for each forecast and one for perfect foresight. `solar_mwh` is what the plan expected, and
        `balancing_mwh` how far the thermal unit moves from it. What would take the unit past a limit is
        counted in `beyond_limits_mwh`: below the minimum solar is curtailed, and above the maximum the fuel
        curve holds. `extra_fuel_usd` is `fuel_usd` less that of perfect foresight. A row is NaN if that
        forecast, or the observed weather, has gaps or allows no feasible schedule.
    """
    dispatch = dispatch.with_files_read()
    plans = {}
    for name, weather in {**forecasts, "perfect foresight": observed}.items():
        try:
            plans[name] = case.problem(dispatch, weather=weather)
        except InputError:
            continue
    table = pd.DataFrame(np.nan, pd.Index([*forecasts, "perfect foresight"], name="plan"), _COLUMNS)
    if (actual := plans.get("perfect foresight")) is None:
        return table
    hours, unit = dispatch.interval_h, dispatch.thermal
    for name, problem in plans.items():
        expected_mw = problem.solar_mw.to_numpy().sum(axis=1)
        outturn = actual.schedule(optimal_volumes(problem)[0])
        thermal_mw = outturn["thermal_mw"].to_numpy()
        table.loc[name, _COLUMNS[:-1]] = [
            hours * expected_mw.sum(),
            hours * np.abs(outturn["solar_mw"] - expected_mw).sum(),
            hours * np.abs(thermal_mw - thermal_mw.clip(unit.min_mw, unit.max_mw)).sum(),
            fuel_usd(actual.plant, thermal_mw.clip(unit.min_mw)).sum(),
        ]
    return table.assign(extra_fuel_usd=table["fuel_usd"] - table["fuel_usd"].iloc[-1])
