"""A data file as text, however it was encoded, and names in a form fit to compare."""

import codecs
import functools
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from hybridlab._errors import InputError

MAX_BYTES = 400_000_000
MAX_ROWS = 6_000_000

ZIP = b"PK\x03\x04"
_PACKED = {
    ZIP: "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or encrypted workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF",
    b"CDF\x01": "NetCDF",
    b"CDF\x02": "NetCDF",
    b"\x89HDF": "NetCDF or HDF5",
    b"PAR1": "Parquet",
}
# Bytes that are not UTF-8 are read as Windows-1252. Times and numbers are the same in every code page.
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode(raw: bytes) -> str:
    """Return bytes as text, in the encoding that they show."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32", "replace")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    for encoding, high_bytes in ("utf-16-le", raw[1:400:2]), ("utf-16-be", raw[:400:2]):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return raw.decode(encoding, "replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode(errors="surrogateescape").translate(_LEGACY)


def read_bytes(path: Path, count: int = -1) -> bytes:
    """Return a file's bytes, or the first `count` of them."""
    try:
        if not path.is_file():
            raise InputError("is a folder, not a file" if path.is_dir() else "there is no such file")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"larger than the limit of {MAX_BYTES / 1e6:g} MB")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def tidy(text: str) -> str:
    """Return text with plain line ends, spaces, digits and minus signs."""
    for old, new in ("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\0", ""), ("\ufeff", ""), ("−", "-"):
        text = text.replace(old, new)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"more than the limit of {MAX_ROWS:,} rows")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return unicodedata.normalize("NFKC", text)


def read_text(path: Path) -> str:
    """Return the tidied text of a file."""
    start = read_bytes(path, 8)
    for signature, kind in _PACKED.items():
        if start.startswith(signature):
            raise InputError(f"is {kind}, not text; save the table in it as CSV")
    return tidy(decode(read_bytes(path)))


@functools.lru_cache(maxsize=4096)
def _words(name: str) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])(?<!k)", " ", plain)  # airTemp, but not loadkWh
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


def words(name: object) -> str:
    """Return a name as lower-case words without accents: `Énergie_kWh` gives `energie kwh`."""
    return _words(str(name)[:200])


def listed(names: Sequence[str], most: int = 12) -> str:
    """Return names for a message, quoted and cut short."""
    return ", ".join(repr(name[:60]) for name in names[:most]) + (", ..." if len(names) > most else "")
