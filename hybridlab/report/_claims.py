"""A paper's claims, each with a verdict that code computes."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

COLUMNS = ["claim", "where", "paper", "ours", "unit", "tolerance", "verdict", "reason", "finding"]
VERDICTS = ["reproduced", "differs", "impossible", "not checkable"]

Finding = str | Mapping[str, str] | None

_FLOAT_SLACK = 1 + 1e-9  # 0.35 - 0.30 must count as within 0.05


def with_findings(claims: pd.DataFrame) -> pd.DataFrame:
    """Give each claim a finding, and each finding one verdict.

    A claim that names none, as in the results of version 0.1, stands alone. A finding whose claims disagree
    is split by verdict.
    """
    places = claims.get("where", [""] * len(claims))
    alone = [f"{claim} ({where})" for claim, where in zip(claims["claim"], places, strict=True)]
    given = claims.get("finding", [None] * len(claims))
    names = [name if isinstance(name, str) and name else own for name, own in zip(given, alone, strict=True)]
    pairs = list(zip(names, claims["verdict"], strict=True))
    verdicts = Counter(name for name, _ in set(pairs))
    return claims.assign(finding=[n if verdicts[n] == 1 else f"{n} [{verdict}]" for n, verdict in pairs])


def by_finding(claims: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each finding: its verdict, how many claims it covers, and its first claim's reason."""
    groups = claims.reindex(columns=COLUMNS).groupby("finding", sort=False)
    table = groups.agg(verdict=("verdict", "first"), claims=("claim", "size"), reason=("reason", "first"))
    return table.sort_values(
        "verdict", key=lambda each: each.map(VERDICTS.index), kind="stable"
    ).reset_index()


