"""Reads and writes the table of orders. Its columns are declared in `reparto.importing.columns.definitions`."""

import datetime as dt
from collections import Counter, deque
from collections.abc import Collection, Sequence
from dataclasses import MISSING
from itertools import compress, repeat
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from reparto.importing.columns.definitions import FLAT_ORDERS, ORDERS
from reparto.importing.columns.header import Header, find_header
from reparto.importing.columns.reporting import MISSING_COLUMN, ask_for_column
from reparto.importing.problems import FileProblems, quoted
from reparto.importing.settings.reading import DAY, ROWS
from reparto.importing.tables.details import ValueColumns, read_details
from reparto.importing.tables.filters import FilteredTable
from reparto.importing.tables.lines import count_repeats_once, groups_of, join_lines, multiply_unit_amounts
from reparto.importing.tables.mapping import read_filtered_table
from reparto.importing.tables.table import TextTable
from reparto.importing.tables.values import read_column, write_records
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.messages import Template
from reparto.model.month import NO_DETAILS, ORDER_FIELDS, Order, OrderDetails
from reparto.model.places import given_position
from reparto_schemas.depot import Depot

_NO_ORDERS = Template("file.no_orders", "there are no orders below the header; export at least one day")
_DUPLICATE_ORDER = Template("file.duplicate_order", "{title} {id} is also on line {line}; remove one, or change its id")
_MAYBE_LINES = Template(
    "file.maybe_lines",
    "rows with the same {title}, customer and date may be the lines of one order, as {id} is on {count} rows",
)
_LINES_JOINED = Template("file.lines_joined", "read {rows:,} rows as the lines of {orders:,} orders")
_ORDER_IN_EARLIER_FILE = Template(
    "file.order_in_earlier_file", "{title} {id} is also in {file}; files must not share ids"
)
_DECIMAL_IDS = Template(
    "file.decimal_ids", "every {title} ends in .0, which is kept as part of the id; export them as text"
)
_ONE_DAY = Template("file.one_day", "there are no dates, so every order is for one day, which is now {day:date}")
_NO_WEIGHTS = Template("file.no_weights", "there are no weights, so weight does not limit the loads")
_ORDERS_IN_EARLIER_FILE = Template("file.group.orders_in_earlier_file", "order ids that an earlier file has")
TODAY = "today"
"""A key of the reading that no user can set. A server gives the date by its own clock in it."""


class OrderRows(NamedTuple):
    """A table of orders whose values have been parsed."""

    source: FilteredTable
    table: TextTable
    columns: ValueColumns
    """The fields of `Order`, and those of `OrderDetails` that the table has."""

    def without(self, rows: Collection[int]) -> "OrderRows":
        if not rows:
            return self
        kept = [row not in rows for row in range(len(self.table.lines))]
        columns: ValueColumns = {name: list(compress(values, kept)) for name, values in self.columns.items()}
        return OrderRows(self.source, self.table.without(rows), columns)

    def without_bad_rows(self) -> "OrderRows":
        """Without the rows that have been reported, and those that lack a required value for any other reason."""
        bad_lines = self.table.problems.bad_rows.get(self.table.path)
        bad = {row for row, line in enumerate(self.table.lines) if line in bad_lines} if bad_lines else set()
        for values in (self.columns[name] for name in ORDERS.required):
            bad |= {row for row, value in enumerate(values) if value is None} if not all(values) else set()
        return self.without(bad)


