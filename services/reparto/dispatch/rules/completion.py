"""Completes a day's open routes: finds trucks for the waiting stops, and reasons for those that get none."""

from collections.abc import Mapping, Sequence

from reparto.dispatch.rules.customers import usual_truck
from reparto.dispatch.rules.handover import fill_gaps, hand_over
from reparto.dispatch.rules.open_routes import OpenRoutes
from reparto.dispatch.rules.open_truck import OpenTruck
from reparto.dispatch.rules.priority import displace_lower
from reparto.dispatch.rules.reasons import why_left_out, why_no_truck
from reparto.dispatch.rules.refusals import Refusal
from reparto.dispatch.rules.truck import QUICK, THOROUGH, can_drive, fill_truck
from reparto.model.published import PublishedPlan
from reparto.model.routes import Route, keeping
from reparto.model.stops import Stop, StopKey, Unserved


def complete_day(
    plan: PublishedPlan, routes: Mapping[str, Sequence[Stop]], waiting: Sequence[Stop], effort: float = 1
) -> tuple[list[Route], list[Unserved]]:
    """Returns one day's feasible routes, with as few handovers as it can, and the orders that are left out.

    `routes` has stops in driving order by truck id, and they need not be feasible. `waiting` are on no route.
    `plan` has that day's map, which gives each stop's usual truck. An `effort` of 1 is that of a re-optimisation.
    """
    stops = [*(stop for route in routes.values() for stop in route), *waiting]
    reasons = {stop.key: reason for stop in stops if (reason := why_no_truck(plan, stop))}
    usual = {stop.key: usual_truck(plan, stop.customer) for stop in stops if stop.key not in reasons}
    fleet = OpenRoutes(plan, {truck_id: OpenTruck.at_depot(plan, truck_id) for truck_id in plan.truck_ids}, usual)
    for truck_id, truck in fleet.trucks.items():
        route = keeping(routes.get(truck_id, ()), lambda stop: stop.key in usual)
        queue = [stop for stop in waiting if usual.get(stop.key) == truck_id]
        if queue or not can_drive(truck, route):
            route, left_out = fill_truck(truck, route, queue, QUICK)
            fleet.waiting += left_out
        fleet.put(truck_id, route)
    refusals = complete_routes(fleet, polish=True, effort=effort)
    reasons |= {stop.key: why_left_out(fleet, stop, refusals[stop.key], handover=True) for stop in fleet.waiting}
    return (
        [fleet.trucks[truck_id].route(route) for truck_id, route in fleet.routes.items() if route],
        [Unserved(order, reasons[stop.key]) for stop in stops if stop.key in reasons for order in stop.orders],
    )


def complete_routes(
    fleet: OpenRoutes, *, polish: bool, room_made: bool = False, handover: bool = True, effort: float = 1
) -> dict[StopKey, Refusal]:
    """Serves what it can of the waiting stops, and moves back every stop that its usual truck can now take.

    It returns why the others are not on their usual truck. A handover between two trucks that have not changed is
    left as it is, and has no refusal.
    """
    if handover and (fleet.waiting or ((room_made or polish) and any(fleet.handed_over()))):
        hand_over(
            fleet, spares_to_save=len(fleet.plan.spare_ids) if polish else int(room_made), polish=polish, effort=effort
        )
    while True:
        if handover:
            fill_gaps(fleet)
        if fleet.waiting and displace_lower(fleet, handover=handover):
            continue
        handed_over = list(fleet.handed_over())
        fleet.changed |= {holder for holder, stop in handed_over if fleet.usual_truck(stop) in fleet.changed}
        displaced = [
            *((None, stop) for stop in fleet.waiting),
            *(pair for pair in handed_over if pair[0] in fleet.changed),
        ]
        refusals = {
            stop.key: refusal
            for holder, stop in displaced
            if (refusal := fleet.return_to_usual(stop, holder, THOROUGH[:1] if polish and effort == 1 else QUICK))
        }
        if len(refusals) == len(displaced):
            return refusals
