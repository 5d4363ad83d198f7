"""The trips that have left the depot. Their stops, times and loads are fixed, whatever happens to the orders."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from reparto.dispatch.rules.manual import ManualChanges
from reparto.dispatch.rules.state import DispatchDay
from reparto.model.loads import load_fields, load_of, total_load
from reparto_schemas.deliveries import OrderOutcome
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.routes import RouteStop, TruckRoute


def has_left(route: TruckRoute, stop: RouteStop) -> bool:
    """Whether the stop's trip is marked as departed."""
    return route.trips[stop.trip - 1].departed if route.trips else route.departed


def loaded_orders(routes: Iterable[TruckRoute]) -> set[str]:
    """Returns the ids of the orders on the trips that are marked as departed."""
    return {id_ for route in routes for stop in route.stops if has_left(route, stop) for id_ in stop.order_ids}


def mark_departed(route: TruckRoute, begun: int) -> TruckRoute:
    """Marks the first `begun` trips as departed, and no others."""
    if route.departed == (begun > 0) and all(own.departed == (n < begun) for n, own in enumerate(route.trips)):
        return route
    trips = [own.model_copy(update={"departed": n < begun}) for n, own in enumerate(route.trips)]
    return route.model_copy(update={"departed": begun > 0, "trips": trips})


def is_made(stop: RouteStop) -> bool:
    """Whether one of its orders has been delivered, or has failed."""
    return any(own.status != "pending" for own in stop.outcomes)


def as_loaded(route: TruckRoute, begun: int, orders: Mapping[str, PlacedOrder], changes: ManualChanges) -> TruckRoute:
    """Marks the stops of the first `begun` trips that no longer match `orders`."""
    out = route.truck_id in changes.out_of_service
    stops = [_marked(stop, orders) if stop.trip <= begun else stop for stop in route.stops]
    if route.out_of_service != out or stops != route.stops:
        route = route.model_copy(update={"out_of_service": out, "stops": stops})
    return mark_departed(route, begun)


def first_trips(route: TruckRoute, count: int) -> TruckRoute:
    """Returns the route with only that many trips, which is at least one."""
    trips = route.trips[:count]
    if len(trips) == len(route.trips):
        return route
    stops = [stop for stop in route.stops if stop.trip <= len(trips)]
    fields = {
        "stops": stops,
        "trips": trips,
        "returns": trips[-1].returns,
        "driving_s": sum(trip.driving_s for trip in trips),
        **load_fields(total_load(map(load_of, stops)), 6),
        "geometry": route.geometry and route.geometry[: len(stops) + len({stop.trip for stop in stops})],
    }
    if route.break_start is not None and route.break_start >= trips[-1].returns:
        fields |= {"break_start": None, "break_end": None}
    return route.model_copy(update=fields)


def joined(frozen: TruckRoute, later: TruckRoute) -> TruckRoute:
    """Returns one route of the trips that have left and the `later` ones, which has the day's break."""
    renumbered = [stop.model_copy(update={"trip": len(frozen.trips) + stop.trip}) for stop in later.stops]
    fields = {
        "departed": frozen.departed,
        "stops": [*frozen.stops, *renumbered],
        "trips": [*frozen.trips, *later.trips],
        "leaves": frozen.leaves,
        "driving_s": frozen.driving_s + later.driving_s,
        **load_fields(total_load([load_of(frozen), load_of(later)]), 6),
        "estimated": frozen.estimated or later.estimated,
    }
    return later.model_copy(update=fields)


def keeping_outcomes(before: DispatchDay, after: DispatchDay) -> DispatchDay:
    """Gives each order the outcome that it had, on whichever route it now is."""
    stored = (own for route in before.routes.values() for stop in route.stops for own in _standing(stop))
    if not (known := before.changes.unrouted_outcomes | {own.order_id: own for own in stored}):
        return after

    def restored(stop: RouteStop) -> RouteStop:
        outcomes = {own.order_id: own for own in stop.outcomes if own.order_id in stop.cancelled_order_ids}
        outcomes |= {order_id: known[order_id] for order_id in stop.order_ids if order_id in known}
        return stop.model_copy(update={"outcomes": [outcomes[order_id] for order_id in sorted(outcomes)]})

    routes = {
        own.truck_id: own.model_copy(update={"stops": list(map(restored, own.stops))})
        for own in after.routes_changed_since(before)
    }
    unrouted = {order_id: own for order_id, own in known.items() if order_id in after.unserved}
    changes = after.changes.model_copy(update={"unrouted_outcomes": unrouted})
    return replace(after, routes=after.routes | routes, changes=changes)


def _standing(stop: RouteStop) -> list[OrderOutcome]:
    return [own for own in stop.outcomes if own.order_id in stop.order_ids]


def _marked(stop: RouteStop, orders: Mapping[str, PlacedOrder]) -> RouteStop:
    """An order that has been delivered or has failed stays in its stop, whatever happens to it later."""
    made = {own.order_id for own in stop.outcomes if own.status != "pending"}
    loaded = sorted(stop.order_ids + stop.cancelled_order_ids)
    wanted = {id_: orders[id_] for id_ in loaded if id_ in orders and orders[id_].customer_id == stop.customer_id}
    order_ids = [order_id for order_id in loaded if order_id in wanted or order_id in made]
    pairs = zip(total_load(map(load_of, wanted.values())), load_of(stop), strict=True)
    marks = {
        "order_ids": order_ids,
        "cancelled_order_ids": [order_id for order_id in loaded if order_id not in order_ids],
        "amended": stop.amended if made else not all(math.isclose(now, then, abs_tol=1e-6) for now, then in pairs),
    }
    return stop if all(getattr(stop, name) == mark for name, mark in marks.items()) else stop.model_copy(update=marks)
