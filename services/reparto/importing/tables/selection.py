"""Selects which of a month's files and sheets hold its orders, and which hold its customers."""

from dataclasses import replace
from pathlib import Path

from reparto.importing.columns.definitions import CUSTOMERS, FLAT_ORDERS, ORDERS, TableType
from reparto.importing.columns.header import Header, find_header
from reparto.importing.columns.names import words_of
from reparto.importing.settings.reading import MATRIX_FILE
from reparto.importing.sheets.sheet import Sheet
from reparto.importing.tables.sources import AMBIGUOUS_SOURCE, SourceFiles, split_source
from reparto.model.messages import Template

_NO_CUSTOMERS_TABLE = Template(
    "file.no_coordinates_or_customers",
    "there are no coordinates here, and no table of customers; add one, or name their columns",
)
_NO_TABLE = Template("file.no_table", "there is no table of {table}; add one, such as {example}")
_SELECTED = Template("file.table_selected", "read as the table of {table}")
_NOT_READ = Template("file.not_read", "not read")
_SKIPPED_UNREADABLE = Template("file.skipped_unreadable", "not read, because {cause}")

_ALL_FILES = "*"
_DISTINCTIVE_COLUMNS = {ORDERS: ("date", "weight_kg"), CUSTOMERS: ("lat", "lon")}
_USUAL_FILE_NAMES = {
    ORDERS: {"orders", "order", "pedidos", "pedido", "ordenes", "deliveries", "entregas", "sales", "ventas"},
    CUSTOMERS: {"customers", "customer", "clients", "clientes", "cliente", "stores", "tiendas", "locales"},
}
_FLAT_WITH_COORDINATES = replace(FLAT_ORDERS, required=(*FLAT_ORDERS.required, "lat", "lon"))


def select_month_tables(sources: SourceFiles, export: Path | None) -> tuple[list[Header] | None, list[Header]]:
    """Return the tables of customers and those of orders. The first is empty for a flat export, and None if missing.

    Given an `export`, the orders are in that file, and the customers are either in it or beside it.
    """
    folder, reading = sources.folder, sources.reading
    files = [path for path in sources.files() if path.name != _matrix_file(sources)]
    orders = select_tables(sources, ORDERS, [export] if export else files, [], export)
    taken = [header.sheet for header in orders]
    flat = [find_header(sheet, _FLAT_WITH_COORDINATES, reading) for sheet in taken]
    is_flat = any(header.has("lat") or header.has("lon") for header in flat)
    within = [export] if export and (is_flat or _has_customers(sources, [export], taken)) else files
    is_named = reading.get("files.customers.file") or (folder / "customers.csv") in within
    if is_flat and not is_named and not _has_customers(sources, within, taken):
        customers: list[Header] | None = []
    elif is_named or any(map(_is_table, _candidates(sources, within, taken))) or sources.unreadable.keys() & {*within}:
        customers = select_tables(sources, CUSTOMERS, within, taken) or None
        if customers and customers[0].sheet in taken:
            customers = []
    else:
        customers = None
        for header in flat:
            setting, choices = header.setting("lat"), header.unused_titles
            sources.problems.errors.ask(header.sheet.path, None, _NO_CUSTOMERS_TABLE(), setting, choices)
    _note_selection(sources, [export] if export else files, customers or [], orders)
    return customers, flat if customers == [] else orders


