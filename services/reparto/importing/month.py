"""A month: `depot.toml`, and the tables of customers and orders beside it."""

from collections.abc import Sequence
from pathlib import Path

from reparto.importing.problems import FileProblems, quoted
from reparto.importing.settings.depot import DEPOT, DepotFile, read_depot, write_depot
from reparto.importing.settings.reading import MATRIX_FILE
from reparto.importing.tables.coordinates import check_places
from reparto.importing.tables.customers import CustomerRow, write_customers
from reparto.importing.tables.history import TableUse, read_history
from reparto.importing.tables.matrix import read_matrix
from reparto.importing.tables.orders import write_orders
from reparto.importing.tables.sources import Sources
from reparto.model.errors import InputError
from reparto.model.month import Month, Order
from reparto.model.travel.straight import distance_km

CUSTOMERS, ORDERS = "customers.csv", "orders.csv"
MONTH_FILES = (DEPOT, CUSTOMERS, ORDERS)
SAME_DEPOT_KM = 10  # many depots are called "main", so the id alone does not tell them apart


def read_month(*paths: str | Path) -> Month:
    """Read one depot's months as one history. Each is a folder, or an export with `depot.toml` beside it.

    A later month's settings and customer details win. Raises an InputError that lists every problem found.
    """
    problems = FileProblems()
    month, _ = examine_month(tuple(map(Path, paths)), problems)
    if month is None:
        raise InputError(*problems.errors.messages())
    return month


def examine_month(paths: Sequence[Path], problems: FileProblems) -> tuple[Month | None, list[TableUse]]:
    """The month, unless `problems` has got errors, and what was taken for what."""
    if not paths:
        raise InputError(f"no month was given; name a folder that holds {', '.join(MONTH_FILES)}")
    places = month_places(paths, problems)
    settings = {folder: read_depot(folder / DEPOT, problems) for folder in dict(places)}
    depot_files = [file for folder, _ in places if (file := settings[folder][0])]
    is_one_depot = _check_one_depot(depot_files, problems)
    months = [(Sources(folder, settings[folder][1], problems), export) for folder, export in places]
    history = read_history(months, is_whole=len(places) == len(paths))
    has_matrix = any(sources.reading.get(MATRIX_FILE) for sources, _ in months)
    if depot_files and is_one_depot:
        check_places(depot_files[-1], history.rows.values(), problems, has_matrix=has_matrix)
    if not depot_files or not history.is_whole:
        return None, history.tables

    depot, customers = depot_files[-1].depot, {id_: row.customer for id_, row in history.rows.items()}
    matrix = read_matrix([sources for sources, _ in months], depot.id, customers)
    _warn_of_settings(depot_files[-1], history.rows, history.orders, problems)
    warnings, notes, reading = problems.warnings.messages(), problems.notes.messages(), dict(months[-1][0].reading)
    month = Month(depot, customers, history.orders, warnings, matrix, notes=notes, reading=reading)
    return None if problems.errors else month, history.tables


def write_month(month: Month, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_depot(folder / DEPOT, month.depot)
    write_customers(folder / CUSTOMERS, month.customers.values())
    write_orders(folder / ORDERS, month.orders)


def month_places(paths: Sequence[Path], problems: FileProblems) -> list[tuple[Path, Path | None]]:
    """Each month's folder and, if it is named by one, its export."""
    places: dict[Path, tuple[Path, Path | None]] = {}
    for path in paths:
        if not path.exists():
            problems.errors.add(path, None, "there is no such folder or file; name a month's folder, or an export")
        elif path.resolve() in places:
            problems.errors.add(path, None, "this month is given twice; name it once")
        elif not path.is_dir():
            places[path.resolve()] = path.parent, None if path.name == DEPOT else path
        elif not (path / DEPOT).exists() and not Sources(path, {}, problems).files() and (inner := _inner_month(path)):
            problems.errors.add(path, None, f"this is not a month; name a folder in it, such as {inner.parent}")
        else:
            places[path.resolve()] = path, None
    return list(places.values())


def _inner_month(folder: Path) -> Path | None:
    return min(folder.glob(f"*/{DEPOT}"), default=None)


def _check_one_depot(files: Sequence[DepotFile], problems: FileProblems) -> bool:
    is_one = True
    for file in files[1:]:
        first, other = files[0].depot, file.depot
        km = float(distance_km((first.lat, first.lon), (other.lat, other.lon)))
        if other.id != first.id:
            key, clash = "id", f"depot {quoted(other.id)} is not {quoted(first.id)}, the one in"
        elif km > SAME_DEPOT_KM:
            key, clash = "lat", f"this depot is {km:,.0f} km from the one in"
        else:
            continue
        problems.errors.add(file.path, file.lines.get(key), f"{clash} {files[0].path}; plan each depot on its own")
        is_one = False
    return is_one


def _warn_of_settings(
    file: DepotFile, rows: dict[str, CustomerRow], orders: list[Order], problems: FileProblems
) -> None:
    depot = file.depot
    if "service_minutes" not in depot.model_fields_set:
        untimed = {id_ for id_, row in rows.items() if row.customer.service_minutes is None}
        theirs = [order for order in orders if order.customer_id in untimed]
        timed = {(order.customer_id, order.date) for order in theirs if order.service_minutes is not None}
        if count := len({(order.customer_id, order.date) for order in theirs} - timed):
            message = (
                f"{depot.service_minutes:g} minutes are assumed for the stops with no service_minutes ({count:,}); "
                "give each customer its own, or set service_minutes under [fleet]"
            )
            problems.warnings.add(file.path, file.lines.get("[fleet]"), message)
    if depot.capacity_m3 is None and any(order.volume_m3 for order in orders):
        message = "orders have a volume_m3, but volume limits nothing; set capacity_m3 under [fleet]"
        problems.warnings.add(file.path, file.lines.get("[fleet]"), message)
