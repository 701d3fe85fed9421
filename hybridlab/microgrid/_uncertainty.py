"""How wrong the forecast has been lately, as a Markov chain of seven levels of error.

Each hour of the day has its own quantiles. The ranks of successive errors are joined by a Gaussian copula.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from hybridlab._jit import inlined
from hybridlab.microgrid._hour import HOURS

DAYS = 45
SCORES = np.array([-2.0, -1.2, -0.55, 0.0, 0.55, 1.2, 2.0])  # the levels, in standard deviations
_EDGES = (SCORES[1:] + SCORES[:-1]) / 2
_PRIOR_CORRELATION, _MOST_CORRELATION = 0.8, 0.97


class Errors(NamedTuple):
    """Recent errors of the net load's forecast. Each field has a row for each hour of the day."""

    sorted_kw: np.ndarray
    scores: np.ndarray  # of each rank; one row only
    levels_kw: np.ndarray
    correlation: np.ndarray  # with the next hour
    moves: np.ndarray


@inlined
def chances(score: float, correlation: float, out: np.ndarray) -> None:
    """Fill `out` with the chance of each level in the next hour, after an error with this normal score."""
    below, spread = 0.0, math.sqrt(2 * (1 - correlation * correlation))
    for level in range(len(_EDGES)):
        upto = 0.5 * math.erfc((correlation * score - _EDGES[level]) / spread)
        out[level], below = upto - below, upto
    out[len(_EDGES)] = 1 - below


@inlined
def score_of(errors: Errors, hour: int, error_kw: float) -> float:
    """Return the normal score of an error among the recent ones of its hour."""
    rank = 0.0
    for n in range(errors.sorted_kw.shape[1]):
        rank += (errors.sorted_kw[hour, n] < error_kw) + 0.5 * (errors.sorted_kw[hour, n] == error_kw)
    return errors.scores[int(2 * rank)]


def learn(errors_kw: np.ndarray) -> Errors:
    """Return the chain for these errors, which have a row of 24 for each past day."""
    recent = errors_kw[-DAYS:] if len(errors_kw) else np.zeros((1, HOURS))
    days, ordered = len(recent), np.sort(recent, axis=0)
    places = np.clip(ndtr(SCORES) * days - 0.5, 0, days - 1)
    below, weight = places.astype(int), (places % 1)[:, None]
    levels = (1 - weight) * ordered[below] + weight * ordered[np.minimum(below + 1, days - 1)]

    above = (recent[:, None] > recent).view(np.int8)  # counting in bytes is quicker, and there are few days
    lead = above.sum(axis=1, dtype=np.int8) - above.sum(axis=0, dtype=np.int8)  # equal errors share a rank
    scores = ndtri((lead.astype(float) + days) / (2 * days)).ravel()
    # An hour whose errors never vary, as PV's at night, says nothing about the next.
    this, following = scores.reshape(days, HOURS), np.append(scores[1:], 0.0).reshape(days, HOURS)
    spread = np.sqrt((this**2).sum(axis=0) * (following**2).sum(axis=0))
    correlation = ((this * following).sum(axis=0) + _PRIOR_CORRELATION * (spread > 0)) / (spread + 1)
    correlation = correlation.clip(0, _MOST_CORRELATION)

    each = correlation[:, None, None]
    upto = ndtr((_EDGES - each * SCORES[:, None]) / np.sqrt(1 - each**2))
    return Errors(
        np.ascontiguousarray(ordered.T),
        ndtri((np.arange(2 * days + 1) / 2 + 0.5) / (days + 1)),
        np.ascontiguousarray(levels.T),
        correlation,
        np.diff(upto, prepend=0.0, append=1.0),
    )
