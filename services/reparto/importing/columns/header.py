"""Finds a sheet's header row, and maps its titles to a table's columns."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, zip_longest

from reparto.importing.columns.definitions import ALL_COLUMNS, TableType
from reparto.importing.columns.matching import ColumnMatcher, titles_named
from reparto.importing.columns.names import is_known_header, rank_of, snake_case
from reparto.importing.columns.sample import Sample, sample_below
from reparto.importing.columns.scoring import Doubt
from reparto.importing.settings.reading import ReadingSettings
from reparto.importing.sheets.sheet import Sheet

_MAX_TITLE_LENGTH = 200
_MAX_COLUMNS_SEARCHED = 1_000
_UNIT_CELLS = {"", "-", "°", "m³", "hh:mm", *(unit for column in ALL_COLUMNS for unit in column.units.factors)}


@dataclass(frozen=True)
class Header:
    """A header row. A title is the text of one of its cells, and a column is Reparto's name for what is below it."""

    sheet: Sheet
    table_type: TableType
    reading: ReadingSettings
    line: int
    titles: list[str]
    """A title that is repeated, or is empty above a filled column, starts with its position: `#4 Weight`, or `#4`."""
    indexes: dict[str, int] = field(default_factory=dict)
    """The position in `titles` of each column that was found."""
    ambiguous: dict[str, list[str]] = field(default_factory=dict)
    """For a column that is not in `indexes`, the titles that match it equally well."""
    rivals: dict[str, list[str]] = field(default_factory=dict)
    """For a column that is in `indexes`, the other titles that match it nearly as well."""
    doubts: dict[str, Doubt] = field(default_factory=dict)
    """For a column that is in `indexes`, why its title may mean something else."""
    absent: frozenset[str] = frozenset()
    """The required columns that are taken to be absent, although no setting says so."""

    def has(self, column: str) -> bool:
        found, columns = self.indexes.keys() | self.ambiguous.keys(), self.table_type.columns
        return column in found or any(column in columns[other].parts for other in found)

    def setting(self, column: str) -> str:
        """The key in `depot.toml` by which a user maps the column."""
        return f"files.{self.table_type.name}.columns.{column}"

    def is_disabled(self, column: str) -> bool:
        """Whether a setting says that there is no such column. Not every required one allows it."""
        may_be_absent = column in self.table_type.dispensable or column not in self.table_type.required
        return column in self.absent or (may_be_absent and self.reading.get(self.setting(column)) == "")

    def is_inferred(self, column: str) -> bool:
        """Whether an optional column was mapped only because its title is one of the usual names."""
        title, is_set = self.title(column) or column, self.setting(column) in self.reading
        return column not in self.table_type.required and not is_set and snake_case(title) != column

    def is_tentative(self, column: str) -> bool:
        """Whether the column's title may mean something else, as even its own name may if that is an ordinary word."""
        declared = self.table_type.columns.get(column)
        if not declared or not declared.is_tentative or self.setting(column) in self.reading:
            return False
        if column in self.ambiguous:
            return True
        if column in self.indexes:
            return column.isalpha() or self.is_inferred(column)
        return any(self.is_tentative(other) for other in self.indexes if column in self.table_type.columns[other].parts)

    def title(self, column: str) -> str | None:
        return self.titles[self.indexes[column]] if column in self.indexes else None

    @property
    def sample(self) -> Sample:
        return sample_below(self.sheet, self.line)

    @cached_property
    def sample_rows(self) -> list[list[str]]:
        """The sampled rows below the header, each as wide as the header."""
        width = len(self.titles)
        return [[*row[:width], *[""] * (width - len(row))] for row in self.sample.rows]

    def samples(self, title: str) -> tuple[str, ...]:
        """The first few distinct values below a title."""
        index = self.titles.index(title)
        texts = self.sample.texts(index)
        filled = list(compress(texts, self.sample.values(index).cells)) or filter(None, texts)
        return tuple(dict.fromkeys(text[:60] for text in filled))[:3]

    @property
    def unused_titles(self) -> list[str]:
        used = set(self.indexes.values())
        return [title for index, title in enumerate(self.titles[:_MAX_COLUMNS_SEARCHED]) if title and index not in used]

    @property
    def required_indexes(self) -> list[int]:
        return [index for column, index in self.indexes.items() if column in self.table_type.required]


