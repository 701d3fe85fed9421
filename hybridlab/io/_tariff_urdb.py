"""From a record of the OpenEI Utility Rate Database to the keys of a `Tariff`."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from hybridlab._errors import InputError

Record = dict[str, Any]

KW_PER_HP = 0.7457
# The names of the bulk download and of early versions, in lower case, and today's.
_ALIASES = {
    "ratename": "name",
    "energyratestrux": "energyratestructure",
    "demandratestrux": "demandratestructure",
    "flatdemandstrux": "flatdemandstructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "demandrateunits": "demandrateunit",
    "flatdemandunits": "flatdemandunit",
}
# Fields that say whose tariff it is, who may take it, or what its periods are called.
_DESCRIPTIVE = re.compile(
    r"_?id|label|uri|type|utility(name|_info)?|eia(id)?|country|sector|servicetype|description|approved|"
    r"is_?default|source(parent|reference)?|revisions|superse\w+|(start|end|effective)date|latest_update|"
    r"peakkw(capacity|husage)(min|max|history)|(demand|energy|service)(min|max|history)|demandunits|"
    r"voltage(minimum|maximum|min|max|category)|phasewiring|\w+toulabels|\w+unit"
)
_EXPORT_RULES = {
    "net metering": "net_metering",
    "net billing instantaneous": "net_billing",
    "net billing hourly": "net_billing_hourly",
}
_LIMITS = {"kwh": "up_to_kwh", "kwh daily": "up_to_kwh_per_day", "kwh/kw": "up_to_kwh_per_kw"}


def _no_repeats(pairs: list[tuple[str, Any]]) -> Record:
    record: Record = {}
    for name, value in pairs:
        key = _ALIASES.get(name.strip().lower(), name.strip().lower())
        if value not in (None, "") and record.setdefault(key, value) not in [value]:
            raise InputError(f"{name}: is given twice, with different values")
    return record


def _record(text: str) -> Record:
    try:
        found = json.loads(text, object_pairs_hook=_no_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("not valid JSON: it is nested too deeply") from None
    if isinstance(found, dict):
        found = found.get("items", [found])
    if not isinstance(found, list) or not all(isinstance(record, dict) for record in found):
        raise InputError("is not a record of the OpenEI Utility Rate Database")
    if len(found) != 1:
        raise InputError(f"holds {len(found)} tariffs; save the one that you want in a file of its own")
    return found[0]


def _number(value: Any, field: str) -> float:
    try:
        if not isinstance(value, bool) and math.isfinite(float(value)):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{field}: {str(value)[:60]!r} is not a number")


def _says_something(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_says_something, value))
    return value not in (0, "0", {})


def _structure(record: Record, field: str, notes: list[str]) -> list[list[Record]]:
    """Take a table of periods and tiers out of the record. Each tier gets its whole `price`."""
    table, periods, unknown = record.pop(field, []), [], set()
    for n, tiers in enumerate(table if isinstance(table, list) else [None]):
        if isinstance(tiers, dict) and len(tiers) == 1:  # the bulk download wraps each list of tiers
            (tiers,) = tiers.values()
        if not (isinstance(tiers, list) and all(isinstance(tier, dict) for tier in tiers)):
            raise InputError(f"{field}: must be a list of periods, each a list of tiers")
        for m, tier in enumerate(tiers):
            for key in tier.keys() & {"rate", "adj", "max", "sell"}:
                tier[key] = _number(tier[key], f"{field}[{n}][{m}].{key}")
            known = {"rate", "adj", "max", "unit", *["sell"] * field.startswith("energy")}
            unknown |= {key for key in tier.keys() - known if _says_something(tier[key])}
            if "rate" not in tier:
                notes.append(f"{field}[{n}][{m}]: has no rate, which is taken as 0")
            tier["price"] = tier.get("rate", 0.0) + tier.get("adj", 0.0)
            if m < len(tiers) - 1 and not tier.get("max", 0) > 0:
                raise InputError(f"{field}[{n}][{m}]: a tier that is not the last needs a max above zero")
        if tiers and 0 < tiers[-1].get("max", 0) < 1e9:
            notes.append(f"{field}[{n}]: the last tier has a max; its price is also used beyond that")
        periods.append(tiers)
    if unknown:
        notes.append(f"{field}: left out of the bill, because not modelled: {', '.join(sorted(unknown))}")
    return periods


def _period_numbers(values: Any, size: int, field: str, periods: list[list[Record]]) -> list[int]:
    if not isinstance(values, list) or len(values) != size:
        raise InputError(f"{field}: must be a list of {size} period numbers")
    numbers = [_number(value, field) for value in values]
    for n, number in enumerate(numbers):
        if number not in range(len(periods)):
            raise InputError(f"{field}[{n}]: there is no period {number:g}; they are 0 to {len(periods) - 1}")
    return [int(number) for number in numbers]


def _calendar(record: Record, kind: str, periods: list[list[Record]]) -> Iterator[tuple[int, Record]]:
    """Take two schedules of 12 months by 24 hours out of the record. Yield when each period applies."""
    for day in "weekday", "weekend":
        field = f"{kind}{day}schedule"
        rows = record.pop(field, [[0] * 24] * 12 if len(periods) == 1 else None)
        if not periods:
            continue
        if not isinstance(rows, list) or len(rows) != 12:
            raise InputError(f"{field}: must be 12 lists, one a month, of 24 period numbers")
        months = defaultdict(list)
        for month, row in enumerate(rows):
            numbers, spans = _period_numbers(row, 24, f"{field}[{month}]", periods), defaultdict(list)
            for number, run in groupby(range(24), numbers.__getitem__):
                hours = list(run)
                spans[number].append(f"{hours[0]:02}:00-{hours[-1] + 1:02}:00")
            for number, texts in spans.items():
                months[number, tuple(texts)].append(month + 1)
        for (number, held), chosen in months.items():
            yield number, {"name": f"{kind} {number}", "months": chosen, "days": f"{day}s", "hours": held}


def _energy_price(tiers: list[Record], field: str, notes: list[str]) -> Record:
    if not tiers:
        notes.append(f"{field}: has no tier, so energy in that period is taken to be free")
    ladder = [{"price_per_kwh": tier["price"]} for tier in tiers or [{"price": 0.0}]]
    for tier, rung in zip(tiers[:-1], ladder, strict=False):
        unit = " ".join(str(tier.get("unit", "kWh")).lower().split())
        if unit in ("kwh/kva", "kwh/hp"):
            notes.append(f"{field}: the unit {tier['unit']} is turned into kWh/kW at a power factor of 1")
            tier["max"], unit = tier["max"] / (KW_PER_HP if unit == "kwh/hp" else 1), "kwh/kw"
        if unit not in _LIMITS:
            raise InputError(f"{field}: tiers in the unit {str(tier['unit'])[:60]!r} are not modelled")
        rung[_LIMITS[unit]] = tier["max"]
    if len({key for rung in ladder for key in rung}) > 2:
        notes.append(f"{field}: the tiers mix units; each max is taken to count from zero, not to nest")
    sell = [tier["sell"] for tier in tiers if "sell" in tier]
    if len(set(sell)) > 1:
        notes.append(f"{field}: sell differs between tiers, which is not modelled; the first is used")
    return {"tiers": ladder, "export_price_per_kwh": sell[0] if sell else None}


def _periods(record: Record, notes: list[str]) -> list[Record]:
    periods = _structure(record, "energyratestructure", notes)
    calendar = list(_calendar(record, "energy", periods))
    used = sorted({number for number, _ in calendar})
    prices = {n: _energy_price(periods[n], f"energyratestructure[{n}]", notes) for n in used}
    return [when | prices[number] for number, when in calendar]


def _demand_prices(record: Record, field: str, unit_field: str, notes: list[str]) -> list[list[Record]]:
    """Take a table of demand prices out of the record, in kW. A tier also says whether it is `daily`."""
    periods = _structure(record, field, notes)
    stated = record.pop(unit_field, "kW")
    for n, tiers in enumerate(periods):
        for tier in tiers:
            name = str(tier.get("unit", stated) if stated == "kW" else stated)
            unit = re.fullmatch(r"(kw|kva|hp)( daily)?", name.strip().lower())
            if not unit:
                raise InputError(
                    f"{unit_field}: must be kW, kVA or hp, or one of them daily, not {name[:60]!r}"
                )
            if unit[1] != "kw" and tier["price"]:
                notes.append(f"{unit_field}: {name} is turned into kW at a power factor of 1")
            if tier["price"] < 0:
                notes.append(f"{field}[{n}]: a negative price for demand is not modelled, and is taken as 0")
            kw = KW_PER_HP if unit[1] == "hp" else 1.0
            tier |= {
                "price": max(tier["price"], 0) / kw,
                "max": tier.get("max", 0) * kw,
                "daily": bool(unit[2]),
            }
    return periods


def _demand(record: Record, notes: list[str]) -> list[Record]:
    timed = _demand_prices(record, "demandratestructure", "demandrateunit", notes)
    charges = [(when, timed[number]) for number, when in _calendar(record, "demand", timed)]
    flat = _demand_prices(record, "flatdemandstructure", "flatdemandunit", notes)
    singly = [record.pop(f"flatdemandmonth{n}") for n in range(1, 13) if f"flatdemandmonth{n}" in record]
    months = record.pop("flatdemandmonths", singly or ([0] * 12 if len(flat) == 1 else None))
    numbers = _period_numbers(months, 12, "flatdemandmonths", flat) if flat else []
    for number in sorted(set(numbers)):
        chosen = [month + 1 for month in range(12) if numbers[month] == number]
        charges.append(({"name": f"flat demand {number}", "months": chosen}, flat[number]))
    return [
        when
        | {
            "tiers": [{"price_per_kw": tier["price"], "up_to_kw": tier["max"]} for tier in tiers[:-1]]
            + [{"price_per_kw": tiers[-1]["price"]}],
            "per_day": tiers[0]["daily"],
        }
        for when, tiers in charges
        if any(tier["price"] for tier in tiers)
    ]


def _amount(record: Record, field: str, units_field: str) -> tuple[float, str]:
    """Take a charge out of the record. Return it, and whether it is for a day, a month or a year."""
    amount, units = _number(record.pop(field, 0), field), str(record.pop(units_field, "$/month"))
    span = units.rpartition("/")[2].strip().lower()
    if amount and span not in ("day", "month", "year"):
        raise InputError(f"{units_field}: must be $/day, $/month or $/year, not {units[:60]!r}")
    return amount, span


def _fixed_and_minimum(record: Record, notes: list[str]) -> Record:
    early = {
        "fixed_per_month": "fixedmonthlycharge",
        "minimum_per_month": "minmonthlycharge",
        "minimum_per_year": "annualmincharge",
    }
    keys = {key: _number(record.pop(field, 0), field) for key, field in early.items()}
    stated = {}
    fixed, span = _amount(record, "fixedchargefirstmeter", "fixedchargeunits")
    if fixed:
        stated["fixed_per_month"] = fixed * {"day": 365 / 12, "month": 1, "year": 1 / 12}[span]
    least, span = _amount(record, "mincharge", "minchargeunits")
    if least:
        key = "minimum_per_year" if span == "year" else "minimum_per_month"
        stated[key] = least * (365 / 12 if span == "day" else 1)
    for key, amount in stated.items():
        if keys[key] and not math.isclose(keys[key], amount, rel_tol=1e-3):
            notes.append(f"{early[key]}: left out, because a newer field gives the same charge")
    return {key: amount for key, amount in (keys | stated).items() if amount}


def _metering(record: Record, notes: list[str]) -> Record:
    keys: Record = {}
    early = str(record.pop("usenetmetering", "")).lower() in ("true", "1")
    rule = str(record.pop("dgrules", "Net Metering" if early else "Net Billing Instantaneous"))
    keys["export_rule"] = _EXPORT_RULES.get(" ".join(rule.lower().split()))
    if keys["export_rule"] is None:
        notes.append(f"dgrules: {rule[:60]!r} is not modelled; exports are netted within each reading")
    window = _number(record.pop("demandwindow", 0), "demandwindow")
    if window in range(1, 61) and 60 % window == 0:
        keys["demand_window_min"] = int(window)
    elif window:
        keys["demand_window_min"] = 60 if window > 30 else 15
        notes.append(f"demandwindow: {window:g} minutes is not modelled; {keys['demand_window_min']} is used")
    return keys


def tariff_keys(text: str, notes: list[str]) -> Record:
    """Return the keys of the `Tariff` in a JSON record, and add a note on each field that is not modelled."""
    record, found = _record(text), list[str]()
    keys = {"periods": _periods(record, found), "demand": _demand(record, found)}
    charges = _fixed_and_minimum(record, found)
    if not (keys["periods"] or keys["demand"] or charges):
        raise InputError(
            "holds no prices: energyratestructure is missing; ask the OpenEI API with detail=full"
        )
    name = str(record.pop("name", "")).strip()[:120] or None
    metering = _metering(record, found)
    left = [
        key for key, value in record.items() if _says_something(value) and not _DESCRIPTIVE.fullmatch(key)
    ]
    if left:
        found.append(f"left out of the bill, because not modelled: {', '.join(key[:60] for key in left)}")
    notes += dict.fromkeys(found)
    return {"name": name, **keys, **charges, **metering}
