"""Applies a dispatcher's change to a day, or refuses it."""

import datetime as dt
from collections.abc import Set
from contextlib import suppress
from dataclasses import replace

from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.day import dispatch_day
from reparto.dispatch.rules.demand import demand_of
from reparto.dispatch.rules.state import Breakdown, DispatchDay, ManualChanges
from reparto.dispatch.rules.truck import THOROUGH, Refusal, extend_route, why_unavailable
from reparto.model.messages import Template, coded
from reparto.model.published import PublishedPlan
from reparto_schemas.changes import ChangeRefusal
from reparto_schemas.orders import DayChange, StopMove, TruckService
from reparto_schemas.routes import Limit

_UNKNOWN_TRUCK = Template("refusal.unknown_truck", "the plan for {date:date} has no truck {truck_id}")
_DEPARTED_WITH_STOP = Template("refusal.departed_with_stop", "{truck_id} has left the depot with this stop")
_NO_ORDER = Template("refusal.no_order", "customer {customer_id} has no order for {date:date}")
_DELIVERED_MISSING = Template(
    "refusal.delivered_missing", "{truck_id} has left the depot: say which customers it has served, as `delivered`"
)
_NOT_ON_ROUTE = Template("refusal.not_on_route", "delivered: customer {customer_id} is not on the route of {truck_id}")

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
            if local.date() == change.date:
                known["at"] = 3600 * local.hour + 60 * local.minute
    return change.model_copy(update=known)


def try_change(context: DayContext, change: DayChange) -> DispatchDay | ChangeRefusal | None:
    """Returns the day after the change, or the refusal. It returns None if the change is already in effect."""
    day = context.day
    if change.truck_id and change.truck_id not in context.plan.truck_ids:
        return refuse(_UNKNOWN_TRUCK(date=day.date, truck_id=change.truck_id))
    requested = _move(context, change) if isinstance(change, StopMove) else _set_service(context, change)
    if isinstance(requested, ChangeRefusal):
        return requested
    changes, changed = requested
    if changes == day.changes and not changed:
        return None
    return dispatch_day(context._replace(day=replace(day, changes=changes)), changed)


def _move(context: DayContext, change: StopMove) -> RequestedChanges | ChangeRefusal:
    day, customer_id = context.day, change.customer_id
    truck_id = change.truck_id if change.moved else None
    others = {id_: own for id_, own in day.changes.moves.items() if id_ != customer_id}
    if truck_id is None:
        return day.changes.model_copy(update={"moves": others}), day.changes.moves.keys() - others.keys()
    aboard = [stop.customer_id for stop in day.routes[truck_id].stops] if truck_id in day.routes else []
    if day.changes.moves.get(customer_id) == truck_id and customer_id in aboard:
        return day.changes, set()
    demand = demand_of(context)
    if customer_id not in demand.stops:
        own = [order.order_id for order in context.orders if order.customer_id == customer_id]
        if reason := next(filter(None, map(demand.impossible.get, own)), None):
            return refuse(reason)
        for route in demand.departed.values():
            if any(stop.customer_id == customer_id and stop.order_ids for stop in route.stops):
                return refuse(_DEPARTED_WITH_STOP(truck_id=route.truck_id), "departed")
        return refuse(_NO_ORDER(customer_id=customer_id, date=day.date))
    rest = [demand.stops[id_] for id_ in aboard if id_ != customer_id and id_ in demand.stops]
    stop, depot = demand.stops[customer_id], context.plan.depot
    longer = why_unavailable(day).get(truck_id) or extend_route(depot, truck_id, rest, [stop], THOROUGH)
    if isinstance(longer, Refusal):
        return refuse(longer.details, longer.limit)
    return day.changes.model_copy(update={"moves": others | {customer_id: truck_id}}), {customer_id}


def _set_service(context: DayContext, change: TruckService) -> RequestedChanges | ChangeRefusal:
    """A departed truck keeps the stops that it has served. The others are sent again from the depot."""
    day, truck_id, before = context.day, change.truck_id, context.day.changes
    out = set(before.out_of_service) - {truck_id} if change.in_service else {*before.out_of_service, truck_id}
    breakdowns = dict(before.breakdowns)
    earlier = breakdowns.pop(truck_id, Breakdown(at_s=0, stranded=[]))
    stranded = set[str]()
    if truck_id in day.departed_trucks() and truck_id in day.routes:
        other_routes = [day.routes[id_] for id_ in day.departed_trucks() & day.routes.keys() - {truck_id}]
        # Orders that another truck has departed with cannot be given back.
        stranded = {s.customer_id for route in other_routes for s in route.stops if s.order_ids} & set(earlier.stranded)
        if not change.in_service:
            aboard = {stop.customer_id for stop in day.routes[truck_id].stops}
            if change.delivered is None:
                return refuse(_DELIVERED_MISSING(truck_id=truck_id), "departed")
            if unknown := set(change.delivered) - aboard:
                return refuse(_NOT_ON_ROUTE(customer_id=min(unknown), truck_id=truck_id))
            stranded |= aboard - set(change.delivered)
    if stranded:
        at_s = earlier.at_s if change.at is None or change.in_service else change.at
        breakdowns[truck_id] = Breakdown(at_s=at_s, stranded=sorted(stranded))
    changes = before.model_copy(update={"out_of_service": sorted(out), "breakdowns": breakdowns})
    return changes, set() if changes == before else {*day.customers_of(truck_id), *stranded, *earlier.stranded}
