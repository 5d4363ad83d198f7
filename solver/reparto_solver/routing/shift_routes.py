"""Keeps the segments and totals of a route up to date, for a truck that is not simple."""

from reparto_solver.jit.arrays import Struct, Structs
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.routing.network import DEPOT
from reparto_solver.routing.shift_segments import (
    join,
    leaving_at,
    returning_by,
    travel,
    travel_backwards,
    visit,
    visit_backwards,
    write_shift_prefix,
    write_shift_suffix,
)
from reparto_solver.routing.shifts import find_shift
from reparto_solver.routing.trucks import LoadVector, TruckLimits, excess_as_s, excess_share, overload_s


@inline_kernel
def trip_overload_s(
    truck: TruckLimits, parts: tuple[LoadVector, LoadVector, LoadVector], signs: tuple[int, int, int]
) -> int:
    """Measure the overload of one trip, whose load is the sum of three with those signs."""
    truckloads = 0.0
    for index in range(len(parts[0])):
        amount = parts[0][index] * signs[0] + parts[1][index] * signs[1] + parts[2][index] * signs[2]
        truckloads += excess_share(truck, index, amount)
    return excess_as_s(truck, truckloads)


@kernel
def _update_loads(stops: Structs, nodes: Structs, route: Struct) -> None:
    truck, node = route.truck, route.depot
    route.trips = route.trip_overload_s = 0
    for dimension in range(len(route.load)):
        route.load[dimension] = 0.0
    while node.next != DEPOT:
        previous, stop, node = node, stops[node.next], nodes[node.next]
        for dimension in range(len(stop.load)):
            node.load[dimension] = stop.load[dimension] + (0.0 if previous.reloads else previous.load[dimension])
        if node.reloads or node.next == DEPOT:
            route.trips += 1
            for dimension in range(len(stop.load)):
                route.load[dimension] += node.load[dimension]
            if truck.trips > 1:
                route.trip_overload_s += trip_overload_s(truck, (node.load, node.load, node.load), (1, 0, 0))


@kernel
def update_shift(stops: Structs, nodes: Structs, route: Struct) -> None:
    """Recompute the whole route. Whether its violation is zero is exact.

    `shift_error_s` is what the segments' estimate of the shift falls short by. It corrects the estimates of changes.
    """
    _update_loads(stops, nodes, route)
    if route.count == 0:
        route.warp_s = route.violation_s = route.shift_s = route.shift_error_s = 0
        return
    truck, node, whole = route.truck, route.depot, leaving_at(route.truck.starts_s)
    while True:
        whole = travel(truck, whole, node.leg_s, node.reloads, node.home_s)
        if node.next == DEPOT:
            break
        whole, node = visit(whole, stops[node.next]), nodes[node.next]
        write_shift_prefix(node, whole)

    node, suffix = route.depot, returning_by(truck.ends_s)
    while node.previous != DEPOT:
        stop, node = stops[node.previous], nodes[node.previous]
        suffix = travel_backwards(truck, node.leg_s, node.reloads, node.home_s, suffix)
        suffix = visit_backwards(stop, node.departure_s - stop.service_s, suffix)
        write_shift_suffix(node, suffix)

    shift, estimate_s = (
        find_shift(stops, nodes, route.depot, truck, whole),
        join(truck, whole, returning_by(truck.ends_s))[1],
    )
    route.shift_s = estimate_s if shift.warp_s else shift.returns_s - shift.leaves_s
    route.shift_error_s = route.shift_s - estimate_s
    route.warp_s = shift.warp_s + max(0, route.shift_s - truck.max_shift_s) + route.trip_overload_s
    route.violation_s = route.warp_s + overload_s(truck, route.load)
