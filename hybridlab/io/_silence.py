"""Keeping what a compiled library prints out of notebooks and terminals."""

import contextlib
import os
import threading


class _Silence:
    """HiGHS prints a line of its own debugging straight to the process's output, whatever its options."""

    def __init__(self) -> None:
        self._lock, self._users, self._saved = threading.Lock(), 0, -1

    def __enter__(self) -> None:
        with self._lock, contextlib.suppress(OSError):  # a program without a console has no output to guard
            self._users += 1
            if self._users == 1:
                self._saved = os.dup(1)
                with open(os.devnull, "wb") as nowhere:
                    os.dup2(nowhere.fileno(), 1)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users and self._saved >= 0:
                os.dup2(self._saved, 1)
                os.close(self._saved)
                self._saved = -1


SILENCE = _Silence()
