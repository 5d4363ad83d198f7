"""The roster's table."""

import datetime as dt

from sqlmodel import Field, SQLModel


class RosterRow(SQLModel, table=True):
    """Holds a `RosterPeriod`."""

    __tablename__ = "roster"
    truck_id: str = Field(primary_key=True)
    part: str = Field(primary_key=True)
    temporary: bool = Field(primary_key=True)
    from_date: dt.date = Field(primary_key=True)
    until_date: dt.date = Field(index=True)
    depot_id: str
    text: str
    phone: str
    author: str | None = None
