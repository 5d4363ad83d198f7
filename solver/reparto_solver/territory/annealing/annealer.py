"""One annealing chain as Python drives it, and the thread pool that runs several."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from reparto_solver.jit.arrays import Floats, Ints, structs
from reparto_solver.routing.trucks import working_day_s
from reparto_solver.territory.annealing.parameters import AnnealingParameters
from reparto_solver.territory.annealing.sweeps import anneal
from reparto_solver.territory.assignment import assign
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, blank_snapshot, load_snapshot, take_snapshot
from reparto_solver.territory.state import Layout, make_search, make_solution

# Threads synchronise after each epoch. An epoch is measured in work and not in time, so that the threads finish
# together and a run can be repeated.
EPOCH_WORK = 1_500_000
EPOCH_SWEEPS = 200
KEPT_PENALTY = 0.3  # A route keeps this share of its penalty weights at a restart, since they show what is tight.


class Annealer:
    def __init__(
        self,
        problem: TerritoryProblem,
        layout: Layout,
        parameters: AnnealingParameters,
        seed: int,
        routes: Snapshot | None = None,
        unit_s: float = 0,
    ) -> None:
        """Start from `layout`. Stops that stay with their territory in `routes` keep their order.

        `unit_s` scales the parameters. Costs can be compared between annealers that have the same one.
        """
        slots = int(max(layout.owner.max(), routes.owner.max() if routes else 0)) + 1
        self.parameters, self.solution = parameters, make_solution(problem, slots)
        self.search = make_search(problem, self.solution, seed)
        self._has_costs = problem.has_costs
        penalty = parameters.scaled(1, self._has_costs)[0].min_penalty
        self.solution.routes.warp_penalty = self.solution.routes.overload_penalty = penalty
        if routes:
            load_snapshot(problem, self.solution, routes)
        assign(self.search, layout)
        # Only a change of type can cure this, so it is the same throughout.
        barred = problem.cells.barred >> layout.territory_kinds[layout.server] & 1
        self._barred_s = np.bincount(layout.owner, barred, slots).astype(int) * working_day_s(problem.truck)
        trucks = self.solution.routes.truck
        driving = (trucks.driving_cost + trucks.shift_cost) * self.solution.routes.driving_s
        self.unit_s = unit_s or max(1.0, driving.sum() / len(layout.owner))
        self._best = blank_snapshot(problem)
        self._scores = structs(1, cost=float, violation_s=float, sweeps=int)
        self._scores.cost = self._scores.violation_s = math.inf

    @property
    def best(self) -> Snapshot | None:
        """The cheapest feasible solution so far, if there is one."""
        return self._best if self._scores[0].cost < math.inf and not self._barred_s.any() else None

    @property
    def best_cost(self) -> float:
        return float(self._scores[0].cost)

    @property
    def least_violation_s(self) -> float:
        return float(self._scores[0].violation_s + self._barred_s.sum())

    @property
    def sweeps(self) -> int:
        return int(self._scores[0].sweeps)

    def run_epoch(self, sweeps: int = EPOCH_SWEEPS) -> None:
        parameters = self.parameters.scaled(self.unit_s, self._has_costs)
        anneal(self.search, parameters, self._best, self._scores, sweeps, EPOCH_WORK)

    def restart_from(self, plan: Snapshot, territories: list[int]) -> None:
        """Start again from a feasible plan, with only some territories free."""
        load_snapshot(self.search.problem, self.solution, plan)
        routes = self.solution.routes
        routes.time_usage_penalty = routes.load_usage_penalty = 0
        routes.warp_penalty[territories] *= KEPT_PENALTY
        routes.overload_penalty[territories] *= KEPT_PENALTY
        self.solution.territories.frozen = True
        self.solution.territories.frozen[territories] = False
        self._scores.cost = math.inf
        self.run_epoch(0)

    def compactness(self) -> Floats:
        territories = self.solution.territories
        return np.asarray(territories.perimeter_km / np.sqrt(territories.area_km2.clip(1e-18)))

    def running_costs(self) -> Floats:
        """Return what each territory's routes cost, by day."""
        routes = self.solution.routes
        running = routes.truck.driving_cost * routes.driving_s + routes.truck.shift_cost * routes.shift_s
        return np.asarray(running + routes.truck.day_cost * (routes["count"] > 0))

    def snapshot(self) -> Snapshot:
        return take_snapshot(self.search.problem, self.solution)

    def violation_s(self) -> Ints:
        """Return each territory's violation on the days of the history."""
        history = self.solution.routes.violation_s[:, : self.search.problem.rules[0].history_days]
        return np.asarray(history.sum(axis=1) + self._barred_s)

    def peak_usage(self) -> Floats:
        """Return each territory's largest share of its capacity or its hours, as a mean of its three hardest days."""
        problem, routes = self.search.problem, self.solution.routes
        stops = problem.stops[1:]
        busy_s = routes.driving_s.copy()
        np.add.at(busy_s, (self.snapshot().layout.server[stops.cell], stops.day), stops.service_s)
        trucks = routes.truck
        busy_s += trucks.reload_s * (routes.trips - 1).clip(0) + trucks.break_s
        loads = (routes.load / trucks.capacity).max(axis=2) / trucks.trips
        shares = np.maximum(busy_s / np.minimum(working_day_s(trucks), trucks.max_shift_s), loads)
        return np.asarray(np.sort(shares, axis=1)[:, -3:].mean(axis=1))


class AnnealerPool(ThreadPoolExecutor):
    """The threads of a search, and the source of their seeds."""

    def __init__(self, threads: int, seed: int) -> None:
        super().__init__(threads)
        self.threads, self._rng = threads, np.random.default_rng(seed % 2**64)

    def next_seed(self) -> int:
        return int(self._rng.integers(2**62))

    def run_epoch(self, annealers: Sequence[Annealer], sweeps: int = EPOCH_SWEEPS) -> None:
        others = [self.submit(annealer.run_epoch, sweeps) for annealer in annealers[1:]]
        annealers[0].run_epoch(sweeps)
        for other in others:
            other.result()
