"""Turns a day's orders into its routes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from reparto.dispatch.book import Day
from reparto.dispatch.customers import as_order, usual_details, usual_truck, with_details
from reparto.dispatch.departed import as_loaded
from reparto.dispatch.handover import fill_gaps, hand_over
from reparto.dispatch.loads import Loads
from reparto.dispatch.reasons import describe, why_left_out, why_no_truck
from reparto.dispatch.truck import POLISHING, QUICK, THOROUGH, Refusal, best_order, fill_truck
from reparto.domain.published import PublishedPlan
from reparto.domain.stops import Stop, make_stop
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer
from reparto_schemas.routes import TruckRoute


def dispatch_day(
    plan: PublishedPlan,
    before: Day,
    orders: Sequence[PlacedOrder],
    remembered: Mapping[str, Customer],
    changed: Collection[str],
    *,
    polish: bool = False,
    handover: bool = True,
) -> Day:
    """The day with each of `orders` routed or unserved.

    Under the same plan as `before`, a truck keeps its route unless one of the `changed` customers, a handover or a
    polish touches it. Without `handover`, a stop goes on its usual truck or on none.
    """
    gone, by_id = before.gone(), {order.order_id: order for order in orders}
    routes = {truck_id: as_loaded(route, by_id) for truck_id, route in before.routes.items() if truck_id in gone}
    loaded = {order_id for route in routes.values() for stop in route.stops for order_id in stop.order_ids}
    earlier = {truck_id: route for truck_id, route in before.routes.items() if truck_id not in gone}
    called_back = (stop.customer_id for route in earlier.values() if route.departed for stop in route.stops)

    stops: dict[str, Stop] = {}
    unserved: dict[str, str] = {}
    for stop in _stops(plan, (order for order in orders if order.order_id not in loaded), remembered):
        if reason := why_no_truck(plan, stop):
            unserved |= {order.order_id: reason for order in stop.orders}
        else:
            stops[stop.customer.customer_id] = stop
    usual = {customer_id: usual_truck(plan, stop.customer) for customer_id, stop in stops.items()}
    loads = Loads(plan, usual, {truck_id: [] for truck_id in plan.truck_ids if truck_id not in gone})

    replanned = before.plan_version != plan.version
    room_made = _load(loads, stops, earlier, {*changed, *called_back}, before.unserved, replanned, handover)
    if polish:
        for truck_id, route in loads.routes.items():
            if route:
                loads.put(truck_id, best_order(plan.depot, route, (), POLISHING[0]))
    if handover and (loads.waiting or ((room_made or polish) and any(loads.handed_over()))):
        hand_over(loads, spares_to_save=len(plan.spare_ids) if polish else int(room_made), polish=polish)

    refusals = _settle(loads, polish=polish, handover=handover)
    for stop in loads.waiting:
        reason = why_left_out(refusals[stop.customer.customer_id], handover=handover)
        unserved |= {order.order_id: reason for order in stop.orders}
    for truck_id, route in loads.routes.items():
        if route:
            routes[truck_id] = describe(loads, truck_id, refusals) if truck_id in loads.changed else earlier[truck_id]
    return replace(before, plan_version=plan.version, routes=routes, unserved=unserved, polished=polish)


def _stops(plan: PublishedPlan, orders: Iterable[PlacedOrder], remembered: Mapping[str, Customer]) -> Iterator[Stop]:
    by_customer: dict[str, list[PlacedOrder]] = defaultdict(list)
    for order in sorted(orders, key=lambda order: order.order_id):
        by_customer[order.customer_id].append(order)
    for customer_id, own in by_customer.items():
        customer = with_details(usual_details(plan, remembered, customer_id), own)
        yield make_stop(plan.depot, customer, [as_order(order) for order in own])


def _load(
    loads: Loads,
    stops: Mapping[str, Stop],
    earlier: Mapping[str, TruckRoute],
    changed: Collection[str],
    refused: Collection[str],
    replanned: bool,
    handover: bool,
) -> bool:
    """Put each stop on the truck that it was on, or else its usual one, if it fits. Says if room may have been made."""
    queues: dict[str, list[Stop]] = defaultdict(list)
    placed = set()
    for truck_id, route in earlier.items():
        for customer_id in (stop.customer_id for stop in route.stops):
            if replanned or customer_id in changed:
                loads.changed.add(truck_id)
            if (
                customer_id not in stops
                or customer_id in placed
                or (replanned and loads.usual[customer_id] != truck_id)
            ):
                continue
            # A changed stop queues again, ahead of the newcomers, so that it cannot push another off the truck.
            (queues if customer_id in changed else loads.routes)[truck_id].append(stops[customer_id])
            placed.add(customer_id)
    loads.changed &= loads.routes.keys()
    room_made = bool(loads.changed)
    for customer_id in sorted(stops.keys() - placed, key=lambda id_: (id_ not in loads.plan.assignments, id_)):
        stop, usual = stops[customer_id], loads.usual[customer_id]
        hopeless = stop.orders[0].order_id in refused and customer_id not in changed and usual not in loads.changed
        (queues[usual] if usual in loads.routes and not hopeless else loads.waiting).append(stop)
    for truck_id in sorted(loads.changed | queues.keys()):
        aboard, effort = loads.routes[truck_id], QUICK if handover else THOROUGH
        filled, left_out = fill_truck(loads.plan.depot, truck_id, aboard, queues[truck_id], effort)
        if filled != aboard:
            loads.put(truck_id, filled)
        loads.waiting += left_out
    return room_made


def _settle(loads: Loads, *, polish: bool, handover: bool) -> dict[str, Refusal]:
    """Send home every stop that its usual truck can take after all. Returns why not for the rest, by customer id.

    A handover between two trucks that have not changed stands as it is.
    """
    while True:
        if handover and loads.waiting:
            fill_gaps(loads)
        handed_over = list(loads.handed_over())
        loads.changed |= {holder for holder, stop in handed_over if loads.usual_truck(stop) in loads.changed}
        astray = [
            *((None, stop) for stop in loads.waiting),
            *(pair for pair in handed_over if pair[0] in loads.changed),
        ]
        refusals = {
            stop.customer.customer_id: refusal
            for holder, stop in astray
            if (refusal := loads.send_home(stop, holder, THOROUGH[:1] if polish else QUICK))
        }
        if len(refusals) == len(astray):
            return refusals
