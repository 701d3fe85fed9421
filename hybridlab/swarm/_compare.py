"""Every method against every other, on one problem or on several."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, overload

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.swarm._comparison import Comparison, over_problems
from hybridlab.swarm._statistics import Runs, holm, outcome, outcomes, threshold, two_samples


def _pairs(runs: Mapping[str, Runs], alpha: float, rtol: float, tie: float) -> pd.DataFrame:
    if len(runs) < 2:
        raise InputError("compare needs the runs of at least two methods")
    values = {name: outcomes(name, table) for name, table in runs.items()}
    rows = [
        {"a": a, "b": b, **two_samples(values[a], values[b], rtol)}
        for a, b in itertools.combinations(values, 2)
    ]
    columns: dict[str, Any] = {name: [row[name] for row in rows] for name in rows[0]}
    for name in ("t_p", "rank_p"):
        columns[f"{name}_holm"] = np.where(
            np.isnan(columns[name]), np.nan, holm(np.nan_to_num(columns[name], nan=1.0))
        )
    difference = [float(row["median_a"]) - float(row["median_b"]) for row in rows]
    firsts = outcome(np.array(columns["effect"]) > 0.5, columns["rank_p_holm"], difference, tie, alpha)
    columns["better"] = [
        {"wins": row["a"], "loses": row["b"], "ties": "neither"}[first]
        for row, first in zip(rows, firsts, strict=True)
    ]
    return pd.DataFrame(columns)


@overload
def compare(runs: Mapping[Any, Mapping[str, Runs]], **settings: Any) -> Comparison: ...
@overload
def compare(runs: Mapping[str, Runs], **settings: Any) -> pd.DataFrame: ...
def compare(  # type: ignore[misc]
    runs: Mapping[Any, Any],
    *,
    alpha: float = 0.05,
    rtol: float = 1e-12,
    tie: float | Mapping[Any, float] = 0.0,
    optima: Mapping[Any, float] | None = None,
    gaps_pct: Sequence[float] = (1.0, 0.1, 0.01),
    budgets: Sequence[int] | None = None,
) -> pd.DataFrame | Comparison:
    """Test every pair of methods, on one problem or on several. Less is better.

    Parameters
    ----------
    runs : mapping
        `{method: runs}` for one problem, or `{problem: {method: runs}}` for several. Runs are a table from
        `trials`, or their final values. A run that found nothing feasible ranks last.
    alpha : float, default 0.05
        The significance level for all the pairs of a problem together.
    rtol : float, default 1e-12
        Values within this share of a pair's best count as equal to it.
    tie : float or mapping, default 0
        Medians closer than this are a tie, whatever the p-value. It is in the objective's unit, and is one
        number for all problems or one for each. Choose it before you look at the results.
    optima : mapping, optional
        For several problems, each one's optimum. By default it is the best value that any run found. A gap is
        in % of the optimum's size, or of 1 if the optimum is 0.
    gaps_pct : sequence of float, default (1, 0.1, 0.01)
        For several problems, the gaps (%) that `Comparison.reached` asks about.
    budgets : sequence of int, optional
        The numbers of evaluations that it asks about. By default, 1 %, 10 % and all of the longest run's.

    Returns
    -------
    pandas.DataFrame or Comparison
        For several problems, a `Comparison`. For one, a row for each pair `a`, `b`:

        - `median_a`, `median_b`, and `failed_a`, `failed_b`, the numbers of runs with no feasible result;
        - `levene_p` (equal variances) and `t_p` (Welch's t-test), over the feasible runs;
        - `rank_p` (Mann–Whitney) and `effect` (Vargha–Delaney: the chance that a run of `a` ends below a run
          of `b`, ties counting half), over all runs;
        - `t_p_holm` and `rank_p_holm`, corrected for the number of pairs by Holm's method;
        - `better`: the winner if `rank_p_holm` is below `alpha` and it is no tie, and otherwise "neither".

    Examples
    --------
    >>> runs = {"mine": [1.0, 1.1, 1.2, 1.3, 1.4], "theirs": [2.0, 2.1, 2.2, 2.3, 2.4]}
    >>> compare(runs).loc[0, "better"]
    'mine'
    >>> compare({"first": runs, "second": runs}).ranks["mean_rank"].to_dict()
    {'mine': 1.0, 'theirs': 2.0}
    """
    if not (0 < alpha < 1 and rtol >= 0):
        raise InputError("alpha must be between 0 and 1, and rtol at least 0")
    if not any(isinstance(each, Mapping) for _, each in runs.items()):
        if optima is not None or budgets is not None or isinstance(tie, Mapping):
            raise InputError(
                "optima, budgets and a tie for each problem need runs as {problem: {method: runs}}"
            )
        return _pairs(runs, alpha, rtol, threshold("tie", tie, None))
    methods = {method for each in runs.values() if isinstance(each, Mapping) for method in each}
    for problem, each in runs.items():
        if missing := methods - set(each if isinstance(each, Mapping) else ()):
            raise InputError(f"runs[{problem!r}] has no runs of {', '.join(sorted(map(str, missing)))}")
    ties = {problem: threshold("tie", tie, problem) for problem in runs}
    pairs = {problem: _pairs(each, alpha, rtol, ties[problem]) for problem, each in runs.items()}
    return over_problems(runs, pairs, ties, rtol, optima, gaps_pct, budgets)
