"""Says why each stop is on its truck, or on none."""

from collections.abc import Mapping

from reparto.dispatch.rules.customers import nearest_old_customer, pin_of, usual_truck
from reparto.dispatch.rules.departed import joined
from reparto.dispatch.rules.open_routes import OpenRoutes
from reparto.dispatch.rules.priority import why_displaced
from reparto.dispatch.rules.refusals import Refusal
from reparto.model.loads import LOAD_LIMITS, load_fields
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto.model.reasons import (
    NO_ACCESS,
    NO_COORDINATES,
    NO_TIME_LEFT,
    NO_TRUCK,
    NO_TRUCK_LEFT,
    TRUCK_FULL,
)
from reparto.model.routes import TimedStop, trips_of
from reparto.model.stops import Stop, StopKey, position, why_unservable
from reparto.model.travel.times import is_estimated
from reparto_schemas.routes import RouteStop, RouteTrip, TruckRoute

_UNKNOWN_CUSTOMER = Template(
    "no_coordinates.unknown_customer", "customer {customer_id} is not in the plan; send an order with its lat and lon"
)
_NO_TERRITORIES = Template("no_truck.no_territories", "the live plan has no territories")
_REFUSED_BY_ALL = Template("no_truck_left.refused", "{refusal}; no other truck, spare or not, can take it")

# A stop's reason has the same code as its `why`.
_HANDED_OVER = Template("handed_over", "handed over from {usual_truck_id}: {details}")
_ON_SPARE = Template("spare", "on a spare truck, handed over from {usual_truck_id}: {details}")
_MOVED = Template("moved", "moved by a dispatcher; its usual truck is {usual_truck_id}")
_PINNED = Template("pinned", "pinned to {truck_id}")
_NEW_CUSTOMER = Template("nearest_old_customer", "new customer: the nearest old one is {customer_id}")
_OWN_TERRITORY = Template("own_territory", "own territory")()  # made once, since nearly every stop has it

_BLANK_STOP = RouteStop.model_construct()  # copying it is several times quicker than constructing each stop


def why_no_truck(plan: PublishedPlan, stop: Stop) -> str | None:
    """Why the stop cannot be served, whatever else the day holds."""
    customer = stop.customer
    if customer.lat is None and customer.customer_id not in plan.customers:
        return NO_COORDINATES(details=_UNKNOWN_CUSTOMER(customer_id=customer.customer_id))
    if reason := why_unservable(plan.depot, stop):
        return reason
    return None if plan.assignments else NO_TRUCK(details=_NO_TERRITORIES())


def why_left_out(fleet: OpenRoutes, stop: Stop, refusal: Refusal, *, handover: bool) -> str:
    """The reason of a waiting stop, given why its usual truck refuses it."""
    displaced = why_displaced(fleet, stop, handover=handover)
    if handover:
        return NO_TRUCK_LEFT(details=displaced or _REFUSED_BY_ALL(refusal=refusal.details))
    cause = TRUCK_FULL if refusal.limit in LOAD_LIMITS else NO_ACCESS if refusal.limit == "access" else NO_TIME_LEFT
    return cause(details=displaced or refusal.details)


def describe(fleet: OpenRoutes, truck_id: str, refusals: Mapping[StopKey, Refusal]) -> TruckRoute:
    """The truck's whole day as a message. `refusals` says why each handed-over stop is not on its usual truck."""
    plan, truck = fleet.plan, fleet.trucks[truck_id]
    route = truck.route(fleet.routes[truck_id])
    break_start_s = truck.break_start_s(route)
    # Constructed, not validated: a clock field takes only text as input.
    message = TruckRoute.model_construct(
        depot_id=plan.depot.id,
        date=route.date,
        truck_id=truck_id,
        plan_version=plan.version,
        spare=truck_id not in plan.territories,
        departed=False,
        out_of_service=False,
        stops=[_describe_stop(fleet, truck_id, timed, refusals) for timed in route.stops],
        leaves=route.leaves_s,
        returns=route.returns_s,
        driving_s=route.driving_s,
        **load_fields(route.load, 6),
        truck_type=truck.type.name,
        trips=[
            RouteTrip.model_construct(
                leaves=own.leaves_s, returns=own.returns_s, departed=False, driving_s=own.driving_s
            )
            for own in route.trips
        ],
        break_start=break_start_s,
        break_end=None if break_start_s is None else break_start_s + truck.whole_day.break_s,
        estimated=any(
            is_estimated(trip[0].roads, [stop.customer for stop in trip]) for trip in trips_of(fleet.routes[truck_id])
        ),
        geometry=None,
    )
    return joined(truck.frozen, message) if truck.frozen else message


def _describe_stop(
    fleet: OpenRoutes, truck_id: str, timed: TimedStop, refusals: Mapping[StopKey, Refusal]
) -> RouteStop:
    plan, stop, customer = fleet.plan, timed.stop, timed.stop.customer
    usual, nearest, limit = fleet.usual_truck(stop), nearest_old_customer(plan, customer), None
    if usual != truck_id:
        limit, details = refusals[stop.key]
        template = _HANDED_OVER if truck_id in plan.territories else _ON_SPARE
        reason = template(usual_truck_id=usual, details=details)
    elif stop.key in fleet.moved:
        usual = usual_truck(plan, customer)
        reason = _MOVED(usual_truck_id=usual)
    elif pin_of(plan, customer):
        reason = _PINNED(truck_id=usual)
    elif nearest:
        reason = _NEW_CUSTOMER(customer_id=nearest)
    else:
        reason = _OWN_TERRITORY
    fields = {
        "customer_id": stop.customer_id,
        "name": customer.name,
        "address": customer.address,
        "phone": customer.phone,
        "notes": customer.notes,
        "place_id": customer.customer_id if customer.place_of else None,
        "order_ids": [order.order_id for order in stop.orders],
        "lat": position(customer)[0],
        "lon": position(customer)[1],
        "window_start": stop.earliest_s,
        "window_end": stop.gap_start_s if stop.gap_end_s else stop.latest_s,
        "arrival": timed.arrival_s,
        "start": timed.start_s,
        "departure": timed.departure_s,
        **load_fields(stop.load, 6),
        "why": reason.code,
        "reason": reason,
        "coded_reason": reason.coded,
        "usual_truck_id": usual,
        "nearest_old_customer_id": nearest,
        "limit": limit,
        "cancelled_order_ids": [],
        "amended": False,
        "trip": timed.trip,
        "window2_start": stop.gap_end_s or None,
        "window2_end": stop.latest_s if stop.gap_end_s else None,
        "priority": stop.priority,
    }
    return _BLANK_STOP.model_copy(update=fields)
