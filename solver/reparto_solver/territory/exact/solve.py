"""The exact method from start to end: build the model, solve it, and cut until the answer keeps every rule."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reparto_solver.jit.arrays import Ints
from reparto_solver.routing.network import DEPOT, Stops, Travel, make_network
from reparto_solver.routing.sequence import sequence
from reparto_solver.routing.trucks import TruckLimits
from reparto_solver.territory.exact.days import DayGraph, conflicting_cells, day_graphs
from reparto_solver.territory.exact.gurobi import solve_with_gurobi
from reparto_solver.territory.exact.highs import solve_with_highs
from reparto_solver.territory.exact.programme import MilpJob, MilpResult, Programme
from reparto_solver.territory.exact.routing import RoutesByTruck, RoutingModel
from reparto_solver.territory.exact.territories import TerritoryModel, non_compact_territories
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, blank_snapshot

ORDERING_ROUNDS = 200
BOUND_TOLERANCE = 1e-4


@dataclass(frozen=True)
class ExactResult:
    found: Snapshot
    """The start, unless the model found better."""
    bound: float
    """No plan that keeps every rule has fewer trucks. Infinite if there is no such plan."""
    is_compact: bool
    """False if the start was not compact, and nothing better was found."""
    solver: str | None
    """None if no time was left to run one."""


def solve_with_either(job: MilpJob) -> MilpResult:
    return solve_with_gurobi(job) or solve_with_highs(job)


def solve_exact(
    problem: TerritoryProblem,
    start: Snapshot,
    seconds_left: Callable[[], float],
    *,
    floor: int = 1,
    seed: int = 0,
    threads: int = 1,
    loose: bool = False,
    solve: Callable[[MilpJob], MilpResult] = solve_with_either,
) -> ExactResult:
    """Find the fewest territories, or the best plan and bound by the time that `seconds_left` returns zero.

    `start` keeps every rule, except perhaps compactness, and `floor` is a known lower bound. With `loose`, a
    territory's perimeter is measured against the sum of the roots of its cells' areas, as in the paper's model.
    """
    days, programme = day_graphs(problem), Programme()
    is_compact = not non_compact_territories(problem, start.owner, loose=loose)
    most = len(np.unique(start.owner)) if is_compact else len(problem.cells)
    territories = TerritoryModel(programme, problem, conflicting_cells(len(problem.cells), days), most, loose=loose)
    routings = [RoutingModel(programme, day, territories) for day in days if seconds_left() > 0]
    owner = territories.renumber(start.owner)
    routes = [_routes_of(day, start, owner) for day in days]

    first = territories.encode(owner) if is_compact else {}
    for routing, of_day in zip(routings, routes, strict=False) if is_compact else ():
        first |= routing.encode(of_day)
    bound, solver = float(floor), None
    while len(routings) == len(days) and seconds_left() > 0:
        territories.require(int(bound))
        answer = solve(MilpJob(programme, first, seed % 2_000_000_000, threads, seconds_left))
        bound, solver = max(bound, float(np.ceil(answer.bound - BOUND_TOLERANCE))), answer.solver
        if answer.values is None or (is_compact and bound >= most):
            break
        new_owner = territories.decode(answer.values)
        new_routes = [routing.decode(answer.values) for routing in routings]
        cuts = [routing.cut_infeasible(of_day) for routing, of_day in zip(routings, new_routes, strict=True)]
        if not territories.cut_non_compact(new_owner) and not any(cuts):
            if not is_compact or len(np.unique(new_owner)) < most:
                owner, routes = new_owner, new_routes
            break
    if is_compact and bound > most:
        raise ArithmeticError(f"{solver} found no solution, though it was given one of {most} territories")
    found = _snapshot(problem, owner, days, routes, seed)
    return ExactResult(found, bound, not non_compact_territories(problem, owner, loose=loose), solver)


def _routes_of(day: DayGraph, snapshot: Snapshot, owner: Ints) -> RoutesByTruck:
    node_of = {stop: node for node, stop in enumerate(day.stops.tolist())}
    routes: RoutesByTruck = {}
    for stop in day.stops[1:][snapshot.previous[day.stops[1:]] == DEPOT].tolist():
        route = routes[int(owner[day.cell[node_of[stop]]])] = []
        while stop != DEPOT:
            route.append(node_of[stop])
            stop = snapshot.next[stop]
    return routes


def _snapshot(
    problem: TerritoryProblem, owner: Ints, days: list[DayGraph], routes: list[RoutesByTruck], seed: int
) -> Snapshot:
    snapshot = blank_snapshot(problem)
    snapshot.owner[:] = owner
    for day, of_day in zip(days, routes, strict=True):
        for route in of_day.values():
            for stop, following in pairwise([DEPOT, *day.stops[_shortened(day, route, seed)], DEPOT]):
                snapshot.next[stop], snapshot.previous[following] = following, stop
    snapshot.next[DEPOT] = snapshot.previous[DEPOT] = DEPOT
    return snapshot


def _shortened(day: DayGraph, route: list[int], seed: int) -> list[int]:
    """Reorder a route. The model counts only trucks, so its routes are feasible but may be long."""
    nodes = [DEPOT, *route]
    times_s = day.earliest_s[route], day.latest_s[route], day.service_s[route]
    stops = Stops(np.array(route), *times_s, day.loads.T[route])
    network = make_network(stops, Travel(table_s=day.travel_s.astype(np.int32)))
    truck = TruckLimits(0, int(day.latest_s[DEPOT]), (1.0,) * len(day.loads))
    order = sequence(network, truck, range(1, len(nodes)), rounds=ORDERING_ROUNDS, seed=seed).order
    return [nodes[stop] for stop in order]
