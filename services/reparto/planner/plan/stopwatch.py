"""Measures elapsed time, excluding the time that numba takes to compile."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any

from numba.core.event import Listener, install_listener


class Stopwatch(Listener):  # type: ignore[misc]
    """numba holds a lock around loading, compiling and saving a kernel. A hold that compiles is not counted."""

    def __init__(self, spent_s: float, on_compile: Callable[[], None]) -> None:
        self._started, self._on_compile = time.monotonic() - spent_s, on_compile
        self._holds, self._held_at_s, self._lock = 0, 0.0, Lock()
        self.compiling = False

    @property
    def seconds(self) -> float:
        return self._held_at_s if self.compiling else time.monotonic() - self._started

    @contextmanager
    def listening(self) -> Iterator[None]:
        with install_listener("numba:compiler_lock", self), install_listener("numba:compile", self):
            yield

    def on_start(self, event: Any) -> None:
        with self._lock:
            if not self._holds:
                self._held_at_s = self.seconds
            self._holds += 1
            # Even loading from the cache compiles a few of numba's own functions, which does not count.
            ours = event.kind == "numba:compile" and event.data["dispatcher"].py_func.__module__.startswith("reparto")
            began, self.compiling = ours and not self.compiling, self.compiling or ours
        if began:
            self._on_compile()

    def on_end(self, event: Any) -> None:
        with self._lock:
            self._holds = max(0, self._holds - 1)  # another thread's hold may have begun before the listening
            if self.compiling and not self._holds:
                self._started, self.compiling = time.monotonic() - self._held_at_s, False
