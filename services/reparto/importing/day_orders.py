"""Reads one file of orders for dispatch. A known customer needs only its id, and a new one also needs its details."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reparto.importing.columns.definitions import FLAT_ORDERS, ORDERS
from reparto.importing.columns.header import find_header
from reparto.importing.columns.reporting import MISSING_COLUMN
from reparto.importing.problems import FileProblem, FileProblems
from reparto.importing.settings.reading import ReadingSettings, validate_reading
from reparto.importing.tables.access import resolve_barred_types
from reparto.importing.tables.customers import SourcedCustomer
from reparto.importing.tables.flat import split_flat_export
from reparto.importing.tables.mapping import TableMapping, mapping_of
from reparto.importing.tables.orders import orders_of
from reparto.importing.tables.selection import select_tables
from reparto.importing.tables.sources import SourceFiles
from reparto.importing.tables.table import BAD_VALUES, TextTable, read_user_table
from reparto.importing.tables.windows import check_windows
from reparto.model.messages import Template
from reparto.model.month import Order, message_fields
from reparto_schemas.depot import Depot
from reparto_schemas.orders import PlacedOrder

_BEYOND_POLE = Template("file.beyond_pole_or_swapped", "lat {lat:g} is beyond the pole. Are lat and lon swapped?")

_CUSTOMER_FIELDS = ("lat", "lon", "window_start", "window_end", "window2_start", "window2_end")


@dataclass(frozen=True)
class PlacedOrders:
    orders: list[PlacedOrder]
    """Empty if there are errors."""
    tables: list[TableMapping]
    sources: list[str]
    errors: list[FileProblem]
    warnings: list[FileProblem]
    notes: list[FileProblem]


def read_placed_orders(
    path: Path, reading: ReadingSettings | None = None, *, uploaded: bool = False, depot: Depot | None = None
) -> PlacedOrders:
    """Given the `depot`, windows may cross midnight as its hours do, and barred types are matched to its own."""
    problems = FileProblems(upload=path.parent if uploaded else None)
    sources = SourceFiles(path.parent, validate_reading(reading or {}, path, {}, problems), problems)
    placed, tables, earlier = [], [], dict[str | None, TextTable]()
    for header in select_tables(sources, ORDERS, [path], [], path):
        table = read_user_table(
            find_header(header.sheet, FLAT_ORDERS, sources.reading), problems, depot.timezone if depot else None
        )
        customer_ids = table.ids("customer_id")
        rows, minutes = split_flat_export(table, customer_ids)
        if ("lat" in table.cells) != ("lon" in table.cells):
            column = "lon" if "lat" in table.cells else "lat"
            cause = MISSING_COLUMN(column=column)
            problems.errors.ask(table.path, header.line, cause, header.setting(column), table.header.unused_titles)
        for row in rows.values():
            if row.given and row.customer.lat is None:
                message = _BEYOND_POLE(lat=row.given[0])
                problems.errors.add(row.path, row.line, message, BAD_VALUES(title="lat"))
        check_windows(depot, rows.values(), problems)
        rows = resolve_barred_types([depot] if depot else [], rows, problems)
        placed += _place(orders_of(table, customer_ids, minutes, earlier, depot), rows)
        tables.append(mapping_of(table))
    found = problems.errors.all(), problems.warnings.all(), problems.notes.all()
    return PlacedOrders([] if found[0] else placed, tables, [sheet.source for sheet in sources.sheets([path])], *found)


def _place(orders: list[Order], rows: dict[str, SourcedCustomer]) -> list[PlacedOrder]:
    """Orders' service times add up, so a stop's goes on the first of its orders."""
    placed = []
    stops: set[tuple[str, dt.date]] = set()
    for order in orders:
        customer, stop = rows[order.customer_id].customer, (order.customer_id, order.date)
        minutes = (
            order.service_minutes if customer.service_minutes is None or stop in stops else customer.service_minutes
        )
        stops.add(stop)
        details = {name: getattr(customer, name) for name in _CUSTOMER_FIELDS}
        details["barred_types"] = customer.barred_types or None
        fields: dict[str, Any] = message_fields(order) | details | {"service_minutes": minutes}
        placed.append(PlacedOrder.model_construct(**fields))
    return placed
