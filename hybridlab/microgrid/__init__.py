"""An hourly plant: its operation, controllers, bound, bills, life-cycle cost and sizing."""

from hybridlab.microgrid._bill import bill
from hybridlab.microgrid._bound import lower_bound
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._compare import compare
from hybridlab.microgrid._custom import Action, Now
from hybridlab.microgrid._design import Design
from hybridlab.microgrid._economics_life import cash_flow, life_cycle
from hybridlab.microgrid._operate import operate
from hybridlab.microgrid._schedule import schedule
from hybridlab.microgrid._sizing import size
from hybridlab.microgrid._survival import survival
from hybridlab.microgrid._year import Year

__all__ = [
    "Action",
    "Case",
    "Design",
    "Now",
    "Year",
    "bill",
    "cash_flow",
    "compare",
    "life_cycle",
    "lower_bound",
    "operate",
    "schedule",
    "size",
    "survival",
]
