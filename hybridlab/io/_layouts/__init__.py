"""The layouts of weather and load files.

A layout is a function of a `File`. It returns None if the file is not of its kind. Otherwise it returns a
`Source`: the raw columns, and what the layout knows of them. Times, units and gaps are left to the readers.
To add a layout, write such a function and list it below. The first that answers is used.
"""

from collections.abc import Callable, Sequence

from hybridlab.io._layouts import green_button, meters, services, typical_years
from hybridlab.io._layouts.source import File, Source

Layout = Callable[[File], Source | None]

WEATHER: Sequence[Layout] = (
    typical_years.epw,
    typical_years.tmy2,
    typical_years.tmy3,
    services.pvgis,
    services.nsrdb,
    services.nasa_power,
    services.open_meteo,
    services.renewables_ninja,
    services.solargis,
    services.cams,
    services.knmi,
    services.midc,
)
LOAD: Sequence[Layout] = (
    green_button.green_button,
    meters.nem12,
    meters.day_blocks,
    meters.one_line,
    meters.day_rows,
    meters.energyplus,
    meters.state_history,
)


def recognise(file: File, layouts: Sequence[Layout]) -> Source:
    """Tell a file's layout from its content, whatever its name."""
    for layout in layouts:
        if source := layout(file):
            return source
    return Source("plain table", file.table)
