"""A case at one site, ready to judge designs."""

import copy
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.models import lcl
from hybridlab.studies.pv_codesign import _filter_search, _inverter, _site, _strings, _year
from hybridlab.studies.pv_codesign._keys import System, build_inverter


class Design(NamedTuple):
    """The six free variables of a design. The number of strings and the damping resistor follow from them.

    Parameters
    ----------
    tilt_deg : float
        The array's tilt from the horizontal, 0 to 90°.
    n_series : int
        Cells, or modules, in a string.
    switching_hz : float
        The bridge's switching frequency in Hz.
    bridge_h, grid_h : float
        The filter's inductances on the bridge's side and on the grid's, in H.
    capacitor_f : float
        The filter's capacitance in F.
    """

    tilt_deg: float
    n_series: int
    switching_hz: float
    bridge_h: float
    grid_h: float
    capacitor_f: float

    @property
    def filter(self) -> lcl.Filter:
        return lcl.Filter(float(self.bridge_h), float(self.grid_h), float(self.capacitor_f))


class Problem:
    """The co-design problem at one site: it judges any design through that site's weather.

    Energies are for 8,760 hours: the mean over the hours that have weather, times 8,760. Equation numbers
    are those of Thangavinothini and Manimala.

    Parameters
    ----------
    case : Case
        The system to design.
    site : int, default 0
        Which of the case's sites, counted from 0.

    Attributes
    ----------
    name : str
        The site's name.
    latitude : float
        In degrees north.
    weather : pandas.DataFrame
        The hours that have both light and temperature readings, and the dark hours between them.

    Examples
    --------
    >>> from hybridlab.studies import pv_codesign as study
    >>> problem = study.Problem(study.Case.load(), site=1)
    >>> printed = study.Design(43.284, 960, 14_950.0, 1.559e-3, 47.802e-6, 5.261e-6)
    >>> problem.n_parallel(printed), round(problem.open_circuit_v(printed), -1)
    (3, 620.0)
    """

    def __init__(self, case: System, *, site: int = 0) -> None:
        if site not in range(len(case.sites)):
            raise InputError(f"site must be from 0 to {len(case.sites) - 1}, not {site!r}")
        self.case, self.name = case, case.sites[site].name
        self._site = _site.read(case.sites[site])
        self.weather, self.latitude = self._site.weather, self._site.latitude
        self._cell = case.cell.fitted()
        self._year = _site.tabulate(case, self._site, self._cell)
        self._fit_inverter()

    def _fit_inverter(self) -> None:
        self._inverter = build_inverter(self.case)
        try:
            self._series = _strings.feasible_lengths(self._year, self._inverter, self._site.coldest_c)
            lowest_peak_v = self._series[0] * self._year.peak_cell_v.max(axis=1).min()
            self._safest_filter = _filter_search.feasible(self._inverter, lowest_peak_v)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    def _with_parts(self, case: System) -> "Problem":
        """Return the problem for a case that differs only in its devices and filter. The year is shared."""
        other = copy.copy(self)
        other.case = case
        other._fit_inverter()
        return other

    def _during(self, hours: np.ndarray) -> "Problem":
        """Return the problem on the marked hours. Its limits still hold for the whole year."""
        other, year, columns = copy.copy(self), self._year, hours[self._site.lit]
        vars(other).pop("_dc_ceilings_kwh", None)
        other._site = self._site.select(hours)
        other.weather = other._site.weather
        other._year = year._replace(
            cell_v=np.ascontiguousarray(year.cell_v[:, columns]),
            cell_w=np.ascontiguousarray(year.cell_w[:, columns]),
            kwh_per_w=year.kwh_per_w * hours.size / hours.sum(),
        )
        return other

    def _conditions(self, tilt_deg: float) -> tuple[np.ndarray, np.ndarray]:
        return self._site.conditions(tilt_deg, self.case.cell.noct_c)

    @cached_property
    def _dc_ceilings_kwh(self) -> dict[int, float]:
        """The most DC energy of each string length, at any tilt of the table."""
        kwh = [_year.dc_kwh(self._year, self._inverter, tilt, self._series) for tilt in _year.TILTS_DEG]
        return dict(zip(self._series, np.max(kwh, axis=0), strict=True))

    def swarm_arguments(self, *, skip_infeasible: bool = False) -> dict[str, Any]:
        """Return the problem as keywords for `swarm.minimize` or `swarm.trials`.

        Parameters
        ----------
        skip_infeasible : bool, default False
            Score a design that breaks a limit as 0 without simulating its year. That saves time with an
            optimiser that ranks such designs by their violation alone. Of `hybridlab.swarm`'s, ``iapso`` and
            ``lshade`` also adapt to their energies, and so take another path.

        Returns
        -------
        dict
            ``fun`` (minus the year's kWh), ``constraints`` (none above 0 if feasible), ``args``, ``bounds``
            and ``integrality``. The variables are the tilt, the string's length, and the logarithms of the
            other four over their limits.
        """
        return {
            "fun": _year.objective,
            "constraints": _year.constraints,
            "args": (self._year._replace(skip_infeasible=bool(skip_infeasible)), self._inverter),
            "bounds": [(0, 90), (self._series[0], self._series[-1]), *_filter_search.bounds(self._inverter)],
            "integrality": [False, True, False, False, False, False],
        }

    def design(self, x: np.ndarray) -> Design:
        """Return the design that an optimiser's point stands for.

        Parameters
        ----------
        x : numpy.ndarray
            The six variables of `swarm_arguments`.

        Returns
        -------
        Design
        """
        switching_hz, parts = _inverter.decode(np.array(x, dtype=float), self._inverter)
        return Design(float(x[0]), round(x[1]), switching_hz, *parts)

    def _encode(self, design: Design) -> np.ndarray:
        tilt_deg, n_series, switching_hz = design[:3]
        if not (0 <= tilt_deg <= 90 and n_series % 1 == 0 and all(0 < v < math.inf for v in design[1:])):
            raise InputError(f"needs a tilt from 0 to 90°, a whole n_series and the rest above 0: {design}")
        return np.array([tilt_deg, n_series, *_inverter.encode(switching_hz, design.filter, self._inverter)])

    def n_parallel(self, design: Design) -> int:
        """Return the number of strings.

        Parameters
        ----------
        design : Design
            The design to judge.

        Returns
        -------
        int
            As many as fit within ``dc_ac_ratio`` times the rating (Eq. 2) and within ``inverter.max_dc_a``.
        """
        return _year.n_parallel(self._year, float(design.n_series))

    def open_circuit_v(self, design: Design) -> float:
        """Return the string's highest open-circuit voltage, which the inverter must survive.

            V = N_s (V_oc + β (T_min − 25 °C))

        V_oc and β are the datasheet's, and T_min is the lowest air temperature in the weather file.

        Parameters
        ----------
        design : Design
            The design to judge.

        Returns
        -------
        float
            The voltage in V.
        """
        return design.n_series * self._year.open_circuit_v

    def energy_kwh(self, design: Design) -> float:
        """Return the year's energy into the grid (Eq. 5), whether or not the design meets its limits.

        Parameters
        ----------
        design : Design
            The design to judge.

        Returns
        -------
        float
            The energy in kWh.
        """
        return -_year.objective(self._encode(design), self._year, self._inverter)

    def margins(self, design: Design) -> pd.DataFrame:
        """Return how far the design is inside each limit.

        Parameters
        ----------
        design : Design
            The design to judge.

        Returns
        -------
        pandas.DataFrame
            A row for each constraint: ``value``, ``limit``, ``unit`` and ``margin_pct``. The design is
            feasible if no margin is negative.
        """
        tilt_deg, n_series = self._encode(design)[:2]
        peak_v = _year.peak_v(self._year, tilt_deg, n_series)
        year, strings = self._year, max(self.n_parallel(design), 1)
        array_w = round(n_series * strings * year.stc_w, 6)
        values, highest = _inverter.limits(self._inverter, float(design.switching_hz), design.filter, peak_v)
        rows = {
            "Array's rated power (Eq. 2)": (array_w, round(year.max_array_w, 6), "W"),
            "Highest string voltage (Eqs. 3, 4)": (peak_v, self._inverter.mpp_max_v, "V"),
        }
        if self.case.inverter.max_dc_v:
            cold_v = round(self.open_circuit_v(design), 9)
            rows["Open-circuit voltage in the coldest hour"] = (cold_v, year.max_dc_v, "V")
        if self.case.inverter.max_dc_a:
            short_circuit_a = round(strings * year.short_circuit_a, 9)
            rows["Short-circuit current, times 1.25"] = (short_circuit_a, year.max_dc_a, "A")
        for (name, unit, scale), value, most in zip(_inverter.LIMITS, values, highest, strict=True):
            rows[name] = (scale * value, scale * most, unit)
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["value", "limit", "unit"])
        return table.assign(margin_pct=100 * (1 - table["value"] / table["limit"])).rename_axis("constraint")

    def hours(self, design: Design) -> pd.DataFrame:
        """Return the design's year, hour by hour.

        Parameters
        ----------
        design : Design
            The design to judge.

        Returns
        -------
        pandas.DataFrame
            The light on the array (``poa_w_m2``), the cells' temperature (``temp_cell_c``), the array's
            maximum power point (``mpp_v``, ``mpp_w``), the inverter's input after system losses, its window
            and clipping (``dc_w``), and the power into the grid (``grid_w``).
        """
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
        table = pd.DataFrame(columns, index=self.weather.index[self._site.lit]).reindex(self.weather.index)
        return table.fillna(dict.fromkeys(columns, 0.0) | {"temp_cell_c": self.weather["temp_air"]})

    def energy_flow_kwh(self, design: Design) -> pd.Series:
        """Return where the year's energy goes.

        Parameters
        ----------
        design : Design
            The design to judge.

        Returns
        -------
        pandas.Series
            In kWh: the array's rating times the light on it, then each loss, and last what reaches the grid.
        """
        hours = self.hours(design)[self._site.lit]
        dc_v, dc_w = _year.dc_input(self._year, self._inverter, *self._encode(design)[:2])
        losses = _inverter.losses_w(self._inverter, float(design.switching_hz), design.filter, dc_v, dc_w)
        array_w = design.n_series * self.n_parallel(design) * self._year.stc_w
        nameplate_w = array_w * hours["poa_w_m2"] / 1000
        in_window = hours["mpp_v"] >= self._inverter.mpp_min_v
        unused = ["Conduction", "Switching"] if self.case.inverter.efficiency_table else ["Bridge, measured"]
        unused += [] if self.case.system_losses else ["System losses"]
        kept_w = self._year.kept * hours["mpp_w"]
        flow = {
            "Nameplate": nameplate_w.sum(),
            "Heat and weak light": (nameplate_w - hours["mpp_w"]).sum(),
            "System losses": (hours["mpp_w"] - kept_w).sum(),
            "Below the voltage window": kept_w[~in_window].sum(),
            "Clipping": (kept_w - self._inverter.rating_w)[in_window].clip(lower=0).sum(),
            "Too weak to start": hours["dc_w"][hours["grid_w"] == 0].sum(),
            **dict(zip(_inverter.LOSSES, losses.sum(axis=0), strict=True)),
            "Into the grid": hours["grid_w"].sum(),
        }
        return pd.Series(flow).drop(unused) * self._year.kwh_per_w
