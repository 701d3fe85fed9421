"""From a case to the terms of its life-cycle cost, and from its hours to its years."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from hybridlab._errors import InputError
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._cost_keys import SIZE_KEYS, Sizing
from hybridlab.microgrid._economics import BATTERY, PARTS, SIZES, Terms
from hybridlab.microgrid._hour import HOURS, YEAR_H

_AGEING_STEP = 0.15  # of the new output, at most, between two ages of PV that are run
_SOURCE_PRICES = ("cost_per_kw", "upkeep_per_kw_year", "life_years")
_PRICES = {
    "pv": _SOURCE_PRICES,
    "wind": _SOURCE_PRICES,
    "battery": ("cost_per_kwh", "upkeep_per_kwh_year"),
    "diesel": ("fuel_price_per_l", "cost_per_kw", "upkeep_per_kw_hour", "life_hours"),
}


def sizes_of(case: Case) -> np.ndarray:
    """Return the case's sizes, in the order of `SIZES`."""
    return np.array([getattr(getattr(case, part), key) for part, key in SIZE_KEYS.values()], float)


def installed(case: Case) -> np.ndarray:
    """Return the sizes that are there already."""
    return np.array(
        [case.pv.installed_kw, case.wind.installed_kw, case.battery.installed_kwh, case.diesel.installed_kw]
    )


def edited(case: Case, values: Mapping[str, object]) -> Case:
    """Return the case with new values for keys such as "pv.rated_kw". They are not validated."""
    for path, value in values.items():
        block, key = path.split(".")
        old = getattr(case, block) or Sizing()  # no other block that is edited can be left out
        case = case.model_copy(update={block: old.model_copy(update={key: value})})
    return case


def resized(case: Case, sizes: Sequence[float] | np.ndarray | Mapping[str, float]) -> Case:
    """Return the case with other sizes, and on the same days."""
    named = sizes if isinstance(sizes, Mapping) else dict(zip(SIZES, sizes, strict=True))
    values = {
        ".".join(SIZE_KEYS[name]): float(size) for name, size in named.items() if size or case._may_have(name)
    }
    changed = edited(case, values)
    # A source that is gone would no longer limit the run to the days of its weather.
    gone = [name for name in SIZES[:BATTERY] if case._may_have(name) and not changed._may_have(name)]
    return edited(changed, {f"sizing.{name}": (0.0,) for name in gone})


def missing_prices(case: Case) -> list[str]:
    """Return the keys that a life-cycle cost needs and the case does not give."""
    there = zip(PARTS, SIZES, installed(case), strict=True)
    needed = {part: _PRICES[part] for part, size, has in there if has or case._may_have(size)}
    return [
        f"{block}.{key}"
        for block, keys in (needed | {"economics": ("years", "discount_rate")}).items()
        for key in keys
        if key not in getattr(case, block).model_fields_set or getattr(getattr(case, block), key) is None
    ]


def terms_of(case: Case) -> Terms:
    """Return the prices and lives. None of them has a default."""
    if missing := missing_prices(case):
        raise InputError(
            f"a life-cycle cost needs {', '.join(missing)}; no price has a default, but one may be 0"
        )
    pv, wind, battery, diesel, economics = case.pv, case.wind, case.battery, case.diesel, case.economics
    if battery.cost_per_kw and not (battery.c_rate or battery.max_kw):
        raise InputError(
            "battery.cost_per_kw needs the battery's power; give battery.c_rate or battery.max_kw"
        )

    def each(*values: float | None, otherwise: float = 0.0) -> np.ndarray:
        return np.array([otherwise if value is None else value for value in values], float)

    lives = each(pv.life_years, wind.life_years, battery.calendar_life_years, None, otherwise=math.inf)
    return Terms(
        years=economics.years or 0,
        discount_rate=economics.discount_rate or 0.0,
        price=each(pv.cost_per_kw, wind.cost_per_kw, battery.cost_per_kwh, diesel.cost_per_kw),
        installed=installed(case),
        upkeep=each(pv.upkeep_per_kw_year, wind.upkeep_per_kw_year, battery.upkeep_per_kwh_year, 0),
        ageing=1 / lives,
        battery_price_per_kw=battery.cost_per_kw,
        battery_c_rate=battery.c_rate or math.inf,
        battery_max_kw=battery.max_kw or math.inf,
        battery_cycles=battery.cycles * battery.cycle_depth,
        diesel_upkeep_per_kw_hour=diesel.upkeep_per_kw_hour or 0.0,
        diesel_life_hours=diesel.life_hours or math.inf,
        diesel_start_cost=diesel.start_cost,
        fuel_price_per_l=diesel.fuel_price_per_l,
        fuel_price_rise=economics.fuel_price_rise,
        grid_price_rise=economics.grid_price_rise,
        incentive_share=economics.incentive_share,
    )


def years_of_data(case: Case) -> float:
    """Return how many years the case's hours stand for. A leap day does not make a year longer."""
    hours = len(case._inputs().table)
    whole = round(hours / YEAR_H)
    leap_days = (hours - whole * YEAR_H) / HOURS
    return float(whole) if 0 <= leap_days <= math.ceil(whole / 4) else hours / YEAR_H


def pv_ages(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """Return the shares of new PV's output at which the plant is run, and each run's weight by year."""
    years, pv = np.arange(case.economics.years or 1), case.pv
    left = (1 - pv.ageing_per_year) ** np.floor(years % (pv.life_years or math.inf))
    runs = np.linspace(1, left.min(), 1 + math.ceil((1 - left.min()) / _AGEING_STEP))
    return runs, np.array([np.interp(-left, -runs, one) for one in np.eye(len(runs))])


def lower_start(start: np.ndarray, end: np.ndarray, runs: int) -> np.ndarray:
    """Return the first charge for the next run, as a share of the capacity above the lowest charge.

    The year repeats, so it may not end with less than it began with: that would be free energy every year.
    One that does is run again from the charge that it ended with, and after three runs, from the lowest.
    """
    return np.where(end < start - 1e-10, np.maximum(end, 0.0) * (runs < 3), start)
