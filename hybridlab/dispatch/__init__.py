"""Economic dispatch: the standard test systems, their proven optima, and a checker for any schedule.

`SYSTEMS` holds the names that `system` takes. docs/dispatch.md is the manual.
"""

from hybridlab.dispatch._audit import Audit
from hybridlab.dispatch._check import check
from hybridlab.dispatch._solve import Solution, solve
from hybridlab.dispatch._system import SYSTEMS, System, system

__all__ = ["SYSTEMS", "Audit", "Solution", "System", "check", "solve", "system"]
