"""What the orders topic carries: orders, cancellations, and a dispatcher's commands."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from reparto_schemas.deliveries import DeliveryReport
from reparto_schemas.fields import (
    Clock,
    Id,
    InvalidValueError,
    Latitude,
    Longitude,
    Message,
    Minutes,
    Text,
    TypeNames,
)
from reparto_schemas.fields import Date as Date
from reparto_schemas.uploads import UploadStep

Amount = Annotated[float, Field(ge=0, le=1e12)]


class PlacedOrder(Message):
    """An order. Sending its id again replaces it."""

    order_id: Id
    customer_id: Id
    date: Date = Field(description="The day of delivery, on the depot's calendar")
    weight_kg: Amount
    volume_m3: Amount | None = None
    service_minutes: Minutes | None = None
    depot_id: Id | None = Field(default=None, description="May be left out while there is one depot")
    lat: Latitude | None = Field(default=None, description="Needed once for a customer that is not in the plan")
    lon: Longitude | None = None
    window_start: Clock | None = None
    window_end: Clock | None = Field(
        default=None, description="It may be before `window_start` only if the depot's hours cross midnight"
    )
    window2_start: Clock | None = Field(default=None, description="A second window, in which service may also start")
    window2_end: Clock | None = None
    barred_types: TypeNames | None = Field(default=None, description="The types of truck that may not deliver here")
    units: Amount | None = Field(default=None, description="The load in the fleet's own unit, such as cases")
    priority: int | None = Field(
        default=None, ge=-(10**9), le=10**9, description="If the fleet is short, higher is served first. Left out: 0"
    )
    name: Text | None = Field(default=None, description="The customer's name")
    address: Text | None = None
    phone: Text | None = None
    notes: Text | None = Field(default=None, description="Instructions for the driver")

    @model_validator(mode="after")
    def _describes_a_customer(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise InvalidValueError("invalid.one_coordinate", "give both lat and lon, or neither")
        return self


class Cancellation(Message):
    """Cancels an order. It shares the orders' topic, so that the two stay in sequence."""

    order_id: Id
    cancelled: Literal[True]
    depot_id: Id | None = None


class Polish(Message):
    """Re-optimises a day's routes, as at the cut-off."""

    polish: Literal[True]
    date: Date
    depot_id: Id | None = None


class Departure(Message):
    """Says whether a truck has left the depot with its load for a date. It overrules the truck's pings."""

    truck_id: Id
    date: Date
    departed: bool = Field(description="False lets the load of that trip, and of later ones, change again")
    trip: int | None = Field(default=None, ge=1, le=1000, description="The number of the trip. Left out: 1")
    time: AwareDatetime | None = Field(
        default=None, description="The time of this update. An update with an older time than the latest is ignored"
    )
    depot_id: Id | None = None
    by: Id | None = Field(default=None, description="Who made the change. Over HTTP, this is the token's name")


class Coordinates(Message):
    lat: Latitude
    lon: Longitude

    @model_validator(mode="after")
    def _is_not_zero(self) -> Self:
        if not (self.lat or self.lon):
            raise InvalidValueError("invalid.zero_position", "lat 0, lon 0 means no position; give the real one")
        return self


class CustomerPosition(Coordinates):
    """Places a customer, or corrects its position, for all its orders and for later plans."""

    located: Literal[True]
    customer_id: Id
    depot_id: Id | None = None


class CustomerServiceTime(Message):
    """Corrects a customer's service time, for its orders and for later plans."""

    timed: Literal[True]
    customer_id: Id
    service_minutes: Minutes
    depot_id: Id | None = None


class _DayChange(Message):
    date: Date
    depot_id: Id | None = None
    by: Id | None = Field(default=None, description="Who made the change. Over HTTP, this is the token's name")
    time: AwareDatetime | None = Field(
        default=None, description="The time of this update. An update with an older time than the latest is ignored"
    )
    expect: Id | None = Field(
        default=None, description="The digest from a preview. The change is refused if its effect would differ"
    )


class StopMove(_DayChange):
    """Moves a customer's stop to a truck for one date."""

    moved: bool = Field(description="False undoes the move")
    customer_id: Id
    truck_id: Id | None = None
    order_ids: list[Id] | None = Field(
        default=None, description="Of a split stop, only the parts with these orders are meant. Left out: every part"
    )

    @model_validator(mode="after")
    def _names_a_truck(self) -> Self:
        if self.moved and self.truck_id is None:
            raise InvalidValueError("invalid.no_truck", "truck_id: name the truck that is to take the stop")
        return self


class TruckService(_DayChange):
    """Takes a truck out of service for one date, or puts it back."""

    in_service: bool
    truck_id: Id
    delivered: list[Id] | None = Field(
        default=None,
        description="The customers that the truck has served, once for each stop. It is required if it has departed",
    )
    delivered_stops: list[Annotated[int, Field(ge=1)]] | None = Field(
        default=None, description="In place of `delivered`: the numbers of those stops in the route, counted from 1"
    )
    at: Clock | None = Field(
        default=None,
        description="For a departed truck: the earliest time at which another truck may set out with its stops",
    )


class StopSequence(_DayChange):
    """Sets the order of a truck's stops for one date."""

    sequenced: bool = Field(description="False lets dispatch choose the order again")
    truck_id: Id
    order_ids: list[Id] = Field(
        default_factory=list,
        description="One order of each stop, in the order wanted. Stops that are left out keep their places",
    )
    accept_late: bool = Field(default=False, description="Accept the order even if it misses windows")


class RouteTransfer(_DayChange):
    """Gives a truck's whole route to a truck that has none, for one date. The first goes out of service."""

    transferred: bool = Field(description="False gives the route back")
    truck_id: Id
    to_truck_id: Id | None = Field(default=None, description="Left out: the first idle truck that can drive the route")


OrderChange = Cancellation | PlacedOrder
DayChange = StopMove | TruckService | StopSequence | RouteTransfer
CustomerCorrection = CustomerPosition | CustomerServiceTime
OrderEvent = (
    Cancellation | Polish | Departure | DayChange | CustomerCorrection | DeliveryReport | UploadStep | PlacedOrder
)

DAY_CHANGES: Mapping[str, type[DayChange]] = {
    "moved": StopMove,
    "in_service": TruckService,
    "sequenced": StopSequence,
    "transferred": RouteTransfer,
}
"""Each kind of change, by the key that it is known by."""


def kind_of(fields: Mapping[str, object]) -> type[OrderEvent]:
    """Each kind but an order is known by a key, so that a faulty cancellation is refused and not taken for an order."""
    if fields.get("cancelled"):
        return Cancellation
    if fields.get("polish"):
        return Polish
    if "departed" in fields:
        return Departure
    if "order_id" in fields:
        # An order system may have a field of that name, and only an order has a weight.
        return DeliveryReport if "reported" in fields and "weight_kg" not in fields else PlacedOrder
    if "upload_step" in fields:
        return UploadStep
    kinds: dict[str, type[OrderEvent]] = {"located": CustomerPosition, "timed": CustomerServiceTime, **DAY_CHANGES}
    return next((kind for key, kind in kinds.items() if key in fields), PlacedOrder)
