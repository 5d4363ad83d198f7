"""Pins: customers that are tied to a territory."""

from pathlib import Path

from reparto.importing.columns.definitions import PINS
from reparto.importing.problems import FileProblems
from reparto.importing.tables.sources import read_lone_table
from reparto.model.month import Month


def read_pins(path: Path, month: Month) -> dict[str, str]:
    """Territory ids by customer id; the month's notes gain this table's. Raises an InputError with every problem."""
    problems = FileProblems()
    table = read_lone_table(path, PINS, month.reading, problems)
    pairs = list(zip(table.unique_ids("customer_id"), table.ids("territory_id"), strict=True))
    problems.raise_errors()
    month.notes.extend(problems.notes.messages())
    return {customer_id: territory_id for customer_id, territory_id in pairs if customer_id and territory_id}
