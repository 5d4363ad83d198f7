"""Says why each stop is on its truck, or on none."""

from collections.abc import Mapping

from reparto.dispatch.rules.customers import nearest_old_customer, usual_truck
from reparto.dispatch.rules.loads import Loads
from reparto.dispatch.rules.truck import Refusal
from reparto.model.published import PublishedPlan
from reparto.model.routes import TimedStop, time_route
from reparto.model.stops import Stop, position, why_unservable
from reparto.model.travel.times import is_estimated
from reparto_schemas.fields import format_clock
from reparto_schemas.routes import RouteStop, TruckRoute, Why

_BLANK_STOP = RouteStop.model_construct()  # copying it is several times quicker than constructing each stop


def why_no_truck(plan: PublishedPlan, stop: Stop) -> str | None:
    """Why the stop cannot be served, whatever else the day holds."""
    customer = stop.customer
    if customer.lat is None and customer.customer_id not in plan.customers:
        return f"no coordinates: customer {customer.customer_id} is not in the plan; send an order with its lat and lon"
    if reason := why_unservable(plan.depot, stop):
        return reason
    if stop.latest_s < stop.earliest_s:
        start, end = format_clock(stop.earliest_s), format_clock(stop.latest_s)
        return f"window out of reach: it ends at {end}, before it starts at {start}"
    return None if plan.assignments else "no truck: the live plan has no territories"


def why_left_out(refusal: Refusal, *, handover: bool) -> str:
    if handover:
        return f"no truck left: {refusal.details}; no other truck, spare or not, can take it"
    return f"{'truck full' if refusal.limit in ('weight', 'volume') else 'no time left'}: {refusal.details}"


def describe(loads: Loads, truck_id: str, refusals: Mapping[str, Refusal]) -> TruckRoute:
    """The route as a message. `refusals` has, by customer id, why each handed-over stop is not on its usual truck."""
    plan = loads.plan
    route = time_route(plan.depot, truck_id, loads.routes[truck_id])
    stops = [_describe_stop(loads, truck_id, timed, refusals) for timed in route.stops]
    # Constructed, not validated: a clock field takes only text as input.
    return TruckRoute.model_construct(
        depot_id=plan.depot.id,
        date=route.date,
        truck_id=truck_id,
        plan_version=plan.version,
        spare=truck_id not in plan.territories,
        departed=False,
        out_of_service=False,
        stops=stops,
        leaves=route.leaves_s,
        returns=route.returns_s,
        driving_s=route.driving_s,
        weight_kg=round(route.weight_kg, 6),
        volume_m3=round(route.volume_m3, 6),
        estimated=is_estimated(route.stops[0].stop.roads, [timed.stop.customer for timed in route.stops]),
        geometry=None,
    )


def _describe_stop(loads: Loads, truck_id: str, timed: TimedStop, refusals: Mapping[str, Refusal]) -> RouteStop:
    plan, stop, customer = loads.plan, timed.stop, timed.stop.customer
    usual, nearest, limit = loads.usual_truck(stop), nearest_old_customer(plan, customer), None
    why: Why
    if usual != truck_id:
        limit, details = refusals[customer.customer_id]
        why = "handed_over" if truck_id in plan.territories else "spare"
        reason = f"{'handed over' if why == 'handed_over' else 'on a spare truck, handed over'} from {usual}: {details}"
    elif customer.customer_id in loads.moved:
        usual = usual_truck(plan, customer)
        why, reason = "moved", f"moved by a dispatcher; its usual truck is {usual}"
    elif customer.customer_id in plan.pins:
        why, reason = "pinned", f"pinned to {usual}"
    elif nearest:
        why, reason = "nearest_old_customer", f"new customer: the nearest old one is {nearest}"
    else:
        why, reason = "own_territory", "own territory"
    fields = {
        "customer_id": customer.customer_id,
        "name": customer.name,
        "order_ids": [order.order_id for order in stop.orders],
        "lat": position(customer)[0],
        "lon": position(customer)[1],
        "window_start": stop.earliest_s,
        "window_end": stop.latest_s,
        "arrival": timed.arrival_s,
        "start": timed.start_s,
        "departure": timed.departure_s,
        "weight_kg": round(stop.weight_kg, 6),
        "volume_m3": round(stop.volume_m3, 6),
        "why": why,
        "reason": reason,
        "usual_truck_id": usual,
        "nearest_old_customer_id": nearest,
        "limit": limit,
        "cancelled_order_ids": [],
        "amended": False,
    }
    return _BLANK_STOP.model_copy(update=fields)
