"""Evaluates insertions and removals without making them."""

from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Bools, Struct, Structs
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.routing.network import DEPOT, Network, has_table, travel_s
from reparto_solver.routing.routes import node_of, prefix_to, suffix_from
from reparto_solver.routing.segments import concatenate, extend_prefix

NO_POSITION = -1
FEASIBILITY_FIRST = 1e9  # A penalty weight for a second of violation that no saving in driving can outweigh.


class CostModel(NamedTuple):
    """How a search values a change to a route. Costs are in seconds of driving."""

    fixed: float
    """The part of the cost that does not depend on the position."""
    driving: float
    """The cost of a second of driving."""
    penalty: float
    """The penalty weight, which is the cost of a second of violation."""
    violation_before_s: int
    overload_s: int
    """The overload after the change, if it has the same penalty weight as time warp. Otherwise it is zero."""
    surcharge_s: int
    """What is added to any violation above zero."""


class RouteChange(NamedTuple):
    added_driving_s: int
    warp_s: int
    """The time warp of the whole route after the change."""


class Insertion(NamedTuple):
    cost: float
    before: int
    """The stop that the new one would follow, or NO_POSITION."""
    change: RouteChange


@inline_kernel
def time_cost_model(route: Struct, driving: float, penalty: float) -> CostModel:
    """Return a model that counts only driving and time warp."""
    return CostModel(0.0, driving, penalty, route.warp_s, 0, 0)


@kernel
def with_surcharge_s(violation_s: int, surcharge_s: int) -> int:
    return violation_s + surcharge_s if violation_s else 0


@inline_kernel
def change_cost(model: CostModel, change: RouteChange) -> float:
    violation_s = with_surcharge_s(change.warp_s + model.overload_s, model.surcharge_s)
    return (
        model.fixed + model.driving * change.added_driving_s + model.penalty * (violation_s - model.violation_before_s)
    )


@inline_kernel
def cheapest_insertion(
    network: Network, nodes: Structs, route: Struct, stop: int, model: CostModel, limit: float
) -> Insertion:
    """Find the first of the positions at which `stop` costs least. Only a cost under `limit` counts."""
    best = Insertion(limit, NO_POSITION, RouteChange(0, 0))
    before, node, in_s = DEPOT, route.depot, travel_s(network, DEPOT, stop)
    while True:
        after = node.next
        out_s = travel_s(network, stop, np.uint64(after))  # type: ignore[arg-type]
        added_s = in_s + out_s - node.leg_s
        if change_cost(model, RouteChange(added_s, 0)) < best.cost:  # Most positions fail even without time warp.
            prefix = extend_prefix(prefix_to(nodes, route, before), in_s, network.stops[stop])
            change = RouteChange(added_s, concatenate(prefix, out_s, suffix_from(nodes, route, after)))
            cost = change_cost(model, change)
            if cost < best.cost:
                best = Insertion(cost, before, change)
        if after == DEPOT:
            return best
        in_s = travel_s(network, np.uint64(after), stop) if has_table(network) else out_s  # type: ignore[arg-type]
        before, node = after, nodes[np.uint64(after)]


@inline_kernel
def evaluate_removal(network: Network, nodes: Structs, route: Struct, stop: int) -> RouteChange:
    """Evaluate the route without `stop`. It can be later than before, since a detour may be the quicker way."""
    before, after = nodes[stop].previous, nodes[stop].next
    leg_s = travel_s(network, before, after)
    warp_s = concatenate(prefix_to(nodes, route, before), leg_s, suffix_from(nodes, route, after))
    return RouteChange(leg_s - node_of(nodes, route, before).leg_s - nodes[stop].leg_s, warp_s)


@kernel
def evaluate_removals(network: Network, nodes: Structs, route: Struct, is_removed: Bools, count: int) -> RouteChange:
    """Evaluate the route without the `count` of its stops that are marked in `is_removed`."""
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
    return RouteChange(added_s + leg_s, concatenate(prefix, leg_s, suffix_from(nodes, route, stop)))
