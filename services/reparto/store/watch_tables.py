"""The tables of the geofence."""

import datetime as dt

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class PingRow(SQLModel, table=True):
    __tablename__ = "pings"
    truck_id: str = Field(primary_key=True)
    date: dt.date = Field(primary_key=True)
    time_ms: int = Field(primary_key=True, sa_type=BigInteger)
    lat: float
    lon: float
    accuracy_km: float
    outside_km: float


class WatchRow(SQLModel, table=True):
    __tablename__ = "watches"
    date: dt.date = Field(primary_key=True)
    truck_id: str = Field(primary_key=True)
    depot_id: str
    body: str


class AlertRow(SQLModel, table=True):
    __tablename__ = "alerts"
    alert_id: str = Field(primary_key=True)
    position: int = Field(unique=True, sa_type=BigInteger)
    body: str
