"""The gap rule: short gaps are filled, long ones stay NaN, and both are reported."""

from collections import defaultdict

import numpy as np
import pandas as pd

from hybridlab._errors import InputError

LONGEST_FILLED = pd.Timedelta(hours=3)
SPANS_SHOWN = 3


def _runs(missing: np.ndarray) -> np.ndarray:
    """Return the first row of each run of missing values, and the row after it."""
    return np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)


def _describe(runs: np.ndarray, index: pd.DatetimeIndex) -> str:
    spans = [
        f"{index[first]:%Y-%m-%d %H:%M} to {index[end - 1]:%Y-%m-%d %H:%M}"
        for first, end in runs[:SPANS_SHOWN]
    ]
    more = f" and {len(runs) - SPANS_SHOWN:,} more gaps" if len(runs) > SPANS_SHOWN else ""
    count = np.diff(runs).sum()
    return f"{count:,} missing value{'s' * int(count > 1)} ({', '.join(spans)}{more})"


def trim(data: pd.DataFrame, column: str, notes: list[str]) -> pd.DataFrame:
    """Leave out the rows before the first value of `column` and after its last."""
    known = np.flatnonzero(data[column].notna())
    if len(known) < 2:
        raise InputError(f"{column} has fewer than two values that are not missing")
    ends = np.array([[0, known[0]], [known[-1] + 1, len(data)]])
    ends = ends[ends[:, 0] < ends[:, 1]]
    if len(ends):
        notes.append(f"{column}: left out the rows of {_describe(ends, data.index)} at the ends of the file")
    return data.iloc[known[0] : known[-1] + 1]


def fill(data: pd.DataFrame, notes: list[str], shapes: dict[str, np.ndarray] | None = None) -> pd.DataFrame:
    """Interpolate short gaps.

    A column with a shape, such as the height of the sun, is interpolated as a multiple of it. Only the
    rows where the shape is above zero count towards the length of its gaps.
    """
    data, longest = data.copy(), LONGEST_FILLED / (data.index[1] - data.index[0])
    reports = defaultdict(list)
    for column in data.columns[data.isna().any()]:
        values = data[column].to_numpy(copy=True)
        shape = (shapes or {}).get(column, np.ones(len(data)))
        missing, rows = np.isnan(values), np.arange(len(data))
        runs = _runs(missing)
        short = np.diff(np.append(0, np.cumsum(shape > 0))[runs]).ravel() <= longest
        known = ~missing & (shape > 0)
        if not known.any():
            short[:] = False
        if short.any():
            chosen = rows[missing][np.repeat(short, np.diff(runs).ravel())]
            values[chosen] = shape[chosen] * np.interp(chosen, rows[known], values[known] / shape[known])
            data[column] = values
            reports[f"filled {_describe(runs[short], data.index)} by interpolation"].append(column)
        if not short.all():
            reports[f"{_describe(runs[~short], data.index)} stay NaN: too long a gap to fill"].append(column)
    notes += [f"{', '.join(columns)}: {report}" for report, columns in reports.items()]
    return data
