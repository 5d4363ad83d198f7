"""Reads one file of orders for dispatch. A known customer needs only its id, and a new one also needs its details."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from zoneinfo import ZoneInfo

from reparto.importing.columns.definitions import FLAT_ORDERS
from reparto.importing.findings import FileFindings
from reparto.importing.problems import FileProblems
from reparto.importing.settings.reading import ReadingSettings, validate_reading
from reparto.importing.tables.customers import SourcedCustomer
from reparto.importing.tables.flat import place_orders
from reparto.importing.tables.history import OrderHistory
from reparto.importing.tables.mapping import mapping_of, report_bad_rows
from reparto.importing.tables.orders import TODAY, OrderRows, one_row_each, read_order_rows
from reparto.importing.tables.selection import select_tables
from reparto.importing.tables.sources import SourceFiles
from reparto.importing.tables.table import BAD_VALUES
from reparto.model.details import group_by_window
from reparto.model.messages import Template
from reparto.model.month import NO_DETAILS, Order, OrderDetails, placed_order
from reparto_schemas.depot import Depot
from reparto_schemas.orders import PlacedOrder

_BEYOND_POLE = Template("file.beyond_pole_or_swapped", "lat {lat:g} is beyond the pole. Are lat and lon swapped?")


@dataclass(frozen=True)
class PlacedOrders(FileFindings):
    orders: list[PlacedOrder]
    """Empty if there are errors."""
    sources: list[str]


def read_placed_orders(
    path: Path,
    reading: ReadingSettings | None = None,
    *,
    uploaded: bool = False,
    depot: Depot | None = None,
    now: dt.datetime | None = None,
) -> PlacedOrders:
    """Given the `depot`, windows may cross midnight as its hours do, and barred types are matched to its own."""
    problems = FileProblems(upload=path.parent if uploaded else None)
    today = {TODAY: now.astimezone(ZoneInfo(depot.timezone)).date().isoformat()} if now and depot else {}
    sources = SourceFiles(path.parent, validate_reading(reading or {}, path, {}, problems) | today, problems)
    history, earlier = OrderHistory(), dict[str, Path]()
    for header in select_tables(sources, FLAT_ORDERS, [path], [], path):
        rows = read_order_rows(header, problems, [depot] if depot else [])
        _refuse_beyond_pole(rows)
        history.orders += place_orders(one_row_each(rows, earlier), history.customers, is_flat=True)
        history.tables.append(mapping_of(rows.source))
        history.skipped += report_bad_rows(rows.source)
    history.place_customers(sources.reading, {}, problems)
    return PlacedOrders(
        **FileFindings.fields_of(problems, history.summary()),
        orders=[] if problems.errors else _with_customers(history.orders, history.customers, depot),
        sources=[sheet.source for sheet in sources.sheets([path])],
    )


def _refuse_beyond_pole(rows: OrderRows) -> None:
    for row, lat in enumerate(rows.columns.get("lat", ())):
        if lat is not None and abs(lat) > 90:
            rows.table.add_error(row, _BEYOND_POLE(lat=lat), BAD_VALUES(title="lat"))


def _first_of_untimed_stops(
    orders: list[Order], customers: Mapping[str, SourcedCustomer], depot: Depot | None
) -> set[str]:
    """The id of the first order of each stop whose orders have no service time of their own."""
    by_day = defaultdict[tuple[str, dt.date], list[Order]](list)
    for order in orders:
        by_day[order.customer_id, order.date].append(order)
    stops = (
        stop
        for (id_, _), own in by_day.items()
        for stop in (group_by_window(depot, customers[id_].customer, own) if depot else [own])
    )
    return {stop[0].order_id for stop in stops if all(order.service_minutes is None for order in stop)}


def _with_customers(
    orders: list[Order], customers: Mapping[str, SourcedCustomer], depot: Depot | None
) -> list[PlacedOrder]:
    """Each order takes its place's details. Orders' service times add up, so a stop's goes on the first of them."""
    placed, firsts = [], _first_of_untimed_stops(orders, customers, depot)
    for order in orders:
        customer = customers[order.customer_id].customer
        minutes = customer.service_minutes if order.order_id in firsts else order.service_minutes
        usual = (None if (value := getattr(customer, name)) in ("", ()) else value for name in OrderDetails._fields)
        values = (other if own is None else own for own, other in zip(order.details or NO_DETAILS, usual, strict=True))
        # An address that has no position keeps an id of its own, or dispatch would send its order to the main one.
        customer_id = customer.place_of if customer.place_of and customer.lat is not None else customer.customer_id
        own_order = replace(order, customer_id=customer_id, service_minutes=minutes, details=OrderDetails._make(values))
        placed.append(placed_order(own_order))
    return placed
