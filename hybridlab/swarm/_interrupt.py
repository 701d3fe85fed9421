"""Letting Ctrl-C through. Python cannot act on it while its main thread is in compiled code."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")

SLICE_S = 0.1
_latest: tuple[np.ndarray, threading.Timer] | None = None


def alarm() -> np.ndarray:
    """Return a flag that turns true within `SLICE_S`. Short runs share one, and its thread."""
    global _latest
    latest = _latest
    if latest is None or latest[0][0] or not latest[1].is_alive():  # a timer does not survive a fork
        flag = np.zeros(1, np.bool_)
        timer = threading.Timer(SLICE_S, flag.fill, [True])
        timer.daemon = True
        timer.start()
        latest = _latest = flag, timer
    return latest[0]


def on_threads(work: Callable[[Any], T], items: Iterable[Any], threads: int) -> Generator[T, None, None]:
    """Yield `work(item)` in order. Unlike an executor's, these threads hold up no error or exit."""
    jobs: list[tuple[Future[T], Any]] = [(Future(), item) for item in items]
    waiting = deque(jobs)

    def serve() -> None:
        with contextlib.suppress(IndexError):
            while True:
                future, item = waiting.popleft()
                try:
                    future.set_result(work(item))
                except BaseException as error:
                    future.set_exception(error)

    try:
        for _ in range(min(threads, len(jobs))):
            threading.Thread(target=serve, daemon=True).start()
        for future, _ in jobs:
            while not future.done():  # on Windows, Ctrl-C does not end a wait that has no limit
                wait([future], SLICE_S)
            yield future.result()
    finally:
        waiting.clear()
