"""A tariff: as it is written in a case, and as it is read from the OpenEI Utility Rate Database."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, ValidationError, model_validator

from hybridlab._errors import InputError
from hybridlab.io._notes import notes_on
from hybridlab.io._sections import _known_zone
from hybridlab.io._tariff_calendar import When, first_gap, first_overlap
from hybridlab.io._tariff_urdb import tariff_keys
from hybridlab.io._text import read_text
from hybridlab.io._yaml import problems
from hybridlab.io.case import DataFile, Name, Number, Positive, Section

MAX_ENTRIES = 600  # a period for each hour of each month's weekdays and weekends is 576

Money = Annotated[Number, Field(ge=-1e12, le=1e12)]
Charge = Annotated[Money, Field(ge=0)]


class EnergyTier(Section):
    """A price for the month's energy up to a limit. The last tier has none."""

    price_per_kwh: Money
    up_to_kwh: Positive | None = None
    up_to_kwh_per_day: Positive | None = None
    up_to_kwh_per_kw: Positive | None = None


class DemandTier(Section):
    """A price for the month's peak up to a limit. The last tier has none."""

    price_per_kw: Charge
    up_to_kw: Positive | None = None


def _limits_rise(tiers: Sequence[Section]) -> Sequence[Section]:
    reached: dict[str, float] = {}
    for n, tier in enumerate(tiers):
        limits = {key: value for key, value in tier if key.startswith("up_to") and value is not None}
        if len(limits) != (n < len(tiers) - 1):
            keys = " or ".join(key for key in type(tier).model_fields if key.startswith("up_to"))
            raise ValueError(f"every tier but the last needs one limit ({keys}), and the last has none")
        if any(value <= reached.get(key, 0) for key, value in limits.items()):
            raise ValueError("the limits count from zero, so each must be above the one before")
        reached |= limits
    return tiers


class _EnergyPrice(Section):
    price_per_kwh: Money | None = None
    tiers: Annotated[tuple[EnergyTier, ...], AfterValidator(_limits_rise), Field(max_length=50)] = ()
    export_price_per_kwh: Money | None = None

    @model_validator(mode="after")
    def _one_kind_of_price(self) -> Self:
        if self.tiers and self.price_per_kwh is not None:
            raise ValueError("give price_per_kwh or tiers, not both")
        return self

    def _ladder(self) -> tuple[EnergyTier, ...]:
        """Return the tiers; a plain price is one tier."""
        return self.tiers if self.price_per_kwh is None else (EnergyTier(price_per_kwh=self.price_per_kwh),)


class Period(When, _EnergyPrice):
    """The price of energy in a part of the year."""

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        if not self._ladder():
            raise ValueError("give price_per_kwh or tiers")
        return self


class DemandCharge(When):
    """The price of each month's highest import within a part of the year."""

    price_per_kw: Charge | None = None
    tiers: Annotated[tuple[DemandTier, ...], AfterValidator(_limits_rise), Field(max_length=50)] = ()
    per_day: StrictBool = False

    @model_validator(mode="after")
    def _has_one_price(self) -> Self:
        if bool(self.tiers) == (self.price_per_kw is not None):
            raise ValueError("give either price_per_kw or tiers")
        return self

    def _ladder(self) -> tuple[DemandTier, ...]:
        """Return the tiers; a plain price is one tier."""
        return self.tiers if self.price_per_kw is None else (DemandTier(price_per_kw=self.price_per_kw),)


def _namesakes_agree(entries: Sequence[When]) -> Sequence[When]:
    prices: dict[str, object] = {}
    for entry in entries:
        own = entry.model_dump(exclude=set(When.model_fields))
        if entry.name and prices.setdefault(entry.name, own) != own:
            raise ValueError(f"the entries named {entry.name!r} count as one, so their prices must agree")
    return entries


def _no_overlap(periods: Sequence[When]) -> Sequence[When]:
    if overlap := first_overlap(periods):
        one, other = (f"periods[{n}]" + f" ({periods[n].name})" * bool(periods[n].name) for n in overlap[:2])
        raise ValueError(f"{one} and {other} overlap, first at {overlap[2]}")
    return periods


def _divides_an_hour(minutes: int) -> int:
    if minutes < 1 or 60 % minutes:
        raise ValueError(f"must divide an hour, as 15, 30 and 60 do, not {minutes}")
    return minutes


def _date(value: object) -> object:
    try:
        return dt.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"must be a date such as 2025-12-25, not {value!r}") from None


_Entries = (AfterValidator(_namesakes_agree), Field(max_length=MAX_ENTRIES))


