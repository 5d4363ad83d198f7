"""Applies a dispatcher's change to a day, or refuses it."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from contextlib import suppress
from dataclasses import replace

from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.day import dispatch_day
from reparto.dispatch.rules.demand import Demand, demand_of
from reparto.dispatch.rules.departed import loaded_orders, mark_departed
from reparto.dispatch.rules.manual import Breakdown, ManualChanges
from reparto.dispatch.rules.refusals import Refusal
from reparto.dispatch.rules.state import DispatchDay
from reparto.dispatch.rules.truck import THOROUGH, extend_route
from reparto.model.messages import Template, coded
from reparto.model.published import PublishedPlan
from reparto.model.routes import in_trips
from reparto.model.stops import Stop
from reparto_schemas.changes import ChangeRefusal
from reparto_schemas.orders import DayChange, StopMove, TruckService
from reparto_schemas.routes import Limit, TruckRoute

_UNKNOWN_TRUCK = Template("refusal.unknown_truck", "the plan for {date:date} has no truck {truck_id}")
_DEPARTED_WITH_STOP = Template("refusal.departed_with_stop", "{truck_id} has left the depot with this stop")
_NO_ORDER = Template("refusal.no_order", "customer {customer_id} has no order for {date:date}")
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
_NOT_ITS_ORDER = Template(
    "refusal.not_its_order", "order_ids: customer {customer_id} has no order {order_id} for {date:date}"
)

RequestedChanges = tuple[ManualChanges, Set[str]]
"""The day's changes including the new one, and the customers whose stops it affects."""


def refuse(reason: str, limit: Limit | None = None) -> ChangeRefusal:
    return ChangeRefusal(limit=limit, reason=reason, coded_reason=coded(reason))


def with_defaults(plan: PublishedPlan, change: DayChange, now: dt.datetime | None) -> DayChange:
    """Fills in the depot, and the time of day for a truck that breaks down on the current date."""
    known: dict[str, object] = {"depot_id": plan.depot.id}
    if isinstance(change, TruckService) and not change.in_service and change.at is None and now:
        with suppress(OverflowError):
            local = now.astimezone(plan.timezone)
            if plan.date_at(now) == change.date:
                known["at"] = 3600 * local.hour + 60 * local.minute
    return change.model_copy(update=known)


def try_change(context: DayContext, change: DayChange) -> DispatchDay | ChangeRefusal | None:
    """Returns the day after the change, or the refusal. It returns None if the change is already in effect."""
    day = context.day
    if change.truck_id and change.truck_id not in context.plan.truck_ids:
        return refuse(_UNKNOWN_TRUCK(date=day.date, truck_id=change.truck_id))
    assert isinstance(change, StopMove | TruckService)
    requested = _move(context, change) if isinstance(change, StopMove) else _set_service(context, change)
    if isinstance(requested, ChangeRefusal):
        return requested
    changes, changed = requested
    if changes == day.changes and not changed:
        return None
    return dispatch_day(context._replace(day=replace(day, changes=changes)), changed)


def _move(context: DayContext, change: StopMove) -> RequestedChanges | ChangeRefusal:
    day, customer_id, demand = context.day, change.customer_id, demand_of(context)
    parts = demand.parts.get(customer_id, [])
    chosen = [stop for stop in parts if _is_meant(change, (order.order_id for order in stop.orders))]
    order_ids = [order.order_id for stop in chosen for order in stop.orders]
    is_whole = not change.order_ids or (len(chosen) == len(parts) > 0 and change.moved)
    truck_id = change.truck_id if change.moved else None
    changes = _with_move(day.changes, customer_id, None if is_whole else order_ids or change.order_ids, truck_id, parts)
    if truck_id is None:
        return changes, set() if changes == day.changes else {customer_id}
    aboard = (
        [stop for stop in day.routes[truck_id].stops if stop.customer_id == customer_id]
        if truck_id in day.routes
        else []
    )
    if changes == day.changes and aboard and {id_ for stop in aboard for id_ in stop.order_ids} >= set(order_ids):
        return changes, set()
    if not chosen:
        return _why_no_stop(context, demand, change)
    if refusal := demand.unavailable.get(truck_id):
        return refuse(refusal.details, refusal.limit)
    others = {
        stop.key: (earlier.trip, stop)
        for earlier in day.open_stops(truck_id)
        if (stop := demand.successor_of(earlier)) and stop not in chosen
    }
    longer = extend_route(demand.trucks[truck_id], in_trips([*others.values()]), chosen, THOROUGH)
    return refuse(longer.details, longer.limit) if isinstance(longer, Refusal) else (changes, {customer_id})


def _is_meant(change: StopMove, order_ids: Iterable[str]) -> bool:
    return any(not change.order_ids or order_id in change.order_ids for order_id in order_ids)


