"""The study's fast models, held against slower ones that share none of their formulas."""

import math

import numpy as np
import pandas as pd

from hybridlab.models import bridge, lcl, pv_cell
from hybridlab.studies.pv_codesign._case import Case
from hybridlab.studies.pv_codesign._inverter import limits
from hybridlab.studies.pv_codesign._keys import build_inverter
from hybridlab.studies.pv_codesign._problem import Design

__all__ = ["cell_error_pct", "datasheet", "ripple_pct", "switched_run"]

_STEPS_PER_PERIOD = 200


def _by_pvlib(cell: pv_cell.Cell, irradiance_w_m2: np.ndarray, temp_cell_c: np.ndarray) -> pd.DataFrame:
    import pvlib  # slow to import

    light, dark, series, shunt, thermal = cell.stc
    shunt_ohm = 1 / shunt if shunt else math.inf
    circuit = pvlib.pvsystem.calcparams_desoto(
        irradiance_w_m2, temp_cell_c, cell.photocurrent_a_per_k, thermal, light, dark, shunt_ohm, series
    )
    return pd.DataFrame(pvlib.pvsystem.singlediode(*circuit, method="newton"))


def datasheet(case: Case) -> pd.DataFrame:
    """Return the case's datasheet beside what pvlib's `singlediode` makes of the fitted cell.

    Parameters
    ----------
    case : Case
        The system.

    Returns
    -------
    pandas.DataFrame
        A row for each quantity: ``given``, ``fitted cell`` and ``unit``.
    """
    given = case.cell
    at = _by_pvlib(given.fitted(), np.full(3, 1000.0), np.array([25.0, 24.5, 25.5]))
    stc, per_k = at.iloc[0], at.iloc[2] - at.iloc[1]
    rows = {
        "Maximum power": (given.mpp_power_w, stc["p_mp"], "W"),
        "Voltage at maximum power": (given.mpp_v or math.nan, stc["v_mp"], "V"),
        "Open-circuit voltage": (given.open_circuit_v, stc["v_oc"], "V"),
        "Short-circuit current": (given.short_circuit_a, stc["i_sc"], "A"),
        "Open-circuit voltage with temperature": (given.open_circuit_v_per_k, per_k["v_oc"], "V/K"),
        "Short-circuit current with temperature": (given.short_circuit_a_per_k, per_k["i_sc"], "A/K"),
        "Nominal operating cell temperature": (given.noct_c, math.nan, "°C"),
    }
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["given", "fitted cell", "unit"])
    return table.rename_axis("quantity")


def cell_error_pct(case: Case) -> float:
    """Return the most by which the MPP's power or voltage is off pvlib's, at 50–1,200 W/m² and −10–75 °C.

    Parameters
    ----------
    case : Case
        The system.

    Returns
    -------
    float
        The error in per cent.
    """
    cell = case.cell.fitted()
    irradiance, temperature = (
        a.ravel() for a in np.meshgrid(np.linspace(50, 1200, 24), np.arange(-10, 76.0))
    )
    ours = np.column_stack(pv_cell.maximum_power_points(cell, irradiance, temperature))
    theirs = _by_pvlib(cell, irradiance, temperature)[["v_mp", "p_mp"]].to_numpy()
    return float(100 * np.abs(ours / theirs - 1).max())


def switched_run(case: Case, design: Design, dc_v: float) -> pd.DataFrame:
    """Return one grid cycle of the switched bridge and its filter at rated power, by time in ms.

    The columns are the currents in L and Lg, and the ripple of each: all but its fundamental.

    Parameters
    ----------
    case : Case
        The system.
    design : Design
        The design.
    dc_v : float
        The DC voltage in V.

    Returns
    -------
    pandas.DataFrame
        ``bridge_a``, ``grid_a``, ``bridge_ripple_a`` and ``grid_ripple_a``, in A.
    """
    omega, peak_v = 2 * math.pi * case.grid.frequency_hz, math.sqrt(2) * case.grid.voltage_v
    step_s = 1 / (design.switching_hz * _STEPS_PER_PERIOD)
    steps = round(1 / (case.grid.frequency_hz * step_s))
    angle = omega * step_s * (np.arange(steps + steps // 2) + 0.5)  # half a cycle to settle
    grid_v = peak_v * np.sin(angle)
    drop_v = omega * (design.bridge_h + design.grid_h) * 2 * case.rating_w / peak_v * np.cos(angle)
    bridge_v = bridge.pwm_voltage(grid_v + drop_v, dc_v, _STEPS_PER_PERIOD)
    amps = np.column_stack(lcl.currents(design.filter, bridge_v, grid_v, step_s))[-steps:]
    fundamental = np.column_stack([np.sin(angle), np.cos(angle), np.ones(angle.size)])[-steps:]
    ripple = amps - fundamental @ np.linalg.lstsq(fundamental, amps)[0]
    return pd.DataFrame(
        np.hstack([amps, ripple]),
        index=pd.Index(1e3 * step_s * np.arange(steps), name="time_ms"),
        columns=["bridge_a", "grid_a", "bridge_ripple_a", "grid_ripple_a"],
    )


def ripple_pct(case: Case, design: Design, dc_v: float) -> pd.Series:
    """Return the RMS ripple as a percentage of the rated current, by Eqs. 11–12 and from a switched run.

    Parameters
    ----------
    case : Case
        The system.
    design : Design
        The design.
    dc_v : float
        The DC voltage in V.

    Returns
    -------
    pandas.Series
        Four values: at the bridge and at the grid, each by formula and switched.
    """
    quantities, _ = limits(build_inverter(case), float(design.switching_hz), design.filter, float(dc_v))
    grid, at_bridge = quantities[:2]
    switched = (switched_run(case, design, dc_v) ** 2).mean() ** 0.5 * case.grid.voltage_v / case.rating_w
    return 100 * pd.Series(
        {
            "bridge, formula": at_bridge,
            "bridge, switched": switched["bridge_ripple_a"],
            "grid, formula": grid,
            "grid, switched": switched["grid_ripple_a"],
        }
    )
