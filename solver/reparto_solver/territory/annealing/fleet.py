"""Searches for a feasible plan with a given fleet, and for the smallest fleet that has one."""

import itertools
from collections.abc import Callable
from functools import cached_property

import numpy as np

from reparto_solver.jit.arrays import Floats, Ints, Structs
from reparto_solver.routing.trucks import working_day_s
from reparto_solver.territory.annealing.annealer import Annealer, AnnealerPool
from reparto_solver.territory.annealing.attempts import Attempts
from reparto_solver.territory.annealing.kinds import KindChooser
from reparto_solver.territory.annealing.parameters import ADAPTING_RETRY, FITTING, AnnealingParameters
from reparto_solver.territory.annealing.partitioning import Partitioner
from reparto_solver.territory.annealing.shortage import leave_stops_out
from reparto_solver.territory.budget import FewSteps, SearchBudget
from reparto_solver.territory.problem import NO_PIN, NO_TERRITORY, TerritoryProblem
from reparto_solver.territory.snapshots import LEFT_OUT, Snapshot, fleet_size
from reparto_solver.territory.state import Layout

MOST_FAILURES = 200  # For one size of fleet. Only a small month gets that far before its time is up.
MOST_HANDED_OVER = 0.01  # The share of the stops that may be left to handover in order to save costs.
BALANCING_ROUNDS = 12
HALVES = np.ones(2)


class FleetError(Exception):
    """No feasible plan was found. `routes` are those of the best infeasible solution, by territory and day."""

    def __init__(self, found: int | None, routes: Structs) -> None:
        super().__init__(found)
        self.found, self.routes = found, routes


