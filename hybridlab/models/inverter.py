"""An inverter's DC power, from a table of efficiency against load or from the Sandia model."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hybridlab._jit import kernel

__all__ = ["input_power", "sandia_input_power"]


@kernel
def input_power(output_kw: float, table_kw: NDArray[np.float64], efficiency: NDArray[np.float64]) -> float:
    """Return the DC power that a running inverter draws, from its table of efficiency.

    Parameters
    ----------
    output_kw : float
        The AC output u, from zero to the last of `table_kw`. [kW]
    table_kw : numpy.ndarray
        The outputs at which the efficiency is known. They rise, and the first is above zero. [kW]
    efficiency : numpy.ndarray
        The efficiency η at each of them. [fraction]

    Returns
    -------
    float
        The draw u / η(u). [kW]

    Notes
    -----
    η is linear between the table's rows (Xue and Xiao, doi:10.4108/ew.5807). Below the first row it falls
    linearly to zero, so the draw there is constant, even at no output. A real inverter idles on far less.

    Examples
    --------
    >>> float(input_power(45.0, np.array([5.0, 45.0, 50.0]), np.array([0.75, 0.9, 0.89])))
    50.0
    """
    if output_kw <= table_kw[0]:
        return table_kw[0] / efficiency[0]
    row = 1
    while row < table_kw.size - 1 and output_kw > table_kw[row]:
        row += 1
    width = table_kw[row] - table_kw[row - 1]
    rise = (efficiency[row] - efficiency[row - 1]) * (output_kw - table_kw[row - 1])
    return output_kw * width / (efficiency[row - 1] * width + rise)


def sandia_input_power(
    output_kw: ArrayLike, inverter: Mapping[str, float], dc_v: float | None = None
) -> NDArray[np.float64]:
    """Return the DC power that a running inverter draws, by the Sandia model.

    This is the inverse of `pvlib.inverter.sandia`.

    Parameters
    ----------
    output_kw : array_like
        The AC output, from zero to the rating. [kW]
    inverter : mapping
        The coefficients, under pvlib's names: ``Paco``, ``Pdco`` and ``Pso`` [W] and ``C0`` [1/W].
        With `dc_v`, also ``Vdco`` [V] and ``C1``, ``C2`` and ``C3`` [1/V].
    dc_v : float, optional
        The DC voltage. The default is the nominal one, ``Vdco``. [V]

    Returns
    -------
    numpy.ndarray
        The draw, which at zero output is the idle draw. [kW]

    Notes
    -----
    The model (King et al., Sandia report SAND2007-5036) is

        P_ac = (Paco / (A − B) − C (A − B)) (P_dc − B) + C (P_dc − B)²,

    where A = Pdco (1 + C1 ΔV), B = Pso (1 + C2 ΔV), C = C0 (1 + C3 ΔV) and ΔV = dc_v − Vdco.

    Examples
    --------
    >>> sandia_input_power([0, 50], {"Paco": 50e3, "Pdco": 52e3, "Pso": 200, "C0": -3e-7}).round(3).tolist()
    [0.2, 52.0]
    """
    a, b, c = (
        inverter[key] * (1 if dc_v is None else 1 + inverter[slope] * (dc_v - inverter["Vdco"]))
        for key, slope in (("Pdco", "C1"), ("Pso", "C2"), ("C0", "C3"))
    )
    output_w, linear = 1e3 * np.asarray(output_kw, dtype=float), inverter["Paco"] / (a - b) - c * (a - b)
    return (b + 2 * output_w / (linear + np.sqrt(linear**2 + 4 * c * output_w))) / 1e3
