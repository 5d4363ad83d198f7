"""A plan as dispatch and the geofence need it: the territories and their customers, without the order history."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.depot import Depot
from reparto_schemas.fields import Clock, Id, Latitude, Longitude, Message, Minutes, TypeNames
from reparto_schemas.fleet import DEFAULT_TYPE

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Customer(Message):
    customer_id: Id
    lat: Latitude | None = None
    lon: Longitude | None = None
    window_start: Clock | None = None
    window_end: Clock | None = None
    service_minutes: Minutes | None = None
    name: str = ""
    window2_start: Clock | None = None
    window2_end: Clock | None = None
    barred_types: TypeNames = Field(default=(), description="The types of truck that may not deliver here")
    address: str = ""
    phone: str = ""
    notes: str = ""
    place_of: Id | None = Field(default=None, description="Set if this is a further address of that customer")


class Territory(Message):
    territory_id: str
    rings: list[list[tuple[float, float]]]
    """The coordinates of a GeoJSON polygon: the outline, then any holes, as (lon, lat)."""
    compactness: float
    area_km2: float
    truck_type: str = DEFAULT_TYPE
    colour: str | None = Field(default=None, description="As `#rrggbb`; it differs clearly from the neighbours'")


class WeekdayMap(Message):
    """The territories of some weekdays. A truck that has none here stays at the depot, unless it is needed."""

    weekdays: list[Weekday]
    territories: list[Territory]
    assignments: dict[str, str]
    """Territory ids by customer id. Every map of a plan has the same customers."""


class Plan(Message):
    depot: Depot
    territories: list[Territory]
    """One for each truck. With `maps`, they and the `assignments` are those of the map that has most trucks."""
    customers: list[Customer]
    assignments: dict[str, str]
    """Territory ids by customer id. A customer with no coordinates, or out of reach, has none. One that bars the
    truck of the territory around it has the id of a nearby truck that may enter."""
    pins: dict[str, str] = Field(default_factory=dict)
    """Territory ids by customer id, for the pinned customers."""
    routes: list[tuple[dt.date, list[str]]] = Field(default_factory=list)
    """The date and customer ids of each route in the history. A warm start begins with these routes."""
    reloads: list[tuple[dt.date, str]] = Field(default_factory=list)
    """The date and customer id of each stop in `routes` after which the truck goes back to reload."""
    roads_id: str | None = Field(
        default=None, description="Identifies the plan's road times, which are stored separately"
    )
    maps: list[WeekdayMap] = Field(
        default_factory=list, description="Each weekday is on one of them; empty if one map serves the whole week"
    )
