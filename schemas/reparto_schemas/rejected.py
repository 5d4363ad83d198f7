"""What a worker says of a message that it could not use."""

from pydantic import Field

from reparto_schemas.fields import Message


class RejectedMessage(Message):
    reason: str
    topic: str
    partition: int
    offset: int
    key_base64: str | None = Field(description="The original key's bytes")
    value_base64: str | None = Field(description="The original value's bytes")
    preview: str = Field(description="The start of the value, read as UTF-8")
