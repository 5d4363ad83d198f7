"""Improving a feasible plan at its fleet: shape, room on imagined days, and driving time."""

from dataclasses import replace

import numpy as np

from reparto_solver.assigning import reorder_routes
from reparto_solver.best.annealer import Annealer, Crew
from reparto_solver.best.recipes import Recipe
from reparto_solver.budget import Budget
from reparto_solver.forecast import Widened
from reparto_solver.problem import Problem
from reparto_solver.snapshots import Snapshot, fleet_of, load_snapshot, take_snapshot
from reparto_solver.state import make_search, make_solution

SWEEPS_A_CELL = 20  # beyond this a plan no longer improves
STRICT_FROM = 0.9  # from this share of the budget on, no move may violate a known day
STRAYING = 1000  # sweeps after which a thread that has found nothing better takes up the best plan
ROUNDS_A_PASS = 300


def refine(
    problem: Problem, plan: Snapshot, recipe: Recipe, crew: Crew, budget: Budget, *, good_shape: float = 0
) -> Snapshot:
    """The cheapest feasible plan found, stopping early if its mean compactness comes down to `good_shape`."""
    annealers = [Annealer(problem, plan.owner, recipe, crew.next_seed(), plan) for _ in range(crew.threads)]
    for annealer in annealers:
        annealer.run_epoch(0)
    leader, strict, enough = annealers[0], False, max(400, SWEEPS_A_CELL * len(problem.cells))
    while leader.best and leader.best_compactness > good_shape:
        progress = max(budget.spend(fleet_of(plan)), annealers[0].sweeps / enough)
        if progress >= 1 or leader.sweeps_since_best >= recipe.patience:
            break
        turning_strict, strict = progress >= STRICT_FROM and not strict, progress >= STRICT_FROM
        for annealer in annealers:
            annealer.recipe = replace(
                recipe.strict() if strict else recipe, heat=recipe.heat * recipe.cooling**progress
            )
            if turning_strict or annealer.sweeps_astray >= STRAYING:
                annealer.take_up(leader.best)
        crew.run_epoch(annealers)
        leader = min(annealers, key=lambda annealer: annealer.best_cost)
    return leader.best or plan


def refine_for(wide: Widened, plan: Snapshot, recipe: Recipe, crew: Crew, budget: Budget) -> Snapshot:
    """Refine with the imagined days routed too. The known ones keep their routes, which may have been hard to find."""
    start = Annealer(wide.problem, plan.owner, recipe, crew.next_seed()).snapshot()
    start.previous[wide.known], start.next[wide.known] = wide.known[plan.previous], wide.known[plan.next]
    found = refine(wide.problem, start, recipe, crew, budget)
    number = np.zeros(len(wide.problem.stops), np.int64)
    number[wide.known] = np.arange(len(wide.known))
    return found._replace(previous=number[found.previous[wide.known]], next=number[found.next[wide.known]])


def shorten_routes(problem: Problem, plan: Snapshot, budget: Budget, seed: int, passes: int = 10) -> Snapshot:
    """Reorder every route, in passes, for as long as the budget allows."""
    search = make_search(problem, make_solution(problem, plan.owner.max() + 1), seed)
    load_snapshot(problem, search.solution, plan)
    for territory in passes * np.unique(plan.owner).tolist():
        if budget.overdrawn():
            break
        reorder_routes(search, territory, ROUNDS_A_PASS, False)
    return take_snapshot(problem, search.solution)
