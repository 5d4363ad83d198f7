"""What the geofence tells a security desk."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.fields import Message


class Alert(Message):
    alert_id: str = Field(description="Derived from the truck, the kind and `since`: a repeat has the same id")
    kind: Literal["breach"]
    depot_id: str
    truck_id: str
    time: dt.datetime = Field(description="Of the ping that decided it, on the depot's clock")
    since: dt.datetime = Field(description="Of the first ping outside the zone")
    lat: float
    lon: float
    outside_km: float = Field(description="The truck is at least this far from its zone")
    late: bool = Field(description="Found among pings that arrived after newer ones")


class AlertPage(Message):
    alerts: list[Alert]
    next: int = Field(description="Send it as `after` to get the alerts that follow these")
