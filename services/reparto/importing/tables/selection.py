"""Selects which of a month's files and sheets hold its orders, and which hold its customers."""

from dataclasses import replace
from pathlib import Path

from reparto.importing.columns.definitions import CUSTOMERS, FLAT_ORDERS, VISITS, TableType
from reparto.importing.columns.header import Header, find_header
from reparto.importing.columns.reporting import ask_for_position
from reparto.importing.columns.suggestions import likely_titles, projected_titles
from reparto.importing.limits import MAX_FILES
from reparto.importing.problems import quoted
from reparto.importing.settings.reading import MATRIX_FILE
from reparto.importing.sheets.sheet import Sheet
from reparto.importing.tables.evidence import Evidence, has_usual_name, rate_as_customers, rate_as_orders
from reparto.importing.tables.sources import AMBIGUOUS_SOURCE, SourceFiles, split_source
from reparto.model.messages import Template

_NO_CUSTOMERS_TABLE = Template(
    "file.no_coordinates_or_customers",
    "there are no coordinates here, and no table of customers; add one, or name their columns",
)
_PROJECTED = Template(
    "file.projected_coordinates",
    "{titles:and} seem to hold metres on a grid such as UTM; add columns of latitude and longitude in degrees, "
    "or do without them",
)
_NO_TABLE = Template("file.no_table", "there is no table of {table}; add one, such as {example}")
_ONLY_CUSTOMERS = Template(
    "file.only_customers",
    "without orders, this table of customers needs a column of visits a week",
)
_MAY_BE_ORDERS = Template("file.may_be_orders", "if each row is a delivery, this table can be read as the orders")
_SELECTED = Template("file.table_selected", "read as the table of {table}")
_NOT_READ = Template("file.not_read", "not read")
_SKIPPED_UNREADABLE = Template("file.skipped_unreadable", "not read, because {cause}")

_ALL_FILES = "*"
_FLAT_WITH_COORDINATES = replace(
    FLAT_ORDERS, required=(*FLAT_ORDERS.required, "lat", "lon"), dispensable=(*FLAT_ORDERS.dispensable, "lat")
)


def select_month_tables(sources: SourceFiles, export: Path | None) -> tuple[list[Header] | None, list[Header]]:
    """Return the tables of customers and those of orders. The first is empty for a flat export, and None if missing.

    Orders have the columns of `FLAT_ORDERS`. If there are none, the customers may be a table of type `VISITS`.
    Given an `export`, the orders are in that file, and the customers are either in it or beside it.
    """
    folder, reading = sources.folder, sources.reading
    files = [path for path in sources.files() if path.name != _matrix_file(sources)]
    searched = [export] if export else files
    if _has_only_customers(sources, searched):
        visits = _select_visits(sources, searched)
        _note_selection(sources, searched, visits or [], [])
        return visits, []
    orders = select_tables(sources, FLAT_ORDERS, searched, [], export)
    taken = [header.sheet for header in orders]
    flat = [find_header(sheet, _FLAT_WITH_COORDINATES, reading) for sheet in taken]
    is_flat = any(header.has("lat") or header.has("lon") for header in flat)
    within = [export] if export and (is_flat or _has_customers(sources, [export], taken)) else files
    is_named = reading.get("files.customers.file") or (folder / "customers.csv") in within
    has_customers = is_named or _has_customers(sources, within, taken)
    customers: list[Header] | None = None
    if reading.get("files.orders.columns.lat") == "" and not has_customers:
        customers, flat = [], orders
    elif is_flat and not has_customers:
        customers = []
    elif (
        has_customers
        or any(rate_as_customers(sheet, reading) for sheet in _candidates(sources, within, taken))
        or sources.unreadable.keys() & {*within}
    ):
        customers = select_tables(sources, CUSTOMERS, within, taken) or None
        if customers and customers[0].sheet in taken:
            customers = []
        elif customers and not orders and rate_as_orders(customers[0].sheet, reading) is Evidence.SOME_COLUMNS:
            customers = None  # the open question may yet make it the table of orders
    else:
        for header in flat:
            grid = projected_titles(header)
            cause = _PROJECTED(titles=list(map(quoted, grid))) if len(grid) == 2 else _NO_CUSTOMERS_TABLE()
            ask_for_position(header, cause, sources.problems.errors)
    _note_selection(sources, searched, customers or [], orders)
    # Beside a table of customers, orders need its ids even if they have positions of their own.
    return customers, flat if customers == [] else [replace(header, absent=frozenset()) for header in orders]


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

    is_of_orders = table_type.name == FLAT_ORDERS.name
    rate = rate_as_orders if is_of_orders else rate_as_customers
    ratings = {sheet: rate(sheet, sources.reading) for sheet in sheets}
    best = max(ratings.values(), default=Evidence.NONE)
    unreadable = [path for path in files if path in sources.unreadable]
    if best is Evidence.ALL_COLUMNS and source != _ALL_FILES:
        unreadable = [path for path in unreadable if has_usual_name(table_type, path.stem)]
    if sources.report_unreadable(unreadable):
        return []
    if best <= Evidence.TABLE and (source or export):
        likely = sheets
    else:
        likely = [sheet for sheet, rating in ratings.items() if rating is best is not Evidence.NONE]
    can_join = is_of_orders and best >= Evidence.COLUMNS_AND_POSITIONS
    if can_join and source == _ALL_FILES and best is Evidence.NAME:
        likely = [sheet for sheet, rating in ratings.items() if rating >= Evidence.SOME_COLUMNS]
    if len(likely) == 1 or (can_join and source == _ALL_FILES):
        return [find_header(sheet, table_type, sources.reading) for sheet in likely]
    if likely:
        headers = [find_header(sheet, table_type, sources.reading) for sheet in likely]
        headers.sort(
            key=lambda header: -sum(map(header.has, (*table_type.required, "lat"))) - header.has("customer_id")
        )
        choices = [header.sheet.source for header in headers]
        cause = AMBIGUOUS_SOURCE(sources=choices, table=table_type.label())
        errors.ask(sources.folder, None, cause, setting, [*choices, _ALL_FILES] if can_join else choices)
    else:
        errors.add(sources.folder, None, _NO_TABLE(table=table_type.label(), example=standard.name))
    return []


