"""The table of customers and their drivers that a company uses today."""

from pathlib import Path

from reparto.importing.cells.ids import likeness, parse_exported_id
from reparto.importing.columns.definitions import ASSIGNMENTS, rank_of
from reparto.importing.problems import FileProblems, listed, quoted
from reparto.importing.tables.sources import read_lone_table
from reparto.model.month import Month


def read_drivers(path: Path, month: Month) -> tuple[dict[str, str], list[str]]:
    """The driver of each of the month's customers that has one, and warnings; the month's notes gain this table's.

    Raises an InputError with every problem.
    """
    problems, customer_ids = FileProblems(), month.customers
    table = read_lone_table(path, ASSIGNMENTS, month.reading, problems)
    if table.is_whole and not table.lines:
        problems.errors.add(path, None, "there are no rows below the header; give each customer's driver")
    columns = table.lines, table.unique_ids("customer_id"), table.optional("driver", parse_exported_id)
    rows = list(zip(*columns, strict=True))
    problems.raise_errors()
    month.notes.extend(problems.notes.messages())

    warnings, path = problems.warnings, table.path
    if others := [quoted(name) for name in table.header.spare if rank_of(name, ASSIGNMENTS, "driver") is not None]:
        warnings.add(path, None, f"the driver is read from {table.title('driver')}, not from {listed(others, 'or')}")
    alike = {likeness(customer_id): customer_id for customer_id in customer_ids}
    drivers = {}
    for line, customer_id, driver in rows:
        if customer_id and customer_id not in customer_ids:
            meant = alike.get(likeness(customer_id))
            result = f"ids are text, so it is not {quoted(meant)}" if meant else "the row is ignored"
            message = f"customer {quoted(customer_id)} is not in the month; {result}"
            warnings.add(path, line, message, "customers that are not in the month")
        elif customer_id and driver:
            drivers[customer_id] = driver
    spellings: dict[str, str] = {}
    for driver in dict.fromkeys(drivers.values()):
        if (first := spellings.setdefault(likeness(driver), driver)) != driver:
            message = f"{quoted(first)} and {quoted(driver)} count as two drivers; if they are one, spell them alike"
            warnings.add(path, None, message, "drivers that are spelt nearly alike")
    return drivers, warnings.messages()
