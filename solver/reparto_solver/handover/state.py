"""One day's routes during a handover search, with what is needed to undo a round."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Ints, Struct, Structs, structs
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.jit.rng import RngState
from reparto_solver.routing.costs import with_surcharge_s
from reparto_solver.routing.network import DEPOT, Network
from reparto_solver.routing.routes import get_order, make_nodes, make_routes, set_order
from reparto_solver.routing.trucks import TruckLimits

# Costs are in seconds of driving. Each outweighs any likely sum of those before it.
HANDOVER_COST = 7200
SPARE_COST = 100 * HANDOVER_COST
BROKEN_PIN_COST = 10 * SPARE_COST
UNSERVED_COST = 10 * BROKEN_PIN_COST
URGENT_COST = 300 * UNSERVED_COST
FORBIDDEN_COST = 10**4 * URGENT_COST

NO_TRUCK = -1
SURCHARGE_S = 300  # It is added to any violation, so that a truck that is barely over its limits is worth repairing.


class HandoverState(NamedTuple):
    """All costs are in seconds of driving. A row of `saved` or `best` is one truck's stops, and then DEPOT."""

    network: Network
    nodes: Structs
    routes: Structs
    """By truck. `opening_cost` is charged if the truck goes out, and is part of `assignment_cost`."""
    assignments: Structs
    """By stop: its truck, its usual truck, and the costs of giving it to another truck or to none. An `urgent`
    stop is inserted before the others."""
    saved: Ints
    """The routes that the current round has touched, as they were before it."""
    best: Ints
    removed: Ints
    rng: RngState


def make_state(network: Network, trucks: Sequence[TruckLimits], rng: RngState) -> HandoverState:
    size = len(network.stops)
    routes = make_routes(trucks, assignment_cost=int, opening_cost=int, penalty=float, touched=bool)
    assignments = structs(size, truck=int, usual=int, handover_cost=int, unserved_cost=int, urgent=bool, rank=float)
    saved, best = np.zeros((2, len(trucks), size), np.int64)
    return HandoverState(network, make_nodes(network), routes, assignments, saved, best, np.zeros(size, np.int64), rng)


@inline_kernel
def penalised_violation_s(route: Struct) -> int:
    return with_surcharge_s(route.violation_s, SURCHARGE_S)


@inline_kernel
def record_assignments(state: HandoverState, truck: int) -> None:
    """Note the truck in each of its stops, and add up the route's assignment cost."""
    route = state.routes[truck]
    stop, cost = route.depot.next, route.opening_cost if route.count else 0
    while stop != DEPOT:
        assignment, stop = state.assignments[stop], state.nodes[stop].next
        assignment.truck = truck
        if assignment.usual != truck:
            cost += assignment.handover_cost
    route.assignment_cost = cost


@inline_kernel
def write_route(state: HandoverState, truck: int, rows: Ints) -> None:
    get_order(state.nodes, state.routes[truck], rows[truck])
    rows[truck, state.routes[truck].count] = DEPOT


@kernel
def restore_route(state: HandoverState, truck: int) -> None:
    """Give the truck the route in its row of `saved`."""
    count = 0
    while state.saved[truck, count] != DEPOT:
        count += 1
    set_order(state.network, state.nodes, state.routes[truck], state.saved[truck], count)
    record_assignments(state, truck)


@inline_kernel
def touch(state: HandoverState, truck: int) -> None:
    """Save the truck's route, unless this round has done so already."""
    if not state.routes[truck].touched:
        state.routes[truck].touched = True
        write_route(state, truck, state.saved)


@kernel
def end_round(state: HandoverState, removed: int, undo: bool) -> None:
    """Keep or undo a round that moved the first `removed` stops of `state.removed`."""
    for index in range(removed if undo else 0):
        state.assignments[state.removed[index]].truck = NO_TRUCK
    for truck in range(len(state.routes)):
        if state.routes[truck].touched and undo:
            restore_route(state, truck)
        state.routes[truck].touched = False
