"""Finding a feasible plan, and then one with another number of trucks."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reparto_solver.assigning import reorder_late_routes
from reparto_solver.best.annealer import EPOCH_SWEEPS, Annealer, Crew
from reparto_solver.best.layout import Layouts
from reparto_solver.best.recipes import FITTING, INSISTING, Recipe
from reparto_solver.budget import Budget
from reparto_solver.compiling import Ints, Records
from reparto_solver.problem import NOBODY, Problem
from reparto_solver.snapshots import Snapshot, fleet_of

GROWING_TRIES = 3
FIRST_SWEEPS = 10
MOST_FAILURES = 200  # at one size of fleet; only a small month gets that far before its time is up
HOPELESS_AFTER = 12  # failures, if none came near
NEAR = 0.25  # of a working day, in violation
MOST_GROWTH = 8  # rounds of adding trucks to meet pins and compactness


class FleetError(Exception):
    """No feasible plan was found. `routes` are those of the nearest miss, by territory and day."""

    def __init__(self, found: int | None, routes: Records) -> None:
        super().__init__(found)
        self.found, self.routes = found, routes


@dataclass
class _Attempt:
    annealer: Annealer
    mark_s: float = math.inf
    marked_at: int = 0

    def stalled(self) -> bool:
        """Whether it has run out of patience without cutting its violation by a tenth."""
        if self.annealer.least_violation_s < 0.9 * self.mark_s:
            self.mark_s, self.marked_at = self.annealer.least_violation_s, self.annealer.sweeps
        return self.annealer.sweeps - self.marked_at >= self.annealer.recipe.patience


class FleetSearch:
    def __init__(self, problem: Problem, crew: Crew, recipe: Recipe = FITTING) -> None:
        self.problem, self._crew, self._recipe = problem, crew, recipe
        self.rng = np.random.default_rng(crew.next_seed())
        self.layouts = Layouts(problem, self.rng)
        self._miss: Annealer | None = None  # the least violated attempt of the last race

    def start(self, owner: Ints, routes: Snapshot | None = None, recipe: Recipe | None = None) -> Annealer:
        return Annealer(self.problem, self.layouts.mend(owner), recipe or self._recipe, self._crew.next_seed(), routes)

    def first_plan(self, owner: Ints, budget: Budget, *, routes: Snapshot | None = None, tries: int = 0) -> Snapshot:
        """Any feasible plan. With `tries`, trucks are added one by one, each after so many failures a thread.

        If no plan keeps to the limit on compactness, the limit is dropped from `problem`.
        """
        annealer = self.start(owner, routes)
        for _ in range(MOST_GROWTH):
            annealer = annealer if tries else self._halve_until_on_time(annealer)
            annealer.run_epoch(0)
            if found := annealer.best or self._race(self._copies(annealer), None, budget, tries or 1):
                return found
            if not self._miss or budget.spend(None) >= 1:
                break
            soreness = self._miss.violation_s() + (self._miss.compactness() > self.problem.rules[0].max_compactness)
            annealer = self._halve(annealer, soreness.argmax(keepdims=True) if tries else soreness.nonzero()[0])
        rules = self.problem.rules.copy()
        rules.max_compactness = 1e9
        self.problem = self.problem._replace(rules=rules)
        if tries and self._miss:  # it has fewer territories left to halve than the start had
            owner, routes = self._miss.solution.owner, self._miss.snapshot()
        annealer = self._halve_until_on_time(self.start(owner, routes))
        if annealer.violation_s().any():
            raise FleetError(None, annealer.solution.routes)
        return annealer.snapshot()

    def shrink(self, plan: Snapshot, floor: int, budget: Budget, *, give_up: bool) -> Snapshot:
        """Step down towards `floor`, a third of the way at a time until such a step fails."""
        step = len(plan.owner)
        while (trucks := fleet_of(plan)) > floor and budget.spend(trucks) < 1:
            step = max(1, min(step, (trucks - floor) // 3))
            if found := self.fit(plan, trucks - step, budget, MOST_FAILURES if step == 1 else 1, give_up=give_up):
                plan = found
            elif step == 1:
                break
            else:
                step //= 2
        return plan

    def resize(self, plan: Snapshot, trucks: int, budget: Budget) -> Snapshot:
        """Add trucks until there are so many. A plan that has more is an error."""
        found = plan
        if fleet_of(plan) < trucks:
            found = self.grow(plan, trucks, budget) or plan
        if fleet_of(found) != trucks:
            raise FleetError(fleet_of(found), (self._miss or self.start(plan.owner, plan)).solution.routes)
        return found

    def grow(self, plan: Snapshot, trucks: int, budget: Budget) -> Snapshot | None:
        """A new layout shares the work best. If none is soon feasible, halve the territories with most cells."""
        if found := self.fit(plan, trucks, budget, GROWING_TRIES):
            return found
        annealer = self.start(plan.owner, plan)
        for _ in range(trucks - fleet_of(plan)):
            annealer = self._halve(annealer, annealer.solution.territories.cells.argmax(keepdims=True))
        return self._race(self._copies(annealer), trucks, budget, MOST_FAILURES)

    def fit(self, plan: Snapshot, trucks: int, budget: Budget, tries: int, *, give_up: bool = True) -> Snapshot | None:
        """A feasible plan with `trucks`, from the plan at hand, from nothing, or from the nearest miss."""
        usage, used = self.start(plan.owner, plan).peak_usage(), np.unique(plan.owner)
        self.layouts.learn(plan.owner, usage)
        may_start_afresh = (self.problem.cells.home == NOBODY).all()

        starts = itertools.count()

        def next_start() -> Annealer:
            first = next(starts) == 0
            if self._miss and self.rng.random() < 0.5:
                return self._redraw_sorest(self._miss)
            if may_start_afresh and (trucks > len(used) or not first) and self.rng.random() < 0.8:
                return self.start(self.layouts.fresh(trucks))
            idlest = used[np.argsort(usage[used] * self.rng.lognormal(0, 0 if first else 0.3, len(used)))]
            owner = self.layouts.dissolve(plan.owner, idlest[: max(0, len(used) - trucks)])
            for _ in range(trucks - len(used)):
                owner = self.layouts.redraw(owner, [int(np.bincount(owner).argmax())], 2)
            return self.start(owner, plan)

        return self._race(next_start, trucks, budget, tries, len(used), give_up)

    def _race(
        self,
        next_start: Callable[[], Annealer],
        trucks: int | None,
        budget: Budget,
        tries: int,
        so_far: int | None = None,
        give_up: bool = True,
    ) -> Snapshot | None:
        """Each thread makes attempts of its own, until one is feasible with `trucks`."""
        self._miss, failures = None, 0
        attempts = [_Attempt(next_start()) for _ in range(self._crew.threads)]
        while True:
            # An easy fleet is found within a few sweeps, and the thread that finds it should not have to wait.
            sweeps = max(FIRST_SWEEPS, *(attempt.annealer.sweeps for attempt in attempts))
            self._crew.run_epoch([attempt.annealer for attempt in attempts], min(sweeps, EPOCH_SWEEPS))
            over = budget.spend(so_far) >= 1
            for found in (attempt.annealer.best for attempt in attempts):
                if found and trucks in (None, fleet_of(found)):
                    return found
            for lane, attempt in enumerate(attempts):
                if over or attempt.annealer.best or attempt.stalled():
                    failures += 1
                    if not self._miss or attempt.annealer.least_violation_s < self._miss.least_violation_s:
                        self._miss = attempt.annealer
                    far = self._miss.least_violation_s > NEAR * self.problem.rules[0].hours_s
                    if over or failures >= tries * len(attempts) or (give_up and far and failures >= HOPELESS_AFTER):
                        return None
                    attempts[lane] = _Attempt(next_start())

    def _copies(self, annealer: Annealer) -> Callable[[], Annealer]:
        """Starts from one solution. Once one has failed, the next ones mind less whom they move."""
        routes = annealer.snapshot()
        return lambda: self.start(routes.owner, routes, INSISTING if self._miss else None)

    def _redraw_sorest(self, miss: Annealer) -> Annealer:
        """Cut a violated territory and up to three neighbours anew."""
        routes, soreness = miss.snapshot(), miss.violation_s() + 1e-9 * miss.solution.territories.cells
        group = [int(self.rng.choice(len(soreness), p=soreness / soreness.sum()))]
        for _ in range(self.rng.integers(1, 4)):
            if len(others := self.layouts.neighbours(routes.owner, group)):
                group.append(int(self.rng.choice(others)))
        return self.start(self.layouts.redraw(routes.owner, group, len(group)), routes)

    def _halve(self, annealer: Annealer, territories: Ints) -> Annealer:
        owner = annealer.solution.owner
        for territory in territories.tolist():
            owner = self.layouts.redraw(owner, [territory], 2)
        return self.start(owner, annealer.snapshot())

    def _halve_until_on_time(self, annealer: Annealer) -> Annealer:
        """A quick plan with too many trucks. A lone cell is always on time, so only pins can foil it."""
        for _ in range(4 * len(self.problem.cells).bit_length()):
            reorder_late_routes(annealer.search)
            if not (violated := annealer.violation_s().nonzero()[0]).size:
                break
            annealer = self._halve(annealer, violated)
        return annealer
