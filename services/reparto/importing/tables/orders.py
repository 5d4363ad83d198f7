"""Reads and writes the table of orders. Its columns are declared in `reparto.importing.columns.definitions`."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import MISSING
from itertools import compress, starmap
from pathlib import Path
from typing import Any

from reparto.importing.cells.ids import fuzzy_key
from reparto.importing.columns.definitions import ORDERS
from reparto.importing.problems import quoted
from reparto.importing.tables.table import TextTable
from reparto.importing.tables.values import read_column, write_records
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.messages import Template
from reparto.model.month import ORDER_FIELDS, Order
from reparto_schemas.depot import Depot

_NO_ORDERS = Template("file.no_orders", "there are no orders below the header; export at least one day")
_DUPLICATE_ORDER = Template(
    "file.duplicate_order",
    "{title} {id} is also on line {line}; "
    'remove one or, if rows are the lines of an order, set order_id = "" under [files.orders.columns]',
)
_ORDER_IN_EARLIER_FILE = Template(
    "file.order_in_earlier_file", "{title} {id} is also in {file}; files must not share ids"
)
_DECIMAL_IDS = Template(
    "file.decimal_ids", "every {title} ends in .0, which is kept as part of the id; export them as text"
)
_UNKNOWN_CUSTOMER = Template(
    "file.unknown_customer", "customer {id} is not in {sources:and}; add it there, or correct the id"
)
_SIMILAR_CUSTOMER = Template(
    "file.similar_customer", "customer {id} is not in {sources:and}; ids are text, so it is not {similar}"
)
_ORDERS_IN_EARLIER_FILE = Template("file.group.orders_in_earlier_file", "order ids that an earlier file has")
_UNKNOWN_CUSTOMERS = Template("file.group.unknown_customers", "orders of unknown customers")


def orders_of(
    table: TextTable,
    customer_ids: Sequence[str | None],
    minutes: Sequence[float | None],
    earlier: dict[str | None, TextTable],
    depot: Depot | None,
) -> list[Order]:
    """Return the orders whose required values are valid.

    The caller reads `customer_ids` and `minutes`, because in a flat export they also describe the customer. `earlier`
    maps each order id so far to its table, and gains the ids of this one. If the `depot` limits an amount, every value
    of it must be readable.
    """
    if table.is_empty:
        table.problems.errors.add(table.path, None, _NO_ORDERS())
    values: dict[str, Sequence[Any]] = {"customer_id": customer_ids, "service_minutes": minutes}
    values["date"] = _read_field(table, "date")
    values["order_id"] = _read_order_ids(table, values["date"], earlier)
    _warn_of_decimal_ids(table)
    types = depot.resolved_types() if depot else []
    limited = {own.field for own in LOAD_DIMENSIONS if any(getattr(truck, own.capacity_key) for truck in types)}
    values |= {
        name: _read_field(table, name, is_needed=name in limited) for name in ORDERS.columns if name not in values
    }

    is_valid = (None not in row for row in zip(*(values[name] for name in ORDERS.required), strict=True))
    columns = [_with_default(values[field.name], field.default) for field in ORDER_FIELDS]
    return list(starmap(Order, compress(zip(*columns, strict=True), is_valid)))


def check_customers_exist(
    table: TextTable, customer_ids: Sequence[str | None], known: Collection[str], sources: Sequence[str]
) -> None:
    """`sources` name the tables of customers."""
    if not set(customer_ids).difference(known):
        return
    by_fuzzy_key, group = {fuzzy_key(customer_id): customer_id for customer_id in known}, _UNKNOWN_CUSTOMERS()
    for row, customer_id in enumerate(customer_ids):
        if customer_id is None or customer_id in known:
            continue
        if similar := by_fuzzy_key.get(fuzzy_key(customer_id)):
            message = _SIMILAR_CUSTOMER(id=quoted(customer_id), sources=sources, similar=quoted(similar))
        else:
            message = _UNKNOWN_CUSTOMER(id=quoted(customer_id), sources=sources)
        table.add_error(row, message, group)


def write_orders(path: Path, orders: Iterable[Order]) -> None:
    write_records(path, ORDERS.columns.values(), orders, {"units": 0, "priority": 0})


def _read_field(table: TextTable, name: str, *, is_needed: bool = True) -> Sequence[Any]:
    if name in ORDERS.required:
        table.require(name)
    return read_column(table, ORDERS.columns[name], is_needed=is_needed)


def _with_default(values: Sequence[Any], default: object) -> Sequence[Any]:
    return values if default in (MISSING, None) else [default if value is None else value for value in values]


def _read_order_ids(
    table: TextTable, dates: Sequence[object], earlier: dict[str | None, TextTable]
) -> list[str | None]:
    order_ids: list[str | None]
    if table.header.is_disabled("order_id"):
        order_ids = [f"{date}/{table.path.name[:150]}/{line}" for date, line in zip(dates, table.lines, strict=True)]
    else:
        order_ids = table.unique_ids("order_id", _DUPLICATE_ORDER)
    title, group = table.title("order_id"), _ORDERS_IN_EARLIER_FILE()
    for row, order_id in enumerate(order_ids if earlier else ()):
        if order_id is not None and order_id in earlier:
            file = table.problems.shown_path(earlier[order_id].path)
            table.add_error(row, _ORDER_IN_EARLIER_FILE(title=title, id=quoted(order_id), file=file), group)
    earlier |= dict.fromkeys(order_ids, table)
    return order_ids


def _warn_of_decimal_ids(table: TextTable) -> None:
    for column in ("order_id", "customer_id"):
        if (texts := table.cells.get(column)) and all(text.endswith(".0") for text in texts):
            table.problems.warnings.add(table.path, None, _DECIMAL_IDS(title=table.title(column)))
