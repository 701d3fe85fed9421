"""A case at one site, ready to judge designs."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hybridlab import io
from hybridlab._errors import InputError
from hybridlab.models import lcl, pv_cell, solar
from hybridlab.studies.pv_codesign import _filter_search, _inverter, _year
from hybridlab.studies.pv_codesign._keys import System, build_inverter

HOURS_PER_YEAR = 8760
MAX_YEARS = 30
MAX_SERIES = 20_000
_HOUR = pd.Timedelta(hours=1)


class Design(NamedTuple):
    """The six free variables. Eq. 2 then gives Np, and Eq. 16 the damping resistance."""

    tilt_deg: float
    n_series: int
    switching_hz: float
    bridge_h: float
    grid_h: float
    capacitor_f: float

    @property
    def filter(self) -> lcl.Filter:
        return lcl.Filter(float(self.bridge_h), float(self.grid_h), float(self.capacitor_f))


def _read_hours(file: io.WeatherFile) -> tuple[pd.DataFrame, io.Site]:
    weather, site = file.read(needs=("ghi", "temp_air"))
    step = weather.index[1] - weather.index[0]
    if step > _HOUR:
        raise InputError(f"{file.file}: the step is {step / _HOUR:g} h; the study needs one hour or less")
    if step < _HOUR:
        weather = io.hourly(weather)
    if len(weather) > MAX_YEARS * 8784:
        raise InputError(f"{file.file}: longer than the limit of {MAX_YEARS} years")
    return weather, site


class Problem:
    """The co-design problem at one of a case's sites, counted from 0.

    Energies are for 8,760 hours: the mean over the hours that have weather, times 8,760.
    """

    def __init__(self, case: System, *, site: int = 0) -> None:
        if site not in range(len(case.sites)):
            raise InputError(f"site must be from 0 to {len(case.sites) - 1}, not {site!r}")
        given = case.sites[site]
        weather, place = _read_hours(given.weather)
        known = weather[["ghi", "temp_air"]].notna().all(axis=1).to_numpy()
        lit = known & (weather["ghi"].to_numpy() > 0)
        if not (weather["ghi"][lit] > 50).any():
            raise InputError(f"{given.weather.file}: no hour has both daylight and an air temperature")
        self.case, self.name, self.latitude = case, given.name, place.latitude
        self.weather = weather[known]
        self._lit = lit[known]
        self._sky = solar.Sky(*(part[lit] for part in solar.sky(weather, place.latitude, place.longitude)))
        self._air_c = weather["temp_air"].to_numpy(dtype=float)[lit]
        self._albedo = given.albedo
        self._azimuth_deg = (
            solar.facing_equator(place.latitude) if given.azimuth_deg is None else given.azimuth_deg
        )
        self._cell = case.cell.fitted()
        self._year = self._tabulate()
        self._inverter = build_inverter(case)
        try:
            self._series = self._feasible_series()
            _filter_search.feasible(self._inverter, self._series[0] * self._peaks_v().min())
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    def _conditions(self, tilt_deg: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the irradiance on the cells and their temperature, in each lit hour."""
        poa = solar.transpose(self._sky, tilt_deg, self._azimuth_deg, albedo=self._albedo)
        return poa, solar.cell_temperature(poa, self._air_c, self.case.cell.noct_c)

    def _tabulate(self) -> _year.Year:
        volts, watts = np.empty((2, _year.TILTS_DEG.size, self._air_c.size))
        for row, tilt_deg in enumerate(_year.TILTS_DEG):
            volts[row], watts[row] = pv_cell.maximum_power_points(self._cell, *self._conditions(tilt_deg))
        near_peak = (volts > 0.998 * volts.max(axis=1, keepdims=True)).any(axis=0)
        kwh_per_w = HOURS_PER_YEAR / len(self.weather) / 1000
        peaks = np.ascontiguousarray(volts[:, near_peak])
        return _year.Year(volts, watts, peaks, self.case.cell.mpp_power_w, kwh_per_w)

    def _peaks_v(self) -> np.ndarray:
        return np.asarray(self._year.peak_cell_v.max(axis=1))

    def _feasible_series(self) -> range:
        """Return the string lengths that meet Eqs. 2 and 3 at some tilt and ever reach the window."""
        inverter, peaks_v, stc_w = self._inverter, self._peaks_v(), self._year.stc_w
        shortest = math.ceil(inverter.mpp_min_v / peaks_v.max())
        by_voltage = math.floor(inverter.mpp_max_v / peaks_v.min())
        by_power = _year.n_parallel(inverter.rating_w, 1.0, stc_w)
        needs = f"it takes {shortest:,} in series to reach inverter.mpp_min_v (Eq. 6)"
        if shortest > by_voltage:
            raise InputError(
                f"no string fits the voltage window: {needs}, and they reach "
                f"{shortest * peaks_v.min():.0f} V, above inverter.mpp_max_v of {inverter.mpp_max_v:g} V "
                "(Eq. 3)"
            )
        if shortest > by_power:
            raise InputError(
                f"no string fits the rating: {needs}, and they make {shortest * stc_w:,.0f} W, "
                f"above rating_w of {inverter.rating_w:,g} W (Eq. 2)"
            )
        if min(by_voltage, by_power) > MAX_SERIES:
            raise InputError(f"a string could be longer than the limit of {MAX_SERIES:,} in series")
        return range(shortest, min(by_voltage, by_power) + 1)

    def swarm_arguments(self) -> dict[str, Any]:
        """Return the problem as keywords for `swarm.minimize` or `swarm.trials`. It minimises −kWh."""
        return {
            "fun": _year.objective,
            "constraints": _year.constraints,
            "args": (self._year, self._inverter),
            "bounds": [(0, 90), (self._series[0], self._series[-1]), *_filter_search.bounds(self._inverter)],
            "integrality": [False, True, False, False, False, False],
        }

    def design(self, x: np.ndarray) -> Design:
        """Return the design that a swarm's `x` stands for."""
        switching_hz, parts = _inverter.decode(np.array(x, dtype=float), self._inverter)
        return Design(float(x[0]), round(x[1]), switching_hz, *parts)

    def _encode(self, design: Design) -> np.ndarray:
        tilt_deg, n_series, switching_hz, bridge_h, grid_h, capacitor_f = design
        if not (0 <= tilt_deg <= 90 and n_series % 1 == 0 and all(0 < v < math.inf for v in design[1:])):
            raise InputError(f"needs a tilt from 0 to 90°, a whole n_series and the rest above 0: {design}")
        most = self._inverter
        return np.array(
            [
                tilt_deg,
                n_series,
                math.log(switching_hz / most.max_switching_hz),
                math.log(bridge_h / most.max_inductance_h),
                math.log(grid_h / most.max_inductance_h),
                math.log(capacitor_f / most.max_capacitance_f),
            ]
        )

    def n_parallel(self, design: Design) -> int:
        """Return the number of strings (Eq. 2)."""
        return _year.n_parallel(self._inverter.rating_w, float(design.n_series), self._year.stc_w)

    def energy_kwh(self, design: Design) -> float:
        """Return the year's energy into the grid (Eq. 5), whether or not the design meets its limits."""
        return -_year.objective(self._encode(design), self._year, self._inverter)

    def margins(self, design: Design) -> pd.DataFrame:
        """Return each constraint's value, limit and margin. A design is feasible if no margin is negative."""
        tilt_deg, n_series = self._encode(design)[:2]
        peak_v = n_series * _year.peak_cell_v(self._year, tilt_deg)
        array_w = round(n_series * max(self.n_parallel(design), 1) * self._year.stc_w, 6)
        values, highest = _inverter.limits(self._inverter, float(design.switching_hz), design.filter, peak_v)
        rows = {
            "Array's rated power (Eq. 2)": (array_w, self._inverter.rating_w, "W"),
            "Highest string voltage (Eqs. 3, 4)": (peak_v, self._inverter.mpp_max_v, "V"),
        }
        for (name, unit, scale), value, most in zip(_inverter.LIMITS, values, highest, strict=True):
            rows[name] = (scale * value, scale * most, unit)
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["value", "limit", "unit"])
        return table.assign(margin_pct=100 * (1 - table["value"] / table["limit"])).rename_axis("constraint")

    def hours(self, design: Design) -> pd.DataFrame:
        """Return the array's maximum power point, the inverter's input and the grid's power in each hour."""
        tilt_deg, n_series = self._encode(design)[:2]
        dc_v, dc_w = _year.dc_input(self._year, self._inverter, tilt_deg, n_series)
        switching_hz = float(design.switching_hz)
        poa, temp_cell = self._conditions(tilt_deg)
        columns = {
            "poa_w_m2": poa,
            "temp_cell_c": temp_cell,
            "mpp_v": _year.at_tilt(self._year.cell_v, tilt_deg, n_series),
            "mpp_w": _year.at_tilt(self._year.cell_w, tilt_deg, n_series * self.n_parallel(design)),
            "dc_w": dc_w,
            "grid_w": _inverter.grid_power_w(self._inverter, switching_hz, design.filter, dc_v, dc_w),
        }
        table = pd.DataFrame(columns, index=self.weather.index[self._lit]).reindex(self.weather.index)
        return table.fillna({"temp_cell_c": self.weather["temp_air"]}).fillna(0.0)

    def energy_flow_kwh(self, design: Design) -> pd.Series:
        """Return the array's nameplate energy, each loss on the way, and what reaches the grid."""
        hours = self.hours(design)[self._lit]
        dc_v, dc_w = _year.dc_input(self._year, self._inverter, *self._encode(design)[:2])
        losses = _inverter.losses_w(self._inverter, float(design.switching_hz), design.filter, dc_v, dc_w)
        array_w = design.n_series * self.n_parallel(design) * self._year.stc_w
        nameplate_w = array_w * hours["poa_w_m2"] / 1000
        in_window = hours["mpp_v"] >= self._inverter.mpp_min_v
        unused = ["Conduction", "Switching"] if self.case.inverter.efficiency_table else ["Bridge, measured"]
        flow = {
            "Nameplate": nameplate_w.sum(),
            "Heat and weak light": (nameplate_w - hours["mpp_w"]).sum(),
            "Below the voltage window": hours["mpp_w"][~in_window].sum(),
            "Clipping": (hours["mpp_w"] - self._inverter.rating_w)[in_window].clip(lower=0).sum(),
            "Too weak to start": hours["dc_w"][hours["grid_w"] == 0].sum(),
            **dict(zip(_inverter.LOSSES, losses.sum(axis=0), strict=True)),
            "Into the grid": hours["grid_w"].sum(),
        }
        return pd.Series(flow).drop(unused) * self._year.kwh_per_w
