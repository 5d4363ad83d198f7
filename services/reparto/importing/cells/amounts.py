"""Parses weights, volumes and durations, and converts their units."""

import math
import re
from functools import partial
from statistics import median_low

from reparto.importing.cells.decimal_marks import WITH_UNIT, decimal_mark, to_plain_number
from reparto.importing.cells.numbers import parse_number
from reparto.importing.cells.shown_units import with_shown_units
from reparto.importing.columns.definitions import TRAVEL_TIME, Column, ValueType
from reparto.importing.columns.names import unit_of, words_of
from reparto.importing.columns.units import UNCONVERTED
from reparto.importing.problems import quoted
from reparto.importing.settings.reading import UNIT_SETTINGS
from reparto.importing.sheets.sheet import MergedText, NumericText
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template

_NEGATIVE = Template("file.negative", "{value} is negative; remove the row if it is a return, or else write 0 or more")
_MORE_THAN_A_DAY = Template("file.more_than_a_day", "{value} is more than a day; write minutes, not seconds")
_MERGED_AMOUNT = Template(
    "file.merged_amount", "{title} is merged with the cell above; unmerge them, and give each row its own"
)
_MERGED_AMOUNTS = Template("file.group.merged_amounts", "merged amounts")
_UNIT_IN_HEADER = Template(
    "file.unit_in_header",
    "{title} is read as {assumed}, though its header says {unit}; convert the values, or name a unit that equals it",
)
_UNIT_IN_COLUMN = Template(
    "file.unit_in_column",
    "{title} is read as {assumed}, though the column {other} says {unit}; if it is not, convert the values",
)
_ONE_UNIT_IN_COLUMN = Template(
    "file.one_unit_in_column", "{title} is read as {assumed}, though the column {other} says {unit}"
)
_UNUSUAL_AMOUNTS = Template(
    "file.unusual_amounts", "{title} names no unit, and a usual row is read as {amount:,} {unit}"
)
_UNIT_SET = Template("file.unit_set", "read {title} in {unit}")

_DURATION = re.compile(r"([0-9]{1,2}):([0-5][0-9]):([0-5][0-9])")
_UNDER_AN_HOUR = re.compile(r"00?:[0-5][0-9]")  # as minutes and seconds, it would be too short for a stop
_ACCOUNTING_NEGATIVE = re.compile(r"\(([0-9.,].{0,40})\)|([0-9.,][0-9., ]{0,40})-|−(.{1,40})")
_NO_ROAD = re.compile(
    r"[-−](?=[0-9.,]*[1-9])[0-9.,]+|[+-]?inf(inity)?|[0-9]{13,}([.,]0)?|[0-9.,]+e\+?(1[2-9]|[2-9][0-9]|[0-9]{3})",
    re.IGNORECASE,
)
"""A travel time that is negative, infinite or enormous."""
_DAY_MINUTES = 1440
_USUAL_LIMITS = {"weight_kg": (0.1, 15_000), "volume_m3": (0, 10), "service_minutes": (0.99, 180)}
"""For each column, the least and the most that a usual row holds."""
_MANY_ROWS, _USUAL_TONNES, _MOST_TONNES = 20, 2, 40
_USUAL_CUBE_LIMIT = 2
_MAX_COMPARED = 1_000


def read_amounts(table: TextTable, column: Column, *, factor: float = 1, mark: str | None = None) -> list[float | None]:
    """Return amounts in the column's own unit. `factor` is for a file that names none. `mark` is the decimal mark."""
    name = column.name
    if table.is_strict or name not in table.cells:
        return table.optional(name, partial(_to_amount, column))
    if unit := _unit_setting(table, name):
        table.problems.notes.add(table.path, None, _UNIT_SET(title=quoted(table.title(name)), unit=unit))
    if unit := unit or unit_of(table.header.title(name) or "", column):
        factor = column.units.factors[unit]
    is_workbook = table.header.sheet.is_workbook
    texts = with_shown_units(table, column, unit, factor) if is_workbook else table.texts(name)
    if not unit and column.units.assumed and texts == table.texts(name):
        _warn_of_other_unit(table, column, column.units.assumed())
    if not (mark := mark or decimal_mark(table, name)):
        return [None] * len(texts)
    if is_workbook:
        for row, text in enumerate(table.texts(name) if column.value_type is ValueType.AMOUNT else ()):
            if type(text) is MergedText:
                table.add_error(row, _MERGED_AMOUNT(title=table.title(name)), _MERGED_AMOUNTS())
        texts = [text.replace(".", mark) if isinstance(text, NumericText) else text for text in texts]
    amounts = table.optional(name, partial(_parse_amount, column, mark, factor), texts)
    if name in _USUAL_LIMITS and not unit:
        _warn_of_unusual_amounts(table, name, amounts)
    return amounts