class Claims:
    """Collects claims. Each method returns its verdict. A `reason` says what was found, either way."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], dict[str, Any]] = {}

    def compare(
        self,
        claim: str,
        where: str,
        *,
        paper: float,
        ours: float,
        unit: str,
        tolerance: float,
        reason: str,
        at_least: float = -math.inf,
        at_most: float = math.inf,
        calibrated: bool = False,
        finding: Finding = None,
    ) -> str:
        """Judge a printed number against ours.

        Parameters
        ----------
        claim : str
            What the paper says, in a few words.
        where : str
            Its place in the paper, such as "Table 6".
        paper, ours : float
            The printed value and ours, in `unit`.
        unit : str
            The unit of the values.
        tolerance : float
            How far the values may lie apart, in `unit`. It follows from the printed precision or the spread
            over seeds.
        reason : str
            What was found, whatever the verdict.
        at_least, at_most : float
            Proven bounds, in `unit`. A printed value beyond one by more than the tolerance is impossible.
        calibrated : bool
            Whether we fitted a constant to this value. Agreement then proves nothing, and is not checkable.
        finding : str or mapping, optional
            The cause for which this claim stands or falls with others, or a name for each verdict. Without
            it, the claim is a finding of its own.

        Returns
        -------
        str
            The verdict.
        """
        if not (math.isfinite(paper) and 0 <= tolerance < math.inf):
            raise ValueError(
                f"{claim}: the printed value and the tolerance must be finite, the tolerance ≥ 0"
            )
        slack = tolerance * _FLOAT_SLACK
        if not at_least - slack <= paper <= at_most + slack:
            verdict = "impossible"
        elif not abs(ours - paper) <= slack:
            verdict = "differs"
        elif calibrated:
            verdict, reason = "not checkable", f"Calibrated on this value. {reason}"
        else:
            verdict = "reproduced"
        return self._add(claim, where, paper, ours, unit, tolerance, verdict, reason, finding)

    def consistent(
        self,
        claim: str,
        where: str,
        *,
        paper: float,
        implied: float,
        unit: str,
        tolerance: float,
        reason: str,
        finding: Finding = None,
    ) -> str:
        """Judge a printed number against what the paper's own equations and numbers imply.

        Parameters
        ----------
        claim : str
            What the paper says, in a few words.
        where : str
            Its place in the paper, such as "Table 6".
        paper, implied : float
            The printed value and the implied one, in `unit`.
        unit : str
            The unit of the values.
        tolerance : float
            How far the values may lie apart, in `unit`. It follows from the printed precision or the spread
            over seeds.
        reason : str
            What was found, whatever the verdict.
        finding : str or mapping, optional
            The cause for which this claim stands or falls with others, or a name for each verdict. Without
            it, the claim is a finding of its own.

        Returns
        -------
        str
            "reproduced" or "impossible".
        """
        if not math.isfinite(implied):
            raise ValueError(f"{claim}: the implied value must be finite")
        return self.compare(
            claim,
            where,
            paper=paper,
            ours=implied,
            unit=unit,
            tolerance=tolerance,
            reason=reason,
            at_least=implied,
            at_most=implied,
            finding=finding,
        )

    def statement(
        self,
        claim: str,
        where: str,
        *,
        holds: bool,
        reason: str,
        ours: float = math.nan,
        unit: str = "",
        finding: Finding = None,
    ) -> str:
        """Judge a claim made in words.

        Parameters
        ----------
        claim : str
            What the paper says, in a few words.
        where : str
            Its place in the paper, such as "Table 6".
        holds : bool
            The outcome of a computed test.
        reason : str
            What was found, whatever the verdict.
        ours : float, optional
            The evidence, in `unit`.
        unit : str
            The unit of the values.
        finding : str or mapping, optional
            The cause for which this claim stands or falls with others, or a name for each verdict. Without
            it, the claim is a finding of its own.

        Returns
        -------
        str
            "reproduced" or "differs".
        """
        verdict = "reproduced" if holds else "differs"
        return self._add(claim, where, math.nan, ours, unit, math.nan, verdict, reason, finding)

    def not_checkable(
        self,
        claim: str,
        where: str,
        *,
        reason: str,
        paper: float = math.nan,
        ours: float = math.nan,
        unit: str = "",
        finding: Finding = None,
    ) -> str:
        """Record a claim that rests on data or hardware that the paper does not give.

        Parameters
        ----------
        claim : str
            What the paper says, in a few words.
        where : str
            Its place in the paper, such as "Table 6".
        reason : str
            What is missing, and what we found with our own assumptions.
        paper, ours : float, optional
            The printed value and ours, in `unit`.
        unit : str
            The unit of the values.
        finding : str or mapping, optional
            The cause for which this claim stands or falls with others, or a name for each verdict. Without
            it, the claim is a finding of its own.

        Returns
        -------
        str
            "not checkable".
        """
        return self._add(claim, where, paper, ours, unit, math.nan, "not checkable", reason, finding)

    def table(self) -> pd.DataFrame:
        """Return one row per claim, in the order given."""
        return with_findings(pd.DataFrame(list(self._rows.values()), columns=COLUMNS))

    def findings(self, on_claims: Mapping[str, str], beyond: Iterable[str]) -> str:
        """Sort sentences under headings by the verdicts of their claims, so that the two cannot disagree.

        Parameters
        ----------
        on_claims : mapping of str to str
            Each key is a regular expression that picks claims by name, and its value a sentence on them.
            The sentence holds if all of them that can be checked are reproduced.
        beyond : iterable of str
            Sentences on what we add to the paper.

        Returns
        -------
        str
            Text for `say`: what holds, what does not, what cannot be checked, and what lies beyond the
            paper.
        """
        holds: list[str] = []
        fails: list[str] = []
        left_open: list[str] = []
        for pattern, sentence in on_claims.items():
            verdicts = {row["verdict"] for row in self._rows.values() if re.search(pattern, row["claim"])}
            if not verdicts:
                raise ValueError(f"no claim matches {pattern!r}")
            checked = verdicts - {"not checkable"}
            (holds if checked == {"reproduced"} else fails if checked else left_open).append(sentence)
        parts = {
            "What holds": holds,
            "What does not": fails,
            "What cannot be checked": left_open,
            "Beyond the paper": list(beyond),
        }
        return "\n\n".join(
            f"**{heading}**\n\n- " + "\n- ".join(sentences)
            for heading, sentences in parts.items()
            if sentences
        )

    def _add(self, *values: Any) -> str:
        row = dict(zip(COLUMNS, values, strict=True))
        if isinstance(row["finding"], Mapping):
            row["finding"] = row["finding"].get(row["verdict"])
        self._rows[row["claim"], row["where"]] = row  # running a cell again replaces its claims
        return str(row["verdict"])
