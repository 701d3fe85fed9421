"""An event's load and irradiance from measured files."""

import math
import re
import warnings
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import StrictBool, model_validator

from hybridlab._errors import InputError, suggest
from hybridlab.io import DataWarning
from hybridlab.io._sections import Column
from hybridlab.io._series import read_rows
from hybridlab.io.case import DataFile, Section

MAX_DURATION_S = 3600
MAX_CHANGES = 40_000
LEAST_KW = 1e-3
BRIGHTEST_W_M2 = 1500
_NIGHT_OFFSET_W_M2 = -20  # a pyranometer reads a little below zero in the dark

_TIME_WORDS = {
    1e-6: "us μs usec micros microseconds",
    1e-3: "ms msec millis millisecond milliseconds",
    1.0: "s sec secs second seconds",
    60.0: "min mins minute minutes",
    3600.0: "h hr hrs hour hours",
    86_400.0: "day days",
}
_POWER_WORDS = {1e-3: "w watt watts", 1.0: "kw kilowatt kilowatts", 1e3: "mw megawatt megawatts"}
_SECONDS = {word: scale for scale, words in _TIME_WORDS.items() for word in words.split()}
_KILOWATTS = {word: scale for scale, words in _POWER_WORDS.items() for word in words.split()}
_NOT_POWER = {"wh", "kwh", "mwh", "a", "ma", "v", "amps", "volts", "current", "pct", "percent", "pu"}
_NOT_IRRADIANCE = {"cm2", "cm²", "mw", "wh", "kwh", "j", "kj", "mj", "lx", "lux", "mv", "btu", "μmol", "umol"}
_BRACKETED = re.compile(r"[(\[].+[)\]]\s*$")  # a unit, which is not to be guessed if we do not know it
_NAMED = {
    "time": {"time", "t", "elapsed", "timestamp", "seconds", "millis", "micros"},
    "load_kw": {"load", "demand"},
    "irradiance_w_m2": {"irradiance", "poa", "ghi"},
}


class Measured(Section):
    """One column of a table file, against time."""

    file: DataFile
    column: Column | None = None
    time_column: Column | None = None
    unit: Literal["W", "kW", "MW"] | None = None
    dayfirst: StrictBool | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, given: Any) -> Any:
        return given if isinstance(given, dict | cls) else {"file": given}


class Files(Section):
    """The schedules of one event that come from files."""

    load_kw: Measured | None = None
    irradiance_w_m2: Measured | None = None


class _Record(NamedTuple):
    clock: str  # records on the same kind of clock are lined up with each other
    time_s: np.ndarray
    values: np.ndarray


def _words(heading: object) -> list[str]:
    return re.findall(r"[^\W_]+", str(heading).casefold())


def _named(rows: pd.DataFrame, given: str | int, key: str) -> int:
    names = rows.columns.tolist()
    if isinstance(given, int) and 1 <= given <= len(names):
        return given - 1
    if names.count(given) > 1:
        raise InputError(f"{key}: several columns are headed '{given}'; give its number")
    if given not in names:
        raise InputError(f"{key}: there is no column {given!r}; {suggest(given, names)}")
    return names.index(given)


def _only(rows: pd.DataFrame, found: list[int], key: str) -> int:
    if len(found) != 1:
        raise InputError(f"cannot tell which column to read; give {key}, one of {', '.join(rows.columns)}")
    return found[0]


def _column(rows: pd.DataFrame, number: int) -> pd.Series:
    column = rows.iloc[:, number]
    if column.dtype.kind not in "fM":
        raise InputError(f"{column.name}: holds neither numbers nor dates with times")
    if column.isna().any():
        raise InputError(f"line {column.isna().idxmax()}: {column.name}: has no value")
    return column


def _seconds(column: pd.Series) -> np.ndarray:
    if column.dtype.kind == "M":
        time_s = (column - pd.Timestamp(2000, 1, 1, tz="UTC")).dt.total_seconds().to_numpy()
    else:
        scale = next((_SECONDS[word] for word in _words(column.name)[::-1] if word in _SECONDS), None)
        first, step = column.iloc[0], column.diff().median()
        # Milliseconds since 1970, or a spreadsheet's days since 1900.
        dated = first > 1e11 or (2e4 < first < 8e4 and step < 0.01)
        if scale is None and (dated or _BRACKETED.search(str(column.name))):
            raise InputError(f"{column.name}: may not be in seconds; end its heading with _s, _ms or _days")
        time_s = (scale or 1.0) * column.to_numpy()
    if (stalls := np.diff(time_s) < 1e-6).any():
        raise InputError(f"line {column.index[stalls.argmax() + 1]}: {column.name}: times must rise")
    return time_s


