"""The tests that say whether one method really beats another, and whether by enough to matter."""

import math
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from hybridlab._errors import InputError

Array = NDArray[np.float64]
Runs: TypeAlias = pd.DataFrame | ArrayLike


def outcomes(name: object, runs: Runs) -> Array:
    """Return each run's value, with infinity for a run that found nothing feasible."""
    if isinstance(runs, pd.DataFrame):
        if "fun" not in runs:
            raise InputError(f"{name}: the table needs a column `fun`, as from `trials`")
        runs = runs["fun"].where(runs["violation"] == 0) if "violation" in runs else runs["fun"]
    try:
        values = np.array(runs, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: must be a table from `trials`, or each run's final value") from None
    if values.ndim != 1 or values.size < 2:
        raise InputError(f"{name}: a comparison needs at least two runs of each method")
    return np.where(np.isnan(values), np.inf, values)


def threshold(name: str, given: float | Mapping[Any, float], key: object) -> float:
    """Return the threshold for `key`, from one number for all or from a mapping."""
    if isinstance(given, Mapping) and key not in given:
        raise InputError(f"{name} has no entry for {key!r}")
    value = given[key] if isinstance(given, Mapping) else given
    if not (isinstance(value, int | float | np.number) and 0 <= value < np.inf):
        raise InputError(f"{name} must be a finite number of at least 0, not {value!r}")
    return float(value)


def holm(p_values: ArrayLike) -> Array:
    """Return p-values corrected for their number by Holm's method."""
    # statsmodels has this, but runs the garbage collector on every call, which is slow in a notebook.
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)
    return np.minimum(np.maximum.accumulate(p[order] * np.arange(p.size, 0, -1)), 1)[np.argsort(order)]


# The next two agree with scipy.stats, which takes longer to import than a whole comparison does to run.
def _moment_tests(a: Array, b: Array) -> tuple[float, float]:
    """Return the p-values of Levene's test of equal variances, and of Welch's t-test."""
    from scipy.special import stdtr

    if min(a.size, b.size) < 2:
        return np.nan, np.nan
    if np.ptp(a) == np.ptp(b) == 0:
        return 1.0, float(a[0] == b[0])
    sizes = np.array([a.size, b.size])
    with np.errstate(all="ignore"):
        # For two samples, Levene's is Student's test on the distances from the means.
        c, d = np.abs(a - a.mean()), np.abs(b - b.mean())
        pooled = sizes @ [c.var(), d.var()] / (sizes.sum() - 2) * (1 / sizes).sum()
        levene = 2 * stdtr(sizes.sum() - 2, -abs(c.mean() - d.mean()) / np.sqrt(pooled))
        errors = [a.var(ddof=1), b.var(ddof=1)] / sizes
        freedom = 1 / ((errors / errors.sum()) ** 2 / (sizes - 1)).sum()
        welch = 2 * stdtr(np.nan_to_num(freedom, nan=1.0), -abs(a.mean() - b.mean()) / np.sqrt(errors.sum()))
    return float(np.nan_to_num(levene, nan=1.0)), float(welch)


def _mann_whitney(a: Array, b: Array) -> tuple[float, float]:
    """Return the two-sided p-value, and the chance that a value of `a` is below one of `b`."""
    _, group, counts = np.unique(np.concatenate([a, b]), return_inverse=True, return_counts=True)
    ranks, pairs, total = mid_ranks(counts)[group], a.size * b.size, a.size + b.size
    above = ranks[: a.size].sum() - a.size * (a.size + 1) / 2
    if min(a.size, b.size) <= 8 and counts.max() == 1:  # too few for the normal approximation
        from scipy import stats

        p = stats.mannwhitneyu(ranks[: a.size], ranks[a.size :]).pvalue
    elif counts.size > 1:
        variance = pairs / 12 * (total + 1 - (counts**3.0 - counts).sum() / (total * (total - 1)))
        p = min(math.erfc((abs(above - pairs / 2) - 0.5) / math.sqrt(2 * variance)), 1.0)
    else:
        p = 1.0
    return p, 1 - above / pairs


