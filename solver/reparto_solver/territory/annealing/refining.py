"""Improves the borders of a plan cell by cell, with the same fleet, and shortens its routes."""

from dataclasses import dataclass

import numpy as np

from reparto_solver.jit.arrays import Floats
from reparto_solver.territory.annealing.annealer import EPOCH_SWEEPS, Annealer, AnnealerPool
from reparto_solver.territory.annealing.groups import Improvement, Improver, draw_round, improve_groups
from reparto_solver.territory.annealing.parameters import REFINING, AnnealingParameters, for_shapes, insisting
from reparto_solver.territory.assignment import reorder_routes
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.scenarios import ExtendedProblem
from reparto_solver.territory.snapshots import Snapshot, fleet_size, load_snapshot, take_snapshot
from reparto_solver.territory.state import make_search, make_solution
from reparto_solver.territory.subproblems import compactness_of

ROUNDS_PER_PASS = 60
COMPARING_ROUNDS = 40  # Of ruin and recreate on every route, since annealing leaves them several per cent too long.
GROUP_SIZES = (3, 4, 5, 6, 7)
CELLS_A_TRIAL, FEWEST_TRIALS = 10, 4  # A phase ends sooner on a map of few cells.
FAST_DECAY = 0.99  # Penalty weights that decay faster gain nothing in a tight plan, so idle rounds alternate.
SMALLEST_GAIN = 2e-3  # A round that saves a smaller share of a group's cost counts as idle.


@dataclass(frozen=True)
class Refining:
    """An `Improver` that anneals from the present borders."""

    parameters: AnnealingParameters
    budget: SearchBudget

    def __call__(self, problem: TerritoryProblem, plan: Snapshot, seed: int) -> Improvement | None:
        annealer = Annealer(problem, plan.layout, self.parameters, seed, plan)
        found = anneal_and_compare(annealer, annealer, self.budget)
        return found if found and found.saving > 0 else None


def anneal_and_compare(before: Annealer, after: Annealer, budget: SearchBudget) -> Improvement | None:
    """Cool `after`, and return its best solution with what that saves, which may be less than nothing."""
    problem, old_cost = before.search.problem, before.cost()
    after.cool(budget)
    if not (best := after.best) or budget.must_stop():
        return None
    found = Annealer(problem, best.layout, after.parameters, after.sweeps, best, after.unit_s)
    for territory in np.unique(best.owner).tolist():
        reorder_routes(found.search, territory, COMPARING_ROUNDS, False, False)
    return Improvement(found.snapshot(), 1 - found.cost() / old_cost)


class Rounds:
    """Improves a plan in rounds. In each, every thread works on groups of territories of its own."""

    def __init__(
        self,
        problem: TerritoryProblem,
        plan: Snapshot,
        pool: AnnealerPool,
        budget: SearchBudget,
        *,
        is_found: bool = False,
    ) -> None:
        """With `is_found`, the plan is a feasible one for the whole history, so its fleet is reported as progress."""
        self.problem, self.plan, self._pool, self._budget = problem, plan, pool, budget
        self.rng, self.trials = np.random.default_rng(pool.next_seed()), 0
        self.spent = budget.spend(fleet_size(plan) if is_found else None)

    def run(self, improver: Improver, sweeps: int, priority: Floats, size: int = 0) -> float:
        """Return the largest saving. The round counts as the iterations that so many `sweeps` would take."""
        problem, size = self.problem, size or int(self.rng.choice(GROUP_SIZES))
        groups = draw_round(problem, self.plan, size, priority, self._pool.threads, self.rng)
        self.plan, savings = improve_groups(problem, self.plan, groups, improver, self._pool)
        for _ in range(1 + len(groups) * sweeps // (EPOCH_SWEEPS * self._pool.threads)):
            self.spent = self._budget.spend(None)
        self.trials += len(groups)
        return max(savings, default=0)

    def routed(self, parameters: AnnealingParameters) -> Annealer:
        return Annealer(self.problem, self.plan.layout, parameters, 0, self.plan)

    def progress(self, trials_a_territory: float) -> float:
        """Return the share that is done of a phase of so many groups for each territory, or of the budget if more."""
        trials = min(trials_a_territory * fleet_size(self.plan), len(self.plan.owner) / CELLS_A_TRIAL)
        return max(self.spent, self.trials / max(FEWEST_TRIALS, trials))


def refine(
    problem: TerritoryProblem,
    plan: Snapshot,
    parameters: AnnealingParameters,
    pool: AnnealerPool,
    budget: SearchBudget,
    until_shape: float = 0,
) -> Snapshot:
    """Refine the least compact territories most often, until the budget is spent or nothing more is gained.

    It also ends when the mean compactness is down to `until_shape`.
    """
    rounds, idle = Rounds(problem, plan, pool, budget), 0
    priority = _priority(rounds.routed(parameters))
    while fleet_size(plan) > 1 and idle < parameters.idle_rounds * np.count_nonzero(priority) and rounds.spent < 1:
        if (shape := compactness_of(problem, rounds.plan.owner).mean()) <= until_shape:
            break
        weighted = for_shapes(parameters, shape)
        if parameters.penalty_decay < FAST_DECAY and idle % (2 * pool.threads):
            weighted = insisting(weighted)
        saving = rounds.run(Refining(weighted, budget), parameters.sweeps, priority)
        idle = 0 if saving > SMALLEST_GAIN else idle + pool.threads
    return rounds.plan


def with_scenarios_routed(extended: ExtendedProblem, plan: Snapshot) -> Snapshot:
    """Return the plan for the extended problem. The history keeps its routes, which may have been hard to find."""
    problem, new_number = extended
    routed = Annealer(problem, plan.layout, REFINING, 0)
    for territory in np.unique(plan.owner).tolist():
        reorder_routes(routed.search, territory, COMPARING_ROUNDS // 4, False, False)
    start = routed.snapshot()
    start.previous[new_number], start.next[new_number] = new_number[plan.previous], new_number[plan.next]
    start.reloads[new_number] = plan.reloads
    return start


def _priority(routed: Annealer) -> Floats:
    """When a plan is adapted, only territories with reassigned customers or violations can gain."""
    problem, layout = routed.search.problem, routed.snapshot().layout
    if not (routed.parameters.reassignment_penalty and (problem.cells.old_territory >= 0).any()):
        return routed.compactness() ** 3
    reassigned = problem.reassigned[
        np.arange(len(layout.owner)), layout.server.clip(max=problem.reassigned.shape[1] - 1)
    ]
    is_violated = routed.solution.routes.violation_s.any(axis=1)
    return np.bincount(layout.owner, reassigned + is_violated[layout.owner]).astype(float)


def shorten_routes(
    problem: TerritoryProblem, plan: Snapshot, pool: AnnealerPool, budget: SearchBudget, passes: int
) -> Snapshot:
    """Reorder every route, in passes, for as long as the budget allows. Most passes start from a random order."""
    solution = make_solution(problem, plan.owner.max() + 1)
    load_snapshot(problem, solution, plan)

    def reorder(territories: list[int], seed: int) -> None:
        """The threads share the solution, but no two touch the same route."""
        search = make_search(problem, solution, seed)
        for done in range(passes):
            for territory in territories:
                if budget.must_stop():
                    return
                reorder_routes(search, territory, ROUNDS_PER_PASS, False, done % 4 != 0)

    shares = [np.unique(plan.owner)[thread :: pool.threads].tolist() for thread in range(pool.threads)]
    list(pool.map(reorder, shares, [pool.next_seed() for _ in shares]))
    return take_snapshot(problem, solution)
