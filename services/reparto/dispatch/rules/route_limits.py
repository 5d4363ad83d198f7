"""Checks a route whose order is given against its truck's limits, and records the lateness that is accepted."""

import math
from collections.abc import Iterator

from reparto.dispatch.rules.manual import FixedOrder
from reparto.dispatch.rules.refusals import Refusal
from reparto.model.fleet import TruckType
from reparto.model.legs import listed_trips
from reparto.model.loads import LOAD_DIMENSIONS, load_of, total_load
from reparto.model.messages import Template
from reparto.model.travel.times import NO_ROAD_S
from reparto.model.windows import time_of_day
from reparto_schemas.changes import LateStop
from reparto_schemas.routes import RouteStop, TruckRoute
from reparto_solver.routing.schedule import overloaded_dimensions

_OVERLOADED = Template(
    "refusal.route_overloaded",
    "trip {trip} of {truck_id} would have {load:,.8g} {unit}, and the truck carries {capacity:,.8g} {unit}",
)
_NO_ROAD = Template("refusal.route_no_road", "{truck_id} would have two stops with no road between them")
_LATE = Template(
    "refusal.route_late",
    "{truck_id} would reach {customer} at {start}, {minutes:,} min after its window ends at {window_end}",
)
_OVERTIME = Template(
    "refusal.route_overtime", "{truck_id} would be back at {returns}, {minutes:,} min after its hours end at {ends}"
)
_LONG_SHIFT = Template(
    "refusal.route_long_shift", "the shift of {truck_id} would be {minutes:,} min over its limit of {limit:,.8g} min"
)


def late_stops(route: TruckRoute, earlier: TruckRoute | None) -> Iterator[LateStop]:
    """Yields the stops that miss their windows, unless they were as late on the `earlier` route."""
    starts_s = {id_: stop.start for stop in (earlier.stops if earlier else ()) for id_ in stop.order_ids}
    for stop in filter(_is_late, route.stops):
        if any(stop.start > starts_s.get(order_id, 0) for order_id in stop.order_ids):
            end_s, names = stop.window2_end or stop.window_end, {"customer_id": stop.customer_id, "name": stop.name}
            times = {"start": stop.start, "window_end": end_s, "minutes": _minutes(stop.start - end_s)}
            yield LateStop.model_construct(None, truck_id=route.truck_id, **names, **times)


def overtime_minutes(truck: TruckType, route: TruckRoute) -> int:
    return _minutes((route.returns or 0) - truck.limits.ends_s)


def why_overloaded_trip(truck: TruckType, route: TruckRoute) -> Refusal | None:
    for trip in range(1, len(listed_trips(route)) + 1):
        load = total_load(load_of(stop) for stop in route.stops if stop.trip == trip)
        for index in overloaded_dimensions(truck.limits, load):
            dimension, amounts = LOAD_DIMENSIONS[index], {"load": load[index], "capacity": truck.capacities[index]}
            details = _OVERLOADED(truck_id=route.truck_id, trip=trip, unit=dimension.unit, **amounts)
            return Refusal(dimension.limit, details)
    return None


def why_undrivable(truck: TruckType, route: TruckRoute) -> Refusal | None:
    """The limits that nobody can waive."""
    no_road = Refusal("hours", _NO_ROAD(truck_id=route.truck_id)) if route.driving_s >= NO_ROAD_S else None
    return why_overloaded_trip(truck, route) or no_road


def why_late(route: TruckRoute, earlier: TruckRoute | None) -> Refusal | None:
    """Names the stop that would be latest."""
    if (stop := max(late_stops(route, earlier), key=lambda stop: stop.minutes, default=None)) is None:
        return None
    times = {"start": time_of_day(stop.start), "window_end": time_of_day(stop.window_end), "minutes": stop.minutes}
    return Refusal("window", _LATE(truck_id=route.truck_id, customer=stop.name or stop.customer_id, **times))


def why_overtime(truck: TruckType, route: TruckRoute, accepted_s: int = 0) -> Refusal | None:
    """A return by `accepted_s` is allowed."""
    if (returns_s := route.returns or 0) <= max(truck.limits.ends_s, accepted_s):
        return None
    times = {"returns": time_of_day(returns_s), "ends": time_of_day(truck.limits.ends_s)}
    return Refusal("hours", _OVERTIME(truck_id=route.truck_id, minutes=overtime_minutes(truck, route), **times))


def why_long_shift(truck: TruckType, route: TruckRoute) -> Refusal | None:
    limit_s = truck.limits.max_shift_s
    if minutes := _minutes((route.returns or 0) - (route.leaves or 0) - limit_s):
        return Refusal("shift", _LONG_SHIFT(truck_id=route.truck_id, minutes=minutes, limit=limit_s / 60))
    return None


def accepting(truck: TruckType, route: TruckRoute, chosen: FixedOrder | None) -> FixedOrder | None:
    """Fixes the route's order with its lateness. It returns None if nobody chose the order and nothing is late."""
    late_starts_s = {order_id: stop.start for stop in filter(_is_late, route.stops) for order_id in stop.order_ids}
    returns_s = (route.returns or 0) if overtime_minutes(truck, route) else 0
    if not (chosen or late_starts_s or returns_s):
        return None
    return FixedOrder(
        order_ids=[order_id for stop in route.stops for order_id in stop.order_ids],
        chosen=chosen is not None,
        former_order_ids=chosen.former_order_ids if chosen else [],
        late_starts_s=late_starts_s,
        returns_s=returns_s,
    )


def _is_late(stop: RouteStop) -> bool:
    return stop.start > (stop.window2_end or stop.window_end)


def _minutes(excess_s: int) -> int:
    return math.ceil(max(0, excess_s) / 60)
