"""Moving a patch of cells across a border."""

from reparto_solver.compiling import Ints, Record, kernel
from reparto_solver.dice import Dice, below
from reparto_solver.moves import apply_move, group_by_day, pick, price_joining, price_leaving
from reparto_solver.partition import compactness, compactness_after, outline, stays_compact, stays_contiguous
from reparto_solver.problem import NOBODY, Problem
from reparto_solver.state import Move, Search

REACH = 12  # cells to try in looking for a way round a patch
EXCESS_PRICE = 1000  # for compactness over the limit, as a multiple of the usual price for shape


@kernel
def any_neighbour(problem: Problem, dice: Dice, cell: int) -> int:
    first, end = problem.cells[cell].first_side, problem.cells[cell].end_side
    return problem.sides[first + below(dice, end - first)].neighbour if end > first else cell


@kernel
def grow_patch(problem: Problem, owner: Ints, move: Move, dice: Dice, size: int) -> None:
    """Add random neighbours from the same territory to the move, until it has about `size` cells."""
    source, tally = owner[move.cells[0]], move.tally[0]
    for _ in range(4 * (size - 1)):
        other = any_neighbour(problem, dice, move.cells[below(dice, tally.cells)])
        if owner[other] == source and not move.marks[other].moving and problem.cells[other].pin == NOBODY:
            pick(move, other)
            if tally.cells == size:
                return


@kernel
def shape_cost(problem: Problem, recipe: Record, ratio: float) -> float:
    return float(
        recipe.compactness * (ratio * ratio + EXCESS_PRICE * max(0.0, ratio - problem.rules[0].max_compactness))
    )


@kernel
def try_move(search: Search, recipe: Record, source: int, target: int, allowance: float) -> bool:
    """Move the picked cells if the cost rises by less than `allowance`. The cheap tests come first."""
    problem, solution, move, _ = search
    giver, taker = solution.territories[source], solution.territories[target]
    if move.tally[0].cells == giver.cells:
        return False
    area_km2, source_km, target_km, raggedness = outline(problem, solution.owner, move, source, target)
    allowance -= recipe.raggedness * raggedness
    for territory, more_km2, more_km in ((giver, -area_km2, source_km), (taker, area_km2, target_km)):
        after = compactness_after(territory, more_km2, more_km)
        if not stays_compact(problem, territory, after):
            return False
        allowance -= shape_cost(problem, recipe, after) - shape_cost(problem, recipe, compactness(territory))
    for index in range(move.tally[0].cells):
        cell = problem.cells[move.cells[index]]
        allowance -= recipe.upheaval * cell.settled * (int(cell.home == source) - int(cell.home == target))
    if not stays_contiguous(problem, solution.owner, move, source, REACH):
        return False
    group_by_day(problem, move)
    allowance -= price_leaving(problem, solution, move, source)
    if allowance <= 0 or price_joining(problem, solution, move, target, allowance) >= allowance:
        return False
    apply_move(search, source, target)
    return True
