"""The exact method from start to end: build the model, solve it, and cut until the answer keeps every rule."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reparto_solver.compiling import Ints
from reparto_solver.exact.days import Day, conflicting_cells, days_of
from reparto_solver.exact.gurobi import solve_with_gurobi
from reparto_solver.exact.highs import solve_with_highs
from reparto_solver.exact.programme import Answer, Job, Programme
from reparto_solver.exact.routing import Routes, Routing
from reparto_solver.exact.territories import Territories, sprawling_territories
from reparto_solver.problem import DEPOT, Problem
from reparto_solver.sequence import sequence
from reparto_solver.snapshots import Snapshot, blank_snapshot

ORDERING_ROUNDS = 200
BOUND_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Proof:
    found: Snapshot
    """The start, unless the model found better."""
    bound: float
    """No plan that keeps every rule has fewer trucks. Infinite if there is no such plan."""
    is_compact: bool
    """False if the start was not compact, and nothing better was found."""
    solver: str | None
    """None if no time was left to run one."""


def solve_with_either(job: Job) -> Answer:
    return solve_with_gurobi(job) or solve_with_highs(job)


def solve_exact(
    problem: Problem,
    start: Snapshot,
    seconds_left: Callable[[], float],
    *,
    floor: int = 1,
    seed: int = 0,
    threads: int = 1,
    loose: bool = False,
    solve: Callable[[Job], Answer] = solve_with_either,
) -> Proof:
    """The fewest territories, or the best plan and bound by the time that `seconds_left` gives zero.

    `start` keeps every rule, but perhaps for compactness, and `floor` is a known lower bound. With `loose`, a
    territory's perimeter is measured against the sum of the roots of its cells' areas, as in the paper's model.
    """
    days, programme = days_of(problem), Programme()
    is_compact = not sprawling_territories(problem, start.owner, loose=loose)
    most = len(np.unique(start.owner)) if is_compact else len(problem.cells)
    territories = Territories(programme, problem, conflicting_cells(len(problem.cells), days), most, loose=loose)
    routings = [Routing(programme, day, territories) for day in days if seconds_left() > 0]
    owner = territories.renumber(start.owner)
    routes = [_routes_of(day, start, owner) for day in days]

    first = territories.encode(owner) if is_compact else {}
    for routing, of_day in zip(routings, routes, strict=False) if is_compact else ():
        first |= routing.encode(of_day)
    bound, solver = float(floor), None
    while len(routings) == len(days) and seconds_left() > 0:
        territories.require(int(bound))
        answer = solve(Job(programme, first, seed % 2_000_000_000, threads, seconds_left))
        bound, solver = max(bound, float(np.ceil(answer.bound - BOUND_TOLERANCE))), answer.solver
        if answer.values is None or (is_compact and bound >= most):
            break
        new_owner = territories.decode(answer.values)
        new_routes = [routing.decode(answer.values) for routing in routings]
        cuts = [routing.cut_undrivable(of_day) for routing, of_day in zip(routings, new_routes, strict=True)]
        if not territories.cut_sprawling(new_owner) and not any(cuts):
            if not is_compact or len(np.unique(new_owner)) < most:
                owner, routes = new_owner, new_routes
            break
    if is_compact and bound > most:
        raise ArithmeticError(f"{solver} found no solution, though it was given one of {most} territories")
    found = _snapshot(problem, owner, days, routes, seed)
    return Proof(found, bound, not sprawling_territories(problem, owner, loose=loose), solver)


def _routes_of(day: Day, snapshot: Snapshot, owner: Ints) -> Routes:
    node_of = {stop: node for node, stop in enumerate(day.stops.tolist())}
    routes: Routes = {}
    for stop in day.stops[1:][snapshot.previous[day.stops[1:]] == DEPOT].tolist():
        route = routes[int(owner[day.cell[node_of[stop]]])] = []
        while stop != DEPOT:
            route.append(node_of[stop])
            stop = snapshot.next[stop]
    return routes


def _snapshot(problem: Problem, owner: Ints, days: list[Day], routes: list[Routes], seed: int) -> Snapshot:
    snapshot = blank_snapshot(problem)
    snapshot.owner[:] = owner
    for day, of_day in zip(days, routes, strict=True):
        for route in of_day.values():
            for stop, following in pairwise([DEPOT, *day.stops[_shortened(day, route, seed)], DEPOT]):
                snapshot.next[stop], snapshot.previous[following] = following, stop
    snapshot.next[DEPOT] = snapshot.previous[DEPOT] = DEPOT
    return snapshot


def _shortened(day: Day, route: list[int], seed: int) -> list[int]:
    """The model counts only trucks, so its routes are on time but may wander."""
    nodes = [DEPOT, *route]
    times_s = (day.travel_s[np.ix_(nodes, nodes)], day.earliest_s[nodes], day.latest_s[nodes], day.service_s[nodes])
    order = sequence(*times_s, range(1, len(nodes)), rounds=ORDERING_ROUNDS, seed=seed).order
    return [nodes[place] for place in order]
