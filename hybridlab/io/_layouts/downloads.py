"""JSON downloads, laid out as the same service's CSV is."""

import json
from dataclasses import replace
from typing import Any

import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._tables.cells import Table


def _as_table(frame: pd.DataFrame, facts: dict[str, Any]) -> Table:
    table = Table.of({str(name): column for name, column in frame.items()})
    return replace(table, above=[[f"{key}: {value}"] for key, value in facts.items()])


def json_table(text: str) -> Table:
    """Lay out the JSON of PVGIS, Open-Meteo or NASA POWER as their CSV is. Rows count as lines."""
    try:
        content = json.loads(text)
        if "outputs" in content:
            outputs, facts = content["outputs"], dict(content["inputs"]["location"])
            for kind, mounting in content["inputs"].get("mounting_system", {}).items():
                facts |= {"mounting": kind, "slope": mounting["slope"]["value"]}
            table = _as_table(pd.DataFrame(outputs.get("hourly") or outputs["tmy_hourly"]), facts)
        elif "utc_offset_seconds" in content:
            block = "hourly" if "hourly" in content else "minutely_15"
            units = content[f"{block}_units"] | {"time": ""}
            columns = {f"{name} ({units[name]})": values for name, values in content[block].items()}
            facts = {key: value for key, value in content.items() if not isinstance(value, dict)}
            table = _as_table(pd.DataFrame(columns), facts)
        else:
            frame = pd.DataFrame(content["properties"]["parameter"])
            frame.columns = [f"{name} ({content['parameters'][name]['units']})" for name in frame]
            longitude, latitude, altitude = content["geometry"]["coordinates"]
            facts = {"NASA/POWER": content["header"]["time_standard"], "Latitude": latitude}
            facts |= {"Longitude": longitude, "Elevation": f"= {altitude}"}
            table = _as_table(frame.reset_index(names="time"), facts)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
        table = None
    if table is None or not len(table.lines):
        raise InputError(
            "is JSON, but not an hourly series for one site from PVGIS, Open-Meteo or NASA POWER"
        )
    return table
