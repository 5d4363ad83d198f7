"""Why no truck could reach a customer or make a stop, even with nothing else to do."""

from functools import lru_cache

from reparto.model.fleet import TruckType, fleet_of
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.messages import Template
from reparto.model.reasons import (
    NO_ACCESS,
    NO_COORDINATES,
    NO_ROAD,
    OFF_THE_MAP,
    OUT_OF_REACH,
    WINDOW_OUT_OF_REACH,
)
from reparto.model.stops import Stop, position
from reparto.model.travel.roads import Roads
from reparto.model.travel.straight import distance_km
from reparto.model.travel.times import NO_ROAD_S, depot_legs_s, is_estimated, straight_from_depot_s
from reparto.model.windows import time_of_day
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer
from reparto_solver.routing.schedule import RouteRule, make_schedule, overloaded_dimensions, violations
from reparto_solver.routing.timing import Visit, lateness_s
from reparto_solver.routing.trucks import TruckLimits, largest_share

_UNLOCATED = Template("no_coordinates.missing", "the customer has no lat and lon")
_AT_ZERO = Template("no_coordinates.zero", "lat 0, lon 0 is what a failed address search gives")
_POSITION = Template("position", "lat {lat:g}, lon {lon:g}")
_SWAPPED = Template("out_of_reach.swapped", "{position} is {km:,.0f} km from the depot. Are lat and lon swapped?")
_TOO_FAR = Template(
    "out_of_reach.too_far", "{position} is {km:,.0f} km from the depot, too far to go and be back before it closes"
)
_TOO_FAR_BY_ROAD = Template(
    "out_of_reach.too_far_by_road",
    "{position} is {km:,.0f} km and {hours:,.1f} hours by road from the depot, "
    "too far to go and be back before it closes",
)
_FAR_FROM_ROAD = Template(
    "off_the_map.far_from_road", "{position} is {km:,.1f} km from a road, and max_snap_km is {max_snap_km:g}"
)
_NO_ROAD_OUT = Template("no_road.outbound", "none leads from the depot to {position}")
_NO_ROAD_BACK = Template("no_road.inbound", "none leads back to the depot from {position}")
_ENDS_BEFORE_ARRIVAL = Template(
    "window_out_of_reach.ends_before_arrival", "it ends at {window_end}, and no truck can arrive before {arrival}"
)
_ENDS_BEFORE_START = Template(
    "window_out_of_reach.ends_before_start", "it ends at {window_end}, before it starts at {window_start}"
)
_BACK_AFTER_CLOSING = Template(
    "window_out_of_reach.back_after_closing", "a truck would be back at {returns}, and the depot closes at {closes}"
)
_BACK_AFTER_HOURS = Template(
    "window_out_of_reach.back_after_hours", "a truck would be back at {returns}, and its hours end at {ends}"
)
_SHIFT_TOO_LONG = Template(
    "out_of_reach.shift_too_long", "the trip takes {minutes:,.0f} min, and max_shift_minutes is {limit:,.8g}"
)
_NO_TIME_FOR_BREAK = Template("window_out_of_reach.break", "it cannot be kept together with the driver's break")
_BARS_ALL = Template("no_access.bars_all", "the customer bars every type of truck")


def _within_reach(depot: Depot, lat: float, lon: float) -> bool:
    return 2 * straight_from_depot_s(depot, lat, lon) <= depot.closes - depot.opens


def looks_swapped(depot: Depot, lat: float, lon: float) -> bool:
    """Whether a place is out of reach as given, and within reach with its coordinates exchanged."""
    return abs(lon) <= 90 and not _within_reach(depot, lat, lon) and _within_reach(depot, lon, lat)


def why_unplaced(depot: Depot, customer: Customer, roads: Roads | None = None) -> str | None:
    """Why the customer can have no cell, whatever it orders."""
    if customer.lat is None or customer.lon is None:
        return NO_COORDINATES(details=_UNLOCATED())
    if customer.barred_types and all(truck.name in customer.barred_types for truck in fleet_of(depot)):
        return NO_ACCESS(details=_BARS_ALL())
    return _why_unreachable(depot, customer, roads, *depot_legs_s(depot, roads, customer))


