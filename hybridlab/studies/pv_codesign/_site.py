"""One site's hours, and what a cell makes of them at each tilt."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybridlab import io
from hybridlab._errors import InputError
from hybridlab.models import pv_cell, solar
from hybridlab.studies.pv_codesign import _year
from hybridlab.studies.pv_codesign._keys import SiteSection, System

HOURS_PER_YEAR = 8760
MAX_YEARS = 30
_HOUR = pd.Timedelta(hours=1)
_MAX_BEAM_ZENITH_DEG = 87.0
_DARK_ZENITH_DEG = 85.0
_CURRENT_MARGIN = 1.25  # for light above 1,000 W/m², as wiring codes ask


class Site(NamedTuple):
    """`weather` has the hours that are known, and `lit` marks those with daylight, which `sky` describes."""

    weather: pd.DataFrame
    lit: np.ndarray
    sky: solar.Sky
    latitude: float
    azimuth_deg: float
    albedo: float
    coldest_c: float

    def conditions(self, tilt_deg: float, noct_c: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the irradiance on the cells and their temperature, in each lit hour."""
        poa = solar.transpose(self.sky, tilt_deg, self.azimuth_deg, albedo=self.albedo)
        air_c = self.weather["temp_air"].to_numpy(dtype=float)[self.lit]
        return poa, solar.cell_temperature(poa, air_c, noct_c)

    def select(self, hours: np.ndarray) -> "Site":
        """Return the site with only the marked hours."""
        sky = solar.Sky(*(part[hours[self.lit]] for part in self.sky))
        return self._replace(weather=self.weather[hours], lit=self.lit[hours], sky=sky)


def _sky(weather: pd.DataFrame, place: io.Site) -> solar.Sky:
    """Split global light at the refracted sun that the planes see, so that a flat array gets all `ghi`."""
    import pvlib  # slow to import

    sky = solar.sky(weather, place.latitude, place.longitude)
    day = (weather.index + _HOUR / 2).tz_convert("UTC").day_of_year.to_numpy()
    split = pvlib.irradiance.erbs(sky.ghi, sky.solar_zenith, day, max_zenith=_MAX_BEAM_ZENITH_DEG)
    given = weather.reindex(columns=["dni", "dhi"]).notna().all(axis=1).to_numpy()
    return sky._replace(
        dni=np.where(given, sky.dni, split["dni"]), dhi=np.where(given, sky.dhi, split["dhi"])
    )


def _missing_nights(measured: np.ndarray, sky: solar.Sky) -> np.ndarray:
    """Mark the dark hours of the gaps that are shorter than a day or wholly dark.

    Many loggers sleep at night. To leave those hours out would scale the daylight up to a whole year.
    """
    dark = pd.Series((sky.ghi == 0) | (sky.solar_zenith > _DARK_ZENITH_DEG))[~measured]
    gaps = dark.groupby(measured.cumsum()[~measured])
    nights = dark & ((gaps.transform("size") < 24) | gaps.transform("all"))
    return nights.reindex(range(measured.size), fill_value=False).to_numpy(dtype=bool)


def read(given: SiteSection) -> Site:
    """Read a site's weather as hourly means."""
    file = given.weather.file
    weather, place = given.weather.read(needs=("ghi", "temp_air"))
    step, coldest_c = weather.index[1] - weather.index[0], float(weather["temp_air"].min())
    if step > _HOUR:
        raise InputError(f"{file}: the step is {step / _HOUR:g} h; the study needs one hour or less")
    if step < _HOUR:
        weather = io.hourly(weather)
    if len(weather) > MAX_YEARS * 8784:
        raise InputError(f"{file}: longer than the limit of {MAX_YEARS} years")
    measured = weather[["ghi", "temp_air"]].notna().all(axis=1).to_numpy()
    lit = measured & (weather["ghi"].to_numpy() > 0)
    if not (weather["ghi"][lit] > 50).any():
        raise InputError(f"{file}: no hour has both daylight and an air temperature")
    sky = _sky(weather, place)
    known = measured | _missing_nights(measured, sky)
    sky = solar.Sky(*(part[lit] for part in sky))
    azimuth_deg = solar.facing_equator(place.latitude) if given.azimuth_deg is None else given.azimuth_deg
    return Site(weather[known], lit[known], sky, place.latitude, azimuth_deg, given.albedo, coldest_c)


def tabulate(case: System, site: Site, cell: pv_cell.Cell) -> _year.Year:
    """Solve the cell in every lit hour at every tilt of the table."""
    sheet, inverter = case.cell, case.inverter
    volts, watts = np.empty((2, _year.TILTS_DEG.size, site.lit.sum()))
    for row, tilt_deg in enumerate(_year.TILTS_DEG):
        poa, cell_c = site.conditions(tilt_deg, sheet.noct_c)
        volts[row], watts[row] = pv_cell.maximum_power_points(cell, poa, cell_c)
    near_peak = (volts > 0.998 * volts.max(axis=1, keepdims=True)).any(axis=0)
    open_circuit_v = sheet.open_circuit_v + sheet.open_circuit_v_per_k * (site.coldest_c - 25)
    return _year.Year(
        cell_v=volts,
        cell_w=watts,
        peak_cell_v=np.ascontiguousarray(volts[:, near_peak]),
        stc_w=float(sheet.mpp_power_w),
        kwh_per_w=HOURS_PER_YEAR / len(site.weather) / 1000,
        kept=1.0 - case.system_losses,
        max_array_w=float(case.dc_ac_ratio * case.rating_w),
        open_circuit_v=open_circuit_v,
        short_circuit_a=_CURRENT_MARGIN * sheet.short_circuit_a,
        max_dc_v=float(inverter.max_dc_v or math.inf),
        max_dc_a=float(inverter.max_dc_a or math.inf),
        skip_infeasible=False,
    )
