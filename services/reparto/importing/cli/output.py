"""What `reparto check` and `reparto init` both print."""

from typing import TYPE_CHECKING, TextIO

from reparto.importing.columns.definitions import TABLE_TYPES
from reparto.model.messages import Template
from reparto.model.translation import terminal_translator

if TYPE_CHECKING:
    from reparto.importing.problems import FileProblem
    from reparto_schemas.uploads import TableTaken

_ROWS = Template("check.rows", "Rows of {table} in {source}: {rows:,}")


def print_message(message: str, file: TextIO | None = None) -> None:
    print(terminal_translator().translate(message), file=file)


def print_tables(tables: list["TableTaken"], notes: list["FileProblem"]) -> None:
    for table in tables:
        print_message(_ROWS(table=TABLE_TYPES[table.table].label(), source=table.source, rows=table.rows))
    for note in notes:
        print_message(note.text)
