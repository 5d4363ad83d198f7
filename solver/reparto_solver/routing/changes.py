"""Evaluates insertions and removals without making them."""

import numpy as np

from reparto_solver.jit.arrays import Bools, Struct, Structs
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.routing.costs import NO_POSITION, CostModel, Insertion, RouteChange, change_cost
from reparto_solver.routing.network import DEPOT, Network, has_table, travel_s
from reparto_solver.routing.routes import node_of, prefix_to, suffix_from
from reparto_solver.routing.segments import concatenate, extend_prefix
from reparto_solver.routing.shift_changes import cheapest_shift_insertion, estimate_removals
from reparto_solver.routing.trucks import is_simple


@inline_kernel
def cheapest_insertion(
    network: Network, nodes: Structs, route: Struct, stop: int, model: CostModel, limit: float
) -> Insertion:
    """Find the first of the positions at which `stop` costs least. Only a cost under `limit` counts."""
    if not is_simple(route.truck):
        return cheapest_shift_insertion(network, nodes, route, stop, model, limit)
    best = Insertion(limit, NO_POSITION, RouteChange(0, 0, 0), 0)
    before, node, in_s = DEPOT, route.depot, travel_s(network, DEPOT, stop)
    while True:
        after = node.next
        out_s = travel_s(network, stop, np.uint64(after))  # type: ignore[arg-type]
        added_s = in_s + out_s - node.leg_s
        if change_cost(model, RouteChange(added_s, 0, 0)) < best.cost:  # Most positions fail even without time warp.
            prefix = extend_prefix(prefix_to(nodes, route, before), in_s, network.stops[stop])
            change = RouteChange(added_s, concatenate(prefix, out_s, suffix_from(nodes, route, after)), 0)
            cost = change_cost(model, change)
            if cost < best.cost:
                best = Insertion(cost, before, change, 0)
        if after == DEPOT:
            return best
        in_s = travel_s(network, np.uint64(after), stop) if has_table(network) else out_s  # type: ignore[arg-type]
        before, node = after, nodes[np.uint64(after)]


@inline_kernel
def evaluate_removal(network: Network, nodes: Structs, route: Struct, stop: int) -> RouteChange:
    """Evaluate a simple truck's route without `stop`. It can be later, since a detour may be the quicker way."""
    before, after = nodes[stop].previous, nodes[stop].next
    leg_s = travel_s(network, before, after)
    warp_s = concatenate(prefix_to(nodes, route, before), leg_s, suffix_from(nodes, route, after))
    return RouteChange(leg_s - node_of(nodes, route, before).leg_s - nodes[stop].leg_s, warp_s, 0)


@kernel
def evaluate_removals(network: Network, nodes: Structs, route: Struct, is_removed: Bools, count: int) -> RouteChange:
    """Evaluate the route without the `count` of its stops that are marked in `is_removed`."""
    if not is_simple(route.truck):
        return estimate_removals(network, nodes, route, is_removed, count)
    stop = route.depot.next
    while not is_removed[stop]:
        stop = nodes[stop].next
    kept = nodes[stop].previous
    prefix, added_s = prefix_to(nodes, route, kept), -node_of(nodes, route, kept).leg_s
    while count:
        node = nodes[stop]
        if is_removed[stop]:
            count -= 1
        else:
            leg_s = nodes[kept].leg_s if node.previous == kept else travel_s(network, kept, stop)
            prefix, added_s, kept = extend_prefix(prefix, leg_s, network.stops[stop]), added_s + leg_s, stop
        added_s, stop = added_s - node.leg_s, node.next
    leg_s = travel_s(network, kept, stop)
    return RouteChange(added_s + leg_s, concatenate(prefix, leg_s, suffix_from(nodes, route, stop)), 0)
