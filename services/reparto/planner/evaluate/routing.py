"""Finds the best routes for a fixed assignment, even if they are late or overloaded."""

import datetime as dt
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from reparto.model.fleet import fleet_of
from reparto.model.network import route_network
from reparto.model.routes import Route, time_route
from reparto.model.stops import Stop
from reparto_schemas.depot import Depot
from reparto_solver.routing.lateness import reduce_lateness
from reparto_solver.routing.sequence import sequence

ROUNDS = 500
NEARLY_ON_TIME_S = 1800  # a route this close probably has a sequence that is on time, so it is searched further
FURTHER_TRIES = 8


class KnownRoutes:
    """A plan's routes, as starting solutions. A route with little slack is hard to find again from scratch."""

    def __init__(self, routes: Iterable[tuple[dt.date, Sequence[str]]]) -> None:
        self._through: dict[tuple[dt.date, str], list[tuple[str, ...]]] = defaultdict(list)
        for date, customer_ids in routes:
            route = tuple(dict.fromkeys(customer_ids))
            for customer_id in route:
                self._through[date, customer_id].append(route)

    def order_for(self, stops: Sequence[Stop]) -> list[int]:
        """Takes the known route that has most of these stops, and returns their numbers, from 1, in its order."""
        places = {stop.customer.customer_id: place for place, stop in enumerate(stops, 1)}
        shared = Counter(route for id_ in places for route in self._through.get((stops[0].date, id_), ()))
        return [places[id_] for id_ in max(shared, key=shared.__getitem__, default=()) if id_ in places]


def route_all(depot: Depot, stops: Sequence[Stop], drivers: Mapping[str, str], known: KnownRoutes) -> list[Route]:
    """Returns one route for each driver and day, sorted by date and driver."""
    by_route: dict[tuple[dt.date, str], list[Stop]] = defaultdict(list)
    for stop in stops:
        by_route[stop.date, drivers[stop.customer.customer_id]].append(stop)

    def route(key: tuple[dt.date, str]) -> Route:
        return time_route(
            depot, key[1], fleet_of(depot)[0], _best_sequence(depot, by_route[key], known.order_for(by_route[key]))
        )

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(route, sorted(by_route)))


def _best_sequence(depot: Depot, stops: list[Stop], order: list[int]) -> list[Stop]:
    network, truck = route_network(depot, stops), fleet_of(depot)[0].limits
    for seed in range(1 + FURTHER_TRIES):
        order, warp_s, _ = sequence(network, truck, order, rounds=ROUNDS, seed=seed)
        if not 0 < warp_s <= NEARLY_ON_TIME_S:
            break
    if warp_s:
        order = reduce_lateness(network, truck, order)
    return [stops[place - 1] for place in order]
