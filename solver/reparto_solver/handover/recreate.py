"""The recreate step, which inserts each removed stop where it then costs least."""

from reparto_solver.handover.state import (
    FORBIDDEN_COST,
    NO_TRUCK,
    SURCHARGE_S,
    HandoverState,
    penalised_violation_s,
    record_assignments,
    touch,
)
from reparto_solver.jit.decorators import kernel
from reparto_solver.jit.rng import random_below, uniform
from reparto_solver.routing.changes import cheapest_insertion
from reparto_solver.routing.costs import NO_POSITION, CostModel, RouteChange, change_cost
from reparto_solver.routing.network import DEPOT, travel_s
from reparto_solver.routing.routes import insert, note_reloads, restore_reloads, unlink, update
from reparto_solver.routing.trucks import largest_share, overload_after_s


@kernel
def _insert(state: HandoverState, stop: int, skip_usual: bool) -> None:
    """Try the usual truck first, since its cost rules out most other trucks without a scan of their routes."""
    network, nodes, routes, assignment = state.network, state.nodes, state.routes, state.assignments[stop]
    least, chosen, before, reloads = float(assignment.unserved_cost), NO_TRUCK, NO_POSITION, 0
    for step in range(int(skip_usual), len(routes)):
        truck = (max(assignment.usual, 0) + step) % len(routes)
        route = routes[truck]
        if network.stops[stop].barred & route.truck.type_bit:
            continue
        fixed = (0 if truck == assignment.usual else assignment.handover_cost) + (
            0 if route.count else route.opening_cost
        )
        overload_s = overload_after_s(route.truck, route.load, network.stops[stop].load, 1.0)
        driving, shift, before_s = route.truck.driving_cost, route.truck.shift_cost, penalised_violation_s(route)
        model = CostModel(float(fixed), driving, shift, route.penalty, before_s, overload_s, SURCHARGE_S)
        if change_cost(model, RouteChange(0, route.warp_s - route.trip_overload_s, 0)) < least:
            found = cheapest_insertion(network, nodes, route, stop, model, least)
            if found.before != NO_POSITION:
                least, chosen, before, reloads = found.cost, truck, found.before, found.reloads
    if chosen != NO_TRUCK:
        route = routes[chosen]
        touch(state, chosen)
        note_reloads(nodes, route)
        insert(network, nodes, route, before, stop, reloads)
        if route.violation_s and route.penalty >= FORBIDDEN_COST:  # The length of the shift was only estimated.
            unlink(network, nodes, route, stop)
            restore_reloads(network, nodes, route)
            update(network, nodes, route)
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
        rank -= 1e9 * assignments[stop].urgent
        assignments[stop].rank = rank
        while index > 0 and assignments[removed[index - 1]].rank > rank:
            removed[index] = removed[index - 1]
            index -= 1
        removed[index] = stop
    diverted = random_below(rng, 8 * count) if explore else count
    for index in range(count):
        _insert(state, removed[index], index == diverted)
