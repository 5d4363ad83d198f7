"""A draft is an uploaded month, with the search for its plan."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.coded import CodedMessage
from reparto_schemas.depot import Depot
from reparto_schemas.fields import Id, Message
from reparto_schemas.uploads import Reading


class SearchRequest(Message):
    depot: Depot
    reading: Reading = Field(default_factory=dict)
    time_limit_s: float = Field(default=60, ge=1, le=3600)
    trucks: int | None = Field(default=None, ge=1, le=100_000, description="The fleet size; null asks for the smallest")
    start: Literal["fresh", "live", "draft"] = Field(
        default="fresh", description="Plan from scratch, or adapt the live plan or the draft's"
    )
    pins: dict[Id, Id] | None = Field(
        default=None, description="Territory ids by customer id; null keeps the existing pins"
    )


class SearchProgress(Message):
    seconds: float = 0
    compiling: bool = False
    fetching: bool = Field(default=False, description="Road times are being fetched from OSRM")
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
    left_out: int = Field(description="The number of orders that no truck can serve")
    risks: list[MonthlyRisk] = Field(description="Estimates for this fleet size and up to two larger ones")
    warnings: list[str]
    coded_warnings: list[CodedMessage | None] | None = Field(default=None, description="One item for each warning")


class Draft(Message):
    draft_id: str
    created: dt.datetime
    files: list[str]
    state: Literal["new", "searching", "planned", "failed"] = "new"
    search: SearchRequest | None = Field(default=None, description="The last search that was requested")
    progress: SearchProgress = SearchProgress()
    error: str | None = Field(default=None, description="Why the last search failed")
    coded_error: CodedMessage | None = None
    outcome: SearchOutcome | None = Field(default=None, description="The result of the last search that succeeded")
    version: int | None = Field(default=None, description="The version as which its plan was published")


class DraftList(Message):
    drafts: list[Draft] = Field(description="Newest first")
