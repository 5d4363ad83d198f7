"""The table of results. It holds nothing that cannot be worked out again."""

import datetime as dt

from sqlmodel import Field, SQLModel


class DaySummaryRow(SQLModel, table=True):
    __tablename__ = "day_summaries"
    date: dt.date = Field(primary_key=True)
    depot_id: str = Field(primary_key=True)
    source_hash: str
    """The hash of what the summary was made from. The row is used only while that is unchanged."""
    body: str
    """A `DayResults`, as JSON."""
