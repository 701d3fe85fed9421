"""The case: its keys, checked against the weather and the models."""

import warnings

from hybridlab.io import DataWarning
from hybridlab.studies.pv_codesign._keys import System
from hybridlab.studies.pv_codesign._problem import Problem


class Case(System):
    """A PV system to design, at one site or several.

    Read one with `Case.load(path)`. docs/studies/pv_codesign.md lists the keys of each block.

    Parameters
    ----------
    rating_w : float
        The most DC power that the inverter takes, in W.
    sites : sequence
        Each site's name and weather file.
    grid, cell, inverter : mapping
        The grid, the cell or module, and the inverter's limits and devices.
    filter, swarm : mapping, optional
        The filter's losses and ripple limits, and the size of the swarm.
    dc_ac_ratio : float, default 1
        The largest array's rated power over `rating_w`.
    system_losses : float, default 0
        The fraction of the array's power that is lost before the inverter.

    Examples
    --------
    >>> from hybridlab.studies import pv_codesign as study
    >>> paper = study.Case.load()
    >>> roof = paper.replace(rating_w=5000, dc_ac_ratio=1.2, cell={"cec": "Canadian Solar Inc. CS6K-300MS"})
    >>> roof.cell.open_circuit_v
    39.7
    """

    def check(self) -> None:
        """Refuse a site whose weather cannot be used, or at which no string or no filter is feasible."""
        for site in range(len(self.sites)):
            Problem(self, site=site)
        top_w = max((row[2] for row in self.inverter.efficiency_table), default=self.rating_w)
        if top_w < 0.9 * self.rating_w:
            warnings.warn(
                f"inverter.efficiency_table ends at {top_w:,g} W, and the rating is {self.rating_w:,g} W. "
                "The loss is held at that edge, so the energy comes out too high. Give dc_w in watts, up "
                "to the rating",
                DataWarning,
                stacklevel=3,
            )
