"""A case's hourly series, read once however often the plant is resized or run."""

import datetime as dt
import hashlib
import threading
import warnings
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from hybridlab import io
from hybridlab._errors import InputError
from hybridlab.io._zones import is_civil
from hybridlab.io.case import Section
from hybridlab.microgrid import _calendar
from hybridlab.microgrid._hour import HOURS
from hybridlab.microgrid._parts import Pv, Wind
from hybridlab.models import pv_rating, solar, wind

MAX_DAYS = 7320  # twenty years
_MAX_PER_KW = 1.5  # cold, bright hours take PV a little above its rating
_STANDBY_PER_KW = 0.05
_KEPT = 8

T = TypeVar("T")
_remembered: dict[Hashable, tuple[Any, list[Warning]]] = {}
_lock = threading.RLock()


def _files(value: object) -> set[Path]:
    if isinstance(value, Path):
        return {value}
    parts = vars(value).values() if isinstance(value, Section) else value if isinstance(value, tuple) else ()
    return {file for part in parts for file in _files(part)}


def _digest(file: Path) -> bytes:
    try:
        return hashlib.sha256(file.read_bytes()).digest()
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None


def remember(make: Callable[..., T], *blocks: Any) -> tuple[T, list[Warning]]:
    """Return `make(*blocks)`, and the warnings that it held back.

    It is made again only if a block, or a file that one names, has changed.
    """
    key = (make, repr(blocks), *map(_digest, sorted(_files(blocks))))
    with _lock:
        if key not in _remembered:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", io.DataWarning)
                value = make(*blocks)
            _remembered[key] = value, [each.message for each in caught if isinstance(each.message, Warning)]
        value, notes = _remembered[key] = _remembered.pop(key)
        if len(_remembered) > _KEPT:
            del _remembered[next(iter(_remembered))]
    return value, notes


class Sources(NamedTuple):
    """All of a case that its hourly series depend on. PV and wind are rated at 1 kW, or None if unused."""

    weather: io.WeatherFile | None
    load: io.LoadFile
    load_scale: float
    pv: Pv | None
    wind: Wind | None
    repeat_load: bool

    @property
    def modelled(self) -> list[bool]:
        """Whether PV's power, and wind's, come from the weather."""
        return [part is not None and part.profile is None for part in (self.pv, self.wind)]

    @property
    def needs(self) -> list[str]:
        """The weather's quantities that the plant depends on."""
        sun, air = self.modelled
        return ["ghi", "temp_air"] * sun + ["wind_speed"] * air

    def from_weather(self, weather: pd.DataFrame, site: io.Site) -> np.ndarray:
        """Return PV and wind for each rated kW, in two columns. One that is not `modelled` is zero."""
        sun, air = self.modelled
        return power_per_kw(self.pv if sun else None, self.wind if air else None, weather, site).to_numpy()


@dataclass(frozen=True, eq=False)
class Inputs:
    """Hourly series over whole days, on the load's own dates in standard time."""

    sources: Sources
    table: pd.DataFrame  # load_kw, and pv_per_kw and wind_per_kw for each rated kW
    times: pd.DatetimeIndex  # the table's, but before any hour was wrapped round
    clock: dt.tzinfo  # the zone of the load's file
    meter_kw: pd.Series  # the scaled load, at its own step
    weather: pd.DataFrame | None  # hourly, on its own dates
    weather_rows: np.ndarray  # the row of `weather` for each hour
    site: io.Site | None
    forecasts: dict[str, np.ndarray] = field(default_factory=dict)  # filled when first needed

    def on_clock(self, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Return times as the site's clocks show them, if the load's file tells."""
        return times.tz_convert(self.clock) if is_civil(self.clock) else times


def power_per_kw(pv: Pv | None, turbine: Wind | None, weather: pd.DataFrame, site: io.Site) -> pd.DataFrame:
    """Return `pv_per_kw` and `wind_per_kw` in this weather. They are zero for a part that is None."""
    power = pd.DataFrame(0.0, weather.index, ["pv_per_kw", "wind_per_kw"])
    if pv:
        light = solar.plane_of_array(weather, site.latitude, site.longitude, pv.tilt_deg, pv.azimuth_deg)
        cell_c = solar.cell_temperature(light.to_numpy(), weather["temp_air"].to_numpy(), pv.noct_c)
        power["pv_per_kw"] = pv_rating.power_kw(light.to_numpy(), cell_c, 1.0, pv.power_loss_pct_per_k)
    if turbine:
        speed = wind.speed_at_height(
            weather["wind_speed"],
            site.wind_height_m,
            turbine.hub_height_m,
            shear_exponent=turbine.shear_exponent,
        )
        power["wind_per_kw"] = wind.turbine_power_kw(
            speed, 1.0, turbine.cut_in_m_s, turbine.rated_m_s, turbine.cut_out_m_s
        )
    return power


def _profile(name: str, part: Pv | Wind, load: pd.Series, zone: dt.tzinfo) -> pd.DataFrame:
    assert part.profile
    key = f"{name}.profile"
    values = _calendar.dated(part.profile.read(), load, zone, key)
    series = values.iloc[:, 0]
    wrong = series[(series > _MAX_PER_KW) | (series < -_STANDBY_PER_KW)]
    if len(wrong):
        raise InputError(
            f"{key}: {part.profile.file} has {wrong.iloc[0]:g} at {wrong.index[0]:%Y-%m-%d %H:%M}; a profile "
            "is in kW for each rated kW, so from 0 to about 1"
        )
    return values.clip(lower=0)


def read(sources: Sources) -> Inputs:
    """Read the files. Weather that no part depends on gives only the site's time zone."""
    meter_kw = sources.load_scale * sources.load.read()
    weather, site = sources.weather.read(needs=sources.needs) if sources.weather else (None, None)
    zone, clock = _calendar.zones(meter_kw, weather)
    days = _calendar.load_days(meter_kw, zone)
    series = {
        f"{name}.profile": _profile(name, part, meter_kw, zone)
        for name, part in (("pv", sources.pv), ("wind", sources.wind))
        if part and part.profile
    }
    if weather is not None and sources.needs:
        weather = _calendar.site_hours(weather, meter_kw, zone)
        weather = weather[[name for name in weather if name in (*sources.needs, "dni", "dhi")]]
        series = {"the weather": weather[sources.needs], **series}
    else:
        weather = None
    if sources.repeat_load and series:
        days = _calendar.repeated(days, _calendar.whole_dates(next(iter(series.values()))))
    for name, data in series.items():
        days = days.assign(**{name: _calendar.rows_for(data, days, name)}).dropna()
    if len(days) > MAX_DAYS * HOURS:
        raise InputError(f"the load has more than the limit of {MAX_DAYS:,} days")

    index = pd.DatetimeIndex(days.index.tz_localize(zone), freq="infer", name="time")
    table = pd.DataFrame({"load_kw": days["load_kw"].to_numpy(), "pv_per_kw": 0.0, "wind_per_kw": 0.0}, index)
    rows = {name: days[name].to_numpy(int) for name in series}
    weather_rows = rows.pop("the weather", np.empty(0, int))
    if weather is not None and site:
        table[["pv_per_kw", "wind_per_kw"]] = sources.from_weather(weather.iloc[weather_rows], site)
    for name, chosen in rows.items():
        table[name.replace(".profile", "_per_kw")] = series[name].to_numpy()[chosen, 0]
    times = index - pd.to_timedelta(days["moved_h"].to_numpy().round(), "h")
    return Inputs(sources, table, times, clock, meter_kw, weather, weather_rows, site)
