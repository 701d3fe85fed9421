"""An hourly plant: its operation, controllers, bound, bills, life-cycle cost and sizing."""

from hybridlab.microgrid._bill import bill
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._operate import operate
from hybridlab.microgrid._year import Year

__all__ = [
    "Case",
    "Year",
    "bill",
    "operate",
]
