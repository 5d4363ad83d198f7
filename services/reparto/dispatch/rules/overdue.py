"""Applies cancellations and amendments to the routes that are held. No other stop loses its place."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from reparto.dispatch.rules.context import DayContext
from reparto.dispatch.rules.demand import held_trucks
from reparto.dispatch.rules.departed import mark_departed
from reparto.dispatch.rules.order_stops import stops_on
from reparto.dispatch.rules.reasons import stop_fields, why_no_truck
from reparto.dispatch.rules.route_limits import why_late, why_long_shift, why_overloaded_trip, why_overtime
from reparto.dispatch.rules.stored_routes import retimed_on_the_road, with_stops
from reparto.model.places import km_between
from reparto.model.published import NEAR_PLACE_KM
from reparto.model.stops import Stop, position
from reparto_schemas.routes import RouteStop, TruckRoute


def with_routes(context: DayContext, routes: Mapping[str, TruckRoute]) -> DayContext:
    """A route with no trips left is withdrawn."""
    kept = {id_: own for id_, own in (context.day.routes | dict(routes)).items() if own.stops or own.trips}
    return context._replace(day=replace(context.day, routes=kept))


def amend_held(context: DayContext, changed: Collection[str]) -> DayContext:
    """An amended stop that no longer suits its place is taken off the route, to be dispatched like a new one."""
    routes = {}
    for truck_id in held_trucks(context):
        route, begun = _marked(context, truck_id), context.day.trips_begun(truck_id)
        stops: list[RouteStop | None] = list(route.stops)
        for index, stop in enumerate(route.stops):
            if stop.trip > begun and stop.customer_id in changed:
                stops[index] = _as_ordered(context, truck_id, stop)
        grown = [n for n, stop in enumerate(stops) if stop and stop != route.stops[n]]
        amended, truck = {n: stops[n] for n in grown}, context.plan.trucks[truck_id]
        for index in grown:
            stops[index] = route.stops[index]
        for index, as_amended in amended.items():
            stops[index] = as_amended
            if why_overloaded_trip(truck, route.model_copy(update={"stops": list(filter(None, stops))})):
                stops[index] = None
        if stops != route.stops:
            routes[truck_id] = _edited(context, route, stops)
    return with_routes(context, routes) if routes else context


def without_held(context: DayContext, order_ids: Collection[str]) -> DayContext:
    """Takes the stops with those orders off the routes that are held."""
    routes = {}
    for truck_id in held_trucks(context):
        route, begun = _marked(context, truck_id), context.day.trips_begun(truck_id)
        stops = [None if s.trip > begun and any(id_ in order_ids for id_ in s.order_ids) else s for s in route.stops]
        if not all(stops):
            routes[truck_id] = _edited(context, route, stops)
    return with_routes(context, routes) if routes else context


def _marked(context: DayContext, truck_id: str) -> TruckRoute:
    return mark_departed(context.day.routes[truck_id], context.day.trips_begun(truck_id))


def _as_ordered(context: DayContext, truck_id: str, earlier: RouteStop) -> RouteStop | None:
    """Returns the stop as its orders now describe it, with its planned arrival."""
    for _, stop in stops_on(context, truck_id, [earlier]):
        if not why_no_truck(context.plan, stop) and stop.admits(context.plan.trucks[truck_id]):
            amended = earlier.model_copy(update=stop_fields(stop) | {"departure": earlier.start + stop.service_s})
            is_on_time = any(start_s <= earlier.start <= end_s for start_s, end_s in stop.windows)
            if _is_same_place(stop, earlier, amended) and (is_on_time or _windows(amended) == _windows(earlier)):
                return amended
    return None


def _is_same_place(stop: Stop, earlier: RouteStop, amended: RouteStop) -> bool:
    """A correction of the customer's position moves no delivery, but an order that gives another one does."""
    is_near = km_between(position(stop.customer), (earlier.lat, earlier.lon)) <= NEAR_PLACE_KM
    is_given = any(own.details and (own.details.lat, own.details.lon) == position(stop.customer) for own in stop.orders)
    return is_near or (amended.place_id == earlier.place_id and not is_given)


def _windows(stop: RouteStop) -> tuple[int | None, ...]:
    return stop.window_start, stop.window_end, stop.window2_start, stop.window2_end


def _edited(context: DayContext, route: TruckRoute, stops: Sequence[RouteStop | None]) -> TruckRoute:
    """The truck has probably left, so it is timed again from its planned leaving, if that breaks no limit."""

    def timing(stop: RouteStop | None) -> object:
        return stop and (stop.lat, stop.lon, stop.departure, _windows(stop))

    edited = with_stops(context, route, list(filter(None, stops)))
    trip = next((old.trip for old, new in zip(route.stops, stops, strict=True) if timing(old) != timing(new)), None)
    first = next((n for n, stop in enumerate(edited.stops) if trip and stop.trip >= trip), None)
    if first is None:
        return edited
    timed, truck = retimed_on_the_road(context, edited, first, 0), context.plan.trucks[route.truck_id]
    is_worse = why_late(timed, route) or why_overtime(truck, timed, route.returns or 0) or why_long_shift(truck, timed)
    return edited if is_worse else timed
