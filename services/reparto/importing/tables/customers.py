"""Reads and writes the table of customers, in a month and in a plan."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from reparto.importing.cells.amounts import read_amounts
from reparto.importing.cells.ids import parse_id
from reparto.importing.columns.definitions import CUSTOMERS, SERVICE_MINUTES, Column, ValueType
from reparto.importing.problems import FileProblems
from reparto.importing.tables.details import ValueColumns, read_details
from reparto.importing.tables.table import TextTable, read_plan_table
from reparto.importing.tables.values import write_records
from reparto.model.places import LatLon, find_places, given_position
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer

_PLACE_OF = Column("place_of", ValueType.ID, "")
_STORED_COLUMNS = (*(own for own in CUSTOMERS.columns.values() if own.name in Customer.model_fields), _PLACE_OF)
_BLANK = Customer(customer_id="-")  # copying a model is much faster than `model_construct`
_RARE_COLUMNS = {
    name: getattr(_BLANK, name)
    for name in ("window2_start", "window2_end", "barred_types", "address", "phone", "notes", "place_of")
}


class SourcedCustomer(NamedTuple):
    """A customer, with the file and the line that it came from."""

    customer: Customer
    path: Path
    line: int
    given: LatLon | None
    """(lat, lon) as in the file. If lat is beyond a pole, as it may be after a swap, `customer` has no coordinates."""


def read_customers(
    path: Path, problems: FileProblems, depot: Depot | None = None
) -> tuple[dict[str, SourcedCustomer], bool]:
    """Return a plan's customers by id, and whether every row could be read."""
    table = read_plan_table(path, CUSTOMERS.required, [column.name for column in _STORED_COLUMNS], problems)
    columns = read_customer_columns(table, [depot] if depot else None) | {
        "place_of": table.optional("place_of", parse_id)
    }
    return customers_of(table, columns), table.is_complete


def write_customers(path: Path, customers: Iterable[Customer]) -> None:
    write_records(path, _STORED_COLUMNS, customers, _RARE_COLUMNS)


def read_customer_columns(
    table: TextTable, depots: Sequence[Depot] | None, *, has_places: bool = False
) -> ValueColumns:
    """With `has_places`, the rows of one customer that are at different positions are its places, and no error."""
    columns = read_details(table, depots) | {"service_minutes": read_amounts(table, SERVICE_MINUTES)}
    ids = table.ids("customer_id")
    if has_places and len(set(ids)) < len(ids) and columns.keys() >= {"lat", "lon"}:
        counts, positions = Counter(ids), list(map(given_position, columns["lat"], columns["lon"]))
        visits = [
            (id_, own) if id_ and own and counts[id_] > 1 else None for id_, own in zip(ids, positions, strict=True)
        ]
        places = find_places(filter(None, visits))
        owners, ids = ids, [places[visit].place_id if visit else id_ for id_, visit in zip(ids, visits, strict=True)]
        columns["place_of"] = [None if owner == id_ else owner for owner, id_ in zip(owners, ids, strict=True)]
    return columns | {"customer_id": table.without_repeats("customer_id", ids)}


def customers_of(table: TextTable, columns: ValueColumns) -> dict[str, SourcedCustomer]:
    """The customers of the rows that are not set aside. A bad value of any other row is left empty."""
    names, skipped = list(columns), table.skipped_lines
    rows = (dict(zip(names, values, strict=True)) for values in zip(*columns.values(), strict=True))
    return {
        fields["customer_id"]: make_customer(table.path, line, fields)
        for line, fields in zip(table.lines, rows, strict=True)
        if fields["customer_id"] is not None and line not in skipped
    }


def make_customer(path: Path, line: int, fields: Mapping[str, Any], base: Customer = _BLANK) -> SourcedCustomer:
    """The fields that are not None replace those of `base`."""
    own = {name: value for name, value in fields.items() if value is not None}
    given = (own["lat"], own["lon"]) if "lat" in own and "lon" in own else None
    if given is None or abs(given[0]) > 90:
        own["lat"] = own["lon"] = None
    return SourcedCustomer(base.model_copy(update=own), path, line, given)
