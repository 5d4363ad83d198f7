"""Drivers' links, and what the driver's page reads and sends."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from reparto_schemas.deliveries import DeliveryStatus
from reparto_schemas.fields import Date, Id, Message, ShiftClock, Text
from reparto_schemas.roster import TruckIdentity
from reparto_schemas.routes import RouteTrip


class NewDriverLink(Message):
    truck_id: Id
    date: Date


class DriverLink(Message):
    """A link that opens the driver's page for one truck and one date."""

    depot_id: str
    truck_id: str
    date: dt.date
    driver_name: str = Field(description="The driver that it was made for. It ends if that day's driver changes")
    by: str | None = Field(description="The name of the token that made it")
    created: dt.datetime
    expires: dt.datetime
    opened: dt.datetime | None = Field(description="When it was first opened")


class IssuedDriverLink(DriverLink):
    url: str = Field(description="It holds the secret, which cannot be retrieved later")
    qr_code: str = Field(description="The URL as a QR code: an SVG image in a data URI")
    reach: Literal["loopback", "unencrypted", "encrypted"] = Field(
        description="With `loopback`, no phone can open the URL: set REPARTO_PUBLIC_URL"
    )


class DriverLinkList(Message):
    links: list[DriverLink] = Field(description="Those that have not expired, oldest first")


class DriverOrder(Message):
    order_id: str
    status: DeliveryStatus = "pending"
    reason: str | None = None
    time: ShiftClock | None = Field(default=None, description="The time of day of the outcome, at the depot")
    locked: bool = Field(default=False, description="It has been rescheduled, so only a dispatcher can change it")


class DriverStop(Message):
    """The part of a `RouteStop` that says nothing of other trucks or customers."""

    customer_id: str
    name: str
    address: str
    phone: str
    notes: str
    lat: float
    lon: float
    trip: int
    arrival: ShiftClock
    start: ShiftClock
    window_start: ShiftClock
    window_end: ShiftClock
    window2_start: ShiftClock | None
    window2_end: ShiftClock | None
    weight_kg: float
    volume_m3: float
    units: float
    orders: list[DriverOrder]
    cancelled_order_ids: list[str]
    amended: bool


class DriverRoute(TruckIdentity):
    truck_id: str
    date: dt.date
    now: dt.datetime = Field(description="The time on the server's clock")
    timezone: str
    started: bool = Field(description="The date has begun at the depot. Until then, taps are refused")
    out_of_service: bool
    stops: list[DriverStop]
    trips: list[RouteTrip]
    break_start: ShiftClock | None
    break_end: ShiftClock | None


class DriverTap(Message):
    """An outcome for some orders, or else the start of a trip. Sending its id again has no further effect."""

    tap_id: Id
    time: AwareDatetime | None = Field(default=None, description="When it was made, by the phone's best estimate")
    age_ms: int | None = Field(default=None, description="How long ago it was made, by the phone's own clock")
    order_ids: Annotated[list[Id], Field(max_length=1000)] = Field(default_factory=list)
    status: DeliveryStatus | None = None
    reason: Text | None = None
    trip: int | None = Field(default=None, ge=1)
    departed: bool = Field(default=True, description="False undoes the start of `trip`")
