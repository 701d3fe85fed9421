"""A system by its name or from its file, at a demand and under a convention."""

import contextlib
import os
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import ValidationError, model_validator

from hybridlab._errors import InputError, suggest
from hybridlab.dispatch import _demand, _encoding
from hybridlab.dispatch._format import Description, refuse
from hybridlab.dispatch._model import Array, Model
from hybridlab.io._notes import DataWarning
from hybridlab.io._yaml import problems, read_yaml

SYSTEMS = (
    "valve3",
    "valve13",
    "valve40",
    "gaing6",
    "gaing15",
    "ieee30_emission",
    "dynamic5",
    "dynamic10",
    "cascade",
    "cascade_valve",
)
STANDARD = "standard"

Repair = Literal["valve_points", "proportional"]
Schedule: TypeAlias = pd.Series | pd.DataFrame


class _Runnable(Description):
    """A description whose demand and water are not plainly impossible."""

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        model = Model(self)
        if cause := _demand.demand_fault(model):
            refuse(cause, "demand_mw")
        if fault := _demand.water_fault(model):
            refuse(fault[1], "reservoirs", fault[0])
        return self


class System:
    """A dispatch problem: its units, its demand and its convention. Make one with `system`.

    Attributes
    ----------
    name, about, source : str
        The system's name, what it is, and the paper that it comes from.
    demand_mw : float or numpy.ndarray
        The demand in MW: one number, or one for each hour.
    hours : int
        The number of hours in a schedule.
    units : pandas.DataFrame
        A row for each thermal unit, with the keys of the file as columns.
    convention : str
        The convention in use. It is "standard" for the file's own numbers.
    conventions : dict
        What each of the file's conventions changes, by its name.
    """

    def __init__(self, name: str, file: Description, demand_mw: Any, conventions: tuple[str, ...]) -> None:
        self._file, self._chosen = file, conventions
        self.name, self.about, self.source = name, file.about, file.source
        self.convention = "+".join(conventions) or STANDARD
        self.conventions = {key: convention.about for key, convention in file.conventions.items()}
        described, place = file, name
        try:
            for key in conventions:
                place = f"{name}, convention {key}"
                described = Description.model_validate(described.changed_by(file.conventions[key]))
            if demand_mw is not None and file.reservoirs and np.size(demand_mw) != len(file.demand_mw):
                raise InputError(f"{name}: demand_mw: needs {len(file.demand_mw)} values, like the inflows")
            changes = {} if demand_mw is None else {"demand_mw": demand_mw}
            self._description = _Runnable.model_validate(dict(described) | changes)
        except ValidationError as error:
            raise InputError(
                "\n".join(f"{place}: {what}" for _, what in problems(error, Description))
            ) from None
        self._model = Model(self._description)

    def __repr__(self) -> str:
        demand = f"{self.demand_mw:g} MW" if self.hours == 1 else f"{self.hours} hours"
        units = f"{self._model.units} unit{'s' * (self._model.units > 1)}"
        return f"<System {self.name}: {units}, {demand}, convention {self.convention}>"

    @property
    def hours(self) -> int:
        """The number of hours in a schedule."""
        return self._model.hours

    @property
    def demand_mw(self) -> float | Array:
        """The demand in MW: one number, or one for each hour."""
        return float(self._model.demand[0]) if self.hours == 1 else self._model.demand.copy()

    @property
    def units(self) -> pd.DataFrame:
        """A row for each thermal unit, with the keys of the file as columns."""
        rows = [unit.model_dump(exclude_defaults=True) for unit in self._description.units]
        return pd.json_normalize(rows).set_axis(columns(self._model)[: len(rows)])

    def problem(self, repair: Repair = "valve_points") -> dict[str, Any]:
        """Return the system as a problem for `swarm.minimize`, `swarm.trials` or any other optimiser.

        A point holds the wanted outputs and discharges, hour by hour. It is repaired to a schedule that meets
        the demand and the losses to 1e-9 MW, and the objective is that schedule's true cost. A feasible
        schedule is left as it is, so every one can be reached.

        Parameters
        ----------
        repair : {"valve_points", "proportional"}
            How the mismatch is shared. With "valve_points", a unit that has them takes a share in proportion
            to its distance from the nearest, times the square root of the part of its range that is left in
            that direction. With "proportional", and for smooth units, the share follows the MW that are left.

        Returns
        -------
        dict
            `fun`, the compiled cost in $, called as `fun(x, *args)`; `bounds`; and `args`. Where zones, ramps
            between hours or reservoirs can defeat the repair, there is also `constraints`, which is above 0
            for such a point. Its `fun` is then higher than the cost of any schedule.

        Examples
        --------
        >>> from hybridlab import dispatch
        >>> problem = dispatch.system("valve3").problem()
        >>> round(problem["fun"](np.array([300.0, 400.0, 150.0]), *problem["args"]), 2)
        8234.22
        """
        return _encoding.problem(self._model, _spares_valve_points(repair))

    def schedule(self, x: ArrayLike, repair: Repair = "valve_points") -> Schedule:
        """Return the schedule that a point of `problem` stands for.

        Parameters
        ----------
        x : array_like
            A point within the problem's bounds, such as an optimiser's result.
        repair : {"valve_points", "proportional"}
            The same as was given to `problem`.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            The outputs P1, P2, ... in MW and any discharges Q1, Q2, ... in 10⁴ m³/h. A system of several
            hours has a row for each.
        """
        point, size = np.array(x, dtype=float), len(_encoding.bounds(self._model))
        if point.shape != (size,) or not np.isfinite(point).all():
            raise InputError(f"x: must be {size} finite numbers, one for each pair of bounds")
        return labelled(self._model, _encoding.decode(self._model, point, _spares_valve_points(repair)))

    def _alternatives(self) -> list["System"]:
        """Return the system under every other convention that leaves its demand possible."""
        found = []
        for chosen in [(), *((key,) for key in self.conventions)]:
            if chosen != self._chosen:
                with contextlib.suppress(InputError):
                    found.append(System(self.name, self._file, self._model.demand, chosen))
        return found


