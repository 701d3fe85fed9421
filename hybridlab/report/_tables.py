"""Tables as HTML, and as CSV that a spreadsheet cannot run."""

import html
import math
import re
from typing import Any

import numpy as np
import pandas as pd

_MAX_ROWS, _MAX_COLUMNS = 80, 26
_LEFT = '<div style="text-align:left">'
_UNITS = {
    **{unit.lower(): unit for unit in ("W", "kW", "MW", "kWh", "MWh", "V", "A", "h", "s", "dB")},
    **{"usd": "$", "pct": "%", "deg": "°", "rad_s": "rad/s", "acre_ft": "acre-ft", "k": "K"},
}
_UNIT = "|".join(_UNITS)
_NAME_WITH_UNIT = re.compile(rf"([a-z][a-z0-9_]{{2,}}?)_({_UNIT})(?:_per_({_UNIT}))?")
# In a comparison of methods a and b, `median_a` is a's median and not one in amperes.
_OF_A_PAIR = ("median", "mean", "best", "worst", "std", "feasible", "runs", "wins")
_OF_EITHER = re.compile(rf"({'|'.join(_OF_A_PAIR)})_[ab]")


def _heading(name: Any) -> Any:
    """Write a column's name for a reader: `demand_mw` becomes "demand (MW)". The CSV keeps the name."""
    match = _NAME_WITH_UNIT.fullmatch(name) if isinstance(name, str) else None
    if not match or (match[2] == "a" and match[1] in _OF_A_PAIR):
        return name.replace("_", " ") if isinstance(name, str) and _OF_EITHER.fullmatch(name) else name
    words = match[1].replace("_", " ").replace("pct", " %")
    return f"{words} ({'/'.join(_UNITS[unit] for unit in match.groups()[1:] if unit)})"


def format_number(value: float, digits: int | None = None) -> str:
    """Format with `digits` decimals, or else with four significant figures and every whole digit."""
    if math.isnan(value):
        return "–"
    if digits is None:
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value + 0.0:.4g}"
    return f"{round(value, digits) + 0.0:,.{digits}f}"  # adding 0.0 turns -0.0 into 0.0


def has_labels(table: pd.DataFrame) -> bool:
    """Say whether the index holds more than row numbers."""
    return any(table.index.names) or not pd.api.types.is_integer_dtype(table.index)


def _as_text(value: Any) -> Any:
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Return the table as CSV. Text that a spreadsheet would take for a formula gets a leading quote."""
    numbers_only = all(pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes)
    safe = (table if numbers_only else table.map(_as_text)).rename(index=_as_text, columns=_as_text)
    safe = safe.rename_axis(index=_as_text, columns=_as_text)
    return str(safe.to_csv(index=has_labels(table), float_format="%.10g", lineterminator="\n")).encode()


def table_html(
    table: pd.DataFrame, digits: int | dict[str, int] | None = None, *, whole: bool = False
) -> str:
    """Return a table as HTML, with numbers to the right and words to the left."""

    def cell(value: Any, column: Any) -> str:
        if isinstance(value, float | np.floating):
            value = format_number(float(value), digits.get(column) if isinstance(digits, dict) else digits)
        elif isinstance(value, bool | np.bool_):
            value = "yes" if value else "no"
        elif isinstance(value, str):
            return f"{_LEFT}{html.escape(value)}</div>"
        return html.escape("–" if value is None else str(value))

    def label(value: Any) -> Any:
        return html.escape(value) if isinstance(value, str) else value

    rows = [
        [cell(*pair) for pair in zip(row, table.columns, strict=True)] for row in table.astype(object).values
    ]
    text = pd.DataFrame(rows, index=table.index, columns=table.columns).rename(columns=_heading)
    text = text.rename(index=label, columns=label)
    text = text.rename_axis(
        index=[*map(label, table.index.names)], columns=[*map(label, table.columns.names)]
    )
    if has_labels(table) and table.columns.nlevels == 1 and not set(text.index.names) & set(text.columns):
        text = text.reset_index(names=[name or " " * (n + 1) for n, name in enumerate(text.index.names)])
    if text.columns.nlevels == 1:  # a heading stands on the same side as its column
        words = [
            text.iloc[:, n].map(lambda value: str(value).startswith(_LEFT)).any()
            for n in range(text.shape[1])
        ]
        text.columns = pd.Index(
            [
                f"{_LEFT}{name}</div>" if left else name
                for name, left in zip(text.columns, words, strict=True)
            ],
            name=text.columns.name,
        )
    limits = {} if whole else {"max_rows": _MAX_ROWS, "max_cols": _MAX_COLUMNS}
    with pd.option_context("display.max_colwidth", None):
        return str(text.to_html(escape=False, border=0, index=has_labels(text), **limits))
