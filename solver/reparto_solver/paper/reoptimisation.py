"""The final local search: relocation for compactness, 2-opt for driving time."""

from reparto_solver.compiling import entry
from reparto_solver.moves import apply_move, group_by_day, pick_only, price_joining, price_leaving
from reparto_solver.paper.repair import NO_MORE_VIOLATION, relocation_gain, untangle
from reparto_solver.partition import ANY_DISTANCE, stays_contiguous
from reparto_solver.state import Search


@entry
def reoptimise_once(search: Search) -> bool:
    """One pass of each operator over a feasible solution. Says if either improved it."""
    problem, solution, move, _ = search
    improved = False
    for cell in range(len(solution.owner)):
        for side in range(problem.cells[cell].first_side, problem.cells[cell].end_side):
            source, target = solution.owner[cell], solution.owner[problem.sides[side].neighbour]
            pick_only(move, cell)
            if source == target or relocation_gain(search, source, target) < 1e-9:
                continue
            if not stays_contiguous(problem, solution.owner, move, source, ANY_DISTANCE):
                break
            group_by_day(problem, move)
            leaving = price_leaving(problem, solution, move, source)
            if (
                leaving + price_joining(problem, solution, move, target, NO_MORE_VIOLATION - leaving)
                < NO_MORE_VIOLATION
            ):
                apply_move(search, source, target)
                improved = True
    for territory in range(len(solution.territories)):
        if solution.territories[territory].cells:
            improved |= untangle(search, territory, False)
    return improved
