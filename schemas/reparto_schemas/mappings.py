"""Remembered column mappings: how a table with a given set of headers was last read."""

import datetime as dt
from typing import Literal

from pydantic import Field

from reparto_schemas.fields import Message
from reparto_schemas.uploads import Reading


class TableShape(Message):
    """What identifies a mapping. The order of the headers does not count, and nor do case and spacing."""

    table: Literal["customers", "orders"]
    headers: tuple[str, ...] = Field(min_length=1, max_length=20_000)


class MappingQuery(Message):
    tables: tuple[TableShape, ...] = Field(max_length=200, description="As the check of an upload lists them")


class MappingUpdate(MappingQuery):
    reading: Reading


class RememberedMapping(Message):
    mapping_id: str
    table: str
    reading: dict[str, str] = Field(description="The settings to add to the `reading` of an upload")
    saved: dt.datetime


class MappingList(Message):
    mappings: list[RememberedMapping]
