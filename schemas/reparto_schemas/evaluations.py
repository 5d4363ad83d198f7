"""The assignment that a company uses today, measured on a draft's month beside a plan."""

import datetime as dt

from pydantic import Field

from reparto_schemas.coded import CodedMessage
from reparto_schemas.depot import Depot
from reparto_schemas.fields import Message
from reparto_schemas.plan import Customer, Territory
from reparto_schemas.uploads import Reading


class EvaluationRequest(Message):
    depot: Depot
    reading: Reading = Field(default_factory=dict)
    result: int | None = Field(
        default=None, ge=1, description="The draft's result to compare with; null means the live plan, if there is one"
    )


class MeasuredAssignment(Message):
    trucks: int
    cost: float | None = Field(description="Null if the fleet has no costs")
    km: float
    driving_hours: float
    working_hours: float
    late_stops: int
    overloaded_truck_days: int
    late_returns: int
    long_shifts: int
    barred_stops: int
    mean_compactness: float
    not_contiguous: int = Field(description="The number of drivers whose customers are in several pieces")
    territories: list[Territory] = Field(description="An area in several pieces has the rings of all of them")
    assignments: dict[str, str]


class AssignmentComparison(Message):
    depot: Depot
    file: str = Field(description="The name of the uploaded assignment")
    first_date: dt.date | None
    last_date: dt.date | None
    customers: list[Customer]
    today: MeasuredAssignment
    plan: MeasuredAssignment | None
    result: int | None = Field(description="The draft's result that `plan` is, if it is one")
    version: int | None = Field(description="The published version that `plan` is, if it is one")
    warnings: list[str]
    coded_warnings: list[CodedMessage | None]
