"""Sharing a power order among inverters with batteries (Xue and Xiao, 2024, doi:10.4108/ew.5807)."""

from hybridlab.studies.inverter_dispatch._case import Case
from hybridlab.studies.inverter_dispatch._exact import solve_exact
from hybridlab.studies.inverter_dispatch._model import Problem, Schedule, evaluate
from hybridlab.studies.inverter_dispatch._rules import RULES, follow_rule
from hybridlab.studies.inverter_dispatch._search import run_swarm
from hybridlab.studies.inverter_dispatch._staging import staging_table

__all__ = [
    "RULES",
    "Case",
    "Problem",
    "Schedule",
    "evaluate",
    "follow_rule",
    "run_swarm",
    "solve_exact",
    "staging_table",
]
