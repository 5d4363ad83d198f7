"""Simulates days under a plan as dispatch would run them, and counts the handovers that they need."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from reparto_solver.handover.search import StopPreference, share_stops
from reparto_solver.routing.network import DEPOT
from reparto_solver.routing.trucks import TruckLimits
from reparto_solver.territory.assignment import assign, reorder_routes
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.state import Layout, Solution, make_search, make_solution

REORDERING_ROUNDS = 300
HANDOVER_ROUNDS = 3000
SPARES_ONE_BY_ONE = 3  # A day that needs more gets all the spare trucks at once.


def route_on_usual_trucks(problem: TerritoryProblem, layout: Layout) -> Solution:
    """Put each day's stops on their usual trucks, whether they fit or not. Territories are numbered without gaps."""
    used = np.unique(layout.owner)
    search = make_search(problem, make_solution(problem, len(used)), 0)
    assign(search, layout.relabelled(np.searchsorted(used, np.arange(used[-1] + 1))))
    for territory in range(len(used)):
        reorder_routes(search, territory, REORDERING_ROUNDS, True, False)
    return search.solution


def simulate(problem: TerritoryProblem, usual: Solution, spares: Sequence[TruckLimits]) -> Counter[str]:
    """Count, over all the problem's days, `stops`, `infeasible` truck-days, `handed_over`, `spare` and `unserved`.

    `usual` comes from `route_on_usual_trucks`. The spare trucks are called in the order given.
    """
    violated = usual.routes.violation_s > 0
    totals = Counter(stops=len(problem.stops) - 1, infeasible=int(violated.sum()))
    for day in violated.any(axis=0).nonzero()[0]:
        totals += _hand_over(problem, usual, day, spares)
    return totals


def _hand_over(problem: TerritoryProblem, solution: Solution, day: int, spares: Sequence[TruckLimits]) -> Counter[str]:
    stops, following, reloads = [DEPOT], solution.nodes.next, solution.nodes.reloads
    routes: list[list[int]] = []
    for stop in solution.routes.depot.next[:, day].tolist():
        routes.append([])
        while stop != DEPOT:
            routes[-1].append(-len(stops) if reloads[stop] else len(stops))
            stops.append(stop)
            stop = following[stop]
    network = problem.network._replace(stops=problem.stops[stops])
    preferences = [StopPreference(truck, False) for truck, route in enumerate(routes) for _ in route]
    trucks = [*solution.routes.truck[:, day], *spares]

    def share(start: list[list[int]], *, may_leave_out: bool) -> list[list[int]] | None:
        own, called = trucks[: len(start)], len(start) - len(routes)
        return share_stops(
            network, own, preferences, start, spares=called, may_leave_out=may_leave_out, rounds=HANDOVER_ROUNDS
        )

    for called in sorted({*range(min(len(spares), SPARES_ONE_BY_ONE) + 1), len(spares)}):
        start = routes + [[] for _ in range(called)]
        if found := share(start, may_leave_out=False):
            break
    else:
        for truck in solution.routes.violation_s[:, day].nonzero()[0]:
            start[truck] = []
        found = share(start, may_leave_out=True) or start
    placed = [(truck, abs(stop)) for truck, route in enumerate(found) for stop in route]
    return Counter(
        handed_over=sum(preferences[stop - 1].usual != truck for truck, stop in placed),
        spare=sum(map(bool, found[len(routes) :])),
        unserved=len(preferences) - len(placed),
    )
