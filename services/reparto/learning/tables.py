"""The tables of learning."""

import datetime as dt

from sqlalchemy import BigInteger, Index
from sqlmodel import Field, SQLModel


class ObservedVisitRow(SQLModel, table=True):
    __tablename__ = "observed_visits"
    __table_args__ = (Index("observed_visits_by_truck", "date", "truck_id"),)
    depot_id: str = Field(primary_key=True)
    place_id: str = Field(primary_key=True)
    date: dt.date = Field(primary_key=True)
    truck_id: str
    lat: float
    lon: float
    minutes: float | None


class ObservedTrackRow(SQLModel, table=True):
    """A truck-day that has been observed. It is observed again when its `inputs` change."""

    __tablename__ = "observed_tracks"
    date: dt.date = Field(primary_key=True)
    truck_id: str = Field(primary_key=True)
    inputs: str


class DecidedSuggestionRow(SQLModel, table=True):
    """Open suggestions are not stored. They are worked out from the visits, so they follow every change of plan."""

    __tablename__ = "decided_suggestions"
    depot_id: str = Field(primary_key=True)
    suggestion_id: str = Field(primary_key=True)
    decided_ms: int = Field(sa_type=BigInteger)
    body: str
