"""The recreate step, which inserts each removed stop where it then costs least."""

from reparto_solver.handover.state import (
    NO_TRUCK,
    SURCHARGE_S,
    HandoverState,
    penalised_violation_s,
    record_assignments,
    touch,
)
from reparto_solver.jit.decorators import kernel
from reparto_solver.jit.rng import random_below, uniform
from reparto_solver.routing.changes import NO_POSITION, CostModel, RouteChange, change_cost, cheapest_insertion
from reparto_solver.routing.network import DEPOT, travel_s
from reparto_solver.routing.routes import insert
from reparto_solver.routing.trucks import largest_share, overload_after_s


@kernel
def _insert(state: HandoverState, stop: int, skip_usual: bool) -> None:
    """Try the usual truck first, since its cost rules out most other trucks without a scan of their routes."""
    network, nodes, routes, assignment = state.network, state.nodes, state.routes, state.assignments[stop]
    least, chosen, before = float(assignment.unserved_cost), NO_TRUCK, NO_POSITION
    for step in range(int(skip_usual), len(routes)):
        truck = (max(assignment.usual, 0) + step) % len(routes)
        route = routes[truck]
        fixed = (0 if truck == assignment.usual else assignment.handover_cost) + (
            0 if route.count else route.opening_cost
        )
        overload_s = overload_after_s(route.truck, route.load, network.stops[stop].load, 1.0)
        model = CostModel(float(fixed), 1.0, route.penalty, penalised_violation_s(route), overload_s, SURCHARGE_S)
        if change_cost(model, RouteChange(0, route.warp_s)) < least:
            found = cheapest_insertion(network, nodes, route, stop, model, least)
            if found.before != NO_POSITION:
                least, chosen, before = found.cost, truck, found.before
    if chosen != NO_TRUCK:
        touch(state, chosen)
        insert(network, nodes, routes[chosen], before, stop)
        record_assignments(state, chosen)


@kernel
def recreate(state: HandoverState, count: int, explore: bool) -> None:
    """Insert the removed stops. The last ones are those that overflow, so the order matters.

    It is roughly smallest first. With `explore` it may also be largest first, farthest first or random, and
    sometimes one stop is kept off its usual truck.
    """
    removed, assignments, rng = state.removed, state.assignments, state.rng
    ordering = random_below(rng, 6) if explore else 0
    for index in range(count):
        stop, rank = removed[index], 0.5 + uniform(rng)
        if ordering < 3:
            truck = state.routes[max(assignments[stop].usual, 0)].truck
            share = largest_share(truck, state.network.stops[stop].load)
            rank *= -share if ordering == 2 else share
        elif ordering == 3:
            rank *= -travel_s(state.network, DEPOT, stop)
        assignments[stop].rank = rank
        while index > 0 and assignments[removed[index - 1]].rank > rank:
            removed[index] = removed[index - 1]
            index -= 1
        removed[index] = stop
    diverted = random_below(rng, 8 * count) if explore else count
    for index in range(count):
        _insert(state, removed[index], index == diverted)
