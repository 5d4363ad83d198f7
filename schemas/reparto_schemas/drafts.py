"""A draft is an uploaded month, with the plans that were made from it."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.coded import CodedMessage
from reparto_schemas.depot import Depot
from reparto_schemas.evaluations import EvaluationRequest
from reparto_schemas.fields import Id, Message
from reparto_schemas.territories import CustomerMove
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
    base: int | None = Field(default=None, ge=1, description="The result that `draft` adapts; null means the newest")
    by_weekday: bool | None = Field(
        default=None, description="Whether to make maps by weekday; null does so only if the adapted plan has them"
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
    compactness: float | None = Field(default=None, description="The mean over the territories")
    cost: float | None = Field(default=None, description="Of the history; null if the fleet has no costs")
    handed_over: int | None = Field(default=None, description="The history's stops that do not fit their usual truck")
    maps: int = 1
    truck_days: int | None = Field(default=None, description="Of the history")
    truck_days_lower_bound: int | None = None
    truck_days_saved_by_weekday: int | None = Field(
        default=None, description="For a plan with one map, what a short search for maps by weekday saved"
    )
    worst_compactness: float | None = None
    compact_alternative: bool = Field(
        default=False, description="It has more trucks than the next result, whose territories are ragged"
    )


class DraftResult(Message):
    """One of a draft's plans. It never changes: a further search or a move adds another."""

    number: int
    outcome: SearchOutcome
    move: CustomerMove | None = Field(default=None, description="Set if a move made it, and not a search")
    version: int | None = Field(default=None, description="The version as which it was published")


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
    by: str | None = Field(default=None, description="The name of the token that uploaded it")
    results: list[DraftResult] = Field(default_factory=list, description="Oldest first; the last is `outcome`'s")
    task: CustomerMove | EvaluationRequest | None = Field(
        default=None, description="Set if `state` and `error` are about a move or an evaluation, and not a search"
    )
    assignment: str | None = Field(default=None, description="The name of the uploaded table of today's drivers")
    evaluated: bool = Field(default=False, description="Whether there is an evaluation to read")


class DraftList(Message):
    drafts: list[Draft] = Field(description="Newest first")
