"""Designs found without a swarm: the co-design, and the array and the inverter each on its own."""

import contextlib
import time
import warnings
from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy import optimize

from hybridlab._errors import InputError, suggest
from hybridlab.studies.pv_codesign import _filter_search, _inverter, _year
from hybridlab.studies.pv_codesign._problem import Design, Problem
from hybridlab.studies.pv_codesign._site import HOURS_PER_YEAR

# Shares of the rating and their weights.
_LOADS = {
    "rated": ([1.0], [1.0]),
    "european": ([0.05, 0.1, 0.2, 0.3, 0.5, 1.0], [0.03, 0.06, 0.13, 0.1, 0.48, 0.2]),
}


def _roughness(problem: Problem) -> float:
    """Return an allowance for the share of the energy that a coarse grid of tilts misses.

    Hours leave the voltage window one by one as the tilt changes, so the energy is a sawtooth on a smooth
    hill. This is about six teeth.
    """
    return 0.003 * max(1.0, HOURS_PER_YEAR / len(problem.weather))


def _coarse_tilts(year: _year.Year, n_series: float, top_v: float) -> np.ndarray:
    """Return every second degree at which the string stays under `top_v`, and where it just does."""

    def over_v(tilt_deg: float) -> float:
        return _year.peak_v(year, tilt_deg, n_series) - top_v * (1 - 1e-9)

    grid = _year.TILTS_DEG
    under = np.array([over_v(tilt) <= 0 for tilt in grid])
    edges = [optimize.brentq(over_v, grid[k], grid[k + 1]) for k in np.flatnonzero(np.diff(under))]
    return np.append(grid[under], edges)


def _best_tilt(kwh: Callable[[float], float], tilts: np.ndarray, roughness: float) -> float:
    """Scan the coarse `tilts`, then every 0.02° wherever the peak could be, then close in on it."""
    step = _year.TILT_STEP_DEG
    for finer, within in ((0.02, roughness), (2e-3, 1e-5), (2e-4, 0.0)):
        values = np.array([kwh(tilt) for tilt in tilts])
        top = np.argsort(-values, kind="stable")[:50]
        near = tilts[top[values[top] >= values.max() - within * abs(values.max())]]
        offsets = np.arange(-round(step / finer), round(step / finer) + 1)
        tilts = np.unique(np.clip((np.round(near / finer)[:, None] + offsets) * finer, 0, 90))
        step = finer
    return float(max(tilts, key=kwh))


def best_filter(problem: Problem, tilt_deg: float, n_series: float, starts: list[np.ndarray]) -> np.ndarray:
    """Return the switching frequency and filter that deliver the most from this array."""
    year, inverter = problem._year, problem._inverter
    input_kwh = max(year.kwh_per_w * _year.dc_input(year, inverter, tilt_deg, n_series)[1].sum(), 1e-9)

    def percent(y: np.ndarray) -> float:
        return -100 * _year.objective(np.array([tilt_deg, n_series, *y]), year, inverter) / input_kwh

    peak_v = _year.peak_v(year, tilt_deg, n_series)
    return _filter_search.best(percent, inverter, peak_v, starts)


def _kwh_by_tilt(problem: Problem, n_series: float, y: np.ndarray, top_v: float) -> Callable[[float], float]:
    x = np.array([0.0, n_series, *y])

    def kwh(tilt_deg: float) -> float:
        x[0] = tilt_deg
        if _year.peak_v(problem._year, tilt_deg, n_series) > top_v:
            return -1.0
        return -_year.objective(x, problem._year, problem._inverter)

    return kwh


def search(problem: Problem, *, time_limit_s: float = 60.0) -> Design:
    """Find the array and inverter that together deliver the most energy, with no random numbers.

    String lengths are taken in order of their DC energy, until that is below the best energy into the
    grid so far. Each gets the best tilt on a grid and the best filter by sequential quadratic
    programming. Those that come near the best get a fine scan of tilts and several starts for the filter.
    This is thorough, but it is not a proof.

    Parameters
    ----------
    problem : Problem
        The case at one site.
    time_limit_s : float, default 60
        After this many seconds, return the best so far and warn of how much the other lengths could add.

    Returns
    -------
    Design
        It meets every limit that the case gives.

    Warns
    -----
    UserWarning
        If the case has no ``inverter.max_dc_v`` and the open-circuit voltage passes the top of the window.

    Examples
    --------
    >>> from hybridlab.studies import pv_codesign as study
    >>> problem = study.Problem(study.Case.load())
    >>> best = study.search(problem)
    >>> best.n_series, problem.n_parallel(best), round(best.tilt_deg)
    (960, 3, 27)
    """
    if not time_limit_s > 0:
        raise InputError(f"time_limit_s: must be above 0, not {time_limit_s!r}")
    design = best_design(problem, time_limit_s)
    cold_v, given = problem.open_circuit_v(design), problem.case.inverter
    if given.max_dc_v is None and cold_v > given.mpp_max_v:
        warnings.warn(
            f"{problem.name}: the string reaches {cold_v:,.0f} V open circuit in the coldest hour, which may "
            "destroy the inverter; give inverter.max_dc_v",
            stacklevel=2,
        )
    return design


