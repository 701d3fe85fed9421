"""Every optimiser on the standard dispatch systems, held against their proven optima."""

from hybridlab.studies.dispatch_benchmarks._case import Case

__all__ = ["Case"]
