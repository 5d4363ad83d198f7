"""Reads a file of any supported format as sheets, which are rows of text."""

from pathlib import Path

from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.delimited import text_sheet
from reparto.importing.sheets.encoding import decode, read_bytes
from reparto.importing.sheets.sheet import Sheet
from reparto.model.messages import Template

_WEB_PAGE = Template(
    "file.web_page", "the file is a web page or XML; open it in a spreadsheet, and save it as .xlsx or CSV"
)

_MARKUP = ("<!doctype html", "<html", "<table", "<?xml", "<head", "<meta", "<style", "mime-version:")


def open_sheets(path: Path, code_page: str | None) -> list[Sheet]:
    """Detect the format from the content, because file names are often wrong. Raises an UnreadableError."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        from reparto.importing.sheets.xlsx import xlsx_sheets

        return xlsx_sheets(path, data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from reparto.importing.sheets.xls import xls_sheets

        return xls_sheets(path, data)
    text, note = decode(data, code_page)
    if text[:200].lstrip().lower().startswith(_MARKUP):
        raise UnreadableError(_WEB_PAGE())
    return [text_sheet(path, text, note)]
