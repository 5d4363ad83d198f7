"""Restarts the annealer on each thread until one attempt is feasible."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from reparto_solver.territory.annealing.annealer import EPOCH_SWEEPS, Annealer, AnnealerPool
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.snapshots import Snapshot, fleet_size

FIRST_SWEEPS = 10
GIVE_UP_AFTER = 12  # A size of fleet is given up after this many failures, if none was nearly feasible.
NEARLY_FEASIBLE = 0.25  # This is a violation, as a share of a working day.


@dataclass
class _Attempt:
    annealer: Annealer
    reference_s: float = math.inf
    improved_at: int = 0

    def stalled(self) -> bool:
        """Say whether the stall limit has passed since the violation last fell by a tenth."""
        if self.annealer.least_violation_s < 0.9 * self.reference_s:
            self.reference_s, self.improved_at = self.annealer.least_violation_s, self.annealer.sweeps
        return self.annealer.sweeps - self.improved_at >= self.annealer.parameters.stall_limit


class Attempts:
    def __init__(self, pool: AnnealerPool, working_day_s: int) -> None:
        self._pool, self._working_day_s = pool, working_day_s
        self.best_infeasible: Annealer | None = None
        """It is from the latest call of `run`."""

    def came_near(self) -> bool:
        """Say whether the best of the failed attempts was nearly feasible."""
        best = self.best_infeasible
        return best is not None and best.least_violation_s <= NEARLY_FEASIBLE * self._working_day_s

    def run(
        self,
        next_start: Callable[[], Annealer],
        trucks: int | None,
        budget: SearchBudget,
        tries: int,
        so_far: int | None = None,
        give_up: bool = True,
    ) -> Snapshot | None:
        """Let each thread make attempts of its own, until one is feasible with `trucks`."""
        self.best_infeasible, failures = None, 0
        attempts = [_Attempt(next_start()) for _ in range(self._pool.threads)]
        while True:
            # An easy fleet is found within a few sweeps, and the thread that finds it should not have to wait.
            sweeps = max(FIRST_SWEEPS, *(attempt.annealer.sweeps for attempt in attempts))
            self._pool.run_epoch([attempt.annealer for attempt in attempts], min(sweeps, EPOCH_SWEEPS))
            over = budget.spend(so_far) >= 1
            for found in (attempt.annealer.best for attempt in attempts):
                if found and trucks in (None, fleet_size(found)):
                    return found
            for worker, attempt in enumerate(attempts):
                if over or attempt.annealer.best or attempt.stalled():
                    failures += 1
                    if (
                        not self.best_infeasible
                        or attempt.annealer.least_violation_s < self.best_infeasible.least_violation_s
                    ):
                        self.best_infeasible = attempt.annealer
                    far = not self.came_near()
                    if over or failures >= tries * len(attempts) or (give_up and far and failures >= GIVE_UP_AFTER):
                        return None
                    attempts[worker] = _Attempt(next_start())
