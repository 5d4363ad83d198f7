"""Estimates insertions and removals for a truck that is not simple. `update` gives the exact result afterwards."""

from reparto_solver.jit.arrays import Bools, Struct, Structs
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.routing.costs import NO_POSITION, CostModel, Insertion, RouteChange, change_cost
from reparto_solver.routing.network import DEPOT, Network, has_table, travel_s
from reparto_solver.routing.routes import RELOAD_AFTER, RELOAD_BEFORE, node_of
from reparto_solver.routing.shift_routes import trip_overload_s
from reparto_solver.routing.shift_segments import (
    ShiftPrefix,
    ShiftSuffix,
    join,
    leaving_at,
    read_shift_prefix,
    read_shift_suffix,
    returning_by,
    travel,
    visit,
)
from reparto_solver.routing.trucks import LoadVector, TruckLimits, excess_as_s, excess_share


@inline_kernel
def _prefix_to(nodes: Structs, route: Struct, stop: int) -> ShiftPrefix:
    return leaving_at(route.truck.starts_s) if stop == DEPOT else read_shift_prefix(nodes[stop])


@inline_kernel
def _suffix_from(nodes: Structs, route: Struct, stop: int) -> ShiftSuffix:
    return returning_by(route.truck.ends_s) if stop == DEPOT else read_shift_suffix(nodes[stop])


@inline_kernel
def _change(route: Struct, prefix: ShiftPrefix, suffix: ShiftSuffix, added_s: int, overload_s: int) -> RouteChange:
    warp_s, shift_s = join(route.truck, prefix, suffix)
    shift_s += route.shift_error_s
    warp_s += max(0, shift_s - route.truck.max_shift_s) + overload_s
    return RouteChange(added_s, warp_s, shift_s - route.shift_s)


@inline_kernel
def _overload_s(
    truck: TruckLimits,
    loads: tuple[LoadVector, LoadVector, LoadVector],
    continues: bool,
    has_stop: bool,
    before: bool,
    after: bool,
) -> int:
    """Measure the trips' overload around one position, with or without a reload `before` and `after` the stop there.

    `loads` are the trip's up to that position, the stop's, and the trip's at its end.
    """
    shared = int(continues)  # Then the load at the end includes the load up to the position.
    stays, joins = 1 - int(before), 1 - int(after)
    overload_s = trip_overload_s(truck, loads, (stays - joins * shared, int(has_stop), joins))
    if before:
        overload_s += trip_overload_s(truck, loads, (1, 0, 0))
    if after:
        overload_s += trip_overload_s(truck, loads, (-shared, 0, 1))
    return overload_s


@inline_kernel
def _end_of_trip(nodes: Structs, route: Struct, stop: int) -> Struct:
    node = node_of(nodes, route, stop)
    while stop != DEPOT and not node.reloads and node.next != DEPOT:
        node = nodes[node.next]
    return node


