"""An averaged, lossless boost converter between a source and a DC bus, with its current loop."""

from typing import NamedTuple

from hybridlab._jit import kernel
from hybridlab.models.control import PI, clip, pi_step

__all__ = ["Converter", "converter_step"]

_DEAD_BUS_V = 1e-3


class Converter(NamedTuple):
    """The inductor, and the current loop's gains from amperes of error to duty cycle.

    Parameters
    ----------
    inductance_h : float
        The inductance L in H.
    gains : PI
        In 1/A and 1/(A·s).
    """

    inductance_h: float
    gains: PI


@kernel(forceinline=True, fastmath={"contract"})
def converter_step(
    converter: Converter,
    current_a: float,
    integral: float,
    reference_a: float,
    source_v: float,
    bus_v: float,
    low_a: float,
    high_a: float,
    step_s: float,
) -> tuple[float, float, float]:
    """Return the new inductor current, the loop's new integral term and the current into the bus.

        L di/dt = V_source − (1 − d) V_bus,    i_bus = (1 − d) i,    d = PI(i_ref − i)

    Current is positive out of the source. At rest the integral term is 1 − V_source/V_bus.

    A cycle-by-cycle limiter overrides the duty to keep the current between `low_a` and `high_a`;
    `low_a` = 0 makes the converter one-way. The limit holds even with the bus below the source, as if
    the converter could step down. Advance the capacitors with the new currents: that order keeps an
    LC circuit from gaining energy.

    Parameters
    ----------
    converter : Converter
        The inductor and the gains.
    current_a : float
        The inductor current in A.
    integral : float
        The current loop's integral term, as a duty cycle.
    reference_a : float
        The wanted current in A.
    source_v : float
        The source's voltage in V.
    bus_v : float
        The bus's voltage in V.
    low_a : float
        The lowest current allowed, in A.
    high_a : float
        The highest current allowed, in A.
    step_s : float
        The time step in s.

    Returns
    -------
    tuple of float
        The inductor current in A, the integral term, and the current into the bus in A.
    """
    duty, integral = pi_step(converter.gains, integral, reference_a - current_a, 0.0, 1.0, step_s)
    free_a = current_a + step_s / converter.inductance_h * (source_v - (1.0 - duty) * bus_v)
    current_a = clip(free_a, low_a, high_a)
    per_volt = 1.0 / (bus_v if bus_v > _DEAD_BUS_V else _DEAD_BUS_V)
    override = converter.inductance_h / step_s * (current_a - free_a) * per_volt
    return current_a, integral + override, (1.0 - duty - override) * current_a
