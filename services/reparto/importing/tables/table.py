"""A table's cells as text, by column, and the two ways to read one: a user's table, and one that Reparto wrote."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress, islice
from pathlib import Path
from typing import TypeVar

from reparto.importing.cells.ids import are_plain_ids, parse_exported_id, parse_id
from reparto.importing.cells.preparation import prepare_cells
from reparto.importing.columns.definitions import TableType
from reparto.importing.columns.header import Header
from reparto.importing.columns.reporting import ask_for_column, report_header
from reparto.importing.limits import MAX_ROWS
from reparto.importing.problems import FileProblems, UnreadableError, quoted
from reparto.importing.sheets.delimited import parse_rows
from reparto.importing.sheets.encoding import read_utf8
from reparto.importing.sheets.sheet import Sheet, SheetRow
from reparto.importing.tables.rows import rows_below, skips_bad_rows
from reparto.model.messages import Template, text_of

_BAD_VALUE = Template("file.bad_value", "{title} {cause}")
_WRONG_COLUMN = Template(
    "file.wrong_column",
    "no value of {title} can be read as {column}, starting with {value}, so it may be another column",
)
_EMPTY_VALUE = Template("file.empty_value", "{title} is empty; fill it in, or remove the row")
_DUPLICATE_ID = Template("file.duplicate_id", "{title} {id} is also on line {line}; remove one, or change its id")
_TOO_MANY_ROWS = Template("file.too_many_rows", "the table has more than {limit:,} rows; split it, and name each part")
_HEADER_LACKS = Template(
    "file.header_lacks", "the header lacks {columns:and}; restore the file, or save it as CSV UTF-8 with commas"
)
BAD_VALUES = Template("file.group.bad_values", "rows with a bad {title}")
_EMPTY_VALUES = Template("file.group.empty_values", "rows with no {title}")
_DUPLICATE_IDS = Template("file.group.duplicate_ids", "rows with a duplicate {title}")

T = TypeVar("T")
_BLOCK_CELLS = 100_000
_PLAN_TABLE = TableType("plan", Template("file.table.plan", "plan"), (), {})


@dataclass(frozen=True)
class TextTable:
    """Values are parsed a column at a time. A bad value is reported to `problems` and read as None."""

    header: Header
    lines: list[int]
    """The line of the file on which each row starts."""
    cells: dict[str, list[str]]
    problems: FileProblems
    is_complete: bool
    """False if a row or a required column could not be read. What seems to be absent may then be in the file."""
    is_strict: bool = False
    """True if Reparto wrote the table, so that no format is inferred."""
    timezone: str | None = None
    """The depot's, if it is known."""
    extra: dict[int, list[str]] = field(default_factory=dict)
    """The texts of further columns that the reader asked for, by their position in the header."""

    @property
    def path(self) -> Path:
        return self.header.sheet.path

    @property
    def is_empty(self) -> bool:
        """Whether the file really has no rows below its header."""
        return self.is_complete and not self.lines

    def title(self, column: str) -> str:
        """The file's name for the column, as messages show it."""
        return "".join(filter(str.isprintable, self.header.title(column) or column))[:60]

    def add_error(self, row: int, message: str, group: str) -> None:
        """Report a fault of one row, which a setting may set aside."""
        self.problems.add_bad_row(self.path, self.lines[row], message, group, is_skipped=skips_bad_rows(self.header))

    @property
    def skipped_lines(self) -> Collection[int]:
        """The lines of the rows that have been set aside so far."""
        return self.problems.bad_rows.get(self.path, {}) if skips_bad_rows(self.header) else ()

    def without(self, rows: Collection[int]) -> "TextTable":
        kept = [row not in rows for row in range(len(self.lines))]
        cells = {name: list(compress(texts, kept)) for name, texts in self.cells.items()}
        extra = {index: list(compress(texts, kept)) for index, texts in self.extra.items()}
        return replace(self, lines=list(compress(self.lines, kept)), cells=cells, extra=extra)

    def texts(self, column: str) -> list[str]:
        return self.cells.get(column) or [""] * len(self.lines)

    def line_of(self, column: str, text: str) -> int:
        """The first line on which the column holds the text."""
        return self.lines[self.cells[column].index(text)]

    def optional(self, column: str, parse: Callable[[str], T], texts: list[str] | None = None) -> list[T | None]:
        """Parse each distinct text once. An empty cell gives None. `texts` replace the column's own."""
        if column not in self.cells:
            return [None] * len(self.lines)
        texts = texts or self.cells[column]
        values: dict[str, T] = {}
        causes: dict[str, str] = {}
        for text in filter(None, dict.fromkeys(texts)):
            try:
                values[text] = parse(str(text))
            except ValueError as error:
                causes[text] = text_of(error)
        if causes and not values and self.header.is_inferred(column):
            self._question_mapping(column, next(iter(causes)))
        elif causes:
            self._report_bad_values(column, texts, causes)
        return list(map(values.get, texts))

    def require(self, column: str, unless: str = "") -> None:
        """Report each empty cell of the column, `unless` the row has a value in that other column."""
        if all(texts := self.cells.get(column, ())):
            return
        self.report_empty(
            column, (row for row, own in enumerate(zip(texts, self.texts(unless), strict=True)) if not any(own))
        )

    def report_empty(self, column: str, rows: Iterable[int]) -> None:
        message, group = _EMPTY_VALUE(title=self.title(column)), _EMPTY_VALUES(title=self.title(column))
        for row in rows:
            self.add_error(row, message, group)

    def required(self, column: str, parse: Callable[[str], T]) -> list[T | None]:
        self.require(column)
        return self.optional(column, parse)

    def ids(self, column: str) -> list[str | None]:
        """Read a required column of ids."""
        if are_plain_ids(texts := self.texts(column)):
            return list(map(str, texts))
        return self.required(column, parse_id if self.is_strict else parse_exported_id)

    def unique_ids(self, column: str) -> list[str | None]:
        return self.without_repeats(column, self.ids(column))

    def without_repeats(
        self, column: str, ids: list[str | None], duplicate: Template = _DUPLICATE_ID
    ) -> list[str | None]:
        """Report each repeat among a column's ids, and replace it with None."""
        title = self.title(column)
        if len(set(ids)) == len(ids):
            return ids
        first_rows: dict[str, int] = {}
        group = _DUPLICATE_IDS(title=title)
        for row, id_ in enumerate(ids):
            if id_ is not None and (first := first_rows.setdefault(id_, row)) != row:
                self.add_error(row, duplicate(title=title, id=quoted(id_), line=self.lines[first]), group)
                ids[row] = None
        return ids

    def _question_mapping(self, column: str, example: str) -> None:
        cause = _WRONG_COLUMN(title=self.title(column), column=column, value=quoted(example))
        ask_for_column(self.header, column, cause, self.problems.errors)

    def _report_bad_values(self, column: str, texts: list[str], causes: dict[str, str]) -> None:
        title = self.title(column)
        messages, group = (
            {text: _BAD_VALUE(title=title, cause=causes[text]) for text in causes},
            BAD_VALUES(title=title),
        )
        for row, text in enumerate(texts):
            if text in messages:
                self.add_error(row, messages[text], group)


