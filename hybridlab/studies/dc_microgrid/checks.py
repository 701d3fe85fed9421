"""The closed form of the stability limit, held against the simulation."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hybridlab.studies.dc_microgrid import _plant
from hybridlab.studies.dc_microgrid._case import Case
from hybridlab.studies.dc_microgrid._controllers import replay
from hybridlab.studies.dc_microgrid._keys import Battery, Event
from hybridlab.studies.dc_microgrid._loops import stability_limit_kw
from hybridlab.studies.dc_microgrid._simulate import Job, run_batch

__all__ = ["stability_limits"]

_TRIED = np.linspace(0.85, 1.15, 61)  # of the closed form's limit
_NUDGE = 1e-4
_FINER = 50  # a step delays the loops, and so moves the limit
_PERIODS = 100  # of the voltage loop's crossover, in each run


def _simulated_limit_kw(case: Case, near_kw: float) -> float:
    """Return the least load at which a nudge to the resting bus grows, with an ideal battery alone."""
    if not 0 < near_kw < math.inf:
        return math.nan
    volts, ample_kw = 1e3 * case.battery.power_kw / case.battery.limit_a, 3 * near_kw
    battery = Battery.model_construct(
        power_kw=ample_kw, voltage_v=volts, capacity_ah=math.inf, max_current_a=1e3 * ample_kw / volts
    )
    plant = _plant.build(case)._replace(
        battery_v=volts, min_soc=0.0, max_soc=1.0, hydro_w=1e-9, curtail_above_v=math.inf
    )
    hydro = case.hydro.replace(initial_kw=0.0)
    ideal = case.model_copy(update={"battery": battery, "hydro": hydro, "step_us": case.step_us / _FINER})
    end_s = _PERIODS * 2 * math.pi / _plant.crossover_rad_s(plant.bus_loop, volts / plant.bus_v / plant.bus_f)
    events = [
        Event.model_construct(
            load_kw=((0, kw), (end_s / 100, (1 + _NUDGE) * kw)), irradiance_w_m2=((0, 0),), end_s=end_s
        )
        for kw in near_kw * _TRIED
    ]
    every = max(1, round(end_s / (1e-6 * ideal.step_us) / 5000))
    samples = run_batch(plant, [Job(ideal, event, replay([])) for event in events], every)[1]
    quarters = [part.max(axis=0) for part in np.array_split(np.abs(samples[:, :, 0] - plant.bus_v), 4)]
    grows = (quarters[3] > np.maximum(quarters[1], 1e-6 * plant.bus_v)) | (quarters[3] > 0.01 * plant.bus_v)
    return float(near_kw * _TRIED[grows.argmax()]) if grows.any() and not grows[0] else math.nan


def stability_limits(case: Case, shares: Sequence[float] = (0.0, 0.5, 1.0)) -> pd.DataFrame:
    """Return the load at which the bus starts to oscillate, in closed form and by simulation.

    The simulation feeds loads 0.5 % apart from an ideal battery alone, nudges each, and sees whether the
    disturbance grows.

    Parameters
    ----------
    case : Case
        The plant, whose converter and bus capacitor are tested.
    shares : sequence of float
        The shares of the load that take constant power, each from 0 to 1.

    Returns
    -------
    pandas.DataFrame
        By share, ``closed_form_kw`` from `stability_limit_kw`, and ``simulated_kw``. The latter is NaN if
        it is more than 15 % away.
    """
    rows = {}
    for share in shares:
        mixed = case.replace(bus=case.bus.replace(constant_power_share=float(share)))
        limit_kw = stability_limit_kw(mixed)
        rows[share] = {"closed_form_kw": limit_kw, "simulated_kw": _simulated_limit_kw(mixed, limit_kw)}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("constant-power share")
