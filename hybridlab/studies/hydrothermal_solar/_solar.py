"""From hourly weather to the PV plants' power, and to their energy in each interval."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.models.pv_polynomial import maximum_power_w
from hybridlab.studies.hydrothermal_solar._sections import Dispatch, PvPlant


def _module_count(plant: PvPlant) -> int:
    return int(1e6 * plant.capacity_mw / maximum_power_w(plant.module.model(), 1000, 25))


def plant_table(plants: Sequence[PvPlant]) -> pd.DataFrame:
    """Return the ratings of the PV plants, as in the paper's Table 2.

    Parameters
    ----------
    plants : sequence
        A case's `pv_plants`.

    Returns
    -------
    pandas.DataFrame
        A row for each plant: its `module`, that module's `peak_w` [W], `capacity_mw` [MW], the number of
        `modules`, `converter_efficiency` [fraction] and `cost_usd_per_kwh` [$/kWh].
    """
    rows = {
        plant.name: {
            "module": plant.module.name,
            "peak_w": float(maximum_power_w(plant.module.model(), 1000, 25)),
            "capacity_mw": plant.capacity_mw,
            "modules": _module_count(plant),
            "converter_efficiency": plant.converter_efficiency,
            "cost_usd_per_kwh": plant.cost_usd_per_kwh,
        }
        for plant in plants
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("plant")


def pv_power(plants: Sequence[PvPlant], weather: pd.DataFrame) -> pd.DataFrame:
    """Return the PV plants' power under some weather, by Eqs. 18–22.

    As in the paper, the modules lie flat and their cells are as warm as the air.

    Parameters
    ----------
    plants : sequence
        A case's `pv_plants`.
    weather : pandas.DataFrame
        The columns `ghi` [W/m²] and `temp_air` [°C].

    Returns
    -------
    pandas.DataFrame
        Under each plant's name: one module's `module_w` [W], and the plant's `dc_mw` and `ac_mw` [MW].
    """
    columns = {}
    for plant in plants:
        module_w = maximum_power_w(plant.module.model(), weather["ghi"].to_numpy(), weather["temp_air"])
        dc_mw = module_w * _module_count(plant) / 1e6
        columns[plant.name, "module_w"] = module_w
        columns[plant.name, "dc_mw"] = dc_mw
        columns[plant.name, "ac_mw"] = dc_mw * plant.converter_efficiency
    return pd.DataFrame(columns, index=weather.index)


def by_interval(
    rows: Sequence[Sequence[float] | np.ndarray], plants: Sequence[PvPlant], count: int
) -> pd.DataFrame:
    """Lay out one row of values for each plant as a table with a column for each."""
    intervals = pd.RangeIndex(1, count + 1, name="interval")
    return pd.DataFrame(
        np.array(rows).reshape(len(plants), count).T, intervals, [plant.name for plant in plants]
    )


def solar_energy_mwh(plants: Sequence[PvPlant], dispatch: Dispatch, weather: pd.DataFrame) -> pd.DataFrame:
    """Return each plant's AC energy in each interval, from hourly weather that starts with the first."""
    hours = int(np.ceil(dispatch.hours - 1e-9))
    known = weather[["ghi", "temp_air"]].iloc[:hours].dropna()
    if len(known) < hours:
        raise InputError(
            f"the schedule lasts {hours} hours, but its weather covers only {len(known)} of them"
        )
    power = pv_power(plants, known)
    edges_h = dispatch.interval_h * np.arange(dispatch.intervals + 1)
    so_far = [np.append(0, np.cumsum(power[plant.name, "ac_mw"].to_numpy())) for plant in plants]
    rows = [np.diff(np.interp(edges_h, np.arange(hours + 1), energy)) for energy in so_far]
    return by_interval(rows, plants, dispatch.intervals)
