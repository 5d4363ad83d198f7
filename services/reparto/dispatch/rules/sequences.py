"""Puts a truck's stops in the order that a dispatcher has chosen. No other truck's route changes."""

from collections.abc import Sequence

from reparto.dispatch.rules.clock import trips_due
from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.day import dispatch_day, with_own_routes
from reparto.dispatch.rules.demand import held_trucks, open_truck
from reparto.dispatch.rules.departed import is_made, mark_departed
from reparto.dispatch.rules.manual import FixedOrder
from reparto.dispatch.rules.refusals import Refusal, is_out_of_service, refuse
from reparto.dispatch.rules.route_limits import accepting, why_late, why_long_shift, why_overtime, why_undrivable
from reparto.dispatch.rules.state import DispatchDay
from reparto.dispatch.rules.stored_routes import retimed_from_depot, retimed_on_the_road, with_stops
from reparto.model.messages import Template
from reparto_schemas.changes import ChangeRefusal
from reparto_schemas.orders import StopSequence
from reparto_schemas.routes import TruckRoute

_NO_ROUTE = Template("refusal.no_route", "{truck_id} has no stops on {date:date}")
_NOT_ABOARD = Template("refusal.order_not_aboard", "order_ids: order {order_id} is not on the route of {truck_id}")
_OTHER_TRIP = Template(
    "refusal.other_trip", "trip {trip} of {truck_id} has left the depot, so no stop can join it or leave it"
)


def reorder(context: DayContext, change: StopSequence) -> DispatchDay | ChangeRefusal | None:
    """Returns None if the change is already in effect."""
    day, truck_id = context.day, change.truck_id
    earlier, route = day.changes.sequences.get(truck_id), day.routes.get(truck_id)
    if not change.sequenced:
        return _undo(context, truck_id, earlier) if earlier and earlier.chosen else None
    if truck_id in day.changes.out_of_service:
        return refuse(is_out_of_service(truck_id).details, "out_of_service")
    if route is None:
        return refuse(_NO_ROUTE(truck_id=truck_id, date=day.date))
    aboard = [order_id for stop in route.stops for order_id in stop.order_ids]
    if unknown := [order_id for order_id in change.order_ids if order_id not in aboard]:
        return refuse(_NOT_ABOARD(order_id=unknown[0], truck_id=truck_id))
    after = _reordered(context, route, change.order_ids)
    if isinstance(after, Refusal):
        return refuse(after.details, after.limit)
    if refusal := _why_refused(context, after, route, accept_late=change.accept_late):
        return refuse(refusal.details, refusal.limit)
    former = earlier.former_order_ids if earlier else []
    former = [*former, *(id_ for id_ in aboard if id_ in change.order_ids and id_ not in former)]
    fixed = accepting(context.plan.trucks[truck_id], after, FixedOrder(order_ids=[], former_order_ids=former))
    if after is route and fixed == earlier:
        return None
    return with_own_routes(context, {truck_id: after}, day.changes.with_order(truck_id, fixed))


def _undo(context: DayContext, truck_id: str, earlier: FixedOrder) -> DispatchDay:
    """The stops get their former order back. If that no longer works, dispatch finds one for those that it can."""
    day, route = context.day, context.day.routes.get(truck_id)
    changes = day.changes.with_order(truck_id, None)
    if route is None or truck_id in changes.out_of_service:
        return with_own_routes(context, {}, changes)
    after = _reordered(context, route, earlier.former_order_ids)
    is_open = not day.trips_begun(truck_id) and truck_id not in held_trucks(context)
    if isinstance(after, Refusal) or _why_refused(context, after, route, accept_late=not is_open):
        after = route
    fixed = accepting(context.plan.trucks[truck_id], after, None)
    if is_open and (fixed or after is route):
        return dispatch_day(context.with_changes(changes), {stop.customer_id for stop in route.stops})
    return with_own_routes(context, {truck_id: after}, changes.with_order(truck_id, fixed))


def _reordered(context: DayContext, route: TruckRoute, order_ids: Sequence[str]) -> TruckRoute | Refusal:
    """The listed stops that are not made exchange places, so each trip keeps its number of stops."""
    truck_id, stops = route.truck_id, list(route.stops)
    begun, due = context.day.trips_begun(truck_id), trips_due(context.day, truck_id, context.ready_s)
    indices = {order_id: n for n, stop in enumerate(stops) if not is_made(stop) for order_id in stop.order_ids}
    wanted = list(dict.fromkeys(indices[order_id] for order_id in order_ids if order_id in indices))
    moves = [(slot, index) for slot, index in zip(sorted(wanted), wanted, strict=True) if slot != index]
    if not moves:
        return route
    for slot, index in moves:
        trips = route.stops[slot].trip, route.stops[index].trip
        if min(trips) <= begun and trips[0] != trips[1]:
            return Refusal("departed", _OTHER_TRIP(trip=min(trips), truck_id=truck_id))
        stops[slot] = route.stops[index].model_copy(update={"trip": trips[0]})
    edited, first = with_stops(context, mark_departed(route, begun), stops), moves[0][0]
    trip, ready_s = stops[first].trip, held_trucks(context).get(truck_id, context.ready_s)
    if trip <= begun or (trip <= due and first and stops[first - 1].trip == trip):
        passed = {n for n in range(max(wanted)) if n not in wanted and stops[n].trip <= begun}
        made = passed | {n for n, stop in enumerate(stops) if is_made(stop) or not stop.order_ids}
        return retimed_on_the_road(context, edited, first, context.ready_s, made)
    gone = min(due, trip - 1)
    if isinstance(truck := open_truck(context, truck_id, gone, ready_s), Refusal):
        return truck
    return retimed_from_depot(context, edited, gone + 1, truck.type.limits, truck.rested_s)


def _why_refused(context: DayContext, route: TruckRoute, earlier: TruckRoute, *, accept_late: bool) -> Refusal | None:
    """Missed windows can be accepted. So can a late return, once the truck is on the road and has to finish."""
    truck = context.plan.trucks[route.truck_id]
    if route is earlier:
        return None
    if refusal := why_undrivable(truck, route):
        return refusal
    late = None if accept_late else why_late(route, earlier)
    if accept_late and route.trips[-1].departed:
        return None
    is_longer = (route.returns or 0) - (route.leaves or 0) > (earlier.returns or 0) - (earlier.leaves or 0)
    return (
        late
        or why_overtime(truck, route, earlier.returns or 0)
        or (why_long_shift(truck, route) if is_longer else None)
    )