class FleetSearch:
    def __init__(
        self, problem: TerritoryProblem, pool: AnnealerPool, parameters: AnnealingParameters = FITTING
    ) -> None:
        self.whole = self.problem = problem
        """`problem` lacks any stops that are left to handover. The plans of this class are plans for it."""
        self._whole_number = np.arange(len(problem.stops))
        self.pool, self.parameters = pool, parameters
        self.rng = np.random.default_rng(pool.next_seed())
        self.partitioner, self.chooser = Partitioner(problem, self.rng), KindChooser(problem, self.rng)
        self.attempts = Attempts(pool, working_day_s(problem.truck))
        self.shrunk_at = 0.0
        """The share of its budget that the latest call of `shrink` had spent when it last removed a truck."""

    @cached_property
    def peak_load(self) -> Floats:
        """The heaviest day's load, in each dimension."""
        stops = self.problem.stops
        return np.array([np.bincount(stops.day, loads).max() for loads in stops.load.T])

    def adopt(self, plan: Snapshot, *, is_short: bool = False) -> Snapshot:
        """Take a plan, and from now on do without the stops that it leaves out.

        If the fleet `is_short`, those stops were chosen to suit the territories' types, which are therefore kept.
        """
        kept = np.flatnonzero(plan.previous != LEFT_OUT)
        self._whole_number = self._whole_number[kept]
        self.problem = self.problem.with_stops(self.whole.stops[self._whole_number])
        cells = self.problem.cells  # A type is no longer unfit for a cell if the stops that it cannot serve are out.
        cells.unfit &= cells.barred | ~(1 << plan.layout.territory_kinds[plan.layout.server])
        self.chooser = KindChooser(self.problem, self.rng, keeps_kinds=is_short or self.chooser.keeps_kinds)
        number = np.full(len(plan.previous), LEFT_OUT)
        number[kept] = np.arange(len(kept))
        return plan.renumbered(number, len(kept))

    @property
    def stops_left_out(self) -> int:
        return len(self.whole.stops) - len(self.problem.stops)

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
                return self.chooser.join_unfit_cells(layout, self.partitioner, before.layout if before else None)
            owner = self.partitioner.make_contiguous(self.partitioner.dissolve(owner, idle[:1]))

    def resume(
        self, layout: Layout, routes: Snapshot | None, parameters: AnnealingParameters | None = None
    ) -> Annealer:
        return Annealer(self.problem, layout, parameters or self.parameters, self.pool.next_seed(), routes)

    def shrink(self, plan: Snapshot, floor: int, budget: SearchBudget, *, give_up: bool) -> Snapshot:
        """Step down towards `floor`, a third of the way at a time until such a step fails."""
        step, found, self.shrunk_at = len(plan.owner), None, 0.0
        while (trucks := fleet_size(plan)) > floor:
            spent = budget.spend(trucks)
            self.shrunk_at = spent if found else self.shrunk_at
            if spent >= 1:
                break
            step = max(1, min(step, (trucks - floor) // 3))
            if found := self.fit(plan, trucks - step, budget, MOST_FAILURES if step == 1 else 1, give_up=give_up):
                plan = found
            elif step == 1:
                break
            else:
                step //= 2
        return plan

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
        used, sizes = np.unique(plan.owner), self.territory_sizes(plan)
        usage = self.resume(plan.layout, plan).peak_usage() * sizes
        self.partitioner.calibrate(plan.owner, usage)
        may_start_from_scratch = (self.problem.cells.old_territory == NO_TERRITORY).all()

        starts = itertools.count()

        def next_start() -> Annealer:
            first = next(starts) == 0
            if self.attempts.best_infeasible and self.rng.random() < 0.5:
                return self._repartition_most_violated(self.attempts.best_infeasible, composition)
            if may_start_from_scratch and (trucks > len(used) or not first) and self.rng.random() < 0.8:
                return self.start(self.from_scratch(trucks, composition), composition=composition)
            least_used = used[np.argsort(usage[used] * self.rng.lognormal(0, 0 if first else 0.3, len(used)))]
            owner = self.partitioner.dissolve(plan.owner, least_used[: max(0, len(used) - trucks)])
            for _ in range(trucks - len(used)):
                owner = self.partitioner.repartition(owner, [int(np.bincount(owner).argmax())], HALVES)
            return self.start(owner, plan, composition=composition)

        return self.attempts.run(next_start, trucks, budget, tries, len(used), give_up)

    def accept_few_handovers(self, trucks: int, budget: SearchBudget, *preferred: Annealer) -> Snapshot | None:
        """Adopt a preferred solution, or else the best failed attempt, if it fits `trucks` without a few of its stops.

        This is for a mixed fleet as owned that has costs. A truck that it then does not need is still there as a spare.
        """
        problem, nearest = self.problem, self.attempts.best_infeasible
        if not (problem.has_costs and len(problem.kinds) > 1 and problem.is_owned and trucks < problem.most_trucks):
            return None
        for own in (*preferred, nearest) if nearest and self.attempts.came_near() else preferred:
            plan = own.snapshot()
            if fleet_size(plan) != trucks or own.compactness().max() > problem.rules[0].max_compactness:
                continue
            plan = leave_stops_out(problem, plan, self.parameters, self.pool, FewSteps(budget, BALANCING_ROUNDS))
            left_out = self.stops_left_out + np.count_nonzero(plan.previous == LEFT_OUT)
            if left_out <= MOST_HANDED_OVER * len(self.whole.stops):
                return self.adopt(plan)
        return None

    def territory_sizes(self, plan: Snapshot) -> Floats:
        return self.chooser.sizes(np.ones(len(self.problem.kinds), np.int64))[plan.layout.territory_kinds]

    def copies(self, annealer: Annealer) -> Callable[[], Annealer]:
        """Return a source of starts from one solution. After a failure, they have a lower reassignment penalty."""
        routes = annealer.snapshot()
        return lambda: self.resume(routes.layout, routes, ADAPTING_RETRY if self.attempts.best_infeasible else None)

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
        owner = self.partitioner.repartition(routes.owner, group, self.territory_sizes(routes)[group])
        return self.start(owner, routes, composition=composition)

    def halve(self, annealer: Annealer, territories: Ints) -> Annealer:
        """Halve those territories while there are trucks for that.

        The ones whose access exceptions they serve are halved too, if a further truck could serve those.
        """
        owner, lent_to = annealer.solution.owner, annealer.solution.lent_to
        is_scarce = self.chooser.scarce_cells(annealer.snapshot().layout)
        territories = np.union1d(territories, owner[np.isin(lent_to, territories) & ~is_scarce])
        room = self.problem.most_trucks - len(np.unique(owner))
        if room < len(territories):
            territories = territories[np.argsort(-annealer.violation_s()[territories])][:room]
        for territory in territories.tolist():
            owner = self.partitioner.repartition(owner, [territory], HALVES)
        return self.start(owner, annealer.snapshot())