def read_user_table(
    header: Header,
    problems: FileProblems,
    timezone: str | None = None,
    *,
    extra: Collection[int] = (),
    not_needed: Collection[str] = (),
) -> TextTable:
    """Read the rows that can be read, and report the rest. Unknown columns are dropped, apart from the `extra` ones."""
    sheet = header.sheet
    if sheet.note:
        problems.notes.add(sheet.path, None, sheet.note)
    is_complete = report_header(header, problems, not_needed=not_needed)
    rows = rows_below(header, problems) if header.indexes and not sheet.is_too_long else iter(())
    table = collect_columns(header, islice(rows, MAX_ROWS + 1), problems, is_complete=is_complete, extra=extra)
    if sheet.is_too_long or len(table.lines) > MAX_ROWS:
        problems.errors.add(sheet.path, None, _TOO_MANY_ROWS(limit=MAX_ROWS))
        return TextTable(header, [], {}, problems, is_complete=False)
    return replace(table, timezone=timezone)


def read_plan_table(path: Path, required: Sequence[str], optional: Sequence[str], problems: FileProblems) -> TextTable:
    """Read a table that Reparto wrote. It must have UTF-8, commas, and the standard column names in its first row."""
    text = read_utf8(path, problems)
    sheet = Sheet(path, partial(parse_rows, text or "", ",", is_padded=False), len(text or ""), ",")
    line, titles = 1, list[str]()
    try:
        line, titles = next(((line, row or []) for line, row in sheet.top), (line, titles))
    except UnreadableError as error:
        problems.errors.add_unreadable(path, error)
    indexes = {column: titles.index(column) for column in (*required, *optional) if column in titles}
    header = Header(sheet, _PLAN_TABLE, {}, line, titles, indexes)
    if missing := [column for column in required if column not in indexes]:
        if text is not None:
            problems.errors.add(path, line, _HEADER_LACKS(columns=missing))
        return TextTable(header, [], {}, problems, is_complete=False, is_strict=True)
    return collect_columns(header, rows_below(header, problems), problems, is_strict=True)


def collect_columns(
    header: Header,
    rows: Iterator[SheetRow],
    problems: FileProblems,
    *,
    is_complete: bool = True,
    is_strict: bool = False,
    extra: Collection[int] = (),
) -> TextTable:
    """Transpose rows into columns. It works a block at a time, so that the unused columns never accumulate."""
    lines: list[int] = []
    cells: dict[str, list[str]] = {column: [] for column in header.indexes}
    others: dict[int, list[str]] = {index: [] for index in extra}
    wanted = [*((index, cells[column]) for column, index in header.indexes.items()), *others.items()]
    is_trimmed = is_strict or header.sheet.is_workbook
    while True:
        block: list[str] = []  # flat, because a list for each row would keep the garbage collector busy
        for line, row in rows:
            if row is None:
                is_complete = False
                continue
            lines.append(line)
            block += row
            width = len(row)
            if len(block) > _BLOCK_CELLS:
                break
        if not block:
            break
        for index, texts in wanted:
            texts.extend(block[index::width] if is_trimmed else map(str.strip, block[index::width]))
    if not is_strict:
        prepare_cells(cells, header.table_type)
    return TextTable(header, lines, cells, problems, is_complete, is_strict, extra=others)
