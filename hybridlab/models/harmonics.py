"""The spectrum and the distortion of a periodic waveform."""

import numpy as np
from numpy.typing import ArrayLike

from hybridlab._errors import InputError

__all__ = ["spectrum", "thd_pct"]


def spectrum(samples: ArrayLike, cycles: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the spectrum of a periodic waveform, by a discrete Fourier transform.

    Parameters
    ----------
    samples : array
        Evenly spaced values of a current or a voltage, in any unit.
    cycles : int
        The whole number of the fundamental's cycles that they span.

    Returns
    -------
    orders : ndarray
        Each line's frequency over the fundamental's, in steps of 1/`cycles`.
    rms : ndarray
        Its RMS value, in the unit of `samples`.
    """
    values = np.asarray(samples, dtype=float)
    if values.ndim != 1 or not 1 <= cycles < values.size / 2:
        raise InputError("samples: needs one cycle or more, and more than two samples in each")
    rms = np.abs(np.fft.rfft(values)) / values.size
    rms[1 : (values.size + 1) // 2] *= np.sqrt(2)  # all but the mean and the Nyquist line have a mirror image
    return np.arange(rms.size) / cycles, rms


def thd_pct(samples: ArrayLike, cycles: int, *, highest_order: float = 50) -> float:
    """Return the total harmonic distortion, THD = 100 % · √(Σ I_h²) / I_1.

    The sum is over all but the mean and the fundamental. IEEE 519 counts up to order 50. Lines between whole
    orders count too, since a converter with no fixed switching frequency puts some of its distortion there.

    Parameters
    ----------
    samples : array
        Evenly spaced values of a current or a voltage, in any unit.
    cycles : int
        The whole number of the fundamental's cycles that they span.
    highest_order : float, default 50
        The last harmonic that counts. Infinity takes in the switching ripple.

    Returns
    -------
    float
        In %, or NaN if there is no fundamental.

    Examples
    --------
    >>> angle = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    >>> round(thd_pct(np.sin(angle) + 0.03 * np.sin(3 * angle) + 0.04 * np.sin(5 * angle), cycles=1), 6)
    5.0
    """
    orders, rms = spectrum(samples, cycles)
    distortion = np.linalg.norm(rms[(orders > 0) & (orders != 1) & (orders <= highest_order)])
    return float(100 * distortion / rms[cycles]) if rms[cycles] > 0 else np.nan
