"""Reads and writes the table of customers, in a month and in a plan."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from reparto.importing.cells.amounts import read_amounts
from reparto.importing.columns.definitions import CUSTOMERS, SERVICE_MINUTES
from reparto.importing.problems import FileProblems
from reparto.importing.tables.table import TextTable, read_plan_table
from reparto.importing.tables.values import read_column, write_records
from reparto.model.messages import Template
from reparto_schemas.plan import Customer

_ONE_COORDINATE = Template("file.one_coordinate", "{title} is empty; give both coordinates, or neither")
_ROWS_WITH_ONE_COORDINATE = Template("file.group.one_coordinate", "rows with only one of lat and lon")

_RARE_COLUMNS = {
    "window2_start": None,
    "window2_end": None,
    "barred_types": (),
    "address": "",
    "phone": "",
    "notes": "",
}
_BLANK = Customer(customer_id="-")  # copying a model is much faster than `model_construct`


class CustomerDetails(NamedTuple):
    """What one row says of a customer. Each field is a column of `CUSTOMERS` and a field of `Customer`."""

    lat: float | None
    lon: float | None
    window_start: int | None
    window_end: int | None
    service_minutes: float | None
    name: str | None
    window2_start: int | None
    window2_end: int | None
    barred_types: tuple[str, ...] | None


@dataclass(frozen=True, slots=True)
class SourcedCustomer:
    """A customer, with the file and the line that it came from."""

    customer: Customer
    path: Path
    line: int
    given: tuple[float, float] | None
    """(lat, lon) as in the file. If lat is beyond a pole, as it may be after a swap, `customer` has no coordinates."""


def read_customers(path: Path, problems: FileProblems) -> tuple[dict[str, SourcedCustomer], bool]:
    """Return a plan's customers by id, and whether every row could be read."""
    table = read_plan_table(path, CUSTOMERS.required, CustomerDetails._fields, problems)
    return customers_of(table), table.is_complete


def write_customers(path: Path, customers: Iterable[Customer]) -> None:
    write_records(path, (own for own in CUSTOMERS.columns.values() if own.name != "city"), customers, _RARE_COLUMNS)


def customers_of(table: TextTable) -> dict[str, SourcedCustomer]:
    """A bad value is reported and left empty."""
    all_details = details_of(table, read_amounts(table, SERVICE_MINUTES))
    rows = enumerate(zip(table.unique_ids("customer_id"), all_details, strict=True))
    return {id_: make_customer(table, row, id_, details) for row, (id_, details) in rows if id_ is not None}


def details_of(table: TextTable, minutes: Sequence[float | None]) -> Iterator[CustomerDetails]:
    """The caller reads the service `minutes`, because in a flat export they may be the order's."""
    if "lat" in table.cells and "lon" in table.cells:
        for row, (lat_text, lon_text) in enumerate(zip(table.texts("lat"), table.texts("lon"), strict=True)):
            if bool(lat_text) != bool(lon_text):
                message = _ONE_COORDINATE(title=table.title("lon" if lat_text else "lat"))
                table.add_error(row, message, _ROWS_WITH_ONE_COORDINATE())
    columns = {
        name: minutes if name == SERVICE_MINUTES.name else read_column(table, CUSTOMERS.columns[name])
        for name in CustomerDetails._fields
    }
    # Half of a second window would be wider than the whole, so it is ignored if either end cannot be read.
    ends = CUSTOMERS.columns["window2"].parts
    bad = {
        row for end in ends for row, text in enumerate(table.cells.get(end, ())) if text and columns[end][row] is None
    }
    for end in ends if bad else ():
        columns[end] = [None if row in bad else time_s for row, time_s in enumerate(columns[end])]
    return map(CustomerDetails, *columns.values())


def make_customer(table: TextTable, row: int, customer_id: str, details: CustomerDetails) -> SourcedCustomer:
    fields = details._asdict() | {"customer_id": customer_id, "name": details.name or ""}
    fields["barred_types"] = details.barred_types or ()
    given = None if details.lat is None or details.lon is None else (details.lat, details.lon)
    if given is None or abs(given[0]) > 90:
        fields["lat"] = fields["lon"] = None
    return SourcedCustomer(_BLANK.model_copy(update=fields), table.path, table.lines[row], given)
