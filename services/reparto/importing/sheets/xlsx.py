"""Reads .xlsx workbooks with openpyxl, behind the size checks of `CheckedArchive`.

This uses openpyxl's parsers of relationships, shared strings and rows, and not `load_workbook`. That function also
validates fonts, filters and document properties, and refuses a workbook for a fault in any of them. In its streaming
mode it gives neither merged cells nor a row's attributes, and it gives a formula or its result but not both.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from openpyxl.packaging.relationship import get_dependents
from openpyxl.reader.strings import read_string_table
from openpyxl.utils import column_index_from_string
from openpyxl.worksheet._reader import DATA_TAG, FORMULA_TAG, INLINE_STRING, ROW_TAG, VALUE_TAG, WorkSheetParser

from reparto.importing.limits import MAX_ROWS, MAX_SHEETS, TOO_MANY_SHEETS
from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.archive import DAMAGED, CheckedArchive, CheckedPart
from reparto.importing.sheets.encoding import normalize_text
from reparto.importing.sheets.merges import fill_merged
from reparto.importing.sheets.number_formats import PLAIN_STYLE, number_text, style_of
from reparto.importing.sheets.sheet import TOP_ROWS, NumberStyle, Sheet, SheetRow, unreadable_on_error
from reparto.model.messages import Template

_NOT_XLSX = Template(
    "file.workbook.not_xlsx", "the file is an archive, or a workbook of another kind; save it as .xlsx or CSV"
)

_TRUE = ("1", "true")
_MAX_COLUMNS = 16_384
_MAX_EXACT_INTEGER = 10**15
_NONSTANDARD_VALUES = {"nan", "inf", "-inf", "infinity", "-infinity", "true", "false"}
"""Some programs write these in numeric and boolean cells. openpyxl refuses them, so they are read as text."""
_ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")


@dataclass(frozen=True)
class _Workbook:
    archive: CheckedArchive
    strings: list[str]
    styles: list[NumberStyle]
    """The result of `style_of` for each style id."""
    is_1904: bool


def xlsx_sheets(path: Path, data: bytes) -> list[Sheet]:
    with unreadable_on_error(DAMAGED):
        archive = CheckedArchive(data)
        main = dict(_relationships(archive, "").values()).get("officeDocument", "").lower()
        if not main.startswith("xl/") or not main.endswith(".xml"):
            raise UnreadableError(_NOT_XLSX())
        relationships, root = _relationships(archive, main), fromstring(archive.read(main))
        listed = [(sheet, *relationships[_relationship_id(sheet)]) for sheet in root.iterfind(".//{*}sheet")]
        worksheets = [(sheet, part) for sheet, part_type, part in listed if part_type == "worksheet"]
        if len(worksheets) > MAX_SHEETS:
            raise UnreadableError(TOO_MANY_SHEETS(limit=MAX_SHEETS))
        scans, parts = [archive.scan(part) for _, part in worksheets], dict(relationships.values())
        workbook = _Workbook(
            archive,
            _read_strings(archive, parts.get("sharedStrings", "")),
            _read_styles(archive, parts["styles"]) if "styles" in parts else [],
            is_1904=any(each.get("date1904") in _TRUE for each in root.iterfind(".//{*}workbookPr")),
        )
        hidden_lines = {part: set[int]() for _, part in worksheets}
        return [
            Sheet(
                path,
                partial(_rows, workbook, part, hidden_lines[part]),
                archive.unpacked_bytes,
                name=normalize_text(sheet.attrib["name"][:100]),
                is_one_of_many=len(worksheets) > 1,
                is_hidden=sheet.get("state", "visible") != "visible",
                is_too_long=scan.filled_rows > MAX_ROWS + TOP_ROWS,
                hidden_lines=hidden_lines[part],
            )
            for (sheet, part), scan in zip(worksheets, scans, strict=True)
        ]


def _relationships(archive: CheckedArchive, part: str) -> dict[str, tuple[str, str]]:
    """The type and the name of each part that this one refers to, by the relationship's id."""
    folder, name = posixpath.split(part)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    found = get_dependents(archive, listing) if listing in archive else ()  # type: ignore[arg-type]  # it only reads
    return {str(each.Id): (each.Type.rpartition("/")[2], each.Target) for each in found}


def _relationship_id(sheet: Element) -> str:
    return next(value for name, value in sheet.items() if name.endswith("}id"))


