"""Reorders the route in a workspace by ruin and recreate, followed by local search."""

import math

from reparto_solver.jit.arrays import Ints, Struct, Structs
from reparto_solver.jit.decorators import kernel
from reparto_solver.jit.rng import RngState, random_below, uniform
from reparto_solver.routing.changes import cheapest_insertion, time_cost_model
from reparto_solver.routing.local_search import or_opt, two_opt
from reparto_solver.routing.network import Network
from reparto_solver.routing.routes import get_order, insert, set_order
from reparto_solver.routing.workspace import BEST, CURRENT, REMOVED, TRIAL, RouteWorkspace

MOST_REMOVED = 10


@kernel
def insert_cheapest(network: Network, nodes: Structs, route: Struct, stop: int, penalty: float) -> None:
    """Insert `stop` where it costs least, if a second of time warp costs `penalty`."""
    found = cheapest_insertion(network, nodes, route, stop, time_cost_model(route, 1.0, penalty), math.inf)
    insert(network, nodes, route, found.before, stop)


@kernel
def shuffle(workspace: RouteWorkspace) -> None:
    route, order = workspace.routes[0], workspace.orders[TRIAL]
    get_order(workspace.nodes, route, order)
    for position in range(route.count - 1, 0, -1):
        other = random_below(workspace.rng, position + 1)
        order[position], order[other] = order[other], order[position]
    set_order(workspace.network, workspace.nodes, route, order, route.count)


@kernel
def _ruin(order: Ints, size: int, removed: Ints, rng: RngState) -> int:
    """Move one or two segments from `order` to `removed`, sometimes after reversing another. Count the stops moved."""
    reverses = random_below(rng, 4) == 0
    first = random_below(rng, size)
    last = first + random_below(rng, size - first) if reverses else first
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1
    count, segments = 0, 1 + random_below(rng, 2)
    for _ in range(segments):
        left = size - count
        length = min(left, 1 + random_below(rng, MOST_REMOVED // segments))
        first = random_below(rng, left - length + 1)
        for position in range(first, left):
            if position < first + length:
                removed[count + position - first] = order[position]
            else:
                order[position - length] = order[position]
        count += length
    return count


@kernel
def ruin_and_recreate(workspace: RouteWorkspace, rounds: int) -> None:
    """Anneal over removals and cheapest insertions. Keep the order with least time warp, and then least driving."""
    network, nodes, routes, orders, rng = workspace
    route, trial, current, best, removed = routes[0], orders[TRIAL], orders[CURRENT], orders[BEST], orders[REMOVED]
    size, warp_s, driving_s = route.count, route.warp_s, route.driving_s
    if size < 2 or rounds == 0:
        return
    best_warp_s, best_driving_s = warp_s, driving_s
    get_order(nodes, route, current)
    get_order(nodes, route, best)
    temperature_s = 0.3 * driving_s / (size + 1)
    for done in range(rounds):
        penalty = float(3 << random_below(rng, 5))
        for position in range(size):
            trial[position] = current[position]
        count = _ruin(trial, size, removed, rng)
        set_order(network, nodes, route, trial, size - count)
        for left in range(count, 0, -1):
            drawn = random_below(rng, left)
            stop, removed[drawn] = removed[drawn], removed[left - 1]
            insert_cheapest(network, nodes, route, stop, penalty)
        if route.warp_s < best_warp_s or (route.warp_s == best_warp_s and route.driving_s < best_driving_s):
            best_warp_s, best_driving_s = route.warp_s, route.driving_s
            get_order(nodes, route, best)
        threshold_s = -temperature_s * (1 - done / rounds) * math.log(1 - uniform(rng))
        if (route.warp_s - warp_s) * penalty + route.driving_s - driving_s <= threshold_s:
            warp_s, driving_s = route.warp_s, route.driving_s
            get_order(nodes, route, current)
    set_order(network, nodes, route, best, size)


@kernel
def improve(workspace: RouteWorkspace, rounds: int) -> None:
    """Ruin and recreate, then descend to a local optimum. The result is never worse than the start."""
    ruin_and_recreate(workspace, rounds)
    network, nodes, route = workspace.network, workspace.nodes, workspace.routes[0]
    while two_opt(network, nodes, route) | or_opt(network, nodes, route):
        pass
