"""Makes stops from a day's orders, and leaves out the orders that it is too late for."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from reparto.dispatch.rules.clock import why_too_late
from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.customers import further_places, usual_details
from reparto.dispatch.rules.reasons import why_no_truck
from reparto.model.fleet import TruckType
from reparto.model.messages import Template
from reparto.model.month import order_from_message
from reparto.model.order_groups import make_stops
from reparto.model.reasons import NO_TIME_LEFT
from reparto.model.stops import Stop
from reparto.model.windows import time_of_day
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.routes import RouteStop

_BROKE_DOWN = Template("no_time_left.breakdown", "{truck_id} broke down at {at}, too late to send another truck")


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


class StopMaker:
    """Makes the stops of the orders that can still be routed, for trucks of the `available` types."""

    def __init__(self, context: DayContext, changed: Collection[str], available: Collection[TruckType]) -> None:
        self._context, self._changed, self._available = context, changed, available
        self.too_late: dict[str, str] = {}
        """The reasons of the orders that are left out, by order id."""
        day = context.day
        self._stranded = day.changes.stranded_orders()
        self._accepted = {order_id for own in day.changes.sequences.values() for order_id in own.late_starts_s}
        in_service = day.routes.keys() - day.changes.out_of_service if context.ready_s else ()
        stops = (stop for truck_id in in_service for stop in day.open_stops(truck_id))
        self._routed = {order_id: stop.order_ids[0] for stop in stops for order_id in stop.order_ids}
        """While the clock runs, the first order of the stop that each order is in."""

    def stops(self, orders: Iterable[PlacedOrder]) -> list[Stop]:
        by_customer = defaultdict[str, list[PlacedOrder]](list)
        for order in sorted(orders, key=lambda order: order.order_id):
            by_customer[order.customer_id].append(order)
        return [
            stop
            for customer_id, own in by_customer.items()
            for stop in (self._in_time(own) if customer_id in self._changed else self._as_before(own))
        ]

    def _as_before(self, orders: list[PlacedOrder]) -> list[Stop]:
        """Routed stops stay as they are while the clock runs, since it takes away trucks that they were sized for."""
        self.too_late |= {own.order_id: reason for own in orders if (reason := self._standing_reason(own.order_id))}
        groups = defaultdict[str | None, list[PlacedOrder]](list)
        for order in orders:
            groups[self._routed.get(order.order_id)].append(order)
        stops = [
            stop
            for first, own in groups.items()
            for stop in (stops_of(self._context, own, self._available) if first else self._in_time(own))
        ]
        return stops if len(groups) == 1 else [replace(stop, part=number) for number, stop in enumerate(stops)]

    def _standing_reason(self, order_id: str) -> str | None:
        """A day that is over has no clock, and must not route what it was too late for."""
        context = self._context
        if (reason := context.day.unserved.get(order_id)) is None:
            return None
        is_awaited = order_id in self._stranded and self._stranded[order_id][0] > context.ready_s
        is_final = context.now and NO_TIME_LEFT.matches(reason) and context.day.plan_version == context.plan.version
        return reason if is_awaited or is_final else None

    def _in_time(self, orders: list[PlacedOrder]) -> list[Stop]:
        """An order that is too late does not take the other orders of its stop with it."""
        while orders := [order for order in orders if order.order_id not in self.too_late]:
            stops = stops_of(self._context, orders, self._available)
            late = [self._late_orders(stop, orders) for stop in stops] if self._context.ready_s else []
            if not any(late):
                return stops
            self.too_late |= {order_id: reason for own in late for order_id, reason in own.items()}
        return []

    def _late_orders(self, stop: Stop, orders: Sequence[PlacedOrder]) -> dict[str, str]:
        ids = {order.order_id for order in stop.orders} - (self._routed.keys() & self._accepted)
        if not (ids and (reason := self._why_late(stop))):
            return {}
        singles = {order.order_id: stops_of(self._context, [order])[0] for order in orders if order.order_id in ids}
        alone = {order_id: why for order_id, single in singles.items() if (why := self._why_late(single))}
        return alone or dict.fromkeys(ids - self._routed.keys() or ids, reason)

    def _why_late(self, stop: Stop) -> str | None:
        plan = self._context.plan
        if why_no_truck(plan, stop) or not (reason := why_too_late(plan.depot, stop, self._context.ready_s)):
            return None
        at_s, truck_id = max(self._stranded.get(order.order_id, (0, "")) for order in stop.orders)
        if why_too_late(plan.depot, stop, at_s):
            return NO_TIME_LEFT(details=_BROKE_DOWN(truck_id=truck_id, at=time_of_day(at_s)))
        return reason
