"""When to stop. The caller owns the clock."""

from typing import Protocol


class Budget(Protocol):
    def spend(self, trucks: int | None) -> float:
        """Count one iteration, hear of the smallest fleet so far, and give the share now spent: 1 means stop."""

    def overdrawn(self) -> bool:
        """Whether even the work that finishes a plan must stop."""


class Portion:
    """A share of what is left of a budget, as a budget."""

    def __init__(self, whole: Budget, share: float) -> None:
        self._whole, self._share = whole, share
        self._start: float | None = None

    def spend(self, trucks: int | None) -> float:
        spent = self._whole.spend(trucks)
        self._start = spent if self._start is None else self._start
        return 1.0 if spent >= 1 else min(1.0, (spent - self._start) / (self._share * (1 - self._start)))

    def overdrawn(self) -> bool:
        return self._whole.overdrawn()
