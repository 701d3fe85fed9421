"""A table that an operator can program: which inverters to run at which total power."""

from collections.abc import Sequence
from itertools import compress, groupby
from string import digits

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.studies.inverter_dispatch._model import (
    Array,
    Flags,
    Problem,
    complete,
    kinds_of,
    running_draw_kw,
)
from hybridlab.studies.inverter_dispatch._sharing import least_costs, levels_for, make_grid

_TOTALS = 400  # at which the best set of inverters is sought


def _best_sets(problem: Problem) -> tuple[Array, Array, Flags]:
    """Return totals, the least loss at each, and every set of inverters that is the best somewhere."""
    grid = make_grid(problem)
    costs = np.nan_to_num(grid.loss_kw, nan=np.inf)
    costs[:, 0] = problem.night_kw
    top = int(np.isfinite(costs[:, 1:]).sum())
    table = least_costs(costs, 0, top)
    tried = np.union1d(
        np.linspace(1, top, _TOTALS).astype(int), np.geomspace(1, top, _TOTALS // 4).astype(int)
    )
    sets = np.array([levels_for(costs, table, total) > 0 for total in tried] + [[True] * len(costs)])
    kinds = kinds_of(problem.table_kw, problem.efficiency, problem.idle_kw, problem.night_kw)
    for kind in np.unique(kinds):  # of alike inverters, take the first
        sets[:, kinds == kind] = np.sort(sets[:, kinds == kind], axis=1)[:, ::-1]
    return grid.step_kw * np.arange(1, top + 1, dtype=float), table[-1, 1:], np.unique(sets, axis=0)


def _in_short(names: Sequence[str], on: Flags) -> str:
    """List the inverters that are on, with three or more consecutive numbers as a range."""

    def series(item: tuple[int, str]) -> tuple[str, int | None]:
        place, name = item
        stem = name.rstrip(digits)
        return stem, int(name[len(stem) :]) - place if stem != name else None

    parts = []
    for _, group in groupby(enumerate(compress(names, on)), key=series):
        row = [name for _, name in group]
        parts += [f"{row[0]} to {row[-1]}"] if len(row) > 2 else row
    return ", ".join(parts)


def staging_table(problem: Problem, names: Sequence[str], *, tolerance: float = 0.01) -> pd.DataFrame:
    """Return which inverters to run at which total power, if those that run share it by rating.

    The table needs no forecast, and holds for charging too. It does not look at the batteries or the starts.

    Parameters
    ----------
    problem : Problem
        From `Case.problem`. Only its inverters matter.
    names : sequence of str
        The inverters' names, as from `Case.names`.
    tolerance : float, default 0.01
        A stage goes on while it loses at most this share more than the best set found. A larger one gives
        fewer stages. [fraction]

    Returns
    -------
    pandas.DataFrame
        A row per stage. Run the `inverters` above `from_kw` as far as `up_to_kw`. `running` is their number,
        and `rating_kw` their total rating. `loss_kw` is the fleet's mean loss over the stage, and
        `least_loss_kw` the mean with the best inverters and the best shares at every total.

    Examples
    --------
    >>> from hybridlab.studies.inverter_dispatch import Case
    >>> fleet = Case.load()
    >>> staging_table(fleet.problem(), fleet.names)["inverters"].iloc[[0, -1]].tolist()
    ['Inverter 1', 'Inverter 1 to Inverter 3']
    """
    problem = complete(problem)
    if len(names) != problem.rating_kw.size or not 0 <= tolerance <= 1:
        raise InputError("staging_table needs a name for each inverter, and a tolerance from 0 to 1")
    totals_kw, least_kw, sets = _best_sets(problem)
    ratings_kw = sets @ problem.rating_kw
    loads = totals_kw / ratings_kw[:, None]
    losses_kw = np.where(loads <= 1 + 1e-9, (~sets @ problem.night_kw)[:, None], np.inf)
    for i, rating_kw in enumerate(problem.rating_kw):
        output_kw = np.minimum(loads[sets[:, i]], 1) * rating_kw
        losses_kw[sets[:, i]] += running_draw_kw(problem, i, output_kw) - output_kw
    good = losses_kw <= losses_kw.min(axis=0) * (1 + tolerance) + 1e-12
    rows, first = [], 0
    while first < totals_kw.size:  # the set that stays good the longest gives the fewest stages
        lengths = np.cumprod(good[:, first:], axis=1, dtype=bool).sum(axis=1)
        span = slice(first, first + lengths.max())
        best = np.lexsort([losses_kw[:, span].sum(axis=1), -lengths])[0]
        rows.append(
            {
                "from_kw": totals_kw[first - 1] if first else 0.0,
                "up_to_kw": totals_kw[span][-1] if span.stop < totals_kw.size else ratings_kw.max(),
                "running": int(sets[best].sum()),
                "inverters": _in_short(names, sets[best]),
                "rating_kw": ratings_kw[best],
                "loss_kw": losses_kw[best, span].mean(),
                "least_loss_kw": np.minimum(least_kw[span], losses_kw[:, span].min(axis=0)).mean(),
            }
        )
        first = span.stop
    if rows[-1]["rating_kw"] < rows[-1]["up_to_kw"]:  # an inverter smaller than the grid's step
        rows[-1] |= {
            "running": len(names),
            "inverters": _in_short(names, sets[-1]),
            "rating_kw": ratings_kw[-1],
        }
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="stage"))