def _with_move(
    before: ManualChanges,
    customer_id: str,
    order_ids: Sequence[str] | None,
    truck_id: str | None,
    parts: Sequence[Stop],
) -> ManualChanges:
    """Records a move of those orders, or of all the customer's if they are None. With no truck it undoes one."""
    moves = {id_: own for id_, own in before.moves.items() if id_ != customer_id}
    part_moves = {id_: own for id_, own in before.part_moves.items() if id_ != customer_id}
    if order_ids is not None:
        targets = {order.order_id: before.target_of(stop) for stop in parts for order in stop.orders}
        targets = {**before.part_moves.get(customer_id, {}), **targets, **dict.fromkeys(order_ids, truck_id)}
        if by_order := {order_id: target for order_id, target in targets.items() if target}:
            part_moves[customer_id] = by_order
    elif truck_id:
        moves[customer_id] = truck_id
    return before.model_copy(update={"moves": moves, "part_moves": part_moves})


def _why_no_stop(context: DayContext, demand: Demand, change: StopMove) -> ChangeRefusal:
    customer_id = change.customer_id
    own = [o.order_id for o in context.orders if o.customer_id == customer_id and _is_meant(change, [o.order_id])]
    if reason := next(filter(None, map(demand.impossible.get, own)), None):
        return refuse(reason)
    for route in demand.departed.values():
        if loaded_orders([route]).intersection(own):
            return refuse(_DEPARTED_WITH_STOP(truck_id=route.truck_id), "departed")
    if change.order_ids:
        return refuse(_NOT_ITS_ORDER(customer_id=customer_id, order_id=change.order_ids[0], date=change.date))
    return refuse(_NO_ORDER(customer_id=customer_id, date=change.date))


def _set_service(context: DayContext, change: TruckService) -> RequestedChanges | ChangeRefusal:
    """A departed truck keeps the stops that it has served. The others are sent again from the depot."""
    day, truck_id, before = context.day, change.truck_id, context.day.changes
    out = set(before.out_of_service) - {truck_id} if change.in_service else {*before.out_of_service, truck_id}
    breakdowns = dict(before.breakdowns)
    earlier = breakdowns.pop(truck_id, Breakdown(at_s=0, stranded=[]))
    stranded = set[str]()
    if day.trips_begun(truck_id) and (route := day.routes.get(truck_id)):
        # Orders that another truck has departed with cannot be given back.
        gone = loaded_orders(
            mark_departed(own, day.trips_begun(id_)) for id_, own in day.routes.items() if id_ != truck_id
        )
        positions = {
            n for n in earlier.positions_in(route.stops) if gone.intersection(route.stops[n].cancelled_order_ids)
        }
        if not change.in_service:
            undelivered = _undelivered(route, day.trips_begun(truck_id), change)
            if isinstance(undelivered, ChangeRefusal):
                return undelivered
            positions |= undelivered
        if stranded := {route.stops[position].customer_id for position in positions}:
            at_s = earlier.at_s if change.at is None or change.in_service else context.plan.depot.shift_time(change.at)
            breakdowns[truck_id] = Breakdown(at_s=at_s, stranded=sorted(stranded), positions=sorted(positions))
    changes = before.model_copy(update={"out_of_service": sorted(out), "breakdowns": breakdowns})
    return changes, set() if changes == before else {*day.customers_of(truck_id), *stranded, *earlier.stranded}


def _undelivered(route: TruckRoute, begun: int, change: TruckService) -> set[int] | ChangeRefusal:
    """Returns the positions of the stops on board. Each mention of a customer counts for the next of its stops."""
    if change.delivered_stops is not None:
        aboard = {position for position, stop in enumerate(route.stops) if stop.trip <= begun}
        if others := [number for number in change.delivered_stops if number - 1 not in aboard]:
            return refuse(_STOP_NOT_ABOARD(number=others[0], truck_id=route.truck_id))
        return aboard - {number - 1 for number in change.delivered_stops}
    if (delivered := change.delivered) is None:
        return refuse(_DELIVERED_MISSING(truck_id=route.truck_id), "departed")
    first_trips = {stop.customer_id: stop.trip for stop in reversed(route.stops)}
    for customer_id in sorted(delivered):
        if customer_id not in first_trips:
            return refuse(_NOT_ON_ROUTE(customer_id=customer_id, truck_id=route.truck_id))
        if first_trips[customer_id] > begun:
            return refuse(_NOT_LEFT(customer_id=customer_id, trip=first_trips[customer_id], truck_id=route.truck_id))
    mentions, positions = Counter(delivered), set()
    for position, stop in enumerate(route.stops):
        mentions[stop.customer_id] -= 1
        if stop.trip <= begun and mentions[stop.customer_id] < 0:
            positions.add(position)
    return positions
