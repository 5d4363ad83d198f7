"""Turns a day's orders into its routes."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.customers import usual_truck
from reparto.dispatch.rules.demand import demand_of
from reparto.dispatch.rules.handover import fill_gaps, hand_over
from reparto.dispatch.rules.open_routes import OpenRoutes
from reparto.dispatch.rules.reasons import describe, why_left_out
from reparto.dispatch.rules.state import DispatchDay
from reparto.dispatch.rules.truck import (
    QUICK,
    REOPTIMISE_ROUNDS,
    THOROUGH,
    Refusal,
    best_order,
    fill_truck,
    why_unavailable,
)
from reparto.model.stops import Stop
from reparto_schemas.routes import TruckRoute

StopPositions = tuple[tuple[float, float], ...]
"""The (lat, lon) of a route's stops, in order."""


def dispatch_day(
    context: DayContext, changed: Collection[str], *, polish: bool = False, handover: bool = True
) -> DispatchDay:
    """Returns the day with each of its orders routed or unserved.

    Under the same plan as before, a truck keeps its route unless one of the `changed` customers, a handover or
    re-optimisation (`polish`) affects it. Without `handover`, a stop goes on its usual truck or on none.
    """
    plan, before, unavailable = context.plan, context.day, why_unavailable(context.day)
    routes, stops, unserved, missing_road_times = demand_of(context)
    earlier = {truck_id: route for truck_id, route in before.routes.items() if truck_id not in unavailable}
    reopened = (stop.customer_id for route in earlier.values() if route.departed for stop in route.stops)
    changed = {*changed, *reopened, *(before.missing_road_times.keys() - missing_road_times.keys())}

    trucks: dict[str, list[Stop]] = {truck_id: [] for truck_id in plan.truck_ids if truck_id not in unavailable}
    moves = {id_: truck_id for id_, truck_id in before.changes.moves.items() if id_ in stops and truck_id in trucks}
    usual = {customer_id: usual_truck(plan, stop.customer) for customer_id, stop in stops.items()} | moves
    fleet = OpenRoutes(plan, usual, moves.keys(), unavailable, trucks)

    replanned = before.plan_version != plan.version
    room_made = _assign_stops(fleet, stops, earlier, changed, before.unserved, replanned, handover)
    if polish:
        for truck_id, route in fleet.routes.items():
            if route:
                fleet.put(truck_id, best_order(plan.depot, route, (), REOPTIMISE_ROUNDS[0]))
    if handover and (fleet.waiting or ((room_made or polish) and any(fleet.handed_over()))):
        hand_over(fleet, spares_to_save=len(plan.spare_ids) if polish else int(room_made), polish=polish)

    refusals = _return_handovers(fleet, polish=polish, handover=handover)
    for stop in fleet.waiting:
        reason = why_left_out(refusals[stop.customer.customer_id], handover=handover)
        unserved |= {order.order_id: reason for order in stop.orders}
    for truck_id, route in fleet.routes.items():
        if route and truck_id in fleet.changed:
            routes[truck_id] = _keep_geometry(describe(fleet, truck_id, refusals), earlier.get(truck_id))
        elif route:
            routes[truck_id] = earlier[truck_id]
    return DispatchDay(
        before.date, plan.version, routes, unserved, before.departures, polish, before.changes, missing_road_times
    )


def positions_of(route: TruckRoute) -> StopPositions:
    return tuple((stop.lat, stop.lon) for stop in route.stops)


def _keep_geometry(route: TruckRoute, earlier: TruckRoute | None) -> TruckRoute:
    """Copies the earlier route's geometry if the route visits the same positions in the same order."""
    if (
        earlier
        and earlier.geometry
        and earlier.plan_version == route.plan_version
        and positions_of(earlier) == positions_of(route)
    ):
        return route.model_copy(update={"geometry": earlier.geometry})
    return route


def _assign_stops(
    fleet: OpenRoutes,
    stops: Mapping[str, Stop],
    earlier: Mapping[str, TruckRoute],
    changed: Collection[str],
    refused: Collection[str],
    replanned: bool,
    handover: bool,
) -> bool:
    """Puts each stop on its previous truck, or else its usual one, if it fits. Returns whether room may be free."""
    queues: dict[str, list[Stop]] = defaultdict(list)
    placed = set()
    for truck_id, route in earlier.items():
        for customer_id in (stop.customer_id for stop in route.stops):
            if replanned or customer_id in changed:
                fleet.changed.add(truck_id)
            returns_to_usual = replanned or (customer_id in changed and customer_id in fleet.moved)
            if (
                customer_id not in stops
                or customer_id in placed
                or (returns_to_usual and fleet.usual[customer_id] != truck_id)
            ):
                continue
            # A changed stop queues again, ahead of new stops, so that it cannot push another off the truck.
            (queues if customer_id in changed else fleet.routes)[truck_id].append(stops[customer_id])
            placed.add(customer_id)
    fleet.changed &= fleet.routes.keys()
    room_made = bool(fleet.changed)
    for customer_id in sorted(stops.keys() - placed, key=lambda id_: (id_ not in fleet.plan.assignments, id_)):
        stop, usual = stops[customer_id], fleet.usual[customer_id]
        still_refused = stop.orders[0].order_id in refused and customer_id not in changed and usual not in fleet.changed
        (queues[usual] if usual in fleet.routes and not still_refused else fleet.waiting).append(stop)
    for truck_id in sorted(fleet.changed | queues.keys()):
        aboard, effort = fleet.routes[truck_id], QUICK if handover else THOROUGH
        filled, left_out = fill_truck(fleet.plan.depot, truck_id, aboard, queues[truck_id], effort)
        if filled != aboard:
            fleet.put(truck_id, filled)
        fleet.waiting += left_out
    return room_made


def _return_handovers(fleet: OpenRoutes, *, polish: bool, handover: bool) -> dict[str, Refusal]:
    """Moves back every stop that its usual truck can now take. Returns the others' refusals, by customer id.

    A handover between two trucks that have not changed is left as it is.
    """
    while True:
        if handover and fleet.waiting:
            fill_gaps(fleet)
        handed_over = list(fleet.handed_over())
        fleet.changed |= {holder for holder, stop in handed_over if fleet.usual_truck(stop) in fleet.changed}
        displaced = [
            *((None, stop) for stop in fleet.waiting),
            *(pair for pair in handed_over if pair[0] in fleet.changed),
        ]
        refusals = {
            stop.customer.customer_id: refusal
            for holder, stop in displaced
            if (refusal := fleet.return_to_usual(stop, holder, THOROUGH[:1] if polish else QUICK))
        }
        if len(refusals) == len(displaced):
            return refusals
