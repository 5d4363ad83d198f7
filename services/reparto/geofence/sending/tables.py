"""The queue's table, and the columns that every kind of receiver has."""

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class ReceiverRow(SQLModel):
    """A table that inherits these has the receiver's id as its primary key."""

    url: str = Field(repr=False)
    queued_position: int = Field(sa_type=BigInteger)
    """Deliveries have been queued for the alerts up to this position."""
    last_error: str | None = None
    coded_last_error: str | None = None
    """A `CodedMessage`, as JSON."""
    last_sent_ms: int | None = Field(default=None, sa_type=BigInteger)


class QueuedDeliveryRow(SQLModel, table=True):
    """An alert that a receiver has not yet accepted, or is to be reminded of."""

    __tablename__ = "deliveries"
    receiver_id: str = Field(primary_key=True)
    position: int = Field(primary_key=True, sa_type=BigInteger)
    attempts: int
    due_ms: int = Field(sa_type=BigInteger)
    times_sent: int = Field(default=0, sa_column_kwargs={"server_default": "0"})
