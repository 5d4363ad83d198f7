"""Reads what the rows of a table say of their customers: positions, windows, access and contact details."""

from collections.abc import Sequence
from typing import Any

from reparto.importing.columns.definitions import CUSTOMERS
from reparto.importing.tables.access import resolve_barred_types
from reparto.importing.tables.table import TextTable
from reparto.importing.tables.values import read_column
from reparto.model.messages import Template
from reparto.model.month import OrderDetails
from reparto_schemas.depot import Depot
from reparto_schemas.fields import DAY_S, format_clock

_ONE_COORDINATE = Template("file.one_coordinate", "{title} is empty; give both coordinates, or neither")
_ROWS_WITH_ONE_COORDINATE = Template("file.group.one_coordinate", "rows with only one of lat and lon")
_REVERSED_WINDOW = Template(
    "file.reversed_window",
    "the window ends at {end}, before it starts at {start}; use the 24-hour clock, within one day",
)
_REVERSED_WINDOWS = Template("file.group.reversed_windows", "windows that end before they start")

ValueColumns = dict[str, Sequence[Any]]
"""A value for each row of a table, by column. It is None where the cell is empty or bad."""

_WINDOWS = (CUSTOMERS.columns["window"].parts, CUSTOMERS.columns["window2"].parts)
_MAX_TEXT_LENGTH = 1_000


def read_details(table: TextTable, depots: Sequence[Depot] | None) -> ValueColumns:
    """Return the fields of `OrderDetails` that the table has.

    Windows are checked against the last of the `depots`, and barred types against all. None stands for settings that
    are yet to be suggested, so that neither is checked.
    """
    columns = {
        name: read_column(table, CUSTOMERS.columns[name]) for name in OrderDetails._fields if name in table.cells
    }
    if "lat" in columns and "lon" in columns and not all(table.texts("lat") + table.texts("lon")):
        _require_both_coordinates(table)
    if "city" in table.cells and "address" in columns:
        cities = read_column(table, CUSTOMERS.columns["city"])
        columns["address"] = list(map(_with_city, columns["address"], cities))
    _drop_half_read_windows(table, columns)
    if depots is not None:
        if not depots or depots[-1].closes <= DAY_S:
            _refuse_reversed_windows(table, columns)
        if "barred_types" in columns:
            columns["barred_types"] = resolve_barred_types(depots, table, columns["barred_types"])
    return columns


def _require_both_coordinates(table: TextTable) -> None:
    for row, (lat_text, lon_text) in enumerate(zip(table.texts("lat"), table.texts("lon"), strict=True)):
        if bool(lat_text) != bool(lon_text):
            message = _ONE_COORDINATE(title=table.title("lon" if lat_text else "lat"))
            table.add_error(row, message, _ROWS_WITH_ONE_COORDINATE())


def _with_city(address: str | None, city: str | None) -> str | None:
    if not address or not city or address.casefold().endswith(city.casefold()):
        return address
    return f"{address}, {city}"[:_MAX_TEXT_LENGTH]


def _drop_half_read_windows(table: TextTable, columns: ValueColumns) -> None:
    """Half of a second window would be wider than the whole, so it is ignored if either end cannot be read."""
    ends = [end for end in _WINDOWS[1] if end in columns]
    bad = {row for end in ends for row, text in enumerate(table.texts(end)) if text and columns[end][row] is None}
    for end in ends if bad else ():
        columns[end] = [None if row in bad else time_s for row, time_s in enumerate(columns[end])]


def _refuse_reversed_windows(table: TextTable, columns: ValueColumns) -> None:
    for start, end in (ends for ends in _WINDOWS if columns.keys() >= set(ends)):
        messages = {
            (start_s, end_s): _REVERSED_WINDOW(start=format_clock(start_s), end=format_clock(end_s))
            for start_s, end_s in set(zip(columns[start], columns[end], strict=True))
            if start_s is not None and end_s is not None and end_s < start_s
        }
        for row, window in enumerate(zip(columns[start], columns[end], strict=True) if messages else ()):
            if window in messages:
                table.add_error(row, messages[window], _REVERSED_WINDOWS())
