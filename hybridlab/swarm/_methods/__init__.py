"""The built-in methods. To add one, write a subclass of `base.Method` in a file here and name it below."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from typing import Any

from hybridlab._errors import InputError, suggest
from hybridlab.swarm._methods.apso import Apso
from hybridlab.swarm._methods.base import Method
from hybridlab.swarm._methods.firefly import Firefly
from hybridlab.swarm._methods.iapso import Iapso
from hybridlab.swarm._methods.lshade import Lshade
from hybridlab.swarm._methods.modified_firefly import ModifiedFirefly
from hybridlab.swarm._methods.pso import Pso
from hybridlab.swarm._methods.wpso import Wpso

_CLASSES: dict[str, type[Method]] = {
    "pso": Pso,
    "wpso": Wpso,
    "apso": Apso,
    "iapso": Iapso,
    "firefly": Firefly,
    "modified_firefly": ModifiedFirefly,
    "lshade": Lshade,
}
METHODS = tuple(_CLASSES)


@cache
def _validator(method: str) -> Any:
    from pydantic import TypeAdapter  # slow to import, and a run on the defaults does without it

    return TypeAdapter(_CLASSES[method])


def configure(method: str, options: Mapping[str, Any] | None, repairs: bool = False) -> Method:
    """Return the named method with its options checked. `repairs` is that of the `Problem`."""
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; {suggest(method, METHODS)}")
    defaults = _CLASSES[method].under_repair if repairs else {}
    if not options:
        return _CLASSES[method](**defaults)
    if not isinstance(options, Mapping):
        raise InputError(f"options must map names to values, not {options!r}")
    try:
        return _validator(method).validate_python({**defaults, **options})
    except ValueError as error:
        problem = error.errors()[0]  # type: ignore[attr-defined]
    name = problem["loc"][0] if problem["loc"] else None
    known = [field.name for field in fields(_CLASSES[method])]
    if name is not None and name not in known:
        raise InputError(f"{method} has no option {name!r}; {suggest(name, known)}")
    cause = problem["msg"].removeprefix("Value error, ")
    raise InputError(f"{method} option {name!r}: {cause}" if name else f"{method} options: {cause}")
