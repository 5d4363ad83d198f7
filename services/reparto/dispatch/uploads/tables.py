"""The table of placed files."""

import datetime as dt

from sqlmodel import Field, SQLModel


class UploadRow(SQLModel, table=True):
    __tablename__ = "uploads"
    position: int | None = Field(default=None, primary_key=True)
    upload_id: str = Field(unique=True)
    depot_id: str = Field(index=True)
    kept_until: dt.date
    summary: str
    """A `PlacedFile`, as JSON."""
    effect: str
    """A `FileEffect`, as JSON."""
