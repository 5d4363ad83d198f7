"""A day's routes and unserved orders."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.coded import CodedMessage
from reparto_schemas.deliveries import OrderOutcome
from reparto_schemas.fields import Message, ShiftClock
from reparto_schemas.fleet import DEFAULT_TYPE
from reparto_schemas.roster import TruckIdentity

Why = Literal["own_territory", "nearest_old_customer", "pinned", "moved", "handed_over", "spare"]
Limit = Literal["weight", "volume", "units", "access", "window", "hours", "shift", "departed", "out_of_service"]
Line = list[tuple[float, float]]
"""The coordinates of a GeoJSON line, as (lon, lat)."""


class RouteStop(Message):
    customer_id: str
    name: str
    order_ids: list[str]
    lat: float
    lon: float
    window_start: ShiftClock
    window_end: ShiftClock
    arrival: ShiftClock
    start: ShiftClock
    departure: ShiftClock
    weight_kg: float
    volume_m3: float
    why: Why = Field(description="Why the stop is on this truck")
    reason: str = Field(description="The cause in words, with its figures")
    coded_reason: CodedMessage | None = None
    usual_truck_id: str = Field(description="For a stop that was handed over, the truck that it came from")
    nearest_old_customer_id: str | None = Field(description="For a new customer, the one that sets its usual truck")
    limit: Limit | None = Field(description="For a stop that was handed over, what keeps it off its usual truck")
    cancelled_order_ids: list[str] = Field(description="On board, but cancelled or moved since the truck left")
    amended: bool = Field(description="The load that is ordered now differs from what the truck left with")
    trip: int = Field(default=1, description="The trip that makes this stop, counted from 1")
    window2_start: ShiftClock | None = None
    window2_end: ShiftClock | None = None
    units: float = 0
    priority: int = Field(default=0, description="The highest among its orders")
    address: str = ""
    phone: str = ""
    notes: str = Field(default="", description="The customer's notes, and then those of the orders")
    place_id: str | None = Field(default=None, description="Set if the stop is at a further address of the customer")
    outcomes: list[OrderOutcome] = Field(default_factory=list, description="The latest, for each order that has one")
    visits_from: dt.datetime | None = Field(
        default=None, description="When an outcome was last withdrawn. A visit that began before then does not count"
    )


class RouteTrip(Message):
    """One trip from the depot and back."""

    leaves: ShiftClock
    returns: ShiftClock
    departed: bool = Field(default=False, description="The truck has left on this trip, so its load is fixed")
    driving_s: int = 0


class TruckRoute(TruckIdentity):
    """One truck's day, on the depot's clock. It replaces any earlier route, and one with no stops withdraws it."""

    depot_id: str
    date: dt.date
    truck_id: str
    plan_version: int
    spare: bool = False
    departed: bool = Field(default=False, description="The truck has left on its first trip")
    out_of_service: bool = Field(default=False, description="The truck broke down after it left")
    stops: list[RouteStop] = Field(default_factory=list)
    leaves: ShiftClock | None = None
    returns: ShiftClock | None = None
    driving_s: int = 0
    weight_kg: float = 0
    volume_m3: float = 0
    units: float = 0
    truck_type: str = DEFAULT_TYPE
    trips: list[RouteTrip] = Field(
        default_factory=list, description="The trips in order. It is empty in a route that release 0.1.0 stored"
    )
    break_start: ShiftClock | None = Field(default=None, description="When the driver's break starts, if one is owed")
    break_end: ShiftClock | None = None
    estimated: bool = Field(
        default=False, description="Some road times are missing, and straight lines are used instead"
    )
    geometry: list[Line] | None = Field(
        default=None,
        description="With OSRM, soon after each change: every leg's road, as [lon, lat]. A reload has two legs",
    )


class UnservedOrder(Message):
    order_id: str
    customer_id: str
    depot_id: str | None
    reason: str
    coded_reason: CodedMessage | None = None
    name: str = ""
    address: str = ""
    phone: str = ""
    place_id: str | None = Field(default=None, description="Set if the order is for a further address of the customer")


class DayRoutes(Message):
    """Each order of the day is on exactly one route, or unserved."""

    date: dt.date
    routes: list[TruckRoute]
    unserved: list[UnservedOrder]
