"""When to stop. The caller owns the clock."""

from typing import Protocol


class Budget(Protocol):
    def spend(self, trucks: int) -> float:
        """Count one iteration, hear of the smallest fleet so far, and give the share now spent: 1 means stop."""

    def overdrawn(self) -> bool:
        """Whether even the work that finishes a plan must stop."""
