"""Reads the table that says which driver serves each customer today."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from reparto.importing.cells.ids import fuzzy_key
from reparto.importing.columns.definitions import ASSIGNMENTS
from reparto.importing.columns.names import rank_of
from reparto.importing.problems import FileProblems, quoted
from reparto.importing.tables.sources import read_named_table
from reparto.importing.tables.table import TextTable
from reparto.importing.tables.values import read_column
from reparto.model.fleet import fleet_of
from reparto.model.messages import Template
from reparto.model.month import Month

_NO_ASSIGNMENTS = Template("file.no_assignments", "there are no rows below the header; give each customer's driver")
_OTHER_DRIVER_COLUMNS = Template("file.other_driver_columns", "the driver is read from {title}, not from {others:or}")
_NOT_IN_MONTH = Template("file.customer_not_in_month", "customer {id} is not in the month; the row is ignored")
_SIMILAR_IN_MONTH = Template(
    "file.similar_customer_in_month", "customer {id} is not in the month; ids are text, so it is not {similar}"
)
_SIMILAR_DRIVERS = Template(
    "file.similar_drivers", "{first} and {second} count as two drivers; if they are one, spell them alike"
)
_UNKNOWN_TYPE = Template("file.unknown_truck_type", "{title} {name} is not a type in depot.toml; write {known:or}")
_TWO_TYPES = Template("file.two_truck_types", "driver {driver} has type {other} on line {line}; give a driver one type")
_BAD_TYPES = Template("file.group.bad_truck_types", "rows with a wrong type of truck")
_CUSTOMERS_NOT_IN_MONTH = Template("file.group.customers_not_in_month", "customers that are not in the month")
_DRIVERS_SPELT_ALIKE = Template("file.group.similar_drivers", "drivers that are spelt nearly alike")

_DRIVER = ASSIGNMENTS.columns["driver"]


class DriverTable(NamedTuple):
    drivers: dict[str, str]
    """By customer id."""
    warnings: list[str]
    type_names: dict[str, str]
    """By driver, for those whose type of truck the table gives."""


def read_drivers(path: Path, month: Month, *, uploaded: bool = False) -> DriverTable:
    """Read the table, and add its notes to the month's.

    Raises an InputError that lists every problem found.
    """
    problems = FileProblems(upload=path.parent if uploaded else None)
    table = read_named_table(path, ASSIGNMENTS, month.reading, problems)
    if table.is_empty:
        problems.errors.add(path, None, _NO_ASSIGNMENTS())
    rows = list(zip(table.lines, table.unique_ids("customer_id"), read_column(table, _DRIVER), strict=True))
    type_names = _read_types(table, [driver for _, _, driver in rows], [own.name for own in fleet_of(month.depot)])
    problems.raise_errors()
    month.notes.extend(problems.notes.messages())

    if others := [quoted(title) for title in table.header.unused_titles if rank_of(title, _DRIVER) is not None]:
        problems.warnings.add(table.path, None, _OTHER_DRIVER_COLUMNS(title=table.title("driver"), others=others))
    by_fuzzy_key = {fuzzy_key(customer_id): customer_id for customer_id in month.customers}
    drivers = {}
    for line, customer_id, driver in rows:
        if customer_id and customer_id not in month.customers:
            if similar := by_fuzzy_key.get(fuzzy_key(customer_id)):
                message = _SIMILAR_IN_MONTH(id=quoted(customer_id), similar=quoted(similar))
            else:
                message = _NOT_IN_MONTH(id=quoted(customer_id))
            problems.warnings.add(table.path, line, message, _CUSTOMERS_NOT_IN_MONTH())
        elif customer_id and driver:
            drivers[customer_id] = driver
    _warn_of_similar_drivers(table, drivers.values())
    return DriverTable(drivers, problems.warnings.messages(), type_names)


def _read_types(table: TextTable, drivers: Sequence[str | None], known: list[str]) -> dict[str, str]:
    """One row of a driver is enough. A depot with one type ignores the column."""
    if len(known) == 1:
        return {}
    spellings = {name.casefold(): name for name in known} | {name: name for name in known}
    found: dict[str, tuple[str, int]] = {}
    for row, (driver, text) in enumerate(
        zip(drivers, read_column(table, ASSIGNMENTS.columns["truck_type"]), strict=True)
    ):
        if not (driver and text):
            continue
        if not (name := spellings.get(text) or spellings.get(text.casefold())):
            message = _UNKNOWN_TYPE(title=table.title("truck_type"), name=quoted(text), known=known)
            table.add_error(row, message, _BAD_TYPES())
        elif (first := found.setdefault(driver, (name, table.lines[row])))[0] != name:
            table.add_error(row, _TWO_TYPES(driver=quoted(driver), other=first[0], line=first[1]), _BAD_TYPES())
    return {driver: name for driver, (name, _) in found.items()}


def _warn_of_similar_drivers(table: TextTable, drivers: Iterable[str]) -> None:
    spellings: dict[str, str] = {}
    for driver in dict.fromkeys(drivers):
        if (first := spellings.setdefault(fuzzy_key(driver), driver)) != driver:
            message = _SIMILAR_DRIVERS(first=quoted(first), second=quoted(driver))
            table.problems.warnings.add(table.path, None, message, _DRIVERS_SPELT_ALIKE())
