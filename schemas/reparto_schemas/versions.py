"""A depot's plans over time: their versions, the planner's runs, and how two plans differ."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import Id, Message
from reparto_schemas.plan import Weekday

RunKind = Literal["monthly", "nightly"]
Outcome = Literal[
    "running", "published", "waiting", "rejected", "superseded", "unchanged", "worse", "skipped", "failed"
]


class PlanVersion(Message):
    version: int
    live: bool = Field(description="The newest version is the live one")
    published: dt.datetime
    effective_from: dt.date | None = Field(
        description="The first date to which it applies; null means every date on which no truck has departed"
    )
    origin: str = Field(
        description="`published`, `monthly run 3`, `nightly run 4`, `rollback to 2`, `pins` or `move to main-03`"
    )
    by: str | None = Field(
        default=None, description="A token's name, `planner service` or `command line`; null if no token was needed"
    )


class PinChanges(Message):
    pins: dict[Id, Id | None] = Field(description="Territory ids by customer id; null removes a pin")


class PlannerRun(Message):
    run: int
    kind: RunKind
    started: dt.datetime
    finished: dt.datetime | None
    outcome: Outcome = Field(description="`waiting` means that its plan awaits approval")
    detail: str
    coded_detail: CodedMessage | None = None
    base_version: int = Field(description="The version that was live when the run started")
    version: int | None = Field(description="The version that the run published")


class PlanHistory(Message):
    """A depot's versions and runs, newest first."""

    depot_id: str
    versions: list[PlanVersion]
    runs: list[PlannerRun]


class Reassignment(Message):
    customer_id: str
    before: str | None = Field(description="Its territory in the first plan; null for an added customer")
    after: str | None = Field(description="Its territory in the second plan; null for a removed customer")
    reason: str | None = Field(description="The planner's reason, if it adapted the second plan from the first")
    coded_reason: CodedMessage | None = None
    weekdays: list[Weekday] | None = Field(
        default=None, description="Those to which it applies, if either plan has maps by weekday"
    )


class TypeChange(Message):
    territory_id: str
    before: str = Field(description="The type of its truck in the first plan")
    after: str


class PlanComparison(Message):
    territories_before: int
    territories_after: int
    territories_added: list[str]
    territories_removed: list[str]
    types_changed: list[TypeChange] = Field(default_factory=list, description="Of the territories in both plans")
    settings_changed: list[str]
    pins_changed: list[str] = Field(description="The ids of the customers whose pins differ")
    stayed: int = Field(description="The number of customers that keep their territory on every weekday")
    moved: list[Reassignment] = Field(description="With maps by weekday, a customer may have several")
    taken_in: list[Reassignment] = Field(description="Customers that only the second plan assigns")
    let_go: list[Reassignment] = Field(description="Customers that only the first plan assigns")