def _read_strings(archive: CheckedArchive, part: str) -> list[str]:
    strings = read_string_table(archive.open(part, "si")) if part and part in archive else []
    for index, text in enumerate(strings):
        strings[index] = _clean(text)
    return strings


def _read_styles(archive: CheckedArchive, part: str) -> list[NumberStyle]:
    codes: dict[int, str] = {}
    format_ids: list[int] = []
    for _, element in iterparse(archive.open(part, "xf")):
        match element.tag.rpartition("}")[2]:
            case "numFmt":
                codes[int(element.attrib["numFmtId"])] = element.get("formatCode", "")
            case "xf":
                format_ids.append(int(element.get("numFmtId", 0)))
            case "cellStyleXfs":  # these are the named styles, to which no cell refers
                format_ids.clear()
            case "cellXfs":
                break
        element.clear()
    styles = {format_id: style_of(format_id, codes.get(format_id)) for format_id in set(format_ids)}
    return [styles[format_id] for format_id in format_ids]


def _rows(workbook: _Workbook, part: str, hidden_lines: set[int]) -> Iterator[SheetRow]:
    with unreadable_on_error(DAMAGED):
        merges = workbook.archive.scan(part).merges
        ranges = [(top, end, column_index_from_string(letters) - 1) for letters, top, end in merges]
        yield from fill_merged(_filled_rows(workbook, part, hidden_lines), ranges)


def _filled_rows(workbook: _Workbook, part: str, hidden_lines: set[int]) -> Iterator[tuple[int, list[str]]]:
    """The size that a sheet declares is ignored, because it is often wrong."""
    source = workbook.archive.open(part, "row")
    parser = _TextParser(source, workbook)
    for _, element in iterparse(source):
        if element.tag == DATA_TAG:
            return
        if element.tag != ROW_TAG:
            continue
        line, cells = parser.parse_row(element)  # type: ignore[arg-type]  # the stub is too narrow
        is_hidden = _is_hidden(element)
        element.clear()
        parser.row_dimensions.clear()
        row: list[str] = []
        for cell in cells:
            if text := cell["value"]:
                if not len(row) < (column := cell["column"]) <= _MAX_COLUMNS:
                    raise UnreadableError(DAMAGED())
                row += [""] * (column - 1 - len(row))
                row.append(text)
        if row:
            if is_hidden:
                hidden_lines.add(line)
            yield line, row


def _is_hidden(row: Element) -> bool:
    """A filter and a collapsed group mark their rows as hidden too."""
    has_no_height = row.get("customHeight") in _TRUE and not row.get("ht", "1").strip("0.")
    return has_no_height or row.get("hidden") in _TRUE


class _TextParser(WorkSheetParser):
    """Makes each cell's value the text that a spreadsheet shows."""

    def __init__(self, source: CheckedPart, workbook: _Workbook) -> None:
        super().__init__(source, workbook.strings, data_only=True)
        self._workbook = workbook

    def parse_cell(self, element: Element) -> dict[str, Any]:
        previous_column = self.col_counter
        try:
            cell = super().parse_cell(element)
        except ValueError:
            if element.findtext(VALUE_TAG, "").lower() not in _NONSTANDARD_VALUES:
                raise
            element.set("t", "str")
            self.col_counter = previous_column
            cell = super().parse_cell(element)
        cell["value"] = self._text(element, cell["value"], cell["style_id"] or 0)
        return cell

    def _text(self, element: Element, value: Any, style_id: int) -> str:
        if type(value) is float or (type(value) is int and value < _MAX_EXACT_INTEGER):  # a longer integer is an id
            styles = self._workbook.styles
            style = styles[style_id] if style_id < len(styles) else PLAIN_STYLE
            return number_text(float(value), style, self._workbook.is_1904)
        if isinstance(value, bool):
            return str(value).upper()
        if value is not None:
            return value if element.get("t") == "s" else _clean(str(value))
        if (inline := element.find(INLINE_STRING)) is not None:  # a cell of the wrong type must not be read as empty
            return _clean("".join(inline.itertext()))
        saved, formula = element.findtext(VALUE_TAG), element.findtext(FORMULA_TAG)
        has_result = saved or (saved is not None and element.get("t") == "str")
        return _clean(saved or "") if has_result or formula is None else f"={formula}"


def _clean(text: str) -> str:
    """Excel escapes the characters that XML cannot hold, as in `_x000D_`."""
    return normalize_text(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text).strip()
