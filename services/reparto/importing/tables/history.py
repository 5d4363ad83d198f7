"""Reads the customers and orders of one or more months. It can do so without a depot."""

import gc
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from reparto.importing.cells.ids import fuzzy_key
from reparto.importing.columns.definitions import VISITS
from reparto.importing.columns.header import Header
from reparto.importing.problems import FileProblems, quoted
from reparto.importing.settings.reading import ReadingSettings, given_positions
from reparto.importing.tables.customers import SourcedCustomer, customers_of, read_customer_columns
from reparto.importing.tables.details import ValueColumns
from reparto.importing.tables.flat import place_orders
from reparto.importing.tables.mapping import mapping_of, read_filtered_table, report_bad_rows
from reparto.importing.tables.orders import OrderRows, one_row_each, read_order_rows
from reparto.importing.tables.selection import select_month_tables
from reparto.importing.tables.sources import SourceFiles
from reparto.model.messages import Template
from reparto.model.month import InputSummary, Order
from reparto.model.places import LatLon, given_position
from reparto_schemas.depot import Depot
from reparto_schemas.uploads import SkippedRow, TableTaken

_NO_CUSTOMERS = Template("file.no_customers", "there are no customers below the header; export them again")
_UNKNOWN_CUSTOMER = Template(
    "file.unknown_customer", "customer {id} is not in {sources:and}; add it there, or correct the id"
)
_SIMILAR_CUSTOMER = Template(
    "file.similar_customer", "customer {id} is not in {sources:and}; ids are text, so it is not {similar}"
)
_CUSTOMER_SET_ASIDE = Template(
    "file.customer_set_aside", "customer {id} is set aside in {sources:and}; correct it there"
)
_OF_FILTERED_CUSTOMERS = Template(
    "file.orders_of_filtered_customers",
    "left out {count:,} row whose customer a filter leaves out",
    "left out {count:,} rows whose customers a filter leaves out",
)
_POSITIONS_KNOWN = Template(
    "file.positions_known",
    "{count:,} customer with no coordinates, {example}, has the position that the depot already knows",
    "{count:,} customers with no coordinates, such as {example}, have the positions that the depot already knows",
)
_UNKNOWN_CUSTOMERS = Template("file.group.unknown_customers", "orders of unknown customers")


@dataclass
class OrderHistory:
    customers: dict[str, SourcedCustomer] = field(default_factory=dict)
    orders: list[Order] = field(default_factory=list)
    tables: list[TableTaken] = field(default_factory=list)
    skipped: list[SkippedRow] = field(default_factory=list)
    is_complete: bool = False
    """Whether every customer could be read."""
    order_columns: list[ValueColumns] = field(default_factory=list)
    """The values of each table of orders, those of bad rows included. Settings can be suggested from them even so."""

    def summary(self) -> InputSummary:
        return InputSummary(self.tables, self.skipped, self.orders)

    def place_customers(self, reading: ReadingSettings, known: Mapping[str, LatLon], problems: FileProblems) -> None:
        """The positions of the settings replace the files'. The `known` ones fill in those that are missing."""
        given, rows = given_positions(reading), self.customers
        unplaced = (id_ for id_ in known if id_ in rows and id_ not in given)
        filled = {id_: known[id_] for id_ in unplaced if not given_position(*rows[id_].given or (None, None))}
        for id_, (lat, lon) in (filled | given).items():
            if row := rows.get(id_):
                rows[id_] = row._replace(
                    customer=row.customer.model_copy(update={"lat": lat, "lon": lon}), given=(lat, lon)
                )
        if example := next(iter(filled), None):
            problems.notes.add(rows[example].path, None, _POSITIONS_KNOWN(count=len(filled), example=quoted(example)))


@dataclass
class _MonthTables:
    """One month's tables, parsed but not yet joined with the other months'."""

    history: OrderHistory = field(default_factory=OrderHistory)
    order_rows: list[OrderRows] = field(default_factory=list)
    is_flat: bool = False
    filtered_ids: set[str] = field(default_factory=set)
    """The customers that a filter leaves out."""
    skipped_ids: set[str] = field(default_factory=set)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Reading makes an object for each row and almost no garbage, and the collector would visit them many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_garbage_collection()
