"""Writing results so that nothing of the user's is destroyed."""

import hashlib
import itertools
import json
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from hybridlab._errors import InputError

MANIFEST, LEDGER = "manifest.json", ".hybridlab.json"
KEPT = "kept: "

Hashes = dict[str, str | None]  # by file name; None where the manifest is from version 0.1, which has none


def json_bytes(content: object) -> bytes:
    """Return strict, readable JSON."""
    return (json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False, default=str) + "\n").encode()


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _content(path: Path) -> bytes | None:
    """Return a plain file's bytes. A link, a folder or what cannot be read is never ours."""
    try:
        return None if path.is_symlink() or not path.is_file() else path.read_bytes()
    except OSError:
        return None


def _json(path: Path) -> dict[str, Any]:
    try:
        found = json.loads(_content(path) or b"")
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def _is_unedited(path: Path, sha256: str | None) -> bool:
    content = _content(path)
    return content is not None and sha256 in (None, _sha256(content))


def keep(path: Path) -> None:
    """Move what is at `path` to the first free name such as `path.~1~`, as `cp --backup` does, and say so."""
    names = (path.with_name(f"{path.name}.~{number}~") for number in itertools.count(1))
    backup = next(name for name in names if not os.path.lexists(name))
    path.rename(backup)
    print(f"{KEPT}{path} was in the way, and is now {backup}", file=sys.stderr)


def make_folder(folder: Path) -> None:
    """Create `folder`, and refuse one that cannot take results."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as the folder for results: {error.strerror}") from None


def _write_whole(path: Path, content: bytes) -> None:
    aside = path.with_name(f".{path.name}.{os.getpid()}")
    aside.write_bytes(content)
    aside.replace(path)


def is_ours(path: Path, older: Callable[[bytes], bool] | None = None) -> bool:
    """Say whether `write_keeping` left this file as it is. `older` knows those of version 0.1."""
    content, written = _content(path), _json(path.with_name(LEDGER)).get(path.name)
    if content is None:
        return False
    return written == _sha256(content) if written else bool(older and older(content))


def write_keeping(path: Path, content: bytes, older: Callable[[bytes], bool] | None = None) -> None:
    """Write one file, whole or not at all. What is in its way is kept, unless it `is_ours`."""
    make_folder(path.parent)
    if os.path.lexists(path) and _content(path) != content and not is_ours(path, older):
        keep(path)
    _write_whole(path, content)
    ledger = path.with_name(LEDGER)
    _write_whole(ledger, json_bytes(dict(sorted({**_json(ledger), path.name: _sha256(content)}.items()))))


def remove_ours(path: Path, older: Callable[[bytes], bool] | None = None) -> None:
    """Remove a file from `write_keeping`, unless somebody has edited it."""
    if is_ours(path, older):
        path.unlink()
        ledger = path.with_name(LEDGER)
        if rest := {name: sha256 for name, sha256 in _json(ledger).items() if name != path.name}:
            _write_whole(ledger, json_bytes(rest))
        else:
            ledger.unlink(missing_ok=True)


def read_manifest(folder: Path) -> tuple[str | None, dict[str, Hashes]]:
    """Return who last published in `folder`, and each owner's files. A stranger's manifest gives none."""
    manifest = _json(folder / MANIFEST)
    try:
        if manifest["version"] != 1:
            return None, {}
        if "sha256" in manifest:
            owner = manifest["study"]
            written = {**manifest.get("earlier", {}), owner: manifest["sha256"]}
        elif "hybridlab" in (run := _json(folder / "run.json")):
            owner = run.get("study", "overview")
            written = {owner: dict.fromkeys(manifest["files"])}
        else:
            return None, {}
        inside = folder.resolve()
        return owner, {
            study: {name: sha for name, sha in files.items() if inside in (folder / name).resolve().parents}
            for study, files in written.items()
        }
    except (KeyError, TypeError, AttributeError, ValueError, OSError):
        return None, {}


def publish(files: Mapping[str, bytes], folder: Path, owner: str = "") -> None:
    """Write a run's files into `folder`. `owner` is the study or the command.

    Only what the same owner wrote, and nobody has edited since, is replaced or removed. Anything else in the
    way is kept under another name. Everything is written aside first. The manifest is removed before the
    files move in and comes back last, so a folder with a manifest holds one whole run.
    """
    make_folder(folder)
    last, written = read_manifest(folder)
    ours = {name for name, sha256 in written.pop(owner, {}).items() if _is_unedited(folder / name, sha256)}
    earlier = {
        study: {n: sha for n, sha in each.items() if n not in files} for study, each in written.items()
    }
    with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as aside:
        for number, content in enumerate(files.values()):
            Path(aside, str(number)).write_bytes(content)
        manifest = {"version": 1, "files": sorted(files), "study": owner}
        manifest["sha256"] = {name: _sha256(files[name]) for name in sorted(files)}
        Path(aside, MANIFEST).write_bytes(json_bytes(manifest | ({"earlier": earlier} if earlier else {})))

        if last == owner:
            (folder / MANIFEST).unlink()
        elif os.path.lexists(folder / MANIFEST):
            keep(folder / MANIFEST)
        for name in ours - set(files):
            (folder / name).unlink()
        for number, (name, content) in enumerate(files.items()):
            path = folder / name
            if os.path.lexists(path.parent) and not path.parent.is_dir():
                keep(path.parent)
            path.parent.mkdir(parents=True, exist_ok=True)
            if name not in ours and os.path.lexists(path) and (_content(path) != content or last != owner):
                keep(path)
            os.replace(Path(aside, str(number)), path)
        os.replace(Path(aside, MANIFEST), folder / MANIFEST)
