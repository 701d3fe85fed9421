"""A capacitor that sources feed and a load drains."""

from hybridlab._jit import kernel

__all__ = ["bus_step", "load_factor"]


@kernel(forceinline=True, fastmath={"contract"})
def bus_step(voltage_v: float, current_a: float, load_s: float, capacitance_f: float, step_s: float) -> float:
    """Return the next voltage of C dV/dt = i − G V.

    Parameters
    ----------
    voltage_v : float
        The voltage V in V.
    current_a : float
        The net current i from the sources, in A.
    load_s : float
        The load's conductance G in S.
    capacitance_f : float
        The capacitance C in F.
    step_s : float
        The time step in s.

    Returns
    -------
    float
        The voltage in V.
    """
    return voltage_v + step_s / capacitance_f * (current_a - load_s * voltage_v)


@kernel(forceinline=True, fastmath={"contract"})
def load_factor(voltage_v: float, rated_v: float, constant_power_share: float, lowest_v: float) -> float:
    """Return a mixed load's conductance over its conductance at the rated voltage.

        G/G_rated = 1 − c + c (V_rated/max(V, V_lowest))²

    Parameters
    ----------
    voltage_v, rated_v : float
        The bus voltage and its rating, in V.
    constant_power_share : float
        The share c of the rated load that takes constant power, from 0 to 1. The rest is a resistor.
    lowest_v : float
        The voltage in V below which that share can hold its power no longer, and acts as a resistor.

    Returns
    -------
    float
        The factor on the rated conductance.
    """
    ratio = rated_v / (voltage_v if voltage_v > lowest_v else lowest_v)
    return 1 - constant_power_share + constant_power_share * ratio * ratio
