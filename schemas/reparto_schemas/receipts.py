"""What the sender of a batch is told."""

from pydantic import Field

from reparto_schemas.fields import Message


class Rejection(Message):
    index: int = Field(description="The item's place in the batch, from 0")
    reason: str


class Receipt(Message):
    accepted: int
    rejected: list[Rejection]
    ignored: dict[str, int] | None = Field(
        default=None, description="How many accepted pings say nothing of where a truck is, by reason"
    )
    queued: bool | None = Field(default=None, description="True if Kafka has the events, and a worker is yet to act")


class Problem(Message):
    """An error, as RFC 9457 describes it."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    rejected: list[Rejection] | None = None
