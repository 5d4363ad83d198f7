"""The replies to a batch of events, and to a request that failed."""

from pydantic import Field

from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import Message


class Rejection(Message):
    index: int = Field(description="The item's place in the batch, from 0")
    reason: str
    coded_reason: CodedMessage | None = None


class Receipt(Message):
    accepted: int
    rejected: list[Rejection]
    warnings: list[Rejection] | None = Field(
        default=None, description="Accepted items that have ignored fields, or may not mean what was intended"
    )
    ignored: dict[str, int] | None = Field(
        default=None, description="The number of accepted pings that were ignored, by reason"
    )
    queued: bool | None = Field(
        default=None, description="True if Kafka has the events, and no worker has handled them yet"
    )


class Problem(Message):
    """An error, as RFC 9457 describes it."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    coded_detail: CodedMessage | None = None
    rejected: list[Rejection] | None = None
