"""Excel's .xlsx workbooks.

openpyxl builds styles, strings and each row whole before a limit could apply, and reads merged cells and formulas
with no saved result as empty. The little that a table needs is read here instead.
"""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from xml.parsers.expat import ExpatError

from reparto.importing.limits import MOST_ROWS, MOST_SHEETS, TOO_MANY_SHEETS
from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.encoding import tidy
from reparto.importing.sheets.merges import fill_merged
from reparto.importing.sheets.number_formats import number_text
from reparto.importing.sheets.package import DAMAGED, Package
from reparto.importing.sheets.shared import read_strings, read_styles, shown
from reparto.importing.sheets.sheet import TOP_ROWS, Record, Sheet

_COLUMNS = 16_384


@dataclass(frozen=True)
class _Book:
    package: Package
    strings: list[str]
    styles: list[str]
    is_1904: bool


def xlsx_sheets(path: Path, data: bytes) -> list[Sheet]:
    with _refusing_damage():
        package = Package(data)
        main = next((part for kind, part in _links(package, "").values() if kind == "officeDocument"), "")
        if not main.startswith("xl/") or not main.endswith(".xml"):
            raise UnreadableError("the file is an archive, or a workbook of another kind; save it as .xlsx or CSV")
        links, listed, is_1904 = _links(package, main), [], False
        for name, attributes, _ in package.elements(main):
            if name == "workbookPr":
                is_1904 |= attributes.get("date1904") in ("1", "true")
            elif name == "sheet":
                kind, part = links[{key.rpartition(":")[2]: value for key, value in attributes.items()}["id"]]
                listed += [(attributes, part)] * (kind == "worksheet")
                if len(listed) > MOST_SHEETS:
                    raise UnreadableError(TOO_MANY_SHEETS)
        outlines = [package.outline(part) for _, part in listed]
        parts = dict(links.values())
        strings, styles = read_strings(package, parts.get("sharedStrings")), read_styles(package, parts.get("styles"))
        book = _Book(package, strings, styles, is_1904)
        return [
            Sheet(
                path,
                partial(_records, book, part),
                package.size,
                name=tidy(attributes["name"][:100]),
                is_one_of_many=len(listed) > 1,
                is_hidden=attributes.get("state", "visible") != "visible",
                is_too_long=outline.filled_rows > MOST_ROWS + TOP_ROWS,
            )
            for (attributes, part), outline in zip(listed, outlines, strict=True)
        ]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, ExpatError, EOFError, LookupError, OSError, RuntimeError, ValueError):
        raise UnreadableError(DAMAGED) from None


def _links(package: Package, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that this one refers to, by the reference's id."""
    folder, name = posixpath.split(part)
    listing, links = posixpath.join(folder, "_rels", f"{name}.rels"), {}
    for element, link, _ in package.elements(listing) if listing in package else ():
        if element == "Relationship":
            target = posixpath.normpath(posixpath.join(folder, link["Target"].replace("\\", "/")))
            links[link["Id"]] = link["Type"].rpartition("/")[2], target.lstrip("/").lower()
            if len(links) > 5_000:
                raise UnreadableError(DAMAGED)
    return links


def _records(book: _Book, part: str) -> Iterator[Record]:
    with _refusing_damage():
        merges = [(top, end, _column(letters.decode())) for letters, top, end in book.package.outline(part).merges]
        yield from fill_merged(_rows(book, part), merges)


def _rows(book: _Book, part: str) -> Iterator[tuple[int, list[str]]]:
    """The size that a sheet claims is ignored: it is often wrong."""
    row: list[str] = []
    value: str | None = None
    runs: list[str] = []
    line, column, formula = 0, -1, None
    for name, attributes, text in book.package.elements(part):
        if name == "v":
            value = text
        elif name == "c":
            column = _column(attributes["r"].rstrip("0123456789")) if "r" in attributes else column + 1
            if cell := _cell(book, attributes, "".join(runs) if runs else value, formula):
                if not len(row) <= column < _COLUMNS:
                    raise UnreadableError(DAMAGED)
                row += [""] * (column - len(row))
                row.append(cell)
            value = formula = None
            runs.clear()
        elif name == "row":
            line, column = int(attributes.get("r") or line + 1), -1
            if row:
                yield line, row
                row = []
        elif name == "t":
            runs.append(text)
        elif name == "rPh":  # how to pronounce the text before it
            del runs[-1:]
        elif name == "f":
            formula = text
        elif name == "sheetData":
            return


def _cell(book: _Book, attributes: dict[str, str], value: str | None, formula: str | None) -> str:
    kind = attributes.get("t", "n")
    if not value:
        return f"={formula}" if formula is not None and (kind != "str" or value is None) else ""
    if kind == "s":
        return book.strings[int(value)]
    if kind == "b":
        return "FALSE" if value in ("0", "false") else "TRUE"
    if kind != "n":
        return shown(value)
    if len(value) > 15 and value.isdigit():  # an id from a program that keeps every digit
        return value
    place = int(attributes.get("s", 0))
    return number_text(float(value), book.styles[place] if place < len(book.styles) else "", book.is_1904)


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise UnreadableError(DAMAGED)
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1
