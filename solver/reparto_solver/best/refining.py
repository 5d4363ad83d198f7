"""Improving a feasible plan at its fleet: shape, room on imagined days, and driving time."""

from dataclasses import replace
from itertools import product

import numpy as np

from reparto_solver.assigning import reorder_routes
from reparto_solver.best.annealer import Annealer, Crew
from reparto_solver.best.layout import Layouts
from reparto_solver.best.recipes import Recipe
from reparto_solver.budget import Budget
from reparto_solver.compiling import Floats, Ints
from reparto_solver.forecast import Widened
from reparto_solver.problem import Problem
from reparto_solver.snapshots import Snapshot, fleet_of, load_snapshot, take_snapshot
from reparto_solver.state import make_search, make_solution

ROUNDS_A_PASS = 100
LARGEST_GROUP = 7
EPOCHS_A_ROUND = 2
REAL_GAIN = 1e-4  # as a share of the cost; a round with less counts as idle


def refine(problem: Problem, plan: Snapshot, recipe: Recipe, crew: Crew, budget: Budget) -> Snapshot:
    """In rounds, each thread anneals a few adjacent territories of its own, and what each gains is kept.

    A few territories are feasible all at once far more often than the whole fleet is.
    """
    rng = np.random.default_rng(crew.next_seed())
    layouts, plan = Layouts(problem, rng), Snapshot(*(array.copy() for array in plan))
    lanes = [Annealer(problem, plan.owner, recipe, crew.next_seed(), plan) for _ in range(crew.threads)]
    odds, idle, trucks = lanes[0].compactness() ** 3, 0, fleet_of(plan)
    if recipe.upheaval:  # only where someone has moved is there anything to win back
        odds = np.bincount(plan.owner, problem.cells.settled * (problem.cells.home != plan.owner)).astype(float)
    while trucks > 1 and idle < recipe.idle_rounds * np.count_nonzero(odds) and (progress := budget.spend(trucks)) < 1:
        groups = _draw_groups(layouts, plan.owner, odds.copy(), crew.threads, rng)
        working = lanes[: len(groups)]
        for lane, group in zip(working, groups, strict=True):
            lane.recipe = replace(recipe, heat=recipe.heat * recipe.cooling**progress)
            lane.take_up(plan, group)
        costs = [lane.best_cost for lane in working]
        for _ in range(EPOCHS_A_ROUND):
            crew.run_epoch(working)
        idle += len(groups)
        for lane, group, cost in zip(working, groups, costs, strict=True):
            if lane.best:
                cells = np.isin(plan.owner, group)
                stops = cells[problem.stops.cell]
                plan.owner[cells] = lane.best.owner[cells]
                plan.previous[stops], plan.next[stops] = lane.best.previous[stops], lane.best.next[stops]
                worth_going_on = max(REAL_GAIN * cost, recipe.upheaval * lane.unit_s / 2)
                idle = 0 if lane.best_cost < cost - worth_going_on else idle
    return plan


def _draw_groups(layouts: Layouts, owner: Ints, odds: Floats, count: int, rng: np.random.Generator) -> list[list[int]]:
    """Up to `count` separate groups of adjacent territories. `odds` say which start one."""
    groups: list[list[int]] = []
    taken = np.zeros(len(odds), bool)
    while len(groups) < count and odds.any():
        group = [int(rng.choice(len(odds), p=odds / odds.sum()))]
        for _ in range(rng.integers(1, LARGEST_GROUP)):
            others = layouts.neighbours(owner, group)
            if len(others := others[~taken[others]]):
                group.append(int(rng.choice(others)))
        odds[group], taken[group] = 0, True
        groups += [group] * (len(group) > 1)
    return groups


def refine_for(wide: Widened, plan: Snapshot, recipe: Recipe, crew: Crew, budget: Budget) -> Snapshot:
    """Refine with the imagined days routed too. The known ones keep their routes, which may have been hard to find."""
    start = Annealer(wide.problem, plan.owner, recipe, crew.next_seed()).snapshot()
    start.previous[wide.known], start.next[wide.known] = wide.known[plan.previous], wide.known[plan.next]
    found = refine(wide.problem, start, recipe, crew, budget)
    number = np.zeros(len(wide.problem.stops), np.int64)
    number[wide.known] = np.arange(len(wide.known))
    return found._replace(previous=number[found.previous[wide.known]], next=number[found.next[wide.known]])


def shorten_routes(problem: Problem, plan: Snapshot, budget: Budget, seed: int, passes: int = 24) -> Snapshot:
    """Reorder every route, in passes, for as long as the budget allows. Most passes start each from nothing."""
    search = make_search(problem, make_solution(problem, plan.owner.max() + 1), seed)
    load_snapshot(problem, search.solution, plan)
    for done, territory in product(range(passes), np.unique(plan.owner).tolist()):
        if budget.overdrawn():
            break
        reorder_routes(search, territory, ROUNDS_A_PASS, False, done % 6 != 0)
    return take_snapshot(problem, search.solution)
