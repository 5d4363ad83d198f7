"""The route representation, which every search uses.

A route is a doubly linked ring of nodes. `nodes` has one for each stop of the network, and each route holds its own
node for the depot, so any number of routes take memory in proportion to the stops. A node stores the leg that leaves
it, the load up to it, and the segments before and after it, so that a change is evaluated in O(1).

A node that `reloads` ends a trip, and its leg then goes by way of the depot. In a list of stops, such a stop has a
minus sign.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from reparto_solver.jit.arrays import Ints, Struct, Structs, struct_type, structs_of_type
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.routing.network import DEPOT, Network, travel_s
from reparto_solver.routing.segments import (
    SEGMENT_FIELDS,
    Prefix,
    Suffix,
    concatenate,
    empty_prefix,
    empty_suffix,
    extend_prefix,
    extend_suffix,
    read_prefix,
    read_suffix,
    write_prefix,
    write_suffix,
)
from reparto_solver.routing.shift_routes import update_shift
from reparto_solver.routing.shift_segments import SHIFT_FIELDS
from reparto_solver.routing.trucks import TruckLimits, is_simple, overload_s, truck_type

RELOAD_BEFORE, RELOAD_AFTER = 1, 2


@cache
def _node_type(dimensions: int) -> np.dtype[np.void]:
    """`load` is that of the stop's trip, up to and including the stop."""
    links = {"previous": int, "next": int, "leg_s": int, "reloads": bool, "reloaded": bool, "home_s": np.int32}
    return struct_type(**links, **SEGMENT_FIELDS, load=(float, (dimensions,)), **SHIFT_FIELDS)


@cache
def _route_type(dimensions: int, **search_fields: Any) -> np.dtype[np.void]:
    return struct_type(
        **dict.fromkeys(("count", "driving_s", "warp_s", "violation_s"), int),
        load=(float, (dimensions,)),
        **search_fields,
        truck=truck_type(dimensions),
        depot=_node_type(dimensions),
        **dict.fromkeys(("trips", "shift_s", "shift_error_s", "trip_overload_s"), int),
    )


def make_nodes(network: Network) -> Structs:
    """Return a node for each stop. Element DEPOT is not used, since each route has its own."""
    (dimensions,) = network.stops.dtype["load"].shape
    return structs_of_type(len(network.stops), _node_type(dimensions))


def make_routes(trucks: Sequence[TruckLimits], **search_fields: Any) -> Structs:
    """Return an empty route for each truck, with any further fields that a search keeps for each route.

    `violation_s` is the sum of the time warp and the overload. It is zero if and only if the route is feasible.
    Whatever else a new order could cure counts as time warp: a shift that is too long, and an overloaded trip.
    `shift_s` is zero for a simple truck, which has no use for it.
    """
    routes = structs_of_type(len(trucks), _route_type(len(trucks[0].capacity), **search_fields))
    np.asarray(routes)["truck"] = [tuple(truck) for truck in trucks]
    return routes


@inline_kernel
def node_of(nodes: Structs, route: Struct, stop: int) -> Struct:
    return route.depot if stop == DEPOT else nodes[stop]


@inline_kernel
def prefix_to(nodes: Structs, route: Struct, stop: int) -> Prefix:
    return empty_prefix(route.truck) if stop == DEPOT else read_prefix(nodes[stop])


@inline_kernel
def suffix_from(nodes: Structs, route: Struct, stop: int) -> Suffix:
    return empty_suffix(route.truck) if stop == DEPOT else read_suffix(nodes[stop])


@inline_kernel
def advance(nodes: Structs, route: Struct, stop: int, steps: int) -> int:
    """Return the stop that comes `steps` after `stop`. From DEPOT, that is the stop at position `steps`."""
    for _ in range(steps):
        stop = node_of(nodes, route, stop).next
    return stop


@inline_kernel
def connect(network: Network, nodes: Structs, route: Struct, before: int, after: int) -> None:
    """Make `after` follow `before`, which is in the route. The route then needs an `update`."""
    node, leg_s = node_of(nodes, route, before), travel_s(network, before, after)
    if node.reloads:
        node.reloads, node.home_s = before != DEPOT and after != DEPOT, travel_s(network, before, DEPOT)
        leg_s = node.home_s + travel_s(network, DEPOT, after) if node.reloads else leg_s
    route.driving_s += leg_s - node.leg_s
    node.next, node.leg_s = after, leg_s
    node_of(nodes, route, after).previous = before


@kernel
def link(network: Network, nodes: Structs, route: Struct, before: int, stop: int) -> None:
    """Put `stop` after `before`, and after any reload there. The route then needs an `update`."""
    nodes[stop].leg_s, nodes[stop].reloads = 0, False
    connect(network, nodes, route, stop, node_of(nodes, route, before).next)
    connect(network, nodes, route, before, stop)
    route.count += 1


