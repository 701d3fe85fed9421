"""Meter exports and other load files, as power in kW: the one path that every layout goes through.

1. `drawn` leaves out what is not electricity drawn from the grid, and `channels` chooses among the rest.
2. `units` scales each channel to kW or kWh.
3. `power` puts it on an even step. `uneven` serves a step that changes. `running` tells whether the
   readings are a running total, and `totals` takes the use from one.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.io._layouts import LOAD, recognise
from hybridlab.io._layouts.source import File, Source
from hybridlab.io._load.channels import find_channels
from hybridlab.io._load.drawn import as_marked, check_electric, drawn_rows
from hybridlab.io._load.power import Meter, add_up, check_size, to_power, without_spacers
from hybridlab.io._load.uneven import durations_s
from hybridlab.io._load.units import UNITS, to_kilo
from hybridlab.io._notes import Reading, notes_on
from hybridlab.io._times.days import has_dates, whole_year
from hybridlab.io._times.gaps import fill, trim
from hybridlab.io._times.labels import is_report, label_of
from hybridlab.io._times.read import read_stamps
from hybridlab.io._times.stamps import Label, Stamps
from hybridlab.io._zones import fixed, standard_hours, zone

_CODES = [-99999, -9999, -999.9, -999]


@dataclass(frozen=True)
class LoadKeywords:
    """The keywords of `read_load`, checked."""

    tz: str | float | dt.tzinfo | None = None
    column: str | int | Sequence[str | int] | None = None
    unit: str | None = None
    label: Label | None = None
    cumulative: bool | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    sheet: str | None = None
    year: int | None = None

    def __post_init__(self) -> None:
        if self.unit is not None and self.known_unit is None:
            raise InputError(f"unit: must be one of {', '.join(UNITS)}, not {self.unit!r}")
        if self.cumulative not in (None, True, False):
            raise InputError(f"cumulative: must be True or False, not {self.cumulative!r}")
        if self.year is not None and self.year not in range(1900, 2200):
            raise InputError(f"year: must be a whole number from 1900 to 2199, not {self.year!r}")

    @property
    def known_unit(self) -> str | None:
        return next((known for known in UNITS if known.lower() == str(self.unit).lower()), None)

    @property
    def columns(self) -> list[str | int]:
        if isinstance(self.column, Sequence) and not isinstance(self.column, str):
            return list(dict.fromkeys(self.column))
        return [] if self.column is None else [self.column]


def _stamps(source: Source, given: LoadKeywords, tz: dt.tzinfo | None, notes: list[str]) -> Stamps:
    """Return the rows' times, with all that the keywords, the layout and the file say of them."""
    year = None if given.year is None else int(given.year)
    if dated := has_dates(source.table):
        stamps = read_stamps(source.table, given.dayfirst, notes, tz=tz, year=year)
        if year and not (stamps.dates.astype("M8[Y]") == np.datetime64(str(year))).any():
            raise InputError("year: is for rows that have none, and these are dated")
    else:
        stamps = whole_year(source.table, year, notes)
    if tz and (source.standard_time or not dated):
        tz = fixed(standard_hours(tz, pd.Timestamp(stamps.dates[0]).year))
    if stamps.label == "end" and not (given.label or source.label or given.cumulative):
        times = stamps.written
        if times.min() == times.min().normalize() and times.max() != times.max().normalize():
            notes.append(
                "the times start at 00:00, but are headed as ends, and were read so; give label if not"
            )
    clock = source.clock or stamps.zone or tz or source.local
    return replace(stamps, zone=clock, label=(given.label if dated else None) or source.label or stamps.label)


def _mend_registers(meters: list[Meter], named: bool, notes: list[str]) -> None:
    """Read as 0 the blanks of a tariff's register while another is running."""
    values = np.array([meter.values for meter in meters])
    if ((np.nan_to_num(values) != 0).sum(axis=0) > 1).mean() > 0.25 and not named:
        notes.append(
            "these columns are named like a tariff's registers, but run together; give column to choose"
        )
    for meter in meters:
        meter.values[np.isnan(meter.values) & ~np.isnan(values).all(axis=0)] = 0


def _meters(source: Source, stamps: Stamps, given: LoadKeywords, notes: list[str]) -> list[Meter]:
    """Return the readings of each channel of the load, in kW or kWh."""
    cumulative = source.cumulative if given.cumulative is None else given.cumulative
    running = bool(cumulative)
    channels = find_channels(source.table, stamps, given.columns, source.columns.get("load"), running, notes)
    meters = []
    for channel in channels:
        table, own = source.table, stamps
        if channel.rows is not None:
            table, own = table.rows(channel.rows), stamps.rows(channel.rows)
        check_electric(table, channel.column, bool(given.columns), notes)
        values = table.numbers(channel.column)
        values[np.isin(values, _CODES)] = np.nan
        if not running:
            as_marked(table, channel.column, values, notes)
        unit = to_kilo(values, table, channel.column, given.known_unit, own.step, notes)
        meters.append(
            Meter(channel.name, values, own, unit, cumulative, source.holds, durations_s(table, own))
        )
    if channels[0].takes_turns and not running and len(channels) > 1 and channels[0].rows is None:
        _mend_registers(meters, bool(given.columns), notes)
    return meters


