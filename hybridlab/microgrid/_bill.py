"""What a utility charges for a series of imports and exports."""

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io import Tariff
from hybridlab.microgrid._bill_clock import meter_times
from hybridlab.microgrid._bill_kernel import COLUMNS, DEMAND, by_month
from hybridlab.microgrid._bill_rates import Rates, lay_over
from hybridlab.microgrid._calendar import DAY, HOUR, is_local, note

USUAL_WINDOW_MIN = 15


def _step(index: pd.DatetimeIndex) -> pd.Timedelta:
    """Return the length of the intervals that start at these times, which are in order."""
    gaps = index.unique().diff()[1:]
    if gaps.empty:
        raise InputError("grid_kw: needs two or more times, to show how long an interval is")
    step = pd.Series(gaps).mode().iloc[0]
    if not pd.Timedelta(seconds=1) <= step <= HOUR:
        raise InputError(f"grid_kw: the times are {step} apart; from a second to an hour is needed")
    if (uneven := gaps % step != pd.Timedelta(0)).any():
        raise InputError(f"grid_kw: the times are not evenly spaced at {index.unique()[1:][uneven][0]}")
    # A clock shows an hour twice, in one night of the year, when summer time ends.
    again = index[index.duplicated()]
    years = (index[-1] - index[0]) // (364 * DAY) + 1
    if len(again) and (not is_local(index.tz) or len(again) * step > years * HOUR or again[0].hour % 23 > 3):
        raise InputError(f"grid_kw: the time {again[0]} is given twice")
    return step


def _checked(grid_kw: pd.Series) -> pd.Series:
    if not isinstance(grid_kw, pd.Series) or not isinstance(grid_kw.index, pd.DatetimeIndex):
        raise InputError("grid_kw: must be a Series of kW, indexed by the time at which each interval starts")
    if grid_kw.index.hasnans:
        raise InputError(f"grid_kw: row {grid_kw.index.isna().argmax() + 1} has no time")
    values = pd.to_numeric(grid_kw, errors="coerce").astype(float).sort_index(kind="stable")
    if (bad := ~np.isfinite(values)).any():
        raise InputError(f"grid_kw: there is no number for {bad.idxmax()}")
    return values


def _means(power_kw: pd.Series, times: pd.DatetimeIndex, window: pd.Timedelta) -> np.ndarray:
    """Return, for each interval, the mean over the window of the clock that it lies in."""
    start = power_kw.index - (times - times.floor(window))
    return power_kw.groupby([start, power_kw.index.duplicated()]).transform("mean").to_numpy(copy=True)


def _window(tariff: Tariff) -> pd.Timedelta:
    return pd.Timedelta(minutes=tariff.demand_window_min or USUAL_WINDOW_MIN)


def _table(rates: Rates, grid_kw: np.ndarray, demand_kw: np.ndarray) -> pd.DataFrame:
    months = pd.PeriodIndex.from_ordinals(rates.terms.month_number, freq="M", name="month")
    table = pd.DataFrame(by_month(rates, grid_kw, demand_kw)[0], months, list(COLUMNS))
    if rates.terms.surplus_is_assumed and (spare := table["surplus_kwh"] > 1e-9).any():
        note(
            f"exports exceed imports within a period in {spare.sum()} of the months, first in "
            f"{spare.idxmax()}. The surplus is carried forward as a credit at that period's price, and what "
            "is left after twelve months is lost; give the tariff's surplus as carried, paid or lost"
        )
    return table


def monthly(rates: Rates, grid_kw: np.ndarray) -> pd.DataFrame:
    """Return the table of `bill` for a plant's hours."""
    power_kw = np.array(grid_kw, dtype=float)
    return _table(rates, power_kw, power_kw)


