"""`customers.csv`, in a month and in a plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from reparto.files.problems import Problems
from reparto.files.table import read_table, write_table
from reparto.files.values import escape_formula, format_number, parse_degrees, parse_minutes, unescape_formula
from reparto_schemas.fields import format_clock, parse_clock
from reparto_schemas.plan import Customer

_REQUIRED = ("customer_id", "lat", "lon")
_OPTIONAL = ("window_start", "window_end", "service_minutes", "name")


@dataclass(frozen=True, slots=True)
class CustomerRow:
    customer: Customer
    path: Path
    line: int
    given: tuple[float, float] | None
    """(lat, lon) as in the file. With a lat beyond a pole, which a swap can give, the customer has no coordinates."""


def read_customers(path: Path, problems: Problems) -> tuple[dict[str, CustomerRow], bool]:
    """The customers by id, and whether the file was read whole. A bad value is reported and left empty."""
    table = read_table(path, _REQUIRED, _OPTIONAL, problems)
    if "lat" in table.cells and "lon" in table.cells:
        for row, (lat_text, lon_text) in enumerate(zip(table.texts("lat"), table.texts("lon"), strict=True)):
            if bool(lat_text) != bool(lon_text):
                message = f"{'lon' if lat_text else 'lat'} is empty; give both lat and lon, or neither"
                table.error(row, message, "rows with only one of lat and lon")

    columns = zip(
        table.unique_ids("customer_id"),
        table.optional("lat", parse_degrees),
        table.optional("lon", parse_degrees),
        table.optional("window_start", parse_clock),
        table.optional("window_end", parse_clock),
        table.optional("service_minutes", parse_minutes),
        table.optional("name", unescape_formula),
        strict=True,
    )
    rows = {}
    for row, (customer_id, lat, lon, start_s, end_s, minutes, name) in enumerate(columns):
        if start_s is not None and end_s is not None and end_s < start_s:
            message = (
                f"the window ends at {format_clock(end_s)}, before it starts at {format_clock(start_s)}; "
                "use the 24-hour clock, within one day"
            )
            table.error(row, message, "windows that end before they start")
        given = None if lat is None or lon is None else (lat, lon)
        if given is None or abs(given[0]) > 90:
            lat = lon = None
        if customer_id is not None:
            customer = Customer.model_construct(
                customer_id=customer_id,
                lat=lat,
                lon=lon,
                window_start=start_s,
                window_end=end_s,
                service_minutes=minutes,
                name=name or "",
            )
            rows[customer_id] = CustomerRow(customer, path, table.lines[row], given)
    return rows, table.is_whole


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
