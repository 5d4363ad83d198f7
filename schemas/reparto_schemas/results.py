"""What was planned and what happened, over a range of dates."""

import datetime as dt

from pydantic import Field

from reparto_schemas.fields import Message
from reparto_schemas.roster import TruckIdentity

MAX_FAILURES = 500


class ResultFigures(Message):
    """`orders` = `delivered` + `failed` + `visited` + `unreported` + `unserved`. A figure is null if it is unknown."""

    orders: int = Field(description="Without cancelled ones. An order that is retried counts on each of its dates")
    delivered: int
    failed: int
    visited: int = Field(
        description="Orders with no outcome, at a stop that pings or a breakdown's report show was made"
    )
    unreported: int = Field(description="Orders on a route, with no outcome and no visit")
    unserved: int = Field(description="Orders that no truck could take")
    stops: int = Field(description="The planned stops that have an order")
    stops_made: int = Field(description="The stops with an order that is `delivered` or `visited`")
    stops_timed: int = Field(description="The stops made whose time is known")
    stops_on_time: int = Field(description="The timed stops whose service started within a window")
    stops_late: int = Field(description="The timed stops that were reached after a window. The rest were early")
    on_time_rate: float | None = Field(description="`stops_on_time` ÷ `stops_timed`, from 0 to 1")
    minutes_late: float | None = Field(description="The time by which the late stops missed their windows, in all")
    mean_delay_minutes: float | None = Field(description="Actual minus planned start of service, over the timed stops")
    routes: int = Field(description="One for each truck and date")
    tracked_routes: int = Field(description="The routes that pings show from departure to return")
    km: float = Field(description="Actual for the tracked routes, and planned for the others")
    planned_km: float = Field(description="Of all the routes")
    actual_km: float | None = Field(description="Of the tracked routes")
    tracked_planned_km: float | None = Field(description="Planned for the tracked routes, to compare with `actual_km`")
    hours: float = Field(description="From departure to return. The four fields are like those of km")
    planned_hours: float
    actual_hours: float | None
    tracked_planned_hours: float | None
    cost: float | None = Field(description="Null if the fleet has no costs. The four fields are like those of km")
    planned_cost: float | None
    actual_cost: float | None
    tracked_planned_cost: float | None
    cost_per_stop: float | None = Field(description="Each of the four costs is divided by the stops of its routes")
    planned_cost_per_stop: float | None
    actual_cost_per_stop: float | None
    tracked_planned_cost_per_stop: float | None


class DayResult(ResultFigures):
    date: dt.date


class DepotResult(ResultFigures):
    depot_id: str


class TruckResult(TruckIdentity, DepotResult):
    """The plate and the driver are those of the truck's last route in the range."""

    truck_id: str = Field(description="Empty in the row of a depot's unserved orders")


class TerritoryResult(DepotResult):
    territory_id: str = Field(description="Empty in the row of whatever belongs to no territory")


class FailedOrder(TruckIdentity):
    date: dt.date
    depot_id: str
    truck_id: str
    territory_id: str
    order_id: str
    customer_id: str
    name: str = Field(description="The customer's")
    reason: str | None
    time: dt.datetime | None
    retry_date: dt.date | None
    by: str | None = Field(description="Who reported it")


class FailureCount(Message):
    reason: str | None
    orders: int


class Results(Message):
    """The rows of each of `days`, `trucks`, `territories` and `depots` add up to `totals`."""

    totals: ResultFigures
    days: list[DayResult]
    trucks: list[TruckResult]
    territories: list[TerritoryResult]
    depots: list[DepotResult]
    failure_reasons: list[FailureCount] = Field(description="The most frequent first")
    failures: list[FailedOrder] = Field(description=f"The newest first, and at most {MAX_FAILURES}. An export has all")
