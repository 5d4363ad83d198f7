"""Finds a sheet's header row, and maps its titles to a table's columns."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest

from reparto.importing.columns.definitions import ALL_COLUMNS, TableType
from reparto.importing.columns.names import rank_of, snake_case, words_of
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
    indexes: dict[str, int] = field(default_factory=dict)
    """The position in `titles` of each column that was found."""
    ambiguous: dict[str, list[str]] = field(default_factory=dict)
    """For a column that is not in `indexes`, the titles that match it equally well."""

    def has(self, column: str) -> bool:
        found, columns = self.indexes.keys() | self.ambiguous.keys(), self.table_type.columns
        return column in found or any(column in columns[other].parts for other in found)

    def setting(self, column: str) -> str:
        """The key in `depot.toml` by which a user maps the column."""
        return f"files.{self.table_type.name}.columns.{column}"

    def is_disabled(self, column: str) -> bool:
        """Whether a setting says that there is no such column. Not every required one allows it."""
        may_be_absent = column in self.table_type.dispensable or column not in self.table_type.required
        return may_be_absent and self.reading.get(self.setting(column)) == ""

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

    @cached_property
    def sample_rows(self) -> list[list[str]]:
        """The first rows below the header, each as wide as the header."""
        width = len(self.titles)
        return [[*row[:width], *[""] * (width - len(row))] for line, row in self.sheet.top if line > self.line and row]

    def samples(self, title: str) -> tuple[str, ...]:
        """The first few distinct values below a title."""
        index = self.titles.index(title)
        cells = (
            "".join(row[index : index + 1]).strip()[:60] for line, row in self.sheet.top if line > self.line and row
        )
        return tuple(filter(None, dict.fromkeys(cells)))[:3]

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
    best = Header(sheet, table_type, reading, 0, [])
    for line, titles in rows:
        was_complete = all(map(best.has, table_type.required))
        header = _map_columns(Header(sheet, table_type, reading, line, titles))
        is_first_full_row = not best.line and 2 * sum(map(bool, titles)) > fullest
        if _count_matches(header) > max(1, _count_matches(best)) or is_first_full_row:
            best = header
        if was_complete:  # one more row has been tried, because a header may take two rows
            break
    line, below = next(((line, titles) for line, titles in rows if line > best.line), (0, []))
    if len(below) <= len(best.titles) and _is_row_of_units(below):
        titles = [f"{title} {unit.strip('-')}".strip() for title, unit in zip_longest(best.titles, below, fillvalue="")]
        return _map_columns(Header(sheet, table_type, reading, line, titles))
    return best


def _count_matches(header: Header) -> int:
    return len(header.indexes) + len(header.ambiguous)


def _is_row_of_units(row: list[str]) -> bool:
    return any(row) and all(cell.strip("()[]").lower() in _UNIT_CELLS for cell in row)


def _map_columns(header: Header) -> Header:
    """Fill in `indexes` and `ambiguous`. The columns that settings map go first, and use up their titles."""
    titles = {index: title for index, title in enumerate(header.titles[:_MAX_COLUMNS_SEARCHED]) if title}
    free = {index: title for index, title in titles.items() if not title[0].isdigit()}
    settings = {column: header.reading.get(header.setting(name)) for name, column in header.table_type.columns.items()}
    for column in sorted(settings, key=lambda column: settings[column] is None):
        if (wanted := settings[column]) is not None:
            ranks = {
                index: int(title != wanted)
                for index, title in titles.items()
                if wanted and words_of(title) == words_of(wanted)
            }
        elif any(map(header.has, column.parts)):
            continue
        else:
            ranks = {index: rank for index, title in free.items() if (rank := rank_of(title, column)) is not None}
        best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) == 1 or (best and column.name == "name"):  # a name affects no plan, so any match is good enough
            header.indexes[column.name] = best[0]
        elif best:
            header.ambiguous[column.name] = [header.titles[index] for index in best]
        for index in best:
            free.pop(index, None)
    return header