def _unit_setting(table: TextTable, name: str) -> str | None:
    return table.header.reading.get(_unit_key(table, name)) if name in UNIT_SETTINGS else None


def _unit_key(table: TextTable, name: str) -> str:
    return f"files.{table.header.table_type.name}.{UNIT_SETTINGS[name][0]}"


def _ask_for_unit(table: TextTable, name: str, cause: str) -> None:
    table.problems.warnings.ask(table.path, table.header.line, cause, _unit_key(table, name), UNIT_SETTINGS[name][1])


def _warn_of_unusual_amounts(table: TextTable, name: str, amounts: list[float | None]) -> None:
    """A header that names no unit may stand above another one. A `Cube` is usually in cubic feet."""
    title, (least, most) = table.header.title(name) or name, _USUAL_LIMITS[name]
    if title == name or not (filled := list(filter(None, amounts[:: len(amounts) // _MAX_COMPARED + 1]))):
        return
    if (
        name == "weight_kg"
        and len(filled) >= _MANY_ROWS
        and max(filled) <= _MOST_TONNES
        and not all(map(float.is_integer, filled))
    ):
        least = _USUAL_TONNES
    if not least <= (usual := median_low(filled)) <= (_USUAL_CUBE_LIMIT if "cube" in words_of(title) else most):
        amount, unit = round(usual, 3 if usual < 10 else None), UNIT_SETTINGS[name][1][0]
        _ask_for_unit(table, name, _UNUSUAL_AMOUNTS(title=quoted(title), amount=amount, unit=unit))


def _warn_of_other_unit(table: TextTable, column: Column, assumed: str) -> None:
    """Look for a unit that will not be applied, in the title and in the sample of each unused column."""
    header, title, factors = table.header, table.title(column.name), column.units.factors
    for word in UNCONVERTED.intersection(words_of(title)):
        return _ask_for_unit(table, column.name, _UNIT_IN_HEADER(title=title, assumed=assumed, unit=word))
    for other in filter(None, [*header.unused_titles, header.title("units")]):
        values = header.sample.values(header.titles.index(other)).distinct.keys() - {other.lower()}
        if values <= factors.keys() | UNCONVERTED and (units := [unit for unit in values if factors.get(unit) != 1]):
            details = {"title": title, "assumed": assumed, "other": quoted(other), "unit": min(units)}
            if len(values) == 1:
                return _ask_for_unit(table, column.name, _ONE_UNIT_IN_COLUMN(**details))
            return table.problems.warnings.add(table.path, header.line, _UNIT_IN_COLUMN(**details))
    return None


def _parse_amount(column: Column, mark: str, factor: float, text: str) -> float:
    factors = column.units.factors
    if column is TRAVEL_TIME and _NO_ROAD.fullmatch(text):
        return math.inf
    if negative := _ACCOUNTING_NEGATIVE.fullmatch(text):
        if _parse_amount(column, mark, factor, "".join(negative.groups("")).strip()):
            raise ValueError(_NEGATIVE(value=quoted(text)))
        return 0.0
    if column.value_type is ValueType.SERVICE_TIME and _UNDER_AN_HOUR.fullmatch(text):
        text += ":00"
    if "seconds" in factors and (clock := _DURATION.fullmatch(text)):
        hours, minutes, seconds = map(int, clock.groups())
        return _to_amount(column, str(3600 * hours + 60 * minutes + seconds), factors["seconds"])
    if (found := WITH_UNIT.fullmatch(text)) and (unit := "".join(words_of(found[2]))) in factors:
        text, factor = found[1], factors[unit]
    return _to_amount(column, to_plain_number(text, mark), factor)


def _to_amount(column: Column, text: str, factor: float = 1) -> float:
    if (amount := parse_number(text)) < 0:
        raise ValueError(_NEGATIVE(value=quoted(text)))
    if factor != 1:
        amount = round(amount * factor, 9)
    if amount > _DAY_MINUTES and column.value_type is ValueType.SERVICE_TIME:
        raise ValueError(_MORE_THAN_A_DAY(value=quoted(text)))
    return amount
