"""Reads and writes a declared column according to its type of value."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, assert_never

from reparto.importing.cells.amounts import read_amounts
from reparto.importing.cells.dates import read_dates
from reparto.importing.cells.formulas import escape_formula
from reparto.importing.cells.ids import parse_exported_id, parse_name
from reparto.importing.cells.numbers import format_number, parse_degrees
from reparto.importing.cells.times import format_time, parse_time
from reparto.importing.columns.definitions import Column, ValueType
from reparto.importing.sheets.writing import write_table
from reparto.importing.tables.table import TextTable

_FORMATTERS: dict[ValueType, Callable[[Any], str]] = {
    ValueType.ID: escape_formula,
    ValueType.TEXT: escape_formula,
    ValueType.DATE: str,
    ValueType.TIME_OF_DAY: format_time,
    ValueType.DEGREES: format_number,
    ValueType.AMOUNT: format_number,
    ValueType.SERVICE_TIME: format_number,
}


def read_column(table: TextTable, column: Column) -> Sequence[Any]:
    """Return a value for each row. It is None if the column is absent, or if the cell is empty or bad."""
    match column.value_type:
        case ValueType.ID:
            return table.optional(column.name, parse_exported_id)
        case ValueType.TEXT:
            return table.optional(column.name, parse_name)
        case ValueType.DATE:
            return read_dates(table, column.name)
        case ValueType.TIME_OF_DAY:
            return table.optional(column.name, parse_time)
        case ValueType.DEGREES:
            return table.optional(column.name, parse_degrees)
        case ValueType.AMOUNT | ValueType.SERVICE_TIME:
            return read_amounts(table, column)
        case unknown:
            assert_never(unknown)


def write_records(path: Path, columns: Iterable[Column], records: Iterable[object]) -> None:
    """Write a row for each record, from its attributes that are named as the columns are."""
    fields = {column.name: _FORMATTERS[column.value_type] for column in columns if not column.parts}
    rows = (
        ["" if (value := getattr(record, name)) is None else to_text(value) for name, to_text in fields.items()]
        for record in records
    )
    write_table(path, list(fields), rows)
