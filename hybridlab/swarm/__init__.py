"""Compiled swarm optimisers, seeded trials and their statistics. Knows nothing of energy."""

from hybridlab.swarm._compare import compare
from hybridlab.swarm._comparison import Comparison
from hybridlab.swarm._methods import METHODS
from hybridlab.swarm._methods.wpso import wpso_coefficients
from hybridlab.swarm._minimize import minimize, trials
from hybridlab.swarm._statistics import contrasts, paired
from hybridlab.swarm._tune import tune

__all__ = [
    "METHODS",
    "Comparison",
    "compare",
    "contrasts",
    "minimize",
    "paired",
    "trials",
    "tune",
    "wpso_coefficients",
]
