"""The table of customers, in a month and in a plan."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from reparto.importing.cells.amounts import parse_degrees, read_amounts
from reparto.importing.cells.formulas import escape_formula
from reparto.importing.cells.ids import parse_name
from reparto.importing.cells.numbers import format_number
from reparto.importing.cells.times import parse_time
from reparto.importing.problems import FileProblems
from reparto.importing.sheets.writing import write_table
from reparto.importing.tables.table import Table, read_table
from reparto_schemas.fields import format_clock
from reparto_schemas.plan import Customer

_REQUIRED = ("customer_id", "lat", "lon")
_OPTIONAL = ("window_start", "window_end", "service_minutes", "name")
_BLANK = Customer(customer_id="-")  # copying one is much quicker than `model_construct`


class Details(NamedTuple):
    """What one row says of a customer."""

    lat: float | None
    lon: float | None
    window_start: int | None
    window_end: int | None
    service_minutes: float | None
    name: str | None


@dataclass(frozen=True, slots=True)
class CustomerRow:
    customer: Customer
    path: Path
    line: int
    given: tuple[float, float] | None
    """(lat, lon) as in the file. With a lat beyond a pole, which a swap can give, the customer has no coordinates."""


def read_customers(path: Path, problems: FileProblems) -> tuple[dict[str, CustomerRow], bool]:
    """A plan's customers by id, and whether the file was read whole."""
    table = read_table(path, _REQUIRED, _OPTIONAL, problems)
    return customers_of(table), table.is_whole


def customers_of(table: Table) -> dict[str, CustomerRow]:
    """A bad value is reported and left empty."""
    details = details_of(table, read_amounts(table, "service_minutes"))
    rows = enumerate(zip(table.unique_ids("customer_id"), details, strict=True))
    return {id_: customer_row(table, row, id_, said) for row, (id_, said) in rows if id_ is not None}


def details_of(table: Table, minutes: Iterable[float | None]) -> Iterator[Details]:
    if "lat" in table.cells and "lon" in table.cells:
        for row, (lat_text, lon_text) in enumerate(zip(table.texts("lat"), table.texts("lon"), strict=True)):
            if bool(lat_text) != bool(lon_text):
                message = f"{table.title('lon' if lat_text else 'lat')} is empty; give both coordinates, or neither"
                table.error(row, message, "rows with only one of lat and lon")
    return map(
        Details,
        table.optional("lat", parse_degrees),
        table.optional("lon", parse_degrees),
        table.optional("window_start", parse_time),
        table.optional("window_end", parse_time),
        minutes,
        table.optional("name", parse_name),
    )


def customer_row(table: Table, row: int, customer_id: str, details: Details) -> CustomerRow:
    lat, lon, start_s, end_s, minutes, name = details
    if start_s is not None and end_s is not None and end_s < start_s:
        message = (
            f"the window ends at {format_clock(end_s)}, before it starts at {format_clock(start_s)}; "
            "use the 24-hour clock, within one day"
        )
        table.error(row, message, "windows that end before they start")
    given = None if lat is None or lon is None else (lat, lon)
    if given is None or abs(given[0]) > 90:
        lat = lon = None
    fields = {
        "customer_id": customer_id,
        "lat": lat,
        "lon": lon,
        "window_start": start_s,
        "window_end": end_s,
        "service_minutes": minutes,
        "name": name or "",
    }
    return CustomerRow(_BLANK.model_copy(update=fields), table.path, table.lines[row], given)


def write_customers(path: Path, customers: Iterable[Customer]) -> None:
    rows = (
        (
            escape_formula(customer.customer_id),
            format_number(customer.lat),
            format_number(customer.lon),
            _clock(customer.window_start),
            _clock(customer.window_end),
            format_number(customer.service_minutes),
            escape_formula(customer.name),
        )
        for customer in customers
    )
    write_table(path, _REQUIRED + _OPTIONAL, rows)


def _clock(seconds: int | None) -> str:
    return "" if seconds is None else format_clock(seconds).removesuffix(":00")
