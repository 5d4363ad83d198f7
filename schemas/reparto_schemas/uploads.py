"""The results of checking uploaded files."""

import datetime as dt
from typing import Annotated, Any

from pydantic import Field

from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import WITHOUT_NUL, Message
from reparto_schemas.routes import UnservedOrder

_Text = Annotated[str, Field(max_length=1000, pattern=WITHOUT_NUL)]
Reading = Annotated[dict[_Text, _Text], Field(description="How to read the files: depot.toml's keys, with dots")]


class Finding(Message):
    file: str
    line: int | None
    message: str
    setting: str | None = Field(default=None, description="The key of `reading` that resolves it")
    choices: tuple[str, ...] = ()
    coded_message: CodedMessage | None = None
    coded_file: CodedMessage | None = Field(default=None, description="Set if `file` is a phrase and not a name")


class ColumnTaken(Message):
    column: str
    header: str | None
    required: bool
    setting: str


class TableTaken(Message):
    table: str
    source: str = Field(description="The file, and the sheet if it has any")
    rows: int
    headers: tuple[str, ...]
    columns: tuple[ColumnTaken, ...]


class Findings(Message):
    tables: list[TableTaken]
    errors: list[Finding] = Field(description="Nothing is planned or placed while there are any")
    warnings: list[Finding]
    notes: list[Finding]


class OrderFile(Findings):
    orders: int
    dates: list[dt.date]


class CheckRequest(Message):
    reading: Reading = Field(default_factory=dict)
    depot: dict[str, Any] | None = Field(default=None, description="Its settings so far; null asks for suggestions")


class MonthCheck(Findings):
    reading: dict[str, str]
    depot: dict[str, Any] = Field(description="Those of an uploaded depot.toml, or else suggestions")
    guessed: tuple[str, ...] = Field(description="The keys of `depot` that need confirming")
    customers: int
    orders: int
    dates: tuple[dt.date, dt.date] | None
    places: list[tuple[float, float]] = Field(default_factory=list, description="The customers, as (lon, lat)")
    left_out: int = Field(default=0, description="How many orders no truck could serve")
    unserved: list[UnservedOrder] = Field(default_factory=list, description="The first of those")