def _why_unreachable(depot: Depot, customer: Customer, roads: Roads | None, out_s: int, home_s: int) -> str | None:
    snap_km = roads.snap_km(customer) if roads else 0
    if out_s + home_s <= depot.closes - depot.opens and snap_km <= depot.max_snap_km:
        return None
    if (place := position(customer)) == (0, 0):
        return NO_COORDINATES(details=_AT_ZERO())
    where, km = _POSITION(lat=customer.lat, lon=customer.lon), float(distance_km((depot.lat, depot.lon), place))
    if looks_swapped(depot, *place):
        return OUT_OF_REACH(details=_SWAPPED(position=where, km=km))
    if snap_km > depot.max_snap_km:
        return OFF_THE_MAP(details=_FAR_FROM_ROAD(position=where, km=snap_km, max_snap_km=depot.max_snap_km))
    if NO_ROAD_S in (out_s, home_s):
        return NO_ROAD(details=_NO_ROAD_OUT(position=where) if out_s == NO_ROAD_S else _NO_ROAD_BACK(position=where))
    if roads and not is_estimated(roads, [customer]):
        return OUT_OF_REACH(details=_TOO_FAR_BY_ROAD(position=where, km=km, hours=(out_s + home_s) / 7200))
    return OUT_OF_REACH(details=_TOO_FAR(position=where, km=km))


def why_unservable(depot: Depot, stop: Stop) -> str | None:
    """Why no truck could make the stop, even with nothing else to do. The reason is that of the roomiest type."""
    customer, reasons = stop.customer, []
    if customer.lat is None or customer.lon is None:
        return why_unplaced(depot, customer)
    legs_s = depot_legs_s(depot, stop.roads, customer)
    if reason := _why_unreachable(depot, customer, stop.roads, *legs_s):
        return reason
    for truck in fleet_of(depot):
        if stop.admits(truck):
            if not (reason := _why_not_alone(depot, truck, stop, legs_s)):
                return None
            reasons.append((largest_share(truck.limits, stop.load), reason))
    return min(reasons)[1] if reasons else NO_ACCESS(details=_BARS_ALL())


def can_serve_alone(depot: Depot, truck: TruckType, stop: Stop) -> bool:
    """Whether an empty truck of that type could make the stop."""
    if stop.customer.lat is None or stop.customer.lon is None or not stop.admits(truck):
        return False
    return not _why_not_alone(depot, truck, stop, depot_legs_s(depot, stop.roads, stop.customer))


def _why_not_alone(depot: Depot, truck: TruckType, stop: Stop, legs_s: tuple[int, int]) -> str | None:
    for index in overloaded_dimensions(truck.limits, stop.load):
        return LOAD_DIMENSIONS[index].why_too_much(stop.load[index], truck.capacities[index])
    times_s = stop.earliest_s, stop.latest_s, stop.service_s, stop.gap_start_s, stop.gap_end_s
    return _why_late_alone(truck.limits, depot.closes, legs_s, *times_s)


@lru_cache(maxsize=1 << 16)  # Dispatch checks every stop of a day again with each batch of orders.
def _why_late_alone(truck: TruckLimits, closes_s: int, legs_s: tuple[int, int], *times_s: int) -> str | None:
    stop = Visit(*times_s)
    schedule = make_schedule(truck, [[stop]], legs_s)
    for rule, _ in violations(truck, [stop], (), schedule):
        if rule is RouteRule.WINDOW and lateness_s(stop, arrival_s := truck.starts_s + legs_s[0]):
            details = _ENDS_BEFORE_ARRIVAL(window_end=time_of_day(stop.latest_s), arrival=time_of_day(arrival_s))
            return WINDOW_OUT_OF_REACH(details=details)
        # A stop is also late if its window was cut to nothing, which other reasons explain better.
        if rule is RouteRule.WINDOW and stop.earliest_s <= stop.latest_s:
            return WINDOW_OUT_OF_REACH(details=_NO_TIME_FOR_BREAK())
        if rule is RouteRule.HOURS:
            returns, ends = time_of_day(schedule.returns_s), time_of_day(truck.ends_s)
            if truck.ends_s < closes_s:
                return WINDOW_OUT_OF_REACH(details=_BACK_AFTER_HOURS(returns=returns, ends=ends))
            return WINDOW_OUT_OF_REACH(details=_BACK_AFTER_CLOSING(returns=returns, closes=ends))
        if rule is RouteRule.SHIFT:
            minutes = (schedule.returns_s - schedule.leaves_s) / 60
            return OUT_OF_REACH(details=_SHIFT_TOO_LONG(minutes=minutes, limit=truck.max_shift_s / 60))
    if stop.latest_s < stop.earliest_s:  # as when an order gives one end of a window, and its customer the other
        start, end = time_of_day(stop.earliest_s), time_of_day(stop.latest_s)
        return WINDOW_OUT_OF_REACH(details=_ENDS_BEFORE_START(window_end=end, window_start=start))
    return None
