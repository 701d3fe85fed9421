"""The block of a case that describes the connection to a grid, and its prices and outages by the hour."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, StrictBool, TypeAdapter, ValidationInfo, field_validator, model_validator

from hybridlab import io
from hybridlab._errors import InputError
from hybridlab.io.case import Fraction, Number, Positive, Section
from hybridlab.microgrid._bill_rates import Rates, rates_on
from hybridlab.microgrid._calendar import HOUR, note
from hybridlab.microgrid._cost_keys import KeepsDefaults, Size
from hybridlab.microgrid._hour import HOURS

Prices = tuple[Annotated[Number, Field(ge=-1e12, le=1e12, allow_inf_nan=False)], ...]
_PRICES = TypeAdapter(Prices)
_NO_PRICES = (0.0,) * HOURS


class Outage(Section):
    """A time without the grid. Times without an offset are on the load's own clock."""

    start: dt.datetime
    end: dt.datetime | None = None
    hours: Annotated[Positive, Field(le=1e6)] | None = None
    announced: StrictBool = True

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if (self.end is None) == (self.hours is None):
            raise ValueError("give either end or hours")
        if self.end:  # if only one of the two has an offset, both take it
            start, end = self.start, self.end
            if end.replace(tzinfo=end.tzinfo or start.tzinfo) <= start.replace(
                tzinfo=start.tzinfo or end.tzinfo
            ):
                raise ValueError("end must be after start")
        return self


class Grid(KeepsDefaults):
    """A connection and its prices: one, 24 in standard time, a file of them, or a tariff."""

    import_kw: Size
    import_price_per_kwh: Prices | io.PriceFile | None = None
    export_kw: Size = 0.0
    export_price_per_kwh: Prices | io.PriceFile = _NO_PRICES
    tariff: io.Tariff | None = None
    charge_from_grid: StrictBool = True
    export_from_battery: StrictBool = True
    outages: tuple[Outage, ...] = ()
    critical_share: Fraction = 1.0
    also_isolated: StrictBool = False

    @field_validator("import_price_per_kwh", "export_price_per_kwh", mode="wrap")
    @classmethod
    def _prices_or_a_file(cls, value: Any, handler: Any, info: ValidationInfo) -> Any:
        # Each form is checked alone, or a slip in one would be reported as a failure of both.
        if value is None or isinstance(value, io.PriceFile):
            return handler(value)
        if isinstance(value, dict | Path) or (isinstance(value, str) and Path(value).suffix[1:2].isalpha()):
            return io.PriceFile.model_validate(value, context=info.context)
        prices = value if isinstance(value, list | tuple) else [value]
        if len(prices) not in (1, HOURS):
            raise ValueError(f"must be one price or {HOURS} of them, not {len(prices)}")
        return _PRICES.validate_python(prices)

    @model_validator(mode="after")
    def _has_prices(self) -> Self:
        if self.import_price_per_kwh is None and self.tariff is None:
            raise ValueError("import_price_per_kwh is missing; give it, or a tariff")
        return self

    def _daily_prices(self) -> list[tuple[float, ...]] | None:
        """Return the import and the export price of each hour of the day, if they are given as lists."""
        buy, sell = self.import_price_per_kwh, self.export_price_per_kwh if self.export_kw else (0.0,)
        if not (isinstance(buy, tuple) and isinstance(sell, tuple)):
            return None
        return [prices * (HOURS // len(prices)) for prices in (buy, sell)]


NO_GRID = Grid(import_kw=0, import_price_per_kwh=(0,))


def given_prices(grid: Grid) -> tuple[Prices | io.PriceFile | None, Prices | io.PriceFile | None]:
    """Return the import and the export price. None leaves one to the tariff."""
    sell = grid.export_price_per_kwh
    return grid.import_price_per_kwh, None if sell == _NO_PRICES else sell


def rates_for(grid: Grid, times: pd.DatetimeIndex, clock: dt.tzinfo, *, prorate: bool | None = None) -> Rates:
    """Return the prices of these hours in standard time, for a load on this `clock`."""
    return rates_on(times, grid.tariff, *given_prices(grid), clock=clock, prorate=prorate)


def _covered(outage: Outage, times: pd.DatetimeIndex) -> np.ndarray:
    """Say which of the hours that start at `times` an outage touches."""

    def placed(time: dt.datetime) -> pd.Timestamp:
        stamp = pd.Timestamp(time)
        return stamp if time.tzinfo else stamp.tz_localize(times.tz, True, "shift_forward")

    start = placed(outage.start)
    end = placed(outage.end) if outage.end else start + (outage.hours or 0) * HOUR
    return np.asarray((times < end) & (times + HOUR > start))


def online(grid: Grid, times: pd.DatetimeIndex, *, announced_only: bool = False) -> np.ndarray:
    """Return 0 for each hour that an outage touches, and 1 for the others."""
    out = np.zeros(len(times), bool)
    for outage in grid.outages:
        if outage.announced or not announced_only:
            out |= _covered(outage, times)
    return 1.0 - out


def check_outages(grid: Grid, times: pd.DatetimeIndex) -> None:
    """Refuse an outage that a wrong date would leave without effect. A schedule may meet a later one."""
    for number, outage in enumerate(grid.outages):
        if _covered(outage, times).any():
            continue
        where = f"grid.outages[{number}]: {outage.start:%Y-%m-%d %H:%M}"
        dates = f"the load's own dates, {times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}"
        if outage.start.replace(tzinfo=None) <= times.max().tz_localize(None):
            raise InputError(f"{where} is not among {dates}")
        note(f"{where} is after {dates}, so it has no effect but on a schedule")
