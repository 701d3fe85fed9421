"""YAML into validated models, with errors that name the file, the line and the key."""

import re
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError

from hybridlab._errors import InputError, suggest
from hybridlab.io._notes import DataWarning
from hybridlab.io._text import decode

MAX_BYTES = 2_000_000
MAX_VALUES = 500_000
MAX_PROBLEMS_SHOWN = 10

_COMMA_NUMBER = re.compile(r"[-+]?\d[\d.]*(,\d+)+(\.\d*)?")

Model = TypeVar("Model", bound=BaseModel)


class _Loader(yaml.SafeLoader):
    """Reads scalars much as YAML 1.2 does: `1e-5` is a number; `no`, `010` and `12:30` are not mangled."""


_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _tag, _pattern in {
    "bool": r"(?i)(true|false)$",
    "int": r"[-+]?(0|[1-9][0-9_]*)$",
    "float": r"[-+]?(\.[0-9]+|(0|[1-9][0-9_]*)(\.[0-9]*)?)([eE][-+]?[0-9]+)?$",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(_pattern), None)


def _text(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_BYTES / 1e6:g} MB")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    text = decode(raw)
    # Text copied from a web page has no-break spaces in its indents and after its keys, unseen.
    return re.sub(r"(?m)^[-\xa0 ]+|[:,]\xa0+", lambda match: match[0].replace("\xa0", " "), text)


def _place(path: Path, node: yaml.Node) -> str:
    return f"{path}, line {node.start_mark.line + 1}"


def _split_number(left: yaml.Node, right: yaml.Node) -> bool:
    """Say whether two values between brackets were written as one number, such as `13,5`."""
    touching = right.start_mark.index == left.end_mark.index + 1
    return touching and bool(re.fullmatch(r"[-+]?\d+,\d+", f"{left.value},{right.value}"))


def _check_list(path: Path, items: list[yaml.Node]) -> None:
    """Warn of `[13,5, 14,2]`, which YAML reads as four numbers. `[13,5,14,2]` is four."""
    if not all(isinstance(item, yaml.ScalarNode) for item in items):
        return
    split = [_split_number(left, right) for left, right in pairwise(items)]
    spaced = [
        right.start_mark.index > left.end_mark.index + 1 and right.start_mark.line == left.end_mark.line
        for left, right in pairwise(items)
    ]
    if any(split) and any(spaced) and not any(a and b for a, b in pairwise(split)):
        left, right = items[split.index(True) :][:2]
        warnings.warn(
            f"{_place(path, left)}: {left.value},{right.value} in a list is two numbers; "
            f"if it is one, write {left.value}.{right.value}, and if not, put a space after the comma",
            DataWarning,
            stacklevel=2,
        )


def _check_tree(path: Path, tree: yaml.Node) -> None:
    """Refuse repeated keys, which YAML drops silently, and aliases that expand without end."""
    pending = [tree]
    for _ in range(MAX_VALUES):
        if not pending:
            return
        node = pending.pop()
        if isinstance(node, yaml.SequenceNode):
            _check_list(path, node.value)
            pending += node.value
        elif isinstance(node, yaml.MappingNode):
            seen, before = set(), None
            for key, value in node.value:
                if not isinstance(key, yaml.ScalarNode):
                    raise InputError(f"{_place(path, key)}: a key must be a plain name")
                if isinstance(before, yaml.ScalarNode) and _split_number(before, key) and value.value == "":
                    raise InputError(f"{_place(path, key)}: {_comma_hint(f'{before.value},{key.value}')}")
                before = value
                if key.value in seen:
                    raise InputError(f"{_place(path, key)}: the key '{key.value}' is given twice")
                seen.add(key.value)
                pending.append(value)
        if len(pending) > MAX_VALUES:
            break
    raise InputError(f"{path}: more than the limit of {MAX_VALUES:,} values")


def _line(node: yaml.Node, location: tuple[int | str, ...]) -> int:
    line = node.start_mark.line
    for part in location:
        if isinstance(node, yaml.SequenceNode) and isinstance(part, int) and part < len(node.value):
            node = node.value[part]
            line = node.start_mark.line
        elif isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                if key.value == part:
                    node, line = value, key.start_mark.line
                    break
    return line + 1


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]


def _known_keys(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    models = [model]
    for part in location:
        fields = [m.model_fields[part] for m in models if isinstance(part, str) and part in m.model_fields]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [key for m in models for key in m.model_fields]


def _is_quoted_number(value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?", value))


def _comma_hint(text: str) -> str:
    choices = (
        [text.replace(".", "").replace(",", ".")]
        if text.count(",") == 1 and "." not in text.split(",")[1]
        else []
    )
    choices += [text.replace(",", "")] if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text) else []
    example = f": write {' or '.join(choices)}" if choices else ""
    return f"{text!r} has a comma; a number has a decimal point, and no mark between thousands{example}"


def _describe(problem: Any, model: type[BaseModel]) -> str:
    location, kind = problem["loc"], problem["type"]
    if kind == "extra_forbidden":
        cause = f"unknown key; {suggest(location[-1], _known_keys(model, location[:-1]))}"
    elif kind == "missing":
        cause = "missing"
    elif problem["input"] is None:
        cause = "has no value; give one, or remove the key"
    elif kind in ("float_type", "int_type", "literal_error") and _is_quoted_number(problem["input"]):
        cause = f"{problem['input']!r} is read as text; write the number with no quotes or leading zeros"
    elif kind in ("float_type", "int_type") and _COMMA_NUMBER.fullmatch(str(problem["input"])):
        cause = _comma_hint(problem["input"])
    elif kind == "value_error":
        cause = str(problem["ctx"]["error"])
    else:
        cause = problem["msg"].replace("Input should", "must").replace("a valid tuple", "a list")
        if not isinstance(problem["input"], list | tuple | dict):
            cause += f", not {str(problem['input'])[:60]!r}"
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    return f"{key}: {cause}" if key else cause


def problems(error: ValidationError, model: type[BaseModel]) -> list[tuple[tuple[int | str, ...], str]]:
    """Return the location and a plain description of each problem, unknown keys first."""
    found = error.errors()
    # A list whose entry is refused is also reported as too short, which only confuses.
    parents = {p["loc"][:depth] for p in found for depth in range(len(p["loc"]))}
    found = [p for p in found if not (p["type"] == "too_short" and p["loc"] in parents)]
    found.sort(key=lambda problem: problem["type"] != "extra_forbidden")
    return [(problem["loc"], _describe(problem, model)) for problem in found[:MAX_PROBLEMS_SHOWN]]


def read_yaml(path: Path, model: type[Model]) -> Model:
    """Read `path` as `model`. Validators find the file's folder in their context."""
    try:
        loader = _Loader(_text(path))
        tree = loader.get_single_node()
        if not isinstance(tree, yaml.MappingNode):
            raise InputError(f"{path}: must hold `key: value` lines")
        _check_tree(path, tree)
        content = loader.construct_document(tree)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = "; use spaces, not tabs" if r"'\t'" in str(error.problem) else ""
        raise InputError(f"{path}, line {line}: not valid YAML: {error.problem}{hint}") from None
    except InputError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    try:
        return model.model_validate(content, context={"folder": path.parent})
    except ValidationError as error:
        lines = [f"{path}, line {_line(tree, where)}: {what}" for where, what in problems(error, model)]
        raise InputError("\n".join(lines)) from None