def _spares_valve_points(repair: str) -> bool:
    if repair not in (known := ("valve_points", "proportional")):
        raise InputError(f"repair: unknown name {repair!r}; {suggest(repair, known)}")
    return repair == "valve_points"


def model_of(system: System) -> Model:
    if not isinstance(system, System):
        raise InputError(f"system: must come from dispatch.system(...), not be {str(system)[:60]!r}")
    return system._model


def columns(model: Model) -> list[str]:
    return [f"P{i + 1}" for i in range(model.units)] + [f"Q{r + 1}" for r in range(model.reservoirs)]


def labelled(model: Model, schedule: Array) -> Schedule:
    if model.hours == 1:
        return pd.Series(schedule[0], pd.Index(columns(model), name="unit"), name="output_mw")
    return pd.DataFrame(schedule, pd.RangeIndex(1, model.hours + 1, name="hour"), columns(model))


@cache
def _shipped(name: str) -> Description:
    return read_yaml(Path(__file__).with_name("systems") / f"{name}.yaml", Description)


def _own(path: Path, as_written: bool) -> Description:
    if not path.is_file() and not path.suffix:
        raise InputError(f"there is no system or file called '{path}'; {suggest(path, SYSTEMS)}")
    file = read_yaml(path, _Runnable if as_written else Description)
    if file.losses and (uneven := np.argwhere(np.array(file.losses.b) != np.transpose(file.losses.b))).size:
        i, j = uneven[0]
        warnings.warn(
            f"{path}: losses.b is not symmetric, which is often a slip: row {i + 1}, column {j + 1} is "
            f"{file.losses.b[i][j]:g}, but row {j + 1}, column {i + 1} is {file.losses.b[j][i]:g}. "
            "It is used as written.",
            DataWarning,
            stacklevel=3,
        )
    return file


def system(
    name: str | os.PathLike[str],
    demand_mw: float | ArrayLike | None = None,
    *,
    convention: str | Sequence[str] | None = None,
) -> System:
    """Return a standard dispatch system, or read your own.

    Parameters
    ----------
    name : str or path
        A name in `SYSTEMS`, or the path of a YAML file. docs/dispatch.md explains its keys.
    demand_mw : float or sequence of float, optional
        The demand in MW in place of the file's: one number for a single hour, or one for each hour.
    convention : str or sequence of str, optional
        The name of another reading of the system that is found in the literature, or several names.
        `System.conventions` lists them.

    Returns
    -------
    System
        The problem, ready for `solve`, `check` and `System.problem`.

    Raises
    ------
    InputError
        If the file has a fault, or the demand is plainly beyond the units' limits or ramps.

    Examples
    --------
    >>> system("valve13", demand_mw=2520)
    <System valve13: 13 units, 2520 MW, convention standard>
    >>> system("valve13").conventions
    {'unit3_e150': 'unit 3 has e = 150 $/h, not 200'}
    """
    names = convention.split("+") if isinstance(convention, str) else list(convention or ())
    chosen = tuple(key for key in names if key != STANDARD)
    if isinstance(name, str) and name in SYSTEMS:
        file = _shipped(name)
    else:
        file = _own(Path(name).expanduser(), as_written=demand_mw is None and not chosen)
    title = file.name or Path(name).stem
    for key in chosen:
        if key not in file.conventions:
            raise InputError(
                f"{title}: unknown convention {key!r}; {suggest(key, [STANDARD, *file.conventions])}"
            )
    if isinstance(demand_mw, range | list | tuple):
        demand_mw = [value.item() if isinstance(value, np.generic) else value for value in demand_mw]
    return System(title, file, demand_mw, chosen)
