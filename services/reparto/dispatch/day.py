"""Turns a day's orders into its routes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from reparto.dispatch.book import Day
from reparto.dispatch.customers import sponsor, usual_details, usual_truck, with_details
from reparto.dispatch.truck import fill_truck
from reparto.domain.month import Order
from reparto.domain.published import PublishedPlan
from reparto.domain.routes import Route
from reparto.domain.stops import Stop, make_stop, position, why_unservable
from reparto_schemas.fields import format_clock
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer
from reparto_schemas.routes import RouteStop, TruckRoute


def dispatch_day(
    plan: PublishedPlan,
    before: Day,
    orders: Sequence[PlacedOrder],
    remembered: Mapping[str, Customer],
    changed: Collection[str],
) -> Day:
    """The day with each of `orders` routed or unserved.

    Under the same plan as `before`, only the trucks of the `changed` customers are routed again.
    """
    unserved: dict[str, str] = {}
    wanted: dict[str, dict[str, Stop]] = defaultdict(dict)
    for stop in _stops(plan, orders, remembered):
        if reason := _why_no_truck(plan, stop):
            unserved |= {order.order_id: reason for order in stop.orders}
        else:
            wanted[usual_truck(plan, stop.customer)][stop.customer.customer_id] = stop

    replanned = before.plan_version != plan.version
    routes = {}
    for truck_id, stops in sorted(wanted.items()):
        earlier = before.routes.get(truck_id)
        routed = [stop.customer_id for stop in earlier.stops] if earlier else []
        room_made = replanned or any(customer in changed for customer in routed)
        aboard = [stops[customer] for customer in routed if customer in stops and customer not in changed]
        # A changed stop queues again, ahead of the newcomers, so that it cannot push another off the truck.
        waiting = [stops[customer] for customer in routed if customer in stops and customer in changed]
        for customer in sorted(stops.keys() - routed):
            if room_made or customer in changed:
                waiting.append(stops[customer])
            else:
                unserved |= {order.order_id: before.unserved[order.order_id] for order in stops[customer].orders}
        if room_made or waiting:
            route, left_out = fill_truck(plan.depot, truck_id, aboard, waiting)
            unserved |= {order.order_id: reason for stop, reason in left_out for order in stop.orders}
            if route:
                routes[truck_id] = _describe(plan, route)
        elif earlier:
            routes[truck_id] = earlier
    return Day(before.date, plan.version, routes, unserved)


def _stops(plan: PublishedPlan, orders: Sequence[PlacedOrder], remembered: Mapping[str, Customer]) -> Iterator[Stop]:
    by_customer: dict[str, list[PlacedOrder]] = defaultdict(list)
    for order in sorted(orders, key=lambda order: order.order_id):
        by_customer[order.customer_id].append(order)
    for customer_id, own in by_customer.items():
        customer = with_details(usual_details(plan, remembered, customer_id), own)
        loads = [Order(o.order_id, customer_id, o.date, o.weight_kg, o.volume_m3 or 0, o.service_minutes) for o in own]
        yield make_stop(plan.depot, customer, loads)


def _why_no_truck(plan: PublishedPlan, stop: Stop) -> str | None:
    customer = stop.customer
    if customer.lat is None and customer.customer_id not in plan.customers:
        return f"no coordinates: customer {customer.customer_id} is not in the plan; send an order with its lat and lon"
    if reason := why_unservable(plan.depot, stop):
        return reason
    if stop.latest_s < stop.earliest_s:
        start, end = format_clock(stop.earliest_s), format_clock(stop.latest_s)
        return f"window out of reach: it ends at {end}, before it starts at {start}"
    return None if plan.assignments else "no truck: the live plan has no territories"


def _describe(plan: PublishedPlan, route: Route) -> TruckRoute:
    stops = [
        RouteStop.model_construct(
            customer_id=timed.stop.customer.customer_id,
            name=timed.stop.customer.name,
            order_ids=[order.order_id for order in timed.stop.orders],
            lat=position(timed.stop.customer)[0],
            lon=position(timed.stop.customer)[1],
            window_start=timed.stop.earliest_s,
            window_end=timed.stop.latest_s,
            arrival=timed.arrival_s,
            start=timed.start_s,
            departure=timed.departure_s,
            weight_kg=round(timed.stop.weight_kg, 6),
            volume_m3=round(timed.stop.volume_m3, 6),
            nearest_old_customer_id=sponsor(plan, timed.stop.customer),
        )
        for timed in route.stops
    ]
    # Constructed, not validated: a clock field takes only text as input.
    return TruckRoute.model_construct(
        depot_id=plan.depot.id,
        date=route.date,
        truck_id=route.truck_id,
        plan_version=plan.version,
        stops=stops,
        leaves=route.leaves_s,
        returns=route.returns_s,
        driving_s=route.driving_s,
        weight_kg=round(route.weight_kg, 6),
        volume_m3=round(route.volume_m3, 6),
    )
