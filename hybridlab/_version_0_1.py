"""Files that version 0.1 wrote. It recorded no hashes, so only their content tells them from a user's own."""

import csv
import io
from pathlib import Path

from hybridlab import _files

_FIGURE_WIDTH_PX = 1440


def is_figure(content: bytes) -> bool:
    """A figure has our width, a resolution, and no other mark."""
    from PIL import Image

    try:
        image = Image.open(io.BytesIO(content), formats=["PNG"])
    except (OSError, ValueError):
        return False
    return (
        content.endswith(b"IEND\xaeB`\x82") and image.width == _FIGURE_WIDTH_PX and {*image.info} == {"dpi"}
    )


def is_report(content: bytes) -> bool:
    return b"<p>Made by hybridlab " in content


def is_failed_notebook(content: bytes) -> bool:
    return b"papermill-error-cell" in content and b'"output = ' in content


def is_sweep_table(content: bytes) -> bool:
    return content.startswith(b"study,case,name,seed,")


def is_sweep_error(content: bytes, folder: Path, table: Path) -> bool:
    """The failed job's row in the sweep's table quotes the error."""
    try:
        with table.open(encoding="utf-8", newline="") as lines:
            quoted = {(row.get("folder"), row.get("error")) for row in csv.DictReader(lines)}
        return (folder.as_posix(), content.decode().strip()) in quoted
    except (OSError, ValueError, csv.Error):
        return False


def wrote(folder: Path) -> bool:
    """Say whether it made the results in a folder, and so the log beside them."""
    return any(None in hashes.values() for hashes in _files.read_manifest(folder)[1].values())