def mid_ranks(counts: np.ndarray) -> Array:
    """Return the rank that each group of equal values shares, given the groups' sizes in order."""
    return np.cumsum(counts) - (counts - 1) / 2


def two_samples(a: Array, b: Array, rtol: float) -> dict[str, Any]:
    """Return the medians, the failures and the uncorrected tests of two independent sets of runs."""
    feasible_a, feasible_b = np.isfinite(a), np.isfinite(b)
    row: dict[str, Any] = {"median_a": np.median(a), "median_b": np.median(b)}
    row |= {"failed_a": int((~feasible_a).sum()), "failed_b": int((~feasible_b).sum())}
    best = min(a.min(), b.min())
    # Methods that have both converged differ only by rounding, which a test would still find significant.
    a, b = (np.where(np.isclose(values, best, rtol=rtol, atol=0), best, values) for values in (a, b))
    row["levene_p"], row["t_p"] = _moment_tests(a[feasible_a], b[feasible_b])
    row["rank_p"], row["effect"] = _mann_whitney(a, b)
    return row


def outcome(
    ahead: ArrayLike, p: ArrayLike, difference: ArrayLike, tie: ArrayLike, alpha: float
) -> np.ndarray:
    """Return "wins", "loses" or "ties". A lead counts only if it is both significant and large enough."""
    if not 0 < alpha < 1:
        raise InputError(f"alpha must be between 0 and 1, not {alpha!r}")
    decided = (np.asarray(p) < alpha) & ~(np.abs(difference) < np.asarray(tie))
    return np.where(decided, np.where(ahead, "wins", "loses"), "ties")


def _checked(pairs: Mapping[Any, Any]) -> Mapping[Any, Any]:
    if not (isinstance(pairs, Mapping) and pairs):
        raise InputError("pairs must map at least one name to (first, second)")
    for key, pair in pairs.items():
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"pairs[{key!r}] must be (first, second)")
    return pairs


def contrasts(
    pairs: Mapping[Any, tuple[Runs, Runs]],
    *,
    tie: float | Mapping[Any, float] = 0.0,
    alpha: float = 0.05,
    rtol: float = 1e-12,
) -> pd.DataFrame:
    """Test chosen pairs of independent runs, the first of each against the second. Less is better.

    Parameters
    ----------
    pairs : mapping
        A name for each pair `(first, second)`. Each side is a table from `trials`, or its runs' final values.
    tie : float or mapping, default 0
        Medians closer than this are a tie, whatever the p-value. It is in the objective's unit, and is one
        number for all pairs or one for each name. Choose it before you look at the results.
    alpha : float, default 0.05
        The significance level for the whole set of pairs.
    rtol : float, default 1e-12
        Values within this share of a pair's best count as equal to it.

    Returns
    -------
    pandas.DataFrame
        A row for each name. `difference` is the first's median less the second's. `levene_p`, `t_p`,
        `rank_p` and `effect` are as in `compare`, and `rank_p_holm` is corrected for the number of pairs.
        `outcome` is the first's: "wins", "loses" or "ties".

    Examples
    --------
    >>> close = [100.01, 100.02, 100.03, 100.04, 100.05], [100.11, 100.12, 100.13, 100.14, 100.15]
    >>> [contrasts({"cost": close}, tie=tie).loc["cost", "outcome"] for tie in (0.0, 1.0)]
    ['wins', 'ties']
    """
    rows = {
        key: two_samples(outcomes(key, first), outcomes(key, second), threshold("rtol", rtol, key))
        for key, (first, second) in _checked(pairs).items()
    }
    tests = pd.DataFrame.from_dict(rows, orient="index")
    table = tests[["levene_p", "t_p", "rank_p", "effect"]].assign(rank_p_holm=holm(tests["rank_p"]))
    table.insert(0, "difference", tests["median_a"] - tests["median_b"])
    ties = [threshold("tie", tie, key) for key in pairs]
    return table.assign(
        outcome=outcome(table["effect"] > 0.5, table["rank_p_holm"], table["difference"], ties, alpha)
    )


