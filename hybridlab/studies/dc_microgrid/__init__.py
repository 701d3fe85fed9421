"""A PV, hydro and battery DC microgrid under adaptive energy management.

After Naik et al., J. Cleaner Production 315, 2021, doi:10.1016/j.jclepro.2021.128102.
"""

from hybridlab.models.stability import margins
from hybridlab.studies.dc_microgrid._case import Case
from hybridlab.studies.dc_microgrid._controllers import Aems, baseline, estimate_load, follow, replay
from hybridlab.studies.dc_microgrid._events import (
    CONTROLLERS,
    compare,
    paired,
    random_events,
    summarise,
)
from hybridlab.studies.dc_microgrid._keys import Event
from hybridlab.studies.dc_microgrid._loops import (
    battery_loops,
    converter_loops,
    governor_loop,
    stability_limit_kw,
)
from hybridlab.studies.dc_microgrid._simulate import Reading, Run, simulate
from hybridlab.studies.dc_microgrid._sizing import smallest_battery

__all__ = [
    "CONTROLLERS",
    "Aems",
    "Case",
    "Event",
    "Reading",
    "Run",
    "baseline",
    "battery_loops",
    "compare",
    "converter_loops",
    "estimate_load",
    "follow",
    "governor_loop",
    "margins",
    "paired",
    "random_events",
    "replay",
    "simulate",
    "smallest_battery",
    "stability_limit_kw",
    "summarise",
]
