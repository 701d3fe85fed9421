"""Print all that the installed hybridlab offers to programs, as JSON, for `tests/released/` to hold it to.

Usage, in a release's checkout after `make reproduce`: python scripts/record_release.py > COMMIT.json
"""

import argparse
import dataclasses
import importlib
import inspect
import json
import pkgutil
import typing
from pathlib import Path

import nbformat
from pydantic import BaseModel

import hybridlab
from hybridlab import cli


def parameters(function: object) -> list[list[str | None]]:
    """Return each parameter's name, kind and default."""

    def default(value: object) -> str | None:
        if value is inspect.Parameter.empty:
            return None
        return repr(value) if isinstance(value, int | float | str | tuple | None) else "..."

    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each.default)] for each in found]


def is_ours(item: object) -> bool:
    return str(getattr(item, "__module__", "")).startswith("hybridlab")


def models_in(annotation: object) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for inner in typing.get_args(annotation) for model in models_in(inner)]


def describe(name: str, item: object) -> dict[str, object]:
    """Return a name and its members, each with its parameters if it can be called."""
    item = getattr(item, "py_func", item)
    if inspect.isfunction(item) or inspect.ismethod(item):
        return {name: parameters(item)}
    if not (inspect.isclass(item) and is_ours(item)):
        return {name: None}
    found: dict[str, object] = {name: None}
    if issubclass(item, BaseModel):
        for key, field in item.model_fields.items():
            found[f"{name}.{key}"] = "required" if field.is_required() else None
            for model in models_in(field.annotation):
                found |= {k: v for k, v in describe(f"{name}.{key}", model).items() if k not in found}
    elif not issubclass(item, Exception):
        found[name] = parameters(item)
        if dataclasses.is_dataclass(item):
            found |= {
                f"{name}.{field.name}": None for field in dataclasses.fields(item) if field.name[0] != "_"
            }
    for member in {key for base in item.__mro__ if is_ours(base) for key in vars(base)}:
        if not member.startswith(("_", "model_")) and f"{name}.{member}" not in found:
            value = getattr(item, member)
            found |= describe(f"{name}.{member}", None if inspect.isclass(value) else value)
    return found


def names() -> dict[str, object]:
    found = {}
    for each in pkgutil.walk_packages(hybridlab.__path__, "hybridlab."):
        if "._" not in each.name:
            module = importlib.import_module(each.name)
            own = [
                key
                for key, value in vars(module).items()
                if key[0] != "_" and (key.isupper() or getattr(value, "__module__", "") == each.name)
            ]
            for key in getattr(module, "__all__", own):
                found |= describe(f"{each.name}:{key}", getattr(module, key))
    return dict(sorted(found.items()))


def flags() -> dict[str, list[str]]:
    (commands,) = [each for each in cli._parser()._actions if isinstance(each, argparse._SubParsersAction)]
    return {
        name: [
            word
            for each in parser._actions
            if each is not commands
            for word in each.option_strings or [each.dest]
        ]
        for name, parser in {"": cli._parser(), **commands.choices}.items()
    }


def notebook_parameters(folder: Path) -> dict[str, list[str]]:
    found = {}
    for path in sorted(folder.glob("*.ipynb")):
        cells = nbformat.read(path, as_version=4).cells
        (source,) = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ())]
        exec(source, {}, values := {})
        found[path.name] = list(values)
    return found


if __name__ == "__main__":
    summaries = sorted(Path("results").glob("*/summary.json"))
    record = {
        "names": names(),
        "flags": flags(),
        "notebooks": notebook_parameters(Path("notebooks")),
        "summaries": {path.parent.name: list(json.loads(path.read_bytes())) for path in summaries},
    }
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for part, entries in record.items()
    )
    print("{" + ",\n".join(parts) + "}")
