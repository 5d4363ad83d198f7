"""The search's limits on time and iterations, and its progress."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

from numba.core.event import Listener

SEARCH_SHARE = 0.97  # of the time left; the rest lets a method finish what it has found
GRACE_S = 0.5  # the same, after an interruption
PROGRESS_EVERY_S = 0.1


@dataclass(frozen=True)
class Progress:
    trucks: int | None
    """The smallest fleet so far, once there is one."""
    seconds: float
    """Since the start, without compiling."""
    seconds_left: float | None
    spent: float
    """The share of the budget, from 0 to 1."""
    compiling: bool


class Budget(Listener):  # type: ignore[misc]
    """Also listens to numba, so as to stop its clock while a kernel compiles."""

    def __init__(
        self,
        time_limit_s: float | None,
        iteration_limit: int | None,
        on_progress: Callable[[Progress], None] | None,
        stop: Event,
        spent_s: float,
    ) -> None:
        self._time_limit_s, self._iteration_limit = time_limit_s, iteration_limit
        self._on_progress, self._stop = on_progress, stop
        self._started = time.monotonic() - spent_s
        self._reserved_s = self._reported_s = self._spent = 0.0
        self._compiling, self._paused_s = 0, 0.0
        self._stopped_s: float | None = None
        self.iterations = 0
        self.trucks_by_second: list[tuple[float, int]] = []

    @property
    def seconds(self) -> float:
        return self._paused_s if self._compiling else time.monotonic() - self._started

    def reserve(self, seconds: float) -> None:
        """Keep so much of the time limit for what follows the search."""
        self._reserved_s = seconds

    def record(self, trucks: int) -> None:
        if not self.trucks_by_second or trucks < self.trucks_by_second[-1][1]:
            self.trucks_by_second.append((round(self.seconds, 3), trucks))

    def spend(self, trucks: int) -> float:
        self.record(trucks)
        now_s = self.seconds
        shares = [float(self._stop.is_set())]
        if self._time_limit_s is not None:
            shares.append(now_s / max(1e-9, SEARCH_SHARE * (self._time_limit_s - self._reserved_s)))
        if self._iteration_limit is not None:
            shares.append(self.iterations / self._iteration_limit)
        self._spent = min(1.0, max(shares))
        self.iterations += self._spent < 1
        if now_s - self._reported_s >= PROGRESS_EVERY_S:
            self._report()
        return self._spent

    def overdrawn(self) -> bool:
        if self._stop.is_set():
            self._stopped_s = self._stopped_s or self.seconds
            if self.seconds > self._stopped_s + GRACE_S:
                return True
        return self._time_limit_s is not None and self.seconds > self._time_limit_s - self._reserved_s

    def on_start(self, event: object) -> None:
        self._paused_s = self.seconds
        self._compiling += 1
        if self._compiling == 1:
            self._report()

    def on_end(self, event: object) -> None:
        self._started = time.monotonic() - self._paused_s
        self._compiling -= 1

    def _report(self) -> None:
        self._reported_s = now_s = self.seconds
        if self._on_progress:
            left_s = None if self._time_limit_s is None else max(0.0, self._time_limit_s - now_s)
            trucks = self.trucks_by_second[-1][1] if self.trucks_by_second else None
            self._on_progress(Progress(trucks, now_s, left_s, self._spent, self._compiling > 0))
