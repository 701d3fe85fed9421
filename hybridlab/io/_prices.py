"""Files of prices that change by the hour, such as a day-ahead market's."""

import datetime as dt
import re
from dataclasses import replace
from typing import Literal

import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._notes import notes_on
from hybridlab.io._sections import Column, _TimeSeriesFile
from hybridlab.io._series import open_table, value_columns
from hybridlab.io._tables.cells import Table
from hybridlab.io._tariff import Money
from hybridlab.io._text import listed, words
from hybridlab.io._times.days import has_dates
from hybridlab.io._times.grid import on_grid
from hybridlab.io._times.read import read_stamps
from hybridlab.io._times.stamps import Stamps
from hybridlab.io._zones import zone

Side = Literal["import", "export"]

_TO_PER_KWH = {"per_kwh": 1.0, "per_mwh": 1e-3, "cents_per_kwh": 1e-2}
_CENTS = r"\b(ct|cts|cents?|centimes|centimos|pence|ore|øre|rp|snt|paise)\b"
_CENTS_LETTER = r"\b(c|p|gr)\b"  # these also name zones, rates and the Canadian dollar
_WHOLE_MONEY = r"((?-i:C)\$|(?<![cp])(?<!\b[cp] )([$€£]|eur|usd|gbp|[acn][auz]d|chf|pln))( ?/ ?| per |_)kwh"
_PRICE = r"price|preis|prix|precio|prezzo|prijs|pris|preco|cena|\b(rate|tariff?|lmp|rrp|spot|[km]wh)\b"
_SIDES = {"import": r"\b(import|buy|purchase)", "export": r"\b(export|sell|sale|feed)"}


def _price_column(table: Table, stamps: Stamps | None, side: Side) -> int:
    numeric = value_columns(table, stamps)
    if not numeric:
        raise InputError(f"found no column of prices among {listed(table.names)}")
    names = {n: words(table.names[n]) for n in numeric}
    other = _SIDES["export" if side == "import" else "import"]
    possible = [n for n in numeric if not re.search(other, names[n])]
    priced = [n for n in possible if re.search(_PRICE, names[n])]
    found = [n for n in priced or possible if re.search(_SIDES[side], names[n])] or priced or possible
    if len(found) != 1:
        choices = listed([table.names[n] for n in found or numeric])
        raise InputError(f"cannot tell which column is the {side} price; give column, one of {choices}")
    return found[0]


def _unit_in(text: str) -> str | None:
    name = words(text.replace("¢", " cents "))
    if re.search(r"m ?wh\b", name):
        return "per_mwh"
    if re.search(r"k ?wh\b", name) or re.search(r"\b(cents|pence)\b", name):
        by_letter = re.search(_CENTS_LETTER, name) and not re.search(_WHOLE_MONEY, text, re.IGNORECASE)
        return "cents_per_kwh" if re.search(_CENTS, name) or by_letter else "per_kwh"
    return None


def _unit(table: Table, column: int, notes: list[str]) -> str:
    """Return the unit in the column's name, else the one that a column of units or the title gives."""
    name = table.names[column]
    texts = [cell for n in table.find("(.* )?(units?|currency)") for cell in table.sample(n)[:1]]
    texts += [cell for row in table.above for cell in row]
    elsewhere = set(filter(None, map(_unit_in, texts)))
    if unit := _unit_in(name):
        if unit == "cents_per_kwh" and "rp" in words(name).split():
            notes.append(f"{name!r} was read as Swiss cents; give unit per_kwh if it is in rupiah")
        return unit
    unit = elsewhere.pop() if len(elsewhere) == 1 else "per_kwh"
    notes.append(f"{name!r} has no unit, and was read as {unit}; give unit ({', '.join(_TO_PER_KWH)})")
    return unit


class PriceFile(_TimeSeriesFile):
    """A table of times and prices, for a case's ``grid.import_price_per_kwh`` or ``export_price_per_kwh``.

    Prices may be negative. A missing price is never filled in.

    Parameters
    ----------
    file : path
        The table, hourly or finer. Its times are read as those of a load file are.
    column : str or int, optional
        The prices' name, or their column's number from 1.
    unit : {"per_kwh", "per_mwh", "cents_per_kwh"}, optional
        By default it is taken from the column's name.
    add_per_kwh : float, default 0
        Added to every price, for network charges and levies on top of a market's price.
    tz, label, dayfirst, decimal, sheet : optional
        As for `read_load`.
    """

    column: Column | None = None
    unit: Literal["per_kwh", "per_mwh", "cents_per_kwh"] | None = None
    add_per_kwh: Money = 0.0

    def read(self, side: Side = "import", clock: dt.tzinfo | None = None) -> pd.Series:
        """Read the prices.

        Parameters
        ----------
        side : {"import", "export"}
            Which column to take from a file that has both.
        clock : tzinfo, optional
            The zone of the times, if neither the file nor `tz` gives one.

        Returns
        -------
        Series
            The price of a kWh, by the start of each interval. It is NaN where the file has none. A bare
            list with no times is indexed by its rows.
        """
        with notes_on(self.file) as notes:
            table = open_table(self.file, self.sheet, self.decimal, notes)
            given = zone(self.tz) if self.tz else clock
            stamps = read_stamps(table, self.dayfirst, notes, tz=given) if has_dates(table) else None
            column = (
                _price_column(table, stamps, side)
                if self.column is None
                else table.named(self.column, "column")
            )
            prices = table.numbers(column) * _TO_PER_KWH[self.unit or _unit(table, column, notes)]
            if stamps is None:
                return pd.Series(prices + self.add_per_kwh, name="price")
            wanted = given if self.tz or stamps.offsets_h is None else None
            stamps = replace(stamps, zone=stamps.zone or wanted, label=self.label or stamps.label)
            return on_grid(pd.DataFrame({"price": prices + self.add_per_kwh}), stamps, notes)["price"]
