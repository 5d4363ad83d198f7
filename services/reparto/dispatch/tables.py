"""Dispatch's tables. A `body` is JSON."""

import datetime as dt

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

NO_DEPOT = ""
"""The depot id of orders that named none while no plan was published."""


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
    """Whether the day has been re-optimised at its cut-off."""
    changes: str = "{}"
    unsurveyed: str = "{}"
    """Holds `DispatchDay.missing_road_times`."""
    awaits_roads: bool = False
    """OSRM has yet to give some of the day's times or lines."""
    awaits_plan: bool | None = None
    """The day has yet to be routed again under a newly published plan."""


class RouteRow(SQLModel, table=True):
    __tablename__ = "routes"
    date: dt.date = Field(primary_key=True)
    truck_id: str = Field(primary_key=True)
    depot_id: str
    body: str
    body_hash: str | None = None
    """Lets the geofence notice a change without reading the body. It is None for a route saved by release 0.1.0."""


class UnservedRow(SQLModel, table=True):
    __tablename__ = "unserved"
    date: dt.date = Field(primary_key=True)
    depot_id: str = Field(primary_key=True)
    order_id: str = Field(primary_key=True)
    reason: str
    coded_reason: str | None = None
    """JSON. None for a reason that was stored without a code."""
