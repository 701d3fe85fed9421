"""A page about one plant: what to build, how to run it, and what it costs. It uses `hybridlab.microgrid`."""

from hybridlab.studies.microgrid._case import Case
from hybridlab.studies.microgrid._choose import plan, runners_up
from hybridlab.studies.microgrid._plan import Plan
from hybridlab.studies.microgrid._what_if import sensitivity, trade_offs

__all__ = ["Case", "Plan", "plan", "runners_up", "sensitivity", "trade_offs"]
