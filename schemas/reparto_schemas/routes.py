"""A day's routes and unserved orders."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import Clock, Message

Why = Literal["own_territory", "nearest_old_customer", "pinned", "moved", "handed_over", "spare"]
Limit = Literal["weight", "volume", "window", "hours", "departed", "out_of_service"]
Line = list[tuple[float, float]]
"""The coordinates of a GeoJSON line, as (lon, lat)."""


class RouteStop(Message):
    customer_id: str
    name: str
    order_ids: list[str]
    lat: float
    lon: float
    window_start: Clock
    window_end: Clock
    arrival: Clock
    start: Clock
    departure: Clock
    weight_kg: float
    volume_m3: float
    why: Why = Field(description="Why the stop is on this truck")
    reason: str = Field(description="The cause in words, with its figures")
    coded_reason: CodedMessage | None = None
    usual_truck_id: str = Field(description="For a stop that was handed over, the truck that it came from")
    nearest_old_customer_id: str | None = Field(description="For a new customer, the one that sets its usual truck")
    limit: Limit | None = Field(description="For a stop that was handed over, what keeps it off its usual truck")
    cancelled_order_ids: list[str] = Field(description="On board, but cancelled or moved since the truck left")
    amended: bool = Field(description="What is ordered now differs in weight or volume from what the truck left with")


class TruckRoute(Message):
    """One truck's day, on the depot's clock. It replaces any earlier route, and one with no stops withdraws it."""

    depot_id: str
    date: dt.date
    truck_id: str
    plan_version: int
    spare: bool = False
    departed: bool = Field(default=False, description="The truck has left, so its load is fixed")
    out_of_service: bool = Field(default=False, description="The truck broke down after it left")
    stops: list[RouteStop] = Field(default_factory=list)
    leaves: Clock | None = None
    returns: Clock | None = None
    driving_s: int = 0
    weight_kg: float = 0
    volume_m3: float = 0
    estimated: bool = Field(
        default=False, description="Some road times are missing, and straight lines are used instead"
    )
    geometry: list[Line] | None = Field(
        default=None,
        description="With OSRM, soon after each change: every leg's road, from the depot and back, as [lon, lat]",
    )


class UnservedOrder(Message):
    order_id: str
    customer_id: str
    depot_id: str | None
    reason: str
    coded_reason: CodedMessage | None = None


class DayRoutes(Message):
    """Each order of the day is on exactly one route, or unserved."""

    date: dt.date
    routes: list[TruckRoute]
    unserved: list[UnservedOrder]
