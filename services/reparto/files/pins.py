"""Pins: customers that are tied to a territory."""

from pathlib import Path

from reparto.files.problems import Problems
from reparto.files.table import read_table
from reparto.files.values import parse_id


def read_pins(path: Path) -> dict[str, str]:
    """Territory ids by customer id. Raises an InputError that lists every problem found."""
    problems = Problems()
    table = read_table(path, ("customer_id", "territory_id"), (), problems)
    pairs = list(zip(table.unique_ids("customer_id"), table.required("territory_id", parse_id), strict=True))
    problems.raise_errors()
    return {customer_id: territory_id for customer_id, territory_id in pairs if customer_id and territory_id}
