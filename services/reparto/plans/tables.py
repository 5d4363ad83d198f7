"""The tables of published plans. A `body` is JSON."""

import datetime as dt

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class PlanRow(SQLModel, table=True):
    __tablename__ = "plans"
    depot_id: str = Field(primary_key=True)
    version: int = Field(primary_key=True)
    published_ms: int = Field(sa_type=BigInteger)
    effective_from: dt.date | None = None
    """None means that the version applies to every date."""
    origin: str = ""
    author: str | None = None
    body: str


class PlanOrdersRow(SQLModel, table=True):
    __tablename__ = "plan_orders"
    depot_id: str = Field(primary_key=True)
    body: str


class DepotRow(SQLModel, table=True):
    __tablename__ = "depots"
    depot_id: str = Field(primary_key=True)
    live_version: int
    dispatched_version: int
    """It stays below `live_version` until dispatch has moved the open days to the live plan."""


class TruckRow(SQLModel, table=True):
    __tablename__ = "trucks"
    truck_id: str = Field(primary_key=True)
    depot_id: str


class RoadStripRow(SQLModel, table=True):
    __tablename__ = "road_strips"
    roads_id: str = Field(primary_key=True)
    first: int = Field(primary_key=True)
    places: int
    body: bytes


class RunRow(SQLModel, table=True):
    __tablename__ = "planner_runs"
    depot_id: str = Field(primary_key=True)
    run: int = Field(primary_key=True)
    kind: str
    outcome: str
    detail: str = ""
    coded_detail: str | None = None
    started_ms: int = Field(sa_type=BigInteger)
    seen_ms: int = Field(sa_type=BigInteger)
    """The time of the run's last heartbeat, or of its end."""
    base_version: int
    version: int | None = None
    reasons: str = "{}"
    """Why customers moved, by customer id."""
    coded_reasons: str | None = None
    body: str | None = None
    """The plan, while it waits for approval."""
