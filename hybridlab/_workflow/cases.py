"""A study's case files, by the study's name."""

import contextlib
import importlib
from pathlib import Path

from hybridlab import _project
from hybridlab._errors import InputError, suggest
from hybridlab.io._yaml import read_yaml
from hybridlab.io.case import Case


def case_class(study: str) -> type[Case]:
    """Return the class of a study's case files."""
    if study not in _project.STUDIES:
        raise InputError(f"unknown study {study!r}; {suggest(study, _project.STUDIES)}")
    found: type[Case] = importlib.import_module(f"hybridlab.studies.{study}").Case
    return found


def try_case(study: str, file: str | Path) -> Case | None:
    """Return a case without opening its data files, or None if it is refused."""
    with contextlib.suppress(InputError):
        return read_yaml(Path(file), case_class(study))
    return None


def load(study: str, file: Path) -> Case:
    """Return a checked case. If it has the keys of another study, the error says so."""
    try:
        return case_class(study).load(file)
    except InputError as error:
        others = (other for other in _project.STUDIES if try_case(other, file))
        if "unknown key" in str(error) and (other := next(others, None)):
            raise InputError(
                f"{file}: this is a case for the study {other}, not for {study}; run it as "
                f"`hybridlab run {other} {file}`"
            ) from None
        raise