@kernel
def unlink(network: Network, nodes: Structs, route: Struct, stop: int) -> None:
    """Take `stop` out. The other stops stay on their trips. The route then needs an `update`."""
    if nodes[stop].reloads:
        node_of(nodes, route, nodes[stop].previous).reloads = True
    connect(network, nodes, route, nodes[stop].previous, nodes[stop].next)
    route.driving_s -= nodes[stop].leg_s
    route.count -= 1


@kernel
def set_reload(network: Network, nodes: Structs, route: Struct, stop: int, reloads: bool) -> None:
    """Choose whether the truck reloads after `stop`. The route then needs an `update`."""
    node = node_of(nodes, route, stop)
    if node.reloads != reloads:
        node.reloads = reloads
        connect(network, nodes, route, stop, node.next)


@kernel
def note_reloads(nodes: Structs, route: Struct) -> None:
    """Remember the reloads, before stops are inserted on trial."""
    stop = route.depot.next if route.truck.trips > 1 else DEPOT
    while stop != DEPOT:
        nodes[stop].reloaded, stop = nodes[stop].reloads, nodes[stop].next


@kernel
def restore_reloads(network: Network, nodes: Structs, route: Struct) -> None:
    """Bring back the reloads that were noted, once the trial stops are out. The route then needs an `update`."""
    stop = route.depot.next if route.truck.trips > 1 else DEPOT
    while stop != DEPOT:
        set_reload(network, nodes, route, stop, nodes[stop].reloaded)
        stop = nodes[stop].next


@inline_kernel
def running_cost(route: Struct) -> float:
    """Return the cost of the route's driving and of its shift."""
    return float(route.truck.driving_cost * route.driving_s + route.truck.shift_cost * route.shift_s)


@kernel
def clear(route: Struct) -> None:
    """Take every stop out."""
    route.depot.previous = route.depot.next = DEPOT
    route.depot.leg_s = route.count = route.driving_s = route.warp_s = route.violation_s = 0
    route.trips = route.shift_s = route.shift_error_s = route.trip_overload_s = 0
    for dimension in range(len(route.load)):
        route.load[dimension] = 0.0


@kernel
def update_between(network: Network, nodes: Structs, route: Struct, before: int, after: int) -> None:
    """Recompute the segments, the loads and the violation, after a change that lies between two stops."""
    if not is_simple(route.truck):
        update_shift(network.stops, nodes, route)
        return
    node, prefix = node_of(nodes, route, before), prefix_to(nodes, route, before)
    while node.next != DEPOT:
        previous, stop, node = node, network.stops[np.uint64(node.next)], nodes[np.uint64(node.next)]
        prefix = extend_prefix(prefix, previous.leg_s, stop)
        write_prefix(node, prefix)
        for dimension in range(len(stop.load)):
            node.load[dimension] = previous.load[dimension] + stop.load[dimension]
    for dimension in range(len(route.load)):
        route.load[dimension] = node.load[dimension]
    route.trips = min(route.count, 1)
    route.warp_s = concatenate(prefix, node.leg_s, empty_suffix(route.truck))
    route.violation_s = route.warp_s + overload_s(route.truck, route.load)

    node, suffix = node_of(nodes, route, after), suffix_from(nodes, route, after)
    while node.previous != DEPOT:
        stop, node = network.stops[np.uint64(node.previous)], nodes[np.uint64(node.previous)]
        suffix = extend_suffix(stop, node.leg_s, suffix)
        write_suffix(node, suffix)


@inline_kernel
def update(network: Network, nodes: Structs, route: Struct) -> None:
    """Recompute the whole route."""
    update_between(network, nodes, route, DEPOT, DEPOT)


@inline_kernel
def insert(network: Network, nodes: Structs, route: Struct, before: int, stop: int, reloads: int) -> None:
    """Put `stop` after `before`, and keep the route up to date. `reloads` may have RELOAD_BEFORE and RELOAD_AFTER."""
    link(network, nodes, route, before, stop)
    if route.truck.trips > 1:
        set_reload(network, nodes, route, before, reloads & RELOAD_BEFORE > 0)
        set_reload(network, nodes, route, stop, reloads & RELOAD_AFTER > 0)
    update_between(network, nodes, route, before, nodes[stop].next)


@kernel
def set_order(network: Network, nodes: Structs, route: Struct, order: Ints, count: int) -> None:
    """Make the route visit the first `count` stops of `order`. Reloads beyond the truck's trips are dropped."""
    clear(route)
    before, trips = DEPOT, 1
    for position in range(count):
        stop, reloads = abs(order[position]), order[position] < 0 and trips < route.truck.trips
        nodes[stop].leg_s, nodes[stop].reloads = 0, reloads
        connect(network, nodes, route, before, stop)
        before, trips = stop, trips + reloads
    connect(network, nodes, route, before, DEPOT)
    route.count = count
    update(network, nodes, route)


@kernel
def get_order(nodes: Structs, route: Struct, order: Ints) -> None:
    """Write the route's stops to the start of `order`."""
    stop = route.depot.next
    for position in range(route.count):
        order[position], stop = -stop if nodes[stop].reloads else stop, nodes[stop].next
