"""The rows of text as which every file format is read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Self

from reparto.importing.problems import UnreadableError
from reparto.model.messages import Template

SheetRow = tuple[int, list[str] | None]
"""The line on which a non-blank row starts, and its cells. They are None if the row's quotes cannot be parsed."""

TOP_ROWS = 30
_MAX_TOP_CELLS = 20_000


class NumberStyle(NamedTuple):
    """What a number format shows besides the number."""

    is_date: bool = False
    is_padded: bool = False
    """Whether the format is only zeros, such as `000`."""
    digits: int = 0
    """The whole part is filled with zeros to this length."""
    prefix: str = ""
    suffix: str = ""
    thousands: int = 0
    """How many times the number is divided by a thousand."""


class NumericText(str):
    """The text of a workbook's numeric cell. Its point is always a decimal point."""

    __slots__ = ()


class FormattedNumber(NumericText):
    """A number whose format shows more, such as a unit. The text is the number alone."""

    __slots__ = ("style",)
    style: NumberStyle

    def __new__(cls, text: str, style: NumberStyle) -> Self:
        self = super().__new__(cls, text)
        self.style = style
        return self


class MergedText(str):
    """The text of the cell above, with which this one is merged."""

    __slots__ = ("top",)
    top: str

    def __new__(cls, top: str) -> Self:
        self = super().__new__(cls, top)
        self.top = top
        return self


def formatted_number(text: str) -> FormattedNumber | None:
    """The cell, or the one that it is merged with, if its format shows more than its number."""
    cell = text.top if type(text) is MergedText else text
    return cell if type(cell) is FormattedNumber else None


@dataclass(frozen=True, eq=False)
class Sheet:
    file: Path
    rows: Callable[[], Iterator[SheetRow]]
    """Starts from the top at each call, and may raise an UnreadableError at any row."""
    file_bytes: int
    """The unpacked size of the whole file."""
    separator: str = ""
    name: str = ""
    is_one_of_many: bool = False
    is_hidden: bool = False
    is_too_long: bool = False
    """Whether a quick count has found more rows than a table may have."""
    note: str | None = None
    hidden_lines: set[int] = field(default_factory=set)
    """The non-blank lines that a spreadsheet hides. Each is added before its row is yielded."""

    @property
    def is_workbook(self) -> bool:
        """A workbook's cells are already trimmed, and its rows may end early."""
        return not self.separator

    @property
    def source(self) -> str:
        """Its name in settings, such as `Libro.xlsx[Pedidos]`."""
        return f"{self.file.name}[{self.name}]" if self.is_one_of_many else self.file.name

    @cached_property
    def path(self) -> Path:
        """Its name in messages."""
        return self.file.with_name(self.source.replace("/", " ").replace("\\", " "))

    @cached_property
    def top(self) -> list[SheetRow]:
        """The first rows, in which the header is looked for."""
        rows, cells = [], 0
        for line, row in islice(self.rows(), TOP_ROWS):
            rows.append((line, row))
            if (cells := cells + len(row or ())) > _MAX_TOP_CELLS:
                break
        return rows


@contextmanager
def unreadable_on_error(message: Template) -> Iterator[None]:
    """Turn an error of a workbook library into an UnreadableError. A damaged file can make them raise any type."""
    try:
        yield
    except (UnreadableError, MemoryError):
        raise
    except Exception:
        raise UnreadableError(message()) from None