def read_order_rows(header: Header, problems: FileProblems, depots: Sequence[Depot] | None) -> OrderRows:
    """`depots` are as for `read_details`. If the last one limits an amount, every value of it must be readable."""
    depot = depots[-1] if depots else None
    types = depot.resolved_types() if depot else []
    limited = {own.field for own in LOAD_DIMENSIONS if any(getattr(truck, own.capacity_key) for truck in types)}
    not_needed = ["weight_kg"] if depot and "weight_kg" not in limited else []
    source = read_filtered_table(header, problems, depot.timezone if depot else None, _unused_ids(header), not_needed)
    table = source.table
    if table.is_empty and not problems.bad_rows.get(table.path):
        problems.errors.add(table.path, None, _NO_ORDERS())
    if ("lat" in table.cells) != ("lon" in table.cells) and "lat" not in header.table_type.required:
        missing = "lon" if "lat" in table.cells else "lat"
        ask_for_column(header, missing, MISSING_COLUMN(column=missing), problems.errors)
    _warn_of_decimal_ids(table)

    columns = read_details(table, depots)
    for name, column in ORDERS.columns.items():
        if name in ("order_id", "customer_id"):
            columns[name] = [""] * len(table.lines) if header.is_disabled(name) else table.ids(name)
        elif name == "date" and header.is_disabled(name):
            columns[name] = [_only_day(table)] * len(table.lines)
        elif name == "weight_kg" and (header.is_disabled(name) or (not_needed and name not in table.cells)):
            columns[name] = [0.0] * len(table.lines)
            problems.notes.add(table.path, None, _NO_WEIGHTS())
        else:
            if name in ORDERS.required and name not in not_needed:
                table.require(name)
            values = read_column(table, column, is_needed=name in limited)
            columns[name] = _with_default(values, 0.0) if name in not_needed else values
    multiply_unit_amounts(table, columns)
    return OrderRows(source, table, columns)


def _unused_ids(header: Header) -> list[int]:
    """If each row is an order, the position of any column of order ids, which still tells whose line a row is."""
    if not header.is_disabled("order_id"):
        return []
    reading = {key: value for key, value in header.reading.items() if key != header.setting("order_id")}
    index = find_header(header.sheet, header.table_type, reading).indexes.get("order_id")
    return [] if index is None else [index]


def first_day(header: Header, timezone: str | None) -> dt.date:
    """The date of the setting `day`, or else today at the depot."""
    given = header.reading.get(DAY) or header.reading.get(TODAY)
    return dt.date.fromisoformat(given) if given else dt.datetime.now(ZoneInfo(timezone or "UTC")).date()


def _only_day(table: TextTable) -> dt.date:
    day = first_day(table.header, table.timezone)
    if DAY in table.header.reading:
        table.problems.notes.add(table.path, None, _ONE_DAY(day=day))
    else:
        table.problems.warnings.ask(table.path, None, _ONE_DAY(day=day), DAY, [day.isoformat()])
    return day


def one_row_each(rows: OrderRows, earlier: dict[str, Path]) -> OrderRows:
    """Return a row for each good order, with an id of its own.

    `earlier` maps each order id so far to its file, and gains the ids of this table.
    """
    rows = rows.without_bad_rows()
    if rows.table.header.is_disabled("order_id"):
        rows = _named_after_lines(rows)
    elif len(set(rows.columns["order_id"])) < len(rows.table.lines):
        rows = _without_repeated_ids(rows)
    table, group = rows.table, _ORDERS_IN_EARLIER_FILE()
    if not earlier.keys().isdisjoint(rows.columns["order_id"]):
        for row, order_id in enumerate(rows.columns["order_id"]):
            if order_id in earlier:
                file = table.problems.shown_path(earlier[order_id])
                table.add_error(
                    row, _ORDER_IN_EARLIER_FILE(title=table.title("order_id"), id=quoted(order_id), file=file), group
                )
        rows = rows.without_bad_rows()
    earlier |= dict.fromkeys(rows.columns["order_id"], table.path)
    return rows


def _lines_of_orders(rows: OrderRows, order_ids: Sequence[str]) -> list[list[int]]:
    columns = rows.columns
    return groups_of(zip(order_ids, columns["customer_id"], columns["date"], strict=True))


def _named_after_lines(rows: OrderRows) -> OrderRows:
    table, columns = rows.table, dict(rows.columns)
    if unused := _unused_ids(table.header):
        count_repeats_once(table, columns, _lines_of_orders(rows, table.extra[unused[0]]))
    elif "item" in table.cells and not table.header.is_disabled("customer_id"):
        count_repeats_once(table, columns, _lines_of_orders(rows, columns["order_id"]))
    name = table.path.name[:150]
    columns["order_id"] = [f"{date}/{name}/{line}" for date, line in zip(columns["date"], table.lines, strict=True)]
    return OrderRows(rows.source, table, columns)


