"""Case files: the base classes and field types from which each study builds its own."""

import hashlib
import json
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PrivateAttr, ValidationInfo

from hybridlab import _project
from hybridlab._errors import InputError
from hybridlab.io._yaml import read_yaml


def _fraction(value: float) -> float:
    if 1 < value <= 100:
        raise ValueError(f"must be a fraction from 0 to 1; for {value:g} % write {value / 100:g}")
    if not 0 <= value <= 1:
        raise ValueError(f"must be a fraction from 0 to 1, not {value:g}")
    return value


def _existing_file(path: Path, info: ValidationInfo) -> Path:
    path = ((info.context or {}).get("folder", Path()) / path.expanduser()).resolve()
    if not path.is_file():
        raise ValueError(f"there is no file {path} (a path is relative to the file that names it)")
    return path


# Strict, so that `true` is not taken for 1. Whole numbers still pass as floats.
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, AfterValidator(_fraction)]
Count = Annotated[int, Field(strict=True, ge=1)]
Name = Annotated[str, Field(min_length=1, max_length=120, coerce_numbers_to_str=True)]
DataFile = Annotated[Path, AfterValidator(_existing_file)]


class Section(BaseModel):
    """A frozen block of a case file that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some keys changed.

        Parameters
        ----------
        **changes
            The new value of each key.

        Returns
        -------
        Section
            The copy. This block stays as it is.
        """
        return self.model_validate({**dict(self), **changes})


class Case(Section):
    """What every study's case has: a format version, a name, and the file that it came from."""

    study: ClassVar[str]
    version: Literal[1]
    name: Name = "Unnamed case"
    _path: Path | None = PrivateAttr(default=None)

    @classmethod
    def load(cls, path: str | Path | None = None) -> Self:
        """Read and check a case file.

        Parameters
        ----------
        path : str or Path, optional
            A YAML file. Paths in it are relative to its folder. The default is the study's shipped case.

        Returns
        -------
        Case
            The case. Anything wrong with it raises `InputError`, which names the line and the cause.
        """
        file = Path(path) if path else _project.case_file(cls.study)
        case = read_yaml(file, cls)
        case._path = file.resolve()
        try:
            case.check()
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        return case

    def check(self) -> None:
        """Raise `InputError` for what the keys alone do not show: a bad data file, a hopeless demand."""

    @property
    def path(self) -> Path | None:
        """The file that the case was read from."""
        return self._path

    def data_files(self) -> list[Path]:
        """Return the weather, load and other files that the case names."""
        found: list[object] = []
        json.dumps(self.model_dump(), default=found.append)
        return [value for value in found if isinstance(value, Path)]

    def fingerprint(self) -> str:
        """Return a hash of the values and the data, whatever the case's name, comments or folder."""

        def content(value: object) -> str:
            if isinstance(value, Path):  # git may change line endings on checkout
                return hashlib.sha256(value.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
            return str(value)

        # Without defaults, so that a key added in a later release leaves the hash as it is.
        values = self.model_dump(exclude={"name"}, exclude_defaults=True)
        return hashlib.sha256(json.dumps(values, sort_keys=True, default=content).encode()).hexdigest()

    def is_paper_case(self) -> bool:
        """Say whether this is the case for which the paper's printed values hold."""
        stamp = _project.root() / "data" / "papers" / self.study / "case.sha256"
        return stamp.is_file() and stamp.read_text().strip() == self.fingerprint()