def select_tables(
    sources: SourceFiles, table_type: TableType, files: list[Path], taken: list[Sheet], export: Path | None = None
) -> list[Header]:
    """Go by the setting, then the standard file name, then the columns, and then the name of a file or sheet.

    If that selects no table, report why and return an empty list. `taken` are the sheets that are already in use.
    """
    setting, errors = f"files.{table_type.name}.file", sources.problems.errors
    source, standard = sources.reading.get(setting, ""), sources.folder / f"{table_type.name}.csv"
    if export and source != _ALL_FILES and split_source(source)[0] not in ("", export.name):
        source = ""
    if source not in ("", _ALL_FILES):
        if not (sheets := sources.named(source, setting, files)):
            return []
        sheets = [sheet for sheet in sheets if sheet not in taken] or sheets
    elif not source and standard in files:
        source, files, sheets = standard.name, [standard], sources.sheets([standard])
    else:
        sheets = _candidates(sources, files, taken)

    headers = [find_header(sheet, table_type, sources.reading) for sheet in sheets]
    by_columns = [header for header in headers if _matches(header)]
    unreadable = [path for path in files if path in sources.unreadable]
    if by_columns and source != _ALL_FILES:
        unreadable = [path for path in unreadable if _has_usual_name(table_type, path.stem)]
    if sources.report_unreadable(unreadable):
        return []
    by_name = [header for header in headers if _has_usual_name(table_type, header.sheet.name or header.sheet.file.stem)]
    by_one_column = [header for header in headers if any(map(header.has, _DISTINCTIVE_COLUMNS[table_type]))]
    rest = [header for header in headers if _is_table(header.sheet) and not _is_really_customers(header)]
    likely = by_columns or by_name or by_one_column or (headers if source or export else rest)
    can_join = bool(by_columns) and table_type is ORDERS
    if len(likely) == 1 or (can_join and source == _ALL_FILES):
        return likely
    if likely:
        choices = [header.sheet.source for header in likely]
        cause = AMBIGUOUS_SOURCE(sources=choices, table=table_type.label())
        errors.ask(sources.folder, None, cause, setting, [*choices, _ALL_FILES] if can_join else choices)
    else:
        errors.add(sources.folder, None, _NO_TABLE(table=table_type.label(), example=standard.name))
    return []


def _matrix_file(sources: SourceFiles) -> str | None:
    """A file that holds only the matrix is large, and need not be opened to see that it holds no orders."""
    file, sheet = split_source(sources.reading.get(MATRIX_FILE, ""))
    return None if sheet else file


def _candidates(sources: SourceFiles, files: list[Path], taken: list[Sheet]) -> list[Sheet]:
    return [sheet for sheet in sources.sheets(files) if sheet not in taken]


def _has_customers(sources: SourceFiles, files: list[Path], taken: list[Sheet]) -> bool:
    return any(_matches(find_header(sheet, CUSTOMERS, sources.reading)) for sheet in _candidates(sources, files, taken))


def _matches(header: Header) -> bool:
    """Whether the sheet has its table type's distinctive columns. A flat export is never a table of customers."""
    is_flat = header.table_type is CUSTOMERS and _matches(find_header(header.sheet, ORDERS, header.reading))
    return all(map(header.has, _DISTINCTIVE_COLUMNS[header.table_type])) and not is_flat


def _is_table(sheet: Sheet) -> bool:
    """Whether the sheet has more than two columns, unlike a page of notes or a list of drivers."""
    return any(row and sum(map(bool, row)) > 2 for _, row in sheet.top)


def _is_really_customers(header: Header) -> bool:
    return header.table_type is ORDERS and _matches(find_header(header.sheet, CUSTOMERS, header.reading))


def _has_usual_name(table_type: TableType, name: str) -> bool:
    return not _USUAL_FILE_NAMES[table_type].isdisjoint(words_of(name))


def _note_selection(sources: SourceFiles, files: list[Path], customers: list[Header], orders: list[Header]) -> None:
    notes, used = sources.problems.notes, [header.sheet for header in customers + orders]
    for header in customers + orders:
        if header.sheet.source != f"{header.table_type.name}.csv":
            notes.add(header.sheet.path, None, _SELECTED(table=header.table_type.label()))
    if not orders:
        return
    used_files = [path for path in files if any(sheet.file == path for sheet in used)]
    is_standard = {sheet.source for sheet in used} == {"customers.csv", "orders.csv"}
    for path in (path for path in files if path not in used_files):
        if error := sources.unreadable.get(path):
            sources.problems.warnings.add(path, None, _SKIPPED_UNREADABLE(cause=error))
        elif not is_standard or any(_has_usual_name(table_type, path.stem) for table_type in _USUAL_FILE_NAMES):
            notes.add(path, None, _NOT_READ())
    for sheet in _candidates(sources, used_files, used):
        if split_source(sources.reading.get(MATRIX_FILE, ""))[1] != sheet.name:
            notes.add(sheet.path, None, _NOT_READ())
