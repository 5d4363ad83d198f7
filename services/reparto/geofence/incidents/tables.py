"""The table of incidents."""

import datetime as dt

from sqlmodel import Field, SQLModel


class IncidentRow(SQLModel, table=True):
    """An incident's status and actions. Its id is that of its first alert."""

    __tablename__ = "incidents"
    incident_id: str = Field(primary_key=True)
    depot_id: str
    date: dt.date = Field(index=True)
    status: str = Field(index=True)
    actions: str
    alarm_id: str | None = None
    """The newest critical alert, until someone acknowledges or resolves the incident."""
    draft_note: str | None = None
    """A `DraftNote`, as JSON."""
