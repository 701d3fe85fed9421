"""A case key that holds one value for each step, either as a list or as a column of a file."""

import datetime as dt
import re
from collections.abc import Mapping
from os import PathLike
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationInfo, WrapValidator, field_validator

from hybridlab._errors import InputError, suggest
from hybridlab.io._sections import SeriesFile
from hybridlab.io._zones import LOCAL
from hybridlab.io.case import Count, Name, Number

WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}


class StepsFile(SeriesFile):
    """A column that gives a rate, such as a power, in each step. A subclass names the units that it takes."""

    # What each unit is in the key's own. An amount is a row's total, such as its energy.
    _rates: ClassVar[Mapping[str, float]]
    _amounts: ClassVar[Mapping[str, float]]

    unit: Name | None = None
    scale: Number = 1.0
    start: dt.datetime | None = None
    steps: Count | None = None

    @field_validator("unit")
    @classmethod
    def _is_known(cls, unit: str | None) -> str | None:
        if unit is not None and unit not in (known := [*cls._rates, *cls._amounts]):
            raise ValueError(f"unknown unit '{unit}'; {suggest(unit, known)}")
        return unit

    def unit_used(self) -> str:
        """Return `unit`, or else the unit that the column's heading names, or else the key's own."""
        return self._unit(self.read().name)

    def _unit(self, heading: object) -> str:
        def words(text: str) -> str:
            parts = re.findall(r"[a-z0-9]+", text.lower().replace("³", "3").replace("^", ""))
            return f" {' '.join(part for part in parts if part != 'per')} "

        if self.unit:
            return self.unit
        bracket = r"[(\[]([^)\]]*)[)\]]"
        inside = [words(text) for text in re.findall(bracket, str(heading))]
        outside = words(re.sub(bracket, " ", str(heading)))
        known = [*self._rates, *self._amounts]
        if named := [unit for unit in known if words(unit) in inside or words(unit) in outside]:
            return max(named, key=len)
        if inside:
            raise InputError(
                f"{self.file}: cannot tell the unit from the heading '{heading}'; give unit, one of "
                f"{', '.join(known)}, and scale if it is none of them"
            )
        return next(unit for unit, size in self._rates.items() if size == 1)

    def _in_steps(self, step_h: float, like: pd.Index | None = None) -> pd.Series:
        """Return the mean of each step, in the key's unit. The index is the steps' starts, if it is dated.

        If both the file and the steps `like` are dated, those steps are taken unless the keys say otherwise.
        """
        series = self.read()
        unit, row_h = self._unit(series.name), step_h
        start, steps = self.start, self.steps
        if isinstance(series.index, pd.DatetimeIndex) and len(series) > 1:
            if start is None and isinstance(like, pd.DatetimeIndex):
                start, steps = like[0], steps or len(like)
            row_h = (series.index[1] - series.index[0]) / pd.Timedelta(hours=1)
            series = self._resampled(self._since(series, start), row_h, step_h, whole=not steps)
        elif start:
            raise InputError(f"{self.file}: has no dates, so start cannot be found in it")
        if steps and len(series) < steps:
            raise InputError(f"{self.file}: covers only {len(series)} of the {steps} steps")
        series = series.iloc[:steps]
        if series.isna().any():
            raise InputError(f"{self.file}: a value is missing in the step from {series.isna().idxmax()}")
        if str(getattr(series.index, "tz", None)) == str(LOCAL):  # an export must not claim that it is UTC
            series = series.tz_localize(None)
        factors = {**self._rates, **{name: size / row_h for name, size in self._amounts.items()}}
        return series * self.scale * factors[unit]

    def _since(self, series: pd.Series, start: dt.datetime | None) -> pd.Series:
        if start is None:
            return series
        times = series.index
        if start.tzinfo is None or str(times.tz) == str(LOCAL):  # go by the clock
            times, start = times.tz_localize(None), start.replace(tzinfo=None)
        if not (times == start).any():
            raise InputError(
                f"{self.file}: no row starts at {start}; they run from {times[0]} to {times[-1]}"
            )
        return series.iloc[(times == start).argmax() :]

    def _resampled(self, series: pd.Series, row_h: float, step_h: float, *, whole: bool) -> pd.Series:
        ratio = max(row_h, step_h) / min(row_h, step_h)
        if abs(ratio - (times := round(ratio))) > 1e-3:
            raise InputError(f"{self.file}: its rows of {row_h:g} h do not fit steps of {step_h:g} h")
        if step_h < row_h:
            values = np.repeat(series.to_numpy(), times)
        elif len(series) % times and whole:
            raise InputError(
                f"{self.file}: its {len(series)} rows of {row_h:g} h end inside a step of {step_h:g} h; "
                f"give steps: {len(series) // times} to leave the rest out"
            )
        else:
            values = series.to_numpy()[: len(series) // times * times].reshape(-1, times).mean(axis=1)
        step = pd.Timedelta(seconds=round(3600 * step_h))
        return pd.Series(values, pd.date_range(series.index[0], periods=len(values), freq=step))


def list_or_file(values: Any, file: type[StepsFile]) -> WrapValidator:
    """Validate a key as `values` or as `file`, so that an error speaks only of the form that was given."""
    listed = TypeAdapter(values)

    def validate(value: Any, _: Any, info: ValidationInfo) -> Any:
        named = isinstance(value, str) and not re.fullmatch(r"[-+\d.,eE\s]*", value)
        if named or isinstance(value, dict | PathLike | file):
            return file.model_validate(value, context=info.context)
        return listed.validate_python(value)

    return WrapValidator(validate)
