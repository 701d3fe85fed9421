"""Experiments on the DC link: load steps (Fig. 2) and a step of sunlight (Fig. 3)."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybridlab._errors import InputError, suggest
from hybridlab.models import harmonics, pv_cell
from hybridlab.models.control import tune_pi
from hybridlab.models.converter import Converter
from hybridlab.studies.hybrid_microgrid import _link_kernel as circuit
from hybridlab.studies.hybrid_microgrid._case import Case
from hybridlab.studies.hybrid_microgrid._link_control import STEPS_PER_SAMPLE, Link

MODES = ("sufficient", "insufficient", "battery full", "battery empty")
STEP_TIMES_S = (0.5, 1.5, 2.5)  # the DC load rises, the AC load rises, both fall back
SUN_STEP_S = 0.5
THD_CYCLES = 10

_SETTLE_S, _END_S = 2.0, 3.5
_FULL_SUN_W_M2, _CELL_C = 1000.0, 25.0
_VOLTAGE_LOOP_RAD_S = 100.0  # the moving average's delay allows little more
_CURRENT_LOOP_RAD_S = 3000.0
_PV_HOLD_S = 0.01  # the array's capacitor holds its full current for this long
_TRANSIENT_S = 0.03
_IDLE_GRID = 0.05  # of the array's power; below it, there is hardly a fundamental to compare a harmonic with


class Response(NamedTuple):
    """One run of the DC link, indexed by seconds.

    Attributes
    ----------
    signals : DataFrame
        Twenty means in each AC cycle of the powers in W, the bus voltage, the charge and the stored energy.
    waves : DataFrame
        The grid's and the AC load's current in A, and the AC voltage, at every step of the last cycles.
    steps_per_cycle : int
        The rows of `waves` in one cycle.
    """

    signals: pd.DataFrame
    waves: pd.DataFrame
    steps_per_cycle: int


def _link(case: Case, connection: str, supercapacitor: bool) -> Link:
    link = case.dc_link
    rows = circuit.ROWS_PER_CYCLE
    steps = STEPS_PER_SAMPLE * rows * round(1000 * link.sampling_khz / link.ac_hz / rows)
    bus_f, inductance_h = link.bus_capacitance_mf / 1e3, link.converter_inductance_mh / 1e3
    return Link(
        connected=connection == "grid",
        bus_v=float(link.bus_v),
        bus_f=bus_f,
        voltage_loop=tune_pi(1 / bus_f, _VOLTAGE_LOOP_RAD_S, phase_margin_deg=75),
        converter=Converter(
            inductance_h, tune_pi(link.bus_v / inductance_h, _CURRENT_LOOP_RAD_S, phase_margin_deg=75)
        ),
        pv_f=_PV_HOLD_S * 1000 * link.pv_kw / (link.modules_in_series * link.module.mpp_v) ** 2,
        battery_v=float(link.battery_v),
        battery_j=3.6e6 * link.battery_kwh,
        battery_w=1e3 * link.battery_max_kw,
        soc_min=float(case.battery.soc_min),
        soc_max=float(case.battery.soc_max),
        supercapacitor_v=float(link.supercapacitor_v),
        supercapacitor_f=float(link.supercapacitor_f * supercapacitor),
        rated_w=1e3 * link.pv_kw,
        split_s=1 / link.split_rad_s,
        ac_peak_v=math.sqrt(2) * link.ac_v,
        filter_h=link.filter_inductance_mh / 1e3,
        filter_f=link.filter_capacitance_uf / 1e6,
        third_harmonic=float(link.ac_load_third_harmonic),
        steps_per_cycle=steps,
        step_s=1 / (link.ac_hz * steps),
    )


def _cycle_times_s(case: Case, end_s: float) -> np.ndarray:
    hz = case.dc_link.ac_hz
    return np.arange(-round(_SETTLE_S * hz), round(end_s * hz)) / hz


def _respond(
    case: Case,
    link: Link,
    soc: float,
    times_s: np.ndarray,
    loads_kw: tuple[np.ndarray, np.ndarray],
    suns: np.ndarray,
    wave_cycles: int,
) -> Response:
    array = case.dc_link.module.cell(case.dc_link.modules_in_series, case.dc_link.strings)
    diodes = {sun: pv_cell.at_conditions(array, _FULL_SUN_W_M2 * sun, _CELL_C) for sun in set(suns)}
    points = {sun: (*pv_cell.maximum_power_point(diode), *diode) for sun, diode in diodes.items()}
    cycles = np.column_stack([1e3 * loads_kw[0], 1e3 * loads_kw[1], [points[sun] for sun in suns]])
    rows, waves = circuit.integrate(link, float(soc), cycles, wave_cycles)
    if not np.isfinite(rows).all():
        raise InputError("dc_link: the simulation diverged; check the units of its capacitors and inductors")
    row_s = link.step_s * link.steps_per_cycle / circuit.ROWS_PER_CYCLE
    signals = pd.DataFrame(rows, times_s[0] + row_s * (np.arange(len(rows)) + 0.5), circuit.SIGNALS)
    wave_times_s = times_s[-wave_cycles] + link.step_s * np.arange(len(waves))
    return Response(signals.loc[0.0:], pd.DataFrame(waves, wave_times_s, circuit.WAVES), link.steps_per_cycle)


def load_steps(case: Case, connection: str, mode: str, *, supercapacitor: bool = True) -> Response:
    """Step the DC load up, then the AC load, then both down, as in the paper's Fig. 2.

    Parameters
    ----------
    case : Case
        Its `dc_link` is simulated.
    connection : {"grid", "isolated"}
        Whether the inverter has a grid to trade with.
    mode : {"sufficient", "insufficient", "battery full", "battery empty"}
        The first has full sun, and the second enough for a quarter of the load; in both the battery is
        two thirds up its range. The last two have the same two skies.
    supercapacitor : bool, default True
        Without it, the battery takes the transient as well.

    Returns
    -------
    Response
        Over 3.5 s, with the steps at 0.5, 1.5 and 2.5 s.
    """
    for name, value, known in (("connection", connection, ("grid", "isolated")), ("mode", mode, MODES)):
        if value not in known:
            raise InputError(f"{name}: unknown value {value!r}; {suggest(value, known)}")
    link, low, high = case.dc_link, case.battery.soc_min, case.battery.soc_max
    dim, between = (link.dc_load_kw + link.ac_load_kw) / 4 / link.pv_kw, (low + 2 * high) / 3
    starts = (1.0, between), (dim, between), (1.0, high), (dim, low)
    sun, soc = starts[MODES.index(mode)]
    times_s = _cycle_times_s(case, _END_S)
    dc_up, ac_up, down = (link.load_step_kw * (times_s >= time_s) for time_s in STEP_TIMES_S)
    loads_kw = link.dc_load_kw + dc_up - down, link.ac_load_kw + ac_up - down
    suns = np.full(len(times_s), sun)
    return _respond(case, _link(case, connection, supercapacitor), soc, times_s, loads_kw, suns, THD_CYCLES)


def sun_step(case: Case) -> Response:
    """Export the surplus with a full battery, and let a cloud halve it, as in the paper's Fig. 3.

    Parameters
    ----------
    case : Case
        Its `dc_link` is simulated.

    Returns
    -------
    Response
        Over 2 s, with the cloud at 0.5 s.
    """
    link, times_s = case.dc_link, _cycle_times_s(case, 2.0)
    cloud = (1 + (link.dc_load_kw + link.ac_load_kw) / link.pv_kw) / 2
    loads_kw = np.full(len(times_s), link.dc_load_kw), np.full(len(times_s), link.ac_load_kw)
    suns, shown = np.where(times_s < SUN_STEP_S, 1.0, cloud), int((times_s >= 0).sum())
    return _respond(case, _link(case, "grid", True), case.battery.soc_max, times_s, loads_kw, suns, shown)


def step_scores(case: Case, response: Response) -> pd.Series:
    """Score a run of `load_steps`.

    Parameters
    ----------
    case : Case
        Its `dc_link` gives the rated values.
    response : Response
        From `load_steps`.

    Returns
    -------
    Series
        The bus voltage's largest deviation; the steepest slope of the battery's current; the
        supercapacitor's share of what the storage does in the first 30 ms after each step; the AC
        voltage and its total harmonic distortion (THD); the energy that is not accounted for, as a share
        of the load's; and the grid current's THD at the end, which is NaN if the grid carries less than
        5 % of the array's power.
    """
    signals, link = response.signals, case.dc_link
    row_s = signals.index[1] - signals.index[0]
    storage = signals[["battery_w", "supercapacitor_w"]]
    changes = [storage.loc[t : t + _TRANSIENT_S] - storage.loc[:t].iloc[-1] for t in STEP_TIMES_S]
    moved = pd.concat(changes).abs().sum()
    given_w = signals[["pv_w", "battery_w", "supercapacitor_w", "grid_w"]].sum(axis="columns").to_numpy()
    taken_w = (signals["dc_load_w"] + signals["ac_load_w"]).to_numpy()
    lost_j = np.trapezoid(given_w - taken_w, dx=row_s) - np.diff(signals["stored_j"].iloc[[0, -1]])[0]
    voltage, grid_a = response.waves["ac_v"], response.waves["grid_a"]
    grid_w = link.ac_v * harmonics.spectrum(grid_a, THD_CYCLES)[1][THD_CYCLES]
    trades = grid_w > _IDLE_GRID * 1000 * link.pv_kw
    return pd.Series(
        {
            "bus_deviation_pct": 100 * (signals["bus_v"] / link.bus_v - 1).abs().max(),
            "battery_slew_a_per_s": signals["battery_w"].diff().abs().max() / link.battery_v / row_s,
            "supercapacitor_share_pct": 100 * moved["supercapacitor_w"] / max(moved.sum(), 1e-12),
            "ac_rms_v": math.sqrt((voltage**2).mean()),
            "ac_voltage_thd_pct": harmonics.thd_pct(voltage, THD_CYCLES),
            "energy_balance_error": abs(lost_j) / (taken_w.sum() * row_s),
            "grid_current_thd_pct": harmonics.thd_pct(grid_a, THD_CYCLES) if trades else np.nan,
        }
    )


def steady_waves(response: Response) -> dict[str, pd.DataFrame]:
    """Return the last ten cycles of `sun_step` before its cloud, and the last ten of all."""
    waves, size = response.waves, THD_CYCLES * response.steps_per_cycle
    return {"full sun": waves.loc[:SUN_STEP_S].iloc[-size:], "cloud": waves.iloc[-size:]}


def distortion(response: Response) -> pd.DataFrame:
    """Measure the distortion of the grid current.

    Parameters
    ----------
    response : Response
        From `sun_step`.

    Returns
    -------
    DataFrame
        Before and after the cloud: the fundamental in A (RMS), the total harmonic distortion in % up to
        order 50 and with the switching ripple, and that of the AC load's own current.
    """
    return pd.DataFrame(
        {
            name: {
                "fundamental_a": harmonics.spectrum(waves["grid_a"], THD_CYCLES)[1][THD_CYCLES],
                "thd_pct": harmonics.thd_pct(waves["grid_a"], THD_CYCLES),
                "with_ripple_pct": harmonics.thd_pct(waves["grid_a"], THD_CYCLES, highest_order=math.inf),
                "load_thd_pct": harmonics.thd_pct(waves["ac_load_a"], THD_CYCLES),
            }
            for name, waves in steady_waves(response).items()
        }
    ).T
