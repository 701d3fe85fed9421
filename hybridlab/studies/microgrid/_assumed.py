"""What the page's list of assumed values leaves out, and what it adds."""

from typing import Any

from hybridlab.microgrid import Case
from hybridlab.microgrid._cost_keys import SIZE_KEYS
from hybridlab.microgrid._economics_case import missing_prices

_WEATHER_KEYS = {
    "pv": ("power_loss_pct_per_k", "noct_c", "tilt_deg"),
    "wind": ("cut_in_m_s", "rated_m_s", "cut_out_m_s", "hub_height_m", "shear_exponent"),
}
_LIMITS = ("max_unserved_share", "min_renewable_share", "min_survival_h")


def idle_keys(case: Case) -> list[str]:
    """Return the blocks and keys whose defaults play no part in this plant's page."""
    grid, battery, priced = case.connected(), case._may_have("battery_kwh"), not missing_prices(case)
    matters = {
        **{part: case._may_have(size) for size, (part, _) in SIZE_KEYS.items()},
        **{
            f"{part}.{key}": not getattr(case, part).profile
            for part, keys in _WEATHER_KEYS.items()
            for key in keys
        },
        **{f"economics.{key}": case.sizing is not None for key in _LIMITS},
        "repeat_load": case._generates,
        "deferrable": case.deferrable.energy_kwh_per_day,
        "pv.ageing_per_year": priced,
        "battery.cost_per_kw": priced,
        "battery.rate_per_h": case.battery.available_share < 1,
        "grid.also_isolated": False,
        "grid.charge_from_grid": battery,
        "grid.export_from_battery": battery and grid.export_kw,
        "grid.export_price_per_kwh": False,  # `worked_out` gives it as one price, and not as 24
        "economics": priced,
        "economics.fuel_price_rise": case._may_have("diesel_kw"),
        "economics.grid_price_rise": "grid" in case.connections,
        "economics.survival_share": case.economics.min_survival_h,
    }
    return [key for key, holds in matters.items() if not holds]


def worked_out(case: Case, as_run: Case) -> dict[str, Any]:
    """Return the values that follow from other keys. `as_run` has the first charge that was used."""
    plant, grid, battery, values = case.plant(), case.connected(), case.battery, dict[str, Any]()
    if "unserved_cost_per_kwh" not in case.model_fields_set:
        values["unserved_cost_per_kwh"] = plant.unserved_cost_per_kwh
    if grid.export_kw and not grid.tariff and "export_price_per_kwh" not in grid.model_fields_set:
        values["grid.export_price_per_kwh"] = 0
    if case._may_have("pv_kw") and not case.pv.profile and case.pv.azimuth_deg is None:
        values["pv.azimuth_deg"] = "facing the equator"
    if battery.capacity_kwh and battery.soc_start is None:
        values["battery.soc_start"] = battery.soc_min + as_run.start()[0] / battery.capacity_kwh
    if battery.capacity_kwh and battery.charge_value_per_kwh is None:
        values["battery.charge_value_per_kwh"] = plant.charge_value_per_kwh
    return values
