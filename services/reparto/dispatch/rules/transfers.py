"""Gives a truck's whole route to an idle one, in the same order. No other truck's route changes."""

from collections.abc import Sequence
from typing import Any

from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.day import dispatch_day, with_own_routes
from reparto.dispatch.rules.demand import held_trucks, usual_of
from reparto.dispatch.rules.manual import ManualChanges
from reparto.dispatch.rules.open_truck import OpenTruck
from reparto.dispatch.rules.order_stops import stops_on
from reparto.dispatch.rules.reasons import describe, why_fields
from reparto.dispatch.rules.refusals import Refusal, has_departed, has_no_time, is_out_of_service, refuse, why_barred
from reparto.dispatch.rules.route_limits import (
    accepting,
    why_late,
    why_long_shift,
    why_overtime,
    why_undrivable,
)
from reparto.dispatch.rules.state import DispatchDay
from reparto.dispatch.rules.stored_routes import keep_geometry
from reparto.model.loads import total_load
from reparto.model.messages import Template
from reparto.model.routes import in_trips, trips_of
from reparto.model.stops import Stop
from reparto_schemas.changes import ChangeRefusal
from reparto_schemas.orders import RouteTransfer
from reparto_schemas.routes import TruckRoute
from reparto_solver.routing.schedule import overloaded_dimensions
from reparto_solver.routing.trucks import TruckLimits

_NO_IDLE_TRUCK = Template(
    "refusal.no_idle_truck", "no truck is idle; take {truck_id} out of service to share its stops among the others"
)
_NOT_IDLE = Template("refusal.not_idle", "{truck_id} has work of its own on this day; choose an idle truck")
_WITH_ROUTE = Template("refusal.came_with_route", "it came with the route of {truck_id}")


def transfer(context: DayContext, change: RouteTransfer) -> DispatchDay | ChangeRefusal | None:
    """Returns None if the change is already in effect."""
    changes, truck_id = context.day.changes, change.truck_id
    if truck_id not in changes.transfers:
        result = _give_away(context, truck_id, change.to_truck_id) if change.transferred else None
    elif not change.transferred:
        result = give_back(context, truck_id)
    else:
        result = None if change.to_truck_id in (None, changes.holder_of(truck_id)) else is_out_of_service(truck_id)
    return refuse(result.details, result.limit) if isinstance(result, Refusal) else result


def give_back(context: DayContext, truck_id: str) -> DispatchDay | Refusal:
    day, holder = context.day, context.day.changes.holder_of(truck_id)
    changes = day.changes.with_service(truck_id, in_service=True)
    if day.trips_begun(holder):
        return has_departed(holder)
    if holder in changes.out_of_service or holder not in day.routes:
        return dispatch_day(context.with_changes(changes), day.customers_of(truck_id))
    return has_departed(truck_id) if day.trips_begun(truck_id) else _hand(context, holder, truck_id, changes)


def _give_away(context: DayContext, truck_id: str, wanted: str | None) -> DispatchDay | Refusal | ChangeRefusal:
    plan, day = context.plan, context.day
    for id_ in filter(None, (truck_id, wanted)):
        if id_ in day.changes.out_of_service or day.trips_begun(id_):
            return is_out_of_service(id_) if id_ in day.changes.out_of_service else has_departed(id_)
    busy = {truck_id, *day.routes, *day.departed_trucks(), *day.changes.out_of_service, *day.changes.transfers.values()}
    idle = [id_ for id_ in plan.truck_ids if id_ not in busy and wanted in (None, id_)]
    if not idle:
        return refuse(_NOT_IDLE(truck_id=wanted) if wanted else _NO_IDLE_TRUCK(truck_id=truck_id))
    idle.sort(key=lambda id_: (id_ in plan.territories, plan.trucks[id_] != plan.trucks[truck_id]))
    out, refusals = day.changes.with_service(truck_id, in_service=False), []
    for target in idle:
        result = _hand(
            context, truck_id, target, out.model_copy(update={"transfers": out.transfers | {truck_id: target}})
        )
        if not isinstance(result, Refusal):
            return result
        refusals.append(result)
    return refusals[0]


def _hand(context: DayContext, source: str, target: str, changes: ManualChanges) -> DispatchDay | Refusal:
    """The target's type must suit the route. Only lateness that is due to the time of day is accepted."""
    plan, earlier, fixed = context.plan, context.day.routes.get(source), changes.sequences.get(source)
    changes = changes.with_order(source, None).with_order(target, None)
    if earlier is None:
        return with_own_routes(context, {}, changes)
    truck, own_type, after = OpenTruck.at_depot(plan, target), plan.trucks[target], context.with_changes(changes)
    stops = _in_trips_of(own_type.limits, in_trips(stops_on(context, source, earlier.stops)))
    if refusal := why_barred(truck, stops):
        return refusal
    route = _describe(after, truck, stops, earlier)
    refusal = why_undrivable(own_type, route) or why_late(route, earlier)
    if refusal := refusal or why_overtime(own_type, route, fixed.returns_s if fixed else 0):
        return refusal
    ready_s, chosen = held_trucks(context).get(source, context.ready_s), fixed if fixed and fixed.chosen else None
    if (ready := truck.ready_at(ready_s, None)) is None:
        return has_no_time(truck)
    route = _describe(after, ready, stops, earlier)
    if fixed := accepting(own_type, route, chosen):
        ready = OpenTruck.at_depot(plan, target, fixed).ready_at(ready_s, None) or ready
        route = _describe(after, ready, stops, earlier)
    withdrawn = earlier.model_copy(update={"stops": [], "trips": []})
    changes = changes.with_order(target, accepting(own_type, route, chosen))
    return why_long_shift(own_type, route) or with_own_routes(context, {source: withdrawn, target: route}, changes)


def _in_trips_of(limits: TruckLimits, stops: list[Stop]) -> list[Stop]:
    """Keeps the reloads if they suit the truck. Otherwise it reloads when it is full, for as long as it has trips."""

    def fits(trip: Sequence[Stop]) -> bool:
        return not overloaded_dimensions(limits, total_load(stop.load for stop in trip))

    if len(trips := trips_of(stops)) <= limits.trips and all(map(fits, trips)):
        return stops
    filled: list[list[Stop]] = [[]]
    for stop in stops:
        if filled[-1] and len(filled) < limits.trips and not fits([*filled[-1], stop]):
            filled.append([])
        filled[-1].append(stop)
    return in_trips([(number, stop) for number, trip in enumerate(filled) for stop in trip])


def _describe(context: DayContext, truck: OpenTruck, stops: Sequence[Stop], earlier: TruckRoute) -> TruckRoute:
    limits = {order_id: stop.limit for stop in earlier.stops for order_id in stop.order_ids}

    def explain(stop: Stop) -> dict[str, Any]:
        why = Refusal(limits[stop.orders[0].order_id] or "out_of_service", _WITH_ROUTE(truck_id=earlier.truck_id))
        return why_fields(context.plan, stop, truck.truck_id, *usual_of(context, stop, [truck.truck_id]), why)

    return keep_geometry(context.plan.depot, describe(context.plan, truck, stops, explain), earlier)
