"""Finds a feasible plan, and then one with another number of trucks."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reparto_solver.jit.arrays import Ints, Structs
from reparto_solver.routing.trucks import working_day_s
from reparto_solver.territory.annealing.annealer import EPOCH_SWEEPS, Annealer, AnnealerPool
from reparto_solver.territory.annealing.parameters import ADAPTING_RETRY, FITTING, AnnealingParameters
from reparto_solver.territory.annealing.partitioning import Partitioner
from reparto_solver.territory.assignment import reorder_late_routes
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.problem import NO_TERRITORY, TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, fleet_size

GROWING_TRIES = 3
FIRST_SWEEPS = 10
MOST_FAILURES = 200  # For one size of fleet. Only a small month gets that far before its time is up.
GIVE_UP_AFTER = 12  # A size of fleet is given up after this many failures, if none was nearly feasible.
NEARLY_FEASIBLE = 0.25  # This is a violation, as a share of a working day.
MOST_GROWTH = 8  # Trucks are added at most this many times to satisfy pins and compactness.


class FleetError(Exception):
    """No feasible plan was found. `routes` are those of the best infeasible solution, by territory and day."""

    def __init__(self, found: int | None, routes: Structs) -> None:
        super().__init__(found)
        self.found, self.routes = found, routes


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


class FleetSearch:
    def __init__(
        self, problem: TerritoryProblem, pool: AnnealerPool, parameters: AnnealingParameters = FITTING
    ) -> None:
        self.problem, self._pool, self._parameters = problem, pool, parameters
        self.rng = np.random.default_rng(pool.next_seed())
        self.partitioner = Partitioner(problem, self.rng)
        self._best_infeasible: Annealer | None = None  # It is from the latest call of `_run_attempts`.

    def start(
        self, owner: Ints, routes: Snapshot | None = None, parameters: AnnealingParameters | None = None
    ) -> Annealer:
        return Annealer(
            self.problem,
            self.partitioner.make_contiguous(owner),
            parameters or self._parameters,
            self._pool.next_seed(),
            routes,
        )

    def first_plan(
        self, owner: Ints, budget: SearchBudget, *, routes: Snapshot | None = None, tries: int = 0
    ) -> Snapshot:
        """Find any feasible plan. With `tries`, trucks are added one by one, each after that many failures a thread.

        If no plan keeps to the limit on compactness, the limit is dropped from `problem`.
        """
        annealer = self.start(owner, routes)
        for _ in range(MOST_GROWTH):
            annealer = annealer if tries else self._halve_until_feasible(annealer)
            annealer.run_epoch(0)
            if found := annealer.best or self._run_attempts(self._copies(annealer), None, budget, tries or 1):
                return found
            if not self._best_infeasible or budget.spend(None) >= 1:
                break
            violation = self._best_infeasible.violation_s() + (
                self._best_infeasible.compactness() > self.problem.rules[0].max_compactness
            )
            annealer = self._halve(annealer, violation.argmax(keepdims=True) if tries else violation.nonzero()[0])
        rules = self.problem.rules.copy()
        rules.max_compactness = 1e9
        self.problem = self.problem._replace(rules=rules)
        if tries and self._best_infeasible:  # It has fewer territories left to halve than the start had.
            owner, routes = self._best_infeasible.solution.owner, self._best_infeasible.snapshot()
        annealer = self._halve_until_feasible(self.start(owner, routes))
        if annealer.violation_s().any():
            raise FleetError(None, annealer.solution.routes)
        return annealer.snapshot()

    def shrink(self, plan: Snapshot, floor: int, budget: SearchBudget, *, give_up: bool) -> Snapshot:
        """Step down towards `floor`, a third of the way at a time until such a step fails."""
        step = len(plan.owner)
        while (trucks := fleet_size(plan)) > floor and budget.spend(trucks) < 1:
            step = max(1, min(step, (trucks - floor) // 3))
            if found := self.fit(plan, trucks - step, budget, MOST_FAILURES if step == 1 else 1, give_up=give_up):
                plan = found
            elif step == 1:
                break
            else:
                step //= 2
        return plan

    def resize(self, plan: Snapshot, trucks: int, budget: SearchBudget) -> Snapshot:
        """Add trucks until there are `trucks`. Raise FleetError if the plan has more, or cannot grow."""
        found = plan
        if fleet_size(plan) < trucks:
            found = self.grow(plan, trucks, budget) or plan
        if fleet_size(found) != trucks:
            raise FleetError(fleet_size(found), (self._best_infeasible or self.start(plan.owner, plan)).solution.routes)
        return found

    def grow(self, plan: Snapshot, trucks: int, budget: SearchBudget) -> Snapshot | None:
        """Try new partitions, which balance the work best. If none is soon feasible, halve the largest territories."""
        if found := self.fit(plan, trucks, budget, GROWING_TRIES):
            return found
        annealer = self.start(plan.owner, plan)
        for _ in range(trucks - fleet_size(plan)):
            annealer = self._halve(annealer, annealer.solution.territories.cells.argmax(keepdims=True))
        return self._run_attempts(self._copies(annealer), trucks, budget, MOST_FAILURES)

    def fit(
        self, plan: Snapshot, trucks: int, budget: SearchBudget, tries: int, *, give_up: bool = True
    ) -> Snapshot | None:
        """Find a feasible plan with `trucks`, starting from `plan`, from scratch or from the best failed attempt."""
        usage, used = self.start(plan.owner, plan).peak_usage(), np.unique(plan.owner)
        self.partitioner.calibrate(plan.owner, usage)
        may_start_from_scratch = (self.problem.cells.old_territory == NO_TERRITORY).all()

        starts = itertools.count()

        def next_start() -> Annealer:
            first = next(starts) == 0
            if self._best_infeasible and self.rng.random() < 0.5:
                return self._repartition_most_violated(self._best_infeasible)
            if may_start_from_scratch and (trucks > len(used) or not first) and self.rng.random() < 0.8:
                return self.start(self.partitioner.from_scratch(trucks))
            least_used = used[np.argsort(usage[used] * self.rng.lognormal(0, 0 if first else 0.3, len(used)))]
            owner = self.partitioner.dissolve(plan.owner, least_used[: max(0, len(used) - trucks)])
            for _ in range(trucks - len(used)):
                owner = self.partitioner.repartition(owner, [int(np.bincount(owner).argmax())], 2)
            return self.start(owner, plan)

        return self._run_attempts(next_start, trucks, budget, tries, len(used), give_up)

    def _run_attempts(
        self,
        next_start: Callable[[], Annealer],
        trucks: int | None,
        budget: SearchBudget,
        tries: int,
        so_far: int | None = None,
        give_up: bool = True,
    ) -> Snapshot | None:
        """Let each thread make attempts of its own, until one is feasible with `trucks`."""
        self._best_infeasible, failures = None, 0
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
                        not self._best_infeasible
                        or attempt.annealer.least_violation_s < self._best_infeasible.least_violation_s
                    ):
                        self._best_infeasible = attempt.annealer
                    far = self._best_infeasible.least_violation_s > NEARLY_FEASIBLE * working_day_s(self.problem.truck)
                    if over or failures >= tries * len(attempts) or (give_up and far and failures >= GIVE_UP_AFTER):
                        return None
                    attempts[worker] = _Attempt(next_start())

    def _copies(self, annealer: Annealer) -> Callable[[], Annealer]:
        """Return a source of starts from one solution. After a failure, they have a lower reassignment penalty."""
        routes = annealer.snapshot()
        return lambda: self.start(routes.owner, routes, ADAPTING_RETRY if self._best_infeasible else None)

    def _repartition_most_violated(self, infeasible: Annealer) -> Annealer:
        """Draw a territory in proportion to its violation, and re-partition it with up to three neighbours."""
        routes, violation = (
            infeasible.snapshot(),
            infeasible.violation_s() + 1e-9 * infeasible.solution.territories.cells,
        )
        group = [int(self.rng.choice(len(violation), p=violation / violation.sum()))]
        for _ in range(self.rng.integers(1, 4)):
            if len(others := self.partitioner.neighbours(routes.owner, group)):
                group.append(int(self.rng.choice(others)))
        return self.start(self.partitioner.repartition(routes.owner, group, len(group)), routes)

    def _halve(self, annealer: Annealer, territories: Ints) -> Annealer:
        owner = annealer.solution.owner
        for territory in territories.tolist():
            owner = self.partitioner.repartition(owner, [territory], 2)
        return self.start(owner, annealer.snapshot())

    def _halve_until_feasible(self, annealer: Annealer) -> Annealer:
        """Halve violated territories until none is left. A single cell is feasible, so only pins can prevent that."""
        for _ in range(4 * len(self.problem.cells).bit_length()):
            reorder_late_routes(annealer.search)
            if not (violated := annealer.violation_s().nonzero()[0]).size:
                break
            annealer = self._halve(annealer, violated)
        return annealer