def _without_repeated_ids(rows: OrderRows) -> OrderRows:
    """Join the rows if they are lines. Otherwise each repeat is a bad row."""
    table, columns, setting = rows.table, dict(rows.columns), rows.table.header.reading.get(ROWS)
    orders = _lines_of_orders(rows, columns["order_id"])
    longest = max(orders, key=len)
    if setting == "lines" or (not setting and len(longest) > 1 and "item" in table.cells):
        table.problems.notes.add(table.path, None, _LINES_JOINED(rows=len(table.lines), orders=len(orders)))
        orders = _by_position(rows, orders)
        count_repeats_once(table, columns, orders)
        table, columns = join_lines(table, columns, orders)
        return OrderRows(rows.source, table, columns | {"order_id": _numbered(columns["order_id"])})
    if not setting and len(longest) > 1:
        # Setting these rows aside would lose their load without anyone having decided so.
        cause = _MAYBE_LINES(
            title=table.title("order_id"), id=quoted(columns["order_id"][longest[0]]), count=len(longest)
        )
        table.problems.errors.ask(table.path, table.lines[longest[1]], cause, ROWS, ["lines", "orders"])
        return rows.without({row for own in orders for row in own[1:]})
    table.without_repeats("order_id", list(columns["order_id"]), _DUPLICATE_ORDER)
    return rows.without_bad_rows()


def _by_position(rows: OrderRows, orders: list[list[int]]) -> list[list[int]]:
    """Lines that name different positions are delivered separately. A line with none joins the first."""
    if not rows.columns.keys() >= {"lat", "lon"}:
        return orders
    positions, parts = list(map(given_position, rows.columns["lat"], rows.columns["lon"])), []
    for own in orders:
        first = next(filter(None, map(positions.__getitem__, own)), None)
        parts += [[own[index] for index in part] for part in groups_of(positions[row] or first for row in own)]
    return sorted(parts)


def _numbered(order_ids: Sequence[str]) -> list[str]:
    """An order that is delivered in parts, on several days or at several places, becomes `1001`, `1001/2` and so on."""
    taken, seen, numbered = set(order_ids), Counter[str](), []
    for order_id in order_ids:
        seen[order_id] += 1
        while seen[order_id] > 1 and f"{order_id[:190]}/{seen[order_id]}" in taken:
            seen[order_id] += 1
        numbered.append(order_id if seen[order_id] == 1 else f"{order_id[:190]}/{seen[order_id]}")
    return numbered


def orders_of(columns: ValueColumns, details: Sequence[OrderDetails | None] | None = None) -> list[Order]:
    """The slots are filled a column at a time, because a frozen class's constructor is several times slower."""
    orders = list(map(object.__new__, repeat(Order, len(columns["order_id"]))))
    values = {field.name: _with_default(columns[field.name], field.default) for field in ORDER_FIELDS}
    for name, own in (values | {"details": details or [None] * len(orders)}).items():
        deque(map(getattr(Order, name).__set__, orders, own), maxlen=0)
    return orders


def write_orders(path: Path, orders: Sequence[Order]) -> None:
    rare: dict[str, object] = {"units": 0, "priority": 0}
    if not any(order.details for order in orders):
        return write_records(path, ORDERS.columns.values(), orders, rare)
    columns = [*ORDERS.columns.values(), *(FLAT_ORDERS.columns[name] for name in OrderDetails._fields)]
    return write_records(path, columns, map(_with_details, orders), rare | NO_DETAILS._asdict())


def _with_details(order: Order) -> SimpleNamespace:
    own = {field.name: getattr(order, field.name) for field in ORDER_FIELDS}
    return SimpleNamespace(**own, **(order.details or NO_DETAILS)._asdict())


def _with_default(values: Sequence[Any], default: object) -> Sequence[Any]:
    if default in (MISSING, None) or None not in values:
        return values
    return [default if value is None else value for value in values]


def _warn_of_decimal_ids(table: TextTable) -> None:
    for column in ("order_id", "customer_id"):
        if (texts := table.cells.get(column)) and all(text.endswith(".0") for text in texts):
            table.problems.warnings.add(table.path, None, _DECIMAL_IDS(title=table.title(column)))
