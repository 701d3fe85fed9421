"""The arithmetic of life-cycle cost, for many designs at once. It knows nothing of hours or of files.

Capital is paid at time 0, and upkeep, fuel and bills at the end of each year. A part is bought again at each
multiple of its life that falls before the end, and what is left of its last life is then sold in proportion.
An array of sizes has a row for each design and a column for each of `PARTS`.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybridlab.microgrid._cost_keys import SIZE_KEYS

SIZES, PARTS = tuple(SIZE_KEYS), tuple(part for part, _ in SIZE_KEYS.values())
PV, WIND, BATTERY, DIESEL = range(len(PARTS))
KINDS = ("capital", "replacement", "upkeep", "fuel", "bill", "salvage")
_ROUNDING = 1e-9  # of a life: a part that wears out just as the project ends is not bought again


class Terms(NamedTuple):
    """The prices and lives of a case. Each array has an entry for each of `PARTS`."""

    years: int
    discount_rate: float
    price: np.ndarray  # of a kW or kWh
    installed: np.ndarray
    upkeep: np.ndarray  # of a kW or kWh for a year
    ageing: np.ndarray  # lives used up in a year of standing idle
    battery_price_per_kw: float
    battery_c_rate: float
    battery_max_kw: float
    battery_cycles: float  # in a life, each as deep as the whole capacity
    diesel_upkeep_per_kw_hour: float
    diesel_life_hours: float
    diesel_start_cost: float
    fuel_price_per_l: float
    fuel_price_rise: float
    grid_price_rise: float
    incentive_share: float

    def rising(self, rise: float) -> np.ndarray:
        """Return each year's price over the first year's."""
        return (1 + rise) ** np.arange(self.years)

    def discounts(self) -> np.ndarray:
        """Return what a payment of 1 at the end of each year is worth at time 0."""
        return (1 + self.discount_rate) ** -np.arange(1.0, self.years + 1)


class Use(NamedTuple):
    """What designs do in a year. Each array has a row for each design and a column for each year."""

    demand_kwh: np.ndarray
    unserved_kwh: np.ndarray
    diesel_kwh: np.ndarray
    diesel_h: np.ndarray
    starts: np.ndarray
    fuel_l: np.ndarray
    bought_kwh: np.ndarray
    bill: np.ndarray
    cycled_kwh: np.ndarray  # into plus out of the battery, at its terminals

    @property
    def unserved_share(self) -> np.ndarray:
        return self.unserved_kwh / np.maximum(self.demand_kwh, 1e-300)

    @property
    def renewable_share(self) -> np.ndarray:
        """One less the diesel's and the grid's energy over the energy served. Exports earn no credit."""
        served_kwh = self.demand_kwh - self.unserved_kwh
        share = 1 - (self.diesel_kwh + self.bought_kwh) / np.maximum(served_kwh, 1e-12)
        return np.where(served_kwh > 0, share.clip(min=0), 0.0)


def battery_kw(terms: Terms, battery_kwh: np.ndarray) -> np.ndarray:
    """Return the power of batteries of these sizes."""
    return np.minimum(
        np.where(battery_kwh > 0, terms.battery_c_rate, 0.0) * battery_kwh, terms.battery_max_kw
    )


def new_price(terms: Terms, sizes: np.ndarray) -> np.ndarray:
    """Return what each part costs to buy whole."""
    price = terms.price * sizes
    if terms.battery_price_per_kw:
        price[..., BATTERY] += terms.battery_price_per_kw * battery_kw(terms, sizes[..., BATTERY])
    return price


def capital(terms: Terms, sizes: np.ndarray) -> np.ndarray:
    """Return what is paid for each part at time 0, less what is there already and less the incentive."""
    added = new_price(terms, sizes) - new_price(terms, terms.installed)
    return (1 - terms.incentive_share) * added.clip(min=0)


def wear(terms: Terms, sizes: np.ndarray, use: Use) -> np.ndarray:
    """Return the lives that each part uses up in a year. Zero is a part that never wears out."""
    lives = np.tile(terms.ageing, (len(sizes), 1))
    cycles = use.cycled_kwh.mean(axis=1) / np.maximum(2 * sizes[:, BATTERY], 1e-12)
    lives[:, BATTERY] = np.maximum(lives[:, BATTERY], cycles / terms.battery_cycles)
    lives[:, DIESEL] = use.diesel_h.mean(axis=1) / terms.diesel_life_hours
    return lives


def _replacements(terms: Terms, lives_a_year: np.ndarray) -> np.ndarray:
    return np.maximum(np.ceil(terms.years * lives_a_year - _ROUNDING) - 1, 0)


def _worth_of_first(terms: Terms, count: np.ndarray, lives_a_year: np.ndarray) -> np.ndarray:
    """Return the present worth of a part's first `count` replacements, at a price of 1."""
    if terms.discount_rate == 0:
        return count
    step = -math.log1p(terms.discount_rate) / np.maximum(lives_a_year, 1 / terms.years)
    return np.exp(step) * np.expm1(count * step) / np.expm1(step)


