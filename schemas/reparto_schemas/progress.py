"""The trucks' positions, and their progress along their routes."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.alerts import Fix
from reparto_schemas.fields import Message
from reparto_schemas.fleet import DEFAULT_TYPE
from reparto_schemas.roster import TruckIdentity
from reparto_schemas.routes import RouteStop, TruckRoute, UnservedOrder

State = Literal["no_signal", "at_depot", "driving", "at_stop", "stopped", "outside", "silent", "finished"]


class StopProgress(RouteStop):
    status: Literal["pending", "reached", "left"] = "pending"
    reached_at: dt.datetime | None = Field(
        default=None, description="When the pings show the truck arriving, or else the time of the first outcome"
    )
    left_at: dt.datetime | None = Field(
        default=None, description="When the pings show it leaving, or else the time of the last outcome"
    )
    visited: bool = Field(default=False, description="The pings show a visit, so the two times are measured")
    eta: dt.datetime | None = Field(default=None, description="For a pending stop that the truck is still expected at")
    misses_window: bool = Field(
        default=False,
        description="The arrival, the ETA or, with neither, the present is after the last window, "
        "or the visit was between two",
    )


class Progress(Message):
    state: State = Field(
        default="no_signal",
        description="A truck that sends no pings has `no_signal`, until outcomes show it `finished`",
    )
    no_fix: bool = Field(default=False, description="The tracker is reporting, but has no GPS fix")
    stops_done: int = 0
    stops_total: int = 0
    trip: int = Field(default=1, description="The trip that is under way or being loaded. The load left is this trip's")
    load_left_kg: float = 0
    load_left_m3: float = 0
    load_left_units: float = 0
    next_customer_id: str | None = None
    minutes_late: int | None = Field(
        default=None,
        description="The ETA at the next stop minus the planned arrival; negative if early. "
        "Once nothing is ahead, the same for its return, or else for its last stop",
    )
    minutes_overdue: int | None = Field(
        default=None, description="On the current date: how long ago it was due to leave, if nothing shows that it has"
    )
    returns_eta: dt.datetime | None = None
    stops_failed: int = Field(default=0, description="Of the stops done, those with a failed order")
    stops_late: int = Field(default=0, description="The stops that missed their window, or are expected to")
    departed_at: dt.datetime | None = Field(default=None, description="When it first left the yard")
    returned_at: dt.datetime | None = Field(default=None, description="When it came back from its last trip")
    km: float | None = Field(default=None, description="The distance driven since it departed, if its pings show it")


class RouteProgress(TruckRoute):
    stops: list[StopProgress] = Field(default_factory=list)  # type: ignore[assignment]
    progress: Progress = Progress()


class DayProgress(Message):
    """Each order of the day is on exactly one route, or unserved."""

    date: dt.date
    routes: list[RouteProgress]
    unserved: list[UnservedOrder]


class Truck(Progress, TruckIdentity):
    truck_id: str
    depot_id: str
    spare: bool
    truck_type: str = DEFAULT_TYPE
    position: Fix | None = Field(default=None, description="Its last accepted ping of that date")
    speed_kmh: float | None = Field(default=None, description="The average speed between its last two pings")
    outside_km: float = 0
    trail: list[tuple[float, float]] = Field(default_factory=list, description="Its last pings, as (lon, lat)")


class Fleet(Message):
    date: dt.date
    trucks: list[Truck]


class Track(Message):
    truck_id: str
    date: dt.date
    fixes: list[Fix] = Field(description="The pings in time order, without isolated jumps")
