"""A month's customers and orders, whatever tables they come in. No depot is needed yet."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from reparto.importing.cells.amounts import read_amounts
from reparto.importing.problems import listed
from reparto.importing.tables.customers import CustomerRow, customers_of
from reparto.importing.tables.flat import split_flat
from reparto.importing.tables.orders import check_known, orders_of
from reparto.importing.tables.selection import choose_tables
from reparto.importing.tables.sources import Sources
from reparto.importing.tables.table import Table, read_rows
from reparto.model.month import Order


@dataclass(frozen=True)
class ColumnUse:
    column: str
    header: str | None
    """What the file calls it; None if it has none."""
    required: bool
    setting: str


@dataclass(frozen=True)
class TableUse:
    """Which file or sheet was taken for a table, and which of its headers for each column."""

    table: str
    source: str
    source_setting: str
    rows: int
    headers: tuple[str, ...]
    columns: tuple[ColumnUse, ...]


@dataclass
class History:
    rows: dict[str, CustomerRow] = field(default_factory=dict)
    orders: list[Order] = field(default_factory=list)
    tables: list[TableUse] = field(default_factory=list)
    is_whole: bool = False
    """Whether every customer is known."""


def read_history(months: Sequence[tuple[Sources, Path | None]], *, is_whole: bool = True) -> History:
    """Each month is its folder and, if it was named by one, its export. A later month's customer details win."""
    history, earlier = History(), dict[str | None, Table]()
    unchecked: list[tuple[Table, list[str | None], str]] = []
    for sources, export in months:
        customers, orders = choose_tables(sources, export)
        is_whole &= customers is not None
        for header in customers or ():
            table = read_rows(header, sources.problems)
            history.rows |= customers_of(table)
            history.tables.append(use_of(table))
            if table.is_whole and not table.lines:
                table.problems.errors.add(
                    table.path, None, "there are no customers below the header; export them again"
                )
            is_whole &= table.is_whole and bool(table.lines)
        for header in orders:
            table = read_rows(header, sources.problems)
            customer_ids = table.ids("customer_id")
            if customers == []:
                rows, minutes = split_flat(table, customer_ids)
                history.rows |= rows
                is_whole &= table.is_whole
            else:
                minutes = read_amounts(table, "service_minutes")
                unchecked.append((table, customer_ids, listed(each.sheet.source for each in customers or ())))
            history.orders += orders_of(table, customer_ids, minutes, earlier)
            history.tables.append(use_of(table))
    for table, customer_ids, where in unchecked if is_whole else ():
        check_known(table, customer_ids, history.rows, where)
    history.is_whole = is_whole and bool(history.rows)
    return history


def use_of(table: Table) -> TableUse:
    header, kind = table.header, table.header.kind
    columns = tuple(
        ColumnUse(column, header.title(column), column in kind.required, header.setting(column))
        for column in kind.columns
    )
    headers = tuple(filter(None, header.names))
    return TableUse(kind.name, header.sheet.source, f"files.{kind.name}.file", len(table.lines), headers, columns)
