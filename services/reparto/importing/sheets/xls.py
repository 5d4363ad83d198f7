"""Reads Excel's older .xls workbooks with xlrd."""

import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from reparto.importing.limits import MAX_SHEETS, MAX_XLS_BYTES, TOO_MANY_SHEETS
from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.encoding import normalize_text
from reparto.importing.sheets.merges import fill_merged
from reparto.importing.sheets.number_formats import number_text, style_of
from reparto.importing.sheets.sheet import NumberStyle, Sheet, SheetRow, unreadable_on_error
from reparto.model.messages import Template

_DAMAGED = Template(
    "file.workbook.damaged_xls",
    "the workbook is damaged, or has a password; open it, and save it with none as .xlsx or CSV",
)
_TOO_LARGE = Template(
    "file.workbook.xls_too_large", "an .xls file may have {megabytes} MB at most; save it as .xlsx or CSV"
)


def xls_sheets(path: Path, data: bytes) -> list[Sheet]:
    if len(data) > MAX_XLS_BYTES:
        raise UnreadableError(_TOO_LARGE(megabytes=MAX_XLS_BYTES // 10**6))
    with unreadable_on_error(_DAMAGED):
        _check_chains(CompDoc(data, logfile=io.StringIO()))
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        if book.nsheets > MAX_SHEETS:
            raise UnreadableError(TOO_MANY_SHEETS(limit=MAX_SHEETS))
        codes = {key: known.format_str for key, known in book.format_map.items()}
        styles = [style_of(cell.format_key, codes.get(cell.format_key)) for cell in book.xf_list]
        sheets = []
        for index, name in enumerate(book.sheet_names()):
            hidden_lines: set[int] = set()
            sheets.append(
                Sheet(
                    path,
                    partial(_rows, book, index, styles, hidden_lines),
                    len(data),
                    name=normalize_text(name),
                    is_one_of_many=book.nsheets > 1,
                    is_hidden=bool(book._sheet_visibility[index]),
                    hidden_lines=hidden_lines,
                )
            )
        return sheets


def _check_chains(document: Any) -> None:
    """Refuse a small workbook whose chain of sectors has a cycle, which xlrd would follow for ever."""
    for entry in document.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < document.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise UnreadableError(_DAMAGED())
                seen.add(sector)
                sector = document.SSAT[sector]


def _rows(book: Any, index: int, styles: list[NumberStyle], hidden_lines: set[int]) -> Iterator[SheetRow]:
    with unreadable_on_error(_DAMAGED):
        sheet = book.sheet_by_index(index)
        book.unload_sheet(index)  # so that its memory is freed once its rows have been read
        rows = ((line + 1, [_cell(book, cell, styles) for cell in sheet.row(line)]) for line in range(sheet.nrows))
        merges = [(top + 1, end, column) for top, end, column, _ in sheet.merged_cells]
        for line, row in fill_merged(((line, row) for line, row in rows if any(row)), merges):
            layout = sheet.rowinfo_map.get(line - 1)
            if layout and (layout.hidden or (layout.height_mismatch and not layout.height)):
                hidden_lines.add(line)
            yield line, row


def _cell(book: Any, cell: Any, styles: list[NumberStyle]) -> str:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return number_text(float(cell.value), styles[cell.xf_index], bool(book.datemode))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    return normalize_text(
        xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value
    ).strip()
