"""Reads CSV and other text that has a separator between its columns."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path

from reparto.importing.columns.names import is_known_header
from reparto.importing.limits import MAX_LINES, MAX_ROW_CHARACTERS, MAX_ROWS
from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.sheet import TOP_ROWS, Sheet, SheetRow
from reparto.model.messages import Template

_TOO_MANY_LINES = Template("file.too_many_lines", "the file has more than {limit:,} lines; split it")
_ROW_TOO_LARGE = Template(
    "file.row_too_large", "a row has more than {limit:,} characters; export fewer columns, or split it"
)

_SEPARATORS = ",;\t|"
_HINT = re.compile(r'"?sep=([,;\t|])"?[,;\t|]*(?=[\r\n])', re.IGNORECASE)
_BLOCK = re.compile(r".{1,16384}[^\r\n]*(?:\r\n?|\n)?", re.DOTALL)
_FILLED_LINE = re.compile(r'[^\s,;|"][^\r\n]*')


def text_sheet(path: Path, text: str, note: str | None) -> Sheet:
    lines = max(text.count("\n"), text.count("\r"))
    if lines > MAX_LINES:
        raise UnreadableError(_TOO_MANY_LINES(limit=MAX_LINES))
    if hint := _HINT.match(text):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = max(_SEPARATORS, key=partial(_separator_score, text[:200_000]))
    is_too_long = lines > MAX_ROWS and any(islice(_FILLED_LINE.finditer(text), MAX_ROWS + TOP_ROWS, None))
    return Sheet(path, partial(parse_rows, text, separator), len(text), separator, is_too_long=is_too_long, note=note)


def parse_rows(text: str, separator: str, *, is_padded: bool = True) -> Iterator[SheetRow]:
    block: list[str] = []
    line, lines_before = 1, 0

    def blocks() -> Iterator[list[str]]:
        """Yield blocks of whole lines. A row may span many, so its characters add up while `line` is unchanged."""
        nonlocal block, lines_before
        unfinished_line = characters = 0
        for found in _BLOCK.finditer(text):
            characters = found.end() - found.start() + (characters if line == unfinished_line else 0)
            if characters > MAX_ROW_CHARACTERS:
                raise UnreadableError(_ROW_TOO_LARGE(limit=MAX_ROW_CHARACTERS))
            unfinished_line, lines_before = line, lines_before + len(block)
            block = io.StringIO(found[0], newline="").readlines()
            yield block

    # Without `strict`, an unclosed quote would silently take in the rest of the file.
    reader = csv.reader(chain.from_iterable(blocks()), delimiter=separator, skipinitialspace=is_padded, strict=True)
    while True:
        try:
            for row in reader:
                if row and (row[0].strip() or "".join(row).strip()):
                    yield line, row
                line = reader.line_num + 1
            return
        except csv.Error:
            may_be_padded = is_padded and reader.line_num == line
            yield line, _without_padding(block[line - 1 - lines_before], separator) if may_be_padded else None
            line = reader.line_num + 1


def _without_padding(line: str, separator: str) -> list[str] | None:
    """Parse the line again without the spaces after its closing quotes, which the csv module refuses."""
    trimmed = re.sub(rf'" +(?=[{separator}\r\n]|$)', '"', line)
    try:
        return next(csv.reader([trimmed], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None


def _separator_score(text: str, separator: str) -> tuple[int, int, int]:
    """The best separator gives the most known headers, and then the most rows of one length."""
    rows = [row for _, row in islice(parse_rows(text, separator), TOP_ROWS) if row and len(row) > 1]
    names = max(
        (sum(is_known_header(cell) for cell in row[:100] if not cell[-1:].isdigit()) for row in rows), default=0
    )
    lengths = Counter(map(len, rows))
    return names if names > 1 else 0, *max(((count, length) for length, count in lengths.items()), default=(0, 0))
