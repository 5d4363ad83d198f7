"""Yields the rows below a header, and skips the totals and repeated headers that exports put among them."""

import re
from collections.abc import Iterator

from reparto.importing.columns.definitions import CUSTOMERS, ORDERS
from reparto.importing.columns.header import Header
from reparto.importing.limits import MAX_CELLS, TOO_MANY_CELLS
from reparto.importing.problems import BAD_ROWS, FileProblems, UnreadableError, quoted
from reparto.importing.sheets.sheet import SheetRow
from reparto.model.messages import Template

_TOTALS_SKIPPED = Template("file.totals_skipped", "skipped a row of totals")
_HEADER_SKIPPED = Template("file.repeated_header_skipped", "skipped a repeat of the header")
_TITLE_SKIPPED = Template("file.title_skipped", "skipped what is above the header, which is on line {line}")
_ROW_ABOVE_HEADER = Template(
    "file.row_above_header", "this looks like a row of the table, whose header is on line {line}; move it, or remove it"
)
_BROKEN_QUOTES = Template(
    "file.broken_quotes",
    'a quoted value does not end just before {separator}; close it, and write a quote inside it as ""',
)
_ROW_TOO_LONG = Template(
    "file.row_too_long",
    "the header has {expected} columns and this row has {found}; put quotes round a value that holds {separator}",
)
_ROW_TOO_SHORT = Template(
    "file.row_too_short",
    "the header has {expected} columns and this row has {found}; "
    "give every column a value, even an empty one, or remove {row}",
)
_ROWS_OF_TOTALS = Template("file.group.totals", "rows of totals")
_REPEATED_HEADERS = Template("file.group.repeated_headers", "repeats of the header")
_ROWS_ABOVE_HEADER = Template("file.group.rows_above_header", "rows above the header")
_ROWS_WITH_BROKEN_QUOTES = Template("file.group.broken_quotes", "rows with broken quotes")
_ROWS_OF_WRONG_LENGTH = Template("file.group.wrong_length", "rows of the wrong length")
_SEPARATOR_LABELS = {
    ",": Template("file.separator.comma", "a comma"),
    ";": Template("file.separator.semicolon", "a semicolon"),
    "\t": Template("file.separator.tab", "a tab"),
    "|": Template("file.separator.bar", "a bar"),
}

_TOTAL = re.compile(r"((sub|grand?) ?)?(totals?|totales|suma?)( general)?:?", re.IGNORECASE)
_NUMERIC = re.compile(r"[-+\d\s.,]{1,40}")


def skips_bad_rows(header: Header) -> bool:
    """Only customers and orders may be set aside. A row of any other table is needed as it is."""
    return header.table_type.name in (CUSTOMERS.name, ORDERS.name) and header.reading.get(BAD_ROWS) == "skip"


def rows_below(header: Header, problems: FileProblems) -> Iterator[SheetRow]:
    """Each row is as long as the header. A row that cannot be read is reported, and yielded as None."""
    sheet, path = header.sheet, header.sheet.path
    _check_rows_above(header, problems)
    header_row = next((row for line, row in sheet.top if line == header.line and row), [])
    header_line, width, required, cells = header.line, _width(header), header.required_indexes, 0
    try:
        for line, row in sheet.rows():
            if line <= header_line:
                continue
            if (cells := cells + width) > MAX_CELLS:
                raise UnreadableError(TOO_MANY_CELLS(limit=MAX_CELLS))
            if row is None or len(row) != width:
                has_cells = row is not None  # broken quotes may have taken in any number of rows
                row = _fit_to_width(header, line, row, width, problems)
                if row is None and has_cells and skips_bad_rows(header):
                    continue
            if row is None:
                yield line, None
            elif "" in row and _is_total(row, required):
                problems.notes.add(path, line, _TOTALS_SKIPPED(), _ROWS_OF_TOTALS())
            elif row == header_row:
                problems.notes.add(path, line, _HEADER_SKIPPED(), _REPEATED_HEADERS())
            else:
                yield line, row
    except UnreadableError as error:
        problems.errors.add_unreadable(path, error)
        yield 0, None


def _width(header: Header) -> int:
    """The number of cells in a row. A header may end in a separator that the rows lack."""
    titled = max((index + 1 for index, title in enumerate(header.titles) if title), default=0)
    first = next((row for line, row in header.sheet.top if line > header.line and row), [])
    return titled if not header.sheet.is_workbook and len(first) == titled else len(header.titles)


def _fit_to_width(
    header: Header, line: int, row: list[str] | None, width: int, problems: FileProblems
) -> list[str] | None:
    """Pad or trim the row if that is safe. Otherwise report it and return None."""
    sheet, separator = header.sheet, header.sheet.separator
    if row is None:
        message = _BROKEN_QUOTES(separator=_SEPARATOR_LABELS[separator]())
        problems.errors.add(sheet.path, line, message, _ROWS_WITH_BROKEN_QUOTES())
        return None
    # Between commas, an extra empty cell may mean that a decimal comma has shifted the rest of the row.
    if sheet.is_workbook or (separator != "," and len(row) > width and not "".join(row[width:]).strip()):
        return row[:width] + [""] * (width - len(row))
    if len(row) < width:
        message = _ROW_TOO_SHORT(expected=width, found=len(row), row=quoted(separator.join(row)))
    else:
        message = _ROW_TOO_LONG(expected=width, found=len(row), separator=_SEPARATOR_LABELS[separator]())
    problems.add_bad_row(sheet.path, line, message, _ROWS_OF_WRONG_LENGTH(), is_skipped=skips_bad_rows(header))
    return None


def _is_total(row: list[str], required: list[int]) -> bool:
    if all(map(row.__getitem__, required)):
        return False
    label, *numbers = [cell.strip() for cell in row if cell.strip()] or [""]
    return bool(_TOTAL.fullmatch(label)) and all(map(_NUMERIC.fullmatch, numbers))


def _check_rows_above(header: Header, problems: FileProblems) -> None:
    """A row above the header is a title, unless it resembles the rows below, as it does after a careless sort."""
    top, path, required = header.sheet.top, header.sheet.path, header.required_indexes

    def pattern_of(row: list[str]) -> list[int]:
        """For each required column, 0 if the cell is empty, 2 if it has a digit, and otherwise 1."""
        cells = ["".join(row[index : index + 1]).strip()[:100] for index in required]
        return [bool(cell) + any(map(str.isdigit, cell)) for cell in cells]

    below = [pattern_of(row) for line, row in top if line > header.line and row]
    for line, row in top:
        if line >= header.line:
            break
        pattern = pattern_of(row or [])
        if len(required) > 1 and pattern in below and 0 not in pattern and 2 in pattern:
            problems.errors.add(path, line, _ROW_ABOVE_HEADER(line=header.line), _ROWS_ABOVE_HEADER())
        else:
            problems.notes.add(path, None, _TITLE_SKIPPED(line=header.line))
