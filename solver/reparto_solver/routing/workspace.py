"""The scratch space in which one route is reordered."""

from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Ints, Struct, Structs
from reparto_solver.jit.decorators import kernel
from reparto_solver.jit.rng import RngState
from reparto_solver.routing.network import DEPOT, Network, has_table, travel_s
from reparto_solver.routing.routes import get_order, make_nodes, node_of, set_order

ORDERS = TRIAL, CURRENT, BEST, REMOVED, ORIGINAL = range(5)
"""The rows of `RouteWorkspace.orders`. ORIGINAL gives each stop's number in the network that it was copied from."""


class RouteWorkspace(NamedTuple):
    """One route on a network of its own, with lists of stops for the local search."""

    network: Network
    nodes: Structs
    routes: Structs
    """It has one element."""
    orders: Ints
    rng: RngState


def make_workspace(network: Network, routes: Structs, rng: RngState) -> RouteWorkspace:
    orders = np.zeros((len(ORDERS), len(network.stops)), np.int64)
    return RouteWorkspace(network, make_nodes(network), routes, orders, rng)


def make_workspace_for_copies(network: Network, routes: Structs, most_stops: int, rng: RngState) -> RouteWorkspace:
    """Return a workspace into which any of `routes` can be copied, if it has at most `most_stops`."""
    size = most_stops + 1
    stops = np.zeros(size, network.stops.dtype).view(np.recarray)
    return make_workspace(Network(stops, np.zeros((size, size), np.int32), 0.0), routes.ravel()[:1].copy(), rng)


@kernel
def copy_in(network: Network, nodes: Structs, route: Struct, workspace: RouteWorkspace) -> None:
    """Copy a route into the workspace. Its travel times go into a small table, which makes them quick to read."""
    own, original, stop = workspace.network, workspace.orders[ORIGINAL], DEPOT
    for number in range(route.count + 1):
        own.stops[number] = network.stops[stop]
        own.stops[number].place, original[number] = number, stop
        following = node_of(nodes, route, stop).next
        workspace.orders[TRIAL, number] = -(number + 1) if nodes[following].reloads else number + 1
        for other in range(number + 1):
            out_s = travel_s(network, stop, original[other])
            back_s = travel_s(network, original[other], stop) if has_table(network) else out_s
            own.table_s[number, other], own.table_s[other, number] = out_s, back_s
        stop = following
    workspace.routes[0] = route
    set_order(own, workspace.nodes, workspace.routes[0], workspace.orders[TRIAL], route.count)


@kernel
def copy_out(network: Network, nodes: Structs, route: Struct, workspace: RouteWorkspace) -> None:
    """Give `route` the order that its copy has now."""
    order = workspace.orders[TRIAL]
    get_order(workspace.nodes, workspace.routes[0], order)
    for position in range(route.count):
        order[position] = np.sign(order[position]) * workspace.orders[ORIGINAL, abs(order[position])]
    set_order(network, nodes, route, order, route.count)
