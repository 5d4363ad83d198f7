"""Improves the shapes, the slack on scenario days and the driving time of a feasible plan, with the same fleet."""

from copy import deepcopy
from dataclasses import replace
from itertools import product

import numpy as np

from reparto_solver.jit.arrays import Floats, Ints
from reparto_solver.territory.annealing.annealer import Annealer, AnnealerPool
from reparto_solver.territory.annealing.parameters import AnnealingParameters
from reparto_solver.territory.annealing.partitioning import Partitioner
from reparto_solver.territory.assignment import reorder_routes
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.scenarios import ExtendedProblem
from reparto_solver.territory.snapshots import LEFT_OUT, Snapshot, fleet_size, load_snapshot, take_snapshot
from reparto_solver.territory.state import make_search, make_solution

ROUNDS_PER_PASS = 100
LARGEST_GROUP = 7
EPOCHS_PER_ROUND = 2
SMALLEST_GAIN = 1e-4  # A round that saves a smaller share of the cost counts as idle.


def refine(
    problem: TerritoryProblem, plan: Snapshot, parameters: AnnealingParameters, pool: AnnealerPool, budget: SearchBudget
) -> Snapshot:
    """In rounds, each thread anneals a few adjacent territories of its own, and what each gains is kept.

    A few territories are feasible all at once far more often than the whole fleet is.
    """
    rng = np.random.default_rng(pool.next_seed())
    partitioner, plan = Partitioner(problem, rng), deepcopy(plan)
    workers = [Annealer(problem, plan.layout, parameters, pool.next_seed(), plan) for _ in range(pool.threads)]
    priority, idle, trucks = workers[0].compactness() ** 3, 0, fleet_size(plan)
    if parameters.reassignment_penalty:  # Only territories with reassigned customers or violations can gain.
        reassigned = problem.cells.old_customers * (problem.cells.old_territory != plan.layout.server)
        is_violated = workers[0].solution.routes.violation_s.any(axis=1)
        priority = np.bincount(plan.owner, reassigned + is_violated[plan.owner]).astype(float)
    while (
        trucks > 1
        and idle < parameters.idle_rounds * np.count_nonzero(priority)
        and (progress := budget.spend(trucks)) < 1
    ):
        groups = _draw_groups(partitioner, plan.owner, priority.copy(), pool.threads, rng)
        working = workers[: len(groups)]
        for worker, group in zip(working, groups, strict=True):
            worker.parameters = replace(parameters, temperature=parameters.temperature * parameters.cooling**progress)
            worker.restart_from(plan, group)
        costs = [worker.best_cost for worker in working]
        for _ in range(EPOCHS_PER_ROUND):
            pool.run_epoch(working)
        idle += len(groups)
        for worker, group, cost in zip(working, groups, costs, strict=True):
            if worker.best:
                _copy_territories(problem, worker.best, plan, group)
                smallest_gain = max(SMALLEST_GAIN * cost, parameters.reassignment_penalty * worker.unit_s / 2)
                idle = 0 if worker.best_cost < cost - smallest_gain else idle
    return plan


def _copy_territories(problem: TerritoryProblem, source: Snapshot, target: Snapshot, group: list[int]) -> None:
    cells, stops = np.isin(source.owner, group), np.isin(source.layout.server, group)[problem.stops.cell]
    for name in ("owner", "kind", "lent_to"):
        getattr(target, name)[cells] = getattr(source, name)[cells]
    for name in ("previous", "next", "reloads"):
        getattr(target, name)[stops] = getattr(source, name)[stops]


def _draw_groups(
    partitioner: Partitioner, owner: Ints, priority: Floats, count: int, rng: np.random.Generator
) -> list[list[int]]:
    """Draw up to `count` disjoint groups of adjacent territories. Each starts from one drawn by `priority`."""
    groups: list[list[int]] = []
    taken = np.zeros(len(priority), bool)
    while len(groups) < count and priority.any():
        group = [int(rng.choice(len(priority), p=priority / priority.sum()))]
        for _ in range(rng.integers(1, LARGEST_GROUP)):
            others = partitioner.neighbours(owner, group)
            if len(others := others[~taken[others]]):
                group.append(int(rng.choice(others)))
        priority[group], taken[group] = 0, True
        groups += [group] * (len(group) > 1)
    return groups


def refine_with_scenarios(
    extended: ExtendedProblem, plan: Snapshot, parameters: AnnealingParameters, pool: AnnealerPool, budget: SearchBudget
) -> Snapshot:
    """Refine with the scenarios routed too. The history keeps its routes, which may have been hard to find."""
    problem, new_number = extended
    start = Annealer(problem, plan.layout, parameters, pool.next_seed()).snapshot()
    start.previous[new_number], start.next[new_number] = new_number[plan.previous], new_number[plan.next]
    start.reloads[new_number] = plan.reloads
    old_number = np.full(len(problem.stops), LEFT_OUT)
    old_number[new_number] = np.arange(len(new_number))
    return refine(problem, start, parameters, pool, budget).renumbered(old_number, len(new_number))


def shorten_routes(problem: TerritoryProblem, plan: Snapshot, budget: SearchBudget, seed: int, passes: int) -> Snapshot:
    """Reorder every route, in passes, for as long as the budget allows. Most passes start from a random order."""
    search = make_search(problem, make_solution(problem, plan.owner.max() + 1), seed)
    load_snapshot(problem, search.solution, plan)
    for done, territory in product(range(passes), np.unique(plan.owner).tolist()):
        if budget.must_stop():
            break
        reorder_routes(search, territory, ROUNDS_PER_PASS, False, done % 6 != 0)
    return take_snapshot(problem, search.solution)
