"""The stops that can still be routed, and the trucks that can still take them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from reparto.dispatch.rules.clock import overdue_trucks, why_too_late
from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.customers import further_places, usual_details, usual_truck
from reparto.dispatch.rules.departed import as_loaded, first_trips, loaded_orders, mark_departed
from reparto.dispatch.rules.open_truck import OpenTruck
from reparto.dispatch.rules.reasons import why_no_truck
from reparto.dispatch.rules.refusals import Refusal, has_departed, has_no_time, is_out_of_service, is_overdue
from reparto.model.fleet import TruckType
from reparto.model.messages import Template
from reparto.model.month import order_from_message
from reparto.model.reasons import NO_TIME_LEFT
from reparto.model.stops import Stop, StopKey, make_stops, position
from reparto.model.windows import time_of_day
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.routes import RouteStop, TruckRoute

_BROKE_DOWN = Template("no_time_left.breakdown", "{truck_id} broke down at {at}, too late to send another truck")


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

    demand = Demand(departed, held, *_trucks(context, departed, held), {}, {}, {}, {})
    available = {context.plan.trucks[truck_id] for truck_id in demand.trucks}
    cutoff = _TimeFilter(context, changed, available, demand.impossible)
    for own in _by_customer(order for order in orders if order.order_id not in taken):
        for stop in cutoff.stops_of(own):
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


def stops_of(context: DayContext, orders: Sequence[PlacedOrder], available: Collection[TruckType] = ()) -> list[Stop]:
    """Makes the stops of one or more orders of one customer."""
    plan, customer_id = context.plan, orders[0].customer_id
    customer = usual_details(plan, context.remembered, customer_id)
    of_day = [order_from_message(order) for order in orders]
    further = further_places(plan, context.remembered, customer_id)
    return make_stops(plan.depot, customer, of_day, context.roads, available, further)


def stops_on(context: DayContext, truck_id: str, stored: Iterable[RouteStop]) -> list[tuple[int, Stop]]:
    """Makes stored stops again from those of their orders that still stand. Each comes with its trip."""
    by_id, available = {order.order_id: order for order in context.orders}, [context.plan.trucks[truck_id]]
    stops = []
    for earlier in stored:
        standing = (by_id[order_id] for order_id in sorted(earlier.order_ids) if order_id in by_id)
        if own := [order for order in standing if order.customer_id == earlier.customer_id]:
            stops += [(earlier.trip, stop) for stop in stops_of(context, own, available)]
    return stops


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


def _by_customer(orders: Iterable[PlacedOrder]) -> Iterator[list[PlacedOrder]]:
    by_customer = defaultdict[str, list[PlacedOrder]](list)
    for order in sorted(orders, key=lambda order: order.order_id):
        by_customer[order.customer_id].append(order)
    return iter(by_customer.values())


class _TimeFilter:
    """Leaves out the orders that it is too late for, and adds their reasons to `impossible`."""

    def __init__(
        self, context: DayContext, changed: Collection[str], available: Collection[TruckType], reasons: dict[str, str]
    ) -> None:
        self._context, self._changed, self._available, self._reasons = context, changed, available, reasons
        day = context.day
        self._stranded = day.changes.stranded_orders()
        self._accepted = {id_ for own in day.changes.sequences.values() for id_ in own.late_starts_s}
        routes = [
            own for own in day.routes.values() if context.ready_s and own.truck_id not in day.changes.out_of_service
        ]
        self._routed = {order_id for route in routes for stop in route.stops for order_id in stop.order_ids}

    def stops_of(self, orders: list[PlacedOrder]) -> list[Stop]:
        """An order that is too late does not take the other orders of its stop with it."""
        is_changed = orders[0].customer_id in self._changed
        if not is_changed:
            self._reasons |= {own.order_id: reason for own in orders if (reason := self._standing_reason(own.order_id))}
        while orders := [order for order in orders if order.order_id not in self._reasons]:
            stops = stops_of(self._context, orders, self._available)
            late = {id_: why for stop in stops for id_, why in self._late_orders(stop, orders, is_changed).items()}
            if not late:
                return stops
            self._reasons |= late
        return []

    def _standing_reason(self, order_id: str) -> str | None:
        """A day that is over has no clock, and must not route what it was too late for."""
        context = self._context
        if (reason := context.day.unserved.get(order_id)) is None:
            return None
        is_awaited = order_id in self._stranded and self._stranded[order_id][0] > context.ready_s
        is_final = context.now and NO_TIME_LEFT.matches(reason) and context.day.plan_version == context.plan.version
        return reason if is_awaited or is_final else None

    def _late_orders(self, stop: Stop, orders: Sequence[PlacedOrder], is_changed: bool) -> dict[str, str]:
        if not self._context.ready_s:
            return {}
        ids = {order.order_id for order in stop.orders}
        keeps_place = ids <= self._routed and (not is_changed or ids <= self._accepted)
        if keeps_place or not (reason := self._why_late(stop)):
            return {}
        own = [
            order for order in orders if order.order_id in ids and order.order_id not in self._routed & self._accepted
        ]
        alone = {order.order_id: why for order in own if (why := self._why_late(stops_of(self._context, [order])[0]))}
        return alone or dict.fromkeys(ids - self._routed or ids, reason)

    def _why_late(self, stop: Stop) -> str | None:
        plan = self._context.plan
        if why_no_truck(plan, stop) or not (reason := why_too_late(plan.depot, stop, self._context.ready_s)):
            return None
        at_s, truck_id = max(self._stranded.get(order.order_id, (0, "")) for order in stop.orders)
        if why_too_late(plan.depot, stop, at_s):
            return NO_TIME_LEFT(details=_BROKE_DOWN(truck_id=truck_id, at=time_of_day(at_s)))
        return reason
