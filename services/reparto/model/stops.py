"""Stops, and why no truck could make one."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from reparto.model.loads import LOAD_TOLERANCE, Load, NamedAmounts, load_of, total_load
from reparto.model.month import Month, Order
from reparto.model.travel.roads import Roads
from reparto.model.travel.straight import distance_km
from reparto.model.travel.times import NO_ROAD_S, depot_legs_s, is_estimated, straight_from_depot_s
from reparto_schemas.depot import Depot
from reparto_schemas.fields import format_clock
from reparto_schemas.plan import Customer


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
    """The times by which it is reached, which all the stops of a route share. None means straight lines."""


@dataclass(frozen=True, slots=True)
class Unserved:
    order: Order
    reason: str
    """A short cause, a colon, and the details: `too heavy: 5,200 kg, and a truck carries 5,000 kg`."""


def make_stop(depot: Depot, customer: Customer, orders: Sequence[Order], roads: Roads | None = None) -> Stop:
    own_minutes = [order.service_minutes for order in orders if order.service_minutes is not None]
    usual_minutes = depot.service_minutes if customer.service_minutes is None else customer.service_minutes
    return Stop(
        customer,
        orders[0].date,
        tuple(orders),
        load=total_load(map(load_of, orders)),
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


def load_limits(depot: Depot) -> tuple[float, float]:
    """The most kilograms and cubic metres that count as fitting a truck."""
    return depot.capacity_kg + LOAD_TOLERANCE, (depot.capacity_m3 or math.inf) + LOAD_TOLERANCE


def _within_reach(depot: Depot, lat: float, lon: float) -> bool:
    return 2 * straight_from_depot_s(depot, lat, lon) <= depot.closes - depot.opens


def looks_swapped(depot: Depot, lat: float, lon: float) -> bool:
    """Whether a place is out of reach as given, and within reach with its coordinates exchanged."""
    return abs(lon) <= 90 and not _within_reach(depot, lat, lon) and _within_reach(depot, lon, lat)


def why_unplaced(depot: Depot, customer: Customer, roads: Roads | None = None) -> str | None:
    """Why the customer can have no cell, whatever it orders."""
    if customer.lat is None or customer.lon is None:
        return "no coordinates: the customer has no lat and lon"
    place, snap_km = (customer.lat, customer.lon), roads.snap_km(customer) if roads else 0
    out_s, home_s = depot_legs_s(depot, roads, customer)
    if out_s + home_s <= depot.closes - depot.opens and snap_km <= depot.max_snap_km:
        return None
    if place == (0, 0):
        return "no coordinates: lat 0, lon 0 is what a failed address search gives"
    where, km = f"lat {customer.lat:g}, lon {customer.lon:g}", float(distance_km((depot.lat, depot.lon), place))
    if looks_swapped(depot, *place):
        return f"out of reach: {where} is {km:,.0f} km from the depot. Are lat and lon swapped?"
    if snap_km > depot.max_snap_km:
        return f"off the map: {where} is {snap_km:,.1f} km from a road, and max_snap_km is {depot.max_snap_km:g}"
    if NO_ROAD_S in (out_s, home_s):
        way = f"from the depot to {where}" if out_s == NO_ROAD_S else f"back to the depot from {where}"
        return f"no road: none leads {way}"
    by_road = (
        f" and {(out_s + home_s) / 7200:,.1f} hours by road" if roads and not is_estimated(roads, [customer]) else ""
    )
    return f"out of reach: {where} is {km:,.0f} km{by_road} from the depot, too far to go and be back before it closes"


def why_unservable(depot: Depot, stop: Stop) -> str | None:
    """Why even a truck with nothing else to do could not make the stop."""
    if reason := why_unplaced(depot, stop.customer, stop.roads):
        return reason
    most_kg, most_m3 = load_limits(depot)
    together = f" in the customer's {len(stop.orders)} orders of the day" if len(stop.orders) > 1 else ""
    if stop.weight_kg > most_kg:
        return f"too heavy: {stop.weight_kg:,.8g} kg{together}, and a truck carries {depot.capacity_kg:,.8g} kg"
    if stop.volume_m3 > most_m3:
        return f"too bulky: {stop.volume_m3:,.8g} m3{together}, and a truck holds {depot.capacity_m3:,.8g} m3"
    out_s, home_s = depot_legs_s(depot, stop.roads, stop.customer)
    if (arrival_s := depot.opens + out_s) > stop.latest_s:
        return (
            f"window out of reach: it ends at {format_clock(stop.latest_s)}, "
            f"and no truck can arrive before {format_clock(arrival_s)}"
        )
    if (back_s := max(arrival_s, stop.earliest_s) + stop.service_s + home_s) > depot.closes:
        return (
            f"window out of reach: a truck would be back at {format_clock(back_s)}, "
            f"and the depot closes at {format_clock(depot.closes)}"
        )
    return None
