"""The study's case: which systems, which methods, and what budget."""

from collections import Counter
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from hybridlab import dispatch, swarm
from hybridlab._errors import InputError, suggest
from hybridlab.io import case
from hybridlab.io.case import Count, DataFile, Name, NonNegative, Section

_METHODS = (*swarm.METHODS, "mine")  # the last is the function of that name in the notebook


def _one_of(known: tuple[str, ...]) -> AfterValidator:
    def checked(name: str) -> str:
        if name not in known:
            raise ValueError(f"unknown name '{name}'; {suggest(name, known)}")
        return name

    return AfterValidator(checked)


class Entry(Section):
    """One problem: a standard `system`, or a `file` with your own."""

    system: Annotated[str, _one_of(dispatch.SYSTEMS)] | None = None
    file: DataFile | None = None
    name: Name | None = None
    demand_mw: NonNegative | tuple[NonNegative, ...] | None = None
    convention: str | None = None
    evaluations: Count | None = None
    gap_pct: NonNegative = 0

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.system is None) == (self.file is None):
            raise ValueError("needs either system, the name of a standard one, or file, the path of your own")
        return self

    @property
    def label(self) -> str:
        """The name in tables: the entry's own, or the system's with whatever sets it apart."""
        demand = f"{self.demand_mw:g} MW" if isinstance(self.demand_mw, int | float) else None
        source = self.file.stem if self.file else self.system
        return self.name or ", ".join(filter(None, [source, demand, self.convention]))

    def load(self) -> dispatch.System:
        """Return the system at the entry's demand and convention."""
        return dispatch.system(self.file or str(self.system), self.demand_mw, convention=self.convention)


class Case(case.Case):
    """A comparison of optimisers on dispatch systems.

    Parameters
    ----------
    systems : sequence of dict
        Each has a `system` or a `file`, and may have `name`, `demand_mw`, `convention`, its own
        `evaluations`, and the `gap_pct` at which the exact solver may stop.
    methods : sequence of str
        Two or more names from `swarm.METHODS`, and "mine" for the notebook's function. By default, all.
    evaluations : int
        Evaluations of the cost in each run.
    population : int
        Agents in each swarm.
    repair : {"valve_points", "proportional"}
        As for `dispatch.System.problem`.
    """

    study: ClassVar[str] = "dispatch_benchmarks"

    systems: Annotated[tuple[Entry, ...], Field(min_length=1, max_length=40)]
    methods: Annotated[tuple[Annotated[str, _one_of(_METHODS)], ...], Field(min_length=2)] = _METHODS
    evaluations: Count = 10_000
    population: Annotated[Count, Field(ge=4)] = 50
    repair: Literal["valve_points", "proportional"] = "valve_points"

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        label, count = Counter(entry.label for entry in self.systems).most_common(1)[0]
        if count > 1:
            raise ValueError(f"systems: {count} are called '{label}'; give each a name of its own")
        if len(set(self.methods)) < len(self.methods):
            raise ValueError("methods: one is listed twice")
        if min(self.budgets().values()) < self.population:
            raise ValueError(f"evaluations: must be at least the population, {self.population}")
        return self

    def check(self) -> None:
        """Refuse a faulty system file, an unknown convention, or a demand that is plainly impossible."""
        for number, entry in enumerate(self.systems):
            try:
                entry.load()
            except InputError as error:
                raise InputError(f"systems[{number}]: {error}") from None

    def budgets(self, evaluations: int | None = None) -> dict[str, int]:
        """Return the evaluations that each run gets on each system.

        Parameters
        ----------
        evaluations : int, optional
            One budget for every system, in place of the case's.

        Returns
        -------
        dict
            The budget by the system's label.
        """
        own = {entry.label: entry.evaluations or self.evaluations for entry in self.systems}
        return own if evaluations is None else dict.fromkeys(own, evaluations)
