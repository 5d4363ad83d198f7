"""One file of orders to dispatch. Known customers go by their id alone; new ones bring their details."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from reparto.importing.columns.definitions import FLAT, ORDERS
from reparto.importing.columns.header import find_header
from reparto.importing.problems import FileProblem, FileProblems
from reparto.importing.settings.reading import Reading, check_reading
from reparto.importing.tables.customers import CustomerRow
from reparto.importing.tables.flat import split_flat
from reparto.importing.tables.history import TableUse, use_of
from reparto.importing.tables.orders import orders_of
from reparto.importing.tables.selection import choose
from reparto.importing.tables.sources import Sources
from reparto.importing.tables.table import Table, read_rows
from reparto.model.month import Order
from reparto_schemas.orders import PlacedOrder


@dataclass(frozen=True)
class PlacedOrders:
    orders: list[PlacedOrder]
    """Empty if there are errors."""
    tables: list[TableUse]
    sources: list[str]
    errors: list[FileProblem]
    warnings: list[FileProblem]
    notes: list[FileProblem]


def read_placed_orders(path: Path, reading: Reading | None = None, *, uploaded: bool = False) -> PlacedOrders:
    problems = FileProblems(upload=path.parent if uploaded else None)
    sources = Sources(path.parent, check_reading(reading or {}, path, {}, problems), problems)
    placed, tables, earlier = [], [], dict[str | None, Table]()
    for header in choose(sources, ORDERS, [path], [], path):
        table = read_rows(find_header(header.sheet, FLAT, sources.reading), problems)
        customer_ids = table.ids("customer_id")
        rows, minutes = split_flat(table, customer_ids)
        if ("lat" in table.cells) != ("lon" in table.cells):
            column = "lon" if "lat" in table.cells else "lat"
            cause = f"the column {column} is missing"
            problems.errors.ask(table.path, header.line, cause, header.setting(column), table.header.spare)
        for row in rows.values():
            if row.given and row.customer.lat is None:
                message = f"lat {row.given[0]:g} is beyond the pole. Are lat and lon swapped?"
                problems.errors.add(row.path, row.line, message, "rows with a bad lat")
        placed += _place(orders_of(table, customer_ids, minutes, earlier), rows)
        tables.append(use_of(table))
    found = problems.errors.all(), problems.warnings.all(), problems.notes.all()
    return PlacedOrders([] if found[0] else placed, tables, [sheet.source for sheet in sources.sheets([path])], *found)


def _place(orders: list[Order], rows: dict[str, CustomerRow]) -> list[PlacedOrder]:
    """Orders' service times add up, so a stop's goes on the first of its orders."""
    placed = []
    stops: set[tuple[str, dt.date]] = set()
    for order in orders:
        customer, stop = rows[order.customer_id].customer, (order.customer_id, order.date)
        minutes = (
            order.service_minutes if customer.service_minutes is None or stop in stops else customer.service_minutes
        )
        stops.add(stop)
        details = {name: getattr(customer, name) for name in ("lat", "lon", "window_start", "window_end")}
        placed.append(
            PlacedOrder.model_construct(
                order_id=order.order_id,
                customer_id=order.customer_id,
                date=order.date,
                weight_kg=order.weight_kg,
                volume_m3=order.volume_m3 or None,
                service_minutes=minutes,
                **details,
            )
        )
    return placed
