"""The decorators for compiled kernels, with a disk cache that cannot go stale.

Numba's cache watches only a kernel's own file. So each module's kernels are kept in a folder that is named by
a hash of every package file that the module imports, through numba's `CACHE_DIR` setting.
"""

import contextlib
import hashlib
import inspect
import pickle
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
from llvmlite.binding import get_host_cpu_name
from numba.extending import register_jitable

from hybridlab._sources import fingerprint

F = TypeVar("F", bound=Callable[..., Any])

_KEPT_UNUSED_S = 86_400
_UNREADABLE = (EOFError, pickle.UnpicklingError, AttributeError, ImportError)
_settings: Any = numba.config


def _homes(file: Path) -> list[Path]:
    chosen = [Path(_settings.CACHE_DIR)] if _settings.CACHE_DIR else []
    homes = [*chosen, file.parent / "__pycache__"]
    with contextlib.suppress(RuntimeError):  # a user with no home folder
        homes.append(Path.home() / ".cache" / "hybridlab")
    return homes


def _make(folder: Path) -> None:
    """Create the folder for one version of a module, and drop those of its earlier versions."""
    if not folder.is_dir():
        for earlier in folder.parent.glob("*"):
            if earlier.stat().st_mtime < time.time() - _KEPT_UNUSED_S:
                shutil.rmtree(earlier, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)


def _cached(function: Any, options: dict[str, Any]) -> Any:
    """Return the kernel with its disk cache, or None if it cannot safely have one."""
    file = Path(inspect.getfile(function)).resolve()
    if not (sources := fingerprint(file)):
        return None
    # Entries that differ in more than their signature get folders of their own: see `_check_each_load`.
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    names = [
        (each.__module__, each.__qualname__) if hasattr(each, "__qualname__") else each for each in enclosed
    ]
    key = (sources, numba.__version__, _settings.CPU_NAME or get_host_cpu_name(), names)
    version = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
    users_own = _settings.CACHE_DIR
    for home in _homes(file):
        folder = home / "kernels" / function.__module__ / version
        try:
            _make(folder)
            _settings.CACHE_DIR = str(folder)
            compiled = numba.njit(cache=True, **options)(function)
        except (OSError, RuntimeError):
            continue
        finally:
            _settings.CACHE_DIR = users_own
        if Path(compiled.stats.cache_path).is_relative_to(folder):  # numba goes elsewhere if it cannot write
            return _check_each_load(compiled)
    return None


def _check_each_load(compiled: Any) -> Any:
    """Two jobs that compile at once can leave numba's index pairing a signature with another's code."""
    compile_or_load = compiled.compile

    def checked(signature: Any) -> Any:
        with contextlib.suppress(*_UNREADABLE):
            entry = compile_or_load(signature)
            if not isinstance(signature, tuple) or signature in compiled.signatures:
                return entry
        # An index that holds another program's types cannot be read either.
        for index in Path(compiled.stats.cache_path).glob(f"*{compiled.__name__}-*.nbi"):
            index.unlink(missing_ok=True)
        return compile_or_load(signature)

    compiled.compile = checked
    return compiled


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile with `numba.njit`: cached on disk, free of the GIL, and with IEEE division by zero."""
    # Unless it is stated, fastmath is inherited from whichever caller compiles the kernel first.
    options = {"nogil": True, "error_model": "numpy", "fastmath": False, **options}

    def compile_lazily(function: Any) -> Any:
        if _settings.DISABLE_JIT:
            return function
        return _cached(function, options) or numba.njit(**options)(function)

    return compile_lazily(function) if function else compile_lazily


def inlined(function: F) -> F:
    """Compile into each kernel that calls it. Called from Python, it stays plain Python.

    So it needs no wrapper to unpack its arguments, which for a plant's many fields is slow to compile.
    """
    register_jitable(forceinline=True, error_model="numpy", fastmath=False, no_cfunc_wrapper=True)(function)
    return function
