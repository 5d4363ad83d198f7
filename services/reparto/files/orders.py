"""`orders.csv`."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from reparto.domain.month import Order
from reparto.files.problems import Problems, quoted
from reparto.files.table import Table, read_table, write_table
from reparto.files.values import escape_formula, format_number, parse_amount, parse_date, parse_id, parse_minutes

_REQUIRED = ("order_id", "customer_id", "date", "weight_kg")
_OPTIONAL = ("volume_m3", "service_minutes")


def read_orders(paths: Sequence[Path], customer_ids: Collection[str] | None, problems: Problems) -> list[Order]:
    """The sound orders of all the files. Without `customer_ids`, no customer is called unknown."""
    orders = []
    earlier: dict[str | None, Table] = {}
    for path in paths:
        table = read_table(path, _REQUIRED, _OPTIONAL, problems)
        if table.is_whole and not table.lines:
            problems.errors.add(path, None, "there are no orders below the header; export at least one day of them")
        order_ids, customers = table.unique_ids("order_id"), table.required("customer_id", parse_id)
        for row, order_id in enumerate(order_ids if earlier else ()):
            if order_id is not None and order_id in earlier:
                message = f"order_id {quoted(order_id)} is also in {earlier[order_id].path}; months must not share ids"
                table.error(row, message, "order ids that an earlier month has")
        earlier |= dict.fromkeys(order_ids, table)
        if customer_ids is not None and set(customers).difference(customer_ids):
            _check_known(table, customers, customer_ids)
        orders += [
            Order(order_id, customer_id, date, weight_kg, volume_m3 or 0.0, minutes)
            for order_id, customer_id, date, weight_kg, volume_m3, minutes in zip(
                order_ids,
                customers,
                table.required("date", parse_date),
                table.required("weight_kg", parse_amount),
                table.optional("volume_m3", parse_amount),
                table.optional("service_minutes", parse_minutes),
                strict=True,
            )
            if order_id and customer_id and date and weight_kg is not None
        ]
    return orders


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
    write_table(path, _REQUIRED + _OPTIONAL, rows)


def _check_known(table: Table, customers: Sequence[str | None], known: Collection[str]) -> None:
    # A spreadsheet drops leading zeros, and people mix cases.
    alike = {customer_id.lstrip("0").casefold(): customer_id for customer_id in known}
    for row, customer_id in enumerate(customers):
        if customer_id is not None and customer_id not in known:
            meant = alike.get(customer_id.lstrip("0").casefold())
            cure = f"ids are text, so it is not {quoted(meant)}" if meant else "add it there, or correct the id"
            message = f"customer {quoted(customer_id)} is not in customers.csv; {cure}"
            table.error(row, message, "orders of unknown customers")
