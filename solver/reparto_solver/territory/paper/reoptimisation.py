"""The final local search: relocation for compactness, 2-opt for driving time."""

from reparto_solver.jit.decorators import entry
from reparto_solver.territory.moves import apply_move, group_by_day, insertion_cost, removal_cost, select_only
from reparto_solver.territory.paper.repair import NO_MORE_VIOLATION, relocation_gain, two_opt_routes
from reparto_solver.territory.partition import UNLIMITED, stays_contiguous
from reparto_solver.territory.state import Search


@entry
def reoptimise_once(search: Search) -> bool:
    """Make one pass of each operator over a feasible solution. Say whether either improved it."""
    problem, solution, move, _ = search
    improved = False
    for cell in range(len(solution.owner)):
        for side in range(problem.cells[cell].first_side, problem.cells[cell].end_side):
            source, target = solution.owner[cell], solution.owner[problem.sides[side].neighbour]
            select_only(move, cell)
            if source == target or relocation_gain(search, source, target) < 1e-9:
                continue
            if not stays_contiguous(problem, solution.owner, move, source, UNLIMITED):
                break
            group_by_day(problem, move)
            removal = removal_cost(problem, solution, move, source)
            if (
                removal + insertion_cost(problem, solution, move, target, NO_MORE_VIOLATION - removal)
                < NO_MORE_VIOLATION
            ):
                apply_move(search, target, target)
                improved = True
    for territory in range(len(solution.territories)):
        if solution.territories[territory].cells:
            improved |= two_opt_routes(search, territory, False)
    return improved
