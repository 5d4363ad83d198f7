"""The table of customers and their drivers that a company uses today."""

from collections.abc import Collection
from pathlib import Path

from reparto.files.problems import Problems, quoted
from reparto.files.table import read_table
from reparto.files.values import parse_id

_DRIVER_COLUMNS = ("territory_id", "driver_id", "driver", "truck_id")


def read_drivers(path: Path, customer_ids: Collection[str]) -> tuple[dict[str, str], list[str]]:
    """The driver of each of these customers that has one, and warnings. Raises an InputError with every problem."""
    problems = Problems()
    table = read_table(path, ("customer_id",), _DRIVER_COLUMNS, problems)
    column, *ignored = [name for name in _DRIVER_COLUMNS if name in table.cells] or [""]
    if table.cells and not column:
        problems.errors.add(path, None, f"no column names the driver; call it one of {', '.join(_DRIVER_COLUMNS)}")
    if table.is_whole and not table.lines:
        problems.errors.add(path, None, "there are no rows below the header; give each customer's driver")
    rows = list(zip(table.lines, table.unique_ids("customer_id"), table.optional(column, parse_id), strict=True))
    problems.raise_errors()

    warnings = Problems().warnings  # the reader's own would only ask for the other names of the column
    if ignored:
        warnings.add(path, None, f"the driver is read from the column {column}, not from {' or '.join(ignored)}")
    alike = {customer_id.lstrip("0").casefold(): customer_id for customer_id in customer_ids}
    drivers = {}
    for line, customer_id, driver in rows:
        if customer_id and customer_id not in customer_ids:
            meant = alike.get(customer_id.lstrip("0").casefold())
            result = f"ids are text, so it is not {quoted(meant)}" if meant else "the row is ignored"
            message = f"customer {quoted(customer_id)} is not in the month's customers.csv; {result}"
            warnings.add(path, line, message, "customers that are not in the month")
        elif customer_id and driver:
            drivers[customer_id] = driver
    spellings: dict[str, str] = {}
    for driver in dict.fromkeys(drivers.values()):
        if (first := spellings.setdefault(driver.lstrip("0").casefold(), driver)) != driver:
            message = f"{quoted(first)} and {quoted(driver)} count as two drivers; if they are one, spell them alike"
            warnings.add(path, None, message, "drivers that are spelt nearly alike")
    return drivers, warnings.messages()
