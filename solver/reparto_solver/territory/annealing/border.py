"""Moves a patch of cells across a border."""

from reparto_solver.jit.arrays import Ints, Struct
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.jit.rng import RngState, random_below
from reparto_solver.territory.moves import apply_move, group_by_day, insertion_cost, removal_cost, select
from reparto_solver.territory.partition import (
    compactness,
    compactness_after,
    shape_change,
    stays_compact,
    stays_contiguous,
)
from reparto_solver.territory.problem import NO_PIN, TerritoryProblem
from reparto_solver.territory.state import Move, Search

FLOOD_LIMIT = 12  # The contiguity test visits at most this many cells to find a way round a patch.
EXCESS_FACTOR = 1000  # Compactness over the limit costs this multiple of `compactness_cost`.


@inline_kernel
def any_neighbour(problem: TerritoryProblem, rng: RngState, cell: int) -> int:
    first, end = problem.cells[cell].first_side, problem.cells[cell].end_side
    return problem.sides[first + random_below(rng, end - first)].neighbour if end > first else cell


@kernel
def grow_patch(problem: TerritoryProblem, owner: Ints, move: Move, rng: RngState, size: int) -> None:
    """Add random neighbours from the same territory to the move, until it has about `size` cells."""
    source, counters = owner[move.cells[0]], move.counters[0]
    for _ in range(4 * (size - 1)):
        other = any_neighbour(problem, rng, move.cells[random_below(rng, counters.cells)])
        if owner[other] == source and not move.marks[other].selected and problem.cells[other].pin == NO_PIN:
            select(move, other)
            if counters.cells == size:
                return


@kernel
def shape_cost(problem: TerritoryProblem, parameters: Struct, ratio: float) -> float:
    return float(
        parameters.compactness_cost
        * (ratio * ratio + EXCESS_FACTOR * max(0.0, ratio - problem.rules[0].max_compactness))
    )


@inline_kernel
def try_move(search: Search, parameters: Struct, source: int, target: int, threshold: float) -> bool:
    """Move the selected cells if the cost rises by less than `threshold`. The cheap tests come first."""
    problem, solution, move, _ = search
    giving, receiving = solution.territories[source], solution.territories[target]
    if move.counters[0].cells == giving.cells:
        return False
    area_km2, source_km, target_km, widths = shape_change(problem, solution.owner, move, source, target)
    threshold -= parameters.border_cost * widths
    for territory, more_km2, more_km in ((giving, -area_km2, source_km), (receiving, area_km2, target_km)):
        after = compactness_after(territory, more_km2, more_km)
        if not stays_compact(problem, territory, after):
            return False
        threshold -= shape_cost(problem, parameters, after) - shape_cost(problem, parameters, compactness(territory))
    for index in range(move.counters[0].cells):
        cell = problem.cells[move.cells[index]]
        threshold -= (
            parameters.reassignment_penalty
            * cell.old_customers
            * (int(cell.old_territory == source) - int(cell.old_territory == target))
        )
    if not stays_contiguous(problem, solution.owner, move, source, FLOOD_LIMIT):
        return False
    group_by_day(problem, move)
    threshold -= removal_cost(problem, solution, move, source)
    if threshold <= 0 or insertion_cost(problem, solution, move, target, threshold) >= threshold:
        return False
    apply_move(search, source, target)
    return True
