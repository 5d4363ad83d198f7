"""A plan as dispatch and the geofence need it: the territories and their customers, without the order history."""

import datetime as dt

from pydantic import Field

from reparto_schemas.depot import Depot
from reparto_schemas.fields import Clock, Id, Latitude, Longitude, Message, Minutes


class Customer(Message):
    customer_id: Id
    lat: Latitude | None = None
    lon: Longitude | None = None
    window_start: Clock | None = None
    window_end: Clock | None = None
    service_minutes: Minutes | None = None
    name: str = ""


class Territory(Message):
    territory_id: str
    rings: list[list[tuple[float, float]]]
    """The coordinates of a GeoJSON polygon: the outline, then any holes, as (lon, lat)."""
    compactness: float
    area_km2: float


class Plan(Message):
    depot: Depot
    territories: list[Territory]
    customers: list[Customer]
    assignments: dict[str, str]
    """Territory ids by customer id. A customer with no coordinates, or out of reach, has none."""
    pins: dict[str, str] = Field(default_factory=dict)
    """Territory ids by customer id, for the pinned customers."""
    routes: list[tuple[dt.date, list[str]]] = Field(default_factory=list)
    """The date and customer ids of each route in the history. A warm start begins with these routes."""
    roads_id: str | None = Field(
        default=None, description="Identifies the plan's road times, which are stored separately"
    )
