"""Who changed what, and when."""

from pydantic import AwareDatetime, Field

from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import Message


class ActivityEntry(Message):
    entry_id: int
    time: AwareDatetime
    by: str | None = Field(description="The token's name. It is null on a server that asks for no token")
    depot_id: str | None = Field(description="It is null for a change that belongs to no one depot")
    route: str = Field(description="The method and the route's path, such as `DELETE /v1/orders/{order_id}`")
    what: str
    coded_what: CodedMessage | None = None


class ActivityPage(Message):
    entries: list[ActivityEntry] = Field(description="Newest first")
    next: int | None = Field(description="The value of `before` for the following page, if there is one")
    people: list[str] = Field(description="The names that have entries at the depots asked for")
