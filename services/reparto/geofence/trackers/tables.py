"""The tables of trackers."""

import datetime as dt

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class MappingRow(SQLModel, table=True):
    __tablename__ = "device_mappings"
    device_id: str = Field(primary_key=True)
    from_date: dt.date = Field(primary_key=True)
    until_date: dt.date
    """`date.max` if the mapping has no end."""
    truck_id: str = Field(index=True)
    depot_id: str
    from_ms: int = Field(sa_type=BigInteger)
    until_ms: int = Field(sa_type=BigInteger)
    """These are the first and the last instant of the dates, in the depot's time zone."""


class UnknownDeviceRow(SQLModel, table=True):
    __tablename__ = "unknown_devices"
    device_id: str = Field(primary_key=True)
    name: str = ""
    first_seen_ms: int = Field(sa_type=BigInteger)
    last_seen_ms: int = Field(sa_type=BigInteger)
    fixes: int = Field(default=0, sa_type=BigInteger)
    """How many pings it has sent."""
    placed_ms: int = Field(default=0, sa_type=BigInteger)
    """The time of the ping that gave `lat` and `lon`."""
    lat: float | None = None
    lon: float | None = None


class BufferedPingRow(SQLModel, table=True):
    __tablename__ = "kept_fixes"
    device_id: str = Field(primary_key=True)
    time_ms: int = Field(primary_key=True, sa_type=BigInteger)
    lat: float
    lon: float
    valid: bool
    speed_kmh: float | None
    accuracy_m: float | None
    ignition: bool | None
    alarm: str | None
    seen_ms: int = Field(index=True, sa_type=BigInteger)
