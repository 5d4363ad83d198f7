"""What dispatch says of a day."""

import datetime as dt

from pydantic import Field

from reparto_schemas.fields import Clock, Message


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
    nearest_old_customer_id: str | None = Field(description="For a new customer, the one whose truck it shares")


class TruckRoute(Message):
    """One truck's day, on the depot's clock. It replaces any earlier one; with no stops, it withdraws it."""

    depot_id: str
    date: dt.date
    truck_id: str
    plan_version: int
    stops: list[RouteStop] = Field(default_factory=list)
    leaves: Clock | None = None
    returns: Clock | None = None
    driving_s: int = 0
    weight_kg: float = 0
    volume_m3: float = 0


class UnservedOrder(Message):
    order_id: str
    customer_id: str
    depot_id: str | None
    reason: str


class DayRoutes(Message):
    """Each order of the day is on exactly one route, or unserved."""

    date: dt.date
    routes: list[TruckRoute]
    unserved: list[UnservedOrder]
