"""What a controller did, hour by hour and added up."""

import hashlib
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybridlab.microgrid import _bill
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._hour import EXPORT_PRICE, GRID, HOURS, IMPORT_PRICE, TRACE, YEAR_H
from hybridlab.models.diesel import fuel_l_per_h


class Year(NamedTuple):
    """What a controller did on all the days of a case, which may be fewer or more than a year's.

    Attributes
    ----------
    hours : pandas.DataFrame
        Mean powers in kW, by the start of each hour in standard time. `battery_kw` and `grid_kw` are
        positive when they supply. `soc` is the state of charge at the hour's end.
    totals : pandas.Series
        `cost`, `bill`, `fuel_l`, `unserved_kwh`, `diesel_h`, `starts` and more; see docs/microgrid.md.
    bills : pandas.DataFrame
        Each month's bill, as `bill` gives it.
    """

    hours: pd.DataFrame
    totals: pd.Series
    bills: pd.DataFrame

    def __repr__(self) -> str:
        return self.totals.to_string(float_format=lambda value: f"{value:,.6g}")


def _arrays(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return a table's columns. Arrays are quicker than Series, and their sums do not skip a NaN."""
    return {str(name): column.to_numpy() for name, column in table.items()}


def hourly_table(
    case: Case, trace: np.ndarray, given: pd.DataFrame, usable_kwh: float, value: float
) -> pd.DataFrame:
    """Return a trace that began with `usable_kwh` as a table, beside the `given` series.

    Its cost includes the change in charge, at `value` a kWh.
    """
    hours, diesel, battery = dict(zip(TRACE, trace.T + 0.0, strict=True)), case.diesel, case.battery
    usable = hours.pop("usable_kwh")
    hours["cost"] = hours["cost"] - value * np.diff(usable, prepend=usable_kwh)
    hours |= _arrays(given)
    hours["soc"] = battery.soc_min + usable / (battery.capacity_kwh or np.nan)
    curve = diesel.rated_kw, diesel.idle_l_per_kwh, diesel.slope_l_per_kwh
    hours["fuel_l"] = fuel_l_per_h(hours["diesel_kw"], hours["running"], *curve)
    return pd.DataFrame(hours, given.index)


def _balance_error(case: Case, hours: dict[str, np.ndarray]) -> float:
    """Return the worst hour's energy that is not accounted for, as a share of the highest demand.

    All that is supplied must be used, dumped, stored or lost. The store is read from `soc`, and the losses
    are worked out afresh from the case, so a simulator with a wrong efficiency or leak fails.
    """
    battery = case.battery
    demand = hours["load_kw"] + hours["deferrable_kw"]
    supply = sum(hours[name] for name in ("pv_kw", "wind_kw", "diesel_kw", "grid_kw", "unserved_kw"))
    stored = lost = 0.0
    if battery.capacity_kwh:
        charge, discharge = battery.one_way_efficiencies
        into, out = (-hours["battery_kw"]).clip(min=0), hours["battery_kw"].clip(min=0)
        after = (hours["soc"] - battery.soc_min) * battery.capacity_kwh
        before = np.append(case.start()[0], after[:-1])
        rate = -np.log1p(-battery.self_discharge_per_day / (battery.soc_max - battery.soc_min)) / HOURS
        # The leak is its rate times the hour's mean charge, which follows an exponential between its ends.
        late = 1 / -np.expm1(-rate) - 1 / rate if rate > 1e-6 else 0.5
        stored = after - before
        lost = into * (1 - charge) + out * (1 / discharge - 1) + rate * (before + late * stored)
    return float(np.abs(supply - demand - hours["dump_kw"] - stored - lost).max() / (demand.max() or 1.0))


def add_up(case: Case, table: pd.DataFrame) -> dict[str, float]:
    """Add up the hours. The renewable share is that of sun and wind in all supply that was not dumped."""
    battery, hours = case.battery, _arrays(table)
    used_kwh = (hours["pv_kw"] + hours["wind_kw"] - hours["dump_kw"]).clip(min=0).sum()
    bought_kwh, delivered_kwh = (hours[name].clip(min=0).sum() for name in ("grid_kw", "battery_kw"))
    supplied_kwh = used_kwh + bought_kwh + hours["diesel_kw"].sum()
    life_years = np.nan
    if battery.capacity_kwh:
        worn = delivered_kwh / battery.capacity_kwh / battery.life_kwh_per_kwh
        life_years = 1 / max(worn * YEAR_H / len(table), 1 / battery.calendar_life_years)
    return {
        "cost": hours["cost"].sum(),
        "fuel_l": hours["fuel_l"].sum(),
        "unserved_kwh": hours["unserved_kw"].sum(),
        "renewable_pct": 100 * used_kwh / supplied_kwh if supplied_kwh else np.nan,
        "battery_life_years": life_years,
        "diesel_h": hours["running"].sum(),
        "bought_kwh": bought_kwh,
        "dumped_kwh": hours["dump_kw"].sum(),
        "demand_kwh": (hours["load_kw"] + hours["deferrable_kw"]).sum(),
        "balance_error": _balance_error(case, hours),
        "starts": (np.diff(hours["running"], prepend=0) > 0).sum(),
        "diesel_kwh": hours["diesel_kw"].sum(),
        "sold_kwh": (-hours["grid_kw"]).clip(min=0).sum(),
        "charged_kwh": (-hours["battery_kw"]).clip(min=0).sum(),
        "discharged_kwh": delivered_kwh,
        "peak_import_kw": max(hours["grid_kw"].max(), 0.0),
        "days": len(table) / HOURS,
    }


def _signature(case: Case, met: np.ndarray) -> str:
    """Return a digest of all that a year's cost depends on, but for the controller."""
    keys = repr((case.plant(), case.start(), case.connected().tariff))
    return hashlib.sha256(keys.encode() + met.tobytes()).hexdigest()


def is_of(case: Case, year: Year) -> bool:
    """Say whether a year was run on this plant, with these hours and prices."""
    return year.totals.attrs.get("case") == _signature(case, case._hours())


def as_year(case: Case, met: np.ndarray, trace: np.ndarray) -> Year:
    """Bill and add up the `trace` of the hours that the plant `met`."""
    table, rates = case._inputs().table, case._rates()
    given = pd.DataFrame(
        {
            "pv_kw": case.pv.rated_kw * table["pv_per_kw"],
            "wind_kw": case.wind.rated_kw * table["wind_per_kw"],
            "load_kw": table["load_kw"],
            "import_price": met[:, IMPORT_PRICE],
            "export_price": met[:, EXPORT_PRICE],
        }
    )
    hours = hourly_table(case, trace, given, case.start()[0], case.plant().charge_value_per_kwh)
    grid_kw = trace[:, GRID].copy()
    bills = _bill.monthly(rates, grid_kw)
    # What a month costs beyond its hours' prices falls on its last hour, so that the hours add up.
    trade = grid_kw * np.where(grid_kw > 0, met[:, IMPORT_PRICE], met[:, EXPORT_PRICE])
    last = len(grid_kw) - 1 - np.unique(rates.month[::-1], return_index=True)[1]
    monthly = np.zeros(len(grid_kw))
    monthly[last] = bills["total"].to_numpy() - np.bincount(rates.month, trade)
    hours["cost"] += monthly
    totals = add_up(case, hours)
    summed = pd.Series({"cost": totals["cost"], "bill": bills["total"].sum()} | totals)
    summed.attrs["case"] = _signature(case, met)
    return Year(hours, summed, bills)
