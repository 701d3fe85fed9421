"""A reservoir's volume: the range that it can reach, and the step that keeps it there.

Both are plain Python functions that a compiled kernel can also call.
"""

import numpy as np

from hybridlab._jit import inlined

__all__ = ["next_volume", "reachable_volumes"]


@inlined
def reachable_volumes(
    start: float, least_gain: np.ndarray, most_gain: np.ndarray, floor: float, ceiling: float
) -> np.ndarray:
    """Return the least and the most that a reservoir can hold after each interval.

    Each interval begins within `floor` and `ceiling`, but its result is not clipped. So a most below the
    floor, or a least above the ceiling, shows where a schedule becomes impossible. For the volumes from
    which a final volume can still be reached, start from that, and reverse, negate and swap the gains.

    Parameters
    ----------
    start : float
        Volume before the first interval, in any unit of volume.
    least_gain, most_gain : numpy.ndarray
        Each interval's inflow less its largest and its smallest release, in the same unit.
    floor, ceiling : float
        Limits of the volume, in the same unit.

    Returns
    -------
    numpy.ndarray
        Two rows, the least and the most volume, with a column for each interval.

    Examples
    --------
    >>> reachable_volumes(5.0, np.array([-4.0, -4.0]), np.array([1.0, 1.0]), 2.0, 10.0).tolist()
    [[1.0, -2.0], [6.0, 7.0]]
    """
    volumes = np.empty((2, least_gain.size))
    low = high = start
    for j in range(least_gain.size):
        volumes[0, j], volumes[1, j] = low + least_gain[j], high + most_gain[j]
        low, high = max(volumes[0, j], floor), min(volumes[1, j], ceiling)
    return volumes


@inlined
def next_volume(
    wanted: float, full: float, least_release: float, most_release: float, low: float, high: float
) -> float:
    """Return the volume nearest to `wanted` at which an interval can end.

    Parameters
    ----------
    wanted : float
        Volume that is asked for, in any unit of volume.
    full : float
        Volume that the interval would end on with no release: its first volume plus its inflow.
    least_release, most_release : float
        Limits of the interval's release, in the same unit.
    low, high : float
        Range of volumes from which the later intervals can go on. It prevails over the release's limits.

    Returns
    -------
    float
        Volume at the end of the interval. The release is `full` less this.
    """
    within_limits = min(max(wanted, full - most_release), full - least_release)
    return min(max(within_limits, low), high)
