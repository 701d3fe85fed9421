"""The decorator for a part of a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])


def inlined(function: F) -> F:
    """Compile into each kernel that calls it. Called from Python, it stays plain Python.

    So it needs no wrapper to unpack its arguments, which for a plant's many fields is slow to compile.
    """
    register_jitable(forceinline=True, error_model="numpy", fastmath=False, no_cfunc_wrapper=True)(function)
    return function
