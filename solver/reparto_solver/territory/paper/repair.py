"""Stage two of the Merge Heuristic: local search that makes a violated solution feasible again."""

from reparto_solver.jit.decorators import kernel
from reparto_solver.routing.costs import FEASIBILITY_FIRST
from reparto_solver.routing.local_search import two_opt
from reparto_solver.routing.workspace import copy_in, copy_out
from reparto_solver.territory.moves import apply_move, group_by_day, insertion_cost, removal_cost, select_only
from reparto_solver.territory.partition import (
    UNLIMITED,
    compactness_after,
    shape_change,
    stays_compact,
    stays_contiguous,
)
from reparto_solver.territory.problem import NO_TERRITORY
from reparto_solver.territory.state import Search

NO_MORE_VIOLATION = FEASIBILITY_FIRST / 2  # A move that costs less than this adds no violation.


@kernel
def two_opt_routes(search: Search, territory: int, only_late: bool) -> bool:
    """Apply 2-opt to each of the territory's routes until it is a local optimum. Say whether any changed."""
    problem, solution, _, workspace = search
    changed = False
    for day in range(problem.rules[0].days):
        route = solution.routes[territory, day]
        if route.warp_s or not only_late:
            copy_in(problem.network, solution.nodes, route, workspace)
            while two_opt(workspace.network, workspace.nodes, workspace.routes[0]):
                changed = True
                solution.territories[territory].changed_at = solution.version[0]
            copy_out(problem.network, solution.nodes, route, workspace)
    return changed


@kernel
def relocation_gain(search: Search, source: int, target: int) -> float:
    """Return how much compactness improves if the selected cell moves, or -1e300 if the limit forbids the move."""
    problem, solution, move, _ = search
    giving, receiving = solution.territories[source], solution.territories[target]
    area_km2, source_km, target_km, _ = shape_change(problem, solution.owner, move, source, target)
    given, taken = compactness_after(giving, -area_km2, source_km), compactness_after(receiving, area_km2, target_km)
    if not (stays_compact(problem, giving, given) and stays_compact(problem, receiving, taken)):
        return -1e300
    return compactness_after(giving, 0.0, 0.0) + compactness_after(receiving, 0.0, 0.0) - given - taken


@kernel
def violation_s(search: Search, territory: int) -> int:
    """Return the paper's penalty F_p for one territory."""
    total_s = 0
    for day in range(search.problem.rules[0].days):
        total_s += search.solution.routes[territory, day].violation_s
    return total_s


@kernel
def _relocate(search: Search, source: int) -> bool:
    """Make the relocation out of `source` that cuts the penalty most, if any does."""
    problem, solution, move, _ = search
    least, chosen, destination = -NO_MORE_VIOLATION, 0, NO_TERRITORY
    for cell in range(len(solution.owner)):
        if solution.owner[cell] != source:
            continue
        removal, tried = 0.0, NO_TERRITORY
        for side in range(problem.cells[cell].first_side, problem.cells[cell].end_side):
            target = solution.owner[problem.sides[side].neighbour]
            if target in (source, NO_TERRITORY, tried):
                continue
            if tried == NO_TERRITORY:
                select_only(move, cell)
                group_by_day(problem, move)
                removal = removal_cost(problem, solution, move, source)
                if removal >= least or not stays_contiguous(problem, solution.owner, move, source, UNLIMITED):
                    break
            tried = target
            if relocation_gain(search, source, target) > -1e300:
                cost = removal + insertion_cost(problem, solution, move, target, least - removal)
                if cost < least:
                    least, chosen, destination = cost, cell, target
    if destination != NO_TERRITORY:
        select_only(move, chosen)
        group_by_day(problem, move)
        apply_move(search, destination, destination)
    return destination != NO_TERRITORY


@kernel
def repair(search: Search, since: int) -> bool:
    """Alternate 2-opt and relocation until the territories changed since a version are feasible, or nothing helps."""
    territories = search.solution.territories
    while True:
        violated = improved = False
        for territory in range(len(territories)):
            if territories[territory].changed_at >= since and violation_s(search, territory):
                violated = True
                improved |= two_opt_routes(search, territory, True)
                if violation_s(search, territory):
                    improved |= _relocate(search, territory)
        if not (violated and improved):
            return not violated
