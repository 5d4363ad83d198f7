"""What the geofence tells a security desk, and what the desk does about it."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field

from reparto_schemas.fields import WITHOUT_NUL, Id, Message

Kind = Literal["breach", "returned", "signal_lost", "long_stop", "unscheduled_movement", "running_late"]
Severity = Literal["info", "warning", "critical"]
Status = Literal["open", "acknowledged", "closed"]


class Fix(Message):
    time: dt.datetime
    lat: float
    lon: float


class Alert(Message):
    alert_id: str = Field(description="Derived from the truck, the kind and `since`: a repeat has the same id")
    kind: Kind
    depot_id: str
    truck_id: str
    time: dt.datetime = Field(description="Of the ping that decided it, or when silence did; on the depot's clock")
    since: dt.datetime = Field(description="When it began: for a breach, the first ping outside the zone")
    lat: float
    lon: float
    outside_km: float = Field(description="The truck is at least this far from its zone; 0 inside it")
    late: bool = Field(description="Found among pings that arrived after newer ones")
    incident_id: str = ""
    severity: Severity = "critical"
    detail: str = Field(default="", description="What happened, in words")
    customer_id: str | None = Field(default=None, description="For `running_late`, whose window will be missed")
    fixes: tuple[Fix, ...] = Field(default=(), description="The last pings up to the deciding one, oldest first")


class AlertPage(Message):
    alerts: list[Alert]
    next: int = Field(description="Send it as `after` to get the alerts that follow these")


class Acknowledgement(Message):
    by: Id | None = Field(default=None, description="Who is dealing with it")


class Closure(Message):
    note: Annotated[str, Field(min_length=1, max_length=4000, pattern=WITHOUT_NUL)] = Field(description="What it was")
    by: Id | None = None


class Action(Message):
    """What someone did to an incident. `reopened` is Reparto's doing, on a new alert."""

    action: Literal["acknowledged", "closed", "reopened"]
    time: dt.datetime
    by: str | None = None
    note: str | None = None


class Incident(Message):
    """One excursion with all of its alerts, or one alert that was raised outside any."""

    incident_id: str
    depot_id: str
    truck_id: str
    date: dt.date = Field(description="On which it was raised, by the depot's calendar")
    kind: Kind = Field(description="Of its first alert")
    severity: Severity = Field(description="The highest among its alerts")
    status: Status
    since: dt.datetime
    ended: dt.datetime | None = Field(description="When the truck came back, moved on or was heard again")
    note: str | None = Field(description="With which it was closed")
    actions: list[Action]
    alerts: list[Alert]


class IncidentPage(Message):
    incidents: list[Incident] = Field(description="Newest first")
    next: int | None = Field(description="Send it as `before` to get older ones; null if there are none")
