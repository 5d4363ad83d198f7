"""The tables of the geofence."""

import datetime as dt

from sqlalchemy import BigInteger, Index, SmallInteger
from sqlmodel import Field, SQLModel


class PingRow(SQLModel, table=True):
    __tablename__ = "pings"
    truck_id: str = Field(primary_key=True)
    date: dt.date = Field(primary_key=True)
    time_ms: int = Field(primary_key=True, sa_type=BigInteger)
    lat: float
    lon: float
    accuracy_km: float
    ignition: int | None = Field(default=None, sa_type=SmallInteger)
    """As in a `PING` record."""


class TrackingStateRow(SQLModel, table=True):
    """Holds a `StoredState`. `reparto.geofence.rules.state_format` describes the body."""

    __tablename__ = "watches"
    date: dt.date = Field(primary_key=True)
    truck_id: str = Field(primary_key=True)
    depot_id: str
    body: str
    edition: str
    """The zone's hash and the version of the configuration, as `HASH/VERSION`."""
    newest_ms: int = Field(sa_type=BigInteger)
    heard_ms: int = Field(sa_type=BigInteger)
    due_ms: int | None = Field(sa_type=BigInteger)
    silent: bool
    heartbeat_ms: int | None = Field(default=None, sa_type=BigInteger)


class TrackerClockRow(SQLModel, table=True):
    """Holds a `TrackerClock`."""

    __tablename__ = "tracker_clocks"
    truck_id: str = Field(primary_key=True)
    offset_s: float
    pings: int
    seen_s: float


class TrackedRouteRow(SQLModel, table=True):
    """A route that a truck was tracked against from `since_ms` on. Late pings of that period need it."""

    __tablename__ = "watched_routes"
    date: dt.date = Field(primary_key=True)
    truck_id: str = Field(primary_key=True)
    since_ms: int = Field(primary_key=True, sa_type=BigInteger)
    body: str


class CorridorRow(SQLModel, table=True):
    """The roads between a truck's places of one day."""

    __tablename__ = "corridors"
    date: dt.date = Field(primary_key=True)
    truck_id: str = Field(primary_key=True)
    digest: str
    """The hash of the places."""
    body: str


class GeofenceConfigRow(SQLModel, table=True):
    __tablename__ = "watch_rules"
    depot_id: str = Field(primary_key=True)
    version: int = Field(primary_key=True)
    since_ms: int = Field(sa_type=BigInteger)
    settings: str
    areas: str


class AlertRow(SQLModel, table=True):
    __tablename__ = "alerts"
    __table_args__ = (Index("alerts_by_truck", "truck_id", "date"),)
    alert_id: str = Field(primary_key=True)
    position: int = Field(unique=True, sa_type=BigInteger)
    incident_id: str = Field(index=True)
    truck_id: str
    date: dt.date
    kind: str
    severity: str = Field(default="warning", sa_column_kwargs={"server_default": "warning"})
    since_ms: int = Field(sa_type=BigInteger)
    ended_ms: int | None = Field(sa_type=BigInteger)
    body: str
