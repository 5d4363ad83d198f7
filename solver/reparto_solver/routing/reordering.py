"""Reorders the route in a workspace by ruin and recreate, followed by local search."""

import math

from reparto_solver.jit.arrays import Ints, Struct, Structs
from reparto_solver.jit.decorators import kernel
from reparto_solver.jit.rng import RngState, random_below, uniform
from reparto_solver.routing.changes import cheapest_insertion
from reparto_solver.routing.costs import time_cost_model
from reparto_solver.routing.local_search import or_opt, two_opt
from reparto_solver.routing.network import Network
from reparto_solver.routing.routes import get_order, insert, running_cost, set_order
from reparto_solver.routing.trucks import is_simple
from reparto_solver.routing.workspace import BEST, CURRENT, REMOVED, TRIAL, RouteWorkspace

MOST_REMOVED = 10


@kernel
def insert_cheapest(network: Network, nodes: Structs, route: Struct, stop: int, penalty: float) -> None:
    """Insert `stop` where it costs least, if a second of time warp costs `penalty`."""
    found = cheapest_insertion(network, nodes, route, stop, time_cost_model(route, 0.0, penalty), math.inf)
    insert(network, nodes, route, found.before, stop, found.reloads)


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
                removed[count + position - first] = abs(order[position])
                if order[position] < 0 and first > 0 and random_below(rng, 4):  # Usually the reload stays.
                    order[first - 1] = -abs(order[first - 1])
            else:
                order[position - length] = order[position]
        count += length
    return count


@kernel
def ruin_and_recreate(workspace: RouteWorkspace, rounds: int) -> None:
    """Anneal over removals and cheapest insertions. Keep the order with least time warp, and then least cost."""
    network, nodes, routes, orders, rng = workspace
    route, trial, current, best, removed = routes[0], orders[TRIAL], orders[CURRENT], orders[BEST], orders[REMOVED]
    size, warp_s, cost = route.count, route.warp_s, running_cost(route)
    if size < 2 or rounds == 0:
        return
    best_warp_s, best_cost = warp_s, cost
    get_order(nodes, route, current)
    get_order(nodes, route, best)
    temperature_s = 0.3 * route.driving_s / (size + 1)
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
        if (route.warp_s, running_cost(route)) < (best_warp_s, best_cost):
            best_warp_s, best_cost = route.warp_s, running_cost(route)
            get_order(nodes, route, best)
        threshold_s = -temperature_s * (1 - done / rounds) * math.log(1 - uniform(rng))
        if (route.warp_s - warp_s) * penalty + running_cost(route) - cost <= threshold_s:
            warp_s, cost = route.warp_s, running_cost(route)
            get_order(nodes, route, current)
    set_order(network, nodes, route, best, size)


@kernel
def improve(workspace: RouteWorkspace, rounds: int) -> None:
    """Ruin and recreate, then descend to a local optimum if the truck is simple. The result is never worse."""
    ruin_and_recreate(workspace, rounds)
    network, nodes, route = workspace.network, workspace.nodes, workspace.routes[0]
    while is_simple(route.truck):
        before = route.warp_s, route.driving_s
        get_order(nodes, route, workspace.orders[BEST])
        if not two_opt(network, nodes, route) | or_opt(network, nodes, route):
            return
        if (route.warp_s, route.driving_s) >= before:  # With second windows, the moves only estimate time warp.
            set_order(network, nodes, route, workspace.orders[BEST], route.count)
            return
