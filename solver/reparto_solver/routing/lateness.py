"""Reorders a route that cannot be on time, so that its actual lateness is small.

Time warp sets the clock back at a late stop. A driver cannot do that, so one delay also makes later stops late.
"""

from collections.abc import Sequence

import numpy as np

from reparto_solver.jit.arrays import Ints, Struct, Structs
from reparto_solver.jit.decorators import entry, kernel
from reparto_solver.routing.network import DEPOT, Network
from reparto_solver.routing.routes import get_order, link, make_nodes, make_routes, node_of, set_order, unlink
from reparto_solver.routing.timing import lateness_s, overtime_s, serve
from reparto_solver.routing.trucks import TruckLimits, is_simple

LATE_STOP_S = 900  # Each late stop counts as this much further lateness.
MOST_STOPS_TIMED = 4e7  # This bounds the effort on a route with hundreds of stops.


def reduce_lateness(network: Network, truck: TruckLimits, order: Sequence[int]) -> list[int]:
    """Move one stop at a time to where the route is least late, and then shortest. `order` has every stop.

    The order of a truck that is not simple is left as it is.
    """
    if not is_simple(truck):
        return list(order)
    stops = np.array(order, np.int64)
    _relocate_stops(network, make_nodes(network), make_routes([truck]), stops, int(MOST_STOPS_TIMED / len(order) ** 2))
    return list(stops.tolist())


@kernel
def _lateness_cost_s(network: Network, nodes: Structs, route: Struct) -> int:
    node, now_s, cost_s = route.depot, route.truck.starts_s, 0
    while node.next != DEPOT:
        stop = network.stops[node.next]
        start_s, now_s = serve(stop, now_s + node.leg_s)
        late_s, node = lateness_s(stop, start_s), nodes[node.next]
        cost_s += late_s + LATE_STOP_S * (late_s > 0)
    late_s = overtime_s(route.truck, now_s + node.leg_s)
    return cost_s + late_s + LATE_STOP_S * (late_s > 0)


@entry
def _relocate_stops(network: Network, nodes: Structs, routes: Structs, order: Ints, steps: int) -> None:
    route, unmoved = routes[0], 0
    set_order(network, nodes, route, order, len(order))
    for step in range(steps):
        stop = 1 + step % len(order)
        least = _lateness_cost_s(network, nodes, route), route.driving_s
        chosen = origin = nodes[stop].previous
        unlink(network, nodes, route, stop)
        before = DEPOT
        for _ in range(len(order)):
            link(network, nodes, route, before, stop)
            cost = _lateness_cost_s(network, nodes, route), route.driving_s
            if cost < least:
                least, chosen = cost, before
            unlink(network, nodes, route, stop)
            before = node_of(nodes, route, before).next
        link(network, nodes, route, chosen, stop)
        unmoved = unmoved + 1 if chosen == origin else 0
        if unmoved == len(order):
            break
    get_order(nodes, route, order)
