"""The tables that belong to no capability. All tables use only types that SQLite and PostgreSQL share."""

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class CounterRow(SQLModel, table=True):
    __tablename__ = "counters"
    name: str = Field(primary_key=True)
    value: int = Field(sa_type=BigInteger)


class OutboxRow(SQLModel, table=True):
    """A message to be sent. A newer one on the same subject replaces it, so the table stays small with no broker."""

    __tablename__ = "outbox"
    topic: str = Field(primary_key=True)
    subject: str = Field(primary_key=True)
    key: str
    queued_ms: int = Field(index=True, sa_type=BigInteger)
    stamp: int = Field(sa_type=BigInteger)
    """Orders the messages of one batch, and tells a message from its replacement."""
    body: str