@kernel
def cheapest_shift_insertion(
    network: Network, nodes: Structs, route: Struct, stop: int, model: CostModel, limit: float
) -> Insertion:
    """Try each position, with and without a reload on either side of the stop. So trips can also be split or joined."""
    best, truck, data = Insertion(limit, NO_POSITION, RouteChange(0, 0, 0), 0), route.truck, network.stops[stop]
    from_depot_s, to_depot_s = travel_s(network, DEPOT, stop), travel_s(network, stop, DEPOT)
    before, node, direct_in_s = DEPOT, route.depot, from_depot_s
    last = node
    while True:
        after, continues = node.next, not node.reloads and node.next != DEPOT
        if truck.trips > 1 and (before == DEPOT or not continues):
            last = _end_of_trip(nodes, route, after)
        direct_out_s, loads = travel_s(network, stop, after), (node.load, data.load, last.load)
        elsewhere_s, most_reloads = 0, 0
        if truck.trips > 1:
            elsewhere_s, most_reloads = route.trip_overload_s, truck.trips - route.trips + node.reloads
            if elsewhere_s:
                elsewhere_s -= _overload_s(truck, loads, continues, False, node.reloads, False)
        for reloads in range(4 if most_reloads else 1):
            reloads_before, reloads_after = reloads & RELOAD_BEFORE > 0, reloads & RELOAD_AFTER > 0
            at_an_end = (reloads_before and before == DEPOT) or (reloads_after and after == DEPOT)
            if at_an_end or int(reloads_before) + int(reloads_after) > most_reloads:
                continue
            home_s = travel_s(network, before, DEPOT) if reloads_before else 0
            in_s = home_s + from_depot_s if reloads_before else direct_in_s
            out_s = to_depot_s + travel_s(network, DEPOT, after) if reloads_after else direct_out_s
            added_s, overload_s = in_s + out_s - node.leg_s, 0
            if change_cost(model, RouteChange(added_s, 0, min(added_s, 0))) >= best.cost:
                continue
            if truck.trips > 1:
                overload_s = elsewhere_s + _overload_s(truck, loads, continues, True, reloads_before, reloads_after)
            prefix = visit(travel(truck, _prefix_to(nodes, route, before), in_s, reloads_before, home_s), data)
            prefix = travel(truck, prefix, out_s, reloads_after, to_depot_s)
            change = _change(route, prefix, _suffix_from(nodes, route, after), added_s, overload_s)
            cost = change_cost(model, change)
            if cost < best.cost:
                best = Insertion(cost, before, change, reloads)
        if after == DEPOT:
            return best
        direct_in_s = travel_s(network, after, stop) if has_table(network) else direct_out_s
        before, node = after, nodes[after]


@kernel
def _overload_without_s(network: Network, nodes: Structs, route: Struct, is_removed: Bools) -> int:
    """Measure the trips' overload without the marked stops."""
    overload_s, first = 0, route.depot.next if route.trip_overload_s else DEPOT
    while first != DEPOT:
        truckloads, last = 0.0, first
        for dimension in range(len(route.load)):
            amount, last = 0.0, first
            while True:
                amount += 0.0 if is_removed[last] else network.stops[last].load[dimension]
                if nodes[last].reloads or nodes[last].next == DEPOT:
                    break
                last = nodes[last].next
            truckloads += excess_share(route.truck, dimension, amount)
        overload_s, first = overload_s + excess_as_s(route.truck, truckloads), nodes[last].next
    return overload_s


@kernel
def estimate_removals(network: Network, nodes: Structs, route: Struct, is_removed: Bools, count: int) -> RouteChange:
    """Estimate the route without the `count` of its stops that are marked. The others stay on their trips."""
    if count == route.count:
        return RouteChange(-route.driving_s, 0, -route.shift_s)
    stop = route.depot.next
    while not is_removed[stop]:
        stop = nodes[stop].next
    kept = nodes[stop].previous
    prefix, node = _prefix_to(nodes, route, kept), node_of(nodes, route, kept)
    added_s, reloads = -node.leg_s, node.reloads
    while True:
        if count and is_removed[stop]:
            count, reloads = count - 1, reloads or nodes[stop].reloads
        else:
            reloads = reloads and kept != DEPOT and stop != DEPOT
            home_s = travel_s(network, kept, DEPOT) if reloads else 0
            leg_s = home_s + travel_s(network, DEPOT if reloads else kept, stop)
            prefix, added_s = travel(route.truck, prefix, leg_s, reloads, home_s), added_s + leg_s
            if count == 0:
                overload_s = _overload_without_s(network, nodes, route, is_removed)
                return _change(route, prefix, _suffix_from(nodes, route, stop), added_s, overload_s)
            prefix, kept, reloads = visit(prefix, network.stops[stop]), stop, nodes[stop].reloads
        added_s, stop = added_s - nodes[stop].leg_s, nodes[stop].next
