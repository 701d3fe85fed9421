"""What the checker found, as fields and in words."""

from dataclasses import dataclass

import pandas as pd

_MOST_LISTED = 20


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """The findings on one schedule. Printing it gives them in sentences.

    Attributes
    ----------
    system : str
        The system's name, with its demand and convention.
    cost : float
        The true cost of the schedule as it is given, in $, summed over its hours.
    emission : float or None
        Its emission in t. None if the units have no emission curves.
    feasible : bool
        Whether every constraint is met, allowing for rounding and for the tolerance on the balance.
    violations : dict
        Each breach that rounding cannot explain, by name, in MW. Water is in 10⁴ m³, and its name says so.
    breaches : pandas.DataFrame
        The same as a table, with the `amount`, its `unit`, the `rounding` that was allowed for, whether it is
        `tolerated`, and for the balance about what it is worth in $ (`worth_usd`).
    hours : pandas.DataFrame
        For each hour: demand, loss, shortfall, cost, outputs, and any discharges, volumes and hydro power.
    cost_rounding : float
        The most by which the rounding of the schedule can have moved its cost, in $.
    conventions : pandas.DataFrame
        For each other convention: `about`, `feasible`, `cost` and `claim_matches`. Where the claim is below
        this convention's bound, `claim_possible` and `lower_bound` say the same of the others.
    claimed : float or None
        The claimed cost in $. The next three are None without it.
    claim_matches : bool or None
        Whether the claimed cost is this schedule's, allowing for the rounding of both.
    claim_possible : bool or None
        False if the claim is below the proven bound, and True if a feasible schedule costs no more. None if
        it lies between the bound and the best schedule that is known.
    lower_bound : float or None
        No feasible schedule costs less, in $.
    """

    system: str
    cost: float
    emission: float | None
    breaches: pd.DataFrame
    hours: pd.DataFrame
    cost_rounding: float
    conventions: pd.DataFrame
    claimed: float | None = None
    claim_matches: bool | None = None
    claim_possible: bool | None = None
    lower_bound: float | None = None

    @property
    def feasible(self) -> bool:
        """Whether every constraint is met, allowing for rounding and for the tolerance on the balance."""
        return bool(self.breaches["tolerated"].all())

    @property
    def violations(self) -> dict[str, float]:
        """Each breach that rounding cannot explain, by name, in MW."""
        return {str(name): float(amount) for name, amount in self.breaches["amount"].items()}

    @property
    def feasible_under(self) -> list[str]:
        """The names of the other conventions under which the schedule is feasible."""
        return [str(name) for name, feasible in self.conventions["feasible"].items() if feasible]

    def __repr__(self) -> str:
        emits = "" if self.emission is None else f" and emits {self.emission:,.6f} t"
        verdict = "feasible" if self.feasible else "not feasible"
        lines = [f"On {self.system}, the schedule is {verdict}. It costs {self.cost:,.4f} ${emits}."]
        if self.cost_rounding >= 0.005:
            lines[0] += (
                f" The rounding of its numbers can have moved that cost by {_size(self.cost_rounding, 2)} $."
            )
        return "\n".join([*lines, *self._breach_lines(), *self._claim_lines(), *self._convention_lines()])

    def _breach_lines(self) -> list[str]:
        lines = []
        for name, row in self.breaches.head(_MOST_LISTED).iterrows():
            line = f"- {str(name).removesuffix(' (10⁴ m³)')}: {_size(row['amount'])} {row['unit']}"
            line += f", worth about {_size(row['worth_usd'], 2)} $" if pd.notna(row["worth_usd"]) else ""
            line += f"; rounding explains at most {_size(row['rounding'])}" if row["rounding"] > 1e-7 else ""
            lines.append(line + ("; too small to count against it." if row["tolerated"] else "."))
        more = len(self.breaches) - len(lines)
        return lines + [f"- and {more} more."] * (more > 0)

    def _claim_lines(self) -> list[str]:
        if self.claimed is None or self.lower_bound is None:
            return []
        claim, off = f"The claimed cost, {self.claimed:,.12g} $,", self.cost - self.claimed
        side = "more" if off > 0 else "less"
        lines = [
            f"{claim} is this schedule's, within rounding."
            if self.claim_matches
            else f"{claim} is not this schedule's, which costs {_size(abs(off), 2)} $ {side}."
        ]
        bound = f"the proven bound, {self.lower_bound:,.4f} $"
        if self.claim_possible:
            return [*lines, f"A feasible schedule can be that cheap: the claim is not below {bound}."]
        if self.claim_possible is None:
            return [
                *lines,
                f"The claim is above {bound}, but no schedule that cheap was found, so it stays open.",
            ]
        below = self.lower_bound - self.claimed
        line = f"No exactly feasible schedule is that cheap: the claim is {_size(below, 2)} $ below {bound}."
        saved = (self.breaches["worth_usd"] * self.breaches.index.str.endswith("shortfall")).sum()
        if self.claim_matches and below <= saved + self.cost_rounding:
            line += f" {'The shortfall' if saved else 'Rounding'} accounts for that."
        return [*lines, line]

    def _convention_lines(self) -> list[str]:
        lines = []
        for name, row in self.conventions.iterrows():
            gains = {
                "the schedule is feasible": row["feasible"] and not self.feasible,
                "the claimed cost is this schedule's": row["claim_matches"] and not self.claim_matches,
                "the claim is not ruled out": row["lower_bound"] > -float("inf")
                and row["claim_possible"] is not False,
            }
            if found := [text for text, holds in gains.items() if holds]:
                but = "" if row["feasible"] else ", but the schedule is not feasible"
                lines.append(f"Under the convention '{name}' ({row['about']}), {' and '.join(found)}{but}.")
        if len(self.conventions) and not self.feasible and not self.feasible_under:
            lines.append("The schedule is not feasible under any other convention either.")
        return lines


def _size(value: float, decimals: int = 3) -> str:
    """Write a size with some decimals, or with two figures if it is smaller than those can show."""
    return f"{value:,.{decimals}f}" if value >= 10 ** (1 - decimals) else f"{value:.2g}"
