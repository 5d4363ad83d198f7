"""What an order system sends: orders, cancellations, and word that a day is to be polished or a truck has left."""

import datetime as dt
import re
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, BeforeValidator, Field, model_validator

from reparto_schemas.fields import Clock, Id, Latitude, Longitude, Message, Minutes, format_clock


def _refuse_timestamps(value: object) -> object:
    """Left alone, pydantic reads a number, or a text of digits, as seconds since 1970."""
    if isinstance(value, dt.date) or (isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)):
        return value
    raise ValueError("write the date as YYYY-MM-DD")


Date = Annotated[dt.date, BeforeValidator(_refuse_timestamps)]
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
    window_end: Clock | None = None

    @model_validator(mode="after")
    def _describes_a_customer(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("give both lat and lon, or neither")
        if self.window_start is not None and self.window_end is not None and self.window_end < self.window_start:
            start, end = format_clock(self.window_start), format_clock(self.window_end)
            raise ValueError(f"window_end {end} is before window_start {start}")
        return self


class Cancellation(Message):
    """Takes an order back. It travels with the orders, so that the two stay in sequence."""

    order_id: Id
    cancelled: Literal[True]
    depot_id: Id | None = None


class Polish(Message):
    """Asks for a longer search on a day's routes, as at the cut-off."""

    polish: Literal[True]
    date: Date
    depot_id: Id | None = None


class Departure(Message):
    """Says whether a truck has left the depot with its load for a date. It overrules the truck's pings."""

    truck_id: Id
    date: Date
    departed: bool = Field(description="False opens the truck's load again")
    time: AwareDatetime | None = Field(default=None, description="When this was said; older word is then ignored")
    depot_id: Id | None = None


OrderChange = Cancellation | PlacedOrder
OrderEvent = Cancellation | Polish | Departure | PlacedOrder
"""What the orders topic carries. Each kind but an order is known by its key: `cancelled`, `polish` or `departed`."""
