"""The ruin step, which removes the stops around one that is unserved, handed over or on a violated route."""

from reparto_solver.handover.state import NO_TRUCK, HandoverState, record_assignments, touch
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.jit.rng import random_below
from reparto_solver.routing.network import DEPOT, travel_s
from reparto_solver.routing.routes import advance, unlink, update

LONGEST_SEGMENT = 7
MOST_RETRIED = 3  # The most unserved stops that one round tries again.


@kernel
def _draw_seed_stop(state: HandoverState) -> int:
    """Draw a stop that is unserved, handed over or on a violated route, or any stop if none is found."""
    stops = len(state.assignments) - 1
    prefer_violations = random_below(state.rng, 3) > 0
    stop = 1 + random_below(state.rng, stops)
    fallback = stop
    for _ in range(stops):
        assignment = state.assignments[stop]
        if assignment.truck == NO_TRUCK or state.routes[assignment.truck].violation_s:
            return stop
        if assignment.truck != assignment.usual:
            fallback = stop
            if not prefer_violations:
                break
        stop = 1 + random_below(state.rng, stops)
    return fallback


@inline_kernel
def _mark(state: HandoverState, stop: int, count: int) -> int:
    """Append `stop` to the `count` stops that are to be removed, unless it is among them. Return the new count."""
    truck = state.assignments[stop].truck
    if truck == NO_TRUCK:
        return count
    touch(state, truck)
    state.assignments[stop].truck, state.removed[count] = NO_TRUCK, stop
    return count + 1


@kernel
def _mark_segment(state: HandoverState, truck: int, near: int, count: int) -> int:
    """Mark a segment of the truck's route, usually the one closest to the stop `near`, and perhaps one more stop."""
    nodes, route, rng = state.nodes, state.routes[truck], state.rng
    size = route.count
    if size == 0:
        return count
    centre, least_s = 1 + random_below(rng, size), 1 << 62
    if random_below(rng, 4):
        stop = route.depot.next
        for position in range(1, size + 1):
            away_s, stop = travel_s(state.network, near, stop), nodes[stop].next
            if away_s < least_s:
                centre, least_s = position, away_s
    length = 1 + random_below(rng, min(size, LONGEST_SEGMENT))
    stop = advance(nodes, route, DEPOT, min(max(1, centre - random_below(rng, length)), size + 1 - length))
    for _ in range(length):
        count, stop = _mark(state, stop, count), nodes[stop].next
    if random_below(rng, 2):
        count = _mark(state, advance(nodes, route, DEPOT, 1 + random_below(rng, size)), count)
    return count


@kernel
def _mark_handovers(state: HandoverState, count: int) -> int:
    """Mark some of the stops that were handed to or from a touched truck, so that a whole chain can shift."""
    for stop in range(1, len(state.assignments)):
        truck, usual = state.assignments[stop].truck, state.assignments[stop].usual
        if truck != usual and truck != NO_TRUCK and usual != NO_TRUCK:
            involved = state.routes[truck].touched or state.routes[usual].touched
            if involved and random_below(state.rng, 3) == 0:
                count = _mark(state, stop, count)
    return count


@kernel
def _truck_near(state: HandoverState, near: int) -> int:
    """Sample some stops of untouched trucks, and return the truck of the one that is closest to the stop `near`."""
    stops, chosen, least_s = len(state.assignments) - 1, NO_TRUCK, 1 << 62
    for _ in range(1 + random_below(state.rng, 4 * len(state.routes))):
        stop = 1 + random_below(state.rng, stops)
        truck = state.assignments[stop].truck
        if truck != NO_TRUCK and not state.routes[truck].touched and travel_s(state.network, near, stop) < least_s:
            chosen, least_s = truck, travel_s(state.network, near, stop)
    return chosen


@kernel
def _remove_marked(state: HandoverState, truck: int) -> None:
    route = state.routes[truck]
    stop = route.depot.next
    while stop != DEPOT:
        if state.assignments[stop].truck != truck:
            unlink(state.network, state.nodes, route, stop)
        stop = state.nodes[stop].next
    update(state.network, state.nodes, route)
    record_assignments(state, truck)


@kernel
def ruin(state: HandoverState) -> int:
    """Fill `state.removed` with stops that are now on no truck, and return how many there are."""
    seed, rng, count = _draw_seed_stop(state), state.rng, 0
    stops, own, usual = len(state.assignments) - 1, state.assignments[seed].truck, state.assignments[seed].usual
    if own == NO_TRUCK:
        for step in range(stops):
            stop = 1 + (seed - 1 + step) % stops
            if state.assignments[stop].truck == NO_TRUCK and count < MOST_RETRIED:
                state.removed[count] = stop
                count += 1
    for step in range(2 + random_below(rng, 3)):
        truck = own if step == 0 else usual if step == 1 else _truck_near(state, seed)
        if truck != NO_TRUCK and not state.routes[truck].touched:
            count = _mark_segment(state, truck, seed, count)
    if random_below(rng, 2):
        count = _mark_handovers(state, count)
    for truck in range(len(state.routes)):
        if state.routes[truck].touched:
            _remove_marked(state, truck)
    return count
