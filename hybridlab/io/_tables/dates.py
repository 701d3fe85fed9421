"""Dates and clock times as people write them. Each distinct text is parsed once."""

import datetime as dt
import re
from collections.abc import Callable, Collection

import numpy as np

from hybridlab._errors import InputError
from hybridlab.io._tables.cells import Coded
from hybridlab.io._text import words

Settle = Callable[[Collection[str]], dict[str, float]]  # the hours that abbreviations of zones stand for

_WORD = r"[^\W\d_]{3,10}\.?"
_DATE = "|".join(
    [
        r"\d{4}[-/.年] ?\d\d?[-/.月] ?\d\d?[日.]?",
        r"\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)(?!\d)",
        rf"\d\d?\.?[-/ ]?{_WORD}[-/ ,]{{0,2}}(?:\d{{4}}|\d\d)",
        rf"{_WORD} \d\d?,? \d{{4}}",
        r"(?:19|20)\d\d[01]\d[0-3]\d",
        rf"(?:\d\d?/|{_WORD} )\d\d?(?=,? +\d\d?:\d\d)",
    ]
)
STAMP = re.compile(
    rf"\s*(?:[^\W\d_]{{2,10}}[.,]{{0,2}} )??({_DATE})(?:,? (?:at|um|à) )?[T ,:_-]{{0,3}}((?:\d.{{0,60}})?)"
)
# A spreadsheet's serial day, or Unix time in seconds or milliseconds.
SERIAL = re.compile(r"[2-6]\d{4}(?:[.,]\d+)?|\d{9,10}(?:\d{3})?(?:[.,]\d+)?")
TIME_CELL = re.compile(rf"{STAMP.pattern}|\d\d?:\d\d.*")
_SECOND_DATE = re.compile(rf"(?: ?[-–/~] ?| [^\W\d_]{{1,5}} )(?:{_DATE})")
_CLOCK = re.compile(
    r"(?i)(\d\d?)(?:[:.h]?([0-5]\d)(?::?([0-5]\d(?:[.,]\d+)?))?)?h? ?(?:([ap])\.? ?m\b\.?)? ?(.*)"
)
OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])([01]?\d):?([0-5]\d)?(?: [A-Z]{3,4}| ?[(\[].*[)\]])?")
# English, and where they differ German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = "jan|ene|gen feb|fev mar|mrz|mrt|maa apr|avr|abr may|mai|mag|mei jun|juin|giu jul|juil|lug "
_MONTHS += "aug|aou|ago sep|set oct|okt|ott|out nov dec|dez|dic"


def has_year(date: str) -> bool:
    return not re.fullmatch(rf"(\d\d?/|{_WORD} )\d\d?", date)


def _date(text: str, order: str) -> dt.date | None:
    parts = re.findall(r"\d+|[^\W\d_]{3,}", text)
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return None
    if names := [part for part in parts if not part.isdigit()]:
        order = "mdy" if parts[0] == names[0] else "dmy"
        months = [n for n, start in enumerate(_MONTHS.split(), 1) if re.match(start, words(names[0]))]
        parts[order.index("m")] = str(months[0] if months else 0)
    elif len(parts[0]) == 4:
        order = "ymd"
    year, month, day = (parts[order.index(part)] for part in "ymd")
    century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
    try:
        return dt.date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def parse_dates(column: Coded, dayfirst: bool | None, heading: str, notes: list[str]) -> np.ndarray:
    """Return the date in each row, in the one order of day and month that fits them all."""
    texts, codes, lines = column
    orders = ["dmy", "mdy", "ymd"] if dayfirst is None else ["dmy" if dayfirst else "mdy"]
    if all(re.match(r"\d{4}", text) for text in texts):  # the year is first, whatever the order
        orders = orders[:1]
    readings = {order: np.array([_date(text, order) for text in texts], "M8[D]") for order in orders}
    best = min(readings.values(), key=lambda dates: np.isnat(dates).sum())
    if np.isnat(best).any():
        kind = "date" if dayfirst is None else f"date with dayfirst={dayfirst}"
        column.refuse(np.isnat(best), kind)
    readings = {order: dates for order, dates in readings.items() if not np.isnat(dates).any()}
    if all((dates == best).all() for dates in readings.values()):
        return best[codes]
    for order, hint in ("dmy", "dd mm y"), ("mdy", "mm dd y"):
        if order in readings and hint in words(heading):
            return readings[order][codes]

    runs = {order: int((np.diff(np.sort(dates)).astype(int) == 1).sum()) for order, dates in readings.items()}
    order = max(runs, key=runs.__getitem__)
    if order == "dmy" and "." in texts[0]:  # nobody puts the month first with dots
        return readings[order][codes]
    row = int(np.argmax(np.ptp(np.array(list(readings.values())).astype(int), axis=0)[codes] > 0))
    if not runs[order]:
        raise InputError(
            f"line {lines[row]}: {texts[codes[row]]!r} may have the day or the month first; "
            "give dayfirst=True or dayfirst=False"
        )
    notes.append(
        f"{texts[codes[row]]!r} was read as {readings[order][codes[row]]}, since the days then follow "
        "one another; give dayfirst to settle it"
    )
    return readings[order][codes]


