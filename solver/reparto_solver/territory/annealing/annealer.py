"""One annealing chain as Python drives it, and the thread pool that runs several."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from reparto_solver.jit.arrays import Floats, Ints, structs
from reparto_solver.routing.trucks import working_day_s
from reparto_solver.territory.annealing.parameters import AnnealingParameters
from reparto_solver.territory.annealing.sweeps import anneal, solution_cost
from reparto_solver.territory.assignment import assign
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, blank_snapshot, load_snapshot, take_snapshot
from reparto_solver.territory.state import Layout, make_search, make_solution

# Threads synchronise after each epoch. An epoch is measured in work and not in time, so that the threads finish
# together and a run can be repeated.
EPOCH_WORK = 1_500_000
EPOCH_SWEEPS = 200
COOLING_STEPS = 10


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
        cells = parameters.nominal_cells * np.count_nonzero(self.solution.territories.cells) or len(layout.owner)
        self.unit_s = unit_s or max(1.0, driving.sum() / cells)
        self._best = blank_snapshot(problem)
        self._scores = structs(1, cost=float, violation_s=float, sweeps=int)
        self._scores.cost = self._scores.violation_s = math.inf

    @property
    def best(self) -> Snapshot | None:
        """The cheapest solution so far whose cost is finite, which it usually is only if it is feasible."""
        return self._best if self._scores[0].cost < math.inf and not self._barred_s.any() else None

    @property
    def least_violation_s(self) -> float:
        return float(self._scores[0].violation_s + self._barred_s.sum())

    @property
    def sweeps(self) -> int:
        return int(self._scores[0].sweeps)

    def run_epoch(self, sweeps: int = EPOCH_SWEEPS) -> None:
        parameters = self.parameters.scaled(self.unit_s, self._has_costs)
        anneal(self.search, parameters, self._best, self._scores, sweeps, EPOCH_WORK)

    def cool(self, budget: SearchBudget) -> None:
        """Make the parameters' `sweeps` at falling temperatures. Solutions from the first step are then forgotten."""
        first = self.parameters
        for step in range(COOLING_STEPS):
            self.parameters = replace(
                first, temperature=first.temperature * first.cooling ** (step / (COOLING_STEPS - 1))
            )
            until = self.sweeps + max(1, first.sweeps // COOLING_STEPS)
            while self.sweeps < until and not budget.must_stop():
                self.run_epoch(until - self.sweeps)
            if step == 0:
                self._scores.cost = math.inf
        self.parameters = first

    def cost(self) -> float:
        """Return the cost of the solution as it is."""
        return float(solution_cost(self.search, self.parameters.scaled(self.unit_s, self._has_costs)))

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
        return np.asarray(np.sort(self._usage().max(axis=0), axis=1)[:, -3:].mean(axis=1))

    def mean_usage(self) -> Floats:
        return np.asarray(self._usage().max(axis=0).mean(axis=1))

    def trucks_filled(self) -> float:
        """Return how many of its trucks the hardest day would fill, by load or by time, if they shared it evenly."""
        return float(self._usage().sum(axis=1).max())

    def _usage(self) -> Floats:
        """Return the share of its hours and the share of its capacity that each territory uses on each day."""
        problem, routes = self.search.problem, self.solution.routes
        stops, trucks = problem.stops[1:], routes.truck
        route = self.snapshot().layout.server[stops.cell] * routes.shape[1] + stops.day
        busy_s = routes.driving_s + np.bincount(route, stops.service_s, routes.size).reshape(routes.shape)
        busy_s += trucks.reload_s * (routes.trips - 1).clip(0) + trucks.break_s * (routes["count"] > 0)
        loads = (routes.load / trucks.capacity).max(axis=2) / trucks.trips
        return np.array([busy_s / np.minimum(working_day_s(trucks), trucks.max_shift_s), loads])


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
