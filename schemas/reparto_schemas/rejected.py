"""A message that a worker could not use, with the reason."""

from pydantic import Field

from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import Message


class RejectedMessage(Message):
    reason: str
    coded_reason: CodedMessage | None = None
    topic: str
    partition: int
    offset: int
    key_base64: str | None = Field(description="The original key's bytes")
    value_base64: str | None = Field(description="The original value's bytes")
    preview: str = Field(description="The start of the value, read as UTF-8")
