"""The decorators for compiled kernels, with a disk cache that cannot go stale.

Numba's cache watches only a kernel's own file, and keeps one index for all its signatures. Two jobs can
corrupt that index, and reading it imports every type that it names. So, through numba's `CACHE_DIR` setting,
each signature gets a folder of its own, under a hash of every package file that the kernel's module imports.
"""

import contextlib
import hashlib
import inspect
import pickle
import shutil
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
from llvmlite.binding import get_host_cpu_name
from numba.extending import register_jitable

from hybridlab._sources import fingerprint

F = TypeVar("F", bound=Callable[..., Any])

# Unless it is stated, fastmath is inherited from whichever caller compiles the kernel first.
_OPTIONS = {"error_model": "numpy", "fastmath": False}
_KEPT_UNUSED_S = 86_400
_UNREADABLE = (EOFError, pickle.UnpicklingError, AttributeError, ImportError)
_SETTING = threading.Lock()
_settings: Any = numba.config


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _folders(function: Any, signature: Any) -> list[Path]:
    """Return where this compiled form may be kept, best first. After an edit in this process, nowhere."""
    file = Path(inspect.getfile(function)).resolve()
    if not (sources := fingerprint(file)):
        return []
    with _SETTING:
        homes = [*map(Path, filter(None, [_settings.CACHE_DIR])), file.parent / "__pycache__"]
    with contextlib.suppress(RuntimeError):  # a user with no home folder
        homes.append(Path.home() / ".cache" / "hybridlab")
    version = _hash(sources, numba.__version__, _settings.CPU_NAME or get_host_cpu_name())
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    classes = [getattr(each, "instance_class", None) for each in signature]  # a type's name omits its module
    form = _hash(function.__qualname__, signature, classes, [getattr(e, "__qualname__", e) for e in enclosed])
    return [home / "kernels" / function.__module__ / version / form for home in homes]


def _drop_earlier_versions(version: Path) -> None:
    with contextlib.suppress(OSError):
        for earlier in [] if version.is_dir() else version.parent.glob("*"):
            if earlier.stat().st_mtime < time.time() - _KEPT_UNUSED_S:
                shutil.rmtree(earlier, ignore_errors=True)


def _cache_in(compiled: Any, folder: Path) -> bool:
    """Point a kernel's cache at `folder`, and say whether numba can write there."""
    with _SETTING:
        users_own, _settings.CACHE_DIR = _settings.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        except RuntimeError:  # it found no place at all
            return False
        finally:
            _settings.CACHE_DIR = users_own
    return Path(compiled.stats.cache_path).is_relative_to(folder)


def _with_cache(compiled: Any) -> Any:
    compile_or_load = compiled.compile

    def in_own_folder(signature: Any) -> Any:
        if signature in compiled.signatures:
            return compile_or_load(signature)
        for folder in _folders(compiled.py_func, signature) if isinstance(signature, tuple) else []:
            _drop_earlier_versions(folder.parent)
            with contextlib.suppress(*_UNREADABLE):  # another program's class of the same name, say
                if _cache_in(compiled, folder):
                    return compile_or_load(signature)
        with tempfile.TemporaryDirectory() as nowhere:  # numba cannot switch a cache off again
            _cache_in(compiled, Path(nowhere))
            return compile_or_load(signature)

    compiled.compile = in_own_folder
    return compiled


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile with `numba.njit`: cached on disk, free of the GIL, and with IEEE division by zero."""
    if not function:
        return partial(kernel, **options)
    if _settings.DISABLE_JIT:
        return function
    return _with_cache(numba.njit(**{"nogil": True, **_OPTIONS, **options})(function))


@overload
def inlined(function: F, /) -> F: ...
@overload
def inlined(**options: Any) -> Callable[[F], F]: ...
def inlined(function: Any = None, /, **options: Any) -> Any:
    """Compile into each kernel that calls it. Called from Python, it stays plain Python.

    So it needs no wrapper to unpack its arguments, which for a plant's many fields is slow to compile.
    """
    if not function:
        return partial(inlined, **options)
    return register_jitable(**{"forceinline": True, "no_cfunc_wrapper": True, **_OPTIONS, **options})(
        function
    )
