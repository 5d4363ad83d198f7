"""The geofence's alerts, their incidents, and the actions that people take on them."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field

from reparto_schemas.alert_kinds import Kind as Kind
from reparto_schemas.alert_kinds import Severity as Severity
from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import WITHOUT_NUL, Id, Message
from reparto_schemas.roster import TruckIdentity

Status = Literal["open", "acknowledged", "closed"]


class Fix(Message):
    """The time and position of a ping."""

    time: dt.datetime
    lat: float
    lon: float


class Alert(TruckIdentity):
    alert_id: str = Field(
        description="Derived from the truck, the kind and `since`, so a repeated alert has the same id"
    )
    kind: Kind
    depot_id: str
    truck_id: str
    time: dt.datetime = Field(description="The time of the deciding ping or of the timeout, in the depot's time zone")
    since: dt.datetime = Field(
        description="When the episode began. For a breach, this is the first ping outside the zone"
    )
    lat: float
    lon: float
    outside_km: float = Field(description="The truck is at least this far from its zone; 0 inside it")
    late: bool = Field(description="Whether it was found among pings that arrived after newer ones")
    incident_id: str = ""
    severity: Severity = "critical"
    detail: str = Field(default="", description="What happened, in English")
    coded_detail: CodedMessage | None = Field(default=None, description="The same, as a code with parameters")
    customer_id: str | None = Field(
        default=None, description="For `running_late`, the customer whose window will be missed"
    )
    fixes: tuple[Fix, ...] = Field(default=(), description="The last pings up to the deciding one, oldest first")


class AlertPage(Message):
    alerts: list[Alert]
    next: int = Field(description="Send it as `after` to get the alerts that follow these")


class Acknowledgement(Message):
    by: Id | None = Field(default=None, description="Who is handling the incident")


class Closure(Message):
    note: Annotated[str, Field(min_length=1, max_length=4000, pattern=WITHOUT_NUL)] = Field(
        description="The resolution note"
    )
    by: Id | None = None


class Action(Message):
    """An action taken on an incident. Reparto itself adds `reopened`, when a new alert joins a closed incident."""

    action: Literal["acknowledged", "closed", "reopened"]
    time: dt.datetime
    by: str | None = None
    note: str | None = None


class Incident(TruckIdentity):
    """One excursion with all of its alerts, or a single alert that belongs to no excursion."""

    incident_id: str
    depot_id: str
    truck_id: str
    date: dt.date = Field(description="The date of its first alert, in the depot's time zone")
    kind: Kind = Field(description="The kind of its first alert")
    severity: Severity = Field(description="The highest severity among its alerts")
    status: Status
    since: dt.datetime
    ended: dt.datetime | None = Field(description="When the truck came back, moved on or sent a ping again")
    note: str | None = Field(description="The resolution note, if it is closed")
    actions: list[Action]
    alerts: list[Alert]


class IncidentPage(Message):
    incidents: list[Incident] = Field(description="Newest first")
    next: int | None = Field(description="Send it as `before` to get older ones; null if there are none")
