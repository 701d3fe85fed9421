"""A tariff laid over a series of times, once, as the plain arrays that kernels and solvers take."""

import datetime as dt
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io import PriceFile, Tariff
from hybridlab.io._tariff import DemandCharge, Period
from hybridlab.io._tariff_calendar import changes_min, covered
from hybridlab.microgrid._bill_clock import Prices, hourly_prices, plant_times, without_slivers
from hybridlab.microgrid._calendar import HOUR, note

NOT_NETTED, CARRIED, PAID, LOST = range(4)  # what becomes of a month's surplus
BLOCK, FROM, FROM_PER_KW, RISE = range(4)  # the columns of a table of steps from one tier to the next
MONTHS_A_YEAR = 12

Entry = TypeVar("Entry", Period, DemandCharge)


class Terms(NamedTuple):
    """The detail behind `Rates`.

    A piece is the part of an interval that lies in one period. A block is one period in one month. A cell
    is the part of a block that counts towards one set of peaks.
    """

    piece_row: np.ndarray
    piece_h: float
    piece_cell: np.ndarray
    piece_buy: np.ndarray
    piece_sell: np.ndarray
    cell_block: np.ndarray
    cell_peaks: np.ndarray
    block_month: np.ndarray
    block_price: np.ndarray  # of the first tier
    block_surplus_price: np.ndarray
    energy_steps: np.ndarray
    demand_steps: np.ndarray  # with a peak's number in place of a block's
    month_number: np.ndarray  # counted from January 1970
    month_share: np.ndarray  # that the series covers
    minimum_per_year: float
    surplus: int
    surplus_is_assumed: bool


class Rates(NamedTuple):
    """A tariff on given intervals. A peak is one demand charge in one month; prices are the first tier's."""

    import_price: np.ndarray  # of a kWh in each interval
    export_price: np.ndarray
    month: np.ndarray  # of each interval, from 0
    peak_of: np.ndarray  # the peaks that each interval (row) counts towards, padded with -1
    peak_price: np.ndarray  # of a kW
    peak_month: np.ndarray
    fixed: np.ndarray  # in each month
    minimum: np.ndarray  # -inf where there is none
    hourly_only: bool  # the bill is the trade at these prices plus the fixed charges, and no more
    terms: Terms


def _merged(entries: Sequence[Entry], covers: np.ndarray) -> tuple[list[Entry], np.ndarray]:
    """Join the entries that share a name."""
    groups: dict[object, list[int]] = {}
    for n, entry in enumerate(entries):
        groups.setdefault(entry.name or n, []).append(n)
    masks = np.array([covers[group].any(axis=0) for group in groups.values()], dtype=bool)
    return [entries[group[0]] for group in groups.values()], masks.reshape(len(groups), covers.shape[1])


def _pieces(tariff: Tariff, times: pd.DatetimeIndex, step: pd.Timedelta) -> tuple[int, pd.DatetimeIndex]:
    """Cut each interval into equal pieces, none of which spans a change of price. Return their middles."""
    changes_s, seconds = (
        60 * changes_min([*tariff.periods, *tariff.demand]),
        max(round(step.total_seconds()), 1),
    )
    starts_s = 60 * np.unique(times.minute) if seconds % 60 == 0 else np.zeros(0, int)
    count = seconds // math.gcd(seconds, 3600, *changes_s.tolist(), *starts_s.tolist())
    offsets = pd.to_timedelta(np.tile(np.arange(count) + 0.5, len(times)) * seconds / count, unit="s")
    return count, times.repeat(count) + offsets


