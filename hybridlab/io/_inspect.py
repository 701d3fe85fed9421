"""What was read from a file, in the words and numbers that let a person check it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._align import hourly
from hybridlab.io._layouts import WEATHER, recognise
from hybridlab.io._layouts.source import File
from hybridlab.io._load import LoadKeywords, load_reading
from hybridlab.io._notes import notes_on
from hybridlab.io._times.stamps import HOUR
from hybridlab.io._weather import Site, WeatherKeywords, weather_reading
from hybridlab.io._weather.quantities import is_irradiance
from hybridlab.io._weather.sun import sun_at
from hybridlab.io._workbook import open_text
from hybridlab.io._zones import LOCAL

TOP = 500_000  # characters that show a file's kind


@dataclass(frozen=True)
class Inspection:
    """A file's load or GHI, with the facts and notes on its reading."""

    series: pd.Series
    site: Site | None
    facts: dict[str, str]
    notes: list[str]

    @property
    def quantity(self) -> str:
        return "Global horizontal irradiance (W/m²)" if self.site else "Load (kW)"

    @property
    def zone(self) -> str:
        return str(self.series.index.tz)

    @property
    def hours(self) -> pd.DataFrame:
        """The means with a row for each hour of the clock and a column for each day."""
        means = hourly(self.series).tz_localize(None)
        if means.empty:
            raise InputError("--plot: the file covers less than an hour")
        table = means.groupby([means.index.hour, means.index.normalize()]).mean().unstack()
        return table.reindex(index=range(24), columns=pd.date_range(*table.columns[[0, -1]]))

    @property
    def noon_h(self) -> np.ndarray | None:
        """The clock's time at solar noon on each day of `hours`."""
        if self.site is None:
            return None
        # `sun_at` places the sun in the middle of each interval, here at 12:00.
        days = self.hours.columns
        starts = (days + 12 * HOUR).tz_localize(self.series.index.tz).tz_convert("UTC") - 12 * HOUR
        solar_days, _ = sun_at(starts, self.site.latitude, self.site.longitude, 24 * HOUR)
        return (24 - 24 * solar_days) % 24


def kind_of(path: Path, sheet: str | None, decimal: str | None) -> str:
    """Return "weather" for a weather service's layout or a table with irradiance, and otherwise "load"."""
    with notes_on(path):
        text = open_text(path, sheet, decimal, [])
    if text[:100].lstrip().startswith("{"):
        return "load" if '"loads_kw"' in text else "weather"
    file = File(text if len(text) < TOP else text[:TOP].rpartition("\n")[0], decimal, [])
    try:
        source = recognise(file, WEATHER)
    except InputError:  # a weather layout has refused the table, if there is one
        return "weather" if "table" in vars(file) else "load"
    light = any(map(is_irradiance, source.table.names))
    return "weather" if light or source.layout != "plain table" else "load"


def _figure(value: float) -> str:
    return f"{value:,.3f}" if abs(value) < 1000 else f"{value:,.0f}"


def inspect(path: Path, kind: str, keywords: dict[str, Any]) -> Inspection:
    """Read a file as "load" or "weather", and describe it."""
    notes: list[str] = []
    with notes_on(path):
        if kind == "weather":
            (data, facts), site = weather_reading(path, WeatherKeywords(**keywords), notes)
        else:
            (data, facts), site = load_reading(path, LoadKeywords(**keywords), notes), None
    series = data["ghi"] if site else data
    index = series.index
    step = index[1] - index[0]
    end, total = index[-1] + step, series.sum() * (step / HOUR)
    facts["span"] = (
        f"{index[0]:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} ({(end - index[0]) / (24 * HOUR):.4g} days)"
    )
    facts["step"] = (
        f"{step.total_seconds() / 60:g} min: {len(index):,} values, {series.isna().sum():,} missing"
    )
    facts["zone"] = (
        "none stated, so the times are the site's own" if str(index.tz) == str(LOCAL) else str(index.tz)
    )
    when = f"at {series.idxmax():%Y-%m-%d %H:%M}"
    if site:
        facts["site"] = (
            f"latitude {site.latitude:g}°, longitude {site.longitude:g}°, altitude {site.altitude_m:g} m"
        )
        facts |= {"total": f"{total / 1000:,.1f} kWh/m² of GHI", "peak": f"{series.max():,.0f} W/m² {when}"}
        if "temp_air" in data:
            facts["air"] = f"{data['temp_air'].mean():.1f} °C on average"
        if "wind_speed" in data:
            facts["wind"] = f"{data['wind_speed'].mean():.1f} m/s on average, at {site.wind_height_m:g} m"
    else:
        facts |= {"total": f"{_figure(total)} kWh", "peak": f"{_figure(series.max())} kW {when}"}
        facts["typical"] = (
            f"{_figure(series.median())} kW (the median), and {_figure(series.mean())} kW on average"
        )
    return Inspection(series, site, facts, list(dict.fromkeys(notes)))
