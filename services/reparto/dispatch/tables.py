"""The tables, in types that SQLite and PostgreSQL share. A `body` is JSON. Each change needs a migration."""

import datetime as dt

from sqlalchemy import BigInteger, Index
from sqlmodel import Field, SQLModel

NO_DEPOT = ""
"""The depot id of orders that named none while no plan was published."""


class PlanRow(SQLModel, table=True):
    __tablename__ = "plans"
    depot_id: str = Field(primary_key=True)
    version: int = Field(primary_key=True)
    published_ms: int = Field(sa_type=BigInteger)
    effective_from: dt.date | None = None
    """None for every date."""
    origin: str = ""
    body: str


class DepotRow(SQLModel, table=True):
    __tablename__ = "depots"
    depot_id: str = Field(primary_key=True)
    live_version: int
    dispatched_version: int
    """Behind `live_version` until dispatch has moved the open days to the live plan."""


class TruckRow(SQLModel, table=True):
    __tablename__ = "trucks"
    truck_id: str = Field(primary_key=True)
    depot_id: str


class OrderRow(SQLModel, table=True):
    __tablename__ = "orders"
    __table_args__ = (
        Index("orders_by_date", "depot_id", "date"),
        Index("orders_by_customer", "depot_id", "customer_id"),
    )
    order_id: str = Field(primary_key=True)
    depot_id: str = Field(primary_key=True)
    customer_id: str
    date: dt.date
    cancelled: bool
    body: str


class NewCustomerRow(SQLModel, table=True):
    __tablename__ = "new_customers"
    depot_id: str = Field(primary_key=True)
    customer_id: str = Field(primary_key=True)
    body: str


class DayRow(SQLModel, table=True):
    __tablename__ = "days"
    depot_id: str = Field(primary_key=True)
    date: dt.date = Field(primary_key=True)
    plan_version: int | None
    departures: str = "{}"
    polished: bool = False
    cut_off: bool = False
    """The polish at the cut-off has been done."""
    changes: str = "{}"
    unsurveyed: str = "{}"
    awaits_roads: bool = False
    """OSRM has yet to give some of the day's times or lines."""


class RoadStripRow(SQLModel, table=True):
    __tablename__ = "road_strips"
    roads_id: str = Field(primary_key=True)
    first: int = Field(primary_key=True)
    places: int
    body: bytes


class RouteRow(SQLModel, table=True):
    __tablename__ = "routes"
    date: dt.date = Field(primary_key=True)
    truck_id: str = Field(primary_key=True)
    depot_id: str
    body: str


class UnservedRow(SQLModel, table=True):
    __tablename__ = "unserved"
    date: dt.date = Field(primary_key=True)
    depot_id: str = Field(primary_key=True)
    order_id: str = Field(primary_key=True)
    reason: str


class CounterRow(SQLModel, table=True):
    __tablename__ = "counters"
    name: str = Field(primary_key=True)
    value: int = Field(sa_type=BigInteger)


class OutboxRow(SQLModel, table=True):
    """A message still to be sent. A newer one on the same subject replaces it, so the table stays small unread."""

    __tablename__ = "outbox"
    topic: str = Field(primary_key=True)
    subject: str = Field(primary_key=True)
    key: str
    queued_ms: int = Field(index=True, sa_type=BigInteger)
    stamp: int = Field(sa_type=BigInteger)
    """Orders the messages of one batch, and tells a message from its replacement."""
    body: str