def bill(tariff: Tariff, grid_kw: pd.Series) -> pd.DataFrame:
    """Work out the bill for each calendar month.

    Demand is the highest mean import over the tariff's window, or over an interval if those are longer.
    Tiers fill on the month's total energy, which the periods share in proportion to their own. A month that
    is covered in part pays its share of the fixed and minimum charges. docs/tariffs.md has every rule.

    Parameters
    ----------
    tariff : hybridlab.io.Tariff
        Written out, or from `hybridlab.io.read_tariff`.
    grid_kw : Series
        Mean power in kW, with import positive, by the start of each interval of an hour or less. Times
        without a zone are on the tariff's own clock. So are times with one, unless the tariff has a `tz`.

    Returns
    -------
    DataFrame
        A row for each month. `energy`, `demand`, `fixed` and `minimum_top_up` add up to `total`, in the
        tariff's currency. `import_kwh`, `export_kwh` and `peak_kw` are what the meter saw. Under net
        metering, `surplus_kwh` is the export that no import of its period offset, and `credit` is the money
        that is left over at the month's end.

    Examples
    --------
    >>> peak = {"demand": [{"price_per_kw": 10}], "demand_window_min": 15}
    >>> tariff = Tariff(price_per_kwh=0.2, fixed_per_month=5, **peak)
    >>> grid_kw = pd.Series(2.0, pd.date_range("2025-06-01", periods=30 * 96, freq="15min"))
    >>> bill(tariff, grid_kw)[["energy", "demand", "fixed", "total"]].round(2).to_numpy().tolist()
    [[288.0, 20.0, 5.0, 313.0]]
    """
    if not isinstance(tariff, Tariff):
        raise InputError("tariff: must be a hybridlab.io.Tariff; io.read_tariff(path) reads one from a file")
    tariff, grid_kw = tariff.read(), _checked(grid_kw)
    step, times, window = _step(grid_kw.index), meter_times(grid_kw.index, tariff), _window(tariff)
    if not (tariff.periods or tariff._ladder()):
        note("the tariff has no price for energy, so the bill holds only its other charges")
    if tariff.demand and tariff.demand_window_min is None and step < HOUR:
        note(f"the tariff names no demand_window_min, so demand is taken over {USUAL_WINDOW_MIN} minutes")
    elif tariff.demand and tariff.demand_window_min and step > window:
        note(
            f"the tariff takes demand over {tariff.demand_window_min} minutes, but the series has steps of "
            f"{step.total_seconds() / 60:g}, so the demand charge may be too low"
        )
    rates = lay_over(tariff, times, step)
    netting = HOUR if tariff.export_rule == "net_billing_hourly" else step
    power_kw = grid_kw.to_numpy(copy=True)
    table = _table(
        rates,
        _means(grid_kw, times, netting) if netting > step else power_kw,
        _means(grid_kw, times, window) if window > step else power_kw,
    )
    by_the_month = tariff.demand or rates.fixed.any() or np.isfinite(rates.minimum).any()
    if by_the_month and (part := rates.terms.month_share < 1).any():
        note(f"the series covers only a part of {', '.join(map(str, table.index[part][:12]))}")
    return table


def warn_of_hidden_peak(tariff: Tariff | None, load_kw: pd.Series) -> None:
    """Say so if the meter's own readings have peaks that their hourly means hide from a demand charge."""
    load_kw, tariff = load_kw.dropna(), tariff.read() if tariff else Tariff()
    if not tariff.demand or len(load_kw) < 2 or (step := load_kw.index.diff().min()) >= HOUR:
        return
    times, window = meter_times(load_kw.index, tariff), max(_window(tariff), step)
    rates = lay_over(tariff, times, step)
    (metered, peaks_kw), (seen, seen_kw) = (
        by_month(rates, power_kw, power_kw)
        for power_kw in (_means(load_kw, times, w) for w in (window, HOUR))
    )
    charges = [table[:, DEMAND].sum() for table in (seen, metered)]
    if charges[1] > charges[0] * (1 + 1e-4):
        worst = np.argmax(peaks_kw - seen_kw)
        month = np.datetime64(int(rates.terms.month_number[rates.peak_month[worst]]), "M")
        note(
            f"the demand charge is too low, because the plant is run by the hour: in {month} the load's "
            f"{window.total_seconds() / 60:g}-minute peak of {peaks_kw[worst]:,.6g} kW is seen as "
            f"{seen_kw[worst]:,.6g} kW. On the load alone the charge is {charges[0]:,.2f} by the hour, and "
            f"{charges[1]:,.2f} by the meter's own readings"
        )
