"""The stops that have not left the depot, and the trucks that can still take them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.customers import usual_details
from reparto.dispatch.rules.departed import as_loaded, frozen_part, loaded_orders
from reparto.dispatch.rules.open_truck import OpenTruck
from reparto.dispatch.rules.reasons import why_no_truck
from reparto.dispatch.rules.refusals import Refusal, has_departed, is_out_of_service
from reparto.model.details import giving_way_to
from reparto.model.fleet import TruckType
from reparto.model.messages import Template
from reparto.model.month import order_from_message
from reparto.model.published import PublishedPlan
from reparto.model.reasons import NO_TIME_LEFT
from reparto.model.stops import Stop, StopKey, make_stops, position
from reparto.model.travel.times import depot_legs_s
from reparto.model.windows import time_of_day
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.routes import RouteStop, TruckRoute
from reparto_solver.routing.timing import serve

_BROKE_DOWN = Template("no_time_left.breakdown", "{truck_id} broke down at {at}, too late to send another truck")


class Demand(NamedTuple):
    departed: dict[str, TruckRoute]
    """The routes of departed trucks, by truck id. The orders on the trips that have left are not among the `stops`."""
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


def demand_of(context: DayContext) -> Demand:
    plan, roads, day, orders, *_ = context
    departed_ids, changes = day.departed_trucks() & day.routes.keys(), day.changes
    by_id = {order.order_id: order for order in orders} if departed_ids else {}
    departed = {id_: as_loaded(day.routes[id_], day.trips_begun(id_), by_id, changes) for id_ in sorted(departed_ids)}
    loaded = loaded_orders(departed.values())
    stranded = {
        order_id: (breakdown.at_s, truck_id)
        for truck_id, breakdown in sorted(changes.breakdowns.items(), key=lambda item: (item[1].at_s, item[0]))
        if truck_id in departed
        for index in breakdown.positions_in(departed[truck_id].stops)
        for order_id in departed[truck_id].stops[index].cancelled_order_ids
    }

    demand = Demand(departed, *_trucks(context, departed), {}, {}, {}, {})
    available = {plan.trucks[truck_id] for truck_id in demand.trucks}
    for stop in _stops(context, (order for order in orders if order.order_id not in loaded), available):
        reason = why_no_truck(plan, stop)
        if roads and roads.lacking([stop.customer]):
            demand.missing_road_times[stop.customer.customer_id] = position(stop.customer)
        if stranded and not reason and (own := [stranded[o.order_id] for o in stop.orders if o.order_id in stranded]):
            stop, reason = _after_breakdown(plan, stop, *max(own))
        if reason:
            demand.impossible.update({order.order_id: reason for order in stop.orders})
        else:
            demand.stops[stop.key] = stop
            demand.parts.setdefault(stop.customer_id, []).append(stop)
    return demand


def _trucks(context: DayContext, departed: Mapping[str, TruckRoute]) -> tuple[dict[str, OpenTruck], dict[str, Refusal]]:
    day, trucks, unavailable = context.day, {}, {}
    for truck_id in context.plan.truck_ids:
        truck, route = OpenTruck.at_depot(context.plan, truck_id), departed.get(truck_id)
        if truck_id in day.changes.out_of_service:
            unavailable[truck_id] = is_out_of_service(truck_id)
        elif not (begun := day.trips_begun(truck_id)):
            trucks[truck_id] = truck
        # Nobody knows when a truck will be back from a trip that was not planned.
        elif route and begun <= len(route.trips) and (later := truck.after(frozen_part(route))):
            trucks[truck_id] = later
        else:
            unavailable[truck_id] = has_departed(truck_id)
    return trucks, unavailable


def _stops(context: DayContext, orders: Iterable[PlacedOrder], available: Collection[TruckType]) -> Iterator[Stop]:
    plan, by_customer = context.plan, defaultdict[str, list[PlacedOrder]](list)
    for order in sorted(orders, key=lambda order: order.order_id):
        by_customer[order.customer_id].append(order)
    for customer_id, own in by_customer.items():
        customer = usual_details(plan, context.remembered, customer_id)
        of_day = [order_from_message(order) for order in own]
        # What is remembered of a new customer was said of another order, and is not mixed with what these say.
        if customer_id not in plan.customers:
            customer = giving_way_to(customer, (order.details for order in of_day if order.details))
        yield from make_stops(plan.depot, customer, of_day, context.roads, available, plan.further_places(customer_id))


def _after_breakdown(plan: PublishedPlan, stop: Stop, at_s: int, truck_id: str) -> tuple[Stop, str | None]:
    """Delays the stop's windows until a truck that sets out at `at_s` can arrive, with a reason if that is too late."""
    start_s, _ = serve(stop, at_s + depot_legs_s(plan.depot, stop.roads, stop.customer)[0])
    stop = replace(stop, earliest_s=start_s)
    if start_s >= stop.gap_end_s:
        stop = replace(stop, gap_start_s=0, gap_end_s=0)
    too_late = NO_TIME_LEFT(details=_BROKE_DOWN(truck_id=truck_id, at=time_of_day(at_s)))
    return stop, too_late if why_no_truck(plan, stop) else None
