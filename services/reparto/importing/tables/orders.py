"""The table of orders."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from reparto.importing.cells.amounts import read_amounts
from reparto.importing.cells.dates import read_dates
from reparto.importing.cells.formulas import escape_formula
from reparto.importing.cells.ids import likeness
from reparto.importing.cells.numbers import format_number
from reparto.importing.columns.definitions import ORDERS
from reparto.importing.problems import quoted
from reparto.importing.sheets.writing import write_table
from reparto.importing.tables.table import Table
from reparto.model.month import Order

_REPEATED = 'remove one or, if rows are the lines of an order, set order_id = "" under [files.orders.columns]'


def orders_of(
    table: Table, customer_ids: Sequence[str | None], minutes: Iterable[float | None], earlier: dict[str | None, Table]
) -> list[Order]:
    """The sound orders. `earlier` has the table of each order id so far, and gains this one's."""
    if table.is_whole and not table.lines:
        table.problems.errors.add(table.path, None, "there are no orders below the header; export at least one day")
    dates = read_dates(table, "date")
    order_ids: list[str | None]
    if table.header.is_waived("order_id"):
        order_ids = [f"{date}/{table.path.name[:150]}/{line}" for date, line in zip(dates, table.lines, strict=True)]
    else:
        order_ids = table.unique_ids("order_id", _REPEATED)
    for row, order_id in enumerate(order_ids if earlier else ()):
        if order_id is not None and order_id in earlier:
            message = f"{table.title('order_id')} {quoted(order_id)} is also in {earlier[order_id].path}"
            table.error(row, f"{message}; files must not share ids", "order ids that an earlier file has")
    for column in ("order_id", "customer_id"):
        if (texts := table.cells.get(column)) and all(text.endswith(".0") for text in texts):
            message = f"every {table.title(column)} ends in .0, which is kept as part of the id; export them as text"
            table.problems.warnings.add(table.path, None, message)
    earlier |= dict.fromkeys(order_ids, table)
    table.require("weight_kg")
    amounts = read_amounts(table, "weight_kg"), read_amounts(table, "volume_m3")
    return [
        Order(order_id, customer_id, date, weight_kg, volume_m3 or 0.0, own_minutes)
        for order_id, customer_id, date, weight_kg, volume_m3, own_minutes in zip(
            order_ids, customer_ids, dates, *amounts, minutes, strict=True
        )
        if order_id and customer_id and date and weight_kg is not None
    ]


def check_known(table: Table, customer_ids: Sequence[str | None], known: Collection[str], where: str) -> None:
    if not set(customer_ids).difference(known):
        return
    alike = {likeness(customer_id): customer_id for customer_id in known}
    for row, customer_id in enumerate(customer_ids):
        if customer_id is not None and customer_id not in known:
            meant = alike.get(likeness(customer_id))
            cure = f"ids are text, so it is not {quoted(meant)}" if meant else "add it there, or correct the id"
            table.error(row, f"customer {quoted(customer_id)} is not in {where}; {cure}", "orders of unknown customers")


def write_orders(path: Path, orders: Iterable[Order]) -> None:
    rows = (
        (
            escape_formula(order.order_id),
            escape_formula(order.customer_id),
            order.date,
            format_number(order.weight_kg),
            format_number(order.volume_m3),
            format_number(order.service_minutes),
        )
        for order in orders
    )
    write_table(path, list(ORDERS.columns), rows)
