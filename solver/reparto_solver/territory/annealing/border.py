"""Moves a patch of cells across a border, or an access exception to another truck."""

import math

from reparto_solver.jit.arrays import Struct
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
from reparto_solver.territory.problem import NO_PIN, NO_TERRITORY, TerritoryProblem
from reparto_solver.territory.state import Search, bars, reassigned, server_of

SAMPLED_CELLS = 12  # A nearby truck is that of the nearest among this many random cells.
FLOOD_LIMIT = 12  # The contiguity test visits at most this many cells to find a way round a patch.
TENDRIL_EXCESS = 1.7  # This far above a good shape, the cost of being ragged has doubled.
EXCESS_FACTOR = 1000  # Compactness over the limit costs this multiple of `compactness_cost`.


@inline_kernel
def any_neighbour(problem: TerritoryProblem, rng: RngState, cell: int) -> int:
    first, end = problem.cells[cell].first_side, problem.cells[cell].end_side
    return problem.sides[first + random_below(rng, end - first)].neighbour if end > first else cell


@kernel
def grow_patch(search: Search, target: int, size: int) -> None:
    """Add random neighbours from the same territory to the move, until it has about `size` cells.

    A cell that bars either truck moves alone.
    """
    problem, solution, move, workspace = search
    owner, rng, source, counters = solution.owner, workspace.rng, solution.owner[move.cells[0]], move.counters[0]
    both = 1 << solution.territories[source].kind | 1 << solution.territories[target].kind
    for _ in range(0 if problem.cells[move.cells[0]].barred & both else 4 * (size - 1)):
        other = any_neighbour(problem, rng, move.cells[random_below(rng, counters.cells)])
        is_free = problem.cells[other].pin == NO_PIN and not problem.cells[other].barred & both
        if owner[other] == source and not move.marks[other].selected and is_free:
            select(move, other)
            if counters.cells == size:
                return


@kernel
def shape_cost(problem: TerritoryProblem, parameters: Struct, ratio: float) -> float:
    ragged, excess = max(0.0, ratio - parameters.good_shape), max(0.0, ratio - problem.rules[0].max_compactness)
    cost = parameters.compactness_cost * (ratio * ratio + EXCESS_FACTOR * excess)
    return float(cost + parameters.ragged_cost * ragged * ragged * (1 + (ragged / TENDRIL_EXCESS) ** 2))


@kernel
def truck_near(search: Search, cell: int) -> int:
    """Draw a territory near an access exception whose truck may enter. It may be the one that serves it now."""
    problem, solution, _, workspace = search
    here, chosen, least = problem.cells[cell], solution.lent_to[cell], math.inf
    for _ in range(1 + random_below(workspace.rng, SAMPLED_CELLS)):
        other = random_below(workspace.rng, len(solution.owner))
        away = (problem.cells[other].east_km - here.east_km) ** 2 + (problem.cells[other].north_km - here.north_km) ** 2
        if away < least and not bars(problem, solution, cell, solution.owner[other]):
            chosen, least = solution.owner[other], away
    return int(chosen)


@inline_kernel
def _border_cost(search: Search, parameters: Struct, source: int, target: int) -> float:
    """Return what the move adds to the cost of the shapes.

    It is infinite if a territory would not be compact or contiguous, or would serve none of its own cells.
    """
    problem, solution, move, _ = search
    giving, receiving = solution.territories[source], solution.territories[target]
    if move.counters[0].cells == giving.cells - giving.lent and solution.lent_to[move.cells[0]] == NO_TERRITORY:
        return math.inf
    area_km2, source_km, target_km, widths = shape_change(problem, solution.owner, move, source, target)
    cost = parameters.border_cost * widths
    for territory, more_km2, more_km in ((giving, -area_km2, source_km), (receiving, area_km2, target_km)):
        after = compactness_after(territory, more_km2, more_km)
        if not stays_compact(problem, territory, after):
            return math.inf
        cost += shape_cost(problem, parameters, after) - shape_cost(problem, parameters, compactness(territory))
    return float(cost) if stays_contiguous(problem, solution.owner, move, source, FLOOD_LIMIT) else math.inf


@inline_kernel
def try_move(search: Search, parameters: Struct, target: int, server: int, threshold: float) -> bool:
    """Give the selected cells to `target` and their stops to `server`, if the cost rises by less than `threshold`."""
    problem, solution, move, _ = search
    source, serving = solution.owner[move.cells[0]], server_of(solution, move.cells[0])
    if source != target:
        threshold -= _border_cost(search, parameters, source, target)
        if threshold == -math.inf:
            return False
    threshold -= parameters.exception_cost * (int(server != target) - int(serving != source))
    for index in range(move.counters[0].cells):
        added = reassigned(problem, move.cells[index], server) - reassigned(problem, move.cells[index], serving)
        threshold -= parameters.reassignment_penalty * added
    group_by_day(problem, move)
    if server != serving:
        threshold -= removal_cost(problem, solution, move, serving)
    if threshold <= 0 or (
        server != serving and insertion_cost(problem, solution, move, server, threshold) >= threshold
    ):
        return False
    apply_move(search, target, server)
    return True