def load_reading(path: str | Path, given: LoadKeywords, notes: list[str]) -> Reading:
    """Return the load in a file, with how it was read."""
    tz = None if given.tz is None else zone(given.tz)
    source = recognise(File.open(path, given.sheet, given.decimal, notes), LOAD)
    source = replace(source, table=drawn_rows(source.table, given.columns, notes))
    layout = source.layout if has_dates(source.table) else "a year's values, without dates"
    stamps = _stamps(source, given, tz, notes)
    meters, report = _meters(source, stamps, given, notes), is_report(source.table, stamps)
    del source, stamps  # its cells can be most of the memory
    parts = []
    labels: list[Label] = []
    for meter in meters:
        meter = without_spacers(meter, notes)
        own = meter.stamps
        labels.append("start" if meter.cumulative else label_of(own, notes, tz, report))
        parts.append(to_power(replace(meter, stamps=replace(own, label=labels[-1])), notes))
    load = add_up(parts, notes).to_frame("load_kw")
    power = fill(trim(load, "load_kw", notes), notes)["load_kw"]
    check_size(power, notes)
    first = meters[0]
    kind = (
        "a running total" if first.cumulative else "energy in each interval" if first.is_energy else "power"
    )
    facts = {
        "layout": layout,
        "column": " + ".join(meter.name for meter in meters),
        "unit": f"{first.unit}, {kind}",
    }
    facts["a time is"] = "an instant" if first.cumulative else f"the {labels[0]} of its interval"
    step = power.index[1] - power.index[0]
    return Reading(power.tz_convert(tz).asfreq(step) if tz else power, facts)


def read_load(
    path: str | Path,
    *,
    tz: str | float | dt.tzinfo | None = None,
    column: str | int | Sequence[str | int] | None = None,
    unit: str | None = None,
    label: Label | None = None,
    cumulative: bool | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    year: int | None = None,
) -> pd.Series:
    """Read a meter export, a logger's history or a simulated load.

    The layout is told from the content: a table in text or .xlsx, a day to a row or a block, NEM12, Green
    Button XML, EnergyPlus output, or a bare list of a year's values. The keywords supply what a file lacks.

    Parameters
    ----------
    path : str or pathlib.Path
        The file.
    tz : str, float or datetime.tzinfo, optional
        The zone of times that have none: a name such as "Europe/Madrid", an offset such as "+05:30", or
        hours east of UTC. Times that have a zone are converted to it. Without it, times stay as written, in
        a zone called ``local`` that `align` takes for the site's own.
    column : str, int or a list of them, optional
        The load's heading, or its number from 1. Where the rows are of several meters or sensors, it can
        name one of them. The entries of a list are added up.
    unit : str, optional
        W, kW, MW or GW for power. Wh, kWh, MWh, GWh, J, kJ, MJ or GJ for energy.
    label : {"start", "middle", "end"}, optional
        Which point of its interval a time is.
    cumulative : bool, optional
        Whether the values are a running total, as on a meter's register.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February.
    decimal : {".", ","}, optional
        The decimal mark, where 1,234 could be read either way.
    sheet : str, optional
        The sheet of a workbook, if more than one has readings.
    year : int, optional
        The year of rows that have none, which sets their weekdays. The default, 1990, starts on a Monday.

    Returns
    -------
    pandas.Series
        The mean power in kW. The index has a zone and an even step, and labels the start of each interval.
        Gaps of up to three hours are filled, and longer ones are NaN.

    Raises
    ------
    InputError
        If the file cannot be read for certain. The message names the line, or the keyword that settles it.

    Warns
    -----
    DataWarning
        For whatever was filled, repaired, left out or assumed, and for a load that looks absurd.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     meter = pathlib.Path(folder, "meter.csv")
    ...     _ = meter.write_text("Start;Use (kWh)\\n31.01.2024 18:00;0,25\\n31.01.2024 18:15;0,50\\n")
    ...     load = read_load(meter, tz="Europe/Berlin")
    >>> print(load.index[0], load.tolist())
    2024-01-31 18:00:00+01:00 [1.0, 2.0]
    """
    with notes_on(path) as notes:
        given = LoadKeywords(tz, column, unit, label, cumulative, dayfirst, decimal, sheet, year)
        load = load_reading(path, given, notes).data
    return load
