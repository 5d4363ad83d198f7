"""Turns a day's orders into its routes."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Set
from dataclasses import replace
from functools import partial
from typing import Any

from reparto.dispatch.rules.breakdowns import with_breakdowns
from reparto.dispatch.rules.completion import complete_routes
from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.demand import Demand, demand_of, held_trucks, usual_of
from reparto.dispatch.rules.departed import first_trips, has_left, keeping_outcomes, mark_departed
from reparto.dispatch.rules.late_orders import HeldRoutes
from reparto.dispatch.rules.manual import ManualChanges
from reparto.dispatch.rules.open_routes import OpenRoutes
from reparto.dispatch.rules.overdue import amend_held, with_routes
from reparto.dispatch.rules.reasons import describe, why_fields, why_left_out
from reparto.dispatch.rules.refusals import Refusal
from reparto.dispatch.rules.state import DispatchDay
from reparto.dispatch.rules.stored_routes import keep_geometry
from reparto.dispatch.rules.truck import QUICK, REOPTIMISE_ROUNDS, THOROUGH, best_order, can_drive, fill_truck
from reparto.model.reasons import NO_TRUCK_LEFT
from reparto.model.routes import in_trips
from reparto.model.stops import Stop, StopKey
from reparto_schemas.routes import TruckRoute


def dispatch_day(
    context: DayContext, changed: Collection[str], *, polish: bool = False, handover: bool = True
) -> DispatchDay:
    """Returns the day with each of its orders routed or unserved.

    Under the same plan as before, a truck keeps its route unless one of the `changed` customers, a handover or
    re-optimisation (`polish`) affects it. Without `handover`, a stop goes on its usual truck or on none.
    """
    before, changed = context.day, {*changed, *_reopened(context.day)}
    context = with_breakdowns(context, changed)
    if held_trucks(context):
        after = _dispatch_around_held(context, changed, polish, handover)
    else:
        after = _dispatch_open(context, changed, {}, polish, handover)
    return keeping_outcomes(before, after)


def with_own_routes(context: DayContext, routes: Mapping[str, TruckRoute], changes: ManualChanges) -> DispatchDay:
    """Returns the day with routes that a dispatcher has decided. Nothing is dispatched, so no other route changes."""
    day = with_routes(context, routes).day
    marked = {truck_id: mark_departed(route, day.trips_begun(truck_id)) for truck_id, route in day.routes.items()}
    return replace(day, plan_version=context.plan.version, routes=marked, changes=changes, polished=False)


def _dispatch_around_held(context: DayContext, changed: Set[str], polish: bool, handover: bool) -> DispatchDay:
    """A held route changes only for a stop that is new or has changed, and never because time has passed."""
    before, amended = context.day, amend_held(context, changed)
    routed = {order_id for route in before.routes.values() for stop in route.stops for order_id in stop.order_ids}
    new = {order.order_id for order in context.orders} - routed - before.unserved.keys()
    has_room = amended is not context
    tried = set() if has_room else before.unserved.keys()

    demand = demand_of(amended, changed)
    held = HeldRoutes(amended, demand)
    wanting = new | (before.unserved.keys() - tried)
    offered = (own for own in demand.stops.values() if own.customer_id in changed or own.orders[0].order_id in wanting)
    held.offer(offered, new if handover else ())
    after = _dispatch_open(held.context, changed, held.refusals, polish, handover)

    left_out = {id_ for id_, reason in after.unserved.items() if NO_TRUCK_LEFT.matches(reason)}
    wanting = {
        o.order_id
        for o in context.orders
        if o.order_id in left_out and (o.customer_id in changed or o.order_id not in tried)
    }
    if not wanting:
        return after
    refusals, context = held.refusals, held.context._replace(day=after)
    held = HeldRoutes(context, demand := demand_of(context))
    held.refusals |= refusals
    held.rescue(stop for stop in demand.stops.values() if stop.orders[0].order_id in wanting)
    if not held.context.day.routes_changed_since(after):
        return after
    return replace(_dispatch_open(held.context, (), held.refusals, False, handover), polished=polish)


def _dispatch_open(
    context: DayContext, changed: Collection[str], refused: Mapping[str, Refusal], polish: bool, handover: bool
) -> DispatchDay:
    """Routes the trips that can change freely. `refused` says why orders are not on a usual truck that is held."""
    plan, before, demand = context.plan, context.day, demand_of(context, changed)
    if fetched := before.missing_road_times.keys() - demand.missing_road_times.keys():
        changed = {*changed, *(own.customer_id for own in demand.stops.values() if own.customer.customer_id in fetched)}

    trucks = demand.trucks
    usual = {key: usual_of(context, stop, trucks) for key, stop in demand.stops.items()}
    moved = {key for key, (_, is_moved) in usual.items() if is_moved}
    fleet = OpenRoutes(plan, trucks, {key: id_ for key, (id_, _) in usual.items()}, moved, demand.unavailable)

    room_made = _assign_stops(fleet, demand, before, changed, handover)
    if polish:
        _reoptimise(fleet, settled={})
    shortened = dict(fleet.routes)
    refusals = complete_routes(fleet, polish=polish, room_made=room_made, handover=handover)
    if polish:
        _reoptimise(fleet, settled=shortened)
    for key in (key for key in refusals if usual[key][0] in demand.held):
        refusals[key] = refused.get(demand.stops[key].orders[0].order_id, refusals[key])

    def explain(truck_id: str, stop: Stop) -> dict[str, Any]:
        return why_fields(plan, stop, truck_id, *usual[stop.key], refusals.get(stop.key))

    unserved = demand.impossible
    for stop in fleet.waiting:
        reason = why_left_out(fleet, stop, refusals[stop.key], handover=handover)
        unserved |= {order.order_id: reason for order in stop.orders}
    routes = {id_: first_trips(route, before.trips_begun(id_)) for id_, route in demand.departed.items()} | demand.held
    for truck_id, route in fleet.routes.items():
        if route and truck_id in fleet.changed:
            described = describe(plan, trucks[truck_id], route, partial(explain, truck_id))
            routes[truck_id] = keep_geometry(plan.depot, described, before.routes.get(truck_id))
        elif route:
            routes[truck_id] = demand.departed.get(truck_id) or before.routes[truck_id]
    missing = demand.missing_road_times
    return DispatchDay(before.date, plan.version, routes, unserved, before.departures, polish, before.changes, missing)


def _reopened(day: DispatchDay) -> set[str]:
    """Returns the customers on the trips whose departure has just been undone."""
    departed = (route for route in day.routes.values() if route.departed)
    return {stop.customer_id for route in departed for stop in day.open_stops(route.truck_id) if has_left(route, stop)}


def _reoptimise(fleet: OpenRoutes, settled: Mapping[str, list[Stop]]) -> None:
    """Searches at length for a shorter order of each open route that is not `settled`."""
    for truck_id, route in fleet.routes.items():
        if route and route is not settled.get(truck_id) and not (truck := fleet.trucks[truck_id]).fixed:
            shorter = best_order(truck, route, (), REOPTIMISE_ROUNDS)
            fleet.put(truck_id, shorter if can_drive(truck, shorter) else route)


def _assign_stops(
    fleet: OpenRoutes, demand: Demand, before: DispatchDay, changed: Collection[str], handover: bool
) -> bool:
    """Puts each stop on its previous truck, or else its usual one, if it fits. Returns whether room may be free."""
    queues: dict[str, list[Stop]] = defaultdict(list)
    placed = _restore_routes(fleet, demand, before, changed, queues)
    room_made = bool(fleet.changed)
    for key in sorted(demand.stops.keys() - placed, key=lambda key: (key[0] not in fleet.plan.assignments, key)):
        stop, usual = demand.stops[key], fleet.usual[key]
        was_refused = stop.orders[0].order_id in before.unserved
        still_refused = was_refused and stop.customer_id not in changed and usual not in fleet.changed
        (queues[usual] if usual in fleet.routes and not still_refused else fleet.waiting).append(stop)
    for truck_id in sorted(fleet.changed | queues.keys()):
        aboard, effort = fleet.routes[truck_id], QUICK if handover else THOROUGH
        filled, left_out = fill_truck(fleet.trucks[truck_id], aboard, queues[truck_id], effort)
        if filled != aboard:
            fleet.put(truck_id, filled)
        fleet.waiting += left_out
    return room_made


def _restore_routes(
    fleet: OpenRoutes, demand: Demand, before: DispatchDay, changed: Collection[str], queues: Mapping[str, list[Stop]]
) -> set[StopKey]:
    """Puts the stops that stay with their truck back on its open trips or in its queue, and returns them."""
    placed: set[StopKey] = set()
    replanned = before.plan_version != fleet.plan.version
    for truck_id in (id_ for id_ in before.routes if id_ in fleet.trucks):
        kept = []
        for earlier in before.open_stops(truck_id):
            stop = demand.successor_of(earlier)
            # The orders of a split stop are shared out anew when a truck leaves, or goes in or out of service.
            is_same = stop is not None and earlier.order_ids == [order.order_id for order in stop.orders]
            has_changed = earlier.customer_id in changed or not is_same
            if replanned or has_changed:
                fleet.changed.add(truck_id)
            if stop is None or (key := stop.key) in placed:
                continue
            if (replanned or (has_changed and key in fleet.moved)) and fleet.usual[key] != truck_id:
                continue
            placed.add(key)
            # A changed stop queues again, ahead of new stops, so that it cannot push another off the truck.
            if has_changed:
                queues[truck_id].append(stop)
            else:
                kept.append((earlier.trip, stop))
        fleet.routes[truck_id] = in_trips(kept)
        if fleet.trucks[truck_id].frozen and not can_drive(fleet.trucks[truck_id], fleet.routes[truck_id]):
            fleet.changed.add(truck_id)
    return placed
