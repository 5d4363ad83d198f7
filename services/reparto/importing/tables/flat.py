"""A flat export: orders with the customer's details on each row."""

from collections.abc import Sequence

from reparto.importing.cells.amounts import read_amounts
from reparto.importing.problems import quoted
from reparto.importing.settings.reading import SERVICE_TIME
from reparto.importing.tables.customers import CustomerRow, Details, customer_row, details_of
from reparto.importing.tables.table import Table

_SAME_DEGREES = 1e-4  # about 10 m: one place, rounded in two ways


def split_flat(table: Table, customer_ids: Sequence[str | None]) -> tuple[dict[str, CustomerRow], list[float | None]]:
    """The customers, and each order's own service minutes. A detail may be on one of a customer's rows or on all."""
    minutes, nothing = read_amounts(table, "service_minutes"), [None] * len(customer_ids)
    is_per_stop = _is_per_stop(table, customer_ids, minutes)
    known: dict[str, tuple[int, Details]] = {}
    details = details_of(table, minutes if is_per_stop else nothing)
    for row, (customer_id, said) in enumerate(zip(customer_ids, details, strict=True)):
        if customer_id is not None:
            first, before = known.setdefault(customer_id, (row, said))
            if said != before:
                known[customer_id] = first, _join(table, customer_id, first, before, row, said)
    rows = {customer_id: customer_row(table, row, customer_id, said) for customer_id, (row, said) in known.items()}
    return rows, list(nothing) if is_per_stop else minutes


def _is_per_stop(table: Table, customer_ids: Sequence[str | None], minutes: list[float | None]) -> bool:
    """A service time that is repeated with a customer's other details is the customer's, and does not add up."""
    if "service_minutes" not in table.cells:
        return False
    if settled := table.header.reading.get(SERVICE_TIME):
        return settled == "per-stop"
    rows = zip(customer_ids, minutes, table.texts("lat"), strict=True)
    pairs = {(customer_id, own) for customer_id, own, lat in rows if lat or own is not None}
    is_per_stop = len(pairs) == len({customer_id for customer_id, _ in pairs})
    taken = "the length of a stop, as no customer has two" if is_per_stop else "each order's own, as it varies"
    table.problems.notes.add(table.path, None, f"read {table.title('service_minutes')} as {taken}")
    return is_per_stop


def _join(table: Table, customer_id: str, first: int, before: Details, row: int, said: Details) -> Details:
    joined = {}
    for column, old, new in zip(Details._fields, before, said, strict=True):
        if old is None:
            joined[column] = new
        elif isinstance(old, float | int) and isinstance(new, float | int) and abs(new - old) > _SAME_DEGREES:
            message = (
                f"customer {quoted(customer_id)} has another {table.title(column)} above, from line "
                f"{table.lines[first]} on; make them agree, or give each address or window a customer id of its own"
            )
            table.error(row, message, "rows that disagree about a customer")
            return before
    return before._replace(**joined)  # type: ignore[arg-type]
