"""The stability of a linear feedback loop, and its gain and phase margins."""

import math

import numpy as np
import pandas as pd
import scipy  # loads scipy.signal, which is slow to import, only when it is used

__all__ = ["is_stable", "margins"]

_FREQUENCIES_RAD_S = np.logspace(-4, 8, 24_001)


def is_stable(loop: "scipy.signal.TransferFunction") -> bool:
    """Say whether a loop is stable under unity negative feedback.

    Parameters
    ----------
    loop : scipy.signal.TransferFunction
        The open loop L(s).

    Returns
    -------
    bool
        Whether every root of 1 + L(s) lies in the left half-plane.
    """
    return closes_stably(loop.num, loop.den)


def closes_stably(numerator: np.ndarray, denominator: np.ndarray) -> bool:
    """As `is_stable`, from the polynomials, so that checking a case need not import scipy.signal."""
    return bool((np.roots(np.polyadd(denominator, numerator)).real < 0).all())


def margins(loop: "scipy.signal.TransferFunction") -> pd.Series:
    """Return a loop's gain and phase margins, from its Bode plot between 1e-4 and 1e8 rad/s.

    Parameters
    ----------
    loop : scipy.signal.TransferFunction
        The loop, in continuous time.

    Returns
    -------
    pandas.Series
        ``gain_margin_db`` at ``phase_crossover_rad_s``, where the phase first falls through −180°, and
        ``phase_margin_deg`` at ``gain_crossover_rad_s``, where the gain last falls through 0 dB. A margin
        is infinite, and its frequency NaN, where there is no such crossing.

    Examples
    --------
    >>> from scipy import signal
    >>> found = margins(signal.TransferFunction([4], [1, 3, 3, 1]))  # 4/(1 + s)³
    >>> print(f"{found['gain_margin_db']:.2f} dB at {found['phase_crossover_rad_s']:.3f} rad/s")
    6.02 dB at 1.732 rad/s
    """
    _, gain_db, phase_deg = loop.bode(_FREQUENCIES_RAD_S)

    def at_fall(curve: np.ndarray, other: np.ndarray, which: int) -> tuple[float, float]:
        falls = np.flatnonzero((curve[:-1] > 0) & (curve[1:] <= 0))
        if not falls.size:
            return math.inf, math.nan
        pair = [falls[which] + 1, falls[which]]
        return np.interp(0, curve[pair], other[pair]), np.interp(0, curve[pair], _FREQUENCIES_RAD_S[pair])

    # Unstable poles lead the phase up, so that it may reach the crossover a whole turn too high.
    at_crossover_deg = at_fall(gain_db, phase_deg, -1)[0]
    if 0 < at_crossover_deg < math.inf:
        phase_deg = phase_deg - 360 * math.ceil(at_crossover_deg / 360)
    gain_margin = at_fall(phase_deg + 180, -gain_db, 0)
    if math.isinf(gain_margin[0]) and len(loop.num) == len(loop.den) and loop.num[0] < 0:
        gain_margin = -gain_db[-1], math.inf  # a right-half-plane zero takes the phase there in the limit
    return pd.Series(
        [*gain_margin, *at_fall(gain_db, phase_deg + 180, -1)],
        index=["gain_margin_db", "phase_crossover_rad_s", "phase_margin_deg", "gain_crossover_rad_s"],
    )
