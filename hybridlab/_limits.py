"""The seeds and run counts that every study takes."""

from numbers import Integral
from typing import Any

from hybridlab._errors import InputError

MAX_RUNS, MAX_SEED = 100_000, 2**63 - 1


def check_seed_and_runs(seed: Any, runs: Any) -> None:
    """Refuse a seed or a run count that no study can use."""
    for name, value, low, high in (("seed", seed, 0, MAX_SEED), ("runs", runs, 2, MAX_RUNS)):
        if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
            raise InputError(f"{name}: must be a whole number from {low} to {high:,}, not {value!r}")
