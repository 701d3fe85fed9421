"""Names, sums and sizes as the page writes them."""

from collections.abc import Mapping, Sequence

import pandas as pd

from hybridlab.microgrid._economics import SIZES
from hybridlab.report import count
from hybridlab.studies.microgrid._plan import Plan

NAMES = {
    "pv": "PV",
    "wind": "Wind",
    "battery": "Battery",
    "diesel": "Diesel",
    "grid": "Grid",
    "load_following": "Load following",
    "cycle_charging": "Cycle charging",
    "self_consumption": "Self-consumption",
    "predictive": "Predictive control",
    "lower_bound": "Proven bound",
}
_AMOUNTS = dict(zip(SIZES, ("kW of PV", "kW of wind", "kWh of battery", "kW of diesel"), strict=True))


def money(value: float) -> str:
    """Write a sum, with more decimals the smaller it is."""
    return f"{value:,.{0 if abs(value) >= 100 or value == 0 else 2 if abs(value) >= 1 else 3}f}"


def number(value: float) -> str:
    """Write a size with all the digits that a search gives it."""
    return f"{value:,.0f}" if value >= 1e4 else f"{value:,.5g}"


def percent(share: float) -> str:
    if 0 < share < 5e-5:
        return "under 0.01 %"
    return f"{100 * share:.{1 if share >= 0.1 else 2}f} %"


def listed(items: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def those(phrases: Mapping[str, object], last: str = "and") -> str:
    """List the phrases that are true of the plant."""
    return listed([phrase for phrase, holds in phrases.items() if holds], last)


def amounts(sizes: Mapping[str, float] | pd.Series) -> str:
    return listed([f"{number(sizes[name])} {unit}" for name, unit in _AMOUNTS.items() if sizes[name] > 0])


def scaled(plan: Plan) -> str:
    """Return the words that must stand beside a yearly figure, if there is less than a year of data."""
    return f" (scaled up from {count(plan.days, 'day')})" if plan.days < 365 else ""
