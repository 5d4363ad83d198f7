"""Running imagined days under a plan, as dispatch would, to count what they cost."""

from collections import Counter

import numpy as np

from reparto_solver.assigning import assign, reorder_routes
from reparto_solver.compiling import Ints
from reparto_solver.handover.search import Duty, share_out
from reparto_solver.problem import DEPOT, Problem
from reparto_solver.state import Solution, make_search, make_solution

REORDERING_ROUNDS = 300
HANDOVER_ROUNDS = 3000


def route_at_home(problem: Problem, owner: Ints) -> Solution:
    """Each day's stops on their usual trucks, whether they fit or not."""
    owner = np.unique(owner, return_inverse=True)[1]
    search = make_search(problem, make_solution(problem, owner.max() + 1), 0)
    assign(search, owner)
    for territory in range(owner.max() + 1):
        reorder_routes(search, territory, REORDERING_ROUNDS, True, False)
    return search.solution


def rehearse(problem: Problem, owner: Ints, spare_trucks: int) -> Counter[str]:
    """Totals over the problem's days: `stops`, `infeasible` truck-days, `handed_over`, `spare` and `unserved`."""
    solution = route_at_home(problem, owner)
    violated = solution.routes.violation_s > 0
    totals = Counter(stops=len(problem.stops) - 1, infeasible=int(violated.sum()))
    for day in violated.any(axis=0).nonzero()[0]:
        totals += _hand_over(problem, solution, day, spare_trucks)
    return totals


def _hand_over(problem: Problem, solution: Solution, day: int, spare_trucks: int) -> Counter[str]:
    stops, following = [DEPOT], solution.links.next
    routes: list[list[int]] = []
    for stop in solution.routes.first[:, day].tolist():
        routes.append([])
        while stop != DEPOT:
            routes[-1].append(len(stops))
            stops.append(stop)
            stop = following[stop]
    one_day, trucks = problem._replace(stops=problem.stops[stops]), len(routes)
    duties = [Duty(truck, False) for truck, route in enumerate(routes) for _ in route]
    for spares in range(spare_trucks + 1):
        start = routes + [[] for _ in range(spares)]
        if found := share_out(one_day, duties, start, spares=spares, may_leave_out=False, rounds=HANDOVER_ROUNDS):
            break
    else:
        for truck in solution.routes.violation_s[:, day].nonzero()[0]:
            start[truck] = []
        found = share_out(one_day, duties, start, spares=spares, may_leave_out=True, rounds=HANDOVER_ROUNDS) or start
    return Counter(
        handed_over=sum(duties[stop - 1].usual != truck for truck, route in enumerate(found) for stop in route),
        spare=sum(map(bool, found[trucks:])),
        unserved=len(duties) - sum(map(len, found)),
    )
