"""A draft: an uploaded month, on its way to a published plan."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.depot import Depot
from reparto_schemas.fields import Id, Message
from reparto_schemas.uploads import Reading


class SearchRequest(Message):
    depot: Depot
    reading: Reading = Field(default_factory=dict)
    time_limit_s: float = Field(default=60, ge=1, le=3600)
    trucks: int | None = Field(default=None, ge=1, le=100_000, description="Null for the fewest")
    start: Literal["fresh", "live", "draft"] = Field(default="fresh", description="The plan to adapt, if any")
    pins: dict[Id, Id] | None = Field(default=None, description="Territories by customer; null for the live plan's")


class SearchProgress(Message):
    seconds: float = 0
    compiling: bool = False
    fetching: bool = Field(default=False, description="Road times are coming from OSRM")
    trucks_by_second: list[tuple[float, int]] = Field(default_factory=list)


class MonthlyRisk(Message):
    trucks: int
    handed_over: float
    with_usual_driver: float
    spare_truck_days: float


class SearchOutcome(Message):
    search: SearchRequest
    trucks: int
    lower_bound: int
    driving_hours: float
    left_out: int
    risks: list[MonthlyRisk] = Field(description="For this fleet and the next few")
    warnings: list[str]


class Draft(Message):
    draft_id: str
    created: dt.datetime
    files: list[str]
    state: Literal["new", "searching", "planned", "failed"] = "new"
    search: SearchRequest | None = Field(default=None, description="The last one asked for")
    progress: SearchProgress = SearchProgress()
    error: str | None = Field(default=None, description="Why the last search failed")
    outcome: SearchOutcome | None = Field(default=None, description="Of the last search that did not fail")
    version: int | None = Field(default=None, description="As which its plan was published")


class DraftList(Message):
    drafts: list[Draft] = Field(description="Newest first")
