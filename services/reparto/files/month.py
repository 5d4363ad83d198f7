"""A month's folder: `depot.toml`, `customers.csv` and `orders.csv`."""

from collections.abc import Sequence
from pathlib import Path

from reparto.domain.month import Month, Order
from reparto.errors import InputError
from reparto.files.customers import CustomerRow, read_customers, write_customers
from reparto.files.depot import DepotFile, read_depot, write_depot
from reparto.files.orders import read_orders, write_orders
from reparto.files.places import check_places
from reparto.files.problems import Problems, quoted
from reparto.travel.straight import distance_km

MONTH_FILES = DEPOT, CUSTOMERS, ORDERS = ("depot.toml", "customers.csv", "orders.csv")
_SAME_DEPOT_KM = 10  # many depots are called "main", so the id alone does not tell them apart


def read_month(*folders: str | Path) -> Month:
    """Read one depot's months as one history; a later folder's settings and customer details win.

    Raises an InputError that lists every problem found.
    """
    if not folders:
        raise InputError(f"no month was given; name a folder that holds {', '.join(MONTH_FILES)}")
    problems = Problems()
    present = _usable_folders(tuple(map(Path, folders)), problems)

    depot_files = [file for folder in present if (file := read_depot(folder / DEPOT, problems))]
    is_one_depot = _check_one_depot(depot_files, problems)
    rows: dict[str, CustomerRow] = {}
    all_known = len(present) == len(folders)
    for folder in present:
        found, is_whole = read_customers(folder / CUSTOMERS, problems)
        rows |= found
        all_known &= is_whole
    orders = read_orders([folder / ORDERS for folder in present], rows if all_known else None, problems)
    if depot_files and is_one_depot:
        check_places(depot_files[-1], rows.values(), problems)
    problems.raise_errors()

    _warn_of_settings(depot_files[-1], rows, orders, problems)
    customers = {customer_id: row.customer for customer_id, row in rows.items()}
    return Month(depot_files[-1].depot, customers, orders, problems.warnings.messages())


def write_month(month: Month, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_depot(folder / DEPOT, month.depot)
    write_customers(folder / CUSTOMERS, month.customers.values())
    write_orders(folder / ORDERS, month.orders)


def _usable_folders(folders: Sequence[Path], problems: Problems) -> list[Path]:
    usable: dict[Path, Path] = {}
    for folder in folders:
        if not folder.is_dir():
            cause = "this is a file" if folder.exists() else "there is no such folder"
            problems.errors.add(folder, None, f"{cause}; name the folder that holds {', '.join(MONTH_FILES)}")
        elif folder.resolve() in usable:
            problems.errors.add(folder, None, "this month is given twice; name it once")
        elif not (folder / ORDERS).exists() and (inner := next(folder.glob(f"*/{ORDERS}"), None)):
            problems.errors.add(folder, None, f"this is not a month; name a folder in it, such as {inner.parent}")
        else:
            usable[folder.resolve()] = folder
    return list(usable.values())


def _check_one_depot(files: Sequence[DepotFile], problems: Problems) -> bool:
    is_one = True
    for file in files[1:]:
        first, other = files[0].depot, file.depot
        km = float(distance_km((first.lat, first.lon), (other.lat, other.lon)))
        if other.id != first.id:
            key, clash = "id", f"depot {quoted(other.id)} is not {quoted(first.id)}, the one in"
        elif km > _SAME_DEPOT_KM:
            key, clash = "lat", f"this depot is {km:,.0f} km from the one in"
        else:
            continue
        problems.errors.add(file.path, file.lines.get(key), f"{clash} {files[0].path}; plan each depot on its own")
        is_one = False
    return is_one


def _warn_of_settings(file: DepotFile, rows: dict[str, CustomerRow], orders: list[Order], problems: Problems) -> None:
    depot = file.depot
    if "service_minutes" not in depot.model_fields_set:
        untimed = {id_ for id_, row in rows.items() if row.customer.service_minutes is None}
        theirs = [order for order in orders if order.customer_id in untimed]
        timed = {(order.customer_id, order.date) for order in theirs if order.service_minutes is not None}
        if count := len({(order.customer_id, order.date) for order in theirs} - timed):
            message = (
                f"{depot.service_minutes:g} minutes are assumed for the stops with no service_minutes ({count:,}); "
                f"give them in {CUSTOMERS}, or set service_minutes under [fleet]"
            )
            problems.warnings.add(file.path, file.lines.get("[fleet]"), message)
    if depot.capacity_m3 is None and any(order.volume_m3 for order in orders):
        message = "orders have a volume_m3, but volume limits nothing; set capacity_m3 under [fleet]"
        problems.warnings.add(file.path, file.lines.get("[fleet]"), message)
    if depot.osrm_url:
        message = "osrm_url is not used yet; travel times come from speed_kmh and detour_factor"
        problems.warnings.add(file.path, file.lines.get("osrm_url"), message)
