"""The stops that can still be routed, and the trucks that can still take them."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from reparto.dispatch.rules.clock import overdue_trucks
from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.customers import usual_truck
from reparto.dispatch.rules.departed import as_loaded, first_trips, loaded_orders, mark_departed
from reparto.dispatch.rules.open_truck import OpenTruck
from reparto.dispatch.rules.order_stops import StopMaker
from reparto.dispatch.rules.reasons import why_no_truck
from reparto.dispatch.rules.refusals import Refusal, has_departed, has_no_time, is_out_of_service, is_overdue
from reparto.model.stops import Stop, StopKey, position
from reparto_schemas.routes import RouteStop, TruckRoute


class Demand(NamedTuple):
    departed: dict[str, TruckRoute]
    """The routes of departed trucks, by truck id. The orders on the trips that have left are not among the `stops`."""
    held: dict[str, TruckRoute]
    """The routes of `held_trucks`, by truck id. None of their orders is among the `stops`."""
    trucks: dict[str, OpenTruck]
    """The trucks that can take stops, by id."""
    unavailable: dict[str, Refusal]
    """Why each of the others cannot."""
    stops: dict[StopKey, Stop]
    """The stops to route."""
    impossible: dict[str, str]
    """The reasons of the orders that no truck could serve, by order id."""
    missing_road_times: dict[str, tuple[float, float]]
    parts: dict[str, list[Stop]]
    """The `stops` by customer id."""

    def successor_of(self, earlier: RouteStop) -> Stop | None:
        """Returns the stop that a stop of a stored route has become."""
        parts = self.parts.get(earlier.customer_id, ())
        if len(parts) == 1 and position(parts[0].customer) == (earlier.lat, earlier.lon):
            return parts[0]
        return next((part for part in parts if any(own.order_id in earlier.order_ids for own in part.orders)), None)


def held_trucks(context: DayContext) -> dict[str, int]:
    """The trucks whose routes the searches must leave alone, each with the earliest time at which it could leave.

    They are the overdue ones, and those that wait for a breakdown's stops.
    """
    day, ready_s = context.day, context.ready_s
    held = dict.fromkeys(overdue_trucks(day, ready_s) | context.settled, ready_s)
    if awaited := {id_: at_s for id_, (at_s, _) in day.changes.stranded_orders().items() if at_s > ready_s}:
        for truck_id in day.routes.keys() - day.changes.out_of_service:
            if own := [awaited[id_] for stop in day.open_stops(truck_id) for id_ in stop.order_ids if id_ in awaited]:
                held[truck_id] = max(own)
    return {truck_id: held[truck_id] for truck_id in sorted(held) if day.open_stops(truck_id)}


def demand_of(context: DayContext, changed: Collection[str] = ()) -> Demand:
    """`changed` has the customers whose stops have changed since the day was last dispatched."""
    day, orders = context.day, context.orders
    departed_ids, changes = day.departed_trucks() & day.routes.keys(), day.changes
    by_id = {order.order_id: order for order in orders} if departed_ids else {}
    departed = {id_: as_loaded(day.routes[id_], day.trips_begun(id_), by_id, changes) for id_ in sorted(departed_ids)}
    held = {id_: departed.get(id_) or mark_departed(day.routes[id_], 0) for id_ in held_trucks(context)}
    taken = loaded_orders(departed.values()) | {id_ for own in held.values() for s in own.stops for id_ in s.order_ids}

    trucks, unavailable = _trucks(context, departed, held)
    maker = StopMaker(context, changed, {context.plan.trucks[truck_id] for truck_id in trucks})
    demand = Demand(departed, held, trucks, unavailable, {}, maker.too_late, {}, {})
    for stop in maker.stops(order for order in orders if order.order_id not in taken):
        if context.roads and context.roads.lacking([stop.customer]):
            demand.missing_road_times[stop.customer.customer_id] = position(stop.customer)
        if reason := why_no_truck(context.plan, stop):
            demand.impossible.update({order.order_id: reason for order in stop.orders})
        else:
            demand.stops[stop.key] = stop
            demand.parts.setdefault(stop.customer_id, []).append(stop)
    return demand


def open_truck(context: DayContext, truck_id: str, gone: int, ready_s: int) -> OpenTruck | Refusal:
    """Returns the truck for the trips after its first `gone`, which leave no earlier than `ready_s`."""
    day = context.day
    truck, route = (
        OpenTruck.at_depot(context.plan, truck_id, day.changes.sequences.get(truck_id)),
        day.routes.get(truck_id),
    )
    trips = route.trips if route else []
    if gone:
        # Nobody knows when a truck will be back from a trip that was not planned.
        if not (route and gone <= len(trips) and (later := truck.after(first_trips(route, gone)))):
            return has_departed(truck_id)
        truck = later
    return truck.ready_at(ready_s, trips[gone].leaves if gone < len(trips) else None) or has_no_time(truck)


def usual_of(context: DayContext, stop: Stop, available: Collection[str]) -> tuple[str, bool]:
    """Returns the truck that the stop should be on, and whether that is because a dispatcher moved it there."""
    changes = context.day.changes
    if (target := changes.target_of(stop)) and (target := changes.holder_of(target)) in available:
        return target, True
    usual = usual_truck(context.plan, stop.customer)
    return (holder if (holder := changes.holder_of(usual)) in context.plan.trucks else usual), False


def _trucks(
    context: DayContext, departed: Mapping[str, TruckRoute], held: Mapping[str, TruckRoute]
) -> tuple[dict[str, OpenTruck], dict[str, Refusal]]:
    day, trucks, unavailable = context.day, {}, {}
    context = context._replace(day=replace(day, routes={**day.routes, **departed}))
    for truck_id in context.plan.truck_ids:
        begun = day.trips_begun(truck_id)
        if truck_id in day.changes.out_of_service:
            unavailable[truck_id] = is_out_of_service(truck_id)
        elif truck_id in held:
            unavailable[truck_id] = is_overdue(held[truck_id], begun)
        elif isinstance(truck := open_truck(context, truck_id, begun, context.ready_s), Refusal):
            unavailable[truck_id] = truck
        else:
            trucks[truck_id] = truck
    return trucks, unavailable