def _differences(key: object, first: ArrayLike, second: ArrayLike) -> Array:
    if isinstance(first, pd.Series) and isinstance(second, pd.Series) and len(first) == len(second):
        first, second = first.align(second)
    try:
        a, b = np.array(first, dtype=float), np.array(second, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"pairs[{key!r}]: both sides must be numbers") from None
    if a.ndim != 1 or a.shape != b.shape or not a.size:
        raise InputError(f"pairs[{key!r}]: the sides need one value each for the same cases")
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        raise InputError(f"pairs[{key!r}]: a value is missing or infinite, or the sides' labels differ")
    return a - b


def _paired_row(difference: Array, test: str, resolution: float, alpha: float) -> dict[str, Any]:
    from scipy import stats

    count, mean = difference.size, difference.mean()
    error = stats.sem(difference) if count > 1 else np.inf
    half = stats.t.ppf(1 - alpha / 2, max(count - 1, 1)) * error
    clear = difference[np.abs(difference) > resolution]
    ahead, p = mean < 0, 1.0
    if clear.size and test == "wilcoxon":
        ahead, p = np.sign(clear) @ stats.rankdata(np.abs(clear)) < 0, stats.wilcoxon(clear).pvalue
    elif clear.size and count > 1:
        p = 2 * stats.t.sf(abs(mean) / error, count - 1) if error else 0.0
    counts = {"lower": (clear < 0).sum(), "level": count - clear.size, "higher": (clear > 0).sum()}
    return {"mean": mean, "ci_low": mean - half, "ci_high": mean + half, **counts, "p": p, "ahead": ahead}


def paired(
    pairs: Mapping[Any, tuple[ArrayLike, ArrayLike]],
    *,
    test: Literal["t", "wilcoxon"] = "t",
    tie: float | Mapping[Any, float] = 0.0,
    resolution: float | Mapping[Any, float] = 0.0,
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Test methods that met the same cases, such as the same days or events. Less is better.

    Parameters
    ----------
    pairs : mapping
        A name for each pair `(first, second)`, each with one value per case. Two Series are matched by label.
    test : {"t", "wilcoxon"}, default "t"
        Student's paired t-test asks about the mean, and so the total. Wilcoxon's signed-rank test asks
        about the usual case.
    tie : float or mapping, default 0
        A mean difference smaller than this is a tie, whatever the p-value. It is in the values' unit, and is
        one number for all pairs or one for each name. Choose it before you look at the results.
    resolution : float or mapping, default 0
        A single case whose two values differ by no more than this counts as level.
    alpha : float, default 0.05
        The significance level for the whole set of pairs.

    Returns
    -------
    pandas.DataFrame
        A row for each name. `mean` is that of first − second, and `ci_low` to `ci_high` is its confidence
        interval (Student's t, at 1 − `alpha`, not corrected). `lower`, `level` and `higher` count the cases
        by the first's value. `p_holm` is `p` corrected for the number of pairs by Holm's method. `outcome`
        is the first's: "wins", "loses" or "ties".

    Examples
    --------
    >>> row = paired({"fuel": ([10, 20, 30, 40], [12, 23, 32, 43])}, tie=1).loc["fuel"]
    >>> print(row["mean"], row["lower"], row["outcome"])
    -2.5 4 wins
    """
    if test not in ("t", "wilcoxon"):
        raise InputError(f"test must be 't' or 'wilcoxon', not {test!r}")
    rows = {
        key: _paired_row(_differences(key, *pair), test, threshold("resolution", resolution, key), alpha)
        for key, pair in _checked(pairs).items()
    }
    table = pd.DataFrame.from_dict(rows, orient="index")
    table["p_holm"] = holm(table["p"])
    ties = [threshold("tie", tie, key) for key in pairs]
    table["outcome"] = outcome(table.pop("ahead"), table["p_holm"], table["mean"], ties, alpha)
    return table
