"""Sweeps of border moves at one temperature, keeping the cheapest feasible solution on the way."""

import math

from reparto_solver.best.border import any_neighbour, grow_patch, shape_cost, try_move
from reparto_solver.best.prices import tend_routes
from reparto_solver.compiling import Record, Records, entry, kernel
from reparto_solver.dice import uniform
from reparto_solver.moves import pick_only
from reparto_solver.partition import compactness
from reparto_solver.problem import NOBODY
from reparto_solver.snapshots import Snapshot, save
from reparto_solver.state import Search


@kernel
def _sweep(search: Search, recipe: Record) -> None:
    """Each cell looks at one neighbour, and across a border offers itself, or a patch around it."""
    problem, solution, move, tour = search
    owner, dice = solution.owner, tour.dice
    move.tally[0].work += len(owner) // 4
    for cell in range(len(owner)):
        source = owner[cell]
        if solution.territories[source].frozen:
            continue
        target = owner[any_neighbour(problem, dice, cell)]
        if source != target and problem.cells[cell].pin == NOBODY and not solution.territories[target].frozen:
            pick_only(move, cell)
            if uniform(dice) < recipe.patch_chance:
                grow_patch(problem, owner, move, dice, int(2 * (recipe.largest_patch / 2) ** uniform(dice)))
            move.tally[0].work += 20 * move.tally[0].cells
            try_move(search, recipe, source, target, -recipe.heat * math.log(1 - uniform(dice)))


@kernel
def _excess_s(search: Search) -> int:
    """Compactness over the limit, counted like a violation."""
    rules, excess = search.problem.rules[0], 0.0
    for number in range(len(search.solution.territories)):
        excess += max(0.0, compactness(search.solution.territories[number]) - rules.max_compactness)
    return math.ceil(excess * 3600)


@kernel
def _cost(search: Search, recipe: Record) -> float:
    problem, solution, _, _ = search
    cost = 0.0
    for number in range(len(solution.territories)):
        cost += shape_cost(problem, recipe, compactness(solution.territories[number]))
        for day in range(problem.rules[0].days):
            cost += solution.routes[number, day].driving_s + recipe.risk * solution.routes[number, day].violation_s
    for number in range(len(solution.owner)):
        cell = problem.cells[number]
        cost += recipe.upheaval * cell.settled * (cell.home != solution.owner[number])
        for side in range(cell.first_side, cell.end_side):
            if solution.owner[problem.sides[side].neighbour] != solution.owner[number]:
                cost += recipe.raggedness * problem.sides[side].raggedness / 2
    return cost


@entry
def anneal(search: Search, recipes: Records, best: Snapshot, scores: Records, sweeps: int, work: int) -> None:
    """Make so many sweeps, or fewer if they take so much work, or if the first feasible solution is all that is asked.

    The solution is judged before each, so that a feasible start is never lost.
    """
    recipe, score, tally = recipes[0], scores[0], search.move.tally[0]
    tally.work = 0
    while True:
        violation_s = tend_routes(search, recipe) + _excess_s(search)
        score.violation_s = min(score.violation_s, violation_s)
        cost = math.inf if violation_s else _cost(search, recipe)
        if cost < score.cost:
            score.cost = cost
            save(search.solution, best)
        if sweeps == 0 or tally.work >= work or (violation_s == 0 and recipe.first_will_do):
            return
        _sweep(search, recipe)
        sweeps, score.sweeps = sweeps - 1, score.sweeps + 1
