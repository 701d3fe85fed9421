"""A bridge's loss, interpolated in a measured table."""

from typing import NamedTuple

import numpy as np

from hybridlab._jit import inlined


class Measured(NamedTuple):
    """The loss on a grid of switching frequency, DC voltage and DC power."""

    switching_hz: np.ndarray
    dc_v: np.ndarray
    dc_w: np.ndarray
    loss_w: np.ndarray


@inlined
def _bracket(knots: np.ndarray, value: float) -> tuple[int, float]:
    below = 0
    while below < knots.size - 2 and knots[below + 1] < value:
        below += 1
    return below, min(max((value - knots[below]) / (knots[below + 1] - knots[below]), 0.0), 1.0)


@inlined
def measured_loss_w(table: Measured | None, switching_hz: float, dc_v: float, dc_w: float) -> float:
    """Return the loss, which beyond the table is that at its edge. With no table, nothing is compiled."""
    if table is None:
        return 0.0
    i, along_hz = _bracket(table.switching_hz, switching_hz)
    j, along_v = _bracket(table.dc_v, dc_v)
    k, along_w = _bracket(table.dc_w, dc_w)
    loss_w = 0.0
    for a in range(2):
        for b in range(2):
            weight = (along_hz if a else 1 - along_hz) * (along_v if b else 1 - along_v)
            lower, upper = table.loss_w[i + a, j + b, k], table.loss_w[i + a, j + b, k + 1]
            loss_w += weight * (lower + along_w * (upper - lower))
    return loss_w
