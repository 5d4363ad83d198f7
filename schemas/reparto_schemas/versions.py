"""A depot's plans over time: their versions, the planner's runs, and how two plans differ."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.fields import Id, Message

RunKind = Literal["monthly", "nightly"]
Outcome = Literal[
    "running", "published", "waiting", "rejected", "superseded", "unchanged", "worse", "skipped", "failed"
]


class PlanVersion(Message):
    version: int
    live: bool = Field(description="The newest version is the live one")
    published: dt.datetime
    effective_from: dt.date | None = Field(description="Null for every date on which no truck has left")
    origin: str = Field(description="`published`, `monthly run 3`, `nightly run 4`, `rollback to 2` or `pins`")


class PinChanges(Message):
    pins: dict[Id, Id | None] = Field(description="Territory ids by customer id; null removes a pin")


class PlannerRun(Message):
    run: int
    kind: RunKind
    started: dt.datetime
    finished: dt.datetime | None
    outcome: Outcome = Field(description="`waiting` is for approval")
    detail: str
    base_version: int = Field(description="The plan that was live when it started")
    version: int | None = Field(description="The plan that it published")


class PlanHistory(Message):
    """Newest first."""

    depot_id: str
    versions: list[PlanVersion]
    runs: list[PlannerRun]


class Reassignment(Message):
    customer_id: str
    before: str | None = Field(description="Its territory; null for a customer that is taken in")
    after: str | None = Field(description="Null for one that is let go")
    reason: str | None = Field(description="The planner's, if it made the second plan from the first")


class PlanComparison(Message):
    territories_before: int
    territories_after: int
    territories_added: list[str]
    territories_removed: list[str]
    settings_changed: list[str]
    pins_changed: list[str] = Field(description="Customer ids")
    stayed: int
    moved: list[Reassignment]
    taken_in: list[Reassignment]
    let_go: list[Reassignment]