def is_clock(cell: str) -> bool:
    """Say whether a cell is a time of day or a range of two, and not a bare number."""
    return bool(re.fullmatch(r"(?i)\d\d?(?::\d\d|h\d\d| ?[ap]m| ?[-–] ?\d\d?(?![-\d])).{0,24}", cell.strip()))


def clock_seconds(hour: str, minute: str | None, second: str | None, half: str | None) -> float:
    """Return the seconds from midnight. `half` is the A or P of a 12-hour clock."""
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    return 3600 * hours + 60 * int(minute or 0) + float((second or "0").replace(",", "."))


def parse_clocks(column: Coded, settle: Settle) -> tuple[np.ndarray, np.ndarray | None, bool]:
    """Return seconds from midnight, hours east of UTC if stated, and whether these start ranges."""
    seconds, tail_codes = np.full(len(column.texts), np.nan), np.zeros(len(column.texts), int)
    tails: dict[str, int] = {}
    for n, text in enumerate(column.texts):
        match = _CLOCK.fullmatch(text.strip() or "0")
        if match and int(match[1]) <= (12 if match[4] else 25):
            seconds[n] = clock_seconds(*match.groups()[:4])
            tail_codes[n] = tails.setdefault(match[5].upper(), len(tails))
    column.refuse(np.isnan(seconds), "time of day")
    # `01:00-02:00` is a range if its second half moves along, and an offset from UTC if it stays.
    ranges = len(tails) > 3 and all(re.match(r"[-–~]|(TO|BIS|TOT|A|À) ", tail) for tail in tails)
    if ranges or set(tails) == {""}:
        return seconds[column.codes], None, ranges
    hours = settle([tail for tail in tails if tail.isalpha()])
    for tail in tails:
        if offset := OFFSET.fullmatch(tail):
            hours[tail] = int(f"{offset[1]}1") * (int(offset[2]) + int(offset[3] or 0) / 60)
    column.refuse(np.array([bool(tail) and tail not in hours for tail in tails])[tail_codes], "time of day")
    offsets = np.array([hours.get(tail, np.nan) for tail in tails])[tail_codes]
    column.refuse(np.isnan(offsets), "time with an offset from UTC, as others are")
    return seconds[column.codes], offsets[column.codes], False


def split_stamps(cells: np.ndarray, lines: np.ndarray) -> tuple[Coded, Coded, bool]:
    """Return the date and the time of day in each cell, and whether a second date makes it a range."""
    dates: dict[str, int] = {}
    clocks: dict[str, int] = {}
    date_codes, clock_codes = np.empty((2, len(cells)), np.int32)
    first = STAMP.fullmatch(cells[0].rstrip())
    ranges = bool(first and _SECOND_DATE.search(first[2]))
    for row, cell in enumerate(cells):
        if not (match := STAMP.fullmatch(cell.rstrip())):
            raise InputError(f"line {lines[row]}: {cell.strip()[:60]!r} is not a date")
        date, clock = match.groups()
        date_codes[row] = dates.setdefault(date, len(dates))
        clock_codes[row] = clocks.setdefault(_SECOND_DATE.split(clock)[0] if ranges else clock, len(clocks))
    return Coded(list(dates), date_codes, lines), Coded(list(clocks), clock_codes, lines), ranges
