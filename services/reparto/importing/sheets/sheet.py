"""What every format is read as."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

Record = tuple[int, list[str] | None]
"""A row that is not blank, and the line on which it starts. None stands for a row whose quotes make no sense."""

TOP_ROWS = 30
_MOST_TOP_CELLS = 20_000


class Stored(str):
    """A number that a workbook holds as a number, so that its point is a decimal point."""

    __slots__ = ()


class Merged(str):
    """The text of the cell above, with which this one is merged."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Sheet:
    file: Path
    records: Callable[[], Iterator[Record]]
    """Starts from the top each time, and may raise an UnreadableError at any row."""
    file_bytes: int
    """The size of its whole file, unpacked."""
    separator: str = ""
    """Empty in a workbook, whose cells come trimmed and whose rows may end early."""
    name: str = ""
    is_one_of_many: bool = False
    is_hidden: bool = False
    is_too_long: bool = False
    """Whether a quick count has shown more rows than a table may have."""
    note: str | None = None

    @property
    def source(self) -> str:
        """As settings name it: `Libro.xlsx[Pedidos]`."""
        return f"{self.file.name}[{self.name}]" if self.is_one_of_many else self.file.name

    @cached_property
    def path(self) -> Path:
        """As messages name it."""
        return self.file.with_name(self.source.replace("/", " ").replace("\\", " "))

    @cached_property
    def top(self) -> list[Record]:
        """The rows among which the header is looked for."""
        rows, cells = [], 0
        for line, row in islice(self.records(), TOP_ROWS):
            rows.append((line, row))
            if (cells := cells + len(row or ())) > _MOST_TOP_CELLS:
                break
        return rows
