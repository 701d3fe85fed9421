"""A PV array's power from its rating: in proportion to the light, less a share for each kelvin of warmth."""

import numpy as np

from hybridlab.models.solar import Values

__all__ = ["power_kw"]

_STC_W_M2, _STC_C = 1000.0, 25.0


def power_kw(poa_w_m2: Values, cell_c: Values, rated_kw: float, power_loss_pct_per_k: float) -> Values:
    """Return the DC power of an array that is held at its maximum power point.

    P = P_rated · G / (1000 W/m²) · (1 − γ · (T_cell − 25 °C)), and never below zero. This is the DC model of
    PVWatts, as in `pvlib.pvsystem.pvwatts_dc`, with the sign of γ turned.

    Parameters
    ----------
    poa_w_m2 : float, array or Series
        Irradiance G on the array's plane, in W/m².
    cell_c : float, array or Series
        Cell temperature, in °C.
    rated_kw : float
        Power at 1000 W/m² and 25 °C, in kW.
    power_loss_pct_per_k : float
        The loss γ for each kelvin above 25 °C, in % and positive. It is about 0.4 for silicon.

    Returns
    -------
    float, array or Series
        Power in kW.

    Examples
    --------
    >>> float(power_kw(500.0, 50.0, rated_kw=10, power_loss_pct_per_k=0.4))
    4.5
    """
    power = rated_kw * poa_w_m2 / _STC_W_M2 * (1 - power_loss_pct_per_k / 100 * (cell_c - _STC_C))
    return np.maximum(power, 0.0)
