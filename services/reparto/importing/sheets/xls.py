"""Excel's older .xls workbooks."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from reparto.importing.limits import MOST_SHEETS, MOST_XLS_BYTES, TOO_MANY_SHEETS
from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.encoding import tidy
from reparto.importing.sheets.merges import fill_merged
from reparto.importing.sheets.number_formats import number_text, style_of
from reparto.importing.sheets.sheet import Record, Sheet

_DAMAGED = "the workbook is damaged, or has a password; open it, and save it with none as .xlsx or CSV"


def xls_sheets(path: Path, data: bytes) -> list[Sheet]:
    if len(data) > MOST_XLS_BYTES:
        raise UnreadableError(f"an .xls file may have {MOST_XLS_BYTES // 10**6} MB at most; save it as .xlsx or CSV")
    with _refusing_damage():
        _check_chains(CompDoc(data, logfile=io.StringIO()))
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        if book.nsheets > MOST_SHEETS:
            raise UnreadableError(TOO_MANY_SHEETS)
        codes = {key: known.format_str for key, known in book.format_map.items()}
        styles = [style_of(cell.format_key, codes.get(cell.format_key)) for cell in book.xf_list]
        sheets = []
        for place, name in enumerate(book.sheet_names()):
            records, is_hidden = partial(_records, book, place, styles), bool(book._sheet_visibility[place])
            sheets.append(
                Sheet(path, records, len(data), name=tidy(name), is_one_of_many=book.nsheets > 1, is_hidden=is_hidden)
            )
        return sheets


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except UnreadableError:
        raise
    except Exception:  # xlrd meets damage with whatever error comes first
        raise UnreadableError(_DAMAGED) from None


def _check_chains(document: Any) -> None:
    """xlrd follows a small workbook's chain of sectors for ever if it loops."""
    for entry in document.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < document.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise UnreadableError(_DAMAGED)
                seen.add(sector)
                sector = document.SSAT[sector]


def _records(book: Any, place: int, styles: list[str]) -> Iterator[Record]:
    with _refusing_damage():
        sheet = book.sheet_by_index(place)
        book.unload_sheet(place)  # so that it goes when its rows have been read
        rows = ((line + 1, [_cell(book, cell, styles) for cell in sheet.row(line)]) for line in range(sheet.nrows))
        merges = [(top + 1, end, column) for top, end, column, _ in sheet.merged_cells]
        yield from fill_merged(((line, row) for line, row in rows if any(row)), merges)


def _cell(book: Any, cell: Any, styles: list[str]) -> str:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return number_text(float(cell.value), styles[cell.xf_index], bool(book.datemode))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    return tidy(xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value).strip()
