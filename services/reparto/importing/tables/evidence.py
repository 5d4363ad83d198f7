"""Rates a sheet as a table of orders and as a table of customers, by its columns, its values and its name."""

from enum import IntEnum

from reparto.importing.columns.definitions import CUSTOMERS, FLAT_ORDERS, VISITS, TableType
from reparto.importing.columns.fit import is_evident
from reparto.importing.columns.header import Header, find_header
from reparto.importing.columns.names import concepts_of, words_of
from reparto.importing.columns.scoring import Doubt
from reparto.importing.settings.reading import ReadingSettings
from reparto.importing.sheets.sheet import Sheet

_USUAL_FILE_NAMES = {
    FLAT_ORDERS.name: {"orders", "order", "pedidos", "pedido", "ordenes", "deliveries", "entregas", "sales", "ventas"}
    | {"vendas", "encomendas"},
    CUSTOMERS.name: {
        "customers",
        "customer",
        "clients",
        "clientes",
        "cliente",
        "stores",
        "tiendas",
        "locales",
        "lojas",
    },
}


class Evidence(IntEnum):
    """What speaks for a sheet, from the weakest reason to the strongest."""

    NONE = 0
    TABLE = 1
    POSITIONS = 2
    """The sheet has positions, and is not clearly a table of customers."""
    VALUES = 3
    """A column holds dates, although no title suggests orders."""
    COLUMNS_AND_POSITIONS = 4
    """Something suggests orders, but the sheet also has positions, as a table of customers does."""
    SOME_COLUMNS = 5
    NAME = 6
    ALL_COLUMNS = 7


def rate_as_orders(sheet: Sheet, reading: ReadingSettings) -> Evidence:
    header = find_header(sheet, FLAT_ORDERS, reading)
    if _has_all_order_columns(header):
        return Evidence.ALL_COLUMNS
    if _is_named(FLAT_ORDERS, sheet):
        return Evidence.NAME
    customers = find_header(sheet, VISITS, reading)
    is_repeated = _repeats_customers(header)
    has_orders = _is_sure(header, "date") or _names_orders(header)
    has_visits = customers.has("visits_per_week") or (customers.has("visit_days") and not (has_orders or is_repeated))
    has_columns = has_orders or _is_sure(header, "weight_kg")
    if (has_visits or _is_named(CUSTOMERS, sheet)) and not (
        is_repeated and (has_orders if has_visits else has_columns)
    ):
        return Evidence.NONE
    if not (customers.has("lat") and customers.has("lon")):
        if has_columns:
            return Evidence.SOME_COLUMNS
        return Evidence.NONE if not is_table(sheet) else Evidence.VALUES if _holds(header, "date") else Evidence.TABLE
    is_declared = any(key.startswith(header.setting("")) for key in reading)
    if has_columns and is_repeated:
        return Evidence.SOME_COLUMNS
    if has_columns or is_repeated:
        return Evidence.COLUMNS_AND_POSITIONS
    if is_declared or _holds(header, "date") or not customers.has("customer_id"):
        return Evidence.POSITIONS
    return Evidence.NONE


def rate_as_customers(sheet: Sheet, reading: ReadingSettings) -> Evidence:
    """A flat export is never a table of customers by its columns."""
    header = find_header(sheet, CUSTOMERS, reading)
    has_positions = header.has("lat") and header.has("lon")
    if has_positions and not _is_flat_export(find_header(sheet, FLAT_ORDERS, reading)):
        return Evidence.ALL_COLUMNS
    if _is_named(CUSTOMERS, sheet):
        return Evidence.NAME
    if header.has("lat") or header.has("lon") or _holds(header, "coordinates"):
        return Evidence.SOME_COLUMNS
    return Evidence.TABLE if is_table(sheet) else Evidence.NONE


def is_table(sheet: Sheet) -> bool:
    """Whether the sheet has more than two columns, unlike a page of notes or a list of drivers."""
    return any(row and sum(map(bool, row)) > 2 for _, row in sheet.top)


def has_usual_name(table_type: TableType, name: str) -> bool:
    return not _USUAL_FILE_NAMES[table_type.name].isdisjoint(words_of(name))


def _is_named(table_type: TableType, sheet: Sheet) -> bool:
    return has_usual_name(table_type, sheet.name or sheet.file.stem)


def _is_sure(header: Header, column: str) -> bool:
    return header.has(column) and header.doubts.get(column) is not Doubt.UNKNOWN_WORDS


def _has_all_order_columns(header: Header) -> bool:
    return _is_sure(header, "date") and _is_sure(header, "weight_kg")


def _is_flat_export(header: Header) -> bool:
    return _has_all_order_columns(header) or (_names_orders(header) and _is_sure(header, "date"))


def _names_orders(header: Header) -> bool:
    """Whether the sheet has a column of order ids. A bare `ID` may be a customer's."""
    title = header.title("order_id")
    return header.has("order_id") and not (title and {"id", "number"} >= concepts_of(title) > set())


def _repeats_customers(header: Header) -> bool:
    """Whether over a fifth of the rows repeat a customer, which is more than a few duplicates would explain."""
    if (index := header.indexes.get("customer_id")) is None:
        return False
    values = header.sample.values(index)
    return len(values.distinct) < 0.8 * len(values.filled)


def _holds(header: Header, column: str) -> bool:
    """Whether any values look like the column's. Dates such as `Created` do not count, as customers have them too."""
    titles = [title for title in [*header.unused_titles, header.title(column)] if title]
    indexes = (header.titles.index(title) for title in titles if "created" not in concepts_of(title))
    return any(is_evident(header.sample.values(index), FLAT_ORDERS.columns[column]) for index in indexes)
