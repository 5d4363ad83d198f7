"""Builds a solution from a layout, and reorders its routes."""

from reparto_solver.jit.decorators import entry
from reparto_solver.routing.reordering import improve, shuffle
from reparto_solver.routing.routes import get_order, running_cost, set_order
from reparto_solver.routing.workspace import TRIAL, copy_in, copy_out
from reparto_solver.territory.moves import move_cell
from reparto_solver.territory.problem import NO_TERRITORY
from reparto_solver.territory.state import Layout, Search


@entry
def assign(search: Search, layout: Layout) -> None:
    """Give each territory its type and its cells. Nothing is checked, and stops go in at their cheapest positions."""
    problem, solution, _, workspace = search
    for cell in range(len(layout.owner)):
        territory = solution.territories[layout.owner[cell]]
        if territory.kind != layout.kind[cell]:
            territory.kind, territory.changed_at = layout.kind[cell], solution.version[0]
            for day in range(problem.rules[0].days):
                route = solution.routes[layout.owner[cell], day]
                get_order(solution.nodes, route, workspace.orders[TRIAL])
                route.truck = problem.kinds[territory.kind].truck
                set_order(problem.network, solution.nodes, route, workspace.orders[TRIAL], route.count)
    for cell in range(len(layout.owner)):
        owner, lent_to = layout.owner[cell], layout.lent_to[cell]
        if solution.owner[cell] != owner or solution.lent_to[cell] != lent_to:
            move_cell(search, cell, owner, owner if lent_to == NO_TERRITORY else lent_to)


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
            if (copy.warp_s, running_cost(copy)) <= (route.warp_s, running_cost(route)):
                copy_out(problem.network, solution.nodes, route, workspace)


def reorder_late_routes(search: Search) -> None:
    """Reorder every late route. A truck that serves one cell gets the most rounds, since no move can help it."""
    solution = search.solution
    for territory in solution.routes.warp_s.any(axis=1).nonzero()[0].tolist():
        serves_one = solution.territories[territory].cells == 1 and territory not in solution.lent_to
        reorder_routes(search, territory, 5000 if serves_one else 10, True, False)
