"""Reads and writes a declared column according to its type of value."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, assert_never

from reparto.importing.cells.amounts import read_amounts
from reparto.importing.cells.dates import read_dates
from reparto.importing.cells.formulas import escape_formula
from reparto.importing.cells.ids import parse_exported_id, parse_type_names
from reparto.importing.cells.numbers import format_number, parse_degrees
from reparto.importing.cells.priorities import parse_priority
from reparto.importing.cells.texts import read_texts
from reparto.importing.cells.time_formats import read_times
from reparto.importing.cells.times import format_time
from reparto.importing.columns.definitions import Column, ValueType
from reparto.importing.problems import quoted
from reparto.importing.sheets.writing import write_table
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template

_VALUES_IGNORED = Template(
    "file.values_ignored",
    "{count:,} value of {title} is ignored, because {value} cannot be read as {column}",
    "{count:,} values of {title} are ignored, because they cannot be read as {column}, starting with {value}",
)

_FORMATTERS: dict[ValueType, Callable[[Any], str]] = {
    ValueType.ID: escape_formula,
    ValueType.TEXT: escape_formula,
    ValueType.DATE: str,
    ValueType.TIME_OF_DAY: format_time,
    ValueType.DEGREES: format_number,
    ValueType.AMOUNT: format_number,
    ValueType.SERVICE_TIME: format_number,
    ValueType.PRIORITY: str,
    ValueType.TYPE_NAMES: lambda names: escape_formula(" ".join(names)),
}


def read_column(table: TextTable, column: Column, *, is_needed: bool = False) -> Sequence[Any]:
    """Return a value for each row. It is None if the column is absent, or if the cell is empty or bad.

    A bad cell is an error, unless the column is tentative and is not needed.
    """
    if is_needed or not table.header.is_tentative(column.name):
        return _parse_column(table, column)
    values = _parse_column(replace(table, problems=table.problems.with_own_errors()), column)
    texts, header = table.texts(column.name), table.header
    if bad := [row for row, value in enumerate(values) if value is None and texts[row]]:
        whole = next((name for name in header.indexes if column.name in header.table_type.columns[name].parts), None)
        name = whole or column.name
        example = quoted(table.texts(name)[bad[0]])
        cause = _VALUES_IGNORED(count=len(bad), title=table.title(name), column=name, value=example)
        choices = ["", header.title(name) or name]
        table.problems.warnings.ask(table.path, table.lines[bad[0]], cause, header.setting(name), choices)
    return values


def _parse_column(table: TextTable, column: Column) -> Sequence[Any]:
    match column.value_type:
        case ValueType.ID:
            return table.optional(column.name, parse_exported_id)
        case ValueType.TEXT:
            return read_texts(table, column.name)
        case ValueType.DATE:
            return read_dates(table, column.name)
        case ValueType.TIME_OF_DAY:
            return read_times(table, column.name)
        case ValueType.DEGREES:
            return table.optional(column.name, parse_degrees)
        case ValueType.AMOUNT | ValueType.SERVICE_TIME:
            return read_amounts(table, column)
        case ValueType.PRIORITY:
            return table.optional(column.name, parse_priority)
        case ValueType.TYPE_NAMES:
            return table.optional(column.name, parse_type_names)
        case unknown:
            assert_never(unknown)


def write_records(path: Path, columns: Iterable[Column], records: Iterable[object], rare: Mapping[str, object]) -> None:
    """Write a row for each record, from its attributes that are named as the columns are.

    `rare` gives the default of each column that is left out if every record has that default.
    """
    records = list(records)
    unused = {name for name, default in rare.items() if all(getattr(record, name) == default for record in records)}
    fields = {own.name: _FORMATTERS[own.value_type] for own in columns if not own.parts and own.name not in unused}
    rows = (
        ["" if (value := getattr(record, name)) is None else to_text(value) for name, to_text in fields.items()]
        for record in records
    )
    write_table(path, list(fields), rows)
