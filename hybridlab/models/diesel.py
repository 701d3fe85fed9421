"""A diesel generator's fuel use."""

import numpy as np
from numpy.typing import ArrayLike


def fuel_l_per_h(
    power_kw: ArrayLike, running: ArrayLike, rated_kw: float, idle_l_per_kwh: float, slope_l_per_kwh: float
) -> np.ndarray:
    """Return a generator's fuel use on a straight fuel curve.

    It is a·P_rated + b·P while the engine runs, and zero while it stands.

    Parameters
    ----------
    power_kw : array_like
        The output P, in kW.
    running : array_like of bool
        Whether the engine runs. It may run with no output.
    rated_kw : float
        The rating P_rated, in kW.
    idle_l_per_kwh : float
        a, in litres an hour for each kW of rating.
    slope_l_per_kwh : float
        b, in litres for each kWh of output.

    Returns
    -------
    numpy.ndarray
        Fuel in litres an hour.

    Examples
    --------
    >>> fuel_l_per_h([0, 0, 4], [False, True, True], 4, 0.08, 0.25).tolist()
    [0.0, 0.32, 1.32]
    """
    return np.where(running, idle_l_per_kwh * rated_kw + slope_l_per_kwh * np.asarray(power_kw), 0.0)
