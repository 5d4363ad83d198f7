"""The stops that the trucks still at the depot have to serve."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.customers import usual_details, with_details
from reparto.dispatch.rules.departed import as_loaded
from reparto.dispatch.rules.reasons import why_no_truck
from reparto.model.messages import Template
from reparto.model.month import order_from_message
from reparto.model.published import PublishedPlan
from reparto.model.reasons import NO_TIME_LEFT
from reparto.model.stops import Stop, make_stop, position
from reparto.model.travel.times import depot_legs_s
from reparto_schemas.fields import format_clock
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.routes import TruckRoute

_BROKE_DOWN = Template("no_time_left.breakdown", "{truck_id} broke down at {at}, too late to send another truck")


class Demand(NamedTuple):
    departed: dict[str, TruckRoute]
    """The routes of departed trucks, by truck id. Their orders are not among the `stops`."""
    stops: dict[str, Stop]
    """The stops to route, by customer id."""
    impossible: dict[str, str]
    """The reasons of the orders that no truck could serve, by order id."""
    missing_road_times: dict[str, tuple[float, float]]


def demand_of(context: DayContext) -> Demand:
    plan, roads, day, orders, _ = context
    departed_ids, changes = day.departed_trucks() & day.routes.keys(), day.changes
    by_id = {order.order_id: order for order in orders} if departed_ids else {}
    departed = {id_: as_loaded(day.routes[id_], by_id, changes) for id_ in sorted(departed_ids)}
    loaded = {order_id for route in departed.values() for stop in route.stops for order_id in stop.order_ids}
    breakdowns = sorted((own.at_s, truck_id, own.stranded) for truck_id, own in changes.breakdowns.items())
    stranded = {id_: (truck_id, at_s) for at_s, truck_id, ids in breakdowns if truck_id in departed_ids for id_ in ids}

    demand = Demand(departed, {}, {}, {})
    for stop in _stops(context, (order for order in orders if order.order_id not in loaded)):
        customer_id, reason = stop.customer.customer_id, why_no_truck(plan, stop)
        if roads and roads.lacking([stop.customer]):
            demand.missing_road_times[customer_id] = position(stop.customer)
        if not reason and customer_id in stranded:
            stop, reason = _after_breakdown(plan, stop, *stranded[customer_id])
        if reason:
            demand.impossible.update({order.order_id: reason for order in stop.orders})
        else:
            demand.stops[customer_id] = stop
    return demand


def _stops(context: DayContext, orders: Iterable[PlacedOrder]) -> Iterator[Stop]:
    plan, by_customer = context.plan, defaultdict[str, list[PlacedOrder]](list)
    for order in sorted(orders, key=lambda order: order.order_id):
        by_customer[order.customer_id].append(order)
    for customer_id, own in by_customer.items():
        customer = with_details(usual_details(plan, context.remembered, customer_id), own)
        yield make_stop(plan.depot, customer, [order_from_message(order) for order in own], context.roads)


def _after_breakdown(plan: PublishedPlan, stop: Stop, truck_id: str, at_s: int) -> tuple[Stop, str | None]:
    """Delays the stop's window until a truck that sets out at `at_s` can arrive, with a reason if that is too late."""
    soonest_s = at_s + depot_legs_s(plan.depot, stop.roads, stop.customer)[0]
    stop = replace(stop, earliest_s=max(stop.earliest_s, soonest_s))
    too_late = NO_TIME_LEFT(details=_BROKE_DOWN(truck_id=truck_id, at=format_clock(at_s)))
    return stop, too_late if why_no_truck(plan, stop) else None
