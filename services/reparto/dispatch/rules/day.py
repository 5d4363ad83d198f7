"""Turns a day's orders into its routes."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.customers import usual_truck
from reparto.dispatch.rules.demand import demand_of
from reparto.dispatch.rules.handover import fill_gaps, hand_over
from reparto.dispatch.rules.loads import Loads
from reparto.dispatch.rules.reasons import describe, why_left_out
from reparto.dispatch.rules.state import DispatchDay
from reparto.dispatch.rules.truck import POLISHING, QUICK, THOROUGH, Refusal, best_order, fill_truck, why_unavailable
from reparto.model.stops import Stop
from reparto_schemas.routes import TruckRoute

StopPositions = tuple[tuple[float, float], ...]
"""The places of a route's stops, in order."""


def dispatch_day(
    context: DayContext, changed: Collection[str], *, polish: bool = False, handover: bool = True
) -> DispatchDay:
    """The day with each of its orders routed or unserved.

    Under the same plan as before, a truck keeps its route unless one of the `changed` customers, a handover or a
    polish touches it. Without `handover`, a stop goes on its usual truck or on none.
    """
    plan, before, unavailable = context.plan, context.day, why_unavailable(context.day)
    routes, stops, unserved, missing_road_times = demand_of(context)
    earlier = {truck_id: route for truck_id, route in before.routes.items() if truck_id not in unavailable}
    called_back = (stop.customer_id for route in earlier.values() if route.departed for stop in route.stops)
    changed = {*changed, *called_back, *(before.missing_road_times.keys() - missing_road_times.keys())}

    trucks: dict[str, list[Stop]] = {truck_id: [] for truck_id in plan.truck_ids if truck_id not in unavailable}
    moves = {id_: truck_id for id_, truck_id in before.changes.moves.items() if id_ in stops and truck_id in trucks}
    usual = {customer_id: usual_truck(plan, stop.customer) for customer_id, stop in stops.items()} | moves
    loads = Loads(plan, usual, moves.keys(), unavailable, trucks)

    replanned = before.plan_version != plan.version
    room_made = _load(loads, stops, earlier, changed, before.unserved, replanned, handover)
    if polish:
        for truck_id, route in loads.routes.items():
            if route:
                loads.put(truck_id, best_order(plan.depot, route, (), POLISHING[0]))
    if handover and (loads.waiting or ((room_made or polish) and any(loads.handed_over()))):
        hand_over(loads, spares_to_save=len(plan.spare_ids) if polish else int(room_made), polish=polish)

    refusals = _return_handovers(loads, polish=polish, handover=handover)
    for stop in loads.waiting:
        reason = why_left_out(refusals[stop.customer.customer_id], handover=handover)
        unserved |= {order.order_id: reason for order in stop.orders}
    for truck_id, route in loads.routes.items():
        if route and truck_id in loads.changed:
            routes[truck_id] = _keep_geometry(describe(loads, truck_id, refusals), earlier.get(truck_id))
        elif route:
            routes[truck_id] = earlier[truck_id]
    return DispatchDay(
        before.date, plan.version, routes, unserved, before.departures, polish, before.changes, missing_road_times
    )


def positions_of(route: TruckRoute) -> StopPositions:
    return tuple((stop.lat, stop.lon) for stop in route.stops)


def _keep_geometry(route: TruckRoute, earlier: TruckRoute | None) -> TruckRoute:
    """With the earlier route's geometry, if it takes the same roads."""
    if (
        earlier
        and earlier.geometry
        and earlier.plan_version == route.plan_version
        and positions_of(earlier) == positions_of(route)
    ):
        return route.model_copy(update={"geometry": earlier.geometry})
    return route


def _load(
    loads: Loads,
    stops: Mapping[str, Stop],
    earlier: Mapping[str, TruckRoute],
    changed: Collection[str],
    refused: Collection[str],
    replanned: bool,
    handover: bool,
) -> bool:
    """Put each stop on the truck that it was on, or else its usual one, if it fits. Says if room may have been made."""
    queues: dict[str, list[Stop]] = defaultdict(list)
    placed = set()
    for truck_id, route in earlier.items():
        for customer_id in (stop.customer_id for stop in route.stops):
            if replanned or customer_id in changed:
                loads.changed.add(truck_id)
            returns_to_usual = replanned or (customer_id in changed and customer_id in loads.moved)
            if (
                customer_id not in stops
                or customer_id in placed
                or (returns_to_usual and loads.usual[customer_id] != truck_id)
            ):
                continue
            # A changed stop queues again, ahead of the newcomers, so that it cannot push another off the truck.
            (queues if customer_id in changed else loads.routes)[truck_id].append(stops[customer_id])
            placed.add(customer_id)
    loads.changed &= loads.routes.keys()
    room_made = bool(loads.changed)
    for customer_id in sorted(stops.keys() - placed, key=lambda id_: (id_ not in loads.plan.assignments, id_)):
        stop, usual = stops[customer_id], loads.usual[customer_id]
        still_refused = stop.orders[0].order_id in refused and customer_id not in changed and usual not in loads.changed
        (queues[usual] if usual in loads.routes and not still_refused else loads.waiting).append(stop)
    for truck_id in sorted(loads.changed | queues.keys()):
        aboard, effort = loads.routes[truck_id], QUICK if handover else THOROUGH
        filled, left_out = fill_truck(loads.plan.depot, truck_id, aboard, queues[truck_id], effort)
        if filled != aboard:
            loads.put(truck_id, filled)
        loads.waiting += left_out
    return room_made


def _return_handovers(loads: Loads, *, polish: bool, handover: bool) -> dict[str, Refusal]:
    """Send home every stop that its usual truck can take after all. Returns why not for the rest, by customer id.

    A handover between two trucks that have not changed stands as it is.
    """
    while True:
        if handover and loads.waiting:
            fill_gaps(loads)
        handed_over = list(loads.handed_over())
        loads.changed |= {holder for holder, stop in handed_over if loads.usual_truck(stop) in loads.changed}
        displaced = [
            *((None, stop) for stop in loads.waiting),
            *(pair for pair in handed_over if pair[0] in loads.changed),
        ]
        refusals = {
            stop.customer.customer_id: refusal
            for holder, stop in displaced
            if (refusal := loads.return_to_usual(stop, holder, THOROUGH[:1] if polish else QUICK))
        }
        if len(refusals) == len(displaced):
            return refusals
