"""Reads the customers and orders of one or more months. It can do so without a depot."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from reparto.importing.cells.amounts import read_amounts
from reparto.importing.columns.definitions import SERVICE_MINUTES
from reparto.importing.tables.customers import SourcedCustomer, customers_of
from reparto.importing.tables.flat import split_flat_export
from reparto.importing.tables.mapping import TableMapping, mapping_of
from reparto.importing.tables.orders import check_customers_exist, orders_of
from reparto.importing.tables.selection import select_month_tables
from reparto.importing.tables.sources import SourceFiles
from reparto.importing.tables.table import TextTable, read_user_table
from reparto.model.messages import Template
from reparto.model.month import Order
from reparto_schemas.depot import Depot

_NO_CUSTOMERS = Template("file.no_customers", "there are no customers below the header; export them again")


@dataclass
class OrderHistory:
    customers: dict[str, SourcedCustomer] = field(default_factory=dict)
    orders: list[Order] = field(default_factory=list)
    tables: list[TableMapping] = field(default_factory=list)
    is_complete: bool = False
    """Whether every customer could be read."""


def read_history(
    months: Sequence[tuple[SourceFiles, Path | None]], depot: Depot | None = None, *, is_complete: bool = True
) -> OrderHistory:
    """Each month is its folder's files and its export, if the user named one. A later month's customer details win."""
    history, earlier = OrderHistory(), dict[str | None, TextTable]()
    unchecked: list[tuple[TextTable, list[str | None], list[str]]] = []
    for sources, export in months:
        customers, orders = select_month_tables(sources, export)
        is_complete &= customers is not None
        for header in customers or ():
            table = read_user_table(header, sources.problems)
            history.customers |= customers_of(table)
            history.tables.append(mapping_of(table))
            if table.is_empty:
                table.problems.errors.add(table.path, None, _NO_CUSTOMERS())
            is_complete &= table.is_complete and not table.is_empty
        for header in orders:
            table = read_user_table(header, sources.problems, depot.timezone if depot else None)
            customer_ids = table.ids("customer_id")
            if customers == []:
                own_customers, minutes = split_flat_export(table, customer_ids)
                history.customers |= own_customers
                is_complete &= table.is_complete
            else:
                minutes = read_amounts(table, SERVICE_MINUTES)
                unchecked.append((table, customer_ids, [each.sheet.source for each in customers or ()]))
            history.orders += orders_of(table, customer_ids, minutes, earlier, depot)
            history.tables.append(mapping_of(table))
    for table, customer_ids, customer_sources in unchecked if is_complete else ():
        check_customers_exist(table, customer_ids, history.customers, customer_sources)
    history.is_complete = is_complete and bool(history.customers)
    return history
