"""The geofence's alerts, their incidents, and the actions that people take on them."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from reparto_schemas.alert_kinds import Kind as Kind
from reparto_schemas.alert_kinds import Severity as Severity
from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import WITHOUT_NUL, Id, InvalidValueError, Message
from reparto_schemas.roster import TruckIdentity

Status = Literal["open", "acknowledged", "closed"]
IncidentOutcome = Literal["harmless", "theft"]
NoteText = Annotated[str, Field(max_length=4000, pattern=WITHOUT_NUL)]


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
        default=None,
        description="For `running_late`, the customer whose window will be missed. For `long_stop`, where it stands",
    )
    fixes: tuple[Fix, ...] = Field(default=(), description="The last pings up to the deciding one, oldest first")


class AlertPage(Message):
    alerts: list[Alert]
    next: int = Field(description="Send it as `after` to get the alerts that follow these")


class Acknowledgement(Message):
    by: Id | None = Field(default=None, description="Who is handling the incident")


class Closure(Message):
    note: NoteText = Field(min_length=1, description="The resolution note")
    by: Id | None = None
    outcome: IncidentOutcome | None = Field(default=None, description="What it was; null if neither, or unknown")
    make_familiar: bool = Field(
        default=False, description="Make the place familiar, so that it raises no alert again. It needs `harmless`"
    )

    @model_validator(mode="after")
    def _only_harmless_is_familiar(self) -> Self:
        if self.make_familiar and self.outcome != "harmless":
            raise InvalidValueError("invalid.familiar_outcome", "make_familiar needs the outcome harmless")
        return self


class Action(Message):
    """An action taken on an incident. Reparto itself adds `reopened`, when a new alert needs attention again."""

    action: Literal["acknowledged", "closed", "reopened"]
    time: dt.datetime
    by: str | None = None
    note: str | None = None
    outcome: IncidentOutcome | None = None
    make_familiar: bool = False


class NoteEdit(Message):
    text: NoteText = Field(description="The whole note. An empty one deletes it")
    replaces: NoteText | None = Field(
        default=None, description="The text that was edited. If the note is no longer that, the edit gets status 409"
    )
    by: Id | None = None


class DraftNote(Message):
    """The note that colleagues share while they handle an incident."""

    text: str
    time: dt.datetime = Field(description="When it was last edited")
    by: str | None = None


class Incident(TruckIdentity):
    """The alerts of one event, such as an excursion, and what people did about it."""

    incident_id: str
    depot_id: str
    truck_id: str
    date: dt.date = Field(description="The date of its first alert, in the depot's time zone")
    kind: Kind = Field(description="`breach` if it has one, and otherwise the kind of its first alert")
    headline: Kind | None = Field(default=None, description="The kind of the latest of its most severe alerts")
    severity: Severity = Field(description="The highest severity among its alerts")
    status: Status = Field(description="An incident that has only `info` alerts is `closed`, with no action")
    alarm_id: str | None = Field(
        default=None, description="The id of its newest critical alert, until someone acknowledges or resolves it"
    )
    since: dt.datetime
    ended: dt.datetime | None = Field(
        description="When the last episode of its warnings and critical alerts ended; null while any goes on"
    )
    note: str | None = Field(description="The resolution note, if it is closed")
    outcome: IncidentOutcome | None = Field(default=None, description="What it was, if it is closed and someone said")
    draft_note: DraftNote | None = None
    actions: list[Action]
    alerts: list[Alert]


class IncidentPage(Message):
    incidents: list[Incident] = Field(description="Newest first")
    next: int | None = Field(description="Send it as `before` to get older ones; null if there are none")
