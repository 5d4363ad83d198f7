"""Which types of truck could serve some stops with nothing else to do. A set of types is the sum of their bits."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from reparto.model.fleet import TruckType, fleet_of
from reparto.model.network import route_network, stops_in_order
from reparto.model.routes import is_feasible, time_route
from reparto.model.stops import Stop
from reparto.model.unservable import can_serve_alone
from reparto_schemas.depot import Depot
from reparto_solver.routing.sequence import sequence

ROUNDS = 20  # for the few stops of one address and day


def all_types(depot: Depot) -> int:
    return sum(truck.limits.type_bit for truck in fleet_of(depot))


def types_serving(depot: Depot, types: int, days: Iterable[Sequence[Stop]]) -> int:
    """Returns those of `types` that could serve every one of the days' stops."""
    for stops in days:
        candidates = [truck for truck in fleet_of(depot) if truck.limits.type_bit & types]
        types = sum(truck.limits.type_bit for truck in candidates if _can_serve(depot, truck, stops))
    return types


def divide_for_one_truck(depot: Depot, stops: Sequence[Stop]) -> tuple[list[Stop], list[Stop]]:
    """Divides one customer's stops, which are in order of date, into the most that one truck can serve, and the rest.

    There is a rest if a stop is split into more parts than a truck has trips, or if the days need different types.
    """
    fleet = fleet_of(depot)
    if len(fleet) == 1 and not any(stop.part for stop in stops):
        return list(stops), []
    best: tuple[list[Stop], list[Stop]] = [], list(stops)
    for truck in fleet:
        kept, rest = list[Stop](), list[Stop]()
        for _, parts in groupby(stops, key=lambda stop: stop.date):
            of_day: list[Stop] = []
            for stop in parts:
                (of_day if _can_serve(depot, truck, [*of_day, stop]) else rest).append(stop)
            kept += of_day
        if not rest:
            return kept, []
        best = max(best, (kept, rest), key=lambda division: len(division[0]))
    return best


def _can_serve(depot: Depot, truck: TruckType, stops: Sequence[Stop]) -> bool:
    if len(stops) == 1:
        return can_serve_alone(depot, truck, stops[0])
    order = sequence(route_network(depot, stops), truck.limits, rounds=ROUNDS * (truck.limits.trips > 1)).order
    return is_feasible(time_route(depot, "", truck, stops_in_order(stops, order)))
