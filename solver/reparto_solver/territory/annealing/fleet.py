"""Finds a feasible plan, and then one with another number of trucks."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reparto_solver.jit.arrays import Floats, Ints, Structs
from reparto_solver.routing.trucks import working_day_s
from reparto_solver.territory.annealing.annealer import EPOCH_SWEEPS, Annealer, AnnealerPool
from reparto_solver.territory.annealing.kinds import KindChooser
from reparto_solver.territory.annealing.parameters import ADAPTING_RETRY, FITTING, AnnealingParameters
from reparto_solver.territory.annealing.partitioning import Partitioner
from reparto_solver.territory.annealing.shortage import leave_stops_out
from reparto_solver.territory.assignment import reorder_late_routes
from reparto_solver.territory.budget import BudgetShare, SearchBudget
from reparto_solver.territory.problem import NO_PIN, NO_TERRITORY, UNCOUNTED, TerritoryProblem
from reparto_solver.territory.snapshots import LEFT_OUT, Snapshot, fleet_size
from reparto_solver.territory.state import Layout

GROWING_TRIES = 3
FIRST_SWEEPS = 10
MOST_FAILURES = 200  # For one size of fleet. Only a small month gets that far before its time is up.
GIVE_UP_AFTER = 12  # A size of fleet is given up after this many failures, if none was nearly feasible.
NEARLY_FEASIBLE = 0.25  # This is a violation, as a share of a working day.
HALVES = np.ones(2)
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
        self.whole = self.problem = problem
        """`problem` lacks any stops that are left to handover. The plans of this class are plans for it."""
        self._whole_number = np.arange(len(problem.stops))
        self._pool, self._parameters = pool, parameters
        self.rng = np.random.default_rng(pool.next_seed())
        self.partitioner, self.chooser = Partitioner(problem, self.rng), KindChooser(problem, self.rng)
        self._best_infeasible: Annealer | None = None  # It is from the latest call of `_run_attempts`.

    @cached_property
    def peak_load(self) -> Floats:
        """The heaviest day's load, in each dimension."""
        stops = self.problem.stops
        return np.array([np.bincount(stops.day, loads).max() for loads in stops.load.T])

    def adopt(self, plan: Snapshot) -> Snapshot:
        """Take a plan for the whole problem, and from now on do without the stops that it leaves out."""
        self._whole_number = np.flatnonzero(plan.previous != LEFT_OUT)
        self.problem = self.problem.with_stops(self.whole.stops[self._whole_number])
        number = np.full(len(plan.previous), LEFT_OUT)
        number[self._whole_number] = np.arange(len(self._whole_number))
        return plan.renumbered(number, len(self._whole_number))

    def for_whole_problem(self, plan: Snapshot) -> Snapshot:
        return plan.renumbered(self._whole_number, len(self.whole.stops))

    def from_scratch(self, trucks: int, composition: Ints | None = None) -> Ints:
        composition = self.chooser.largest(trucks) if composition is None else composition
        return self.partitioner.from_scratch(self.chooser.sizes(composition))

    def start(self, owner: Ints, routes: Snapshot | None = None, composition: Ints | None = None) -> Annealer:
        return self.resume(self.layout_of(owner, routes, composition), routes)

    def layout_of(self, owner: Ints, before: Snapshot | None = None, composition: Ints | None = None) -> Layout:
        """Make the territories contiguous and no more than the depot has trucks, and choose their types.

        A territory whose truck could enter none of it is dissolved.
        """
        owner = self.partitioner.make_contiguous(owner)
        if (excess := len(used := np.unique(owner)) - self.problem.most_trucks) > 0:
            smallest = used[np.argsort(np.bincount(owner, 1 + len(owner) * (self.problem.cells.pin != NO_PIN))[used])]
            owner = self.partitioner.make_contiguous(self.partitioner.dissolve(owner, smallest[:excess]))
        while True:
            layout = self.chooser.choose(owner, before.layout if before else None, composition)
            if not (idle := layout.idle_territories).size:
                return layout
            owner = self.partitioner.make_contiguous(self.partitioner.dissolve(owner, idle))

    def resume(
        self, layout: Layout, routes: Snapshot | None, parameters: AnnealingParameters | None = None
    ) -> Annealer:
        return Annealer(self.problem, layout, parameters or self._parameters, self._pool.next_seed(), routes)

    def first_plan(self, annealer: Annealer, budget: SearchBudget, *, tries: int = 0) -> Snapshot:
        """Find any feasible plan. With `tries`, trucks are added one by one, each after that many failures a thread.

        If no plan keeps to the limit on compactness, the limit is dropped from `problem`. If the depot has too few
        trucks, so are some stops.
        """
        first, is_counted = annealer, (self.problem.kinds.available < UNCOUNTED).any()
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
            trucks = np.count_nonzero(annealer.solution.territories.cells)
            annealer = self._halve(annealer, violation.argmax(keepdims=True) if tries else violation.nonzero()[0])
            if is_counted and np.count_nonzero(annealer.solution.territories.cells) == trucks:
                break
        if is_counted and self._best_infeasible and self._best_infeasible.violation_s().any():
            halved = self._halve_until_feasible(self._best_infeasible)
            if halved.violation_s().any():
                return self._with_too_few_trucks(self._best_infeasible if tries else halved, budget)
        rules = self.problem.rules.copy()
        rules.max_compactness = 1e9
        self.problem = self.problem._replace(rules=rules)
        # The best attempt has fewer territories left to halve than the start had.
        routes = (self._best_infeasible if (tries or is_counted) and self._best_infeasible else first).snapshot()
        annealer = self._halve_until_feasible(self.resume(routes.layout, routes))
        if not annealer.violation_s().any():
            return annealer.snapshot()
        if is_counted:
            return self._with_too_few_trucks(annealer, budget)
        raise FleetError(None, annealer.solution.routes)

    def _with_too_few_trucks(self, annealer: Annealer, budget: SearchBudget) -> Snapshot:
        """Try other partitions for as many trucks. If none is feasible, leave stops of the best one to handover."""
        plan = annealer.snapshot()
        if found := self.fit(plan, fleet_size(plan), BudgetShare(budget, 0.5), MOST_FAILURES):
            return found
        plan = min(annealer, self._best_infeasible or annealer, key=lambda own: own.violation_s().sum()).snapshot()
        return self.adopt(leave_stops_out(self.problem, plan, self._parameters, self._pool, budget))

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
            raise FleetError(
                fleet_size(found), (self._best_infeasible or self.resume(plan.layout, plan)).solution.routes
            )
        return found

    def grow(self, plan: Snapshot, trucks: int, budget: SearchBudget) -> Snapshot | None:
        """Try new partitions, which balance the work best. If none is soon feasible, halve the largest territories."""
        if found := self.fit(plan, trucks, budget, GROWING_TRIES):
            return found
        annealer = self.resume(plan.layout, plan)
        for _ in range(trucks - fleet_size(plan)):
            annealer = self._halve(annealer, annealer.solution.territories.cells.argmax(keepdims=True))
        return self._run_attempts(self._copies(annealer), trucks, budget, MOST_FAILURES)

    def add_truck(self, plan: Snapshot, kind: int, budget: SearchBudget) -> Snapshot | None:
        """Cut a territory for a truck of that type out of a busy one. The others keep their types.

        After each failure the new territory is half as large.
        """
        cells, layout, new = self.problem.cells, plan.layout, plan.owner.max() + 1
        usage, sizes = self.resume(layout, plan).peak_usage(), self._territory_sizes(plan)
        size = self.problem.kinds["size"][kind] / self.problem.kinds["size"].max()
        is_suitable = (cells.unfit >> kind & 1 == 0) & (cells.pin == NO_PIN) & (np.bincount(plan.owner)[plan.owner] > 1)
        weights, starts = is_suitable * (usage[plan.owner] ** 4 + 1e-12), itertools.count()

        def next_start() -> Annealer:
            seed, owner = self.rng.choice(len(weights), p=weights / weights.sum()), plan.owner.copy()
            members = np.flatnonzero(owner == owner[seed])
            away_km = np.hypot(
                cells.east_km[members] - cells.east_km[seed], cells.north_km[members] - cells.north_km[seed]
            )
            share = size / (size + sizes[owner[seed]]) / 2 ** (next(starts) // self._pool.threads)
            owner[members[np.argsort(away_km)[: max(1, int(share * len(members)))]]] = new
            owner = self.partitioner.make_contiguous(owner)
            kinds = np.r_[layout.territory_kinds, kind]
            larger = self.chooser.with_exceptions(owner, kinds[owner], layout)
            return self.resume(layout if larger.idle_territories.size else larger, plan)

        trucks = fleet_size(plan) + 1
        return self._run_attempts(next_start, trucks, budget, MOST_FAILURES) if weights.any() else None

    def fit(
        self,
        plan: Snapshot,
        trucks: int,
        budget: SearchBudget,
        tries: int,
        *,
        give_up: bool = True,
        composition: Ints | None = None,
    ) -> Snapshot | None:
        """Find a feasible plan with `trucks`, starting from `plan`, from scratch or from the best failed attempt.

        `composition` says how many of them are of each type. Without it, each attempt chooses.
        """
        used, sizes = np.unique(plan.owner), self._territory_sizes(plan)
        usage = self.resume(plan.layout, plan).peak_usage() * sizes
        self.partitioner.calibrate(plan.owner, usage)
        may_start_from_scratch = (self.problem.cells.old_territory == NO_TERRITORY).all()

        starts = itertools.count()

        def next_start() -> Annealer:
            first = next(starts) == 0
            if self._best_infeasible and self.rng.random() < 0.5:
                return self._repartition_most_violated(self._best_infeasible, composition)
            if may_start_from_scratch and (trucks > len(used) or not first) and self.rng.random() < 0.8:
                return self.start(self.from_scratch(trucks, composition), composition=composition)
            least_used = used[np.argsort(usage[used] * self.rng.lognormal(0, 0 if first else 0.3, len(used)))]
            owner = self.partitioner.dissolve(plan.owner, least_used[: max(0, len(used) - trucks)])
            for _ in range(trucks - len(used)):
                owner = self.partitioner.repartition(owner, [int(np.bincount(owner).argmax())], HALVES)
            return self.start(owner, plan, composition=composition)

        return self._run_attempts(next_start, trucks, budget, tries, len(used), give_up)

    def _territory_sizes(self, plan: Snapshot) -> Floats:
        return self.chooser.sizes(np.ones(len(self.problem.kinds), np.int64))[plan.layout.territory_kinds]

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
        return lambda: self.resume(routes.layout, routes, ADAPTING_RETRY if self._best_infeasible else None)

    def _repartition_most_violated(self, infeasible: Annealer, composition: Ints | None) -> Annealer:
        """Draw a territory in proportion to its violation, and re-partition it with up to three neighbours."""
        routes, violation = (
            infeasible.snapshot(),
            infeasible.violation_s() + 1e-9 * infeasible.solution.territories.cells,
        )
        group = [int(self.rng.choice(len(violation), p=violation / violation.sum()))]
        for _ in range(self.rng.integers(1, 4)):
            if len(others := self.partitioner.neighbours(routes.owner, group)):
                group.append(int(self.rng.choice(others)))
        owner = self.partitioner.repartition(routes.owner, group, self._territory_sizes(routes)[group])
        return self.start(owner, routes, composition=composition)

    def _halve(self, annealer: Annealer, territories: Ints) -> Annealer:
        """Halve those territories, and the ones whose access exceptions they serve, while there are trucks for that."""
        owner, lent_to = annealer.solution.owner, annealer.solution.lent_to
        territories = np.union1d(territories, owner[np.isin(lent_to, territories)])
        room = self.problem.most_trucks - len(np.unique(owner))
        if room < len(territories):
            territories = territories[np.argsort(-annealer.violation_s()[territories])][:room]
        for territory in territories.tolist():
            owner = self.partitioner.repartition(owner, [territory], HALVES)
        return self.start(owner, annealer.snapshot())

    def _halve_until_feasible(self, annealer: Annealer) -> Annealer:
        """Halve violated territories until none is left. A single cell is feasible, so only pins and counts prevent that."""
        for _ in range(4 * len(self.problem.cells).bit_length()):
            reorder_late_routes(annealer.search)
            if not (violated := annealer.violation_s().nonzero()[0]).size:
                break
            trucks = np.count_nonzero(annealer.solution.territories.cells)
            if trucks == self.problem.most_trucks:
                break
            annealer = self._halve(annealer, violated)
        return annealer
