"""Reads and writes a month: `depot.toml`, and the tables of customers and orders beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from reparto.importing.problems import BAD_ROWS, FileProblems, quoted
from reparto.importing.settings.depot import DEPOT, DepotFile, read_depot, write_depot
from reparto.importing.settings.reading import MATRIX_FILE
from reparto.importing.settings.warnings import warn_of_settings
from reparto.importing.tables.coordinates import check_coordinates
from reparto.importing.tables.customers import write_customers
from reparto.importing.tables.history import read_history
from reparto.importing.tables.matrix import read_matrix
from reparto.importing.tables.orders import write_orders
from reparto.importing.tables.sources import SourceFiles
from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.model.month import InputSummary, Month
from reparto.model.places import LatLon
from reparto.model.travel.straight import distance_km

CUSTOMERS_FILE, ORDERS_FILE = "customers.csv", "orders.csv"
MONTH_FILES = (DEPOT, CUSTOMERS_FILE, ORDERS_FILE)
SAME_DEPOT_KM = 10  # many depots are called "main", so the id alone does not tell them apart

_NO_MONTH = Template("file.no_month", "no month was given; name a folder that holds {files}")
_NO_SUCH_PATH = Template("file.no_such_path", "there is no such folder or file; name a month's folder, or an export")
_MONTH_TWICE = Template("file.month_twice", "this month is given twice; name it once")
_NOT_A_MONTH = Template("file.not_a_month", "this is not a month; name a folder in it, such as {folder}")
_OTHER_DEPOT = Template(
    "setting.other_depot", "depot {depot} is not {first}, the one in {file}; plan each depot on its own"
)
_DISTANT_DEPOT = Template(
    "setting.distant_depot", "this depot is {km:,.0f} km from the one in {file}; plan each depot on its own"
)


def read_month(*paths: str | Path) -> Month:
    """Read one depot's months as one history. Each is a folder, or an export with `depot.toml` beside it.

    A later month's settings and customer details win. Raises an InputError that lists every problem found.
    """
    problems = FileProblems()
    month, _ = examine_month(tuple(map(Path, paths)), problems, {})
    if month is None:
        raise InputError(*problems.errors.messages())
    return month


def examine_month(
    paths: Sequence[Path], problems: FileProblems, known_positions: Mapping[str, LatLon]
) -> tuple[Month | None, InputSummary]:
    """Return the month, or None if there are errors, and how its tables were read."""
    if not paths:
        raise InputError(_NO_MONTH(files=MONTH_FILES))
    locations = locate_months(paths, problems)
    settings = {folder: read_depot(folder / DEPOT, problems) for folder in dict(locations)}
    depot_files = [file for folder, _ in locations if (file := settings[folder][0])]
    is_one_depot = _check_one_depot(depot_files, problems)
    months = [(SourceFiles(folder, settings[folder][1], problems), export) for folder, export in locations]
    depots = [file.depot for file in depot_files if is_one_depot]
    history = read_history(months, depots or None, is_complete=len(locations) == len(paths))
    readings = {key: value for sources, _ in months for key, value in sources.reading.items()}
    history.place_customers(readings, known_positions, problems)
    if depots:
        has_matrix, skips = bool(readings.get(MATRIX_FILE)), readings.get(BAD_ROWS) == "skip"
        check_coordinates(
            depot_files[-1], history.customers.values(), problems, has_matrix=has_matrix, skips_bad_rows=skips
        )
    summary = history.summary()
    if not depot_files or not history.is_complete:
        return None, summary

    depot, customers = depot_files[-1].depot, {id_: row.customer for id_, row in history.customers.items()}
    matrix = read_matrix([sources for sources, _ in months], depot.id, customers)
    warn_of_settings(depot_files[-1], history, problems)
    warnings, notes, reading = problems.warnings.messages(), problems.notes.messages(), dict(months[-1][0].reading)
    summary = replace(summary, notes=notes, reading=reading)
    month = Month(depot, customers, history.orders, warnings, matrix, notes=notes, reading=reading, source=summary)
    return None if problems.errors else month, summary


def write_month(month: Month, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_depot(folder / DEPOT, month.depot)
    write_customers(folder / CUSTOMERS_FILE, month.customers.values())
    write_orders(folder / ORDERS_FILE, month.orders)


def folder_of(month: Path) -> Path:
    return month if month.is_dir() else month.parent


def locate_months(paths: Sequence[Path], problems: FileProblems) -> list[tuple[Path, Path | None]]:
    """Return each month's folder, and its export if the path names a file of orders."""
    locations: dict[Path, tuple[Path, Path | None]] = {}
    for path in paths:
        if not path.exists():
            problems.errors.add(path, None, _NO_SUCH_PATH())
        elif path.resolve() in locations:
            problems.errors.add(path, None, _MONTH_TWICE())
        elif not path.is_dir():
            locations[path.resolve()] = path.parent, None if path.name == DEPOT else path
        elif inner := _month_inside(path, problems):
            problems.errors.add(path, None, _NOT_A_MONTH(folder=problems.shown_path(inner.parent)))
        else:
            locations[path.resolve()] = path, None
    return list(locations.values())


def _month_inside(folder: Path, problems: FileProblems) -> Path | None:
    """The first `depot.toml` one level down, if the folder has no files of a month itself."""
    if (folder / DEPOT).exists() or SourceFiles(folder, {}, problems).files():
        return None
    return min(folder.glob(f"*/{DEPOT}"), default=None)


def _check_one_depot(files: Sequence[DepotFile], problems: FileProblems) -> bool:
    is_one = True
    for file in files[1:]:
        first, other, first_path = files[0].depot, file.depot, problems.shown_path(files[0].path)
        km = float(distance_km((first.lat, first.lon), (other.lat, other.lon)))
        if other.id != first.id:
            key, message = "id", _OTHER_DEPOT(depot=quoted(other.id), first=quoted(first.id), file=first_path)
        elif km > SAME_DEPOT_KM:
            key, message = "lat", _DISTANT_DEPOT(km=km, file=first_path)
        else:
            continue
        problems.errors.add(file.path, file.line_of(key), message)
        is_one = False
    return is_one