def _values(column: pd.Series, key: str, unit: str | None) -> np.ndarray:
    words = _words(column.name)
    if column.dtype.kind != "f":
        raise InputError(f"{column.name}: holds times, not values")
    if key == "load_kw":
        found = [unit.casefold()] if unit else [word for word in words if word in _KILOWATTS]
        other_unit = len(words) > 1 and words[-1] in _NOT_POWER
        if not unit and (other_unit or (not found and _BRACKETED.search(str(column.name)))):
            raise InputError(f"{column.name}: is not headed as a power; if it is one, give its unit")
        values = column * (_KILOWATTS[found[-1]] if found else 1.0)
        lowest, floor, highest, shown = 0.0, LEAST_KW, 1e6, "kW"
    else:
        if unit:
            raise InputError("unit: is for a load; irradiance is in W/m², or in kW/m² if so headed")
        if _NOT_IRRADIANCE & {*words[1:]}:
            raise InputError(f"{column.name}: is not headed as an irradiance in W/m² or kW/m²")
        values = column * (1e3 if "kw" in words else 1.0)
        lowest, floor, highest, shown = _NIGHT_OFFSET_W_M2, 0.0, BRIGHTEST_W_M2, "W/m²"
    if (odd := ~values.between(lowest, highest)).any():
        cause = f"{values[odd].iloc[0]:g} {shown} is not from 0 to {highest:,.0f}"
        raise InputError(f"line {odd.idxmax()}: {column.name}: {cause}")
    return np.asarray(values.clip(lower=floor))


def _read(given: Measured, key: str) -> _Record:
    rows = read_rows(given.file, dayfirst=given.dayfirst, decimal=given.decimal)
    kinds = [dtype.kind for dtype in rows.dtypes]
    headed = {
        what: [n for n, name in enumerate(rows) if words & {*_words(name)}] for what, words in _NAMED.items()
    }
    try:
        if len(rows) < 2:
            raise InputError("needs two rows or more")
        if given.time_column is None:
            dated = [n for n, kind in enumerate(kinds) if kind == "M"]
            time = _only(rows, dated or headed["time"], "time_column")
        else:
            time = _named(rows, given.time_column, "time_column")
        if given.column is None:
            taken = {time, *(n for what, found in headed.items() if what != key for n in found)}
            others = [n for n, kind in enumerate(kinds) if kind == "f" and n not in taken]
            chosen = _only(rows, [n for n in headed[key] if n != time] or others, "column")
        else:
            chosen = _named(rows, given.column, "column")
        if chosen == time:
            raise InputError("column: is the column of times")
        time_s = _seconds(_column(rows, time))
        return _Record(kinds[time], time_s, _values(_column(rows, chosen), key, given.unit))
    except InputError as error:
        raise InputError(f"{given.file}{',' if str(error).startswith('line ') else ':'} {error}") from None


def schedules(files: Files, end_s: float | None) -> dict[str, Any]:
    """Return the event's keys that the files give. Time zero is the load's first row, if it has one."""
    named = {key: given for key, given in files if given}
    records = {key: _read(given, key) for key, given in named.items()}
    origins = {record.clock: record.time_s[0] for record in reversed(records.values())}
    times = {key: (record.time_s - origins[record.clock]).round(6) for key, record in records.items()}
    ends = {key: round(float(t[-1] + np.median(np.diff(t))), 6) for key, t in times.items()}
    for key, given in named.items():
        if times[key][0] > 0 or ends[key] <= 0:
            raise InputError(
                f"{given.file}: does not cover the load's first row; it runs from {times[key][0]:,g} to "
                f"{ends[key]:,g} s after that"
            )
    end_s = end_s or min(ends.values())
    if end_s > MAX_DURATION_S:
        file = next(iter(named.values())).file
        raise InputError(
            f"{file}: lasts {end_s:,.0f} s; cut it, or give an end_s of at most {MAX_DURATION_S:,}"
        )
    keys: dict[str, Any] = {"end_s": end_s}
    for key, given in named.items():
        if end_s > ends[key] and not math.isclose(end_s, ends[key]):
            note = f"{given.file}: ends at {ends[key]:g} s; its last value is held until end_s ({end_s:g} s)"
            warnings.warn(note, DataWarning, stacklevel=2)
        used = slice(np.searchsorted(times[key], 0, "right") - 1, np.searchsorted(times[key], end_s))
        time_s, values = np.maximum(times[key][used], 0.0), records[key].values[used]
        changed = np.diff(values, prepend=np.nan) != 0
        if changed.sum() > MAX_CHANGES:
            raise InputError(
                f"{given.file}: changes more than {MAX_CHANGES:,} times; average it to a longer step"
            )
        keys[key] = tuple(zip(time_s[changed].tolist(), values[changed].tolist(), strict=True))
    return keys