def _numbered(*keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct rows of these columns. Return the numbers, and each one's first row."""
    numbers = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        numbers = pd.factorize(numbers * (int(key.max()) + 1) + key)[0]
    return numbers.astype(np.int64), np.unique(numbers, return_index=True)[1]


def _table(rows: list[tuple[float, ...]]) -> np.ndarray:
    return np.array(rows, dtype=float).reshape(len(rows), 4)


def _energy_steps(periods: list[Period], days: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return where each block's price changes, in kWh and in kWh for each kW of the month's peak."""
    return _table(
        [
            (
                block,
                (below.up_to_kwh or 0) * scale[block] + (below.up_to_kwh_per_day or 0) * days[block],
                (below.up_to_kwh_per_kw or 0) * scale[block],
                above.price_per_kwh - below.price_per_kwh,
            )
            for block, period in enumerate(periods)
            for below, above in pairwise(period._ladder())
        ]
    )


def _peaks(
    charges: list[DemandCharge], holds: np.ndarray, month: np.ndarray, days: np.ndarray, scale: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return each cell's peaks, and their months, prices and steps. `holds` is by cell and charge."""
    cell, charge = np.nonzero(holds)
    keys, peak = np.unique(month[cell] * len(charges) + charge, return_inverse=True)
    cell_peaks = np.full((len(holds), holds.sum(axis=1).max()), -1, dtype=np.int64)
    cell_peaks[cell, holds.cumsum(axis=1)[cell, charge] - 1] = peak
    months, owners = np.divmod(keys, max(len(charges), 1))
    prices, steps = [], list[tuple[float, ...]]()
    for number, (when, owner) in enumerate(zip(months, owners, strict=True)):
        ladder, factor = charges[owner]._ladder(), days[when] if charges[owner].per_day else scale[when]
        prices.append(factor * ladder[0].price_per_kw)
        steps += [
            (number, below.up_to_kw or 0, 0, factor * (above.price_per_kw - below.price_per_kw))
            for below, above in pairwise(ladder)
        ]
    return cell_peaks, months.astype(np.int64), np.array(prices, dtype=float), _table(steps)


def _in_each_interval(cells: np.ndarray, cell_peaks: np.ndarray) -> np.ndarray:
    """Return the peaks of any of an interval's pieces, each once. `cells` is by interval and piece."""
    kind, first = _numbered(*cells.T)
    sets = [np.setdiff1d(cell_peaks[cells[row]], [-1]) for row in first]
    table = np.full((len(sets), max(map(len, sets))), -1, dtype=np.int64)
    for row, peaks in zip(table, sets, strict=True):
        row[: len(peaks)] = peaks
    return np.ascontiguousarray(table[kind])


def lay_over(
    tariff: Tariff,
    times: pd.DatetimeIndex,
    step: pd.Timedelta,
    buy: np.ndarray | None = None,
    sell: np.ndarray | None = None,
    prorate: bool | None = None,
) -> Rates:
    """Return the rates of intervals that start at `times` on the tariff's clock.

    `buy` and `sell` are prices of each interval, in place of the tariff's own.
    """
    times = without_slivers(times, step)
    count, middles = _pieces(tariff, times, step)
    row, hours = np.arange(len(times)).repeat(count), step / HOUR / count
    numbers, month = np.unique(times.to_numpy().astype("M8[M]").astype(np.int64), return_inverse=True)
    whole_days = (numbers + 1).astype("M8[M]").astype("M8[D]") - numbers.astype("M8[M]").astype("M8[D]")
    whole_h, covered_h = 24.0 * whole_days.astype(int), np.bincount(month) * (step / HOUR)
    share = np.where(covered_h >= whole_h - 1.001, 1.0, covered_h / whole_h)  # summer time takes an hour
    days = share * whole_h / 24
    whole_year = days.sum() > 364.9
    if prorate and not whole_year:  # scaled up, these days then pay twelve months, whichever they lie in
        share = days * MONTHS_A_YEAR / 365
    scale = share if (whole_year if prorate is None else prorate) else np.ones(len(share))

    holidays = pd.DatetimeIndex(tariff.holidays)
    periods, in_period = _merged(tariff.periods, covered(tariff.periods, middles, holidays))
    periods.append(Period(tiers=tariff._ladder()) if tariff._ladder() else Period(price_per_kwh=0))
    period = np.vstack([in_period, np.ones(len(row), bool)]).argmax(axis=0)
    charges, in_charge = _merged(tariff.demand, covered(tariff.demand, middles, holidays))
    block, block_first = _numbered(month[row], period)
    cell, cell_first = _numbered(block, *in_charge)
    block_month, of_block = month[row[block_first]], [periods[n] for n in period[block_first]]
    cell_peaks, peak_month, peak_price, demand_steps = _peaks(
        charges, in_charge[:, cell_first].T, month[row[cell_first]], days, scale
    )

    price = np.array([each._ladder()[0].price_per_kwh for each in of_block], dtype=float)
    stated, usual = (each.export_price_per_kwh for each in of_block), tariff.export_price_per_kwh or 0.0
    earned = np.array([usual if value is None else value for value in stated], dtype=float)
    surplus = NOT_NETTED
    if tariff.export_rule == "net_metering":
        surplus = {"carried": CARRIED, "paid": PAID, "lost": LOST}[tariff.surplus or "carried"]
    piece_buy = price[block] if buy is None else buy[row]
    piece_sell = piece_buy if surplus else earned[block] if sell is None else sell[row]
    energy_steps = _energy_steps(of_block, days[block_month], scale[block_month])
    least = [
        -math.inf if x is None else float(x) for x in (tariff.minimum_per_month, tariff.minimum_per_year)
    ]
    return Rates(
        import_price=piece_buy.reshape(-1, count).mean(axis=1),
        export_price=piece_sell.reshape(-1, count).mean(axis=1),
        month=month.astype(np.int64),
        peak_of=_in_each_interval(cell.reshape(-1, count), cell_peaks),
        peak_price=peak_price,
        peak_month=peak_month,
        fixed=share * ((tariff.fixed_per_month or 0) + (tariff.fixed_per_day or 0) * 365 / MONTHS_A_YEAR),
        minimum=share * least[0],
        hourly_only=not (surplus or len(energy_steps) or len(peak_price) or max(least) > -math.inf),
        terms=Terms(
            piece_row=row.astype(np.uint32),  # unsigned, so that indexing needs no test for negatives
            piece_h=float(hours),
            piece_cell=cell.astype(np.uint32),
            piece_buy=piece_buy,
            piece_sell=piece_sell,
            cell_block=block[cell_first],
            cell_peaks=cell_peaks,
            block_month=block_month.astype(np.int64),
            block_price=price,
            block_surplus_price={CARRIED: price, PAID: earned}.get(surplus, np.zeros(len(price))),
            energy_steps=energy_steps,
            demand_steps=demand_steps,
            month_number=numbers,
            month_share=share,
            minimum_per_year=least[1],
            surplus=surplus,
            surplus_is_assumed=tariff.surplus is None,
        ),
    )


def _one_price(prices: Prices) -> float | None:
    """Return the price, if it is the same in every hour."""
    if prices is None or isinstance(prices, PriceFile) or np.ptp(prices):
        return None
    return float(np.ravel(prices)[0])


def _with_prices(tariff: Tariff | None, import_price: Prices, export_price: Prices) -> Tariff:
    """Return the tariff as it stands beside the grid's own keys for prices."""
    own = tariff.read() if tariff else Tariff()
    if bool(own.periods or own._ladder()) == (import_price is not None):
        raise InputError(
            "grid: give the price of energy in one place, import_price_per_kwh or tariff; "
            + ("neither has it" if import_price is None else "both have it")
        )
    if own.export_rule != "net_metering":
        return own
    if export_price is not None:
        if tariff and (tariff.export_rule or tariff.surplus):
            raise InputError(
                "grid.export_price_per_kwh: under net metering an export earns the import price; for the "
                "price of a month's surplus, give tariff.export_price_per_kwh and tariff.surplus: paid"
            )
        note("grid.export_price_per_kwh takes the place of the net metering that the tariff's file names")
        return own.replace(export_rule=None)
    if import_price is not None and _one_price(import_price) is None:
        raise InputError(
            "grid.tariff.export_rule: net metering needs periods to net within; write the prices as "
            "tariff.periods, or give the same prices as export_price_per_kwh"
        )
    return own if import_price is None else own.replace(price_per_kwh=_one_price(import_price))


def rates_on(
    index: pd.DatetimeIndex,
    tariff: Tariff | None = None,
    import_price: Prices = None,
    export_price: Prices = None,
    *,
    clock: dt.tzinfo | None = None,
    prorate: bool | None = None,
) -> Rates:
    """Return the rates of a plant's hours.

    `index` has the load's own times in standard time, in any order, and `clock` is the zone of the load's
    file. A month that is covered in part pays only its share of the demand charges if `prorate`, which by
    default holds for a year or more.
    """
    tariff = _with_prices(tariff, import_price, export_price)
    buy = None if import_price is None else hourly_prices(import_price, "import", index, clock)
    sell = None if export_price is None else hourly_prices(export_price, "export", index, clock)
    return lay_over(tariff, plant_times(index, tariff, clock), HOUR, buy, sell, prorate)
