"""The rows below a header, without what exports put among them."""

import re
from collections.abc import Iterator

from reparto.importing.columns.header import Header
from reparto.importing.limits import MOST_CELLS, TOO_MANY_CELLS
from reparto.importing.problems import FileProblems, UnreadableError, quoted
from reparto.importing.sheets.sheet import Record

_TOTAL = re.compile(r"((sub|grand?) ?)?(totals?|totales|suma?)( general)?:?", re.IGNORECASE)
_FIGURE = re.compile(r"[-+\d\s.,]{1,40}")
_SEPARATORS = {",": "a comma", ";": "a semicolon", "\t": "a tab", "|": "a bar"}


def rows_below(header: Header, problems: FileProblems) -> Iterator[Record]:
    """Each is as long as the header. None stands for a row that cannot be read, and has been reported."""
    sheet, path = header.sheet, header.sheet.path
    _check_above(header, problems)
    given = next((row for line, row in sheet.top if line == header.line and row), [])
    width = _width(header)
    needed = [place for column, place in header.places.items() if column in header.kind.required]
    header_line, cells = header.line, 0
    try:
        for line, row in sheet.records():
            if line <= header_line:
                continue
            if (cells := cells + width) > MOST_CELLS:
                raise UnreadableError(TOO_MANY_CELLS)
            if row is None or len(row) != width:
                row = _fit(header, line, row, width, problems)
            if row is None:
                yield line, None
            elif "" in row and _is_total(row, needed):
                problems.notes.add(path, line, "skipped a row of totals", "rows of totals")
            elif row == given:
                problems.notes.add(path, line, "skipped a repeat of the header", "repeats of the header")
            else:
                yield line, row
    except UnreadableError as error:
        problems.errors.refuse(path, error)
        yield 0, None


def _width(header: Header) -> int:
    """A header may end in a separator that the rows lack."""
    named = max((place + 1 for place, name in enumerate(header.names) if name), default=0)
    first = next((row for line, row in header.sheet.top if line > header.line and row), [])
    return named if header.sheet.separator and len(first) == named else len(header.names)


def _fit(header: Header, line: int, row: list[str] | None, width: int, problems: FileProblems) -> list[str] | None:
    separator = header.sheet.separator
    if row is None:
        cure = 'close it, and write a quote inside it as ""'
        message = f"a quoted value does not end just before {_SEPARATORS[separator]}; {cure}"
        problems.errors.add(header.sheet.path, line, message, "rows with broken quotes")
        return None
    # Between commas, one empty cell too many may be a decimal comma that has shifted the rest.
    if not separator or (separator != "," and len(row) > width and not "".join(row[width:]).strip()):
        return row[:width] + [""] * (width - len(row))
    cure = f"put quotes round a value that holds {_SEPARATORS[separator]}"
    if len(row) < width:
        cure = f"give every column a value, even an empty one, or remove {quoted(separator.join(row))}"
    message = f"the header has {width} columns and this row has {len(row)}; {cure}"
    problems.errors.add(header.sheet.path, line, message, "rows of the wrong length")
    return None


def _is_total(row: list[str], needed: list[int]) -> bool:
    if all(map(row.__getitem__, needed)):
        return False
    label, *figures = [cell.strip() for cell in row if cell.strip()] or [""]
    return bool(_TOTAL.fullmatch(label)) and all(map(_FIGURE.fullmatch, figures))


def _check_above(header: Header, problems: FileProblems) -> None:
    """What is above the header is a title, unless it has the look of the rows below, as after a careless sort."""
    top, path = header.sheet.top, header.sheet.path
    places = [place for column, place in header.places.items() if column in header.kind.required]

    def look(row: list[str]) -> list[int]:
        """For each required column: 0 if it is empty, 1 for words and 2 if it has a digit."""
        cells = ["".join(row[place : place + 1]).strip()[:100] for place in places]
        return [bool(cell) + any(map(str.isdigit, cell)) for cell in cells]

    below = [look(row) for line, row in top if line > header.line and row]
    for line, row in top:
        if line >= header.line:
            break
        if row and len(places) > 1 and look(row) in below and 0 not in look(row) and 2 in look(row):
            message = (
                f"this looks like a row of the table, whose header is on line {header.line}; move it, or remove it"
            )
            problems.errors.add(path, line, message, "rows above the header")
        else:
            problems.notes.add(path, None, f"skipped what is above the header, which is on line {header.line}")
