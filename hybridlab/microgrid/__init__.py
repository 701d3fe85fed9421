"""An hourly plant: its operation, controllers, bound, bills, life-cycle cost and sizing."""

from hybridlab.microgrid._bill import bill

__all__ = ["bill"]
