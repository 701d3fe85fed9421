"""The case: its keys, checked against the plant's model."""

from hybridlab.studies.dc_microgrid import _loops
from hybridlab.studies.dc_microgrid._keys import Microgrid


class Case(Microgrid):
    """A PV, hydro and battery microgrid, and the events to run it through."""

    def check(self) -> None:
        """Refuse a loop that is unstable, and a step too long for the loops."""
        _loops.check(self, self.events)
