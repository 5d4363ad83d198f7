"""The tables of webhooks."""

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class WebhookRow(SQLModel, table=True):
    __tablename__ = "webhooks"
    webhook_id: str = Field(primary_key=True)
    url: str
    secret: str
    queued_position: int = Field(sa_type=BigInteger)
    """Deliveries have been queued for the alerts up to this position."""
    last_error: str | None = None
    coded_last_error: str | None = None
    """A `CodedMessage`, as JSON."""


class WebhookDeliveryRow(SQLModel, table=True):
    """An alert that a webhook's receiver has not yet accepted."""

    __tablename__ = "deliveries"
    webhook_id: str = Field(primary_key=True)
    position: int = Field(primary_key=True, sa_type=BigInteger)
    attempts: int
    due_ms: int = Field(sa_type=BigInteger)
