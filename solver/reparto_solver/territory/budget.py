"""When a search stops. The caller owns the clock."""

from typing import Protocol


class SearchBudget(Protocol):
    def spend(self, trucks: int | None) -> float:
        """Count one iteration, note the smallest fleet so far, and return the share that is spent. 1 means stop."""

    def must_stop(self) -> bool:
        """Say whether even the work that finishes a plan must stop."""


class BudgetShare:
    """A share of what is left of another budget."""

    def __init__(self, whole: SearchBudget, share: float) -> None:
        self._whole, self._share = whole, share
        self._start: float | None = None

    def spend(self, trucks: int | None) -> float:
        spent = self._whole.spend(trucks)
        self._start = spent if self._start is None else self._start
        return 1.0 if spent >= 1 else min(1.0, (spent - self._start) / (self._share * (1 - self._start)))

    def must_stop(self) -> bool:
        return self._whole.must_stop()


class FewSteps:
    """A number of iterations of another budget. They are granted even beyond it, unless all work must stop."""

    def __init__(self, whole: SearchBudget, steps: int) -> None:
        self._whole, self._steps, self._done = whole, steps, -1

    def spend(self, trucks: int | None) -> float:
        self._whole.spend(trucks)
        self._done += 1
        return 1.0 if self.must_stop() else min(1.0, self._done / self._steps)

    def must_stop(self) -> bool:
        return self._whole.must_stop()
