"""The one name here that the Snakefile of version 0.1 imports."""

from pathlib import Path

from hybridlab import _files, _version_0_1


def replace_file(path: Path, content: bytes) -> None:
    """Write a figure's copy or the front page."""
    _files.write_keeping(
        path, content, lambda old: _version_0_1.is_figure(old) or _version_0_1.is_report(old)
    )
