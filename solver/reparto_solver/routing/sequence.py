"""Puts one truck's stops in order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Ints
from reparto_solver.jit.decorators import entry
from reparto_solver.jit.rng import make_rng
from reparto_solver.routing.costs import FEASIBILITY_FIRST
from reparto_solver.routing.network import Network, Stops, Travel, make_network
from reparto_solver.routing.reordering import improve, insert_cheapest
from reparto_solver.routing.routes import get_order, make_routes, running_cost, set_order
from reparto_solver.routing.trucks import TruckLimits
from reparto_solver.routing.workspace import RouteWorkspace, make_workspace

# One search seldom changes the order in which a route visits its towns, so a long one spends half on restarts.
LONG_SEARCH_ROUNDS, ROUNDS_PER_RESTART = 400, 50


class Sequenced(NamedTuple):
    order: list[int]
    """A stop after which the truck reloads has a minus sign."""
    warp_s: int
    """It is zero if the route keeps every rule of time, and none of several trips is too full."""
    cost: float
    """The running cost, which is the seconds of driving if the truck has no costs of its own."""


def sequence(
    network: Network, truck: TruckLimits, order: Sequence[int] = (), *, rounds: int, seed: int = 0
) -> Sequenced:
    """Search for the order of all the network's stops that has least time warp, and then least cost.

    Stops that are missing from `order` are inserted into it. `rounds` of ruin and recreate and a local search follow.
    """
    size = len(network.stops) - 1
    missing = sorted(set(range(1, size + 1)).difference(map(abs, order)))
    if len(order) + len(missing) != size:
        raise ValueError(f"order must name stops from 1 to {size}, each at most once")
    workspace = make_workspace(network, make_routes([truck]), make_rng(seed))
    stops = np.array([*order, *missing], np.int64)
    restarts = rounds // (2 * ROUNDS_PER_RESTART) if rounds >= LONG_SEARCH_ROUNDS else 0
    cost = _complete(workspace, stops, len(order), rounds - restarts * ROUNDS_PER_RESTART)
    best = Sequenced(stops.tolist(), *cost)
    for restart in range(restarts):
        np.random.default_rng([seed, restart]).shuffle(stops)
        if (cost := _complete(workspace, stops, size, ROUNDS_PER_RESTART)) < (best.warp_s, best.cost):
            best = Sequenced(stops.tolist(), *cost)
    return best


def trivial_instance(dimensions: int) -> tuple[Network, TruckLimits]:
    """Return one stop and one truck, on which a search can be run just to compile it."""
    zero = np.zeros(1, np.int64)
    network = make_network(Stops(zero, zero, zero, zero, np.zeros((1, dimensions))), Travel(np.ones((1, 3))))
    return network, TruckLimits(0, 1, (1.0,) * dimensions)


def warm_up(dimensions: int) -> None:
    """Compile `sequence` for loads with that many dimensions, or load it from the cache."""
    sequence(*trivial_instance(dimensions), rounds=0)


@entry
def _complete(workspace: RouteWorkspace, stops: Ints, placed: int, rounds: int) -> tuple[int, float]:
    """Start from the first `placed` of `stops`, insert the others, and write the improved order back to `stops`."""
    network, nodes, route = workspace.network, workspace.nodes, workspace.routes[0]
    set_order(network, nodes, route, stops, placed)
    for position in range(placed, len(stops)):
        insert_cheapest(network, nodes, route, stops[position], FEASIBILITY_FIRST)
    improve(workspace, rounds)
    get_order(nodes, route, stops)
    return int(route.warp_s), running_cost(route)