class Tariff(_EnergyPrice):
    """What a utility charges: the block `grid.tariff` of a case. docs/tariffs.md is the reference.

    All money is in one currency, whichever that is.

    Parameters
    ----------
    file : path, optional
        A JSON record of the OpenEI Utility Rate Database. Any other key replaces what the file says.
    tz : str, optional
        The zone whose clock the periods follow, such as ``Europe/Madrid``. By default it is the load's.
    periods : list of dict
        Each has `months`, `days` and `hours` to say when it applies, `price_per_kwh` or `tiers`, and
        optionally `export_price_per_kwh` and a `name`. Periods may not overlap.
    price_per_kwh, tiers : float or list of dict, optional
        The price of energy outside every period. A tier has `price_per_kwh`, and all but the last have
        `up_to_kwh` (a month), `up_to_kwh_per_day` or `up_to_kwh_per_kw` (of the month's peak).
    export_price_per_kwh : float, optional
        What an export earns where its period does not say. By default it earns nothing.
    demand : list of dict
        Charges on the month's peak. Each has `price_per_kw` or `tiers` (`price_per_kw`, `up_to_kw`), and
        optionally `months`, `days`, `hours`, `name` and `per_day`. Charges that overlap add up.
    demand_window_min : int, default 15
        The minutes over which the meter averages power to find a peak.
    fixed_per_month, fixed_per_day : float
        Charges that do not depend on use.
    minimum_per_month, minimum_per_year : float, optional
        The least that the whole bill can be.
    export_rule : {"net_billing", "net_billing_hourly", "net_metering"}
        Whether exports are netted within each reading, each hour, or each month and period.
    surplus : {"carried", "paid", "lost"}, optional
        What becomes of a month's surplus under net metering. By default it is carried.
    holidays : list of date
        Dates that are priced as Sundays.
    name : str, optional
        A label.

    Examples
    --------
    >>> evening = {"days": "weekdays", "hours": "18:00-22:00", "price_per_kwh": 0.40}
    >>> Tariff(price_per_kwh=0.10, periods=[evening]).periods[0].hours
    ('18:00-22:00',)
    """

    file: DataFile | None = None
    name: Name | None = None
    tz: Annotated[Name, AfterValidator(_known_zone)] | None = None
    periods: Annotated[tuple[Period, ...], *_Entries, AfterValidator(_no_overlap)] = ()
    demand: Annotated[tuple[DemandCharge, ...], *_Entries] = ()
    demand_window_min: Annotated[int, Field(strict=True), AfterValidator(_divides_an_hour)] | None = None
    fixed_per_month: Money | None = None
    fixed_per_day: Money | None = None
    minimum_per_month: Charge | None = None
    minimum_per_year: Charge | None = None
    export_rule: Literal["net_billing", "net_billing_hourly", "net_metering"] | None = None
    surplus: Literal["carried", "paid", "lost"] | None = None
    holidays: tuple[Annotated[dt.date, BeforeValidator(_date)], ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _bare_path(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str | Path) else value

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.periods and not self._ladder() and (gap := first_gap(self.periods)):
            raise ValueError(f"no period covers {gap}; add one, or give price_per_kwh for all other times")
        if self.file is None and self.surplus and self.export_rule != "net_metering":
            raise ValueError("surplus applies only with export_rule: net_metering")
        paid = {self.export_price_per_kwh, *(period.export_price_per_kwh for period in self.periods)} - {None}
        if self.file is None and self.surplus == "paid" and not paid:
            raise ValueError("a surplus that is paid needs export_price_per_kwh")
        return self

    def read(self) -> "Tariff":
        """Read the tariff's `file`.

        Returns
        -------
        Tariff
            With the file's prices, and no `file`. A tariff that names none is returned as it is.
        """
        given = {key: value for key, value in self if value not in (None, ()) and key != "file"}
        return read_tariff(self.file, **given) if self.file else self


def _replaced(keys: dict[str, Any], changes: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    """Return a file's keys, less those that the user's own take the place of."""
    for group in ("periods", "price_per_kwh", "tiers"), ("fixed_per_month", "fixed_per_day"):
        if changes.keys() & set(group):
            keys = {key: value for key, value in keys.items() if key not in group}
    if changes.get("export_price_per_kwh") is not None:
        keys["periods"] = [period | {"export_price_per_kwh": None} for period in keys.get("periods", ())]
        if keys.get("export_rule") == "net_metering" and not changes.keys() & {"export_rule", "surplus"}:
            notes.append("the export price takes the place of the file's net metering; give export_rule")
            del keys["export_rule"]
    return keys | changes


def read_tariff(path: str | Path, **changes: Any) -> Tariff:
    """Read a tariff from a JSON record of the OpenEI Utility Rate Database (URDB).

    The field names of the API's versions 3 to 8 and of the database's bulk download are all understood.

    Parameters
    ----------
    path : str or Path
        The file. It holds one record, alone or as the API's ``{"items": [...]}``.
    **changes
        Keys of `Tariff` that replace or add to what the file says, such as ``export_rule="net_billing"``
        or ``tz="America/Los_Angeles"``.

    Returns
    -------
    Tariff
        For `hybridlab.microgrid.bill`, or for a case's ``grid.tariff``.

    Warns
    -----
    DataWarning
        Names each field that may change a bill and is not modelled, such as a demand ratchet.

    Raises
    ------
    InputError
        If the file is no such record. The message names the field.
    """
    with notes_on(path) as notes:
        keys = _replaced(tariff_keys(read_text(Path(path).expanduser()), notes), changes, notes)
        try:
            return Tariff.model_validate(keys)
        except ValidationError as error:
            raise InputError("; ".join(cause for _, cause in problems(error, Tariff))) from None
