"""Tables as CSV and as Excel workbooks. In neither is a user's text ever a formula."""

import datetime as dt
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from reparto.dispatch.exports.headings import HEADINGS
from reparto.dispatch.exports.tables import ExportTable, ExportValue
from reparto.importing.cells.formulas import escape_formula
from reparto.importing.cells.numbers import format_number
from reparto.importing.sheets.writing import format_table
from reparto.model.messages import Template
from reparto.model.translation import Translator
from reparto_schemas.fields import format_clock

WIDEST_COLUMN = 60

_FORMATS = {str: "@", dt.date: "yyyy-mm-dd", dt.timedelta: "[hh]:mm"}
_HEADING_FONT, _HEADING_FILL = Font(name="Calibri", bold=True, color="FFFFFF"), PatternFill("solid", fgColor="14395B")
# Excel writes what XML cannot hold as _x0001_, and so must escape the first _ of text that looks like that.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def to_csv(table: ExportTable) -> bytes:
    """With a byte order mark, without which Excel garbles accents."""
    rows = ([_text(row.get(column)) for column in table.columns] for row in table.rows)
    return format_table(table.columns, rows).encode("utf-8-sig")


def to_workbook(
    tables: Sequence[ExportTable], translator: Translator, headings: Mapping[str, Template] = HEADINGS
) -> bytes:
    workbook, file = Workbook(write_only=True), io.BytesIO()
    workbook.properties.creator = "Reparto"
    for table in tables:
        _fill(workbook.create_sheet(translator.translate(headings[table.name]())), table, translator, headings)
    workbook.save(file)
    return file.getvalue()


def _text(value: ExportValue) -> str:
    if isinstance(value, str):
        return escape_formula(value)
    if isinstance(value, dt.timedelta):
        return format_clock(round(value.total_seconds()))
    return str(value).lower() if isinstance(value, dt.date | bool) else format_number(value)


def _fill(sheet: Any, table: ExportTable, translator: Translator, headings: Mapping[str, Template]) -> None:
    titles = [translator.translate(headings[column]()) for column in table.columns]
    rows = [[_translated(row.get(column), translator) for column in table.columns] for row in table.rows]
    for number, title in enumerate(titles, 1):
        longest = max((len(_text(row[number - 1])) for row in rows), default=0)
        width = max(longest, len(title) + 2) + 2  # the heading shares its cell with the filter's button
        sheet.column_dimensions[get_column_letter(number)].width = min(width, WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{len(table.rows) + 1}"
    first_row = [_cell(sheet, title) for title in titles]
    for heading in first_row:
        heading.font, heading.fill = _HEADING_FONT, _HEADING_FILL
    sheet.append(first_row)
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _translated(value: ExportValue, translator: Translator) -> ExportValue:
    return translator.translate(value) if isinstance(value, str) else value


def _cell(sheet: Any, value: Any) -> Any:
    kind = str if isinstance(value, str) else type(value)
    if value == "" or kind not in _FORMATS:
        return None if value == "" else value
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _ESCAPED.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
        cell.data_type = "s"  # openpyxl takes =1+1 for a formula, and #N/A for an error
    else:
        cell = WriteOnlyCell(sheet, value)
    is_next_day = isinstance(value, dt.timedelta) and value > dt.timedelta(days=1)
    cell.number_format = "hh:mm" if is_next_day else _FORMATS[kind]  # 25:10 shows as 01:10, and still sorts last
    return cell
