"""Service times and positions that the trucks' tracks show to differ from those on file."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.fields import Id, Message

SuggestionKind = Literal["service_time", "position"]
SuggestionStatus = Literal["open", "accepted", "dismissed"]


class ObservedVisit(Message):
    """Where a truck stood to serve a customer on one date."""

    date: dt.date
    truck_id: str
    lat: float
    lon: float
    minutes: float | None = Field(description="How long it stood. Null if that may not all have been service")


class Suggestion(Message):
    suggestion_id: str = Field(description="It changes with the suggested value, so that no other value is accepted")
    depot_id: str
    customer_id: str = Field(description="For a further address, the id of that place")
    name: str = ""
    address: str = ""
    kind: SuggestionKind
    lat: float = Field(description="The position on file when the suggestion was made")
    lon: float
    service_minutes: float = Field(description="The service time on file when the suggestion was made")
    suggested_minutes: float | None = None
    suggested_lat: float | None = None
    suggested_lon: float | None = None
    distance_m: int | None = Field(default=None, description="From the position on file to the suggested one")
    visits: list[ObservedVisit] = Field(description="The evidence, oldest first")
    agreeing: int = Field(description="How many of the visits support the suggestion")
    status: SuggestionStatus = "open"
    by: str | None = Field(default=None, description="The name of the token that accepted or dismissed it")
    decided_at: dt.datetime | None = None


class SuggestionList(Message):
    depot_id: str
    suggestions: list[Suggestion] = Field(description="Open ones by kind, the largest first. Others, the newest first")
    observed_customers: int = Field(description="The customers and further addresses that have an observed visit")


class SuggestionChoice(Message):
    suggestion_ids: list[Id] = Field(min_length=1, max_length=10_000)
