"""A truck that breaks down keeps the stops that it has made. Its other stops are sent again from the depot."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.departed import as_loaded, is_made, loaded_orders, mark_departed
from reparto.dispatch.rules.manual import Breakdown
from reparto.dispatch.rules.overdue import with_routes, without_held
from reparto.dispatch.rules.refusals import refuse
from reparto.dispatch.rules.stored_routes import with_stops
from reparto.model.messages import Template
from reparto_schemas.changes import ChangeRefusal
from reparto_schemas.orders import TruckService
from reparto_schemas.routes import RouteStop

_DELIVERED_MISSING = Template(
    "refusal.delivered_missing", "{truck_id} has left the depot: say which customers it has served, as `delivered`"
)
_NOT_ON_ROUTE = Template("refusal.not_on_route", "delivered: customer {customer_id} is not on the route of {truck_id}")
_NOT_LEFT = Template(
    "refusal.trip_not_left",
    "delivered: customer {customer_id} is on trip {trip} of {truck_id}, which has not left; report its departure first",
)
_STOP_NOT_ABOARD = Template(
    "refusal.stop_not_aboard", "delivered_stops: {truck_id} has no stop {number} on the trips that have left"
)


def with_breakdowns(context: DayContext, changed: Collection[str]) -> DayContext:
    """Brings stored breakdowns up to date. If a stop of one is to be routed, no truck leaves before its time."""
    for truck_id, breakdown in context.day.changes.breakdowns.items():
        route = context.day.routes.get(truck_id)
        if not (route and context.day.trips_begun(truck_id)):
            context = _with_breakdown(context, truck_id, None)
        elif breakdown.stops is None:
            context = _strand(context, truck_id, route.stops, breakdown.positions_in(route.stops), breakdown.at_s)
    stranded = context.day.changes.stranded_orders()
    due = (
        own for own in (context.orders if stranded else ()) if own.order_id in stranded and own.customer_id in changed
    )
    return context._replace(ready_s=max([context.ready_s, *(stranded[order.order_id][0] for order in due)]))


def break_down_or_resume(context: DayContext, change: TruckService) -> DayContext | ChangeRefusal:
    """Sets the stops of a departed truck. `context` already says whether it is in service."""
    day, truck_id = context.day, change.truck_id
    begun, earlier = day.trips_begun(truck_id), day.changes.breakdowns.get(truck_id)
    if not (begun and truck_id in day.routes) or (change.in_service and not earlier):
        return context
    stops, positions, at_s = day.routes[truck_id].stops, set[int](), earlier.at_s if earlier else 0
    if earlier and earlier.stops is not None:
        made = {_identity(stop): stop for stop in stops}
        stops = [made.get(_identity(stop), stop) for stop in earlier.stops if stop.trip <= begun]
        # Orders that another truck has departed with cannot be given back.
        gone = loaded_orders(
            mark_departed(own, day.trips_begun(id_)) for id_, own in day.routes.items() if id_ != truck_id
        )
        positions = {n for n in earlier.positions_in(stops) if gone.intersection(_identity(stops[n])[2])}
    if not change.in_service:
        if isinstance(undelivered := _undelivered(stops, begun, change), ChangeRefusal):
            return undelivered
        positions |= {n for n in undelivered if not is_made(stops[n])}
        at_s = at_s if change.at is None else context.plan.depot.shift_time(change.at)
    context = _strand(context, truck_id, stops, positions, at_s)
    orders = {order.order_id: order for order in context.orders}
    return without_held(context, loaded_orders([as_loaded(context.day.routes[truck_id], begun, orders, day.changes)]))


def _strand(
    context: DayContext, truck_id: str, stops: Sequence[RouteStop], positions: Collection[int], at_s: int
) -> DayContext:
    """Leaves the truck with the `stops` that are not at those positions."""
    day, begun = context.day, context.day.trips_begun(truck_id)
    route, kept = mark_departed(day.routes[truck_id], begun), [own for n, own in enumerate(stops) if n not in positions]
    if kept != route.stops:
        context = with_routes(context, {truck_id: with_stops(context, route, kept)})
    if not (positions and truck_id in day.changes.out_of_service):
        return _with_breakdown(context, truck_id, None)
    stranded, aboard = sorted({stops[n].customer_id for n in positions}), [own for own in stops if own.trip <= begun]
    breakdown = Breakdown(at_s=at_s, stranded=stranded, positions=sorted(positions), stops=aboard)
    return _with_breakdown(context, truck_id, breakdown)


def _with_breakdown(context: DayContext, truck_id: str, breakdown: Breakdown | None) -> DayContext:
    changes = context.day.changes
    breakdowns = {id_: own for id_, own in (changes.breakdowns | {truck_id: breakdown}).items() if own}
    return context._replace(day=replace(context.day, changes=changes.model_copy(update={"breakdowns": breakdowns})))


def _identity(stop: RouteStop) -> tuple[int, str, frozenset[str]]:
    return stop.trip, stop.customer_id, frozenset(stop.order_ids + stop.cancelled_order_ids)


def _undelivered(stops: Sequence[RouteStop], begun: int, change: TruckService) -> set[int] | ChangeRefusal:
    """Returns the positions of the stops on board. Each mention of a customer counts for the next of its stops."""
    truck_id, aboard = change.truck_id, {position for position, stop in enumerate(stops) if stop.trip <= begun}
    if change.delivered_stops is not None:
        if others := [number for number in change.delivered_stops if number - 1 not in aboard]:
            return refuse(_STOP_NOT_ABOARD(number=others[0], truck_id=truck_id))
        return aboard - {number - 1 for number in change.delivered_stops}
    if (delivered := change.delivered) is None:
        has_outcomes = any(stop.outcomes for stop in stops)
        return aboard if has_outcomes else refuse(_DELIVERED_MISSING(truck_id=truck_id), "departed")
    first_trips = {stop.customer_id: stop.trip for stop in reversed(stops)}
    for customer_id in sorted(delivered):
        if customer_id not in first_trips:
            return refuse(_NOT_ON_ROUTE(customer_id=customer_id, truck_id=truck_id))
        if first_trips[customer_id] > begun:
            return refuse(_NOT_LEFT(customer_id=customer_id, trip=first_trips[customer_id], truck_id=truck_id))
    mentions, positions = Counter(delivered), set()
    for position in sorted(aboard):
        mentions[stops[position].customer_id] -= 1
        if mentions[stops[position].customer_id] < 0:
            positions.add(position)
    return positions
