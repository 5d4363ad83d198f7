"""The tables of familiar roads and places."""

import datetime as dt

from sqlmodel import Field, SQLModel


class LearnedDayRow(SQLModel, table=True):
    """What was learned of one truck's day. Each day stays apart, so that a later verdict can take it back."""

    __tablename__ = "learned_days"
    date: dt.date = Field(primary_key=True)
    truck_id: str = Field(primary_key=True)
    depot_id: str = Field(index=True)
    inputs: str
    """Changes with the pings, and with the actions on the truck's incidents."""
    roads: str
    """The base 64 of the segments, as little-endian 32-bit floats."""
    stays: str
    """A JSON array of `LearnedStay`."""
    is_erased: bool = False
    """Someone has erased all or part of it, so it is not learned again."""
    is_in_map: bool = False


class FamiliarMapRow(SQLModel, table=True):
    """A depot's learned days, merged."""

    __tablename__ = "familiar_maps"
    depot_id: str = Field(primary_key=True)
    version: int
    lat: float
    coverage: float
    trackers_sleep: bool
    usual_gap_s: float
    truck_days: int
    roads: str
    places: str
