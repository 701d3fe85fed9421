"""Hybrid renewable power systems, with an exact answer or a proven bound beside every search."""

import importlib
from types import ModuleType

from hybridlab import _collector, _sources  # noqa: F401  (`_sources` must see the files before any is read)
from hybridlab._errors import InputError

__all__ = [
    "InputError",
    "dispatch",
    "forecast",
    "io",
    "microgrid",
    "models",
    "overview",
    "report",
    "studies",
    "swarm",
    "workflow",
]


def __getattr__(name: str) -> ModuleType:
    # Loaded on first use, so that the command answers without importing numba or pandas.
    if name in __all__:
        with _collector.paused():
            return importlib.import_module(f"hybridlab.{name}")
    raise AttributeError(f"module 'hybridlab' has no attribute {name!r}")