def best_design(problem: Problem, time_limit_s: float = 60.0) -> Design:
    """Do the work of `search`, for designs that are compared and not recommended."""
    deadline = time.monotonic() + time_limit_s
    year, inverter, roughness = problem._year, problem._inverter, _roughness(problem)
    ceilings, y = problem._dc_ceilings_kwh, problem._safest_filter
    top_v = _filter_search.highest_v(inverter)
    best_kwh, best_x = 0.0, None
    for n_series in sorted(ceilings, key=lambda n: -ceilings[n]):
        ceiling_kwh = ceilings[n_series] * (1 + roughness)
        if ceiling_kwh <= best_kwh:
            break
        if best_x is not None and time.monotonic() > deadline:
            warnings.warn(
                f"{problem.name}: the search stopped at its time limit of {time_limit_s:g} s; a string "
                f"length not yet tried could give up to {100 * (ceiling_kwh / best_kwh - 1):.2g} % more",
                stacklevel=3,
            )
            break
        if not (tilts := _coarse_tilts(year, n_series, top_v)).size:
            continue
        with contextlib.suppress(InputError):  # so near `top_v` that the solver finds no filter
            tilt_deg = max(tilts, key=_kwh_by_tilt(problem, n_series, y, top_v))
            y = best_filter(problem, tilt_deg, n_series, [y])
            kwh = _kwh_by_tilt(problem, n_series, y, top_v)
            if kwh(tilt_deg) * (1 + roughness) > best_kwh:
                tilt_deg = _best_tilt(kwh, tilts, roughness)
                y = best_filter(problem, tilt_deg, n_series, [y, *_filter_search.STARTS])
                x = np.array([tilt_deg, n_series, *y])
                if (found_kwh := -_year.objective(x, year, inverter)) > best_kwh:
                    best_kwh, best_x = found_kwh, x
    if best_x is None:
        raise InputError(
            f"{problem.name}: no string that stays under inverter.mpp_max_v (Eq. 3) and has a feasible "
            "filter (Eqs. 11–17) ever covers the inverter's losses above inverter.mpp_min_v (Eq. 6)"
        )
    return problem.design(best_x)


def separate(problem: Problem, *, efficiency: Literal["rated", "european"] = "rated") -> Design:
    """Design the array and the inverter each without regard to the other.

    The tilt collects the most irradiation (Eq. 18), and the string gives the most DC energy at that tilt.
    The inverter has the best efficiency at the top of its voltage window.

    Parameters
    ----------
    problem : Problem
        The case at one site.
    efficiency : {"rated", "european"}, default "rated"
        Whether that efficiency is at rated power (Eq. 19), or the European mean over six loads.

    Returns
    -------
    Design
    """
    if efficiency not in _LOADS:
        raise InputError(f"efficiency: unknown name {efficiency!r}; {suggest(efficiency, _LOADS)}")
    inverter = problem._inverter
    tilt_deg = optimize.minimize_scalar(
        lambda tilt: -problem._conditions(tilt)[0].sum(), bounds=(0, 90), options={"xatol": 1e-4}
    ).x
    dc_kwh = _year.dc_kwh(problem._year, inverter, tilt_deg, problem._series)
    n_series = problem._series[dc_kwh.argmax()]
    if dc_kwh.max() <= 0:
        raise InputError(f"no string fits the voltage window (Eqs. 3, 6) at a tilt of {tilt_deg:.1f}°")
    shares, weights = map(np.array, _LOADS[efficiency])
    dc_v, dc_w = np.full(shares.size, inverter.mpp_max_v), inverter.rating_w * shares

    def percent(y: np.ndarray) -> float:
        grid_w = _inverter.grid_power_w(inverter, *_inverter.decode(y, inverter), dc_v, dc_w)
        return float(100 * weights @ (grid_w / dc_w))

    y = _filter_search.best(percent, inverter, inverter.mpp_max_v, _filter_search.STARTS)
    return problem.design(np.array([tilt_deg, n_series, *y]))
