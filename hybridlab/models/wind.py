"""Wind speed at the hub, and a turbine's power."""

import numpy as np
from numpy.typing import ArrayLike


def speed_at_height(
    speed_m_s: ArrayLike, from_height_m: float, to_height_m: float, *, shear_exponent: float = 1 / 7
) -> np.ndarray:
    """Return the wind speed at another height, by the power law v₂ = v₁ (h₂/h₁)^α.

    Parameters
    ----------
    speed_m_s : array_like
        The measured speed v₁, in m/s.
    from_height_m, to_height_m : float
        The anemometer's height h₁ and the hub's h₂, in m above the ground.
    shear_exponent : float, default 1/7
        α. The default suits open, level land; rougher ground has more.

    Returns
    -------
    numpy.ndarray
        The speed v₂, in m/s.
    """
    return np.asarray(speed_m_s, dtype=float) * (to_height_m / from_height_m) ** shear_exponent


def turbine_power_kw(
    speed_m_s: ArrayLike, rated_kw: float, cut_in_m_s: float, rated_m_s: float, cut_out_m_s: float
) -> np.ndarray:
    """Return the power on a curve that rises in a straight line from cut-in to rated speed.

    It is flat from there to cut-out, and zero outside (Eq. 3 of doi:10.3390/engproc2023059123).

    Parameters
    ----------
    speed_m_s : array_like
        The wind speed at the hub, in m/s.
    rated_kw : float
        The turbine's rating, in kW.
    cut_in_m_s, rated_m_s, cut_out_m_s : float
        The speeds at which it starts, reaches its rating and shuts down, in m/s.

    Returns
    -------
    numpy.ndarray
        Power in kW.

    Examples
    --------
    >>> turbine_power_kw([1, 7, 15, 30], 10, cut_in_m_s=2, rated_m_s=12, cut_out_m_s=25).tolist()
    [0.0, 5.0, 10.0, 0.0]
    """
    speed = np.asarray(speed_m_s, dtype=float)
    share = np.clip((speed - cut_in_m_s) / (rated_m_s - cut_in_m_s), 0, 1)
    return np.where(speed > cut_out_m_s, 0.0, rated_kw * share)
