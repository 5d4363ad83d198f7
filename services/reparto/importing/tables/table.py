"""The one reader and the one writer of tables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TypeVar

from reparto.importing.cells.ids import are_plain_ids, parse_exported_id, parse_id
from reparto.importing.cells.preparation import simplify
from reparto.importing.columns.definitions import Kind
from reparto.importing.columns.header import Header, report_header
from reparto.importing.limits import MOST_ROWS, TOO_MANY_ROWS
from reparto.importing.problems import FileProblems, UnreadableError, listed, quoted
from reparto.importing.sheets.delimited import records_of
from reparto.importing.sheets.encoding import read_text
from reparto.importing.sheets.sheet import Record, Sheet
from reparto.importing.tables.rows import rows_below

T = TypeVar("T")
_BLOCK_CELLS = 100_000


@dataclass(frozen=True)
class Table:
    """Text by column. Values are parsed a column at a time, and a bad one is reported and read as None."""

    header: Header
    lines: list[int]
    """The line of the file on which each row starts."""
    cells: dict[str, list[str]]
    problems: FileProblems
    is_whole: bool
    """False if a row or a required column could not be read, so that what seems absent may not be."""
    is_own: bool = False
    """Reparto wrote it, so it is read to the letter."""

    @property
    def path(self) -> Path:
        return self.header.sheet.path

    def title(self, column: str) -> str:
        """What the file calls the column."""
        return "".join(filter(str.isprintable, self.header.title(column) or column))[:60]

    def error(self, row: int, message: str, kind: str) -> None:
        self.problems.errors.add(self.header.sheet.path, self.lines[row], message, kind)

    def texts(self, column: str) -> list[str]:
        return self.cells.get(column) or [""] * len(self.lines)

    def optional(self, column: str, parse: Callable[[str], T], texts: list[str] | None = None) -> list[T | None]:
        if column not in self.cells:
            return [None] * len(self.lines)
        texts, title = texts or self.cells[column], self.title(column)
        values: dict[str, T] = {}
        causes: dict[str, str] = {}
        for text in filter(None, dict.fromkeys(texts)):
            try:
                values[text] = parse(str(text))
            except ValueError as error:
                causes[text] = f"{title} {error}"
        if causes and not values and self.header.is_guess(column):
            cause = f"{next(iter(causes.values())).partition('; ')[0]}, so the column may not be {column}"
            self.problems.errors.ask(
                self.path, self.header.line, cause, self.header.setting(column), ["", *self.header.spare]
            )
            causes.clear()
        for row, text in enumerate(texts if causes else ()):
            if text in causes:
                self.error(row, causes[text], f"rows with a bad {title}")
        return list(map(values.get, texts))

    def require(self, column: str) -> None:
        texts, title = self.cells.get(column, ()), self.title(column)
        for row, text in enumerate(() if all(texts) else texts):
            if not text:
                self.error(row, f"{title} is empty; fill it in, or remove the row", f"rows with no {title}")

    def required(self, column: str, parse: Callable[[str], T]) -> list[T | None]:
        self.require(column)
        return self.optional(column, parse)

    def ids(self, column: str) -> list[str | None]:
        if are_plain_ids(texts := self.texts(column)):
            return list(map(str, texts))
        return self.required(column, parse_id if self.is_own else parse_exported_id)

    def unique_ids(self, column: str, cure: str = "remove one, or change its id") -> list[str | None]:
        """A required column of ids, in which each repeat is an error."""
        ids, title = self.ids(column), self.title(column)
        if len(set(ids)) == len(ids):
            return ids
        first_rows: dict[str, int] = {}
        for row, id_ in enumerate(ids):
            if id_ is not None and (first := first_rows.setdefault(id_, row)) != row:
                message = f"{title} {quoted(id_)} is also on line {self.lines[first]}; {cure}"
                self.error(row, message, f"rows with a duplicate {title}")
                ids[row] = None
        return ids


def read_rows(header: Header, problems: FileProblems) -> Table:
    """Read what can be read of a user's table; `problems` gets the rest. Unknown columns are dropped."""
    sheet = header.sheet
    if sheet.note:
        problems.notes.add(sheet.path, None, sheet.note)
    is_whole = report_header(header, problems)
    records = rows_below(header, problems) if header.places and not sheet.is_too_long else iter(())
    table = gather(header, islice(records, MOST_ROWS + 1), problems, is_whole=is_whole)
    if sheet.is_too_long or len(table.lines) > MOST_ROWS:
        problems.errors.add(sheet.path, None, TOO_MANY_ROWS)
        return Table(header, [], {}, problems, is_whole=False)
    return table


def read_table(path: Path, required: Sequence[str], optional: Sequence[str], problems: FileProblems) -> Table:
    """Read a table that Reparto wrote: UTF-8, commas, and its own names in the first row. Nothing is guessed."""
    text = read_text(path, problems)
    sheet = Sheet(path, partial(records_of, text or "", ",", is_padded=False), len(text or ""), ",")
    line, names = 1, list[str]()
    try:
        line, names = next(((line, row or []) for line, row in sheet.top), (line, names))
    except UnreadableError as error:
        problems.errors.refuse(path, error)
    places = {column: names.index(column) for column in (*required, *optional) if column in names}
    header = Header(sheet, Kind("", (), {}), {}, line, names, places)
    if missing := [column for column in required if column not in places]:
        if text is not None:
            cure = "restore the file, or save it as CSV UTF-8 with commas"
            problems.errors.add(path, line, f"the header lacks {listed(missing)}; {cure}")
        return Table(header, [], {}, problems, is_whole=False, is_own=True)
    return gather(header, rows_below(header, problems), problems, is_own=True)


def gather(
    header: Header, records: Iterator[Record], problems: FileProblems, *, is_whole: bool = True, is_own: bool = False
) -> Table:
    """Turn rows into columns, a block at a time so that the unwanted ones never pile up."""
    lines: list[int] = []
    cells: dict[str, list[str]] = {column: [] for column in header.places}
    is_trimmed = is_own or not header.sheet.separator
    while True:
        flat: list[str] = []  # a list for each row would keep the garbage collector busy
        for line, row in records:
            if row is None:
                is_whole = False
                continue
            lines.append(line)
            flat += row
            width = len(row)
            if len(flat) > _BLOCK_CELLS:
                break
        if not flat:
            break
        for column, place in header.places.items():
            cells[column] += flat[place::width] if is_trimmed else map(str.strip, flat[place::width])
    if not is_own:
        simplify(cells)
    return Table(header, lines, cells, problems, is_whole, is_own)
