"""The values of a case that its author did not give."""

from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import BaseModel

_NOT_OF_THE_PLANT = ("name", "version")
_MOST_SHOWN = 12


def as_text(value: Any) -> str:
    """Write a value as it would stand in a case file."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_text(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        more = f", … ({len(value)} values)" if len(value) > 2 * _MOST_SHOWN else ""
        return "[" + ", ".join(map(as_text, value[:_MOST_SHOWN] if more else value)) + more + "]"
    return str(value)


def not_given(
    block: BaseModel, skip: Sequence[str], prefix: str = "", given: bool = True
) -> Iterator[tuple[str, Any]]:
    """Yield each key that took a default, with its value. An optional key that is unset has no value."""
    for name, value in block:
        key = prefix + name
        if (
            key in skip
            or key in _NOT_OF_THE_PLANT
            or value is None
            or (isinstance(value, tuple) and not value)
        ):
            continue
        is_given = given and name in block.model_fields_set
        if isinstance(value, BaseModel):
            yield from not_given(value, skip, f"{key}.", is_given)
        elif is_given and isinstance(value, tuple) and isinstance(value[0], BaseModel):
            entries = [dict(not_given(each, skip, f"{key}.")) for each in value]
            for inner in dict.fromkeys(inner for entry in entries for inner in entry):
                if all(inner in entry and entry[inner] == entries[0][inner] for entry in entries):
                    yield inner, entries[0][inner]
                else:
                    for number, entry in enumerate(entries):
                        if inner in entry:
                            yield inner.replace(key, f"{key}[{number}]", 1), entry[inner]
        elif not is_given:
            yield key, value