def find_header(sheet: Sheet, table_type: TableType, reading: ReadingSettings) -> Header:
    """Take the row that names the most columns. If none names two, take the first that is over half as full as any.

    A row of units below the header becomes part of it.
    """
    rows = [(line, [" ".join(cell[:_MAX_TITLE_LENGTH].split()) for cell in row]) for line, row in sheet.top if row]
    fullest = max((sum(map(bool, titles)) for _, titles in rows), default=0)
    settings = {name: reading.get(f"files.{table_type.name}.columns.{name}") for name in table_type.columns}
    best_line, best_titles, best_count, is_complete = 0, list[str](), 0, False
    for line, titles in rows:
        was_complete, named = is_complete, _named_columns(titles, table_type, settings)
        count = min(len(named), len(set().union(*named.values())))
        if count > max(1, best_count) or (not best_line and 2 * sum(map(bool, titles)) > fullest):
            best_line, best_titles, best_count = line, titles, count
            is_complete = named.keys() >= set(table_type.required)
        if was_complete:  # one more row has been tried, because a header may take two rows
            break
    line, below = next(((line, titles) for line, titles in rows if line > best_line), (0, []))
    if len(below) <= len(best_titles) and _is_row_of_units(below):
        units = zip_longest(best_titles, below, fillvalue="")
        best_line, best_titles = line, [f"{title} {unit.strip('-')}".strip() for title, unit in units]
    return _mapped(Header(sheet, table_type, reading, best_line, best_titles), settings)


def _named_columns(titles: list[str], table_type: TableType, settings: dict[str, str | None]) -> dict[str, list[int]]:
    """The positions of the titles that name each column, going by their words alone."""
    searched = dict(enumerate(titles[:_MAX_COLUMNS_SEARCHED]))
    known = {index: title for index, title in searched.items() if not title[:1].isdigit() and is_known_header(title)}
    named = {
        name: titles_named(wanted, searched)
        if (wanted := settings[name])
        else [index for index, title in known.items() if rank_of(title, column) is not None]
        for name, column in table_type.columns.items()
    }
    return {name: indexes for name, indexes in named.items() if indexes}


def _is_row_of_units(row: list[str]) -> bool:
    return any(row) and all(cell.strip("()[]").lower() in _UNIT_CELLS for cell in row)


def _mapped(header: Header, settings: dict[str, str | None]) -> Header:
    titles, texts = _distinct_titles(header)
    matcher = ColumnMatcher(
        header.table_type, header.sample, settings, texts, {index: titles[index] for index in texts}
    )
    matcher.match()

    def as_titles(positions: dict[str, list[int]]) -> dict[str, list[str]]:
        return {column: [titles[index] for index in indexes] for column, indexes in positions.items()}

    return replace(
        header,
        titles=titles,
        indexes=matcher.indexes,
        ambiguous=as_titles(matcher.ambiguous),
        rivals=as_titles(matcher.rivals),
        doubts=matcher.doubts,
        absent=matcher.absent,
    )


def _distinct_titles(header: Header) -> tuple[list[str], dict[int, str]]:
    """Give every column a title by which a setting can name it. Also return the file's own text for each position."""
    rows, counts = header.sample.rows, Counter(header.titles)
    titles, texts = list(header.titles), {}
    width = max(map(len, [titles, *rows])) if header.sheet.is_workbook else len(titles)
    for index in range(min(width, _MAX_COLUMNS_SEARCHED)):
        text = "".join(header.titles[index : index + 1])
        if text or 2 * sum(map(bool, header.sample.texts(index))) > len(rows):
            texts[index] = text
            titles += [""] * (index + 1 - len(titles))
            titles[index] = text if text and counts[text] == 1 else f"#{index + 1} {text}".strip()
    return titles, texts
