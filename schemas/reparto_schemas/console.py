"""What the console needs to start."""

import datetime as dt

from pydantic import Field

from reparto_schemas.depot import Depot
from reparto_schemas.fields import Message


class LiveDepot(Message):
    depot: Depot
    version: int
    today: dt.date = Field(description="The current date at the depot; a night shift keeps the date of its start")
    date: dt.date = Field(description="The first date from today on that has orders, or else the last one, or today")
    day_starts_s: int = Field(default=0, description="How long after midnight `today` changes; 0 without night shifts")
    colours: dict[str, str] = Field(default_factory=dict, description="Each territory's colour, by its id")


class StreetMap(Message):
    url: str = Field(description="The template of the tiles' addresses")
    credit: str
    credit_url: str | None = None
    shown: bool = Field(description="Whether it is on until the user turns it off")


class ConsoleSession(Message):
    scopes: list[str] = Field(description="The caller's scopes")
    depots: list[LiveDepot]
    alerts_cursor: int = Field(description="The cursor of the newest alert")
    tile_url: str | None
    tile_credit: str
    now: dt.datetime | None = Field(default=None, description="The time on the server's clock")
    name: str | None = Field(default=None, description="The name of the caller's token; null with no token")
    street_map: StreetMap | None = Field(default=None, description="Null if the server forbids a street map")
