"""Every depot's current day in a few figures, with what needs attention."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.alerts import Kind, Severity, Status
from reparto_schemas.fields import Message
from reparto_schemas.progress import State
from reparto_schemas.roster import TruckIdentity

TruckProblem = Literal["outside", "silent", "overdue", "late", "out_of_service"]


class FlaggedTruck(TruckIdentity):
    truck_id: str
    problems: list[TruckProblem] = Field(
        description="The most urgent first. `overdue` is overdue to leave or to return"
    )
    state: State = "no_signal"
    minutes_late: int | None = None
    minutes_overdue: int | None = Field(default=None, description="How long ago it was due to leave, if it has not")
    minutes_past_return: int | None = Field(default=None, description="How long ago it was due back, if it is overdue")
    stops_late: int = 0


class IncidentSummary(TruckIdentity):
    incident_id: str
    truck_id: str
    kind: Kind
    headline: Kind | None = Field(default=None, description="The kind of the latest of its most severe alerts")
    severity: Severity
    status: Status
    since: dt.datetime


class DepotOverview(Message):
    depot_id: str
    date: dt.date = Field(description="The current date at the depot; a night shift keeps the date of its start")
    now: dt.datetime = Field(description="The time on the depot's clock")
    trucks: int = Field(description="The trucks that have a route")
    trucks_finished: int
    stops_total: int
    stops_done: int
    stops_late: int
    unserved: int = Field(description="A number of orders, like the next two")
    failed: int
    failed_without_retry: int
    flagged_trucks: list[FlaggedTruck] = Field(description="The most urgent first")
    incidents: list[IncidentSummary] = Field(description="The unresolved ones of any date, the most urgent first")
    more_incidents: bool = Field(description="There are older unresolved incidents, which are not listed")


class Overview(Message):
    depots: list[DepotOverview] = Field(description="Those with the most urgent problems first")
