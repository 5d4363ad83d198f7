"""Which of a month's files and sheets hold its orders, and which its customers."""

from dataclasses import replace
from pathlib import Path

from reparto.importing.columns.definitions import CUSTOMERS, FLAT, ORDERS, Kind, words_of
from reparto.importing.columns.header import Header, find_header
from reparto.importing.problems import listed
from reparto.importing.settings.reading import MATRIX_FILE
from reparto.importing.sheets.sheet import Sheet
from reparto.importing.tables.sources import Sources, split_source

ALL = "*"
_TELLING = {ORDERS: ("date", "weight_kg"), CUSTOMERS: ("lat", "lon")}
_CALLED = {
    ORDERS: {"orders", "order", "pedidos", "pedido", "ordenes", "deliveries", "entregas", "sales", "ventas"},
    CUSTOMERS: {"customers", "customer", "clients", "clientes", "cliente", "stores", "tiendas", "locales"},
}
_PLACED_FLAT = replace(FLAT, required=(*FLAT.required, "lat", "lon"))


def choose_tables(sources: Sources, export: Path | None) -> tuple[list[Header] | None, list[Header]]:
    """The customers' tables and the orders'. Flat orders need none of the first; None means that it is missing.

    Given an `export`, the orders are in that file, and the customers too unless they are beside it.
    """
    folder, reading = sources.folder, sources.reading
    files = [path for path in sources.files() if path.name != _matrix_file(sources)]
    orders = choose(sources, ORDERS, [export] if export else files, [], export)
    taken = [header.sheet for header in orders]
    flat = [find_header(sheet, _PLACED_FLAT, reading) for sheet in taken]
    is_flat = any(header.has("lat") or header.has("lon") for header in flat)
    within = [export] if export and (is_flat or _fitting(sources, CUSTOMERS, [export], taken)) else files
    is_named = reading.get("files.customers.file") or (folder / "customers.csv") in within
    if is_flat and not is_named and not _fitting(sources, CUSTOMERS, within, taken):
        customers: list[Header] | None = []
    elif is_named or any(map(_is_table, _candidates(sources, within, taken))) or sources.unreadable.keys() & {*within}:
        customers = choose(sources, CUSTOMERS, within, taken) or None
        if customers and customers[0].sheet in taken:
            customers = []
    else:
        customers = None
        for header in flat:
            cause = "there are no coordinates here, and no table of customers; add one, or name their columns"
            sources.problems.errors.ask(header.sheet.path, None, cause, header.setting("lat"), header.spare)
    _note_choice(sources, [export] if export else files, customers or [], orders)
    return customers, flat if customers == [] else orders


def choose(
    sources: Sources, kind: Kind, files: list[Path], taken: list[Sheet], export: Path | None = None
) -> list[Header]:
    """By the setting, the standard name, the columns, or the name of a file or sheet. Empty once it has said why."""
    setting, errors = f"files.{kind.name}.file", sources.problems.errors
    source, standard = sources.reading.get(setting, ""), sources.folder / f"{kind.name}.csv"
    if export and source != ALL and split_source(source)[0] not in ("", export.name):
        source = ""
    if source not in ("", ALL):
        if not (sheets := sources.named(source, setting, files)):
            return []
        sheets = [sheet for sheet in sheets if sheet not in taken] or sheets
    elif not source and standard in files:
        source = standard.name
        sheets = sources.sheets([standard])
        files = [standard]
    else:
        sheets = _candidates(sources, files, taken)

    headers = [find_header(sheet, kind, sources.reading) for sheet in sheets]
    fitting = [header for header in headers if _fits(header)]
    called = [header for header in headers if _is_called(kind, header.sheet.name or header.sheet.file.stem)]
    partly = [header for header in headers if any(map(header.has, _TELLING[kind]))]
    broken = [path for path in files if path in sources.unreadable]
    if sources.refuse([path for path in broken if not fitting or source == ALL or _is_called(kind, path.stem)]):
        return []
    rest = [header for header in headers if _is_table(header.sheet) and not _is_customers(header)]
    likely = fitting or called or partly or (headers if source or export else rest)
    if len(likely) == 1 or (fitting and source == ALL and kind is ORDERS):
        return likely
    if likely:
        choices = [header.sheet.source for header in likely]
        cause = f"{listed(choices)} could each hold the {kind.name}"
        errors.ask(sources.folder, None, cause, setting, choices + [ALL] * bool(fitting and kind is ORDERS))
    else:
        errors.add(sources.folder, None, f"there is no table of {kind.name}; add one, such as {standard.name}")
    return []


def _matrix_file(sources: Sources) -> str | None:
    """A file that is all matrix is large, and need not be opened to see that it holds no orders."""
    file, sheet = split_source(sources.reading.get(MATRIX_FILE, ""))
    return None if sheet else file


def _candidates(sources: Sources, files: list[Path], taken: list[Sheet]) -> list[Sheet]:
    return [sheet for sheet in sources.sheets(files) if sheet not in taken]


def _fitting(sources: Sources, kind: Kind, files: list[Path], taken: list[Sheet]) -> bool:
    return any(_fits(find_header(sheet, kind, sources.reading)) for sheet in _candidates(sources, files, taken))


def _fits(header: Header) -> bool:
    """Another flat export has coordinates too, but is no table of customers."""
    is_other = header.kind is CUSTOMERS and _fits(find_header(header.sheet, ORDERS, header.reading))
    return all(map(header.has, _TELLING[header.kind])) and not is_other


def _is_table(sheet: Sheet) -> bool:
    """Not a page of notes, nor a list of drivers."""
    return any(row and sum(map(bool, row)) > 2 for _, row in sheet.top)


def _is_customers(header: Header) -> bool:
    return header.kind is ORDERS and _fits(find_header(header.sheet, CUSTOMERS, header.reading))


def _is_called(kind: Kind, name: str) -> bool:
    return not _CALLED[kind].isdisjoint(words_of(name))


def _note_choice(sources: Sources, files: list[Path], customers: list[Header], orders: list[Header]) -> None:
    notes, used = sources.problems.notes, [header.sheet for header in customers + orders]
    for header in customers + orders:
        if header.sheet.source != f"{header.kind.name}.csv":
            notes.add(header.sheet.path, None, f"taken for the {header.kind.name}")
    if not orders:
        return
    used_files = [path for path in files if any(sheet.file == path for sheet in used)]
    is_standard = {sheet.source for sheet in used} == {"customers.csv", "orders.csv"}
    for path in (path for path in files if path not in used_files):
        if cause := sources.unreadable.get(path):
            sources.problems.warnings.add(path, None, f"not read, as {cause}", "files that are not read")
        elif not is_standard or any(_is_called(kind, path.stem) for kind in _CALLED):
            notes.add(path, None, "not read")
    for sheet in _candidates(sources, used_files, used):
        if split_source(sources.reading.get(MATRIX_FILE, ""))[1] != sheet.name:
            notes.add(sheet.path, None, "not read")
