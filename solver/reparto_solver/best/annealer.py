"""One line of search, as Python drives it."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from reparto_solver.assigning import assign
from reparto_solver.best.annealing import anneal
from reparto_solver.best.recipes import Recipe
from reparto_solver.compiling import Floats, Ints, records
from reparto_solver.problem import Problem
from reparto_solver.snapshots import Snapshot, blank_snapshot, load_snapshot, take_snapshot
from reparto_solver.state import make_search, make_solution

# An epoch is what a thread does between meetings. It is counted in work, some 20 ns a unit, and not in time, so
# that threads finish together and a run can be repeated.
EPOCH_WORK = 1_500_000
EPOCH_SWEEPS = 200
KEPT_PRICE = 0.3  # the share of its prices that a route keeps at a new start, since they tell what is tight


class Annealer:
    def __init__(
        self,
        problem: Problem,
        owner: Ints,
        recipe: Recipe,
        seed: int,
        routes: Snapshot | None = None,
        unit_s: float = 0,
    ) -> None:
        """Start from `owner`. Stops that stay with their territory in `routes` keep their order.

        `unit_s` scales the recipe. Costs can be compared between annealers that have the same one.
        """
        slots = int(max(owner.max(), routes.owner.max() if routes else 0)) + 1
        self.recipe, self.solution = recipe, make_solution(problem, slots)
        self.search = make_search(problem, self.solution, seed)
        self.solution.routes.late_price = self.solution.routes.load_price = recipe.floor
        if routes:
            load_snapshot(problem, self.solution, routes)
        assign(self.search, owner)
        self.unit_s = unit_s or max(1.0, self.solution.routes.driving_s.sum() / len(owner))
        self._best = blank_snapshot(problem)
        self._scores = records(1, cost=float, violation_s=float, sweeps=int)
        self._scores.cost = self._scores.violation_s = math.inf

    @property
    def best(self) -> Snapshot | None:
        """The cheapest feasible solution so far."""
        return self._best if self._scores[0].cost < math.inf else None

    @property
    def best_cost(self) -> float:
        return float(self._scores[0].cost)

    @property
    def least_violation_s(self) -> float:
        return float(self._scores[0].violation_s)

    @property
    def sweeps(self) -> int:
        return int(self._scores[0].sweeps)

    def run_epoch(self, sweeps: int = EPOCH_SWEEPS) -> None:
        anneal(self.search, self.recipe.scaled(self.unit_s), self._best, self._scores, sweeps, EPOCH_WORK)

    def take_up(self, plan: Snapshot, territories: list[int]) -> None:
        """Start again from a feasible plan, with only some territories free."""
        load_snapshot(self.search.problem, self.solution, plan)
        routes = self.solution.routes
        routes.time_rent = routes.load_rent = 0
        routes.late_price[territories] *= KEPT_PRICE
        routes.load_price[territories] *= KEPT_PRICE
        self.solution.territories.frozen = True
        self.solution.territories.frozen[territories] = False
        self._scores.cost = math.inf
        self.run_epoch(0)

    def compactness(self) -> Floats:
        territories = self.solution.territories
        return np.asarray(territories.perimeter_km / np.sqrt(territories.area_km2.clip(1e-18)))

    def snapshot(self) -> Snapshot:
        return take_snapshot(self.search.problem, self.solution)

    def violation_s(self) -> Ints:
        """By territory, on the known days."""
        return np.asarray(self.solution.routes.violation_s[:, : self.search.problem.rules[0].known_days].sum(axis=1))

    def peak_usage(self) -> Floats:
        """By territory, the share of its truck or of its hours, whichever is more, on its three hardest days."""
        problem, routes = self.search.problem, self.solution.routes
        rules, stops = problem.rules[0], problem.stops[1:]
        busy_s = routes.driving_s.copy()
        np.add.at(busy_s, (self.solution.owner[stops.cell], stops.day), stops.service_s)
        shares = (busy_s / rules.hours_s, routes.weight_kg / rules.capacity_kg, routes.volume_m3 / rules.capacity_m3)
        return np.asarray(np.sort(np.max(shares, axis=0), axis=1)[:, -3:].mean(axis=1))


class Crew(ThreadPoolExecutor):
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
