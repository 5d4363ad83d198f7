"""Builds a solution from a territory for each cell, and reorders its routes."""

from reparto_solver.jit.arrays import Ints
from reparto_solver.jit.decorators import entry
from reparto_solver.routing.reordering import improve, shuffle
from reparto_solver.routing.workspace import copy_in, copy_out
from reparto_solver.territory.moves import move_cell
from reparto_solver.territory.state import Search


@entry
def assign(search: Search, owner: Ints) -> None:
    """Move each cell to its territory in `owner`. Nothing is checked, and stops go in at their cheapest positions."""
    for cell in range(len(owner)):
        if search.solution.owner[cell] != owner[cell]:
            move_cell(search, cell, owner[cell])


@entry
def reorder_routes(search: Search, territory: int, rounds: int, only_late: bool, restart: bool) -> None:
    """Improve a territory's routes. With `restart`, each starts from a random order, and is kept only if no worse."""
    problem, solution, _, workspace = search
    solution.territories[territory].changed_at = solution.version[0]
    for day in range(problem.rules[0].days):
        route, copy = solution.routes[territory, day], workspace.routes[0]
        if route.warp_s or (route.count > 1 and not only_late):
            copy_in(problem.network, solution.nodes, route, workspace)
            if restart:
                shuffle(workspace)
            improve(workspace, rounds)
            if (copy.warp_s, copy.driving_s) <= (route.warp_s, route.driving_s):
                copy_out(problem.network, solution.nodes, route, workspace)


def reorder_late_routes(search: Search) -> None:
    """Reorder every late route. A territory of one cell gets the most rounds, since no move can help it."""
    for territory in search.solution.routes.warp_s.any(axis=1).nonzero()[0].tolist():
        rounds = 5000 if search.solution.territories[territory].cells == 1 else 10
        reorder_routes(search, territory, rounds, True, False)
