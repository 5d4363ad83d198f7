"""The search's limits on time and iterations, and its progress."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

from reparto.planner.plan.stopwatch import Stopwatch
from reparto.plans.result import SearchRun

FINISHING_SHARE = 0.04  # of the time limit, kept for shortening the routes that a method has found
GRACE_S = 0.5  # allowed for that shortening after an interruption
PROGRESS_EVERY_S = 0.1


@dataclass(frozen=True)
class PlanProgress:
    trucks: int | None
    """The smallest fleet found so far, or None before the first plan."""
    seconds: float
    """The time since the start, not counting compilation."""
    seconds_left: float | None
    spent: float
    """The share of the budget that has been used, from 0 to 1."""
    compiling: bool
    fetching: bool = False
    """Road times are being fetched, and `spent` is the share fetched so far."""


class PlanBudget:
    """Implements the solver's `SearchBudget`, and reports the search's progress."""

    def __init__(
        self,
        time_limit_s: float | None,
        iteration_limit: int | None,
        on_progress: Callable[[PlanProgress], None] | None,
        stop: Event,
        spent_s: float,
    ) -> None:
        self._time_limit_s, self._iteration_limit = time_limit_s, iteration_limit
        self._requested_s = time_limit_s
        self._on_progress, self._stop = on_progress, stop
        self.stopwatch = Stopwatch(spent_s, on_compile=self.report)
        self._reserved_s = self._reported_s = 0.0
        self._share = 1.0
        self._stopped_s: float | None = None
        self.iterations = 0
        self.trucks_by_second: list[tuple[float, int]] = []

    @property
    def seconds(self) -> float:
        return self.stopwatch.seconds

    def reserve(self, seconds: float) -> None:
        """Keeps this much of the time limit for the work that follows the search."""
        self._reserved_s = seconds

    def release(self, share: float) -> None:
        """Lets the search run up to this share of the limits. A later phase may release more."""
        self._share = share

    def guarantee(self, seconds: float) -> bool:
        """Extends the time limit if the search would otherwise have less than that. Returns whether it did."""
        needed_s = self._reserved_s + (self.seconds + seconds) / (self._share * (1 - FINISHING_SHARE))
        if is_short := self._time_limit_s is not None and self._time_limit_s < needed_s:
            self._time_limit_s = needed_s
        return is_short

    def record(self, trucks: int | None) -> None:
        if trucks and (not self.trucks_by_second or trucks < self.trucks_by_second[-1][1]):
            self.trucks_by_second.append((round(self.seconds, 3), trucks))

    def spend(self, trucks: int | None) -> float:
        self.record(trucks)
        spent = 1.0 if self._stop.is_set() else min(1.0, self.spent() / self._share)
        self.iterations += spent < 1
        if self.seconds - self._reported_s >= PROGRESS_EVERY_S:
            self.report()
        return spent

    def must_stop(self) -> bool:
        if self._stop.is_set():
            self._stopped_s = self._stopped_s or self.seconds
            if self.seconds > self._stopped_s + GRACE_S:
                return True
        return self.seconds > self._released_s

    def has_left(self, seconds: float) -> bool:
        return self.seconds + seconds < self._released_s and not self._stop.is_set()

    @property
    def _released_s(self) -> float:
        return math.inf if self._time_limit_s is None else self._share * (self._time_limit_s - self._reserved_s)

    def as_run(self, method: str, seed: int, threads: int) -> SearchRun:
        return SearchRun(
            method=method,
            seed=seed,
            threads=threads,
            time_limit_s=self._requested_s,
            iteration_limit=self._iteration_limit,
            iterations=self.iterations,
            seconds=self.seconds,
            interrupted=self._stop.is_set(),
            trucks_by_second=self.trucks_by_second,
        )

    def report(self) -> None:
        self._reported_s = now_s = self.seconds
        if self._on_progress:
            left_s = None if self._time_limit_s is None else max(0.0, self._time_limit_s - now_s)
            trucks = self.trucks_by_second[-1][1] if self.trucks_by_second else None
            self._on_progress(PlanProgress(trucks, now_s, left_s, min(1.0, self.spent()), self.stopwatch.compiling))

    def spent(self) -> float:
        """Returns the share of the whole limits that has been used."""
        spent = self.iterations / self._iteration_limit if self._iteration_limit else 0.0
        if self._time_limit_s is None:
            return spent
        return max(spent, self.seconds / max(1e-9, (1 - FINISHING_SHARE) * (self._time_limit_s - self._reserved_s)))
