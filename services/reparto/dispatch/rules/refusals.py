"""Says which of a truck's limits keeps a stop off it."""

from collections.abc import Sequence
from typing import NamedTuple

from reparto.dispatch.rules.open_truck import OpenTruck
from reparto.model.legs import listed_trips
from reparto.model.loads import LOAD_DIMENSIONS, total_load
from reparto.model.messages import Template, coded
from reparto.model.routes import Route, violations_of
from reparto.model.stops import Stop
from reparto.model.travel.times import NO_ROAD_S
from reparto.model.windows import time_of_day
from reparto_schemas.changes import ChangeRefusal
from reparto_schemas.routes import Limit, TruckRoute
from reparto_solver.routing.schedule import RouteRule, overloaded_dimensions

_DEPARTED = Template("refusal.departed", "{truck_id} has left the depot")
_OUT_OF_SERVICE = Template("refusal.out_of_service", "{truck_id} is out of service")
_OVERDUE = Template("refusal.overdue", "{truck_id} was due to leave at {leaves}, and has no time left for this stop")
_HOURS_OVER = Template("refusal.hours_over", "{truck_id} has no time left before its hours end at {ends}")
_BARRED = Template("refusal.barred", "{truck_id} is of type {truck_type}, which customer {customer_id} bars")
_OVERLOADED = Template(
    "refusal.overloaded",
    "{truck_id} has {load:,.8g} of its {capacity:,.8g} {unit}, and this stop needs {needed:,.8g} {unit}",
)
_TRIPS_FULL = Template(
    "refusal.trips_full",
    "{truck_id} has {load:,.8g} of the {capacity:,.8g} {unit} that it can carry in {trips} trips, "
    "and this stop needs {needed:,.8g} {unit}",
)
_TOO_SMALL = Template(
    "refusal.too_small", "{truck_id} carries {capacity:,.8g} {unit} on a trip, and this stop needs {needed:,.8g} {unit}"
)
_TRIP_OVERLOADED = Template(
    "refusal.trip_overloaded",
    "in the best route found with this stop, a trip of {truck_id} has {load:,.8g} {unit}, "
    "and the truck carries {capacity:,.8g} {unit}",
)
_NO_ROAD = Template(
    "refusal.no_road", "in the best route found with this stop, {truck_id} has two stops with no road between them"
)
_MISSES_WINDOW = Template(
    "refusal.misses_window",
    "in the best route found with this stop, {truck_id} reaches customer {customer_id} at {start}, "
    "and its window ends at {window_end}",
)
_BACK_AFTER_CLOSING = Template(
    "refusal.back_after_closing",
    "in the best route found with this stop, {truck_id} is back at {returns}, and the depot closes at {closes}",
)
_BACK_AFTER_HOURS = Template(
    "refusal.back_after_hours",
    "in the best route found with this stop, {truck_id} is back at {returns}, and its hours end at {ends}",
)
_SHIFT_TOO_LONG = Template(
    "refusal.shift_too_long",
    "in the best route found with this stop, the shift of {truck_id} takes {minutes:,.0f} min, "
    "and its limit is {limit:,.8g} min",
)


class Refusal(NamedTuple):
    """Why a truck cannot take a stop."""

    limit: Limit
    details: str


def refuse(reason: str, limit: Limit | None = None) -> ChangeRefusal:
    return ChangeRefusal(limit=limit, reason=reason, coded_reason=coded(reason))


def has_departed(truck_id: str) -> Refusal:
    return Refusal("departed", _DEPARTED(truck_id=truck_id))


def is_out_of_service(truck_id: str) -> Refusal:
    return Refusal("out_of_service", _OUT_OF_SERVICE(truck_id=truck_id))


def is_overdue(route: TruckRoute, begun: int) -> Refusal:
    leaves = time_of_day(listed_trips(route)[begun].leaves)
    return Refusal("departed", _OVERDUE(truck_id=route.truck_id, leaves=leaves))


def has_no_time(truck: OpenTruck) -> Refusal:
    return Refusal("hours", _HOURS_OVER(truck_id=truck.truck_id, ends=time_of_day(truck.type.limits.ends_s)))


def why_barred(truck: OpenTruck, stops: Sequence[Stop]) -> Refusal | None:
    for stop in stops:
        if stop.barred and not stop.admits(truck.type):
            names = {"truck_type": truck.type.name, "customer_id": stop.customer_id}
            return Refusal("access", _BARRED(truck_id=truck.truck_id, **names))
    return None


def why_overloaded(truck: OpenTruck, aboard: Sequence[Stop], extra: Sequence[Stop]) -> Refusal | None:
    """Returns a refusal if the load is too much, however it is shared among the trips."""
    limits = truck.type.limits
    for stop in extra if limits.trips > 1 else ():
        for index in overloaded_dimensions(limits, stop.load):
            return _too_much(_TOO_SMALL, truck, index, needed=stop.load[index])
    load, needed = (total_load([stop.load for stop in stops]) for stops in (aboard, extra))
    for index in overloaded_dimensions(limits, [amount / limits.trips for amount in total_load([load, needed])]):
        if limits.trips == 1:
            return _too_much(_OVERLOADED, truck, index, load=load[index], needed=needed[index])
        capacity = limits.trips * (truck.type.capacities[index] or 0)
        amounts = {"load": load[index], "needed": needed[index], "capacity": capacity}
        return _too_much(_TRIPS_FULL, truck, index, trips=limits.trips, **amounts)
    return None


def why_infeasible(truck: OpenTruck, route: Route) -> Refusal:
    """Words the first limit that the route breaks."""
    truck_id = truck.truck_id
    if route.driving_s >= NO_ROAD_S:
        return Refusal("hours", _NO_ROAD(truck_id=truck_id))
    rule, where = next(violations_of(route))
    if rule is RouteRule.CAPACITY:
        return _too_much(_TRIP_OVERLOADED, truck, where, load=max(trip.load[where] for trip in route.trips))
    if rule is RouteRule.WINDOW:
        timed = route.stops[where]
        start, end = time_of_day(timed.start_s), time_of_day(timed.stop.latest_s)
        customer_id = timed.stop.customer_id
        details = _MISSES_WINDOW(truck_id=truck_id, customer_id=customer_id, start=start, window_end=end)
        return Refusal("window", details)
    limits, returns = truck.whole_day, time_of_day(route.returns_s)
    if route.returns_s <= limits.ends_s:
        leaves_s = truck.frozen.trips[0].leaves if truck.frozen else route.leaves_s
        minutes = -((leaves_s - route.returns_s) // 60)
        return Refusal("shift", _SHIFT_TOO_LONG(truck_id=truck_id, minutes=minutes, limit=limits.max_shift_s / 60))
    ends = time_of_day(limits.ends_s)
    if limits.ends_s < truck.depot.closes:
        return Refusal("hours", _BACK_AFTER_HOURS(truck_id=truck_id, returns=returns, ends=ends))
    return Refusal("hours", _BACK_AFTER_CLOSING(truck_id=truck_id, returns=returns, closes=ends))


def _too_much(template: Template, truck: OpenTruck, index: int, **figures: float) -> Refusal:
    dimension, params = LOAD_DIMENSIONS[index], {"capacity": truck.type.capacities[index], **figures}
    return Refusal(dimension.limit, template(truck_id=truck.truck_id, unit=dimension.unit, **params))