def _has_only_customers(sources: SourceFiles, files: list[Path]) -> bool:
    """Whether a table of customers is there, and neither a setting nor another table suggests that orders are."""
    reading = sources.reading
    if reading.get("files.orders.file") or sources.folder / "orders.csv" in files or len(files) > MAX_FILES:
        return False
    ratings = [rate_as_orders(sheet, reading) for sheet in sources.sheets(files)]
    if max(ratings, default=Evidence.NONE) > Evidence.TABLE or sources.unreadable.keys() & {*files}:
        return False
    customers = [
        find_header(sheet, VISITS, reading)
        for sheet in sources.sheets(files)
        if rate_as_customers(sheet, reading) >= Evidence.NAME
    ]
    has_visits = any(header.has("visits_per_week") or header.has("visit_days") for header in customers)
    return has_visits or (bool(customers) and Evidence.TABLE not in ratings)


def _select_visits(sources: SourceFiles, files: list[Path]) -> list[Header] | None:
    """Select the table of customers, which must say how often each is visited."""
    if not (headers := select_tables(sources, VISITS, files, [])):
        return None
    header, setting = headers[0], headers[0].setting("visits_per_week")
    if header.has("visits_per_week") or sources.reading.get(setting):
        return headers
    if header.has("visit_days"):
        return [replace(header, absent=frozenset({"visits_per_week"}))]
    errors = sources.problems.errors
    errors.add(sources.folder, None, _NO_TABLE(table=FLAT_ORDERS.label(), example="orders.csv"))
    errors.ask(header.sheet.path, None, _ONLY_CUSTOMERS(), setting, likely_titles(header, "visits_per_week"))
    if not has_usual_name(CUSTOMERS, header.sheet.name or header.sheet.file.stem):
        errors.ask(header.sheet.path, None, _MAY_BE_ORDERS(), "files.orders.file", [header.sheet.source])
    return None


def _matrix_file(sources: SourceFiles) -> str | None:
    """A file that holds only the matrix is large, and need not be opened to see that it holds no orders."""
    file, sheet = split_source(sources.reading.get(MATRIX_FILE, ""))
    return None if sheet else file


def _candidates(sources: SourceFiles, files: list[Path], taken: list[Sheet]) -> list[Sheet]:
    return [sheet for sheet in sources.sheets(files) if sheet not in taken]


def _has_customers(sources: SourceFiles, files: list[Path], taken: list[Sheet]) -> bool:
    sheets = _candidates(sources, files, taken)
    return any(rate_as_customers(sheet, sources.reading) is Evidence.ALL_COLUMNS for sheet in sheets)


def _note_selection(sources: SourceFiles, files: list[Path], customers: list[Header], orders: list[Header]) -> None:
    notes, used = sources.problems.notes, [header.sheet for header in customers + orders]
    for header in customers + orders:
        if header.sheet.source != f"{header.table_type.name}.csv":
            notes.add(header.sheet.path, None, _SELECTED(table=header.table_type.label()))
    if not used:
        return
    used_files = [path for path in files if any(sheet.file == path for sheet in used)]
    is_standard = {sheet.source for sheet in used} == {"customers.csv", "orders.csv"}
    for path in (path for path in files if path not in used_files):
        if error := sources.unreadable.get(path):
            sources.problems.warnings.add(path, None, _SKIPPED_UNREADABLE(cause=error))
        elif not is_standard or any(has_usual_name(table_type, path.stem) for table_type in (FLAT_ORDERS, CUSTOMERS)):
            notes.add(path, None, _NOT_READ())
    for sheet in _candidates(sources, used_files, used):
        if split_source(sources.reading.get(MATRIX_FILE, ""))[1] != sheet.name:
            notes.add(sheet.path, None, _NOT_READ())
