"""The tables of drivers' links."""

import datetime as dt

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class DriverLinkRow(SQLModel, table=True):
    """Only the secret's digest is kept, so a copy of the database opens no page. Revoking deletes the row."""

    __tablename__ = "driver_links"
    digest: str = Field(primary_key=True)
    depot_id: str
    truck_id: str = Field(index=True)
    date: dt.date
    driver_name: str
    author: str | None = None
    created_ms: int = Field(sa_type=BigInteger)
    ends_ms: int = Field(sa_type=BigInteger)
    """After this it shows nothing, and takes only taps that were made before."""
    opened_ms: int | None = Field(default=None, sa_type=BigInteger)


class DriverTapRow(SQLModel, table=True):
    """The time that a tap was first given, so that a second sending makes the very same reports."""

    __tablename__ = "driver_taps"
    digest: str = Field(primary_key=True)
    tap_id: str = Field(primary_key=True)
    time_ms: int = Field(sa_type=BigInteger)
    taken: bool = False
    """The reports are known to be durable."""
