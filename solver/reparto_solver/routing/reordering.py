"""Reorders the route in a workspace by ruin and recreate, followed by local search."""

import math

from reparto_solver.jit.arrays import Ints, Struct, Structs
from reparto_solver.jit.decorators import kernel
from reparto_solver.jit.rng import RngState, random_below, uniform
from reparto_solver.routing.changes import cheapest_insertion
from reparto_solver.routing.costs import time_cost_model
from reparto_solver.routing.local_search import or_opt, two_opt
from reparto_solver.routing.network import Network, travel_s
from reparto_solver.routing.routes import get_order, insert, running_cost, set_order
from reparto_solver.routing.trucks import NO_LIMIT_S, is_simple
from reparto_solver.routing.workspace import BEST, CURRENT, REMOVED, TRIAL, RouteWorkspace

MOST_REMOVED = 18
BY_WINDOW_SHARE = 0.6
FIRST_TEMPERATURE = 2.0  # In mean legs of the route.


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
def _take(order: Ints, size: int, first: int, length: int, removed: Ints, count: int, rng: RngState) -> None:
    """Move a segment out of the first `size` stops of `order`, and append it to the `count` stops in `removed`."""
    for position in range(first, size):
        if position < first + length:
            removed[count + position - first] = abs(order[position])
            if order[position] < 0 and first > 0 and random_below(rng, 4):  # Usually the reload stays.
                order[first - 1] = -abs(order[first - 1])
        else:
            order[position - length] = order[position]


@kernel
def _ruin_segments(order: Ints, size: int, removed: Ints, rng: RngState) -> int:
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
        _take(order, left, random_below(rng, left - length + 1), length, removed, count, rng)
        count += length
    return count


@kernel
def _ruin_around(network: Network, order: Ints, size: int, removed: Ints, rng: RngState) -> int:
    """Move the stops that are nearest to a random one. A town that the route visits twice then goes back in as one."""
    centre, count = abs(order[random_below(rng, size)]), 1 + random_below(rng, min(size, MOST_REMOVED))
    for done in range(count):
        nearest, least_s = 0, NO_LIMIT_S
        for position in range(size - done):
            away_s = travel_s(network, centre, abs(order[position]))
            if away_s < least_s:
                nearest, least_s = position, away_s
        _take(order, size - done, nearest, 1, removed, done, rng)
    return count


@kernel
def _recreate(workspace: RouteWorkspace, count: int, penalty: float) -> None:
    """Insert the removed stops in random order, or else those with the shortest windows first."""
    network, nodes, routes, orders, rng = workspace
    removed, by_window = orders[REMOVED], uniform(rng) < BY_WINDOW_SHARE
    for left in range(count, 0, -1):
        drawn = random_below(rng, left)
        for index in range(left if by_window else 0):
            other, chosen = network.stops[removed[index]], network.stops[removed[drawn]]
            if other.latest_s - other.earliest_s < chosen.latest_s - chosen.earliest_s:
                drawn = index
        stop, removed[drawn] = removed[drawn], removed[left - 1]
        insert_cheapest(network, nodes, routes[0], stop, penalty)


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
    temperature_s = FIRST_TEMPERATURE * route.driving_s / (size + 1)
    for done in range(rounds):
        penalty = float(1 << random_below(rng, 6))
        for position in range(size):
            trial[position] = current[position]
        if random_below(rng, 2):
            count = _ruin_segments(trial, size, removed, rng)
        else:
            count = _ruin_around(network, trial, size, removed, rng)
        set_order(network, nodes, route, trial, size - count)
        _recreate(workspace, count, penalty)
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
