"""Simulates days under a plan as dispatch would run them, and counts the handovers that they need."""

from collections import Counter

import numpy as np

from reparto_solver.handover.search import StopPreference, share_stops
from reparto_solver.jit.arrays import Ints
from reparto_solver.routing.network import DEPOT
from reparto_solver.territory.assignment import assign, reorder_routes
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.state import Solution, make_search, make_solution

REORDERING_ROUNDS = 300
HANDOVER_ROUNDS = 3000


def route_on_usual_trucks(problem: TerritoryProblem, owner: Ints) -> Solution:
    """Put each day's stops on their usual trucks, whether they fit or not."""
    owner = np.unique(owner, return_inverse=True)[1]
    search = make_search(problem, make_solution(problem, owner.max() + 1), 0)
    assign(search, owner)
    for territory in range(owner.max() + 1):
        reorder_routes(search, territory, REORDERING_ROUNDS, True, False)
    return search.solution


def simulate(problem: TerritoryProblem, owner: Ints, spare_trucks: int) -> Counter[str]:
    """Count, over all the problem's days, `stops`, `infeasible` truck-days, `handed_over`, `spare` and `unserved`."""
    solution = route_on_usual_trucks(problem, owner)
    violated = solution.routes.violation_s > 0
    totals = Counter(stops=len(problem.stops) - 1, infeasible=int(violated.sum()))
    for day in violated.any(axis=0).nonzero()[0]:
        totals += _hand_over(problem, solution, day, spare_trucks)
    return totals


def _hand_over(problem: TerritoryProblem, solution: Solution, day: int, spare_trucks: int) -> Counter[str]:
    stops, following = [DEPOT], solution.nodes.next
    routes: list[list[int]] = []
    for stop in solution.routes.depot.next[:, day].tolist():
        routes.append([])
        while stop != DEPOT:
            routes[-1].append(len(stops))
            stops.append(stop)
            stop = following[stop]
    network = problem.network._replace(stops=problem.stops[stops])
    preferences = [StopPreference(truck, False) for truck, route in enumerate(routes) for _ in route]

    def share(start: list[list[int]], *, may_leave_out: bool) -> list[list[int]] | None:
        trucks, spares = [problem.truck] * len(start), len(start) - len(routes)
        return share_stops(
            network, trucks, preferences, start, spares=spares, may_leave_out=may_leave_out, rounds=HANDOVER_ROUNDS
        )

    for spares in range(spare_trucks + 1):
        start = routes + [[] for _ in range(spares)]
        if found := share(start, may_leave_out=False):
            break
    else:
        for truck in solution.routes.violation_s[:, day].nonzero()[0]:
            start[truck] = []
        found = share(start, may_leave_out=True) or start
    return Counter(
        handed_over=sum(preferences[stop - 1].usual != truck for truck, route in enumerate(found) for stop in route),
        spare=sum(map(bool, found[len(routes) :])),
        unserved=len(preferences) - sum(map(len, found)),
    )
