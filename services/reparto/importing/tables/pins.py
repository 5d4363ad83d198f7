"""Reads the table of pins, which tie customers to territories."""

from pathlib import Path

from reparto.importing.columns.definitions import PINS
from reparto.importing.problems import FileProblems
from reparto.importing.tables.sources import read_named_table
from reparto.model.month import Month


def read_pins(path: Path, month: Month) -> dict[str, str]:
    """Return territory ids by customer id, and add this table's notes to the month's.

    Raises an InputError that lists every problem found.
    """
    problems = FileProblems()
    table = read_named_table(path, PINS, month.reading, problems)
    pairs = list(zip(table.unique_ids("customer_id"), table.ids("territory_id"), strict=True))
    problems.raise_errors()
    month.notes.extend(problems.notes.messages())
    return {customer_id: territory_id for customer_id, territory_id in pairs if customer_id and territory_id}
