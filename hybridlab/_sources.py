"""Which package files a piece of code depends on. The kernel cache and the workflow both ask."""

import ast
import hashlib
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent

# Parsing only these statements is far quicker than parsing the file, and passes over a notebook's magics.
_IMPORT = re.compile(
    r"^[ \t]*(from hybridlab[\w.]* import (?:\([^)]*\)|.*)|import .*hybridlab.*)", re.MULTILINE
)


def _stamp(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_mtime_ns, status.st_size


def _python_files() -> Iterator[Path]:
    for folder, inside, names in os.walk(PACKAGE):
        inside[:] = [name for name in inside if name != "__pycache__"]  # the kernel cache has many folders
        yield from (Path(folder, name) for name in names if name.endswith(".py"))


_AT_START = {file: _stamp(file) for file in _python_files() if file.is_file()}


@cache
def _module_file(name: str) -> Path | None:
    top, *parts = name.split(".")
    if top != PACKAGE.name:
        return None
    path = PACKAGE.joinpath(*parts)
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


def imported_files(code: str) -> set[Path]:
    """Return the package files that `code` imports directly. The package uses absolute imports only."""
    found = set()
    for statement in _IMPORT.findall(code):
        try:
            node = ast.parse(statement).body[0]
        except SyntaxError:  # a line of prose
            continue
        if isinstance(node, ast.Import):
            found |= {_module_file(alias.name) for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            found |= {
                _module_file(f"{node.module}.{a.name}") or _module_file(node.module) for a in node.names
            }
    return {file for file in found if file}


@cache
def _imports_of(file: Path) -> set[Path]:
    return imported_files(file.read_text(encoding="utf-8"))


def with_dependencies(files: set[Path]) -> list[Path]:
    """Return `files` and every package file that they import, directly or not."""
    seen: set[Path] = set()
    while files := files - seen:
        seen |= files
        files = set().union(*map(_imports_of, files))
    return sorted(seen)


@cache
def _digest(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).digest()


def fingerprint(file: Path) -> str | None:
    """Return a hash of `file` and of all that it imports from the package.

    Return None if one of them was edited after the package was imported, or lies outside it: the code in
    memory may then be neither the old text nor the new.
    """
    try:
        sources = with_dependencies({file})
        if any(_AT_START.get(source) != _stamp(source) for source in sources):
            return None
        return hashlib.sha256(b"".join(map(_digest, sources))).hexdigest()
    except OSError:
        return None
