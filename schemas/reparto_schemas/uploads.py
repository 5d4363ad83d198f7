"""The results of checking uploaded files, and the files of orders that have been placed."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field

from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import Id, Message, Text
from reparto_schemas.routes import UnservedOrder

Reading = Annotated[dict[Text, Text], Field(description="How to read the files: depot.toml's keys, with dots")]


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


class FilterValue(Message):
    value: str
    rows: int
    left_out: bool


class RowFilter(Message):
    """A column by whose values rows are left out, or could be."""

    header: str
    setting: str = Field(description="The key of `reading` that takes the values to leave out, one on each line")
    values: tuple[FilterValue, ...] = Field(description="The most frequent values")


class SkippedRow(Message):
    file: str
    line: int
    order_id: str = ""
    customer_id: str = ""
    reason: str
    coded_reason: CodedMessage | None = None


class OrderTotals(Message):
    orders: int
    customers: int = Field(description="Those that have an order")
    days: int
    first_date: dt.date
    last_date: dt.date
    weight_kg: float
    volume_m3: float
    units: float
    busiest_date: dt.date = Field(description="The day with the most weight, or else with the most orders")
    busiest_orders: int
    busiest_weight_kg: float


class TableTaken(Message):
    table: str
    source: str = Field(description="The file, and the sheet if it has any")
    rows: int
    headers: tuple[str, ...]
    columns: tuple[ColumnTaken, ...]
    ignored: tuple[str, ...] = Field(default=(), description="The headers of the columns that were not read")
    samples: dict[str, tuple[str, ...]] = Field(default_factory=dict, description="A few values below each header")
    filters: tuple[RowFilter, ...] = ()
    filtered_rows: int = Field(default=0, description="How many rows were left out by a filter, or for being hidden")


class Findings(Message):
    tables: list[TableTaken]
    errors: list[Finding] = Field(description="Nothing is planned or placed while there are any")
    warnings: list[Finding]
    notes: list[Finding]
    totals: OrderTotals | None = Field(default=None, description="Of the orders that were read")
    skipped_rows: int = Field(default=0, description="How many rows the setting `files.bad_rows` has set aside")
    skipped: list[SkippedRow] = Field(default_factory=list, description="The first of those")


class WrongDepot(Message):
    """Why a file of orders may be meant for another depot."""

    depot_id: str | None = Field(description="The depot that it looks like, if there is one and the caller may use it")
    reasons: list[str]
    coded_reasons: list[CodedMessage | None]


class OrderFile(Findings):
    orders: int
    dates: list[dt.date]
    wrong_depot: WrongDepot | None = Field(default=None, description="It is also the first of the `warnings`")
    upload_id: str | None = Field(default=None, description="Once the orders are placed, the id by which to undo that")


class UploadStep(Message):
    """Marks where a file's orders begin and end on the topic, or undoes them. Only Reparto's own API sends it."""

    upload_step: Literal["begin", "end", "undo"]
    upload_id: Id
    depot_id: Id | None = None
    by: Id | None = None


class LoadedOrder(Message):
    order_id: str
    truck_id: str


class UndoReport(Message):
    """What undoing a file does. An order that is already as it was before the file is in no list."""

    cancelled: list[str] = Field(description="The orders that the file added")
    restored: list[str] = Field(description="The orders that the file replaced")
    changed: list[str] = Field(description="Left alone: they have been amended since, or are in a later file")
    attempted: list[str] = Field(description="Left alone: they have been delivered, or have failed")
    departed: list[LoadedOrder] = Field(description="Those cancelled or restored orders that have left the depot")
    forgotten_customers: list[str] = Field(description="The customers that only the file introduced")


class PlacedFile(Message):
    upload_id: str
    depot_id: str
    name: str = Field(description="The file's name")
    time: AwareDatetime
    by: str | None
    orders: int
    dates: list[dt.date]
    status: Literal["queued", "placed", "undone"] = Field(description="It is `queued` until a worker has read it")
    undone_time: AwareDatetime | None = None
    undone_by: str | None = None
    undo: UndoReport | None = Field(default=None, description="Set once it is undone")


class PlacedFiles(Message):
    uploads: list[PlacedFile] = Field(description="Newest first")


class CheckRequest(Message):
    reading: Reading = Field(default_factory=dict)
    depot: dict[str, Any] | None = Field(default=None, description="Its settings so far; null asks for suggestions")


class UnlocatedCustomer(Message):
    customer_id: str
    name: str
    address: str
    orders: int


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
    unlocated_customers: int = Field(
        default=0, description="How many customers have no coordinates, or have them from `files.positions`"
    )
    unlocated: list[UnlocatedCustomer] = Field(default_factory=list, description="Those of them with the most orders")
