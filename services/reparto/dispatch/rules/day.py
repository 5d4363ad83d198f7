"""Turns a day's orders into its routes."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from reparto.dispatch.rules.completion import complete_routes
from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.customers import usual_truck
from reparto.dispatch.rules.demand import Demand, demand_of
from reparto.dispatch.rules.departed import frozen_part, has_left
from reparto.dispatch.rules.open_routes import OpenRoutes
from reparto.dispatch.rules.reasons import describe, why_left_out
from reparto.dispatch.rules.state import DispatchDay
from reparto.dispatch.rules.truck import QUICK, REOPTIMISE_ROUNDS, THOROUGH, best_order, can_drive, fill_truck
from reparto.model.routes import in_trips
from reparto.model.stops import Stop, StopKey
from reparto_schemas.depot import Depot
from reparto_schemas.routes import TruckRoute

StopPositions = tuple[tuple[float, float], ...]
"""The (lat, lon) of a route's stops in order, with the depot's at each reload."""


def dispatch_day(
    context: DayContext, changed: Collection[str], *, polish: bool = False, handover: bool = True
) -> DispatchDay:
    """Returns the day with each of its orders routed or unserved.

    Under the same plan as before, a truck keeps its route unless one of the `changed` customers, a handover or
    re-optimisation (`polish`) affects it. Without `handover`, a stop goes on its usual truck or on none.
    """
    plan, before, demand = context.plan, context.day, demand_of(context)
    changed = {*changed, *_reopened(before)}
    if fetched := before.missing_road_times.keys() - demand.missing_road_times.keys():
        changed |= {stop.customer_id for stop in demand.stops.values() if stop.customer.customer_id in fetched}

    stops, trucks = demand.stops, demand.trucks
    moves = {key: id_ for key, stop in stops.items() if (id_ := before.changes.target_of(stop)) and id_ in trucks}
    usual = {key: usual_truck(plan, stop.customer) for key, stop in stops.items()} | moves
    fleet = OpenRoutes(plan, trucks, usual, moves.keys(), demand.unavailable)

    room_made = _assign_stops(fleet, demand, before, changed, handover)
    if polish:
        for truck_id, route in fleet.routes.items():
            if route:
                shorter = best_order(trucks[truck_id], route, (), REOPTIMISE_ROUNDS[0])
                fleet.put(truck_id, shorter if can_drive(trucks[truck_id], shorter) else route)
    refusals = complete_routes(fleet, polish=polish, room_made=room_made, handover=handover)

    unserved = demand.impossible
    for stop in fleet.waiting:
        reason = why_left_out(fleet, stop, refusals[stop.key], handover=handover)
        unserved |= {order.order_id: reason for order in stop.orders}
    routes = {truck_id: frozen_part(route) for truck_id, route in demand.departed.items()}
    for truck_id, route in fleet.routes.items():
        if route and truck_id in fleet.changed:
            described = describe(fleet, truck_id, refusals)
            routes[truck_id] = _keep_geometry(plan.depot, described, before.routes.get(truck_id))
        elif route:
            routes[truck_id] = demand.departed.get(truck_id) or before.routes[truck_id]
    missing = demand.missing_road_times
    return DispatchDay(before.date, plan.version, routes, unserved, before.departures, polish, before.changes, missing)


def positions_of(depot: Depot, route: TruckRoute) -> StopPositions:
    positions: list[tuple[float, float]] = []
    trip = 1
    for stop in route.stops:
        positions += [*[(depot.lat, depot.lon)] * (stop.trip > trip), (stop.lat, stop.lon)]
        trip = stop.trip
    return tuple(positions)


def _keep_geometry(depot: Depot, route: TruckRoute, earlier: TruckRoute | None) -> TruckRoute:
    """Copies the earlier route's geometry if the route visits the same positions in the same order."""
    if (
        earlier
        and earlier.geometry
        and earlier.plan_version == route.plan_version
        and positions_of(depot, earlier) == positions_of(depot, route)
    ):
        return route.model_copy(update={"geometry": earlier.geometry})
    return route


def _reopened(day: DispatchDay) -> set[str]:
    """Returns the customers on the trips whose departure has just been undone."""
    departed = (route for route in day.routes.values() if route.departed)
    return {stop.customer_id for route in departed for stop in day.open_stops(route.truck_id) if has_left(route, stop)}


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
