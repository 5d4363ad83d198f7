"""From a file, whatever its format, to sheets: rows of text."""

from pathlib import Path

from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.delimited import text_sheet
from reparto.importing.sheets.encoding import decode, read_bytes
from reparto.importing.sheets.sheet import Sheet

_MARKUP = ("<!doctype html", "<html", "<table", "<?xml", "<head", "<meta", "<style", "mime-version:")


def open_sheets(path: Path, code_page: str | None) -> list[Sheet]:
    """The format is told from the content, as names often lie. Raises an UnreadableError."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        from reparto.importing.sheets.xlsx import xlsx_sheets

        return xlsx_sheets(path, data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from reparto.importing.sheets.xls import xls_sheets

        return xls_sheets(path, data)
    text, note = decode(data, code_page)
    if text[:200].lstrip().lower().startswith(_MARKUP):
        raise UnreadableError("the file is a web page or XML; open it in a spreadsheet, and save it as .xlsx or CSV")
    return [text_sheet(path, text, note)]
