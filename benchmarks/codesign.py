"""One co-design evaluation: a year's energy for one design, by hybridlab and by pvlib with numpy.

Each side first does, untimed, what no design changes. For the peer that is the sun's position and dropping
the night hours; it then uses bare arrays and Newton's method, the fastest of pvlib's exact solvers. Ours
also solves the cell for every second degree of tilt, which takes as long as some tens of the peer's years.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import pvlib

from hybridlab.studies import pv_codesign as study

DESIGN = study.Design(27.093, 960, 14_950.0, 1.472e-3, 47.812e-6, 5.261e-6)  # the paper's Table 3


def _grid_power_w(case: study.Case, design: study.Design, dc_v: np.ndarray, dc_w: np.ndarray) -> np.ndarray:
    _, _, switching_hz, bridge_h, grid_h, capacitor_f = design
    device, grid_v, total_h = case.inverter, case.grid.voltage_v, bridge_h + grid_h
    ohm_per_h, tangent = case.filter.winding_ohm_per_h, case.filter.core_loss_tangent
    slow, fast = 2 * np.pi * case.grid.frequency_hz, 4 * np.pi * switching_hz
    damping_ohm = np.sqrt(bridge_h * grid_h / total_h / capacitor_f)
    shunt, series = damping_ohm + 1 / (1j * fast * capacitor_f), 1j * fast * grid_h
    ripple_ohm = (
        ohm_per_h * bridge_h
        + tangent * fast * (bridge_h + grid_h * abs(shunt / (shunt + series)) ** 2)
        + damping_ohm * abs(series / (shunt + series)) ** 2
    )
    idle_w = device.control_w + damping_ohm * abs(grid_v / (damping_ohm + 1 / (1j * slow * capacitor_f))) ** 2
    m = np.sqrt(2) * grid_v / dc_v
    ripple = (grid_v / switching_hz / bridge_h) ** 2 / 24 * (0.5 - 8 / (3 * np.pi) * m + 0.375 * m * m)
    volts = grid_v + 4 * np.sqrt(2) * (
        device.igbt_threshold_v * (1 / (2 * np.pi) + m / 8)
        + device.diode_threshold_v * (1 / (2 * np.pi) - m / 8)
        + 1e-9 * device.switching_nj_per_va * switching_hz / np.pi * dc_v
    )
    ohms = (ohm_per_h + tangent * slow) * total_h + 8 * grid_v / (np.sqrt(2) * case.rating_w) * (
        device.igbt_resistive_v * (1 / 8 + m / (3 * np.pi))
        + device.diode_resistive_v * (1 / 8 - m / (3 * np.pi))
    )
    spare_w = np.maximum(dc_w - idle_w - ripple_ohm * ripple, 0)
    return grid_v * (np.sqrt(volts * volts + 4 * ohms * spare_w) - volts) / (2 * ohms)


@cache
def _problem(site: int) -> study.Problem:
    return study.Problem(_problem(0).case if site else study.Case.load(), site=site)


def pair(design: study.Design = DESIGN, site: int = 0) -> tuple[Callable[[], float], Callable[[], float]]:
    """Return ours and the peer. Each returns the design's kWh a year at a site of the paper's case."""
    problem = _problem(site)
    case = problem.case
    weather, lit, sky = problem.weather, problem._site.lit, problem._site.sky._asdict()
    air_c = weather["temp_air"].to_numpy()[lit]
    (light, dark, series_ohm, _, thermal_v), a_per_k = case.cell.fitted()

    def peer() -> float:
        poa = pvlib.irradiance.get_total_irradiance(
            design.tilt_deg, 180, **sky, albedo=0.2, model="haydavies"
        )["poa_global"]
        cell_c = pvlib.temperature.ross(poa, air_c, noct=case.cell.noct_c)
        circuit = pvlib.pvsystem.calcparams_desoto(
            poa, cell_c, a_per_k, thermal_v, light, dark, np.inf, series_ohm
        )
        point = pvlib.pvsystem.max_power_point(*circuit, method="newton")
        cells = design.n_series * np.floor(case.rating_w / (design.n_series * case.cell.mpp_power_w) + 1e-9)
        dc_v, dc_w = design.n_series * point["v_mp"], np.minimum(cells * point["p_mp"], case.rating_w)
        runs = dc_v >= case.inverter.mpp_min_v
        return float(_grid_power_w(case, design, dc_v[runs], dc_w[runs]).sum() * 8.76 / len(weather))

    return lambda: problem.energy_kwh(design), peer
