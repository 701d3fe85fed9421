"""The case: its keys, checked against the weather and the models."""

from hybridlab.studies.pv_codesign._keys import System
from hybridlab.studies.pv_codesign._problem import Problem


class Case(System):
    """A PV system to design, at one site or several. docs/studies/pv_codesign.md lists the keys."""

    def check(self) -> None:
        """Refuse a site whose weather cannot be used, or at which no string or no filter is feasible."""
        for site in range(len(self.sites)):
            Problem(self, site=site)
