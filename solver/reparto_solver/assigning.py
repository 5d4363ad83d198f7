"""Building a solution from an owner for each cell, and ordering its routes well."""

from reparto_solver.compiling import Ints, entry
from reparto_solver.moves import move_cell
from reparto_solver.reordering import improve
from reparto_solver.routes import copy_from_tour, copy_to_tour
from reparto_solver.state import Search
from reparto_solver.tour import retime, shuffle


@entry
def assign(search: Search, owner: Ints) -> None:
    """Move each cell to its owner. Nothing is checked, and stops go in at their cheapest positions."""
    for cell in range(len(owner)):
        if search.solution.owner[cell] != owner[cell]:
            move_cell(search, cell, owner[cell])


@entry
def reorder_routes(search: Search, territory: int, rounds: int, only_late: bool, afresh: bool) -> None:
    """With `afresh`, each starts from a random order, which can visit its towns in another sequence."""
    problem, solution, _, tour = search
    solution.territories[territory].changed_at = solution.clock[0]
    for day in range(problem.rules[0].days):
        route = solution.routes[territory, day]
        if route.warp_s or (route.count > 1 and not only_late):
            copy_to_tour(problem, solution.links, route, tour)
            before = retime(tour, route.count)
            if afresh:
                shuffle(tour, route.count)
            improve(tour, route.count, rounds)
            if retime(tour, route.count) <= before:
                copy_from_tour(problem, solution.links, route, tour)


def reorder_late_routes(search: Search) -> None:
    """Try hardest where nothing else can help: a cell with several customers, alone in its territory."""
    for territory in search.solution.routes.warp_s.any(axis=1).nonzero()[0].tolist():
        rounds = 5000 if search.solution.territories[territory].cells == 1 else 10
        reorder_routes(search, territory, rounds, True, False)
