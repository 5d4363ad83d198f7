"""Extracts the customers from a flat export, which has the customer's details on the rows of its orders."""

from collections.abc import Sequence

from reparto.importing.cells.amounts import read_amounts
from reparto.importing.columns.definitions import SERVICE_MINUTES
from reparto.importing.problems import quoted
from reparto.importing.settings.reading import SERVICE_TIME
from reparto.importing.tables.access import type_names
from reparto.importing.tables.customers import CustomerDetails, SourcedCustomer, details_of, make_customer
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template

_PER_STOP = Template(
    "file.service_time_per_stop", "read {title} as the length of a stop, because no customer has two values"
)
_PER_ORDER = Template(
    "file.service_time_per_order", "read {title} as each order's own time, because it varies within a customer"
)
_CONFLICTING_DETAILS = Template(
    "file.conflicting_details",
    "customer {id} has another {title} above, from line {line} on; "
    "make them agree, or give each address or window a customer id of its own",
)
_CONFLICTING_ROWS = Template("file.group.conflicting_details", "rows that disagree about a customer")

_TOLERANCE = 1e-4  # in degrees, about 10 m, which allows for one location that was rounded in two ways


def split_flat_export(
    table: TextTable, customer_ids: Sequence[str | None]
) -> tuple[dict[str, SourcedCustomer], list[float | None]]:
    """Return the customers and each order's own service minutes. A detail may be on any of a customer's rows."""
    minutes, no_minutes = read_amounts(table, SERVICE_MINUTES), [None] * len(customer_ids)
    is_per_stop = _is_per_stop(table, customer_ids, minutes)
    known: dict[str, tuple[int, CustomerDetails]] = {}
    all_details = details_of(table, minutes if is_per_stop else no_minutes)
    for row, (customer_id, details) in enumerate(zip(customer_ids, all_details, strict=True)):
        if customer_id is None:
            continue
        first_row, before = known.setdefault(customer_id, (row, details))
        if details == before:
            continue
        if column := _conflicting_column(before, details):
            line = table.lines[first_row]
            message = _CONFLICTING_DETAILS(id=quoted(customer_id), title=table.title(column), line=line)
            table.add_error(row, message, _CONFLICTING_ROWS())
        else:
            merged = (new if old is None else old for old, new in zip(before, details, strict=True))
            known[customer_id] = first_row, CustomerDetails._make(merged)
    customers = {id_: make_customer(table, row, id_, details) for id_, (row, details) in known.items()}
    return customers, list(no_minutes) if is_per_stop else minutes


def _is_per_stop(table: TextTable, customer_ids: Sequence[str | None], minutes: list[float | None]) -> bool:
    """A service time that is repeated with a customer's other details is the customer's, and does not add up."""
    if SERVICE_MINUTES.name not in table.cells:
        return False
    if setting := table.header.reading.get(SERVICE_TIME):
        return setting == "per-stop"
    rows = zip(customer_ids, minutes, table.texts("lat"), strict=True)
    pairs = {(customer_id, own) for customer_id, own, lat in rows if lat or own is not None}
    is_per_stop = len(pairs) == len({customer_id for customer_id, _ in pairs})
    note = _PER_STOP if is_per_stop else _PER_ORDER
    table.problems.notes.add(table.path, None, note(title=table.title(SERVICE_MINUTES.name)))
    return is_per_stop


def _conflicting_column(before: CustomerDetails, after: CustomerDetails) -> str | None:
    """The first detail that has two values. Two spellings of a name are no conflict."""
    for column, old, new in zip(CustomerDetails._fields, before, after, strict=True):
        if isinstance(old, float | int) and isinstance(new, float | int) and abs(new - old) > _TOLERANCE:
            return column
        if isinstance(old, tuple) and isinstance(new, tuple) and _names_in(old) != _names_in(new):
            return column
    return None


def _names_in(words: tuple[str, ...]) -> set[str]:
    return {name.casefold() for name in type_names(words, ())}
