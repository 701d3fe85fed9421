"""Methods over several problems: their ranks, Friedman's test, and how soon they come how near."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hybridlab._errors import InputError, suggest
from hybridlab.swarm._statistics import Array, Runs, mid_ranks, outcomes

_TABLES = ("summary", "ranks", "reached", "pairs")
_UNESCAPED = str.maketrans({"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"})
_BELOW_PCT = 0.001  # more than the rounding of a printed optimum explains


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """What `compare` returns for several problems.

    Parameters
    ----------
    summary : pandas.DataFrame
        A row for each problem and method: the numbers of `runs` and of `failed` ones, the most `evaluations`
        that a run took, the `best`, `median` and `worst` value, and `median_gap_pct` above the optimum.
        `rank` orders the medians, and tied ones share it. A method is `unbeaten` if it loses no pair's test.
    ranks : pandas.DataFrame
        A row for each method, best first: its `mean_rank` over the problems (its Friedman rank), and its
        `wins`, `ties` and `losses` in all the pairs' tests.
    friedman_p : float
        The p-value of Friedman's test that the methods rank alike. It is the χ² approximation, which is rough
        for fewer than about ten problems, and NaN for one.
    reached : pandas.DataFrame
        For each gap (%) and number of evaluations, the share of each method's runs, from 0 to 1, that had
        come so near by then. Each problem has the same weight. It is NaN for runs that have no `history`.
    pairs : pandas.DataFrame
        The table that `compare` gives for one problem, for each of them.
    """

    summary: pd.DataFrame
    ranks: pd.DataFrame
    friedman_p: float
    reached: pd.DataFrame
    pairs: pd.DataFrame

    def __repr__(self) -> str:
        return f"{self.ranks}\nFriedman's p = {self.friedman_p:.3g}. The tables are {', '.join(_TABLES)}."

    def to_latex(self, table: str | None = None) -> str:
        """Return a table as a LaTeX `tabular`, which needs the package booktabs.

        Parameters
        ----------
        table : {"summary", "ranks", "reached", "pairs"}, optional
            Which one. By default all four, one after another.

        Returns
        -------
        str
            The LaTeX source, with the names of problems and methods escaped.
        """
        if table is None:
            return "\n".join(self.to_latex(name) for name in _TABLES)
        if table not in _TABLES:
            raise InputError(f"unknown table {table!r}; {suggest(table, _TABLES)}")
        frame = getattr(self, table).reset_index(allow_duplicates=True)
        ours = 2 if table == "reached" else frame.shape[1]  # the rest are the methods' own names
        headings = [name.replace("_pct", " (%)").replace("_", " ") for name in frame.columns[:ours]]
        sides = "".join("r" if kind.kind in "if" else "l" for kind in frame.dtypes)
        cells = frame.map(_cell).set_axis([*headings, *frame.columns[ours:]], axis="columns")
        text = cells.to_latex(index=False, escape=True, column_format=sides).translate(_UNESCAPED)
        return re.sub(r"(?m)^(?=[\[*])", "{}", text)  # or the line break before would take it for its option


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    return "--" if np.isnan(value) else f"{value:.2f}" if 100 <= abs(value) < 1e12 else f"{value:.5g}"


def _ranks(medians: Array, tie: float, rtol: float) -> Array:
    """Return the ranks. From the best up, a median that ties with the first of a group joins the group."""
    group, number, first = np.empty(medians.size, int), 0, float(medians.min())
    for k in np.argsort(medians):
        if not (float(medians[k]) - first < tie or np.isclose(medians[k], first, rtol=rtol, atol=0)):
            number, first = number + 1, float(medians[k])
        group[k] = number
    return mid_ranks(np.bincount(group))[group]


def _friedman_p(ranks: Array) -> float:
    """scipy's test refuses two methods. This form of the statistic allows for ties."""
    from scipy.special import chdtrc

    problems, methods = ranks.shape
    centred = ranks - (methods + 1) / 2
    if problems < 2 or not centred.any():
        return np.nan if problems < 2 else 1.0
    return float(chdtrc(methods - 1, (methods - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum()))


def _has_history(runs: Runs) -> bool:
    return isinstance(runs, pd.DataFrame) and {"history", "nfev"} <= set(runs)


def _best_by(runs: Any, finals: Array, budget: int) -> Array:
    """Return each run's best feasible value within `budget` evaluations."""
    if not _has_history(runs):
        return np.full(finals.size, np.nan)
    best = finals.copy()
    steps = runs["nfev"] // runs["history"].map(len)
    steps = runs["population"].fillna(steps) if "population" in runs else steps
    for k, (history, spent, step) in enumerate(zip(runs["history"], runs["nfev"], steps, strict=True)):
        if budget < spent and best[k] < np.inf:
            best[k] = history[int(budget // step) - 1] if budget >= step else np.inf
    return best


def _optimum(problem: object, optima: Mapping[Any, float] | None, values: Mapping[str, Array]) -> float:
    if optima is None:
        return min(float(each.min()) for each in values.values())
    if not (isinstance(given := optima.get(problem), int | float | np.number) and np.isfinite(given)):
        raise InputError(f"optima needs a finite number for {problem!r}, not {given!r}")
    for method, finals in values.items():
        if given and _gap_pct(finals.min(), float(given)) < -_BELOW_PCT:
            warnings.warn(
                f"{problem!r}: a run of {method!r} ends at {finals.min():.10g}, below the optimum that was "
                f"given, {given:.10g}. Check that both are for the same problem.",
                stacklevel=4,
            )
    return float(given)


def _gap_pct(values: Any, optimum: float) -> Any:
    if not np.isfinite(optimum):  # no run was feasible
        return np.abs(values)
    return 100 * (values - optimum) / (abs(optimum) or 1.0)


def _index(keys: Sequence[Sequence[Any]], names: list[str]) -> pd.MultiIndex:
    return pd.MultiIndex.from_tuples([(a, b) for a in keys[0] for b in keys[1]], names=names)


def over_problems(
    runs: Mapping[Any, Mapping[str, Runs]],
    pairs: Mapping[Any, pd.DataFrame],
    ties: Mapping[Any, float],
    rtol: float,
    optima: Mapping[Any, float] | None,
    gaps_pct: Sequence[float],
    budgets: Sequence[int] | None,
) -> Comparison:
    """Gather each problem's runs and tests of pairs."""
    methods = list(next(iter(runs.values())))
    if "neither" in methods:
        raise InputError("a method cannot be called 'neither', which the tables use for a tie")
    spent = {
        (problem, method): np.max(table["nfev"])
        if isinstance(table, pd.DataFrame) and "nfev" in table
        else np.nan
        for problem, each in runs.items()
        for method, table in each.items()
    }
    if budgets is None:
        longest = int(np.nan_to_num(list(spent.values())).max())
        budgets = sorted({longest // 100, longest // 10, longest} - {0})
    if not (all(gap >= 0 for gap in gaps_pct) and all(budget >= 1 for budget in budgets)):
        raise InputError("gaps_pct must each be at least 0, and budgets at least 1")
    rows, scores = [], np.zeros((len(methods), 3), int)
    reached = np.zeros((len(gaps_pct), len(budgets), len(methods)))
    for problem, each in runs.items():
        values = {method: outcomes(method, each[method]) for method in methods}
        optimum, tests = _optimum(problem, optima, values), pairs[problem]
        medians = np.array([np.median(finals) for finals in values.values()])
        ranks = _ranks(medians, ties[problem], rtol)
        for m, (method, finals) in enumerate(values.items()):
            better = tests["better"][(tests["a"] == method) | (tests["b"] == method)]
            wins, level = (better == method).sum(), (better == "neither").sum()
            scores[m] += wins, level, better.size - wins - level
            rows.append(
                {
                    "runs": finals.size,
                    "failed": int(np.isposinf(finals).sum()),
                    "evaluations": spent[problem, method],
                    "best": finals.min(),
                    "median": medians[m],
                    "worst": finals.max(),
                    "median_gap_pct": _gap_pct(medians[m], optimum),
                    "rank": ranks[m],
                    "unbeaten": wins + level == better.size,
                }
            )
            for b, budget in enumerate(budgets):
                gaps = _gap_pct(_best_by(each[method], finals, budget), optimum)
                reached[:, b, m] += [np.nan if np.isnan(gaps).any() else np.mean(gaps <= g) for g in gaps_pct]
    summary = pd.DataFrame(rows, index=_index([list(runs), methods], ["problem", "method"]))
    all_ranks = summary["rank"].to_numpy().reshape(len(runs), len(methods))
    table = pd.DataFrame(scores, pd.Index(methods, name="method"), ["wins", "ties", "losses"])
    table.insert(0, "mean_rank", all_ranks.mean(axis=0))
    rungs = _index([gaps_pct, budgets], ["gap_pct", "evaluations"])
    return Comparison(
        summary=summary,
        ranks=table.sort_values("mean_rank", kind="stable"),
        friedman_p=_friedman_p(all_ranks),
        reached=pd.DataFrame(reached.reshape(-1, len(methods)) / len(runs), rungs, methods),
        pairs=pd.concat([each.assign(problem=[name] * len(each)) for name, each in pairs.items()]).set_index(
            "problem"
        ),
    )