def read_history(
    months: Sequence[tuple[SourceFiles, Path | None]],
    depots: Sequence[Depot] | None = None,
    *,
    is_complete: bool = True,
) -> OrderHistory:
    """Each month is its folder's files and its export, if the user named one. A later month's customer details win."""
    parts = [_read_month(sources, export, depots) for sources, export in months]
    history = OrderHistory(is_complete=is_complete and all(part.history.is_complete for part in parts))
    history.order_columns = [rows.columns for part in parts for rows in part.order_rows]
    flat_ids = (rows.columns["customer_id"] for part in parts if part.is_flat for rows in part.order_rows)
    known = {id_ for part in parts for id_ in part.history.customers}
    if not all(part.is_flat for part in parts):
        known.update(*flat_ids)
    earlier: dict[str, Path] = {}
    for part in parts:
        for number, rows in enumerate(part.order_rows):
            own = _of_known_customers(rows, known, part) if history.is_complete and not part.is_flat else rows
            part.order_rows[number] = one_row_each(own, earlier)

    for part in reversed(parts):
        history.customers = part.history.customers | history.customers
        for rows in part.order_rows if part.is_flat else ():
            part.history.orders += place_orders(rows, history.customers, is_flat=True)
    for part in parts:
        for rows in part.order_rows:
            part.history.orders += [] if part.is_flat else place_orders(rows, history.customers, is_flat=False)
            part.history.tables.append(mapping_of(rows.source))
            part.history.skipped += report_bad_rows(rows.source)
    history.orders = list(chain.from_iterable(part.history.orders for part in parts))
    history.tables = [table for part in parts for table in part.history.tables]
    history.skipped = [row for part in parts for row in part.history.skipped]
    history.is_complete &= bool(history.customers)
    return history


def _read_month(sources: SourceFiles, export: Path | None, depots: Sequence[Depot] | None) -> _MonthTables:
    customers, orders = select_month_tables(sources, export)
    part = _MonthTables(OrderHistory(is_complete=customers is not None), is_flat=customers == [])
    names_places = any(header.has("lat") or header.has("address") for header in orders) or not orders
    for header in customers or ():
        _read_customers(part, header, sources, depots, has_places=names_places)
    part.order_rows = [read_order_rows(header, sources.problems, depots) for header in orders]
    part.history.is_complete &= not part.is_flat or all(rows.table.is_complete for rows in part.order_rows)
    return part


def _read_customers(
    part: _MonthTables, header: Header, sources: SourceFiles, depots: Sequence[Depot] | None, *, has_places: bool
) -> None:
    source = read_filtered_table(header, sources.problems, depots[-1].timezone if depots else None)
    table, history = source.table, part.history
    columns = read_customer_columns(table, depots, has_places=has_places)
    if header.table_type is VISITS:
        from reparto.importing.tables.visits import make_orders, read_visit_columns  # scipy is slow to import

        visits = read_visit_columns(table)
        history.customers |= customers_of(table, columns)
        history.orders += make_orders(table, columns["customer_id"], visits, history.customers)
    else:
        history.customers |= customers_of(table, columns)
    if table.is_empty and not table.problems.bad_rows.get(table.path):
        table.problems.errors.add(table.path, None, _NO_CUSTOMERS())
    history.is_complete &= table.is_complete and not table.is_empty
    history.tables.append(mapping_of(source))
    history.skipped += report_bad_rows(source)
    part.filtered_ids |= source.left_out_customers
    part.skipped_ids |= {row.customer_id for row in history.skipped}


def _of_known_customers(rows: OrderRows, known: Collection[str], part: _MonthTables) -> OrderRows:
    """Report the orders of unknown customers. As in dispatch, a row with a position introduces its customer."""
    table, ids = rows.table, rows.columns["customer_id"]
    if not (unknown := set(ids).difference(known, [None])):
        return rows
    by_fuzzy_key, group = {fuzzy_key(id_): id_ for id_ in known}, _UNKNOWN_CUSTOMERS()
    located = zip(ids, rows.columns.get("lat", ()), rows.columns.get("lon", ()), strict=False)
    introduced = {id_ for id_, lat, lon in located if given_position(lat, lon)}
    sources, filtered = [own.source for own in part.history.tables], set()
    for row, id_ in enumerate(ids):
        if id_ not in unknown:
            continue
        if id_ in part.filtered_ids:
            filtered.add(row)
        elif id_ in part.skipped_ids:
            table.add_error(row, _CUSTOMER_SET_ASIDE(id=quoted(id_), sources=sources), group)
        elif similar := by_fuzzy_key.get(fuzzy_key(id_)):
            table.add_error(row, _SIMILAR_CUSTOMER(id=quoted(id_), sources=sources, similar=quoted(similar)), group)
        elif id_ not in introduced:
            table.add_error(row, _UNKNOWN_CUSTOMER(id=quoted(id_), sources=sources), group)
    if filtered:
        table.problems.notes.add(table.path, None, _OF_FILTERED_CUSTOMERS(count=len(filtered)))
    return rows.without(filtered)
