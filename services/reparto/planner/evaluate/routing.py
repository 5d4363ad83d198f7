"""Finds the best routes for a fixed assignment, even if they are late or overloaded."""

import datetime as dt
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from reparto.model.fleet import TruckType
from reparto.model.network import route_network, stops_in_order
from reparto.model.routes import Route, time_route
from reparto.model.stops import Stop
from reparto.plans.folder.routes import StopOrders
from reparto_schemas.depot import Depot
from reparto_solver.routing.lateness import reduce_lateness
from reparto_solver.routing.network import Network
from reparto_solver.routing.sequence import sequence
from reparto_solver.routing.trucks import TruckLimits

ROUNDS, QUICK_ROUNDS = 500, 10
NEARLY_ON_TIME_S = 1800  # a route this close probably has a sequence that is on time, so it is searched further
FURTHER_TRIES = 8

_KnownRoute = tuple[tuple[str, int], ...]
"""The customer id and the trip of each stop."""


class KnownRoutes:
    """A plan's routes, as starting solutions. A route with little slack is hard to find again from scratch."""

    def __init__(self, plans: Iterable[StopOrders]) -> None:
        self._through: dict[tuple[dt.date, str], list[_KnownRoute]] = defaultdict(list)
        for plan in plans:
            reloads = Counter(plan.reloads)
            for date, customer_ids in plan.routes:
                stops, trip = [], 0
                for index, customer_id in enumerate(customer_ids, 1):
                    stops.append((customer_id, trip))
                    if reloads[date, customer_id] and index < len(customer_ids):
                        reloads[date, customer_id] -= 1
                        trip += 1
                route = tuple(stops)
                for customer_id in dict.fromkeys(customer_ids):
                    self._through[date, customer_id].append(route)

    def order_for(self, stops: Sequence[Stop], trips: int) -> list[int]:
        """Takes the known route that has most of these stops, and returns the solver's order in at most `trips`."""
        numbers: dict[str, list[int]] = defaultdict(list)
        for number, stop in enumerate(stops, 1):
            numbers[stop.customer.customer_id].append(number)
        shared = Counter(route for id_ in numbers for route in self._through.get((stops[0].date, id_), ()))
        best = max(shared, key=shared.__getitem__, default=())
        found = [(numbers[id_].pop(0), min(trip, trips - 1)) for id_, trip in best if numbers[id_]]
        following = [trip for _, trip in found[1:] + found[-1:]]
        return [-number if trip < then else number for (number, trip), then in zip(found, following, strict=True)]


def route_all(
    depot: Depot,
    stops: Sequence[Stop],
    drivers: Mapping[str, str],
    types: Mapping[str, TruckType],
    known: KnownRoutes,
    *,
    is_quick: bool = False,
) -> list[Route]:
    """Returns one route for each driver and day, sorted by date and driver. `types` is by driver."""
    by_route: dict[tuple[dt.date, str], list[Stop]] = defaultdict(list)
    for stop in stops:
        by_route[stop.date, drivers[stop.customer.customer_id]].append(stop)

    def route(key: tuple[dt.date, str]) -> Route:
        own, truck = by_route[key], types[key[1]]
        network, order = route_network(depot, own), known.order_for(own, truck.limits.trips)
        if is_quick:
            order = sequence(network, truck.limits, order, rounds=QUICK_ROUNDS).order
        else:
            order = _best_order(network, truck.limits, order)
        return time_route(depot, key[1], truck, stops_in_order(own, order))

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(route, sorted(by_route)))


def _best_order(network: Network, truck: TruckLimits, order: list[int]) -> list[int]:
    for seed in range(1 + FURTHER_TRIES):
        order, warp_s, _ = sequence(network, truck, order, rounds=ROUNDS, seed=seed)
        if not 0 < warp_s <= NEARLY_ON_TIME_S:
            break
    return reduce_lateness(network, truck, order) if warp_s else order
