"""The one reader and the one writer of tables."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from reparto.files.problems import Problems, closest, quoted
from reparto.files.text import read_text
from reparto.files.values import parse_id

T = TypeVar("T")
_OTHER_SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars"}


@dataclass(frozen=True)
class Table:
    """Trimmed text by column. Values are parsed a column at a time, and a bad one is reported and read as None."""

    path: Path
    lines: list[int]
    """The line of the file on which each row starts."""
    cells: dict[str, list[str]]
    problems: Problems
    is_whole: bool
    """False if a row or a required column could not be read, so that what seems absent may not be."""

    def error(self, row: int, message: str, kind: str) -> None:
        self.problems.errors.add(self.path, self.lines[row], message, kind)

    def texts(self, column: str) -> list[str]:
        return self.cells.get(column) or [""] * len(self.lines)

    def optional(self, column: str, parse: Callable[[str], T]) -> list[T | None]:
        texts = self.texts(column)
        values: dict[str, T] = {}
        causes: dict[str, str] = {}
        for text in filter(None, dict.fromkeys(texts)):
            try:
                values[text] = parse(text)
            except ValueError as error:
                causes[text] = f"{column} {error}"
        for row, text in enumerate(texts if causes else ()):
            if text in causes:
                self.error(row, causes[text], f"rows with a bad {column}")
        return list(map(values.get, texts))

    def required(self, column: str, parse: Callable[[str], T]) -> list[T | None]:
        for row, text in enumerate(self.cells.get(column, ())):
            if not text:
                self.error(row, f"{column} is empty; fill it in, or remove the row", f"rows with no {column}")
        return self.optional(column, parse)

    def unique_ids(self, column: str) -> list[str | None]:
        """A required column of ids, in which each repeat is an error."""
        ids = self.required(column, parse_id)
        if len(set(ids)) == len(ids):
            return ids
        first_rows: dict[str, int] = {}
        for row, id_ in enumerate(ids):
            if id_ is not None and (first := first_rows.setdefault(id_, row)) != row:
                message = f"{column} {quoted(id_)} is also on line {self.lines[first]}; remove one, or change its id"
                self.error(row, message, f"rows with a duplicate {column}")
                ids[row] = None
        return ids


def read_table(path: Path, required: Sequence[str], optional: Sequence[str], problems: Problems) -> Table:
    """Read what can be read of a CSV file; `problems` gets the rest. Columns that are not asked for are dropped."""
    nothing = Table(path, [], {}, problems, is_whole=False)
    if (text := read_text(path, problems)) is None:
        return nothing
    records = _records(path, text, problems)
    header_line, header = next(records, (1, []))
    if header is None or not (places := _find_columns(path, header_line, header, required, optional, problems)):
        return nothing

    lines, is_whole = [], places.keys() >= set(required)
    flat: list[str] = []  # a list for each row would keep the garbage collector busy
    for line, row in records:
        if row is not None and len(row) == len(header):
            lines.append(line)
            flat += row
            continue
        is_whole = False
        if row is not None:
            cure = (
                "put quotes round text that holds a comma, and write decimals with a point"
                if len(row) > len(header)
                else "give every column a value, even an empty one"
            )
            message = f"the header has {len(header)} columns and this row has {len(row)}; {cure}"
            problems.errors.add(path, line, message, "rows of the wrong length")
    cells = {column: list(map(str.strip, flat[place :: len(header)])) for column, place in places.items()}
    return Table(path, lines, cells, problems, is_whole)


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Cells are written as they come: pass users' text through `escape_formula`."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(rows)


def _records(path: Path, text: str, problems: Problems) -> Iterator[tuple[int, list[str] | None]]:
    """Each row that is not blank, with its line; None stands for a row whose quotes make no sense."""
    # Strict, since otherwise an unclosed quote swallows the rest of the file without a word.
    reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True, strict=True)
    while True:
        line = reader.line_num + 1
        try:
            row = next(reader)
        except StopIteration:
            return
        except csv.Error:
            broken = 'a quoted value does not end just before a comma; close it, and write a quote inside it as ""'
            cause = _wrong_separator(text.partition("\n")[0]) if line == 1 else None
            problems.errors.add(path, line, cause or broken, "rows with broken quotes")
            yield line, None
        else:
            if "".join(row).strip():
                yield line, row


def _wrong_separator(header: str) -> str | None:
    for separator, name in _OTHER_SEPARATORS.items():
        if header.count(separator) > header.count(","):
            return f"the columns are separated by {name}; save the file with commas between them"
    return None


def _find_columns(
    path: Path, line: int, header: list[str], required: Sequence[str], optional: Sequence[str], problems: Problems
) -> dict[str, int]:
    """Where each known column is. Case, spaces and punctuation in the header do not matter."""
    names = [re.sub(r"[\W_]+", "_", name.lower()).strip("_") for name in header]
    places = {column: names.index(column) for column in (*required, *optional) if column in names}
    if not places:
        expected = f"this is not the header; the first row must name the columns {', '.join(required)}"
        problems.errors.add(path, line, _wrong_separator(",".join(header)) or expected)
        return {}

    spare = {name: given.strip() for name, given in zip(names, header, strict=True) if name not in places}
    for column in (*required, *optional):
        if names.count(column) > 1:
            problems.errors.add(path, line, f"the column {column} appears more than once; keep one")
        elif column not in places:
            alike = closest(column, spare)
            rename = alike and f"if {quoted(spare[alike])} is that column, rename it"
            if column in required:
                problems.errors.add(path, line, f"the column {column} is missing; {rename or 'add it'}")
            elif rename:
                problems.warnings.add(path, line, f"there is no column {column}; {rename}, as it is ignored now")
    return places
