"""Inserts stops into a route whose order must be kept. The solver's searches would change it."""

from collections.abc import Iterator, Sequence

from reparto.dispatch.rules.open_truck import OpenTruck
from reparto.model.routes import violations_of, with_reload
from reparto.model.stops import Stop


def insert_in_order(
    truck: OpenTruck, order_ids: Sequence[str], aboard: Sequence[Stop], extra: Sequence[Stop]
) -> list[Stop]:
    """A stop with one of `order_ids` takes its turn among the others. Any other goes where it costs least."""
    ranks = {order_id: rank for rank, order_id in enumerate(order_ids)}

    def rank_of(stop: Stop) -> int | None:
        return min((ranks[own.order_id] for own in stop.orders if own.order_id in ranks), default=None)

    route = list(aboard)
    for stop in sorted(extra, key=lambda stop: rank_of(stop) is None):
        first, last = 0, len(route)
        if (rank := rank_of(stop)) is not None:
            ranked = [(n, own) for n, own in enumerate(map(rank_of, route)) if own is not None]
            first = max((n + 1 for n, own in ranked if own < rank), default=0)
            last = min((n for n, own in ranked if own > rank and n >= first), default=last)
        options = (own for n in range(first, last + 1) for own in _insertions(route, n, stop, truck.type.limits.trips))
        route = min(options, key=lambda stops: _cost(truck, stops))
    return route


def _insertions(route: Sequence[Stop], index: int, stop: Stop, trips: int) -> Iterator[list[Stop]]:
    """Yields the route with the stop at `index`, for each way of reloading before and after it."""
    head, tail = route[:index], route[index:]
    for before in (False, True) if head else (False,):
        for after in (False, True) if tail else (False,):
            previous = [with_reload(own, before) for own in head[-1:]]
            stops = [*head[:-1], *previous, with_reload(stop, after), *tail]
            if not (before or after) or sum(own.reloads for own in stops[:-1]) < trips:
                yield stops


def _cost(truck: OpenTruck, stops: Sequence[Stop]) -> tuple[int, int, int, int]:
    route = truck.route(stops)
    violations, late_s = len(list(violations_of(route))), sum(timed.late_s for timed in route.stops)
    return violations, late_s, route.driving_s, route.returns_s