def renewal(terms: Terms, lives_a_year: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the present worth of a part's replacements, and of its salvage (negative), at a price of 1."""
    count = _replacements(terms, lives_a_year)
    left = np.maximum(count + 1 - terms.years * lives_a_year, 0)
    return _worth_of_first(terms, count, lives_a_year), -left * (1 + terms.discount_rate) ** -terms.years


def _running(terms: Terms, sizes: np.ndarray, use: Use) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each year's upkeep (by part), fuel and bill."""
    upkeep = np.repeat((terms.upkeep * sizes)[..., None], terms.years, axis=2)
    upkeep[:, DIESEL] += terms.diesel_upkeep_per_kw_hour * sizes[:, DIESEL, None] * use.diesel_h
    upkeep[:, DIESEL] += terms.diesel_start_cost * use.starts
    fuel = terms.fuel_price_per_l * terms.rising(terms.fuel_price_rise) * use.fuel_l
    return upkeep, fuel, terms.rising(terms.grid_price_rise) * use.bill


def present_costs(terms: Terms, sizes: np.ndarray, use: Use) -> np.ndarray:
    """Return the present costs by design, by each of `PARTS` and then the grid, and by each of `KINDS`."""
    costs = np.zeros((len(sizes), len(PARTS) + 1, len(KINDS)))
    price, discounts = new_price(terms, sizes), terms.discounts()
    replacement, salvage = renewal(terms, wear(terms, sizes, use))
    upkeep, fuel, bill = _running(terms, sizes, use)
    costs[:, :-1, KINDS.index("capital")] = capital(terms, sizes)
    costs[:, :-1, KINDS.index("replacement")] = price * replacement
    costs[:, :-1, KINDS.index("upkeep")] = upkeep @ discounts
    costs[:, DIESEL, KINDS.index("fuel")] = fuel @ discounts
    costs[:, -1, KINDS.index("bill")] = bill @ discounts
    costs[:, :-1, KINDS.index("salvage")] = price * salvage
    return costs + 0.0


def npc(terms: Terms, sizes: np.ndarray, use: Use) -> np.ndarray:
    """Return each design's net present cost."""
    return present_costs(terms, sizes, use).sum(axis=(1, 2))


def cash_flow(terms: Terms, sizes: np.ndarray, use: Use) -> pd.DataFrame:
    """Return what the first design pays in each year from 0: each of `KINDS`, `total` and `discounted`."""
    flow = pd.DataFrame(0.0, pd.RangeIndex(terms.years + 1, name="year"), KINDS)
    price, lives = new_price(terms, sizes)[0], wear(terms, sizes, use)[0]
    upkeep, fuel, bill = (each[0] for each in _running(terms, sizes, use))
    so_far = np.minimum(np.floor(np.outer(flow.index, lives) + _ROUNDING), _replacements(terms, lives))
    discounts = terms.discounts()
    flow.loc[0, "capital"] = capital(terms, sizes)[0].sum()
    flow.loc[1:, ["upkeep", "fuel", "bill"]] = np.column_stack([upkeep.sum(axis=0), fuel, bill])
    flow.loc[terms.years, "salvage"] = price @ renewal(terms, lives)[1] / discounts[-1]
    on_time = flow.sum(axis="columns") * np.r_[1, discounts]
    flow["replacement"] = np.diff(so_far @ price, prepend=0)
    replaced = np.diff(_worth_of_first(terms, so_far, lives) @ price, prepend=0)
    return flow.assign(total=flow.sum(axis="columns"), discounted=on_time + replaced) + 0.0


def payback_years(saved: np.ndarray, at_the_end: float = 0.0) -> float:
    """Return when the sum of each year's saving, from year 0, first reaches zero. Never is infinite.

    `at_the_end` is the part of the last year's saving that comes only as that year ends. A plant that is
    not ahead at the end has not paid back: a part that saved nothing may still be sold for what it cost.
    """
    so_far = np.cumsum(saved)
    if saved.any() and so_far[-1] <= _ROUNDING * np.abs(saved).max():
        return math.inf
    so_far[-1] -= at_the_end
    if not (so_far >= 0).any():
        return len(saved) - 1.0
    year = int((so_far >= 0).argmax())
    return year and year - float(so_far[year] / (so_far[year] - so_far[year - 1]))


def rate_of_return(terms: Terms, sizes: np.ndarray, use: Use) -> float:
    """Return the highest discount rate at which the first design costs what the second does, or NaN."""
    from scipy.optimize import brentq  # slow to import

    def saving(rate: float) -> float:
        return float(np.diff(npc(terms._replace(discount_rate=rate), sizes, use))[0])

    rates = np.geomspace(0.5, 101, 80) - 1
    pays = np.array([saving(rate) > 0 for rate in rates])
    if pays[-1] or not pays.any():
        return math.nan
    last = np.flatnonzero(pays)[-1]
    return float(brentq(saving, rates[last], rates[last + 1]))
