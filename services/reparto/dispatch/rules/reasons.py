"""Says why each stop is on its truck, or on none."""

from collections.abc import Callable, Sequence
from typing import Any

from reparto.dispatch.rules.customers import nearest_old_customer, pin_of, usual_truck
from reparto.dispatch.rules.departed import joined
from reparto.dispatch.rules.open_routes import OpenRoutes
from reparto.dispatch.rules.open_truck import OpenTruck
from reparto.dispatch.rules.priority import why_displaced
from reparto.dispatch.rules.refusals import Refusal, is_out_of_service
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
from reparto.model.stops import Stop, position
from reparto.model.travel.times import is_estimated
from reparto.model.unservable import why_unservable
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

WHY_FIELDS = ("why", "reason", "coded_reason", "usual_truck_id", "nearest_old_customer_id", "limit")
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


def describe(
    plan: PublishedPlan, truck: OpenTruck, stops: Sequence[Stop], explain: Callable[[Stop], dict[str, Any]]
) -> TruckRoute:
    """The truck's whole day as a message. `explain` gives the `WHY_FIELDS` of a stop."""
    truck_id, route = truck.truck_id, truck.route(stops)
    break_start_s = truck.rested_s if route.break_start_s is None else route.break_start_s
    # Constructed, not validated: a clock field takes only text as input.
    message = TruckRoute.model_construct(
        depot_id=plan.depot.id,
        date=route.date,
        truck_id=truck_id,
        plan_version=plan.version,
        spare=truck_id not in plan.territories,
        departed=False,
        out_of_service=False,
        stops=[_describe_stop(stop, timed, explain(stop)) for stop, timed in zip(stops, route.stops, strict=True)],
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
        estimated=any(is_estimated(trip[0].roads, [stop.customer for stop in trip]) for trip in trips_of(stops)),
        geometry=None,
    )
    return joined(truck.frozen, message) if truck.frozen else message


def why_fields(
    plan: PublishedPlan, stop: Stop, truck_id: str, usual: str, is_moved: bool, refusal: Refusal | None
) -> dict[str, Any]:
    """Says why the stop is on that truck. `refusal` is that of its `usual` one, if that is another."""
    customer, limit = stop.customer, None
    nearest, planned = nearest_old_customer(plan, customer), usual_truck(plan, customer)
    if usual == truck_id != planned and not is_moved:  # the truck has taken over the route
        usual, refusal = planned, is_out_of_service(planned)
    if usual != truck_id:
        assert refusal is not None
        limit, details = refusal
        template = _HANDED_OVER if truck_id in plan.territories else _ON_SPARE
        reason = template(usual_truck_id=usual, details=details)
    elif is_moved:
        usual, reason = planned, _MOVED(usual_truck_id=planned)
    elif pin_of(plan, customer):
        reason = _PINNED(truck_id=usual)
    elif nearest:
        reason = _NEW_CUSTOMER(customer_id=nearest)
    else:
        reason = _OWN_TERRITORY
    return dict(zip(WHY_FIELDS, (reason.code, reason, reason.coded, usual, nearest, limit), strict=True))


def stop_fields(stop: Stop) -> dict[str, Any]:
    """The fields of a `RouteStop` that follow from its orders."""
    customer = stop.customer
    return {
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
        "window2_start": stop.gap_end_s or None,
        "window2_end": stop.latest_s if stop.gap_end_s else None,
        **load_fields(stop.load, 6),
        "cancelled_order_ids": [],
        "amended": False,
        "priority": stop.priority,
    }


def _describe_stop(stop: Stop, timed: TimedStop, why: dict[str, Any]) -> RouteStop:
    times = {"arrival": timed.arrival_s, "start": timed.start_s, "departure": timed.departure_s, "trip": timed.trip}
    return _BLANK_STOP.model_copy(update=stop_fields(stop) | times | why)
