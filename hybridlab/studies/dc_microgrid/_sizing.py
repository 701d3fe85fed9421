"""The smallest battery that keeps the bus inside each band."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import count

import numpy as np
import pandas as pd

from hybridlab._progress import progress
from hybridlab.studies.dc_microgrid._case import Case
from hybridlab.studies.dc_microgrid._events import run_index
from hybridlab.studies.dc_microgrid._kernel import BANDS_PCT, SIGNALS
from hybridlab.studies.dc_microgrid._keys import Event
from hybridlab.studies.dc_microgrid._simulate import Controller, Job, batches, inside

_BANDS = np.array(BANDS_PCT) / 100
_SAMPLES = 800
_GUIDED_ROUNDS = 5  # for each band; plain bisection then ends the search whatever the guesses are worth


def _balancing_kw(case: Case, samples: np.ndarray) -> np.ndarray:
    """Guess each run's battery for each band: the power that would have put the bus on the band's edge."""
    trace = {name: samples[..., n, None] for n, name in enumerate(SIGNALS)}
    resistive_kw = (1 - case.bus.constant_power_share) * trace["load_kw"]
    squared = (trace["voltage_v"] / case.bus.voltage_v) ** 2
    discharge_kw = trace["battery_kw"] + resistive_kw * ((1 - _BANDS) ** 2 - squared)
    charge_kw = resistive_kw * (squared - (1 + _BANDS) ** 2) - trace["battery_kw"]
    if case.pv.curtail_above_v:
        charge_kw -= trace["pv_kw"] * (case.pv.curtail_above_v < case.bus.voltage_v * (1 + _BANDS))
    return np.asarray(np.maximum(discharge_kw, charge_kw).max(axis=0))


def _held(case: Case, scores: pd.DataFrame) -> np.ndarray:
    """Say, for each run and band, whether the bus stayed inside from time zero to the end."""
    lowest_v = np.minimum(scores["min_voltage_v"].to_numpy(), scores["min_voltage_before_v"].to_numpy())
    highest_v = np.maximum(scores["max_voltage_v"].to_numpy(), scores["max_voltage_before_v"].to_numpy())
    return inside(case.bus.voltage_v, lowest_v[:, None], highest_v[:, None], _BANDS)


def smallest_battery(
    case: Case, controllers: Mapping[str, Controller], events: Sequence[Event]
) -> pd.DataFrame:
    """Find the battery that each controller needs to keep the bus inside ±5 % and ±15 % in each event.

    The bus must stay inside from time zero, so also before the controller takes over at `start_s`. A
    larger battery is more of the same cells behind the same converter. The size found holds the band
    while one unit less does not; the unit is a power of ten near 1 % of the plant.

    Parameters
    ----------
    case : Case
        The plant.
    controllers : mapping of str to controller
        The controllers by name, as `simulate` takes them.
    events : sequence of Event
        The events, each with a name of its own.

    Returns
    -------
    pandas.DataFrame
        A row for each controller and event. ``within_5pct_kw`` and ``within_15pct_kw`` are the battery's
        power in kW. They are infinite if even a battery as large as the sources or the peak load fails.
        ``energy_balance_error`` is the worst of the runs that the search took.

    Examples
    --------
    A 50 kW resistor takes 45.1 kW at 95 % of its voltage, and the hydro plant is left at 10 kW.

    >>> from hybridlab.studies import dc_microgrid as study
    >>> event = study.Event(load_kw=[(0, 10), (1, 30), (2, 50)], irradiance_w_m2=[(0, 0)], end_s=4)
    >>> sizes = study.smallest_battery(study.Case.load(), {"idle": study.replay([])}, [event])
    >>> sizes["within_5pct_kw"].tolist()
    [36.0]
    """
    index = run_index(controllers, events)
    pairs = [(event, controller) for controller in controllers.values() for event in events]
    peak_kw = max(case.hydro.power_kw + case.pv.power_kw, *(kw for e in events for _, kw in e.load_kw))
    unit_kw = 10.0 ** round(math.log10(peak_kw / 100))
    too_many = math.ceil(peak_kw / unit_kw) + 1

    @cache
    def resized(units: int) -> Case:
        return case.replace(battery=case.battery.resized(units * unit_kw))

    # By run and band, in units: the largest size known to fail, and the smallest known to hold.
    shape = (len(pairs), len(_BANDS))
    fails, holds, rounds = np.zeros(shape, int), np.full(shape, too_many), np.zeros(shape, int)
    guess_kw, error = np.full(shape, float(case.battery.power_kw)), np.zeros(len(pairs))
    for _ in progress(count(), "Sizing the battery", delay_s=1):
        if not (is_open := holds - fails > 1).any():
            break
        open_rows = np.flatnonzero(is_open.any(axis=1))
        bands = is_open[open_rows].argmax(axis=1)
        searched = open_rows, bands
        rounds[searched] += 1
        low, high = fails[searched], holds[searched]
        guided = np.clip(np.ceil(guess_kw[searched] / unit_kw), low + 1, high - 1).astype(int)
        tried = np.where(rounds[searched] <= _GUIDED_ROUNDS, guided, (low + high) // 2)
        # Just below a size that holds, a failure ends the search, so the rest of that run is not needed.
        stop_at = np.where(tried == high - 1, _BANDS[bands], math.inf)
        jobs = [
            Job(resized(size), *pairs[row], band)
            for row, size, band in zip(open_rows, tried.tolist(), stop_at, strict=True)
        ]
        for scores, samples in batches(case, jobs, _SAMPLES):
            done, held = scores.index, _held(case, scores)
            rows, sizes = open_rows[done], tried[done, None]
            whole = np.isinf(stop_at[done]) | held[np.arange(len(done)), bands[done]]
            # Each run narrows the bracket of every band that it falls in.
            narrows = (fails[rows] < sizes) & (sizes < holds[rows])
            holds[rows] = np.where(narrows & held & whole[:, None], sizes, holds[rows])
            fails[rows] = np.where(narrows & ~held, sizes, fails[rows])
            guess_kw[rows[whole]] = _balancing_kw(case, samples)[whole]
            error[rows] = np.maximum(error[rows], scores["energy_balance_error"])
    needed_kw = np.where(holds < too_many, (holds * unit_kw).round(9), math.inf)
    table = pd.DataFrame(needed_kw, index=index, columns=[f"within_{pct}pct_kw" for pct in BANDS_PCT])
    return table.assign(energy_balance_error=error)
