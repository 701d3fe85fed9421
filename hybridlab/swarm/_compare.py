"""Whether one method really beats another."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hybridlab._errors import InputError
from hybridlab.swarm._statistics import holm, outcome, outcomes, threshold, two_samples


def compare(
    runs: Mapping[str, pd.DataFrame | ArrayLike],
    *,
    alpha: float = 0.05,
    rtol: float = 1e-12,
    tie: float = 0.0,
) -> pd.DataFrame:
    """Test every pair of methods, given tables from `trials` or plain arrays of final values.

    Returns one row per pair `a`, `b`:

    - `median_a`, `median_b`, and `failed_a`, `failed_b`, the numbers of runs with no feasible result;
    - `levene_p` (equal variances) and `t_p` (Welch's t-test), over the feasible runs;
    - `rank_p` (Mann–Whitney) and `effect` (Vargha–Delaney: the chance that a run of `a` ends below a run of
      `b`, ties counting half), over all runs, with the failed ones ranked last;
    - `t_p_holm` and `rank_p_holm`, corrected for the number of pairs by Holm's method;
    - `better`: the winner where `rank_p_holm` is below `alpha`, and otherwise "neither".

    Values within `rtol` of a pair's best count as equal to it.
    """
    if len(runs) < 2:
        raise InputError("compare needs the runs of at least two methods")
    if not (0 < alpha < 1 and rtol >= 0):
        raise InputError("alpha must be between 0 and 1, and rtol at least 0")
    values = {name: outcomes(name, table) for name, table in runs.items()}
    pairs = itertools.combinations(values, 2)
    table = pd.DataFrame([{"a": a, "b": b, **two_samples(values[a], values[b], rtol)} for a, b in pairs])
    for column in ("t_p", "rank_p"):
        corrected = holm(table[column].fillna(1.0))
        table[f"{column}_holm"] = np.where(table[column].isna(), np.nan, corrected)
    difference, tie = table["median_a"] - table["median_b"], threshold("tie", tie, None)
    first = outcome(table["effect"] > 0.5, table["rank_p_holm"], difference, tie, alpha)
    return table.assign(
        better=table["a"].where(first == "wins", table["b"]).where(first != "ties", "neither")
    )
