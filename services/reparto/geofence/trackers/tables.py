"""The tables of trackers."""

import datetime as dt

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class MappingRow(SQLModel, table=True):
    __tablename__ = "device_mappings"
    device_id: str = Field(primary_key=True)
    from_date: dt.date = Field(primary_key=True)
    until_date: dt.date
    """The last date that there is, for a mapping with no end."""
    truck_id: str = Field(index=True)
    depot_id: str
    from_ms: int = Field(sa_type=BigInteger)
    until_ms: int = Field(sa_type=BigInteger)
    """The first and the last instant of those dates, on the depot's clock."""


class UnknownDeviceRow(SQLModel, table=True):
    __tablename__ = "unknown_devices"
    device_id: str = Field(primary_key=True)
    name: str = ""
    first_seen_ms: int = Field(sa_type=BigInteger)
    last_seen_ms: int = Field(sa_type=BigInteger)
    fixes: int = Field(default=0, sa_type=BigInteger)
    placed_ms: int = Field(default=0, sa_type=BigInteger)
    """The time of the fix that gave `lat` and `lon`."""
    lat: float | None = None
    lon: float | None = None


class KeptFixRow(SQLModel, table=True):
    __tablename__ = "kept_fixes"
    device_id: str = Field(primary_key=True)
    time_ms: int = Field(primary_key=True, sa_type=BigInteger)
    lat: float
    lon: float
    valid: bool
    speed_kmh: float | None
    accuracy_m: float | None
    seen_ms: int = Field(index=True, sa_type=BigInteger)
