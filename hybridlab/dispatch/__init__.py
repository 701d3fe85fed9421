"""Economic dispatch: the standard test systems, their proven optima, and a checker for any schedule."""

from hybridlab.dispatch._system import SYSTEMS, System, system

__all__ = ["SYSTEMS", "System", "system"]
