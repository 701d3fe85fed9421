"""The readings in an .xlsx workbook, as the text that saving their sheet would give."""

import datetime as dt
import re
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path

from hybridlab._errors import InputError
from hybridlab.io._tables.read import MAX_CELLS, MAX_COLUMNS, read_table
from hybridlab.io._tables.vocabulary import is_export, is_other_fuel
from hybridlab.io._text import ZIP, listed, read_bytes, read_text, tidy, words
from hybridlab.io._times.days import has_dates
from hybridlab.io._times.read import read_stamps

MAX_UNPACKED_BYTES = 100_000_000
MAX_SHEET_ROWS = 1_048_576  # as in Excel


def _as_text(value: object, decimal: str | None) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", decimal or ".")
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    elif isinstance(value, dt.datetime) and value.year == 1900:  # 24:00 is day 1 of a workbook's calendar
        value = value - dt.datetime(1899, 12, 31)
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, dt.datetime):  # stored as a fraction of a day, so 13:00 can be 12:59:59.999
        return f"{value + dt.timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
    return "" if value is None else re.sub(r'[\s"]+', " ", str(value)[:1000])


def _sheets(sheets: Iterable, decimal: str | None) -> dict[str, str]:
    texts, cells, letters = {}, 0, 0
    for sheet in sheets:
        sheet.reset_dimensions()  # writers often state them wrongly
        lines = []
        for row in sheet.iter_rows(values_only=True):
            lines.append("\t".join(_as_text(value, decimal) for value in row[:MAX_COLUMNS]).rstrip("\t"))
            cells, letters = cells + len(row) + 1, letters + len(lines[-1])
            if len(lines) > MAX_SHEET_ROWS or cells > MAX_CELLS or letters > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"more than the limit of {MAX_SHEET_ROWS:,} rows a sheet, {MAX_CELLS:,} cells, or "
                    f"{MAX_UNPACKED_BYTES / 1e6:g} MB of text"
                )
        texts[sheet.title] = "\n".join(lines)
    return texts


def _open(path: Path, sheet: str | None, decimal: str | None) -> dict[str, str]:
    """Return the text of the named sheet, or of each."""
    import defusedxml  # noqa: F401  (with it, openpyxl expands no entities)
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of styles that it skips
            parts = zipfile.ZipFile(file).infolist()
            if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB; save it as CSV"
                )
            if not any(part.filename.startswith("xl/") for part in parts):
                raise InputError(
                    "is a zip archive, and no .xlsx workbook; unpack it, or save the table as CSV"
                )
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            chosen = [
                each for each in book.worksheets if sheet is None or each.title.lower() == sheet.lower()
            ]
            if not chosen:
                raise InputError(f"sheet: there is no sheet {sheet!r}; give one of {listed(book.sheetnames)}")
            return _sheets(chosen, decimal)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        cause = (
            "it declares XML entities" if "Forbidden" in repr([error, error.__cause__]) else str(error)[:100]
        )
        raise InputError(f"is not a workbook that can be read ({cause}); save the table as CSV") from None


def _merit(name: str, text: str) -> tuple[int, tuple[str, ...]]:
    """Return how much a sheet looks like readings, from 0 to 3, and its headings."""
    try:
        table = read_table(tidy(text), None, [])
    except InputError:
        return 0, ()
    try:
        many = len(table.lines) >= 8760 or len(table.numeric()) >= 24
        fine = many or (has_dates(table) and bool(read_stamps(table, None, []).step))
    except InputError as error:  # other faults are reported when the sheet is read
        fine = "hourly or finer" not in str(error) and len(table.lines) >= 24
    return 1 + fine + (fine and not is_export(name) and not is_other_fuel(words(name))), tuple(table.names)


def open_text(path: str | Path, sheet: str | None, decimal: str | None, notes: list[str]) -> str:
    """Return a file's text. Of a workbook, return the sheet with readings, or all that share a header."""
    path = Path(path).expanduser()
    if read_bytes(path, len(ZIP)) != ZIP:
        if sheet is not None:
            raise InputError("sheet: the file is not a workbook")
        return read_text(path)
    texts = _open(path, None if sheet is None else str(sheet), decimal)
    texts = {name: text for name, text in texts.items() if text.strip()}
    if len(texts) > 1:
        merits = {name: _merit(name, text) for name, text in texts.items()}
        best = [name for name in texts if merits[name][0] == max(merits.values())[0]]
        if len({merits[name] for name in best}) > 1:
            raise InputError(f"more than one sheet has readings; give sheet, one of {listed(best)}")
        if len(best) > 1:
            notes.append(f"the sheets {listed(best)} were read as one; give sheet to read one alone")
        elif rivals := [name for name in texts if merits[name][0] == 2 and name not in best]:
            notes.append(f"read the sheet {listed(best)}, and left out {listed(rivals)}")
        texts = {name: texts[name] for name in best}
    return tidy("\n".join(texts.values()))
