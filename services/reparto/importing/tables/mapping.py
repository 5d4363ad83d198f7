"""The column mapping that is shown to users: the source of each table, and the header of each column."""

from dataclasses import dataclass

from reparto.importing.tables.table import TextTable


@dataclass(frozen=True)
class ColumnMapping:
    column: str
    header: str | None
    """The file's name for the column, or None if the file lacks it."""
    required: bool
    setting: str


@dataclass(frozen=True)
class TableMapping:
    table: str
    source: str
    rows: int
    headers: tuple[str, ...]
    columns: tuple[ColumnMapping, ...]


def mapping_of(table: TextTable) -> TableMapping:
    header, table_type = table.header, table.header.table_type
    columns = tuple(
        ColumnMapping(column, header.title(column), column in table_type.required, header.setting(column))
        for column in table_type.columns
    )
    titles = tuple(filter(None, header.titles))
    return TableMapping(table_type.name, header.sheet.source, len(table.lines), titles, columns)
