"""Stage two of the Merge Heuristic: local search that makes a violated solution feasible again."""

from reparto_solver.compiling import kernel
from reparto_solver.moves import apply_move, group_by_day, pick_only, price_joining, price_leaving
from reparto_solver.partition import ANY_DISTANCE, compactness_after, outline, stays_compact, stays_contiguous
from reparto_solver.problem import NOBODY
from reparto_solver.reordering import two_opt
from reparto_solver.routes import copy_from_tour, copy_to_tour
from reparto_solver.state import Search
from reparto_solver.tour import ON_TIME_FIRST

NO_MORE_VIOLATION = ON_TIME_FIRST / 2  # a price below this adds driving at most


@kernel
def untangle(search: Search, territory: int, only_late: bool) -> bool:
    """2-opt each of the territory's routes to a local optimum. Says if any changed."""
    problem, solution, _, tour = search
    changed = False
    for day in range(problem.rules[0].days):
        route = solution.routes[territory, day]
        if route.warp_s or not only_late:
            copy_to_tour(problem, solution.links, route, tour)
            while two_opt(tour, route.count):
                changed = True
                solution.territories[territory].changed_at = solution.clock[0]
            copy_from_tour(problem, solution.links, route, tour)
    return changed


@kernel
def relocation_gain(search: Search, source: int, target: int) -> float:
    """How much compactness improves if the picked cell is relocated; minus infinity if a shape forbids it."""
    problem, solution, move, _ = search
    giver, taker = solution.territories[source], solution.territories[target]
    area_km2, source_km, target_km, _ = outline(problem, solution.owner, move, source, target)
    given, taken = compactness_after(giver, -area_km2, source_km), compactness_after(taker, area_km2, target_km)
    if not (stays_compact(problem, giver, given) and stays_compact(problem, taker, taken)):
        return -1e300
    return compactness_after(giver, 0.0, 0.0) + compactness_after(taker, 0.0, 0.0) - given - taken


@kernel
def violation_s(search: Search, territory: int) -> int:
    """The paper's penalty F_p, for one territory."""
    total_s = 0
    for day in range(search.problem.rules[0].days):
        total_s += search.solution.routes[territory, day].violation_s
    return total_s


@kernel
def _relocate(search: Search, source: int) -> bool:
    """Make the relocation out of `source` that cuts the penalty most, if any does."""
    problem, solution, move, _ = search
    least, chosen, destination = -NO_MORE_VIOLATION, NOBODY, NOBODY
    for cell in range(len(solution.owner)):
        if solution.owner[cell] != source:
            continue
        leaving, tried = 0.0, NOBODY
        for side in range(problem.cells[cell].first_side, problem.cells[cell].end_side):
            target = solution.owner[problem.sides[side].neighbour]
            if target in (source, NOBODY, tried):
                continue
            if tried == NOBODY:
                pick_only(move, cell)
                group_by_day(problem, move)
                leaving = price_leaving(problem, solution, move, source)
                if leaving >= least or not stays_contiguous(problem, solution.owner, move, source, ANY_DISTANCE):
                    break
            tried = target
            if relocation_gain(search, source, target) > -1e300:
                cost = leaving + price_joining(problem, solution, move, target, least - leaving)
                if cost < least:
                    least, chosen, destination = cost, cell, target
    if chosen != NOBODY:
        pick_only(move, chosen)
        group_by_day(problem, move)
        apply_move(search, source, destination)
    return chosen != NOBODY


@kernel
def repair(search: Search, since: int) -> bool:
    """Alternate 2-opt and relocation until the territories changed `since` are feasible, or nothing helps."""
    territories = search.solution.territories
    while True:
        violated = improved = False
        for territory in range(len(territories)):
            if territories[territory].changed_at >= since and violation_s(search, territory):
                violated = True
                improved |= untangle(search, territory, True)
                if violation_s(search, territory):
                    improved |= _relocate(search, territory)
        if not (violated and improved):
            return not violated
