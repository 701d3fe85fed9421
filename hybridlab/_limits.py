"""Checks of whole numbers, such as the seeds and run counts that every study takes."""

import math
from numbers import Integral
from typing import Any

from hybridlab._errors import InputError

MAX_RUNS, MAX_SEED = 100_000, 2**63 - 1


def check_whole(name: str, value: Any, low: int, high: float = math.inf) -> None:
    """Refuse anything but a whole number within these limits."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        limits = f"of at least {low}" if high == math.inf else f"from {low} to {high:,}"
        raise InputError(f"{name}: must be a whole number {limits}, not {value!r}")


def check_seed_and_runs(seed: Any, runs: Any) -> None:
    """Refuse a seed or a run count that no study can use."""
    check_whole("seed", seed, 0, MAX_SEED)
    check_whole("runs", runs, 2, MAX_RUNS)
