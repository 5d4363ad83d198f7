"""Stops, and why no truck could make one."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from reparto.model.loads import LOAD_DIMENSIONS, Load, NamedAmounts, load_of, total_load, truck_limits
from reparto.model.messages import Template
from reparto.model.month import Month, Order
from reparto.model.reasons import (
    NO_COORDINATES,
    NO_ROAD,
    OFF_THE_MAP,
    OUT_OF_REACH,
    WINDOW_OUT_OF_REACH,
)
from reparto.model.travel.roads import Roads
from reparto.model.travel.straight import distance_km
from reparto.model.travel.times import NO_ROAD_S, depot_legs_s, is_estimated, straight_from_depot_s
from reparto_schemas.depot import Depot
from reparto_schemas.fields import format_clock
from reparto_schemas.plan import Customer
from reparto_solver.routing.schedule import RouteRule, make_schedule, overloaded_dimensions, violations
from reparto_solver.routing.timing import lateness_s
from reparto_solver.routing.trucks import TruckLimits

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
_BACK_AFTER_CLOSING = Template(
    "window_out_of_reach.back_after_closing", "a truck would be back at {returns}, and the depot closes at {closes}"
)


@dataclass(frozen=True, slots=True)
class Stop(NamedAmounts):
    """One customer's orders on one day. The window is cut to the depot's hours."""

    customer: Customer
    date: dt.date
    orders: tuple[Order, ...]
    load: Load
    service_s: int
    earliest_s: int
    latest_s: int
    roads: Roads | None = field(default=None, compare=False, repr=False)
    """The road times, which all the stops of a route share. None means straight lines."""


@dataclass(frozen=True, slots=True)
class Unserved:
    order: Order
    reason: str
    """Such as `too heavy: 5,200 kg, and a truck carries 5,000 kg`. Its `code` is one of `reparto.model.reasons`."""


def make_stop(depot: Depot, customer: Customer, orders: Sequence[Order], roads: Roads | None = None) -> Stop:
    own_minutes = [order.service_minutes for order in orders if order.service_minutes is not None]
    usual_minutes = depot.service_minutes if customer.service_minutes is None else customer.service_minutes
    return Stop(
        customer,
        orders[0].date,
        tuple(orders),
        load=load_of(orders[0]) if len(orders) == 1 else total_load(map(load_of, orders)),
        service_s=round(60 * (sum(own_minutes) if own_minutes else usual_minutes)),
        earliest_s=max(depot.opens, customer.window_start or 0),
        latest_s=depot.closes if customer.window_end is None else min(depot.closes, customer.window_end),
        roads=roads,
    )


def stops_of(month: Month) -> list[Stop]:
    """Every stop of the month, by date and then by customer id."""
    orders: dict[tuple[dt.date, str], list[Order]] = defaultdict(list)
    for order in month.orders:
        orders[order.date, order.customer_id].append(order)
    return [make_stop(month.depot, month.customers[key[1]], orders[key], month.roads) for key in sorted(orders)]


def position(customer: Customer) -> tuple[float, float]:
    """(lat, lon) of a customer that is known to have them."""
    if customer.lat is None or customer.lon is None:
        raise ValueError(f"customer {customer.customer_id} has no coordinates")
    return customer.lat, customer.lon


def _within_reach(depot: Depot, lat: float, lon: float) -> bool:
    return 2 * straight_from_depot_s(depot, lat, lon) <= depot.closes - depot.opens


def looks_swapped(depot: Depot, lat: float, lon: float) -> bool:
    """Whether a place is out of reach as given, and within reach with its coordinates exchanged."""
    return abs(lon) <= 90 and not _within_reach(depot, lat, lon) and _within_reach(depot, lon, lat)


def why_unplaced(depot: Depot, customer: Customer, roads: Roads | None = None) -> str | None:
    """Why the customer can have no cell, whatever it orders."""
    if customer.lat is None or customer.lon is None:
        return NO_COORDINATES(details=_UNLOCATED())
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
    """Why even a truck with nothing else to do could not make the stop."""
    customer = stop.customer
    if customer.lat is None or customer.lon is None:
        return why_unplaced(depot, customer)
    truck, legs_s = truck_limits(depot), depot_legs_s(depot, stop.roads, customer)
    if reason := _why_unreachable(depot, customer, stop.roads, *legs_s):
        return reason
    for index in overloaded_dimensions(truck, stop.load):
        return LOAD_DIMENSIONS[index].why_too_much(depot, stop.load[index], len(stop.orders))
    return _why_late_alone(truck, legs_s, stop.earliest_s, stop.latest_s, stop.service_s)


class _StopTimes(NamedTuple):
    earliest_s: int
    latest_s: int
    service_s: int


@lru_cache(maxsize=1 << 16)  # Dispatch checks every stop of a day again with each batch of orders.
def _why_late_alone(truck: TruckLimits, legs_s: tuple[int, int], *times_s: int) -> str | None:
    stop = _StopTimes(*times_s)
    schedule = make_schedule(truck, [stop], legs_s)
    for rule, _ in violations(truck, [stop], (), schedule):
        # A stop is also late if its window was cut to nothing, which other reasons explain better.
        if rule is RouteRule.WINDOW and lateness_s(stop, arrival_s := truck.starts_s + legs_s[0]):
            details = _ENDS_BEFORE_ARRIVAL(window_end=format_clock(stop.latest_s), arrival=format_clock(arrival_s))
            return WINDOW_OUT_OF_REACH(details=details)
        if rule is RouteRule.HOURS:
            details = _BACK_AFTER_CLOSING(returns=format_clock(schedule.returns_s), closes=format_clock(truck.ends_s))
            return WINDOW_OUT_OF_REACH(details=details)
    return None
